"""Roots of rising functions."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
import scipy

from .types import Array

#: In logits: about the standard error of a quantile, so that a root under other estimates is
#: usually bracketed at once.
_FIRST_STEP = 0.25
_MOST_STEPS = 60
_TOLERANCE = 1e-9


def root_near(rising: Callable[[float], float], start: float, low: float, high: float) -> float:
    """The root between low and high. The bracket grows from ``start``, since the function may be
    slow, and slowest far from its root. Raises ValueError if there is none."""
    rising = functools.cache(rising)
    near = min(max(start, low), high)
    step = -_FIRST_STEP if rising(near) > 0 else _FIRST_STEP
    far = min(max(near + step, low), high)
    while rising(far) * step < 0 and low < far < high:
        near = far
        step *= 3
        far = min(max(near + step, low), high)
    return float(scipy.optimize.brentq(rising, near, far, xtol=_TOLERANCE / 100))


def roots_between(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The roots of a rising function, by false position with the Illinois rule."""
    at_low = rising(low)
    at_high = rising(high)
    for _ in range(_MOST_STEPS):
        if np.abs(at_high).max() < _TOLERANCE:
            break
        gap = at_high - at_low
        share = np.divide(at_high, gap, out=np.zeros_like(gap), where=gap != 0)
        guess = high - (high - low) * share.clip(0, 1)
        at_guess = rising(guess)
        has_crossed = at_guess * at_high < 0
        low = np.where(has_crossed, high, low)
        at_low = np.where(has_crossed, at_high, at_low / 2)
        high = guess
        at_high = at_guess
    return high
