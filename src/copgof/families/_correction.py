"""A flexible copula's surface, and the tables that make a copula of it. composed/flexible.h says
what each is."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import _core
from .._util.scales import logit_of_normal, normal_score
from .._util.types import Array
from ..exceptions import FitError
from ._model import CopulaModel

#: The root mean square of the log of a margin's density: where the search stops, and what it must
#: reach.
_TOLERANCE = 1e-5
_WORST = 2e-3
_MOST_STEPS = 40
_LONGEST = 2.0
_FIRST_DAMPING = 0.02
_LEAST_DAMPING = 2e-4
#: In normal scores, between a line's points in the body of the square: half the finest bump.
_WIDEST_GAP = 0.35
_BODY = 2.9
_MOST_TIMES = 6
#: Of a curve's fourth differences. A spline errs between its knots by about a hundredth of them.
_ROUGHEST = 0.4
#: The most mass that a line may have at its two ends, beyond which the tables do not reach.
_MOST_AT_THE_ENDS = 1e-4

Knots = tuple[int, float]
#: Of a line: every third inner knot, which is enough for most bases.
_FEWEST = _core.INNER_KNOTS[0] // 3 + 1, 3 * _core.INNER_KNOTS[1]


def places_of(knots: Knots) -> np.ndarray:
    count, spacing = knots
    return spacing * (np.arange(count, dtype=float) - count // 2)


def splines_at(knots: Knots, x: Array) -> Array:
    """The cardinal spline of each knot at x, with shape (x, knots)."""
    return np.transpose([_core.curve_at(one, knots[1], x) for one in np.eye(knots[0])])


@functools.cache
def through_values(knots: Knots) -> np.ndarray:
    """The matrix that gives the table of the spline through some values at the knots."""
    return np.linalg.inv(splines_at(knots, places_of(knots)))


@functools.cache
def _normal_weights(knots: Knots) -> Array:
    return special.softmax(-(places_of(knots) ** 2) / 2)


@functools.cache
def _integrals_below(knots: Knots) -> Array:
    """The matrix that takes a function's values at these knots to its integrals.

    They are under the normal law, and up to each inner knot.
    """
    edges = places_of(_core.INNER_KNOTS)
    half = _core.INNER_KNOTS[1] / 2
    nodes, weights = np.polynomial.legendre.leggauss(2)
    x = (edges[:-1, None] + half * (1 + nodes)).ravel()
    masses = np.exp(-x * x / 2) * np.resize(weights, x.size) * half / np.sqrt(2 * np.pi)
    by_table = (splines_at(knots, x) * masses[:, None]).reshape(-1, 2, knots[0]).sum(axis=1)
    cells = np.vstack([np.zeros(knots[0]), by_table @ through_values(knots)])
    cells[0, 0] = special.ndtr(edges[0])
    return cells.cumsum(axis=0)


class Frame(NamedTuple):
    """The factors of x + y and x − y that give normal scores a variance near 1."""

    along: float
    across: float

    def scores(self, logits: Array) -> Array:
        """Along the ridge, across it, x and y."""
        x, y = normal_score(logits)
        return np.array([self.along * (x + y), self.across * (x - y), x, y])


@functools.lru_cache(maxsize=4)
def _points(base: CopulaModel, knots: Knots) -> Array:
    """The base's conditional quantiles on the grid of knots.

    They are a quarter of a fit's work, and recur for the other axis and for each round on boxes.
    """
    given, inner = (
        logit_of_normal(places_of(of_an_axis)) for of_an_axis in (_core.GIVEN_KNOTS, knots)
    )
    grid = np.array([given.repeat(inner.size), np.tile(inner, given.size)])
    return base.make_kernel().rosenblatt(grid, True)


class _Lines:
    """At each knot of one axis, the base's conditional quantiles at even normal scores. A base
    with a sharp ridge has few of those away from it, and gets several times as many."""

    def __init__(self, base: CopulaModel, frame: Frame, bumps: Array, axis: int) -> None:
        facing = base.with_column_order([axis, 1 - axis]) or base
        scores = frame.scores(_points(facing, _FEWEST)[:: 1 - 2 * axis])
        count, spacing = _FEWEST
        given, other = (
            of_an_axis.reshape(-1, count) for of_an_axis in (scores[2 + axis], scores[3 - axis])
        )
        is_in_body = np.maximum(np.abs(given), np.abs(other)) < _BODY
        is_in_body &= np.abs(places_of(_FEWEST)) < _BODY
        gap = np.diff(other)[is_in_body[:, 1:] | is_in_body[:, :-1]].max(initial=0.0)
        times = int(np.clip(np.ceil(gap / _WIDEST_GAP), 1, _MOST_TIMES))
        self._knots = (count - 1) * times + 1, spacing / times
        if times > 1:
            scores = frame.scores(_points(facing, self._knots)[:: 1 - 2 * axis])
        self._other = scores[3 - axis]
        self.weights = _normal_weights(self._knots)
        self._surface = _core.surface_at(bumps, _core.BUMP_KNOTS[1], scores)

    def factors(self, other_curve: Array) -> Array:
        """What multiplies the base's density at each point, apart from this axis's own curve."""
        table = through_values(_core.GIVEN_KNOTS) @ other_curve
        exponent = self._surface + _core.curve_at(table, _core.GIVEN_KNOTS[1], self._other)
        return np.exp(exponent.clip(-200, 200)).reshape(other_curve.size, -1)

    def shares(self, factors: Array) -> Array:
        return factors * self.weights / (factors @ self.weights)[:, None]

    def slopes(self, factors: Array) -> np.ndarray:
        """The slopes of each line's log-mass in the other curve's values, were it a polygon."""
        count, spacing = _core.GIVEN_KNOTS
        shares = self.shares(factors).ravel()
        place = (self._other / spacing + count // 2).clip(0, count - 1.001)
        cell = place.astype(int)
        at = np.arange(count).repeat(self._knots[0]) * count + cell
        right = shares * (place - cell)
        sums = np.bincount(at, shares - right, count**2) + np.bincount(at + 1, right, count**2)
        return sums.reshape(count, count)

    def shifts(self, factors: Array) -> Array:
        if (
            _normal_weights(_core.GIVEN_KNOTS) @ self.shares(factors)[:, [0, -1]].sum(axis=1)
            > _MOST_AT_THE_ENDS
        ):
            raise FitError("the correction puts mass where the base has next to none")
        rule = _integrals_below(self._knots)
        inner = logit_of_normal(places_of(_core.INNER_KNOTS))
        below, above = (
            factors @ weights_in_order.T for weights_in_order in (rule, rule[::-1, ::-1])
        )
        least = 1e-3 * factors.min(axis=1, keepdims=True) * special.expit(-np.abs(inner))
        values = np.log(np.maximum(below, least) / np.maximum(above, least)) - inner
        return through_values(_core.GIVEN_KNOTS) @ values @ through_values(_core.INNER_KNOTS).T


class _Balance(NamedTuple):
    """How far some curves, given at the knots, are from making the margins uniform."""

    curves: Array
    factors: list[Array]
    #: The log of each margin's density, at the knots.
    misses: Array
    error: float


def _balance(lines: list[_Lines], curves: Array) -> _Balance:
    factors = list(map(_Lines.factors, lines, curves[::-1]))
    misses = (
        np.log([factor @ line.weights for factor, line in zip(factors, lines, strict=True)])
        + curves
    )
    weights = _normal_weights(_core.GIVEN_KNOTS)
    return _Balance(curves, factors, misses, float(np.sqrt(np.mean(misses**2 @ weights))))


def _balanced(lines: list[_Lines]) -> _Balance:
    """The two curves that make both margins uniform, by Levenberg's steps.

    Under strong dependence a rise in one curve all but cancels a fall in the other, so Sinkhorn's
    steps would number hundreds.
    """
    count = _core.GIVEN_KNOTS[0]
    damping = _FIRST_DAMPING
    best = _balance(lines, np.zeros((2, count)))
    for _ in range(_MOST_STEPS):
        first, second = map(_Lines.slopes, lines, best.factors)
        diagonal = (1 + damping) * np.eye(count)
        step = np.linalg.solve(
            np.block([[diagonal, first], [second, diagonal]]), best.misses.ravel()
        )
        trial = _balance(lines, best.curves - step.reshape(2, -1).clip(-_LONGEST, _LONGEST))
        is_stalled = 0.95 * best.error < trial.error < 1.001 * best.error < _WORST
        damping = max(damping / 5, _LEAST_DAMPING) if trial.error < best.error else 10 * damping
        best = min(best, trial, key=lambda balance: balance.error)
        if best.error < _TOLERANCE or is_stalled:
            break
    return best


def tables_of(base: CopulaModel, frame: Frame, bumps: Array) -> Array:
    """The tables of a correction, as the C structure ``cg_correction`` holds them."""
    lines = [_Lines(base, frame, bumps, axis) for axis in range(2)]
    balance = _balanced(lines)
    in_body = balance.curves[:, np.abs(places_of(_core.GIVEN_KNOTS)) < _BODY + 0.5]
    if not (balance.error < _WORST and np.abs(np.diff(in_body, 4)).max() < _ROUGHEST):
        raise FitError("the correction is too sharp for its margins to be made uniform")
    curves = balance.curves @ through_values(_core.GIVEN_KNOTS).T
    return np.concatenate([frame, bumps, curves, *map(_Lines.shifts, lines, balance.factors)], None)
