import gzip
import io
import json
import os
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from samples import TESTS, sample

import copgof
from copgof._io.read import read
from copgof._io.settings import Format
from copgof.cli import _parser, main

DATA = sample(copgof.Frank(5.0), 60).round(5)
ROWS = [f"{x},{y}" for x, y in DATA]
CLEAN = "\n".join(["Co,Sc", *ROWS, ""])


def table(header, template):
    return "\n".join([header, *(template.format(row, i=i + 1) for i, row in enumerate(ROWS))])


SAVED = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": table("Co,Sc,Straße", "{},é").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"Co","Sc"\n'
    + "\n".join('"' + row.replace(",", '","').replace(".", ",") + '"' for row in ROWS),
    "spaces": CLEAN.replace(",", "   "),
    "title": "Water samples, 1986\n\n" + CLEAN,
    "units": CLEAN.replace("Sc\n", "Sc\n(ppm),(ppm)\n"),
    "no units": CLEAN.replace("Sc\n", "Sc\n-,-\n"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "write.csv": table('"","Co","Sc"', '"{i}",{}'),
    "write.table": table('"Co" "Sc"', '"{i}",{}').replace(",", " "),
    "blank rows": CLEAN.replace("\n", "\n,\n\n"),
    "dates and text": table("day,Co,Sc,site", '2020-01-01,{},"a, b"'),
    "upper case": CLEAN.upper(),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "comments": "# made, by hand\n" + CLEAN + "# end\n",
    "unicode minus": CLEAN.replace("-", "−"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.fixture
def run(tmp_path, capsys):
    def run(contents, *arguments):
        path = tmp_path / "data.csv"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return main([str(path), *arguments]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("columns", [[], ["--columns", "co", "SC"]], ids=["all", "named"])
@pytest.mark.parametrize("kind", SAVED)
def test_every_saving_gives_the_clean_result(run, kind, columns):
    status, output, _ = run(
        SAVED[kind], "--copula", "frank", "--margins", "norm", "--json", *columns
    )
    expected = copgof.gof(DATA, "frank", "norm")
    assert status == 0
    assert list(json.loads(output)["fit"]["params"].values()) == list(expected.fit.params.values())


def test_a_file_with_no_header_keeps_its_first_row(run):
    output = run("\n".join(ROWS), "--columns", "1", "2", "--copula", "frank", "--json")[1]
    assert json.loads(output)["fit"]["n"] == 60


@given(
    values=st.lists(st.tuples(*[st.floats(-1e12, 1e12)] * 2), min_size=12, max_size=20),
    delimiter=st.sampled_from(",;\t| "),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_numbers_come_back_exactly(values, delimiter, encoding):
    text = "\n".join(delimiter.join(map(str, row)) for row in [("a", "é"), *values])
    columns, _ = read(
        text.encode(encoding),
        ["a", "é"],
        Format(decimal=".", keep_codes=True, all_rows=True),
        False,
    )
    assert_array_equal(np.transpose(list(columns.values())), values)


@given(st.binary(max_size=200) | st.text('0123456789,;.\n\t "#-ab', max_size=200).map(str.encode))
def test_any_bytes_are_read_or_refused_in_words(raw):
    try:
        columns, _ = read(raw, [], Format(), False)
    except ValueError as error:
        assert len(str(error).split()) > 2
    else:
        assert all(np.isfinite(column).all() for column in columns.values())


@pytest.mark.parametrize(
    ("contents", "arguments", "message"),
    [
        (CLEAN.replace(ROWS[4], "NA,1.5"), [], "line 6; pass --keep-missing.*--omit-missing"),
        (CLEAN.replace(ROWS[4], "1.o,1.5"), [], "line 6: '1.o'"),
        (CLEAN.replace(ROWS[0], "1.o,1.5"), [], "line 2: '1.o'"),
        (CLEAN.replace(ROWS[4], "1,5,1.5"), [], "line 6 has 3 fields"),
        ("a;b\n" + "1,234;2,345\n3,456;1,111\n" * 9, [], "line 2: '1,234'.*--decimal"),
        ("", [], "empty"),
        (b"PK\x03\x04", [], "archive cannot be read"),
        (CLEAN, ["--columns", "Co", "Scc"], "Did you mean 'Sc'"),
        (CLEAN, ["--copula", "franc"], "Did you mean 'frank'"),
        (CLEAN, ["--copula", "t:nu=4"], "no parameter 'nu'"),
        (CLEAN, ["--margins", "expon"], "--margins ranks"),
        (CLEAN, ["--plot", "out.doc"], "--plot needs"),
        (CLEAN, ["--plot", "."], "is a folder"),
        (CLEAN, ["--copula", "clayton:theta=-0.5"], "name with -90 or -270"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_mistake_gets_one_line(run, contents, arguments, message):
    status, output, error = run(contents, *arguments)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert re.search(message, error)


def test_a_missing_file_gets_one_line(tmp_path, capsys):
    assert main([str(tmp_path / "absent.csv")]) == 2
    assert "absent.csv" in capsys.readouterr().err


def test_missing_values_can_be_omitted(run):
    output = run(CLEAN.replace(ROWS[4], ",1.5"), "--omit-missing", "--copula", "frank")[1]
    assert "1 row(s) with missing values were left out" in output


@pytest.mark.parametrize("options", [[], ["--copula", "t:df=4"], ["--copula", "joe", "--pairwise"]])
def test_it_draws_a_picture(run, tmp_path, options):
    assert run(CLEAN, "--plot", str(tmp_path / "fit.png"), *options)[0] == 0
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_it_compares_what_comes_on_standard_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert main([]) == 0
    assert "Copulas for Co, Sc: 60 rows" in capsys.readouterr().out


def test_the_demo_runs_as_a_module():
    command = [sys.executable, "-X", "utf8", "-m", "copgof", "--demo"]
    output = subprocess.check_output(command, encoding="utf-8")
    assert "Copulas for x, y: 500 rows" in output
    assert "Verdict: rejected" in output


def test_a_name_that_reads_like_advice_stays_a_name(run):
    output = run(CLEAN.replace("Co,Sc", "against=,pairwise()"), "--copula", "frank")[1]
    assert "against= and pairwise() have" in output


def test_an_influential_row_is_named_by_its_line(run):
    data = sample(copgof.Gaussian(0.9), 300)
    data[50] = 3, -3
    text = "Title\n\na,b\n" + "\n".join(f"{x},{y}" for x, y in data)
    assert "Line 54 weighs far more" in run(text, "--copula", "gaussian")[1]


@pytest.mark.parametrize("name", ["names_cjk.csv", "names_long.csv", "names_ansi.csv"])
def test_any_names_are_drawn_without_a_warning(run, tmp_path, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        contents = (TESTS / "files" / name).read_bytes()
        assert run(contents, "--copula", "frank", "--plot", str(tmp_path / "x.png"))[0] == 0


def test_a_format_that_needs_tex_is_refused_at_once(run, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, output, error = run(CLEAN, "--plot", str(tmp_path / "x.pgf"))
    assert (status, output) == (2, "")
    assert "cannot write .pgf" in error


def test_an_ascii_terminal_gets_words_for_symbols():
    command = [sys.executable, "-m", "copgof", "--demo", "--copula", "gumbel-180"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"Gumbel 180 deg copula" in output


def test_ctrl_c_while_the_libraries_load_gives_one_line():
    script = """
import sys
class Interrupt:
    def find_spec(self, name, *rest):
        if name == "numpy":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupt())
from copgof.cli import _parser, main
sys.exit(main(["--demo"]))"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (130, "copgof: stopped: interrupted\n")


def test_the_help_lists_every_family():
    assert _parser.family_names() == sorted(copgof.FAMILIES)
