"""A workbook's sheet or a Parquet file as lines, so that one reader judges every layout.

Text is in quotes, and a bare number is one that is typed as such.
"""

from __future__ import annotations

import datetime
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._data.labels import pandas_index_in
from .._util.extras import needed
from . import settings
from .cells import quoted
from .settings import Source

_HIDDEN = rb'<(?:\w+:)?%s [^>]*hidden="(?:1|true)"'
#: A formula that no value follows, unless its result is text, which may be empty.
_UNCALCULATED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def _cell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(days=1)  # as the workbook keeps it
    if isinstance(value, int | float):
        return repr(value)
    return "" if value is None else quoted(str(value))


def _chosen_sheets(book: Any, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    titles = [sheet.title for sheet in book.worksheets]
    if wanted in titles:
        return [book[wanted]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return [book.worksheets[int(wanted) - 1]]
    raise settings.FileRefusal(f"there is no sheet {wanted!r}; the sheets are {', '.join(titles)}")


def _has_a_table(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=200, max_col=200, values_only=True)
    return sum(sum(isinstance(v, int | float) for v in row) >= 2 for row in rows) >= 10


def _cautions(raw: bytes, title: str) -> list[str]:
    """Warnings about what a workbook holds that a reader of values alone does not see."""
    reader = needed("openpyxl.reader.workbook", "files", "reading a workbook")
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parser = reader.WorkbookParser(archive, "xl/workbook.xml", keep_links=False)
        parser.parse()
        xml = archive.read(
            next(
                to.target for listed_sheet, to in parser.find_sheets() if listed_sheet.name == title
            )
        )
    cautions = []
    if count := len(_UNCALCULATED.findall(xml)):
        cautions.append(
            f"{count} formula(s) have no stored value, and count as missing; open the workbook in "
            "a spreadsheet program and save it"
        )
    if count := len(re.findall(_HIDDEN % b"row", xml)):
        cautions.append(
            f"{count} row(s) are hidden, as by a filter, and were read too; to leave them out, "
            "copy the visible ones to another sheet"
        )
    if re.search(_HIDDEN % b"col", xml):
        cautions.append("some columns are hidden, and were read too; choose with --columns")
    return cautions


def _lines_of(sheet: Any) -> Iterator[bytes]:
    """Each row is as wide as the widest so far. An empty cell with a fill or a border is stored
    like any other, and must not widen the table."""
    count = 0
    width = 0
    for row in sheet.iter_rows(values_only=True):
        count += max(len(row), 1)
        settings.check_cells(count)
        width = max([width, *(j + 1 for j, value in enumerate(row) if value is not None)])
        yield (",".join(map(_cell, row[:width])) + "\n").encode()


def workbook_lines(raw: bytes, wanted: str | None, source: Source) -> Iterator[bytes]:
    openpyxl = needed("openpyxl", "files", "reading a workbook")
    with settings.damage_in_words("workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and drawings
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheets = _chosen_sheets(book, wanted)
        sheet = next(filter(_has_a_table, sheets), sheets[0])
        if len(sheets) > 1:
            source.notes.append(
                f"of {len(sheets)} sheets, {sheet.title!r} was read; choose with --sheet"
            )
        source.cautions = _cautions(raw, sheet.title)
        sheet.reset_dimensions()  # programs often declare them wrongly
        yield from _lines_of(sheet)


_BATCH_ROWS = 4096
_LONGEST_TEXT = 100
_IN_A_DAY = {"s": 86_400.0, "ms": 864e5, "us": 864e8, "ns": 864e11}

#: By pandas's name for a period: NumPy's unit, the period's length in it, and where number 0
#: starts.
_PERIODS = {
    **dict.fromkeys(("Y", "A"), ("M", 12.0, 0)),
    "Q": ("M", 3.0, 0),
    "M": ("M", 1.0, 0),
    "W": ("D", 7.0, -10),
    "B": ("D", 1.4, 0),
    "D": ("D", 1.0, 0),
    **dict.fromkeys(("h", "H"), ("h", 1.0, 0)),
    **dict.fromkeys(("min", "T"), ("m", 1.0, 0)),
    **dict.fromkeys(("s", "S"), ("s", 1.0, 0)),
}
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


def _arrow(part: str = "") -> Any:
    return needed(f"pyarrow{part}", "files", "reading Parquet")


def _as_plain(column: Any) -> Any:
    """Durations are in days, as a workbook's are; times with a zone are in UTC."""
    arrow = _arrow()
    types = _arrow().types
    column = getattr(column, "storage", column)
    column = column.dictionary_decode() if types.is_dictionary(column.type) else column
    if types.is_duration(column.type):
        ticks = column.cast(arrow.int64()).cast(arrow.float64(), safe=False)
        return _arrow(".compute").divide(ticks, _IN_A_DAY[column.type.unit])
    if types.is_timestamp(column.type):
        return column.cast(arrow.timestamp(column.type.unit))
    return column.cast(arrow.float32()) if types.is_float16(column.type) else column


def _cells(column: Any) -> Any:
    arrow = _arrow()
    compute = _arrow(".compute")
    column = _as_plain(column)
    try:
        text = column.cast(arrow.string())
    except arrow.ArrowException:  # lists and the like, which are left out as text is
        return arrow.repeat("text", len(column))
    tests = arrow.types.is_integer, arrow.types.is_floating, arrow.types.is_decimal
    if not any(is_number(column.type) for is_number in tests):
        text = compute.utf8_slice_codeunits(text, 0, _LONGEST_TEXT)
        text = compute.replace_substring(
            compute.replace_substring_regex(text, r"\s+", " "), '"', '""'
        )
        text = compute.binary_join_element_wise('"', text, '"', "")
    return text.fill_null("NA")


def _frequency_of_periods(field: Any) -> str | None:
    """As pandas writes it, such as "W-SUN", if the field holds periods."""
    metadata = field.metadata or {}
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return None


def _with_periods_as_dates(column: Any, frequency: str | None) -> Any:
    """pandas stores a period as its number, counted from the one that holds 1 January 1970."""
    if frequency is None:
        return column
    unit, _, anchor = frequency.lstrip("0123456789").partition("-")
    if unit not in _PERIODS:
        raise settings.FileRefusal(f"periods of {frequency!r} cannot be read; store them as dates")
    numbers = getattr(column, "storage", column).to_numpy(zero_copy_only=False)
    step, length, start = _PERIODS[unit]
    if step == "M" and anchor:  # a year is named for the calendar year in which it ends
        start = _MONTHS.index(anchor) - 11
    starts = np.floor(start + length * numbers).astype(f"datetime64[{step}]")
    return _arrow().array(starts.astype("datetime64[s]"), mask=np.isnat(starts))


def _is_a_time(field: Any) -> bool:
    types = _arrow().types
    is_dated = types.is_timestamp(field.type) or types.is_date(field.type)
    return is_dated or _frequency_of_periods(field) is not None


def parquet_lines(raw: bytes, source: Source) -> Iterator[bytes]:
    arrow = _arrow()
    parquet = _arrow(".parquet")
    compute = _arrow(".compute")
    with settings.damage_in_words("Parquet file"):
        file = parquet.ParquetFile(arrow.BufferReader(raw))
        layout = file.metadata
        schema = file.schema_arrow
        settings.check_cells(layout.num_rows * layout.num_columns)
        settings.check_size(
            sum(layout.row_group(g).total_byte_size for g in range(layout.num_row_groups)), len(raw)
        )
        unnamed = [name for name in schema.names if name.startswith("__index_level_")]
        source.has_schema = True
        source.index = list(map(schema.names.index, {*pandas_index_in(schema), *unnamed}))
        source.times = [j for j, field in enumerate(schema) if _is_a_time(field)]
        names = ["(index)" if name in unnamed else name for name in schema.names]
        yield (",".join(map(quoted, names)) + "\n").encode()
        frequencies = list(map(_frequency_of_periods, schema))
        for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
            columns = map(_with_periods_as_dates, batch.columns, frequencies)
            rows = compute.binary_join_element_wise(*map(_cells, columns), ",")
            yield ("\n".join(rows.to_pylist()) + "\n").encode()
