"""compare, pairwise and study."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import sample
from scipy import stats

import copgof


@pytest.mark.parametrize("rotation", [0, 270])
def test_compare_ranks_the_truth_first(rotation):
    truth = copgof.Gumbel(2.0, rotation=rotation)  # Clayton is too like the rotated Joe
    data = sample(truth, 600)
    table = copgof.compare(data, sort="bic")
    assert table.best.fit.family.label == truth.label
    assert {result.fit.family.rotation for result in table} == {0, rotation, (rotation + 180) % 360}
    assert table["frank"].pvalue == copgof.gof(data, "frank").pvalue
    assert table.to_frame()["bic"].is_monotonic_increasing


def test_a_family_that_cannot_be_fitted_is_a_row_with_the_reason():
    table = copgof.compare(sample(copgof.Frank(3.0, dim=3), 100), ["frank", "bb1"])
    assert table.labels == ["Frank"]
    assert "not tested: BB1 has at most 2 dimensions" in str(table)


def test_a_mistake_that_fails_every_family_is_an_error():
    with pytest.raises(ValueError, match="outside the support"):
        copgof.compare(sample(copgof.Frank(3.0), 100), margins="expon")


def test_pairwise_adjusts_its_pvalues():
    data = dict(zip("abcd", sample(copgof.Gumbel(1.5, dim=4), 150).T, strict=True))
    holm, bh = (copgof.pairwise(data, "frank", adjust=method) for method in ("holm", "bh"))
    assert holm["c", "a"].pvalue == copgof.gof({k: data[k] for k in "ac"}, "frank").pvalue
    p = np.sort(list(holm.pvalues.values()))
    by_holm = [min(1, max((6 - j) * p[j] for j in range(i + 1))) for i in range(6)]
    by_bh = [min(6 * p[j] / (j + 1) for j in range(i, 6)) for i in range(6)]
    assert_allclose(sorted(holm.adjusted.values()), by_holm)
    assert_allclose(sorted(bh.adjusted.values()), by_bh)


def test_a_study_gives_rates_with_exact_intervals():
    others = {"never": lambda data: 1.0}
    study = copgof.study(copgof.Clayton(0.5), "frank", 100, 50, others=others, rng=0)
    count = np.sum(study.pvalues["omnibus"] <= 0.05)
    assert (study.rate(), study.rate(statistic="never")) == (count / 50, 0)
    expected = stats.beta.ppf([0.025, 0.975], [count, count + 1], [51 - count, 50 - count])
    assert_allclose(study.interval(), expected, atol=1e-9)


def test_a_study_reports_failed_samples():
    def sometimes_negative(n, rng):
        return copgof.Frank(3.0).rvs(n, rng) - (rng.random() < 0.3)

    with pytest.warns(copgof.ReplicateWarning, match="outside the support"):
        study = copgof.study(sometimes_negative, "frank", 50, 20, margins="beta", rng=0)
    assert study.pvalues["omnibus"].size == 20 - study.n_failed < 20


def test_compare_ends_with_one_recommendation():
    table = copgof.compare(sample(copgof.Gumbel(2.0), 600), ["gumbel", "gumbel-180", "frank"])
    assert str(table).splitlines()[1].startswith("Recommended: Gumbel, which has the lowest AIC")
    assert "try Gumbel" not in str(table)


def test_the_recommendation_when_the_leader_or_every_family_is_rejected():
    table = copgof.compare(sample(copgof.Gumbel(2.0), 2000), ["gaussian", "clayton"])
    assert table.recommendation.startswith("Gaussian, as an approximation only")
    table["clayton"].pvalue = 0.3
    assert table.recommended is table["clayton"]
    assert "points ahead, but is rejected" in table.recommendation


@pytest.mark.parametrize("truth", [copgof.Tawn(0.4, 1.0, 5.0), copgof.Independence()], ids=repr)
def test_compare_tries_what_the_data_calls_for(truth):
    assert copgof.compare(sample(truth, 500), sort="bic").labels[0] == truth.label


@pytest.mark.parametrize("count", [9, 19])
def test_a_test_that_could_not_reject_says_so(count):
    data, options = sample(copgof.Clayton(8.0), 200), {"method": "bootstrap", "n_resamples": count}
    for call in (copgof.gof, copgof.compare, copgof.pairwise):
        text = " ".join(str(call(data, "joe", **options)).split())
        assert "could not have rejected" in text
        assert "consistent" not in text
        assert "Not rejected" not in text
