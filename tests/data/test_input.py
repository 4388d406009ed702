import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal
from samples import sample

import copgof
from copgof._data import ties
from copgof._data.codes import likely_code

DATA = sample(copgof.Frank(4.0), 60)
FRAME = pd.DataFrame(DATA, columns=["rain", "flow"])


def with_value(value):
    frame = FRAME.astype(type(value) if isinstance(value, float) else object)
    frame.iloc[3, 1] = value
    return frame


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": with_value(np.nan)}, "'flow'.*row 3.*nan_policy"),
        ({"data": with_value(None)}, "'flow'.*row 3.*nan_policy"),
        ({"data": with_value(np.inf)}, "'flow' holds inf in row 3"),
        ({"data": with_value("dry")}, "'flow' holds 'dry' in row 3"),
        ({"data": FRAME.assign(flow=1.0)}, "'flow' is constant"),
        ({"data": FRAME.assign(flow=np.exp(FRAME.rain))}, "'flow' duplicates column 'rain'"),
        ({"data": FRAME.assign(flow=-2 * FRAME.rain), "margins": "norm"}, "'flow' duplicates"),
        ({"data": FRAME.assign(flow=np.exp(FRAME.rain)), "margins": ["norm", "lognorm"]}, "dupl"),
        ({"data": DATA[:5]}, "at least 10"),
        ({"data": DATA[:, 0]}, r"shape \(n, d\)"),
        ({"data": DATA[:, :1]}, "2 to 200 columns"),
        ({"data": DATA.T}, "transpose"),
        ({"data": DATA + 1j}, "not a real number"),
        ({"data": "data.csv"}, "read the file"),
        ({"margins": "expon"}, "'rain'.*outside the support.*ranks"),
        ({"margins": "nrom"}, "Did you mean 'norm'"),
        ({"margins": "poisson"}, "discrete"),
        ({"margins": ["norm"]}, "1 entries"),
        ({"margins": ["norm", "ranks"], "statistic": "ks"}, "all parametric or all ranks"),
        ({"copula": "franc"}, "Did you mean 'frank'"),
        ({"copula": 3}, "copula must be"),
        ({"statistic": "ad"}, "statistic must be one of"),
        ({"statistic": "directed"}, "needs against"),
        ({"statistic": "directed", "against": "frank"}, "no direction"),
        ({"statistic": lambda w: np.nan, "margins": "norm"}, "one finite number"),
        ({"against": "gumbel"}, "belong to"),
        ({"estimator": "ml"}, "needs parametric margins"),
        ({"delta": 0}, "delta must be"),
        ({"delta": 0.5}, "delta must be"),
        ({"grid": 10**6}, "too many for memory"),
        ({"grid": 2.5}, "grid must be an integer"),
        ({"workers": 0}, "workers must be"),
        ({"method": "bootstrap", "rng": "seed"}, "rng must be"),
        ({"data": sample(copgof.Frank(2.0, dim=5), 30), "statistic": "ks"}, "2 to 4 dimensions"),
        ({"data": sample(copgof.Frank(2.0, dim=11), 30), "statistic": "sn"}, "at most 10 col"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        copgof.gof(**{"data": FRAME, "copula": "frank"} | arguments)


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.astype("Float64"),
        pl.DataFrame({"rain": DATA[:, 0], "flow": DATA[:, 1]}),
        {"rain": list(DATA[:, 0]), "flow": DATA[:, 1]},
        FRAME.to_records(index=False),
    ],
    ids=lambda data: type(data).__module__,
)
def test_named_columns_come_out(data):
    result = copgof.gof(data, "frank", "norm")
    assert result.pvalue == copgof.gof(DATA.tolist(), "frank", "norm").pvalue
    assert "flow.scale" in result.fit.params


@pytest.mark.parametrize("order", ["C", "F"])
def test_the_callers_array_is_neither_changed_nor_kept(order):
    data = np.array(DATA, order=order)
    result = copgof.gof(data, "frank", "norm")
    assert_array_equal(data, DATA)
    data[:] = 0
    assert_array_equal(result.process.values, copgof.transform(DATA, "frank", "norm").values)


def test_omitted_rows_are_reported():
    result = copgof.gof(with_value(np.nan), "frank", nan_policy="omit")
    assert result.pvalue == copgof.gof(FRAME.drop(index=3), "frank").pvalue
    assert "1 row(s) with missing values were left out" in str(result)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=60))
def test_ties_are_found_exactly_when_a_value_repeats(values):
    untied = np.arange(len(values), dtype=float)
    assert ties.has_ties(np.array([untied, values])) == (len(set(values)) < len(values))


@pytest.mark.parametrize("n", [ties.MOST_HASHED, ties.MOST_HASHED + 1])
def test_one_tie_is_found_among_many_rows(n):
    columns = np.random.default_rng(0).normal(size=(2, n))
    columns[:, 0] = 0.0
    assert not ties.has_ties(columns)
    columns[1, -1] = -0.0
    assert ties.has_ties(columns)


def coded(code=-9999.0):
    data = 20 + 3 * DATA
    data[::10, 0] = code
    return data


@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: x,
        lambda x: {"a": x[:, 0], "b": x[:, 1]},
        list,
        lambda x: [list(row) for row in x],
        lambda x: {"a": list(x[:, 0]), "b": x[:, 1]},
    ],
)
def test_masks_are_kept(wrap):
    fit = copgof.fit(wrap(np.ma.masked_equal(coded(), -9999)), "frank", nan_policy="omit")
    assert fit.params == copgof.fit(np.delete(DATA, np.s_[::10], 0), "frank").params


@pytest.mark.parametrize("code", [-9999, -99.99, np.float32(-99.99), 99, 999.9, -1, 9.96921e36])
def test_a_missing_value_code_is_warned_of(code):
    with pytest.warns(copgof.DataWarning, match="6 row.s., first in row 0.*code for a missing"):
        copgof.fit(coded(code), "frank")


def test_ordinary_values_are_not_taken_for_codes():
    rng = np.random.default_rng(0)
    for _ in range(300):
        columns = [
            rng.integers(0, 101, 200),
            rng.normal(5, 8, 200).round(),
            rng.lognormal(6, 1.5, 200).round(),
            rng.integers(-1, 2, 200),
        ]
        assert not any(likely_code(column.astype(float)) for column in columns)


def test_series_are_paired_by_their_index():
    shuffled = {"rain": FRAME.rain, "flow": FRAME.flow.sort_values()}
    assert copgof.fit(shuffled, "frank").params == copgof.fit(FRAME, "frank").params
    with pytest.raises(ValueError, match="index of column 'flow' differs"):
        copgof.fit({"rain": FRAME.rain[1:], "flow": FRAME.flow[:-1]}, "frank")


def test_integer_names_come_before_positions():
    frame = pd.DataFrame(sample(copgof.Frank(4.0, dim=3), 60), columns=[1, 2, 0])
    assert copgof.pairwise(frame, "frank")[0, 1].fit.columns == ("1", "0")
    assert copgof.pairwise(frame.to_numpy(), "frank")[0, 1].fit.columns == ("x0", "x1")
    fit = copgof.fit(frame, "frank")
    for pair in ({"pair": (1, 2)}, {}):
        ax = copgof.plots.mass(fit, Figure().subplots(), **pair)
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("u of 1", "u of 2")


@pytest.mark.parametrize("make", [pa.record_batch, pa.table])
def test_arrow_nulls_are_missing(make):
    data = make({"rain": [None, *DATA[1:, 0]], "flow": DATA[:, 1]})
    assert (
        copgof.fit(data, "frank", nan_policy="omit").params == copgof.fit(DATA[1:], "frank").params
    )


@pytest.mark.parametrize("order", [["low", "mid", "high"], [3, 1, 2]])
def test_ordered_categories_keep_their_order(order):
    codes = np.digitize(DATA[:, 0], [-0.5, 0.5])
    frame = FRAME.assign(rain=pd.Categorical.from_codes(codes, order, ordered=True))
    words = list(map(str, order))
    polars = pl.DataFrame(
        {"rain": pl.Series([words[c] for c in codes], dtype=pl.Enum(words)), "flow": DATA[:, 1]}
    )
    for data in (frame, pa.table(frame), polars):
        assert (
            copgof.fit(data, "frank").params == copgof.fit(FRAME.assign(rain=codes), "frank").params
        )


def test_polars_takes_a_table_that_opens_with_nulls(monkeypatch):
    table = copgof.pairwise(sample(copgof.Frank(4.0, dim=16), 60), "frank")
    for result in table.results.values():
        result.departure = None
    table[14, 15].departure = "a different shape"
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert table.to_frame()["departure"][-1] == "a different shape"


def test_rows_and_correlations_are_named_as_the_user_names_them():
    frame = pd.DataFrame(sample(copgof.Gaussian(0.9, dim=3), 300), columns=list("ABC"))
    frame.index = pd.date_range("2020-01-01", periods=300)
    assert "3 C" in str(copgof.fit(frame, "gaussian"))
    frame.iloc[50] = 3, -3, 0
    assert "The row dated 2020-02-20 weighs" in str(copgof.gof(frame[["A", "B"]], "gaussian"))
    frame.iloc[3, 1] = np.nan
    with pytest.raises(ValueError, match="row dated 2020-01-04"):
        copgof.fit(frame, "gaussian")


def test_one_missing_end_is_an_open_one():
    life = -np.log(copgof.Clayton(2.0).rvs(200, 0))
    seen, is_open = np.minimum(life[:, 0], 1), life[:, 0] > 1
    fits = [
        copgof.fit([column, life[:, 1]], "clayton-180", nan_policy="omit")
        for column in (
            copgof.Interval(seen, np.where(is_open, np.nan, seen)),
            copgof.Censored(seen, right=is_open),
        )
    ]
    assert (fits[0].n, fits[0].params) == (200, fits[1].params)
    assert "taken as open" in fits[0].notes[0]


@pytest.mark.parametrize("margins", ["ranks", "expon"])
def test_columns_may_share_their_inspections(margins):
    rng = np.random.default_rng(0)
    life, seen = -np.log1p(-copgof.Frank(6.0).rvs(500, rng)), rng.uniform(0.1, 2, 500)
    data = [copgof.Censored(seen, left=t <= seen, right=t > seen) for t in life.T]
    assert copgof.fit(data, "frank", margins).copula.theta == pytest.approx(6, abs=2)
    risks = [copgof.Censored(life.min(axis=1), right=t > life.min(axis=1)) for t in life.T]
    with pytest.raises(ValueError, match="competing risks"):
        copgof.fit(risks, "frank", margins)


def test_automatic_margins_refuse_an_atom_before_trying_any_law():
    rain = np.maximum(copgof.Gumbel(2.0).rvs(300, 0) - 0.4, 0)
    with pytest.raises(ValueError, match=r'exactly 0, an atom.*"auto"'):
        copgof.fit(rain, "gumbel", "auto")


def test_a_sorted_table_is_not_said_to_trend_as_prices_do():
    frame = pd.DataFrame(copgof.Gumbel(2.0, dim=3).rvs(400, 0)).assign(group=np.arange(400) % 3)
    by_another = frame.sort_values(2)[[0, 1]]
    in_groups = frame.sort_values(["group", 0])[[0, 1]].to_numpy()
    for data in (by_another, in_groups):
        assert copgof.gof(data, "gumbel").diagnostics.serial_dependence is None
    with pytest.warns(copgof.AssumptionWarning, match="If the table is merely sorted"):
        copgof.gof(by_another.to_numpy(), "gumbel")
