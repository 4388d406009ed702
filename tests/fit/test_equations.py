"""The one theory of standard errors, against refitting and against formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copgof
from copgof._fit.covariates import equations_of
from copgof._fit.fitting import refitter
from copgof.exceptions import collecting

N = 400
RNG = np.random.default_rng(0)
Z = RNG.normal(size=N)
POINTS = copgof.Gumbel(2.0).rvs(N, RNG)
NORMAL = stats.norm.ppf(POINTS)
TIMES = stats.weibull_min(1.5).ppf(POINTS) * np.exp(Z)[:, None]
LIVES = [copgof.Censored(np.minimum(x, 0.6), right=x > 0.6) for x in TIMES.T]
RISING = NORMAL + Z[:, None]

CASES = {
    "ranks": (NORMAL, "ranks", {}),
    "joint": (NORMAL, "logistic", {}),
    "margins first": (NORMAL, "norm", {"estimator": "ifm"}),
    "ranks beside laws": (NORMAL, "norm", {"estimator": "itau"}),
    "mixed": (NORMAL, ["ranks", "norm"], {}),
    "trend": (RISING, "norm", {"covariates": Z}),
    "trend, margins first": (RISING, "norm", {"covariates": Z, "estimator": "ifm"}),
    "censored regression": (LIVES, "weibull_min", {"covariates": Z}),
    "censored, margins first": (LIVES, "weibull_min", {"covariates": Z, "estimator": "ifm"}),
    "varying": (RISING, "norm", {"covariates": Z, "varying": True}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_influence_of_rows_is_what_leaving_them_out_does(name):
    data, margins, options = CASES[name]
    with collecting():
        fit = copgof.fit(data, "gumbel", margins, **options)
        groups = np.arange(80).reshape(10, 8)
        refits = [refitter(fit.fitted)(fit.fitted.data.without_rows(rows)) for rows in groups]
    moves = np.array([list(refit.params.values()) for refit in refits]) - list(fit.params.values())
    influence = equations_of(fit.fitted).influence()
    influence -= influence.mean(axis=1, keepdims=True)
    expected = -influence[:, groups].sum(axis=2).T
    misses = np.linalg.norm(moves - expected, axis=0) / np.linalg.norm(moves, axis=0)
    # What is left is of second order. Ranks move in steps, which adds to it.
    assert misses.max() < (0.3 if "ranks" in margins else 0.15)


def test_the_error_of_a_mean_is_that_of_the_textbook():
    x = stats.t(5).ppf(POINTS)
    fit = copgof.fit(x, "independence", copgof.Margin("norm", scale=1))
    leverage = (stats.zscore(x) ** 2).sum(axis=1) / N
    squares = (x[:, 0] - x[:, 0].mean()) ** 2 / (1 - leverage)
    assert fit.stderr["x0.loc"] == pytest.approx(np.sqrt(squares.sum() / N / (N - 1)), rel=1e-5)


@pytest.mark.parametrize("options", [{}, {"estimator": "ifm"}, {"covariates": Z}], ids=str)
def test_one_narrow_cell_does_not_move_the_errors(options):
    x = stats.t(5).ppf(POINTS)
    narrow = [copgof.Interval(x[:, 0] - 1e-6 * (np.arange(N) == 0), x[:, 0]), x[:, 1]]
    with collecting():
        fits = [copgof.fit(data, "gumbel", "norm", **options) for data in (narrow, x)]
    assert fits[0].stderr == pytest.approx(fits[1].stderr, rel=1e-3)


def test_under_censoring_a_slope_goes_with_the_scale():
    with collecting():
        fit = copgof.fit(LIVES, "gumbel", "weibull_min", covariates=Z)
        refits = fit.internal.uncertainty.jackknifed
    places = [list(fit.params).index(name) for name in ("x0.scale", "x0.scale:z")]
    covariance = fit.covariance[np.ix_(places, places)]
    estimates = [
        (model.estimates[places[0]], data.margins[0].effect.slopes["log scale"][0])
        for model, data in refits
    ]
    correlation = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    assert correlation > 0.4
    assert_allclose(correlation, np.corrcoef(np.transpose(estimates))[0, 1], atol=0.25)


def test_a_varying_strength_feels_the_errors_of_ranks():
    def estimate(seed):
        rng = np.random.default_rng(seed)
        z = stats.zscore(rng.normal(size=300))
        with collecting():
            fit = copgof.fit(
                copgof.Clayton(3.0).rvs(300, rng), "clayton", covariates=z, varying=True
            )
        return fit.params["theta"], fit.stderr["theta"]

    thetas, errors = np.transpose([estimate(seed) for seed in range(150)])
    assert errors.mean() == pytest.approx(thetas.std(), rel=0.17)  # three errors of that spread
