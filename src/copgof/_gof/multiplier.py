"""The multiplier bootstrap of Sn, which refits nothing (Kojadinovic, Yan and Holmes, 2011)."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .. import _core
from .._fit.equations import STEP, jacobian
from .._fit.exact_equations import rank_equations
from .._fit.fitted import Fitted
from .._util import parallel
from .._util.types import Array, Seed
from ..families import _cdf

#: A simulated cdf moves in small jumps, which a wide step averages over.
_WIDE_STEP = 0.05


def _slopes_in_the_columns(logits: Array) -> Array:
    """The empirical copula's partial derivatives at each row, by differences over 2 / √n."""
    dim, n = logits.shape
    u = special.expit(logits)
    reach = 1 / math.sqrt(n)
    slopes = np.empty(u.shape)
    for j in range(dim):
        low = np.maximum(u[j] - reach, 0)
        high = np.minimum(u[j] + reach, 1)
        points = np.tile(u, 2)
        points[j] = np.concatenate([low, high])
        below, above = _core.empirical_cdf(u, points).reshape(2, n)
        slopes[j] = (above - below) / (high - low)
    return slopes.clip(0, 1)


def _slopes_in_the_estimates(fit: Fitted) -> Array:
    def at(values: list[float]) -> Array:
        return _cdf.cdf(fit.family.with_estimates(values), fit.logits, fit.n)

    step = _WIDE_STEP if _cdf.is_simulated(fit.copula) else STEP
    return jacobian(at, fit.likelihood.parameters, fit.model.estimates, step).T


def replicates(fit: Fitted, count: int, rng: Seed) -> Array:
    """Multiplier replicates of Sn for a fit on ranks (Kojadinovic, Yan and Holmes, 2011)."""
    slopes = influence = np.empty((0, fit.n))
    if fit.model.estimates:
        estimator = "mpl" if fit.estimator == "given" else fit.estimator
        influence = rank_equations(fit.sample, fit.model, estimator).working_influence()
        slopes = _slopes_in_the_estimates(fit)
    parts = (fit.logits, _slopes_in_the_columns(fit.logits), slopes, influence)
    columns, by_column, by_estimate, influence = map(np.ascontiguousarray, parts)
    seed = parallel.entropy(rng)[0]
    return _core.sn_multipliers(columns, by_column, by_estimate, influence, seed, count)
