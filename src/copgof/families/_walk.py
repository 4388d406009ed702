"""Drawing a copula's columns one at a time, each given those before it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._util.types import Array

if TYPE_CHECKING:
    from ._base import Kernel


class Walk:
    """A column's innovation is the logit of its cdf given those before it."""

    def __init__(self, kernel: Kernel, innovations: Array) -> None:
        self._kernel, self.innovations = kernel, innovations.copy()
        self._logits: Array | None = None

    def innovation_at(self, column: int, logit: float) -> Array:
        """Of one value of the next column."""
        if self._logits is None:
            self._logits = self._kernel.rosenblatt(self.innovations, True)
        self._logits[column] = logit
        return self._kernel.rosenblatt(self._logits, False)[column]

    def step(self, column: int, innovation: Array) -> None:
        self.innovations[column], self._logits = innovation, None
