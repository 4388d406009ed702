"""A file's rows in time order: their dates, and returns from prices."""

from __future__ import annotations

import bisect
import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from .._data import dates
from .._data.censoring import Interval
from .._data.labels import LabelledColumns, RowLabels, row_name
from .._data.times import in_order, rates_of
from .._util.types import Array
from . import numeric_dates
from .cells import MISSING, has
from .identifiers import FINER_UNITS, calendar_rank, is_a_time, name_parts
from .layout import FileTable
from .vocabulary import DATE_NAMES

_JUDGED = 40
_LONGEST = 60
_CLOCK = re.compile(r"\d\d?:\d\d.*")
#: What a date has, and a code such as A12 or a range such as 1-5 has not.
_DATED = re.compile(
    r"\d\W+\w+\W+\d|(?<!\d)(1[789]|2[01])\d\d(?!\d)|^[^\W\d]{3,}\W+\d\d$|\dQ|Q\d", re.I
)
_SAY_WHICH = "sort the rows by date, or pass --order oldest-first or --order newest-first"


class Clock(NamedTuple):
    """What some columns say of the time: each row's words, and each way of reading those that are
    ``given``. A reading in seconds knows of summer time; any other only rises with time."""

    words: np.ndarray
    given: np.ndarray
    readings: list[Array]
    in_seconds: bool
    #: Each way of reading them as years. A mere counter has none.
    years: list[Array]


class Calendar:
    """Finds the time among the columns that are not variables. ``values(j)`` reads numbers."""

    def __init__(
        self,
        table: FileTable,
        rows: np.ndarray,
        values: Callable[[int], Array],
        typed: Collection[int],
    ) -> None:
        self._table = table
        self._rows = rows
        self._values = values
        self._typed = typed

    def _words(self, j: int, most: int | None = None) -> list[str]:
        return [word[:_LONGEST] for word in self._table.words(j, self._rows[:most])]

    def _holds_dates(self, j: int) -> bool:
        words = [word for word in self._words(j, _JUDGED) if word not in ("", "NA")]
        name = self._table.names[j]
        if j in self._typed or not words:
            return bool(words)
        if j in self._table.numeric:
            return is_a_time(name, self._values(j)[self._rows], words)
        if DATE_NAMES.intersection(name_parts(name)):
            return True
        dated = list(filter(_DATED.search, words))
        return len(dated) > 0.9 * len(words) and bool(dates.readings(dated[:3]))

    def _of_text(self, j: int, others: list[int]) -> Clock:
        words = np.array(self._words(j))
        given = np.flatnonzero(
            ~has(self._table.cells.kinds_of(self._table.column(j)), MISSING)[self._rows]
        )
        clocks = [k for k in others if all(map(_CLOCK.fullmatch, self._words(k, _JUDGED)))]
        if clocks and clocks[0] != j and ":" not in words[given[0]]:
            words = np.char.add(np.char.add(words, " "), self._words(clocks[0]))
        readings = dates.readings(words[given].tolist())
        return Clock(words, given, readings, True, dates.in_years(readings))

    def _of_numbers(self, columns: list[int]) -> Clock:
        """Such as a serial number; or a year, a month and a day, in that order."""
        parts = np.array([self._values(j)[self._rows] for j in columns])
        words = np.array(["-".join(row) for row in zip(*map(self._words, columns), strict=True)])
        given = np.flatnonzero(np.isfinite(parts).all(axis=0))
        readings = [
            np.unique(parts[:, given], axis=1, return_inverse=True)[1].ravel().astype(float)
        ]
        is_packed = len(columns) == 1 and all(re.fullmatch(r"\d{7,8}", w) for w in words[given])
        packed = dates.readings(words[given].tolist()) if is_packed else []
        years = self._years_of(columns, parts[:, given]) if given.size else []
        return Clock(words, given, packed or readings, False, years)

    def _years_of(self, columns: list[int], parts: Array) -> list[Array]:
        ranks = [calendar_rank(self._table.names[j]) for j in columns]
        if ranks[0] != 0:
            return numeric_dates.from_one_column(parts[0]) if ranks == [None] else []
        finer = {FINER_UNITS[rank - 1]: x for rank, x in zip(ranks, parts, strict=True) if rank}
        return numeric_dates.from_parts(parts[0], finer) or numeric_dates.from_one_column(parts[0])

    def of_a_covariate(self, j: int) -> Clock | None:
        """The column's dates, if it holds any. A column of years or months is only numbers."""
        if calendar_rank(self._table.names[j]) is not None and j in self._table.numeric:
            return None
        if not self._holds_dates(j):
            return None
        if j in self._table.numeric:
            return clock if (clock := self._of_numbers([j])).years else None
        clock = self._of_text(j, [])
        is_like_dates = np.mean([bool(_DATED.search(word)) for word in clock.words[:_JUDGED]]) > 0.5
        return clock if clock.years or is_like_dates else None

    def clocks(self, others: list[int]) -> list[Clock]:
        dated = sorted(filter(self._holds_dates, others), key=lambda j: j not in self._typed)
        ranks = {j: calendar_rank(self._table.names[j]) for j in others if j in self._table.numeric}
        parts = sorted((j for j in ranks if ranks[j] is not None), key=lambda j: ranks[j] or 0)
        candidates = [
            self._of_numbers([j]) if j in ranks else self._of_text(j, others)
            for j in dated
            if j not in parts
        ]
        if parts and (ranks[parts[0]] == 0 or parts[0] in dated):
            candidates.append(self._of_numbers(parts))
        return [clock for clock in candidates if len(set(clock.words[clock.given])) > 1]


def _direction(clock: Clock, labels: RowLabels | None) -> int:
    directions = dates.directions(clock.readings, clock.in_seconds)
    if len(directions) == 1:
        return directions.pop()
    at = 0
    problem = "can be read with the day or the month first, and time then runs either way"
    if not clock.readings:
        texts = clock.words[clock.given].tolist()
        at = bisect.bisect(
            range(len(texts)), False, key=lambda k: not dates.readings(texts[: k + 1])
        )
        problem = "cannot be read as a date like those above it" if at else "cannot be read"
    elif not directions:
        wrong = (
            dates.wrong_steps(times, way, clock.in_seconds)
            for times in clock.readings
            for way in (1, -1)
        )
        fewest = min(wrong, key=np.size)
        at = fewest[0] if fewest.size else 0
        problem = "is out of order"
    row = clock.given[min(at, clock.given.size - 1)]
    raise ValueError(
        f"{row_name(labels, row)} has the date {str(clock.words[row])!r}, which {problem}; "
        f"{_SAY_WHICH}"
    )


def _reversed(column: Any) -> Any:
    return (
        Interval(*(end[::-1] for end in column.parts))
        if isinstance(column, Interval)
        else column[::-1]
    )


def by_date(
    columns: LabelledColumns, clocks: list[Clock], order: str | None, notes: list[str]
) -> LabelledColumns:
    """Named by the file's dates, if it has any, and turned if the latest comes first. Of several
    columns of dates, the first that is in order decides."""
    ordered = [c for c in clocks if len(dates.directions(c.readings, c.in_seconds)) == 1]
    clock = next(iter(ordered + clocks), None)
    labels = RowLabels("date", clock.words) if clock else columns.labels
    if not (order or clock):
        notes.append(
            "with no dates, the rows are taken to run from the earliest to the latest; if they do "
            "not, pass --order newest-first"
        )
    if order == "newest-first" or (not order and clock and _direction(clock, columns.labels) < 0):
        notes.append("the latest row comes first, so their order was reversed")
        turned = {name: _reversed(column) for name, column in columns.items()}
        return LabelledColumns(turned, labels and RowLabels(labels.noun, labels.values[::-1]))
    return LabelledColumns(columns, labels)


def years_of_each_row(clock: Clock, what: str, notes: list[str]) -> Array:
    """Its one reading in years, with NaN for a missing date. ``what`` names it for the user."""
    readings = in_order(clock.years) if len(clock.years) > 1 else clock.years
    if not readings or not all(np.allclose(years, readings[0], 0, 1e-6) for years in readings):
        raise ValueError(
            f"{what} cannot tell how to read the dates; write them as 2024-12-31, or name a column "
            "of numbers with --covariates"
        )
    notes.append(f"{what} counts in years, from {readings[0].min():.2f} to {readings[0].max():.2f}")
    years = np.full(clock.words.size, np.nan)
    years[clock.given] = readings[0]
    return years


def time_of_each_row(clocks: list[Clock], n: int, notes: list[str]) -> Array:
    """Each row's time: in years if the file's dates allow, and otherwise in steps from 1."""
    if not clocks:
        notes.append("with no dates, time is each row's position, from 1")
        return np.arange(1.0, n + 1)
    clock = next((clock for clock in clocks if clock.years), clocks[0])
    if clock.years or not clock.readings:
        return years_of_each_row(clock, "--trend", notes)
    notes.append("time is the position of each row's date among all the dates, from 1")
    times = np.full(n, np.nan)
    times[clock.given] = 1 + np.unique(clock.readings[0], return_inverse=True)[1]
    return times


def rates_by_clocks(clocks: list[Clock]) -> list[float]:
    """How many rows a year brings, by each way to read the first dates that say."""
    for clock in clocks:
        if clock.in_seconds and not clock.readings:
            raise ValueError(
                "the dates cannot all be read in one way, so they do not say how many rows make a "
                "year; write them as 2024-12-31, or pass --per-year"
            )
        if rates := rates_of(clock.years):
            return rates
    return []


def log_returns(prices: dict[str, Any]) -> LabelledColumns:
    """A return next to a missing price is missing."""
    labels = getattr(prices, "labels", None)
    for name, column in prices.items():
        if isinstance(column, Interval):
            raise ValueError(f"--returns needs exact prices, and column {name!r} is censored")
        for row in np.flatnonzero(column <= 0)[:1]:
            raise ValueError(
                f"--returns needs positive prices, and column {name!r} has {column[row]:g} on "
                f"{row_name(labels, row)}; leave it out if these are returns already"
            )
    differences = {name: np.diff(np.log(column)) for name, column in prices.items()}
    returns = LabelledColumns(differences, labels and RowLabels(labels.noun, labels.values[1:]))
    returns.rates = getattr(prices, "rates", [])
    return returns
