"""How many rows make a year, and dates as the covariate of a file."""

import json
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from samples import TESTS
from scipy import special

import copgof
from copgof._data.times import as_years, rows_a_year
from copgof.cli import main

RNG = np.random.default_rng(0)
DAYS = pd.date_range("1980-01-01", "2019-12-31")
MONTHS = pd.date_range("1980-01-01", periods=480, freq="MS")
PEAKS = pd.date_range("1950-10-01", periods=60, freq="12MS") + pd.to_timedelta(
    RNG.integers(0, 364, 60), "D"
)
RECORDS = {
    "daily": (DAYS, 365.25),
    "one year": (DAYS[:200], 365.25),
    "with a lost decade": (DAYS[DAYS.year // 10 != 199], 365.25),
    "trading days": (DAYS[DAYS.dayofweek < 5], 260.9),
    "summers": (DAYS[DAYS.month.isin([6, 7, 8])][:460], 92),
    "weekly": (DAYS[::7], 52.18),
    "four-weekly": (DAYS[::28], 13.04),
    "monthly": (MONTHS, 12),
    "some months missing": (MONTHS[RNG.random(480) < 0.85], 12),
    "winter months": (MONTHS[MONTHS.month.isin([12, 1, 2])], 3),
    "two sites": (MONTHS.repeat(2), 24),
    "quarterly": (MONTHS[::3], 4),
    "annual, with holes": (MONTHS[::12].delete([3, 4, 20]), 1),
    "annual peaks of water years": (PEAKS.delete([10, 11, 12, 30]), 1),
    "storms": (DAYS[np.sort(RNG.choice(DAYS.size, 120, replace=False))], 3),
    "storms by their year": (MONTHS[::12][np.sort(RNG.integers(0, 40, 80))], 2),
    "droughts": (DAYS[np.linspace(0, 14000, 20, dtype=int) + RNG.integers(0, 600, 20)], 0.5),
}


@pytest.mark.parametrize("name", RECORDS)
def test_the_dates_give_the_rate_in_any_order(name):
    dates, rate = RECORDS[name]
    is_random = name.startswith(("storms", "droughts"))
    assert rows_a_year(as_years(dates)[::-1]) == pytest.approx(
        rate, rel=0.05 if is_random else 0.005
    )


FRAME = pd.DataFrame(copgof.Gumbel(2.0).rvs(480, rng=0), MONTHS, ["a", "b"])
DATED = {
    "an index": (FRAME, {}),
    "periods": (FRAME.to_period(), {}),
    "text": (FRAME.set_axis(MONTHS.strftime("%d %b %Y")), {}),
    "Arrow": (pa.Table.from_pandas(FRAME), {}),
    "Arrow's periods": (pa.Table.from_pandas(FRAME.to_period()), {}),
    "a covariate": (FRAME.reset_index(names="date"), {"covariates": "date"}),
    "omitted rows": (FRAME.mask(RNG.random((480, 2)) < 0.2), {"nan_policy": "omit"}),
}


@pytest.mark.parametrize("name", DATED)
def test_a_period_takes_its_rate_from_the_dates_and_says_it(name):
    data, options = DATED[name]
    fit = copgof.fit(data, "gumbel", **options)
    of_rows = fit.return_period([0.9, 0.9], per_year=1, confidence=None)
    assert str(of_rows).count("at 1 row a year") == 1
    for model in (
        fit,
        pickle.loads(pickle.dumps(fit)),
        copgof.Joint.from_json(fit.joint.to_json()),
    ):
        period = model.return_period([0.9, 0.9], confidence=None)
        assert period.value == pytest.approx(of_rows.value / 12)
        assert "at 12 rows a year" in str(period)


def test_a_contour_and_its_event_take_the_same_rate():
    fit = copgof.fit(FRAME, "gumbel", "beta")
    assert fit.contour(10) == pytest.approx(fit.contour(120, per_year=1))
    assert "at 12 rows a year" in str(fit.design_event(10))


def answer(capsys, path, options):
    assert main([str(path), "--copula", "gumbel", "--json", *options.split()]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_files_dates_give_the_rate(capsys):
    period = answer(capsys, TESTS / "files" / "dated_rows.csv", "--return-period flow=250 rain=85")
    assert (period["value"], period["per_year"]) == (pytest.approx(3.73, abs=0.01), 12)


WHEN = pd.date_range("2005-01-15", periods=120, freq="61D")
SPELLINGS = {
    "ISO": {"date": WHEN.strftime("%Y-%m-%d")},
    "short years": {"date": WHEN.strftime("%m/%d/%y")},
    "packed": {"date": WHEN.strftime("%Y%m%d")},
    "packed months": {"date": WHEN.strftime("%Y%m")},
    "packed hours": {"date": WHEN.strftime("%Y%m%d%H")},
    "packed with the day first": {"date": WHEN.strftime("%d%m%Y")},
    "serials": {"date": (WHEN - pd.Timestamp("1899-12-30")).days},
    "epoch seconds": {"date": WHEN.as_unit("s").astype(int)},
    "epoch milliseconds": {"date": WHEN.as_unit("ms").astype(int)},
    "year and month": {"year": WHEN.year, "month": WHEN.month},
    "short year, month and day": {"yy": WHEN.year % 100, "mm": WHEN.month, "dd": WHEN.day},
    "year and day": {"year": WHEN.year, "doy": WHEN.dayofyear},
    **{f"periods {unit}": {"date": WHEN.to_period(unit)} for unit in ("D", "W", "M", "Q", "Q-MAR")},
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_trend_is_in_years_however_the_dates_are_written(name, tmp_path, capsys):
    when = SPELLINGS[name]["date"].start_time if "periods" in name else WHEN
    x = special.ndtri(copgof.Gumbel(2.0).rvs(120, rng=0)) / 10 + as_years(when)[:, None] - 2000
    frame = pd.DataFrame({"level": x[:, 0], "rain": x[:, 1], **SPELLINGS[name]})
    path = tmp_path / "dated"
    (frame.to_parquet if "periods" in name else frame.to_csv)(path, index=False)
    ways = ["--trend --at TIME=2020"] + ["--covariates date --at Date=2020-01-01"] * (
        "date" in frame
    )
    for way in ways:
        median = answer(capsys, path, f"--margins norm --quantile level=0.5 {way}")
        assert median["value"] == pytest.approx(20, abs=0.15)


@pytest.mark.parametrize("has_a_header", [False, True])
def test_a_workbook_may_start_with_a_number_or_have_filled_blanks(has_a_header, tmp_path, capsys):
    book = openpyxl.Workbook()
    for row in [["a", "b"]] * has_a_header + FRAME.to_numpy()[:60].tolist():
        book.active.append(row)
    for row in range(1, 70):
        for column in (3, 4, 5):
            book.active.cell(row, column).fill = openpyxl.styles.PatternFill("solid", "FFFF00")
    book.save(tmp_path / "book.xlsx")
    fit = answer(capsys, tmp_path / "book.xlsx", "")["fit"]
    assert (fit["n"], fit["columns"]) == (60, ["a", "b"] if has_a_header else ["V1", "V2"])
