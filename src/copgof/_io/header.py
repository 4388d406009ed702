"""Which row holds a table's names, and where its data starts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._util.types import Indices
from .cells import EMPTY, HASH, MISSING, NUMBER, Cells, has, is_text
from .vocabulary import IS_UNIT, MENTIONS_SUMMARY

_LOOK_BACK = 40
_LOOK_AHEAD = 300
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?|[AP]M|UTC|GMT")
_STARTS_LIKE_A_NUMBER = re.compile(r"[-+<>($]*\.?\d")


@dataclass
class Shape:
    """What the rows of data look like."""

    cells: Cells
    width: int
    numeric: Indices
    is_comment: np.ndarray

    def kinds(self, rows: int | Indices) -> np.ndarray:
        """The kinds of these rows' cells in the numeric columns."""
        return self.cells.kind[self.cells.at(np.asarray(rows)[..., None], self.numeric)]


def header_words(cells: Cells, row: int, width: int) -> list[str]:
    words = cells.words(row)
    if cells.kinds(row)[0] & HASH and words[0] != "#":
        words[0] = words[0].lstrip("# ")
    return words[1:] if len(words) > width and words[0] == "#" else words


def unnamed_clock_columns(shape: Shape, row: int) -> list[int]:
    """The columns that hold a time of day after a date, where spaces split the two under one
    name."""
    words = shape.cells.words(row) if shape.cells.delimiter == " " else []
    return [j for j, word in enumerate(words) if j and _CLOCK.fullmatch(word)]


class _HeaderSearch:
    def __init__(self, shape: Shape, begin: int, wanted: Sequence[str]) -> None:
        self.shape = shape
        self.cells = shape.cells
        self.begin = begin
        self.wanted = {name.casefold() for name in wanted}
        self.first = self._first_clean_row()
        below = np.arange(self.first + 1, min(self.first + _LOOK_AHEAD, self.cells.n_rows))
        self.below = below[self.cells.count[below] >= shape.width]

    def _first_clean_row(self) -> int:
        for start in range(self.begin, self.cells.n_rows, _LOOK_AHEAD):
            rows = np.arange(start, min(start + _LOOK_AHEAD, self.cells.n_rows))
            kinds = self.shape.kinds(rows)
            is_clean = has(kinds, NUMBER).any(axis=1) & ~is_text(kinds).any(axis=1)
            is_clean &= (self.cells.count[rows] >= self.shape.width) & ~self.shape.is_comment[rows]
            if is_clean.any():
                return int(rows[is_clean.argmax()])
        return self.begin

    def _column_below(self, column: int) -> list[str]:
        return [self.cells.word(cell) for cell in self.cells.at(self.below, column)]

    def _dated_columns(self) -> list[int]:
        """The first few columns of text whose cells hold digits, as dates and ids do."""
        others = np.setdiff1d(np.arange(self.shape.width), self.shape.numeric)[:5].tolist()
        digits = {
            j: [bool(re.search(r"\d", word)) for word in self._column_below(j)] for j in others
        }
        return [
            j for j, are_dates in digits.items() if len(are_dates) >= 5 and np.mean(are_dates) > 0.9
        ]

    def _word(self, row: int, column: int) -> str:
        return self.cells.word(int(self.cells.at(row, column)))

    def holds_data(self, row: int, below_names: bool) -> bool:
        """A row with a slip in it is still data, and must be reported rather than passed over."""
        kinds = self.shape.kinds(row)
        words = self.cells.words(row)
        if self.shape.is_comment[row] or all(IS_UNIT.fullmatch(word) for word in words if word):
            # MM, M and a dash are units, and also stand for missing values.
            return not self.shape.is_comment[row] and set(words) <= {"MM", "M"}
        if has(kinds, NUMBER).any():
            return below_names or len(words) == self.shape.width
        if len(words) < min(2, self.shape.width):
            return False
        if any(_STARTS_LIKE_A_NUMBER.match(self._word(row, j)) for j in self._dated_columns()):
            return True
        if has(kinds, MISSING).all():
            return below_names or not has(kinds, EMPTY).all()
        in_this_row = [(j, self._word(row, j)) for j in self.shape.numeric[:5].tolist()]
        repeated = self._column_below(in_this_row[0][0]).count(
            in_this_row[0][1]
        ) and self._is_among_numbers(*in_this_row[0])
        return below_names and (
            bool(repeated) or all(_STARTS_LIKE_A_NUMBER.match(w) for _, w in in_this_row)
        )

    def _is_among_numbers(self, column: int, word: str) -> bool:
        """Whether the word recurs beside a number, as a code does and a repeated header does
        not."""
        rows = self.below[[cell == word for cell in self._column_below(column)]]
        return bool(has(self.shape.kinds(rows), NUMBER).any())

    def could_be_names(self, row: int) -> bool:
        shape = self.shape
        words = header_words(self.cells, row, self.shape.width)
        kinds = shape.kinds(row)
        numbers = 0 if shape.is_comment[row] else int(has(kinds, NUMBER).sum())
        shortest = shape.width - 1 - len(unnamed_clock_columns(shape, self.first))
        filled = [word for word in words if word]
        return (
            2 * numbers < shape.numeric.size
            and max(2, shape.numeric.size - 1) <= len(filled)
            and shortest <= len(words)
            and (len(filled) <= shape.width or self.cells.delimiter != " ")
            and not self.holds_data(row, False)
        )

    def merit(self, row: int) -> tuple[int, bool, bool, int]:
        words = [w.casefold() for w in header_words(self.cells, row, self.shape.width) if w]
        units = sum(bool(IS_UNIT.fullmatch(word)) for word in words)
        like_names = 2 * len(set(words)) > len(words) and 3 * units < 2 * len(words)
        is_plain = not self.shape.is_comment[row] and not self.holds_data(row, True)
        return len(self.wanted.intersection(words)), is_plain and like_names, like_names, row

    def first_row_is_labelled_as_names(self) -> bool:
        """Whether a word stands above a column of dates, as in ``date,1646500,1638500``."""
        labels = [self._word(self.first, j) for j in self._dated_columns()]
        return any(
            re.fullmatch(r"[^\W\d][^\d]{2,}", label)
            and not MENTIONS_SUMMARY.search(label)
            and label.lower() not in ("nan", "null", "none")
            for label in labels
        )

    def first_row_stands_out(self) -> bool:
        """Whether a first row of numbers is so unlike those below that it may hold names."""
        if self.below.size < 9:
            return False
        columns = self.shape.numeric[:64]
        rows = np.r_[self.first, self.below]
        cells = self.cells.at(rows[:, None], columns).ravel()
        values = np.fmin(self.cells.values(cells, "."), self.cells.values(cells, ","))
        top, rest = np.split(values.reshape(rows.size, -1), [1])
        if not np.isfinite(top).all():
            return False
        rest = np.where(np.isfinite(rest), rest, rest[:1]).clip(-1e300, 1e300)
        is_whole = bool(np.all(top == top.round())) and all(
            self._word(self.first, j).isdigit() for j in columns
        )
        among_fractions = not np.all(rest == rest.round(), axis=1).any()
        low = np.fmin.reduce(rest)
        high = np.fmax.reduce(rest)
        is_far = bool(np.all((top > high + 3 * (high - low)) | (top < low - 3 * (high - low))))
        rises = (
            columns.size >= 4
            and np.all(np.diff(top) > 0)
            and not np.all(np.diff(rest) > 0, axis=1).any()
        )
        counts = (
            np.all(np.diff(top) == 1)
            and not np.all(np.diff(rest) == 1, axis=1).any()
            and columns.size > 2
        )
        return bool(
            (is_whole and (among_fractions or is_far or counts)) or (rises and columns.size >= 6)
        )

    def first_row_is_surely_names(self) -> bool:
        words = [word for word in self.cells.words(self.first) if word]
        counts_from_zero = len(words) > 1 and words == [str(k) for k in range(len(words))]
        not_positions = all(int(name) > len(words) for name in self.wanted if name.isdecimal())
        return counts_from_zero or (
            bool(self.wanted) and self.wanted <= set(words) and not_positions
        )

    def mixed_names(self) -> bool:
        """Whether the row above the first holds words and whole numbers, as ``flow,1638500``."""
        row = self.first - 1
        if row < self.begin or self.cells.count[row] != self.shape.width:
            return False
        words = [self._word(row, j) for j in self.shape.numeric.tolist()]
        named = [word for word in words if not word.isdigit()]
        is_word = [
            bool(re.match(r"[^\W\d]{3}", w)) and not MENTIONS_SUMMARY.search(w) for w in named
        ]
        return bool(named) and all(is_word) and bool(is_text(self.shape.kinds(row)).any())


def find_header(
    shape: Shape, begin: int, wanted: Sequence[str], header: bool | None
) -> tuple[int | None, int]:
    """The row of names if there is one, and the first row of data."""
    search = _HeaderSearch(shape, begin, wanted)
    first = search.first
    above = range(max(begin, first - _LOOK_BACK), first)
    if len(above) == _LOOK_BACK:  # a record may open with a long run of missing values
        opening = np.arange(begin, first)
        worded = opening[is_text(shape.kinds(opening)).any(axis=1)]
        above = worded[-_LOOK_BACK:].tolist()
    candidates = [row for row in above if header is not False and search.could_be_names(row)]
    names = max(candidates, key=search.merit, default=None)
    if header is not False and (names is None or shape.is_comment[names]):
        if search.first_row_is_labelled_as_names() or (header and names is None):
            return first, first + 1
        if names is None and search.mixed_names():
            return first - 1, first
        if names is None and search.first_row_stands_out():
            if search.first_row_is_surely_names():
                return first, first + 1
            raise ValueError(
                f"line {shape.cells.line[first]} could be names or data; pass --header or "
                f"--no-header"
            )
    if names is not None:
        between = range(names + 1, min(first, names + 1 + _LOOK_BACK))
        return names, next((row for row in between if search.holds_data(row, True)), between.stop)
    start = first
    while start > max(begin, first - _LOOK_BACK) and search.holds_data(start - 1, False):
        start -= 1
    return None, begin if start == first - _LOOK_BACK else start
