"""The laws of the largest size and the mean square of a Wiener process on a grid.

The first has simulated quantiles, and a tail by importance sampling. The second is exactly a
weighted sum of chi-squares.
"""

from __future__ import annotations

import abc
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .._util import arguments
from .._util.docstrings import with_shared_arguments
from .._util.types import Array


def _elementwise(function: Callable[[float], float], argument: ArrayLike) -> Any:
    if isinstance(argument, float):
        return function(argument)
    values = np.asarray(argument, dtype=float)
    return np.array([function(value) for value in values.ravel()]).reshape(values.shape)[()]


class Law(abc.ABC):
    """The law of a positive functional of a Wiener process on the grid {1/m, ..., 1}^d."""

    #: Of the public function that gives this law, which is all that a pickle needs.
    function_name = ""

    def __init__(self, dim: int, grid: int) -> None:
        self.dim = dim
        self.grid = grid

    def __repr__(self) -> str:
        return f"{type(self).__name__}(dim={self.dim}, grid={self.grid})"

    def __reduce_ex__(self, protocol: Any) -> Any:
        if not self.function_name:
            return super().__reduce_ex__(protocol)
        return {"ks": ks, "cvm": cvm}[self.function_name], (self.dim, self.grid)

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        """Release 0.1 stored the built-in laws' own tables, which follow from their grid."""
        vars(self).update(attributes)
        if self.function_name:
            type(self).__init__(self, self.dim, self.grid)

    @abc.abstractmethod
    def _sf(self, x: float) -> float:
        """The upper tail at a finite x > 0."""

    def sf(self, x: ArrayLike) -> Any:
        """The p-value of a statistic ``x``."""
        return _elementwise(self._checked_sf, x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a statistic at or below ``x``."""
        return 1 - self.sf(x)

    def isf(self, p: ArrayLike) -> Any:
        """The critical value at level ``p``."""
        return _elementwise(self._isf, p)

    def _checked_sf(self, x: float) -> float:
        if math.isnan(x):
            raise ValueError("the statistic is NaN, so it has no p-value")
        return 1.0 if x <= 0 else 0.0 if math.isinf(x) else self._sf(x)

    def _isf(self, p: float) -> float:
        if not 0 <= p <= 1:
            raise ValueError(f"a level lies between 0 and 1, not at {p}")
        if p in (0, 1):
            return math.inf if p == 0 else 0.0
        high = 1.0
        while self._sf(high) > p:
            high *= 2
        return float(scipy.optimize.brentq(lambda x: self._checked_sf(x) - p, 0, high, xtol=1e-13))


_BLOCK_VALUES = 400_000


def paths(dim: int, grid: int, count: int, rng: np.random.Generator) -> Iterator[Array]:
    """Yield ``count`` paths in blocks of shape (paths, grid, ..., grid)."""
    block = max(1, _BLOCK_VALUES // grid**dim)
    for start in range(0, count, block):
        values = rng.standard_normal((grid,) * dim + (min(block, count - start),))
        values *= grid ** (-dim / 2)
        for axis in range(dim):
            # Adding whole slabs is several times faster than cumsum along a leading axis.
            slabs = np.moveaxis(values, axis, 0)
            for i in range(1, grid):
                slabs[i] += slabs[i - 1]
        yield np.moveaxis(values, -1, 0)


class CramerVonMisesLaw(Law):
    """The law of the mean of W^2 over the grid, by inverting its Laplace transform."""

    function_name = "cvm"

    def __init__(self, dim: int, grid: int) -> None:
        super().__init__(dim, grid)
        self._terms = _core.cvm_terms(dim, grid)

    def _sf(self, x: float) -> float:
        return _core.cvm_tail(self._terms, x)


_TAIL_POINTS = (4.0, 4.5, 5.0, 6.0, 7.0, 8.5, 10.0, 12.0, 15.0, 19.0, 24.0, 30.0, 40.0)
_ON_DEMAND_VALUES = 4e8


def _log_tail(dim: int, grid: int, count: int, rng: np.random.Generator) -> Array:
    """log P(max |W| > x) at the tail points.

    Each path is forced past x at one grid point, chosen in proportion to its chance of being
    there. The union bound, times the mean of 1 / (points past x), is then unbiased.
    """
    axis = np.arange(1, grid + 1) / grid
    deviation = np.sqrt(functools.reduce(np.multiply.outer, [axis] * dim)).ravel()
    log_each = [special.log_ndtr(-x / deviation) for x in _TAIL_POINTS]
    log_union = special.logsumexp(log_each, axis=1)
    cumulative = np.cumsum(np.exp(log_each - log_union[:, None]), axis=1)
    shares = np.zeros(len(_TAIL_POINTS))
    for block in paths(dim, grid, count, rng):
        for path in np.ascontiguousarray(block):
            pick = rng.random()
            depth = rng.exponential()
            for k, x in enumerate(_TAIL_POINTS):
                at = int(np.searchsorted(cumulative[k], pick * cumulative[k, -1]))
                index = np.unravel_index(at, path.shape)
                forced = -deviation[at] * special.ndtri_exp(log_each[k][at] - depth)
                slopes = [np.minimum(axis / axis[i], 1) for i in index]
                slopes[0] = slopes[0] * (forced - path[index])
                moved = functools.reduce(np.multiply.outer, slopes) + path
                shares[k] += 1 / max(1, int(np.count_nonzero(np.abs(moved) > x)))
    return np.log(2 * shares / count) + log_union


def simulate_knots(dim: int, grid: int, count: int, tail_count: int) -> tuple[Array, Array]:
    """Values of the statistic, and the normal scores of its cdf there. Seeded by the grid."""
    rng = np.random.default_rng([dim, grid])
    axes = tuple(range(1, dim + 1))
    maxima = np.concatenate([np.abs(b).max(axis=axes) for b in paths(dim, grid, count, rng)])
    # Past these scores too few paths are left for a quantile to be precise.
    scores = np.arange(special.ndtri(20 / count), -special.ndtri(min(0.02, 1000 / count)), 0.15)
    values = np.quantile(maxima, special.ndtr(scores))
    tail_scores = -special.ndtri_exp(_log_tail(dim, grid, tail_count, rng))
    beyond = tail_scores > scores[-1] + 0.2
    return np.r_[values, np.array(_TAIL_POINTS)[beyond]], np.r_[scores, tail_scores[beyond]]


class KolmogorovSmirnovLaw(Law):
    """The law of max |W| over the grid. ``n_paths`` says how many paths it rests on."""

    function_name = "ks"

    def __init__(self, dim: int, grid: int) -> None:
        super().__init__(dim, grid)
        stored = _core.stored_ks_knots(dim, grid)
        if stored is None:
            count = int(np.clip(_ON_DEMAND_VALUES / grid**dim, 2_000, 200_000))
            stored = count, np.array(simulate_knots(dim, grid, count, min(count // 10, 3_000)))
        self.n_paths, self._knots = stored

    def _sf(self, x: float) -> float:
        return _core.ks_tail(self._knots, x)


@functools.lru_cache(maxsize=64)
def _law(kind: type[Law], dim: int, grid: int) -> Law:
    return kind(dim, grid)


@with_shared_arguments
def ks(dim: int = 2, grid: int | None = None) -> Law:
    """The law of max \\|W\\|.

    The default grids have a table of a million paths. Any other is simulated on first use, in a
    few seconds and always with the same result. The tail is by importance sampling.

    Returns
    -------
    Law
        With ``sf`` for a p-value, ``cdf``, and ``isf`` for a critical value.

    Examples
    --------
    >>> print(f"{copgof.wiener.ks().isf(0.05):.1f}")
    2.4
    """
    return _law(KolmogorovSmirnovLaw, dim, arguments.grid_size(dim, grid))


@with_shared_arguments
def cvm(dim: int = 2, grid: int | None = None) -> Law:
    """The exact law of the mean of W².

    Returns
    -------
    Law
        With ``sf`` for a p-value, ``cdf``, and ``isf`` for a critical value.

    Examples
    --------
    >>> print(f"{copgof.wiener.cvm().isf(0.05):.4f}")
    0.7346
    """
    return _law(CramerVonMisesLaw, dim, arguments.grid_size(dim, grid))


ks.__module__ = cvm.__module__ = "copgof.wiener"  # where users and pickles find them
