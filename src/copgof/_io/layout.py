"""From text to a table: the delimiter, the names, and which rows hold data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._util.types import Indices
from . import settings
from .body import Body
from .cells import EMPTY, HASH, MISSING, NUMBER, Cells, Column, Rows, has, is_text
from .header import Shape, find_header, header_words, unnamed_clock_columns
from .settings import Format, Source

_SAMPLE_ROWS = 300
_SHAPING_ROWS = 50_000
_SAMPLE_BYTES = 2**16
_LEAST_ROWS = 10
_MOST_TABLES = 100


@dataclass
class FileTable:
    cells: Cells
    names: list[str]
    #: The rows of data, the columns that are mostly numbers, and the row of names.
    rows: Indices
    numeric: list[int]
    heading: int | None
    #: The row at which another table starts.
    next_table: int | None = None

    def __post_init__(self) -> None:
        self.listed = Rows(self.cells, self.rows)
        self._by_position = _short_rows_by_position(self)

    def column(self, j: int) -> Column:
        """The position among the cells of column j's cell in each row."""
        column_cells = self.listed.column(j)
        if self._by_position:
            short, placed = self._by_position
            column_cells = np.array(column_cells)
            column_cells[short] = placed[:, j]
        return column_cells

    def words(self, j: int, positions: Indices) -> list[str]:
        """Some of its cells, as they are written; empty where they are missing. NOAA's M
        is kept, since it is also a man or a mother."""
        cells = np.asarray(self.column(j))[positions]
        words = [self.cells.word(cell).strip() for cell in cells.tolist()]
        for at in np.flatnonzero(has(self.cells.kinds_of(cells), MISSING)):
            words[at] = words[at] if words[at].lower() == "m" else ""
        return words

    def line(self, position: int) -> int:
        return int(self.cells.line[self.rows[position]])


def _short_rows_by_position(table: FileTable) -> tuple[Indices, Indices] | None:
    """Between spaces a blank leaves no trace but its position. If the columns do not line up,
    nothing in a short row can be placed, and all of it counts as missing."""
    cells = table.cells
    width = len(table.names)
    is_short = table.listed.count < width
    if cells.delimiter != " " or not is_short.any():
        return None

    def spans(rows: Indices) -> tuple[Indices, Indices, Indices]:
        at = cells.at(rows[:, None], np.arange(width))
        offsets = cells.offset[rows, None].astype(np.intp)
        return at, cells.start[at] - offsets, cells.end[at] - offsets

    short = table.rows[is_short]
    full = table.rows[~is_short][: 10 * _SAMPLE_ROWS]
    settings.check_cells(4 * short.size * width)
    placed = np.full((short.size, width), cells.blank)
    _, starts, ends = spans(full)
    if full.size and np.all(ends.max(axis=0)[:-1] < starts.min(axis=0)[1:]):
        left = starts.min(axis=0)
        right = ends.max(axis=0)
        in_order, starts, ends = spans(short)
        columns = np.searchsorted(right, starts, "right").clip(max=width - 1)
        is_there = in_order != cells.blank
        fits = (columns == np.searchsorted(left, ends) - 1) | ~is_there
        shares_a_column = (np.diff(columns, axis=1) == 0) & is_there[:, 1:]
        # Cells that fill the first columns could as well have slid there.
        slid = np.all((columns == np.arange(width)) | ~is_there, axis=1) & np.all(
            left[1:] - right[:-1] == 1
        )
        is_there &= (fits.all(axis=1) & ~shares_a_column.any(axis=1) & ~slid)[:, None]
        placed[np.nonzero(is_there)[0], columns[is_there]] = in_order[is_there]
    return np.flatnonzero(is_short), placed


def _comments(cells: Cells) -> np.ndarray:
    """Rows that start with #, unless that opens a spreadsheet's error or a label such as #12."""
    if not has(cells.kind, HASH).any():
        return np.zeros(cells.n_rows, bool)
    opening = cells.kind[cells.first]
    is_full = cells.count_in_rows(NUMBER, slice(None)) >= 2
    is_comment = has(opening, HASH) & ~has(opening, MISSING)
    if 2 * np.count_nonzero(is_comment & is_full) > np.count_nonzero(is_full):
        is_comment &= ~is_full
    return is_comment


def _shape(cells: Cells, begin: int) -> Shape | None:
    """The shape of the first block of rows with numbers that is long enough to be a table."""
    is_comment = _comments(cells)
    early = slice(begin, begin + _SHAPING_ROWS)
    rows = begin + np.flatnonzero((cells.count_in_rows(NUMBER, early) > 0) & ~is_comment[early])
    later = np.arange(early.stop, cells.n_rows, max(1, cells.n_rows // _SAMPLE_ROWS))
    throughout = np.r_[rows[:: max(1, rows.size // _SAMPLE_ROWS)], later[~is_comment[later]]]
    if not rows.size:
        return None
    breaks = np.r_[
        0, 1 + np.flatnonzero((np.diff(rows) > 1) | (cells.gap[rows[1:]] > 0)), rows.size
    ]
    long_blocks = np.flatnonzero(np.diff(breaks) >= _LEAST_ROWS)
    block = rows[breaks[long_blocks[0]] : breaks[long_blocks[0] + 1]] if long_blocks.size else rows
    counts = np.bincount(cells.count[block])
    # Rows that leave off their last cells do not narrow the table, nor do stray cells widen it.
    width = int(np.flatnonzero(counts >= 0.5 * counts.max())[-1])
    sample = np.union1d(throughout, block[:: max(1, block.size // 30)])
    sample = sample[cells.count[sample] == width]
    sample = sample if sample.size else block[cells.count[block] == width][:_SAMPLE_ROWS]
    kinds = cells.kind[cells.at(sample[:, None], np.arange(width))]
    numbers = has(kinds, NUMBER).sum(axis=0)
    text = is_text(kinds).sum(axis=0)
    return Shape(cells, width, np.flatnonzero((numbers > 0) & (numbers >= text)), is_comment)


def _opening(text: bytes) -> bytes:
    """Enough whole lines to judge by, even after a long preamble or in a very wide table."""
    line_end = b"\n" if b"\n" in text else b"\r"
    size = _SAMPLE_BYTES
    while size < min(len(text), 64 * _SAMPLE_BYTES):
        if text.count(line_end, 0, size) - text.count(line_end + b"#", 0, size) > _SAMPLE_ROWS:
            break
        size *= 2
    return text if size >= len(text) else text[: text.rfind(line_end, 0, size)]


def _delimiter(text: bytes, missing_words: Sequence[str]) -> str:
    sample = _opening(text)
    shares = {}
    for delimiter in "\t;|, ":
        try:
            cells = Cells(sample, delimiter, missing_words)
        except ValueError:
            continue
        shape = _shape(cells, 0)
        if not (shape and shape.width > 1 and shape.numeric.size):
            continue
        counts = cells.count[~shape.is_comment]
        if np.count_nonzero(counts == shape.width) >= min(counts.size / 2, 5 * _LEAST_ROWS):
            if delimiter not in ", ":  # a comma or a space can be part of a number
                return delimiter
            shares[delimiter] = shape.numeric.size / shape.width
    return max(shares, key=shares.__getitem__, default=",")


def _names(shape: Shape, heading: int | None, rows: Indices) -> list[str]:
    cells = shape.cells
    width = shape.width
    if heading is None:
        return [f"V{j + 1}" for j in range(width)]
    names = [" ".join(word.split()) for word in header_words(cells, heading, width)]
    clock = unnamed_clock_columns(shape, rows[0]) if rows.size and len(names) < width else []
    last_is_used = not has(cells.kind[cells.at(rows[:_SAMPLE_ROWS], width - 1)], EMPTY).all()
    if len(names) + len(clock) == width - 1 and last_is_used:
        names = ["", *names]  # R writes no name above its row names
    for j in clock if len(names) + len(clock) == width else []:
        names.insert(j, "")
    while len(names) > width - (not last_is_used) and not names[-1]:
        names.pop()
    return names


def _check_widths(table: FileTable) -> None:
    cells = table.cells
    width = len(table.names)
    long = table.rows[table.listed.count > width]
    if not long.size:
        return
    filled_before = np.r_[0, np.cumsum(~has(cells.kind, EMPTY), dtype=np.int32)]
    first = cells.first[long]
    for row in long[filled_before[first + cells.count[long]] > filled_before[first + width]][:1]:
        raise ValueError(
            f"line {cells.line[row]} has {cells.count[row]} fields, and the table has {width}; "
            f"look for a stray delimiter or a decimal comma, or leave it out with --skip-lines"
        )


def _table_from(cells: Cells, begin: int, form: Format, wanted: Sequence[str]) -> FileTable | None:
    shape = _shape(cells, begin)
    if shape is None or shape.width < 2 or not shape.numeric.size:
        return None
    heading, start = find_header(shape, begin, wanted, form.header)
    rows, next_table = Body(shape, begin, heading, start, form.table).split()
    names = _names(shape, heading, rows)
    numeric = [j for j in shape.numeric.tolist() if j < len(names)]
    return FileTable(cells, names, rows, numeric, heading, next_table)


def _without_lines(text: bytes, skipped: Sequence[range]) -> bytes:
    lines = text.splitlines() if skipped else [text]
    for numbers in skipped:
        part = slice(numbers.start - 1, numbers.stop - 1)
        lines[part] = [b""] * len(lines[part])
    return b"\n".join(lines)


def _under_a_schema(cells: Cells) -> FileTable:
    rows = np.arange(1, cells.n_rows)
    width = int(cells.count[0])
    kinds = cells.kind[cells.at(rows[:: 1 + rows.size // _SHAPING_ROWS, None], np.arange(width))]
    numbers = has(kinds, NUMBER).sum(axis=0)
    text = is_text(kinds).sum(axis=0)
    return FileTable(
        cells, cells.words(0), rows, np.flatnonzero((numbers > 0) & (numbers >= text)).tolist(), 0
    )


def read_table(
    source: Source, form: Format, wanted: Sequence[str], missing_words: Sequence[str]
) -> FileTable:
    delimiter = "," if source.is_converted else form.delimiter
    text = _without_lines(source.text, form.skip_lines)
    if declared := re.match(rb'"?sep=([^\r\n"\x80-\xff])"?[ \t,;]*(?=[\r\n])', text):
        delimiter = delimiter or declared[1].decode()
        text = text[declared.end() :]
    cells = Cells(text, delimiter or _delimiter(text, missing_words), missing_words)
    if not cells.n_rows:
        raise ValueError("the file is empty")
    if source.is_converted:
        cells.keep_bare_numbers()
    if source.has_schema:
        return _under_a_schema(cells)
    to_pass = form.table - 1 if isinstance(form.table, int) else 0
    begin = 0
    for _ in range(_MOST_TABLES):
        table = _table_from(cells, begin, form, wanted)
        if table is None:
            raise ValueError(
                "no table with two columns of numbers was found; check the file, or set --delimiter"
            )
        # A few lines of facts above the data are not a table.
        is_table = table.rows.size >= _LEAST_ROWS or form.table is not None
        if to_pass and table.next_table is None:
            break
        if table.next_table is None or (is_table and not to_pass):
            _check_widths(table)
            return table
        to_pass = to_pass - is_table
        begin = table.next_table
    raise ValueError(f"the file has no table {form.table or 'of ten rows'}; check it, or --table")
