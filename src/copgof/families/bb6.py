from __future__ import annotations

from collections.abc import Sequence

from .._util.parameters import Log, Parameter
from ._base import TwoParameter
from ._model import CopulaModel
from .gumbel import upper_tail
from .joe import joe_tau


class BB6Model(CopulaModel):
    name = "bb6"
    title = "BB6"
    parameters = (
        Parameter("theta", "[1, inf)", (1.0, 4000.0), Log()),
        Parameter("delta", "[1, inf)", (1.0, 2000.0), Log()),
    )

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[1.3, max(0.85 / (1 - tau), 1.02)]]

    def _tau(self, *values: float) -> float:
        theta, delta = values
        return 1 - (1 - joe_tau(theta)) / delta

    def _tails(self, *values: float) -> tuple[float, float]:
        theta, delta = values
        return 0.0, upper_tail(theta * delta)


class BB6(TwoParameter, model=BB6Model):
    """Joe's BB6, with an upper tail: Joe at ``delta`` = 1 and Gumbel at ``theta`` = 1."""
