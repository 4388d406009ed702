"""A statsmodels regression as a margin: formulas, frames and fits of every kind."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import special, stats

import copgof
from copgof.exceptions import collecting

U = copgof.Gumbel(2.0).rvs(500, rng=1)


@pytest.fixture(autouse=True)
def without_warnings():
    with collecting():
        yield


@pytest.fixture
def data():
    z = np.random.default_rng(1).normal(size=500)
    errors = special.ndtri(U)
    dates = pd.date_range("2000-01-01", periods=500, freq="7D")
    return pd.DataFrame({"y": 2 * z + errors[:, 0], "w": errors[:, 1], "z": z, "date": dates})


def fitted(data, model):
    return copgof.fit({name: np.asarray(data[name]) for name in "yw"}, "gumbel", [model, "ranks"])


def median(fit, **at):
    return fit.quantile("y", 0.5, at=at, confidence=None).value


def doubled(z):
    return 2 * z


@pytest.mark.parametrize("formula", ["z", "center(z) + np.square(z)", "bs(z, 4)", "doubled(z)"])
def test_a_formula_answers_at_new_values_before_and_after_pickling(data, formula):
    data.loc[:4, "y"] = np.nan
    data.index = data.index // 2
    fit = fitted(data.dropna(), smf.ols(f"y ~ {formula}", data).fit())
    assert median(fit, z=1) == pytest.approx(2, abs=0.2)
    assert median(pickle.loads(pickle.dumps(fit)), z=1) == median(fit, z=1)


def test_a_function_that_cannot_be_pickled_still_answers_at_the_datas_rows(data):
    def local(z):
        return z / 2

    fit = fitted(data, smf.ols("y ~ local(z)", data).fit())
    opened = pickle.loads(pickle.dumps(fit))
    assert median(fit, z=1) == pytest.approx(2, abs=0.2)
    assert str(opened.probability({"y": ">1"})) == str(fit.probability({"y": ">1"}))
    with pytest.raises(ValueError, match="calls a function that is not known"):
        median(opened, z=1)


@pytest.mark.parametrize("formula", ["I(z - z.mean())", "z + I(z.rank())"])
def test_a_formula_that_mixes_rows_is_not_evaluated_at_one(data, formula):
    fit = fitted(data, smf.ols(f"y ~ {formula}", data).fit())
    assert fit.probability({"y": ">2"}).value == pytest.approx(np.mean(data.y > 2), abs=0.02)
    with pytest.raises(ValueError, match="no longer gives its design"):
        median(fit, z=2)


def test_a_frame_may_change_after_the_regression(data):
    model = smf.ols("y ~ z", data).fit()
    before = fitted(data, model)
    data["z"] *= 3
    assert fitted(data, model).params == pytest.approx(before.params)
    assert median(before, z=1) == pytest.approx(2, abs=0.2)


def test_a_formula_may_take_the_month_of_a_date(data):
    data["y"] += 5 * (data.date.dt.month == 7)
    fit = fitted(data, smf.ols("y ~ z + C(date.dt.month)", data).fit())
    assert median(fit, z=0, date="2003-07-04") == pytest.approx(5, abs=0.5)


def test_a_polars_frame_serves(data):
    model = smf.ols("y ~ z", pl.from_pandas(data)).fit()
    assert median(fitted(data, model), z=1) == pytest.approx(2, abs=0.2)


def test_a_penalised_or_quasi_likelihood_fit_is_refused(data):
    with pytest.raises(ValueError, match="penalised"):
        fitted(data, smf.ols("y ~ z", data).fit_regularized(alpha=0.1))
    data["y"] = stats.nbinom(1, 0.2).ppf(U[:, 0])
    model = smf.glm("y ~ z", data, family=sm.families.Poisson())
    with pytest.raises(ValueError, match=r"quasi-likelihood.*NegativeBinomial"):
        fitted(data, model.fit(scale="X2"))
    assert "The Poisson GLM margin does not fit y" in str(
        fitted(data, model.fit()).probability({"y": ">3"}, confidence=None)
    )


def test_one_exposure_is_one_covariate(data):
    data["exposure"] = np.random.default_rng(2).uniform(1, 9, 500)
    data[["y", "w"]] = stats.poisson.ppf(U, data[["exposure"]].to_numpy())
    poisson = sm.families.Poisson()
    models = [
        smf.glm("y ~ 1", data, family=poisson, exposure=data.exposure).fit(),
        smf.glm("w ~ np.log(exposure)", data, family=poisson).fit(),
    ]
    fit = copgof.fit(data[["y", "w"]], "gumbel", models)
    assert fit.quantile("w", 0.5, at={"exposure": 8}, confidence=None).value == 8
