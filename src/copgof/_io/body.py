"""Where a table's data ends, and which rows within it are not data."""

from __future__ import annotations

import re

import numpy as np

from .._util.types import Indices
from .cells import EMPTY, NUMBER, Rows, has, is_text
from .header import Shape

_SAMPLE_ROWS = 300


class Body:
    def __init__(
        self, shape: Shape, begin: int, heading: int | None, start: int, table: int | str | None
    ) -> None:
        self.shape = shape
        self.cells = shape.cells
        self.table = table
        cells = self.cells
        self.preamble = {tuple(cells.words(row)) for row in range(max(begin, start - 40), start)}
        self.names = None if heading is None else tuple(cells.words(heading))
        self.names_hold_numbers = heading is not None and has(shape.kinds(heading), NUMBER).any()
        self.rows = np.flatnonzero(~shape.is_comment)[np.count_nonzero(~shape.is_comment[:start]) :]
        self.listed = Rows(cells, self.rows)
        self.has_numbers = np.zeros(self.rows.size, bool)
        self.has_text = np.zeros(self.rows.size, bool)
        for column in shape.numeric[:100].tolist():
            kinds = cells.kinds_of(self.listed.column(column))
            self.has_numbers |= has(kinds, NUMBER)
            self.has_text |= is_text(kinds)
        gaps = self.listed.gap
        self.after_gap = gaps > (np.median(gaps[:_SAMPLE_ROWS]) if gaps.size else 0)
        self.after_gap[:1] = False

    def _is_title(self, position: int) -> bool:
        kinds = self.cells.kinds(self.rows[position])
        filled = kinds[~has(kinds, EMPTY)]
        is_dated = re.match(r"\W*\d", self.cells.words(self.rows[position])[0])
        return bool(not self.has_numbers[position] and is_text(filled).all() and not is_dated)

    def _is_header(self, position: int) -> bool:
        if position >= self.rows.size or self.has_numbers[position]:
            return False
        kinds = self.cells.kinds(self.rows[position])
        return is_text(kinds).sum() >= 2 and bool(self.has_text[position])

    def _starts_a_table(self, position: int, is_repeat: bool) -> bool:
        has_title = (
            position > 0 and self._is_title(position - 1) and not self._is_header(position - 1)
        )
        if has_title and tuple(self.cells.words(self.rows[position - 1])) not in self.preamble:
            return True
        if not is_repeat:
            if self.after_gap[position] or self._is_header(position + 1):
                return True
            return self.table is not None and self._is_header(position)
        if self.table == "all" or not self.after_gap[position] or has_title:
            return False
        if self.table is None:
            raise ValueError(
                f"line {self.cells.line[self.rows[position]]} repeats the names after a blank "
                f"line, and "
                "may start another table; pass --table 1 for the first, or --table all to join them"
            )
        return True

    def split(self) -> tuple[Indices, int | None]:
        """The rows of data, and the row at which another table starts, if one does."""
        rows = self.rows
        is_data, end = self._scan()
        while end and (not is_data[end - 1] or self._is_footer(end - 1)):
            end -= 1
        data_rows = rows[:end] if is_data.all() else rows[:end][is_data[:end]]
        last_with_numbers = rows.size - 1 - self.has_numbers[::-1].argmax() if rows.size else 0
        next_table = int(rows[end]) if end < last_with_numbers else None
        return data_rows, next_table

    def _odd_positions(self) -> list[int]:
        """The rows that do not look like data. Only these are read word by word."""
        is_odd = ~self.has_numbers & (self.has_text | (self.listed.count == 1))
        is_odd |= self.after_gap & (self.listed.count != self.shape.width)
        if self.names_hold_numbers:
            is_odd |= self._may_repeat_the_names()
        return np.flatnonzero(is_odd).tolist()

    def _scan(self) -> tuple[np.ndarray, int]:
        """Which rows do not just repeat a page's heading, and the position where the table ends."""
        is_data = np.ones(self.rows.size, bool)
        for tries, position in enumerate(self._odd_positions()):
            words = tuple(self.cells.words(self.rows[position]))
            if words in self.preamble:
                is_data[position] = False
                ends_here = words == self.names and self._starts_a_table(position, is_repeat=True)
            elif self.has_numbers[position]:
                ends_here = self._changes_width(position)
            else:
                ends_here = self._starts_a_table(position, is_repeat=False)
                if not ends_here and tries > _SAMPLE_ROWS:
                    break  # so many words are a code, which will be reported
            if ends_here:
                return is_data, position
        return is_data, self.rows.size

    def _may_repeat_the_names(self) -> np.ndarray:
        assert self.names
        is_alike = self.cells.count[self.rows] == len(self.names)
        for j, name in enumerate(self.names[:3]):
            at = self.cells.at(self.rows[is_alike], j)
            opening = np.frombuffer(self.cells.text, np.uint8)[
                self.cells.start[at].clip(max=len(self.cells.text) - 1)
            ]
            same_length = self.cells.end[at] - self.cells.start[at] == len(name.encode())
            is_alike[is_alike] = same_length & (opening == name.encode()[0] if name else True)
        return is_alike & (np.count_nonzero(is_alike) < self.rows.size / 4)

    def _changes_width(self, position: int) -> bool:
        following = self.cells.count[self.rows[position : position + 5]]
        return bool(self.after_gap[position] and np.all(following != self.shape.width))

    def _is_footer(self, position: int) -> bool:
        filled = np.count_nonzero(~has(self.cells.kinds(self.rows[position]), EMPTY))
        is_narrow = (
            filled < max(2, self.shape.numeric.size)
            or self.cells.count[self.rows[position]] != self.shape.width
        )
        return bool(is_narrow) and self._is_title(position)
