"""Rows in time order."""

import json
import pickle
import sys

import arch
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_uniform, sample, shared_file
from scipy import signal, stats

import copgof
from copgof import _core
from copgof._data.serial import autocorrelations, inflations
from copgof.cli import main
from copgof.exceptions import collecting

GUMBEL, GAUSSIAN = copgof.Gumbel(2.0), copgof.Gaussian(0.7)


def returns(seed=0, n=1000, copula=GUMBEL):
    """GARCH returns, and their innovations."""
    innovations = sample(copula, n, seed)
    variance, shocks = np.ones(copula.dim), np.empty_like(innovations)
    for t, innovation in enumerate(innovations):
        shocks[t] = np.sqrt(variance) * innovation
        variance = 0.02 + 0.1 * shocks[t] ** 2 + 0.88 * variance
    return shocks / 100, innovations


def persistent(phi, n, seed):
    return signal.lfilter([1], [1, -phi], sample(GAUSSIAN, n + 100, seed), axis=0)[100:]


def kinds(result):
    return {note.kind for note in result.findings}


def test_the_filter_recovers_the_innovations_in_any_unit():
    data, innovations = returns()
    result = copgof.gof(data, "gumbel", serial="garch")
    assert np.corrcoef(result.fit.residuals[:, 0], innovations[1:, 0])[0, 1] > 0.99
    assert result.pvalue > 0.01
    assert "the residuals of x0 and x1" in result.hypothesis
    assert sum("AR–GARCH" in note for note in result.notes) == 2
    for unit in (1e-6, 1e4):
        assert_allclose(
            copgof.fit(unit * data, "gumbel", serial="garch").residuals,
            result.fit.residuals,
            atol=0.02,
        )
    assert_array_equal(pickle.loads(pickle.dumps(result)).fit.residuals, result.fit.residuals)


def test_the_users_own_filters():
    data = 100 * returns()[0]
    options = {"mean": "Zero", "o": 1, "dist": "t", "rescale": False}
    fitted = [arch.arch_model(x / x.std(), **options).fit(disp="off") for x in data.T]
    pattern = arch.arch_model(None, **options)
    for serial in (
        pattern,
        lambda y: arch.arch_model(y, **options),
        fitted,
        {"x0": pattern, "x1": fitted[1]},
    ):
        found = copgof.fit(data, "gumbel", serial=serial).residuals
        assert_allclose(found.T, [result.std_resid for result in fitted], atol=1e-6)
    too_poor = arch.arch_model(None, mean="Zero", vol="Constant")
    with pytest.warns(copgof.AssumptionWarning, match="filter leaves serial dependence"):
        copgof.gof(data, "gumbel", serial=too_poor)


@pytest.mark.parametrize(
    ("mean", "options"),
    [
        ("ARX", {"lags": 1}),
        ("ARX", {"lags": [1, 3], "constant": False}),
        ("ARX", {}),
        ("HARX", {"lags": [1, 5], "use_rotated": True}),
        ("ARCHInMean", {"lags": 2, "form": "var"}),
        ("ConstantMean", {"hold_back": 10}),
        ("LS", {}),
    ],
)
def test_a_pattern_keeps_every_option_of_its_mean(mean, options):
    def model(y):
        return getattr(arch.univariate, mean)(y, volatility=arch.univariate.GARCH(), **options)

    data = returns(n=400)[0]
    with collecting():
        found, wanted = (copgof.fit(data, "gumbel", serial=s) for s in (model(None), model))
    assert_allclose(found.residuals, wanted.residuals, atol=1e-6)


def test_rows_left_out_are_gaps():
    data = returns()[0]
    data[[100, 101, 500], 0] = np.nan
    fit = copgof.fit(data, "gumbel", serial="garch", nan_policy="omit")
    assert set(range(1000)) - set(fit.sample.rows) == {0, 100, 101, 102, 500, 501}
    assert fit.n_omitted == 3
    assert "3 row(s) at the start or after a gap" in " ".join(fit.notes)
    # Each value repeats the last one kept, but never the row just before it.
    doubled, places = sample(GUMBEL, 100).T.repeat(2, axis=1), 2 * np.arange(200)
    for positions, lag_one in ((None, 0.5), (places, 0)):
        assert_allclose(_core.serial_correlations(doubled, positions, 200)[:, 0], lag_one, atol=0.1)
        assert_allclose(autocorrelations(doubled, positions)[:, 1], lag_one, atol=0.1)


@pytest.mark.parametrize("phi", [0.0, 0.5, 0.9])
def test_the_inflation_is_that_of_an_autoregression(phi):
    found = inflations(persistent(phi, 100_000, 0).T, None)
    assert_allclose(found, (1 + phi) / (1 - phi), rtol=0.12)


@pytest.mark.parametrize("margins", ["ranks", "norm"])
def test_persistent_rows_keep_their_level_and_their_errors(margins):
    with collecting():
        results = [
            copgof.gof(persistent(0.8, 600, seed), "gaussian", margins, serial="stationary")
            for seed in range(200)
        ]
    assert np.mean([result.pvalue < 0.05 for result in results]) < 0.1
    rhos, errors, sizes = np.transpose(
        [(r.fit.copula.rho, r.fit.stderr["rho"], r.fit.effective_size) for r in results]
    )
    assert errors.mean() == pytest.approx(rhos.std(), rel=0.17)
    assert 100 < np.median(sizes) < 200


def test_persistent_rows_still_reject_and_may_be_tied():
    data = persistent(0.6, 2000, 0)
    assert copgof.gof(data, "clayton", serial="stationary").pvalue < 1e-6
    wet = np.maximum(data, 0)
    allowed = copgof.gof(wet, "gaussian", serial="stationary")
    assert allowed.pvalue > 0.01
    assert allowed.fit.stderr["rho"] > 1.15 * copgof.fit(wet, "gaussian").stderr["rho"]
    with pytest.warns(copgof.AssumptionWarning, match="short for its persistence"):
        copgof.fit(persistent(0.9, 150, 0), "gaussian", serial="stationary")


def test_the_check_names_the_remedy():
    noise = sample(GUMBEL, 1002)
    cases = {
        'serial="garch"': returns()[0],
        'serial="stationary"': persistent(0.4, 500, 0),
        "led by another column": np.c_[noise[1:, 0], noise[1:, 1] + noise[:-1, 0]],
        "Test returns": noise.cumsum(axis=0),
        "take the trend off": noise + np.linspace(0, 4, 1002)[:, None],
    }
    for words, data in cases.items():
        with pytest.warns(copgof.AssumptionWarning, match=words):
            copgof.gof(data, "gumbel")


def test_every_call_takes_serial():
    data = returns(copula=copgof.Gumbel(2.0, dim=3))[0]
    table = copgof.compare(data, ["gumbel", "clayton"], serial="garch")
    pairs = copgof.pairwise(data, "gumbel", serial="garch")
    assert table.best.fit.family.name == "gumbel"
    assert_array_equal(pairs[0, 2].fit.residuals, table.best.fit.residuals[:, [0, 2]])
    assert (
        copgof.gof(
            data[:, :2], "clayton", serial="garch", method="bootstrap", n_resamples=39
        ).pvalue
        < 0.05
    )
    study = copgof.study(
        lambda n, rng: persistent(0.85, n, rng), "gaussian", 800, 20, serial="stationary", rng=0
    )
    assert study.rate() <= 0.2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"serial": "arma"}, "serial must be"),
        ({"serial": 3}, "a model of the arch package"),
        ({"serial": ["garch"]}, "1 entries"),
        ({"serial": "garch", "margins": stats.norm()}, "free loc and scale"),
        ({"serial": "stationary", "method": "bootstrap"}, "bootstrap needs independent rows"),
        ({"serial": "stationary", "statistic": "ks"}, "ks test needs independent rows"),
    ],
)
def test_what_cannot_be_done_is_refused(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        copgof.gof(returns(n=300)[0], "gumbel", **options)


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "arch", None)
    with pytest.raises(ImportError, match="pip install arch"):
        copgof.fit(returns(n=300)[0], "gumbel", serial="garch")


@pytest.mark.parametrize("dim", [2, 4])
def test_changepoint_keeps_its_level(dim):
    truth = copgof.Clayton(2.0, dim=dim)
    with collecting():
        assert_uniform(
            np.array([copgof.changepoint(truth.rvs(400, seed)).pvalue for seed in range(400)])
        )


def test_a_change_does_not_pass_for_persistence():
    """Allowing for persistence that is not there should cost a clear change little."""
    ratios = []
    for seed in range(20):
        data = np.r_[copgof.Gumbel(1.1).rvs(200, seed), copgof.Gumbel(4.0).rvs(200, seed + 20)]
        with collecting():
            allowed, plain = (copgof.changepoint(data, serial=s) for s in ("stationary", "none"))
        ratios.append(allowed.statistic / plain.statistic)
    assert np.median(ratios) > 0.85


def test_changepoint_allows_for_persistence():
    with collecting():
        pvalues = [
            [
                copgof.changepoint(persistent(0.7, 600, seed), serial=s).pvalue
                for s in ("stationary", "none")
            ]
            for seed in range(100)
        ]
    allowed, ignored = np.mean(np.array(pvalues) < 0.05, axis=0)
    assert allowed < 0.12 < ignored


@pytest.mark.parametrize(
    ("after", "words"),
    [(copgof.Gumbel(1.3), "strength of the"), (copgof.Clayton(2.0), "balance of the tails")],
)
def test_changepoint_finds_the_date(after, words):
    days = pd.date_range("2020-01-01", periods=1500)
    result = copgof.changepoint(pd.DataFrame(np.r_[GUMBEL.rvs(1000, 0), after.rvs(500, 1)], days))
    assert result.pvalue < 1e-4
    assert result.index == pytest.approx(1000, abs=60)
    assert (result.tau_before, result.tau_after) == pytest.approx((0.5, after.tau), abs=0.07)
    assert words in result.verdict
    assert str(days[result.index].date()) in result.verdict
    assert json.loads(pickle.loads(pickle.dumps(result)).to_json())["index"] == result.index
    assert result.plot().lines[-1].get_xdata()[0] == result.index


def test_a_change_in_one_margin_is_not_taken_for_one_in_the_copula():
    results = []
    for seed in range(60):
        data = sample(GUMBEL, 1000, seed)
        data[400:, 0] = 2 * data[400:, 0] + 1
        with collecting():
            results.append(copgof.changepoint(data))
    assert all("margin changes" in kinds(result) for result in results)
    assert np.mean([result.pvalue < 0.05 for result in results]) < 0.2


def test_the_command_line_takes_prices_by_their_dates(tmp_path, capsys):
    daily = np.r_[GUMBEL.rvs(400, 0), copgof.Independence().rvs(400, 1)] - 0.5
    days = pd.bdate_range("2019-01-01", periods=801).strftime("%Y-%m-%d")
    prices = pd.DataFrame(
        50 * np.exp(np.r_[[[0, 0]], daily / 50].cumsum(axis=0)),
        pd.Index(days, name="Date"),
        ["a", "b"],
    )
    expected, path = copgof.changepoint(daily), tmp_path / "prices.csv"
    for frame in (prices, prices[::-1]):
        frame.to_csv(path)
        assert (
            main(
                [
                    str(path),
                    "--returns",
                    "--changepoint",
                    "--json",
                    "--plot",
                    str(tmp_path / "c.png"),
                ]
            )
            == 0
        )
        found = json.loads(capsys.readouterr().out)
        assert (found["index"], found["label"]) == (
            expected.index,
            f"date {days[expected.index + 1]}",
        )
    assert main([str(path), "--copula", "gumbel"]) == 0
    assert "--returns" in capsys.readouterr().out
    prices.sample(frac=1, random_state=0).to_csv(path)
    assert main([str(path), "--returns"]) == 2
    assert "sort the rows by date" in capsys.readouterr().err


def test_one_command_ranks_the_residuals_copulas(capsys):
    assert main([str(shared_file("rdj.csv")), "--serial", "garch", "--json"]) == 0
    table = json.loads(capsys.readouterr().out)
    assert (table["n"], table["rows"][0]["copula"]) == (1261, "Student t")


def returns_with_gaps():
    x = sample(copgof.Gumbel(2.0), 600)
    gapped = x.copy()
    gapped[30::40, 0] = np.nan
    return x, gapped


def test_a_fitted_filter_must_be_of_that_column_in_that_order():
    x, _ = returns_with_gaps()
    fits = [arch.arch_model(100 * own, rescale=False).fit(disp="off") for own in (*x.T, x[::-1, 1])]
    assert copgof.fit(x, "gumbel", serial=fits[:2]).copula.theta == pytest.approx(2, abs=0.2)
    with pytest.raises(ValueError, match="opposite order"):
        copgof.fit(x, "gumbel", serial=fits[::2])
    with pytest.raises(ValueError, match="of other values"):
        copgof.fit(x, "gumbel", serial=fits[1::-1])


def test_rows_that_are_held_back_are_not_a_lag_after_each_gap():
    pattern = arch.arch_model(None, mean="AR", lags=1, hold_back=30)
    fit = copgof.fit(returns_with_gaps()[1], "gumbel", serial=pattern, nan_policy="omit")
    assert fit.n == 600 - 30 - 2 * 15


@pytest.mark.parametrize("way", ["moving average", "function", "fitting function"])
def test_any_model_of_archs_serves(way):
    if way == "moving average" and not hasattr(arch.univariate, "MAMean"):
        pytest.skip("from arch 9")
    serial = {
        "moving average": lambda: arch.univariate.MAMean(None, lags=1),
        "function": lambda: arch.arch_model,
        "fitting function": lambda: lambda y: arch.arch_model(y).fit(disp="off"),
    }[way]()
    fit = copgof.fit(returns_with_gaps()[0], "gumbel", serial=serial)
    assert fit.copula.theta == pytest.approx(2, abs=0.2)
