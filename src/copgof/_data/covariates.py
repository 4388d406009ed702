"""The covariates as named columns, and as the terms of a regression."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._report.text import listed
from .._util.storage import Stored, kept
from .._util.types import Array, Indices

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


def as_years(times: Any) -> Array:
    """Such as 1970.5 for the middle of 1970."""
    seconds = (np.asarray(times, "datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return 1970 + seconds / (365.2425 * 86400)


def _is_absent(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or value != value


def as_covariate(column: Any) -> np.ndarray:
    kind = str(getattr(column, "dtype", getattr(column, "type", ""))).lower()
    values = np.asarray(column)
    if values.dtype.kind == "M":
        return as_years(values)
    is_declared = kind.startswith(("categor", "enum", "dictionary"))
    if values.dtype.kind in "fiu" and not is_declared:
        return np.ma.filled(np.ma.asarray(column if np.ma.isMA(column) else values, float), np.nan)
    cells = [None if _is_absent(value) else value for value in values.tolist()]
    given = [cell for cell in cells if cell is not None]
    if not is_declared and all(isinstance(cell, datetime.date) for cell in given):
        return as_years([str(cell or "NaT")[:19] for cell in cells])
    is_number = (isinstance(cell, numbers.Real) and not isinstance(cell, bool) for cell in given)
    if not is_declared and all(is_number):
        return np.array(cells, float)
    return np.array(["" if cell is None else level_name(cell) for cell in cells])


def level_name(value: Any) -> str:
    """A category's name, in which 2 and 2.0 are the same."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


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
            is_free = whole.get(name, values).tobytes() == values.tobytes()
            names[name] = name if is_free else f"{owner}.{name}"
            whole[names[name]] = values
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
