"""What users call their rows: a frame's index, or a file's lines."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from .._util.types import Array
from . import dates
from .times import as_years, rates_of

_JUDGED = 20

_FIRST_YEAR = 1700
_LAST_YEAR = 2200
_HAS_A_YEAR = re.compile(r"(?<![\w.])(1[789]|2[01])\d\d(?![\d])|\d[-/.]\w+[-/.]\d|^(19|20)\d{6}$")


class RowLabels(NamedTuple):
    noun: str
    values: np.ndarray

    def name(self, position: int) -> str:
        value = self.values[position]
        if isinstance(value, np.datetime64):
            return f"the row dated {np.datetime_as_string(value, 'auto')}"
        return f"{self.noun} {value}"

    def plain(self) -> tuple[str, np.ndarray]:
        """The noun and the labels as a pickle holds them, which needs no library of frames."""
        if self.values.dtype.kind == "O":
            return self.noun, np.array([str(value) for value in self.values])
        return self.noun, self.values


class NamedRows(dict[str, Any]):
    """Columns by name, with the labels of their rows."""

    def __init__(self, columns: dict[str, Any], labels: RowLabels | None) -> None:
        super().__init__(columns)
        self.labels = labels


class LabelledColumns(NamedRows):
    """The columns of a file."""

    def __init__(self, columns: dict[str, Any], labels: RowLabels | None) -> None:
        super().__init__(columns, labels)
        #: The names of those that are covariates.
        self.covariates: list[str] = []
        #: How many rows a year brings, by each way to read the file's dates, if that was asked.
        self.rates: list[float] = []
        #: Each row's cluster, if that was asked for.
        self.clusters: np.ndarray | None = None


def index_of(frame: Any) -> Any:
    """A pandas or xarray object's index, or None."""
    if getattr(frame, "ndim", 0) == 1 and hasattr(frame, "dims") and hasattr(frame, "indexes"):
        return frame.indexes.get(frame.dims[0])
    index = getattr(frame, "index", None)
    return index if hasattr(index, "get_indexer") else None


def pandas_index_in(schema: Any) -> list[str]:
    """The columns of an Arrow table that were a frame's index."""
    listed = (getattr(schema, "pandas_metadata", None) or {}).get("index_columns", [])
    return [name for name in listed if isinstance(name, str) and name in schema.names]


def labels_in_a_table(table: Any) -> RowLabels | None:
    """The labels of a file's rows, or the index that an Arrow table has kept from a frame."""
    if isinstance(table, NamedRows):
        return table.labels
    in_index = pandas_index_in(getattr(table, "schema", None))
    if len(in_index) != 1:
        return None
    column = table[in_index[0]]
    if getattr(column.type, "extension_name", None) == "pandas.period":
        return labels_of(table.select(in_index).to_pandas().index)
    return RowLabels("row", column.to_numpy(zero_copy_only=False))


def labels_of(index: Any) -> RowLabels | None:
    """The rows' labels from a frame's index, or None if it is no more than their positions."""
    if index is None:
        return None
    local = index.tz_localize(None) if getattr(index, "tz", None) else index
    values = np.asarray(local)
    if values.dtype.kind in "iu" and np.array_equal(values, np.arange(values.size)):
        return None
    return RowLabels("row", values)


def row_name(labels: RowLabels | None, position: int) -> str:
    return labels.name(position) if labels else f"row {position}"


def times_of(labels: RowLabels | None) -> list[Array]:
    """Each way to read a frame's index as seconds. There is none unless it holds times."""
    if labels is None or labels.noun != "row":
        return []
    values = labels.values
    if values.dtype.kind == "M":
        return [values[~np.isnat(values)].astype("datetime64[ms]").astype(float) / 1000]
    texts = [str(value) for value in values[:_JUDGED]]
    if not all(map(_HAS_A_YEAR.search, texts)):
        return []
    if values.dtype.kind in "iuf" and np.any(values[1:] > values[:-1]):
        return []  # rising years need nothing, and others may be no years at all
    return dates.readings([str(value) for value in values])


def rates_by_labels(labels: RowLabels | None) -> list[float]:
    """How many rows a year brings, by each way to read a frame's index as dates."""
    if labels is None or labels.noun != "row":
        return []
    values = labels.values
    if values.dtype.kind == "M":
        return rates_of([as_years(values)])
    if values.dtype.kind in "iuf":  # positions can look like years, but never recur
        are_years = values.min() >= _FIRST_YEAR and values.max() <= _LAST_YEAR
        do_recur = np.unique(values).size < values.size
        return rates_of([values.astype(float)]) if are_years and do_recur else []
    texts = [text for text in map(str, values) if text not in ("NaT", "None", "nan")]
    are_dated = texts and all(map(_HAS_A_YEAR.search, texts[:_JUDGED]))
    return rates_of(dates.in_years(dates.readings(texts))) if are_dated else []
