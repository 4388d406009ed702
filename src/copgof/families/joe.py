from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._util.parameters import Log, Parameter
from .._util.types import Array
from ._base import OneParameter
from ._frailty import WithFrailty, log_gamma_variates, log_geometric_variates
from .gumbel import upper_tail


def joe_tau(theta: float) -> float:
    gap = 2 / theta - 1
    if abs(gap) < 1e-4:  # the difference quotient below has a removable pole at theta = 2
        quotient = special.polygamma(1, 2 + gap / 2) + gap**2 / 24 * special.polygamma(3, 2)
    else:
        quotient = (special.digamma(2 + gap) - special.digamma(2)) / gap
    return float(1 - 2 * quotient / theta)


class JoeModel(WithFrailty):
    name = "joe"
    title = "Joe"
    _independent_at = 1.0
    parameters = (Parameter("theta", "[1, inf)", (1.0, 4000.0), Log()),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[max(1 + 1.9 * tau / (1 - tau), 1.02)]]

    def _tau(self, *values: float) -> float:
        return joe_tau(values[0])

    def _tails(self, *values: float) -> tuple[float, float]:
        return 0.0, upper_tail(values[0])

    def _log_frailties(self, theta: float, size: int, rng: np.random.Generator) -> Array:
        """Sibuya's, which is geometric with a beta chance."""
        first, second = (log_gamma_variates(a, size, rng) for a in (1 / theta, 1 - 1 / theta))
        return log_geometric_variates(first - np.logaddexp(first, second), rng)


class Joe(OneParameter, model=JoeModel):
    """Joe's copula, with strong upper-tail dependence. ``theta`` ≥ 1, and 1 is independence."""
