"""A margin of which only one tail counts, and the usual law for that tail: a chance of passing the
threshold, and a generalised Pareto law for the excess."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy import special

from .._data.censoring import representatives
from .._data.covariates import CovariateTable
from .._util.parameters import Log, Parameter
from .._util.scales import LOGIT_LIMIT
from .._util.storage import Fields
from .._util.types import Array
from ._column import ColumnModel, Wrapper
from ._corner import Tail
from ._law_margin import IRREGULAR_INDEX, LawMargin
from ._parametric import Parametric
from ._scale import Scale

_RATE = Parameter("rate", "(0, 1)", (1e-12, 1 - 1e-6), Log())


@dataclass(frozen=True, eq=False)
class Threshold(Wrapper):
    """It censors every cell that is short of its tail."""

    tail: Tail

    def cells_for_the_base(self, ends: Array, covariates: CovariateTable) -> Array:
        return self.tail.censored(ends)

    def positions(self, lower: Array, upper: Array) -> Array:
        return representatives(lower, upper)

    def is_censored(self, lower: Array, upper: Array) -> np.ndarray:
        return (lower < upper) & self.tail.holds(lower, upper)

    def around(self, scale: Scale) -> Scale:
        scale.tail = self.tail
        return scale


def tails_of(margins: Sequence[ColumnModel]) -> list[Tail]:
    """Each column's tail in a model of one corner, and otherwise none."""
    layers = (layer for margin in margins for layer in margin.layers)
    return [layer.tail for layer in layers if isinstance(layer, Threshold)]


class ParetoTail(Parametric):
    """It has no law short of the threshold, where a value only keeps its place in the order."""

    def __init__(self, tail: Tail, c: float | None = None, scale: float | None = None) -> None:
        self.tail = tail
        self._excess = LawMargin(scipy.stats.genpareto, c=c, scale=scale)
        self.name = self._excess.name
        self.parameter_names = ("c", "rate", "scale")
        self._fix({"c": c, "scale": scale})

    @classmethod
    def like(cls, margin: Parametric, tail: Tail) -> ParetoTail:
        if margin.params["loc"] not in (0, tail.level):
            raise ValueError(
                "with tail=, a genpareto margin starts at the threshold; leave out loc"
            )
        return cls(tail, margin.params["c"], margin.params["scale"])

    def _key(self) -> tuple[object, ...]:
        return self.tail, self._values

    def stored_fields(self) -> Fields:
        return {"tail": list(self.tail), "c": self._values[0], "scale": self._values[2]}

    def check(self, values: Sequence[float]) -> None:
        _RATE.checked(values[1], "genpareto")
        self._excess.check(_of_the_excess(values))

    def is_irregular(self, values: Sequence[float]) -> bool:
        return bool(self.free_indices) and values[0] <= IRREGULAR_INDEX

    def _beyond(self, x: Array) -> Array:
        return self.tail.sign * (x - self.tail.level)

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        excess = self._beyond(x)
        _, rate, scale = values
        log_chance = special.log_expit(-self._excess.cdf_logits(_of_the_excess(values), excess))
        log_chance += math.log(rate)
        outward = np.log(-np.expm1(log_chance)) - log_chance + np.minimum(excess, 0) / scale
        return self.tail.sign * outward.clip(-LOGIT_LIMIT, LOGIT_LIMIT)

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        outward = self.tail.sign * logit
        c, rate, scale = values
        hazard = np.maximum(math.log(rate) - special.log_expit(-outward), 0)
        excess = hazard * special.exprel(c * hazard) + np.minimum(outward + special.logit(rate), 0)
        return self.tail.level + self.tail.sign * scale * excess

    def log_density(self, values: Sequence[float], x: Array) -> Array:
        return math.log(values[1]) + self._excess.log_density(
            _of_the_excess(values), self._beyond(x)
        )

    def starting_values(self, x: Array) -> list[float]:
        excess = self._beyond(x)
        is_beyond = excess > 0
        c, _, scale = self._excess.starting_values(excess[is_beyond])
        return [c, _RATE.clipped(float(is_beyond.mean())), scale]

    def free_parameters(self, near: Sequence[float]) -> list[Parameter]:
        if not self.free_indices:
            return []
        parameters = self._excess.free_parameters(_of_the_excess(near))
        parameters.insert(self.free_indices.index(1), _RATE)
        return parameters

    def frozen(self, values: Sequence[float]) -> Any:
        """The law of the excess."""
        return self._excess.frozen(_of_the_excess(values))


def _of_the_excess(values: Sequence[float]) -> list[float]:
    return [values[0], 0.0, values[2]]


def beyond(tail: Tail, base: ColumnModel) -> Threshold:
    """A generalised Pareto law becomes the law of the excess; any other base stays as it is."""
    if isinstance(base, LawMargin) and base.name == "genpareto":
        base = ParetoTail.like(base, tail)
    return Threshold(base, tail)
