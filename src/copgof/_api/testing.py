"""One test on one fit: its options, and its result."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any, Literal, TypedDict

from .._data.serial_check import notes_on_rows
from .._fit.family import fit_family
from .._fit.fitted import Fitted
from .._fit.margin_checks import checks_of_the_margins
from .._fit.regression_noise import notes_on_edges
from .._gof.calibration import RESAMPLING, Calibrated, Calibration, Options
from .._gof.on_process import OwnStatistic
from .._gof.procedure import Evidence, Procedure, Request
from .._gof.registry import REGISTRY, procedure_named
from .._khmaladze.contiguous import Alternative
from .._report.notes import Note, warn_of
from .._report.report import LEVEL, Outcome
from .._report.support import Call
from .._util import arguments
from .._util.arguments import DEFAULT_DELTA
from .._util.types import Array, Seed, Workers
from ..exceptions import collecting
from ..result import GofResult

#: A margin that fails its check this clearly is warned of when the model is rejected.
_CLEARLY_WRONG_MARGIN = 1e-4


Statistic = Literal[
    "omnibus", "smooth", "directed", "ks", "cvm", "sn", "snb", "kendall", "white", "pios"
]


class TestOptions(TypedDict, total=False):
    """What every call that runs a test of fit passes on to ``checked_options``."""

    statistic: Statistic | Callable[[Array], float]
    against: Any
    form: Literal["sum", "process"]
    method: Literal["auto", "asymptotic", "bootstrap", "multiplier"]
    delta: float
    grid: int | None
    n_resamples: int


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
        against.h if isinstance(against, Alternative) else against,
        arguments.choice("form", form, ("sum", "process")),
    )
    procedure = _procedure(statistic, request)
    method = arguments.choice("method", method, ("auto", "asymptotic", *RESAMPLING))
    if method == "multiplier" and not procedure.has_multipliers:
        raise ValueError('method="multiplier" belongs to statistic="sn"; pass that too')
    if method == "asymptotic" and not procedure.has_limit_law:
        raise ValueError(f'{procedure.name} has no limit law of its own; use method="bootstrap"')
    return Options(procedure, method, arguments.integer("n_resamples", n_resamples, 1))


_remembered = functools.lru_cache(maxsize=64, typed=True)(_checked)


def _notes_on_the_data(fit: Fitted, options: Options) -> list[Note]:
    procedure = options.procedure
    call = Call.BOOTSTRAP if options.method == "bootstrap" else procedure.call
    rounding = fit.notes_on_rounding(procedure.feels_rounding)
    check = functools.partial(notes_on_rows, fit.sample, fit.logits, call, fit.kinds)
    return rounding + fit.shared(("rows", call), check)


def _checked_on_ranks(fit: Fitted, outcome: Outcome, notes: list[Note]) -> Calibrated:
    """The true margin may be none of those that BIC picks from, and ranks need none."""
    with contextlib.suppress(ValueError), collecting():  # ranks take fewer kinds of data
        on_ranks = fit_family(fit.data.by_ranks(), fit.family)
        pvalue = Evidence(on_ranks).omnibus.pvalue
        if pvalue >= LEVEL:
            note = Note("checked on ranks", pvalue=outcome.pvalue)
            return outcome._replace(pvalue=pvalue), [*notes, note]
    return outcome, notes


def run_test(evidence: Evidence, options: Options, rng: Seed, workers: Workers) -> GofResult:
    procedure = options.procedure
    procedure.check(evidence, options.method)
    observation = procedure.observe(evidence)
    # Resampling that the user did not ask for should not make the call random.
    seed = 0 if rng is None and options.method not in RESAMPLING else rng
    outcome, on_the_pvalue = Calibration(observation, evidence, options, seed, workers).run()
    if outcome.pvalue < LEVEL and evidence.fit.picked:
        outcome, on_the_pvalue = _checked_on_ranks(evidence.fit, outcome, on_the_pvalue)
    notes = observation.notes + _notes_on_the_data(evidence.fit, options) + on_the_pvalue
    if outcome.pvalue < LEVEL:  # the rejection would be read as the copula's fault
        wrong = [c for c in checks_of_the_margins(evidence.fit) if c.pvalue < _CLEARLY_WRONG_MARGIN]
        notes += [check.finding("wrong margin") for check in wrong]
        notes += notes_on_edges(evidence.fit.data)
    warn_of(notes)
    return GofResult(outcome, evidence, procedure, observation, notes)
