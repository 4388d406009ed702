"""Each test fails when one correction is switched off; tools/switch_off.py checks that it does."""

import numpy as np
import pytest
from samples import assert_uniform, in_equal_groups, sample
from scipy import stats

import copgof
from copgof.exceptions import collecting

KNOWN = copgof.Margin("norm", loc=0, scale=1)
ONE_SIDED = {
    "Clayton",
    "Clayton 180°",
    "Gumbel",
    "Gumbel 180°",
    "Frank",
    "Student t",
    "stray points",
    "varying strength",
    "steady strength",
}


def directed_zs(truth, against, n, count):
    options = {"statistic": "directed", "against": against}
    study = copgof.study(truth, type(truth), n, count, rng=0, **options)
    return stats.norm.isf(study.pvalues["directed"])


def assert_standard(z):
    """Within 3.5 standard errors of mean 0 and of deviation 1."""
    assert abs(z.mean()) < 3.5 / np.sqrt(z.size)
    assert abs(z.std() - 1) < 3.5 / np.sqrt(2 * z.size)


def test_skewed_sums_are_corrected():
    """The direction toward a weak Gumbel copula is large in one corner alone."""
    options = {"statistic": "directed", "against": copgof.Gumbel(1.05), "margins": KNOWN}
    study = copgof.study(copgof.Independence(), "independence", 40, 4000, rng=0, **options)
    low, high = study.interval(0.01, confidence=0.999)
    assert low < 0.01 < high


def test_heavy_tailed_squares_are_corrected():
    """Without the correction 1.6% of these p-values are below 1%."""
    truth, pvalues = copgof.Gaussian(0.9), []
    with collecting():
        for seed in range(2500):
            components = copgof.gof(sample(truth, 30, seed), truth, KNOWN).components
            pvalues += [p for name, p in components.items() if name not in ONE_SIDED]
    assert np.mean(np.array(pvalues) < 0.01) == pytest.approx(0.01, abs=0.003)


@pytest.mark.parametrize(
    ("truth", "against"), [(copgof.Clayton(6.0), "frank"), (copgof.Gumbel(4.0), "gaussian")]
)
def test_the_bias_of_ranks_is_taken_off(truth, against):
    assert_standard(directed_zs(truth, against, 200, 800))


def test_the_variance_of_ranks_is_their_own():
    assert_standard(directed_zs(copgof.Frank(18.0), "gaussian", 40, 800))


@pytest.mark.parametrize("margins", ["ranks", "norm"])
def test_estimating_the_margins_is_projected_out(margins):
    """Adding a margin's score to h changes nothing, since estimation absorbs it."""

    def z(size):
        def h(u):
            added = np.cos(6 * u[:, 0]) if margins == "ranks" else stats.norm.ppf(u[:, 0]) ** 2
            return (1 - 2 * u).prod(axis=1) + size * added

        return copgof.gof(data, "independence", margins, statistic="directed", against=h).statistic

    data = sample(copgof.FGM(0.6), 400)
    assert z(3) == pytest.approx(z(0), rel=0.02)


def test_a_pull_beyond_the_boundary_is_tested():
    """The power is about 0.7 with that direction, and 0.2 without."""
    assert copgof.study(copgof.Frank(-2.0), "clayton", 100, 200, rng=0).rate() > 0.5


@pytest.mark.parametrize("estimator", ["auto", "itau"])
def test_tied_data_keeps_its_level(estimator):
    """The first takes boxes, and the second centres the sums for the ties."""
    truth = in_equal_groups(copgof.Gumbel(2.0), 16)
    study = copgof.study(truth, "gumbel", 500, 200, estimator=estimator, rng=0)
    assert study.n_bootstrapped == 0
    assert_uniform(study.pvalues["omnibus"])


@pytest.mark.slow
def test_replicates_get_the_datas_ties():
    options = {"statistic": "cvm", "grid": 20, "method": "bootstrap", "n_resamples": 19}
    study = copgof.study(in_equal_groups(copgof.Frank(5.0), 4), "frank", 100, 200, rng=0, **options)
    assert 0.01 <= study.rate() < 0.11
    assert study.pvalues["cvm"].mean() == pytest.approx(0.525, abs=0.07)
