"""The covariates as named columns, and as the terms of a regression."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from .._report.text import listed
from .._util.storage import Stored, kept
from .._util.types import Array, Indices
from .times import as_years

#: Each column holds floats, or text for categories. A missing value is NaN, or empty text.
CovariateTable: TypeAlias = dict[str, np.ndarray]

_COLLINEAR = 1e-7  # of a standardised term, once the earlier ones are taken off


def is_category(values: np.ndarray) -> bool:
    return values.dtype.kind == "U"


def is_missing(values: np.ndarray) -> np.ndarray:
    return values == "" if is_category(values) else np.isnan(values)


def on_rows(table: CovariateTable, rows: Any) -> CovariateTable:
    return {name: values[rows] for name, values in table.items()}


def count_of_rows(table: CovariateTable) -> int:
    return next(iter(table.values())).size


def rows_by_level(values: np.ndarray) -> Iterator[tuple[Any, Indices]]:
    """Each distinct value in order, and the positions at which it occurs."""
    order = values.argsort(kind="stable")
    ordered = values[order]
    starts = 1 + np.flatnonzero(ordered[1:] != ordered[:-1])
    for rows in np.split(order, starts) if values.size else ():
        yield values[rows[0]].item(), rows


def _is_absent(value: Any) -> bool:
    is_text_for_nan = isinstance(value, str) and value == "nan"  # as NumPy makes of a mixed list
    return value is None or type(value).__name__ == "NAType" or is_text_for_nan or value != value


def _is_declared_a_category(column: Any) -> bool:
    kind = str(getattr(column, "dtype", getattr(column, "type", ""))).lower()
    return kind.startswith(("categor", "enum", "dictionary"))


def cells_of(column: Any) -> list[Any]:
    """Each value as an object, and None for one that is missing. NumPy's own conversion would lose
    Arrow's nulls."""
    ways = (getattr(column, name, None) for name in ("to_pylist", "to_list", "tolist"))
    as_a_list = next(filter(None, ways), None)
    cells = (
        as_a_list() if as_a_list else column if isinstance(column, Sequence) else np.asarray(column)
    )
    return [None if _is_absent(value) else value for value in cells]


def _are_all(cells: list[Any], is_of_the_kind: Callable[[Any], bool]) -> bool:
    return all(cell is None or is_of_the_kind(cell) for cell in cells)


def _is_a_date(cell: Any) -> bool:
    return isinstance(cell, datetime.date | np.datetime64) or hasattr(type(cell), "start_time")


def _is_a_duration(cell: Any) -> bool:
    return isinstance(cell, datetime.timedelta | np.timedelta64)


def _is_a_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool)


def years_in(column: Any) -> Array | None:
    """A column of dates or periods in years, or None for any other. A period is at its start."""
    if _is_declared_a_category(column):
        return None
    values = np.asarray(column)
    if values.dtype.kind == "M":
        return as_years(values)
    if values.dtype.kind != "O" or not _are_all(cells := cells_of(column), _is_a_date):
        return None
    starts = (getattr(cell, "start_time", cell) for cell in cells)
    return as_years(["NaT" if start is None else str(start)[:19] for start in starts])


def as_covariate(column: Any) -> np.ndarray:
    """Numbers as they are, dates in years, durations in days, and anything else as categories."""
    if (years := years_in(column)) is not None:
        return years
    if _is_declared_a_category(column):
        return _as_categories(cells_of(column))
    values = np.asarray(column)
    day = np.timedelta64(1, "D")
    if values.dtype.kind == "m":
        return values / day
    if values.dtype.kind in "fiu":
        return np.ma.filled(np.ma.asarray(column if np.ma.isMA(column) else values, float), np.nan)
    cells = cells_of(column)
    if _are_all(cells, _is_a_duration):
        return np.array(cells, "timedelta64[us]") / day
    return np.array(cells, float) if _are_all(cells, _is_a_number) else _as_categories(cells)


def _as_categories(cells: list[Any]) -> np.ndarray:
    return np.array(["" if cell is None else level_name(cell) for cell in cells])


def level_name(value: Any) -> str:
    """A category's name, in which 2 and 2.0 are the same."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _are_the_same(first: np.ndarray, second: np.ndarray) -> bool:
    """Numbers may differ by rounding, since a model keeps only the log of its exposure."""
    if is_category(first) or is_category(second):
        return first.dtype.kind == second.dtype.kind and np.array_equal(first, second)
    return first is second or np.allclose(first, second, rtol=1e-12, atol=0, equal_nan=True)


def merged(
    tables: Sequence[CovariateTable], owners: Sequence[str]
) -> tuple[CovariateTable, list[dict[str, str]]]:
    """Join tables into one, and say what it calls each one's columns.

    A name that stands for other values in an earlier table gets its owner's name before it.
    """
    whole: CovariateTable = {}
    called: list[dict[str, str]] = [{} for _ in tables]
    for table, owner, names in zip(tables, owners, called, strict=True):
        for name, values in table.items():
            is_free = _are_the_same(whole.get(name, values), values)
            names[name] = name if is_free else f"{owner}.{name}"
            whole.setdefault(names[name], values)
    return whole, called


def check_varies(table: CovariateTable) -> None:
    for name, values in table.items():
        levels, counts = np.unique(values, return_counts=True)
        if levels.size == 1:
            raise ValueError(f"the covariate {name!r} is constant; leave it out")
        if is_category(values) and counts.min() == 1:
            raise ValueError(
                f"the category {str(levels[counts.argmin()])!r} of the covariate {name!r} has one "
                "row, which its own term would fit exactly; join it to another, or drop that row"
            )


def count_of_terms(table: CovariateTable) -> int:
    """The number of ``Terms``, without making them."""
    return sum(
        np.unique(values).size - 1 if is_category(values) else 1 for values in table.values()
    )


class Terms(Stored):
    """A term for each number, and for each category but the first, with mean 0 and variance 1 on
    the table that they were made from."""

    _stored = kept("levels centres spreads")

    def __init__(self, table: Mapping[str, np.ndarray]) -> None:
        #: By covariate: its categories, or None for a number.
        self.levels: dict[str, list[str] | None] = {
            name: np.unique(values).tolist() if is_category(values) else None
            for name, values in table.items()
        }
        plain = self._plain(table)
        self.centres = plain.mean(axis=1)
        self.spreads = plain.std(axis=1)

    @property
    def names(self) -> list[str]:
        names = []
        for name, levels in self.levels.items():
            names += [f"{name}={level}" for level in levels[1:]] if levels else [name]
        return names

    def _plain(self, table: Mapping[str, np.ndarray]) -> Array:
        rows = []
        for name, levels in self.levels.items():
            rows += [table[name] == level for level in levels[1:]] if levels else [table[name]]
        return np.array(rows, float)

    def matrix(self, table: Mapping[str, np.ndarray]) -> Array:
        """The centred and scaled terms, with a row for each term and a column for each row of
        data."""
        return (self._plain(table) - self.centres[:, None]) / self.spreads[:, None]

    def check_not_collinear(self, table: CovariateTable) -> None:
        matrix = self.matrix(table)
        names = self.names
        triangle = np.linalg.qr(matrix.T, "r") / np.sqrt(matrix.shape[1])
        for at in np.flatnonzero(np.abs(triangle.diagonal()) < _COLLINEAR)[:1]:
            weights = np.linalg.solve(triangle[:at, :at], triangle[:at, at])
            others = [repr(names[i]) for i in np.flatnonzero(np.abs(weights) > 1e-5)]
            raise ValueError(
                f"the covariate {names[at]!r} is collinear with {listed(others)}, so their effects "
                "cannot be told apart; leave one out"
            )
