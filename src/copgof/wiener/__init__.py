"""Null laws: functionals of a standard Wiener process on the grid {1/m, ..., 1}^d."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._util import arguments
from .._util.docstrings import with_shared_arguments
from .._util.types import Array, Seed
from ._laws import Law, cvm, ks, paths

__all__ = ["Law", "cvm", "ks", "simulate"]


def value_of(statistic: Callable[[Array], float], values: Array) -> float:
    """A user's statistic of a path, checked."""
    result = statistic(values.copy())
    if not (
        np.ndim(result) == 0
        and np.isrealobj(result)
        and np.asarray(result).dtype.kind in "fiub"
        and math.isfinite(result)
    ):
        raise ValueError(f"statistic must return one finite number, not {result!r}")
    return float(result)


@with_shared_arguments
def simulate(
    statistic: Callable[[Array], float],
    dim: int = 2,
    grid: int | None = None,
    size: int = 999,
    rng: Seed = None,
) -> Array:
    """A function of W's values on the grid, on ``size`` simulated paths.

    Parameters
    ----------
    statistic
        A function of an array with one axis for each column, which returns a number.
    size
        The number of paths.

    Returns
    -------
    ndarray
        The statistic on each path.

    Examples
    --------
    >>> copgof.wiener.simulate(lambda w: w.max(), grid=10, size=99, rng=0).shape
    (99,)
    """
    grid = arguments.grid_size(dim, grid)
    size = arguments.integer("size", size, 1)
    blocks = paths(dim, grid, size, np.random.default_rng(rng))
    return np.array([value_of(statistic, path) for block in blocks for path in block])
