"""One edge of a vine: its rows and cells, and the choice of its family."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import _core
from .._data.sample import Sample
from .._data.ties import call_for_boxes
from .._report.text import edge_name
from .._util.polynomials import legendre_means
from .._util.scales import LOGIT_LIMIT
from .._util.types import Array, Indices
from ..exceptions import FitError, collecting
from ..families import _common
from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from ..families._vine_kernel import middles_of
from ..families._vine_trees import Link
from ..families.independence import IndependenceModel
from ..margins._column import RANKS, ColumnModel
from ..margins._dataset import Dataset
from ..margins._margin import margin_named
from .family import fit_family
from .fitted import Fitted

#: A cell stays a point below this, in squared logits times √n / (1 − r²), as in boxes/cells.c.
_NARROW = 0.5
#: An edge is independence unless its correlation passes AIC's bar for the best of several families,
#: or its other terms have a p-value below this.
_CLEAR_CORRELATION = 2.0
_CLEAR_SHAPE = 0.02
_DEGREE = 3
#: A second parameter is tried in the rotations that come within so much of the best log-likelihood.
_WITHIN_REACH = 0.25


def name_of_the_edge(link: Link, names: Sequence[str]) -> str:
    return edge_name([names[j] for j in link.pair], [names[j] for j in link.given])


def _has_heavy_ties(sample: Sample) -> bool:
    if sample.bounds is None:
        return call_for_boxes(sample)
    pairs = itertools.combinations(range(sample.dim), 2)
    return any(call_for_boxes(sample.whole(pair)) for pair in pairs)


def _base_of_an_edge(base: ColumnModel) -> ColumnModel:
    """Edges rest on ranks, so that a wrong margin does not bend them. A regression of counts gives
    cells of a known law, which ranks could hardly recover."""
    return base if base is not RANKS and not (base.free_indices or base.is_discrete) else RANKS


def cells_of(data: Dataset) -> Array:
    """The first tree's inputs as logits, with shape (d, 2 ends, n). A gap is a point at 0."""
    sample = data.sample
    is_censored = np.any(np.less(*sample.all_ends) & ~sample.gaps)
    if not (is_censored or _has_heavy_ties(sample)):
        return np.stack([np.nan_to_num(sample.with_nan_at_gaps.ranks.logits)] * 2, axis=1)
    bases = map(_base_of_an_edge, data.bases)
    cells = [
        base.cells_of(sample, j, [] if base is RANKS else base.with_estimates([]))  # type: ignore[attr-defined]
        for j, base in enumerate(bases)
    ]
    return np.where(sample.gaps[:, None], 0.0, cells)


def rows_of(link: Link, sample: Sample) -> tuple[Indices, bool]:
    """The rows that have the edge's columns, with exact values of those that it is given; and
    whether so few do that censored ones must stand in."""
    rows = sample.rows_with(link.columns)
    if sample.bounds is None:
        return rows, False
    if rows.size < min(_core.SMALL_SAMPLE, sample.n):
        raise ValueError(
            f"only {rows.size} rows have all the columns of the edge "
            f"{name_of_the_edge(link, sample.names)}; pass a vine with fewer trees, or use "
            "pairwise()"
        )
    exact = rows[np.equal(*sample.bounds[:, link.given][..., rows]).all(axis=0)]
    is_enough = exact.size >= min(_core.SMALL_SAMPLE, rows.size)
    return exact if is_enough else rows, not is_enough


def _without_narrow_cells(inputs: Array) -> Array:
    middles = np.array(list(map(middles_of, inputs)))
    unexplained = 1 - np.corrcoef(middles)[0, 1] ** 2
    widest = math.sqrt(_NARROW * max(unexplained, 1e-9) / math.sqrt(middles.shape[1]))
    return np.where(np.diff(inputs, axis=1) < widest, middles[:, None], inputs)


def data_of(link: Link, data: Dataset, inputs: Array) -> Dataset:
    """The edge's two columns. Points are ranked again, since a misfit in an earlier tree bends
    their margins, and would otherwise be blamed on this edge too. Cells keep their known law."""
    sample = data.sample
    rows = rows_of(link, sample)[0]
    pair = sample.subset(link.pair)
    pair = pair if rows.size == sample.n else pair.on_rows(rows)
    plain = {"n_omitted": 0, "categories": None, "serial": sample.serial.of_conditionals()}
    is_on_ranks = all(_base_of_an_edge(data.bases[j]) is RANKS for j in link.pair)
    if not link.given and is_on_ranks and not np.array_equal(inputs[:, 0], inputs[:, 1]):
        return Dataset(pair.changed(**plain), [RANKS, RANKS])
    cells = _without_narrow_cells(inputs[..., rows])
    middles = np.array(list(map(middles_of, cells)))
    bounds = np.where(np.abs(cells) < LOGIT_LIMIT, cells, np.copysign(np.inf, cells)).swapaxes(0, 1)
    pair = pair.changed(columns=middles, bounds=np.ascontiguousarray(bounds), **plain)
    known = margin_named("logistic", loc=0.0, scale=1.0)
    return Dataset(pair, [RANKS if pair.bounds is None else known] * 2)


def _shows_dependence(independent: Fitted) -> bool:
    """By the products of each column's polynomials, which are far quicker than any fit."""
    first, second = (
        legendre_means(*ends, _DEGREE) for ends in zip(*independent.cell_ends(), strict=True)
    )
    units = [np.linalg.svd(t - t.mean(axis=1, keepdims=True), False) for t in (first, second)]
    first_units, second_units = (axes[sizes > 1e-6 * sizes[0]] for _, sizes, axes in units)
    squares = independent.n * np.square(first_units @ second_units.T)
    linear = math.sqrt(independent.n) * abs(np.corrcoef(first[0], second[0])[0, 1])
    return linear > _CLEAR_CORRELATION or special.chdtrc(squares.size, squares.sum()) < _CLEAR_SHAPE


def _fits_of(data: Dataset, families: Sequence[CopulaModel], estimator: str) -> list[Fitted]:
    fits = []
    for family in families:
        with contextlib.suppress(ValueError):  # a family that cannot be fitted is no better
            fits.append(fit_family(data, family, estimator))
    return fits


def _of_lowest_aic(independent: Fitted, estimator: str) -> Fitted:
    """The families of one parameter show which of those with two can do better."""
    data = independent.data
    families = _common.of_vines(data.sample.rank_correlation[0, 1] < 0)
    fits = _fits_of(data, [family for family in families if len(family.free) == 1], estimator)
    best = min([independent, *fits], key=lambda fit: fit.aic)
    bar = best.loglik - _WITHIN_REACH * (best.loglik - independent.loglik) - 1
    near = {fit.family.name for fit in fits if fit.loglik > bar}
    is_worth_trying = {"t": "gaussian" in near, "bb1": bool(near & {"clayton", "gumbel"})}
    further = [family for family in families if is_worth_trying.get(family.name)]
    return min([best, *_fits_of(data, further, estimator)], key=lambda fit: fit.aic)


def _corrected(fit: Fitted, estimator: str) -> Fitted:
    """An edge stays its family unless the data demands a correction."""
    with contextlib.suppress(FitError):  # one that cannot be made is no better
        flexible = fit_family(fit.data, FlexibleModel(fit.family), estimator)
        return flexible if flexible.size > fit.size else fit
    return fit


class EdgeFitter(NamedTuple):
    """Fits an edge's family, or selects one if it has none. It is cheap to send to a worker."""

    estimator: str
    is_flexible: bool = False

    def fitted(self, job: tuple[str, Dataset, CopulaModel | None]) -> Fitted:
        name, data, family = job
        try:
            with collecting():  # each fit keeps its notes
                return self._fitted(data, family)
        except ValueError as error:
            raise type(error)(f"on the edge {name}, {error}") from None

    def _fitted(self, data: Dataset, family: CopulaModel | None) -> Fitted:
        fit = fit_family(data, family or IndependenceModel(), self.estimator)
        if family or not _shows_dependence(fit):
            return fit
        fit = _of_lowest_aic(fit, self.estimator)
        return _corrected(fit, self.estimator) if self.is_flexible else fit
