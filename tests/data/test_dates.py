"""Which way time runs, in files and in frames."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from samples import sample

import copgof
from copgof._io.read import read
from copgof._io.settings import Format

VALUES = sample(copgof.Gumbel(2.0), 60).round(4)
GERMAN = "Jan. Feb. März Apr. Mai Juni Juli Aug. Sept. Okt. Nov. Dez.".split()  # noqa: SIM905


def written(pattern):
    return lambda t: t.strftime(pattern)


#: A step in time, and a way of writing it.
SPELLINGS = [
    *(
        ("B", written(pattern))
        for pattern in (
            *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%m/%d/%y", "%Y%m%d", "%d%m%Y"),
            *("%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y年%m月%d日", "%a %b %d %Y"),
        )
    ),
    ("D", lambda t: f"{t.month}/{t.day}/{t.year}"),
    ("7D", lambda t: f"{t.day}. {GERMAN[t.month - 1]} {t.year}"),
    ("D", lambda t: f"{t:%B} {t.day}th, {t.year}"),
    ("B", lambda t: str((t - pd.Timestamp("1899-12-30")).days)),
    ("h", lambda t: str(int(t.timestamp()))),
    *(
        ("MS", written(pattern))
        for pattern in ("%Y-%m", "%b %Y", "%b-%y", "%m/%Y", "%YM%m", "%Y%m")
    ),
    *(("QS", lambda t, p=p: p.format(t.year, t.quarter)) for p in ("{}Q{}", "Q{1} {0}", "{1}Q{0}")),
    ("7D", written("%G-W%V")),
    ("YS", lambda t: f"{t.year}/{(t.year + 1) % 100:02}"),
    *(
        ("5h", written(p))
        for p in ("%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M:%SZ", "%c", "%d.%m.%Y %H:%M")
    ),
]


def first_column(dates, step=1, header="Date", **form):
    lines = [f"{date};{x};{y}" for date, (x, y) in zip(dates, VALUES, strict=True)]
    text = "\n".join([f"{header};a;b", *lines[::step]])
    return read(text.encode(), ["a", "b"], Format(in_time=True, **form), False)[0]["a"]


@pytest.mark.parametrize(("step", "spell"), SPELLINGS)
@settings(max_examples=6, derandomize=True, deadline=None, database=None)
@given(
    start=st.dates(pd.Timestamp("1960").date(), pd.Timestamp("2035").date()),
    way=st.sampled_from([1, -1]),
    header=st.sampled_from(["Date", "when"]),
)
def test_any_spelling_is_read_earliest_first(step, spell, start, way, header):
    dates = [spell(time) for time in pd.date_range(start, periods=len(VALUES), freq=step)]
    is_plain_number = dates[0].isdigit()  # which only its name makes a date
    assert_array_equal(
        first_column(dates, way, "Date" if is_plain_number else header), VALUES[:, 0]
    )


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("zone", ["%z", " %Z", ""])
@pytest.mark.parametrize("start", ["2023-10-28 20:00+02:00", "2023-11-04 23:00-04:00"])
def test_the_hour_that_comes_twice(way, zone, start):
    place = "Europe/Berlin" if "+" in start else "America/New_York"
    times = pd.date_range(start, periods=len(VALUES), freq="15min").tz_convert(place)
    assert_array_equal(first_column(times.strftime(f"%Y-%m-%d %H:%M{zone}"), way), VALUES[:, 0])


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("year;month;day", "%Y;%m;%d"),
        ("day;month;year", "%d;%m;%Y"),
        ("Date;Time", "%d/%m/%Y;%H:%M"),
    ],
)
def test_a_date_over_several_columns(header, pattern):
    step = "5min" if "Time" in header else "D"
    dates = pd.date_range("2020-03-01", periods=len(VALUES), freq=step).strftime(pattern)
    assert_array_equal(first_column(dates, -1, header), VALUES[:, 0])


def test_an_order_that_is_not_clear_stops_the_run_and_a_flag_settles_it():
    days = list(pd.date_range("2020-01-01", periods=len(VALUES)).strftime("%m/%d/%Y"))
    either_way = [f"{1 + k // 5:02}/{12 - k // 5:02}/2020" for k in range(len(VALUES))]
    for dates, words in (
        (either_way, "the day or the month first"),
        ([*days[:9], days[3], *days[10:]], "line 11 .* out of order"),
        ([*days[:20], "soon", *days[21:]], "line 22 has the date 'soon'"),
    ):
        with pytest.raises(ValueError, match=f"{words}.*--order"):
            first_column(dates)
        assert_array_equal(first_column(dates, -1, order="newest-first"), VALUES[:, 0])


DAYS = pd.date_range("2001-01-01", periods=600)
INDEXES = {
    "times": DAYS,
    "zoned": pd.date_range("2023-10-27", periods=600, freq="15min", tz="Europe/Berlin"),
    "periods": pd.period_range("1880Q1", periods=600, freq="Q"),
    "dates": DAYS.date,
    "text": DAYS.strftime("%m/%d/%Y"),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_a_falling_index_is_read_backwards(kind):
    x = np.r_[sample(copgof.Gumbel(1.2), 400), sample(copgof.Gumbel(3.0), 200)]
    x[7, 0] = np.nan
    frame, options = pd.DataFrame(x, INDEXES[kind]), {"nan_policy": "omit"}
    rising, falling = (copgof.changepoint(frame[::way], **options) for way in (1, -1))
    assert falling.tau_before == rising.tau_before < rising.tau_after
    assert (falling.label, falling.index) == (rising.label, 599 - rising.index)
    fits = [copgof.fit(frame[::way], "gumbel", serial="garch", **options) for way in (1, -1)]
    assert fits[0].params == fits[1].params


def test_dates_in_no_order_are_warned_of():
    frame = pd.DataFrame(sample(copgof.Gumbel(2.0), 600), DAYS).sample(frac=1, random_state=0)
    with pytest.warns(copgof.AssumptionWarning, match="not clearly in order"):
        copgof.changepoint(frame)
