"""A pair with some axes reversed, so that its extreme values are the high ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._base.types import Array
from ..families import Copula
from .cdf import cdf


class Turned:
    """Points are logits with shape (2, n). A sign of −1 reverses its axis."""

    def __init__(self, pair: Copula, signs: Sequence[int]) -> None:
        self._pair, self._kernel, self._signs = pair, pair.make_kernel(), np.array(signs)[:, None]

    def _orthant(self, points: Array, sides: Array) -> Array:
        """The chance of the pair's own values below these, or on a side of −1 above."""
        chance = cdf(self._pair, points, points.shape[1])
        if sides[0] < 0:
            chance = special.expit(points[1]) - chance
        return special.expit(sides[0] * points[0]) - chance if sides[1] < 0 else chance

    def below(self, points: Array) -> Array:
        return self._orthant(self._signs * points, self._signs)

    def above(self, points: Array) -> Array:
        return self._orthant(self._signs * points, -self._signs)

    def second_above(self, points: Array) -> Array:
        """Given the first."""
        innovation = self._kernel.rosenblatt(self._signs * points, False)[1]
        return special.expit(-self._signs[1] * innovation)

    def log_density(self, points: Array) -> Array:
        return self._kernel.log_density(self._signs * points)

    def log_mass(self, lower: Array, upper: Array) -> Array:
        return self._kernel.log_mass(*np.sort([self._signs * lower, self._signs * upper], axis=0))
