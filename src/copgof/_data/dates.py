"""Which way time runs through a column of dates, as people write them.

Libraries that parse dates guess each cell alone, and so read 01/02 and 13/02 in different orders.
Here a reading must fit the whole column, and the standard library checks each date.
"""

from __future__ import annotations

import contextlib
import datetime
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.types import Array
from .times import as_years

#: How each month's name starts, in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan ene gen, feb fev, mar mrz mrt maa, apr avr abr, may mai mag mei, jun juin giu, "
    "jul juil lug, aug aou ago, sep set, oct okt ott out, nov, dec dez dic"
)
_MONTH_OF = {start: k for k, own in enumerate(_MONTHS.split(","), 1) for start in own.split()}
#: The days in each of a year's halves, quarters, months and weeks; enough to put them in order.
_PERIODS = {"h": 182, "s": 182, "q": 91, "t": 91, "m": 30, "w": 7, "kw": 7}
#: Names of summer time, which is an hour ahead of its zone's other name.
_SUMMER = re.compile(r"[a-z]{1,2}dt|[cew]est|bst|mesz")
_CLOCK = re.compile(
    r"(?:(?<=\d)t|(?<![\d.]))(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*([a-z]+)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_PERIOD = re.compile(rf"(?<![a-z])({'|'.join(_PERIODS)})\W?(\d\d?)(?!\d)|(?<!\d)(\d)([qh])")
_SEASON = re.compile(r"(\d{4})[-/](\d\d)?(\d\d)")
_DAY = 86_400
_HOUR = 3600
_ORDERS = ("y", "ym", "my", "ymd", "dmy", "mdy")

_DAY_ZERO = np.datetime64("0000-12-31")  # from which a reading counts its seconds


class _Parts(NamedTuple):
    """A date's numbers as they come, and what is certain without their order."""

    numbers: tuple[str, ...]
    #: Its place among the numbers, if the month is given by name.
    named_month: int | None = None
    days_into_year: int = 0


def _seconds(clock: re.Match[str]) -> float:
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    ahead = (int(zone_hours or 0) + int(zone_minutes or 0) / 60) * (-1 if sign == "-" else 1)
    ahead += bool(zone and not sign and _SUMMER.fullmatch(zone))
    return (hours - ahead) * _HOUR + 60 * int(minute) + float((second or "0").replace(",", "."))


@functools.lru_cache(maxsize=1024)
def _parts(text: str) -> _Parts:
    text = _WEEKDAY.sub("", text).strip(" ,.")
    if period := _PERIOD.search(text):
        days = _PERIODS[period[1] or period[4]] * (int(period[2] or period[3]) - 1)
        return _Parts(tuple(re.findall(r"\d+", _PERIOD.sub(" ", text))), None, days)
    numbers = list[str]()
    named = None
    for word in re.findall(r"\d+|[a-z]+", text):
        month = _MONTH_OF.get(word[:4]) or _MONTH_OF.get(word[:3])
        named = len(numbers) if month else named
        numbers += [str(month)] if month else [word] if word.isdigit() else []
    return _Parts(tuple(numbers[:3]), named)  # of a span of dates, the first


def with_centuries(years: list[str]) -> list[int]:
    """Years of two digits start after the longest stretch that has none, and end as late as they
    can without passing next year."""
    short = sorted({int(year) for year in years if len(year) <= 2}) or [0]
    place = int(np.diff(short, prepend=short[-1] - 100).argmax())
    last = short[place - 1]
    next_year = datetime.date.today().year + 1
    end = next_year - (next_year - last) % 100
    return [int(year) if len(year) > 2 else end - (last - int(year)) % 100 for year in years]


def _unpacked(numbers: tuple[str, ...], order: str) -> tuple[str, ...]:
    """Split a date such as 31012020, which a spreadsheet may have robbed of a leading zero."""
    if len(numbers) != 1 or len(order) == 1 or len(numbers[0]) < 5:
        return numbers
    year_length = 4 if len(numbers[0]) > 2 * len(order) else 2
    digits = numbers[0].zfill(2 * len(order) + year_length - 2)
    fields_of_digits = list[str]()
    for letter in order:
        length = year_length if letter == "y" else 2
        fields_of_digits = [*fields_of_digits, digits[:length]]
        digits = digits[length:]
    return (*fields_of_digits, digits) if digits else tuple(fields_of_digits)


def _days(dates: list[_Parts], order: str) -> list[int]:
    """Raises ValueError unless every date can be read in this order."""
    fields = [dict(zip(order, _unpacked(date.numbers, order), strict=True)) for date in dates]
    if any(date.named_month not in (None, order.find("m")) for date in dates):
        raise ValueError(order)
    years = with_centuries([field["y"] for field in fields])
    return [
        datetime.date(year, int(field.get("m", 1)), int(field.get("d", 1))).toordinal()
        + date.days_into_year
        for year, field, date in zip(years, fields, dates, strict=True)
    ]


def _plain(text: str) -> str:
    """The text in lower case, with no accents, and with a space for any other sign."""
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.sub("[^ -~]", " ", letters).lower().strip()


def _first_years(texts: Sequence[str]) -> Sequence[str]:
    """The first year of each, if the texts are seasons such as 2019/20."""
    seasons = [_SEASON.fullmatch(text) for text in texts]
    if all(season and (int(season[1]) + 1) % 100 == int(season[3]) for season in seasons):
        return [text[:4] for text in texts]
    return texts


def readings(texts: Sequence[str]) -> list[Array]:
    """The times in seconds, under each order of day, month and year that fits them all."""
    dates = []
    seconds = []
    for text in _first_years(list(map(_plain, texts))):
        clock = _CLOCK.search(text)
        year = "".join(re.findall(r"\d{4}$", text[clock.end() :])) if clock else ""  # as C writes
        dates.append(_parts(text[: clock.start()] + year if clock else text))
        seconds.append(_seconds(clock) if clock else 0.0)
    if all(":" in text for text in texts) and not any(date.numbers for date in dates):
        return [np.array(seconds)]
    distinct = {date: at for at, date in enumerate(dict.fromkeys(dates))}
    ways = []
    places = [distinct[date] for date in dates]
    for order in _ORDERS:
        with contextlib.suppress(ValueError, OverflowError):
            ways.append(_DAY * np.take(_days(list(distinct), order), places) + np.array(seconds))
    return ways


def in_years(every: Sequence[Array]) -> list[Array]:
    """Those readings as years, such as 1970.5. Times of day alone have none."""
    dated = [seconds for seconds in every if seconds.size and seconds.min() > 2 * _DAY]
    return [as_years(_DAY_ZERO + seconds.astype("timedelta64[s]")) for seconds in dated]


def wrong_steps(times: Array, direction: int, are_seconds: bool = True) -> np.ndarray:
    """The rows that lie against this direction from the one before them. An hour that comes twice
    in a night, as summer time ends, does not."""
    steps = direction * np.diff(times)
    is_at_night = np.maximum(times[1:] % _DAY, times[:-1] % _DAY) <= 4 * _HOUR
    is_clock_change = are_seconds & (steps >= -_HOUR) & is_at_night & (np.ptp(times) > 2 * _HOUR)
    return 1 + np.flatnonzero((steps < 0) & ~is_clock_change)


def directions(every: Sequence[Array], are_seconds: bool = True) -> set[int]:
    """1 if some reading has the times rising, and −1 if some has them falling."""
    return {
        direction
        for times in every
        for direction in (1, -1)
        if direction * (times[-1] - times[0]) > 0
        and not wrong_steps(times, direction, are_seconds).size
    }
