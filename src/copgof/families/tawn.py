from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import special

from .._util.parameters import Link, Log, Parameter
from ._base import Copula
from ._model import CopulaModel, share_of_a_weighted_ridge


class TawnModel(CopulaModel):
    name = "tawn"
    title = "Tawn"
    is_extreme_value = True
    is_exchangeable = False
    # At a weight of exactly 1 its score has no variance.
    parameters = (
        Parameter("psi1", "(0, 1]", (0.01, 0.9999), Link()),
        Parameter("psi2", "(0, 1]", (0.01, 0.9999), Link()),
        Parameter("theta", "[1, inf)", (1.0, 2000.0), Log()),
    )

    def kernel_slots(self) -> Sequence[int]:
        # A quarter turn is a reflection and a swap of the axes.
        return (0, 1, 2) if self.tau_sign > 0 else (1, 0, 2)

    def unreflected(self) -> Self:
        return self._replace(
            _values=tuple(self._values[i] for i in self.kernel_slots()), _rotation=0
        )

    def with_column_order(self, order: Sequence[int]) -> Self | None:
        if order[0] == 0:
            return self
        first, second, theta = self._values
        rotation = self.rotation if self.tau_sign > 0 else 360 - self.rotation
        return self._replace(_values=(second, first, theta), _rotation=rotation)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        theta = max(1 / (1 - tau), 1.1)
        low = max(0.5, (1 + tau) / 2)
        return [[0.95, 0.95, theta], [0.95, low, 1.3 * theta], [low, 0.95, 1.3 * theta]]

    def singular_limits(self, member: Self) -> list[Self]:
        return (
            [member]
            if "theta" in self.free and member.params["theta"] == self.parameters[2].search[1]
            else []
        )

    @property
    def sharpest_tau(self) -> float:
        return 1 - 1 / self.known_values[-1]

    @property
    def ridge_share(self) -> float:
        return share_of_a_weighted_ridge(*self.known_values[:2])

    def _tau(self, *values: float) -> float:
        """∫ t (1 − t) A″(t) / A(t) dt, by the trapezoid rule in z, the logit of the second
        variable's share in the sum of powers."""
        first, second, theta = values
        z = np.arange(-36, 36, 0.25)
        joint = first * np.exp(np.logaddexp(0, z) / theta)
        alone = 1 - first + (1 - second) * first / second * np.exp(z / theta)
        weights = 0.25 * special.expit(z) * special.expit(-z)
        return float((1 - 1 / theta) * (joint / (alone + joint)) @ weights)

    def _tails(self, *values: float) -> tuple[float, float]:
        first, second, theta = values
        small, large = sorted((first, second))
        return 0.0, first + second - large * (1 + (small / large) ** theta) ** (1 / theta)


class Tawn(Copula, model=TawnModel):
    """Tawn's asymmetric extreme-value copula.

    ``psi1`` and ``psi2``, in (0, 1], weigh the two variables, and ``theta`` ≥ 1. With both weights
    at 1 it is Gumbel's copula.
    """

    def __init__(
        self,
        psi1: float | None = None,
        psi2: float | None = None,
        theta: float | None = None,
        *,
        dim: int | None = None,
        rotation: int = 0,
    ) -> None:
        super().__init__((psi1, psi2, theta), dim=dim, rotation=rotation)
