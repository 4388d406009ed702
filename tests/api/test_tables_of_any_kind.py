"""Vines on counts, zeros, binary and censored columns; and tables in and out."""

import itertools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import pyvinecopulib as pv
import vines
from numpy.testing import assert_allclose
from samples import assert_at_most_the_level
from scipy import special, stats
from situations import gaussian_vine

import copgof
from copgof.exceptions import collecting

pytestmark = pytest.mark.filterwarnings("ignore::copgof.CopgofWarning")
FAMILIES = ("gumbel", "clayton", "gaussian")


def mixed(seed, n=500, kinds=vines.MIXED):
    rng = np.random.default_rng(seed)
    vine = vines.random_vine(len(kinds), rng)
    return vines.mixed_sampler(vine, kinds, rng)(n), vine


@pytest.fixture(scope="module")
def small():
    """A fit to a 3 × 2 × 3 × 2 table, each of its cells, and their masses."""
    x, vine = mixed(0, 3000, ("counts", "binary", "counts", "binary"))
    x = np.minimum(x, 2)
    edges = [[vines.pair_copula(name, 0.3)] * (3 - tree) for tree, name in enumerate(FAMILIES)]
    fit = copgof.fit(x, pv.Vinecop.from_structure(vine.structure, pair_copulas=edges))
    cells = np.array(list(itertools.product(*map(np.unique, x.T))))
    shares = np.prod([(x[:, j] == cells[:, [j]]).mean(axis=1) for j in range(4)], axis=0)
    return fit, cells, shares * np.exp(fit.copula_logpdf(cells))


def test_the_masses_sum_to_one_and_are_pyvinecopulibs(small):
    fit, cells, masses = small
    assert masses.sum() == pytest.approx(1, abs=1e-3)  # ranks move each end by 1 / n
    x = fit.sample.columns.T
    ends = [(x <= row).mean(axis=0) for row in cells], [(x < row).mean(axis=0) for row in cells]
    assert fit.vinecop.var_types == ["d"] * 4
    assert_allclose(np.log(fit.vinecop.pdf(np.hstack(ends))), fit.copula_logpdf(cells), atol=0.01)
    assert copgof.fit(x, fit.vinecop).params == pytest.approx(fit.params, rel=1e-3)


def test_samples_and_answers_follow_those_masses(small):
    fit, cells, masses = small
    counts = (fit.simulate(40_000, rng=0)[:, None] == cells).all(axis=2).sum(axis=0)
    assert stats.chisquare(counts, masses / masses.sum() * 40_000).pvalue > 1e-3
    is_given = (cells[:, 1] == 1) & (cells[:, 2] >= 1)
    chance = masses[is_given & (cells[:, 0] == 2)].sum() / masses[is_given].sum()
    for model in (
        fit,
        pickle.loads(pickle.dumps(fit)),
        copgof.Joint.from_json(fit.joint.to_json()),
    ):
        found = model.probability({0: 2}, {1: 1, 2: ">=1"}, confidence=None)
        assert found.value == pytest.approx(chance, abs=0.003)
    assert np.mean(fit.simulate(5000, {1: 1, 2: ">=1"}, rng=0)[:, 0] == 2) == pytest.approx(
        chance, abs=0.03
    )


def test_the_likelihood_is_that_of_the_rows(small):
    fit = small[0]
    x = fit.sample.columns.T
    assert fit.loglik == pytest.approx(fit.copula_logpdf(x).sum(), abs=0.5)
    gaussian = copgof.fit(x, "gaussian")
    assert gaussian.loglik == pytest.approx(gaussian.copula_logpdf(x).sum(), rel=0.02)
    law = stats.multivariate_normal(cov=gaussian.copula.correlation)
    lower, upper = (x < x[0]).mean(axis=0), (x <= x[0]).mean(axis=0)
    mass = law.cdf(special.ndtri(upper), lower_limit=special.ndtri(lower)) / np.prod(upper - lower)
    assert gaussian.copula_logpdf(x[0]) == pytest.approx(np.log(mass), abs=0.01)


def test_a_given_mixed_vine_holds_its_level():
    assert_at_most_the_level(np.array([copgof.gof(*mixed(seed, 200)).pvalue for seed in range(30)]))


def test_a_wrong_edge_of_the_second_tree_is_named_with_its_size():
    assert vines.wrong_mixed_edge(800, np.random.default_rng(0)) == [True, True]
    x, _ = mixed(1, 2000)
    verdict = copgof.gof(x, gaussian_vine(4)).verdict
    assert "The worst edge is x" in verdict and "with an effect size of 0." in verdict


def test_an_edge_with_no_freedom_is_untested():
    x, _ = mixed(2, 300, ("binary", "binary", "continuous"))
    result = copgof.gof(x, gaussian_vine(3))
    assert [edge.is_tested for edge in result.edges] == [False, True, True]
    assert "untested" in str(pickle.loads(pickle.dumps(result)))


def test_margins_of_any_kind_and_covariates():
    rng = np.random.default_rng(0)
    u, z = copgof.Gaussian(0.5, dim=3).rvs(800, rng), rng.standard_normal(800)
    data = {"a": special.ndtri(u[:, 0]) + 2 * z, "b": stats.poisson(3).ppf(u[:, 1]), "c": u[:, 2]}
    fit = copgof.gof(data, "vine", ["norm", "poisson", "ranks"], covariates={"a": z}).fit
    assert fit.params["a.loc:z"] == pytest.approx(2, abs=0.1)
    assert fit.params["b.mu"] == pytest.approx(data["b"].mean(), rel=1e-3)
    truth = copgof.Joint(
        copgof.Gaussian(0.5, dim=3), [stats.norm(2), stats.poisson(3), stats.uniform()]
    )
    event = {0: ">2", 1: ">=4", 2: ">0.5"}
    for model in (fit, pickle.loads(pickle.dumps(fit))):
        found = model.probability(event, at={"z": 1}, confidence=None)
        assert found.value == pytest.approx(truth.probability(event).value, rel=0.15)


def test_censoring_does_not_bias_a_later_tree():
    life = -np.log(copgof.Gaussian(0.7, dim=3).rvs(4000, 0))
    columns = [
        life[:, 0],
        copgof.Censored(np.minimum(life[:, 1], 0.3), right=life[:, 1] > 0.3),
        life[:, 2],
    ]
    partial = copgof.fit(columns, gaussian_vine(3)).pair_fits[2].params["rho"]
    assert partial == pytest.approx(0.7 / 1.7, abs=0.06)


def test_later_trees_that_add_nothing_are_left_out():
    walk = np.random.default_rng(0).standard_normal((400, 14)).cumsum(axis=1)
    fit = copgof.fit(walk, "vine")
    assert fit.n_trees <= 3
    assert {frozenset(link.pair) for link in fit.fitted.links[:13]} == {
        frozenset((j, j + 1)) for j in range(13)
    }
    assert fit.vinecop.loglik(pv.to_pseudo_obs(walk)) == pytest.approx(fit.loglik, abs=0.5)


def test_workers_select_and_test_the_same_vine():
    x, _ = mixed(3, 200)
    assert copgof.gof(x, "flexible", workers=2).edges == copgof.gof(x, "flexible").edges


def test_compare_always_tries_a_vine_and_confirms_no_hopeless_rejection():
    table = copgof.compare(mixed(4)[0])
    assert table.recommended is table["vine"]
    assert table["gumbel"].pvalue < 0.05 and table["gumbel"].method == "asymptotic"


@pytest.mark.parametrize("library", [pd, pl])
def test_a_table_comes_out_as_it_went_in(library):
    x, _ = mixed(5, 300, ("counts", "binary", "binary", "continuous"))
    columns = {"n": x[:, 0].astype(int), "sex": np.where(x[:, 1], "m", "f").tolist()}
    with collecting():
        fit = copgof.fit(library.DataFrame(columns | {"ill": x[:, 2] > 0, "y": x[:, 3]}), "vine")
    drawn = pickle.loads(pickle.dumps(fit)).simulate(200, {"sex": "m"}, rng=0, as_frame=True)
    assert list(map(str, drawn.dtypes)) == ["int64", "category", "bool", "float64"]
    assert set(drawn["sex"]) == {"m"}
    assert np.isfinite(fit.copula_logpdf(drawn)).all()


def test_other_text_is_refused_with_both_remedies():
    data = {"a": np.arange(30), "grade": ["low", "mid", "high"] * 10}
    with pytest.raises(TypeError, match=r"ordered=True.*covariates="):
        copgof.fit(data, "frank")


def test_a_value_beyond_the_ranks_scores_as_the_nearest():
    x = copgof.Gumbel(2.0).rvs(200, 0)
    fit = copgof.fit(x, "gumbel")
    assert fit.copula_logpdf(x).sum() == pytest.approx(fit.loglik, abs=0.5)
    assert fit.copula_logpdf([9, 0.5]) == pytest.approx(
        fit.copula_logpdf([x[:, 0].max(), 0.5]), abs=1e-9
    )
