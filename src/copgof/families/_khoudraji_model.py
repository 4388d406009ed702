"""Khoudraji's device, as the package's layers use it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .._util.parameters import Link, Parameter
from .._util.scales import LOGIT_LIMIT
from ._composed import Composed, as_part, start_of
from ._model import CopulaModel

#: At a shape of exactly 1 its score has no variance.
_SEARCH = (0.01, 0.9999)
_TAIL_LEVEL = 1e-12


class KhoudrajiModel(Composed):
    _device = "khoudraji"

    def __init__(
        self, base: CopulaModel, shapes: Sequence[float | None] = (None, None), *, rotation: int = 0
    ) -> None:
        if np.array(shapes, object).shape != (2,):
            raise ValueError(f"shapes must be two numbers in (0, 1], or None, not {shapes!r}")
        base = as_part(base, "Khoudraji's device")
        if isinstance(base, KhoudrajiModel):
            raise ValueError("Khoudraji's device twice is the same as once; multiply the shapes")
        self._compose([base], shapes, rotation)

    def _set_parts(self, parts: Sequence[CopulaModel]) -> None:
        (base,) = parts
        self.name = f"khoudraji-{base.name}"
        self.title = f"Khoudraji–{base.label if base.label.isalnum() else f'({base.label})'}"
        shapes = [Parameter(name, "(0, 1]", _SEARCH, Link()) for name in ("shape1", "shape2")]
        self.parameters = (*self._parameters_of(base), *shapes)

    @property
    def shapes(self) -> tuple[float | None, ...]:
        """The exponents a and b of Khoudraji's device."""
        return self._values[-2:]

    def __repr__(self) -> str:
        shown = ", ".join("None" if shape is None else f"{shape:.6g}" for shape in self.shapes)
        return self._written(repr(self.parts[0]), f"shapes=({shown})")

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        stronger = tau + math.copysign(0.4 * (1 - abs(tau)), tau)
        low = max(0.4, abs(tau))
        return [
            [*start_of(self.parts[0], strength), *shapes]
            for strength in (tau, stronger)
            for shapes in ((0.95, low), (low, 0.95), (0.9, 0.9))
        ]

    def _tails(self, *values: float) -> tuple[float, float]:
        base = self.parts[0]
        shapes = np.array(values[-2:])
        lower, upper = base.tail_dependence
        corner = -special.logit(_TAIL_LEVEL * shapes)[:, None]
        log_mass = base.make_kernel().log_mass(corner, np.full((2, 1), LOGIT_LIMIT))
        return lower if shapes.min() == 1 else 0.0, upper and math.exp(log_mass[0]) / _TAIL_LEVEL
