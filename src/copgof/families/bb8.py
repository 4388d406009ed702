from __future__ import annotations

from collections.abc import Sequence

from .._util.parameters import Log, Parameter
from ._base import TwoParameter
from ._model import CopulaModel
from .gumbel import upper_tail


class BB8Model(CopulaModel):
    name = "bb8"
    title = "BB8"
    # At delta = 1 its score has no variance when theta is small.
    parameters = (
        Parameter("theta", "[1, inf)", (1.0, 4000.0), Log()),
        Parameter("delta", "(0, 1]", (1e-3, 0.9999), Log()),
    )

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        odds = max(tau, 0.02) / (1 - tau)
        return [[1 + 3 * odds, 0.8], [1 + 12 * odds, 0.4]]

    def _tails(self, *values: float) -> tuple[float, float]:
        theta, delta = values
        return 0.0, upper_tail(theta) if delta == 1 else 0.0


class BB8(TwoParameter, model=BB8Model):
    """Joe's BB8: Joe at ``delta`` = 1, and Frank as ``theta`` grows with their product fixed."""
