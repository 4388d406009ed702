"""Moves between probabilities, logits and normal scores, and sums over blocks of rows.

Inside the package a point of the unit cube is a column of logits, in an array of shape (d, n).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .types import Array

LOGIT_LIMIT = 600.0
BLOCK_ROWS = 8192  # a few dozen arrays of this length stay in cache


def blocks(n: int, size: int = BLOCK_ROWS) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, n, size))


def normal_score(logit: Array) -> Array:
    return _core.t_quantile(logit, np.inf)


def logit_of_normal(score: Array) -> Array:
    flat = np.ascontiguousarray(score).reshape(-1)
    work = np.empty((5, flat.size))
    _core.normal_terms(flat, 0.0, 1.0, work[0], work[1:3], work[3:])
    return work[0].reshape(score.shape).clip(-LOGIT_LIMIT, LOGIT_LIMIT)


def logit_of_t(quantile: Array, df: float) -> Array:
    if np.isinf(df):
        return logit_of_normal(quantile)
    tail = np.maximum(special.stdtr(df, -np.abs(quantile)), 1e-300)
    return np.copysign(special.logit(tail), quantile)


def log_jacobian(logit: Array) -> Array:
    """log of du / d logit."""
    size = np.abs(logit)
    return -size - 2 * np.log1p(np.exp(-size))


def log_width(lower: Array, upper: Array) -> Array:
    """log of the probability between two logits; 0 where they are equal, as for a density."""
    is_point = lower == upper
    gap = np.log(-np.expm1(np.where(is_point, -1.0, lower - upper)))
    return np.where(is_point, 0.0, special.log_expit(upper) + special.log_expit(-lower) + gap)


def logit_between(lower: Array, upper: Array, share: ArrayLike = 0.5) -> Array:
    """The logit at this share of the probability between two others."""
    share = np.asarray(share)
    below = (1 - share) * special.expit(lower) + share * special.expit(upper)
    above = (1 - share) * special.expit(-lower) + share * special.expit(-upper)
    return np.where(lower == upper, lower, np.log(below / above))


def points_to_logits(u: ArrayLike, argument: str = "u") -> tuple[Array, tuple[int, ...]]:
    """Logits (d, n) of points (..., d), and the shape of one value for each point."""
    try:
        points = np.asarray(u, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{argument} must be numbers, in an array of shape (n, d)") from None
    if points.ndim == 0 or points.shape[-1] < 2:
        raise ValueError(f"{argument} must have shape (n, d) with d >= 2, not {points.shape}")
    if not np.all((points >= 0) & (points <= 1)):
        raise ValueError(f"{argument} must lie in [0, 1] and hold no NaN")
    logit = special.logit(points.reshape(-1, points.shape[-1]).T)
    return np.ascontiguousarray(logit.clip(-LOGIT_LIMIT, LOGIT_LIMIT)), points.shape[:-1]


def logits_to_points(logit: Array) -> Array:
    """Points (n, d), kept strictly inside the cube."""
    return np.ascontiguousarray(special.expit(logit.T).clip(1e-300, 1 - 2**-53))


def unit_rows(values: Array) -> Array:
    """Each row with mean 0 and length 1."""
    centred = values - values.mean(axis=1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-300)
