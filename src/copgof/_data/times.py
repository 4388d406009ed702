"""Dates as years, and how many rows a year brings."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._util.types import Array

_SECONDS_IN_A_YEAR = 365.2425 * 86400
#: In years. A step this long or longer is one of whole months.
_SHORTEST_MONTH = 27 / 365
#: Calendar steps differ by up to a tenth, as February does from March.
_SAME_STEP = 0.12
#: An empty year is a hole in the record if so many rows were to be expected in it.
_ROWS_IN_A_HOLE = 10
#: So many random events, at about one a year, all fall in different years less than once in 100.
_LEAST_MAXIMA = 20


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


def _dates_a_year(years: Array) -> float:
    """The rate of these sorted, distinct dates."""
    steps = np.diff(years)
    usual = float(np.median(steps))
    is_regular = np.mean(np.abs(steps / usual - 1) < _SAME_STEP) > 0.5
    if _has_one_a_year(years):
        return 1.0
    if is_regular and usual > _SHORTEST_MONTH:
        months = 12 * usual
        if abs(months / round(months) - 1) < _SAME_STEP / 3 or round(months) == 1:
            if round(months) >= 12 or np.ptp(years) < 1 or 12 % round(months):
                return 12 / round(months)
            in_use = np.unique(as_dates(years).astype("datetime64[M]").astype(int) % 12).size
            if in_use <= 12 / round(months):  # which allows for a season, and for missing months
                return float(in_use)
    is_a_hole = (steps > 1) & (steps > _ROWS_IN_A_HOLE * usual)
    span = np.ptp(years) - np.floor(steps[is_a_hole]).sum()
    # The last row stands for one more step, or for the season in which there are no rows.
    in_the_year = np.sort(years % 1)
    off_season = np.diff(in_the_year, append=in_the_year[0] + 1).max() if span > 1 else 0.0
    return float(years.size / (span + max(off_season, span / steps.size)))


def rows_a_year(years: Array) -> float | None:
    """How many rows a year of the record has, from each row's date. None if they are too few."""
    known = years[np.isfinite(years)]
    distinct = np.unique(known)
    if distinct.size < 3:
        return None
    return float(f"{_dates_a_year(distinct) * known.size / distinct.size:.4g}")
