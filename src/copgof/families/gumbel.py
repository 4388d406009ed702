from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._util.parameters import Log, Parameter
from .._util.types import Array
from ._base import OneParameter
from ._frailty import WithFrailty


def upper_tail(theta: float) -> float:
    return 2 - 2 ** (1 / theta)


class GumbelModel(WithFrailty):
    name = "gumbel"
    title = "Gumbel"
    is_extreme_value = True
    _independent_at = 1.0
    parameters = (Parameter("theta", "[1, inf)", (1.0, 2000.0), Log()),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[max(1 / (1 - tau), 1.02)]]

    def _tau(self, *values: float) -> float:
        return 1 - 1 / values[0]

    def _tails(self, *values: float) -> tuple[float, float]:
        return 0.0, upper_tail(values[0])

    def _log_frailties(self, theta: float, size: int, rng: np.random.Generator) -> Array:
        """Positive stable, by Kanter's formula."""
        alpha = 1 / theta
        angle = np.pi * (1 - rng.random(size))
        rest = np.log(np.sin((1 - alpha) * angle) / rng.exponential(size=size))
        return np.log(np.sin(alpha * angle)) - theta * np.log(np.sin(angle)) + (theta - 1) * rest


class Gumbel(OneParameter, model=GumbelModel):
    """Gumbel's copula, with upper-tail dependence. ``theta`` ≥ 1, and 1 is independence."""
