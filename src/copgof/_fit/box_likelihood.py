"""The likelihood of tied, censored or discrete data, whose cells are intervals.

Beyond two dimensions it is composite: the sum over all pairs, over d − 1, so that each column
counts once. Scores are by central differences.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._data.sample import Sample
from .._util.parameters import Parameter
from .._util.scales import log_width
from .._util.types import Array, Indices
from ..families._model import CopulaModel
from ..margins._column import ColumnModel
from ..margins._parametric import Parametric
from .likelihood import Climbable

_STEP = 2e-5


class Column(NamedTuple):
    """Its cells' ends as logits, the logs of their widths, and its margin's log-likelihood."""

    lower: Array
    upper: Array
    log_width: Array
    loglik: Array | float = 0.0

    @classmethod
    def between(cls, lower: Array, upper: Array) -> Column:
        return cls(lower, upper, log_width(lower, upper))

    def at(self, rows: Indices) -> Column:
        return Column(self.lower[rows], self.upper[rows], self.log_width[rows])


def distinct_rows(ends: Sequence[Array]) -> tuple[Indices, Indices, Array]:
    """One position for each distinct row; each row's place among those; and their counts."""
    first, where = _core.distinct_rows(np.array(ends))
    return first, where, np.bincount(where).astype(float)


def through_margin(
    margin: Parametric, values: Sequence[float], lower: Array, upper: Array
) -> Column:
    low, high = margin.cell_logits(values, lower, upper)
    is_exact = (lower == upper) & (not margin.is_discrete)
    if np.any((low >= high) & ~is_exact) or np.isnan(low + high).any():
        raise FloatingPointError(f"a cell has no probability under the {margin.name} margin")
    loglik = (widths := log_width(low, high)).copy()
    if is_exact.any():
        loglik[is_exact] = margin.log_density(values, lower[is_exact])
    return Column(low, high, widths, loglik)


def pair_terms(copula: CopulaModel, first: Column, second: Column) -> Array:
    """The log of the density's mean over each box, which is 0 under independence."""
    lower = np.array([first.lower, second.lower])
    upper = np.array([first.upper, second.upper])
    return copula.make_kernel().log_mass(lower, upper) - first.log_width - second.log_width


class BoxLikelihood(Climbable):
    """The log-likelihood of rows whose cells may be intervals.

    With no ``family`` it is that of the margins alone. Equal rows are taken once: an array over
    rows has one entry for each of ``counts``.
    """

    def __init__(
        self,
        family: CopulaModel | None,
        sample: Sample,
        margins: Sequence[ColumnModel],
        near: Sequence[Sequence[float]],
    ) -> None:
        self.family = family
        self.margins = margins
        self.n = sample.n
        ends = [
            sample.ends(j)
            if isinstance(m, Parametric)
            else (sample.cells(j).lower, sample.cells(j).upper)
            for j, m in enumerate(margins)
        ]
        first, self.place_of_row, self.counts = distinct_rows([end for two in ends for end in two])
        self._ends = [(lower[first], upper[first]) for lower, upper in ends]
        self.pairs = list(itertools.combinations(range(sample.dim), 2)) if family else []
        self.parameters: list[Parameter] = (
            [family.parameters[i] for i in family.free_indices] if family else []
        )
        #: For each estimate, its margin's column, or None for the copula's.
        self.owners: list[int | None] = [None] * len(self.parameters)
        for j, margin in enumerate(margins):
            if isinstance(margin, Parametric):
                self.parameters += margin.free_parameters(near[j])
                self.owners += [j] * len(margin.free_indices)
        self._rows_of_pairs: dict[tuple[int, int], tuple[Indices, Indices]] = {}
        self._known: dict[tuple[float, ...], Column] = {}
        self._on_ranks = {
            j: Column.between(*self._ends[j])
            for j, margin in enumerate(margins)
            if not isinstance(margin, Parametric)
        }

    def fused(self) -> _core.BuiltInObjective | None:
        family = self.family
        is_a_compiled_pair = family and family.is_compiled and len(self.margins) == 2
        if not (family and is_a_compiled_pair) or len(self.owners) > len(family.free_indices):
            return None
        columns = [self.column(j, [0.0] * len(self.owners)) for j in range(2)]
        offset = sum(column.loglik - column.log_width for column in columns) @ self.counts
        return _core.BoxObjective(
            self.parameters,
            family.core_specification(family.parameter_values, family.free_indices),
            np.array([column.lower for column in columns]),
            np.array([column.upper for column in columns]),
            self.counts,
            float(offset),
        )

    def holding(self, **values: float) -> BoxLikelihood:
        """The same likelihood with these parameters of the copula fixed."""
        assert self.family
        other = copy.copy(self)
        count = len(self.family.free_indices)
        kept = [i for i, p in enumerate(self.parameters) if i >= count or p.name not in values]
        other.family = self.family.fix(**values)
        other.owners = [self.owners[i] for i in kept]
        other.parameters = [self.parameters[i] for i in kept]
        return other

    def margin_values(self, estimates: Sequence[float]) -> list[list[float]]:
        return [self._values_of(j, estimates) for j in range(len(self.margins))]

    def _values_of(self, j: int, estimates: Sequence[float]) -> list[float]:
        margin = self.margins[j]
        of_the_margin = [
            value for value, owner in zip(estimates, self.owners, strict=True) if owner == j
        ]
        return margin.with_estimates(of_the_margin) if isinstance(margin, Parametric) else []

    def column(self, j: int, estimates: Sequence[float]) -> Column:
        if not isinstance(margin := self.margins[j], Parametric):
            return self._on_ranks[j]
        key = (j, *(values := self._values_of(j, estimates)))
        if key not in self._known:
            if len(self._known) > 2 * len(self.parameters) + len(self.margins):
                self._known.clear()
            self._known[key] = through_margin(margin, values, *self._ends[j])
        return self._known[key]

    def copula_terms(
        self, estimates: Sequence[float], pairs: Sequence[tuple[int, int]], moved: dict[int, Column]
    ) -> Array:
        """Each row's log-likelihood from these pairs' copulas. ``moved`` replaces some columns."""
        total = np.zeros(self.counts.size)
        copula = self.family.with_estimates(estimates) if self.family else None
        for j, k in pairs:
            assert copula
            first, second = (moved.get(i) or self.column(i, estimates) for i in (j, k))
            if copula.dim == 2:
                total += pair_terms(copula, first, second)
                continue
            rows, places = self._distinct_in(j, k)
            terms = pair_terms(copula.pair_copula(j, k), first.at(rows), second.at(rows))
            total += terms[places]
        return total / (len(self.margins) - 1) if pairs else total

    def _distinct_in(self, j: int, k: int) -> tuple[Indices, Indices]:
        """A pair of coarse columns has far fewer distinct rows than the table has."""
        if (j, k) not in self._rows_of_pairs:
            self._rows_of_pairs[j, k] = distinct_rows([*self._ends[j], *self._ends[k]])[:2]
        return self._rows_of_pairs[j, k]

    def pairs_moved_by(self, index: int) -> list[tuple[int, int]]:
        owner = self.owners[index]
        if len(self.pairs) == 1:
            return self.pairs
        if owner is not None:
            return [pair for pair in self.pairs if owner in pair]
        pair = getattr(self.family, "correlated_pairs", {}).get(self.parameters[index].name)
        return [pair] if pair else self.pairs

    def around(
        self, estimates: Sequence[float], index: int, step: float
    ) -> tuple[list[list[float]], float]:
        """The estimates with one moved down and up, within its range, and the distance between."""
        parameter = self.parameters[index]
        centre = parameter.link.forward(estimates[index])
        low, high = parameter.bounds
        ends = max(centre - step, min(low, centre)), min(centre + step, max(high, centre))
        moved = [
            [*estimates[:index], parameter.link.inverse(end), *estimates[index + 1 :]]
            for end in ends
        ]
        return moved, ends[1] - ends[0]

    def score(
        self,
        estimates: Sequence[float],
        index: int,
        pairs: Sequence[tuple[int, int]],
        moved: dict[int, Column],
    ) -> Array:
        """One estimate's working score, from its own margin and from these pairs."""
        (below, above), distance = self.around(estimates, index, _STEP)
        rise = self.copula_terms(above, pairs, moved) - self.copula_terms(below, pairs, moved)
        if (owner := self.owners[index]) is not None:
            rise += self.column(owner, above).loglik - self.column(owner, below).loglik
        return rise / distance

    def by_row(self, estimates: Sequence[float]) -> Array:
        of_margins = sum(self.column(j, estimates).loglik for j in range(len(self.margins)))
        return self.copula_terms(estimates, self.pairs, {}) + of_margins

    def _scores(self, estimates: Sequence[float]) -> Array:
        scores = np.zeros((len(self.parameters), self.counts.size))
        for index in range(len(scores)):
            scores[index] = self.score(estimates, index, self.pairs_moved_by(index), {})
        return scores

    def with_working_scores(self, estimates: Sequence[float]) -> tuple[float, Array]:
        """The log-likelihood, and the scores of each of the sample's rows."""
        loglik = float(self.by_row(estimates) @ self.counts)
        return loglik, self._scores(estimates)[:, self.place_of_row]

    def totals(
        self, estimates: Sequence[float], with_information: bool
    ) -> tuple[float, Array, Array | None]:
        scores = self._scores(estimates)
        weighted = scores * self.counts
        # Each pair's score is divided by d − 1, and its square should be so only once.
        information = (
            weighted @ scores.T * max(1, len(self.margins) - 1) if with_information else None
        )
        return float(self.by_row(estimates) @ self.counts), weighted.sum(axis=1), information
