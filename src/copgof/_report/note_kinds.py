"""The wording of every kind of note."""

from __future__ import annotations

from typing import NamedTuple

from ..exceptions import (
    AccuracyWarning,
    AssumptionWarning,
    CopgofWarning,
    DataWarning,
    ReplicateWarning,
)


class NoteKind(NamedTuple):
    #: A format string over the note's facts.
    wording: str
    warning: type[CopgofWarning] | None = None
    #: The facts that differ a little from one fit of the same data to the next.
    varying: tuple[str, ...] = ()
    #: The facts that a note need not have, with the values that they then take.
    defaults: tuple[tuple[str, str], ...] = ()


_TIES = "The data has ties: of {n} values, {counts} distinct. "
_WRONG_MARGIN = (
    "The {margin} margin does not fit {column} (p = {pvalue:.1g}). A wrong margin looks like a "
    'wrong copula; margins="ranks" tests the copula alone.'
)

_REJECTED = (
    "The {family} copula is rejected on this data (p = {pvalue:.1g}), so this may mislead; "
    "compare() may find a model that fits."
)

KINDS = {
    "text": NoteKind("{text}"),
    # ---- The data
    "omitted rows": NoteKind("{count} row(s) with missing values were left out."),
    "gaps kept": NoteKind(
        "{count} row(s) with gaps were kept. That is right only if whether a value is missing is "
        "unrelated to that value; a gauge that fails in the worst floods breaks this."
    ),
    "whole rows tested": NoteKind(
        "The test takes the {count} rows that have no gap, since the others would add almost "
        "nothing. The estimates use them all."
    ),
    "narrow intervals": NoteKind(
        "{count} cell(s) are intervals too narrow to matter, and were taken as their upper ends."
    ),
    "open ends": NoteKind(
        "{count} cell(s) of {column} have one end missing, which was taken as open. A cell is "
        "missing only if both ends are."
    ),
    "missing-value code": NoteKind(
        "{column} holds {code:.12g} in {count} row(s), first in {row}. That looks like a code "
        "for a "
        "missing value, and was taken as data; if it is one, make it NaN and pass "
        'nan_policy="omit".',
        DataWarning,
    ),
    "moved inside the support": NoteKind(
        "{column} has {count} value(s) of exactly {end:g}, the end of {margin}'s support. They are "
        "taken as rounded, and count as {moved:g}, halfway to the nearest other value; "
        'margins="ranks" avoids this.',
        DataWarning,
    ),
    "ties allowed for": NoteKind(_TIES + "The p-value allows for them."),
    "boxes": NoteKind(
        "The data has {reason}, so some values are known only to lie in a range. The estimates and "
        "the test allow for that."
    ),
    "one corner": NoteKind(
        "Only the corner where {where} is modelled. It holds {all} rows, and {any} pass at least "
        "one threshold. Of any other value, the model uses only that it falls short."
    ),
    "outer share": NoteKind(
        "A tail is the smaller part of the data, so threshold={given:g} was taken as the highest "
        "{given:.0%}. Write threshold={meant:g} for that, or give levels by column for a larger "
        "part.",
        AssumptionWarning,
    ),
    "composite": NoteKind(
        "Beyond two columns the estimates and the test rest on the pairs. So does AIC beyond 30 "
        "columns, where it is a rough guide."
    ),
    "biased by ties": NoteKind(
        "The ties are heavy enough to bias these estimates, which rest on mean ranks; {remedy}.",
        DataWarning,
    ),
    "repaired matrix": NoteKind(
        "The pairs' correlations could not all hold at once, so they were adjusted until they can."
    ),
    "ties modelled": NoteKind(
        _TIES + "They hide part of the copula, so their effect was found on a few common families "
        "that meet the hypothesis."
    ),
    "ties hide the ridge": NoteKind(
        "{columns} are so closely related that their ties hide much of the copula, and this test "
        "may reject far too often; test a family instead, which allows for them fully.",
        AssumptionWarning,
    ),
    "ties negligible": NoteKind(_TIES + "They displace the ranks too little to matter."),
    "rounded": NoteKind(
        _TIES + "Continuous margins cannot give so many, and the rounding alone can reject the "
        'model; margins="ranks" allows for ties, and so does copgof.Interval '
        "with the rounding's ends.",
        DataWarning,
    ),
    "repeated rows": NoteKind(
        "About {count} rows seem to be copies of others, as after a join or resampling. That can "
        "reject a true model, and makes intervals too narrow. Drop the copies, or give each row "
        "and its copies one label in clusters=.",
        DataWarning,
    ),
    "heaping": NoteKind(
        "The values of {column} heap up at {values}, as when some were rounded more coarsely than "
        "the rest. That can reject a true model. Give each value its own precision with "
        "copgof.Interval, or else round them all to steps of {step:g}.",
        DataWarning,
    ),
    "gaps follow a column": NoteKind(
        "The gaps in {column} depend on {other}. That biases its ranks, and can reject a true "
        "model. A family's fit to these two columns alone allows for it, if they have exact "
        "values and both are on ranks, or both have parametric margins.",
        AssumptionWarning,
    ),
    "margin found jointly": NoteKind(
        "The gaps in {column} depend on {other}, so its margin was estimated together with the "
        "copula."
    ),
    "serial dependence": NoteKind(
        "The rows show serial dependence: the {feature} of {column} has a correlation of "
        "{correlation:.2f} with earlier rows. The test may then reject too often; if the rows "
        'are in time order, pass serial="{option}"{further}.',
        AssumptionWarning,
        ("correlation",),
        (("further", ""),),
    ),
    "trend": NoteKind(
        "The values of {column} wander or trend, as prices do, so the rows have no one copula. "
        "Test returns or differences, or take the trend off with covariates=time.",
        AssumptionWarning,
    ),
    "drift": NoteKind(
        "The values of {column} rise or fall with the order of the rows. If the table is merely "
        "sorted, that does no harm. If its rows are in time order they have no one copula; take "
        "the trend off with covariates=time.",
        AssumptionWarning,
    ),
    "regression": NoteKind(
        "The effect of {covariates} was taken off {column}, {how}.{slopes}", varying=("slopes",)
    ),
    "residuals depend": NoteKind(
        "What is left of {column} still depends on its covariates (p = {pvalue:.1g}), and that can "
        "pass for dependence or for misfit. Add terms such as a square, transform the column, or "
        "pass a fitted statsmodels model as its margin.",
        AssumptionWarning,
        ("pvalue",),
    ),
    "abrupt errors": NoteKind(
        "What is left of {column} stops abruptly at its {side} end. The regression's own error "
        "blurs that edge, which can reject a true model. Test the other tail alone, with "
        'tail="{other}".',
        AssumptionWarning,
    ),
    "many terms": NoteKind(
        "With so few rows for each term or group, taking off the covariates can weaken τ by about "
        "0.03. Use fewer covariates, or pass fitted statsmodels models as the margins.",
        AssumptionWarning,
    ),
    "at the means": NoteKind(
        "An estimate named as in {example} is a slope; the others hold at the covariates' means.",
        varying=("example",),
    ),
    "dependence changes": NoteKind(
        "{change} (p = {pvalue:.1g}), so one copula is only an average over the rows; varying=True "
        "fits a strength that is linear in the covariates.",
        varying=("change", "pvalue"),
    ),
    "dependence changes, in a fixed model": NoteKind(
        "{change} (p = {pvalue:.1g}), so one copula is only an average over the rows; fit the "
        "groups of rows apart.",
        varying=("change", "pvalue"),
    ),
    "averaged": NoteKind(
        "This averages over the values of {covariates} in {count} rows of the data; at= fixes them."
    ),
    "beyond the covariates": NoteKind(
        "{covariate} = {value:g} lies outside the data's {low:g} to {high:g}. This takes its "
        "effect to stay linear out to there, which the data cannot show."
    ),
    "latest first": NoteKind(
        "The index has the latest date first, so the rows were read backwards."
    ),
    "dates out of order": NoteKind(
        "The index holds dates that are not clearly in order, and the rows were taken as they "
        "come; if time is what orders them, sort them by date.",
        AssumptionWarning,
    ),
    "filter": NoteKind(
        "Each value of {column} was replaced by its surprise under the {model} model. With the "
        "column scaled to a standard deviation of 1, that has {values}."
    ),
    "failed filter": NoteKind(
        "The filter of {column} did not converge, so its residuals may mislead; pass another arch "
        'model as serial, or use serial="stationary".',
        AssumptionWarning,
    ),
    "rows without a past": NoteKind(
        "{count} row(s) at the start or after a gap have no residual, and were left out."
    ),
    "dependence after filtering": NoteKind(
        "The filter leaves serial dependence: the {feature} of {column} has a correlation of "
        "{correlation:.2f} with earlier rows. Pass a richer arch model as serial, or use "
        'serial="stationary".',
        AssumptionWarning,
        ("correlation",),
    ),
    "effective size": NoteKind(
        "Standard errors and p-values allow for serial dependence. The {n} rows are worth about "
        "{size:.0f} independent ones; AIC and BIC do not allow for that."
    ),
    "clusters": NoteKind(
        "Standard errors and p-values allow for the {count} clusters. The {n} rows are worth about "
        "{size:.0f} independent ones; AIC and BIC do not allow for that."
    ),
    "few clusters": NoteKind(
        "The clusters count as only {count:.0f} of equal size, so the p-value and the standard "
        "errors are a rough guide. Trust only a p-value well below your level.",
        AssumptionWarning,
    ),
    "short record": NoteKind(
        "The record is short for its persistence, so the p-value and the standard errors are only "
        "a rough guide; use a longer record, or filter it.",
        AssumptionWarning,
    ),
    "margin changes": NoteKind(
        "The margin of {column} changes at about {rows}. It was ranked apart on each side, so that "
        "this does not pass for a change in the copula."
    ),
    "ties change": NoteKind(
        "The margin of {column} changes at about {rows}, and it has ties. Each side was ranked "
        "apart and given the other's ties too, so that this does not pass for a change in the "
        "copula. That weakens both values of τ."
    ),
    "influential row": NoteKind(
        "{row} weighs far more in the test than one row should. Check that it is right.",
        varying=("influence",),
    ),
    "influential row, retested": NoteKind(
        "{row} weighs far more in the test than one row should. Without it the p-value is "
        "{pvalue:.2g}. Check that it is right.",
        varying=("influence", "pvalue"),
    ),
    # ---- The fit
    "picked margins": NoteKind("BIC picked {picks}. The p-value does not allow for that choice."),
    "selected vine": NoteKind(
        "The structure and families were selected on this same data, which the p-values do not "
        "allow for. The families then look better than they are; and a rejection is of these "
        "trees, not of every vine."
    ),
    "clipped export": NoteKind(
        "pyvinecopulib does not take {name} = {value:.4g} for a {family} edge, so the export has "
        "{bound:g} there; use the fit itself for predictions.",
        AccuracyWarning,
    ),
    "fitted to these rows": NoteKind(
        "A flexible copula takes its shape from these same rows, so its test rejects less often "
        "than its level says."
    ),
    "given censored cells": NoteKind(
        "Too few rows have exact values of {columns}, so the later trees take those cells as if "
        "they were categories. That is only an approximation; the first tree is exact.",
        AssumptionWarning,
    ),
    "untested edges": NoteKind(
        "{count} edge(s) join so few categories that they cannot disagree with the data. They are "
        "untested."
    ),
    "other trees": NoteKind(
        "The first trees that were selected were rejected, so {count} other choices were tried."
    ),
    "on the boundary": NoteKind(
        "The estimate {name} = {value} is on the boundary of its range, so its standard error is "
        "only a rough guide."
    ),
    "negative dependence": NoteKind(
        "The dependence is clearly negative (Spearman's ρ = {rho:.2f}), which {family} cannot "
        "describe; try rotation=90 or 270.",
        varying=("rho",),
    ),
    "positive dependence": NoteKind(
        "The dependence is clearly positive (Spearman's ρ = {rho:.2f}), which {family} cannot "
        "describe; try rotation=0 or 180.",
        varying=("rho",),
    ),
    "irregular margin": NoteKind(
        "The {margin} margin of {column} ends so abruptly that its errors are unreliable, and "
        'the p-value may be wrong; use estimator="lmoments" or margins="ranks".',
        AssumptionWarning,
    ),
    "law on ranks": NoteKind(
        "Answers take the margin of {column} as {law}. The copula is tested on its ranks."
    ),
    "outside its law": NoteKind(
        "{count} value(s) of {column} lie beyond the end of the law that was fitted to it. Do not "
        "trust an answer on that side.",
        AssumptionWarning,
    ),
    "spike": NoteKind(
        "The {family} fit owes its gain to only about {count} row(s), which may lie on one curve "
        "by chance. Its AIC flatters it; prefer a simpler family.",
        AssumptionWarning,
    ),
    "picked threshold": NoteKind(
        "The values of {column} start abruptly, as peaks over a threshold do, so its margin starts "
        "at {level:.6g}, just below the least of them."
    ),
    "checked on ranks": NoteKind(
        "With the margins that BIC picked, the p-value was {pvalue:.1g}. They may not be the true "
        "ones, so the copula was tested on ranks too, and that p-value is given.",
        varying=("pvalue",),
    ),
    "fit to other data": NoteKind(
        "estimator is a fit to other data. The test holds only if its estimates are as close as a "
        "fit to these rows would be; leave it out to refit.",
        AssumptionWarning,
    ),
    "doubtful margin": NoteKind(_WRONG_MARGIN, varying=("pvalue",)),
    "wrong margin": NoteKind(_WRONG_MARGIN, AssumptionWarning, ("pvalue",)),
    # ---- Predictions
    "few rows beyond": NoteKind(
        "Only {count} row(s) of {column} lie beyond {value:g}, so this rests on very few values; a "
        "parametric margin would borrow from the rest.",
        AssumptionWarning,
    ),
    "about residuals": NoteKind(  # only in results that earlier releases stored
        "The values are those of the filters' standardised residuals."
    ),
    "values of residuals": NoteKind(
        "The rows are taken as the filters' standardised residuals, and not as returns; divide "
        "returns by their volatility first.",
        AssumptionWarning,
    ),
    "rate from dates": NoteKind("The dates show {rate:g} row(s) a year; per_year overrides that."),
    "not extreme": NoteKind(
        "The {side} value of {column} is on the other side of its median, so this event is rare "
        "through the other column alone. Check that {side} values are the extreme ones, and look "
        "at the whole contour.",
        AssumptionWarning,
    ),
    "sample of residuals": NoteKind(
        "The sample is of the filters' standardised residuals, and not of the returns; scale it by "
        "a forecast of their volatility.",
        AssumptionWarning,
    ),
    "period of rows": NoteKind(
        "The rows are persistent, so those beyond the levels come in runs. The period counts such "
        "rows, and not storms or spells, which are rarer; for those, keep one row an event.",
        AssumptionWarning,
    ),
    "inside a cell": NoteKind(
        "Ranks do not say where the values of {column} lie between {cell}, so the data allows any "
        "answer from {low:.3g} to {high:.3g}. The value spreads them evenly, and the interval "
        "takes in both bounds; ask about the cells' ends, or fit a parametric margin.",
        AssumptionWarning,
    ),
    "spread over cells": NoteKind(
        "Ranks do not say where the values of {column} lie within its wide cells, so the sample "
        "spreads them evenly; a parametric margin would give them a shape.",
        AssumptionWarning,
    ),
    "beyond the support": NoteKind(
        "The fitted margin of {column} gives its condition no chance, so the answer rests on the "
        "other columns."
    ),
    "open interval": NoteKind(
        "An end of the interval lies where the fit says nothing: beyond the data on ranks, or "
        "short of a threshold. It is given as infinite."
    ),
    "likeliest at an end": NoteKind(
        "The likeliest point lies at an end of the contour, or where the data ends, so no one "
        "event stands out; look at the whole contour.",
        AssumptionWarning,
    ),
    "smoothed density": NoteKind(
        "On ranks each column's density is smoothed from the data. A parametric margin gives a "
        "steadier event."
    ),
    "no upper limit": NoteKind(
        "The interval has no upper limit, since the data allows a model that never reaches these "
        "levels."
    ),
    "misleading margin": NoteKind(
        "The {margin} margin does not fit {column} (p = {pvalue:.1g}), so this may be far off; try "
        'another margin, or margins="ranks".',
        AssumptionWarning,
    ),
    "rejected model": NoteKind(_REJECTED, AssumptionWarning),
    "doubtful model": NoteKind(_REJECTED),
    "margins moved": NoteKind(
        "The margins were fitted together with that copula, which can move them too. "
        'estimator="ifm" fits them first.'
    ),
    "no mean": NoteKind(
        "The tail of this function is so heavy that its mean may not exist. Report a quantile, "
        "or put a limit on the function.",
        AssumptionWarning,
    ),
    "capped by ranks": NoteKind(
        "On ranks {column} takes no value beyond the data, so this far tail is understated. "
        "Give it a law, or copgof.Spliced.",
        AssumptionWarning,
    ),
    "whole models": NoteKind(
        "The interval spans those of the leading models. It may still miss a tail that none of "
        "them has; for two columns, compare those alone."
    ),
    "untested model": NoteKind("This takes the model as right, and it has not been tested."),
    "unreached contours": NoteKind(
        "No contour could be drawn for {periods} years: {reason}.", AssumptionWarning
    ),
    "beyond the last limit": NoteKind(
        "{count} simulated value(s) of {column} lie beyond its last censoring limit, where ranks "
        "say nothing, and are inf; a parametric margin would give them values.",
        DataWarning,
    ),
    "rough chance": NoteKind(
        "These conditions are hard to meet together, so their chance has a numerical error of up "
        "to {error:.0%}; give fewer or wider ones.",
        AccuracyWarning,
        ("error",),
    ),
    "repeated draws": NoteKind(
        "These conditions are hard to meet together, so the given columns take only about "
        "{count:.0f} distinct draws; give fewer or wider ones.",
        AccuracyWarning,
    ),
    # ---- The numerics
    "quadrature": NoteKind(
        "{what} has a numerical error of up to {error:.2g}, above the tolerance {tolerance:g}, "
        "after {nodes:.2g} nodes. The integrand is too sharp, as with nearly comonotone data; "
        "raise max_nodes or delta, or use the omnibus test.",
        AccuracyWarning,
        ("error", "nodes"),
    ),
    "dependent scores": NoteKind(
        "In part of the scan only {rank} of the {size} scores can be told apart (assumption A5), "
        "so dependent scores were dropped there. The test still holds.",
        varying=("rank", "size"),
    ),
    "uncertain means": NoteKind(
        "The null means of the test's terms are uncertain by {shift:.2g} standard errors, since a "
        'density or h is too rough to integrate at this n; use method="bootstrap".',
        AccuracyWarning,
        ("shift",),
    ),
    # ---- The p-value
    "no power": NoteKind(
        "With {count} resamples the p-value cannot fall below {least:.3g}, so the test could not "
        "have rejected at 5%; raise n_resamples."
    ),
    "pooled": NoteKind(
        "With so many columns the test sums the evidence of all pairs, and compares it with "
        "{count} samples of the model."
    ),
    "collinear columns": NoteKind(
        "{count} column(s) are so nearly fixed by the others that ranks cannot resolve what is "
        "left of them. So the test is of {kept} together, and of pairs alone. The estimates still "
        "use every column, and a t copula's df is then unreliable; fit those columns alone.",
        AssumptionWarning,
    ),
    "pairs left out": NoteKind(
        "{count} pair(s) of columns could not be tested alone. The first: {reason}",
        varying=("count", "reason"),
    ),
    "pooled on ranks": NoteKind(
        "With so many columns the p-value is about the copula alone; diagnostics.margins "
        "has a check of each margin."
    ),
    "by bootstrap": NoteKind("The p-value is by bootstrap, since {reason}."),
    "doubtful limit": NoteKind(
        '{reason}, so the asymptotic p-value may be wrong; use method="auto" or "bootstrap".',
        AssumptionWarning,
    ),
    "finite threshold": NoteKind(
        "χ and η are limits, and these estimates rest on the {count} most extreme rows, so they "
        "are biased, and the intervals do not allow for that. Where the true χ is 0, as for a "
        "Gaussian copula, the estimate can be 0.5. Try higher thresholds, and see the picture."
    ),
    "tied extremes": NoteKind(
        "Many of the extreme rows are tied, as at a cap, which bends these estimates; trust the "
        "picture more than the p-value.",
        AssumptionWarning,
    ),
    "untested thresholds": NoteKind(
        "The threshold(s) {quantiles} could not be tested: {reason}", AssumptionWarning
    ),
    "few rows": NoteKind(
        "With only {n} rows this test can reject a true hypothesis twice as often as it should; "
        "trust only a p-value well below your level.",
        AssumptionWarning,
    ),
    "few rows for multipliers": NoteKind(  # only in results that 0.2.0 stored
        "With so few rows the multipliers can reject a true model twice as often as they should; "
        'use method="bootstrap".',
        AssumptionWarning,
    ),
    "checked by bootstrap": NoteKind(
        "The quick p-value was {pvalue:.1g}. It can be too small on such data, so a bootstrap "
        "checked it, and the larger of the two is given.",
        varying=("pvalue",),
    ),
    "confirmed": NoteKind(
        "The p-value can be too small when {reason}. A bootstrap of {count} confirmed the "
        "rejection, but not how small the p-value is."
    ),
    "left unchecked": NoteKind(
        "The p-value can be too small when {reason}. No bootstrap has checked this rejection, "
        "since it cannot change the recommendation. gof() checks it.",
        varying=("reason",),
    ),
    "outdone": NoteKind(  # in results of release 0.3
        "The p-value can be too small when {reason}. The rejection stands, since another model "
        "in the comparison is far likelier."
    ),
    "unconfirmed": NoteKind(
        "This rejection is unconfirmed. The test can reject too often when {reason}, and a "
        "bootstrap could not check it, since {why}. Trust only a p-value well below your level.",
        AssumptionWarning,
    ),
    "failed replicates": NoteKind(
        "{failed} of {count} bootstrap replicates failed, and the p-value rests on the rest. "
        "Most often: {reason}",
        ReplicateWarning,
        ("failed", "reason"),
    ),
}
