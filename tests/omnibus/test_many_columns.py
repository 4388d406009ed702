"""Fits and the pooled test, from eleven columns to two hundred."""

import json
import pickle

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import shared_file
from scipy import stats

import copgof
from copgof.exceptions import collecting


def elliptical(dim, n, seed, df=np.inf):
    rng = np.random.default_rng(seed)
    loadings = rng.uniform(0.3, 0.8, dim)
    z = rng.standard_normal((n, 1)) * loadings + rng.standard_normal((n, dim))
    return z if np.isinf(df) else z / np.sqrt(rng.chisquare(df, (n, 1)))


def quietly(call, *arguments, **options):
    with collecting():
        return call(*arguments, **options)


GENERATORS = {
    "clayton": (lambda s, t: (1 + s) ** (-1 / t), lambda u, t: u**-t - 1),
    "gumbel": (lambda s, t: mp.exp(-(s ** (1 / t))), lambda u, t: (-mp.log(u)) ** t),
    "joe": (
        lambda s, t: 1 - (-mp.expm1(-s)) ** (1 / t),
        lambda u, t: -mp.log1p(-((1 - u) ** t)),
    ),
    "frank": (
        lambda s, t: -mp.log1p(mp.expm1(-t) * mp.exp(-s)) / t,
        lambda u, t: -mp.log(mp.expm1(-t * u) / mp.expm1(-t)),
    ),
}


def archimedean_log_density(name, u, theta):
    outer, inner = GENERATORS[name]
    with mp.workdps(40):
        u, theta = [mp.mpf(x) for x in u], mp.mpf(theta)
        total = mp.fsum(inner(x, theta) for x in u)
        slopes = [mp.diff(lambda y: inner(y, theta), x) for x in u]
        top = mp.diff(lambda s: outer(s, theta), total, len(u))
        return float(mp.log(top * mp.fprod(slopes)))


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.slow
def test_wide_densities_match_mpmath(name):
    copula = copgof.FAMILIES[name](2.5, dim=200)
    point = copula.rvs(1, 0)
    assert_allclose(copula.logpdf(point), archimedean_log_density(name, point[0], 2.5), rtol=1e-9)


@pytest.mark.parametrize("name", [*GENERATORS, "gumbel-180"])
def test_the_quick_sampler_has_the_copula(name):
    copula = copgof.families.resolve(name).with_dim(3).fix(theta=2.5)
    columns = copula.internal.sample_order(20_000, np.random.default_rng(0))
    assert copgof.gof(columns.T, copula).pvalue > 1e-3


@pytest.mark.parametrize("estimator", ["itau", "mpl"])
def test_a_free_matrix_needs_only_a_few_more_rows_than_columns(estimator):
    data = elliptical(120, 130, 0)
    fit = quietly(copgof.fit, data, "gaussian", estimator=estimator)
    assert np.linalg.eigvalsh(fit.copula.correlation)[0] > 0
    assert np.abs(fit.copula.correlation - np.corrcoef(data.T)).mean() < 0.05
    assert any("hold at once" in note for note in fit.notes) == (estimator == "itau")


def test_wide_standard_errors_are_those_of_a_correlation():
    fit = copgof.fit(elliptical(70, 600, 0), "gaussian", estimator="itau")
    rho, errors = (np.array(list(values.values())) for values in (fit.params, fit.stderr))
    # Inverting τ is about 90% efficient.
    assert np.mean(errors / ((1 - rho**2) / np.sqrt(600))) == pytest.approx(1.04, abs=0.05)


def test_wide_standard_errors_match_the_narrow_method(monkeypatch):
    data = elliptical(12, 200, 0, df=5)
    wide = copgof.fit(data, "t").stderr
    monkeypatch.setattr(
        copgof._fit.exact_equations,
        "_moving_each_parameter",
        copgof._fit.exact_equations._moving_each_column,
    )
    assert wide == pytest.approx(copgof.fit(data, "t").stderr, rel=1e-4)


@pytest.mark.parametrize(
    ("family", "draw"),
    [
        ("gaussian", lambda seed: elliptical(12, 40, seed)),
        ("t", lambda seed: elliptical(12, 60, seed, df=5)),
        ("clayton", lambda seed: copgof.Clayton(1.0, dim=12).rvs(60, seed)),
    ],
    ids=["gaussian", "t", "clayton"],
)
@pytest.mark.slow
def test_the_pooled_test_holds_its_level(family, draw):
    """With so few rows the larger p-values are too large, which misleads no one. This
    notices the bias of ranks and estimates; benchmarks/portfolios.py measures the level."""
    pvalues = np.array([quietly(copgof.gof, draw(i), family).pvalue for i in range(60)])
    assert stats.kstest(pvalues, "uniform", alternative="greater").pvalue > 2.5e-4
    assert stats.binomtest(int(np.sum(pvalues <= 0.1)), 60, 0.1).pvalue > 2.5e-4


def test_what_estimation_explains_is_not_counted_as_spread():
    results = [copgof.gof(copgof.Clayton(1.0, dim=12).rvs(200, i), "clayton") for i in range(30)]
    squares = stats.chi2.isf([r.components["joint extremes of all pairs"] for r in results], 1)
    assert 2.5e-4 < stats.chi2.cdf(squares.sum(), 30) < 1 - 2.5e-4


def test_heavy_joint_tails_are_found():
    result = copgof.gof(elliptical(20, 400, 0, df=10), "gaussian")
    assert result.pvalue < 1e-4
    assert "all columns move much" in result.departure or "joint extremes" in result.departure


@pytest.fixture(scope="module")
def with_a_bad_pair():
    data = pd.DataFrame(elliptical(30, 800, 0), columns=[f"s{j}" for j in range(30)])
    data[["s4", "s17"]] = stats.norm.ppf(copgof.Clayton(3.0).rvs(800, 1))
    return data


def test_the_worst_pair_is_named(with_a_bad_pair):
    result = copgof.gof(with_a_bad_pair, "gaussian")
    assert result.pvalue < 1e-3
    assert result.worst_pairs[0].columns == ("s4", "s17")
    assert "s4 and s17" in str(result).replace("\n ", "")
    assert np.unravel_index(result.pair_z.argmax(), (30, 30)) == (4, 17)
    assert json.loads(result.to_json())["worst_pairs"][0]["columns"] == ["s4", "s17"]
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert any(ax.images for ax in result.plot().axes)


def test_the_order_of_rows_and_columns_does_not_matter():
    data, rng = elliptical(15, 100, 0), np.random.default_rng(0)
    shuffled = rng.permutation(rng.permutation(data, axis=1), axis=0)
    pvalue = copgof.gof(data, "gaussian").pvalue
    assert copgof.gof(shuffled, "gaussian").pvalue == pytest.approx(pvalue, rel=1e-3)


def test_pairwise_prints_only_the_worst_of_many_pairs(with_a_bad_pair):
    lines = str(quietly(copgof.pairwise, with_a_bad_pair.iloc[:, :18], "gaussian")).splitlines()
    assert len(lines) < 45
    assert any("s4" in line and "s17" in line for line in lines[:6])


def test_persistent_rows_are_refused_with_a_remedy():
    with pytest.raises(ValueError, match="pairwise"):
        copgof.gof(elliptical(12, 100, 0), "gaussian", serial="stationary")


def test_the_swiss_stocks_have_a_t_copula_and_not_a_gaussian_one():
    prices = pd.read_csv(shared_file("smi12.csv")).select_dtypes("number")
    returns = np.log(prices).diff().dropna()
    assert returns.shape[1] == 20
    assert quietly(copgof.gof, returns, "gaussian").pvalue < 0.01
    assert quietly(copgof.gof, returns, "t").pvalue > 0.05
