"""What the tests of the information matrix equality share."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from .. import _core
from .._base.parameters import Parameter
from .._base.types import Array
from ..families import Copula
from .classical import Classical
from .evidence import Evidence

_STEP = 1e-4


def _ends_of_a_step(parameter: Parameter, value: float) -> tuple[float, float]:
    """About the value, or on one side of it at an end of its range."""
    step = _STEP * min(max(abs(value), 1), abs(parameter.link.slope(value)))
    return parameter.clipped(value - step), parameter.clipped(value + step)


class OnInformation(Classical):
    is_ratio: ClassVar[bool]
    most_parameters: ClassVar[int]

    def check(self, evidence: Evidence, method: str) -> None:
        count = len(evidence.fit.family.free_indices)
        if not 0 < count <= self.most_parameters:
            raise ValueError(
                f"the {self.name} test needs 1 to {self.most_parameters} free parameters in the "
                f'copula, and this one has {count}; use the default test, or statistic="sn"'
            )
        super().check(evidence, method)

    def measure(self, family: Copula, copula: Copula, logits: Array) -> float:
        free = family.free_indices
        estimates = [copula.known_values[index] for index in free]

        def scores(place: int, value: float) -> Array:
            moved = family.with_estimates([*estimates[:place], value, *estimates[place + 1 :]])
            return moved.make_kernel(free).evaluate(logits)[1:]

        hessians = np.empty((len(free), len(free), logits.shape[1]))
        for place, index in enumerate(free):
            low, high = _ends_of_a_step(family.parameters[index], estimates[place])
            hessians[place] = (scores(place, high) - scores(place, low)) / (high - low)
        rows = copula.make_kernel(free).evaluate(logits)
        try:
            return _core.information_test(rows, hessians, self.is_ratio)
        except FloatingPointError:
            raise ValueError(
                f"the information of {copula!r} is singular on this data, so the {self.name} test "
                "has no value; use the default test"
            ) from None
