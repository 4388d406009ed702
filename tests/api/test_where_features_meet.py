"""Answers that need two features to agree, each with its right value."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch import univariate
from samples import sample
from scipy import stats

import copgof
from copgof._data.filters import Filter
from copgof.exceptions import AssumptionWarning, collecting

GUMBEL = copgof.Gumbel(2.0)
SEASONS = np.random.default_rng(3).choice(["dry", "wet"], 800)
BY_SEASON = pd.DataFrame(
    stats.expon.ppf(GUMBEL.rvs(800, rng=1)) * np.where(SEASONS == "wet", 3, 1)[:, None],
    columns=["a", "b"],
)


def test_a_level_of_the_data_is_no_threshold_within_groups():
    with pytest.raises(ValueError, match="give the threshold as a quantile"):
        copgof.fit(BY_SEASON, "gumbel", covariates=SEASONS, threshold={"a": 2, "b": 2})
    fit = copgof.fit(BY_SEASON, "gumbel", covariates=SEASONS, threshold=0.8)
    assert "where the residual of a > 0.83" in fit.notes[0]


def test_a_low_quantile_for_an_upper_tail_says_how_it_was_taken():
    x = sample(GUMBEL, 400)
    with pytest.warns(AssumptionWarning, match="highest 30%. Write threshold=0.7"):
        fit = copgof.fit(x, "gumbel", tail="upper", threshold=0.3)
    assert fit.thresholds == copgof.fit(x, "gumbel", threshold=0.7).thresholds
    with pytest.warns(AssumptionWarning, match="highest 30%"):
        copgof.shape.tail_dependence(x, threshold=0.3)
    mixed = copgof.fit(x * [1, -1], "gumbel-270", tail=["upper", "lower"], threshold=0.3)
    assert "highest" not in str(mixed.notes)


def wavy(n, seed):
    x, noise = np.random.default_rng(seed).normal(size=(2, n))
    return x, x + np.sin(2.5 * x) + 0.6 * noise


@pytest.mark.parametrize("as_a_tail", [True, False])
def test_a_correction_is_kept_beside_wide_boxes_in_either_order(as_a_tail):
    x, y = wavy(2000, 4)
    event = {"x": f">{np.quantile(x, 0.9)}", "y": f">{np.quantile(y, 0.75)}"}
    options = {"tail": "upper", "threshold": 0.7} if as_a_tail else {}
    if not as_a_tail:
        x, y = (np.maximum(column, np.quantile(column, 0.7)) for column in (x, y))
    seen = np.mean((x > np.quantile(x, 0.9)) & (y > np.quantile(y, 0.75)))
    with collecting():
        fits = [
            copgof.fit(d, "flexible-frank", **options) for d in ({"x": x, "y": y}, {"y": y, "x": x})
        ]
        first, second = (fit.probability(event, confidence=None).value for fit in fits)
    assert first == pytest.approx(second, rel=0.02)
    assert abs(first - seen) < 2 * np.sqrt(seen / 2000)


def test_negating_a_column_leaves_a_flexible_fits_pvalue():
    x, noise = np.random.default_rng(7).normal(size=(2, 600))
    data = np.c_[x, x + np.sin(2.5 * x) + 0.45 * noise]
    signs = (1, [-1, 1], [1, -1], -1)
    pvalues = [copgof.gof(data * sign, "flexible-frank").pvalue for sign in signs]
    assert max(pvalues) < 0.9  # most samples give 1, which could not move
    assert np.ptp(pvalues) < 0.04


@pytest.mark.parametrize("seed", [7, 18, 19, 23, 30, 32])
def test_a_spike_through_a_few_rows_is_not_taken_as_a_base(seed):
    data = copgof.Plackett(2.0).rvs(110, rng=seed)
    with collecting():
        assert copgof.compare(data, ["plackett", "tawn", "tawn-90"]).best.fit.copula.name == "tawn"
    assert copgof.fit(data, "flexible").correction.base.name != "tawn"


def test_a_spike_that_is_asked_for_gives_a_warning():
    with pytest.warns(AssumptionWarning, match=r"owes its gain to only about \d row"):
        copgof.fit(copgof.Plackett(2.0).rvs(110, rng=19), "tawn")
    assert not copgof.fit(copgof.Tawn(0.5, 0.9, 6.0).rvs(110, rng=0), "tawn").notes


RHO = pd.DataFrame([[1, 0.8, 0.2], [0.8, 1, 0.3], [0.2, 0.3, 1]], list("ABC"), list("ABC"))


@pytest.mark.parametrize("rows", ["CAB", "BCA"])
def test_a_labelled_matrix_is_matched_with_the_columns_by_name(rows):
    data = pd.DataFrame(copgof.StudentT(RHO, 5).rvs(200, rng=1), columns=list("ABC"))
    shuffled = pickle.loads(pickle.dumps(copgof.StudentT(RHO.loc[list(rows), list("CAB")], 5)))
    assert copgof.fit(data, shuffled).copula.correlation == pytest.approx(RHO.to_numpy())
    joint = copgof.Joint(shuffled, dict.fromkeys("ABC", stats.norm()))
    assert joint.copula.correlation == pytest.approx(RHO.to_numpy())
    with pytest.raises(ValueError, match="make the names agree"):
        copgof.fit(data.rename(columns={"C": "D"}), shuffled)


def test_the_verdict_names_a_margin_that_does_not_fit():
    u = GUMBEL.rvs(600, rng=0)
    data = {"loss": 25 + stats.lomax(3, scale=30).ppf(u[:, 0]), "alae": stats.norm.ppf(u[:, 1])}
    with collecting():
        for estimator in ("ml", "mpl"):
            result = copgof.gof(data, "gumbel", ["lognorm", "norm"], estimator=estimator)
            assert "the lognorm margin does not fit loss" in result.verdict
            assert "consistent" not in result.verdict


@pytest.mark.parametrize("step", [1e-9, 0.1])
def test_picked_margins_start_at_the_threshold_of_peaks(step):
    laws = {"rain": stats.genpareto(0.1, 30, 8), "surge": stats.expon(2, 1)}
    u = GUMBEL.rvs(400, rng=0)
    data = {
        k: np.ceil(law.ppf(x) / step) * step for (k, law), x in zip(laws.items(), u.T, strict=True)
    }
    with collecting():
        fit = copgof.fit(data, "gumbel", "auto")
        event = fit.design_event(100, confidence=None).value
    assert event == pytest.approx(copgof.Joint(GUMBEL, laws).design_event(100).value, rel=0.15)
    assert str(fit.notes).count("peaks over a threshold") == 2
    from_zero = copgof.fit(stats.expon.ppf(u), "gumbel", "auto")
    assert "threshold" not in str(from_zero.notes)


def test_under_a_varying_strength_the_residuals_are_still_the_regressions():
    x = np.r_[sample(copgof.Gumbel(1.2), 200), sample(copgof.Gumbel(4.0), 200)]
    z = np.linspace(0, 1, 400)
    with collecting():
        fixed, varying = (copgof.fit(x, "gumbel", covariates=z, varying=v) for v in (False, True))
    assert varying.residuals == pytest.approx(fixed.residuals)
    assert varying.pseudo_observations == pytest.approx(fixed.pseudo_observations)


REGRESSORS = np.random.default_rng(1).normal(size=(400, 2))
FILTERS = {
    "FIGARCH": lambda y: univariate.ConstantMean(y, volatility=univariate.FIGARCH(truncation=200)),
    "MIDAS": lambda y: univariate.ZeroMean(y, volatility=univariate.MIDASHyperbolic()),
    "RiskMetrics": lambda y: univariate.ZeroMean(y, volatility=univariate.RiskMetrics2006()),
    "regressors": lambda y: univariate.LS(y, REGRESSORS, volatility=univariate.GARCH()),
    "lags and a regressor": lambda y: univariate.ARX(y, REGRESSORS[:, 0], lags=2),
}


@pytest.mark.parametrize("name", FILTERS)
def test_a_replicate_can_repeat_any_filter(name):
    rng = np.random.default_rng(0)
    innovations = rng.normal(size=397)
    again = Filter(FILTERS[name], rng.normal(size=400), "it").blurred(innovations)
    assert np.corrcoef(again, innovations)[0, 1] > 0.97
