"""Workbooks and Parquet keep their cells' types; and tables in other shapes."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from samples import sample

import copgof
from copgof._io.read import read
from copgof._io.settings import Format
from copgof.cli import main

VALUES = np.exp(sample(copgof.Gumbel(2.0), 30)).round(3)
FRAME = pd.DataFrame(VALUES, columns=["a", "b"])


def workbook(rows, change=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(list(row))
    if change:
        change(book.active)
    book.save(file)
    return file.getvalue()


def columns_of(raw, wanted=(), omit=False, **form):
    return read(raw, wanted, Format(**form), omit)[0]


def in_a_column(cells):
    return st.lists(cells, min_size=len(VALUES), max_size=len(VALUES))


OTHER_COLUMNS = st.one_of(
    in_a_column(st.text('ab,;"\n 1.', min_size=1).map("x{}".format)),
    in_a_column(st.timedeltas(datetime.timedelta(0), datetime.timedelta(99))),
    in_a_column(st.datetimes(datetime.datetime(1950, 1, 1), datetime.datetime(2050, 1, 1))),
    in_a_column(st.times()),
    in_a_column(st.booleans()),
    in_a_column(st.none() | st.integers(0, 10**9)),
)


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    others=st.lists(OTHER_COLUMNS, max_size=3),
    scale=st.sampled_from([1, 1e-9, -1e3, 1e17]),
    decimal=st.sampled_from([None, ".", ","]),
)
def test_a_random_typed_table_is_read_back(kind, others, scale, decimal):
    table = {f"other {k}": column for k, column in enumerate(others)}
    table |= {"a": (scale * VALUES[:, 0]).tolist(), "b": VALUES[:, 1].tolist()}
    if kind == "xlsx":
        raw = workbook([table, *zip(*table.values(), strict=True)])
    else:
        raw = pd.DataFrame(table).to_parquet()
    found = columns_of(raw, ["a", "b"], decimal=decimal)
    assert_allclose([found["a"], found["b"]], [table["a"], table["b"]], rtol=1e-15)


def test_a_duration_is_a_number_of_days():
    spans = [datetime.timedelta(days=days) for days in VALUES[:, 0]]
    book = workbook([["a", "b"], *zip(spans, VALUES[:, 1], strict=True)])
    for raw in (book, FRAME.assign(a=spans).to_parquet()):
        assert_allclose(columns_of(raw)["a"], VALUES[:, 0], rtol=1e-6)


def test_typed_numbers_do_not_decide_the_mark_of_a_text_cell():
    rows = [["a", "b"], *VALUES.tolist()]
    rows[5][0] = "5,227"
    with pytest.raises(ValueError, match=r"line 6: '5,227'.*--decimal"):
        columns_of(workbook(rows))
    assert_array_equal(
        columns_of(workbook(rows), decimal=",")["a"],
        [float(str(r[0]).replace(",", ".")) for r in rows[1:]],
    )


def test_hidden_rows_and_formulas_with_no_value_are_told_of():
    def hide(sheet):
        sheet.row_dimensions[4].hidden = True

    rows = [["a", "b"], *VALUES.tolist()]
    assert "1 row(s) are hidden" in read(workbook(rows, hide), [], Format(), False)[1][0]
    rows[3][1] = "=A4*2"
    with pytest.raises(ValueError, match=r"1 formula\(s\) have no stored value"):
        columns_of(workbook(rows))


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.random.default_rng(0).random(30), name="loan"),
        pd.date_range("2023-10-29", periods=30, freq="15min", tz="Europe/Berlin"),
        pd.period_range("2020-01", periods=30, freq="M", name="month"),
        pd.MultiIndex.from_product(
            [[7.5], pd.date_range("2020", periods=30)], names=["site", None]
        ),
    ],
    ids=["named", "zoned", "periods", "two levels"],
)
def test_a_frames_index_is_no_variable_and_gives_the_order(index):
    frame = FRAME.set_axis(index)
    frame = frame if index.name == "loan" else frame[::-1]
    found = columns_of(frame.to_parquet(), in_time=True)
    assert_array_equal(np.transpose(list(found.values())), VALUES)
    assert copgof.fit(pa.Table.from_pandas(frame), "gumbel").columns == ("a", "b")


def test_infinite_ends_are_open():
    lines = [f"{x},{x + 1},{y}" for x, y in VALUES] + ["3,Inf,1", "-Inf,2,1", "-inf,+∞,2"]

    def ends(*more):
        text = "\n".join(["from,to,b", *lines, *more]).encode()
        return np.transpose(columns_of(text, interval=["from=to"])["from"].parts)

    assert ends()[-3:].tolist() == [[3, np.inf], [-np.inf, 2], [-np.inf, np.inf]]
    for line in ("Inf,3,1", "1,2,Inf"):
        with pytest.raises(ValueError, match=r"line 35.*cannot be infinite"):
            ends(line)


def test_one_row_an_eye():
    lines = [
        f"p{k},{eye},{time},{int(k % 4 != j)}"
        for k, pair in enumerate(VALUES)
        for j, (eye, time) in enumerate(zip("FM", pair, strict=True))
    ]

    def wide(rows, omit=False):
        text = "\n".join(["id,eye,time,seen", *rows]).encode()
        return columns_of(text, (), omit, long=["id", "eye"], event=["time=seen"])

    lower, upper = wide(lines[1::2] + lines[-2::-2])["time_F"].parts
    assert_array_equal(lower, VALUES[:, 0])
    assert_array_equal(np.isinf(upper), np.arange(30) % 4 == 0)
    with pytest.raises(ValueError, match="'p0' has no row for 'F'; pass --omit-missing"):
        wide(lines[1:])
    assert np.isnan(wide(lines[1:], True)["time_F"].parts).sum() == 2
    with pytest.raises(ValueError, match="line 62 repeats the id 'p0'"):
        wide(lines + lines[:1])


def test_a_margin_with_a_fixed_parameter(tmp_path, capsys):
    (30 + FRAME).to_csv(tmp_path / "peaks.csv", index=False)
    start = [str(tmp_path / "peaks.csv"), "--copula", "gumbel", "--json", "--margins"]
    assert main([*start, "genpareto:loc=30"]) == 0
    assert '"loc": 30.0' in capsys.readouterr().out
    assert main([*start, "genpareto:loc"]) == 2
