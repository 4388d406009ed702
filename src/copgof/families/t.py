from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._util.parameters import Parameter, Reciprocal
from .._util.types import Array
from ._elliptical import MAX_CORRELATION, Elliptical, WithCorrelations, t_tail
from ._model import TailDependence, rho_by_cubature
from ._student_cdf import student_cdf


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
