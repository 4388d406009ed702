import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import sample
from scipy import stats

import copgof

UNIFORM = stats.uniform()


def fgm_direction(u):
    return (1 - 2 * u).prod(axis=1)


def test_a_direction_with_a_known_norm():
    alternative = copgof.Alternative("independence", fgm_direction, UNIFORM, n=81)
    assert alternative.norm == pytest.approx(3, rel=1e-5)
    assert alternative.variation_distance == pytest.approx(2 * stats.norm.cdf(1.5) - 1, rel=1e-5)
    assert alternative.power() == pytest.approx(stats.norm.cdf(3 - 1.644854), rel=1e-5)
    assert alternative.sample_size(0.8) == 56  # 9 (1.645 + 0.842)²


def test_the_drift_has_its_closed_form():
    """This h has mean zero on every strip, so S is its plain integral."""
    drift = copgof.Alternative("independence", fgm_direction, UNIFORM).drift(grid=10)
    axis = np.arange(1, 11) / 10
    assert_allclose(drift, np.outer(axis * (1 - axis), axis * (1 - axis)), atol=1e-4)


def test_g_has_the_norm_of_h():
    alternative = copgof.Alternative("frank", copgof.Gumbel(2.0), "norm", n=200)
    gaps = [1 - alternative.g_norm(grid=grid) / alternative.norm for grid in (25, 100, 400)]
    assert 0 < gaps[2] < gaps[1] / 2 < gaps[0] / 4
    assert gaps[2] < 0.005


def test_the_papers_form_agrees_with_the_sum_at_large_n():
    options = {"statistic": "directed", "against": "gumbel"}
    for seed in range(3):
        data = sample(copgof.Frank(4.0), 20_000, seed)
        z = [copgof.gof(data, "frank", "norm", form=f, **options) for f in ("sum", "process")]
        assert z[0].statistic == pytest.approx(z[1].statistic, abs=0.35)


@pytest.mark.parametrize("margins", ["ranks", "norm"])
def test_predicted_power_is_simulated_power(margins):
    truth = copgof.Gaussian(0.4)
    n = copgof.Alternative("frank", truth, margins).sample_size(0.6)
    options = {"statistic": "directed", "against": "gaussian", "margins": margins}
    low, high = copgof.study(truth, "frank", n, 400, rng=0, **options).interval(confidence=0.999)
    assert low < 0.6 < high


def test_the_drift_is_the_mean_of_the_process():
    truth, n = copgof.FGM(0.3), 1000
    paths = [
        copgof.transform(sample(truth, n, seed), "independence", "norm", grid=4).values
        for seed in range(400)
    ]
    drift = copgof.Alternative("independence", truth, "norm", n=n).drift(grid=4)
    assert np.abs(drift).max() > 0.5
    assert_allclose(np.mean(paths, axis=0), drift, atol=3.5 / 20)


def test_the_directed_test_takes_a_family_a_copula_or_a_function():
    data = sample(copgof.Clayton(1.0), 500)
    for against in ("clayton", copgof.Clayton(1.0), lambda u: ((1 - u) ** 4).prod(axis=1)):
        assert copgof.gof(data, "frank", statistic="directed", against=against).pvalue < 1e-3
    away = copgof.gof(data, "frank", statistic="directed", against=lambda u: -against(u))
    assert away.pvalue > 0.999
