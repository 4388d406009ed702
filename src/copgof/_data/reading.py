"""Input checks: from whatever the user has to named columns of finite numbers."""

from __future__ import annotations

import collections
import itertools
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._report.notes import Note
from .._util import arguments
from .._util.types import Array
from .censoring import Interval, are_negligible, refuse_scipys, rough_positions
from .codes import likely_code
from .covariates import cells_of
from .labels import (
    LabelledColumns,
    RowLabels,
    index_of,
    labels_in_a_table,
    labels_of,
    pandas_index_in,
    row_name,
)
from .sample import Sample


class Coded(NamedTuple):
    places: Array
    #: In their order: all numbers, or all text.
    categories: list[Any]


def _as_given(column: Any) -> tuple[Any, list[Any]] | None:
    kind: Any = getattr(column, "dtype", None)
    if getattr(kind, "ordered", False):
        codes = np.asarray(getattr(column, "cat", column).codes)
        return np.where(codes < 0, np.nan, codes), list(kind.categories)
    if type(kind).__name__ == "Enum":
        return column.to_physical().cast(float).to_numpy(), list(kind.categories)
    if hasattr(kind, "pyarrow_dtype"):
        column = getattr(column, "array", column).__arrow_array__()
    if not getattr(getattr(column, "type", None), "ordered", False):
        return None
    whole = column.unify_dictionaries().combine_chunks() if hasattr(column, "chunks") else column
    return whole.indices.to_numpy(zero_copy_only=False), whole.dictionary.to_pylist()


def _as_binary(column: Any) -> tuple[Any, list[Any]] | None:
    """A column of two texts needs no order, and gets the alphabet's."""
    if (
        isinstance(column, Interval)
        or getattr(getattr(column, "dtype", None), "kind", "O") in "fiub"
    ):
        return None
    cells = cells_of(column) if np.ndim(column) == 1 else []
    if not all(cell is None or isinstance(cell, str) for cell in cells):
        return None
    texts = sorted(set(cells) - {None})
    if len(texts) != 2:
        return None
    return [np.nan if cell is None else texts.index(cell) for cell in cells], list(map(str, texts))


def coded(column: Any) -> Coded | None:
    """A column of ordered categories, or of two texts, as their places and names.

    It is None for any other column, and for rising numbers, which stand for themselves.
    """
    if not (codes := _as_given(column) or _as_binary(column)):
        return None
    places, categories = codes
    are_numbers = all(isinstance(category, numbers.Real) for category in categories)
    if are_numbers and categories == sorted(categories):
        return None
    return Coded(np.asarray(places, float), list(map(float if are_numbers else str, categories)))


_FOR_TEXT = (
    "if its values have an order, make it pandas.Categorical(values, categories, ordered=True); if "
    "they have none, name it in covariates=; otherwise convert the column"
)
MIN_ROWS = 10
MAX_COLUMNS = _core.MAX_DIM


def _is_missing(value: object) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ == "NAType"


def _as_array(column: Any) -> np.ndarray:
    if codes := coded(column):
        return codes.places
    if np.ma.isMaskedArray(column):
        is_number = column.dtype.kind in "fiub"
        return np.ma.filled(column.astype(float if is_number else object), np.nan)
    if isinstance(column, list | tuple) and any(value is np.ma.masked for value in column):
        return np.array([None if value is np.ma.masked else value for value in column], object)
    if hasattr(column, "null_count") and hasattr(column, "type"):  # Arrow, which marks nulls apart
        is_coded = hasattr(column.type, "index_type")
        column = column.cast(column.type.value_type) if is_coded else column
        return np.asarray(column.to_numpy(zero_copy_only=False))
    return np.asarray(column.to_numpy() if hasattr(column, "to_numpy") else column)


def _numeric(column: Any, label: str, labels: RowLabels | None = None) -> Array:
    values = _as_array(column)
    if values.ndim != 1:
        raise ValueError(f"{label} must be one-dimensional, not of shape {values.shape}")
    if values.dtype.kind in "fiub":
        return values
    for row, value in enumerate(values):
        is_number = isinstance(value, (numbers.Real, Decimal)) and values.dtype.kind == "O"
        if not (is_number or _is_missing(value)):
            remedy = _FOR_TEXT if isinstance(value, str) else "convert the column"
            raise TypeError(
                f"{label} holds {str(value)!r} in {row_name(labels, row)}, which is not a real "
                f"number; {remedy} or leave it out"
            )
    return np.array([np.nan if _is_missing(value) else float(value) for value in values])


def _with_masks(rows: Sequence[Any]) -> Sequence[Any]:
    """NumPy drops the masks of the arrays in a list."""
    kinds = set(map(type, rows))
    if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
        return [_as_array(row) for row in rows]
    if all(issubclass(kind, list | tuple) for kind in kinds) and any(
        v is np.ma.masked for row in rows for v in row
    ):
        return [_as_array(row) for row in rows]
    return rows


def _as_matrix(data: Any) -> np.ndarray:
    try:
        array = np.asanyarray(_with_masks(data) if isinstance(data, list | tuple) else data)
    except ValueError:
        raise ValueError("data must have shape (n, d), but its rows differ in length") from None
    if array.ndim != 2:
        hint = "; read the file into an array or a DataFrame first" if isinstance(data, str) else ""
        raise ValueError(
            f"data must have shape (n, d), with a column for each variable, not {array.shape}{hint}"
        )
    if array.shape[1] > MAX_COLUMNS or array.shape[0] < min(MIN_ROWS, array.shape[1]):
        raise ValueError(
            f"data has shape {array.shape}, but needs at least {MIN_ROWS} rows and at most "
            f"{MAX_COLUMNS} columns; if the variables are in rows, transpose it"
        )
    if np.ma.isMaskedArray(array):
        array = np.where(np.ma.getmaskarray(array), np.nan, np.ma.getdata(array))
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        return np.array(data, dtype=object)  # one text cell turned every number into text
    return np.asarray(array)


def _aligned(columns: list[Any], names: list[str]) -> tuple[list[Any], Any]:
    """Series in one order of their index, and that index."""
    indexes = [index_of(column) for column in columns]
    first: Any = next((index for index in indexes if index is not None), None)
    for j, index in enumerate(indexes):
        if index is None or index.equals(first):
            continue
        can_align = all(i is not None and i.is_unique and len(i) == len(first) for i in indexes)
        order = index.get_indexer(first) if can_align else [-1]
        if min(order) < 0:
            raise ValueError(
                f"the index of column {names[j]!r} differs from the others', so its rows cannot be "
                "paired with theirs; join the series in a DataFrame, or pass their values to "
                "pair by position"
            )
        columns[j] = getattr(columns[j], "iloc", columns[j])[order]
    return columns, first


def _from_columns(given: list[Any], names: list[str] | None, labels: RowLabels | None) -> Sample:
    """A censored column has several parts, of which some may be one number for all rows."""
    for column in given:
        refuse_scipys(column)
    called = names or [str(j) for j in range(len(given))]
    parts = {
        (j, k): part
        for j, column in enumerate(given)
        for k, part in enumerate(column.parts if isinstance(column, Interval) else [column])
    }
    in_rows = [
        key
        for key, part in parts.items()
        if not (np.isscalar(part) and isinstance(given[key[0]], Interval))
    ]
    aligned, index = _aligned([parts[key] for key in in_rows], [called[j] for j, _ in in_rows])
    labels = labels or labels_of(index)
    titles = [f"column {name!r}" if names else f"column {name}" for name in called]
    parts |= {
        key: _numeric(part, titles[key[0]], labels)
        for key, part in zip(in_rows, aligned, strict=True)
    }
    if len(lengths := {len(parts[key]) for key in in_rows}) > 1:
        raise ValueError("the columns of data, or their masks, differ in length")
    shape = len(given), max(lengths, default=0)
    if not any(isinstance(column, Interval) for column in given):
        return Sample(np.array(list(parts.values()), float).reshape(shape), names, labels=labels)
    columns = np.empty(shape)
    bounds = np.empty((2, *shape))
    notes = []
    for j, column in enumerate(given):
        arrays = [
            np.broadcast_to(np.asarray(p, float), shape[1])
            for key, p in parts.items()
            if key[0] == j
        ]
        bounds[:, j] = (
            column.ends(titles[j], *arrays) if isinstance(column, Interval) else arrays[0]
        )
        columns[j] = rough_positions(*bounds[:, j]) if isinstance(column, Interval) else arrays[0]
        if len(arrays) == 2 and (
            count := np.count_nonzero(np.isnan(arrays[0]) != np.isnan(arrays[1]))
        ):
            notes.append(Note("open ends", count=int(count), column=titles[j]))
    if are_negligible(bounds):
        notes.append(Note("narrow intervals", count=int(np.less(*bounds).sum())))
        columns = np.where(np.isfinite(bounds[1]), bounds[1], columns)  # which the cell holds
        bounds = np.where(np.isinf(bounds), bounds, columns)
    sample = Sample(columns, names, labels=labels, bounds=bounds)
    sample.notes = notes
    return sample


def column_names(table: Any) -> list[Any] | None:
    if hasattr(table, "columns"):
        return list(getattr(table, "column_names", table.columns))
    if isinstance(table, Mapping):
        return list(table)
    return list(getattr(getattr(table, "dtype", None), "names", None) or ()) or None


def variables_of(table: Any) -> list[Any] | None:
    """Its columns' names, less any that hold a frame's index."""
    in_index = pandas_index_in(getattr(table, "schema", None))
    names = column_names(table)
    return names and [name for name in names if name not in in_index]


def read_columns(data: Any) -> Sample:
    """The data as numbers, missing values and all."""
    if hasattr(data, "collect") and hasattr(data, "collect_schema"):
        raise TypeError("data is a lazy frame; call its collect() first")
    names = variables_of(data)
    refuse_scipys(data)
    if names is None and isinstance(data, list | tuple) and len(data) <= MAX_COLUMNS:
        for entry in data:
            refuse_scipys(entry)
        if any(isinstance(entry, Interval) for entry in data):  # so they are columns, not rows
            return _from_columns(list(data), None, None)
    if names is None:
        matrix = _as_matrix(data)
        if matrix.dtype.kind in "fiub":
            return Sample(np.array(matrix.T, dtype=float, order="C"))
        return Sample(np.array([_numeric(c, f"column {j}") for j, c in enumerate(matrix.T)], float))
    texts = [str(name) for name in names]
    for name, count in collections.Counter(texts).most_common(1):
        if count > 1:
            raise ValueError(f"two columns are named {name!r}; rename or drop one")
    columns = [data[name] for name in names]
    sample = _from_columns(columns, texts, labels_in_a_table(data))
    codes_by_name = zip(texts, map(coded, columns), strict=True)
    sample.categories = {name: codes.categories for name, codes in codes_by_name if codes}
    sample.types = {
        name: kind for name, kind in zip(texts, map(_type_of, columns), strict=True) if kind
    }
    return sample


def _type_of(column: Any) -> str | None:
    """The type that a sample of this column should have, unless that is float."""
    is_plain = not (isinstance(column, Interval) or coded(column))
    return (
        {"b": "bool", "i": "int64", "u": "int64"}.get(_as_array(column).dtype.kind)
        if is_plain
        else None
    )


def _with_open_gaps(data: Sample) -> Sample:
    """A gap is the interval from −∞ to ∞. A row of nothing but gaps is left out."""
    data = data.on_rows(np.flatnonzero(~np.isnan(data.columns).all(axis=0)))
    is_gap = np.isnan(data.columns)
    bounds = data.all_ends.copy()
    for j, count in enumerate(np.count_nonzero(~is_gap, axis=1)):
        if count < MIN_ROWS:
            raise ValueError(f"{data.label(j)} has only {count} value(s); leave it out")
    for j, k in np.argwhere(1.0 * ~is_gap @ ~is_gap.T < MIN_ROWS)[:1]:
        raise ValueError(
            f"fewer than {MIN_ROWS} rows have both {data.label(j)} and {data.label(k)}, too few to "
            "show their dependence; leave one out"
        )
    bounds[0, is_gap] = -np.inf
    bounds[1, is_gap] = np.inf
    middles = np.nanmedian(data.columns, axis=1, keepdims=True)
    return data.changed(columns=np.where(is_gap, middles, data.columns), bounds=bounds)


def _without_missing(data: Sample, nan_policy: str) -> Sample:
    is_whole = ~np.isnan(data.columns).any(axis=0)
    for j, column in enumerate(data.columns):
        if (infinite := np.flatnonzero(np.isinf(column))).size:
            raise ValueError(
                f"{data.label(j)} holds {column[infinite[0]]} in "
                f"{row_name(data.labels, infinite[0])}; correct that value or remove the row"
            )
        if nan_policy == "raise" and (missing := np.flatnonzero(np.isnan(column))).size:
            raise ValueError(
                f"{data.label(j)} has {missing.size} missing (NaN) value(s), the first in "
                f'{row_name(data.labels, missing[0])}; pass nan_policy="keep" to use what such '
                f'rows have, or nan_policy="omit" to lose {data.n - is_whole.sum()} of the '
                f"{data.n} rows"
            )
    return _with_open_gaps(data) if nan_policy == "keep" else data.on_rows(np.flatnonzero(is_whole))


def check_columns(data: Sample, nan_policy: str) -> Sample:
    nan_policy = arguments.choice("nan_policy", nan_policy, ("raise", "omit", "keep"))
    if not 2 <= data.dim <= MAX_COLUMNS:
        raise ValueError(f"data must have 2 to {MAX_COLUMNS} columns, not {data.dim}")
    if data.n and not data.moments:
        data = _without_missing(data, nan_policy)
    if data.n < MIN_ROWS:
        raise ValueError(f"data has {data.n} complete rows; a test needs at least {MIN_ROWS}")
    if not data.moments:
        raise ValueError("data holds values so large that their sum overflows; rescale the columns")
    for j, deviation in enumerate(data.moments.deviations):
        if deviation == 0:
            raise ValueError(f"{data.label(j)} is constant, so it has no copula; leave it out")
    return data


def check_distinct(data: Sample, correlation: Array) -> None:
    """Refuse two columns whose correlation, of values or of ranks, is perfect."""
    rows = correlation.tolist()
    for j, k in itertools.combinations(range(data.dim), 2):
        if abs(rows[j][k]) <= 1 - 1e-13:
            continue
        if np.any(np.less(*data.ends(j)) != np.less(*data.ends(k))):
            raise ValueError(
                f"{data.label(j)} and {data.label(k)} always stop at the same value, as competing "
                "risks do, so each censors the other and the data cannot show their copula"
            )
        raise ValueError(
            f"{data.label(k)} duplicates {data.label(j)}, up to an increasing or decreasing "
            "map, so their copula has no density; leave one out"
        )


def _notes_on_codes(data: Sample) -> list[Note]:
    notes = []
    for j, column in enumerate(data.columns):
        exact = column if data.bounds is None else column[np.equal(*data.ends(j))]
        if exact.size and (code := likely_code(exact)) is not None:
            rows = np.flatnonzero(column == code)
            notes.append(
                Note(
                    "missing-value code",
                    column=data.label(j),
                    code=code,
                    count=rows.size,
                    row=data.row_name(rows[0]),
                )
            )
    return notes


def prepare(data: Any, nan_policy: str = "raise") -> Sample:
    if isinstance(data, Sample):
        return data
    as_given = read_columns(data)
    sample = check_columns(as_given, nan_policy)
    sample.notes = as_given.notes
    if not isinstance(data, LabelledColumns):  # a file's reader has looked for codes already
        sample.notes += _notes_on_codes(sample)
    return sample
