"""The chance of a row beyond a contour of a pair's joint cdf."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from scipy import special

from .. import _core
from .._util.scales import LOGIT_LIMIT, logit_between, logit_of_normal
from .._util.types import Array
from ..families._integrals import normal_sobol
from ..families._model import CopulaModel
from ..margins._scale import Atoms


class Turned:
    """Points are logits with shape (2, n). A sign of −1 reverses its axis. A rough pair serves for
    the width of an interval."""

    def __init__(self, pair: CopulaModel, signs: Sequence[int], is_rough: bool = False) -> None:
        self._pair = pair
        #: Only a cdf that is an integral gains by it.
        self.is_rough = is_rough and pair.has_a_slow_cdf
        self._kernel = pair.make_kernel()
        self._signs = np.array(signs)[:, None]

    def _orthant(self, points: Array, sides: Array) -> Array:
        """The chance of the pair's own values below these, or on a side of −1 above."""
        if isinstance(self._kernel, _core.Kernel):
            chance = _core.pair_cdf(self._kernel, points, self.is_rough)
        else:
            chance = self._pair.cdf_at_logits(points)
        if sides[0] < 0:
            chance = special.expit(points[1]) - chance
        return special.expit(sides[0] * points[0]) - chance if sides[1] < 0 else chance

    def below(self, points: Array) -> Array:
        return self._orthant(self._signs * points, self._signs)

    def above(self, points: Array) -> Array:
        return self._orthant(self._signs * points, -self._signs)

    def second_above(self, points: Array) -> Array:
        """The chance that the second column is above its value, given the first."""
        innovation = self._kernel.rosenblatt(self._signs * points, False)[1]
        return special.expit(-self._signs[1] * innovation)

    def log_density(self, points: Array) -> Array:
        return self._kernel.log_density(self._signs * points)

    def log_mass(self, lower: Array, upper: Array) -> Array:
        return self._kernel.log_mass(*np.sort([self._signs * lower, self._signs * upper], axis=0))


_NODES = 96
_HALVINGS = 20
_ROUGH_HALVINGS = 9
_REACH = 40.0
#: Quasi-random points for a pair with no formula; and the least count of them that gives a chance.
_POINTS = 2**16
_LEAST_COUNT = 100
#: A value on the contour is not beyond it, whatever the cdf's last digits say.
_ROUNDING = 1e-10


@functools.cache
def _rule() -> tuple[Array, Array]:
    """Gauss's rule on (0, 1). A cube gathers its nodes toward the ends, where a contour turns."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    nodes = (1 + nodes) / 2
    weights = weights / 2
    total = nodes**3 + (1 - nodes) ** 3
    return nodes**3 / total, weights * 3 * (nodes * (1 - nodes) / total) ** 2


def _on_the_contour(pair: Turned, first: Array, levels: Array) -> Array:
    """The second logit at which the cdf passes each level."""
    low = special.logit(levels)
    high = np.full(first.size, _REACH)
    for _ in range(_ROUGH_HALVINGS if pair.is_rough else _HALVINGS):
        middle = (low + high) / 2
        is_above = pair.below(np.array([first, middle])) > levels
        low = np.where(is_above, low, middle)
        high = np.where(is_above, middle, high)
    at_low, at_high = (pair.below(np.array([first, end])) for end in (low, high))
    return low + (high - low) * ((levels - at_low) / (at_high - at_low).clip(1e-300)).clip(0, 1)


def _if_continuous(pair: Turned, levels: Array) -> Array:
    """The integral, over u above the level, of the chance that V lies above the contour."""
    shares, weights = _rule()
    first = logit_between(special.logit(levels)[:, None], np.array(LOGIT_LIMIT), shares).ravel()
    points = np.array([first, _on_the_contour(pair, first, levels.repeat(shares.size))])
    above = pair.second_above(points)
    return (1 - levels) * (above.reshape(levels.size, -1) @ weights)


def _atom_holding(atoms: Atoms, logits: Array) -> tuple[np.ndarray, np.ndarray]:
    """Which of the logits lie in an atom, and in which each of those does."""
    at = atoms.lower.searchsorted(logits) - 1
    is_inside = (at >= 0) & (logits <= np.r_[atoms.upper, -np.inf][at])
    return is_inside, at[is_inside]


def _with_atoms(pair: Turned, level: float, across: Atoms, along: Atoms) -> float:
    """A sum over thin strips of u. A value in an atom has the cdf of the atom's top."""
    start = np.array(special.logit(level))
    thin = logit_between(start, np.array(LOGIT_LIMIT), np.linspace(0, 1, 4 * _NODES)[1:-1] ** 2)
    edges = np.unique(np.r_[start, thin, across.lower, across.upper, LOGIT_LIMIT])
    first = logit_between(edges[:-1], edges[1:])
    is_inside, at = _atom_holding(across, first)
    first[is_inside] = across.at[at]
    second = _on_the_contour(pair, first, np.full(first.size, level + _ROUNDING))
    is_reached = second < _REACH - 1
    is_inside, at = _atom_holding(along, second)
    second[is_inside] = np.where(second[is_inside] < along.at[at], along.lower[at], along.upper[at])
    is_reached &= second < LOGIT_LIMIT
    lower, upper = np.array([[edges[:-1], second], [edges[1:], np.full(first.size, LOGIT_LIMIT)]])
    ends = (np.ascontiguousarray(end[:, is_reached]) for end in (lower, upper))
    return float(np.exp(pair.log_mass(*ends)).sum()) if is_reached.any() else 0.0


def beyond_the_contour(pair: Turned, levels: Array, across: Atoms, along: Atoms) -> Array:
    """For each level t, the chance that H(X, Y) > t, where the two columns have these atoms."""
    if not across.at.size + along.at.size:
        return _if_continuous(pair, levels)
    return np.array([_with_atoms(pair, level, across, along) for level in levels])


def beyond_a_simulated_contour(copula: CopulaModel, signs: dict[int, int], level: float) -> float:
    """The chance that H(X, Y) exceeds the level, by simulation; 0 if it is too rare to count.

    This is for two columns whose copula has no formula.
    """
    noise = logit_of_normal(next(normal_sobol(copula.dim, _POINTS, _POINTS)))
    pair = copula.make_kernel().rosenblatt(noise, True)[list(signs)]
    pair *= np.array(list(signs.values()))[:, None]
    count = np.count_nonzero(_core.empirical_cdf(pair, pair) > level)
    return count / _POINTS if count > _LEAST_COUNT else 0.0
