"""Khoudraji's device and mixtures."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import ROTATIONS, assert_at_most_the_level
from scipy import stats
from test_family_formulas import POINTS
from twins import copulas as twin

import copgof
from copgof import Clayton, Frank, Gaussian, Gumbel, Khoudraji, Mixture, StudentT
from copgof.exceptions import collecting
from copgof.families import resolve
from copgof.families._base import as_public

#: By the names of their twins.
MEMBERS = {
    "khoudraji-clayton": lambda **turn: Khoudraji(Clayton(4.0), (0.6, 0.95), **turn),
    "khoudraji-gumbel-180": lambda **turn: Khoudraji(Gumbel(3.0, rotation=180), (0.9, 0.4), **turn),
    "clayton+gumbel": lambda **turn: Mixture([Clayton(2.0), Gumbel(3.0)], (0.3, 0.7), **turn),
    "tawn-90+frank+joe": lambda **turn: Mixture(
        [copgof.Tawn(0.5, 0.9, 3.0, rotation=90), Frank(5.0), copgof.Joe(2.0)],
        (0.2, 0.4, 0.4),
        **turn,
    ),
}
OF_ELLIPSES = [
    Khoudraji(StudentT(0.8, 4.0), (0.5, 1.0)),
    Mixture([Khoudraji(Gaussian(0.9), (0.9, 0.5)), StudentT(-0.5, 3.0)], (0.6, 0.4), rotation=90),
]


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("rotation", ROTATIONS)
@pytest.mark.parametrize("name", MEMBERS)
def test_every_formula_matches_mpmath(name, rotation):
    copula = MEMBERS[name](rotation=rotation)
    params, inner = (
        copula.internal.known_values,
        [twin.unrotated_point(u, rotation) for u in POINTS],
    )
    logpdf, scores, _ = map(
        np.array, zip(*(twin.logpdf_and_derivatives(name, u, params) for u in inner), strict=True)
    )
    assert_allclose(copula.logpdf(POINTS), logpdf, rtol=1e-9, atol=1e-9)
    assert_allclose(copula.scores(POINTS), scores, rtol=1e-7, atol=1e-7)
    for own, exact in ((copula.cdf, twin.cdf), (copula.conditional_cdf, twin.conditional_cdf)):
        assert_allclose(own(POINTS), [exact(name, u, params, rotation) for u in POINTS], 1e-8)


def test_khoudrajis_device_on_gumbel_is_tawn():
    own, tawn = (
        Khoudraji(Gumbel(3.0), (0.5, 0.9), rotation=270),
        copgof.Tawn(0.5, 0.9, 3.0, rotation=270),
    )
    u = tawn.rvs(20, 0)
    assert_allclose(own.logpdf_gradient(u), tawn.logpdf_gradient(u), 1e-6, 1e-6)
    assert own.tau == pytest.approx(tawn.tau, abs=3e-4)
    assert_allclose(
        own.internal.unrotated().tail_dependence,
        tawn.internal.unrotated().tail_dependence,
        atol=1e-6,
    )


@pytest.mark.parametrize("copula", [*(made() for made in MEMBERS.values()), *OF_ELLIPSES], ids=repr)
def test_it_is_a_copula_that_samples_its_cdf_and_is_stored(copula):
    u, corners = copula.rvs(10_000, 0), np.array([[0.1, 0.3], [0.6, 0.2], [0.8, 0.9], [1, 0.4]])
    assert_allclose(
        (u[:, None] <= corners).all(axis=2).mean(axis=0), copula.cdf(corners), atol=0.02
    )
    assert copula.tau == pytest.approx(stats.kendalltau(*u.T)[0], abs=0.03)
    swapped = as_public(copula.internal.with_column_order([1, 0]))
    assert_allclose(swapped.logpdf(u[:9, ::-1]), copula.logpdf(u[:9]))
    edges = [[0, 0], [0, 1], [1, 0.5], [0.5, 0], [1, 1]]
    assert np.isfinite(
        [copula.logpdf(edges), copula.cdf(edges), copula.conditional_cdf(edges)]
    ).all()
    assert pickle.loads(pickle.dumps(swapped)) == swapped != copula
    assert eval(repr(copula), {name: getattr(copgof, name) for name in dir(copgof)}) == copula


def test_names_and_mistakes():
    assert resolve("Khoudraji-Clayton-180") == Khoudraji("clayton", rotation=180)
    assert resolve("clayton + gumbel-180") == Mixture([Clayton, Gumbel(rotation=180)])
    assert resolve("tev") == copgof.TEV()
    for call, words in (
        (lambda: Khoudraji("clayton", (0, 1)), "shape1 must lie"),
        (lambda: Khoudraji("flexible"), "made from bivariate families"),
        (lambda: Mixture(["frank"]), "two or three"),
        (lambda: Mixture(["frank", "joe"], (0.5, 0.6)), "sum to 1"),
        (lambda: copgof.fit(Frank(3.0, dim=3).rvs(50, 0), "frank+joe"), "at most 2 dimensions"),
    ):
        with pytest.raises(ValueError, match=words):
            call()


@pytest.mark.parametrize("name", ["khoudraji-clayton", "clayton+gumbel"])
@pytest.mark.parametrize("way", ["ranks", "ties", "the paper's"])
def test_the_tests_keep_the_truth_and_reject_another(name, way):
    options = {"margins": "norm", "statistic": "cvm"} if way == "the paper's" else {}

    def result(truth):
        x = stats.norm.ppf(truth.rvs(1500 if options else 400, 0))  # CvM has the less power
        with collecting():
            return copgof.gof(
                (2 * x).round() if way == "ties" else x, name, n_resamples=20, **options
            )

    own = result(MEMBERS[name]())
    errors = np.subtract(
        own.fit.copula.internal.known_values, MEMBERS[name]().internal.known_values
    )
    assert np.all(np.abs(errors) < 4 * np.array(list(own.fit.stderr.values()))[:3])
    assert own.pvalue > 1e-3 > result(Mixture([Frank(12.0), Frank(-12.0)], (0.6, 0.4))).pvalue


@pytest.mark.parametrize(
    ("truth", "family"),
    [(Clayton(2.0), "clayton+gumbel"), (Frank(0.01), "khoudraji-frank")],
    ids=repr,
)
def test_parameters_that_vanish_do_not_spoil_the_level(truth, family):
    with collecting():
        pvalues = [copgof.gof(truth.rvs(150, seed), family).pvalue for seed in range(40)]
    assert_at_most_the_level(np.array(pvalues))


@pytest.mark.parametrize(
    ("truth", "name"),
    [
        (Khoudraji(Frank(16.0), (0.6, 1)), "khoudraji"),
        (Mixture([Frank(14.0), Frank(1.0)], (0.6, 0.4)), "+"),
    ],
    ids=repr,
)
def test_compare_tries_them_where_the_failures_point(truth, name):
    table = copgof.compare(truth.rvs(2500, 0))
    assert any(name in result.fit.family.name for result in table)
