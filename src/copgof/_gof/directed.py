"""The test toward one alternative: our direct sum, or the paper's integral against W_n."""

from __future__ import annotations

from scipy import special

from .._khmaladze.contiguous import process_statistic
from .._khmaladze.process import Process
from .._omnibus.plan import resolve_against
from .._report.support import Call
from .._util.types import Seed
from ..families._model import CopulaModel
from .along_directions import AlongDirections, Sums
from .on_process import OnProcess, ProcessValue
from .procedure import Evidence, Procedure, Request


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
