"""Covariates in every container and of every type, and very many categories."""

import datetime
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import special

import copgof
from copgof._gof import constancy
from copgof.exceptions import collecting

X = special.ndtri(copgof.Gumbel(2.0).rvs(600, rng=1))
DAYS = np.random.default_rng(1).integers(0, 12, 600)
NAMES = np.array(["A", "B", "C"], object)[DAYS % 3]
NAMES[::7] = None


@pytest.fixture(autouse=True)
def without_warnings():
    with collecting():
        yield


WITH_NAN = [name or np.nan for name in NAMES]
CATEGORIES = {
    "a list with NaN": WITH_NAN,
    "NumPy's text": np.array(WITH_NAN),
    "masked": np.ma.masked_equal(np.where(NAMES, NAMES, "?").astype(str), "?"),
    "pandas": pd.Series(NAMES, dtype="category"),
    "Arrow": pa.array(NAMES).dictionary_encode(),
    "chunked Arrow": pa.chunked_array([pa.array(NAMES).dictionary_encode()]),
    "pandas on Arrow": pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(NAMES).dictionary_encode())
    ),
    "polars": pl.Series(NAMES.tolist(), dtype=pl.Categorical),
}


@pytest.mark.parametrize("name", CATEGORIES)
def test_a_missing_category_is_missing(name):
    fit = copgof.fit(X, "gumbel", covariates={"g": CATEGORIES[name]}, nan_policy="omit")
    known = NAMES.astype(bool)
    assert fit.n == known.sum()
    assert fit.params == copgof.fit(X[known], "gumbel", covariates={"g": NAMES[known]}).params


SPANS = pd.Series(pd.to_timedelta(DAYS, "D"))
NUMBERS = {
    **{unit: SPANS.dt.as_unit(unit) for unit in ("s", "us", "ns")},
    "NumPy's days": DAYS.astype("timedelta64[D]"),
    "objects": [datetime.timedelta(int(days)) for days in DAYS],
    "Arrow": pa.array(SPANS),
    "polars": pl.Series(SPANS.dt.as_unit("ms")),
    "Decimals": [Decimal(int(days)) for days in DAYS],
    "Arrow's decimals": pa.array([Decimal(int(days)) for days in DAYS]),
}


@pytest.mark.parametrize("name", NUMBERS)
def test_durations_are_days_and_decimals_are_numbers(name):
    x = X + DAYS[:, None] / 4
    fit, plain = (copgof.fit(x, "gumbel", covariates={"z": z}) for z in (NUMBERS[name], DAYS))
    assert fit.regressions == plain.regressions
    for three in (pd.Timedelta(days=3), np.timedelta64(72, "h"), Decimal(3)):
        medians = (fit.quantile(0, 0.5, at={"z": z}, confidence=None).value for z in (three, 3))
        assert len(set(medians)) == 1


def test_periods_are_dates():
    months = pd.period_range("1970-01", periods=600, freq="M")
    x = X + np.arange(600)[:, None] / 120
    fit = copgof.fit(x, "gumbel", covariates={"month": pd.Series(months)})
    assert fit.regressions["x0"]["location"]["month"] == pytest.approx(0.1, abs=0.01)
    median = fit.quantile(0, 0.5, at={"month": pd.Period("2000-01")})
    assert median.value == pytest.approx(3, abs=0.15)


def test_rows_of_text_and_numbers_keep_their_numbers():
    rows = [["AB"[days % 2], float(days)] for days in DAYS]
    assert list(copgof.fit(X, "gumbel", covariates=rows).regressions["x0"]["location"]) == [
        "z0=B",
        "z1",
    ]


def test_an_index_in_an_arrow_table_is_no_column_and_no_covariate():
    frame = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "z": DAYS}).sample(frac=1, random_state=0)
    table = pa.Table.from_pandas(frame)
    assert copgof.fit(table, "gumbel", covariates="z").columns == ("a", "b")
    fit = copgof.fit(X, "gumbel", covariates=pa.Table.from_pandas(frame[["z"]]))
    assert list(fit.regressions["x0"]["location"]) == ["z"]


def test_thousands_of_categories_take_little_memory():
    x = special.ndtri(copgof.Gumbel(2.0).rvs(50_000, rng=0))
    groups = (np.arange(50_000) // 25).astype(str)
    tracemalloc.start()
    with pytest.raises(ValueError, match="50000 rows for 24999 terms"):
        copgof.fit(x, "gumbel", covariates=(np.arange(50_000) // 2).astype(str))
    with pytest.raises(ValueError, match="too large"):
        copgof.fit(x, "gumbel", "norm", covariates=groups)
    test = constancy.constancy(copgof.fit(x, "gumbel", covariates=groups).fitted)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    assert len(test.taus) == 2000 and test.pvalue > 0.01


def test_sums_within_categories_give_the_same_constancy(monkeypatch):
    fit = copgof.fit(X, "gumbel", covariates=DAYS.astype(str)).fitted
    plain = constancy.constancy(fit)
    monkeypatch.setattr(constancy, "_MOST_CATEGORIES", 5)
    by_sums = constancy.constancy(fit)
    assert (by_sums.category, by_sums.statistic) == (plain.category, pytest.approx(plain.statistic))
    assert by_sums.pvalue == pytest.approx(plain.pvalue, rel=0.1)


def test_the_taus_of_constancy_leave_out_gaps():
    x = special.ndtri(copgof.Gumbel(2.0).rvs(2000, rng=1))
    year = np.linspace(1950, 2020, 2000)
    x[(year < 1985) & (np.random.default_rng(2).random(2000) < 0.7), 0] = np.nan
    fit = copgof.fit(x, "gumbel", covariates={"year": year}, nan_policy="keep")
    assert list(constancy.constancy(fit.fitted).taus.values()) == pytest.approx([0.5] * 4, abs=0.07)
