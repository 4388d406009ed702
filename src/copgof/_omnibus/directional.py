"""From sums along directions to a p-value, an effect and a description."""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._fit.fitted import Fitted
from .._report.departure import Misfit
from .._report.notes import Note
from .._util.caching import cached_property
from .._util.types import Array
from . import misfits
from .base import DefaultTest, Effect, Part, effect_of
from .misfits import traits
from .plan import Against
from .sums import FineStructure, Summed, SummedPoints

FINE = _core.FINE_NAME


class DirectionalTest(DefaultTest):
    """The default test for up to ten columns.

    The rows are summed as points, unless they are ``summed`` already.
    """

    def __init__(
        self,
        fit: Fitted,
        statistic: str,
        against: Against | None = None,
        with_ties: bool = False,
        *,
        summed: Summed | None = None,
    ) -> None:
        self._fit = fit
        self._summed = summed or SummedPoints(fit, statistic, against, with_ties)
        self.plan = self._summed.plan
        self.order = self._summed.order
        self.sums = self._summed.sums
        self.fine = self._summed.fine or FineStructure()
        self._independent_rows = float(fit.n)
        self._log_smallest, self.values, self._log_pvalues = self.plan.score(
            self.sums, self.fine.log_pvalue
        )
        if fit.sample.serial.has_memory:
            self._allow_for_persistence()
        # A flexible fit has estimated the strength, as any family's has, but has no score for it.
        self._left_out = "strength" if fit.family.is_adaptive else None
        if self._left_out in self.plan.names:
            self._leave_out(self.plan.names.index("strength"))
        #: Z for one direction; else -log10 of the least p-value over its weight.
        self.statistic = -self._log_smallest / math.log(10) if against is None else self.values[0]

    def _leave_out(self, index: int) -> None:
        self.values[index] = 0.0
        self._log_pvalues[index] = 0.0
        least = float(np.min(self._log_pvalues - np.log(self.plan.shares)))
        fine = self.fine.log_pvalue - math.log(self.plan.fine_share or 1e-300)
        self._log_smallest = min(least, fine)

    def _allow_for_persistence(self) -> None:
        """The sums stay normal, with their long-run covariance. A free estimate of that would be
        too noisy, so each component gets one factor, from how its rows go together."""
        loadings, are_signed, _ = zip(
            *map(self.plan.component, range(len(self.values))), strict=True
        )
        by_row = self._summed.by_row(np.concatenate(loadings))
        parts = np.split(by_row, np.cumsum([len(loading) for loading in loadings])[:-1])
        sample = self._fit.sample
        factors = [sample.serial.common_inflation(part, sample.rows) for part in parts]
        for index, (factor, is_signed) in enumerate(zip(factors, are_signed, strict=True)):
            self.values[index] /= math.sqrt(factor) if is_signed else factor
            self._log_pvalues[index] = self.plan.log_pvalue(index, self.values[index])
        self._log_smallest = float(np.min(self._log_pvalues - np.log(self.plan.shares)))
        typical = float(np.median(factors))
        self.sums = self.sums / math.sqrt(typical)
        self._independent_rows = self._fit.n / typical

    @property
    def pvalue(self) -> float:
        return self.plan.pvalue(self._log_smallest)

    @property
    def slack_that_will_do(self) -> float:
        """If its plan is rough, the slack that a finer one can have; infinite if none is needed."""
        return self.plan.slack_after(self._log_smallest)

    @cached_property
    def _leader(self) -> int:
        """The component of least weighted p-value, apart from the fine structure."""
        return int(np.argmin(self._log_pvalues - np.log(self.plan.shares)))

    @property
    def is_led_by_fine_structure(self) -> bool:
        others = self._log_pvalues[self._leader] - math.log(self.plan.shares[self._leader])
        return self._log_smallest < others - 1e-9

    def effect(self, pvalue: float) -> Effect:
        if self.is_led_by_fine_structure:
            leader = Part(self.fine.chi_square, self.fine.df, self.fine.log_pvalue)
        else:
            loading, is_signed, _ = self.plan.component(self._leader)
            value = self.values[self._leader]
            square = max(value, 0) ** 2 if is_signed else value
            leader = Part(square, len(loading), self._log_pvalues[self._leader])
        return effect_of(*self.plan.pooled(self.sums), leader, pvalue, self._independent_rows)

    @property
    def effect_size(self) -> float:
        return self.effect(self.pvalue).size

    def log_pvalues(self) -> dict[str, float]:
        """The log of each component's own p-value; the least, where two share a name."""
        by_name: dict[str, float] = {}
        for name, log_pvalue in zip(self.plan.names, self._log_pvalues, strict=True):
            by_name[name] = min(log_pvalue, by_name.get(name, 0.0))
        by_name.pop(self._left_out or "", None)
        return by_name | ({FINE: self.fine.log_pvalue} if self._summed.fine else {})

    def pvalues(self) -> dict[str, float]:
        return {name: math.exp(value) for name, value in self.log_pvalues().items()}

    def contributions(self) -> Array:
        loading, is_signed, _ = self.plan.component(self._leader)
        z = loading @ self.sums
        heading = np.ones(1) if is_signed else z / np.linalg.norm(z)
        mixture = heading @ loading / math.sqrt(self._fit.n)
        return self._summed.by_row(mixture[None])[0]

    def notes(self) -> list[Note]:
        return [Note("uncertain means", shift=self.plan.shift)] if self.plan.shift else []

    def leading(self) -> tuple[Fitted, float] | None:
        return self._fit, self.pvalue

    def misfits(self) -> list[Misfit]:
        if not self.is_led_by_fine_structure:
            standardised = traits(self.plan, self.order, self.sums)
            return misfits.clearest(standardised, self.log_pvalues(), self.order, self._fit)
        pair = [self.order[j] for j in self.fine.columns]
        z = misfits.z_of(self.fine.log_pvalue)
        return [Misfit(misfits.named(pair, self._fit), "fine structure", z)]
