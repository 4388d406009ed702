"""How one column's values come to be reported as intervals, as estimated from its cells.

If censoring is unrelated to the value, a value within a cell of probability p that is seen m times
in n is reported as that cell with the chance m / (n p) (Gill, van der Laan and Robins, 1997). For
right-censoring that is Kaplan and Meier's law of the censoring times. Everything is on logits.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .. import _core
from .._data.censoring import representatives
from .._data.sample import Sample
from .._util.scales import LOGIT_LIMIT, log_width, logit_between
from .._util.types import Array
from ..margins._dataset import Dataset
from ..margins._parametric import Parametric
from .model import Model

_MOST_OVERLAPPING = 300


def _distinct(lower: Array, upper: Array) -> tuple[Array, Array, np.ndarray, np.ndarray]:
    """Sorted by the lower end; then each cell's place among them, and their counts."""
    cells, where, counts = np.unique(lower + 1j * upper, False, True, True)
    return cells.real, cells.imag, where, counts


def _coarsening(
    lower: Array, upper: Array, is_censored: np.ndarray, atoms: tuple[Array, Array] | None
) -> tuple[_core.Coarsening, Array]:
    """How a column is reported; and for each of its cells, the chance that a value in it is
    reported so. ``atoms`` are the intervals that are always reported whole, if not the data's own
    ties.
    """
    low, high, where, counts = _distinct(lower[is_censored], upper[is_censored])
    overlap = bool(np.any((low > -LOGIT_LIMIT) & (high < LOGIT_LIMIT)))
    if overlap and np.all(high[:-1] <= low[1:]):  # one grid for all, as in rounding
        return _coarsening(lower, upper, np.zeros_like(is_censored), atoms)
    is_tied = (lower < upper) & ~is_censored
    ties = np.array(atoms or _distinct(lower[is_tied], upper[is_tied])[:2])
    chances = counts / lower.size * np.exp(-log_width(low, high))
    of_each_cell = np.ones(lower.size)
    of_each_cell[is_censored] = np.minimum(chances, 1)[where]
    stride = 1 + low.size // _MOST_OVERLAPPING if overlap else 1
    censored = np.array([low, high, stride * chances])[:, stride // 2 :: stride].copy()
    return _core.Coarsening(ties, censored, overlap, bool(is_censored.all())), of_each_cell


#: Under random censoring, the weight of the modelled boxes beside the data's own. See
#: benchmarks/regimes.py --shares.
MODELLED_SHARE = 0.3
#: Beyond this the modelled boxes alone give a level above 7%.
_MOST_ROWS_TO_MODEL = 2000
#: Of a column. With fewer exact values, too few of the modelled boxes have any.
_MOST_CENSORED = 0.8
_LEAST_SHARED = 5
_ROUNDING = 1e-9  # in logits


def _is_one_sided(lower: Array, upper: Array) -> bool:
    """Whether many cells are exact, and all the others are open on the same side. Gaps are not."""
    is_censored = lower < upper
    are_open = np.isinf([lower, upper])[:, is_censored]
    has_one_side = are_open.all(axis=1).any() and not are_open.all(axis=0).any()
    return not is_censored.any() or bool(has_one_side and is_censored.mean() < _MOST_CENSORED)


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
        self._coarsenings = []
        self._chances = np.ones(sample.n)
        self.lower, self.upper = model.cell_logits(sample)
        self._is_one_sided = all(_is_one_sided(*sample.ends(j)) for j in range(sample.dim))
        for j, (margin, values) in enumerate(zip(model.margins, model.margin_values, strict=True)):
            atoms = margin.atoms(values) if isinstance(margin, Parametric) else None
            is_censored = np.less(*sample.ends(j))
            coarsening, chances = _coarsening(self.lower[j], self.upper[j], is_censored, atoms)
            self._coarsenings.append(coarsening)
            self._chances = np.minimum(self._chances, chances)
        sizes, vectors = np.linalg.eigh(_censoring_correlation(sample))
        root = vectors * np.sqrt(sizes.clip(0))
        #: It turns independent normals into those that set the columns' limits.
        self._mixing = root / np.linalg.norm(root, axis=1)[:, None]

    @property
    def is_random(self) -> bool:
        """Whether one value can be reported as different cells, which then overlap."""
        for lower, upper in zip(self.lower, self.upper, strict=True):
            cells = np.unique(lower + 1j * upper)
            if np.any(cells.real[1:] < cells.imag[:-1] - _ROUNDING):
                return True
        return False

    @property
    def _is_modelled_well(self) -> bool:
        """Whether each column has exact values, and limits on one side alone, as lifetimes do. The
        model's own boxes then give the variance, with less noise than the data's."""
        return self.lower.shape[1] <= _MOST_ROWS_TO_MODEL and self._is_one_sided

    def boxes(self, middles: Array) -> _core.Boxes:
        """A pair's cells, as its test takes them."""
        share = MODELLED_SHARE if self.is_random and not self._is_modelled_well else 1.0
        reporting = self._coarsenings, self._mixing.tolist(), share
        return _core.Boxes(self.lower, self.upper, self._chances, middles, *reporting)

    def observed(self, logits: Array, rng: np.random.Generator) -> Dataset:
        """The sample that these points of the copula give."""
        model = self._model
        noise = special.ndtr(self._mixing @ rng.standard_normal(logits.shape))
        by_column = map(_core.Coarsening.apply, self._coarsenings, logits, noise)
        lower, upper, is_censored = map(np.array, zip(*by_column, strict=True))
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
