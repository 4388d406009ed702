"""From a statistic to its p-value: by its limit law, by resampling, or by both in turn."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._core import MAX_TEST_DIM
from .._fit.fitted import Fitted
from .._report import support
from .._report.notes import Note
from .._report.report import LEVEL, Outcome
from .._report.support import Call
from .._util.caching import cached_property
from .._util.pvalues import monte_carlo_pvalue
from .._util.types import Seed, Workers
from ..exceptions import FitError
from . import bootstrap
from .doubts import Case, Stage, doubt_at, filters_blur_the_tail
from .procedure import Bulk, Evidence, Observation, Procedure

#: The methods that draw random numbers because the user asked for that.
RESAMPLING = ("bootstrap", "multiplier")
_ASKED_FOR = "it was asked for"
#: Of a bootstrap that confirms a rejection: enough to do so at 1% too.
_MOST_TO_CONFIRM = 99
#: Below this quick p-value, this many replicates will do if none of them comes near.
_CLEAR = 1e-3
_FEW_TO_CONFIRM = 24

#: An outcome, with the notes on its p-value.
Calibrated = tuple[Outcome, list[Note]]


@dataclass(frozen=True)
class Options:
    procedure: Procedure
    method: str
    n_resamples: int
    #: In a comparison, which confirms a rejection only where that could change its advice.
    is_among_many: bool = False


@dataclass(frozen=True)
class Bootstrap:
    """The parametric bootstrap of one statistic on one fit."""

    fit: Fitted
    #: Of a replicate's own fit.
    statistic: Callable[[Fitted], float]
    options: Options
    seed: Seed
    workers: Workers
    in_bulk: Bulk | None = None

    @cached_property
    def _replicates(self) -> bootstrap.Replicates:
        return bootstrap.Replicates(self.fit, self.statistic, self.seed, self.workers, self.in_bulk)

    def run(self, observed: Outcome, reason: str, most: int | None = None) -> Calibrated:
        """Given the ``most`` replicates, it stops as soon as the model has passed."""
        asked = self.options.n_resamples
        until_passing = observed.statistic if most else None
        values, count, notes = self._replicates.first(min(asked, most or asked), until_passing)
        outcome = observed._replace(
            pvalue=monte_carlo_pvalue(observed.statistic, values),
            method="bootstrap",
            reason=reason,
            n_resamples=count,
            n_failed=count - values.size,
            null_distribution=values,
        )
        return outcome, notes

    def confirm(self, quick: Outcome, doubt: str, sizes: Sequence[int]) -> Calibrated:
        """Check a rejection that is in doubt, with each number of replicates in turn.

        If none reaches the statistic the quick p-value stands, and otherwise the larger one does.
        """
        if obstacle := self.obstacle():
            return quick, [Note("unconfirmed", reason=doubt, why=obstacle)]
        for most in sizes:
            try:
                slow, notes = self.run(quick, doubt, most)
            except FitError:
                return quick, [Note("unconfirmed", reason=doubt, why="too many replicates failed")]
            least_possible = 1 / (1 + slow.n_resamples - slow.n_failed)
            if slow.pvalue == least_possible < LEVEL:
                return quick, [*notes, Note("confirmed", count=slow.n_resamples, reason=doubt)]
        notes.append(Note("checked by bootstrap", pvalue=quick.pvalue))
        return slow._replace(pvalue=max(slow.pvalue, quick.pvalue)), notes

    def obstacle(self) -> str | None:
        """Why it cannot confirm a rejection, if it cannot."""
        if support.refusal_of(Call.BOOTSTRAP, self.fit.kinds):
            return "it needs independent rows"
        if filters_blur_the_tail(self.fit) and not bootstrap.filters_to_repeat(self.fit):
            return "it cannot repeat the filters"
        return 'method="asymptotic" rules it out' if self.options.method == "asymptotic" else None


def _replicated(procedure: Procedure, allows_for_ties: bool, refit: Fitted) -> float:
    return procedure.observe(Evidence(refit, allows_for_ties)).statistic


class Calibration(NamedTuple):
    """Turns the statistic of one test of fit into a p-value."""

    observation: Observation
    evidence: Evidence
    options: Options
    seed: Seed
    workers: Workers

    def run(self) -> Calibrated:
        fit = self.evidence.fit
        method = self.options.method
        if method == "bootstrap":
            return self._bootstrap().run(self._outcome(math.nan), _ASKED_FOR)
        doubt = None if method == "multiplier" else self._doubt_about_the_limit()
        if doubt and method == "auto" and not fit.sample.serial.has_memory:
            return self._bootstrap().run(self._outcome(math.nan), doubt)
        quick = self._by_multipliers() if method == "multiplier" else self._by_limit()
        if doubt:
            return quick, [Note("doubtful limit", reason=doubt[0].upper() + doubt[1:])]
        return self._checked_rejection(quick) if quick.pvalue < LEVEL else (quick, [])

    def _outcome(self, pvalue: float, *how: Any, **named: Any) -> Outcome:
        test = self.options.procedure
        return Outcome(test.name, test.title, self.observation.statistic, pvalue, *how, **named)

    def _bootstrap(self) -> Bootstrap:
        procedure = self.options.procedure
        statistic = functools.partial(_replicated, procedure, self.evidence.allows_for_ties)
        in_bulk = procedure.bulk_replicates(self.evidence)
        return Bootstrap(
            self.evidence.fit, statistic, self.options, self.seed, self.workers, in_bulk
        )

    def _by_limit(self) -> Outcome:
        procedure = self.options.procedure
        count = self.options.n_resamples
        pvalue = procedure.limit_pvalue(self.observation, count, self.seed)
        if self.observation.n_simulated:
            return self._outcome(pvalue, "simulated", n_resamples=self.observation.n_simulated)
        return self._outcome(pvalue, n_resamples=count if procedure.simulates_limit else 0)

    def _by_multipliers(self) -> Outcome:
        count = self.options.n_resamples
        values = self.options.procedure.multiplier_replicates(self.evidence, count, self.seed)
        pvalue = monte_carlo_pvalue(self.observation.statistic, values)
        return self._outcome(pvalue, "multiplier", _ASKED_FOR, count, null_distribution=values)

    def _doubt_about_the_limit(self) -> str | None:
        fit = self.evidence.fit
        procedure = self.options.procedure
        # The pooled test simulates its own null law, at the data's size and with its ties.
        is_pooled = fit.sample.dim > MAX_TEST_DIM and not fit.has_boxes
        if is_pooled and procedure.call in (Call.DEFAULT, Call.DIRECTED):
            return None
        return doubt_at(Stage.LIMIT, Case(fit, procedure))

    def _checked_rejection(self, quick: Outcome) -> Calibrated:
        fit = self.evidence.fit
        procedure = self.options.procedure
        doubt = doubt_at(Stage.EARLIER_STEPS, Case(fit, procedure))
        if not doubt:
            leading_fit, leading_pvalue = self.observation.leading() or (fit, None)
            case = Case(
                leading_fit, procedure, leading_pvalue, bool(self.observation.wrong_margins)
            )
            doubt = doubt_at(Stage.REJECTION, case)
        if not doubt:
            return quick, []
        if self.options.is_among_many and not self._bootstrap().obstacle():
            return quick, [Note("left unchecked", reason=doubt)]
        can_be_short = quick.pvalue < _CLEAR and self.options.n_resamples > _FEW_TO_CONFIRM
        sizes = [_FEW_TO_CONFIRM, _MOST_TO_CONFIRM] if can_be_short else [_MOST_TO_CONFIRM]
        return self._bootstrap().confirm(quick, doubt, sizes)
