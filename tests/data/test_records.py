"""Rows as they really come. benchmarks/records.py draws them, and gives their level."""

import pickle

import numpy as np
import pandas as pd
import pytest
import records
from samples import assert_at_most_the_level, sample
from scipy import special, stats

import copgof
from copgof.cli import main
from copgof.exceptions import AssumptionWarning, DataWarning, collecting

GUMBEL = copgof.Gumbel(2.0)


def kinds_of(data, family="gumbel", **options):
    with collecting():
        return {note.kind for note in copgof.gof(data, family, **options).findings_at_hand}


def in_clusters(seed, n=600, size=10):
    rng = np.random.default_rng(seed)
    ids = rng.permutation(n) // size
    return records.in_clusters(GUMBEL, ids, rng, 0.8), ids


def test_clusters_hold_the_level_and_the_coverage():
    pvalues, covered = [], []
    for seed in range(60):
        x, ids = in_clusters(seed)
        result = copgof.gof(x, "gumbel", clusters=ids)
        pvalues.append(result.pvalue)
        covered.append(abs(result.fit.params["theta"] - 2) < 2 * result.fit.stderr["theta"])
    assert_at_most_the_level(np.array(pvalues))
    assert np.mean(covered) > 0.85


def test_a_table_taken_twice_tells_no_more_in_clusters():
    x = sample(GUMBEL, 3000)  # enough for a row's leverage not to matter
    once = copgof.fit(x, "gumbel", "norm")
    twice = copgof.fit(np.r_[x, x], "gumbel", "norm", clusters=np.tile(np.arange(3000), 2))
    assert twice.stderr == pytest.approx(once.stderr, rel=0.05)
    assert twice.effective_size == pytest.approx(3000, rel=0.01)


def test_a_jackknife_splits_no_cluster():
    x = sample(GUMBEL, 200)
    event = {0: ">1", 1: ">1"}
    once = np.diff(copgof.fit(x, "gumbel").probability(event).interval)
    often = copgof.fit(x.repeat(9, axis=0), "gumbel", clusters=np.arange(200).repeat(9))
    assert np.diff(often.probability(event).interval) == pytest.approx(once, rel=0.35)


def test_labels_can_be_a_column_of_any_type_and_survive_a_pickle_and_a_file(tmp_path, capsys):
    x, ids = in_clusters(0)
    frame = pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "site": [f"s{k}" for k in ids]})
    plain = copgof.gof(x, "gumbel", clusters=ids + 2**60)
    named = pickle.loads(pickle.dumps(copgof.gof(frame, "gumbel", clusters="site")))
    assert named.pvalue == pytest.approx(plain.pvalue)
    assert named.fit.effective_size == pytest.approx(plain.fit.effective_size)
    assert named.fit.joint.columns == ("a", "b")
    frame.to_csv(tmp_path / "sites.csv", index=False)
    assert main([str(tmp_path / "sites.csv"), "--copula", "gumbel", "--clusters", "site"]) == 0
    assert f"{plain.pvalue:.4f}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"clusters": np.arange(50)}, "one label for each of its 100 rows"),
        ({"clusters": [None, *range(99)]}, "no label at position 0"),
        ({"clusters": np.arange(100) % 3}, "only 3 cluster"),
        ({"clusters": np.arange(100), "serial": "stationary"}, "leave out serial="),
    ],
)
def test_clusters_that_cannot_serve_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        copgof.fit(sample(GUMBEL, 100), "gumbel", **options)


def test_few_clusters_give_a_warning():
    with pytest.warns(AssumptionWarning, match="only 10 of equal size"):
        copgof.fit(sample(GUMBEL, 100), "gumbel", clusters=np.arange(100) % 10)


@pytest.mark.parametrize("dim", [2, 12])
def test_copied_rows_are_counted(dim):
    x = sample(copgof.Gumbel(2.0, dim=dim), 400)
    with pytest.warns(DataWarning, match=r"About (9[5-9]|100) rows seem to be copies"):
        copgof.fit(np.r_[x, x[:100]], "gumbel")


def test_heaps_are_named_with_their_step():
    x, _ = records.heaped(sample(GUMBEL, 500), np.random.default_rng(0))
    with pytest.warns(DataWarning, match=r"heap up at (-2, -1 and 0|-1, 0 and 1),.*steps of 1\."):
        copgof.fit(x, "gumbel")


@pytest.mark.parametrize("seed", range(40))
def test_rounding_zeros_and_gaps_by_chance_are_no_fault(seed):
    rng = np.random.default_rng(seed)
    u = copgof.Clayton(rng.uniform(0.5, 12)).rvs(int(rng.integers(100, 4000)), rng)
    x = (special.ndtri(np.maximum(u, rng.uniform(0, 0.3))) * rng.uniform(1, 30, 2)).round() + 200
    x[rng.random(x.shape) < 0.1] = np.nan
    findings = copgof.fit(x, "independence", nan_policy="keep").findings
    assert not records.CAUSES & {note.kind for note in findings}


def with_following_gaps(seed, n=2000, dim=2):
    rng = np.random.default_rng(seed)
    return records.with_gaps_that_follow(special.ndtri(GUMBEL.with_dim(dim).rvs(n, rng)), rng)


def test_gaps_that_follow_a_column_bias_neither_the_copula_nor_the_margin():
    with collecting() as warnings:
        fit = copgof.fit(with_following_gaps(0, 4000), "gumbel", nan_policy="keep")
    assert fit.copula.tau == pytest.approx(0.5, abs=0.03)
    assert not warnings
    for model in (
        fit,
        pickle.loads(pickle.dumps(fit)),
        copgof.Joint.from_json(fit.joint.to_json()),
    ):
        chance = model.probability({1: ">0.5"}, confidence=None).value
        assert chance == pytest.approx(stats.norm.sf(0.5), abs=0.03)


def test_such_gaps_give_a_warning_where_they_are_not_allowed_for():
    assert "gaps follow a column" in kinds_of(with_following_gaps(0, 300, 3), nan_policy="keep")
    with pytest.warns(AssumptionWarning, match="gaps in column 1 depend on x0"):
        copgof.shape.radial_symmetry(with_following_gaps(0), nan_policy="keep")
    pair = with_following_gaps(0, 300)
    assert "gaps follow a column" not in kinds_of(pair, margins="norm", nan_policy="keep")


def test_a_rejection_names_errors_that_end_abruptly():
    rng = np.random.default_rng(0)
    x = special.ndtri(GUMBEL.rvs(2000, rng))
    data, options = records.AS_RECORDED["errors with an edge"](x, rng)
    assert "abrupt errors" in kinds_of(data, "frank", n_resamples=19, **options)
    assert "abrupt errors" not in kinds_of(x + options["covariates"][:, :1], "frank", **options)


def test_a_curved_effect_of_a_skewed_covariate_is_noticed():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        data, options = records.AS_RECORDED["a curved effect"](sample(GUMBEL, 500), rng)
        with pytest.warns(AssumptionWarning, match="still depends on its covariates"):
            copgof.fit(data, "gumbel", **options)


def test_a_weak_effect_of_a_very_skewed_covariate_is_noticed():
    for seed in range(5):
        logs = 2 * np.random.default_rng(100 + seed).standard_normal(300)
        data = special.ndtri(GUMBEL.rvs(300, seed)) + 0.3 * logs[:, None]
        with pytest.warns(AssumptionWarning, match="still depends on its covariates"):
            copgof.fit(data, "gumbel", covariates=np.exp(logs))


def test_a_picked_margin_that_is_wrong_does_not_reject_the_copula():
    rng = np.random.default_rng(0)
    u = GUMBEL.rvs(3000, rng)
    x = np.where(u < 0.5, u, 4 * u - 1.5) + special.ndtri(u) / 20
    with collecting():
        result = copgof.gof(x, "gumbel", "auto")
        assert result.pvalue == copgof.gof(x, "gumbel").pvalue > 0.05
        assert copgof.gof(x, "frank", "auto").pvalue < 1e-6
