"""The upper tail of a weighted sum of a few independent χ² variables of one degree of freedom."""

from __future__ import annotations

import numpy as np
from scipy import special

from .types import Array

#: The trapezoid rule in w, where t = sinh(w). It gives about six digits at any depth.
_STEP = 0.05
_NODES = _STEP * (np.arange(200) + 0.5)
_CROSSINGS = (1 - np.geomspace(1e-5, 0.9, 60)) / 2
#: Below this the tail is 1 to three digits, and the integrand falls too slowly.
_TINY = 1e-6


def _log_integrand(weights: Array, value: float, s: np.ndarray) -> np.ndarray:
    return -np.log(1 - 2 * np.outer(s, weights)).sum(axis=1) / 2 - s * value - np.log(s)


def weighted_tail(weights: Array, value: float) -> float:
    """By inverting the moment generating function along a parabola through its saddlepoint."""
    weights, value = weights / weights.max(), value / weights.max()
    if weights.size == 1 or value < _TINY:
        return float(special.chdtrc(weights.size, value))
    crossing = _CROSSINGS[_log_integrand(weights, value, _CROSSINGS).argmin()]
    # The parabola's focus is the singularity at 1/2.
    room, t = 0.5 - crossing, np.sinh(_NODES)
    path, slope = crossing + room * (1j * t + t * t / 4), room * (1j + t / 2) * np.cosh(_NODES)
    total = np.sum(np.exp(_log_integrand(weights, value, path)) * slope).imag
    return float(np.clip(total * _STEP / np.pi, 0, 1))
