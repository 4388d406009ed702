"""The omnibus test without its rivals."""

from __future__ import annotations

from .along_directions import AlongDirections, Pooled, Sums, observed
from .evidence import Evidence


class Smooth(AlongDirections):
    name, title = "smooth", "Smooth test"

    def observe(self, evidence: Evidence) -> Sums | Pooled:
        # The pooled test has no rivals to leave out.
        test = evidence.omnibus if evidence.is_pooled else evidence.directional(self.name)
        return observed(test, evidence.fit)
