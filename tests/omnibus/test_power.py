"""Misfits that the tests once could not see."""

import numpy as np
import portfolios
import pytest
import regimes

import copgof
from copgof.exceptions import collecting


@pytest.mark.parametrize("dim", [6, 11])
@pytest.mark.parametrize(("sign", "tail"), [(1, "lower"), (-1, "upper")])
def test_crashes_are_found_and_named_in_few_columns_and_in_many(dim, sign, tail):
    result = copgof.gof(
        sign * portfolios.student(dim, 1200, np.random.default_rng(0), skew=-0.25), "t"
    )
    assert result.components["skewness"] < 1e-3
    assert f"more {tail}-tail dependence" in result.departure


def test_ordinary_lifetimes_keep_their_power():
    regime = regimes.REGIMES["Half censored, Gaussian, n = 150"]
    with collecting():
        pvalues = [regime.pvalue(False, np.random.default_rng(seed)) for seed in range(80)]
    assert np.mean(np.array(pvalues) < 0.05) > 0.52  # it is 0.35 with the data's own boxes


def test_a_generator_with_light_tails_is_found():
    results = [
        copgof.shape.equality(
            copgof.StudentT(0.5, 4).rvs(500, seed), copgof.Gaussian(0.5).rvs(5000, seed + 99)
        )
        for seed in range(10)
    ]
    assert sum(result.pvalue < 0.05 for result in results) >= 8


def test_a_history_alone_can_be_filtered():
    history = portfolios.student(2, 400, np.random.default_rng(0))
    scenarios = copgof.Gaussian(0.3).rvs(60, 1)  # too few for a filter
    with collecting():
        assert copgof.shape.equality(history, scenarios, serial=("garch", "none")).n == 459
