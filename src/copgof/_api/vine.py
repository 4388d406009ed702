"""The test of a vine: each edge's family, the simplifying assumption, and any truncation."""

from __future__ import annotations

import collections
import functools
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from .._core import SMALL_SAMPLE
from .._data.sample import Sample
from .._data.serial_check import notes_on_rows
from .._fit.findings import findings_of
from .._fit.fitted import Fitted
from .._fit.vine import EdgeByEdge, fit_vine, uniforms_of
from .._gof import strength
from .._gof.calibration import Bootstrap, Options
from .._gof.doubts import Case, Stage, doubt_at
from .._gof.procedure import Evidence
from .._model.vine_fit import VineFit
from .._report.notes import Note, noting, warn_of, without_repeats
from .._report.report import LEVEL, Outcome
from .._util import parallel
from .._util.pvalues import sidak
from .._util.types import Seed, Workers
from ..exceptions import collecting
from ..families import _vine_library
from ..families._vine import Link
from .candidates import better_for_an_edge
from .testing import run_test
from .vine_result import Edge, Truncation, VineResult

#: Of an edge's share of the level. Its family gets the rest.
_SIMPLIFYING_SHARE = 0.3
#: These are about the rows, and are looked for once, in the data itself.
_OF_THE_ROWS = ("serial dependence", "trend", "drift", "dependence after filtering")


#: Of the replicates that confirm a rejection. Each tests every edge, so they are few.
_MOST_TO_CONFIRM = 39
#: The search for other trees fits this many rows of edges, in 3 to 60 tries: a second or two.
_SEARCH_BUDGET = 200_000
_TRIES = (3, 60)
_MOST_RETESTED = 3


def _tree_shares(fit: EdgeByEdge) -> list[float]:
    """Tree t gets a share in proportion to 1 / t². All that a truncation leaves out is one tree."""
    count = min(fit.n_trees + 1, fit.sample.dim - 1)
    weights = 1 / np.arange(1, count + 1) ** 2
    return (weights / weights.sum()).tolist()


def _adjusted(pvalue: float, share: float) -> float:
    """Šidák's, with weights. The tests are nearly independent if the vine is right."""
    return float(sidak(pvalue, 1 / share))


@dataclass(frozen=True)
class _EdgeTask:
    sample: Sample
    options: Options
    seed: tuple[int, ...] | None

    def __call__(self, job: tuple[int, Link, Fitted, float]) -> tuple[Edge, Outcome, list[Note]]:
        index, link, fit, share = job
        rng = None if self.seed is None else parallel.generator(self.seed, index)
        notes = list(fit.events)
        names = self.sample.names
        own_share = share * (1 - _SIMPLIFYING_SHARE * bool(link.given))
        with noting(notes):
            result = run_test(Evidence(fit), self._options_for(fit, own_share), rng, 1)
        is_doubtful = result.pvalue < LEVEL
        edge = Edge(
            tree=link.tree,
            columns=(names[link.pair[0]], names[link.pair[1]]),
            given=tuple(names[j] for j in link.given),
            family=fit.family.label,
            params=fit.params,
            tau=float(fit.copula.tau),
            pvalue=result.pvalue,
            adjusted=_adjusted(result.pvalue, own_share),
            effect_size=result.effect_size,
            how_it_fails=result.how_it_fails and result.how_it_fails._replace(closest_rival=None),
            better_family=better_for_an_edge(fit)
            if is_doubtful and not fit.family.is_adaptive
            else None,
        )
        if link.given:
            check = strength.simplifying(fit, link, self.sample)
            edge = edge._replace(
                simplifying_pvalue=check.pvalue,
                simplifying_adjusted=_adjusted(check.pvalue, share - own_share),
                variation=self._in_words(check) if check.pvalue < LEVEL else None,
            )
        outcome = Outcome(*(getattr(result, name) for name in Outcome._fields[:-1]))
        least = outcome._replace(pvalue=_adjusted(result.least_pvalue, own_share))
        return edge, least, [note for note in notes if note.kind not in _OF_THE_ROWS]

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
    edges = [edge for edge, _, _ in done]
    truncation = _truncation(fit)
    of_the_tests = without_repeats(
        notes_on_rows(sample, kinds=fit.kinds)
        + [note for _, _, of_an_edge in done for note in of_an_edge]
    )
    notes = without_repeats(findings_of(fit) + of_the_tests)
    pvalue = min(
        [edge.least_adjusted for edge in edges] + [truncation.adjusted if truncation else 1]
    )
    # Each edge's outcome holds the least p-value that it could have given the whole.
    at_best = max(
        (outcome for _, outcome, _ in done),
        key=lambda outcome: (outcome.n_resamples, -outcome.pvalue),
        default=Outcome("", "", 0, 0),
    )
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


def verdict_on_a_vine(fit: EdgeByEdge, options: Options, rng: Seed, workers: Workers) -> VineResult:
    """Test a vine. If a selected one is rejected, other trees are tried until one passes."""
    fit.check_can_be_tested()
    with collecting():  # only those of the result are given
        result = _tested(fit, options, rng, workers)
        is_plain = fit.size == len(fit.model.estimates)  # other trees would lose a correction
        if fit.vine.is_selected and is_plain and result.pvalue < LEVEL and fit.sample.dim > 2:
            tries = int(np.clip(_SEARCH_BUDGET // (fit.n * len(fit.links)), *_TRIES))
            others = _vine_library.with_other_trees(uniforms_of(fit.sample), tries)
            for vine in itertools.islice(others, _MOST_RETESTED):
                other = _tested(fit_vine(fit.data, vine, fit.estimator), options, rng, workers)
                if other.pvalue >= LEVEL or other.fit.aic < result.fit.aic:
                    result = other
                if result.pvalue >= LEVEL:
                    break
            result.findings.append(Note("other trees", count=tries))
    if result.pvalue < LEVEL and fit.data.covariates:  # each edge has dealt with any filters
        doubt = doubt_at(Stage.EARLIER_STEPS, Case(result.fit.fitted, options.procedure))
        if doubt:
            _confirm(result, doubt, options, rng, workers)
    given = {note.gist for note in findings_of(fit)}
    warn_of(note for note in result.findings if note.gist not in given)
    return result
