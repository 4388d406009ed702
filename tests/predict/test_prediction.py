"""Chances, return periods and samples on the data's own scale."""

import json
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import special, stats

import copgof
from copgof.cli import main
from copgof.exceptions import collecting

GUMBEL = copgof.Gumbel(2.0)
LAWS = [stats.gumbel_r(300, 80), stats.gamma(3)]


def floods(n=400, seed=1, copula=GUMBEL):
    u = copula.rvs(n, seed)
    return {"peak": LAWS[0].ppf(u[:, 0]), "volume": LAWS[1].ppf(u[:, 1])}


def known(copula, laws):
    """A fit in which nothing is estimated."""
    data = [law.ppf(u) for law, u in zip(laws, copula.rvs(60, 0).T, strict=True)]
    return copgof.fit(np.transpose(data), copula, laws)


def chance(fit, event, given=None):
    return fit.probability(event, given, confidence=None).value


KNOWN, RANKED = known(GUMBEL, LAWS), copgof.fit(floods(), "gumbel")
U, V = LAWS[0].cdf(500), LAWS[1].cdf(6)
C = GUMBEL.cdf([U, V])


def test_chances_match_the_formulas():
    assert chance(KNOWN, {0: "<=500", 1: "<6"}) == pytest.approx(C)
    assert chance(KNOWN, {0: ">500"}, {1: ">6"}) == pytest.approx((1 - U - V + C) / (1 - V))
    assert chance(KNOWN, {1: "<6"}, {0: 500}) == pytest.approx(GUMBEL.conditional_cdf([U, V]))
    assert chance(KNOWN, {0: (400, 500)}, {0: ">400"}) == pytest.approx(
        1 - (1 - U) / LAWS[0].sf(400)
    )


@pytest.mark.parametrize("levels", [(300, 2), (500, 6), (1200, 17)])
def test_return_periods_match_the_formulas(levels):
    u, v = (law.cdf(level) for law, level in zip(LAWS, levels, strict=True))
    c = GUMBEL.cdf([u, v])
    chances = {"and": 1 - u - v + c, "or": 1 - c, "kendall": 1 - c + c * np.log(c) / 2}
    for kind, expected in chances.items():
        period = KNOWN.return_period(levels, kind, per_year=4, confidence=None)
        assert float(period) == pytest.approx(1 / (4 * expected), rel=1e-5)


@pytest.mark.parametrize(
    "copula", [copgof.StudentT(-0.6, 3.0), copgof.Tawn(0.4, 0.9, 6.0)], ids=repr
)
def test_kendalls_period_matches_a_simulation(copula):
    u = copula.rvs(20_000, 0)
    level = copula.cdf([0.7, 0.8])
    beyond = np.sum(copula.cdf(u[u.min(axis=1) > level]) > level)
    period = known(copula, [stats.norm()] * 2).return_period(special.ndtri([0.7, 0.8]), "kendall")
    assert stats.binomtest(int(beyond), 20_000, 1 / period.value).pvalue > 2.5e-4


MATRIX = np.array(
    [[1, 0.6, 0.3, -0.2], [0.6, 1, 0.5, 0.1], [0.3, 0.5, 1, 0.4], [-0.2, 0.1, 0.4, 1]]
)
NORMAL = known(copgof.Gaussian(MATRIX), [stats.norm()] * 4)


def given_the_last_two(values):
    slopes = MATRIX[:2, 2:] @ np.linalg.inv(MATRIX[2:, 2:])
    return stats.multivariate_normal(slopes @ values, MATRIX[:2, :2] - slopes @ MATRIX[2:, :2])


def test_many_columns_match_the_normal_law():
    joint = stats.multivariate_normal(cov=MATRIX).cdf([-1, -0.5, -1.5, 0])
    assert chance(NORMAL, {0: ">1", 1: ">.5", 2: ">1.5", 3: ">0"}) == pytest.approx(joint, rel=5e-3)
    found = chance(NORMAL, {0: "<0.2", 1: "<1"}, {3: -1, 2: 1.5})
    assert found == pytest.approx(given_the_last_two([1.5, -1]).cdf([0.2, 1]), rel=2e-3)
    any_beyond = 1 - stats.multivariate_normal(cov=MATRIX).cdf([2] * 4)
    assert 1 / NORMAL.return_period([2] * 4, "or").value == pytest.approx(any_beyond, rel=2e-3)


def test_samples_given_values_have_the_conditional_law():
    x, law = NORMAL.simulate(20_000, {3: -1, 2: 1.5}, rng=0), given_the_last_two([1.5, -1])
    assert np.all(x[:, 2:] == [1.5, -1])
    white = np.linalg.solve(np.linalg.cholesky(law.cov), (x[:, :2] - law.mean).T)
    assert all(stats.kstest(z, "norm").pvalue > 2.5e-4 for z in white)


@pytest.mark.parametrize(
    ("fit", "given"),
    [
        (NORMAL, {1: ">0.5", 3: "<0"}),
        (known(copgof.Clayton(2.0, dim=3, rotation=180), [stats.norm()] * 3), {2: "<0", 1: ">0.5"}),
        (known(copgof.Tawn(0.3, 0.9, 4.0, rotation=90), [stats.norm()] * 2), {1: ">0.5"}),
    ],
    ids=["gaussian", "clayton", "tawn"],
)
def test_samples_given_ranges_match_plain_rejection(fit, given):
    every = fit.rvs(40_000, 1)
    inside = [every[:, j] > 0.5 if c == ">0.5" else every[:, j] < 0 for j, c in given.items()]
    with collecting():
        drawn = fit.simulate(1000, given, rng=2)
    for own, plain in zip(drawn.T, every[np.all(inside, axis=0)].T, strict=True):
        assert stats.ks_2samp(own, plain).pvalue > 2.5e-4


def test_ranks_give_the_datas_own_values_and_keep_its_zeros():
    rain = np.maximum(special.ndtri(GUMBEL.rvs(500, 3)), 0)
    fit = copgof.fit(rain, "gumbel")
    drawn = fit.simulate(20_000, {0: 0}, rng=0)
    assert np.all(drawn[:, 0] == 0) and np.isin(drawn[:, 1], rain[:, 1]).all()
    dry = chance(fit, {1: 0}, {0: 0})
    assert stats.binomtest(int(np.sum(drawn[:, 1] == 0)), 20_000, dry).pvalue > 2.5e-4
    assert chance(fit, {1: 0}) + chance(fit, {1: ">0"}) == pytest.approx(1)
    assert fit.rvs(50, 0).max() < 1


def test_counts_tell_a_strict_limit_from_a_loose_one():
    law = stats.poisson(3)
    fit = known(copgof.Frank(4.0), [law, law])
    found = [chance(fit, {0: c}) for c in (">2", ">=2", 2, "<2")]
    assert_allclose(found, [law.sf(2), law.sf(1), law.pmf(2), law.cdf(1)])


def test_censored_ranks_follow_kaplan_and_meier():
    rng = np.random.default_rng(0)
    times, limits = -np.log(GUMBEL.rvs(300, rng)), rng.uniform(0, 2, 300)
    is_censored, seen = times[:, 0] > limits, np.minimum(times[:, 0], limits)
    fit = copgof.fit([copgof.Censored(seen, right=is_censored), times[:, 1]], "gumbel-180")
    survival = stats.ecdf(stats.CensoredData.right_censored(seen, is_censored)).sf.evaluate(1.0)
    assert chance(fit, {0: ">1"}) == pytest.approx((300 * survival + 0.5) / 301)
    with pytest.warns(copgof.DataWarning, match="last censoring limit"):
        assert np.isinf(fit.simulate(200, rng=0)[:, 0]).any()


def test_the_interval_covers_the_truth():
    truth = 1 / (1 - U - V + C)

    def covers(seed):
        data = floods(300, seed)
        in_order = {name: column[data["peak"].argsort()] for name, column in data.items()}
        return copgof.fit(in_order, "gumbel").return_period([500, 6]).interval

    with collecting():
        low, high = np.transpose([covers(seed) for seed in range(120)])
    assert stats.binomtest(int(np.sum((low < truth) & (truth < high))), 120, 0.95).pvalue > 2.5e-4
    # The margins' binomial error alone gives a ratio near 2.5; sorted rows must not widen it.
    assert np.median(high / low) < 3.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RANKED.probability({"peak": ">5000"}), "nothing beyond"),
        (lambda: RANKED.simulate(5, {"volume": 99}), "nothing beyond"),
        (lambda: KNOWN.probability({0: 400}), "give a range"),
        (lambda: KNOWN.probability({0: ">400"}, {1: "<-1"}), "no chance"),
        (lambda: RANKED.probability({"peak": "big"}), "comparison"),
        (lambda: RANKED.probability({"peak": ">nan"}), "comparison"),
        (lambda: RANKED.probability({"peak": (500, 400)}), "comparison"),
        (lambda: RANKED.probability({"height": ">1"}), "name each column"),
        (lambda: RANKED.probability({"peak": ">500"}, {"peak": "<400"}), "contradict"),
        (lambda: RANKED.return_period([500]), "2 values"),
        (lambda: NORMAL.return_period([1] * 4, "kendall"), "exactly two"),
    ],
)
def test_what_the_model_cannot_say_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_limit_near_the_largest_value_is_warned_of():
    with pytest.warns(copgof.AssumptionWarning, match="Only 2 row"):
        RANKED.probability({"peak": f">{np.sort(floods()['peak'])[-3]}"})


def test_a_prediction_is_stored():
    period = pickle.loads(pickle.dumps(RANKED)).return_period({"peak": 500, "volume": 6}, "or")
    assert str(pickle.loads(pickle.dumps(period))).startswith(
        "Return period of peak > 500 or volume > 6"
    )
    assert json.loads(period.to_json())["interval"] == list(period.interval)


@pytest.mark.parametrize("kind", ["and", "or", "kendall"])
def test_the_contours_have_their_periods(kind):
    fit = known(copgof.Tawn(0.4, 0.9, 3.0), LAWS)
    contours = fit.plot_return_periods([20], kind, pair=(1, 0)).collections[0]
    for volume, peak in contours.get_paths()[0].vertices[5:-5:15]:
        period = fit.return_period([peak, volume], kind, confidence=None)
        assert period.value == pytest.approx(20, rel=0.03)
    pyplot.close("all")


def test_the_command_line_uses_the_fit(tmp_path, capsys):
    path, data = tmp_path / "floods.csv", floods()
    np.savetxt(
        path, np.transpose(list(data.values())), delimiter=",", header="peak,=v", comments=""
    )
    start = [str(path), "--copula", "gumbel"]
    assert (
        main([*start, "--probability", "PEAK>400", "peak<=500", "--given", "=v>4", "--json"]) == 0
    )
    expected = chance(RANKED, {"peak": (400, 500)}, {"volume": ">4"})
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(expected)
    assert main([*start, "--simulate", "3", "--given", "peak=450"]) == 0
    header, *rows = capsys.readouterr().out.splitlines()
    assert header == "peak,'=v" and [row[:6] for row in rows] == ["450.0,"] * 3
    picture = tmp_path / "periods.png"
    assert main([*start, "--return-period", "peak=500", "2=6", "--plot", str(picture)]) == 0
    assert "years" in capsys.readouterr().out and picture.exists()
    assert main([str(path), "--simulate", "3"]) == 2
