"""One test on one fit: its options, the choice of calibration, and the result."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._data.serial_check import notes_on_rows
from .._fit.fitted import Fitted
from .._fit.margin_checks import checks_of_the_margins
from .._gof import bootstrap
from .._gof.on_process import OwnStatistic
from .._gof.procedure import Evidence, Observation, Procedure, Request
from .._gof.registry import REGISTRY, procedure_named
from .._report import support
from .._report.notes import Note, warn_of
from .._report.report import LEVEL, Outcome
from .._report.support import Call
from .._util import arguments
from .._util.arguments import DEFAULT_DELTA
from .._util.pvalues import monte_carlo_pvalue
from .._util.types import Array, Seed, Workers
from ..exceptions import FitError
from ..result import GofResult

#: A margin that fails its check this clearly is warned of when the model is rejected.
_CLEARLY_WRONG_MARGIN = 1e-4
#: Of a bootstrap that confirms a rejection: enough to do so at 1% too.
_MOST_TO_CONFIRM = 99
#: Below this quick p-value, a short bootstrap will do if no replicate comes near.
_CLEAR, _FEW_TO_CONFIRM = 1e-3, 24
_RESAMPLING, _ASKED_FOR = ("bootstrap", "multiplier"), "it was asked for"


@dataclass(frozen=True)
class Options:
    procedure: Procedure
    method: str
    n_resamples: int
    #: In a comparison, where a far likelier model spares a rejection on boxes its bootstrap.
    may_be_outdone: bool = False


def _procedure(statistic: str | Callable[[Array], float], request: Request) -> Procedure:
    kind = (
        OwnStatistic
        if callable(statistic)
        else procedure_named(arguments.choice("statistic", statistic, REGISTRY))
    )
    if not kind.takes_rival and (request.against is not None or request.form != "sum"):
        raise ValueError('against and form belong to statistic="directed"; pass that too')
    return OwnStatistic(request, statistic) if callable(statistic) else kind.for_request(request)


def checked_options(
    dim: int,
    statistic: str | Callable[[Array], float] = "omnibus",
    against: Any = None,
    form: str = "sum",
    method: str = "auto",
    delta: float = DEFAULT_DELTA,
    grid: int | None = None,
    n_resamples: int = 999,
) -> Options:
    given = (dim, statistic, against, form, method, delta, grid, n_resamples)
    # Checking costs a twentieth of a small test, and a simulation repeats its options.
    is_plain = {str, int, float, type(None)}.issuperset(map(type, given))
    return (_remembered if is_plain else _checked)(*given)


def _checked(
    dim: int,
    statistic: Any,
    against: Any,
    form: str,
    method: str,
    delta: float,
    grid: int | None,
    n_resamples: int,
) -> Options:
    has_grid = grid is not None or dim in arguments.DEFAULT_GRIDS
    request = Request(
        dim,
        arguments.delta_value(delta),
        arguments.grid_size(dim, grid) if has_grid else 0,
        against,
        arguments.choice("form", form, ("sum", "process")),
    )
    procedure = _procedure(statistic, request)
    method = arguments.choice("method", method, ("auto", "asymptotic", *_RESAMPLING))
    if method == "multiplier" and not procedure.has_multipliers:
        raise ValueError('method="multiplier" belongs to statistic="sn"; pass that too')
    if method == "asymptotic" and not procedure.has_limit_law:
        raise ValueError(f'{procedure.name} has no limit law of its own; use method="bootstrap"')
    return Options(procedure, method, arguments.integer("n_resamples", n_resamples, 1))


_remembered = functools.lru_cache(maxsize=64, typed=True)(_checked)


def _notes_on_the_data(fit: Fitted, procedure: Procedure) -> list[Note]:
    rounding = fit.notes_on_rounding(procedure.feels_rounding)
    check = functools.partial(notes_on_rows, fit.sample, fit.logits)
    return rounding + fit.shared("rows", check)


def _replicated(procedure: Procedure, allows_for_ties: bool, refit: Fitted) -> float:
    return procedure.observe(Evidence(refit, allows_for_ties)).statistic


def why_it_cannot_be_confirmed(fit: Fitted, options: Options) -> str | None:
    if support.refusal_of(Call.BOOTSTRAP, fit.kinds):
        return "it needs independent rows"
    if fit.doubt_about_filters() and not bootstrap.filters_to_repeat(fit):
        return "it cannot repeat the filters"
    return 'method="asymptotic" rules it out' if options.method == "asymptotic" else None


class _Calibration(NamedTuple):
    """The ways from a statistic to its p-value."""

    observation: Observation
    evidence: Evidence
    options: Options
    seed: Seed
    workers: Workers

    def _outcome(self, pvalue: float, *how: Any, **named: Any) -> Outcome:
        test = self.options.procedure
        return Outcome(test.name, test.title, self.observation.statistic, pvalue, *how, **named)

    def by_limit(self) -> Outcome:
        procedure, count = self.options.procedure, self.options.n_resamples
        pvalue = procedure.limit_pvalue(self.observation, count, self.seed)
        if self.observation.n_simulated:
            return self._outcome(pvalue, "simulated", n_resamples=self.observation.n_simulated)
        return self._outcome(pvalue, n_resamples=count if procedure.simulates_limit else 0)

    def by_multipliers(self) -> Outcome:
        count = self.options.n_resamples
        values = self.options.procedure.multiplier_replicates(self.evidence, count, self.seed)
        pvalue = monte_carlo_pvalue(self.observation.statistic, values)
        return self._outcome(pvalue, "multiplier", _ASKED_FOR, count, 0, values)

    def by_bootstrap(self, reason: str, most: int | None = None) -> tuple[Outcome, list[Note]]:
        """Given the ``most`` replicates, it stops as soon as the model has passed."""
        procedure, evidence = self.options.procedure, self.evidence
        value, asked = self.observation.statistic, self.options.n_resamples
        values, count, notes = bootstrap.replicates(
            evidence.fit,
            functools.partial(_replicated, procedure, evidence.allows_for_ties),
            min(asked, most or asked),
            self.seed,
            self.workers,
            procedure.bulk_replicates(evidence),
            until_passing=value if most else None,
        )
        pvalue = monte_carlo_pvalue(value, values)
        return self._outcome(pvalue, "bootstrap", reason, count, count - values.size, values), notes

    def confirmed(self, quick: Outcome, doubt: str) -> tuple[Outcome, list[Note]]:
        """A rejection on data that the audit of the level does not support."""
        if why := why_it_cannot_be_confirmed(self.evidence.fit, self.options):
            return quick, [Note("unconfirmed", reason=doubt, why=why)]
        can_be_short = quick.pvalue < _CLEAR and self.options.n_resamples > _FEW_TO_CONFIRM
        for most in [_FEW_TO_CONFIRM] * can_be_short + [_MOST_TO_CONFIRM]:
            try:
                slow, notes = self.by_bootstrap(doubt, most)
            except FitError:
                return quick, [Note("unconfirmed", reason=doubt, why="too many replicates failed")]
            least = 1 / (1 + slow.n_resamples - slow.n_failed)
            if slow.pvalue == least < LEVEL:  # it can say no more
                return quick, [*notes, Note("confirmed", count=slow.n_resamples, reason=doubt)]
        notes.append(Note("checked by bootstrap", pvalue=quick.pvalue))
        return slow._replace(pvalue=max(slow.pvalue, quick.pvalue)), notes

    def run(self) -> tuple[Outcome, list[Note]]:
        procedure, method = self.options.procedure, self.options.method
        if method == "bootstrap":
            return self.by_bootstrap(_ASKED_FOR)
        doubt = None if method == "multiplier" else procedure.doubt_about_limit(self.evidence)
        if doubt and method == "auto" and not self.evidence.fit.sample.serial.has_memory:
            return self.by_bootstrap(doubt)
        quick = self.by_multipliers() if method == "multiplier" else self.by_limit()
        if doubt:
            return quick, [Note("doubtful limit", reason=doubt[0].upper() + doubt[1:])]
        if quick.pvalue >= LEVEL:
            return quick, []
        view = self.evidence.fit
        if doubt := view.doubt_about_filters() or view.doubt_about_regressions():
            return self.confirmed(quick, doubt)
        doubt = procedure.doubt_about_rejection(self.evidence, self.observation)
        if doubt and self.options.may_be_outdone and view.has_boxes:
            return quick, [Note("outdone", reason=doubt)]
        return self.confirmed(quick, doubt) if doubt else (quick, [])


def run_test(evidence: Evidence, options: Options, rng: Seed, workers: Workers) -> GofResult:
    procedure = options.procedure
    procedure.check(evidence, options.method)
    observation = procedure.observe(evidence)
    # Resampling that the user did not ask for should not make the call random.
    seed = 0 if rng is None and options.method not in _RESAMPLING else rng
    outcome, on_the_pvalue = _Calibration(observation, evidence, options, seed, workers).run()
    notes = observation.notes + _notes_on_the_data(evidence.fit, procedure) + on_the_pvalue
    if outcome.pvalue < LEVEL:  # the rejection would be read as the copula's fault
        wrong = [c for c in checks_of_the_margins(evidence.fit) if c.pvalue < _CLEARLY_WRONG_MARGIN]
        notes += [check.finding("wrong margin") for check in wrong]
    warn_of(notes)
    return GofResult(outcome, evidence, procedure, observation, notes)
