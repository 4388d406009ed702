"""How far each pair and each column is from the model, in every sample at once.

Arrays here have the samples along their first axis, the data first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.types import Array

_DEGREE = 4  # in the correlation, as for the leading terms of a Hermite expansion
_TINY = 1e-12


class Parts(NamedTuple):
    """One term, in standard errors, split into what columns share and what is a pair's own."""

    of_columns: Array
    of_pairs: Array
    #: The two together, in the data alone.
    of_data: Array


def terms(of_pairs: Array) -> dict[str, Array]:
    """Each with one value for each pair of the upper triangle."""
    dim = of_pairs.shape[-1] // 2
    j, k = np.triu_indices(dim, 1)
    upward, downward = of_pairs[:, j, dim + k], of_pairs[:, k, dim + j]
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
    """Of a regression across the samples, scaled to have equal variances."""
    basis = np.linalg.qr(design)[0]
    leverage = (basis * basis).sum(axis=1, keepdims=True)
    return (values - basis @ (basis.T @ values)) / np.sqrt(np.maximum(1 - leverage, 1e-3))


def _in_standard_errors(found: Array, strength: Array) -> Array:
    """The spread is smoothed over pairs of like strength, as so few samples give it roughly."""
    log_spread = np.log(np.abs(found[1:]).mean(axis=0) + _TINY)
    closeness = np.log(np.cosh(strength.mean(axis=0)))
    powers = np.vander(closeness, 3)
    scaled = found / np.exp(powers @ np.linalg.lstsq(powers, log_spread, rcond=1e-4)[0])
    return scaled / (scaled[1:].std() + _TINY)


def split(found: Array, strength: Array, counted: np.ndarray, is_symmetric: bool) -> Parts:
    """As in an analysis of variance. ``counted`` marks, in a (d, d) array, the pairs to test."""
    j, k = np.nonzero(np.triu(counted, 1))
    dim, sign = len(counted), 1 if is_symmetric else -1
    z = _in_standard_errors(found, strength)
    of_data = z[0].copy()
    if is_symmetric and j.size > dim:
        z -= z.mean(axis=1, keepdims=True)
    sums = [np.bincount(j, row, dim) + sign * np.bincount(k, row, dim) for row in z]
    partners = np.bincount(j, minlength=dim) + np.bincount(k, minlength=dim)
    of_columns = np.array(sums) / np.maximum(partners, 1)
    if j.size > 2 * dim:  # with fewer pairs, the columns would leave them nothing
        z -= of_columns[:, j] + sign * of_columns[:, k]
    return Parts(of_columns / (of_columns[1:].std() + _TINY), z / (z[1:].std() + _TINY), of_data)
