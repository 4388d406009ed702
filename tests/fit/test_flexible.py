"""The flexible copula, and the model that compare hands over."""

import json
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import signal, special, stats

import copgof
from copgof._api.choice import choose
from copgof.cli import main
from copgof.exceptions import collecting
from copgof.families._base import as_public

TRUTH = copgof.Mixture([copgof.Frank(12.0), copgof.Clayton(3.0, rotation=90)], (0.65, 0.35))
SHARP = copgof.Mixture([copgof.Tawn(0.3, 0.9, 12.0), copgof.Frank(-8.0)], (0.8, 0.2))
U, NEW = TRUTH.rvs(1000, 0), TRUTH.rvs(20_000, 1)
FIT = copgof.fit(U, "flexible")
FITS = {"smooth": FIT, "sharp base": copgof.fit(SHARP.rvs(1000, 0), "flexible-tawn")}


def gain(copula):
    return np.mean(copula.logpdf(NEW) - copula.base.logpdf(NEW))


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize("name", FITS)
def test_its_margins_are_uniform_and_its_conditional_laws_are_its_densitys(name, order):
    copula, x = (
        as_public(FITS[name].copula.internal.with_column_order(order)),
        np.arange(-25, 25, 0.002),
    )
    for level in (0.004, 0.1, 0.47, 0.93):
        line = np.c_[np.full_like(x, level), special.expit(x)]
        masses = copula.pdf(line) * 0.002 * stats.logistic.pdf(x)
        assert masses.sum() == pytest.approx(1, abs=1e-3)
        stated = 0.02 if level < 0.01 else 0.003  # in docs/flexible.md
        assert_allclose(copula.conditional_cdf(line), masses.cumsum() - masses / 2, atol=stated)


@pytest.mark.parametrize("name", FITS)
def test_it_samples_its_cdf(name):
    copula, corners = (
        FITS[name].copula,
        np.array([[0.1, 0.1], [0.2, 0.9], [0.7, 0.4], [1, 0.3], [0, 1]]),
    )
    u = copula.rvs(40_000, 0)
    assert_allclose(
        (u[:, None] <= corners).all(axis=2).mean(axis=0), copula.cdf(corners), atol=0.009
    )
    assert copula.tau == pytest.approx(stats.kendalltau(*u.T)[0], abs=0.012)
    assert_allclose(copula.inverse_rosenblatt(copula.rosenblatt(u[:99])), u[:99], atol=1e-8)


def test_it_recovers_most_of_what_the_family_misses_and_knows_how_much():
    missed = np.mean(TRUTH.logpdf(NEW) - FIT.copula.base.logpdf(NEW))
    assert gain(FIT.copula) > 0.6 * missed
    found = FIT.correction
    assert found.gain == pytest.approx(gain(FIT.copula), abs=3 * found.stderr)
    assert FIT.aic == pytest.approx(2 * (len(found.base.params) + found.size) - 2 * FIT.loglik)
    assert FIT.loglik == pytest.approx(FIT.copula.logpdf(FIT.pseudo_observations).sum())
    assert_allclose(np.sum(found.moved, axis=0), 0, atol=1e-4)


def test_a_right_family_stays_the_family():
    fits = [copgof.fit(copgof.Gumbel(2.0).rvs(500, seed), "flexible-gumbel") for seed in range(20)]
    plain = [fit for fit in fits if not fit.correction.size]
    assert len(plain) >= 17 and "demands no correction" in str(plain[0])
    assert_allclose(plain[0].copula.cdf(U[:9]), plain[0].copula.base.cdf(U[:9]))


def test_beyond_the_data_its_tails_are_the_familys():
    far = np.full((1, 2), 1e-14)
    assert FIT.copula.logpdf(far) == pytest.approx(FIT.copula.base.logpdf(far), abs=0.2)


def reported(kind):
    x, rng = special.ndtri(U), np.random.default_rng(0)
    ends = rng.normal(1.2, 1, x.shape)
    noise = signal.lfilter([0.8], [1, -0.6], rng.standard_normal((1500, 2)), axis=0)
    return {
        "ties": ((2 * x).round(), {}),
        "zeros": (np.maximum(x, -0.5), {}),
        "censored": (
            [
                copgof.Censored(np.minimum(t, c), right=t > c)
                for t, c in zip(x.T, ends.T, strict=True)
            ],
            {},
        ),
        "margins": (x, {"margins": "norm"}),
        "filtered": (x, {"serial": "garch"}),
        "persistent": (TRUTH.inverse_rosenblatt(special.ndtr(noise)), {"serial": "stationary"}),
    }[kind]


@pytest.mark.parametrize("kind", ["ties", "zeros", "censored", "margins", "filtered", "persistent"])
def test_it_mends_a_rejection_on_every_kind_of_data(kind):
    data, options = reported(kind)
    with collecting():
        plain, result = (
            copgof.gof(data, name, **options) for name in ("gumbel", "flexible-gumbel")
        )
    assert plain.pvalue < 0.05 < result.pvalue
    assert gain(result.fit.copula) > 0.05
    assert "new rows may still reject it" in result.verdict


def test_it_predicts_with_an_interval_and_is_stored_and_drawn():
    result = pickle.loads(pickle.dumps(copgof.gof(U, "flexible")))
    assert (result.fit.copula, result.fit.aic) == (FIT.copula, FIT.aic)
    assert json.loads(result.to_json())["fit"]["correction"]["gain"] == FIT.correction.gain
    low, high = result.fit.probability({0: "<0.2", 1: ">0.8"}).interval
    assert low < 0.2 - TRUTH.cdf([0.2, 0.8]) < high
    assert copgof.gof(NEW[:300], result.fit.copula).fit.size == 0  # a given one is not fitted again
    assert any("correction to" in ax.get_title() for ax in result.plot().axes)
    pyplot.close("all")


def test_clusters_are_said_to_defeat_it():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((12, 2)).repeat(50, axis=0) + 0.01 * rng.standard_normal((600, 2))
    with collecting():
        assert "Clusters, or a sharp edge" in copgof.gof(x, "flexible").verdict


def wave(n, dim=2):
    x = np.random.default_rng(0).standard_normal((n, dim))
    x[:, 1] = 0.6 * x[:, 1] + x[:, 0] + np.sin(2.5 * x[:, 0])
    x[:, 2:] += x[:, 1:2]
    return x


def test_compare_hands_it_over_when_all_else_is_rejected(tmp_path, capsys):
    table = copgof.compare(wave(1000))
    assert table.recommended is table["flexible"] and table.recommended.pvalue > 0.05
    assert "On new rows it should gain" in table.recommendation
    np.savetxt(tmp_path / "wave.csv", wave(1000), delimiter=",")
    assert main([str(tmp_path / "wave.csv"), "--copula", "flexible", "--simulate", "2"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 3


def test_beyond_two_columns_the_edges_that_need_it_take_it():
    chosen = pickle.loads(pickle.dumps(copgof.compare(wave(1000, 3)).recommended))
    flexible = [set(edge.columns) for edge in chosen.edges if edge.family.startswith("Flexible")]
    assert chosen.fit.label == "Flexible vine" and {"x0", "x1"} in flexible
    assert chosen.pvalue > 0.05 > copgof.gof(wave(1000, 3), "vine").pvalue
    assert chosen.fit.simulate(5, {"x2": ">1"}, rng=0).shape == (5, 3)
    with pytest.raises(ValueError, match="no flexible edges"):
        _ = chosen.fit.vinecop


def test_the_simplest_of_near_ties_is_recommended():
    table = copgof.compare(copgof.Gumbel(2.0).rvs(400, 1))
    assert (table.best.fit.family.label, table.recommended.fit.family.label) == (
        "BB1 180°",
        "Gumbel",
    )
    assert table.best in table.near_ties and "Near ties: BB1 180°" in table.recommendation
    clear = copgof.compare(copgof.BB1(0.8, 1.6).rvs(400, 1), ["gumbel", "bb1"])
    clear["gumbel"].pvalue = 0.5
    assert choose(clear.results, lambda result: result.fit.aic, True).result is clear["bb1"]


def test_the_expected_gain_and_its_error_are_those_on_new_rows():
    def drawn(size, seed):
        x, noise = np.random.default_rng(seed).normal(size=(2, size))
        return stats.rankdata([x, x + np.sin(2.5 * x) + 0.6 * noise], axis=1).T / (size + 1)

    base, new_rows = copgof.Frank(6.0), drawn(20_000, 99)
    fits = [copgof.fit(drawn(300, seed), copgof.Flexible(base)) for seed in range(25)]
    gains = [np.mean(fit.copula.logpdf(new_rows) - base.logpdf(new_rows)) for fit in fits]
    misses = [fit.correction.gain - gain for fit, gain in zip(fits, gains, strict=True)]
    errors = np.mean([fit.correction.stderr for fit in fits])
    assert -errors < np.mean(misses) < 0  # the manual calls it a little cautious
    assert errors == pytest.approx(np.std(misses), rel=0.5)
