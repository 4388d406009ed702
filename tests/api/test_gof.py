"""The tests on W_n, and the paper's own analysis."""

import numpy as np
import pytest
from samples import assert_uniform, sample, shared_data
from scipy import stats

import copgof


@pytest.mark.parametrize(
    ("truth", "null", "margins"),
    [
        (copgof.Clayton(2.0), "clayton", "expon"),
        (copgof.Gumbel(2.0), copgof.Gumbel(2.0), "norm"),
        (copgof.Frank(3.0), "frank", [stats.norm(), "norm"]),
    ],
    ids=["family", "specified", "one known margin"],
)
def test_pvalues_are_uniform_under_the_null(truth, null, margins):
    study = copgof.study(truth, null, 400, 500, margins=margins, statistic=["ks", "cvm"], rng=0)
    for pvalues in study.pvalues.values():
        assert_uniform(pvalues)


@pytest.mark.filterwarnings("ignore:The rows show serial", "ignore:The norm margin")
@pytest.mark.parametrize("statistic", ["ks", "cvm"])
def test_uranium_keeps_frank_alone(statistic):
    data = shared_data("uranium.csv", ["Co", "Sc"])
    frank = copgof.gof(data, "frank", "norm", statistic=statistic)
    assert frank.fit.params["theta"] == pytest.approx(6.588, abs=1e-3)
    assert frank.pvalue > 0.05
    for family in ("clayton", "gumbel", "cook-johnson"):
        assert copgof.gof(data, family, "norm", statistic=statistic).pvalue < 0.05


def test_a_users_statistic_gets_a_simulated_null_law():
    data = sample(copgof.Frank(4.0), 200)
    options = {"statistic": lambda w: w[-1, -1], "grid": 10, "n_resamples": 4000}
    result = copgof.gof(data, "frank", "norm", **options)
    assert result.statistic == result.process.values[-1, -1]
    assert result.pvalue == pytest.approx(stats.norm.sf(result.statistic), abs=0.03)


def test_the_printed_result_tells_the_story():
    result = copgof.gof(sample(copgof.Clayton(3.0), 400), "gumbel", "norm", statistic="ks")
    text = " ".join(str(result).split())
    assert "Null hypothesis: x0 and x1 have some Gumbel copula with norm margins" in text
    assert f"{result.fit.params['theta']:.4g}" in text
    assert "rejected at the 5% level. The data has more lower-tail dependence" in text


def test_a_wrong_margin_is_blamed_and_ranks_are_advised():
    data = sample(copgof.Gumbel(2.0), 2000, margin=stats.gamma(4))
    with pytest.warns(copgof.AssumptionWarning, match='margins="ranks"'):
        result = copgof.gof(data, "gumbel", "norm")
    assert max(check.pvalue for check in result.diagnostics.margins) < 1e-6
    assert copgof.gof(data, "gumbel").pvalue > 1e-3


@pytest.mark.parametrize("margin", ["norm", "expon"])
def test_the_margin_check_allows_for_estimation(margin):
    fits = (
        copgof.fit(sample(copgof.Gumbel(2.0), 300, seed, getattr(stats, margin)), "gumbel", margin)
        for seed in range(500)
    )
    assert_uniform(np.array([copgof.diagnostics.margin_checks(f)[0].pvalue for f in fits]))


@pytest.mark.parametrize("statistic", ["omnibus", "ks"])
def test_a_stray_row_is_named_by_its_place_in_the_users_data(statistic):
    data = sample(copgof.Gumbel(3.0), 200)
    data[2], data[50] = np.nan, (2.2, -2.2)
    result = copgof.gof(data, "gumbel", "norm", statistic=statistic, nan_policy="omit")
    assert result.diagnostics.influential_rows[0].row == 50


def test_serial_dependence_is_warned_of_but_sorting_is_not():
    data = sample(copgof.Gaussian(0.5), 501)
    with pytest.warns(copgof.AssumptionWarning, match="serial dependence"):
        result = copgof.gof(data[1:] + data[:-1], "gaussian")
    assert result.diagnostics.serial_dependence.correlation == pytest.approx(0.5, abs=0.12)
    assert copgof.gof(data[data[:, 0].argsort()], "gaussian").diagnostics.serial_dependence is None
