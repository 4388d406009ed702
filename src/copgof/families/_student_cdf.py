"""The multivariate Student cdf, for any positive degrees of freedom.

It is the mean, over a χ-distributed scale, of a normal cdf. That is found one variable at a time,
each given those before it (Genz's separation of variables), by quasi-Monte Carlo.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import special

from .._util.types import Array
from ._integrals import normal_sobol

_POINTS = 2**15


@functools.lru_cache(maxsize=2)
def _nodes(dim: int, df: float) -> tuple[Array, Array]:
    """The scales, and uniforms for all the variables but the last."""
    uniforms = special.ndtr(next(normal_sobol(dim, _POINTS, _POINTS)))
    return np.sqrt(2 * special.gammaincinv(df / 2, uniforms[0]) / df), uniforms[1:]


def student_cdf(limits: Array, correlation: Array, df: float) -> float:
    order = limits.argsort()  # the narrowest range first leaves the least variance
    factor = np.linalg.cholesky(correlation[np.ix_(order, order)])
    scales, uniforms = _nodes(limits.size, df)
    chance = np.ones(_POINTS)
    normals = np.empty_like(uniforms)
    for j, limit in enumerate(limits[order]):
        below = special.ndtr((limit * scales - factor[j, :j] @ normals[:j]) / factor[j, j])
        chance *= below
        if j < len(normals):
            normals[j] = special.ndtri(np.maximum(below * uniforms[j], 1e-300))
    return float(chance.mean())
