from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .._util.parameters import Asinh, Parameter
from .._util.types import Array
from ._base import OneParameter
from ._frailty import WithFrailty, log_geometric_variates

_POSITIVE = Parameter("theta", "[0, inf)", (0.0, 8000.0), Asinh(unit=6.0))


class FrankModel(WithFrailty):
    name = "frank"
    title = "Frank"
    _independent_at = 0.0
    parameters = (Parameter("theta", "(-inf, inf)", (-8000.0, 8000.0), Asinh(unit=6.0)),)

    def _check(self) -> None:
        super()._check()
        if self.dim > 2:
            self.parameters = (_POSITIVE,)
            if self._values[0] is not None:
                _POSITIVE.checked(self._values[0], f"in {self.dim} dimensions, Frank")

    @property
    def is_radially_symmetric(self) -> bool:
        return self.dim == 2

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[tau * (9 - 5 * abs(tau)) / (1 - abs(tau))]]

    def _tau(self, *values: float) -> float:
        theta = values[0]
        size = abs(theta)
        if size < 0.2:
            square = theta * theta
            return theta * (1 / 9 - square * (1 / 900 - square * (1 / 52920 - square / 2721600)))
        rest = -math.expm1(-size)
        debye = (math.pi**2 / 6 + size * math.log(rest) - special.spence(rest)) / size
        return math.copysign(1 - 4 * (1 - debye) / size, theta)

    def _log_frailties(self, theta: float, size: int, rng: np.random.Generator) -> Array:
        """Logarithmic, which is a mixture of geometric laws (Kemp, 1981)."""
        return log_geometric_variates(-theta * rng.random(size), rng)


class Frank(OneParameter, model=FrankModel):
    """Frank's copula, with no tail dependence. ``theta`` may be negative in two dimensions."""
