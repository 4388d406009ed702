"""Errors by leaving out groups of rows: of predictions, and of a matrix too large for the sandwich,
whose cost grows like d⁶."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from .._data.sample import Sample
from .._util.progress import counted
from .._util.types import Array
from ..exceptions import collecting
from ..margins._dataset import Dataset
from .model import Model

Refit = TypeVar("Refit")

#: The sandwich takes a few seconds here, with some 2,000 correlations.
_MOST_COLUMNS_FOR_A_SANDWICH = 64
#: Each standard error is then good to about 1 / √(2 × 29), or 13%.
_GROUPS = 30


def is_needed(model: Model) -> bool:
    is_wide = model.family.dim > _MOST_COLUMNS_FOR_A_SANDWICH
    has_a_matrix = len(model.family.free_indices) > model.family.dim
    return model.family.is_adaptive or (is_wide and has_a_matrix)


def _keys(sample: Sample) -> Array:
    return sample.columns if sample.bounds is None else sample.bounds.reshape(-1, sample.n)


def shuffled(sample: Sample) -> np.ndarray:
    """The rows, in an order whose runs are nearly independent."""
    return sample.serial.shuffled(_keys(sample))


def groups_of(sample: Sample) -> list[np.ndarray]:
    return sample.remembered(
        "groups", lambda: sample.serial.groups(_keys(sample), sample.rows, _GROUPS)
    )


def without_each_group(data: Dataset) -> Iterator[Dataset]:
    return map(data.without_rows, counted(groups_of(data.sample), "Jackknife"))


def shifts_by_influence(sample: Sample, influence: Array) -> list[Array]:
    """How far the estimates move without each group of rows, to first order (Jaeckel, 1972)."""
    centred = influence - influence.mean(axis=1, keepdims=True)
    n = sample.n
    return [-centred[:, rows].sum(axis=1) * n / (n - rows.size) for rows in groups_of(sample)]


def as_deviations(estimates: Array) -> Array:
    """Centre and scale the estimates, so that their cross-products are the jackknife's covariance.

    There is one column of ``estimates`` for each group of rows left out.
    """
    centred = estimates - estimates.mean(axis=-1, keepdims=True)
    return centred * math.sqrt(1 - 1 / estimates.shape[-1])


def refitted(data: Dataset, refit: Callable[[Dataset], Refit]) -> Iterator[Refit]:
    """The model fitted again without each group of rows."""
    for rest in without_each_group(data):
        with collecting():  # the fit's own notes have been given
            again = refit(rest)
        yield again


def deviations(data: Dataset, estimates_on: Callable[[Dataset], list[float]]) -> Array:
    """The scaled deviations of the estimates when each group of rows is left out.

    The models are not kept, since a matrix of many columns is large.
    """
    sample = data.sample
    if sample.n - math.ceil(sample.n / _GROUPS) < sample.dim + 2:
        raise ValueError(
            f"{sample.n} rows are too few for standard errors on {sample.dim} columns; the "
            "estimates are in params"
        )
    return as_deviations(np.array(list(map(estimates_on, without_each_group(data)))).T)
