"""The tests of the literature: against R, against literal twins, and their levels."""

import csv
import json
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import TESTS, assert_uniform
from scipy import integrate, stats
from twins import classical as twin

import copgof
from copgof import _core
from copgof._fit.equations import Equations
from copgof._gof import classical
from copgof.cli import main
from copgof.exceptions import collecting

NAMES = ("sn", "snb", "kendall", "white", "pios")
with open(TESTS / "reference" / "classical.csv") as file:
    FROM_R = [row for row in csv.DictReader(file) if row["family"]]


def rows_of(*tests):
    chosen = [row for row in FROM_R if row["test"] in tests]
    ids = ["{sample}-{family}-{test}".format(**row) for row in chosen]
    return pytest.mark.parametrize("row", chosen, ids=ids)


def data_of(row):
    path = TESTS / "reference" / f"classical_{row['sample']}.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1)


def gof(data, family, statistic, n_resamples=1, rng=0, **options):
    options |= {"statistic": statistic, "n_resamples": n_resamples, "rng": rng}
    with collecting():
        return copgof.gof(data, family, **options)


def ranks(x, method="average"):
    return stats.rankdata(x, method, axis=0) / (len(x) + 1)


@rows_of("sn", "snb")
def test_the_distances_match_r(row):
    result = gof(data_of(row), row["family"], row["test"], estimator="itau")
    assert result.statistic == pytest.approx(float(row["statistic"]), abs=1e-7)


@rows_of("white")
def test_whites_statistic_matches_r_at_rs_estimate(row):
    """R's search stops up to 2e-5 short of the maximum, which moves the statistic by up to 4e-4."""
    x, theta = data_of(row), float(row["theta"])
    theirs = copgof.fit(x, row["family"], estimates={"theta": theta})
    result = gof(x, row["family"], "white", estimator=theirs)
    assert result.statistic == pytest.approx(float(row["statistic"]), abs=1e-4)
    ours = copgof.fit(x, row["family"])
    assert ours.copula.theta == pytest.approx(theta, abs=5e-5)


def franks_slope_over_rs(theta):
    """R's dτ/dθ for Frank's copula has D₁/θ where the derivative has 2 D₁."""
    debye = integrate.quad(lambda t: t / np.expm1(t), 0, theta)[0] / theta
    shared = 1 + theta / np.expm1(theta)
    return (shared - 2 * debye) / (shared - debye / theta)


@rows_of("sn")
def test_the_multipliers_match_r(row, monkeypatch):
    if row["family"] == "frank":
        factor, true = franks_slope_over_rs(float(row["theta"])), Equations.working_influence
        monkeypatch.setattr(Equations, "working_influence", lambda self: factor * true(self))
    options = {"estimator": "itau", "method": "multiplier", "rng": 0}
    result = gof(data_of(row), row["family"], "sn", 50_000, **options)
    assert result.pvalue == pytest.approx(float(row["pvalue"]), abs=0.02)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(2, 3), st.integers(150, 300), st.integers(150, 300), st.integers(2, 400))
def test_the_empirical_cdf_counts_ties(dim, n, m, values):
    rng = np.random.default_rng([n, m])
    sample, points = (rng.integers(values, size=(dim, size)).astype(float) for size in (n, m))
    assert_allclose(_core.empirical_cdf(sample, points), twin.empirical_cdf(sample.T, points.T))


MEMBERS = [
    copgof.Clayton(2.0, rotation=90),
    copgof.StudentT(-0.6, 4.0),
    copgof.Gumbel(1.6, dim=3, rotation=180),
]


@pytest.mark.parametrize("digits", [1, 9], ids=["tied", "untied"])
@pytest.mark.parametrize("member", MEMBERS, ids=repr)
def test_sn_and_snb_match_their_twins(member, digits):
    x = stats.norm.ppf(member.rvs(80, 1)).round(digits)
    highest = ranks(x, "max")
    sn = np.sum((twin.empirical_cdf(highest, highest) - member.cdf(highest)) ** 2)
    assert gof(x, member, "sn").statistic == pytest.approx(sn, rel=1e-7)
    snb = twin.snb(member.rosenblatt(ranks(x)))
    assert gof(x, member, "snb").statistic == pytest.approx(snb, rel=1e-9)


def test_sn_of_a_wide_gaussian_copula_is_close_to_the_exact_one():
    member = copgof.Gaussian(0.5, dim=3)
    u = ranks(member.rvs(60, 2))
    exact = np.sum((twin.empirical_cdf(u, u) - member.cdf(u)) ** 2)
    assert gof(u, member, "sn").statistic == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize(
    ("member", "law"),
    [
        (copgof.Clayton(2.0), lambda t: t + t * (1 - t**2) / 2),
        (copgof.Gumbel(2.0), lambda t: t - t * np.log(t) / 2),
        (copgof.Independence(dim=3), lambda t: t * (1 - np.log(t) + np.log(t) ** 2 / 2)),
    ],
    ids=["clayton", "gumbel", "independence"],
)
def test_kendalls_distance_matches_its_twin(member, law):
    """The model's Kendall function comes from quasi-random points, so the match is to 3%."""
    x = member.rvs(100, 3)
    assert gof(x, member, "kendall").statistic == pytest.approx(twin.kendall(x, law), rel=0.03)


def bb1_log_density(point, theta, delta):
    x, y = ((mpmath.mpf(u) ** -theta - 1) ** delta for u in point)
    total = (x + y) ** (1 / delta)
    factor = theta * (delta - 1) + (theta * delta + 1) * total
    return mpmath.log(
        (1 + total) ** (-1 / theta - 2)
        * (x + y) ** (1 / delta - 2)
        * factor
        * (x * y) ** (1 - 1 / delta)
        * mpmath.mpf(point[0] * point[1]) ** (-theta - 1)
    )


def test_the_information_tests_match_their_twins():
    u = ranks(copgof.BB1(0.7, 1.5).rvs(120, 4))
    white, pios = gof(u, "bb1", "white"), gof(u, "bb1", "pios")
    found = twin.derivatives(bb1_log_density, list(white.fit.params.values()), u)
    assert white.statistic == pytest.approx(twin.white(*found), rel=1e-5)
    assert pios.statistic == pytest.approx(twin.information_ratio(*found), rel=1e-4)


@pytest.mark.parametrize("estimator", ["mpl", "itau"])
def test_the_multipliers_hold_their_level(estimator):
    def pvalue(seed):
        x = copgof.Frank(5.0).rvs(300, seed)
        return gof(x, "frank", "sn", 399, method="multiplier", estimator=estimator, rng=seed).pvalue

    assert_uniform(np.array([pvalue(seed) for seed in range(200)]))


@pytest.mark.parametrize("name", ["sn", "snb", "white", "pios"])
def test_the_bootstrap_in_bulk_has_the_law_of_single_replicates(name, monkeypatch):
    x = copgof.Gumbel(2.0).rvs(50, 5)
    in_bulk = gof(x, "gumbel", name, 400).null_distribution
    monkeypatch.setattr(classical, "can_refit_in_bulk", lambda fit: False)
    singly = gof(x, "gumbel", name, 400).null_distribution
    assert not np.array_equal(in_bulk, singly)
    assert stats.ks_2samp(in_bulk, singly).pvalue > 2.5e-4


def test_sn_holds_its_level_on_ties():
    def place(seed):
        x = np.floor(6 * copgof.Frank(5.0).rvs(80, seed))
        result = gof(x, "frank", "sn", rng=seed)
        return result.statistic, result.null_distribution[0]

    assert stats.ks_2samp(*np.transpose([place(seed) for seed in range(200)])).pvalue > 2.5e-4


@pytest.mark.parametrize("name", NAMES)
def test_each_rejects_a_wrong_family_and_is_stored(name):
    result = gof(copgof.Gumbel(2.5).rvs(1000, 6), "clayton", name, 39)
    assert (result.pvalue, result.method) == (1 / 40, "bootstrap")
    assert json.loads(result.to_json())["statistic_name"] == name
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("family", ["t", "tawn", "clayton"])
def test_an_estimate_on_a_boundary_still_gives_an_answer(name, family):
    result = gof(copgof.Frank(-1.0).rvs(100, 7), family, name, 7)
    assert np.isfinite(result.statistic) and result.fit.at_boundary


def test_the_multipliers_take_a_free_matrix():
    x = copgof.Clayton(2.0, dim=3).rvs(400, 8)
    assert gof(x, "gaussian", "sn", 199, method="multiplier").pvalue < 0.01
    assert gof(x, "clayton", "sn", 199, method="multiplier").pvalue > 0.01


X = copgof.Frank(4.0).rvs(200, 9)


@pytest.mark.parametrize(
    ("data", "family", "options", "message"),
    [
        (X, "frank", {"statistic": "snb", "method": "multiplier"}, "belongs to"),
        (X, "frank", {"statistic": "sn", "method": "asymptotic"}, "no limit law"),
        (X.round(1), "frank", {"statistic": "sn", "method": "multiplier"}, "few ties"),
        (X, "frank", {"statistic": "sn", "serial": "stationary"}, "independent rows"),
        (X, "independence", {"statistic": "white"}, "free parameters"),
        (
            [copgof.Censored(X[:, 0], right=X[:, 0] > 0.8), X[:, 1]],
            "frank",
            {"statistic": "sn"},
            "sn test",
        ),
    ],
)
def test_what_cannot_be_trusted_is_refused(data, family, options, message):
    with pytest.raises(ValueError, match=message):
        copgof.gof(data, family, **options)


def test_the_command_line_takes_the_multipliers(capsys):
    path = str(TESTS / "reference" / "classical_a.csv")
    assert main([path, "--copula", "gumbel", "--statistic", "sn", "--method", "multiplier"]) == 0
    assert "multiplier bootstrap of 999" in capsys.readouterr().out
