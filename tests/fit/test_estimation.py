import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import USUAL, rotated, sample
from scipy import optimize, stats

import copgof
from copgof.exceptions import collecting

GAMMA = stats.gamma(2.5, scale=3)


@pytest.mark.parametrize("rotation", [0, 90])
@pytest.mark.parametrize("margins", ["ranks", "norm"])
@pytest.mark.parametrize("member", USUAL, ids=repr)
def test_every_family_recovers_its_parameters(member, margins, rotation):
    truth = rotated(member, rotation)
    fit = copgof.fit(sample(truth, 3000), type(truth)(rotation=rotation), margins)
    for name, value in truth.params.items():
        assert abs(fit.params[name] - value) < 4 * fit.stderr[name]


def test_joint_likelihood_matches_scipys_optimiser():
    data = sample(copgof.Frank(8.0), 300, margin=GAMMA)
    fit = copgof.fit(data, "frank", "gamma")

    def minus_loglik(p):
        margin = stats.gamma(p[[1, 3]], scale=p[[2, 4]])
        return -margin.logpdf(data).sum() - copgof.Frank(p[0]).logpdf(margin.cdf(data)).sum()

    found = optimize.minimize(minus_loglik, [8, 2.5, 3, 2.5, 3], bounds=[(1, 20)] * 5, tol=1e-12)
    assert_allclose(list(fit.params.values()), found.x, rtol=1e-3)
    assert fit.loglik == pytest.approx(-found.fun, abs=1e-5)
    assert (fit.aic, fit.bic) == pytest.approx(2 * found.fun + 5 * np.array([2, np.log(300)]))
    assert_allclose(fit.margins[1].cdf(data[:, 1]), fit.pseudo_observations[:, 1])


@pytest.mark.parametrize(
    ("truth", "margins", "estimator"),
    [
        *((copgof.Clayton(2.0), "expon", name) for name in ("ml", "ifm", "mpl")),
        (copgof.Gumbel(2.0), "ranks", "mpl"),
        (copgof.Gumbel(2.0), "ranks", "itau"),
        (copgof.Gaussian(0.6), "ranks", "irho"),
        (copgof.Gaussian(np.full((3, 3), 0.5) + np.eye(3) / 2), "ranks", "itau"),
        (copgof.Clayton(1.0, dim=3), "ranks", "mpl"),
    ],
    ids=str,
)
def test_standard_errors_match_the_spread_of_estimates(truth, margins, estimator):
    fits = [
        copgof.fit(sample(truth, 400, seed, stats.expon), type(truth), margins, estimator=estimator)
        for seed in range(250)
    ]
    spread = np.std([list(fit.params.values()) for fit in fits], axis=0)
    claimed = np.mean([list(fit.stderr.values()) for fit in fits[:40]], axis=0)
    assert_allclose(claimed, spread, rtol=0.16)  # 3.5 standard errors of a spread of 250


def test_inversion_matches_the_sample():
    data = sample(copgof.Frank(4.0), 200)
    by_tau, by_rho = (copgof.fit(data, "frank", estimator=e).copula for e in ("itau", "irho"))
    assert by_tau.tau == pytest.approx(stats.kendalltau(*data.T)[0])
    assert by_rho.spearman_rho == pytest.approx(stats.spearmanr(data)[0])


def test_any_parameter_can_be_fixed():
    data = sample(copgof.BB1(0.7, 1.5), 300)
    nested = copgof.fit(data, copgof.BB1(delta=1.0))
    assert nested.params == pytest.approx(copgof.fit(data, "clayton").params, rel=1e-4)
    data = sample(copgof.Gaussian(0.5, dim=3), 300)
    partly = copgof.Gaussian([[1, 0.5, np.nan], [0.5, 1, np.nan], [np.nan, np.nan, 1]])
    assert list(copgof.fit(data, partly).params) == ["rho_0_2", "rho_1_2"]
    assert list(copgof.fit(data, copgof.StudentT(df=4, exchangeable=True)).params) == ["rho"]


def test_a_fully_specified_copula_has_its_margins_fitted_alone():
    data = sample(copgof.Clayton(2.0), 100, margin=stats.expon)
    fit = copgof.fit(data, copgof.Clayton(2.0), "expon")
    assert_allclose(list(fit.params.values()), data.mean(axis=0), rtol=1e-6)


def test_a_users_fit_is_accepted():
    data = sample(copgof.Frank(4.0), 200)
    fit = copgof.fit(data, "frank", "norm")
    given = copgof.fit(data, "frank", "norm", estimates=fit.params)
    expected = copgof.gof(data, "frank", "norm", statistic="ks").pvalue
    for earlier in (fit, given):
        found = copgof.gof(data, "frank", "norm", statistic="ks", estimator=earlier)
        assert found.pvalue == pytest.approx(expected)
    with pytest.raises(ValueError, match="not the model asked for"):
        copgof.gof(data, "gumbel", "norm", estimator=fit)
    with pytest.warns(copgof.AssumptionWarning, match="other data"):
        copgof.gof(data[1:], "frank", "norm", estimator=fit)


def test_a_large_fit_reaches_the_maximum():
    fit = copgof.fit(sample(copgof.Gumbel(2.0), 120_000), "gumbel")
    scores = fit.copula.scores(fit.pseudo_observations)
    assert abs(scores.sum()) < 0.01 * np.sqrt(np.sum(scores**2))


def test_a_fit_that_fails_says_so():
    data = sample(copgof.Gumbel(2.0), 100, margin=stats.expon)
    data[0, 0] = 1e160
    with collecting(), pytest.raises(copgof.FitError, match="could not be fitted"):
        copgof.fit(data, "gumbel", [copgof.Margin("weibull_min", c=3, scale=1), "expon"])


@pytest.mark.parametrize("offset", [0, 1e9])
def test_ranks_of_a_large_sample_match_scipy(offset):
    data = np.random.default_rng(0).normal(offset, size=(500_001, 2))
    data[:4, 0] = 0.0, -0.0, 1e-310, -1e-310
    found = copgof.fit(data, "independence").pseudo_observations
    assert_allclose(found * 500_002, stats.rankdata(data, axis=0), rtol=1e-12)


@pytest.mark.parametrize("family", ["gumbel-180", "t", "bb1"])
def test_compiled_standard_errors_equal_the_general_ones(family, monkeypatch):
    data = sample(copgof.BB1(0.7, 1.5), 300).round(2)
    compiled = copgof.fit(data, family).covariance
    monkeypatch.setattr(copgof._fit.exact_equations, "_MOST_COMPILED_ROWS", 0)
    general = copgof.fit(data, family).covariance
    assert not np.array_equal(compiled, general)
    np.testing.assert_allclose(compiled, general, rtol=1e-8)
