"""Vines: their fits against pyvinecopulib's, and their test."""

import itertools
import json
import pickle
import sys

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from samples import assert_uniform
from scipy import special

import copgof
from copgof import _core
from copgof._data.sample import Sample
from copgof._gof.strength import simplifying
from copgof.cli import main
from copgof.exceptions import collecting
from copgof.families._vine_trees import Link


def pair(name, *values, rotation=0):
    if not values:
        return pv.Bicop()
    return pv.Bicop(pv.BicopFamily[name], rotation, np.array(values, float)[:, None])


def chain(*trees):
    structure = pv.DVineStructure(list(range(1, len(trees[0]) + 2)), len(trees))
    return pv.Vinecop.from_structure(structure, pair_copulas=[list(tree) for tree in trees])


def draw(vine, n, seed=0):
    return vine.inverse_rosenblatt(np.random.default_rng(seed).random((n, vine.dim)))


def gof(*arguments, **options):
    with collecting():
        return copgof.gof(*arguments, **options)


CLAYTON, GUMBEL, NORMAL = pair("clayton", 2), pair("gumbel", 2), pair("gaussian", 0.3)
VINE = chain([CLAYTON, GUMBEL, pair("frank", 5)], [NORMAL, NORMAL], [pair("frank", 1)])
EVERY_FAMILY = [
    pair("indep"),
    pair("gaussian", 0.5),
    pair("student", 0.5, 4),
    pair("frank", -4),
    *(
        pair(name, *values, rotation=rotation)
        for name, values in {
            "clayton": [1.5],
            "gumbel": [1.7],
            "joe": [2],
            "bb1": [0.6, 1.4],
            "bb6": [1.4, 1.4],
            "bb7": [1.6, 1.1],
            "bb8": [4, 0.8],
            "tawn": [0.5, 0.9, 2.5],
        }.items()
        for rotation in (0, 90, 180, 270)
    ),
]


@pytest.mark.parametrize("edge", EVERY_FAMILY, ids=lambda e: f"{e.family.name}-{e.rotation}")
def test_each_family_means_what_it_does_in_pyvinecopulib(edge):
    vine = chain([edge, edge], [NORMAL])
    data = draw(vine, 400)
    result = gof(data, vine)
    uniforms = pv.to_pseudo_obs(data)
    assert result.pvalue > 1e-4
    assert result.fit.loglik == pytest.approx(result.fit.vinecop.loglik(uniforms), abs=0.05)
    assert -2 < result.fit.loglik - vine.loglik(uniforms) < 15


@pytest.mark.parametrize("seed", range(4))
def test_any_structure_is_read_rightly(seed):
    structure = pv.RVineStructure.sample(6, seeds=[seed + 1])
    edge = pair("tawn", 0.5, 0.9, 2.0, rotation=90)
    copulas = [[edge if tree < 2 else NORMAL] * (5 - tree) for tree in range(5)]
    vine = pv.Vinecop.from_structure(structure, pair_copulas=copulas)
    data = draw(vine, 300, seed)
    fit = gof(data, vine).fit
    uniforms = pv.to_pseudo_obs(data)
    assert fit.loglik == pytest.approx(fit.vinecop.loglik(uniforms), abs=0.05)
    assert_allclose(
        special.expit(fit.fitted.rosenblatt_cells[:, 0]).T,
        fit.vinecop.rosenblatt(uniforms),
        atol=1e-4,
    )


def test_a_right_vine_holds_its_level():
    results = [gof(draw(VINE, 200, seed), VINE) for seed in range(200)]
    assert_uniform(np.array([result.pvalue for result in results]))


def test_the_wrong_edge_is_named_with_a_better_family():
    wrong = chain([CLAYTON, pair("clayton", 1), pair("frank", 5)], [NORMAL] * 2, [NORMAL])
    result = gof(draw(VINE, 600), wrong)
    worst = result.failing_edges[0]
    assert result.pvalue < 1e-6
    assert (worst.tree, set(worst.columns)) == (1, {"x1", "x2"})
    assert worst.better_family == "Gumbel"
    assert "upper" in worst.departure or "lower" in worst.departure
    colours = [line.get_color() for line in result.plot().axes[0].lines]
    assert colours[0] == colours[2] != colours[1]


def test_an_edge_that_varies_is_named():
    z = np.random.default_rng(0).standard_normal((3, 600))
    rho = 0.7 * special.ndtr(z[1])
    z[2] = rho * z[0] + np.sqrt(1 - rho**2) * z[2]
    z[[0, 2]] += 0.7 * z[1]
    result = gof(z.T, chain([NORMAL, NORMAL], [NORMAL]))
    assert [edge.breaks_simplifying for edge in result.edges] == [False, False, True]
    assert result.edges[2].variation == "its τ rises with x1"


def test_an_earlier_trees_error_is_not_taken_for_a_copula_that_varies():
    vine = chain([pair("clayton", 4)] * 2, [pair("clayton", 4)])
    found = [gof(draw(vine, 150, seed), vine).edges[2].simplifying_pvalue for seed in range(200)]
    assert_uniform(np.array(found))


def test_margins_that_move_are_not_taken_for_a_copula_that_varies():
    def pvalue(seed):
        rng = np.random.default_rng(seed)
        given = rng.random(1000)
        edge = special.ndtri(copgof.Clayton(4.0).rvs(1000, rng)) * (0.9 + 0.2 * given)[:, None]
        return simplifying(
            copgof.fit(edge, "clayton").fitted,
            Link(2, (0, 1), (2,)),
            Sample(np.vstack([*edge.T, given])),
        ).pvalue

    assert_uniform(np.array([pvalue(seed) for seed in range(200)]))


def test_a_truncation_is_tested():
    first = [CLAYTON, GUMBEL, pair("frank", 5)]
    assert gof(draw(chain(first), 500), chain(first)).truncation.pvalue > 0.01
    result = gof(draw(VINE, 500), chain(first))
    assert result.truncation.pvalue < 1e-4
    assert "beyond the truncation" in result.departure


def test_a_selected_vine_says_so_and_is_stored_whole():
    result = gof(draw(VINE, 300), "vine")
    assert result.fit.is_selected
    assert any("selected on this same data" in note for note in result.notes)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert len(json.loads(result.to_json())["edges"]) == len(result.to_frame()) == 6


def test_workers_do_not_change_the_result():
    data = draw(VINE, 200)
    assert gof(data, VINE, workers=2).edges == gof(data, VINE).edges


def test_compare_sets_a_vine_beside_the_t_copula():
    with collecting():
        found = copgof.compare(draw(VINE, 500), ["t", VINE])
    assert found.best is found["vine"]
    assert found["t"].pvalue < 0.01 < found["vine"].pvalue
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert found.plot().axes


def test_the_command_line_takes_a_vine(tmp_path, capsys):
    np.savetxt(tmp_path / "v.csv", draw(VINE, 200), delimiter=",", header="a,b,c,d", comments="")
    assert main([str(tmp_path / "v.csv"), "--copula", "vine", "--plot", f"{tmp_path}/v.png"]) == 0
    assert "Goodness of fit of a vine to 200 rows" in capsys.readouterr().out
    assert (tmp_path / "v.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"copula": chain([pv.Bicop(pv.BicopFamily.tll), NORMAL, NORMAL])}, "nonparametric"),
        ({"copula": chain([NORMAL, NORMAL])}, "3 variables, but the data has 4"),
        ({"margins": "norm", "estimator": "ml"}, "not jointly"),
    ],
)
def test_what_cannot_be_tested_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        gof(**{"data": draw(VINE, 100), "copula": VINE} | change)


def test_a_vines_fit_is_a_fit():
    data = draw(VINE, 500)
    with collecting():
        fit = copgof.compare(data, ["t", "vine"]).recommended.fit
    assert isinstance(fit, copgof.Fit)
    assert fit.params == copgof.fit(data, "vine").params
    assert "x0, x1" in str(fit) or "x1, x0" in str(fit)
    assert json.loads(fit.to_json())["n_params"] == len(fit.to_frame())
    assert pickle.loads(pickle.dumps(fit.copula)) == fit.copula
    assert str(pickle.loads(pickle.dumps(fit))) == str(fit)
    first = fit.pair_fits[0].stderr
    assert list(fit.stderr.values())[: len(first)] == pytest.approx(list(first.values()), rel=0.4)


def asymmetric_fit(seed, trees):
    structure = pv.RVineStructure.sample(5, seeds=[seed + 1])
    edges = [pair("tawn", 0.5, 0.9, 3.0), pair("clayton", 1, rotation=90), NORMAL, NORMAL]
    copulas = [[edges[tree]] * (4 - tree) for tree in range(4)]
    vine = pv.Vinecop.from_structure(structure, pair_copulas=copulas)
    vine.truncate(trees)
    with collecting():
        return copgof.fit(draw(vine, 1000, seed), vine)


@pytest.mark.parametrize(("seed", "trees"), [(0, 4), (2, 2)])
@pytest.mark.slow
def test_a_vines_predictions_match_plain_simulation(seed, trees):
    """pyvinecopulib draws the rows, which then go through the data's own quantiles."""
    fit = asymmetric_fit(seed, trees)
    u = draw(fit.vinecop, 100_000, 1)
    low, middle, high = np.quantile(fit.sample.columns, [0.25, 0.5, 0.8], axis=1)
    is_low, is_high = u <= 0.25, u > 0.8

    def assert_matches(found, hits):
        error = np.sqrt(hits.mean() / hits.size)
        assert float(found) == pytest.approx(hits.mean(), abs=4 * error + 0.01 * hits.mean())

    for j, k in itertools.combinations(range(5), 2):
        found = fit.probability({j: f">{high[j]}"}, {k: f"<={low[k]}"}, confidence=None)
        assert_matches(found, is_high[is_low[:, k], j])
    found = fit.probability({0: f">{high[0]}"}, {2: middle[2], 4: f"<={low[4]}"}, confidence=None)
    assert_matches(found, is_high[is_low[:, 4] & (np.abs(u[:, 2] - 0.5) < 0.02), 0])
    for kind, hits in (("and", is_high.all(axis=1)), ("or", is_high.any(axis=1))):
        assert_matches(1 / fit.return_period(high, kind, confidence=None).value, hits)
    for k in (1, 4):
        points = np.ascontiguousarray(u[:, [0, k]].T)
        hits = _core.empirical_cdf(points, points) > np.mean((points <= 0.8).all(axis=0))
        period = fit.return_period({0: high[0], k: high[k]}, "kendall", confidence=None)
        assert_matches(1 / period.value, hits)
    drawn = fit.simulate(20_000, {3: f">{high[3]}", 1: f"<={low[1]}"}, rng=0)
    plain = u[is_high[:, 3] & is_low[:, 1]]
    assert_allclose((drawn <= middle).mean(axis=0), (plain <= 0.5).mean(axis=0), atol=0.04)


def test_a_vines_copula_agrees_with_pyvinecopulibs():
    fit = asymmetric_fit(0, 4)
    u = fit.copula.rvs(5000, 0)
    assert_allclose(fit.copula.pdf(u[:50]), fit.vinecop.pdf(u[:50]), rtol=1e-6)
    assert_allclose(fit.copula.inverse_rosenblatt(fit.copula.rosenblatt(u[:50])), u[:50], atol=1e-7)
    assert_allclose(np.corrcoef(fit.vinecop.rosenblatt(u).T), np.eye(5), atol=0.05)
    assert_allclose(fit.copula.spearman_rho, np.corrcoef(u.T), atol=0.05)
    assert fit.copula.cdf([0.7] * 5) == pytest.approx((u <= 0.7).all(axis=1).mean(), abs=0.025)


def test_a_vines_interval_is_as_wide_as_its_estimates_vary():
    def chance(seed, **options):
        return copgof.fit(draw(VINE, 300, seed), VINE).probability({0: ">.7", 3: ">.7"}, **options)

    spread = np.std([chance(seed, confidence=None).value for seed in range(40)])
    assert np.ptp(chance(0).interval) == pytest.approx(4 * spread, rel=0.5)


def test_only_the_export_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvinecopulib", None)
    fit = copgof.gof(np.random.default_rng(0).random((50, 3)), "vine").fit
    with pytest.raises(ImportError, match="pip install pyvinecopulib"):
        _ = fit.vinecop


def test_a_vine_with_no_trees_is_exported():
    exported = copgof.gof(copgof.Independence(dim=4).rvs(100, 0), pv.Vinecop(4)).fit.vinecop
    assert exported.pdf(np.full((1, 4), 0.3)) == 1


def test_selection_goes_beyond_the_librarys_bounds_and_the_export_says_so():
    fit = copgof.fit(copgof.Frank(80.0).rvs(500, 0), "vine")
    assert fit.pair_fits[0].copula.theta == pytest.approx(80, rel=0.1)
    with pytest.warns(copgof.AccuracyWarning, match="the export has 35"):
        assert fit.vinecop.get_pair_copula(0, 0).parameters.item() == 35


def test_other_trees_are_tried_under_strong_dependence_too():
    x = copgof.Gumbel(6.0, dim=4).rvs(400, 0)
    x[::3, 0] = 1 - x[::3, 0]
    assert "other trees" in [note.kind for note in copgof.gof(x, "vine").findings]
