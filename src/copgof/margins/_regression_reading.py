"""The ``covariates`` argument, and fitted models among the margins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._data.covariates import (
    CovariateTable,
    Terms,
    as_covariate,
    check_varies,
    count_of_rows,
    count_of_terms,
    is_missing,
    merged,
    on_rows,
    years_in,
)
from .._data.labels import LabelledColumns, NamedRows, index_of, labels_in_a_table
from .._data.reading import column_names, variables_of
from .._data.sample import Sample
from .._data.times import rates_of
from .._util import arguments
from . import _modelled, _regression_checks
from ._column import AUTO, RANKS, ColumnModel
from ._dataset import Dataset
from ._design import Design
from ._effects import LOCATION, CovariateEffect, Linear
from ._margin import margin_named
from ._regression import rough_values, with_effect

#: With fewer rows for each term, the residuals show the regression more than the copula.
_ROWS_FOR_A_TERM = 5

#: A regression holds several copies of its terms at every row, which beyond this take gigabytes.
_MANY_TERMS = 200
_MOST_CELLS = 50_000_000


def taken_from(data: Any, covariates: Any, argument: str = "covariates") -> tuple[Any, Any]:
    """If the covariates are names of the data's columns, the data without them, and their table."""
    wanted = [covariates] if isinstance(covariates, str) else covariates
    names = column_names(data)
    is_list = isinstance(wanted, list | tuple) and len(wanted) > 0
    if not (is_list and all(isinstance(name, str) for name in wanted)):
        return data, covariates
    if not (names and set(wanted) <= set(names)):
        if len(set(wanted)) < len(wanted):
            return data, covariates  # one category for each row
        raise ValueError(f"{argument} names {list(wanted)}, and the data's columns are {names}")
    rest: Any = {name: data[name] for name in variables_of(data) or () if name not in wanted}
    if isinstance(data, LabelledColumns):
        rest = LabelledColumns(rest, data.labels)
        rest.rates = data.rates
    elif labels := labels_in_a_table(data):
        rest = NamedRows(rest, labels)
    return rest, {name: data[name] for name in wanted}


def _indexes_differ(index: Any, of_the_data: Any) -> bool:
    return index is not None and of_the_data is not None and not index.equals(of_the_data)


def check_pairing(data: Any, covariates: Any, what: str = "covariates") -> None:
    """Refuse covariates whose index is not the data's."""
    entries = list(data.values()) if isinstance(data, Mapping) else [data]
    of_the_data = next((part for part in map(index_of, entries) if part is not None), None)
    for part in covariates.values() if isinstance(covariates, Mapping) else ():
        check_pairing(data, part)
    if _indexes_differ(index_of(covariates), of_the_data):
        raise ValueError(
            f"the index of the {what} differs from the data's, so their rows cannot be paired; "
            "put both in one DataFrame, or pass their values to pair by position"
        )


def _on_the_samples_rows(column: Any, name: str, sample: Sample) -> np.ndarray:
    if np.ndim(column) != 1:
        raise ValueError(
            f"the covariate {name!r} must be one column, not of shape {np.shape(column)}"
        )
    values = as_covariate(column)
    total = sample.n + sample.n_omitted
    if values.size != total:
        raise ValueError(f"the covariate {name!r} has {values.size} rows, and the data {total}")
    if values.dtype.kind == "f" and np.isinf(values).any():
        raise ValueError(f"the covariate {name!r} holds an infinite value; correct it")
    return values if sample.rows is None else values[sample.rows]


def _table(given: Any, sample: Sample) -> CovariateTable:
    if given is None:
        return {}
    if (names := variables_of(given)) is not None:
        columns = {str(name): given[name] for name in names}
    elif np.ndim(given) == 2:
        matrix = (
            np.array(given, object) if isinstance(given, list | tuple) else np.asanyarray(given)
        )
        columns = {f"z{k}": column for k, column in enumerate(matrix.T)}
    else:
        columns = {str(getattr(given, "name", None) or "z"): given}
    return {name: _on_the_samples_rows(column, name, sample) for name, column in columns.items()}


def _tables(covariates: Any, sample: Sample) -> list[CovariateTable]:
    """The table of covariates for each column."""
    is_dict = isinstance(covariates, Mapping) and covariates
    places = arguments.column_positions(sample.names, list(covariates)) if is_dict else None
    if places is None:
        return [_table(covariates, sample)] * sample.dim
    by_column = dict(zip(places, covariates.values(), strict=True))
    return [_table(by_column.get(j), sample) for j in range(sample.dim)]


def rates_by_covariates(given: Any) -> list[float]:
    """How many rows a year brings, by the first covariate that holds dates, if any does."""
    if names := variables_of(given):
        return next(filter(None, (rates_by_covariates(given[name]) for name in names)), [])
    years = years_in(given) if np.ndim(given) == 1 else None
    return [] if years is None else rates_of([years])


def _of_a_model(result: Any, design: Design, sample: Sample, j: int) -> CovariateTable:
    response = _modelled.response_of(result)
    table = design.table | _modelled.extras_of(result)
    if sample.rows is not None and response.size == sample.n + sample.n_omitted:
        response = response[sample.rows]
        table = on_rows(table, sample.rows)
    what = f"margins: the model for {sample.label(j)}"
    if response.size != sample.n or np.less(*sample.ends(j)).any():
        raise ValueError(
            f"{what} was fitted to {response.size} rows, and the column has "
            f"{np.equal(*sample.ends(j)).sum()} exact values in {sample.n}; drop the rows with "
            "gaps, and fit it to the rest"
        )
    if not np.allclose(response, sample.columns[j], 1e-9, 0):
        raise ValueError(
            f"{what} was fitted to other values, or to its rows in another order; fit it to that "
            "column as it stands, and if it models a log, pass the log as the column"
        )
    return table


def _with_known_covariates(
    sample: Sample, table: CovariateTable, nan_policy: str
) -> tuple[Sample, CovariateTable]:
    is_known = np.ones(sample.n, bool)
    for name, values in table.items():
        is_known &= ~is_missing(values)
        if nan_policy == "raise" and not is_known.all():
            raise ValueError(
                f"the covariate {name!r} is missing in {sample.row_name(int(is_known.argmin()))}; "
                'pass nan_policy="omit" to leave such rows out'
            )
    if is_known.all():
        return sample, table
    rest = sample.on_rows(np.flatnonzero(is_known))
    rest.notes = sample.notes
    return rest, on_rows(table, is_known)


def _check_rows_suffice(table: CovariateTable, label: str) -> None:
    count = count_of_terms(table)
    n = count_of_rows(table)
    if n < _ROWS_FOR_A_TERM * (count + 1):
        raise ValueError(
            f"{label} has {n} rows for {count} terms of covariates, and needs "
            f"{_ROWS_FOR_A_TERM} for each; use fewer covariates, or join some categories"
        )


def _check_terms(table: CovariateTable, label: str) -> None:
    """Whether a regression can take these covariates."""
    check_varies(table)
    _check_rows_suffice(table, label)
    count = count_of_terms(table)
    if count > _MANY_TERMS and count * count_of_rows(table) > _MOST_CELLS:
        raise ValueError(
            f"a regression of {label} on {count} terms is too large; join some categories, or use "
            'categories alone with margins="ranks", which needs 20 rows in each group'
        )
    Terms(table).check_not_collinear(table)


def _check_is_no_column(table: CovariateTable, sample: Sample) -> None:
    for name, values in table.items():
        for j in range(sample.dim if values.dtype.kind == "f" else 0):
            known = ~sample.gaps[j]
            with np.errstate(all="ignore"):
                closeness = abs(np.corrcoef(values[known], sample.columns[j, known])[0, 1])
            if closeness > 1 - 1e-10:
                raise ValueError(
                    f"the covariate {name!r} is itself {sample.label(j)}, of which it would leave "
                    "nothing; leave it out of the data, or of the covariates"
                )


def _effect_on(sample: Sample, j: int, table: CovariateTable, margin: Any) -> CovariateEffect:
    """A parametric margin's is found later, with its other parameters."""
    known = ~sample.gaps[j]
    label = sample.label(j)
    x = rough_values(np.array(sample.ends(j)))[known]
    table = on_rows(table, known)
    is_exact = not np.less(*sample.ends(j))[known].any()
    groups = _regression_checks.within_groups(x, table) if margin is RANKS and is_exact else None
    if groups and count_of_terms(table) > _MANY_TERMS:
        return groups  # which need no terms
    _check_terms(table, label)
    if margin is AUTO:  # it is still to be picked, from these residuals
        return _regression_checks.simplest_regression(x, table)
    if margin is not RANKS:
        return Linear(Terms(table), (LOCATION,))
    if not is_exact:
        raise ValueError(
            f"{label} is censored, so ranks cannot take covariates off it; give it a parametric "
            'margin, such as "weibull_min"'
        )
    if groups:
        return groups
    if _regression_checks.has_an_atom(x):
        raise ValueError(
            f"many rows of {label} share one value, and a regression would smear those ties into a "
            "cluster that passes for misfit; for counts pass a fitted statsmodels GLM as its "
            "margin, or use categories alone, with 20 rows in each"
        )
    return _regression_checks.simplest_regression(x, table)


def with_covariates(
    sample: Sample,
    covariates: Any,
    models: Mapping[int, Any],
    margins: Sequence[ColumnModel],
    nan_policy: str,
    varying: bool,
) -> Dataset:
    """The data with a regression around each margin that has covariates.

    ``models`` holds the regressions that the user has fitted, by column.
    """
    given = _tables(covariates, sample)
    designs = {j: _modelled.checked_design(result) for j, result in models.items()}
    by_column = [
        _of_a_model(models[j], designs[j], sample, j) if j in models else table
        for j, table in enumerate(given)
    ]
    # What was given for a column that has its own model still serves the test of constancy.
    every = [*by_column, *(given if models else [])]
    table, called = merged(every, (sample.names * 2)[: len(every)])
    if not table:
        raise ValueError("there are no covariates; pass some, or leave out that argument")
    sample, table = _with_known_covariates(sample, table, nan_policy)
    _check_is_no_column(table, sample)
    effects: list[CovariateEffect | None] = []
    for j, names in enumerate(called[: sample.dim]):
        acting = {name: table[name] for name in names.values()}
        if j in models:
            effects.append(_modelled.Modelled(models[j], designs[j], names))
        else:
            effects.append(_effect_on(sample, j, acting, margins[j]) if acting else None)
    if varying:
        _check_terms(table, "the copula")
    strength = Linear(Terms(table), (LOCATION,)) if varying else None
    # The residuals of counts are intervals of a standard normal variable.
    normal = margin_named("norm", loc=0.0, scale=1.0)
    wrapped = [
        with_effect(normal if effect and effect.has_cells else margin, effect)
        for margin, effect in zip(margins, effects, strict=True)
    ]
    return Dataset(sample, margins, table, sample.all_ends, strength).with_margins(wrapped)
