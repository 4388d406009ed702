import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import sample
from scipy import special, stats

import copgof
from copgof import Margin
from copgof.margins._margin import column_model

FAST = [
    stats.norm(3, 2),
    stats.lognorm(0.6, scale=2),
    stats.expon(scale=2),
    stats.gamma(2.5, scale=3),
    stats.weibull_min(1.7, scale=2),
    stats.lomax(3, scale=2),
    stats.genpareto(0.3, scale=2),
    stats.genpareto(-0.2, scale=2),
    stats.genextreme(-0.2, 3, 2),
    stats.genextreme(0.0, 3, 2),
    stats.gumbel_r(3, 2),
    stats.logistic(3, 2),
    stats.t(4.5, 3, 2),
    stats.beta(2, 0.8),
]
OTHERS = [stats.fisk(4, scale=2), stats.cauchy(3, 2), stats.skewnorm(4, 3, 2), stats.rayleigh(0, 2)]
each_law = pytest.mark.parametrize("law", FAST + OTHERS, ids=lambda law: law.dist.name)


@each_law
def test_scores_match_differences_of_scipy(law):
    margin, values = Margin(law.dist).internal, list(column_model(law).params.values())
    u = np.array([1e-6, 0.01, 0.3, 0.6, 0.99, 1 - 1e-5])
    x, (shift, own) = law.ppf(u), margin.terms_at(values, special.logit(u))
    for row, (index, unit) in enumerate(
        zip(margin.free_indices, margin.score_units(values), strict=True)
    ):
        step = 1e-5 * unit * (np.arange(len(values)) == index)
        ends = [law.dist(*(values + sign * step)) for sign in (1, -1)]
        logits = [end.logcdf(x) - end.logsf(x) for end in ends]
        assert_allclose(shift[row], (logits[0] - logits[1]) / 2e-5, rtol=2e-5, atol=1e-5)
        assert_allclose(own[row], (ends[0].logpdf(x) - ends[1].logpdf(x)) / 2e-5, 2e-5, 1e-5)


@each_law
def test_each_margin_is_fitted_and_tested(law):
    data = sample(copgof.Gumbel(1.5), 400, margin=law)
    for statistic in ("omnibus", "cvm"):
        result = copgof.gof(data, "gumbel", law.dist, statistic=statistic)
        assert result.pvalue > 1e-4
    at_truth = law.logpdf(data).sum() + copgof.Gumbel(1.5).logpdf(law.cdf(data)).sum()
    assert at_truth <= result.fit.loglik < at_truth + 15
    assert min(check.pvalue for check in result.diagnostics.margins) > 1e-4


def test_margins_may_differ_be_known_or_be_partly_fixed():
    data = sample(copgof.Frank(3.0, dim=3), 100, margin=stats.gamma(2))
    fit = copgof.fit(data, "frank", ["lognorm", stats.gamma(2), Margin("gamma", a=2)])
    assert list(fit.params) == ["theta", "x0.s", "x0.scale", "x2.scale"]
    assert fit.margins[0].support() == (0, np.inf)


def test_auto_picks_by_bic_and_says_so():
    u = copgof.Frank(3.0).rvs(1500, 0)
    data = {"a": stats.lognorm(1).ppf(u[:, 0]), "b": stats.t(3).ppf(u[:, 1])}
    result = copgof.gof(data, "frank", "auto")
    assert result.fit.picked == {"a": "lognorm", "b": "t"}
    assert "BIC picked lognorm for a, t for b" in str(result)


@pytest.mark.parametrize("name", ["uniform", "pareto", "triang", "truncnorm"])
def test_an_estimated_end_of_support_is_refused(name):
    with pytest.raises(ValueError, match="moves an end of its support"):
        Margin(name, scale=None)


def test_an_abrupt_end_is_warned_of():
    with pytest.warns(copgof.AssumptionWarning, match="ends so abruptly"):
        copgof.fit(copgof.Frank(3.0).rvs(300, 0), "frank", "genpareto")
