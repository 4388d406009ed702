from __future__ import annotations

from collections.abc import Sequence

from .._util.parameters import Log, Parameter
from ._base import TwoParameter
from ._model import CopulaModel
from .clayton import lower_tail
from .gumbel import upper_tail


class BB7Model(CopulaModel):
    name = "bb7"
    title = "BB7"
    parameters = (
        Parameter("theta", "[1, inf)", (1.0, 4000.0), Log()),
        Parameter("delta", "[0, inf)", (0.0, 4000.0), Log(-1.0)),
    )

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        odds = tau / (1 - tau)
        return [[max(1 + odds, 1.02), 1.2 * odds]]

    def _tails(self, *values: float) -> tuple[float, float]:
        theta, delta = values
        return lower_tail(delta), upper_tail(theta)


class BB7(TwoParameter, model=BB7Model):
    """Joe's BB7, with both tails: Clayton at ``theta`` = 1 and Joe at ``delta`` = 0."""
