"""A column's law with no model: the empirical one, Kaplan and Meier's, or Turnbull's.

Its mass lies on the innermost intersections of the cells, and each cell covers a run of those.
"""

from __future__ import annotations

import copy

import numpy as np

from .. import _core
from .._util.types import Array, Indices
from ..exceptions import FitError

_MOST_ROUNDS = 1000
#: On the likelihood's largest relative slope. The looser one, which still leaves the cdf within
#: its sampling error, must do once the rounds are used up.
_TOLERANCE = 2e-5
_LOOSE_TOLERANCE = 2e-3
_MOST_SOLVER_STEPS = 60


def _runs(lower: Array, upper: Array) -> tuple[Indices, Indices]:
    """For each cell, the first innermost interval in it and the one after its last."""
    _, ticks = np.unique(np.concatenate([lower, upper]), return_inverse=True)
    # A value is an odd tick, and the gap above it the next even one.
    starts = 2 * ticks[: lower.size] + 1 + (lower < upper)
    ends = 2 * ticks[lower.size :] + 1
    is_start, is_end = (np.bincount(t, minlength=ends.max() + 1) > 0 for t in (starts, ends))
    starts_so_far = is_start.cumsum()[is_end]
    # An innermost interval closes at each end that some start has come before since the last end.
    closes = np.zeros(is_end.size + 1, np.intp)
    closes[1 + np.flatnonzero(is_end)[np.diff(starts_so_far, prepend=0) > 0]] = 1
    closed_before = closes.cumsum()
    return closed_before[starts], closed_before[ends + 1]


def _product_limit(first: Indices, stop: Indices, size: int) -> Array:
    """Kaplan and Meier's (1958) masses, where each cell covers one interval or all from some one
    on."""
    events = np.bincount(first[stop - first == 1], minlength=size)
    leaving = np.bincount(first, minlength=size)
    at_risk = leaving[::-1].cumsum()[::-1] - leaving + events
    surviving = np.r_[1, np.cumprod(1 - events / at_risk)[:-1], 0]
    return -np.diff(surviving)


def _isotonic(first: Indices, stop: Indices, size: int) -> Array:
    """The masses where each cell reaches one end, as with one inspection a subject.

    The cdf is the share of events at each inspection, with neighbours pooled wherever it would fall
    (Ayer et al., 1955).
    """
    events = np.bincount(stop[(first == 0) & (stop < size)], minlength=size)[1:]
    counts = events + np.bincount(first[first > 0], minlength=size)[1:]
    pools: list[Array] = []  # each has its events, its rows and its width
    for pool in np.c_[events, counts, np.ones(size - 1)]:
        while pools and pools[-1][0] * pool[1] >= pool[0] * pools[-1][1]:
            pool = pool + pools.pop()
        pools.append(pool)
    events, counts, widths = np.transpose(pools)
    return np.diff(np.repeat(events / counts, widths.astype(int)), prepend=0, append=1)


class Npmle:
    #: Whether its masses are not those that its cells alone give.
    is_reweighted = False

    def __init__(self, lower: Array, upper: Array) -> None:
        self.first, self.stop = _runs(lower, upper)
        self.n = lower.size
        self.size = int(self.stop.max())
        is_single = self.stop - self.first == 1
        if np.all(is_single | (self.stop == self.size)):
            self.masses = _product_limit(self.first, self.stop, self.size)
        elif np.all(is_single | (self.first == 0)):
            mirrored = self.size - self.stop, self.size - self.first
            self.masses = _product_limit(*mirrored, self.size)[::-1]
        elif np.all((self.first == 0) | (self.stop == self.size)):
            self.masses = _isotonic(self.first, self.stop, self.size)
        else:
            self.masses = self._self_consistent()
        self.cdf = np.r_[0, self.masses.cumsum()]

    def with_masses(self, masses: Array) -> Npmle:
        other = copy.copy(self)
        other.masses = masses
        other.cdf = np.r_[0, masses.cumsum()]
        other.is_reweighted = True
        return other

    def ends(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The two ends of each innermost interval, from those of the cells."""
        left = np.full(self.size, -np.inf)
        right = np.full(self.size, np.inf)
        np.maximum.at(left, self.first, lower)
        np.minimum.at(right, self.stop - 1, upper)
        return left, right

    def _over_cells(self, values: Array) -> Array:
        """For each cell, the sum of the values of its intervals."""
        running = np.concatenate([[0], values.cumsum()])
        return running[self.stop] - running[self.first]

    def _over_intervals(self, values: Array) -> Array:
        """For each interval, the sum of the values of the cells that cover it, over n."""
        opened, closed = (np.bincount(at, values, self.size + 1) for at in (self.first, self.stop))
        return (opened - closed).cumsum()[:-1] / self.n

    def _slopes(self, masses: Array) -> Array:
        return self._over_intervals(1 / self._over_cells(masses))

    def _self_consistent(self) -> Array:
        """Turnbull's iteration, with Varadhan and Roland's (2008) squared steps."""
        masses = np.full(self.size, 1 / self.size)
        for rounds in range(4 * _MOST_ROUNDS):
            slopes = self._slopes(masses)
            once = masses * slopes
            if slopes.max() < 1 + (_TOLERANCE if rounds < _MOST_ROUNDS else _LOOSE_TOLERANCE):
                return once
            twice = once * self._slopes(once)
            step = once - masses
            bend = twice - 2 * once + masses
            length = max(1.0, float(np.linalg.norm(step) / (np.linalg.norm(bend) + 1e-300)))
            leap = np.maximum(masses + 2 * length * step + length**2 * bend, twice / 10 + 1e-12)
            leap *= self._slopes(leap)
            masses = max(leap, twice, key=lambda m: np.log(self._over_cells(m)).sum())
        raise FitError(
            "Turnbull's estimate of a margin did not converge; use a parametric margin for it"
        )

    def influence(self, by_mass: Array) -> Array:
        """What each row adds to a sum whose derivative in each interval's mass is given.

        It is the mean over the row's cell of the function whose mean of such means, over the
        cells that cover an interval, is that derivative. Conjugate gradients find it.
        """
        masses = self.masses
        chances = self._over_cells(self.masses)
        residual = by_mass - masses @ by_mass
        diagonal = masses * self._over_intervals(1 / chances**2)
        # Wide cells couple the intervals; the diagonal alone would overrate the lightest ones.
        diagonal = np.maximum(diagonal, 1 / self.n)
        solution = np.zeros(self.n)
        heading = residual / diagonal
        size = start = masses @ (residual * heading)
        for _ in range(_MOST_SOLVER_STEPS):
            if not size > 1e-5 * start:
                break
            on_cells = self._over_cells(masses * heading) / chances
            step = size * self.n / (on_cells @ on_cells)
            solution += step * on_cells
            residual = residual - step * self._over_intervals(on_cells / chances)
            before = size
            size = masses @ (residual**2 / diagonal)
            heading = residual / diagonal + size / before * heading
        return solution / self.n


class RankCells:
    """``lower`` and ``upper`` are logits. ``correlation`` is the data's largest."""

    def __init__(self, law: Npmle, is_given_exactly: np.ndarray, correlation: float) -> None:
        self.law = law
        flags = is_given_exactly.view(np.uint8)
        self.lower, self.upper = _core.cells_on_ranks(
            law.first, law.stop, law.cdf, flags, correlation
        )

    def influence(self, by_lower: Array, by_upper: Array) -> Array:
        """What estimating this margin adds to each row's influence on a sum. The arguments are the
        derivatives of the sum's terms in the probability at each end of their cells."""
        law = self.law
        at_edges = np.bincount(law.first, by_lower, law.size + 1)
        at_edges += np.bincount(law.stop, by_upper, law.size + 1)
        return law.influence(at_edges[::-1].cumsum()[::-1][1:])
