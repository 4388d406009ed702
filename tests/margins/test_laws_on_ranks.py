"""L-moments, spliced margins and zero-inflated ones."""

import pickle

import numpy as np
import pytest
from lmoments3 import distr
from scipy import stats

import copgof
from copgof.exceptions import collecting

U = copgof.Gumbel(2.0).rvs(400, rng=5)


def table(law):
    return dict(zip("ab", law.ppf(U).T, strict=True))


@pytest.mark.parametrize(
    ("name", "law", "peer"),
    [
        ("pearson3", stats.pearson3(1.5, 50, 10), distr.pe3),
        ("genextreme", stats.genextreme(-0.15, 30, 8), distr.gev),
        ("genpareto", stats.genpareto(0.2, 5, 2), distr.gpa),
        ("gamma", stats.gamma(3), distr.gam),
        ("gumbel_r", stats.gumbel_r(30, 8), distr.gum),
        ("norm", stats.norm(3, 2), distr.nor),
    ],
)
def test_l_moments_match_an_independent_library(name, law, peer):
    data = table(law)
    with collecting():
        fit = copgof.fit(data, "gumbel", name, estimator="lmoments")
    chances = [0.05, 0.5, 0.99]
    expected = peer.ppf(chances, **peer.lmom_fit(data["a"]))
    assert fit.margins[0].ppf(chances) == pytest.approx(expected, rel=1e-4)


def test_log_pearson_is_pearson_on_the_logs():
    data = table(stats.lognorm(0.5, scale=100))
    with collecting():
        fit = copgof.fit(data, "gumbel", "logpearson3", estimator="lmoments")
        level = fit.quantile("a", 0.99, confidence=None).value
    expected = distr.pe3.ppf(0.99, **distr.pe3.lmom_fit(np.log(data["a"])))
    assert level == pytest.approx(np.exp(expected), rel=1e-4)


def test_pearson_by_likelihood_names_its_cause_and_a_remedy_that_works():
    data = table(stats.pearson3(2.6, 50, 10))
    with pytest.raises(copgof.exceptions.FitError, match=r"no maximum.*lmoments"):
        copgof.fit(data, "gumbel", "pearson3")
    with collecting():
        answer = copgof.fit(data, "gumbel", "pearson3", estimator="lmoments").quantile("a", 0.99)
    assert answer.interval[0] < stats.pearson3(2.6, 50, 10).ppf(0.99) < answer.interval[1]


def test_a_spliced_margin_is_the_data_in_its_body_and_pareto_beyond():
    data = table(stats.lomax(4))
    fit = copgof.fit(data, "gumbel", copgof.Spliced(upper=0.85))
    level = np.sort(data["a"])[339]
    c, _, scale = stats.genpareto.fit(data["a"][data["a"] > level] - level, floc=0)
    expected = level + stats.genpareto.isf(0.001 / 0.15, c, scale=scale)
    assert fit.quantile("a", 0.999, confidence=None).value == pytest.approx(expected, rel=0.03)
    drawn = fit.simulate(20_000, rng=0)[:, 0]
    assert np.isin(drawn, data["a"]).mean() == pytest.approx(0.85, abs=0.01)
    assert drawn.max() > data["a"].max()


def test_a_zero_inflated_margin_has_the_share_of_zeros_and_the_law_of_the_rest():
    x = stats.gamma(2).ppf(((U - 0.4) / 0.6).clip(0))
    fit = copgof.fit(x, "gumbel", copgof.ZeroInflated("gamma"))
    wet = x[x[:, 0] > 0, 0]
    expected = wet.size / 400 * stats.gamma.sf(9, *stats.gamma.fit(wet, floc=0))
    stored = pickle.loads(pickle.dumps(fit))
    for model in (fit, stored, copgof.Joint.from_json(fit.joint.to_json())):
        assert model.probability({0: ">9"}, confidence=None).value == pytest.approx(expected, 0.01)
    assert set(fit.params) == {"theta"} | {
        f"x{j}.{p}" for j in "01" for p in ("zeros", "a", "scale")
    }
