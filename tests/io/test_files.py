"""Files as agencies, vendors and spreadsheets lay them out."""

import bz2
import datetime
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import random_table
from numpy.testing import assert_array_equal
from samples import TESTS

import copgof
from copgof._io import settings as limits
from copgof._io.cells import Cells
from copgof._io.read import read
from copgof._io.settings import Format

NDBC = ["WSPD", "WVHT"]
TOTALS = ["blank", "total_claims", "top", "sub", "stats"]
DATED = ["year_descending", "year_repeated", "year_month", "yyyymmdd_peaks", "claim_id"]
VALUES = (100 * copgof.Frank(4.0).rvs(40, 0) + 5).round(2)
ROWS = [f"{x},{y}" for x, y in VALUES]


def from_file(name, wanted=(), omit=True, **form):
    return read((TESTS / "files" / name).read_bytes(), wanted, Format(**form), omit)


def from_lines(*lines, wanted=(), omit=False, **form):
    return read("\n".join(lines).encode(), wanted, Format(**form), omit)


def values_of(found):
    return np.transpose(list(found[0].values()))


@pytest.mark.parametrize(
    ("name", "options", "dim", "n", "theta"),
    [
        ("ghcn_9999.csv", {"missing": ["-9999"]}, 2, 55, 3.09),
        ("ndbc_99.txt", {"wanted": NDBC, "missing": ["99"]}, 2, 56, 4.01),
        ("ndbc_99.txt", {"wanted": ["WSPD,WVHT"], "missing": ["WSPD=99", "WVHT=99"]}, 2, 56, 4.01),
        ("ndbc_MM.txt", {"wanted": NDBC}, 2, 56, 4.01),
        *((f"totals_{kind}.csv", {}, 2, 60, 4.33) for kind in TOTALS),
        *((f"{kind}.csv", {}, 2, 60, 4.33) for kind in DATED),
        ("yyyymmdd_weekly.csv", {}, 2, 60, 2.97),
        ("excel_date_serial.csv", {}, 3, 80, 3.63),
        ("french_two_tables.csv", {}, 3, 60, 3.50),
        ("gauge_ids.csv", {}, 2, 60, 4.33),
        ("gauge_ids.csv", {"wanted": ["1646500", "1638500"]}, 2, 60, 4.33),
        ("fixed_gap.txt", {"wanted": ["peak", "volume"]}, 2, 58, None),
        ("acct.csv", {}, 2, 60, 2.97),
        ("acct_zero.csv", {}, 2, 60, None),
        ("usgs_ice.rdb", {"wanted": ["q", "h"]}, 2, 58, None),
        *((name, {}, 2, 60, None) for name in ("usgs_daily.rdb", "usgs_peak.rdb", "ghcn_cdo.csv")),
        *((name, {}, 2, 60, 4.33) for name in ("t.parquet", "t.csv.zip")),
    ],
    ids=str,
)
def test_a_file_gives_its_right_result(name, options, dim, n, theta):
    fit = copgof.fit(from_file(name, **options)[0], "frank", nan_policy="omit")
    assert (len(fit.columns), fit.n) == (dim, n)
    assert theta in (None, round(fit.params["theta"], 2))


@pytest.mark.parametrize(
    ("name", "wanted", "message"),
    [
        ("ghcn_9999.csv", [], "line 7: '-9999'.*--missing=-9999"),
        ("ndbc_99.txt", NDBC, "line 10: '99.0'.*--missing=99"),
        ("fixed_gap.txt", ["peak", "volume"], "'volume'.*line 12"),
        ("xlerr_name.csv", [], "line 5"),
    ],
)
def test_a_file_stops_at_the_right_line(name, wanted, message):
    with pytest.raises(ValueError, match=message):
        from_file(name, wanted, omit=False)


def test_a_first_row_of_limits_is_not_taken_for_names():
    columns = from_file("detect_first.csv")[0]
    assert list(columns) == ["nitrate", "phos"]
    assert [end[0] for end in columns["nitrate"].parts] == [-np.inf, 0.5]


def test_names_and_counts_survive():
    assert list(from_file("units_row.csv")[0]) == ["discharge", "stage"]
    assert list(from_file("r_posix.txt")[0]) == ["peak", "volume"]
    assert copgof.fit(from_file("fred.csv")[0], "frank", nan_policy="omit").n_omitted == 2
    assert "32, 63, 64 hold totals" in from_file("totals_sub.csv")[1][-1]


@settings(max_examples=400)
@given(st.integers(0, 10**9))
def test_random_layouts_read_back(seed):
    text, form, expected = random_table(np.random.default_rng(seed))
    found, _ = read(text.encode(), [], Format(**form), True)
    assert list(found) == list(expected), text
    assert_array_equal(list(found.values()), list(expected.values()), text)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("$(1,840.00)", -1840), ("($5.50)", -5.5), ("$ -", 0), ("-$3", -3), ("12.5%", 0.125)],
        *[("1 234.5", 1234.5), ("1'234.5", 1234.5), ("12,34,567.5", 1234567.5), ("5.5-", -5.5)],
        *[("１２．５", 12.5), ("1.5D3", 1500), ("'1.5", 1.5), ("3.5 €", 3.5), (".5", 0.5)],
        *((cell, np.nan) for cell in ("1_000", "--5", "(5", "1e", "1.2.3", "12,34", "-", "5 5")),
    ],
)
def test_a_cell_has_its_value(cell, value):
    assert_array_equal(Cells(cell.encode(), "\t").values(np.array([0]), "."), [value])


def test_every_double_is_rounded_as_python_rounds_it():
    rng = np.random.default_rng(0)
    values = rng.normal(size=100_000) * 10.0 ** rng.integers(-25, 25, 100_000)
    words = [f"{value:.{13 + index % 7}e}" for index, value in enumerate(values)]
    cells = Cells("\n".join(words).encode(), ",")
    assert_array_equal(cells.values(cells.first, "."), list(map(float, words)))


def test_rows_that_only_sound_like_summaries_stay():
    kinds = ["Total loss", "Average", "Partial", "Good", "Poor"] * 8
    lines = [f"{kind},{row}" for kind, row in zip(kinds, ROWS, strict=True)]
    assert_array_equal(values_of(from_lines("kind,a,b", *lines)), VALUES)


def test_a_total_that_does_not_add_up_is_asked_about():
    lines = ["id,a,b", *(f"C{i},{row}" for i, row in enumerate(ROWS))]
    lines.insert(20, "Total,55.5,66.6")
    with pytest.raises(ValueError, match="--skip-lines 21"):
        from_lines(*lines)
    assert_array_equal(values_of(from_lines(*lines, skip_lines=[range(21, 22)])), VALUES)
    assert len(values_of(from_lines(*lines, all_rows=True))) == 41


def test_measurements_that_look_like_identifiers_stay():
    ordered = np.sort((40 * VALUES[:, 0]).round())
    scores = np.sort(VALUES[:, 0] // 25)
    columns = {"loss": ordered, "time": VALUES[:, 1].round(), "rain_mm": VALUES[:, 0] // 10 + 1}
    columns |= {"score": scores, "number of claims": VALUES[:, 1] // 30, "index": VALUES[:, 0]}
    assert list(from_lines(pd.DataFrame(columns).to_csv(index=False))[0]) == list(columns)


def test_tables_that_may_be_one_or_two_are_asked_about():
    lines = ["a,b", *ROWS[:20], "", "a,b", *ROWS[20:]]
    with pytest.raises(ValueError, match=r"line 23.*--table"):
        from_lines(*lines)
    for table, expected in ((1, VALUES[:20]), (2, VALUES[20:]), ("all", VALUES)):
        assert_array_equal(values_of(from_lines(*lines, table=table)), expected)


@pytest.mark.parametrize("names", ["2019,2020", "1646500,1638500"])
def test_a_first_row_that_may_be_names_is_asked_about(names):
    with pytest.raises(ValueError, match="--header or --no-header"):
        from_lines(names, *ROWS)
    assert list(from_lines(names, *ROWS, header=True)[0]) == names.split(",")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_text_is_read_and_a_bomb_is_not(pack, monkeypatch):
    text = "\n".join(["a,b", *ROWS]).encode()
    assert_array_equal(values_of(read(pack(text), [], Format(), False)), VALUES)
    monkeypatch.setattr(limits, "FREE_EXPANSION", 10**5)
    with pytest.raises(ValueError, match="expands to over 200 times"):
        read(pack(b"1,2\n" * 10**6), [], Format(), False)


def test_each_limit_is_refused_in_words(monkeypatch):
    with pytest.raises(ValueError, match="line is longer"):
        from_lines("1.25," * 300_000)
    wide = np.random.default_rng(0).normal(size=(20, 2000))
    with pytest.raises(ValueError, match=r"2000 columns of numbers.*--columns"):
        from_lines(pd.DataFrame(wide).add_prefix("x").to_csv(index=False))
    for name, message in (("MOST_CELLS", "cells, the limit"), ("MOST_BYTES", "MB, the limit")):
        monkeypatch.setattr(limits, name, 50)
        with pytest.raises(ValueError, match=message):
            from_lines("a,b", *ROWS)


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Floods")
    for row in (["Annual floods"], [], ["date", "peak\n(cfs)", "volume"]):
        sheet.append(row)
    for day, row in enumerate(VALUES.tolist()):
        sheet.append([datetime.date(2020, 1, 1) + datetime.timedelta(day), *row])
    sheet.append(["Total", *VALUES.sum(axis=0)])
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_is_read_as_its_sheet_looks():
    found = read(workbook(), [], Format(), False)
    assert_array_equal(values_of(found), VALUES)
    assert (list(found[0]), found[0].labels.name(0)) == (["peak (cfs)", "volume"], "line 4")
    with pytest.raises(ValueError, match="the sheets are Sheet, Floods"):
        read(workbook(), [], Format(sheet="Flood"), False)


def test_a_missing_library_is_named_with_its_command(monkeypatch):
    saved = workbook()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="pip install openpyxl"):
        read(saved, [], Format(), False)


def test_parquet_keeps_its_nulls_and_loses_its_index():
    frame = pd.DataFrame(VALUES, index=np.arange(40) ** 2, columns=["0", "1"]).assign(
        tags=[[1]] * 40
    )
    frame.iloc[2, 0] = np.nan
    assert_array_equal(values_of(read(frame.to_parquet(), [], Format(), True)), frame[["0", "1"]])
    with pytest.raises(ValueError, match="first on row 3"):
        read(frame.to_parquet(), [], Format(), False)


def test_an_archive_of_several_files_is_not_guessed_at():
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name in ("a.csv", "b.csv"):
            archive.writestr(name, "\n".join(ROWS))
    with pytest.raises(ValueError, match=r"2 files \(a.csv, b.csv\)"):
        read(saved.getvalue(), [], Format(), False)


def test_an_archive_whose_offsets_are_wrong_is_refused_in_words():
    with pytest.raises(ValueError, match="the archive cannot be read"):
        read((TESTS / "files/negative_offset.zip").read_bytes(), [], Format(), True)
