import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_allclose
from samples import sample
from scipy import integrate

import copgof


def eta(dim=2, margins="norm"):
    return copgof.EmpiricalProcess(sample(copgof.Clayton(1.0, dim=dim), 80), "clayton", margins)


@pytest.mark.parametrize("margins", ["norm", "ranks"])
def test_the_estimate_counts_rows(margins):
    process = eta(margins=margins)
    u = process.fit.pseudo_observations
    counted = (u[:, None] <= u).all(axis=2).mean(axis=0)
    assert_allclose(process.copula_estimate(u), counted)
    assert_allclose(process(u), 80**0.5 * (counted - process.fit.copula.cdf(u)), atol=1e-12)


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("dim", [2, 3, 4])
def test_integrating_one_gives_the_increment(dim):
    process, box = eta(dim), np.array([[0.2, 0.1, 0.3, 0.25], [0.7, 0.9, 0.8, 0.6]])[:, :dim]
    increment = sum(
        (-1) ** (dim - sum(corner)) * process(box[corner, range(dim)])
        for corner in itertools.product((0, 1), repeat=dim)
    )
    assert process.integrate(lambda u: 1.0, *box).value == pytest.approx(increment, abs=1e-6)


def test_a_function_integrates_as_scipy_does():
    def function(u):
        return np.sin(3 * u[..., 0]) * u[..., 1] ** 2

    process = eta()
    u, copula = process.fit.pseudo_observations, process.fit.copula
    atoms = function(u[np.all((u > 0.1) & (u <= 0.8), axis=1)]).sum() / 80
    smooth = integrate.dblquad(
        lambda y, x: function(np.array([x, y])) * copula.pdf([x, y]), 0.1, 0.8, 0.1, 0.8
    )[0]
    found = process.integrate(function, 0.1, 0.8)
    assert found.value == pytest.approx(80**0.5 * (atoms - smooth), abs=1e-6)
    assert abs(found.value) <= process.bound(function, 0.1, 0.8) < 10


def test_a_grid_of_boxes_gives_the_process():
    process, axis = eta(), np.arange(1, 5) / 4
    points = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
    assert_allclose(process.integrate(lambda u: 1.0, grid=4).value, process(points), atol=1e-6)


def test_a_users_error_comes_through():
    with pytest.raises(ZeroDivisionError):
        eta().integrate(lambda u: 1 / (len(u) < 100))
    with pytest.raises(ValueError, match="NaN or inf"):
        eta().integrate(lambda u: np.full(len(u), np.nan))


def vitali(table):
    for axis in range(table.ndim):
        table = np.diff(table, axis=axis)
    return np.abs(table).sum()


@given(
    arrays.arrays(
        float, arrays.array_shapes(max_dims=4, min_side=2, max_side=4), elements=st.floats(-9, 9)
    )
)
def test_variation_matches_its_definition(table):
    faces = itertools.product((slice(None), 0, -1), repeat=table.ndim)
    over_faces = sum(vitali(table[face]) for face in faces if slice(None) in face)
    assert_allclose(copgof.variation(table), (vitali(table), over_faces), atol=1e-10)


def test_variation_of_a_function():
    assert_allclose(copgof.variation(lambda u: u.prod(axis=1)), (1, 3), atol=1e-9)


def test_a6_is_reported_for_each_score():
    report = copgof.smoothness(copgof.fit(sample(copgof.Frank(3.0), 100), "frank", "norm"), 0.01)
    assert list(report.variations) == ["1/√c", "theta", "x0.loc", "x0.scale", "x1.loc", "x1.scale"]
    assert report.holds
    assert "settled" in str(report)


def test_a6_fails_for_a_jump_along_the_diagonal():
    band = copgof.Custom(lambda u: np.log(np.where((u[:, 0] - u[:, 1]) % 1 < 0.5, 1.5, 0.5)))
    data = np.random.default_rng(0).normal(size=(50, 2))
    assert not copgof.smoothness(copgof.fit(data, band, "norm"), 0.01).holds
