"""The paper's objects fit together."""

import pickle

import numpy as np
import pytest
from scipy import stats

import copgof

DATA = stats.norm.ppf(copgof.Frank(4.0).rvs(150, rng=0))


@pytest.mark.parametrize("delta", [1e-6, 0.05])
def test_a_process_between_its_grid_points_is_that_of_a_finer_grid(delta):
    coarse, fine = (copgof.transform(DATA, "frank", "norm", delta, grid) for grid in (50, 150))
    points = np.stack(np.meshgrid(fine.axis, fine.axis, indexing="ij"), axis=-1)[::2, ::2]
    errors = np.abs(coarse(points) - fine.values[::2, ::2])
    assert errors.mean() < 0.002 and errors.max() < 0.05  # as its docstring says
    assert coarse([0.5, 1.0]) == pytest.approx(coarse.values[24, -1])
    with pytest.raises(ValueError, match="from 0 to 1"):
        coarse([0.5, 1.5])


def test_an_integral_against_a_process_matches_integration_by_parts():
    process = copgof.transform(DATA, "frank", "norm", grid=100)
    assert process.integrate(lambda u: np.ones(len(u))) == pytest.approx(process.values[-1, -1])
    middles = (np.indices((70, 70)).reshape(2, -1).T + 0.5) / 70
    by_parts = process(middles).mean()
    assert process.integrate(lambda u: (1 - u).prod(axis=1)) == pytest.approx(by_parts, abs=0.01)


@pytest.fixture(scope="module")
def alternative():
    return copgof.Alternative("frank", copgof.Gaussian(0.5), "norm", n=400)


def test_an_alternative_gives_the_direction_of_a_test(alternative):
    tests = [
        copgof.gof(DATA, "frank", "norm", statistic="directed", against=against)
        for against in (alternative, pickle.loads(pickle.dumps(alternative)).h)
    ]
    assert tests[0].statistic == pytest.approx(tests[1].statistic)


def test_the_local_power_of_cvm_is_near_that_of_a_study(alternative):
    study = copgof.study(alternative, "frank", 400, 300, margins="norm", statistic="cvm", rng=0)
    power = alternative.power(statistic="cvm")
    assert 0.05 < power < alternative.power()
    assert np.mean(study.pvalues["cvm"] < 0.05) == pytest.approx(power, abs=0.07)


def test_a_sample_of_an_alternative_has_the_mean_of_h_that_theory_gives(alternative):
    mean = alternative.h(alternative.rvs(40_000, rng=0)).mean()
    assert mean * 20 == pytest.approx(alternative.norm**2, rel=0.2)


def test_g_keeps_the_norm_of_h(alternative):
    middles = (np.indices((100, 100)).reshape(2, -1).T + 0.5) / 100
    square = np.mean(alternative.g(grid=100).ravel() ** 2 * alternative.copula.pdf(middles))
    assert np.sqrt(square) == pytest.approx(alternative.norm, rel=0.1)


def test_a_result_records_its_trimming_and_grid():
    result = copgof.gof(DATA, "frank", "norm", statistic="cvm", delta=0.01, grid=40)
    assert (result.to_dict()["delta"], result.to_dict()["grid"]) == (0.01, 40)
    assert "δ = 0.01 and a grid of 40" in " ".join(str(result).split())
