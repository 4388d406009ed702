"""Rows with gaps, under nan_policy="keep"."""

import numpy as np
import pytest
from samples import sample
from scipy import optimize, stats

import copgof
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
    by_pairs = copgof.fit(x, truth.name, nan_policy="keep")
    monkeypatch.setattr("copgof._fit.pair_by_pair._FEW_COLUMNS", 11)
    jointly = copgof.fit(x, truth.name, nan_policy="keep")
    assert by_pairs.params == pytest.approx(jointly.params, rel=0.02, abs=2e-3)


def test_a_vine_with_gaps_has_its_test_of_constancy():
    x, z = with_gaps(copgof.Frank(4.0, dim=3), 300), np.arange(300.0)
    result = copgof.gof(x, "vine", covariates=z, nan_policy="keep", method="asymptotic")
    assert 0.001 < result.constancy.pvalue <= 1
