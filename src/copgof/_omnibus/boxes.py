"""Sums along directions when a pair's cells are intervals. The sieve projects out every margin,
parametric or not."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._data.frames import canonical_frame
from .._fit.box_likelihood import distinct_rows
from .._fit.boxes import OnBoxes
from .._fit.fitted import Fitted
from .._util.types import Array
from .plan import Against, Design, direction, no_direction, null_of
from .sums import Summed

#: Up to this many boxes their residuals are kept, since finding them is most of the work.
_MOST_KEPT = 20_000
#: Under random censoring, the weight of the modelled boxes beside the data's own. See
#: benchmarks/regimes.py --shares.
MODELLED_SHARE = 0.3
#: From this many rows to a box, most modelled boxes coincide, so more of them cost little.
_RECURRING = 4
#: With 2, a true Clayton copula under 90% censoring is rejected 11% of the time, and with 8, 6%.
_LEAST_BLOCKS = 8


class TooCoarse(ValueError):
    """No direction is left to test."""


class _Boxes(NamedTuple):
    lower: Array
    upper: Array
    #: For each box, the chance that a point in it is reported as that box.
    chances: Array
    weights: Array

    def merged(self) -> tuple[_Boxes, np.ndarray]:
        """Equal boxes as one, and each box's place among those."""
        first, where, _ = distinct_rows([*self.lower, *self.upper])
        return self.at(first)._replace(
            weights=np.bincount(where, self.weights).astype(float)
        ), where

    def at(self, places: np.ndarray) -> _Boxes:
        return _Boxes(*(part.take(places, axis=-1) for part in self))

    def rows(self) -> _core.Rows:
        return _core.Rows(self.lower, self.weights, self.upper, self.chances)

    def weighing(self, total: float) -> _Boxes:
        return self._replace(weights=self.weights * (total / self.weights.sum()))


def _modelled(view: OnBoxes, n_blocks: int) -> _Boxes:
    """Quasi-random points of the model, reported as the data's are. They are laid out in the data's
    own frame, so that swapping or reversing a column does not change them."""
    normal = _core.sobol_normals(4, n_blocks)
    order, signs = canonical_frame(view.logits)
    copula = view.model.copula.with_column_order(order)
    order = order if copula else [0, 1]
    logits, ratio = (copula or view.model.copula).cubature_nodes(normal[:2] * signs)
    lower, upper, chances, _ = view.reporting.reported(order, logits, normal[2:])
    weights = np.broadcast_to(ratio, logits.shape[1])
    return _Boxes(lower[order], upper[order], chances.min(axis=0), weights).merged()[0]


def _null_boxes(view: OnBoxes, observed: _Boxes) -> tuple[_Boxes, int]:
    """The boxes that stand for one row of the null, in the projection and the covariance.

    With them comes the number, at their start, that are the data's own.

    Where a value always gives the same cell, the model knows their law. Under random censoring it
    would also need the joint law of the two columns' limits, which the data does not show. The
    data's own boxes then stand in, and a few modelled ones cover what the sample happens to lack.
    """
    n = view.sample.n
    # In blocks of 256. A larger sample can test rarer boxes, and needs more.
    n_blocks = _LEAST_BLOCKS if n < 400 else 16 if n < 2000 else 64
    if not view.reporting.is_random:
        return _modelled(view, n_blocks).weighing(1), 0
    # Where boxes seldom recur, one that the sample lacks has neighbours that stand in for it.
    if observed.weights.size > n / _RECURRING:
        n_blocks = _LEAST_BLOCKS
    as_observed = observed.weighing(1 - MODELLED_SHARE)
    parts = zip(as_observed, _modelled(view, n_blocks).weighing(MODELLED_SHARE), strict=True)
    return _Boxes(*(np.concatenate(both, axis=-1) for both in parts)), as_observed.weights.size


def _too_coarse(fit: Fitted) -> TooCoarse:
    levels = [np.unique(lower).size for lower in fit.cell_ends()[0]]
    return TooCoarse(
        f"{' and '.join(fit.columns)} make a {levels[0]} × {levels[1]} table, which is too coarse "
        f"to test: once the margins and {fit.family.label}'s parameters are "
        "estimated, it has no "
        "freedom left to disagree. fit() still estimates the model; a test needs more categories"
    )


class SummedBoxes(Summed):
    def __init__(self, fit: Fitted, statistic: str, against: Against | None) -> None:
        view = fit
        copula = fit.copula
        scored = fit.family.free_indices
        assert isinstance(view, OnBoxes)
        chances = np.min([coarsening.chances for coarsening in view.reporting.coarsenings], axis=0)
        observed, self._place_of_row = _Boxes(*view.cell_ends(), chances, np.ones(fit.n)).merged()
        null_boxes, n_own_boxes = _null_boxes(view, observed)
        self.order = [0, 1]
        self.plan = _core.Plan(
            null_of(copula, scored, None),
            fit.n,
            sieve=_core.sieve_size(fit.n, 2),
            outward=Design(statistic, against, copula, scored, (), (), fit.n).outward(),
            with_rivals=statistic == "omnibus",
            direction=None if against is None else direction(against, copula),
            null_boxes=null_boxes.rows(),
            n_own_boxes=n_own_boxes,
        )
        if not self.plan.names:
            raise _too_coarse(fit) if against is None else TooCoarse(*no_direction(copula).args)
        self._rows = observed.rows()
        self._residuals = None
        counts = observed.weights
        if counts.size <= _MOST_KEPT:
            self._residuals = self.plan.values(self._rows, np.eye(self.plan.n_terms))
            self.sums = self._residuals @ counts / math.sqrt(fit.n)
        else:
            self.sums = self.plan.sums(self._rows)

    def by_row(self, mixtures: Array) -> Array:
        if self._residuals is None:
            return self.plan.values(self._rows, mixtures)[:, self._place_of_row]
        return (mixtures @ self._residuals)[:, self._place_of_row]
