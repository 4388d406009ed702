"""The compiled engine of the default test, against slow and literal versions of its parts."""

import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import TESTS, rotated
from scipy import special, stats
from twins import directions as twin

import copgof
from copgof import _core
from copgof._omnibus.plan import null_of


def plan_on_ranks(copula, n, **options):
    null = null_of(copula.internal, range(len(copula.params)), None)
    return _core.Plan(null, n, sieve=8, with_rivals=True, **options)


def logits(u):
    return np.ascontiguousarray(special.logit(u.T))


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize(
    "null", [copgof.Plackett(4.0), rotated(copgof.BB1(0.4, 1.2), 270)], ids=repr
)
def test_every_z_equals_the_twins(null):
    data, plan = (
        copgof.StudentT(0.4 * null.internal.tau_sign, 3.0).rvs(300, 0),
        plan_on_ranks(null, 10**4),
    )
    sums = plan.sums(logits(data)) * np.sqrt(10**4 / 300)
    values = dict(zip(plan.names, plan.score(sums, 0.0)[1], strict=True))
    not_absorbed = plan.component(plan.names.index("high-order terms"))[0].any(axis=0)
    assert not_absorbed.sum() >= 13
    for name, z in twin.whitened_sums(null, data, np.flatnonzero(not_absorbed)).items():
        is_signed = plan.component(plan.names.index(name))[1]
        found = values[name] if is_signed else np.sqrt(values[name])
        assert found == pytest.approx(z[0] if is_signed else np.linalg.norm(z), abs=0.03), name


@pytest.mark.parametrize(
    "null",
    [copgof.Clayton(6.0), copgof.Gaussian(-0.9), copgof.StudentT(0.93, 3.0, dim=3)],
    ids=repr,
)
def test_the_bias_of_ranks_equals_that_of_simulated_samples(null):
    n, count = 100, 1500
    plan = plan_on_ranks(null, n, centre_ranks=True)
    u = null.rvs(n * count, 0)
    ranked = stats.rankdata(u.reshape(count, n, -1), axis=1).reshape(u.shape) / (n + 1)
    simulated = (plan.sums(logits(ranked)) - plan.sums(logits(u))) / count
    loading = np.concatenate([plan.component(g)[0] for g in range(len(plan.names))])
    assert np.abs(loading @ simulated).max() > 0.4
    assert np.sqrt(np.mean((loading @ (plan.bias - simulated)) ** 2)) < 0.1


@pytest.mark.parametrize("null", [copgof.Gumbel(2.0), copgof.Clayton(1.0, dim=4)], ids=repr)
def test_the_joint_calibration_matches_plain_simulation(null):
    plan, rng, count = plan_on_ranks(null, 5000), np.random.default_rng(0), 100_000
    sums = rng.multivariate_normal(
        np.zeros(plan.n_terms), plan.covariance, count, method="eigh", check_valid="ignore"
    )
    smallest = rng.random(count) / plan.fine_share
    for index, share in enumerate(plan.shares):
        loading, is_signed, _ = plan.component(index)
        z = sums @ loading.T
        p = stats.norm.sf(z[:, 0]) if is_signed else stats.chi2.sf((z**2).sum(1), len(z.T))
        smallest = np.minimum(smallest, p / share)
    for level in (0.01, 0.05, 0.3, 0.8):
        assert plan.pvalue(np.log(np.quantile(smallest, level))) == pytest.approx(level, rel=0.1)


@pytest.mark.parametrize("size", [0.3, 3, 40])
def test_each_components_tail_equals_scipys(size):
    plan = plan_on_ranks(copgof.Frank(3.0), 200)
    sums = size * plan.sums(logits(copgof.Frank(3.0).rvs(200, 0)))
    _, values, log_pvalues = plan.score(sums, 0.0)
    for index, (value, found) in enumerate(zip(values, log_pvalues, strict=True)):
        loading, is_signed, correction = plan.component(index)
        if is_signed and correction > 1e-6 and abs(value) < 3:
            tail = stats.pearson3(correction).sf(value)
            assert np.exp(found) == pytest.approx(tail, rel=0.05)
        elif not is_signed and value < 1000:
            expected = stats.chi2.logsf(value / correction, len(loading) / correction)
            assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_the_fine_chi_square_equals_the_twins():
    null = copgof.Frank(1.5)
    u = null.rvs(300, 0)
    log_pvalue, chi_square, df, _ = plan_on_ranks(null, 300).fine_structure(logits(u), 1)
    cells = [(j, k) for j in (1, 2, 4, 8, 16) for k in (1, 2, 4, 8, 16)]
    tested = [c for c in cells if (max(c) > 4 or c == (4, 4)) and 4 * np.prod(c) <= 300]
    literal = {c: twin.fine_chi_square(null, u, c) for c in tested}
    assert min(abs(chi_square - value) for value in literal.values()) < 1e-9
    assert log_pvalue == pytest.approx(
        min(np.log(len(tested)) + stats.chi2.logsf(chi_square, df), 0)
    )


@given(st.integers(0, 10**6), st.integers(2, 300), st.sampled_from([3, 20, 10**6]))
def test_kendalls_tau_equals_scipys(seed, n, levels):
    columns = np.random.default_rng(seed).integers(levels, size=(3, n)).astype(float)
    expected = np.nan_to_num(stats.kendalltau(columns[0], columns[2])[0])
    assert _core.kendall_taus(columns)[0, 2] == pytest.approx(expected, abs=1e-12)


def test_the_ranges_in_c_are_the_families_own():
    tool = runpy.run_path(str(TESTS.parent / "tools" / "ranges_table.py"))
    assert tool["TARGET"].read_text() == tool["table"](), "run tools/ranges_table.py"
