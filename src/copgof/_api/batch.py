"""Many tests on one data set, any of which may fail without stopping the rest."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from .._gof.calibration import Options
from .._report.notes import Note, in_few_words
from .._report.report import Aside, TestResult
from .._util import parallel
from .._util.types import Seed, Workers
from ..exceptions import collecting, warn
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from .gof import fit_and_test

#: Also the most labels on one note.
_MOST_NOTES = 15


@dataclass(frozen=True)
class Job:
    copula: CopulaModel
    #: The columns to test, if not all of them.
    columns: tuple[int, ...] | None = None
    #: In place of the batch's. A vine's are for two columns.
    options: Options | None = None


@dataclass(frozen=True)
class _Task:
    """It holds the data once, however many jobs there are."""

    data: Dataset
    estimator: str
    options: Options
    seed: tuple[int, ...] | None

    def __call__(self, numbered: tuple[int, Job]) -> tuple[Any, list[Warning]]:
        index, job = numbered
        rng = None if self.seed is None else parallel.generator(self.seed, index)
        data = self.data.subset(job.columns) if job.columns else self.data
        options = job.options or self.options
        with collecting() as warnings:
            try:
                return fit_and_test(data, job.copula, self.estimator, options, rng, 1), warnings
            except (ValueError, FloatingPointError) as error:
                return str(error), []


class Batch:
    def __init__(
        self,
        data: Dataset,
        estimator: str,
        options: Options,
        rng: Seed,
        workers: Workers,
        description: str,
    ) -> None:
        self._task = _Task(data, estimator, options, None if rng is None else parallel.entropy(rng))
        self._workers = parallel.checked_workers(workers)
        self._description = description
        self._done = 0
        self._warnings: dict[Hashable, Warning] = {}

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        """Each job's result, or why it has none. It is an error if the first jobs all fail."""
        numbered = list(enumerate(jobs, self._done))
        outcomes = parallel.run(self._task, numbered, self._workers, self._description)
        results = [result for result, _ in outcomes]
        if not self._done and all(isinstance(result, str) for result in results):
            raise ValueError(results[0])
        self._done += len(jobs)
        for warning in (warning for _, warnings in outcomes for warning in warnings):
            note = getattr(warning, "note", None)
            self._warnings.setdefault(note.gist if note else str(warning), warning)
        return results

    def give_warnings(self) -> None:
        """Give the jobs' warnings. One that several jobs gave is given once."""
        for warning in self._warnings.values():
            warn(warning)


def _whose(labels: Sequence[str], count: int) -> str:
    if len(labels) == count:
        return ""
    more = f" and {len(labels) - _MOST_NOTES} more" if len(labels) > _MOST_NOTES else ""
    return f" on {', '.join(labels[:_MOST_NOTES])}{more}"


def shared_notes(
    results: Sequence[TestResult],
    labels: Sequence[str],
    leading: Sequence[TestResult] | None = None,
) -> list[str]:
    """Every result's notes, once each, with the labels of those that have it unless all do. If some
    are ``leading``, only they are searched for influential rows, which takes a new fit."""
    owners: dict[Hashable, tuple[Note, list[str]]] = {}
    for result, label in zip(results, labels, strict=True):
        is_searched = leading is None or any(result is leader for leader in leading)
        notes = result.findings if is_searched else result.findings_at_hand
        if result.method == "bootstrap":
            notes = [Note("by bootstrap", reason=result.reason), *notes]
        for note in notes:
            owners.setdefault(note.gist, (note, []))[1].append(label)
    ranked = sorted(owners.values(), key=lambda entry: -len(entry[1]))
    worded = in_few_words([note for note, _ in ranked])
    lines = [
        f"Note{_whose(owners[note.gist][1], len(results))}: {words}"
        for note, words in worded[:_MOST_NOTES]
    ]
    if rest := len(worded) - len(lines):
        lines.append(f"Note: {rest} more notes are in the results themselves.")
    return list(map(Aside, lines))
