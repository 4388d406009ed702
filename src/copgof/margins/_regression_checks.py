"""Whether residuals still depend on the covariates, and so which effect suits a column."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from .._data.covariates import CovariateTable, Terms, is_category, on_rows
from .._data.ranks import Ranks
from .._report.notes import Note
from .._report.report import LEVEL, number
from .._report.text import listed
from .._util.types import Array
from ._dataset import Dataset
from ._effects import LOCATION, SCALE, CovariateEffect, Groups, Linear, group_names
from ._regression import effects_of

#: For all the columns together, so that a warning is rare when the regressions are right.
_CLEARLY_LEFT = 1e-3
#: Ranks within smaller groups are too coarse to show a tail, so a regression takes over.
_LEAST_IN_A_GROUP = 20
#: A value that has this share of a column or group is an atom. The same share stops a filter.
_ATOM = 0.1
_LEAST_IN_AN_ATOM = 5
_MOST_SHOWN = 10
#: An exponential law has a skewness of 2, and a normal sample of 100 seldom passes 0.7.
_SKEWED = 1.0


def _basis(table: CovariateTable) -> Array:
    """Orthonormal rows that span the terms and the squares of those that are numbers; and the ranks
    of any that are skewed, whose squares see only their few far rows."""
    matrix = Terms(table).matrix(table)
    skewed = matrix[np.abs((matrix**3).mean(axis=1)) > _SKEWED]
    squares = matrix.clip(-3, 3) ** 2  # a far row would have a term to itself
    rows = np.vstack([matrix, squares, Ranks(skewed).logits])
    rows -= rows.mean(axis=1, keepdims=True)
    sizes, axes = np.linalg.eigh(rows @ rows.T)
    is_real = sizes > 1e-9 * sizes[-1]
    return axes[:, is_real].T @ rows / np.sqrt(sizes[is_real, None])


def _chance_of_what_is_left(
    logits: Array, basis: Array, is_exact: bool, inflations: Callable[[Callable[[], Array]], Array]
) -> float:
    """A p-value from the residuals' level, and from their spread if they are exact."""
    level = np.tanh(logits / 2)
    features = np.array([level, level**2] if is_exact else [level])
    features -= features.mean(axis=1, keepdims=True)
    variances = features.var(axis=1) * inflations(lambda: features) + 1e-300
    statistics = np.sum((features @ basis.T) ** 2, axis=1) / variances
    return min(len(features) * float(special.chdtrc(len(basis), statistics.max())), 1.0)


def has_an_atom(x: Array) -> bool:
    most = np.unique(x, return_counts=True)[1].max()
    return bool(most > max(_ATOM * x.size, _LEAST_IN_AN_ATOM))


def within_groups(x: Array, table: CovariateTable) -> Groups | None:
    """Ranking within groups, if the covariates are all categories and each group is large
    enough."""
    if not all(map(is_category, table.values())):
        return None
    names = group_names(table, list(table))
    if np.unique(names, return_counts=True)[1].min() < _LEAST_IN_A_GROUP:
        return None
    groups = Groups(list(table), False).refitted(x, table)
    is_coarse = sum(np.unique(values).size for values in groups.members.values()) < x.size / 2
    return groups.changed(has_cells=is_coarse or any(map(has_an_atom, groups.members.values())))


def simplest_regression(x: Array, table: CovariateTable) -> Linear:
    """The first that leaves nothing clear, of the location, the scale, and both; else the best."""
    terms = Terms(table)
    basis = _basis(table)
    tried = []
    for parts in [(LOCATION,), *([(SCALE,)] if x.min() > 0 else []), (LOCATION, SCALE)]:
        effect = Linear(terms, parts).refitted(x, table)
        logits = Ranks(effect.residuals(x, effect.places(table))[None]).logits[0]
        tried.append((_chance_of_what_is_left(logits, basis, True, lambda _: np.ones(1)), effect))
        if tried[-1][0] > LEVEL:
            break
    return max(tried, key=lambda attempt: attempt[0])[1]


def _note_on(effect: CovariateEffect, label: str) -> Note:
    parts = [
        f"{part}: " + ", ".join(f"{name} {number(value)}" for name, value in by_term.items())
        for part, by_term in effect.coefficients.items()
    ]
    slopes = f" Slopes of its {'; of its '.join(parts)}." if parts else ""
    covariates = listed(effect.covariates or ["its mean"])
    return Note("regression", column=label, covariates=covariates, how=effect.title, slopes=slopes)


def notes_on_regressions(data: Dataset, logits: Callable[[], Array]) -> list[Note]:
    """A report on each regression, and a warning for any that leaves something of its
    covariates."""
    sample = data.sample
    acting = list(effects_of(data.margins).items())
    notes = [_note_on(effect, sample.label(j)) for j, effect in acting[:_MOST_SHOWN]]
    for j, effect in acting:
        known = ~sample.gaps[j]
        table = on_rows({name: data.covariates[name] for name in effect.covariates}, known)
        table = {name: values for name, values in table.items() if np.any(values != values[0])}
        if isinstance(effect, Groups) or not table:
            continue
        rows = np.flatnonzero(known) if sample.rows is None else sample.rows[known]
        pvalue = _chance_of_what_is_left(
            logits()[j, known],
            _basis(table),
            bool(np.equal(*sample.ends(j))[known].all()),
            lambda series, rows=rows: sample.serial.inflations(series, rows),  # type: ignore[misc]
        )
        if pvalue * len(acting) < _CLEARLY_LEFT:
            notes.append(Note("residuals depend", column=sample.label(j), pvalue=pvalue))
    return notes
