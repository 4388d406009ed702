"""How results print, export and draw."""

import functools
import io
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from samples import sample

import copgof
from copgof import plots

HOSTILE = "<b>$\\oops{$\x1b"
DATA = dict(zip([HOSTILE, "_y"], sample(copgof.Clayton(2.0), 200).T, strict=True))
MAKERS = {
    "gof": lambda: copgof.gof(DATA, "frank", "norm"),
    "ranks": lambda: copgof.gof(DATA, "clayton"),
    "own statistic": lambda: copgof.gof(DATA, "frank", "norm", statistic=lambda w: w.max(), grid=9),
    "three columns": lambda: copgof.gof(sample(copgof.Gumbel(1.5, dim=3), 100), "gaussian"),
    "five columns": lambda: copgof.gof(sample(copgof.Gumbel(1.5, dim=5), 100), "gumbel"),
    "fit": lambda: copgof.fit(DATA, "t", "norm"),
    "process": lambda: copgof.transform(DATA, "frank", "norm"),
    "comparison": lambda: copgof.compare(DATA, ["frank", "clayton"]),
    "pairwise": lambda: copgof.pairwise(DATA, "frank"),
    "study": lambda: copgof.study(copgof.Frank(3.0), "frank", 50, 10, rng=0),
}
each_result = pytest.mark.parametrize("kind", MAKERS)


@functools.cache
def made(kind):
    return MAKERS[kind]()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@each_result
def test_json_is_strict_and_versioned(kind):
    loaded = json.loads(made(kind).to_json(), parse_constant=pytest.fail)
    assert loaded == made(kind).to_dict()
    assert loaded["version"] == 1
    assert len(made(kind).to_frame()) > 0


@each_result
def test_users_text_stays_text(kind):
    assert "\x1b" not in str(made(kind))
    assert "<b>" not in made(kind)._repr_html_()
    assert "\x1b" not in made(kind)._repr_html_()
    if kind in ("gof", "fit", "comparison", "pairwise"):
        assert "&lt;b&gt;" in made(kind)._repr_html_()


@pytest.mark.parametrize("kind", [kind for kind in MAKERS if kind != "fit"])
def test_a_result_draws_itself(kind):
    figure = pickle.loads(pickle.dumps(made(kind))).plot().figure
    figure.savefig(io.BytesIO(), dpi=30)
    assert all(ax.has_data() for ax in figure.axes)


@pytest.mark.parametrize("name", ["process", "mass", "contours", "margins", "components"])
def test_each_picture_takes_an_ax(name):
    ax = pyplot.figure().subplots()
    assert getattr(plots, name)(made("gof"), ax=ax) is ax
    assert ax.has_data()


def test_the_mass_picture_shows_the_excess_where_it_is():
    residuals = plots.mass(copgof.fit(sample(copgof.Tawn(0.4, 1.0, 5.0), 3000), "frank"))
    shown = np.asarray(residuals.collections[0].get_array())
    u = copgof.Tawn(0.4, 1.0, 5.0).rvs(100_000, 1)
    above_diagonal = np.mean(u[:, 1] > u[:, 0]) - 0.5
    row, column = np.unravel_index(shown[:-3, :-3].argmax(), shown[:-3, :-3].shape)
    assert np.sign(row - column) == np.sign(above_diagonal)


def test_optional_libraries_are_not_imported():
    script = (
        "import sys, copgof; print(copgof.gof(copgof.Frank(3.0).rvs(50, 0), 'frank'));"
        "sys.exit(bool({'pandas', 'polars', 'matplotlib', 'tqdm'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_result_prints_whatever_the_encoding(monkeypatch, encoding):
    table, stream = copgof.compare(copgof.Gumbel(2.0).rvs(99, 0)), io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(stream, encoding))
    print(table, [table.best], flush=True)
    assert b" tau " in stream.getvalue()
