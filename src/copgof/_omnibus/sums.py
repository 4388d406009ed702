"""A fit's rows, summed along the directions of a plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._data.ties import most_tied
from .._fit.fitted import Fitted
from .._util.types import Array
from .design import Points, design_for
from .plan import Against, plan_for


class FineStructure(NamedTuple):
    """The clearest of all pairs and resolutions."""

    log_pvalue: float = 0.0
    chi_square: float = 0.0
    df: float = 0.0
    columns: tuple[int, int] = (0, 1)


class Summed:
    plan: _core.Plan
    #: The columns, in the plan's order.
    order: list[int]
    #: Scaled as for independent rows.
    sums: Array
    #: If it was looked for.
    fine: FineStructure | None = None

    def by_row(self, mixtures: Array) -> Array:
        """Each row's residuals, combined by each of these mixtures of the terms."""
        raise NotImplementedError


class SummedPoints(Summed):
    def __init__(
        self,
        fit: Fitted,
        statistic: str,
        against: Against | None,
        with_ties: bool,
        slack: float = 0.0,
    ) -> None:
        self._logits = fit.logits
        if fit.sample.serial.has_memory:
            self._sum_dependent_rows(fit, statistic, against)
            return
        points = Points(fit.logits, fit.copula if against is None else None)
        design, self.order = design_for(fit, points, statistic, against, with_ties)
        self.plan = plan_for(design._replace(slack=slack))
        if self.plan.fine_share:
            fine = self.plan.fine_structure(self._in_order(fit.logits), most_tied(fit.sample))
            self.fine = FineStructure(*fine)
        self.sums = self.plan.sums(_core.Rows(self._in_order(points.logits), points.weights))

    def _sum_dependent_rows(self, fit: Fitted, statistic: str, against: Against | None) -> None:
        """Ranks bias the sums as they would on fewer independent rows, so plan for that many."""
        design, self.order = design_for(fit, Points(fit.logits, None), statistic, against, False)
        size = max(round(math.sqrt(fit.effective_size * fit.n)), min(fit.n, _core.SMALL_SAMPLE))
        self.plan = plan_for(design._replace(n=size))
        rows = _core.Rows(self._in_order(fit.logits), np.full(fit.n, size / fit.n))
        self.sums = self.plan.sums(rows) * math.sqrt(fit.n / size)

    def _in_order(self, logits: Array) -> Array:
        is_in_order = self.order == sorted(self.order)
        return np.ascontiguousarray(logits) if is_in_order else logits.take(self.order, axis=0)

    def by_row(self, mixtures: Array) -> Array:
        return self.plan.values(self._in_order(self._logits), mixtures)
