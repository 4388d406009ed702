from __future__ import annotations

import math
from collections.abc import Sequence

from .._util.parameters import Atanh, Log, Parameter
from ._base import Copula
from ._elliptical import t_tail
from ._model import CopulaModel


class TEVModel(CopulaModel):
    name = "t-ev"
    title = "t-EV"
    is_extreme_value = True
    parameters = (
        Parameter("rho", "(-1, 1)", (-0.9, 0.99999), Atanh()),
        Parameter("df", "[0.1, 1e4]", (1.0, 50.0), Log()),
    )

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[math.sin(math.pi / 2 * max(tau, 0) ** 0.6), 4.0]]

    def _tails(self, *values: float) -> tuple[float, float]:
        return 0.0, float(t_tail(*values))


class TEV(Copula, model=TEVModel):
    """The t-EV copula: the limit of the maxima of Student's t copula with this ``rho`` and ``df``.

    A higher ``rho`` with more ``df`` gives nearly the same copula, so each alone is poorly
    estimated.
    """

    def __init__(
        self,
        rho: float | None = None,
        df: float | None = None,
        *,
        dim: int | None = None,
        rotation: int = 0,
    ) -> None:
        super().__init__((rho, df), dim=dim, rotation=rotation)
