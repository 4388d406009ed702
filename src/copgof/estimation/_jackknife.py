"""Standard errors of a matrix too large for the sandwich, whose cost grows like d⁶."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base.types import Array
from .._model.model import Model
from .._sample.sample import Sample

#: The sandwich takes a few seconds here, with some 2,000 correlations.
_MOST_COLUMNS_FOR_A_SANDWICH = 64
#: Each standard error is then good to about 1 / √(2 × 29), or 13%.
_GROUPS = 30


def is_needed(model: Model) -> bool:
    is_wide = model.family.dim > _MOST_COLUMNS_FOR_A_SANDWICH
    return is_wide and len(model.family.free_indices) > model.family.dim


def deviations(sample: Sample, estimates_on: Callable[[Sample], Sequence[float]]) -> Array:
    """One column for each block of rows left out; their cross-products are the covariance.

    The blocks are runs of rows, so that this holds for a stationary series too.
    """
    rows, found = np.arange(sample.n), []
    if sample.n - math.ceil(sample.n / _GROUPS) < sample.dim + 2:
        raise ValueError(
            f"{sample.n} rows are too few for standard errors of a matrix of {sample.dim} columns; "
            "the estimates are in params"
        )
    for block in np.array_split(rows, _GROUPS):
        found.append(estimates_on(sample.on_rows(np.delete(rows, block))))
    estimates = np.array(found).T
    return (estimates - estimates.mean(axis=1, keepdims=True)) * math.sqrt(1 - 1 / _GROUPS)
