"""What a test of fit must supply, and what it can compute from a fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._data.ties import NEGLIGIBLE, Ties
from .._fit.fitted import Fitted
from .._khmaladze.process import Process
from .._model.fit import Fit
from .._omnibus.base import DefaultTest
from .._omnibus.forms import default_test
from .._omnibus.plan import Asked
from .._report import support
from .._report.departure import Misfit
from .._report.notes import Note
from .._report.support import Call
from .._util.caching import cached_property
from .._util.types import Array, Seed

#: Draws many replicates at once, and gives each one's statistic or else its logits.
Bulk = Callable[[int, np.random.Generator], list[float | Array]]


class Evidence:
    def __init__(
        self, fit: Fitted, allows_for_ties: bool | None = None, is_among_many: bool = False
    ) -> None:
        """A bootstrap replicate is told to treat ties as the data did."""
        self.fit = fit
        self._is_among_many = is_among_many
        self._processes: dict[tuple[float, int], Process] = {}
        if allows_for_ties is not None:
            self.allows_for_ties = allows_for_ties

    @cached_property
    def allows_for_ties(self) -> bool:
        return self.fit.has_ties_that_matter

    @cached_property
    def omnibus(self) -> DefaultTest:
        return self.along_directions("omnibus")

    def along_directions(self, statistic: str, against: Any = None) -> DefaultTest:
        return default_test(
            self.fit, Asked(statistic, against, self._is_among_many), self.allows_for_ties
        )

    def process(self, delta: float, grid: int) -> Process:
        if (delta, grid) not in self._processes:
            self._processes[delta, grid] = Process(Fit(self.fit), delta, grid)
        return self._processes[delta, grid]


@dataclass(frozen=True)
class Request:
    """The arguments of ``gof`` that shape a statistic. ``grid`` is 0 where none is possible."""

    dim: int
    delta: float
    grid: int
    against: Any = None
    form: str = "sum"


class Observation:
    """A statistic on one fit, large when the fit is bad. A subclass adds what else it knows."""

    #: W_n, if the statistic is made from it.
    process: Process | None = None
    #: The samples of the model that its null law rests on, if it drew any.
    n_simulated = 0
    #: The stated margins that it rejects. They take the blame, since they distort the copula too.
    wrong_margins: Sequence[Misfit] = ()

    def __init__(self, statistic: float, notes: list[Note] | None = None) -> None:
        self.statistic = statistic
        self.notes = notes or []

    def components(self) -> dict[str, float]:
        """The p-values of the statistic's parts."""
        return {}

    def influence(self) -> Array | None:
        """What each row adds, in standard errors."""
        return None

    def leading(self) -> tuple[Fitted, float] | None:
        """What ``DefaultTest.leading`` gives, or None unless the test is along directions."""
        return None


class Procedure:
    """A test of fit. With only ``observe``, it is calibrated by the parametric bootstrap."""

    name: ClassVar[str]
    title: str
    takes_rival: ClassVar[bool] = False
    #: Its row in the table of what takes what.
    call: ClassVar[Call] = Call.RESAMPLED
    #: Whether ``limit_pvalue`` exists, and whether it draws ``n_resamples`` paths.
    has_limit_law: ClassVar[bool] = False
    simulates_limit: ClassVar[bool] = False
    #: Whether ``multiplier_replicates`` exists.
    has_multipliers: ClassVar[bool] = False

    def __init__(self, request: Request) -> None:
        """Raise ValueError for a request that the test cannot meet."""
        self.request = request
        self._what = f"the {self.name} test"
        support.check(self.call, support.kinds_of_columns(request.dim), self._what, request.dim)

    @classmethod
    def for_request(cls, request: Request) -> Procedure:
        return cls(request)

    def observe(self, evidence: Evidence) -> Observation:
        raise NotImplementedError

    def limit_pvalue(self, observation: Any, n_resamples: int, rng: Seed) -> float:
        """The p-value from the limit law, for what ``observe`` returned."""
        raise NotImplementedError

    def multiplier_replicates(self, evidence: Evidence, count: int, rng: Seed) -> Array:
        raise NotImplementedError

    def check(self, evidence: Evidence, method: str) -> None:
        """Raise ValueError for data that the test cannot take."""
        if method == "bootstrap":
            evidence.fit.check(Call.BOOTSTRAP, "the bootstrap")
        evidence.fit.check(self.call_by(method), self._what)

    def call_by(self, method: str) -> Call:
        return Call.MULTIPLIER if method == "multiplier" else self.call

    def bulk_replicates(self, evidence: Evidence) -> Bulk | None:
        """A faster way to the bootstrap's statistics, if there is one for this fit."""
        return None

    def feels_rounding(self, ties: Ties) -> bool:
        """Whether these ties disturb the test under continuous parametric margins."""
        return ties.severity > NEGLIGIBLE
