"""What the tests of shape share: checking the data, and making a result of the findings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .. import _core
from .._data import ties
from .._data.reading import check_distinct
from .._data.sample import Sample
from .._data.serial_check import notes_on_rows
from .._fit.reading import ranked_sample, read_dataset
from .._report.notes import Note, warn_of, without_repeats
from .._report.report import LEVEL, Outcome
from .._report.support import Call
from .._report.text import listed
from .._util.pvalues import sidak, simes
from .._util.types import Array
from . import _pairs
from ._result import ShapeResult
from ._sums import Finding
from ._words import Names

#: benchmarks/shapes.py checks the level at both. Between them it is up to 10%.
_LEAST_ROWS = 25
_FEW_ROWS = 100
#: On rounded data the level holds to here; at 0.99 it can be 25%. benchmarks/shapes.py shows that.
_MOST_TIED_CORRELATION = 0.95
#: Their share of the level in a test of two samples. It was chosen, and not tuned.
_OF_THE_EXTREMES = 0.3
_GRID = (np.arange(20) + 0.5) / 20

#: A pair's empirical copula, as a function of u and v.
Empirical = Callable[[Array, Array], Array]


class Question(NamedTuple):
    name: str
    title: str
    #: With a place for the columns' names.
    hypothesis: str
    in_words: Callable[[Finding, Names, bool], str]
    #: From the clearest finding: the families that it rules out, and that in words.
    consequence: Callable[[Finding], tuple[list[str], str]]
    #: What is zero under the hypothesis, from u, v and each sample's empirical copula.
    gap: Callable[..., Array]
    #: Whether its variance is known, so that ties need no model and few rows do no harm.
    is_exact: bool = False


def checked_sample(
    question: Question, data: Any, serial: Any, nan_policy: str, covariates: Any, clusters: Any
) -> Sample:
    what = f"the test of {question.name}"
    dataset = read_dataset(data, "ranks", nan_policy, serial, covariates, clusters=clusters)
    sample = ranked_sample(dataset, Call.SHAPE, what)
    for part in _whole_parts(sample):
        _check(part, question, what)
    return sample


def _whole_parts(sample: Sample) -> list[Sample]:
    """The sample itself; or if it has gaps, each pair on the rows that have both."""
    return list(map(sample.whole, _pairs.pairs_of(sample))) if sample.gaps.any() else [sample]


def _check(sample: Sample, question: Question, what: str) -> None:
    if sample.n < _LEAST_ROWS:
        where = f" that have {listed(sample.names)}" if sample.n_omitted else ""
        raise ValueError(f"{what} needs at least {_LEAST_ROWS} rows{where}, not {sample.n}")
    for j, sizes in enumerate(sample.ranks.ties):
        if sizes is not None and sizes.size < (2 if question.is_exact else 3):
            raise ValueError(
                f"{sample.label(j)} has only {('one value', 'two values')[sizes.size - 1]}, which "
                "show nothing of a copula's shape; leave it out"
            )
    if not question.is_exact:
        check_distinct(sample, sample.rank_correlation)


def _notes_on_ties(sample: Sample, question: Question) -> list[Note]:
    measured = ties.measure(sample, False)
    if question.is_exact:
        return [ties.note_on(measured, sample.n, "ties allowed for")]
    modelled = list(filter(_pairs.ties_matter, map(sample.subset, _pairs.pairs_of(sample))))
    notes = [ties.note_on(measured, sample.n, "ties modelled" if modelled else "ties negligible")]
    too_close = [p for p in modelled if abs(p.rank_correlation[0, 1]) > _MOST_TIED_CORRELATION]
    for two in too_close[:1]:
        first, second = (sample.label(sample.names.index(name)) for name in two.names)
        notes.append(Note("ties hide the ridge", columns=f"{first} and {second}"))
    return notes


def _notes_on(sample: Sample, question: Question) -> list[Note]:
    notes = sample.notes + sample.omissions
    parts = _whole_parts(sample)
    if (fewest := min(part.n for part in parts)) < _FEW_ROWS and not question.is_exact:
        notes.append(Note("few rows", n=fewest))
    tied = (part for part in parts if any(sizes is not None for sizes in part.ranks.ties))
    of_each_kind = {note.kind: note for part in tied for note in _notes_on_ties(part, question)}
    return notes + list(of_each_kind.values()) + notes_on_rows(sample)


def _empirical(two: Sample) -> Empirical:
    ranks = special.expit(two.ranks.logits)

    def cdf(u: Array, v: Array) -> Array:
        return _core.empirical_cdf(ranks, np.array([u.ravel(), v.ravel()])).reshape(u.shape)

    return cdf


def _joined(findings: Sequence[Finding]) -> tuple[Finding, float]:
    """The clearest finding, and one p-value. A sum over the pairs gets half of the level."""
    of_pairs = [finding for finding in findings if finding.pair]
    worst = min(of_pairs, key=lambda finding: (finding.pvalue, -finding.statistic))
    pvalue = simes([finding.pvalue for finding in of_pairs])
    pooled = findings[-1]
    if pooled.pair:
        return worst, pvalue
    return pooled if pooled.pvalue < pvalue else worst, simes([pvalue, pooled.pvalue])


def answer(
    question: Question,
    samples: Sequence[Sample],
    findings: Sequence[Finding],
    in_extremes: Finding | None = None,
) -> ShapeResult:
    names = samples[0].names
    clearest, pvalue = _joined(findings)
    if in_extremes:
        shares = [1 - _OF_THE_EXTREMES, _OF_THE_EXTREMES]
        clearest = in_extremes if in_extremes.pvalue / shares[1] < pvalue / shares[0] else clearest
        least = min(pvalue / shares[0], in_extremes.pvalue / shares[1])
        pvalue = float(sidak(np.multiply(shares, least)))
    by_pair: dict[tuple[int, int], list[float]] = {}
    for finding in findings:
        if finding.pair:
            by_pair.setdefault(finding.pair, []).append(finding.pvalue)
    pvalues = {pair: simes(of_a_pair) for pair, of_a_pair in by_pair.items()}
    worst = clearest.pair or min(pvalues, key=pvalues.__getitem__)
    of_the_worst = [sample.whole(worst) for sample in samples]
    worst_names = names[worst[0]], names[worst[1]]
    departure = None
    ruled_out = list[str]()
    advice = ""
    if pvalue < LEVEL:
        subjects = worst_names if clearest.pair else ("one column", "another")
        departure = question.in_words(clearest, subjects, _pairs.is_negative(of_the_worst))
        if clearest is in_extremes:
            departure = (
                f"the {'first' if clearest.z > 0 else 'second'} sample has {clearest.feature}"
            )
        elif not clearest.pair:
            departure += ", on the whole"
        ruled_out, advice = question.consequence(clearest)
    notes = without_repeats([note for sample in samples for note in _notes_on(sample, question)])
    warn_of(notes)
    u, v = np.meshgrid(_GRID, _GRID)
    figures = {
        "columns": names,
        "n": sum(sample.n for sample in samples),
        "departure": departure,
        "ruled_out": ruled_out,
        "advice": advice,
        "pairs": [{"columns": (names[j], names[k]), "pvalue": p} for (j, k), p in pvalues.items()],
        "worst_pair": worst_names,
        "surface": question.gap(u, v, *map(_empirical, of_the_worst)),
    }
    outcome = Outcome(question.name, question.title, clearest.statistic, pvalue)
    return ShapeResult(outcome, question.hypothesis.format(listed(names)), notes, **figures)
