"""Dates that are written as numbers, in years."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._data import dates
from .._data.times import as_years
from .._util.types import Array
from .identifiers import SERIALS, UNIX_TIMES, is_packed_date, within

#: The day from which a spreadsheet counts.
_SERIAL_ZERO = np.datetime64("1899-12-30", "s")
#: For each of ``UNIX_TIMES``.
_TICKS_IN_A_SECOND = (1, 1e3, 1e9)
#: For each unit that is finer than a year: its length in months and in seconds, and its first
#: value.
_UNITS = {
    "quarter": (3, 0, 1),
    "month": (1, 0, 1),
    "week": (0, 7 * 86_400, 1),
    "doy": (0, 86_400, 1),
    "day": (0, 86_400, 1),
    "hour": (0, 3600, 0),
    "minute": (0, 60, 0),
}


def from_parts(years: Array, finer: Mapping[str, Array]) -> list[Array]:
    """From a column of years, and columns such as the month and the day, by their unit."""
    if within(years, 0, 99) and np.array_equal(years, years.round()):
        years = np.array(dates.with_centuries([f"{year:02.0f}" for year in years]), float)
    if not within(years, 1000, 2200):
        return []
    if not finer:
        return [years]
    if "month" in finer:  # the others then say nothing new
        finer = {unit: x for unit, x in finer.items() if unit not in ("quarter", "week", "doy")}
    months = 12 * (years - 1970)
    seconds = np.zeros(years.size)
    for unit, values in finer.items():
        in_months, in_seconds, first = _UNITS[unit]
        months = months + in_months * (values - first)
        seconds += in_seconds * (values - first)
    return [as_years(months.astype("datetime64[M]") + seconds.astype("timedelta64[s]"))]


def _unpacked(values: Array) -> list[Array]:
    """From digits such as 202003 or 2020031612, which start with the year."""
    digits = len(str(int(values.max())))
    units = ("month", "day", "hour", "minute")[: digits // 2 - 2]
    finer = {unit: values // 10 ** (digits - 6 - 2 * k) % 100 for k, unit in enumerate(units)}
    return from_parts(values // 10 ** (digits - 4), finer)


def from_one_column(values: Array) -> list[Array]:
    """Each way to read these finite numbers as dates. A plain counter has none."""
    is_whole = np.array_equal(values, values.round())
    if within(values, 1000, 2200):
        return [values]
    if is_whole and is_packed_date(values):
        return _unpacked(values)
    if within(values, *SERIALS):
        return [as_years(_SERIAL_ZERO + (86_400 * values).astype("timedelta64[s]"))]
    for span, ticks in zip(UNIX_TIMES, _TICKS_IN_A_SECOND, strict=True):
        if within(values, -span[1], span[1]) and np.abs(values).max() >= span[0]:
            return [as_years((values / ticks).astype("datetime64[s]"))]
    if is_whole and within(values, 1e4, 1e8):  # with the day or the month first, or a short year
        return dates.in_years(dates.readings([f"{value:.0f}" for value in values]))
    return []
