from __future__ import annotations

from collections.abc import Sequence

from scipy import special

from .._util.parameters import Log, Parameter
from ._base import OneParameter
from ._model import CopulaModel


class HuslerReissModel(CopulaModel):
    name = "husler-reiss"
    title = "Hüsler–Reiss"
    is_extreme_value = True
    parameters = (Parameter("theta", "(0, inf)", (0.3, 2000.0), Log()),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[max(1.15 / (1 - tau) - 0.55, 0.55)]]

    def _tails(self, *values: float) -> tuple[float, float]:
        return 0.0, float(2 * special.ndtr(-1 / values[0]))


class HuslerReiss(OneParameter, model=HuslerReissModel):
    """The Hüsler–Reiss extreme-value copula. ``theta`` > 0, with independence as it nears 0."""
