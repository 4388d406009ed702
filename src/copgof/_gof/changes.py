"""What the test of a change point is made of: partial sums along the rows, and ranks from which a
change in a column's margin is taken out, so that it does not pass for one in the copula."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy import special

from .._data.ranks import Ranks
from .._data.sample import Sample
from .._report.notes import Note
from .._util.polynomials import legendre
from .._util.types import Array

#: Siegmund's (1985) allowance for a maximum over steps, not over continuous time.
_OVERSHOOT = 0.5826
EDGE = 0.05  # of the rows at each end, within which no change is placed


def place(bridge: Array) -> int:
    """The first row after the most likely change."""
    n = bridge.size
    edge = max(int(EDGE * n), 5)
    before = np.arange(edge, n - edge)
    return int(before[np.argmax(bridge[before - 1] ** 2 / (before * (n - before)))])


def _less_the_change(centred: Array) -> Array:
    """Each row less its means before and after its likeliest change. Left in, a change would pass
    for persistence, and so hide itself."""
    rest = centred.copy()
    for row in rest:
        for side in np.split(row, [place(row.cumsum())]):
            side -= side.mean()
    return rest


def bridges_of(terms: Array, sample: Sample, widening: Array | float = 1) -> tuple[Array, Array]:
    """Each row's partial sums, scaled to tend to a Brownian bridge; and the p-values of their
    largest sizes. ``widening`` multiplies each row's variance."""
    centred = terms - terms.mean(axis=1, keepdims=True)
    variances = widening * (centred**2).sum(axis=1) + 1e-9
    variances *= sample.inflations(lambda: _less_the_change(centred))
    bridges = centred.cumsum(axis=1) / np.sqrt(variances)[:, None]
    largest = np.abs(bridges).max(axis=1)
    return bridges, special.kolmogorov(largest + _OVERSHOOT / np.sqrt(sample.n))


_MARGIN_LEVEL = 0.01  # for all columns together
_MOST_MARGIN_CHANGES = 3
_LEAST_TIE = 0.02  # of the rows; smaller ones hide under 0.1% of a rank's variance


class Steady(NamedTuple):
    """A column's ranks over n + 1, taken apart on each side of its changes."""

    levels: Array
    notes: list[Note]
    #: The ends of the widest tie, if the ties were evened out.
    tie: tuple[float, float] = (0.0, 0.0)

    def at(self, shift: float = 0.0) -> Array:
        """The levels, moved. A row's place in that tie is only noise, so it takes the middle."""
        moved = self.levels + shift
        low, high = self.tie
        is_tied = (low < moved.clip(1e-15, 1 - 1e-15)) & (moved.clip(1e-15, 1 - 1e-15) < high)
        return np.where(is_tied, (low + high) / 2, moved)


def _marginal_terms(column: Array, logits: Array, cuts: list[int]) -> Array:
    """Each row's terms for a column's level and spread, and for the size of its tie if it has
    any."""
    terms = legendre(np.tanh(logits / 2), 2)[1:]
    sizes = np.empty(column.size)
    for start, stop in itertools.pairwise(cuts):
        _, where, counts = np.unique(column[start:stop], return_inverse=True, return_counts=True)
        within_ties = np.sqrt((counts[where] - 1) / (stop - start))
        sizes[start:stop] = within_ties - within_ties.mean()
    return np.vstack([terms, sizes]) if np.ptp(sizes) > _LEAST_TIE**0.5 else terms


def _ranked_apart(sample: Sample, j: int) -> tuple[Array, list[int]]:
    """A column's ranks, taken apart on each side of any change in its level, spread or ties."""
    column = sample.columns[j]
    logits = sample.ranks.logits[j].copy()
    cuts = [0, sample.n]
    for _ in range(_MOST_MARGIN_CHANGES):
        bridges, pvalues = bridges_of(_marginal_terms(column, logits, cuts), sample)
        if pvalues.min() > _MARGIN_LEVEL / (pvalues.size * sample.dim):
            break
        cut = place(bridges[np.abs(bridges).max(axis=1).argmax()])
        if len(cuts) > 2 and np.abs(np.subtract(cuts, cut)).min() < EDGE * sample.n:
            break  # a stretch so short could not be ranked
        cuts = sorted({*cuts, cut})
        for start, stop in itertools.pairwise(cuts):
            logits[start:stop] = Ranks(column[None, start:stop]).logits
    return logits, cuts


def _equally_coarse(levels: Array, cuts: list[int], edges: list[Array], seed: int) -> Array:
    """Ties hide some of the dependence, so more of them would pass for a change in it. Each stretch
    is therefore blurred by the ties of every stretch: a row moves at random within its tie."""
    rng = np.random.default_rng(seed)
    blurred = np.split(levels.copy(), cuts[1:-1])
    for at, stretch in enumerate(blurred):
        for ends in edges[at:] + edges[:at]:  # its own ties come first
            above = ends.searchsorted(stretch).clip(1, ends.size - 1)
            stretch[:] = rng.uniform(ends[above - 1], ends[above])
    return np.concatenate(blurred)


def steady(sample: Sample, j: int) -> Steady:
    logits, cuts = _ranked_apart(sample, j)
    levels = special.expit(logits)
    if len(cuts) == 2:
        return Steady(levels, [])
    facts = {"column": sample.label(j), "rows": " and ".join(map(sample.row_name, cuts[1:-1]))}
    sizes = [
        np.unique(stretch, return_counts=True)[1]
        for stretch in np.split(sample.columns[j], cuts[1:-1])
    ]
    if not any(stretch.max() > max(_LEAST_TIE * stretch.sum(), 1) for stretch in sizes):
        return Steady(levels, [Note("margin changes", **facts)])
    if any(stretch.size == 1 for stretch in sizes):
        raise ValueError(
            f"{facts['column']} has only one value on one side of {facts['rows']}, where it shows "
            "no dependence; leave those rows out"
        )
    edges = [np.r_[0, stretch.cumsum()] / stretch.sum() for stretch in sizes]
    ties = [tie for ends in edges for tie in itertools.pairwise(ends)]
    widest = max(ties, key=lambda tie: tie[1] - tie[0])
    return Steady(_equally_coarse(levels, cuts, edges, j), [Note("ties change", **facts)], widest)
