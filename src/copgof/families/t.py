from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._util.parameters import Parameter, Reciprocal
from .._util.types import Array
from ._elliptical import MAX_CORRELATION, Elliptical, WithCorrelations, t_tail
from ._integrals import normal_sobol
from ._model import TailDependence, rho_by_cubature

_POINTS = 2**15


@functools.lru_cache(maxsize=2)
def _nodes(dim: int, df: float) -> tuple[Array, Array]:
    """The scales, and uniforms for all the variables but the last."""
    uniforms = special.ndtr(next(normal_sobol(dim, _POINTS, _POINTS)))
    return np.sqrt(2 * special.gammaincinv(df / 2, uniforms[0]) / df), uniforms[1:]


def student_cdf(limits: Array, correlation: Array, df: float) -> float:
    """The multivariate Student cdf, for any positive degrees of freedom.

    It is the mean, over a χ-distributed scale, of a normal cdf. That is found one variable at a
    time, each given those before it (Genz's separation of variables), by quasi-Monte Carlo.
    """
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


class StudentTModel(Elliptical):
    name = "t"
    title = "Student t"
    _shape_parameters = (Parameter("df", "[0.1, 1e7]", (1.0, 1000.0), Reciprocal()),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[math.sin(tau * math.pi / 2), 6.0]]

    def singular_limits(self, member: Self) -> list[Self]:
        if not any(index < self.n_correlations for index in self.free_indices):
            return []
        if self.pairs_differ:
            return (
                [member]
                if np.linalg.eigvalsh(member.correlation)[0] < 10 * (1 - MAX_CORRELATION)
                else []
            )
        ends = self.parameters[0].search
        return [member.fix(rho=ends[member.rho > 0])]

    def _spearman_rho(self, *values: float) -> Any:
        return self._of_each_pair(rho_by_cubature)

    @property
    def tail_dependence(self) -> TailDependence:
        """Lower and upper tail dependence, which are equal."""
        both = self._of_each_pair(
            lambda pair: t_tail(self.tau_sign * pair.rho, self.degrees_of_freedom)
        )
        return TailDependence(both, both)

    def _joint_cdf(self, quantiles: Array) -> float:
        return student_cdf(quantiles, self.correlation, self.degrees_of_freedom)


class StudentT(WithCorrelations, model=StudentTModel):
    """Student's t copula, in any dimension, with real ``df``.

    ``rho`` and ``exchangeable`` are as for :class:`Gaussian`. An estimate of ``df`` lies between
    1 and 1,000, where the copula is Gaussian for all practical purposes.
    """

    def __init__(
        self,
        rho: ArrayLike | None = None,
        df: float | None = None,
        *,
        dim: int | None = None,
        exchangeable: bool = False,
        rotation: int = 0,
    ) -> None:
        self._hold(StudentTModel(rho, df, dim=dim, exchangeable=exchangeable, rotation=rotation))
