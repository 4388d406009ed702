import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import assert_uniform, sample
from scipy import stats

import copgof


def clayton(u, theta):
    d, logs = u.shape[1], np.log(u)
    total = np.log1p(np.expm1(-theta * logs).sum(axis=1))
    constant = np.log1p(theta * np.arange(d)).sum()
    return constant - (1 + theta) * logs.sum(axis=1) - (d + 1 / theta) * total


def mine(**options):
    return copgof.Custom(clayton, {"theta": (0, 20)}, name="mine", **options)


@pytest.mark.parametrize(("dim", "rotation"), [(2, 0), (2, 90), (2, 180), (3, 0)])
def test_the_process_matches_the_built_in_twin(dim, rotation):
    data = sample(copgof.Clayton(1.5, dim=dim, rotation=rotation), 200)
    own = copgof.transform(data, mine(rotation=rotation), "norm")
    family = copgof.Clayton(rotation=rotation)
    fit = copgof.fit(data, family, "norm")
    assert own.fit.params == pytest.approx(fit.params, abs=1e-5)
    assert own.fit.stderr == pytest.approx(fit.stderr, rel=1e-3)
    # W_n jumps when a row crosses a grid line, so the two must share their estimates exactly.
    shared = copgof.fit(data, family, "norm", estimates=own.fit.params)
    twin = copgof.transform(data, family, "norm", estimator=shared)
    assert_allclose(own.values, twin.values, atol=1e-3)


@pytest.mark.parametrize("rotation", [0, 270])
def test_the_rest_follows_from_the_density(rotation):
    own, twin = mine(theta=2.0, rotation=rotation), copgof.Clayton(2.0, rotation=rotation)
    u = np.random.default_rng(0).random((8, 2))
    for method in ("cdf", "scores", "rosenblatt", "inverse_rosenblatt"):
        assert_allclose(getattr(own, method)(u), getattr(twin, method)(u), atol=1e-6)
    assert (own.tau, own.spearman_rho) == pytest.approx((twin.tau, twin.spearman_rho), abs=1e-4)
    assert_allclose(own.tail_dependence, twin.tail_dependence, atol=1e-3)
    assert stats.kstest(twin.conditional_cdf(own.rvs(5000, 0)), "uniform").pvalue > 1e-3


@pytest.mark.parametrize("margins", ["ranks", "norm"])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.slow
def test_the_omnibus_test_has_level_and_power(margins, dim):
    # In three dimensions each new estimate costs an integral, so θ is known there.
    null = mine() if dim == 2 else mine(theta=1.5)
    study = copgof.study(copgof.Clayton(1.5, dim=dim), null, 200, 200, margins=margins, rng=0)
    assert_uniform(study.pvalues["omnibus"])
    result = copgof.gof(sample(copgof.Gumbel(2.0, dim=dim), 300), mine(), margins)
    assert result.pvalue < 1e-4
    assert "than mine allows" in result.departure


def test_a_sampler_feeds_the_bootstrap():
    sizes = []

    def sampler(size, rng, theta):
        sizes.append(size)
        return copgof.Clayton(theta).rvs(size, rng)

    data, options = sample(copgof.Clayton(2.0), 60), {"method": "bootstrap", "n_resamples": 5}
    copgof.gof(data, mine(sampler=sampler), "norm", statistic="cvm", rng=0, **options)
    assert sizes == [60] * 5


@pytest.mark.parametrize("statistic", ["omnibus", "ks"])
@pytest.mark.parametrize(
    ("logpdf", "message"),
    [
        (lambda u, theta: clayton(u, theta) + 0.5, "not a copula's log-density"),
        (lambda u, theta: np.log(u), "one value for each row"),
        (lambda u, theta: np.log(u[:, 0] - 0.5), "logpdf gave nan"),
    ],
)
def test_a_wrong_formula_is_refused(logpdf, message, statistic):
    family = copgof.Custom(logpdf, {"theta": (0, 20)})
    with pytest.raises(ValueError, match=message):
        copgof.gof(sample(copgof.Clayton(2.0), 100), family, "norm", statistic=statistic)
