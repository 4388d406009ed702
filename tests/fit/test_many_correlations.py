"""Elliptical copulas with a large matrix, and likelihoods that have no maximum."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import sample, shared_file

import copgof
from copgof._fit import correlations

PARTLY_KNOWN = np.where(np.eye(6), 1, np.nan)
PARTLY_KNOWN[0, 1] = PARTLY_KNOWN[1, 0] = 0.4


@pytest.mark.parametrize(
    ("family", "margins", "estimator"),
    [
        ("gaussian", "ranks", "mpl"),
        ("t", "ranks", "mpl"),
        ("t", "ranks", "itau"),
        ("t", "logistic", "ml"),
        (copgof.StudentT(PARTLY_KNOWN), "ranks", "mpl"),
    ],
    ids=str,
)
def test_solving_for_the_matrix_agrees_with_the_plain_search(
    family, margins, estimator, monkeypatch
):
    data = sample(copgof.StudentT(0.5, 4, dim=6), 300)
    solved = copgof.fit(data, family, margins, estimator=estimator)
    covariance = solved.covariance
    monkeypatch.setattr(correlations, "_MANY", 10**6)
    searched = copgof.fit(data, family, margins, estimator=estimator)
    assert solved.params == pytest.approx(searched.params, abs=1e-4)
    assert_allclose(covariance, searched.covariance, rtol=1e-3, atol=1e-6)


def test_thirty_nearly_collinear_columns():
    data = pd.read_csv(shared_file("breast_cancer.csv"))
    assert copgof.fit(data, "gaussian").loglik == pytest.approx(22281.79, abs=0.005)


def test_fewer_rows_than_correlations():
    returns = np.log(pd.read_csv(shared_file("smi12.csv"), index_col=0)).diff().dropna()
    fit = copgof.fit(returns, "t", estimator="itau")
    assert (fit.params["df"], fit.loglik) == pytest.approx((11.960, 1135.385), abs=5e-4)
    assert copgof.fit(returns, "t").loglik > fit.loglik
    with pytest.raises(ValueError, match=r"too few.*it needs 22"):
        copgof.fit(returns[:21], "gaussian")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "order", [[0, 1, 3, 2, 4, 5, 6, 7, 8, 9, 10, 13, 11, 12, 14], [*range(12), 14, 12, 13]]
)
def test_a_likelihood_with_no_maximum_is_refused(order, sign):
    data = np.c_[np.arange(15), sign * np.array(order)]
    with pytest.raises(copgof.FitError, match="no maximum"):
        copgof.fit(data, "t")
    assert "Student t" in copgof.compare(data, ["t", "gaussian"], n_resamples=5).failures


@pytest.mark.parametrize("df", [0.1, 0.3, 1.0, 4.5, 1e6])
def test_the_t_cdf_for_any_degrees_of_freedom(df):
    """With one coordinate at 1 it is the bivariate cdf, which mpmath has checked."""
    copula, n = copgof.StudentT(0.5, df), 400_000
    assert copula.cdf([0.2, 1, 0.4]) == pytest.approx(copula.cdf([0.2, 0.4]), abs=1e-4)
    counted = (copula.with_dim(3).rvs(n, 0) <= [0.2, 0.3, 0.4]).all(axis=1).mean()
    assert copula.cdf([0.2, 0.3, 0.4]) == pytest.approx(counted, abs=1.2 / np.sqrt(n))
