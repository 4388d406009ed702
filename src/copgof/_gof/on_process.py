"""The tests on the paper's process W_n."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .. import wiener
from .._data.ties import LUMPY, Ties
from .._khmaladze.process import Process
from .._report.support import Call
from .._util.pvalues import monte_carlo_pvalue
from .._util.types import Array, Seed
from .procedure import Evidence, Observation, Procedure, Request


class ProcessValue(Observation):
    process: Process

    def influence(self) -> Array:
        """The jump of W_n at each row."""
        fit = self.process.fit.fitted
        inside = np.abs(fit.logits).max(axis=0) < math.log(1 / self.process.delta - 1)
        log_jump = np.minimum(-0.5 * fit.copula.make_kernel().log_density(fit.logits), 300)
        return inside * np.exp(log_jump) / math.sqrt(fit.n)


class OnProcess(Procedure):
    call = Call.ON_PROCESS
    has_limit_law = True

    def call_by(self, method: str) -> Call:
        return Call.PROCESS_BOOTSTRAP if method == "bootstrap" else self.call

    def functional(self, process: Process) -> float:
        raise NotImplementedError

    def observe(self, evidence: Evidence) -> ProcessValue:
        process = evidence.process(self.request.delta, self.request.grid)
        observation = ProcessValue(self.functional(process), process.findings)
        observation.process = process
        return observation

    def feels_rounding(self, ties: Ties) -> bool:
        return super().feels_rounding(ties) or ties.lumpiness > LUMPY


class KolmogorovSmirnov(OnProcess):
    name = "ks"
    title = "Kolmogorov–Smirnov test on W_n"

    def functional(self, process: Process) -> float:
        return process.ks

    def limit_pvalue(self, observation: ProcessValue, n_resamples: int, rng: Seed) -> float:
        return wiener.ks(self.request.dim, self.request.grid).sf(observation.statistic)


class CramerVonMises(OnProcess):
    name = "cvm"
    title = "Cramér–von Mises test on W_n"

    def functional(self, process: Process) -> float:
        return process.cvm

    def limit_pvalue(self, observation: ProcessValue, n_resamples: int, rng: Seed) -> float:
        return wiener.cvm(self.request.dim, self.request.grid).sf(observation.statistic)


class OwnStatistic(OnProcess):
    name = "custom"
    title = "Your own statistic of W_n"
    simulates_limit = True

    def __init__(self, request: Request, function: Callable[[Array], float]) -> None:
        super().__init__(request)
        self._function = function

    def functional(self, process: Process) -> float:
        return wiener.value_of(self._function, process.values)

    def limit_pvalue(self, observation: ProcessValue, n_resamples: int, rng: Seed) -> float:
        simulated = wiener.simulate(
            self._function, self.request.dim, self.request.grid, n_resamples, rng
        )
        return monte_carlo_pvalue(observation.statistic, simulated)
