"""Rows that come in clusters, such as the visits of a patient or the gauges of a basin.

Whole clusters are independent, and the rows within one may depend on each other in any way. So the
variance of a sum is found from the clusters' own sums (Liang and Zeger, 1986).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._report.notes import Note
from .._report.support import Kind, Remedy
from .._util.storage import Fields
from .._util.types import Array, Indices
from .covariates import as_covariate, is_missing
from .serial import Serial

#: Clusters of equal size. The errors rest on as many sums, and below this they are rough.
_FEW = 30
_LEAST = 5


class Clustered(Serial):
    """``ids`` has a number from 0 for each of the user's rows, before any were omitted."""

    name = "clusters"
    kinds = frozenset({Kind.CLUSTERED})
    has_memory = True

    def __init__(self, ids: Indices) -> None:
        self._ids = ids

    def stored_fields(self) -> Fields:
        return {"serial": self.name, "clusters": self._ids}

    def of_rows(self, positions: Indices | None) -> Indices:
        """Each row's cluster, numbered among those that are left."""
        if positions is None:
            return self._ids
        return np.unique(self._ids[positions], return_inverse=True)[1]

    def _sums(self, series: Array, positions: Indices | None) -> Array:
        """With a column for each cluster, scaled for the mean's having been taken off."""
        ids = self.of_rows(positions)
        sums = np.array([np.bincount(ids, values) for values in series])
        return sums * np.sqrt(sums.shape[1] / max(sums.shape[1] - 1, 1))

    def inflations(self, series: Callable[[], Array], positions: Indices | None) -> Array:
        values = series()
        centred = values - values.mean(axis=1, keepdims=True)
        of_clusters = np.square(self._sums(centred, positions)).sum(axis=1)
        return np.maximum(of_clusters / (np.square(centred).sum(axis=1) + 1e-300), 1)

    def common_inflation(self, series: Array, positions: Indices | None) -> float:
        """The sums are taken about zero, their mean under the model. About their own mean, one that
        is large by chance in a few clusters would have a small variance too."""
        of_clusters = np.square(self._sums(series, positions)).sum()
        return max(float(of_clusters / (np.square(series).sum() + 1e-300)), 1.0)

    def covariance(self, influence: Array, positions: Indices | None) -> Array:
        sums = self._sums(influence - influence.mean(axis=1, keepdims=True), positions)
        return sums @ sums.T

    def groups(self, keys: Array, positions: Indices | None, count: int) -> list[Indices]:
        """No cluster is split. They are dealt out from the largest on, to keep the groups even."""
        ids = self.of_rows(positions)
        first_met = np.unique(ids[self.shuffled(keys)], return_index=True)[1]
        turns = np.lexsort((first_met, -np.bincount(ids))).argsort()
        count = min(count, turns.size)
        return [np.flatnonzero(turns[ids] % count == group) for group in range(count)]

    def notes_on_dependence(self, way: Sequence[Remedy], **facts: object) -> list[Note]:
        return []  # rows that are sorted by cluster follow each other, as they should

    def notes_on_a_fit(
        self, n: int, positions: Indices | None, effective_size: Callable[[], float]
    ) -> list[Note]:
        count = int(self.of_rows(positions).max()) + 1
        return [Note("clusters", n=n, count=count, size=effective_size())]

    def notes_on_their_number(self, positions: Indices | None) -> list[Note]:
        sizes = np.bincount(self.of_rows(positions))
        if sizes.size < _LEAST:
            raise ValueError(
                f"the rows lie in only {sizes.size} cluster(s), too few to show how clusters vary; "
                "pass them as covariates, which takes off each one's own level"
            )
        as_if_equal = float(sizes.sum() ** 2 / (sizes @ sizes))
        return [Note("few clusters", count=as_if_equal)] if as_if_equal < _FEW else []


def clustered(labels: Any, n_rows: int) -> Clustered:
    """From the argument ``clusters``, for data that had so many rows."""
    if np.shape(labels) != (n_rows,):
        raise ValueError(
            f"clusters must name a column of the data, or give one label for each of its {n_rows} "
            f"rows; it has the shape {np.shape(labels)}"
        )
    is_whole = getattr(getattr(labels, "dtype", None), "kind", "") in ("i", "u")
    values = np.asarray(labels) if is_whole else as_covariate(labels)  # a float rounds a long id
    for position in np.flatnonzero(is_missing(values))[:1]:
        raise ValueError(
            f"clusters has no label at position {position}; give such a row a label of its own"
        )
    return Clustered(np.unique(values, return_inverse=True)[1])
