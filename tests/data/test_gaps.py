"""Rows with gaps, under nan_policy="keep"."""

import pickle

import numpy as np
import pytest
from samples import sample
from scipy import optimize, special, stats

import copgof
from copgof._fit.uncertainty import Uncertainty
from copgof.cli import main


def with_gaps(copula, n=300, share=0.25):
    x = sample(copula, n).copy()
    x[np.random.default_rng(3).uniform(size=x.shape) < share] = np.nan
    return x


def test_the_fit_maximises_the_literal_likelihood_of_what_was_seen():
    x = with_gaps(copgof.Gaussian(0.7))
    whole = ~np.isnan(x).any(axis=1)

    def deviance(p):
        z = (x - p[1::2]) / p[2::2]
        alone = np.nansum(stats.norm.logpdf(z) - np.log(p[2::2]))
        return -alone - copgof.Gaussian(p[0]).logpdf(stats.norm.cdf(z[whole])).sum()

    limits = [(0, 0.9), *[(-1, 1), (0.5, 2)] * 2]
    literal = optimize.minimize(deviance, [0.5, 0, 1, 0, 1], bounds=limits)
    fit = copgof.fit(x, "gaussian", "norm", nan_policy="keep")
    assert list(fit.params.values()) == pytest.approx(literal.x, abs=1e-3)
    assert fit.loglik == pytest.approx(-literal.fun, abs=1e-4)
    assert fit.n_omitted == np.isnan(x).all(axis=1).sum()
    assert "unrelated to that value" in str(fit.notes)


def test_many_columns_are_tested_though_few_rows_are_whole():
    x = with_gaps(copgof.Clayton(2.0, dim=5), 200, 0.4)
    assert (~np.isnan(x).any(axis=1)).sum() < 25
    assert copgof.gof(x, "gumbel", nan_policy="keep").pvalue < 0.01
    fit = copgof.fit(x, "clayton", nan_policy="keep")
    assert abs(fit.params["theta"] - 2) < 3 * fit.stderr["theta"] < 0.9


def test_the_error_offers_both_ways_and_counts_the_loss(tmp_path, capsys):
    x = with_gaps(copgof.Frank(4.0), 100)
    lost = np.isnan(x).any(axis=1).sum()
    with pytest.raises(ValueError, match=f'"keep".*"omit" to lose {lost} of the 100 rows'):
        copgof.gof(x, "frank")
    np.savetxt(tmp_path / "x.csv", x, delimiter=",", header="a,b", comments="")
    call = [str(tmp_path / "x.csv"), "--copula", "frank"]
    assert main(call) == 2
    assert "--keep-missing" in capsys.readouterr().err
    assert main([*call, "--keep-missing"]) == 0
    assert "with gaps were kept" in capsys.readouterr().out


def test_columns_that_are_never_seen_together_are_refused():
    x = sample(copgof.Frank(4.0), 100).copy()
    x[:50, 0] = x[50:, 1] = np.nan
    with pytest.raises(ValueError, match="rows have both"):
        copgof.fit(x, "frank", nan_policy="keep")


def test_a_long_run_of_gaps_is_not_taken_for_serial_dependence():
    x = sample(copgof.Frank(4.0), 600).copy()
    x[:300, 0] = np.nan
    with copgof.exceptions.collecting():
        assert copgof.gof(x, "frank", nan_policy="keep").diagnostics.serial_dependence is None


@pytest.mark.parametrize("name", ["independence", "radial_symmetry", "extreme_value"])
def test_a_test_of_shape_takes_each_pair_on_the_rows_that_have_both(name):
    x, test = with_gaps(copgof.Frank(1.0, dim=3), 400), getattr(copgof.shape, name)
    alone = [test(x[:, pair], nan_policy="omit").pvalue for pair in ([0, 1], [0, 2], [1, 2])]
    together = test(x, nan_policy="keep")
    assert [pair["pvalue"] for pair in together.pairs] == pytest.approx(alone, rel=1e-6)
    assert "ties" not in str(together.notes)


def test_a_vines_edge_takes_the_rows_that_have_its_columns():
    x = with_gaps(copgof.Clayton(2.0, dim=3), 400)
    result = copgof.gof(x, "vine", nan_policy="keep")
    first, *_, last = result.fit.pair_fits
    two = x[:, result.fit.fitted.links[0].pair]
    assert first.params == pytest.approx(copgof.fit(two, first.family, nan_policy="omit").params)
    assert last.n == (~np.isnan(x).any(axis=1)).sum() < first.n
    assert abs(last.copula.tau - 0.25) < 0.1  # Clayton's θ / (1 + θ), given one column
    low, high = result.fit.probability({0: "<0", 1: "<0"}).interval
    assert low < copgof.Clayton(2.0).cdf([0.5, 0.5]) < high


@pytest.mark.parametrize("truth", [copgof.Gaussian(0.5, dim=11), copgof.StudentT(0.5, 4, dim=11)])
def test_a_large_matrix_found_pair_by_pair_is_the_joint_maximum(truth, monkeypatch):
    x = with_gaps(truth, 80, 0.1)
    x = [copgof.Censored(np.minimum(x[:, 0], 1), right=x[:, 0] > 1), *x.T[1:]]
    by_pairs = copgof.fit(x, truth.name, nan_policy="keep")
    monkeypatch.setattr("copgof._fit.pair_by_pair._FEW_COLUMNS", 11)
    jointly = copgof.fit(x, truth.name, nan_policy="keep")
    assert by_pairs.params == pytest.approx(jointly.params, rel=0.02, abs=2e-3)


def test_a_vine_with_gaps_has_its_test_of_constancy():
    x, z = with_gaps(copgof.Frank(4.0, dim=3), 300), np.arange(300.0)
    result = copgof.gof(x, "vine", covariates=z, nan_policy="keep", method="asymptotic")
    assert 0.001 < result.constancy.pvalue <= 1


MATRIX = 0.6 ** np.abs(np.subtract.outer(range(6), range(6)))
BEYOND_TWO = [
    copgof.Gaussian(MATRIX[:3, :3]),
    copgof.StudentT(MATRIX, 5),
    copgof.StudentT(0.5, 4, dim=4),
    copgof.Clayton(1.5, dim=4, rotation=180),
    copgof.Gumbel(1.8, dim=5),
]


def family_of(truth):
    return truth.fix(**dict.fromkeys(truth.params))


def literal_loglik(copula, u):
    total = 0.0
    for row in u:
        known = np.flatnonzero(~np.isnan(row)).tolist()
        if len(known) > 1:
            margin = copula.internal.on_columns(known)
            total += margin.make_kernel().log_density(special.logit(row[known, None]))[0]
    return total


@pytest.mark.parametrize("truth", BEYOND_TWO, ids=repr)
def test_beyond_two_columns_the_fit_maximises_the_sum_over_each_rows_own_margin(truth):
    x = with_gaps(truth, 120)
    x = x[~np.isnan(x).all(axis=1)]
    u = stats.rankdata(x, axis=0, nan_policy="omit") / (1 + (~np.isnan(x)).sum(axis=0))
    fit = copgof.fit(x, family_of(truth), nan_policy="keep")
    assert fit.loglik == pytest.approx(literal_loglik(fit.copula, u))
    for name in list(fit.params)[-2:]:
        for step in (-0.01, 0.01):
            assert literal_loglik(fit.copula.fix(**{name: fit.params[name] + step}), u) < fit.loglik


def test_a_normal_table_with_gaps_has_the_literal_likelihood():
    x = with_gaps(copgof.Gaussian(MATRIX), 100)
    fit = copgof.fit(x, "gaussian", "norm", nan_policy="keep")
    means, scales = np.array([[law.mean(), law.std()] for law in fit.margins]).T
    scatter = fit.copula.correlation * np.outer(scales, scales)
    literal = sum(
        stats.multivariate_normal(means[known], scatter[np.ix_(known, known)]).logpdf(row[known])
        for row, known in zip(x, ~np.isnan(x), strict=True)
        if known.any()
    )
    assert fit.loglik == pytest.approx(literal)


@pytest.mark.parametrize("margins", ["ranks", "norm"])
def test_the_closed_curvature_under_gaps_is_that_of_differences(margins, monkeypatch):
    x = with_gaps(copgof.StudentT(MATRIX, 5), 150)
    fit = copgof.fit(x, "t", margins, nan_policy="keep")
    closed = fit.stderr
    monkeypatch.setattr("copgof._fit.correlations._MANY", 99)
    assert closed == pytest.approx(Uncertainty(fit.fitted).stderr, rel=2e-3)


@pytest.mark.parametrize("margins", ["ranks", "norm"])
@pytest.mark.parametrize("truth", [copgof.Gumbel(2.0), *BEYOND_TWO[1:4]], ids=repr)
@pytest.mark.parametrize("change", ["blank", "narrow"])
def test_one_cell_hardly_matters(change, truth, margins):
    x = sample(truth, 600).copy()
    family = "frank" if truth.name == "clayton" else family_of(truth)
    before = copgof.gof(x, family, margins)
    row = x.std(axis=1).argsort()[300]  # an outlier would matter, and should
    if change == "blank":
        x[row, 0] = np.nan
    else:
        x = [copgof.Interval(x[:, 0] - 1e-6 * (np.arange(600) == row), x[:, 0]), *x.T[1:]]
    after = copgof.gof(x, family, margins, nan_policy="keep")
    for found in (after, pickle.loads(pickle.dumps(after))):
        assert found.fit.loglik == pytest.approx(before.fit.loglik, abs=3)
        assert found.fit.stderr == pytest.approx(before.fit.stderr, rel=0.03)
        for name, error in before.fit.stderr.items():
            assert found.fit.params[name] == pytest.approx(before.fit.params[name], abs=error / 5)
        logs = np.log([found.pvalue + 1e-300, before.pvalue + 1e-300])
        assert logs[0] == pytest.approx(logs[1], rel=0.1, abs=0.5)


@pytest.mark.parametrize("width", [0.3, np.inf])
def test_one_wide_interval_stays_an_interval(width):
    x = sample(copgof.Gumbel(2.0), 200)
    lower = x[:, 0] - np.where(np.arange(200) == 0, width, 0)
    assert copgof.fit([copgof.Interval(lower, x[:, 0]), x[:, 1]], "gumbel").fitted.has_boxes


def test_the_whole_rows_show_what_the_pairs_cannot():
    x = copgof.StudentT(0.3, 8, dim=9).rvs(400, rng=1)
    x[np.random.default_rng(0).random(x.shape) < 0.03] = np.nan
    assert copgof.gof(x, "gaussian", nan_policy="keep").pvalue < 1e-8
