"""The log-Pearson III law of floods, whose base-10 logarithm has Pearson's third law."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy

from .._util.parameters import Link, Log, Parameter
from .._util.types import Array
from ._law_margin import LawMargin
from ._laws import Pearson3
from ._parametric import Parametric


def _logs(x: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log10(x.clip(0))


class LogPearson3(Parametric):
    name = "logpearson3"
    parameters = (
        *Pearson3.shapes,
        Parameter("mean_of_logs", "(-inf, inf)", (-300, 300), Link()),
        Parameter("sd_of_logs", "(0, inf)", (1e-8, 100), Log()),
    )
    support = (0.0, math.inf)

    def __init__(self, **fixed: float | None) -> None:
        super().__init__(**fixed)
        names = ("skew", "loc", "scale")
        self._of_logs = LawMargin(
            scipy.stats.pearson3, **dict(zip(names, self._values, strict=True))
        )

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        return self._of_logs.cdf_logits(values, _logs(x))

    def log_density(self, values: Sequence[float], x: Array) -> Array:
        return self._of_logs.log_density(values, _logs(x)) - np.log(x * math.log(10))

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        return 10 ** self._of_logs.quantile_at(values, logit).clip(max=300)

    def rough_values(self, x: Array) -> Sequence[float]:
        return self._of_logs.starting_values(_logs(x))

    def is_irregular(self, values: Sequence[float]) -> bool:
        return self._of_logs.is_irregular(values)

    def has_no_maximum_near(self, values: Sequence[float]) -> bool:
        return self._of_logs.has_no_maximum_near(values)

    def for_l_moments(self, x: Array) -> tuple[Parametric, Array]:
        return self._of_logs, _logs(x)
