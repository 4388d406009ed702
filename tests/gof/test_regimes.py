"""Kinds of data on which a level is easily lost. benchmarks/regimes.py draws them, and with more
samples gives their level to a point or so."""

import functools
import itertools
import json

import audit
import numpy as np
import pytest
import regimes
import vines
from samples import assert_at_most_the_level, sample
from scipy import special, stats

import copgof
from copgof import _core
from copgof._omnibus.forms import pairs_to_test
from copgof.exceptions import collecting

#: Samples enough to notice the level that each had without its correction.
COUNTS = {
    "Current status": 30,
    "90% censored": 30,
    "A yield curve of 12": 5,
    "ρ = 0.995": 120,
    "zeros go": 60,
    "a detection limit": 60,
    "rounding becomes": 60,
}


def regime(words):
    (found,) = [regime for name, regime in regimes.REGIMES.items() if words in name]
    return found


def pvalues(words, is_true, count):
    return np.array([regime(words).pvalue(is_true, np.random.default_rng(k)) for k in range(count)])


@pytest.fixture(autouse=True)
def without_warnings():
    with collecting():
        yield


@pytest.mark.parametrize("words", COUNTS)
def test_a_true_hypothesis_keeps_its_level(words):
    assert_at_most_the_level(pvalues(words, True, COUNTS[words]))


def test_own_visit_dates_keep_the_level():
    def pvalue(rng):
        return copgof.gof(
            regimes.own_visits(copgof.Gaussian(0.65).rvs(300, rng), rng), "gaussian"
        ).pvalue

    found = np.array([pvalue(np.random.default_rng(seed)) for seed in range(60)])
    assert_at_most_the_level(found)
    assert stats.kstest(found, "uniform", alternative="greater").pvalue > 1e-3


def test_the_datas_own_boxes_give_the_variance_under_strong_dependence():
    """Modelled boxes alone would take the two columns' visits for unrelated."""
    strong = regimes.of_a_family(
        regimes.own_visits, "frank", "gaussian", 300, tau=0.85, method="asymptotic"
    )
    assert_at_most_the_level(
        np.array([strong.pvalue(True, np.random.default_rng(seed)) for seed in range(40)])
    )


@pytest.mark.parametrize("words", ["Own visit", "A yield curve of 12", "ρ = 0.995", "zeros go"])
def test_a_false_one_is_still_rejected(words):
    assert np.median(pvalues(words, False, 3)) < 0.05


def test_a_filter_refuses_many_zeros():
    with pytest.raises(ValueError, match=r'share one value.*serial="stationary"'):
        pvalues("50% zeros", True, 1)


@pytest.mark.slow
def test_under_a_tight_tail_the_bootstrap_repeats_the_filters():
    def result(seed, **options):
        returns = regimes.with_zeros(copgof.Clayton(12.0).rvs(600, seed), None, 0)
        return copgof.gof(returns, "clayton", serial="garch", n_resamples=19, **options)

    quick = {seed: result(seed, method="asymptotic") for seed in range(16)}
    rejected = [seed for seed, found in quick.items() if found.pvalue < 0.05]
    assert len(rejected) >= 4
    assert all("unconfirmed" in [note.kind for note in quick[seed].findings] for seed in rejected)
    assert np.mean([result(seed).pvalue > 0.05 for seed in rejected]) >= 0.5


def test_few_events_have_a_rejection_confirmed_or_said_to_be_unconfirmed():
    data = np.maximum(copgof.Gumbel(3.0).rvs(300, 0), 0.85)  # about 45 rows are not tied
    for options, kind in (
        ({}, "confirmed"),
        ({"method": "asymptotic"}, "unconfirmed"),
        ({"serial": "stationary"}, "unconfirmed"),
    ):
        result = copgof.gof(data, "frank", n_resamples=25, **options)
        assert kind in [note.kind for note in result.findings]
    assert not copgof.gof(copgof.Gumbel(3.0).rvs(300, 0), "frank").findings


def test_the_multipliers_rejections_are_confirmed():
    results = [regime("multipliers").result(True, np.random.default_rng(k)) for k in range(200)]
    checked = [result for result in results if result.method == "bootstrap"]
    overturned = [result for result in checked if result.pvalue >= 0.05]
    assert len(overturned) > 2
    assert all("bootstrap" in result.notes[0] for result in results if result.pvalue < 0.05)
    assert min(result.n_resamples for result in overturned) < 99  # it stopped early
    assert "a bootstrap checked it" in checked[0].notes[0]
    assert_at_most_the_level(np.array([result.pvalue for result in results]))


def test_a_column_more_loses_nothing_that_the_pairs_showed():
    """A wave in one pair, which no pooled term sees."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((500, 11))
    x[:, 1] = np.sin(16 * np.pi * special.ndtr(x[:, 0])) + 0.3 * x[:, 1]
    for dim in (10, 11):
        result = copgof.gof(x[:, :dim], "gaussian")
        assert result.pvalue < 1e-10
        assert result.how_it_fails.misfits[0][:2] == (("x0", "x1"), "fine structure")
    assert result.worst_pairs[0].columns == ("x0", "x1")


@pytest.mark.parametrize("dim", [10, 11])
def test_a_false_t_copula_on_a_yield_curve(dim):
    rng = np.random.default_rng(0)
    result = copgof.gof(regimes.yield_curve(rng.exponential(size=(600, 6)), rng, dim), "t")
    assert result.pvalue < 1e-6
    assert "collinear columns" in [note.kind for note in result.findings]


def test_the_pooled_test_says_how_it_works_and_what_it_cannot_see():
    result = copgof.gof(copgof.Frank(3.0, dim=11).rvs(300, 0), "frank")
    assert (result.method, result.n_resamples, result.least_pvalue) == ("simulated", 100, 0)
    assert "in the features tested" in " ".join(str(result).split())


def test_ties_beyond_two_columns_use_their_level():
    found = pvalues("3 columns", True, 100)
    assert stats.kstest(found, "uniform").pvalue > 1e-3


def test_tied_pairs_of_unequal_strength_are_found():
    matrix = [[1, 0.7, 0.45], [0.7, 1, 0.45], [0.45, 0.45, 1]]
    data = sample(copgof.Gaussian(matrix), 400).round()
    result = copgof.gof(data, copgof.Gaussian(exchangeable=True))
    assert result.pvalue < 0.05
    assert result.departure.startswith("stronger dependence between x0 and x1")


@pytest.mark.parametrize("seed", range(3))
def test_on_ties_neither_order_nor_signs_matter(seed):
    x = (sample(copgof.Gumbel(1.8), 300, seed) * [1, 2]).round()
    turns = {(1, 1): 0, (-1, 1): 90, (-1, -1): 180, (1, -1): 270}
    found = [
        copgof.gof((x * signs)[:, ::step], copgof.Gumbel(rotation=turns[signs[::step]])).pvalue
        for signs, step in itertools.product(turns, (1, -1))
    ]
    assert max(found) < 1.1 * min(found)


@pytest.mark.parametrize("margins", ["ranks", "expon", "weibull_min"])
def test_a_column_with_no_events_is_refused(margins):
    life = -np.log(copgof.Clayton(2.0).rvs(100, 0))
    with pytest.raises(ValueError, match="no events"):
        copgof.fit([life[:, 0], copgof.Censored(life[:, 1], right=True)], "clayton", margins)


@pytest.mark.parametrize("family", ["frank", "gaussian", "independence"])
def test_a_fast_wave_is_found(family):
    for rng in map(np.random.default_rng, range(5)):
        x = rng.random(500)
        y = np.sin(16 * np.pi * x) + 0.3 * rng.standard_normal(500)
        assert copgof.gof(np.c_[x, y], family).pvalue < 0.05


def test_other_trees_are_tried_before_a_vine_is_rejected():
    """The columns that depend most are the two ends of the true chain."""
    first = [vines.pair_copula("clayton", 0.5), vines.pair_copula("gumbel", 0.5)]
    truth = vines.pv.Vinecop.from_structure(
        vines.pv.DVineStructure([1, 2, 3]), pair_copulas=[first, [vines.pair_copula("frank", 0.45)]]
    )
    data = vines.draw(truth, 1000, np.random.default_rng(0))
    assert {0, 2} in [set(link.pair) for link in copgof.fit(data, "vine").fitted.links[:2]]
    result = copgof.gof(data, "vine")
    assert {frozenset(link.pair) for link in result.fit.fitted.links[:2]} == {
        frozenset({0, 1}),
        frozenset({1, 2}),
    }
    assert "other trees" in [note.kind for note in result.findings]


def test_a_rejected_vine_does_not_speak_for_all():
    x = np.random.default_rng(0).standard_normal((300, 3))
    x[:, 1] = x[:, 0] ** 2 + 0.3 * x[:, 1]
    assert "this vine, and not every vine" in copgof.gof(x, "vine").verdict


def test_the_audit_runs_and_notices_a_bad_slice(capsys):
    tested = [o for o in (audit.trial(0, None, index) for index in range(25)) if "pvalue" in o]
    assert len({json.dumps([o[name] for name in audit.FACTORS]) for o in tested}) > 15
    uniform = [tested[0] | {"pvalue": (k + 0.5) / 400} for k in range(400)]
    audit.report_slices(uniform)
    assert "\n0 slice(s)" in capsys.readouterr().out
    audit.report_slices([outcome | {"pvalue": outcome["pvalue"] / 4} for outcome in uniform])
    assert "\n0 slice(s)" not in capsys.readouterr().out


def test_a_pair_that_ranks_cannot_resolve_is_not_tested_alone():
    rng = np.random.default_rng(0)
    fit = copgof.fit(regimes.yield_curve(rng.standard_normal((1000, 6)), rng, 30), "gaussian")
    pairs = pairs_to_test(fit.fitted)
    assert len(pairs) == 66 and max(fit.copula.correlation[pair] for pair in pairs) < 0.99


@pytest.mark.slow
def test_a_coarse_table_that_cannot_tell_three_parameters_apart_gives_no_absurd_pvalue():
    """These counts came from Tawn's copula. The estimates run off to a narrow ridge."""
    counts = np.array([[7, 11, 2, 0], [7, 8, 9, 7], [3, 2, 2, 5], [2, 2, 3, 15]])
    x = np.argwhere(counts >= 0).repeat(counts.ravel(), axis=0)
    quick = copgof.gof(x, "tawn", method="asymptotic")
    assert quick.pvalue < 1e-10
    assert "unconfirmed" in {note.kind for note in quick.findings}
    assert copgof.gof(x, "tawn", n_resamples=5).pvalue > 0.05
    assert copgof.compare(x, ["tawn"], n_resamples=5)["tawn"].pvalue > 0.05


def test_a_rejection_that_cannot_change_the_advice_is_spared_its_bootstrap():
    x = (4 * special.ndtri(copgof.Gumbel(7.0).rvs(400, 0))).round()
    alone, beside = (copgof.compare(x, ["clayton", *more]) for more in ([], ["gumbel"]))
    assert "confirmed" in {note.kind for note in alone["clayton"].findings}
    assert "left unchecked" in {note.kind for note in beside["clayton"].findings}
    assert alone["clayton"].pvalue == beside["clayton"].pvalue < 0.001


def test_a_rare_cell_that_a_table_with_gaps_lacks_gives_no_absurd_pvalue():
    """These counts came from the model. The last row and column are the gaps."""
    counts = np.array(
        [
            [1, 0, 0, 0, 0, 0, 0, 0, 0, 2],
            [0, 5, 5, 0, 1, 1, 0, 1, 0, 3],
            [0, 1, 15, 21, 16, 7, 1, 1, 0, 23],
            [0, 1, 20, 40, 33, 31, 6, 2, 0, 76],
            [0, 1, 11, 58, 83, 52, 22, 4, 0, 129],
            [0, 0, 4, 35, 60, 42, 15, 6, 0, 62],
            [0, 0, 0, 13, 12, 21, 7, 0, 0, 28],
            [0, 0, 0, 1, 1, 4, 3, 0, 0, 4],
            [0, 5, 33, 83, 128, 83, 31, 3, 1, 0],
        ]
    )
    x = np.argwhere(counts >= 0).repeat(counts.ravel(), axis=0)
    x = np.where(x == x.max(axis=0), np.nan, x)
    assert copgof.gof(x, "gumbel-180", nan_policy="keep").pvalue > 0.05


def test_enough_points_stand_for_the_model_under_heavy_censoring(monkeypatch):
    """An error of a quarter in a Z would already take a level of 5% to 8%."""
    rng, truth = np.random.default_rng(0), copgof.Clayton.from_tau(0.45)
    samples = [regimes.shared_end(truth.rvs(1000, rng), rng) for _ in range(8)]

    def toward_gumbel():
        results = [copgof.gof(x, "clayton", method="asymptotic") for x in samples]
        return special.ndtri([result.components.get("Gumbel", 0.5) for result in results])

    found = toward_gumbel()
    monkeypatch.setattr(_core, "Plan", functools.partial(_core.Plan, least_level=3))
    assert found == pytest.approx(toward_gumbel(), abs=0.25)


def test_a_boundary_estimate_on_censored_rows_gives_no_absurd_pvalue():
    """The audit of the level found this true BB8 copula, with a p-value of 1e-10."""
    assert audit.trial(21, None, 2577)["pvalue"] > 0.001
