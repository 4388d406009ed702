"""The tests that sum the data along directions: the default one, and the smooth one."""

from __future__ import annotations

import functools

from .._fit.fitted import Fitted
from .._omnibus.base import DefaultTest
from .._omnibus.design import bulk_replicates, has_bulk_replicates
from .._report.support import Call
from .._util.types import Array, Seed
from .procedure import Bulk, Evidence, Observation, Procedure


class Sums(Observation):
    influenced = "the leading Z"

    def __init__(self, test: DefaultTest) -> None:
        super().__init__(test.statistic, test.notes())
        self.test = test
        self.n_simulated = test.n_simulated

    def components(self) -> dict[str, float]:
        return self.test.pvalues()

    def influence(self) -> Array | None:
        return self.test.contributions()

    def leading(self) -> tuple[Fitted, float] | None:
        return self.test.leading()


class AlongDirections(Procedure):
    call = Call.DEFAULT
    has_limit_law = True

    def limit_pvalue(self, observation: Sums, n_resamples: int, rng: Seed) -> float:
        return observation.test.pvalue

    def bulk_replicates(self, evidence: Evidence) -> Bulk | None:
        if self.takes_rival or not has_bulk_replicates(evidence.fit):
            return None
        return functools.partial(bulk_replicates, evidence.fit, self.name)


class Omnibus(AlongDirections):
    name = "omnibus"
    title = "Omnibus test"

    def observe(self, evidence: Evidence) -> Sums:
        return Sums(evidence.omnibus)


class Smooth(AlongDirections):
    name = "smooth"
    title = "Smooth test"

    def observe(self, evidence: Evidence) -> Sums:
        return Sums(evidence.along_directions(self.name))
