"""How much ties matter to a test. benchmarks/thresholds.py finds the thresholds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._report.notes import Note
from .ranks import rank_logits, tied_logits
from .sample import Sample

#: Up to this severity ties are ignored. Above it they must be allowed for.
NEGLIGIBLE = _core.NEGLIGIBLE_TIES
#: Up to this even a test that ignores them holds its level, on average.
MODERATE = 2.0
#: Above this the Gaussian limit is not trusted, even so centred.
HEAVY = 7.0
#: A lumpiness above this shows in W_n.
LUMPY = 0.6
#: Beyond this many rows a hash table leaves the cache, and sorting is quicker.
MOST_HASHED = 50_000


class Ties(NamedTuple):
    """The data's ties.

    ``distinct`` counts each column's values. ``severity`` is about the shift, in standard
    errors, that the ties could give a sum; ``lumpiness`` is the size of the steps that they
    put into the empirical process.
    """

    distinct: dict[str, int]
    severity: float
    lumpiness: float


Ties.__module__ = "copgof.diagnostics"  # where users and pickles find it


def has_ties(columns: np.ndarray) -> bool:
    if columns.shape[1] <= MOST_HASHED:
        return _core.has_ties(columns)
    return any((ordered[1:] == ordered[:-1]).any() for ordered in map(np.sort, columns))


def measure(data: Sample, parametric: bool) -> Ties:
    return data.remembered(Ties, lambda: _measured(data, parametric))


def _measured(data: Sample, parametric: bool) -> Ties:
    n = data.n
    distinct = dict(zip(data.names, [n] * data.dim, strict=True))
    if parametric and not has_ties(data.columns):
        return Ties(distinct, 0.0, 0.0)
    displacement = lumpiness = 0.0
    for name, sizes in zip(data.names, data.ranks.ties, strict=True):
        if sizes is not None:
            distinct[name] = sizes.size
            moved = tied_logits(sizes)
            moved -= rank_logits(np.arange(1.0, moved.size + 1))
            displacement += float(moved @ moved) / n
            lumpiness = max(lumpiness, math.sqrt(sizes @ (sizes - 1.0) ** 2) / n)
    if not displacement:
        return Ties(distinct, 0.0, 0.0)
    largest = np.abs(data.rank_correlation - np.eye(data.dim)).max()
    return Ties(distinct, _core.tie_severity(n, data.dim, displacement, largest), lumpiness)


def call_for_boxes(data: Sample) -> bool:
    """Whether ties on ranks are heavy enough for the box likelihood."""
    if all(sizes is None for sizes in data.ranks.ties):
        return False
    severity = measure(data, False).severity
    if data.dim == 2:
        return severity > NEGLIGIBLE
    # That likelihood is then only composite, which a few nearly collinear pairs do not justify.
    correlations = np.abs(data.rank_correlation[np.triu_indices(data.dim, 1)])
    return severity * (1 - correlations.max() ** 2) / (1 - np.median(correlations) ** 2) > MODERATE


def most_tied(data: Sample) -> int:
    """The most times that one value occurs in a column."""
    if "ranks" not in vars(data) and not has_ties(data.columns):
        return 1
    return max(1 if sizes is None else int(sizes.max()) for sizes in data.ranks.ties)


def note_on(ties: Ties, n: int, kind: str) -> Note:
    tied = {name: count for name, count in ties.distinct.items() if count < n}
    counts = ", ".join(f"{name} has {count}" for name, count in tied.items())
    if len(tied) > _core.MAX_TEST_DIM:
        counts = f"{len(tied)} columns have from {min(tied.values())} to {max(tied.values())}"
    return Note(kind, n=n, counts=counts)
