import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from copgof import wiener

LEVELS = [0.1, 0.05, 0.01]


def test_quantiles_match_a_separate_implementation():
    assert_allclose(wiener.cvm(2, 100).isf(LEVELS), [0.5447, 0.7346, 1.2024], atol=1e-4)
    assert_allclose(wiener.cvm(3, 20).isf(LEVELS), [0.2793, 0.3668, 0.5826], atol=1e-4)
    # Those come from 200,000 paths, so this is three standard errors.
    assert np.all(np.abs(wiener.ks().isf(LEVELS) - [2.112, 2.376, 2.912]) < [0.009, 0.012, 0.021])


@pytest.mark.parametrize("x", [0.05, 0.4, 3.0, 30.0])
def test_cvm_matches_mpmath(x):
    axis = np.arange(1, 4) / 3
    covariance = np.minimum.outer(axis, axis)
    weights = np.linalg.eigvalsh(np.kron(covariance, covariance) / 9)
    with mp.workdps(50):
        exact = mp.invertlaplace(
            lambda s: (1 - mp.fprod((1 + 2 * s * w) ** -0.5 for w in weights)) / s, x
        )
    assert wiener.cvm(2, 3).sf(x) == pytest.approx(float(exact), rel=1e-7, abs=0)


@pytest.mark.parametrize(("dim", "grid"), [(2, 100), (3, 20), (4, 10), (2, 7)])
def test_laws_match_fresh_paths(dim, grid):
    paths = np.random.default_rng(1).normal(0, grid ** (-dim / 2), (1000,) + (grid,) * dim)
    for axis in range(dim):
        paths = paths.cumsum(axis=axis + 1)
    paths = paths.reshape(1000, -1)
    assert stats.kstest(np.abs(paths).max(axis=1), wiener.ks(dim, grid).cdf).pvalue > 1e-3
    assert stats.kstest((paths**2).mean(axis=1), wiener.cvm(dim, grid).cdf).pvalue > 1e-3


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_the_ks_tail_has_no_floor(dim):
    law, x = wiener.ks(dim), np.linspace(0.5, 30, 500)
    assert law.n_paths >= 1_000_000
    assert np.all(np.diff(law.sf(x)) < 0)
    # Below Lévy's bound, and above the chance of the last corner alone, to which it tends.
    ratio = law.sf(x) / (2 * stats.norm.sf(x))
    assert np.all((ratio.round(2) >= 1) & (ratio < 2**dim))


def test_a_grid_of_one_point_is_a_half_normal():
    x = np.array([0.5, 2.0, 6.0, 20.0])
    assert_allclose(wiener.ks(2, 1).sf(x), 2 * stats.norm.sf(x), rtol=0.04)


def test_other_grids_are_reproducible():
    law = wiener.ks(2, 5)
    assert type(law)(2, 5).sf(2.0) == law.sf(2.0)


def test_nan_has_no_pvalue():
    with pytest.raises(ValueError, match="NaN"):
        wiener.ks().sf(np.nan)
