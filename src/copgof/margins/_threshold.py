"""The usual threshold model: a chance of passing the threshold, and a generalised Pareto law for
the excess."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._data.corner import Tail
from .._util.parameters import Log, Parameter
from .._util.scales import LOGIT_LIMIT
from .._util.storage import Fields
from .._util.types import Array
from ._margin import Margin

_RATE = Parameter("rate", "(0, 1)", (1e-12, 1 - 1e-6), Log())


class ThresholdMargin(Margin):
    """It has no law short of the threshold, where a value only keeps its place in the order."""

    def __init__(self, tail: Tail, c: float | None = None, scale: float | None = None) -> None:
        super().__init__("genpareto", c=c, scale=scale)
        self.tail, self._excess = tail, Margin("genpareto", c=c, scale=scale)
        self.parameter_names, self._values = ("c", "rate", "scale"), (c, None, scale)
        self.free_indices = tuple(i for i, value in enumerate(self._values) if value is None)

    @classmethod
    def like(cls, margin: Margin, tail: Tail) -> ThresholdMargin:
        if margin.params["loc"] not in (0, tail.level):
            raise ValueError(
                "with tail=, a genpareto margin starts at the threshold; leave out loc"
            )
        return cls(tail, margin.params["c"], margin.params["scale"])

    def _key(self) -> tuple[object, ...]:
        return self.tail, self._values

    def stored_fields(self) -> Fields:
        return {"tail": list(self.tail), "c": self._values[0], "scale": self._values[2]}

    def _restore(self, fields: Fields) -> None:
        ThresholdMargin.__init__(self, Tail(*fields["tail"]), fields["c"], fields["scale"])

    def check(self, values: Sequence[float]) -> None:
        _RATE.checked(values[1], "genpareto")
        self._excess.check(_of_the_excess(values))

    def _beyond(self, x: Array) -> Array:
        return self.tail.sign * (x - self.tail.level)

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        excess, (_, rate, scale) = self._beyond(x), values
        log_chance = special.log_expit(-self._excess.cdf_logits(_of_the_excess(values), excess))
        log_chance += math.log(rate)
        outward = np.log(-np.expm1(log_chance)) - log_chance + np.minimum(excess, 0) / scale
        return self.tail.sign * outward.clip(-LOGIT_LIMIT, LOGIT_LIMIT)

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        outward, (c, rate, scale) = self.tail.sign * logit, values
        hazard = np.maximum(math.log(rate) - special.log_expit(-outward), 0)
        excess = hazard * special.exprel(c * hazard) + np.minimum(outward + special.logit(rate), 0)
        return self.tail.level + self.tail.sign * scale * excess

    def log_density(self, values: Sequence[float], x: Array) -> Array:
        return math.log(values[1]) + self._excess.log_density(
            _of_the_excess(values), self._beyond(x)
        )

    def fixed_support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def starting_values(self, x: Array) -> list[float]:
        excess = self._beyond(x)
        is_beyond = excess > 0
        c, _, scale = self._excess.starting_values(excess[is_beyond])
        return [c, _RATE.clipped(float(is_beyond.mean())), scale]

    def free_parameters(self, near: Sequence[float]) -> list[Parameter]:
        if not self.free_indices:
            return []
        found = self._excess.free_parameters(_of_the_excess(near))
        found.insert(self.free_indices.index(1), _RATE)
        return found

    def frozen(self, values: Sequence[float]) -> Any:
        """The law of the excess."""
        return self._excess.frozen(_of_the_excess(values))


def _of_the_excess(values: Sequence[float]) -> list[float]:
    return [values[0], 0.0, values[2]]
