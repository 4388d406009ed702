"""Kinds of data that break copula libraries."""

import numpy as np
import pytest
from samples import assert_uniform, sample
from scipy import stats

import copgof

each_test = pytest.mark.parametrize(
    ("margins", "statistic"), [("ranks", "omnibus"), ("norm", "omnibus"), ("norm", "ks")]
)


def with_tau(target, n=100):
    """Independent normal columns, mixed until their sample τ is the target."""
    x, y = np.random.default_rng(0).normal(size=(2, n))
    weights = np.linspace(-0.5, 0.5, 201)
    best = min(weights, key=lambda w: abs(stats.kendalltau(x, y + w * x)[0] - target))
    return np.c_[x, y + best * x]


@each_test
@pytest.mark.parametrize("family", ["clayton", "gumbel"])
@pytest.mark.parametrize("tau", [0.05, 0.0, -0.05])
def test_weak_dependence_still_gets_an_answer(family, tau, margins, statistic):
    result = copgof.gof(with_tau(tau), family, margins, statistic=statistic)
    assert 1e-3 < result.pvalue <= 1
    assert result.fit.copula.tau < 0.15
    if tau < 0:
        assert result.diagnostics.at_boundary == ("theta",)
        assert "on the boundary" in str(result)


@pytest.mark.parametrize("margins", ["ranks", "norm"])
@pytest.mark.parametrize("family", ["clayton", "gumbel"])
def test_negative_dependence_suggests_a_rotation(family, margins):
    result = copgof.gof(sample(copgof.Frank.from_tau(-0.5), 100), family, margins)
    assert result.pvalue < 0.01
    assert any("rotation=90 or 270" in note for note in result.diagnostics.notes)


@each_test
@pytest.mark.parametrize("df", [2.05, 13.38, 1e6])
def test_any_degrees_of_freedom(df, margins, statistic):
    result = copgof.gof(sample(copgof.StudentT(0.6, df), 3000), "t", margins, statistic=statistic)
    assert 1 / result.fit.params["df"] == pytest.approx(1 / df, abs=0.07)
    assert result.pvalue > 1e-3


@pytest.mark.parametrize("statistic", ["omnibus", "ks"])
def test_lomax_margins_on_exponential_data(statistic):
    ran_off = 0
    for seed in range(6):
        data = sample(copgof.Gumbel(2.0), 200, seed, stats.expon)
        result = copgof.gof(data, "gumbel", "lomax", statistic=statistic)
        assert result.fit.loglik > copgof.fit(data, "gumbel", "expon").loglik - 0.05
        assert result.pvalue > 1e-4
        ran_off += len(result.fit.at_boundary)
    assert ran_off


@pytest.mark.parametrize("shape", [0.2, 300])
@pytest.mark.slow
def test_frank_with_gamma_margins(shape):
    margins = {"margins": "gamma", "truth_margins": stats.gamma(shape, scale=1e3)}
    study = copgof.study(copgof.Frank(15.0), "frank", 300, 200, statistic="cvm", rng=0, **margins)
    assert study.n_failed == 0
    assert_uniform(study.pvalues["cvm"])


@pytest.mark.parametrize("statistic", ["omnibus", "ks"])
@pytest.mark.parametrize("margin", ["norm", "logistic", "genextreme", "hypsecant"])
def test_units_and_offsets_do_not_matter(margin, statistic):
    law = stats.gumbel_r if margin == "genextreme" else getattr(stats, margin)
    data = sample(copgof.Frank(5.0), 150, margin=law)
    pvalues = [
        copgof.gof(moved, "frank", margin, statistic=statistic).pvalue
        for moved in (data, data * [1e-9, 1e9], data + 1e6)
    ]
    assert pvalues == pytest.approx([pvalues[0]] * 3, abs=1e-3)


@pytest.mark.filterwarnings("ignore:The norm margin does not fit")
@pytest.mark.parametrize("statistic", ["omnibus", "ks"])
@pytest.mark.parametrize("family", ["gumbel", "gaussian", "frank"])
def test_an_outlier_whose_cdf_rounds_to_one(family, statistic):
    data = sample(copgof.Gumbel(2.0), 500)
    data[7, 0] = 60
    result = copgof.gof(data, family, "norm", statistic=statistic)
    assert result.fit.margins[0].cdf(60) == 1
    assert np.isfinite([result.statistic, result.pvalue, result.fit.loglik]).all()
    assert any("margin does not fit x0" in note for note in result.diagnostics.notes)


@pytest.mark.parametrize("margin", ["expon", "gamma", "lognorm", "weibull_min", "lomax"])
def test_one_exact_zero_in_a_positive_column(margin):
    law = stats.lognorm(1) if margin == "lognorm" else stats.expon
    data = sample(copgof.Clayton(2.0), 200, margin=law)
    clean = copgof.gof(data, "clayton", margin, statistic="ks")
    data[data[:, 0].argmin(), 0] = 0
    with pytest.warns(copgof.DataWarning, match="exactly 0"):
        result = copgof.gof(data, "clayton", margin, statistic="ks")
    assert result.fit.copula.theta == pytest.approx(clean.fit.copula.theta, rel=0.05)
    assert result.fit.n == 200


@pytest.mark.parametrize("margins", ["ranks", "norm"])
@pytest.mark.parametrize("family", ["gumbel", "clayton", "frank", "gaussian"])
def test_nearly_comonotone_data(family, margins):
    data = sample(copgof.FAMILIES[family].from_tau(0.99), 500)
    result = copgof.gof(data, family, margins)
    assert result.fit.copula.tau == pytest.approx(0.99, abs=0.01)
    assert result.pvalue > 1e-3


def test_a_fit_that_needs_the_simplex_search_with_unbounded_locations():
    data = stats.norm.ppf(copgof.Gaussian(-0.8).rvs(35, 23))
    independent = copgof.fit(data, "independence", "norm").loglik
    with pytest.warns(copgof.AssumptionWarning, match="owes its gain to only about 1 row"):
        assert copgof.fit(data, "tawn", "norm").loglik >= independent - 1e-6
