"""How one column's values come to be reported as intervals, as estimated from its cells.

If censoring is unrelated to the value, a value within a cell of probability p that is seen m times
in n is reported as that cell with the chance m / (n p) (Gill, van der Laan and Robins, 1997). For
right-censoring that is Kaplan and Meier's law of the censoring times. Everything is on logits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .. import _core
from .._data.censoring import representatives
from .._data.sample import Sample
from .._util.scales import LOGIT_LIMIT, blocks, log_width, logit_between
from .._util.types import Array
from ..margins._dataset import Dataset
from ..margins._parametric import Parametric
from .model import Model

_MOST_OVERLAPPING = 300


def _distinct(lower: Array, upper: Array) -> tuple[Array, Array, np.ndarray, np.ndarray]:
    """Sorted by the lower end; then each cell's place among them, and their counts."""
    cells, where, counts = np.unique(lower + 1j * upper, False, True, True)
    return cells.real, cells.imag, where, counts


class Coarsening:
    """``atoms`` are the intervals that are always reported whole, if not the data's own ties."""

    def __init__(
        self, lower: Array, upper: Array, is_censored: np.ndarray, atoms: tuple[Array, Array] | None
    ) -> None:
        low, high, where, counts = _distinct(lower[is_censored], upper[is_censored])
        is_bounded = (low > -LOGIT_LIMIT) & (high < LOGIT_LIMIT)
        if is_bounded.any() and np.all(high[:-1] <= low[1:]):  # one grid for all, as in rounding
            is_censored = np.zeros_like(is_censored)
            low = low[:0]
            high = high[:0]
            where = where[:0]
            counts = counts[:0]
            is_bounded = is_bounded[:0]
        is_tied = (lower < upper) & ~is_censored
        self._atoms = atoms or _distinct(lower[is_tied], upper[is_tied])[:2]
        chances = counts / lower.size * np.exp(-log_width(low, high))
        #: For each cell of the data, the chance that a value in it is reported so.
        self.chances = np.ones(lower.size)
        self.chances[is_censored] = np.minimum(chances, 1)[where]
        self._overlap = bool(is_bounded.any())
        self._always = bool(is_censored.all())
        stride = 1 + low.size // _MOST_OVERLAPPING if self._overlap else 1
        self._low = low[stride // 2 :: stride]
        self._high = high[stride // 2 :: stride]
        self._chances = stride * chances[stride // 2 :: stride]

    def _one_sided(self, x: Array, noise: Array) -> np.ndarray:
        """The earliest limits on the right take the lowest noise; the left mirrors that."""
        picked = np.full(x.size, -1)
        is_right = self._high >= LOGIT_LIMIT
        for cells, level in (
            (np.flatnonzero(~is_right)[::-1], 1 - noise),
            (np.flatnonzero(is_right), noise),
        ):
            cell = np.r_[cells, -1][self._chances[cells].cumsum().searchsorted(level)]
            holds = (cell >= 0) & (self._low[cell] < x) & (x <= self._high[cell])
            picked[holds] = cell[holds]
        return picked

    def _overlapping(self, x: Array, noise: Array) -> np.ndarray:
        holds = (self._low < x[:, None]) & (x[:, None] <= self._high)
        running = (holds * self._chances).cumsum(axis=1)
        level = noise * running[:, -1] if self._always else noise
        picked = (running <= level[:, None]).sum(axis=1)
        return np.where(picked < self._low.size, picked, -1)

    def apply(self, x: Array, noise: Array) -> tuple[Array, Array, Array, np.ndarray]:
        """The ends of what is reported for these logits, its chance, and whether it is censored.
        ``noise`` is uniform."""
        lower = x.copy()
        upper = x.copy()
        chances = np.ones(x.size)
        low, high = self._atoms
        if low.size:
            atom = (low.searchsorted(x) - 1).clip(0)
            inside = (low[atom] < x) & (x <= high[atom])
            lower[inside] = low[atom[inside]]
            upper[inside] = high[atom[inside]]
        picked = np.full(x.size, -1)
        for part in blocks(x.size) if self._low.size else ():
            picked[part] = (self._overlapping if self._overlap else self._one_sided)(
                x[part], noise[part]
            )
        is_censored = picked >= 0
        cells = picked[picked >= 0]
        lower[is_censored] = self._low[cells]
        upper[is_censored] = self._high[cells]
        chances[is_censored] = np.minimum(self._chances[cells], 1)
        return lower, upper, chances, is_censored


_LEAST_SHARED = 5
_ROUNDING = 1e-9  # in logits


def _censoring_correlation(sample: Sample) -> Array:
    """The correlation of the limits' normal scores, from the rows that have two.

    A study's end censors both of a patient's times at once, while two instruments have limits of
    their own.
    """
    matrix = np.eye(sample.dim)
    is_censored = [np.less(*sample.ends(j)) for j in range(sample.dim)]
    for j, k in zip(*np.triu_indices(sample.dim, 1), strict=True):
        both = is_censored[j] & is_censored[k]
        if both.sum() >= _LEAST_SHARED:
            tau = _core.kendall_taus(np.ascontiguousarray(sample.columns[[j, k]][:, both]))[0, 1]
            matrix[j, k] = matrix[k, j] = math.sin(math.pi / 2 * tau)
    return matrix


class Reporting:
    """``lower`` and ``upper`` are the data's cells as logits, each with shape (d, n)."""

    def __init__(self, model: Model, sample: Sample) -> None:
        self._model = model
        self.coarsenings = []
        self.lower, self.upper = model.cell_logits(sample)
        for j, (margin, values) in enumerate(zip(model.margins, model.margin_values, strict=True)):
            atoms = margin.atoms(values) if isinstance(margin, Parametric) else None
            is_censored = np.less(*sample.ends(j))
            self.coarsenings.append(Coarsening(self.lower[j], self.upper[j], is_censored, atoms))
        self._correlation = _censoring_correlation(sample)

    @property
    def is_random(self) -> bool:
        """Whether one value can be reported as different cells, which then overlap."""
        for lower, upper in zip(self.lower, self.upper, strict=True):
            cells = np.unique(lower + 1j * upper)
            if np.any(cells.real[1:] < cells.imag[:-1] - _ROUNDING):
                return True
        return False

    def reported(self, columns: Sequence[int], logits: Array, normal: Array) -> list[np.ndarray]:
        """``Coarsening.apply`` for these columns, stacked. ``normal`` is independent noise."""
        values, vectors = np.linalg.eigh(self._correlation[np.ix_(columns, columns)])
        root = vectors * np.sqrt(values.clip(0))
        noise = special.ndtr(root @ normal / np.linalg.norm(root, axis=1)[:, None])
        by_column = [
            self.coarsenings[j].apply(x, e) for j, x, e in zip(columns, logits, noise, strict=True)
        ]
        return [np.array(part) for part in zip(*by_column, strict=True)]

    def observed(self, logits: Array, rng: np.random.Generator) -> Dataset:
        """The sample that these points of the copula give."""
        model = self._model
        noise = rng.standard_normal(logits.shape)
        lower, upper, _, is_censored = self.reported(range(len(logits)), logits, noise)
        middle = logit_between(lower, upper)
        ends = np.where(is_censored, [lower, upper], middle)
        for j, margin, values in model.parametric_margins:
            # A discrete margin's limit is its last value at or below the end.
            at = ends[:, j] - 1e-9 * margin.is_discrete
            inside = np.abs(ends[:, j]) < LOGIT_LIMIT
            ends[:, j][inside] = margin.quantile_at(values, at[inside])
        is_open = is_censored & (np.abs([lower, upper]) >= LOGIT_LIMIT)
        ends[0][is_open[0]] = -np.inf
        ends[1][is_open[1]] = np.inf
        columns = np.array(list(map(representatives, *ends)))
        return Dataset(Sample(columns, bounds=ends if is_censored.any() else None), model.margins)
