"""The estimating equations of a fit whose cells are intervals."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from .._data.sample import Sample
from .._util.scales import LOGIT_LIMIT
from .._util.types import Array
from ..margins._column import RANKS
from .box_likelihood import BoxLikelihood, Column
from .equations import Estimator
from .model import Model

_STEP = 1e-3


class OverBoxes(Estimator):
    """Unless the fit is joint, each margin is fitted first, and its scores leave the copula out.
    Equal rows are computed once."""

    def __init__(
        self, sample: Sample, model: Model, likelihood: BoxLikelihood, jointly: bool
    ) -> None:
        self._sample = sample
        self._likelihood = likelihood
        self.parameters = likelihood.parameters
        self.estimates = model.estimates
        owners = likelihood.owners
        #: For each estimate, the pairs of columns that its score sums over.
        self._pairs = [
            likelihood.pairs_moved_by(index) if jointly or owner is None else []
            for index, owner in enumerate(owners)
        ]
        if jointly:
            self.stages = [range(len(owners))]
        else:
            in_order = [*range(sample.dim), None]
            self.stages = [[i for i, owner in enumerate(owners) if owner == j] for j in in_order]

    def _scores(
        self, estimates: Sequence[float], among: Sequence[tuple[int, int]], moved: dict[int, Column]
    ) -> Array:
        """What these pairs, and the margins, give to the scores of each distinct row."""
        scores = np.zeros((len(self._pairs), self._likelihood.counts.size))
        for index, pairs in enumerate(self._pairs):
            shared = [pair for pair in pairs if pair in among]
            if shared or self._likelihood.owners[index] is not None:
                scores[index] = self._likelihood.score(estimates, index, shared, moved)
        return scores

    def _by_row(self, by_distinct_row: Array) -> Array:
        return by_distinct_row[:, self._likelihood.place_of_row]

    def scores_at(self, estimates: Sequence[float]) -> Array:
        return self._by_row(self._scores(estimates, self._likelihood.pairs, {}))

    def derivatives(self, index: int) -> Array:
        """The derivative of each row's scores in one estimate, from the pairs that it moves."""
        (below, above), distance = self._likelihood.around(self.estimates, index, _STEP)
        among = self._likelihood.pairs_moved_by(index)
        rise = self._scores(above, among, {}) - self._scores(below, among, {})
        return self._by_row(rise / distance)

    def effects_of_ranks(self, extended: Callable[[Array], Array]) -> Array | float:
        total: Array | float = 0.0
        for j, margin in enumerate(self._likelihood.margins):
            if margin is RANKS:
                by_lower, by_upper = (
                    extended(self._by_row(at)) for at in self._slopes_at_the_ends(j)
                )
                total += np.array(list(map(self._sample.cells(j).influence, by_lower, by_upper)))
        return total

    def _slopes_at_the_ends(self, j: int) -> list[Array]:
        among = [pair for pair in self._likelihood.pairs if j in pair]
        return slopes_at_the_ends(
            self._likelihood.column(j, self.estimates),
            lambda moved: self._scores(self.estimates, among, {j: moved}),
            self._scores(self.estimates, among, {}),
        )


def slopes_at_the_ends(
    column: Column, function: Callable[[Column], Array], base: Array
) -> list[Array]:
    """Derivatives in the probability at the lower, and the upper, end of each cell. ``base`` is the
    function of the column as it is. An exact cell gives half of its derivative to each end."""
    is_exact = column.lower == column.upper
    slopes = []
    for end, sign in ((column.lower, -1), (column.upper, 1)):
        step = sign * _STEP * (np.abs(end) < LOGIT_LIMIT)
        lower = column.lower + step * (is_exact | (sign < 0))
        upper = column.upper + step * (is_exact | (sign > 0))
        rise = function(Column.between(lower, upper)) - base
        by_probability = step / _STEP**2 * (2 + 2 * np.cosh(end.clip(-50, 50)))
        slopes.append(rise * by_probability * np.where(is_exact, 0.5, 1))
    return slopes


def scores_by_pair(sample: Sample, model: Model, likelihood: BoxLikelihood) -> tuple[Array, Array]:
    """Each pair's score for the first estimate, by row; and the same with what estimating the
    margins adds. The model is on ranks."""
    estimates = model.estimates
    rows = likelihood.place_of_row
    scores = []
    terms = []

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
