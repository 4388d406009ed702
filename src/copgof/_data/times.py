"""Dates as years, and how many rows a year brings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._util.types import Array

_SECONDS_IN_A_YEAR = 365.2425 * 86400
#: In months. Calendar steps differ a little, as February does from March.
_SAME_STEP = 0.15
#: An empty year is a hole in the record if so many rows were to be expected in it.
_ROWS_IN_A_HOLE = 10
#: So many random events, at about one a year, all fall in different years less than once in 100.
_LEAST_MAXIMA = 20

#: If this share of the dates have equally many rows, the rest merely lack some.
_MOSTLY = 0.8


def as_years(times: Any) -> Array:
    """Such as 1970.5 for the middle of 1970."""
    seconds = (np.asarray(times, "datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return 1970 + seconds / _SECONDS_IN_A_YEAR


def as_dates(years: Array) -> np.ndarray:
    """The inverse of ``as_years``."""
    return np.round((years - 1970) * _SECONDS_IN_A_YEAR).astype("datetime64[s]")


def _has_one_a_year(years: Array) -> bool:
    """Whether these are annual maxima, in a year that starts in any month."""
    if years.size < _LEAST_MAXIMA or np.median(np.diff(years)) > 1.5:
        return False
    months = as_dates(years).astype("datetime64[M]").astype(int)
    return any(np.diff((months - first) // 12).all() for first in range(12))


def _on_a_calendar(years: Array) -> float | None:
    """The rate of these sorted, distinct dates, if their steps are of whole months or years. It
    allows for a record of one season, and for dates that are missing."""
    steps = 12 * np.diff(years)
    months = round(float(np.median(steps)))
    usual = steps[np.abs(steps - months) < _SAME_STEP]
    if not months or usual.size <= steps.size / 2 or abs(usual.mean() - months) > _SAME_STEP / 3:
        return None  # four weeks are one February, but no month on average
    if 12 % months or np.ptp(years) < 1:
        return 12 / months
    in_use = np.unique(np.round(12 * (years - years[0])) % 12).size
    return float(in_use) if in_use <= 12 / months else None


def _over_the_record(years: Array) -> float:
    """The number of these sorted dates, over the length of their record."""
    steps = np.diff(years)
    is_a_hole = steps > max(1, _ROWS_IN_A_HOLE * np.median(steps[steps > 0]))
    span = np.ptp(years) - np.floor(steps[is_a_hole]).sum()
    # The last row stands for one more step, or for the season in which there are no rows.
    in_the_year = np.sort(years % 1)
    off_season = np.diff(in_the_year, append=in_the_year[0] + 1).max() if span > 1 else 0.0
    return float(years.size / (span + max(off_season, span / np.count_nonzero(steps))))


def rows_a_year(years: Array) -> float | None:
    """How many rows a year of the record has, from each row's date. None if they are too few."""
    known = np.sort(years[np.isfinite(years)])
    distinct, counts = np.unique(known, return_counts=True)
    if distinct.size < 3:
        return None
    # Several sites share each date alike. Events that are dated by their year do not.
    rows_a_date = float(np.median(counts))
    is_even = np.mean(counts == rows_a_date) > _MOSTLY
    dates_a_year = 1.0 if _has_one_a_year(distinct) else _on_a_calendar(distinct)
    rate = rows_a_date * dates_a_year if is_even and dates_a_year else _over_the_record(known)
    return float(f"{rate:.4g}")


def rates_of(readings: Sequence[Array]) -> list[float]:
    """The distinct rates that some ways to read the same dates give. Each way is in years."""
    return sorted(
        {rate for years in in_order(readings) or readings if (rate := rows_a_year(years))}
    )


def in_order(readings: Sequence[Array]) -> list[Array]:
    """Those under which time runs one way, give or take a change of the clocks."""
    slack = 3601 / _SECONDS_IN_A_YEAR
    steps = [np.diff(years[np.isfinite(years)]) for years in readings]
    return [
        years
        for years, step in zip(readings, steps, strict=True)
        if np.all(step >= -slack) or np.all(step <= slack)
    ]
