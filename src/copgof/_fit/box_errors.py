"""The covariance of the estimates when cells are intervals."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from .. import _core
from .._data.sample import Sample
from .._util.scales import LOGIT_LIMIT
from .._util.types import Array
from ..exceptions import FitError
from ..margins._parametric import Parametric
from .box_likelihood import BoxLikelihood, Column
from .model import Model

_STEP = 1e-3


class _Equations:
    """Each estimate sets the sum of one score to zero. Unless the fit is joint, a margin's own
    scores leave the copula out."""

    def __init__(self, likelihood: BoxLikelihood, jointly: bool) -> None:
        self.likelihood = likelihood
        self.pairs = [
            likelihood.pairs_moved_by(index) if jointly or owner is None else []
            for index, owner in enumerate(likelihood.owners)
        ]

    def scores(
        self, estimates: Sequence[float], among: Sequence[tuple[int, int]], moved: dict[int, Column]
    ) -> Array:
        """What these pairs, and the margins, give to each score."""
        found = np.zeros((len(self.pairs), self.likelihood.counts.size))
        for index, pairs in enumerate(self.pairs):
            shared = [pair for pair in pairs if pair in among]
            if shared or self.likelihood.owners[index] is not None:
                found[index] = self.likelihood.score(estimates, index, shared, moved)
        return found

    def slopes(self, estimates: Sequence[float]) -> Array:
        likelihood, columns = self.likelihood, []
        for index in range(len(estimates)):
            (below, above), distance = likelihood.around(estimates, index, _STEP)
            among = likelihood.pairs_moved_by(index)
            rise = self.scores(above, among, {}) - self.scores(below, among, {})
            columns.append(rise @ likelihood.counts / distance)
        return np.array(columns).T

    def by_ends(self, estimates: Sequence[float], j: int, at_estimates: Array) -> list[Array]:
        """The scores' ``slopes_at_the_ends`` of column j's cells."""
        among = [pair for pair in self.likelihood.pairs if j in pair]
        base = at_estimates if among == self.likelihood.pairs else self.scores(estimates, among, {})
        return slopes_at_the_ends(
            self.likelihood.column(j, estimates),
            lambda moved: self.scores(estimates, among, {j: moved}),
            base,
        )


def slopes_at_the_ends(
    column: Column, function: Callable[[Column], Array], base: Array
) -> list[Array]:
    """Derivatives in the probability at the lower, and the upper, end of each cell. ``base`` is the
    function of the column as it is. An exact cell gives half of its derivative to each end."""
    is_exact, found = column.lower == column.upper, []
    for end, sign in ((column.lower, -1), (column.upper, 1)):
        step = sign * _STEP * (np.abs(end) < LOGIT_LIMIT)
        lower = column.lower + step * (is_exact | (sign < 0))
        upper = column.upper + step * (is_exact | (sign > 0))
        rise = function(Column.between(lower, upper)) - base
        by_probability = step / _STEP**2 * (2 + 2 * np.cosh(end.clip(-50, 50)))
        found.append(rise * by_probability * np.where(is_exact, 0.5, 1))
    return found


def box_covariance(sample: Sample, model: Model, likelihood: BoxLikelihood, jointly: bool) -> Array:
    """The sandwich, with what estimating each nonparametric margin adds to the scores."""
    estimates, equations = model.estimates, _Equations(likelihood, jointly)
    rows = likelihood.place_of_row
    try:
        scores = equations.scores(estimates, likelihood.pairs, {})
        slopes, terms = equations.slopes(estimates), scores[:, rows]
        for j in (
            j for j, margin in enumerate(model.margins) if not isinstance(margin, Parametric)
        ):
            for term, by_lower, by_upper in zip(
                terms, *equations.by_ends(estimates, j, scores), strict=True
            ):
                term += sample.cells(j).influence(by_lower[rows], by_upper[rows])
    except (FloatingPointError, _core.DomainError) as error:
        raise FitError(
            f"the standard errors cannot be found ({error}); try another model"
        ) from None
    if not np.all(slopes.diagonal() < 0):  # on a bound, where the likelihood need not be concave
        slopes = -(scores * likelihood.counts) @ scores.T - 1e-30 * np.eye(len(slopes))
    units = [p.link.slope(v) for p, v in zip(likelihood.parameters, estimates, strict=True)]
    influence = np.array(units)[:, None] * np.linalg.lstsq(slopes, terms, rcond=1e-13)[0]
    return sample.covariance(influence)


def scores_by_pair(sample: Sample, model: Model, likelihood: BoxLikelihood) -> tuple[Array, Array]:
    """Each pair's score for the first estimate, by row; and the same with what estimating the
    margins adds. The model is on ranks."""
    estimates, rows, scores, terms = model.estimates, likelihood.place_of_row, [], []

    def score(pair: tuple[int, int], j: int, moved: Column) -> Array:
        return likelihood.score(estimates, 0, [pair], {j: moved})

    for pair in likelihood.pairs:
        base = likelihood.score(estimates, 0, [pair], {})
        scores.append(base[rows])
        terms.append(base[rows])
        for j in pair:
            column = likelihood.column(j, estimates)
            slopes = slopes_at_the_ends(column, functools.partial(score, pair, j), base)
            terms[-1] += sample.cells(j).influence(*(slope[rows] for slope in slopes))
    return np.array(scores), np.array(terms)
