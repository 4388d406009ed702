"""Predictions against brute-force simulation, for every kind of column."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import copgof
from copgof.exceptions import collecting

ROWS, DRAWS = 3000, 100_000
GRADES = ["e", "d", "c", "b", "a"]


def life(u):
    return -np.log1p(-u)


def cut_off(x, rng):
    ends = rng.uniform(0, 6, x.size)
    return copgof.Censored(np.minimum(x, ends), right=x > ends)


def as_it_is(x, rng):
    return x


#: The true values, how they are reported, and their margin.
KINDS = {
    "exact": (life, as_it_is, "ranks"),
    "a law": (life, as_it_is, "expon"),
    "zeros": (lambda u: np.maximum(life(u) - 0.5, 0), as_it_is, "ranks"),
    "tied": (lambda u: stats.poisson.ppf(u, 1.2), as_it_is, "ranks"),
    "counts": (lambda u: stats.poisson.ppf(u, 1.2), as_it_is, "poisson"),
    "censored": (life, cut_off, "ranks"),
    "intervals": (life, lambda x, _: copgof.Interval(np.floor(x), np.floor(x) + 1), "ranks"),
    "intervals with a law": (
        life,
        lambda x, _: copgof.Interval(np.floor(x), np.floor(x) + 1),
        "expon",
    ),
    "categories": (
        lambda u: np.floor(5 * u),
        lambda x, _: pd.Categorical.from_codes(x.astype(int), GRADES, True),
        "ranks",
    ),
}
TRUTHS = [copgof.Gumbel(2.0), copgof.Clayton(1.5, rotation=90), copgof.Frank(5.0)]
OPERATORS = {">": np.greater, ">=": np.greater_equal, "<=": np.less_equal}


@pytest.mark.parametrize("first", KINDS)
@settings(max_examples=4, derandomize=True, deadline=None, database=None)
@given(
    second=st.sampled_from(list(KINDS)),
    truth=st.sampled_from(TRUTHS),
    signs=st.tuples(*[st.sampled_from(list(OPERATORS))] * 2),
    limits=st.tuples(*[st.integers(1, 2)] * 2),
    seed=st.integers(0, 10**6),
)
def test_chances_periods_and_samples_match_the_truth(first, second, truth, signs, limits, seed):
    rng, kinds = np.random.default_rng(seed), (first, second)
    values, real = (
        [KINDS[kind][0](u) for kind, u in zip(kinds, truth.rvs(n, rng).T, strict=True)]
        for n in (ROWS, DRAWS)
    )
    data = {j: KINDS[kind][1](values[j], rng) for j, kind in enumerate(kinds)}
    named = [
        GRADES[x] if kind == "categories" else x for kind, x in zip(kinds, limits, strict=True)
    ]
    asked = [{j: f"{signs[j]}{named[j]}"} for j in range(2)]
    a, b = (OPERATORS[signs[j]](real[j], limits[j]) for j in range(2))
    beyond = (real[0] > limits[0]) | (real[1] > limits[1])

    def agrees(found, hits):
        """Within four binomial errors, were the rows half as many for being censored."""
        count = hits.size * ROWS / DRAWS / 2
        return abs(found - hits.mean()) < 4 * np.sqrt(hits.var() / count) + 1 / count

    with collecting():
        family = type(truth)(rotation=truth.rotation)
        fit, quick = copgof.fit(data, family, [KINDS[k][2] for k in kinds]), {"confidence": None}
        assert agrees(fit.probability(asked[0] | asked[1], **quick).value, a & b)
        assert agrees(fit.probability(asked[0] | asked[1], kind="or", **quick).value, a | b)
        assert agrees(fit.probability(asked[0], asked[1], **quick).value, a[b])
        assert agrees(1 / fit.return_period(named, "or", **quick).value, beyond)
        drawn = fit.simulate(10_000, asked[1], rng)[:, 0]
    drawn = np.array([GRADES.index(x) for x in drawn]) if first == "categories" else drawn
    assert agrees(OPERATORS[signs[0]](drawn.astype(float), limits[0]).mean(), a[b])


@pytest.mark.parametrize("first", ["exact", "zeros", "tied", "counts"])
@pytest.mark.parametrize("second", ["a law", "zeros", "counts"])
def test_kendalls_period_matches_the_models_own_sample(first, second):
    u = copgof.Gumbel(2.0).rvs(600, 0).T
    data = np.transpose([KINDS[first][0](u[0]), KINDS[second][0](u[1])])
    with collecting():
        fit = copgof.fit(data, "gumbel", [KINDS[first][2], KINDS[second][2]])
        period = fit.return_period([1, 2], "kendall", confidence=None).value
        x, y = np.r_[[[1, 2]], fit.simulate(20_000, rng=1)].T
    levels = [stats.rankdata(column, "max") / (x.size + 1) for column in (x, y)]
    joint = fit.copula.cdf(np.transpose(levels))
    assert np.mean(joint > joint[0]) == pytest.approx(1 / period, abs=0.012)
