"""P-values: one from several, the tail of a weighted sum of χ² variables, and a statistic's
place among simulated ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .types import Array

_DRAWS = 200  # for each statistic; the error is then about 1% of the p-value
#: Beyond this many statistics their joint law takes too long, and they are taken as independent.
_MOST_JOINED = 66


def chance_of_any(correlation: Array, is_two_sided: np.ndarray, log_pvalue: ArrayLike) -> float:
    """The chance that one of several jointly normal statistics has a p-value this small, or
    as small as its own of these.

    It is the sum of their chances, each times the mean of 1 / (how many do) given that one does
    (Owen, Maximov and Chertkov, 2019), so it is as accurate at any depth.
    """
    rng = np.random.default_rng(0)
    count = len(correlation)
    log_pvalues = np.minimum(log_pvalue, -1e-12)
    log_tails = log_pvalues - math.log(2) * is_two_sided
    values, vectors = np.linalg.eigh(correlation)
    free = rng.standard_normal((count, _DRAWS, count)) @ (vectors * np.sqrt(values.clip(0))).T
    strata = np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)
    beyond = -special.ndtri_exp(log_tails[:, None] + strata)
    diagonal = np.arange(count)
    draws = free + (beyond - free[diagonal, :, diagonal])[..., None] * correlation[:, None]
    reached = np.where(is_two_sided, np.abs(draws), draws) >= -special.ndtri_exp(log_tails)
    shares = 1 / np.maximum(reached.sum(axis=2), 1)
    return min(float(np.sum(np.exp(log_pvalues) * shares.mean(axis=1))), 1.0)


def chance_of_the_largest(correlation: Array, log_pvalue: float) -> float:
    """The chance that any of several two-sided normal statistics has a p-value this small.

    For many statistics it is Šidák's (1967) bound.
    """
    if len(correlation) > _MOST_JOINED:
        return float(sidak(math.exp(log_pvalue), len(correlation)))
    return chance_of_any(correlation, np.ones(len(correlation), bool), log_pvalue)


def sidak(pvalues: ArrayLike, counts: float = 1) -> Any:
    """The chance that any of several independent events occurs (Šidák, 1967). Their chances lie
    along the first axis, and each stands for ``counts`` events."""
    log_none = counts * np.log1p(-np.minimum(np.atleast_1d(pvalues), 1 - 1e-16)).sum(axis=0)
    return -np.expm1(log_none)


def simes(pvalues: Sequence[float], shares: Sequence[float] | None = None) -> float:
    """Simes's (1986) p-value for the hypothesis that all of several hold. Their shares of the level
    sum to at most 1, and are equal by default (Hochberg and Liberman, 1994)."""
    weights = np.full(len(pvalues), 1 / len(pvalues)) if shares is None else np.array(shares)
    weighted = np.sort(np.array(pvalues) / weights)
    return min(float(np.min(weighted / np.arange(1, weighted.size + 1))), 1.0)


#: The trapezoid rule in w, where t = sinh(w). It gives about six digits at any depth.
_STEP = 0.05
_NODES = _STEP * (np.arange(200) + 0.5)
_CROSSINGS = (1 - np.geomspace(1e-5, 0.9, 60)) / 2
#: Below this the tail is 1 to three digits, and the integrand falls too slowly.
_TINY = 1e-6


def _log_integrand(weights: Array, value: float, s: np.ndarray) -> np.ndarray:
    return -np.log(1 - 2 * np.outer(s, weights)).sum(axis=1) / 2 - s * value - np.log(s)


def weighted_tail(weights: Array, value: float) -> float:
    """The chance that a weighted sum of χ²₁ variables exceeds the value.

    It inverts the moment generating function along a parabola through its saddlepoint.
    """
    value = value / weights.max()
    weights = weights / weights.max()
    if weights.size == 1 or value < _TINY:
        return float(special.chdtrc(weights.size, value))
    crossing = _CROSSINGS[_log_integrand(weights, value, _CROSSINGS).argmin()]
    # The parabola's focus is the singularity at 1/2.
    room = 0.5 - crossing
    t = np.sinh(_NODES)
    path = crossing + room * (1j * t + t * t / 4)
    slope = room * (1j + t / 2) * np.cosh(_NODES)
    total = np.sum(np.exp(_log_integrand(weights, value, path)) * slope).imag
    return float(np.clip(total * _STEP / np.pi, 0, 1))


def monte_carlo_pvalue(value: float, simulated: Array) -> float:
    # A replicate that equals the observed value but for rounding counts as at least as large.
    count = np.count_nonzero(simulated >= value - 1e-12 * abs(value))
    return float(count + 1) / (simulated.size + 1)


def count_residual(observed: Any, expected: Any) -> Any:
    """Freeman and Tukey's (1950) residual, which stays near normal even for small counts."""
    return np.sqrt(observed) + np.sqrt(observed + 1) - np.sqrt(4 * expected + 1)
