"""Vuong's test, and its line in a comparison."""

import json
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from samples import assert_uniform
from scipy import special, stats

import copgof
from copgof.cli import main
from copgof.exceptions import collecting


def ranks_of(x):
    return stats.rankdata(x, axis=0) / (len(x) + 1)


def test_the_variance_is_chen_and_fans():
    u = ranks_of(copgof.Frank(6.0).rvs(150, 0))
    first, second = (copgof.fit(u, name).copula for name in ("gumbel", "clayton"))
    gaps, slopes = (
        first.logpdf(u) - second.logpdf(u),
        first.logpdf_gradient(u) - second.logpdf_gradient(u),
    )
    of_ranks = [np.sum(slopes * np.heaviside(u - row, 0.5)) / 150 for row in u]
    result = copgof.vuong(u, "gumbel", "clayton")
    assert result.statistic == pytest.approx(
        gaps.mean() / np.std(gaps + of_ranks, ddof=1) * 150**0.5
    )


@pytest.mark.parametrize(
    ("observe", "margins"),
    [(lambda z: z, "ranks"), (lambda z: z, "norm"), (lambda z: np.round(2 * z), "ranks")],
    ids=["ranks", "normal", "ties"],
)
def test_mirrored_families_are_equally_close(observe, margins):
    samples = (observe(special.ndtri(copgof.Frank(8.0).rvs(400, seed))) for seed in range(200))
    with collecting():
        found = [copgof.vuong(x, "gumbel", "gumbel-180", margins).pvalue for x in samples]
    assert_uniform(np.array(found))


def test_two_right_families_are_seldom_told_apart():
    samples = (copgof.Gaussian(0.5).rvs(200, seed) for seed in range(100))
    with collecting():
        assert sum(copgof.vuong(x, "gaussian", "t").pvalue < 0.05 for x in samples) <= 5
    assert copgof.vuong(copgof.Frank(3.0).rvs(100, 0), "frank", "frank").pvalue == 1


X = copgof.Gumbel(2.0).rvs(500, 1)


def test_the_closer_family_is_named_stored_and_drawn():
    result = pickle.loads(pickle.dumps(copgof.vuong(X, "frank", "gumbel")))
    assert result.better == "Gumbel" and result.statistic < -2
    assert json.loads(result.to_json())["families"] == ["Frank", "Gumbel"]
    assert "Frank less that of Gumbel" in result.plot().get_xlabel()
    pyplot.close("all")


def test_compare_says_whether_the_lead_is_significant():
    clear, close = (copgof.compare(X, ["gumbel", other]) for other in ("frank", "galambos"))
    assert "Gumbel is significantly better than Frank" in str(pickle.loads(pickle.dumps(clear)))
    assert "is not significantly better" in str(close)
    assert close.to_dict()["vuong"]["pvalue"] == close.vuong.pvalue
    assert copgof.compare(X, ["gumbel", "frank"], estimator="itau").vuong is None


def test_a_fully_specified_copula_takes_parametric_margins():
    result = copgof.vuong(special.ndtri(X), copgof.Gumbel(2.0), "independence", "norm")
    assert result.better == "Gumbel (theta=2)"


def test_margins_of_two_kinds_are_refused():
    with pytest.raises(ValueError, match="one likelihood"):
        copgof.vuong(X, "gumbel", "frank", ["ranks", "beta"])


def test_the_command_line_weighs_two_families(capsys):
    assert main(["--demo", "--vuong", "--copula", "clayton", "gumbel"]) == 0
    assert "Gumbel is the closer" in " ".join(capsys.readouterr().out.split())
    assert main(["--demo", "--vuong", "--copula", "clayton"]) == 2
