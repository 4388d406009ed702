from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import scipy
from numpy.typing import ArrayLike

from .._util.types import Array
from ._elliptical import Elliptical, WithCorrelations


class GaussianModel(Elliptical):
    name = "gaussian"
    title = "Gaussian"

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[math.sin(tau * math.pi / 2)]]

    def _spearman_rho(self, *values: float) -> Any:
        return self._of_each_pair(lambda pair: math.asin(pair.rho / 2) * 6 / math.pi)

    def _joint_cdf(self, quantiles: Array) -> float:
        return float(scipy.stats.multivariate_normal(cov=self.correlation, seed=0).cdf(quantiles))


class Gaussian(WithCorrelations, model=GaussianModel):
    """The Gaussian copula, in any dimension.

    ``rho`` is one number for all pairs, or a correlation matrix in which NaN marks an entry to
    estimate. If it is ``None`` the whole matrix is estimated, or one common value when
    ``exchangeable`` is true. A frame's labels are matched with the names of the data's columns.
    """

    def __init__(
        self,
        rho: ArrayLike | None = None,
        *,
        dim: int | None = None,
        exchangeable: bool = False,
        rotation: int = 0,
    ) -> None:
        self._hold(GaussianModel(rho, dim=dim, exchangeable=exchangeable, rotation=rotation))
