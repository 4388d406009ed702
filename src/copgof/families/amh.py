from __future__ import annotations

import math
from collections.abc import Sequence

from .._util.parameters import Log, Parameter
from ._base import OneParameter
from ._model import CopulaModel


class AliMikhailHaqModel(CopulaModel):
    name = "amh"
    title = "Ali–Mikhail–Haq"
    parameters = (Parameter("theta", "[-1, 1)", (-1.0, 0.9999), Log(1.02, -1.0)),)

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[min(4.5 * tau / (1 + 1.5 * max(tau, -0.2)), 0.95)]]

    def _tau(self, *values: float) -> float:
        theta = values[0]
        if abs(theta) < 0.1:
            return 4 / 3 * sum(theta**k / (k * (k + 1) * (k + 2)) for k in range(1, 16))
        return 1 - 2 * (theta + (1 - theta) ** 2 * math.log1p(-theta)) / (3 * theta**2)


class AliMikhailHaq(OneParameter, model=AliMikhailHaqModel):
    """The Ali–Mikhail–Haq copula, for weak dependence. −1 ≤ ``theta`` < 1."""
