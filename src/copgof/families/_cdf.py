"""A copula's cdf at many points, fast enough for a bootstrap, and the law of C(U)."""

from __future__ import annotations

import functools

import numpy as np

from .. import _core
from .._util.types import Array
from ._elliptical import Elliptical
from ._integrals import normal_sobol
from ._model import CopulaModel
from ._numeric_kernel import cdf_by_a_lattice

#: Quasi-random points stand in where there is no formula. With this many for each row, their error
#: is a small part of the data's own.
_LEAST_POINTS = 4096
_POINTS_FOR_A_ROW = 4


@functools.lru_cache(maxsize=2)
def _scores(dim: int, count: int) -> Array:
    return np.ascontiguousarray(next(normal_sobol(dim, count, count)))


def _stand_in(copula: CopulaModel, n: int) -> tuple[Array, Array]:
    """Logits and weights that stand for the copula beside n rows; always the same ones."""
    count = 1 << (max(_LEAST_POINTS, _POINTS_FOR_A_ROW * n) - 1).bit_length()
    logits, weights = copula.cubature_nodes(_scores(copula.dim, count))
    return np.ascontiguousarray(logits), np.broadcast_to(weights, count)


def is_simulated(copula: CopulaModel) -> bool:
    return isinstance(copula, Elliptical) and copula.dim > 2


def cdf(copula: CopulaModel, logits: Array, n: int) -> Array:
    """The copula's cdf, with an absolute error that is small beside that of n rows' empirical
    cdf."""
    if copula.is_compiled and copula.dim == 2:
        return _core.pair_cdf(copula.compiled_kernel(), logits)
    if copula.dim == 2 and not getattr(copula, "given_cdf", None):
        return cdf_by_a_lattice(copula.make_kernel(), logits)
    if is_simulated(copula):
        return _core.empirical_cdf(_stand_in(copula, n)[0], logits)
    return copula.cdf_at_logits(logits)


def kendall_law(copula: CopulaModel, n: int) -> tuple[Array, Array]:
    """Rising values of C(U), and the chance of at most each."""
    logits, weights = _stand_in(copula, n)
    levels = cdf(copula, logits, n)
    order = levels.argsort()
    return levels[order], weights[order].cumsum() / weights.sum()
