"""Functions that a release offered, and that the package itself no longer calls."""

import numpy as np
import pytest

import copgof
from copgof import directions, estimation

POINTS = copgof.Gumbel(2.0).rvs(200, rng=1)
TIED = np.ceil(POINTS * 5)


@pytest.mark.parametrize("data", [POINTS, TIED], ids=["exact", "tied"])
def test_refit_gives_the_fit_of_the_other_data(data):
    first, second = copgof.fit(data[:100], "gumbel"), copgof.fit(data[100:], "gumbel")
    again = estimation.refit(first.model, first.estimator, second.sample)
    assert again.params == second.params != first.params


def test_refit_makes_estimates_that_were_given():
    given = copgof.fit(POINTS, "gumbel", estimates={"theta": 3.0})
    again = estimation.refit(given.model, given.estimator, given.sample)
    assert again.params == copgof.fit(POINTS, "gumbel").params


def test_estimate_takes_ties_as_boxes_only_when_asked():
    fit = copgof.fit(TIED, "gumbel")
    on_boxes = estimation.estimate(fit.sample, fit.family, [], "mpl", on_boxes=True)
    on_mean_ranks = estimation.estimate(fit.sample, fit.family, [], "mpl")
    assert on_boxes.params == fit.params != on_mean_ranks.params


def test_the_directional_test_has_the_default_pvalue():
    result = copgof.gof(POINTS, "gumbel")
    test = directions.directional_test(result.fit, "omnibus", None, False)
    assert test.pvalue == result.pvalue
