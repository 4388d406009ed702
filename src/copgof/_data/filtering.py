"""Rows in time order: the ``serial`` argument."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._report import support
from .._report.notes import Note, without_repeats
from .._report.support import Call, Kind
from .._util import arguments
from . import dates
from .filters import Filter
from .labels import times_of
from .sample import Sample
from .serial import BY_NAME, FILTERED, INDEPENDENT, Filtered
from .ties import most_tied

WORDS = tuple(BY_NAME)
#: Of the rows, at one value of a column. benchmarks/regimes.py gives the level up to there.
_MOST_TIED_SHARE = 0.1
LEAST_ROWS_TO_FILTER = 100  # fewer cannot pin down the five parameters of the default filter


def has_atoms(sample: Sample) -> bool:
    """A filter would smear them into clusters, which no later check for ties could see."""
    return most_tied(sample) > _MOST_TIED_SHARE * sample.n


def filtered(sample: Sample, serial: Any) -> Sample:
    """The standardised residuals, less the rows that lack the earlier ones that a filter needs."""
    support.check(Call.FILTER, {Kind.TIES} if has_atoms(sample) else set())
    if sample.n < LEAST_ROWS_TO_FILTER:
        raise ValueError(
            f"a filter needs at least {LEAST_ROWS_TO_FILTER} rows, and the data has {sample.n}; "
            "use "
            'serial="stationary"'
        )
    specs = arguments.for_each_column("serial", serial, sample.names)
    filters = [Filter(spec, sample.columns[j], sample.label(j)) for j, spec in enumerate(specs)]
    memory = max(each.memory for each in filters)
    positions = np.arange(sample.n) if sample.rows is None else sample.rows
    kept = np.arange(max(memory, *(each.start for each in filters)), sample.n)
    kept = kept[positions[kept] - positions[kept - memory] == memory]
    residuals = sample.with_columns(np.array([each.residuals for each in filters])).on_rows(kept)
    residuals.n_omitted = sample.n_omitted
    residuals.categories = {}
    residuals.serial = Filtered(dict(zip(sample.names, filters, strict=True)))
    residuals.notes = sample.notes + [note for each in filters for note in each.notes()]
    if kept.size < sample.n:
        residuals.notes.append(Note("rows without a past", count=sample.n - kept.size))
    return residuals


def earliest_first(sample: Sample) -> Sample:
    """The sample with its earliest row first, by the dates of a frame's index if it has any."""
    readings = [] if sample.is_turned else times_of(sample.labels)
    directions = dates.directions(readings)
    if directions == {-1}:
        return sample.turned()
    if readings and directions != {1}:
        sample.notes = without_repeats([*sample.notes, Note("dates out of order")])
    return sample


def in_time_order(sample: Sample, serial: Any, kinds: set[Kind]) -> Sample:
    """The sample that ``serial`` asks to have tested. ``kinds`` are those of the data."""
    kind = BY_NAME[arguments.choice("serial", serial, WORDS)] if isinstance(serial, str) else None
    if kind is INDEPENDENT:
        return sample
    if kind is None or kind is FILTERED:
        support.check(Call.FILTER, kinds)
        return filtered(earliest_first(sample), kind.name if kind else serial)
    marked = sample.with_columns(sample.columns)
    marked.serial = kind
    return marked
