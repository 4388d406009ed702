"""Delimited text as rows of cells. The C core splits it and tells what each cell is."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._util.types import Array, Indices
from . import settings
from .vocabulary import MISSING_WORDS, SUMMARY_KEYWORDS

# The flags of text/cells.h.
WITH_POINT, WITH_COMMA, MARKED, MISSING, EMPTY, HASH, KEYWORD, LIMIT = (2**k for k in range(8))
NUMBER = WITH_POINT | WITH_COMMA


#: The numbers of some cells. A range, as in a regular table, spares a copy of them.
Column: TypeAlias = "Indices | range"


def _as_index(cells: Column) -> Indices | slice:
    return slice(cells.start, cells.stop, cells.step) if isinstance(cells, range) else cells


def _listed(words: Iterable[str]) -> bytes:
    return b"".join(word.encode(errors="replace").lower() + b"\n" for word in words if word)


def quoted(text: str) -> str:
    """The text as a quoted cell on one line, so that lines are numbered as a sheet's rows are."""
    return '"' + " ".join(text.split()).replace('"', '""') + '"'


def has(kinds: NDArray[np.uint8], flags: int) -> NDArray[np.bool_]:
    return (kinds & flags) != 0


def is_text(kinds: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return kinds & (NUMBER | MISSING) == 0


class Cells:
    """Cells are numbered through the whole text, and ``blank`` is the number of an empty one."""

    def __init__(self, text: bytes, delimiter: str, missing_words: Iterable[str] = ()) -> None:
        if not delimiter.isascii():
            text = text.replace(delimiter.encode(), b"\x1f")
            delimiter = "\x1f"
        missing = _listed([*MISSING_WORDS, *missing_words])
        spans, self.kind, self._bare_values, rows, unclosed = _core.split_cells(
            text, ord(delimiter), missing, _listed(SUMMARY_KEYWORDS), settings.check_cells
        )
        if unclosed:
            raise ValueError(
                f"line {unclosed} cannot be read as CSV: a quotation mark is never closed"
            )
        self.text = text
        self.delimiter = delimiter
        self.start, self.end = spans
        starts = rows[0].view(np.int32)
        self.blank = self.kind.size - 1
        #: For each row: its first cell, how many it has, its line, the offset of that line in the
        #: text, and the blank lines above it.
        self.first = starts[:-1]
        self.count = np.diff(starts)
        self.line, self.offset, self.gap = rows[1:, :-1]
        self.n_rows = self.first.size

    def keep_bare_numbers(self) -> None:
        """Set aside the cells that were typed as numbers, on which no decimal mark bears."""
        before = self.start[:-1].astype(np.intp) - 1  # the first cell gets the last line's end
        is_bare = np.frombuffer(self.text, np.uint8)[before] != ord('"')
        typed = np.flatnonzero(is_bare & has(self.kind[:-1], NUMBER))
        self._bare_values[typed] = self.values(typed, ".")
        self.kind[typed] = NUMBER

    def at(self, rows: ArrayLike, columns: ArrayLike) -> Indices:
        """The cells in these rows and columns, which broadcast. A short row ends in blanks."""
        rows = np.asarray(rows)
        columns = np.asarray(columns)
        return np.where(columns < self.count[rows], self.first[rows] + columns, self.blank)

    def count_in_rows(self, flags: int, rows: slice | Indices) -> Indices:
        """How many cells of each of these rows have one of the flags."""
        first = self.first[rows]
        count = self.count[rows]
        running = np.r_[
            0, np.cumsum(has(self.kind[: (first + count).max(initial=0)], flags), dtype=np.int32)
        ]
        return running[first + count] - running[first]

    def word(self, cell: int) -> str:
        return (
            self.text[self.start[cell] : self.end[cell]].decode(errors="replace").replace('""', '"')
        )

    def words(self, row: int) -> list[str]:
        return [self.word(self.first[row] + j) for j in range(self.count[row])]

    def kinds(self, row: int) -> NDArray[np.uint8]:
        return self.kind[self.first[row] : self.first[row] + self.count[row]]

    def kinds_of(self, cells: Column) -> NDArray[np.uint8]:
        return np.ascontiguousarray(self.kind[_as_index(cells)])

    def values(self, cells: Column, mark: str) -> Array:
        """NaN for whatever is no number under this decimal mark."""
        index = _as_index(cells)
        values = np.array(self._bare_values[index])
        kinds = self.kinds_of(cells)
        # A bare number was read as the text was split, with its own mark as the decimal one.
        is_in_doubt = has(kinds, MARKED) & has(kinds, WITH_COMMA if mark == "." else WITH_POINT)
        again = np.flatnonzero(is_in_doubt | (np.isnan(values) & has(kinds, NUMBER)))
        values[again] = _core.read_numbers(
            self.text, self.start[index][again], self.end[index][again], ord(mark)
        )
        return values


class Rows:
    """Many rows, in order, from which whole columns are taken."""

    def __init__(self, cells: Cells, rows: Indices) -> None:
        is_a_run = rows.size and rows[-1] - rows[0] + 1 == rows.size
        chosen = slice(rows[0], rows[-1] + 1) if is_a_run else rows
        self._first = cells.first[chosen]
        self._blank = cells.blank
        self.count = cells.count[chosen]
        self.gap = cells.gap[chosen]
        self.line = cells.line[chosen]
        self._even_width = int(self.count[0]) if is_a_run and np.ptp(self.count) == 0 else 0

    def column(self, j: int) -> Column:
        if j < self._even_width:
            return range(self._first[0] + j, self._first[-1] + j + 1, self._even_width)
        return np.where(j < self.count, self._first + j, self._blank)
