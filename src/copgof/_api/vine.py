"""The test of a vine: each edge's family, the simplifying assumption, and any truncation."""

from __future__ import annotations

import collections
import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core import SMALL_SAMPLE
from .._data.sample import Sample
from .._data.serial_check import notes_on_rows
from .._fit.findings import findings_of
from .._fit.fitted import Fitted
from .._fit.margin_checks import checks_of_the_margins, failing
from .._fit.regression_noise import notes_on_edges
from .._fit.vine import EdgeByEdge, fit_vine
from .._gof import strength
from .._gof.calibration import Bootstrap, Options
from .._gof.doubts import Case, Stage, doubt_at
from .._gof.procedure import Evidence
from .._model.vine_fit import VineFit
from .._omnibus.boxes import TooCoarse
from .._report.notes import Note, noting, warn_of, without_repeats
from .._report.report import LEVEL, Outcome
from .._util import parallel
from .._util.pvalues import sidak
from .._util.types import Seed, Workers
from ..exceptions import collecting
from ..families._vine import VineModel
from ..families._vine_trees import Link
from .candidates import better_for_an_edge
from .testing import run_test
from .vine_result import Edge, Truncation, VineResult

#: Of an edge's share of the level. Its family gets the rest.
_SIMPLIFYING_SHARE = 0.3
#: These are about the rows or the margins, and are looked for once, in the data itself.
_OF_THE_DATA = (
    *("serial dependence", "trend", "drift", "dependence after filtering"),
    *("wrong margin", "left unchecked"),
)
#: Of the replicates that confirm a rejection. Each tests every edge, so they are few.
_MOST_TO_CONFIRM = 39
#: The search for other trees fits this many rows of edges, in 3 to 20 tries: a second or two.
_SEARCH_BUDGET = 40_000
_TRIES = (3, 20)
_MOST_RETESTED = 3


def _tree_shares(fit: EdgeByEdge) -> list[float]:
    """Tree t gets a share in proportion to 1 / t². All that a truncation leaves out is one tree."""
    count = min(fit.n_trees + 1, fit.sample.dim - 1)
    weights = 1 / np.arange(1, count + 1) ** 2
    return (weights / weights.sum()).tolist()


def _adjusted(pvalue: float, share: float) -> float:
    """Šidák's, with weights. The tests are nearly independent if the vine is right."""
    return float(sidak(pvalue, 1 / share))


class _Tested(NamedTuple):
    edge: Edge
    #: It holds the least p-value that the edge could have given the whole.
    at_best: Outcome
    notes: list[Note]
    #: Why its rejection needs a bootstrap, if it does and has had none.
    doubt: Note | None = None


@dataclass(frozen=True)
class _EdgeTask:
    sample: Sample
    options: Options
    seed: tuple[int, ...] | None
    #: Whether a doubtful rejection on boxes is checked at once. Few of them can decide the verdict.
    confirms: bool = False

    def __call__(self, job: tuple[int, Link, Fitted, float]) -> _Tested:
        index, link, fit, share = job
        names = self.sample.names
        edge = Edge(
            tree=link.tree,
            columns=(names[link.pair[0]], names[link.pair[1]]),
            given=tuple(names[j] for j in link.given),
            family=fit.family.label,
            params=fit.params,
            tau=float(fit.copula.tau),
        )
        own_share = share * (1 - _SIMPLIFYING_SHARE * bool(link.given))
        if link.given:
            check = strength.simplifying(fit, link, self.sample)
            edge = edge._replace(
                simplifying_pvalue=check.pvalue,
                simplifying_adjusted=_adjusted(check.pvalue, share - own_share),
                variation=self._in_words(check) if check.pvalue < LEVEL else None,
            )
        rng = None if self.seed is None else parallel.generator(self.seed, index)
        try:
            return self._with_its_family(edge, fit, own_share, rng)
        except TooCoarse:
            return _Tested(edge._replace(is_tested=False), Outcome("", "", 0, 0), list(fit.events))

    def _with_its_family(self, edge: Edge, fit: Fitted, share: float, rng: Seed) -> _Tested:
        notes = list(fit.events)
        is_quick = fit.has_boxes and not self.confirms
        options = replace(self._options_for(fit, share), is_among_many=is_quick)
        with noting(notes):
            result = run_test(Evidence(fit, None, is_quick), options, rng, 1)
        adjusted = _adjusted(result.pvalue, share)
        edge = edge._replace(
            pvalue=result.pvalue, adjusted=adjusted, effect_size=result.effect_size
        )
        if result.how_it_fails:
            edge = edge._replace(how_it_fails=result.how_it_fails._replace(closest_rival=None))
        is_open_to_advice = (adjusted if fit.has_boxes else result.pvalue) < LEVEL
        if is_open_to_advice and not (fit.family.is_adaptive or self.options.is_among_many):
            edge = edge._replace(better_family=better_for_an_edge(fit))
        outcome = Outcome(*(getattr(result, name) for name in Outcome._fields[:-1]))
        at_best = outcome._replace(pvalue=_adjusted(result.least_pvalue, share))
        doubts = (note for note in result.findings_at_hand if note.kind == "left unchecked")
        doubt = next(doubts, None) if is_quick and adjusted < LEVEL else None
        return _Tested(edge, at_best, [n for n in notes if n.kind not in _OF_THE_DATA], doubt)

    def _options_for(self, fit: Fitted, share: float) -> Options:
        """A small sample's bootstrap is cut short on an edge where it could not reject the vine."""
        count = self.options.n_resamples
        is_unasked = self.options.method == "auto" and fit.n < SMALL_SAMPLE
        if is_unasked and _adjusted(1 / (count + 1), share) >= LEVEL:
            return replace(self.options, n_resamples=min(count, _MOST_TO_CONFIRM))
        return self.options

    def _in_words(self, check: strength.StrengthCheck) -> str:
        names = self.sample.names
        what = names[check.columns[0]] if len(check.columns) == 1 else "the mean of those given"
        return f"its τ {('varies', 'rises', 'falls')[check.slope]} with {what}"


def _truncation(fit: EdgeByEdge) -> Truncation | None:
    check = strength.beyond_truncation(fit)
    if check is None:
        return None
    first, second = (fit.columns[j] for j in check.columns)
    return Truncation(check.pvalue, _adjusted(check.pvalue, _tree_shares(fit)[-1]), (first, second))


def _next_to_confirm(done: list[_Tested]) -> int | None:
    """The place of the worst edge, if the vine's rejection rests on doubtful ones alone."""
    failing_at = [at for at, tested in enumerate(done) if tested.edge.least_adjusted < LEVEL]
    if not failing_at or any(
        done[at].edge.breaks_simplifying or not done[at].doubt for at in failing_at
    ):
        return None
    return min(failing_at, key=lambda at: done[at].edge.adjusted)


def _tested(fit: EdgeByEdge, options: Options, rng: Seed, workers: Workers) -> VineResult:
    """``options`` are those of each edge's test."""
    sample = fit.sample
    shares = _tree_shares(fit)
    sizes = collections.Counter(link.tree for link in fit.links)
    jobs = [
        (index, link, pair_fit, shares[link.tree - 1] / sizes[link.tree])
        for index, (link, pair_fit) in enumerate(zip(fit.links, fit.pair_fits, strict=True))
    ]
    task = _EdgeTask(sample, options, None if rng is None else parallel.entropy(rng))
    done = parallel.run(task, jobs, workers, "Edges")
    truncation = _truncation(fit)
    is_settled = options.is_among_many or bool(truncation and truncation.adjusted < LEVEL)
    while not is_settled and (at := _next_to_confirm(done)) is not None:
        done[at] = replace(task, confirms=True)(jobs[at])
    edges = [tested.edge for tested in done]
    notes = findings_of(fit) + notes_on_rows(sample, kinds=fit.kinds)
    notes += [note for tested in done for note in tested.notes]
    notes += [check.finding() for check in failing(checks_of_the_margins(fit))]
    if (
        not (truncation and truncation.adjusted < LEVEL)
        and (at := _next_to_confirm(done)) is not None
    ):
        notes += filter(None, [done[at].doubt])
    if untested := sum(not edge.is_tested for edge in edges):
        notes.append(Note("untested edges", count=untested))
    pvalue = min(
        [edge.least_adjusted for edge in edges] + [truncation.adjusted if truncation else 1]
    )
    at_best = max(
        (tested.at_best for tested in done if tested.edge.is_tested),
        key=lambda outcome: (outcome.n_resamples, -outcome.pvalue),
        default=Outcome("", "", 0, 0),
    )
    notes = without_repeats(notes + (notes_on_edges(fit.data) if pvalue < LEVEL else []))
    outcome = at_best._replace(
        statistic_name=options.procedure.name,
        title=f"{options.procedure.title} of each edge",
        statistic=-math.log10(max(pvalue, 1e-300)),
        pvalue=pvalue,
    )
    return VineResult(outcome, VineFit(fit, pvalue), edges, truncation, at_best.pvalue, notes)


def _statistic(options: Options, refit: Fitted) -> float:
    assert isinstance(refit, EdgeByEdge)
    return _tested(refit, options, None, 1).statistic


def _confirm(result: VineResult, doubt: str, options: Options, rng: Seed, workers: Workers) -> None:
    """Check a rejection by a bootstrap of the whole vine.

    The bootstrap of one edge cannot repeat the regressions.
    """
    fit = result.fit.fitted
    statistic = functools.partial(_statistic, options)
    bootstrap = Bootstrap(fit, statistic, options, 0 if rng is None else rng, workers)
    quick = Outcome(result.statistic_name, result.title, result.statistic, result.pvalue)
    outcome, notes = bootstrap.confirm(quick, doubt, [_MOST_TO_CONFIRM])
    result.findings += notes
    result.pvalue = outcome.pvalue
    result.fit = VineFit(fit, outcome.pvalue)


def _with_other_trees(
    first: VineResult, options: Options, rng: Seed, workers: Workers
) -> VineResult:
    """Try disturbed choices of the trees, and test those of lower AIC until one passes."""
    fit = first.fit.fitted
    tries = int(np.clip(_SEARCH_BUDGET // (fit.n * len(fit.links)), *_TRIES))
    disturbance = np.random.default_rng(0)
    others = [fit_vine(fit.data, VineModel(), fit.estimator, 1, disturbance) for _ in range(tries)]
    by_aic = {round(other.aic, 3): other for other in others if other.aic < fit.aic - 1e-3}
    result = first
    for aic in sorted(by_aic)[:_MOST_RETESTED]:
        other = _tested(by_aic[aic], options, rng, workers)
        if other.pvalue >= LEVEL or other.fit.aic < result.fit.aic:
            result = other
        if result.pvalue >= LEVEL:
            break
    result.findings.append(Note("other trees", count=tries))
    return result


def verdict_on_a_vine(fit: EdgeByEdge, options: Options, rng: Seed, workers: Workers) -> VineResult:
    """Test a vine. If a selected one is rejected, other trees are tried where that is quick."""
    fit.check_can_be_tested()
    with collecting():  # only those of the result are given
        result = _tested(fit, options, rng, workers)
        is_plain = fit.size == len(fit.params)  # other trees would lose a correction
        is_quick = is_plain and not (fit.has_cells or options.is_among_many)
        if fit.vine.is_selected and is_quick and result.pvalue < LEVEL and fit.sample.dim > 2:
            result = _with_other_trees(result, options, rng, workers)
    if result.pvalue < LEVEL and fit.data.covariates:  # each edge has dealt with any filters
        doubt = doubt_at(Stage.EARLIER_STEPS, Case(result.fit.fitted, options.procedure))
        if doubt:
            _confirm(result, doubt, options, rng, workers)
    given = {note.gist for note in findings_of(fit)}
    warn_of(note for note in result.findings if note.gist not in given)
    return result
