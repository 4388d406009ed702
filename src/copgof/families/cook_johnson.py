from __future__ import annotations

from collections.abc import Sequence

from .._util.parameters import Link, Log, Parameter
from ._base import Copula
from ._model import CopulaModel
from .clayton import lower_tail


class CookJohnsonModel(CopulaModel):
    name = "cook-johnson"
    title = "Cook–Johnson"
    parameters = (
        Parameter("theta", "[0, inf)", (0.0, 4000.0), Log(-1.0)),
        Parameter("weight", "[0, 1]", (0.0, 1.0), Link()),
    )

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[1.5 * tau / (1 - tau), 0.5]]

    def _tails(self, *values: float) -> tuple[float, float]:
        theta, weight = values
        two, three, four = (lower_tail(theta, base) for base in (2, 3, 4))
        return two + weight * (two - 2 * three + four), 0.0


class CookJohnson(Copula, model=CookJohnsonModel):
    """Cook and Johnson's family: Clayton at ``weight`` = 0 and FGM at ``theta`` = 0."""

    def __init__(
        self,
        theta: float | None = None,
        weight: float | None = None,
        *,
        dim: int | None = None,
        rotation: int = 0,
    ) -> None:
        super().__init__((theta, weight), dim=dim, rotation=rotation)
