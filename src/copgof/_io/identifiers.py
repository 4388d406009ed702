"""Columns of numbers that say when or which, and are not variables."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .._util.types import Array
from .vocabulary import CALENDAR_NAMES, DATE_NAMES, ID_NAMES, PERHAPS_ID_NAMES, TIME_NAMES

_FIRST_YEAR = 1700
_LAST_YEAR = 2200
_GLUED_ID = rf"({'|'.join(PERHAPS_ID_NAMES)}|user|customer|event)(id|no|nr|num)"
#: Seconds or milliseconds since 1970, for the years from 1973 to 2096.
UNIX_TIMES = ((1e8, 4e9), (1e11, 4e12), (1e17, 4e18))
#: A spreadsheet's numbers for the days from 1950 to 2100.
SERIALS = (18_264, 73_051)
FINER_UNITS = ("quarter", "month", "week", "doy", "day", "hour", "minute")


def name_parts(name: str) -> list[str]:
    parts = re.findall(r"[^\W\d_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return [part.lower() for part in parts] or [""]


def within(values: Array, low: float, high: float) -> bool:
    return bool(low <= values.min() and values.max() <= high)


def is_packed_date(values: Array) -> bool:
    """Whether the values are dates such as 202003 or 20200316, perhaps with a time after."""
    digits = len(str(int(values.max())))
    if digits not in (6, 8, 10, 12, 14) or values.min() < 0:
        return False
    year, month = np.divmod(values // 10 ** (digits - 6), 100)
    day = values // 10 ** (digits - 8) % 100 if digits > 6 else month
    return within(year, _FIRST_YEAR, _LAST_YEAR) and within(month, 1, 12) and within(day, 1, 31)


def _moves_in_even_steps(steps: Array) -> bool:
    """Whether the steps are those of a counter or a calendar, which may pause or start again."""
    moves = steps[steps != 0]
    if moves.size < 2 or (
        moves.size < steps.size / 2 and np.any(moves * moves[0] < 0) and moves.size < 20
    ):
        return False
    usual = np.median(moves)
    return bool(np.mean(np.abs(moves - usual) <= 0.04 * abs(usual)) >= 0.72)


def _by_name(parts: list[str], values: Array, is_whole: bool, is_sorted: bool) -> str | None:
    in_calendar = CALENDAR_NAMES.get(parts[-1])
    # "rain_mm" and "flow per day" are measurements; "water year" is not.
    if in_calendar and is_whole and len(parts) == 1 and within(values, *in_calendar):
        return "a date"
    is_year = any(CALENDAR_NAMES.get(part, (0, 0))[1] == _LAST_YEAR for part in parts)
    if is_year and within(values, _FIRST_YEAR, _LAST_YEAR):
        return "a date"
    if DATE_NAMES & {parts[0], parts[-1]} and (is_sorted or values.min() > 10_000):
        return "a date"
    if is_whole and (
        parts[-1] in ID_NAMES or parts[0] == "id" or re.fullmatch(_GLUED_ID, parts[-1])
    ):
        return "an id"
    if is_whole and parts[-1] in PERHAPS_ID_NAMES and values.min() >= 0:
        has_one_length = len(str(int(values.min()))) == len(str(int(values.max()))) > 4
        is_unique = np.unique(values).size == values.size
        if has_one_length or (is_unique and (len(parts) > 1 or np.ptp(values) < 2 * values.size)):
            return "an id"
    return None


def why_not_a_variable(name: str, values: Array, words: Sequence[str]) -> str | None:
    """``words`` are some of the column's cells as they are written."""
    values = values[np.isfinite(values)].clip(-1e18, 1e19)
    if values.size < 3:
        return None
    if values.min() == values.max():
        return "constant"
    steps = np.diff(values)
    parts = name_parts(name)
    is_whole = bool(np.all(values == values.round()))
    is_sorted = bool(np.all(steps >= 0) or np.all(steps <= 0))
    if reason := _by_name(parts, values, is_whole, is_sorted):
        return reason
    if is_whole and values.size >= 10 and is_packed_date(values):
        return "a date"
    is_unix_time = any(within(values, *span) for span in UNIX_TIMES)
    is_narrow = np.ptp(values) < 0.5 * np.abs(values).min()
    if (
        is_sorted
        and is_narrow
        and (is_unix_time or (is_whole and within(values, _FIRST_YEAR, _LAST_YEAR)))
    ):
        return "a date"
    if parts[-1] in TIME_NAMES and (is_unix_time or (is_sorted and is_narrow)):
        return "a date"
    # Sorted scores on a short scale also rise by ones, but stay long on each value.
    is_scale = is_sorted and np.count_nonzero(steps) < steps.size / 2
    if not is_scale and _moves_in_even_steps(steps):
        return "a counter"
    if is_whole and is_sorted and is_narrow and np.all(steps) and values.min() >= 10_000:
        return "an id"
    if (
        is_whole
        and len({len(word) for word in words}) == 1
        and any(re.match(r"0\d{4}", w) for w in words)
    ):
        return "an id"
    return None


def calendar_rank(name: str) -> int | None:
    """For a column such as a year or a month, how fine its unit is; 0 for a year."""
    parts = name_parts(name)
    ranges = [CALENDAR_NAMES.get(part) for part in parts]
    if CALENDAR_NAMES["year"] in ranges:
        return 0
    units = [CALENDAR_NAMES[unit] for unit in FINER_UNITS]
    return 1 + units.index(ranges[0]) if len(parts) == 1 and ranges[0] else None


def is_a_time(name: str, values: Array, words: Sequence[str]) -> bool:
    """Whether a column of numbers that is no variable says when."""
    reason = why_not_a_variable(name, values, words)
    parts = name_parts(name)
    if DATE_NAMES.intersection(parts) or reason == "a date":
        return True
    is_named_so = parts[-1] in TIME_NAMES or calendar_rank(name) is not None
    return reason == "a counter" and (is_named_so or within(values[np.isfinite(values)], *SERIALS))
