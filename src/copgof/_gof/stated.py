"""The test of a fully stated model: of its copula, and of each of its margins.

The default test is made not to feel the margins, so each gets Neyman's smooth test. The copula has
half of the level, and the margins share the rest. Šidák's rule then holds the level in the limit,
however the tests depend on each other, since each accepts in a symmetric convex set (Royen, 2014).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from scipy import special

from .._fit.margin_checks import MarginCheck, checks_of_the_margins
from .._omnibus.base import DefaultTest
from .._report.departure import Misfit
from .._report.report import LEVEL
from .._util.pvalues import sidak
from .._util.types import Seed
from .along_directions import AlongDirections, Sums
from .procedure import Evidence

_SHARE_OF_THE_COPULA = 0.5


class _CopulaAndMargins(Sums):
    def __init__(self, test: DefaultTest, checks: Sequence[MarginCheck]) -> None:
        super().__init__(test)
        self._checks = checks
        of_the_copula = float(sidak(test.pvalue, 1 / _SHARE_OF_THE_COPULA))
        counts = len(checks) / (1 - _SHARE_OF_THE_COPULA)
        of_margins = [float(sidak(check.pvalue, counts)) for check in checks]
        self.pvalue = min(of_the_copula, *of_margins)
        self.statistic = -math.log10(max(self.pvalue, 1e-300))
        self.wrong_margins = [
            Misfit((check.column,), "margin", float(-special.ndtri(max(pvalue, 1e-300) / 2)))
            for check, pvalue in zip(checks, of_margins, strict=True)
            if pvalue < LEVEL
        ]

    def components(self) -> dict[str, float]:
        of_margins = {f"margin of {check.column}": check.pvalue for check in self._checks}
        return super().components() | of_margins


class StatedModel(AlongDirections):
    name = "joint"
    title = "Test of the copula and the margins"

    def observe(self, evidence: Evidence) -> Sums:
        return _CopulaAndMargins(evidence.omnibus, checks_of_the_margins(evidence.fit))

    def limit_pvalue(self, observation: Any, n_resamples: int, rng: Seed) -> float:
        return observation.pvalue

    def bulk_replicates(self, evidence: Evidence) -> None:
        """None, since compiled replicates would leave out the margins' tests."""
