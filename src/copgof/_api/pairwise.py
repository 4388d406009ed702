"""One family on every pair of columns."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np
import scipy

from .._fit.reading import read_dataset
from .._report import support
from .._report.report import LEVEL, Report, Table, probability
from .._report.support import Call, Kind
from .._util import arguments
from .._util.caching import cached_property
from .._util.docstrings import with_shared_arguments
from .._util.storage import each, kept, public
from .._util.types import Array, Seed, Workers
from ..families._names import CopulaLike, model_of
from ..families._vine_library import named_by
from ..result import GofResult
from .batch import Batch, Job, shared_notes
from .testing import TestOptions, checked_options

_ADJUSTMENTS = {
    "holm": "Holm's adjustment",
    "bh": "Benjamini and Hochberg's adjustment",
    "none": "no adjustment",
}
#: Every pair of up to twelve columns is printed, and beyond that the worst.
_MOST_SHOWN = 66
_WORST_SHOWN = 15
_FIGURES = ("n", "tau", "pvalue", "adjusted", "effect_size", "departure")


def adjusted(pvalues: Array, method: str) -> Array:
    if method != "holm":
        return scipy.stats.false_discovery_control(pvalues) if method == "bh" else pvalues
    order = pvalues.argsort()
    result = np.empty_like(pvalues)
    result[order] = np.maximum.accumulate(pvalues[order] * np.arange(pvalues.size, 0, -1))
    return np.minimum(result, 1)


def _shown_row(record: dict[str, Any]) -> list[str | None]:
    pair = f"{record['first']}, {record['second']}"
    if record["error"]:
        return [pair, None, None, None, None, f"not tested: {record['error']}"]
    return [
        pair,
        f"{record['tau']:.2f}",
        probability(record["pvalue"]),
        probability(record["adjusted"]),
        f"{record['effect_size']:.2f}",
        record["departure"] if record["adjusted"] < LEVEL else None,
    ]


@public
class Pairwise(Report):
    """The outcome of :func:`copgof.pairwise`. Index it by two column names for a pair's result.

    Attributes
    ----------
    columns : tuple of str
        The columns' names.
    results : dict
        Each tested pair's :class:`GofResult`.
    failures : dict
        Why each other pair could not be tested.
    """

    _kind = "pairwise"
    _exported = "columns adjust"
    _stored = kept("columns adjust failures", results=each(GofResult))

    def __init__(
        self, columns: Sequence[str], outcomes: Sequence[GofResult | str], adjust: str
    ) -> None:
        by_pair = dict(zip(itertools.combinations(columns, 2), outcomes, strict=True))
        self.columns = tuple(columns)
        self.adjust = adjust
        self.results = {pair: o for pair, o in by_pair.items() if not isinstance(o, str)}
        self.failures = {pair: o for pair, o in by_pair.items() if isinstance(o, str)}

    @cached_property
    def pvalues(self) -> dict[tuple[str, str], float]:
        """Each tested pair's p-value."""
        return {pair: result.pvalue for pair, result in self.results.items()}

    @cached_property
    def adjusted(self) -> dict[tuple[str, str], float]:
        """Each tested pair's p-value, adjusted for the number of pairs."""
        corrected = np.atleast_1d(adjusted(np.array(list(self.pvalues.values())), self.adjust))
        return dict(zip(self.pvalues, corrected.tolist(), strict=True))

    def __getitem__(self, pair: tuple[str | int, str | int]) -> GofResult:
        positions = (
            arguments.column_positions(self.columns, pair) if isinstance(pair, tuple) else None
        )
        if not positions or len(set(positions)) != 2:
            raise KeyError(f"{pair!r} is not two of the columns {list(self.columns)}")
        first, second = (self.columns[j] for j in sorted(positions))
        if (first, second) in self.failures:
            raise KeyError(f"{pair!r} was not tested: {self.failures[first, second]}")
        return self.results[first, second]

    @property
    def label(self) -> str:
        """The family's name."""
        return next(iter(self.results.values())).fit.fitted.family.label

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.pairwise`."""
        from .._pictures import tables  # which needs matplotlib

        return tables.pairwise(self, ax)

    def _records(self) -> list[dict[str, Any]]:
        return self._records_of(itertools.combinations(self.columns, 2))

    def _records_of(self, pairs: Iterable[tuple[str, str]]) -> list[dict[str, Any]]:
        records = []
        for pair in pairs:
            figures: Sequence[Any] = [None] * len(_FIGURES)
            if result := self.results.get(pair):
                figures = (
                    result.fit.n,
                    float(result.fit.fitted.copula.tau),
                    result.pvalue,
                    self.adjusted[pair],
                    result.effect_size,
                    result.departure,
                )
            named = dict(zip(_FIGURES, figures, strict=True))
            records.append(
                {"first": pair[0], "second": pair[1], **named, "error": self.failures.get(pair)}
            )
        return records

    def _contents(self) -> dict[str, Any]:
        return {"copula": self.label, **super()._contents(), "rows": self._records()}

    def _verdict(self) -> str:
        least = min(result.least_pvalue for result in self.results.values())
        least *= len(self.results) if self.adjust == "holm" else 1
        if least >= LEVEL:
            return (
                "No verdict: with so few resamples, no pair could have been rejected at the 5% "
                "level."
            )
        rejected = sum(pvalue < LEVEL for pvalue in self.adjusted.values())
        return f"{rejected} of {len(self.results)} pairs are rejected at the 5% level."

    def _shown_pairs(self) -> list[tuple[str, str]]:
        pairs = list(itertools.combinations(self.columns, 2))
        if len(pairs) <= _MOST_SHOWN:
            return pairs
        return sorted(self.pvalues, key=self.pvalues.__getitem__)[:_WORST_SHOWN]

    def _of_the_rest(self, shown: int) -> list[str]:
        """What a table of only the worst pairs leaves out."""
        if shown == len(self.results) + len(self.failures):
            return []
        rejected = (pair for pair, pvalue in self.adjusted.items() if pvalue < LEVEL)
        counts = collections.Counter(itertools.chain.from_iterable(rejected)).most_common(5)
        lines = [f"These {shown} fit worst; to_frame() has every pair."]
        if counts:
            most = ", ".join(f"{name} ({count})" for name, count in counts)
            lines.append(f"Most often in a rejected pair: {most}.")
        for reason in list(self.failures.values())[:1]:
            lines.append(f"{len(self.failures)} pair(s) were not tested. The first: {reason}")
        return lines

    def _sections(self) -> list[str | Table]:
        header = ["pair", "τ", "p-value", "adjusted", "effect", "how it fails"]
        rows = [_shown_row(record) for record in self._records_of(self._shown_pairs())]
        return [
            f"The {self.label} copula on each pair of columns, with {_ADJUSTMENTS[self.adjust]}",
            Table(header, rows, header[1:5]),
            self._verdict(),
            *self._of_the_rest(len(rows)),
            *shared_notes(list(self.results.values()), ["–".join(pair) for pair in self.results]),
        ]


@with_shared_arguments
def pairwise(
    data: Any,
    copula: CopulaLike,
    margins: Any = "ranks",
    *,
    adjust: str = "holm",
    estimator: str = "auto",
    nan_policy: str = "raise",
    serial: Any = "none",
    covariates: Any = None,
    varying: bool = False,
    tail: Any = None,
    threshold: Any = None,
    clusters: Any = None,
    rng: Seed = None,
    workers: Workers = 1,
    **options: Unpack[TestOptions],
) -> Pairwise:
    """Test a bivariate family on every pair of columns, each with its own estimates.

    Parameters
    ----------
    adjust
        ``"holm"`` bounds the chance of any false rejection, ``"bh"`` (Benjamini–Hochberg) their
        expected share, and ``"none"`` leaves the p-values as they are.

    Returns
    -------
    Pairwise
        Each pair's result, with p-values adjusted for their number.

    Examples
    --------
    >>> data = copgof.Clayton(2.0, dim=3).rvs(300, rng=1)
    >>> copgof.pairwise(data, "gumbel").adjusted["x0", "x2"] < 0.05
    True
    """
    dataset = read_dataset(
        data, margins, nan_policy, serial, covariates, varying, tail, threshold, clusters, estimator
    )
    support.check(Call.PAIRWISE, {Kind.VINE} if named_by(copula) else dataset.kinds, "pairwise")
    adjust = arguments.choice("adjust", adjust, _ADJUSTMENTS)
    family = model_of(copula).with_dim(2)
    checked = checked_options(2, **options)
    names = dataset.sample.names
    pairs = itertools.combinations(range(len(names)), 2)
    batch = Batch(dataset, estimator, checked, rng, workers, "Pairs")
    outcomes = batch.run([Job(family, pair) for pair in pairs])
    batch.give_warnings()
    return Pairwise(names, outcomes, adjust)
