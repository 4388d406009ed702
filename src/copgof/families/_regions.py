"""A copula's mass in a region, and draws from within one. Everything is in logits."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .._report.notes import Note
from .._util.scales import LOGIT_LIMIT, blocks, log_jacobian, log_width, logit_between
from .._util.types import Array
from ._integrals import normal_sobol
from ._kernel import Walk
from ._model import CopulaModel

#: By column, the two ends of its range. Equal ends are one value, and make the mass a density.
Ends: TypeAlias = dict[int, tuple[float, float]]

#: A value stands as a range this wide, whose effect is of the order of its square.
_POINT_WIDTH = 2e-5
#: Quasi-random points for three or more ranges, which give about three digits.
_POINTS = 4096
#: More are taken if their weights are so uneven that they are worth fewer than this many.
_MOST_POINTS = 2**16
_LEAST_WORTH = 400
#: They give the mass of one row's cells to about three digits.
_POINTS_FOR_A_ROW = 1024
_LEAST_POINTS = 2**13


def _innovations_at(walk: Walk, place: int, end: Array) -> Array:
    ends = np.broadcast_to(end, walk.innovations.shape[1])
    is_open = np.abs(ends) >= LOGIT_LIMIT
    if is_open.all():
        return ends
    inside = walk.innovation_at(place, np.where(is_open, 0, ends))
    return np.where(is_open, ends, inside.clip(-LOGIT_LIMIT, LOGIT_LIMIT))


def _range_ahead(walk: Walk, place: int, low: Array, high: Array) -> tuple[Array, Array, Array]:
    """The innovations at its ends, and the log of its chance; of its density, for a point."""
    is_a_point = low == high
    log_unit = np.where(is_a_point, math.log(_POINT_WIDTH) + log_jacobian(low), 0)
    lower = _innovations_at(walk, place, low - is_a_point * _POINT_WIDTH / 2)
    upper = _innovations_at(walk, place, high + is_a_point * _POINT_WIDTH / 2)
    upper = np.maximum(lower, upper)
    return lower, upper, np.where(lower < upper, log_width(lower, upper), -np.inf) - log_unit


class Steps:
    """Draws each column within its range, given those before it (Geweke, 1991). A draw's weight is
    the product of the ranges' conditional chances. An end is one number, or one for each draw."""

    def __init__(self, copula: CopulaModel, ends: Mapping[int, ArrayLike]) -> None:
        # The narrowest range comes first and the free columns last, as far as the copula allows.
        order = sorted(ends, key=lambda j: np.ptp(special.expit(ends[j]), axis=0).mean())
        self._order = copula.order_to_draw(order + [j for j in range(copula.dim) if j not in ends])
        self._copula = copula.with_column_order(self._order) or copula
        self._ends = {self._order.index(j): np.asarray(pair) for j, pair in ends.items()}
        #: The columns up to the last one that has a range.
        self.depth = 1 + max(self._ends, default=-1)

    def within(self, uniforms: Array) -> tuple[Array, Array]:
        """Draws within the box from uniforms (depth, m): their Rosenblatt transform and
        log-weights."""
        innovations = np.zeros((len(self._order), uniforms.shape[1]))
        innovations[: self.depth] = special.logit(uniforms)
        walk = self._copula.walk(innovations)
        log_weights = np.zeros(uniforms.shape[1])
        for place, innovation in enumerate(innovations[: self.depth]):
            if place in self._ends:
                lower, upper, log_chance = _range_ahead(walk, place, *self._ends[place])
                log_weights += log_chance
                innovation = logit_between(lower, upper, uniforms[place])
            walk.innovations[place] = innovation
            if place < self.depth - 1:  # the last column's value is not needed
                walk.step(place, innovation)
        return walk.innovations[: self.depth], log_weights

    def completed(self, innovations: Array, free: Array) -> Array:
        """Logits in the copula's own order. ``free`` has the innovations of the other columns."""
        logits = np.empty((len(self._order), innovations.shape[1]))
        every = np.ascontiguousarray(np.vstack([innovations, free]))
        logits[self._order] = self._copula.make_kernel().rosenblatt(every, True)
        return logits


@functools.lru_cache(maxsize=24)
def _uniforms(dim: int, count: int) -> Array:
    return special.ndtr(next(normal_sobol(dim, count, count)))


def _steps_on_its_columns(copula: CopulaModel, ends: Mapping[int, ArrayLike]) -> Steps:
    """A built-in family has a margin on any columns, which spares the work of the others."""
    if not copula.is_compiled or len(ends) == copula.dim:
        return Steps(copula, ends)
    return Steps(copula.on_columns(list(ends)), dict(enumerate(ends.values())))


def rough_log_masses(
    copula: CopulaModel, columns: Sequence[int], lower: Array, upper: Array, points: int
) -> Array:
    """The log-masses of many boxes on these columns. Each has its own few of the ``points``, so
    only a sum of many is precise."""
    count = lower.shape[1]
    each = 1 << (points // count | 1).bit_length() - 1
    ends = np.stack([lower, upper], axis=1).repeat(each, axis=2)
    steps = _steps_on_its_columns(copula, dict(zip(columns, ends, strict=True)))
    uniforms = _uniforms(steps.depth, 1 << (count * each - 1).bit_length())[:, : count * each]
    log_weights = steps.within(uniforms)[1].reshape(count, each)
    return special.logsumexp(log_weights, axis=1) - math.log(each)


def log_mass(copula: CopulaModel, ends: Ends, roughly: bool = False) -> float:
    """``roughly`` will do to compare models, since they share their points."""
    columns = sorted(ends)
    lower, upper = np.array([ends[j] for j in columns]).reshape(-1, 2).T.copy()
    if len(columns) < 2:
        return float(log_width(lower, upper).sum())
    if len(columns) == 2 and copula.knows_pair(*columns):
        kernel = copula.pair_copula(*columns).make_kernel()
        return float(kernel.log_mass(lower[:, None], upper[:, None])[0])
    steps = _steps_on_its_columns(copula, ends)
    for count in (_POINTS // 8 if roughly else _POINTS, _MOST_POINTS):
        log_weights = steps.within(_uniforms(steps.depth, count))[1]
        highest = float(log_weights.max())
        if highest == -math.inf:
            return highest
        log_total = highest + math.log(np.exp(log_weights - highest).sum())
        worth = 1 / np.exp(2 * (log_weights - log_total)).sum()
        if worth > _LEAST_WORTH * min(count / _POINTS, 1):
            break
    else:
        Note("rough chance", error=1 / math.sqrt(worth)).warn()
    return log_total - math.log(count)


def log_masses(copula: CopulaModel, lower: Array, upper: Array) -> Array:
    """The log-masses of rows' cells, whose ends have shape (d, n). Equal ends give a density."""
    if np.array_equal(lower, upper):
        return copula.make_kernel().log_density(lower)
    if copula.dim == 2 and copula.knows_pair(0, 1):
        return copula.pair_copula(0, 1).make_kernel().log_mass(lower, upper)
    if copula.conditions_on_cells:
        return copula.make_kernel().log_mass(lower, upper)
    return simulated_log_masses(copula, lower, upper, _POINTS_FOR_A_ROW)


def simulated_log_masses(copula: CopulaModel, lower: Array, upper: Array, each: int) -> Array:
    """The same for any boxes, from so many points for ``each``. Equal rows are taken once."""
    first, place = _core.distinct_rows(np.array([*lower, *upper]))
    each = max(each, _LEAST_POINTS // first.size)  # a row that recurs counts many times
    found = np.empty(first.size)
    for part in blocks(first.size, _MOST_POINTS // each):
        rows = first[part]
        ends = lower[:, rows], upper[:, rows]
        found[part] = rough_log_masses(copula, range(copula.dim), *ends, each * rows.size)
    return found[place]
