"""A copula's mass in a region, and draws from within one. Everything is in logits."""

from __future__ import annotations

import functools
import math
from typing import TypeAlias

import numpy as np
from scipy import special

from .._base.scales import LOGIT_LIMIT, log_jacobian, log_width, logit_between
from .._base.types import Array
from ..families import Copula
from ..families._integrals import normal_sobol
from .cdf import cdf

#: By column, the two ends of its range. Equal ends are one value, and make the mass a density.
Ends: TypeAlias = dict[int, tuple[float, float]]

#: A value stands as a range this wide, whose effect is of the order of its square.
_POINT_WIDTH = 2e-5
#: Quasi-random points for three or more ranges, which give about three digits.
_POINTS = 4096
_KENDALL_NODES = 96
_HALVINGS, _REACH = 48, 40.0


def _given_first(copula: Copula, ends: Ends) -> tuple[Copula, list[int]]:
    """The narrowest range first and the free columns last, if the copula can be so arranged."""
    order = sorted(ends, key=lambda j: np.ptp(special.expit(ends[j])))
    order += [j for j in range(copula.dim) if j not in ends]
    arranged = copula.with_column_order(order)
    return (arranged, order) if arranged else (copula, list(range(copula.dim)))


class Steps:
    """Draws each column within its range, given those before it (Geweke, 1991). A draw's weight is
    the product of the ranges' conditional chances."""

    def __init__(self, copula: Copula, ends: Ends) -> None:
        arranged, self._order = _given_first(copula, ends)
        self._kernel = arranged.make_kernel()
        self._ends = {self._order.index(j): pair for j, pair in ends.items()}
        #: The columns up to the last one that has a range.
        self.depth = 1 + max(self._ends, default=-1)

    def _innovation_at(self, logits: Array, place: int, end: float) -> Array:
        if abs(end) >= LOGIT_LIMIT:
            return np.full(logits.shape[1], end)
        logits[place] = end
        return self._kernel.rosenblatt(logits, False)[place].clip(-LOGIT_LIMIT, LOGIT_LIMIT)

    def within(self, uniforms: Array) -> tuple[Array, Array]:
        """From uniforms (depth, m): the Rosenblatt transform of draws, and their log-weights."""
        innovations = np.zeros((len(self._order), uniforms.shape[1]))
        innovations[: self.depth] = special.logit(uniforms)
        log_weights = np.zeros(uniforms.shape[1])
        for place, (low, high) in sorted(self._ends.items()):
            if low == high:
                log_weights -= math.log(_POINT_WIDTH) + log_jacobian(np.array(low))
                low, high = low - _POINT_WIDTH / 2, high + _POINT_WIDTH / 2
            logits = self._kernel.rosenblatt(innovations, True)
            lower, upper = (self._innovation_at(logits, place, end) for end in (low, high))
            upper = np.maximum(lower, upper)
            log_weights += np.where(lower < upper, log_width(lower, upper), -np.inf)
            innovations[place] = logit_between(lower, upper, uniforms[place])
        return innovations[: self.depth], log_weights

    def completed(self, innovations: Array, rng: np.random.Generator) -> Array:
        """Logits in the copula's own order, with the other columns drawn freely."""
        free = rng.logistic(size=(len(self._order) - self.depth, innovations.shape[1]))
        logits = np.empty((len(self._order), innovations.shape[1]))
        every = np.ascontiguousarray(np.vstack([innovations, free]))
        logits[self._order] = self._kernel.rosenblatt(every, True)
        return logits


@functools.lru_cache(maxsize=4)
def _uniforms(dim: int) -> Array:
    return special.ndtr(next(normal_sobol(dim, _POINTS, _POINTS)))


def has_exact_pairs(copula: Copula) -> bool:
    """A user's family of more than two dimensions does not know its margins."""
    return copula.is_compiled or copula.dim == 2


def log_mass(copula: Copula, ends: Ends) -> float:
    columns = sorted(ends)
    lower, upper = np.array([ends[j] for j in columns]).reshape(-1, 2).T.copy()
    if len(columns) < 2:
        return float(log_width(lower, upper).sum())
    if len(columns) == 2 and has_exact_pairs(copula):
        kernel = copula.pair_copula(*columns).make_kernel()
        return float(kernel.log_mass(lower[:, None], upper[:, None])[0])
    steps = Steps(copula, ends)
    return float(special.logsumexp(steps.within(_uniforms(steps.depth))[1]) - math.log(_POINTS))


@functools.cache
def _kendall_rule() -> tuple[Array, Array]:
    """Gauss's rule on (0, 1). A cube gathers its nodes toward the ends, where a contour turns."""
    nodes, weights = np.polynomial.legendre.leggauss(_KENDALL_NODES)
    nodes, weights = (1 + nodes) / 2, weights / 2
    total = nodes**3 + (1 - nodes) ** 3
    return nodes**3 / total, weights * 3 * (nodes * (1 - nodes) / total) ** 2


def beyond_the_contour(pair: Copula, levels: Array) -> Array:
    """For each level t, the chance that C(U, V) > t: the integral, over u above t, of the chance
    that V lies above the contour."""
    shares, weights = _kendall_rule()
    start, wanted = special.logit(levels)[:, None], levels.repeat(shares.size)
    first = logit_between(start, np.array(LOGIT_LIMIT), shares).ravel()
    low, high = start.repeat(shares.size), np.full(first.size, _REACH)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_above = cdf(pair, np.array([first, middle]), first.size) > wanted
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    above = special.expit(-pair.make_kernel().rosenblatt(np.array([first, high]), False)[1])
    return (1 - levels) * (above.reshape(levels.size, -1) @ weights)
