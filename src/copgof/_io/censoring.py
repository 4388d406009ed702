"""Censoring in a file: limits such as <0.5, columns of flags, and pairs of ends."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util.types import Array
from .cells import LIMIT, MISSING, has
from .columns import position_of
from .layout import FileTable
from .settings import Format

_FLAGS = ("censored", "event", "left_censored", "interval")
#: With --interval these are split off as missing, so that their columns still count as numbers.
OPEN_ENDS = [sign + word for sign in ("", "+", "-", "−") for word in ("inf", "infinity", "∞")]
_TRUTH = {"true": 1, "t": 1, "yes": 1, "y": 1, "false": 0, "f": 0, "no": 0, "n": 0}


class Declarations:
    """``values(j)`` reads a column, and ``cell_in_words(row, j)`` names a cell."""

    def __init__(
        self,
        table: FileTable,
        form: Format,
        values: Callable[[int], Array],
        cell_in_words: Callable[[int, int], str],
    ) -> None:
        self._table = table
        self._values = values
        self._cell_in_words = cell_in_words
        #: The option, the column that it is about, and the column that says more of it.
        self._listed: list[tuple[str, int, int]] = []
        for option in _FLAGS:
            for entry in getattr(form, option):
                first, mark, second = entry.partition("=")
                if not mark or first == second:
                    raise ValueError(
                        f"--{option.replace('_', '-')} takes two columns, as in time=status"
                    )
                self._listed.append((option, position_of(table, first), position_of(table, second)))
        self.helpers = {helper for _, _, helper in self._listed}

    def check(self, columns: dict[int, Array]) -> None:
        for _, j, helper in self._listed:
            if j not in columns or helper in columns:
                names = self._table.names
                raise ValueError(
                    f"{names[helper]!r} describes {names[j]!r}, so --columns must have the "
                    "second and not the first"
                )
        ranges = {j for option, j, _ in self._listed if option == "interval"}
        for j in columns.keys() - ranges if ranges else ():
            self._infinities(j, 0)

    def _flags(self, j: int, is_data: np.ndarray) -> Array:
        cells = self._table.cells
        column = self._table.column(j)
        flags = self._values(j)
        is_given = is_data & ~has(cells.kinds_of(column), MISSING)
        for row in np.flatnonzero(is_given & (flags != 0) & (flags != 1)).tolist():
            word = cells.word(column[row]).lower()
            if word not in _TRUTH:
                raise ValueError(f"{self._cell_in_words(row, j)} must be 0 or 1, or true or false")
            flags[row] = _TRUTH[word]
        return flags

    def _infinities(self, j: int, allowed: float) -> Array:
        """0 in each cell but those that are infinite, which must have the sign allowed."""
        rows = np.flatnonzero(has(self._table.cells.kinds_of(self._table.column(j)), MISSING))
        infinities = np.zeros(self._table.rows.size)
        column = self._table.column(j)
        for row in rows.tolist():
            if (word := self._table.cells.word(column[row]).lower()) in OPEN_ENDS:
                infinities[row] = -np.inf if word[0] in "-−" else np.inf
                if infinities[row] != allowed:
                    raise ValueError(f"{self._cell_in_words(row, j)} cannot be infinite there")
        return infinities

    def _between(
        self, first: int, j: int, lower: Array, is_data: np.ndarray
    ) -> tuple[Array, Array]:
        upper = self._values(j)
        kinds = self._table.cells.kinds_of(self._table.column(j))
        for row in np.flatnonzero(
            is_data & ((upper < lower) | (np.isnan(upper) & ~has(kinds, MISSING)))
        )[:1]:
            raise ValueError(
                f"{self._cell_in_words(row, j)} must be a number, and not below its lower end"
            )
        is_stated = np.isinf([self._infinities(first, -np.inf), self._infinities(j, np.inf)])
        is_a_cell = ~np.isnan(lower) | ~np.isnan(upper) | is_stated.all(axis=0)
        lower = np.where(np.isnan(lower) & is_a_cell, -np.inf, lower)
        return lower, np.where(np.isnan(upper) & is_a_cell, np.inf, upper)

    def ends(
        self, columns: dict[int, Array], is_data: np.ndarray, notes: list[str]
    ) -> dict[int, tuple[Array, Array]]:
        """The lower and upper ends of each column that has a censored cell."""
        cells = self._table.cells
        by_column = {}
        for j, values in columns.items():
            column = self._table.column(j)
            name = self._table.names[j]
            limits = np.flatnonzero(
                has(cells.kinds_of(column), LIMIT) & is_data & ~np.isnan(values)
            )
            if limits.size:
                is_below = np.array(
                    [bool({"<", "≤"} & set(cells.word(column[row]))) for row in limits]
                )
                by_column[j] = values.copy(), values.copy()
                by_column[j][0][limits[is_below]] = -np.inf
                by_column[j][1][limits[~is_below]] = np.inf
                notes.append(
                    f"{limits.size} cell(s) of {name!r} are limits, and were read as censored"
                )
        for option, j, helper in self._listed:
            lower, upper = by_column.get(j, (columns[j], columns[j]))
            if option == "interval":
                by_column[j] = self._between(j, helper, lower, is_data)
                continue
            flags = self._flags(helper, is_data)
            is_censored = flags == (option != "event")
            if option == "left_censored":
                lower = np.where(is_censored, -np.inf, lower)
            else:
                upper = np.where(is_censored, np.inf, upper)
            by_column[j] = np.where(np.isnan(flags + columns[j]), np.nan, lower), upper
        return by_column
