"""Vines: their fits against pyvinecopulib's, and their test."""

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
from copgof._sample.sample import Sample
from copgof._vine._checks import simplifying
from copgof.cli import main
from copgof.exceptions import collecting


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
        special.expit(fit.rosenblatt_logits).T, fit.vinecop.rosenblatt(uniforms), atol=1e-4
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
            copgof.fit(edge, "clayton"), (2,), Sample(np.vstack([*edge.T, given]))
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
        ({"margins": "norm"}, "tested on ranks"),
        ({"data": draw(VINE, 300).round(0)}, "heavily tied"),
    ],
)
def test_what_cannot_be_tested_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        gof(**{"data": draw(VINE, 100), "copula": VINE} | change)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvinecopulib", None)
    with pytest.raises(ImportError, match="pip install pyvinecopulib"):
        copgof.gof(np.random.default_rng(0).random((50, 3)), "vine")
