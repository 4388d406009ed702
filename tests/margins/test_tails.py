"""Fits and tests of one corner, and the estimates of tail dependence."""

import json
import pickle

import numpy as np
import pytest
from samples import assert_at_most_the_level, sample, shared_data
from scipy import optimize, stats

import copgof
from copgof.cli import main
from copgof.exceptions import collecting

X = sample(copgof.Gumbel(2.0), 600, margin=stats.expon)


def ledford_and_tawn(theta, u, is_beyond, densities=1.0):
    """The log-likelihood of Gumbel's copula, written out. Censored cells are at the threshold."""
    x = -np.log(u)
    total = (x**theta).sum(axis=1) ** (1 / theta)
    slopes = np.where(is_beyond, densities * (x / total[:, None]) ** (theta - 1) / u, 1)
    of_both = np.where(is_beyond.all(axis=1), 1 + (theta - 1) / total, 1)
    return np.sum(np.log(slopes.prod(axis=1) * of_both) - total)


def test_the_threshold_model_maximises_the_censored_likelihood():
    fit = copgof.fit(X, "gumbel", "genpareto", threshold={"x0": 1.5, "x1": 1.2})
    excess = X - [1.5, 1.2]

    def loss(values):
        shape, rate, scale = values[1:].reshape(2, 3).T
        law, beyond = stats.genpareto(shape, scale=scale), excess.clip(0)
        u = 1 - rate * law.sf(beyond)
        return -ledford_and_tawn(values[0], u, excess > 0, rate * law.pdf(beyond))

    bounds = [(1, 5), *[(-0.1, 0.5), (0.1, 0.5), (0.8, 2)] * 2]
    best = optimize.minimize(loss, [2, 0, 0.2, 1, 0, 0.3, 1], bounds=bounds, method="SLSQP")
    assert list(fit.params.values()) == pytest.approx(best.x, abs=3e-3)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-3)


@pytest.mark.parametrize("margins", ["genpareto", ["genpareto", "ranks"]])
def test_margins_that_are_fitted_first_are_scipys(margins):
    fit = copgof.fit(X, "gumbel", margins, estimator="ifm", threshold={"x0": 1.5, "x1": 1.2})
    shape, _, scale = stats.genpareto.fit(X[X[:, 0] > 1.5, 0], floc=1.5)
    found = [fit.params[f"x0.{name}"] for name in ("c", "rate", "scale")]
    assert found == pytest.approx([shape, np.mean(X[:, 0] > 1.5), scale], abs=1e-3)


def test_the_body_has_no_say():
    other, is_body = X.copy(), (np.quantile(X, 0.79, axis=0) > X).all(axis=1)
    other[is_body, 1] = X[is_body, 1][::-1]
    assert copgof.gof(other, "gumbel").pvalue < 1e-6
    first, second = (copgof.gof(x, "gumbel", tail="upper") for x in (X, other))
    assert first.pvalue == pytest.approx(second.pvalue)


@pytest.mark.parametrize(("rotation", "signs"), [(90, (-1, 1)), (180, (-1, -1)), (270, (1, -1))])
@pytest.mark.parametrize("margins", ["ranks", "genpareto"])
def test_every_corner_is_a_mirror_of_the_upper_one(rotation, signs, margins):
    tail = ["upper" if sign > 0 else "lower" for sign in signs]
    mirrored = copgof.fit(X * signs, f"gumbel-{rotation}", margins, tail=tail)
    upper = copgof.fit(X, "gumbel", margins, tail="upper")
    assert mirrored.params == pytest.approx(upper.params, abs=2e-3)
    period = mirrored.return_period(np.multiply([3, 3.5], signs), confidence=None).value
    assert period == pytest.approx(upper.return_period([3, 3.5], confidence=None).value, rel=0.01)


def test_the_wrong_kind_of_tail_is_rejected_and_ranked_last():
    x = sample(copgof.Joe(3.0), 1500)
    table = copgof.compare(x, ["frank", "joe"], tail="upper")
    assert table.labels == ["Joe", "Frank"]
    assert table["frank"].pvalue < 1e-3 < table["joe"].pvalue


def test_a_threshold_model_reaches_beyond_the_data_but_not_below_its_threshold():
    fit = copgof.fit(X, "gumbel", "genpareto", tail="upper")
    level = X.max() + 1
    low, high = fit.return_period([level, level], "or").interval
    assert low < 1 / (1 - copgof.Gumbel(2.0).cdf(stats.expon.cdf([level, level]))) < high
    for question in (
        lambda: fit.probability({"x0": ">0.5"}),
        lambda: fit.return_period([0.5, 3]),
        lambda: fit.quantile("x0", 0.5),
        lambda: fit.contour(2),
    ):
        with pytest.raises(ValueError, match="short of the threshold"):
            question()
    assert fit.simulate(50, {0: ">2", 1: ">2"}, rng=0).min() > 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tail": "up"}, "tail"),
        ({"threshold": 1.0}, "threshold"),
        ({"threshold": 0.995}, "less extreme threshold"),
        ({"tail": "upper", "statistic": "sn"}, "default test"),
    ],
)
def test_a_corner_that_cannot_be_tested_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        copgof.gof(X, "gumbel", **options)


def test_a_censored_cell_across_the_threshold_is_refused():
    ends = np.linspace(0.1, 9, len(X))
    data = [copgof.Censored(np.minimum(x, ends), right=x > ends) for x in X.T]
    with pytest.raises(ValueError, match="either side of its threshold"):
        copgof.fit(data, "gumbel", tail="upper")


def test_the_flexible_copula_takes_a_corner():
    fit = copgof.fit(X, "flexible", tail="upper")
    truth = 1 - 2 * stats.expon.cdf(2) + copgof.Gumbel(2.0).cdf(stats.expon.cdf([2, 2]))
    found = fit.probability({0: ">2", 1: ">2"}, confidence=None).value
    assert abs(found - truth) < 3 * np.sqrt(truth / len(X))


def test_the_tail_order_of_the_claims_is_that_of_evd():
    with collecting():
        result = copgof.shape.tail_dependence(
            shared_data("loss.csv", ["loss", "alae"]), "upper", 0.8
        )
    assert result.eta == pytest.approx(0.798, abs=5e-4)


def test_chi_of_maxima_is_unbiased_and_its_interval_covers():
    truth = copgof.Gumbel(2.0)
    results = [copgof.shape.tail_dependence(truth.rvs(400, seed)) for seed in range(200)]
    low, high = np.transpose([result.chi_interval for result in results])
    assert 0.9 < np.mean((low < 2 - np.sqrt(2)) & (high > 2 - np.sqrt(2))) < 0.99
    assert_at_most_the_level(np.array([result.pvalue for result in results]))


def test_the_bias_of_eta_is_allowed_for():
    truth = copgof.StudentT(df=4).with_tau(0.25)
    found = [copgof.shape.tail_dependence(truth.rvs(300, seed)).pvalue for seed in range(200)]
    assert_at_most_the_level(np.array(found))


def test_a_fading_tail_rules_out_the_families_that_keep_that_corner():
    result = copgof.shape.tail_dependence(sample(copgof.Frank(5.0), 1500), "lower")
    assert {"clayton", "gumbel-180", "t", "bb1"} <= set(result.ruled_out)
    assert not {"gumbel", "clayton-180", "gaussian", "frank"} & set(result.ruled_out)


def test_results_of_a_corner_are_stored_whole():
    fit = copgof.fit(X, "gumbel", "genpareto", tail="upper")
    for made in (fit, copgof.shape.tail_dependence(X), fit.design_event(50, confidence=None)):
        opened = pickle.loads(pickle.dumps(made))
        assert (str(opened), opened.to_json()) == (str(made), made.to_json())
    assert pickle.loads(pickle.dumps(fit)).contour(50) == pytest.approx(fit.contour(50))


def test_the_pictures_draw_what_the_calls_give():
    figure = copgof.plots.thresholds(X, "gumbel", quantiles=[0.7, 0.8])
    drawn = figure.axes[1].lines[0].get_ydata()
    assert drawn[1] == copgof.gof(X, "gumbel", threshold=0.8).pvalue
    fit = copgof.fit(X, "gumbel")
    chi = copgof.shape.tail_dependence(X).plot([fit]).axes[0].lines[1].get_ydata()
    assert chi == pytest.approx(fit.copula.tail_dependence.upper)
    marks = [line for line in fit.plot_return_periods([20]).lines if "design" in line.get_label()]
    assert marks[0].get_xydata()[0] == pytest.approx(fit.design_event(20, confidence=None).value)


def test_the_command_line_gives_the_same_answers(tmp_path, capsys):
    np.savetxt(path := tmp_path / "x.csv", X, delimiter=",", header="x0,x1", comments="")

    def printed(flags):
        main([str(path), *flags.split()])
        return capsys.readouterr().out

    fit, model = copgof.fit(X, "gumbel"), "--copula gumbel --json"
    of_the_tail = json.loads(printed(f"{model} --tail upper --threshold 0.7"))
    assert of_the_tail["pvalue"] == pytest.approx(copgof.gof(X, "gumbel", threshold=0.7).pvalue)
    eta = json.loads(printed("--shape tail-dependence --tail lower --json"))["eta"]
    assert eta == pytest.approx(copgof.shape.tail_dependence(X, "lower").eta)
    quantile = json.loads(printed(f"{model} --quantile x1=0.9 --given x0=2"))["value"]
    assert quantile == pytest.approx(fit.quantile(1, 0.9, {0: 2}).value)
    event = json.loads(printed(f"{model} --design-event 10 --low x0 x1"))["value"]
    assert event == pytest.approx(fit.design_event(10, tail="lower", confidence=None).value)
    rows = printed("--copula gumbel --contour 20 --kind or").splitlines()
    assert np.loadtxt(rows[1:], delimiter=",") == pytest.approx(fit.contour(20, "or"))
