"""What ties do to the terms.

Ties hide the copula within each block, and two columns that are tied differently look asymmetric.
No test can be free of every model there. So a few families that meet the hypothesis are given the
data's ties: the mean of their biases is taken off, and their spread is added to the variance.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._data.sample import Sample, correlation_of
from .._util.types import Array
from ..families._base import as_public
from ..families._model import CopulaModel
from ._terms import Basis

#: Sizes of Fibonacci lattices, with their strides. The tied points and the untied ones share most
#: of a lattice's error, so two points for each row are enough.
_LATTICES = {2584: 1597, 10946: 6765, 46368: 28657}
#: A family's members are spaced by this in Fisher's z of their correlation, up to about 0.998.
_SPACING = 0.1
_MOST_STEPS = 35


@functools.lru_cache(maxsize=64)
def _points(family: CopulaModel, step: int, size: int) -> Array:
    rho = math.tanh(_SPACING * step)
    places = np.arange(size)
    member = family.with_estimates(family.starting_values(np.array([[1, rho], [rho, 1]]))[0])
    lattice = (np.array([places, places * _LATTICES[size] % size]).T + 0.5) / size
    return np.ascontiguousarray(as_public(member).inverse_rosenblatt(lattice).T).clip(
        1e-12, 1 - 1e-12
    )


class Pattern:
    """The ties of two columns."""

    def __init__(self, sample: Sample, is_flipped: bool) -> None:
        sizes = list(sample.ranks.ties)
        if is_flipped and sizes[1] is not None:
            sizes[1] = sizes[1][::-1]
        self._edges = [None if s is None else np.r_[0, s.cumsum()] / sample.n for s in sizes]

    def imposed_on(self, points: Array) -> Array:
        """The points with these ties: each coordinate moves to the middle of its block."""
        tied = points.copy()
        for column, edges in zip(tied, self._edges, strict=True):
            if edges is not None:
                above = edges.searchsorted(column)
                column[:] = (edges[above - 1] + edges[above]) / 2
        return tied


def _correlation(points: Array) -> float:
    return float(correlation_of(points)[0, 1])


def _bracket(excess: Callable[[int], float], start: int) -> tuple[int, float]:
    """The step below the root of a rising function, and the root's share of the way to the next.
    Beyond the family's reach it is the nearest end."""
    step = min(max(start, -_MOST_STEPS), _MOST_STEPS)
    while step > -_MOST_STEPS and excess(step) > max(0, excess(step - 1)):
        step -= 1
    while step < _MOST_STEPS and excess(step + 1) < 0:
        step += 1
    rise = max(excess(step + 1) - excess(step), 1e-12)
    return step, min(max(-excess(step) / rise, 0), 1)


def _bias(
    basis: Basis, family: CopulaModel, patterns: Sequence[Pattern], target: float, size: int
) -> Array:
    """What ties add to the terms, in the member whose tied ranks have the target's correlation."""

    @functools.cache
    def tied(step: int) -> list[Array]:
        return [pattern.imposed_on(_points(family, step, size)) for pattern in patterns]

    def excess(step: int) -> float:
        return sum(map(_correlation, tied(step))) / len(patterns) - target

    def at(step: int) -> Array:
        # One sample is compared with untied points, and two with each other.
        samples = [*tied(step), _points(family, step, size)]
        return basis.values_at(samples[0]) - basis.values_at(samples[1])

    step, share = _bracket(excess, math.floor(math.atanh(target) / _SPACING))
    return (1 - share) * at(step) + share * at(step + 1)


def biases(
    basis: Basis,
    families: Sequence[CopulaModel],
    patterns: Sequence[Pattern],
    ranks: Sequence[Array],
) -> Array:
    """A column for each family. With two samples it is the first's bias less the second's."""
    target = sum(map(_correlation, ranks)) / len(ranks)
    n = min(p.shape[1] for p in ranks)
    size = next((size for size in _LATTICES if size >= 2 * n), max(_LATTICES))
    return np.array([_bias(basis, family, patterns, target, size) for family in families]).T
