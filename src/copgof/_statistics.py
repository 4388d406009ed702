"""The test statistics: each one's value on a fit, and its asymptotic p-value."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from . import wiener
from ._types import Array, Seed
from .contiguous import process_statistic
from .directions import DirectionalTest
from .estimation import Fit
from .exceptions import AccuracyWarning
from .families import Copula
from .process import Process

NAMES = ("omnibus", "smooth", "directed", "ks", "cvm")


class Observed(NamedTuple):
    value: float
    source: Process | DirectionalTest
    warnings: list[Warning]


@dataclass(frozen=True)
class Statistic:
    """``name`` is one of NAMES, or "custom" with a ``function`` of W_n's values."""

    name: str
    function: Callable[[Array], float] | None
    against: Copula | Callable[[Array], Array] | None
    on_process: bool
    delta: float
    grid: int
    with_ties: bool = False

    def observe(self, fit: Fit, process: Process | None = None) -> Observed:
        if not self.on_process:
            test = DirectionalTest(fit, self.name, self.against, self.with_ties)
            shift = test.plan.projection.shift
            problem = (
                f"The null means of the test's terms are uncertain by {shift:.2g} standard errors, "
                'since a density or h is too rough to integrate at this n; use method="bootstrap".'
            )
            return Observed(test.statistic, test, [AccuracyWarning(problem)] if shift else [])
        process = process or Process(fit, self.delta, self.grid)
        if self.function is not None:
            value = wiener.value_of(self.function, process.values)
        elif self.against is not None:
            value = process_statistic(process, self.against)
        else:
            value = process.ks if self.name == "ks" else process.cvm
        return Observed(value, process, process._warnings)

    def asymptotic_pvalue(self, observed: Observed, n_paths: int, rng: Seed) -> float:
        source = observed.source
        if isinstance(source, DirectionalTest):
            return source.pvalue
        if self.function is not None:
            return monte_carlo_pvalue(
                observed.value, wiener.simulate(self.function, source.dim, self.grid, n_paths, rng)
            )
        if self.against is not None:
            return float(special.ndtr(-observed.value))
        return (wiener.ks if self.name == "ks" else wiener.cvm)(source.dim, self.grid).sf(
            observed.value
        )


def monte_carlo_pvalue(value: float, simulated: Array) -> float:
    # A replicate that equals the observed value but for rounding counts as at least as large.
    count = np.count_nonzero(simulated >= value - 1e-12 * math.fabs(value))
    return float(count + 1) / (simulated.size + 1)
