"""Functions of the columns, forecasts, and a comparison's answers."""

import numpy as np
import pytest
from arch import arch_model
from scipy import stats

import copgof
from copgof.exceptions import collecting

NORMAL = copgof.Joint(copgof.Gaussian(0.5), {"a": stats.norm(1, 2), "b": stats.norm(3, 1)})


def total(x):
    return x["a"] + x["b"]


def kinds(answer):
    return {note.kind for note in answer.findings}


@pytest.mark.parametrize("q", [0.01, 0.9, 0.995])
def test_a_normal_sum_matches_its_closed_forms(q):
    law = stats.norm(4, np.sqrt(7))
    beyond = np.sign(q - 0.5) * law.var() * law.pdf(law.ppf(q)) / min(q, 1 - q)
    for answer, truth in [
        (NORMAL.quantile(total, q), law.ppf(q)),
        (NORMAL.expected_shortfall(total, q), 4 + beyond),
    ]:
        assert answer.value == pytest.approx(truth, abs=0.01)
        assert abs(answer.value - truth) < 4 * answer.simulation_error


def test_a_mean_given_a_value_or_a_range_matches_its_closed_form():
    assert NORMAL.mean(total, {"b": 4}).value == pytest.approx(6, abs=1e-3)
    mills = stats.norm.pdf(1) / stats.norm.sf(1)
    assert NORMAL.mean(total, {"b": ">4"}).value == pytest.approx(4 + 2 * mills, abs=1e-3)


def test_a_layer_has_its_exact_price_and_the_whole_loss_has_no_mean():
    claims = copgof.Joint(copgof.Gumbel(1.5), {"a": stats.lomax(0.8), "b": stats.expon()})
    layer = claims.mean(lambda x: np.clip(x["a"] - 10, 0, 90))
    assert layer.value == pytest.approx((101**0.2 - 11**0.2) / 0.2, rel=2e-3)
    assert "no mean" not in kinds(layer)
    with pytest.warns(copgof.exceptions.AssumptionWarning, match="mean may not exist"):
        claims.mean(total)


def test_the_interval_of_a_mean_is_the_usual_one():
    x = NORMAL.simulate(400, rng=1)
    answer = copgof.fit({"a": x[:, 0], "b": x[:, 1]}, "gaussian", "norm").mean(total)
    reach = 1.96 * x.sum(axis=1).std() / 20
    assert answer.interval == pytest.approx(x.sum(axis=1).mean() + reach * np.array([-1, 1]), 0.01)


def test_a_forecast_has_the_volatility_of_tomorrow():
    z = stats.norm.ppf(copgof.Gaussian(0.5).rvs(1500, rng=2))
    z[-3:] = [[3, 3], [-3, -3], [3, 3]]
    x, variance = np.empty_like(z), np.ones(2)
    for day in range(len(z)):
        x[day] = np.sqrt(variance) * z[day]
        variance = 0.05 + 0.1 * x[day] ** 2 + 0.85 * variance
    with collecting():
        fit = copgof.fit({"a": x[:, 0], "b": x[:, 1]}, "gaussian", serial="garch")
        square = fit.forecast().mean(lambda x: x["a"] ** 2, confidence=None).value
        peer = arch_model(x[:, 0], o=1).fit(disp="off").forecast().variance.iloc[-1, 0]
    assert square == pytest.approx(peer, rel=0.15)
    assert square > 2 * x[:, 0].var()
    with pytest.raises(ValueError, match="filter"):
        copgof.fit(z, "gaussian").forecast()


def test_a_comparison_covers_a_corner_that_its_best_family_misses():
    truth = copgof.Mixture([copgof.Frank(4.0), copgof.Gumbel(3.0)], (0.8, 0.2))
    chance = float(truth.cdf([0.98, 0.98])) - 0.96
    event = {0: ">0.98", 1: ">0.98"}
    covers = []
    for seed in range(12):
        with collecting():
            table = copgof.compare(truth.rvs(600, rng=seed), ["frank", "gumbel", "gaussian", "t"])
            answers = table.probability(event), table.recommended.fit.probability(event)
        covers.append([answer.interval[0] < chance < answer.interval[1] for answer in answers])
    ours, single = np.sum(covers, axis=0)
    assert ours >= 10 and single <= 7
    assert sum(row["weight"] for row in answers[0].by_model) == pytest.approx(1, abs=0.02)
    assert "takes the family as right" in str(answers[1])
    assert "takes the family as right" not in str(answers[0])


def test_an_event_that_was_seen_is_counted():
    u = copgof.Frank(5.0).rvs(300, rng=3)
    answer = copgof.fit(u, "frank").probability({0: ">0.8", 1: ">0.7"})
    assert answer.observed == (np.sum((u[:, 0] > 0.8) & (u[:, 1] > 0.7)), 300)


def test_the_margins_that_pass_widen_a_comparisons_answer():
    u = copgof.Frank(5.0).rvs(150, rng=4)
    claims = {"a": stats.lognorm(0.5).ppf(u[:, 0]), "b": stats.norm.ppf(u[:, 1])}
    with collecting():
        table = copgof.compare(claims, ["frank", "gaussian"], "auto")
        answer = table.quantile("a", 0.999)
    of_margins = [row["value"] for row in answer.by_model if row["weight"] is None]
    assert of_margins
    assert answer.interval[0] <= min(of_margins) and max(of_margins) <= answer.interval[1]
