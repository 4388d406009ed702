from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._util.parameters import Log, Parameter
from .._util.types import Array
from ._base import OneParameter
from ._frailty import WithFrailty, log_gamma_variates


def lower_tail(theta: float, base: float = 2) -> float:
    return base ** (-1 / theta) if theta > 0 else 0.0


class ClaytonModel(WithFrailty):
    name = "clayton"
    title = "Clayton"
    _independent_at = 0.0
    parameters = (Parameter("theta", "[0, inf)", (0.0, 4000.0), Log(-1.0)),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[2 * tau / (1 - tau)]]

    def _tau(self, *values: float) -> float:
        return values[0] / (values[0] + 2)

    def _tails(self, *values: float) -> tuple[float, float]:
        return lower_tail(values[0]), 0.0

    def _log_frailties(self, theta: float, size: int, rng: np.random.Generator) -> Array:
        return log_gamma_variates(1 / theta, size, rng)


class Clayton(OneParameter, model=ClaytonModel):
    """Clayton's copula, with lower-tail dependence. ``theta`` ≥ 0, and 0 is independence."""
