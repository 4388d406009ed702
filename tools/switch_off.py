"""Switch each correction off in turn, and check that its test then fails.

It edits the source and puts it back, so it needs an editable install. Name some corrections to
try only those.
"""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]


class Switch(NamedTuple):
    file: str
    on: str
    off: str
    test: str


SWITCHES = {
    "skewness": Switch(
        "_ext/directions/components.c", "(skew > 1e-6)", "(skew > 1e6)", "skewed_sums"
    ),
    "kurtosis": Switch(
        "_ext/directions/components.c", "1 + fmax(excess_kept, 0)", "1", "heavy_tailed_squares"
    ),
    "rank-bias": Switch(
        "_ext/directions/plan.c", " - plan->projection.bias[t]", "", "bias_of_ranks_is_taken"
    ),
    "rank-variance": Switch(
        "_ext/directions/projection.c",
        "        if (status) return status;\n        memcpy(values,",
        "        if (cg_features(basis, block->count, block->logit, by->features)) return status;\n"
        "        memcpy(values,",
        "variance_of_ranks",
    ),
    "sieve": Switch(
        "_ext/directions/basis.c",
        "n < 1000 || dim > 4 ? 8 :",
        "n < 1000 || dim > 4 ? 1 :",
        "projected_out and ranks",
    ),
    "margin-scores": Switch(
        "copgof/_omnibus/plan.py",
        "parametric.core_margins() if",
        "[(0, abs)] * copula.dim if",
        "projected_out and norm",
    ),
    "boundary": Switch(
        "copgof/_omnibus/plan.py",
        "outward=design.outward()",
        "outward=()",
        "beyond_the_boundary",
    ),
    "fine-ties": Switch(
        "copgof/_omnibus/sums.py", "most_tied(fit.sample))", "1)", "steps_of_rounding"
    ),
    "tie-centring": Switch(
        "copgof/_omnibus/design.py",
        "if with_ties and not margins",
        "if False",
        "tied_data_keeps",
    ),
    "boxes": Switch(
        "copgof/_data/ties.py", "return severity > NEGLIGIBLE", "return False", "zeros_no_longer"
    ),
    "censored-margin-errors": Switch(
        "copgof/_fit/box_equations.py",
        "total += np.array(",
        "total += 0 * np.array(",
        "ranking_a_censored",
    ),
    "long-run-variance": Switch(
        "copgof/_data/serial.py",
        "max(float(ratio), 1.0)",
        "1.0",
        "persistent_rows_keep and ranks",
    ),
    "changing-margin": Switch(
        "copgof/_gof/changes.py",
        "levels = special.expit(logits)",
        "levels = special.expit(sample.ranks.logits[j])",
        "change_in_one_margin",
    ),
    "change-or-persistence": Switch(
        "copgof/_gof/changes.py",
        "lambda: _less_the_change(centred)",
        "lambda: centred",
        "pass_for_persistence",
    ),
    "pooled-bias": Switch(
        "copgof/_omnibus/pooled.py", "float(misses[0] /", "float(values[0] /", "pooled_test_holds"
    ),
    "pooled-estimates": Switch(
        "copgof/_omnibus/pooled.py",
        "return np.array(columns).T",
        "return np.array(columns[:1]).T",
        "what_estimation_explains",
    ),
    "simplifying-margins": Switch(
        "copgof/_gof/strength.py",
        "product - weights @ of_margins",
        "product",
        "margins_that_move",
    ),
    "multiplier-ranks": Switch(
        "_ext/classical/multiplier.c",
        "(-slopes[i], running",
        "(0 * slopes[i], running",
        "multipliers_hold",
    ),
    "multiplier-estimates": Switch(
        "_ext/classical/multiplier.c",
        "(-slopes[i], error",
        "(0 * slopes[i], error",
        "multipliers_hold",
    ),
    "sn-ties": Switch(
        "copgof/_gof/classical.py",
        "highest_logits(sample.ranks)",
        "sample.ranks.logits",
        "sn_and_snb",
    ),
    "shape-ranks": Switch(
        "copgof/shape/_ranks.py", "True) + of_ranks)", "True))", "influences_give"
    ),
    "shape-overcount": Switch(
        "copgof/shape/_sums.py", "(shares / halved_at)", "(0 * shares)", "does_not_hide"
    ),
    "shape-margins": Switch(
        "copgof/shape/_ranks.py",
        "_less_the_marginal_part(levels, whole)",
        "whole",
        "one_column_has",
    ),
    "shape-ties": Switch("copgof/shape/_pairs.py", "values - centre", "values", "unlike_ties"),
    "vuong-ranks": Switch(
        "copgof/_fit/exact.py", "rows[0] + np", "rows[0] + 0 * np", "chen_and_fans"
    ),
    "sorted-rows": Switch(
        "copgof/_data/serial.py",
        "np.random.default_rng(0).permutation(np.lexsort(keys))",
        "np.lexsort(keys)",
        "interval_covers",
    ),
    "bootstrap-ties": Switch(
        "copgof/margins/_column.py",
        "logit if ties is None else",
        "logit if True else",
        "replicates_get",
    ),
    "confidence": Switch(
        "copgof/_predict/intervals.py",
        '(1 - arguments.between("confidence", confidence, 0, 1)) / 2',
        "0.025",
        "confidence_sets",
    ),
    "persistent-plan": Switch(
        "copgof/_omnibus/sums.py",
        "if fit.sample.serial.has_memory:",
        "if False:",
        "persistent_ranks_are",
    ),
    "simes": Switch(
        "copgof/_util/pvalues.py", " / np.arange(1, weighted.size + 1)", "", "simes_rule"
    ),
    "own-boxes": Switch(
        "copgof/_fit/reporting.py", "if self.is_random and", "if False and", "own_boxes"
    ),
    "frame": Switch("_ext/sample/frames.c", "k < 8; k++", "k < 1; k++", "neither_order"),
    "collinear": Switch(
        "copgof/_omnibus/forms.py",
        "25.0\n_LEAST_VARIANCE = 0.05",
        "0.0\n_LEAST_VARIANCE = 0.0",
        "keeps_its_level and yield",
    ),
    "pairs-alone": Switch(
        "copgof/_omnibus/forms.py", "FOR_PAIRS = 100", "FOR_PAIRS = 10**9", "a_column_more"
    ),
    "equal-strengths": Switch(
        "copgof/_omnibus/forms.py", "STRENGTHS = 0.25", "STRENGTHS = 0.0", "unequal_strength"
    ),
    "changing-ties": Switch(
        "copgof/_gof/changes.py",
        "_equally_coarse(levels, cuts, edges, j)",
        "levels",
        "keeps_its_level and rounding",
    ),
    "confirmation": Switch(
        "copgof/_gof/calibration.py",
        "return self._bootstrap().confirm(quick, doubt, sizes)",
        "return quick, []",
        "rejections_are_confirmed",
    ),
    "repeated-filters": Switch(
        "copgof/_gof/bootstrap.py", "if not self._filters:", "if True:", "repeats_the_filters"
    ),
    "rare-cells": Switch(
        "_ext/directions/null_boxes.c", "RECURRING 4", "RECURRING 400", "rare_cell"
    ),
    "modelled-points": Switch(
        "_ext/directions/null_boxes.c", "LEAST_BLOCKS 8", "LEAST_BLOCKS 2", "enough_points"
    ),
    "loose-parameters": Switch(
        "copgof/_gof/doubts.py",
        "_NARROW_RIDGE = 0.3",
        "_NARROW_RIDGE = 0",
        "three_parameters_apart",
    ),
    "repeated-regressions": Switch(
        "copgof/_fit/fitted.py",
        "if regression_noise.can_be_repeated(self.data):",
        "if False:",
        "repeats_the_regressions",
    ),
    "runs-of-gaps": Switch(
        "copgof/_data/serial_check.py", "and sample.gaps.any():", "and False:", "long_run_of_gaps"
    ),
    "other-trees": Switch("copgof/_api/vine.py", "RETESTED = 3", "RETESTED = 0", "other_trees_are"),
    "filtered-atoms": Switch(
        "copgof/_data/filtering.py", "SHARE = 0.1", "SHARE = 1.0", "refuses_many_zeros"
    ),
    "strips": Switch("_ext/directions/fine.c", "MOST_STRIPS 32", "MOST_STRIPS 4", "a_fast_wave"),
    "truncation-pairs": Switch(
        "copgof/_gof/strength.py", "sidak(least, count)", "least", "its_many_pairs"
    ),
    "change-position": Switch(
        "copgof/_api/changepoint.py",
        '"index": sample.position(row)',
        '"index": row',
        "users_own_rows",
    ),
    "persistent-vuong": Switch(
        "copgof/_api/vuong.py",
        "sample.inflations(lambda: influence[None])",
        "1",
        "vuongs_test_allows",
    ),
    "persistent-vine": Switch(
        "copgof/_gof/strength.py", "sample.inflations(lambda: products)", "1", "vines_checks_allow"
    ),
    "persistent-jackknife": Switch(
        "copgof/_data/serial.py",
        "return np.arange(keys.shape[1])",
        "return super().in_groups(keys)",
        "jackknife_allows",
    ),
    "persistent-shape": Switch(
        "copgof/shape/_sums.py", "sample.inflations(series.view)", "1", "shape_allow_for_pers"
    ),
    "persistent-independence": Switch(
        "copgof/shape/_pairs.py",
        "z /= np.sqrt(sample",
        "z /= 1 + 0 * np.sqrt(sample",
        "shape_allow_for_pers",
    ),
    "slow-tail-order": Switch("copgof/shape/_tail.py", " - BIAS_OF_ETA", "", "bias_of_eta"),
    "capped-tail-order": Switch(
        "copgof/shape/_tail.py", "eta_of_equal_columns(sample.n, excess.size)", "1", "bias_of_eta"
    ),
    "turned-pairs": Switch(
        "copgof/_omnibus/pooled_misfits.py", "z *= first\n", "z *= 1\n", "planted_pair_has"
    ),
    "margin-check": Switch(
        "copgof/_fit/margin_checks.py",
        "    residuals = terms - slopes @ scores",
        "    slopes *= 0\n    residuals = terms",
        "margin_check_allows",
    ),
    "rank-errors": Switch(
        "_ext/fit/sandwich.c",
        "terms[i] += from_above",
        "terms[i] += 0 * from_above",
        "standard_errors_match",
    ),
    "leverage": Switch(
        "copgof/_fit/uncertainty.py", "LEVERAGE = 0.5", "LEVERAGE = 0.0", "error_of_a_mean"
    ),
    "stated-margins": Switch(
        "copgof/_gof/stated.py",
        "min(of_the_copula, *of_margins)",
        "of_the_copula",
        "a_wrong_model_is_rejected",
    ),
    "weights-of-covariates": Switch(
        "copgof/_predict/averaged.py",
        "b=rows.weights",
        "b=1 / rows.weights.size",
        "as_often_as_it_occurs",
    ),
    "held-out-gain": Switch(
        "copgof/_fit/flexible.py",
        " - copula.shape_size / fit.effective_size",
        "",
        "those_on_new_rows",
    ),
    "error-of-the-gain": Switch(
        "copgof/_fit/flexible.py",
        "stderr = math.sqrt(",
        "stderr = 5 * math.sqrt(",
        "those_on_new_rows",
    ),
    "constancy-pairs": Switch(
        "copgof/_gof/constancy.py", "z), len(pairs))", "z), 1)", "constancy_allows_for_the_number"
    ),
    "mirrored-nodes": Switch(
        "copgof/_omnibus/design.py", "if fit.family.is_adaptive:", "if False:", "negating_a_column"
    ),
    "correction-on-points": Switch(
        "copgof/_fit/correction.py", "if best.height < promised:", "if False:", "beside_wide_boxes"
    ),
    "cost-of-weights": Switch(
        "copgof/_fit/flexible.py", "weights * (math.log(fit.n) - 1)", "0", "not_taken_as_a_base"
    ),
    "whole-rows": Switch(
        "copgof/_omnibus/forms.py", "if share == 1 or", "if share or", "the_whole_rows_show"
    ),
    "likelihood-with-gaps": Switch(
        "copgof/_fit/cells.py", "if family.dim == 2 or", "if family.dim or", "each_rows_own_margin"
    ),
    "peaks-over-a-threshold": Switch(
        "copgof/_fit/margins.py", "if not are_residuals:", "if False:", "threshold_of_peaks"
    ),
    "slopes-on-a-boundary": Switch(
        "copgof/_predict/intervals.py",
        "return bool(fit.at_boundary)",
        "return False",
        "still_widens",
    ),
    "likeliest-at-an-end": Switch(
        "copgof/_predict/contours.py",
        "] if is_at_an_end else",
        "] if False else",
        "highest_at_an_end",
    ),
    "clusters-in-the-test": Switch(
        "copgof/_data/clusters.py",
        "return max(float(of_clusters / (np.square(series).sum() + 1e-300)), 1.0)",
        "return 1.0",
        "clusters_hold_the_level",
    ),
    "clusters-in-the-jackknife": Switch(
        "copgof/_data/clusters.py",
        "turns[ids] % count == group",
        "np.arange(ids.size) % count == group",
        "splits_no_cluster",
    ),
    "joint-margin": Switch(
        "copgof/_fit/family.py",
        "and has_one_column_to_correct(data):",
        "and False:",
        "bias_neither",
    ),
    "skewed-covariate": Switch(
        "copgof/margins/_regression_checks.py",
        "_SKEWED = 1.0",
        "_SKEWED = 1e9",
        "skewed_covariate_is_noticed",
    ),
    "picked-margins": Switch(
        "copgof/_api/testing.py",
        "and evidence.fit.picked:",
        "and False:",
        "picked_margin_that_is_wrong",
    ),
    "modelled-lifetimes": Switch(
        "copgof/_fit/reporting.py",
        "_MOST_ROWS_TO_MODEL = 2000",
        "_MOST_ROWS_TO_MODEL = 0",
        "ordinary_lifetimes",
    ),
    "extremes-of-two-samples": Switch(
        "copgof/shape/_question.py", "    if in_extremes:", "    if False:", "light_tails_is_found"
    ),
    "vine-given-cells": Switch(
        "copgof/_fit/vine.py", "pair_fits]).with_atoms(atoms)", "pair_fits])", "follow_those_masses"
    ),
    "vine-given-exact-rows": Switch(
        "copgof/_fit/vine_edges.py",
        "return exact if is_enough else rows,",
        "return rows,",
        "does_not_bias_a_later_tree",
    ),
    "weighed-near-the-question": Switch(
        "copgof/_api/answers.py",
        "        answer = ask(joint_around(weighed), confidence)",
        "        answer = ask(fit, confidence)",
        "test_a_comparison_covers_a_corner",
    ),
    "rival-of-a-table": Switch(
        "copgof/_omnibus/misfits.py",
        "if fit.sample.dim == 2 or label in _WITH_A_MATRIX:",
        "if True:",
        "test_the_closest_rival_of_a_table",
    ),
    "collapsed-near-tie": Switch(
        "copgof/_api/choice.py",
        "_SAME_LOGLIK = 0.05",
        "_SAME_LOGLIK = 0.0",
        "test_a_family_that_has_collapsed",
    ),
    "idle-parameter": Switch(
        "copgof/_gof/doubts.py",
        "len(fit.family.free) > 1 and bool(fit.at_boundary)",
        "False",
        "test_a_boundary_estimate_on_censored",
    ),
}


def is_noticed(switch: Switch) -> bool:
    path = ROOT / "src" / switch.file
    source = path.read_text()
    if source.count(switch.on) != 1:
        raise ValueError(f"{switch.file} does not hold {switch.on!r} exactly once")
    path.write_text(source.replace(switch.on, switch.off))
    name = switch.test.split()[0]  # collecting every file would take most of the time
    files = [file for file in ROOT.glob("tests/**/test_*.py") if name in file.read_text("utf-8")]
    options = ["-qx", "--tb=line", "-p", "no:cacheprovider", "-k", switch.test]
    try:
        command = [sys.executable, "-m", "pytest", "-m", "", *options, *files]
        run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    finally:
        path.write_text(source)
    is_a_check = "assert" in run.stdout.lower() or "DID NOT" in run.stdout
    return run.returncode == 1 and is_a_check  # and not some other error


if __name__ == "__main__":
    missed = []
    for name in sys.argv[1:] or SWITCHES:
        missed += [] if is_noticed(SWITCHES[name]) else [name]
        print(f"{name}: {'NOT NOTICED' if name in missed else 'its test fails'}", flush=True)
    sys.exit(bool(missed))
