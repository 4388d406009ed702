import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import MEMBERS, ROTATIONS, USUAL, rotated

import copgof
from copgof.families import resolve

unit = st.floats(0, 1)
copulas = st.builds(rotated, st.sampled_from(MEMBERS), st.sampled_from(ROTATIONS))


@given(copulas, unit, unit)
def test_the_cdf_keeps_within_the_frechet_bounds(copula, u, v):
    assert max(u + v - 1, 0) - 1e-9 <= copula.cdf([u, v]) <= min(u, v) + 1e-15


@given(copulas, unit, unit)
def test_everything_is_finite_on_the_closed_square(copula, u, v):
    assert np.isfinite([copula.logpdf([u, v]), *copula.scores([u, v])]).all()
    assert 0 <= copula.conditional_cdf([u, v]) <= 1


@pytest.mark.parametrize("member", [m for m in USUAL if m.params], ids=repr)
@pytest.mark.slow
def test_tau_and_rho_invert(member):
    name = "rho" if "rho" in member.params else "theta"
    family = member.fix(**{name: None})
    for found in (family.with_tau(member.tau), family.with_spearman_rho(member.spearman_rho)):
        assert found.params[name] == pytest.approx(member.params[name], rel=1e-5)


@pytest.mark.parametrize("member", USUAL, ids=repr)
def test_a_copula_survives_pickle_and_repr(member):
    copula = rotated(member, 90)
    assert pickle.loads(pickle.dumps(copula)) == copula
    assert (
        eval(repr(copula), {type(copula).__name__: getattr(copgof, type(copula).__name__)})
        == copula
    )


def test_names_resolve():
    assert resolve("Clayton-180") == resolve("survival clayton") == copgof.Clayton(rotation=180)
    assert resolve("normal") == copgof.Gaussian()
    with pytest.raises(ValueError, match="Did you mean 'gumbel'"):
        resolve("gumble")


def test_the_dimension_is_read_off_the_points():
    u = [0.2, 0.4, 0.9]
    assert copgof.Clayton(2.0).pdf(u) == copgof.Clayton(2.0, dim=3).pdf(u)
    matrix = np.full((3, 3), 0.4) + 0.6 * np.eye(3)
    assert_allclose(copgof.Gaussian(0.4).pdf(u), copgof.Gaussian(matrix).pdf(u))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: copgof.Gumbel(0.5), r"theta must lie in \[1, inf\)"),
        (lambda: copgof.Gumbel(np.nan), "theta must lie"),
        (lambda: copgof.Gumbel(rotation=45), "rotation must be"),
        (lambda: copgof.BB1(dim=3), "at most 2 dimensions"),
        (lambda: copgof.Frank(-2.0, dim=3), "in 3 dimensions"),
        (lambda: copgof.Gaussian(-0.9, dim=3), "positive definite"),
        (lambda: copgof.Clayton().pdf([0.5, 0.5]), "still to be estimated"),
        (lambda: copgof.Clayton(1.0).pdf([0.5, 1.5]), r"must lie in \[0, 1\]"),
        (lambda: copgof.FGM.from_tau(0.5), "leaves out 0.5"),
    ],
)
def test_a_bad_copula_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
