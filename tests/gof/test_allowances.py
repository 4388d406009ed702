"""Each allowance for persistence, multiplicity or an argument changes its result as it should."""

import numpy as np
import pytest
import pyvinecopulib as pv
from samples import sample
from scipy import special, stats

import copgof
from copgof._util.pvalues import simes
from copgof.exceptions import collecting

STATIONARY = {"serial": "stationary"}
#: With each row repeated this often, the variance of any sum is this many times as large.
REPEATS = 5


@pytest.fixture(autouse=True)
def without_warnings():
    with collecting():
        yield


def repeated(copula, n=400, seed=0):
    """Each row several times over, with a little noise so that they do not tie."""
    rows = sample(copula, n, seed).repeat(REPEATS, axis=0)
    return rows + 0.01 * np.random.default_rng(seed).standard_normal(rows.shape)


def first_tree(dim):
    edges = [[pv.Bicop(pv.BicopFamily.gaussian)] * (dim - 1)]
    return pv.Vinecop.from_structure(pv.DVineStructure(range(1, dim + 1), 1), pair_copulas=edges)


def assert_shrinks_by_the_repeats(plain, allowed):
    """For two figures that are proportional to one over a variance."""
    assert plain / allowed == pytest.approx(REPEATS, rel=0.35)


def test_confidence_sets_the_width_of_an_interval():
    fit = copgof.fit(sample(copgof.Gumbel(2.0), 300), "gumbel")
    for predict in (
        lambda level: fit.probability({0: ">1", 1: ">1"}, confidence=level).interval,
        lambda level: 1 / np.array(fit.return_period([1, 1], confidence=level).interval),
    ):
        narrow, wide = (np.ptp(special.logit(predict(level))) for level in (0.5, 0.99))
        assert wide / narrow == pytest.approx(stats.t(29).ppf(0.995) / stats.t(29).ppf(0.75))


def test_persistent_ranks_are_centred_as_fewer_rows_would_be():
    data = repeated(copgof.Gaussian(0.7))
    result, plain = (copgof.gof(data, "gaussian", **serial) for serial in (STATIONARY, {}))
    assert plain.components["fine structure"] < 1e-6  # the repeats are clusters
    assert "fine structure" not in result.components
    assert result.pvalue > 1e-3


def test_simes_rule_joins_the_pairs_on_boxes():
    assert simes([0.04, 0.03, 0.9]) == pytest.approx(0.06)
    data = sample(copgof.Gaussian(0.5, dim=3), 300).round()
    result = copgof.gof(data, "gaussian")
    ordered = np.sort([*copgof.pairwise(data, "gaussian").pvalues.values()])
    assert result.pvalue == pytest.approx(min(ordered * [3, 1.5, 1]))
    assert result.pvalue > ordered[0]


def test_a_truncations_test_allows_for_its_many_pairs():
    vine, truth = (
        first_tree(6),
        copgof.Gaussian(0.5 ** np.abs(np.subtract.outer(range(6), range(6)))),
    )
    pvalues = [copgof.gof(truth.rvs(100, seed), vine).truncation.pvalue for seed in range(30)]
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-3


def test_a_change_is_placed_among_the_users_own_rows():
    data = np.r_[copgof.Gumbel(1.1).rvs(400, 1), copgof.Gumbel(4.0).rvs(400, 2)]
    data[:300:2] = np.nan
    assert copgof.changepoint(data, nan_policy="omit").index == pytest.approx(400, abs=15)


def test_vuongs_test_allows_for_persistence():
    data = repeated(copgof.Gumbel(2.0))
    plain, allowed = (copgof.vuong(data, "gumbel", "frank", **s).stderr for s in ({}, STATIONARY))
    assert_shrinks_by_the_repeats(plain**-2, allowed**-2)


def test_a_vines_checks_allow_for_persistence():
    data = repeated(copgof.Clayton(2.0, dim=3))
    plain, allowed = (copgof.gof(data, first_tree(3), **s).truncation for s in ({}, STATIONARY))
    assert_shrinks_by_the_repeats(*(stats.chi2(1).isf(t.pvalue / 2) for t in (plain, allowed)))


def test_the_jackknife_allows_for_persistence():
    data = repeated(copgof.Gumbel(2.0))
    fits = [copgof.fit(data, "gumbel", **serial) for serial in ({}, STATIONARY)]
    plain, allowed = (np.ptp(fit.probability({0: ">0", 1: ">0"}).interval) for fit in fits)
    assert allowed / plain == pytest.approx(np.sqrt(REPEATS), rel=0.35)


@pytest.mark.parametrize("test", [copgof.shape.radial_symmetry, copgof.shape.independence])
def test_the_tests_of_shape_allow_for_persistence(test):
    data = repeated(copgof.Clayton(0.5))
    assert_shrinks_by_the_repeats(test(data).statistic, test(data, **STATIONARY).statistic)
