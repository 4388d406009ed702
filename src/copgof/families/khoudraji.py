from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._util.storage import public
from ._composed import KhoudrajiModel, WithParts
from ._names import model_of


@public
class Khoudraji(WithParts, model=KhoudrajiModel):
    """Khoudraji's asymmetric form of a copula C: u^(1 − a) v^(1 − b) C(u^a, v^b).

    ``shapes`` are a and b, each in (0, 1] or ``None`` to estimate it. With both at 1 it is C, and
    from Gumbel's copula it is Tawn's. ``rotation`` turns the whole, and C may have its own.
    """

    internal: KhoudrajiModel

    def __init__(
        self, base: Any, shapes: Sequence[float | None] = (None, None), *, rotation: int = 0
    ) -> None:
        part = model_of(base, "a part of Khoudraji's device")
        self._hold(KhoudrajiModel(part, shapes, rotation=rotation))

    @property
    def shapes(self) -> tuple[float | None, ...]:
        """The exponents a and b of Khoudraji's device."""
        return self.internal.shapes
