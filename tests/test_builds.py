"""Every build of the kernels gives the same results, to rounding."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import MEMBERS
from scipy import special

import copgof
from copgof import _core
from copgof._omnibus import plan
from copgof.exceptions import collecting

#: An odd count, which leaves every width of vector a part of one at the end.
U = copgof.Gumbel(2.0).rvs(203, 0)


def under_each_build(compute):
    found = []
    for build in _core.BUILDS:
        before = _core.use_build(build)
        plan._cached_plan.cache_clear()
        try:
            with collecting():
                found.append(compute())
        finally:
            _core.use_build(before)
    return found


def test_the_builds_differ_in_width():
    best, baseline, avx2 = under_each_build(_core.lanes)
    assert baseline <= 2
    assert avx2 == min(best, 4)
    assert (copgof.instruction_set() == "avx2") == (_core.lanes() > 2)


@pytest.mark.parametrize("member", MEMBERS, ids=repr)
def test_formulas_agree(member):
    def formulas():
        return np.c_[member.logpdf(U), member.cdf(U), member.conditional_cdf(U)]

    best, *others = under_each_build(formulas)
    assert_allclose(others, [best] * 2, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (U, {}),
        ((6 * U).round(), {}),
        (copgof.Gumbel(2.0, dim=3).rvs(203, 0), {}),
        (special.ndtri(U), {"margins": "norm", "statistic": "ks"}),
        (U, {"statistic": "sn", "method": "multiplier", "rng": 0}),
    ],
    ids=["default", "ties", "three columns", "ks", "sn"],
)
def test_estimates_and_pvalues_agree(data, options):
    def figures():
        result = copgof.gof(data, "gumbel", **options)
        return [result.fit.copula.theta, result.fit.loglik, result.statistic, result.pvalue]

    best, *others = under_each_build(figures)
    assert_allclose(others, [best] * 2, rtol=1e-6)
