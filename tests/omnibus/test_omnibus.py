import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import USUAL, assert_uniform, sample, shared_data

import copgof
from copgof._omnibus import design

each_kind_of_margin = pytest.mark.parametrize("margins", ["ranks", "norm"])


@each_kind_of_margin
@pytest.mark.parametrize(
    "truth",
    [copgof.Clayton(6.0), copgof.Gumbel(1.33), copgof.Frank(-5.0), copgof.Gumbel(1.5, dim=3)],
    ids=repr,
)
def test_pvalues_are_uniform_under_the_null(truth, margins):
    tests = {"statistic": ["omnibus", "smooth", "directed"], "against": "gaussian"}
    study = copgof.study(truth, type(truth), 300, 400, margins=margins, rng=0, **tests)
    assert study.n_failed == study.n_bootstrapped == 0
    for pvalues in study.pvalues.values():
        assert_uniform(pvalues)


@each_kind_of_margin
@pytest.mark.parametrize("member", USUAL, ids=repr)
def test_every_family_keeps_its_own_data_and_rejects_a_cross(member, margins):
    assert copgof.gof(sample(member, 500), type(member), margins).pvalue > 1e-4
    rng = np.random.default_rng(0)
    cross = sample(copgof.Gaussian(0.9), 500)
    cross[:, 0] *= rng.choice([1, 1, -1], 500)
    with copgof.exceptions.collecting():
        assert copgof.gof(cross, type(member), margins).pvalue < 1e-4


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    family=st.sampled_from(["gumbel", "gaussian", "t", "clayton-180"]),
    dim=st.sampled_from([2, 3]),
    margins=st.sampled_from(["ranks", "norm"]),
)
def test_the_order_of_rows_and_columns_does_not_matter(seed, family, dim, margins):
    data = sample(copgof.Gumbel(1.6, dim=dim), 120, seed)
    shuffled = np.random.default_rng(seed).permutation(data)[:, ::-1]
    with copgof.exceptions.collecting():
        pvalues = [copgof.gof(x, family, margins).pvalue for x in (data, shuffled)]
    assert pvalues[0] == pytest.approx(pvalues[1], rel=1e-3)


@given(st.integers(0, 10**6))
def test_ranks_ignore_increasing_maps(seed):
    data = sample(copgof.Frank(4.0), 80, seed)
    mapped = np.c_[np.exp(3 * data[:, 0]), data[:, 1] ** 3]
    assert copgof.gof(data, "frank").pvalue == copgof.gof(mapped, "frank").pvalue


def test_the_pvalue_has_no_floor():
    results = [copgof.gof(sample(copgof.Clayton(2.0), n), "gumbel") for n in (200, 600, 1800)]
    assert 1e-4 > results[0].pvalue > results[1].pvalue > results[2].pvalue > 0


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        (copgof.Clayton(2.0), "more lower-tail dependence.*Frank allows; closest rival: Clayton$"),
        (copgof.Gumbel(2.0), "more upper-tail dependence.*closest rival: Gumbel$"),
        (copgof.Tawn(0.4, 1.0, 5.0), "asymmetry"),
    ],
    ids=repr,
)
def test_it_says_how_the_model_fails(truth, words):
    assert re.search(words, copgof.gof(sample(truth, 1500), "frank").departure)


def test_the_effect_size_does_not_grow_with_n():
    sizes = [copgof.gof(sample(copgof.Gumbel(2.0), n), "frank").effect_size for n in (3000, 30_000)]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.2)
    assert copgof.gof(sample(copgof.Frank(5.0), 30_000), "frank").effect_size < sizes[1] / 5


@each_kind_of_margin
def test_ten_dimensions(margins):
    data = sample(copgof.Clayton(1.0, dim=10), 300)
    assert copgof.gof(data, "clayton", margins).pvalue > 1e-3
    assert copgof.gof(data, "gumbel", margins).pvalue < 1e-6


def test_condensing_a_large_sample_changes_no_z(monkeypatch):
    data = sample(copgof.Gumbel(2.0), 150_000)
    condensed = copgof.gof(data, "gumbel")._evidence.omnibus
    monkeypatch.setattr(design, "_CONDENSE_FROM", 10**9)
    plain = copgof.gof(data, "gumbel")._evidence.omnibus
    for index in range(len(plain.plan.names)):
        loading = plain.plan.component(index)[0]
        assert 0 < np.abs(loading @ (condensed.sums - plain.sums)).max() < 0.01


def test_a_few_ties_keep_the_fast_path():
    data = sample(copgof.Frank(5.0), 300)
    result = copgof.gof(data.round(2), "frank")
    assert result.method == "asymptotic"
    assert result.pvalue == pytest.approx(copgof.gof(data, "frank").pvalue, abs=0.1)
    assert "ties" in str(result)


def test_rounded_data_is_warned_of_under_parametric_margins():
    with pytest.warns(copgof.CopgofWarning) as caught:
        copgof.gof((2 * sample(copgof.Frank(5.0), 500)).round(), "frank", "norm")
    assert any(w.category is copgof.DataWarning and "ties" in str(w.message) for w in caught)


def test_the_insurance_claims_are_told_of_their_ties():
    data = shared_data("loss.csv", ["loss", "alae"])
    gumbel, clayton = (copgof.gof(data, family) for family in ("gumbel", "clayton"))
    assert "The data has ties: of 1500 values, loss has 542" in str(gumbel)
    assert clayton.pvalue < 1e-6 < gumbel.pvalue


def test_a_fully_specified_copula_is_tested_for_its_strength():
    """Spearman's own test has power 0.89 here."""
    assert copgof.study(copgof.Frank(-2.0), "independence", 100, 200, rng=0).rate() > 0.7


def chessboard(side):
    def draw(n, rng):
        first = rng.integers(side, size=n)
        second = 2 * rng.integers(side // 2, size=n) + first % 2
        return (np.c_[first, second] + rng.random((n, 2))) / side

    return draw


@pytest.mark.parametrize(("side", "n"), [(16, 2000), (22, 2000), (100, 50_000)])
def test_the_resolution_grows_with_n(side, n):
    result = copgof.gof(chessboard(side)(n, np.random.default_rng(0)), "frank")
    assert result.pvalue < 1e-6
    assert result.departure.startswith("a finer pattern of clusters and gaps")


@pytest.mark.parametrize("truth", [copgof.Clayton(8.0), copgof.Gaussian(0.5)], ids=repr)
def test_the_fine_part_finds_nothing_in_the_models_own_data(truth):
    samples = [sample(truth, 5000, seed) for seed in range(100)]
    found = [copgof.gof(x, type(truth)).components["fine structure"] for x in samples]
    assert np.mean(np.array(found) < 0.05) < 0.1


def test_the_fine_part_ignores_the_steps_of_rounding():
    """Inverting τ keeps tied values as points, where the likelihood would take boxes."""
    rounded = copgof.Gaussian(0.5).rvs(50_000, rng=0).round(2)
    with copgof.exceptions.collecting():
        result = copgof.gof(rounded, "gaussian", estimator="itau", method="asymptotic")
    assert result.components["fine structure"] > 1e-3


def test_the_effect_interval_agrees_with_the_verdict():
    for seed in range(60):
        result = copgof.gof(sample(copgof.Gumbel(1.5), 30 + 5 * seed, seed), "gaussian")
        low, high = result.effect_interval
        assert low <= result.effect_size <= high
        assert (low > 0) == (result.pvalue < 0.05)


def test_the_effect_interval_covers_the_effect():
    truth = copgof.Gumbel(1.5)
    effect = copgof.gof(sample(truth, 200_000), "gaussian").effect_size
    ends = [copgof.gof(sample(truth, 600, seed), "gaussian").effect_interval for seed in range(200)]
    assert np.mean([low <= effect <= high for low, high in ends]) > 0.9


def test_the_effect_is_put_in_words():
    results = (copgof.gof(sample(copgof.Frank(4.0), n), "frank") for n in (30, 20_000))
    small, large = (" ".join(str(result).split()) for result in results)
    assert "cannot rule out a large misfit" in small
    assert "could make the true misfit larger" in large


@each_kind_of_margin
def test_a_verdict_that_hangs_on_one_row_says_so(margins):
    data = sample(copgof.Gaussian.from_tau(0.7), 500)
    data[17] = -3, 3
    result = copgof.gof(data, "gaussian", margins)
    alone = copgof.gof(np.delete(data, 17, axis=0), "gaussian", margins)
    assert result.pvalue < 0.05 < result.pvalue_without_row == alone.pvalue
    assert "hangs on row 17" in result.verdict
    assert f"Without it the p-value is {alone.pvalue:.2g}" in result.notes[-1]
    assert alone.pvalue_without_row is None


def test_beyond_two_columns_it_says_which_fail():
    odd_pair = sample(copgof.Clayton(1.5), 800)
    rest = sample(copgof.Gaussian(0.5), 800, 1)
    data = {"a": rest[:, 0], "b": odd_pair[:, 0], "c": rest[:, 1], "d": odd_pair[:, 1]}
    assert "dependence between b and d in the lower tail" in copgof.gof(data, "gaussian").departure
