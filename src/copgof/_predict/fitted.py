"""The joint law of a fit, with its intervals and with what makes its answers doubtful."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np

from .._data.conditions import Box
from .._data.serial_check import notes_on_rows
from .._fit.findings import findings_of
from .._fit.margin_checks import checks_of_the_margins, failing
from .._fit.uncertainty import Uncertainty
from .._report.notes import Note
from .._report.report import LEVEL
from .._report.support import Kind
from .._util.caching import cached_property
from .._util.types import Array
from ..exceptions import collecting
from . import intervals
from .joint import Figure, JointOfData

#: A test that the user did not ask for warns only below this, so that it seldom does so wrongly.
_CLEARLY_REJECTED = 1e-3


class FittedJoint(JointOfData):
    """``tested_pvalue`` is that of the test that the fit came with, if it came with one."""

    takes_its_family_as_right = True

    def __init__(self, uncertainty: Uncertainty, tested_pvalue: float | None) -> None:
        super().__init__(uncertainty.fit.model, uncertainty.fit.data)
        self.fit = uncertainty.fit
        self.uncertainty = uncertainty
        self.tested_pvalue = tested_pvalue

    @cached_property
    def kinds(self) -> set[Kind]:
        has_counts = self.fit.data.has_counts_in_a_regression
        return self.fit.kinds | ({Kind.COUNTS} if has_counts else set())

    @cached_property
    def title(self) -> str:
        return f"{self.fit.family.label} copula with {self.fit.margins_in_words}"

    @cached_property
    def findings(self) -> list[Note]:
        return findings_of(self.fit)

    @cached_property
    def warnings(self) -> list[Note]:
        return [note for note in self.findings if note.is_a_warning or note.kind == "omitted rows"]

    @cached_property
    def doubts(self) -> list[Note]:
        checks = failing(checks_of_the_margins(self.fit))
        on_margins = [check.finding("misleading margin") for check in checks]
        on_rows = notes_on_rows(self.fit.sample, self.fit.logits, kinds=self.fit.kinds)
        return on_margins + self._on_the_family() + on_rows

    def _on_the_family(self) -> list[Note]:
        pvalue = self._quick_pvalue() if self.tested_pvalue is None else self.tested_pvalue
        if pvalue is None:
            return [Note("untested model")]
        if pvalue >= LEVEL:
            return []
        is_clear = self.tested_pvalue is not None or pvalue < _CLEARLY_REJECTED
        kind = "rejected model" if is_clear else "doubtful model"
        on_margins = [Note("margins moved")] if self.fit.estimator == "ml" else []
        return [Note(kind, family=self.fit.family.label, pvalue=pvalue), *on_margins]

    def _quick_pvalue(self) -> float | None:
        """The p-value of the default test, unless that is slow or impossible."""
        from .._omnibus.forms import Asked, default_test  # which a fit alone need not load

        if self.fit.kinds & {Kind.VINE, Kind.MANY}:
            return None
        with contextlib.suppress(ValueError), collecting():
            return default_test(self.fit, Asked(), self.fit.has_ties_that_matter).pvalue
        return None

    def rows_within(self, boxes: Sequence[Box]) -> int | None:
        sample = self.fit.sample
        columns = sorted({j for box in boxes for j in box})
        if self.covariates or np.less(*sample.all_ends[:, columns]).any():
            return None
        inside = np.ones((len(boxes), sample.n), bool)
        for of_a_box, box in zip(inside, boxes, strict=True):
            for j, (low, high) in box.items():
                of_a_box &= (low < sample.columns[j]) & (sample.columns[j] <= high)
        return int(inside.sum())

    def reaches(self, figure: Figure, confidence: float | None) -> Array | None:
        if confidence is None or self.fit.estimator == "given":
            return None
        return intervals.reaches(self.uncertainty, figure, confidence)
