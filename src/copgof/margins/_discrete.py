"""A margin on the whole numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from scipy import special

from .._data.sample import Sample
from .._util.parameters import Asinh, Log, Parameter
from .._util.scales import LOGIT_LIMIT, logit_between
from .._util.storage import Fields
from .._util.types import Array
from ._parametric import Parametric
from ._scipy_law import shape_names

_MEAN = Parameter("mu", "(0, inf)", (1e-8, 1e12), Log())
_SIZE = Parameter("n", "(0, inf)", (1e-4, 1e5), Log())
_CHANCE = Parameter("p", "(0, 1)", (1e-9, 1 - 1e-9), Log())
#: Near 1 a negative binomial's p moves with its size, so there it is measured from 1.
_HIGH_CHANCE = Parameter("p", "(0, 1)", (1e-9, 1 - 1e-9), Asinh(1.0, 1e-6))
#: Those that can be estimated.
_SHAPES = {
    "poisson": {"mu": _MEAN},
    "nbinom": {"n": _SIZE, "p": _HIGH_CHANCE},
    "binom": {"p": _CHANCE},
    "geom": {"p": _CHANCE},
}


class OnWholeNumbers(Parametric):
    """A value k is the interval (k − 1, k]."""

    is_discrete = True

    def cell_logits(
        self, values: Sequence[float], lower: Array, upper: Array
    ) -> tuple[Array, Array]:
        return super().cell_logits(values, np.where(lower == upper, lower - 1, lower), upper)

    def logits_of(self, sample: Sample, column: int, values: Sequence[float]) -> Array:
        return logit_between(*self.cell_logits(values, *sample.ends(column)))

    def atoms(self, values: Sequence[float]) -> tuple[Array, Array]:
        """The logits at both ends of every value that a sample might hold."""
        low, high = self.quantile_at(values, np.array([-20.0, 20.0]))
        support = low + np.arange(math.ceil(high - low) + 1.0)
        return self.cell_logits(values, support, support)


class DiscreteMargin(OnWholeNumbers):
    """A law of counts. Its values are the shapes and ``loc``, which is never estimated."""

    def __init__(self, distribution: Any, **fixed: float | None) -> None:
        self.distribution = distribution
        self.name = str(distribution.name)
        is_stock = type(distribution) is type(getattr(scipy.stats, self.name, None))
        self._identity = self.name if is_stock else distribution
        self.parameter_names = (*shape_names(distribution), "loc")
        given = {"loc": 0.0} | self._given(fixed)
        self._fix(given)
        for name in self.parameter_names:
            if name not in given and name not in _SHAPES.get(self.name, {}):
                raise ValueError(
                    f"margins: {name} of {self.name} cannot be estimated. Give it, as in "
                    f'Margin({self.name!r}, {name}=...), or use margins="ranks".'
                )
        if np.isnan(self.fixed_support()).any():
            raise ValueError(f"margins: {given} are not valid parameters of {self.name}")

    def _key(self) -> tuple[object, ...]:
        return self._identity, self._values

    def stored_fields(self) -> Fields:
        return {"distribution": self._identity, "params": self.params}

    def check(self, values: Sequence[float]) -> None:
        DiscreteMargin(self.distribution, **dict(zip(self.parameter_names, values, strict=True)))

    def frozen(self, values: Sequence[float]) -> Any:
        return self.distribution(*values)

    def fixed_support(self) -> tuple[float, float]:
        low, high = self.distribution.support(*self.with_estimates([0.5] * len(self.free_indices)))
        return float(low), float(high)

    def starting_values(self, x: Array) -> list[float]:
        mean = max(float(x.mean()) - self.with_estimates([0, 0])[-1], 1e-3)
        size = self.params.get("n") or mean**2 / max(float(x.var()) - mean, 0.02 * mean)
        chance = {"nbinom": size / (size + mean), "binom": mean / size}.get(self.name, 1 / mean)
        rough = {"mu": mean, "n": size, "p": chance}
        return self.with_estimates([p.clipped(rough[p.name]) for p in self.free_parameters([])])

    def free_parameters(self, near: Sequence[float]) -> list[Parameter]:
        return [_SHAPES[self.name][self.parameter_names[i]] for i in self.free_indices]

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        distinct, where = np.unique(x, return_inverse=True)
        below = self.distribution.cdf(distinct, *values)
        above = self.distribution.sf(distinct, *values)
        with np.errstate(divide="ignore"):
            return (np.log(below) - np.log(above)).clip(-LOGIT_LIMIT, LOGIT_LIMIT)[where]

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        return self.distribution.ppf(special.expit(logit.clip(-30, 30)), *values)
