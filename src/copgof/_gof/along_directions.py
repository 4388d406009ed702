"""The tests that sum the data along directions: the default one, and the smooth one."""

from __future__ import annotations

import functools

from .._omnibus.base import DefaultTest
from .._omnibus.design import bulk_replicates, has_bulk_replicates
from .._report.support import Call
from .._util.types import Array, Seed
from .bootstrap import Bulk
from .procedure import Evidence, Observation, Procedure


class Sums(Observation):
    influenced = "the leading Z"

    def __init__(self, test: DefaultTest) -> None:
        super().__init__(test.statistic, test.notes())
        self.test, self.n_simulated = test, test.n_simulated

    def components(self) -> dict[str, float]:
        return self.test.pvalues()

    def influence(self) -> Array | None:
        return self.test.contributions()


class AlongDirections(Procedure):
    call, has_limit_law = Call.DEFAULT, True

    def doubt_about_limit(self, evidence: Evidence) -> str | None:
        # The pooled test simulates its own null law, at the data's size and with its ties.
        return None if evidence.is_pooled else super().doubt_about_limit(evidence)

    def doubt_about_rejection(self, evidence: Evidence, observation: Sums) -> str | None:
        return observation.test.doubt()

    def limit_pvalue(self, observation: Sums, n_resamples: int, rng: Seed) -> float:
        return observation.test.pvalue

    def bulk_replicates(self, evidence: Evidence) -> Bulk | None:
        if self.takes_rival or not has_bulk_replicates(evidence.fit):
            return None
        return functools.partial(bulk_replicates, evidence.fit, self.name)


class Omnibus(AlongDirections):
    name, title = "omnibus", "Omnibus test"

    def observe(self, evidence: Evidence) -> Sums:
        return Sums(evidence.omnibus)


class Smooth(AlongDirections):
    name, title = "smooth", "Smooth test"

    def observe(self, evidence: Evidence) -> Sums:
        return Sums(evidence.along_directions(self.name))
