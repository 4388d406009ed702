from __future__ import annotations

from typing import Any

from .._util.storage import public
from ._base import Copula, as_public
from ._composed import WithParts
from ._flexible_model import FlexibleModel
from ._names import model_of


@public
class Flexible(WithParts, model=FlexibleModel):
    """A family, corrected where the data demands it.

    A fit multiplies the density of ``base`` by a smooth surface, and keeps the margins uniform. The
    surface is flat if the family is right, and dies out beyond the data, where the tails stay the
    family's. With no ``base``, the common family of lowest AIC is taken.
    """

    internal: FlexibleModel

    def __init__(self, base: Any = None) -> None:
        part = None if base is None else model_of(base, "a part of the flexible copula")
        self._hold(FlexibleModel(part))

    @property
    def base(self) -> Copula | None:
        """The family that is corrected."""
        return as_public(self.internal.base) if self.internal.base else None
