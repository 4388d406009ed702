"""From a file to the chosen columns of numbers."""

from __future__ import annotations

import io
from collections.abc import Collection, Sequence
from typing import IO, Any

import numpy as np

from .._data.censoring import Interval, representatives
from .._data.codes import likely_code
from .._data.labels import LabelledColumns, RowLabels
from .._data.reading import MAX_COLUMNS
from .._util.types import Array
from .cells import (
    EMPTY,
    KEYWORD,
    MARKED,
    MISSING,
    NUMBER,
    WITH_COMMA,
    WITH_POINT,
    Cells,
    Column,
    has,
)
from .censoring import OPEN_ENDS, Declarations
from .columns import folded, listing, position_of, widened
from .identifiers import why_not_a_variable
from .layout import FileTable, read_table
from .settings import Format, Source
from .source import load
from .summaries import summary_rows
from .time import Calendar, by_date, rates_by_clocks, time_of_each_row, years_of_each_row
from .vocabulary import MENTIONS_SUMMARY, ROW_NAMES

__all__ = ["Format", "read"]

#: A column's nature is judged by its first rows.
_JUDGED_ROWS = 20_000
_MOST_LABELS = 50_000


def _kept(values: np.ndarray, is_data: np.ndarray) -> np.ndarray:
    return values if is_data.all() else values[is_data]


def _code_as_number(code: str) -> float | None:
    cells = Cells(code.encode(errors="replace").replace(b'"', b""), "\t")
    values = [cells.values(np.zeros(1, np.intp), mark)[0] for mark in ".,"]
    return next((float(value) for value in values if not np.isnan(value)), None)


class _Reader:
    def __init__(self, table: FileTable, form: Format, counts_rows: bool) -> None:
        self.table = table
        self.cells = table.cells
        self.form = form
        self.place, self.shift = ("row", 1) if counts_rows else ("line", 0)
        self.notes: list[str] = []

    def where(self, position: int) -> str:
        return f"{self.place} {self.table.line(position) - self.shift}"

    def cell_in_words(self, position: int, j: int) -> str:
        word = self.cells.word(self.table.column(j)[position])
        return f"{self.where(position)}: {word[:40]!r} in column {self.table.names[j]!r}"

    def _evident_mark(self, cells: Column) -> str | None:
        """The mark that most of the cells which allow only one have."""
        marks = self.cells.kinds_of(cells) & NUMBER
        points = np.count_nonzero(marks == WITH_POINT)
        commas = np.count_nonzero(marks == WITH_COMMA)
        return "," if commas > points else "." if points else None

    def _decimal_mark(self, j: int, cells: Column) -> str:
        if mark := self.form.decimal or self._evident_mark(cells):
            return mark
        doubtful = np.flatnonzero(has(self.cells.kinds_of(cells), MARKED))
        if not doubtful.size:
            return "."
        others = {
            self._evident_mark(self.table.column(k)) for k in self.table.numeric[:MAX_COLUMNS]
        } - {None}
        if len(others) == 1:
            return str(others.pop())
        if "." in self.cells.word(cells[doubtful[0]]) and self.cells.delimiter != ";":
            return "."
        raise ValueError(
            f"{self.cell_in_words(doubtful[0], j)} could have a decimal mark or a thousands "
            "separator; pass --decimal . or --decimal ,"
        )

    def _declared_codes(self, j: int) -> list[float]:
        codes = []
        for entry in self.form.missing:
            column, _, code = entry.rpartition("=")
            if (not column or position_of(self.table, column) == j) and (
                value := _code_as_number(code)
            ) is not None:
                codes.append(value)
        return codes

    def values(self, j: int) -> Array:
        """NaN for what is missing or no number."""
        cells = self.table.column(j)
        values = self.cells.values(cells, self._decimal_mark(j, cells))
        for code in self._declared_codes(j):
            values[
                np.abs(values - code) <= (code % 1 != 0 or abs(code) > 1e15) * 1e-7 * abs(code)
            ] = np.nan
        return values

    def variables(
        self, set_aside: Collection[int], known: dict[int, str], least: int
    ) -> dict[int, Array]:
        """The columns of numbers, less those that say when or which, as the ``known`` ones do."""
        table = self.table
        reasons = dict(known)
        by_column: dict[int, Array] = {}
        for j in (j for j in table.numeric if j not in set_aside and j not in known):
            if len(by_column) > MAX_COLUMNS:
                raise ValueError(
                    f"the file has {len(table.numeric)} columns of numbers, and a test takes "
                    f"at most {MAX_COLUMNS}; choose with --columns"
                )
            values = self.values(j)
            words = [self.cells.word(cell) for cell in table.column(j)[:30]]
            is_row_name = j == 0 and folded(table.names[0]) in ROW_NAMES
            reason = (
                "row names"
                if is_row_name
                else why_not_a_variable(table.names[j], values[:_JUDGED_ROWS], words)
            )
            if reason == "constant" and np.fmin.reduce(values) != np.fmax.reduce(values):
                reason = None
            if reason:
                reasons[j] = reason
            else:
                by_column[j] = values
        left = [
            f"{name} ({reasons.get(j, 'not numbers')})"
            for j, name in enumerate(table.names)
            if j not in by_column and j not in set_aside and name
        ]
        if left:
            self.notes.append(f"left out: {listing(left, 20)}; choose with --columns")
        if len(by_column) < least:
            raise ValueError(
                f"the file has {len(by_column)} column(s) of measurements, and a test needs two; "
                + "".join(self.notes[-1:] or ["check --delimiter"])
            )
        return by_column

    def _summary_labels(self) -> dict[int, str]:
        cells = self.cells
        rows = self.table.rows
        marked = np.flatnonzero(has(cells.kind, KEYWORD))
        if not marked.size or marked.size > _MOST_LABELS:
            return {}
        owners = np.searchsorted(cells.first, marked, "right") - 1
        positions = np.searchsorted(rows, owners).clip(max=rows.size - 1)
        is_in_the_table = rows[positions] == owners
        candidates = zip(marked[is_in_the_table], positions[is_in_the_table], strict=True)
        labels = {
            int(position): word
            for cell, position in candidates
            if MENTIONS_SUMMARY.search(word := cells.word(cell))
        }
        return labels if len(labels) <= rows.size / 2 else {}

    def drop_summaries(self, columns: dict[int, Array]) -> np.ndarray:
        """Which rows are data."""
        table = self.table
        is_unnamed = np.zeros(table.rows.size, bool)
        for j in [j for j in range(len(table.names)) if j not in columns][:1]:
            is_unnamed = has(self.cells.kinds_of(table.column(j)), EMPTY)
            is_unnamed &= is_unnamed.mean() < 0.2
        labels = self._summary_labels()
        summaries, doubtful = summary_rows(np.array(list(columns.values())), labels, is_unnamed)
        for position in doubtful[:1]:
            raise ValueError(
                f"{self.where(position)} is labelled {labels[position]!r}, but does not sum up its "
                f"neighbours; pass --skip-lines {table.line(position)} if it is no data, or "
                f"else --all-rows"
            )
        if summaries.size:
            lines = listing([table.line(position) - self.shift for position in summaries[:9]])
            self.notes.append(
                f"{self.place}(s) {lines} hold totals or summaries and were left out; "
                f"--all-rows keeps them"
            )
        is_data = np.ones(table.rows.size, bool)
        is_data[summaries] = False
        return is_data

    def check(self, j: int, values: Array, is_data: np.ndarray) -> None:
        cells = self.table.column(j)
        kinds = self.cells.kinds_of(cells)
        is_wrong = ~np.isfinite(values) & ~has(kinds, MISSING)
        if self.form.missing:  # a declared code was a number before it became NaN
            is_wrong &= ~np.isfinite(self.cells.values(cells, self._decimal_mark(j, cells)))
        for position in np.flatnonzero(is_wrong & is_data)[:1]:
            problem = "is not a finite number"
            if kinds[position] & NUMBER and np.isnan(values[position]):
                problem = "has another decimal mark than the rest"
            raise ValueError(
                f"{self.cell_in_words(position, j)} {problem}; correct it, declare it with "
                "--missing, or choose other --columns"
            )
        if (
            not self.form.keep_codes
            and is_data.any()
            and (code := likely_code(_kept(values, is_data))) is not None
        ):
            position = int(np.argmax((values == code) & is_data))
            raise ValueError(
                f"{self.cell_in_words(position, j)} looks like a code for a missing value; "
                f"declare it "
                f"with --missing={code:.12g} and --omit-missing, or pass --keep-codes if it is real"
            )

    def covariate(self, j: int, is_data: np.ndarray, calendar: Calendar) -> np.ndarray:
        """Years, numbers, or else categories, with None for what is missing."""
        if clock := calendar.of_a_covariate(j):
            return years_of_each_row(clock, f"the covariate {self.table.names[j]!r}", self.notes)
        if j in self.table.numeric:
            values = self.values(j)
            self.check(j, values, is_data)
            return values[is_data]
        return self.labels(j, is_data)

    def labels(self, j: int, is_data: np.ndarray) -> np.ndarray:
        """A column's words, with None for what is missing."""
        is_missing = has(self.cells.kinds_of(self.table.column(j)), MISSING)[is_data]
        words = np.array(self.table.words(j, np.flatnonzero(is_data)), object)
        words[is_missing] = None
        return words

    def refuse_missing(self, columns: dict[int, Array], is_data: np.ndarray) -> None:
        missing = {j: np.flatnonzero(np.isnan(values) & is_data) for j, values in columns.items()}
        lost = np.unique(np.concatenate(list(missing.values()))).size
        for j in sorted((j for j in missing if missing[j].size), key=lambda j: missing[j][0])[:1]:
            raise ValueError(
                f"column {self.table.names[j]!r} has {missing[j].size} missing value(s), the "
                f"first on {self.where(missing[j][0])}; pass --keep-missing to use what such rows "
                f"have, or --omit-missing to lose {lost} of the {is_data.sum()} rows"
            )

    def note_unused_lines(self) -> None:
        table = self.table
        cells = self.cells
        is_unused = np.ones(cells.n_rows, bool)
        is_unused[table.rows] = False
        is_unused[[] if table.heading is None else table.heading] = False
        if table.next_table is not None:
            is_unused[table.next_table :] = False
            self.notes.append(
                f"another table starts on line {cells.line[table.next_table]} and was not "
                f"read; choose with --table"
            )
        if is_unused.any():
            self.notes.append(
                f"line(s) {listing(cells.line[is_unused][:9].tolist())} were not read as data"
            )


def _distinct_names(table: FileTable, chosen: Sequence[int]) -> list[str]:
    names = [table.names[j] for j in chosen]
    distinct: list[str] = []
    for j, name in zip(chosen, names, strict=True):
        label = name if name and names.count(name) == 1 else f"{name or 'V'}{j + 1}"
        while label != name and (label in names or label in distinct):
            label += "_"
        distinct.append(label)
    return distinct


def _chosen(table: FileTable, wanted: Sequence[str]) -> list[int]:
    is_whole = all(folded(name) in map(folded, table.names) for name in wanted)
    chosen = [position_of(table, name) for name in (wanted if is_whole else _split(wanted))]
    if len(set(chosen)) < len(chosen) or not chosen:
        raise ValueError("--columns must name different columns, and names the same one twice")
    return chosen


def _split(wanted: Sequence[str]) -> list[str]:
    return [name.strip() for names in wanted for name in names.split(",") if name.strip()]


def _table_of(source: Source, form: Format, wanted: Sequence[str]) -> FileTable:
    codes = (entry.rpartition("=")[2] for entry in form.missing)
    words = [code for code in codes if _code_as_number(code) is None]
    words += OPEN_ENDS if form.interval else []
    table = read_table(source, form, [*wanted, *_split(wanted)], words)
    if not table.rows.size:
        raise ValueError("the file has names but no rows of data")
    return table


def _columns_of(
    source: Source, wanted: Sequence[str], form: Format, omit_missing: bool
) -> tuple[LabelledColumns, list[str]]:
    table = _table_of(source, form, wanted)
    reader = _Reader(table, form, source.has_schema)
    declared = Declarations(table, form, reader.values, reader.cell_in_words)
    keys = [position_of(table, name) for name in form.long]
    covariates = _chosen(table, form.covariates) if form.covariates else []
    clusters = [position_of(table, form.clusters)] if form.clusters else []
    if (covariates or form.trend or clusters) and keys:
        raise ValueError("--long takes no covariates or clusters; give each subject one row")
    if wanted:
        columns = {j: reader.values(j) for j in _chosen(table, wanted)}
    else:
        known = dict.fromkeys(source.times, "a date") | dict.fromkeys(source.index, "the index")
        set_aside = {*declared.helpers, *keys, *covariates, *clusters}
        columns = reader.variables(set_aside, known, 1 if keys else 2)
    declared.check(columns)
    is_data = np.ones(table.rows.size, bool) if form.all_rows else reader.drop_summaries(columns)
    for j, values in columns.items():
        reader.check(j, values, is_data)
    ends = declared.ends(columns, is_data, reader.notes)
    rows = np.flatnonzero(is_data)
    if not omit_missing:
        with_gaps = {j: representatives(*pair) for j, pair in ends.items()}
        reader.refuse_missing(columns | with_gaps, is_data)
    reader.note_unused_lines()
    by_name: dict[str, Any] = {}
    for name, j in zip(_distinct_names(table, list(columns)), columns, strict=True):
        if j in ends:
            lower, upper = ends[j]
            by_name[name] = Interval(lower[is_data], upper[is_data])
        else:
            by_name[name] = _kept(columns[j], is_data)
    labels = RowLabels(reader.place, _kept(table.listed.line, is_data) - reader.shift)
    others = [j for j in range(len(table.names)) if j not in {*columns, *declared.helpers}]
    calendar = Calendar(table, rows, reader.values, source.times)
    extra = {table.names[j]: reader.covariate(j, is_data, calendar) for j in covariates}
    if form.trend:
        extra["time"] = time_of_each_row(calendar.clocks(others), rows.size, reader.notes)
    for name in sorted(extra.keys() & by_name.keys())[:1]:
        raise ValueError(f"{name!r} is both a column and a covariate; choose with --columns")
    labelled = LabelledColumns(by_name | extra, labels)
    if keys:
        ids, members = (table.words(j, rows) for j in keys)
        labelled = widened(by_name, ids, members, labels.name, omit_missing)
        rows = rows[np.sort(np.unique(ids, return_index=True)[1])]  # each id's first has its date
        calendar = Calendar(table, rows, reader.values, source.times)
    if form.in_time:
        labelled = by_date(labelled, calendar.clocks(others), form.order, reader.notes)
    if form.needs_a_rate:
        labelled.rates = rates_by_clocks(calendar.clocks(others))
    labelled.covariates = list(extra)
    labelled.clusters = reader.labels(clusters[0], is_data) if clusters else None
    return labelled, reader.notes


def read(
    file: IO[bytes] | bytes, wanted: Sequence[str], form: Format, omit_missing: bool
) -> tuple[LabelledColumns, list[str]]:
    """The columns by name, and notes on how the file was read."""
    source = load(io.BytesIO(file) if isinstance(file, bytes) else file, form.encoding, form.sheet)
    try:
        columns, notes = _columns_of(source, wanted, form, omit_missing)
    except ValueError as error:
        raise ValueError(". Note: ".join([str(error), *source.cautions])) from None
    return columns, source.notes + source.cautions + notes
