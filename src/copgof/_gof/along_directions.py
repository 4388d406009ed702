"""The tests that sum the data along directions: the default, the smooth and the directed one."""

from __future__ import annotations

import functools

from scipy import special

from .._fit.fitted import Fitted
from .._khmaladze.contiguous import process_statistic
from .._khmaladze.process import Process
from .._omnibus.base import DefaultTest
from .._omnibus.design import bulk_replicates, has_bulk_replicates
from .._omnibus.plan import resolve_against
from .._report.support import Call
from .._util.types import Array, Seed
from ..families._model import CopulaModel
from .on_process import OnProcess, ProcessValue
from .procedure import Bulk, Evidence, Observation, Procedure, Request


class Sums(Observation):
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


def _title_toward(against: object) -> str:
    return f"Directed test toward {against.label if isinstance(against, CopulaModel) else 'h'}"


class Directed(AlongDirections):
    name = "directed"
    call = Call.DIRECTED
    takes_rival = True

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.against = resolve_against(request.against, request.dim)
        self.title = _title_toward(self.against)

    @classmethod
    def for_request(cls, request: Request) -> Procedure:
        return _DirectedOnProcess(request) if request.form == "process" else cls(request)

    def observe(self, evidence: Evidence) -> Sums:
        return Sums(evidence.along_directions(self.name, self.against))


class _DirectedOnProcess(OnProcess):
    name = "directed"

    def __init__(self, request: Request) -> None:
        self.against = resolve_against(request.against, request.dim)
        self.title = _title_toward(self.against)
        super().__init__(request)

    def functional(self, process: Process) -> float:
        return process_statistic(process, self.against)

    def limit_pvalue(self, observation: ProcessValue, n_resamples: int, rng: Seed) -> float:
        return float(special.ndtr(-observation.statistic))
