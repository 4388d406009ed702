from __future__ import annotations

from collections.abc import Sequence

from .._util.parameters import Log, Parameter
from ._base import TwoParameter
from ._model import CopulaModel
from .clayton import lower_tail
from .gumbel import upper_tail


class BB1Model(CopulaModel):
    name = "bb1"
    title = "BB1"
    parameters = (
        Parameter("theta", "[0, inf)", (0.0, 4000.0), Log(-1.0)),
        Parameter("delta", "[1, inf)", (1.0, 2000.0), Log()),
    )

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        half = max(1 - tau, 1e-4) ** -0.5
        return [[2 * half - 2, max(half, 1.02)]]

    def _tau(self, *values: float) -> float:
        theta, delta = values
        return 1 - 2 / (delta * (theta + 2))

    def _tails(self, *values: float) -> tuple[float, float]:
        theta, delta = values
        return lower_tail(theta * delta), upper_tail(delta)


class BB1(TwoParameter, model=BB1Model):
    """Joe's BB1, with both tails: Clayton at ``delta`` = 1 and Gumbel at ``theta`` = 0."""
