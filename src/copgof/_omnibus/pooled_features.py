"""What the pooled test measures on a sample, and how far each pair and column is from the model.

The data and each simulated sample go through it alike. An array over samples has them along its
first axis, the data first.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._util.scales import normal_score
from .._util.types import Array, Indices
from .misfits import SKEWNESS

#: Rounds of reweighting toward a t law's scatter matrix. The first weights are already close.
_REWEIGHTINGS = 2
#: Of the median. A row that is lowest in every column has no radius, and its log would decide.
_RADIUS_FLOOR = 0.2
#: A skew needs heavy tails to act on, so against light ones the score is that of this t law.
_MOST_DF_FOR_SKEWNESS = 12.0
GROWTH = "growth with the radius"
STRAYS = "stray values"


class Features(NamedTuple):
    #: Of the rows' radii and their common factor, by name.
    of_rows: dict[str, float]
    #: How each column's share of the radius grows with the radius, and how heavy its tails are.
    of_columns: dict[str, Array]
    #: The correlations, with shape (2d, 2d), of the normal scores and of their sizes.
    of_pairs: Array
    #: The correlation matrix that the radii were measured in.
    matrix: Array


def _standardized(values: Array) -> Array:
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred / (np.sqrt((centred * centred).mean(axis=-1, keepdims=True)) + 1e-12)


def _orders(columns: Array) -> Indices:
    """What argsort gives, in a third of the time: each value carries its position in its last
    bits."""
    n = columns.shape[1]
    mask = 2 ** n.bit_length() - 1
    keys = columns.view(np.int64) & ~mask
    keys |= np.arange(n)
    keys.view(float).sort(axis=1)
    return keys & mask


def _scatter_matrix(quantiles: Array, df: float) -> Array:
    dim = len(quantiles)
    if math.isinf(df):
        return quantiles @ quantiles.T / quantiles.shape[1]
    radii = np.einsum("ji,ji->i", quantiles, quantiles)
    for remaining in reversed(range(_REWEIGHTINGS)):
        weights = 1 / (df + radii)
        weighted = quantiles * np.sqrt(weights / weights.sum())
        matrix = weighted @ weighted.T
        if remaining:
            radii = np.einsum("ji,ji->i", np.linalg.inv(matrix) @ quantiles, quantiles)
    return matrix * (dim / matrix.trace())


def _equal_correlations(correlations: Array, signs: Array) -> Array:
    dim = len(signs)
    pattern = np.outer(signs, signs)
    mean = ((correlations * pattern).sum() - dim) / (dim * (dim - 1))
    return np.where(np.eye(dim, dtype=bool), 1.0, max(mean, 0.0) * pattern)


def _row_features(factor: Array, log_radius: Array) -> dict[str, float]:
    """Means over rows of their radius and side. Each term is bounded, so its mean is near
    normal."""
    radius = _standardized(log_radius)
    size = _standardized(np.tanh(radius / 2))
    side = np.tanh(_standardized(factor) / 2)
    swing = np.abs(side)
    return {
        "size of the radius": float(log_radius.mean()),
        "spread of the radius": math.log(log_radius.std() + 1e-12),
        "skew of the radius": float(-np.tanh(radius).mean()),
        "tails of the radius": float(-np.abs(radius).mean()),
        "skew of the common factor": float(-side.mean()),
        "radius against the common factor": float(_standardized(side) @ size / size.size),
        "radius in joint extremes": float(_standardized(swing) @ size / size.size),
    }


class Measure:
    """``sorted_logits`` are those of the data's ranks, so every sample gets the data's ties.

    ``signs`` turn the columns to depend positively on their common factor. The radii are those of
    t quantiles with ``df`` degrees of freedom, in ``matrix``: a known one, "free" or "equal".
    """

    def __init__(self, sorted_logits: Array, signs: Array, df: float, matrix: Array | str) -> None:
        self._signs = signs
        self._df = df
        self._matrix = matrix
        self._quantiles = _core.t_quantile(sorted_logits, df)
        scores = normal_score(sorted_logits)
        tables = _standardized(np.array([scores * signs[:, None], np.abs(scores)]))
        # Single precision halves the time, and its error is far below that of sampling.
        self._scores = (tables / math.sqrt(scores.shape[1])).astype(np.float32)
        self._offsets = np.arange(len(signs))[:, None] * scores.shape[1]

    def _matrix_for(self, quantiles: Array, of_pairs: Array) -> Array:
        if not isinstance(self._matrix, str):
            return self._matrix
        if self._matrix == "free":
            return _scatter_matrix(quantiles, self._df)
        dim = len(quantiles)
        unturned = of_pairs[:dim, :dim] * np.outer(self._signs, self._signs)
        return _equal_correlations(unturned, self._signs)

    def _skewness(self, quantiles: Array, surprises: Array, matrix: Array) -> float:
        """The mean score of the skewed t copula (Demarta and McNeil, 2005) at no skew.

        It is the law's own score less what the skew does to each margin's quantiles.
        """
        df = min(self._df, _MOST_DF_FOR_SKEWNESS)
        radii = np.einsum("ji,ji->i", surprises, quantiles)
        pulls = self._signs @ (surprises * (df + quantiles * quantiles))
        size = math.sqrt(self._signs @ np.linalg.solve(matrix, self._signs))
        return -float(np.mean((df + len(matrix)) / (df + radii) * pulls)) / size

    def __call__(self, columns: Array) -> Features:
        """Measure a sample's features. Only the order of the values within each column matters."""
        dim, n = columns.shape
        places = np.empty(dim * n, np.intp)
        places[(_orders(columns) + self._offsets).ravel()] = np.arange(dim * n)
        scores = self._scores.reshape(2, -1).take(places, axis=1).reshape(2 * dim, n)
        of_pairs = (scores @ scores.T).astype(float)

        quantiles = self._quantiles.take(places).reshape(dim, n)
        matrix = self._matrix_for(quantiles, of_pairs)
        surprises = np.linalg.inv(matrix) @ quantiles  # each column, given all the others
        factor = self._signs @ quantiles / math.sqrt(self._signs @ matrix @ self._signs)
        squared_radius = np.einsum("ji,ji->i", surprises, quantiles) - factor**2
        squared_radius += _RADIUS_FLOOR * np.median(squared_radius) + 1e-9
        log_radius = np.log(squared_radius)

        of_rows = _row_features(factor, log_radius)
        of_rows[SKEWNESS] = self._skewness(quantiles, surprises, matrix)
        shares = np.abs(surprises, out=surprises)
        shares /= np.sqrt(squared_radius)
        totals = shares.sum(axis=1)
        trend = _standardized(np.tanh(_standardized(log_radius) / 2))
        of_columns = {
            GROWTH: shares @ trend / totals,
            STRAYS: np.log(np.einsum("ji,ji->j", shares, shares) / totals**2),
        }
        return Features(of_rows, of_columns, of_pairs, matrix)


_DEGREE = 4  # in the correlation, as for the leading terms of a Hermite expansion
_TINY = 1e-12


class Parts(NamedTuple):
    """One term, in standard errors, split into what columns share and what is a pair's own."""

    of_columns: Array
    of_pairs: Array
    #: The two together, in the data alone.
    of_data: Array


def terms(of_pairs: Array) -> dict[str, Array]:
    """The features of the pairs, each with one value for each pair of the upper triangle."""
    dim = of_pairs.shape[-1] // 2
    j, k = np.triu_indices(dim, 1)
    upward = of_pairs[:, j, dim + k]
    downward = of_pairs[:, k, dim + j]
    return {
        "strength": np.arctanh(of_pairs[:, j, k].clip(-1 + 1e-7, 1 - 1e-7)),
        "tail balance": upward + downward,
        "asymmetry": upward - downward,
        "joint extremes": of_pairs[:, dim + j, dim + k],
    }


def less_what_strength_explains(term: Array, strength: Array) -> Array:
    """A pair's law depends on its correlation, and each pair's is estimated."""
    x = np.tanh(strength)
    x = (x - x.mean()) / (x.std() + _TINY)
    some = slice(None, None, 1 + x.size // 50_000)
    powers = np.vander(x.ravel()[some], _DEGREE + 1)
    return term - np.polyval(np.linalg.lstsq(powers, term.ravel()[some], rcond=1e-8)[0], x)


def residuals(values: Array, design: Array) -> Array:
    """The residuals of a regression across the samples, scaled to have equal variances."""
    basis = np.linalg.qr(design)[0]
    leverage = (basis * basis).sum(axis=1, keepdims=True)
    return (values - basis @ (basis.T @ values)) / np.sqrt(np.maximum(1 - leverage, 1e-3))


def _in_standard_errors(residuals: Array, strength: Array) -> Array:
    """The spread is smoothed over pairs of like strength, as so few samples give it roughly."""
    log_spread = np.log(np.abs(residuals[1:]).mean(axis=0) + _TINY)
    closeness = np.log(np.cosh(strength.mean(axis=0)))
    powers = np.vander(closeness, 3)
    scaled = residuals / np.exp(powers @ np.linalg.lstsq(powers, log_spread, rcond=1e-4)[0])
    return scaled / (scaled[1:].std() + _TINY)


def split(residuals: Array, strength: Array, counted: np.ndarray, is_symmetric: bool) -> Parts:
    """Split the pairs' residuals into parts, as in an analysis of variance.

    ``counted`` marks, in a (d, d) array, the pairs to test.
    """
    j, k = np.nonzero(np.triu(counted, 1))
    dim = len(counted)
    sign = 1 if is_symmetric else -1
    z = _in_standard_errors(residuals, strength)
    of_data = z[0].copy()
    if is_symmetric and j.size > dim:
        z -= z.mean(axis=1, keepdims=True)
    sums = [np.bincount(j, row, dim) + sign * np.bincount(k, row, dim) for row in z]
    partners = np.bincount(j, minlength=dim) + np.bincount(k, minlength=dim)
    of_columns = np.array(sums) / np.maximum(partners, 1)
    if j.size > 2 * dim:  # with fewer pairs, the columns would leave them nothing
        z -= of_columns[:, j] + sign * of_columns[:, k]
    return Parts(of_columns / (of_columns[1:].std() + _TINY), z / (z[1:].std() + _TINY), of_data)
