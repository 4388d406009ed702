"""From text to a table: the delimiter, the header, and which rows hold data."""

from __future__ import annotations

import collections
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ._numbers import is_missing, is_number

_SAMPLE_ROWS = 300
_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt:?|mean:?|average:?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|.*[/%].*|-+")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Table:
    """Every row has one cell for each name. ``numeric`` lists the columns that hold numbers."""

    names: list[str]
    rows: list[Row]
    numeric: list[int]
    delimiter: str
    notes: list[str] = field(default_factory=list)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not blank."""
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells):
                if reader.line_num - line > 20:
                    raise csv.Error("a quotation mark is never closed")
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} cannot be read as CSV: {error}") from None


def _shape(rows: Sequence[Row]) -> tuple[int, list[int]]:
    """The usual number of cells, and the columns that are mostly numbers."""
    counts = collections.Counter(len(row.cells) for row in rows if any(map(is_number, row.cells)))
    width = counts.most_common(1)[0][0] if counts else 0
    numeric = []
    for j, column in enumerate(
        zip(*(row.cells for row in rows if len(row.cells) == width), strict=True)
    ):
        present = [cell for cell in column if not is_missing(cell)]
        if present and 2 * sum(map(is_number, present)) >= len(present):
            numeric.append(j)
    return width, numeric


def _delimiter(text: str) -> str:
    shares = {}
    for delimiter in "\t;|, ":
        try:
            rows = list(itertools.islice(_rows(text, delimiter), _SAMPLE_ROWS))
        except ValueError:
            continue
        width, numeric = _shape(rows)
        if width > 1 and numeric and 2 * sum(len(row.cells) == width for row in rows) > len(rows):
            # A comma or a space can be part of a number; the others cannot.
            if delimiter not in ", ":
                return delimiter
            shares[delimiter] = len(numeric) / width
    return max(shares, key=shares.__getitem__, default=",")


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not is_missing(row.cells[0])


def _header_cells(row: Row, width: int) -> list[str]:
    cells = [row.cells[0].lstrip("# "), *row.cells[1:]] if _is_comment(row) else row.cells
    return cells[1:] if len(cells) > width and row.cells[0] == "#" else cells


def _numeric_header(rows: Sequence[Row], numeric: Sequence[int], wanted: Sequence[str]) -> bool:
    """Whether a first row of whole numbers, above fractions, holds names."""
    whole = [
        all(j < len(row.cells) and row.cells[j].isdigit() for j in numeric)
        for row in rows[:_SAMPLE_ROWS]
    ]
    if not whole[0] or any(whole[1:]) or len(rows) < 10:
        return False
    cells = [cell for cell in rows[0].cells if cell]
    counting = len(cells) > 1 and cells == [str(k) for k in range(len(cells))]
    if counting or (
        wanted
        and all(name in cells and int(name) > len(cells) for name in wanted if name.isdigit())
        and set(wanted) <= set(cells)
    ):
        return True
    raise ValueError(f"line {rows[0].line} could be names or data; pass --header or --no-header")


def _find_header(
    rows: list[Row], width: int, numeric: Sequence[int], wanted: Sequence[str], header: bool | None
) -> tuple[Row | None, int]:
    """The header, and the position of the first row of data."""

    def numbers_in(row: Row) -> int:
        return (
            0
            if _is_comment(row)
            else sum(is_number(row.cells[j]) for j in numeric if j < len(row.cells))
        )

    def is_clean(row: Row) -> bool:
        cells = [row.cells[j] for j in numeric if j < len(row.cells)]
        return (
            len(row.cells) >= width
            and numbers_in(row) > 0
            and all(is_number(c) or is_missing(c) for c in cells)
        )

    first = next((i for i, row in enumerate(rows) if is_clean(row)), len(rows) - 1)
    least = max(2, len(numeric) - 1)
    candidates = [
        i
        for i, row in enumerate(rows[:first])
        if 2 * numbers_in(row) < len(numeric)
        and least <= sum(map(bool, cells := _header_cells(row, width))) <= width
        and len(cells) >= width - 1
        and any(c.lower() not in ("", "na", "nan") for c in cells)
    ]

    def merit(i: int) -> tuple[int, bool, bool, int]:
        cells = [cell.casefold() for cell in _header_cells(rows[i], width) if cell]
        like_units = len(set(cells)) < len(cells) or 2 * sum(
            bool(_UNIT.fullmatch(c)) for c in cells
        ) >= len(cells)
        return (
            sum(name.casefold() in cells for name in wanted),
            not _is_comment(rows[i]),
            not like_units,
            i,
        )

    at = max(candidates, key=merit) if candidates and header is not False else None
    if at is None and (
        header or (header is None and _numeric_header(rows[first:], numeric, wanted))
    ):
        return rows[first], first + 1
    # A row with a slip in it is still data, and must be reported rather than passed over.
    start = first
    while start - 1 > (-1 if at is None else at):
        above = rows[start - 1]
        dashes = set("".join(above.cells)) == {"-"}  # a rule, or units that there are none of
        blank = all(map(is_missing, above.cells)) and not dashes
        if not (blank or (numbers_in(above) and (at is not None or len(above.cells) == width))):
            break
        start -= 1
    return None if at is None else rows[at], start


def _is_footer(row: Row, numeric: Sequence[int]) -> bool:
    filled = [cell for cell in row.cells if cell]
    if any(_SUMMARY.fullmatch(cell) for cell in filled):
        return True
    return len(filled) < max(2, len(numeric)) and not any(
        is_number(c) or is_missing(c) for c in filled
    )


def read_table(
    text: str, delimiter: str | None, header: bool | None, wanted: Sequence[str]
) -> Table:
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or _delimiter(text)
    rows = list(_rows(text, delimiter))
    if not rows:
        raise ValueError("the file is empty")
    width, numeric = _shape(rows[:: max(1, len(rows) // _SAMPLE_ROWS)])
    if not numeric or width < 2:
        raise ValueError(
            "no table with two columns of numbers was found; check the file, or set --delimiter"
        )
    heading, start = _find_header(rows, width, numeric, wanted, header)
    end = len(rows)
    while end > start and _is_footer(rows[end - 1], numeric):
        end -= 1
    again = heading.cells if heading else None
    body = [
        row
        for row in rows[start:end]
        if not _is_comment(row) or (len(row.cells) == width and 0 not in numeric)
    ]
    body = [row for row in body if row.cells != again]
    used = {row.line for row in body} | {heading.line if heading else 0}
    skipped = [str(row.line) for row in rows if row.line not in used]
    notes = [
        f"line(s) {', '.join(skipped[:8])}{', ...' * (len(skipped) > 8)} were not read as data"
    ] * bool(skipped)

    names = _header_cells(heading, width) if heading else [f"V{j + 1}" for j in range(width)]
    filled = max(
        (len(row.cells) for row in body if len(row.cells) <= width and row.cells[-1]), default=0
    )
    if len(names) == width - 1 and filled == width:
        names = ["", *names]  # R writes no name above its row names
    while heading and len(names) > 1 and not names[-1] and len(names) > filled:
        names = names[:-1]
    for row in body:
        if any(row.cells[len(names) :]):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} fields, and the table has {len(names)}; "
                "look for a stray delimiter, or a decimal comma in a comma-separated file"
            )
        row.cells.extend([""] * (len(names) - len(row.cells)))
    return Table(names, body, [j for j in numeric if j < len(names)], delimiter, notes)
