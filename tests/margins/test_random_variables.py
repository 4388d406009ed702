"""SciPy's newer classes as margins."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import copgof
from copgof.margins._random_variable import variable_from

pytestmark = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")

VARIABLES = {
    "normal": lambda: stats.Normal(mu=1 / 3, sigma=2),
    "mixture": lambda: stats.Mixture([stats.Normal(), stats.Normal(mu=4)], weights=[1 / 3, 2 / 3]),
    "truncated": lambda: stats.truncate(stats.Normal(mu=1, sigma=2), lb=0),
    "transformed": lambda: 2 * stats.exp(stats.Normal()) - 1,
    "made": lambda: stats.make_distribution(stats.gamma)(a=2.5),
    "counts": lambda: stats.Binomial(n=10, p=0.3),
}


@pytest.mark.parametrize("name", VARIABLES)
def test_a_margin_is_pickled_whole(name):
    variable, logits = VARIABLES[name](), np.array([-4.0, -0.3, 2.0])
    opened = pickle.loads(pickle.dumps(copgof.Margin(variable)))
    assert opened == copgof.Margin(variable)
    assert_allclose(opened.internal.quantile_at([], logits), variable.icdf(special.expit(logits)))


@pytest.mark.parametrize(
    ("new", "frozen"),
    [
        ("normal", stats.norm(1 / 3, 2)),
        ("made", stats.gamma(2.5)),
        ("counts", stats.binom(10, 0.3)),
    ],
)
def test_a_test_equals_that_with_the_frozen_law(new, frozen):
    data = frozen.ppf(copgof.Gumbel(2.0).rvs(300, rng=0))
    results = [copgof.gof(data, "gumbel", margin) for margin in (VARIABLES[new](), frozen)]
    assert results[0].fit.params == pytest.approx(results[1].fit.params, rel=1e-6)
    assert results[0].pvalue == pytest.approx(results[1].pvalue, rel=1e-3)
    assert_allclose(results[0].fit.rvs(5, 0), results[1].fit.rvs(5, 0), rtol=1e-5)


def test_a_class_and_an_array_of_laws_are_refused():
    with pytest.raises(TypeError, match="cannot be estimated"):
        copgof.Margin(stats.Normal)
    for variable in (stats.Normal(mu=[0, 1]), stats.Normal(sigma=-1)):
        with pytest.raises(ValueError, match="not one valid distribution"):
            copgof.Margin(variable)


@pytest.mark.parametrize("text", ["print(1)", "Normal().pdf(0)", "describe([1])", "Normal(mu='a')"])
def test_a_stored_expression_can_only_make_a_distribution(text):
    with pytest.raises(ValueError, match="SciPy"):
        variable_from(text)
