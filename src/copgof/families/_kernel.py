"""A copula's formulas at fixed parameters, and drawing its columns one at a time with them."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .._util.types import Array


class Density(Protocol):
    """A copula's density at fixed parameters, on logits (d, n)."""

    def log_density(self, logit: Array) -> Array: ...

    def evaluate(
        self, logit: Array, axis: NDArray[np.intc] | None = None, terms: Array | None = None
    ) -> Array:
        """Rows: log c, each parameter's score, and each margin term's score.

        Term m's score is ``terms[1, m] + terms[0, m] * d log c / d logit[axis[m]]``.
        """


class Kernel(Density, Protocol):
    """All of a copula's formulas."""

    def cdf(self, logit: Array) -> Array: ...

    def log_mass(self, lower: Array, upper: Array) -> Array:
        """The log-masses of bivariate boxes. Along an axis where the ends are equal it is a
        density."""

    def rosenblatt(self, logit: Array, inverse: bool) -> Array: ...


class Walk:
    """A column's innovation is the logit of its cdf given those before it."""

    def __init__(self, kernel: Kernel, innovations: Array) -> None:
        self._kernel = kernel
        self.innovations = innovations.copy()
        self._logits: Array | None = None

    def innovation_at(self, column: int, logit: Array) -> Array:
        """The innovation at which the next column takes these values."""
        if self._logits is None:
            self._logits = self._kernel.rosenblatt(self.innovations, True)
        self._logits[column] = logit
        return self._kernel.rosenblatt(self._logits, False)[column]

    def step(self, column: int, innovation: Array) -> None:
        self.innovations[column] = innovation
        self._logits = None
