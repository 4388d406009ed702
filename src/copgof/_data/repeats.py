"""Equal values that rounding does not explain: rows that are copies, and values that heap up.

Both make clusters of points, which a test takes for misfit. benchmarks/regimes.py shows how often
each is noticed, and the audit of the level how seldom that is wrong.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .._report.notes import Note
from .._report.text import listed
from .._util.types import Array, Indices
from .sample import Sample
from .ties import has_ties

#: A heap has this many times the mean count of the two values on either side. A change of unit can
#: make counts alternate by a factor of two.
_HEAP = 2.5
_CHANCE_OF_A_HEAP = 1e-3
#: On the scale of the severity of ties. At 1 a fifth of true models are rejected.
_LEAST_SEVERITY = 0.1
#: With fewer values a column is a scale, whose counts may follow any pattern.
_LEAST_DISTINCT = 12
#: A value with more of the rows is too wide for its neighbours to stand in for it.
_WIDEST = 0.1
_CLEAR_Z = 4.5
#: What the extrapolation from the neighbours may miss, as a share of the pairs that it expects.
_SLACK = 0.05
_MOST_SHOWN = 3


def _heaps(counts: Indices, unexplained: float) -> Indices:
    """The places of the values whose counts stand out, if they could move a test. An end is left
    out, since an atom there, as of dry days, is only a tie."""
    padded = np.r_[counts[2], counts, counts[-3]].astype(float)
    around = np.convolve(padded, [1, 1, 0, 1, 1], "valid")
    inner = counts[1:-1]
    chances = special.bdtrc(inner - 1, (inner + around).astype(int), 1 / 5)
    heaps = np.flatnonzero((inner > _HEAP * around / 4) & (chances < _CHANCE_OF_A_HEAP))
    if heaps.size < 2:
        return heaps[:0]
    # A heap draws its rows from about as far as the next one, and blurs the ridge by that.
    n = counts.sum()
    gaps = np.diff((counts.cumsum() - counts / 2)[1 + heaps]) / n
    reaches = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
    severity = (inner - around / 4)[heaps] @ reaches**2 / math.sqrt(n) / unexplained
    return 1 + heaps if severity > _LEAST_SEVERITY else heaps[:0]


def _note_on_heaps(column: Array, label: str, unexplained: float) -> Note | None:
    values, counts = np.unique(column, return_counts=True)
    if values.size < _LEAST_DISTINCT or not (heaps := _heaps(counts, unexplained)).size:
        return None
    largest = np.sort(heaps[np.argsort(-counts[heaps], kind="stable")[:_MOST_SHOWN]])
    shown = listed([f"{value + 0:g}" for value in values[largest]])
    return Note("heaping", column=label, values=shown, step=float(np.diff(values[largest]).min()))


def _pairs_alike(places: Indices, others: Indices, sizes: Indices, lag: int) -> np.ndarray:
    """For each value of one column, the pairs of rows that lie at it and ``lag`` values on, and are
    equal in all the other columns."""
    width = sizes.size + lag
    cells, counts = np.unique(others * width + places, return_counts=True)
    if not lag:
        return np.bincount(cells % width, counts * (counts - 1) / 2, sizes.size)
    at = cells.searchsorted(cells + lag).clip(max=cells.size - 1)
    pairs = counts * counts[at] * (cells[at] == cells + lag)
    return np.bincount(cells % width, pairs, sizes.size)


def _count_of_copies(columns: Array) -> int:
    """The rows that are copies of others, or 0 unless that is clear.

    Two rows that tie in the finest column should match in the rest about as often as two at
    neighbouring values do. Dependence makes that rate fall with the distance k like exp(−s k²), so
    its values at 1 and 2 give the one at 0.
    """
    codes = np.array([np.unique(column, return_inverse=True)[1] for column in columns])
    finest = int(codes.max(axis=1).argmax())
    places = codes[finest]
    others = np.unique(np.delete(codes, finest, axis=0), axis=1, return_inverse=True)[1].ravel()
    sizes = np.bincount(places)
    is_fine = sizes < _WIDEST * places.size
    is_fine[[0, -1]] = False
    tied_pairs = is_fine * sizes * (sizes - 1) / 2
    if not tied_pairs.any() or sizes @ is_fine < places.size / 2:
        return 0

    def expected_by(lag: int) -> float:
        """The tied pairs that would match at this lag's rate, from the values on either side."""
        pairs = sizes[:-lag] * sizes[lag:]
        rates = _pairs_alike(places, others, sizes, lag)[:-lag] / pairs
        return float(rates @ (tied_pairs[:-lag] + tied_pairs[lag:])) / 2 + 1

    observed = float(_pairs_alike(places, others, sizes, 0) @ is_fine)
    expected = expected_by(1) * max(expected_by(1) / expected_by(2), 1) ** (1 / 3)
    # On the scale of roots a count's variance is 1/4, and the extrapolation adds about as much.
    z = (math.sqrt(observed) - math.sqrt(expected * (1 + _SLACK))) / math.sqrt(1 / 2)
    copies = places.size - np.unique(others * sizes.size + places).size
    # The fine structure's Z moves by about the number of copies over √(2n).
    excess = min(observed - expected, copies)
    return round(excess) if z > _CLEAR_Z and excess > math.sqrt(places.size) / 2 else 0


def notes_on_repeats(sample: Sample, given_ends: Array | None) -> list[Note]:
    """``given_ends`` are the cells before any regression. Only exact ones are looked at."""
    ends = sample.bounds if given_ends is None else given_ends
    columns = sample.columns if ends is None else ends[0][:, np.equal(*ends).all(axis=0)]
    if columns.shape[1] < _LEAST_DISTINCT or not has_ties(np.ascontiguousarray(columns)):
        return []
    unexplained = 1 + 1e-9 - np.abs(sample.rank_correlation - np.eye(sample.dim)).max(axis=1) ** 2
    on_heaps = map(_note_on_heaps, columns, map(sample.label, range(sample.dim)), unexplained)
    if notes := list(filter(None, on_heaps)):  # heaps make equal rows too
        return notes[:_MOST_SHOWN]
    count = 0 if sample.serial.has_memory else _count_of_copies(columns)
    return [Note("repeated rows", count=count)] if count else []
