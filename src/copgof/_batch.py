"""Many tests on one data set, any of which may fail without stopping the rest."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import _parallel
from ._data import Dataset
from ._gof import Options, run_test
from ._types import Seed, Workers
from .estimation import fit
from .exceptions import collecting, warn
from .families import Copula
from .result import GofResult


@dataclass(frozen=True)
class Job:
    data: Dataset
    copula: Copula
    margins: Any


@dataclass(frozen=True)
class _Batch:
    jobs: Sequence[Job]
    estimator: str
    options: Options
    seed: tuple[int, ...] | None

    def __call__(self, index: int) -> tuple[GofResult | str, list[Warning]]:
        job = self.jobs[index]
        rng = None if self.seed is None else _parallel.generator(self.seed, index)
        with collecting() as warnings:
            try:
                model = fit(job.data, job.copula, job.margins, estimator=self.estimator)
                return run_test(model, self.options, rng, 1), warnings
            except (ValueError, FloatingPointError) as error:
                return str(error), []


def run_all(
    jobs: Sequence[Job],
    estimator: str,
    options: Options,
    rng: Seed,
    workers: Workers,
    description: str,
) -> list[GofResult | str]:
    """Each job's result, or why it has none. A warning that several give is given once."""
    batch = _Batch(jobs, estimator, options, None if rng is None else _parallel.entropy(rng))
    outcomes = _parallel.run(batch, len(jobs), _parallel.checked_workers(workers), description)
    results = [result for result, _ in outcomes]
    if all(isinstance(result, str) for result in results):
        raise ValueError(results[0])
    for warning in {
        gist(str(w)): w for _, warnings in reversed(outcomes) for w in warnings
    }.values():
        warn(warning)
    return results


def gist(note: str) -> str:
    """A note without its figures, which differ a little from one fit to the next."""
    return re.sub(r"(?<=[ (])-?\d[\d.e+-]*", "", note)


def shared_notes(results: Sequence[GofResult], labels: Sequence[str]) -> list[str]:
    """Every result's notes, once each, with the labels of those that have it unless all do."""
    owners: dict[str, tuple[str, list[str]]] = {}
    for result, label in zip(results, labels, strict=True):
        bootstrap = [f"The p-value is by bootstrap, since {result.reason}."] * (
            result.method == "bootstrap"
        )
        for note in bootstrap + result.diagnostics.notes:
            key = note if note.startswith(("Row", "The estimate")) else gist(note)
            owners.setdefault(key, (note, []))[1].append(label)
    return [
        f"Note{'' if len(who) == len(results) else ' on ' + ', '.join(who)}: {note}"
        for note, who in sorted(owners.values(), key=lambda entry: -len(entry[1]))
    ]
