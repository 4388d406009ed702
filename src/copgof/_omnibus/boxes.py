"""Sums along directions when a pair's cells are intervals. The sieve projects out every margin,
parametric or not."""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._fit.boxes import OnBoxes
from .._fit.fitted import Fitted
from .._util.types import Array
from .plan import Against, Design, direction, no_direction, null_of
from .sums import Summed

#: Up to this many boxes their residuals are kept, since finding them is most of the work.
_MOST_KEPT = 20_000


class TooCoarse(ValueError):
    """No direction is left to test."""


def _too_coarse(fit: Fitted) -> TooCoarse:
    levels = [np.unique(lower).size for lower in fit.cell_ends()[0]]
    return TooCoarse(
        f"{' and '.join(fit.columns)} make a {levels[0]} × {levels[1]} table, which is too coarse "
        f"to test: once the margins and {fit.family.label}'s parameters are "
        "estimated, it has no "
        "freedom left to disagree. fit() still estimates the model; a test needs more categories"
    )


class SummedBoxes(Summed):
    def __init__(
        self, fit: Fitted, statistic: str, against: Against | None, slack: float = 0.0
    ) -> None:
        assert isinstance(fit, OnBoxes)
        copula = fit.copula
        scored = fit.family.free_indices
        self._boxes = fit.shared(_core.Boxes, lambda: fit.reporting.boxes(fit.logits))
        self.order = [0, 1]
        self.plan = _core.Plan(
            null_of(copula, scored, None),
            fit.n,
            sieve=_core.sieve_size(fit.n, 2),
            outward=Design(statistic, against, copula, scored, (), (), fit.n).outward(),
            with_rivals=statistic == "omnibus",
            direction=None if against is None else direction(against, copula),
            boxes=self._boxes,
            slack=slack,
        )
        if not self.plan.names:
            raise _too_coarse(fit) if against is None else TooCoarse(*no_direction(copula).args)
        self._residuals = None
        counts = self._boxes.counts
        if counts.size <= _MOST_KEPT:
            self._residuals = self.plan.values(self._boxes, np.eye(self.plan.n_terms))
            self.sums = self._residuals @ counts / math.sqrt(fit.n)
        else:
            self.sums = self.plan.sums(self._boxes)

    def by_row(self, mixtures: Array) -> Array:
        if self._residuals is None:
            return self.plan.values(self._boxes, mixtures)[:, self._boxes.place_of_row]
        return (mixtures @ self._residuals)[:, self._boxes.place_of_row]
