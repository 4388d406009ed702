"""One battery for every family, rotation and strength."""

import itertools

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from samples import MEMBERS, PARAMETERS, ROTATIONS, USUAL, rotated
from scipy import integrate, special, stats
from twins import copulas as twin

import copgof
from copgof import _core

# Dyadic, so that 1 - u is exact, and closed under rotation, so that the twin's work is shared.
EDGE = 2.0**-40
SEEDS = [(EDGE, EDGE), (EDGE, 0.375), (0.25, 0.25 + 2.0**-9), (0.125, 0.6875)]
POINTS = np.array(sorted({twin.unrotated_point(u, r) for u in SEEDS for r in ROTATIONS}))

every_member = pytest.mark.parametrize("member", MEMBERS, ids=repr)


def variants(member):
    """Each rotation, under each instruction set."""
    for build, rotation in itertools.product(_core.BUILDS, ROTATIONS):
        before = _core.use_build(build)
        try:
            yield rotated(member, rotation), rotation
        finally:
            _core.use_build(before)


def test_the_battery_covers_every_family():
    assert set(PARAMETERS) == set(copgof.FAMILIES)


@every_member
def test_density_and_scores_match_mpmath(member):
    params = tuple(member.params.values())
    for copula, rotation in variants(member):
        inner = [twin.unrotated_point(u, rotation) for u in POINTS]
        exact = [twin.logpdf_and_derivatives(member.name, u, params) for u in inner]
        logpdf, scores, slopes = map(np.array, zip(*exact, strict=True))
        assert_allclose(copula.logpdf(POINTS), logpdf, rtol=1e-9, atol=1e-13)
        assert_allclose(copula.scores(POINTS), scores, rtol=1e-7, atol=1e-10)
        if rotation in (90, 270):
            slopes = slopes[:, ::-1]
        slopes = slopes * {0: (1, 1), 90: (-1, 1), 180: (-1, -1), 270: (1, -1)}[rotation]
        spread = POINTS * (1 - POINTS)
        assert_allclose(copula.logpdf_gradient(POINTS) * spread, slopes * spread, 1e-7, 1e-10)


@every_member
def test_cdf_matches_mpmath(member):
    params = tuple(member.params.values())
    for copula, rotation in variants(member):
        if member.name in twin.CDFS:
            exact = [twin.cdf(member.name, u, params, rotation) for u in POINTS]
        else:
            rho = -params[0] if rotation in (90, 270) else params[0]
            exact = [twin.elliptical_cdf(tuple(u), rho, *params[1:]) for u in POINTS]
        assert_allclose(copula.cdf(POINTS), exact, rtol=1e-9, atol=1e-200)


@pytest.mark.parametrize("member", [m for m in MEMBERS if m.name in twin.CDFS], ids=repr)
def test_conditional_cdf_matches_mpmath(member):
    params = tuple(member.params.values())
    for rotation in ROTATIONS:
        exact = [twin.conditional_cdf(member.name, u, params, rotation) for u in POINTS]
        assert_allclose(rotated(member, rotation).conditional_cdf(POINTS), exact, 1e-8, 1e-200)


@every_member
def test_density_integrates_to_one_with_uniform_margins(member):
    x = np.arange(-30, 30, 0.002)
    u, weights = special.expit(x), 0.002 * stats.logistic.pdf(x)
    for rotation, level in zip(ROTATIONS, (0.02, 0.3, 0.6, 0.9), strict=True):
        line = np.c_[np.full_like(u, level), u]
        for points in (line, line[:, ::-1]):
            assert rotated(member, rotation).pdf(points) @ weights == pytest.approx(1, abs=1e-5)


@every_member
@pytest.mark.slow
def test_sampler_follows_the_cdf(member):
    n, corners = 20_000, np.array(list(itertools.product((0.05, 0.3, 0.7, 1.0), repeat=2)))
    for rotation in ROTATIONS:
        copula = rotated(member, rotation)
        u, expected = copula.rvs(n, rng=rotation), copula.cdf(corners)
        found = (u[:, None] <= corners).all(axis=2).mean(axis=0)
        assert np.all(
            np.abs(found - expected) <= 5 * np.sqrt(expected * (1 - expected) / n) + 3 / n
        )
    assert member.tau == pytest.approx(-stats.kendalltau(*u.T)[0], abs=0.02)
    assert member.spearman_rho == pytest.approx(-stats.spearmanr(u)[0], abs=0.03)


@every_member
def test_rosenblatt_inverts(member):
    w = np.random.default_rng(0).random((50, 2))
    for copula, _ in variants(member):
        assert_allclose(copula.rosenblatt(copula.inverse_rosenblatt(w)), w, atol=1e-8)


@pytest.mark.parametrize("member", USUAL, ids=repr)
def test_tail_dependence_is_the_limit(member):
    level = 1e-14 if member.name in ("gaussian", "t") else 1e-10
    limits = [rotated(member, r).cdf([level, level]) / level for r in (0, 180)]
    assert_allclose(member.tail_dependence, limits, atol=0.005)
    assert_allclose(rotated(member, 180).tail_dependence, member.tail_dependence[::-1])


PEER = {"t": "student"} | {
    name: name
    for name in (
        "gaussian",
        "clayton",
        "gumbel",
        "frank",
        "joe",
        "bb1",
        "bb6",
        "bb7",
        "bb8",
        "tawn",
    )
}


@pytest.mark.parametrize("member", [m for m in USUAL if m.name in PEER], ids=repr)
def test_agrees_with_pyvinecopulib(member):
    u = np.random.default_rng(0).uniform(0.01, 0.99, (40, 2))
    for rotation in (0,) if member.name in ("gaussian", "t", "frank") else ROTATIONS:
        values = np.array(list(member.params.values()))[:, None]
        peer = pv.Bicop(getattr(pv.BicopFamily, PEER[member.name]), rotation, values)
        copula = rotated(member, rotation)
        assert_allclose(copula.pdf(u), peer.pdf(u), rtol=1e-8)
        assert_allclose(copula.conditional_cdf(u), peer.hfunc1(u), atol=1e-8)
        assert copula.tau == pytest.approx(peer.tau, abs=1e-6)
        # The peer interpolates its t cdf between whole degrees of freedom.
        assert_allclose(copula.cdf(u), peer.cdf(u), atol=1e-4 if member.name == "t" else 1e-8)


MATRIX = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
ARCHIMEDEAN = [m for m in MEMBERS if m.max_dim > 2 and m.params.get("theta", 0) > 0]


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize(
    "member",
    [
        *(m.with_dim(3) for m in ARCHIMEDEAN),
        *(m.with_dim(5) for m in ARCHIMEDEAN if m in USUAL),
        copgof.Gaussian(MATRIX),
        copgof.StudentT(MATRIX, 3.5),
    ],
    ids=repr,
)
def test_higher_dimensions_match_mpmath(member):
    params = tuple(member.params.values())
    for u in ((0.3, 0.31, 0.305, 0.9, 0.5), (EDGE, 2 * EDGE, EDGE, 0.2, 0.7), (1 - EDGE,) * 5):
        u = u[: member.dim]
        logpdf, scores, _ = twin.logpdf_and_derivatives(member.name, u, params)
        assert member.logpdf(u) == pytest.approx(logpdf, rel=1e-9, abs=1e-13)
        assert_allclose(member.scores(u), scores, rtol=1e-7, atol=1e-10)
        if member.name in twin.CDFS:
            assert_allclose(member.cdf(u), twin.cdf(member.name, u, params), rtol=1e-9)


@pytest.mark.parametrize(
    "member",
    [
        *(rotated(m, r).with_dim(4) for m in ARCHIMEDEAN for r in (0, 180)),
        copgof.Gaussian(MATRIX),
        copgof.StudentT(MATRIX, 3.5),
    ],
    ids=repr,
)
def test_higher_dimensions_sample_their_cdf(member):
    n, corner = 20_000, [0.3, 0.8, 0.5, 0.6][: member.dim]
    u = member.rvs(n, 0)
    assert (u <= corner).all(axis=1).mean() == pytest.approx(member.cdf(corner), abs=2.2 / n**0.5)
    assert stats.kstest(member.rosenblatt(u).ravel(), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("df", [None, 3.5])
def test_multivariate_elliptical_cdf_has_its_stated_accuracy(df):
    orthant = 1 / 8 + np.arcsin(MATRIX[np.triu_indices(3, 1)]).sum() / (4 * np.pi)
    copula = copgof.StudentT(MATRIX, df) if df else copgof.Gaussian(MATRIX)
    assert copula.cdf([0.5] * 3) == pytest.approx(orthant, abs=1e-4)


@pytest.mark.parametrize("member", [copgof.Clayton(2.0), copgof.Tawn(0.5, 0.9, 3.0)], ids=repr)
def test_spearman_rho_matches_its_integral(member):
    axis = np.linspace(0, 1, 801)
    values = member.cdf(np.stack(np.meshgrid(axis, axis), axis=-1))
    volume = integrate.simpson(integrate.simpson(values, x=axis), x=axis)
    assert member.spearman_rho == pytest.approx(12 * volume - 3, abs=1e-6)


def test_frank_keeps_its_digits_near_the_corner():
    assert copgof.Frank(35.0).conditional_cdf([0.99, 0.99]) == pytest.approx(0.772, abs=5e-4)


@pytest.mark.parametrize(
    ("family", "limit"),
    [(copgof.Gumbel, 1.0), (copgof.Joe, 1.0), (copgof.Frank, 0.0), (copgof.Clayton, 0.0)],
)
@pytest.mark.parametrize("dim", [2, 3])
def test_the_independence_limit_is_continuous(family, limit, dim):
    u = np.random.default_rng(0).uniform(0.01, 0.99, (20, dim))
    assert_allclose(family(limit).pdf(u), 1, atol=1e-13)
    assert_allclose(family(limit).cdf(u), u.prod(axis=1), rtol=1e-12)
    assert_allclose(family(limit).scores(u), family(limit + 1e-9).scores(u), atol=1e-5)
