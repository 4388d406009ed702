"""Fitting one family: the checks, the margins, and the choice of a view."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._data.reading import check_distinct
from .._data.sample import Sample
from .._report import support
from .._report.notes import Note, warn_of
from .._report.support import Call, Kind
from .._util import arguments
from ..families._elliptical import Elliptical
from ..families._model import CopulaModel
from ..families._names import CopulaLike, in_dimensions
from ..margins._column import AUTO, ColumnModel
from ..margins._margin import column_models
from ..margins._parametric import Parametric
from ..margins._support import moved_inside_support
from . import covariates
from .boxes import can_use_boxes, view_for, why_boxes
from .fitted import Fitted, default_estimator, kinds_of_margins
from .fitting import fit_as
from .margins import pick_margin
from .model import Model, names_of_estimates, parametric
from .slopes import linear_margins

_CHOICES = ("auto", "ml", "ifm", "mpl", "itau", "irho")


def _chosen(estimator: object, family: CopulaModel, parametric: bool) -> str:
    name = arguments.choice("estimator", estimator, _CHOICES)
    if name == "auto":
        return default_estimator(family, parametric)
    if name in ("ml", "ifm") and not parametric:
        raise ValueError(
            f'estimator={name!r} needs parametric margins, such as margins="norm"; '
            'with ranks use "mpl", "itau" or "irho"'
        )
    return name


def _with_estimates(
    data: Sample,
    family: CopulaModel,
    margins: Sequence[ColumnModel],
    given: Mapping[str, float],
    kind: type[Fitted],
) -> Fitted:
    wanted, given = names_of_estimates(family, margins, data.names), arguments.by_name(given)
    if set(given) != set(wanted):
        raise ValueError(f"estimates must give {wanted}, not {list(given)}")
    remaining = (arguments.real(name, given[name]) for name in wanted[len(family.free) :])
    values: list[list[float]] = [[] for _ in margins]
    for j, margin in enumerate(margins):
        if isinstance(margin, Parametric):
            values[j] = margin.with_estimates([next(remaining) for _ in margin.free_indices])
            margin.check(values[j])
    copula = family.fix(**{name: given[name] for name in family.free})
    return kind(data, Model(family, copula, margins, values), "given")


def _are_equal_to_rounding(first: np.ndarray, second: np.ndarray) -> bool:
    """Another machine may compute the same data to other last digits."""
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-12, atol=0)


def _rebound(
    earlier: Fitted,
    data: Sample,
    family: CopulaModel,
    margins: Sequence[ColumnModel],
    kind: type[Fitted],
) -> Fitted:
    """An earlier fit's estimates, on this data."""
    model = earlier.model
    if family not in (model.family, model.copula) or list(margins) != list(model.margins):
        raise ValueError(
            f"estimator is a fit of {model.family!r} with {earlier.margins_in_words}, which "
            "is not the model asked for; pass the same copula and margins"
        )
    same = _are_equal_to_rounding(data.columns, earlier.sample.columns)
    if same and data.bounds is None:
        kind = type(earlier)
    else:
        same = same and np.array_equal(np.array(data.bounds), np.array(earlier.sample.bounds))
    result = kind(data, model, earlier.estimator if same else "given")
    result.picked = dict(earlier.picked)
    if not same:
        result.events.append(Note("fit to other data"))
    return result


def _margins_for(
    sample: Sample, asked: Sequence[ColumnModel], estimator: object
) -> list[ColumnModel]:
    """What was asked for; else an earlier fit's parametric margins; else BIC's picks."""
    if isinstance(estimator, Fitted) and estimator.family.dim == sample.dim:
        asked = list(asked)
        for j, earlier, _ in estimator.model.parametric_margins:
            asked[j] = asked[j] if isinstance(asked[j], Parametric) else earlier
    return [pick_margin(sample, j) if m is AUTO else m for j, m in enumerate(asked)]


def _inside_supports(sample: Sample, margins: Sequence[ColumnModel]) -> tuple[Sample, list[Note]]:
    notes: list[Note] = []
    for j, margin in enumerate(margins):
        if isinstance(margin, Parametric):
            exact = slice(None) if sample.bounds is None else np.equal(*sample.ends(j))
            column, moved = moved_inside_support(sample.columns[j, exact], margin, sample.label(j))
            if moved:
                columns = sample.columns.copy()
                columns[j, exact] = column
                sample = sample.with_columns(columns)
                if sample.regression:
                    sample.regression = sample.regression.with_errors(columns)
                notes += moved
    return sample, notes


def _check_estimable(sample: Sample, family: CopulaModel, margins: Sequence[ColumnModel]) -> None:
    linear = all(isinstance(margin, Parametric) and margin.is_plain_normal for margin in margins)
    check_distinct(sample, sample.correlation if linear else sample.rank_correlation)
    for j in range(sample.dim if sample.bounds is not None else 0):
        sample.check_cells_differ(j)
    count = len(family.free_indices) + sum(len(margin.free_indices) for margin in margins)
    needed = count + 2
    if isinstance(family, Elliptical) and family.pairs_differ:
        # A row informs every pair, so a matrix needs only as many rows as it has columns.
        correlations = sum(index < family.n_correlations for index in family.free_indices)
        needed = min(needed, sample.dim + 2 + (count - correlations) // sample.dim)
    if sample.n < needed:
        raise ValueError(
            f"data has {sample.n} rows, too few to estimate {count} parameters; it needs {needed}"
        )


def _check_filtered_margins(sample: Sample, margins: Sequence[ColumnModel]) -> None:
    """A filter's error shifts and scales its residuals, which a margin must be free to follow."""
    if not sample.serial.are_residuals:
        return
    support.check(Call.FILTER, kinds_of_margins(margins))
    for margin in parametric(margins):
        if margin.params.get("loc") is not None or margin.params.get("scale", 1) is not None:
            raise ValueError(
                f"after a filter a margin needs a free loc and scale, and {margin!r} fixes one; "
                'use margins="ranks" or margins="norm"'
            )


def fit_family(
    sample: Sample,
    copula: CopulaLike,
    margins: Any = "ranks",
    estimator: str | Fitted = "auto",
    estimates: Mapping[str, float] | None = None,
) -> Fitted:
    family = in_dimensions(copula, sample.dim)
    asked = column_models(margins, sample.names)
    models = _margins_for(sample, asked, estimator)
    _check_filtered_margins(sample, models)
    sample, notes = _inside_supports(covariates.in_the_margins_form(sample, models), models)
    _check_estimable(sample, family, models)

    reason = why_boxes(sample, models)
    covariates.check_can_vary(sample, family, {reason} if reason else set(), estimator)
    on_boxes = reason is not None and can_use_boxes(reason, family, estimator)
    if reason and not on_boxes:
        remedy = (
            "pairwise() allows for them"
            if estimator in ("auto", "mpl")
            else 'estimator="auto" allows for them'
        )
        notes.append(Note("biased by ties", remedy=remedy))

    kind = view_for(models, on_boxes)
    if estimates is not None and family.is_adaptive:
        raise ValueError("a flexible copula has no estimates to give; pass an earlier fit's copula")
    has_slopes = Kind.VARYING in sample.kinds or linear_margins(sample, models)
    if has_slopes and (estimates is not None or isinstance(estimator, Fitted)):
        raise ValueError("slopes in covariates are always estimated again; name an estimator")
    if estimates is not None:
        result = _with_estimates(sample, family, models, estimates, kind)
    elif isinstance(estimator, Fitted):
        result = _rebound(estimator, sample, family, models, kind)
    else:
        chosen = _chosen(estimator, family, bool(parametric(models)))
        result = fit_as(kind, family, models, chosen, sample)

    result.copula.check_density()
    for j, margin, values in result.model.parametric_margins:
        if asked[j] is AUTO and not isinstance(estimator, Fitted):
            result.picked[sample.names[j]] = margin.name
        if margin.is_irregular(values):
            notes.append(Note("irregular margin", margin=margin.name, column=sample.label(j)))
    result.events += sample.notes + notes
    warn_of(result.events + result.notes_on_the_rows)
    return result
