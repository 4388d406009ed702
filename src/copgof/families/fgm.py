from __future__ import annotations

from collections.abc import Sequence

from .._util.parameters import Link, Parameter
from ._base import OneParameter
from ._model import CopulaModel


class FGMModel(CopulaModel):
    name = "fgm"
    title = "FGM"
    _own_survival_copula = True
    parameters = (Parameter("theta", "[-1, 1]", (-1.0, 1.0), Link()),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[min(max(4.5 * tau, -0.9), 0.9)]]

    def _tau(self, *values: float) -> float:
        return 2 * values[0] / 9

    def _spearman_rho(self, *values: float) -> float:
        return values[0] / 3


class FGM(OneParameter, model=FGMModel):
    """The Farlie–Gumbel–Morgenstern copula, for weak dependence. −1 ≤ ``theta`` ≤ 1."""
