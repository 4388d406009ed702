from __future__ import annotations

from collections.abc import Sequence

from .._util.parameters import Log, Parameter
from ._base import OneParameter
from ._model import CopulaModel


class GalambosModel(CopulaModel):
    name = "galambos"
    title = "Galambos"
    is_extreme_value = True
    parameters = (Parameter("theta", "(0, inf)", (0.1, 2000.0), Log()),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[max(1 / (1 - tau) - 0.72, 0.25)]]

    def _tails(self, *values: float) -> tuple[float, float]:
        return 0.0, 2 ** (-1 / values[0])


class Galambos(OneParameter, model=GalambosModel):
    """Galambos's extreme-value copula. ``theta`` > 0, with independence as it nears 0."""
