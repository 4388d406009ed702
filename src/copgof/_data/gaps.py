"""Whether one column's gaps depend on the values of another."""

from __future__ import annotations

import itertools

import numpy as np
from scipy import special

from .._report.notes import Note
from .._util.polynomials import legendre
from .ranks import Ranks
from .sample import Sample

#: For all the pairs together, so that gaps which fall by chance are seldom taken for these.
_CLEAR = 1e-3
#: With fewer gaps a sum over them is far from normal, and they can hardly bias a margin.
_LEAST_GAPS = 10


def _chance(sample: Sample, column: int, other: int) -> float:
    """A p-value from the level and the spread of the other's ranks, at the gaps and elsewhere."""
    rows = sample.rows_with([other])
    is_gap = sample.gaps[column, rows]
    if min(is_gap.sum(), (~is_gap).sum()) < _LEAST_GAPS:
        return 1.0
    levels = np.tanh(Ranks(sample.columns[None, other, rows]).logits[0] / 2)
    degree = min(np.unique(levels).size - 1, 2)
    terms = np.linalg.qr(legendre(levels, degree).T)[0].T[1:]
    products = terms * (is_gap - is_gap.mean())
    spread = sample.with_zeros_at_gaps(products, [other])
    variances = is_gap.var() * sample.inflations(lambda: spread)
    return float(special.chdtrc(max(degree, 1), np.sum(products.sum(axis=1) ** 2 / variances)))


def _followed(sample: Sample) -> dict[int, int]:
    with_gaps = np.flatnonzero(sample.gaps.sum(axis=1) >= _LEAST_GAPS).tolist()
    pairs = [pair for pair in itertools.product(with_gaps, range(sample.dim)) if pair[0] != pair[1]]
    chances = {pair: _chance(sample, *pair) for pair in pairs}
    clear = [pair for pair in pairs if chances[pair] * len(pairs) < _CLEAR]
    return dict(sorted(clear, key=chances.__getitem__, reverse=True))


def followed_by_gaps(sample: Sample) -> dict[int, int]:
    """For each column whose gaps clearly depend on another's values, the clearest such other."""
    return {} if sample.bounds is None else sample.remembered("gaps", lambda: _followed(sample))


def notes_on_gaps(sample: Sample, kind: str = "gaps follow a column") -> list[Note]:
    pairs = followed_by_gaps(sample).items()
    return [Note(kind, column=sample.label(j), other=sample.names[k]) for j, k in pairs]
