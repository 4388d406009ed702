"""Fits with covariates: the slopes of parametric margins, and of the copula's strength."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .._data.effects import LOCATION, SCALE, Linear
from .._data.ranks import impose
from .._data.regression import rough_values
from .._data.sample import Sample
from .._report import support
from .._report.support import Call, Kind
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._column import ColumnModel
from ..margins._parametric import Parametric
from .margins import fit_margin, fit_margin_to_cells
from .maximum import climbed
from .model import Model, logits_through, parametric
from .slopes import (
    MarginSlopes,
    StrengthSlopes,
    at_own_strengths,
    linear_margins,
    slopes_of,
    with_slopes,
)

if TYPE_CHECKING:
    from .fitted import Fitted

SomeFit = TypeVar("SomeFit", bound="Fitted")


def in_the_margins_form(sample: Sample, margins: Sequence[ColumnModel]) -> Sample:
    """A margin's location moves with the covariates, or its scale if its location is fixed."""
    if not (regression := sample.regression):
        return sample
    for j, effect in linear_margins(sample, margins):
        margin = margins[j]
        assert isinstance(margin, Parametric)
        loc = margin.params["loc"]
        if margin.is_discrete or (loc is not None and margin.params["scale"] is not None):
            raise ValueError(
                f"covariates move a margin's loc or scale, and {margin!r} has neither free; for "
                f"counts, pass a fitted statsmodels GLM as the margin of {sample.label(j)}"
            )
        form = (
            Linear(effect.terms, (LOCATION,))
            if loc is None
            else Linear(effect.terms, (SCALE,), loc)
        )
        values = rough_values(regression.ends[:, j])
        regression = regression.with_effect(j, form.refitted(values, regression.table))
    return sample if regression is sample.regression else sample.with_regression(regression)


def check_can_vary(
    sample: Sample, family: CopulaModel, kinds: set[Kind], estimator: object
) -> None:
    if Kind.VARYING not in sample.kinds:
        return
    support.check(Call.FIT, sample.kinds | kinds)
    if estimator in ("itau", "irho"):
        support.check(Call.MOMENTS, sample.kinds)
    is_one_strength = family.has_one_free_strength and len(family.parameters) <= 2
    if not is_one_strength or family.is_adaptive:
        raise ValueError(
            "varying=True takes a family of one or two parameters whose first is free, which "
            f"{family!r} is not; use pairwise(), or another family"
        )


def likelihood_alone(
    sample: Sample, j: int, margin: ColumnModel, values: Sequence[float]
) -> MarginSlopes:
    likelihood = MarginSlopes(None, sample.subset([j]), [margin], [values])
    return likelihood.starting_at([values[i] for i in margin.free_indices])


def joint_likelihood(model: Model, sample: Sample) -> MarginSlopes:
    likelihood = MarginSlopes(model.family, sample, model.margins, model.margin_values)
    return likelihood.starting_at(model.estimates)


def is_joint(family: CopulaModel, margins: Sequence[ColumnModel], estimator: str) -> bool:
    return estimator == "ml" and len(parametric(margins)) == len(margins) and not family.is_adaptive


def _with_each_margins_slopes(sample: Sample, margins: Sequence[ColumnModel]) -> Sample:
    for j, effect in linear_margins(sample, margins):
        margin, label = margins[j], sample.label(j)
        assert isinstance(margin, Parametric) and sample.regression
        if sample.bounds is None:
            near = fit_margin(margin, sample.columns[j], label)[0]
        else:
            near = fit_margin_to_cells(margin, sample, j)[0]
        likelihood = likelihood_alone(sample, j, margin, near)
        found = climbed(likelihood, [likelihood.start], f"the {margin.name} margin of {label}")[0]
        effect = with_slopes(effect, found[likelihood.count :])
        sample = sample.with_regression(sample.regression.with_effect(j, effect))
    return sample


def likelihood_of_the_strength(model: Model, sample: Sample) -> StrengthSlopes:
    assert sample.regression and sample.regression.strength
    strength, residuals = sample.regression.strength, sample.with_regression(sample.regression)
    logits = logits_through(model.margins, model.margin_values, residuals)
    terms = strength.terms.matrix(sample.regression.table)
    return StrengthSlopes(model, logits, terms, slopes_of(strength))


def shifts_of(sample: Sample) -> Array:
    assert sample.regression and sample.regression.strength
    return sample.regression.strength.places(sample.regression.table)[0]


def residuals_at(model: Model, sample: Sample, logits: Array) -> Array:
    """The sample's own, in the order of these logits; or a parametric margin's quantiles."""
    found = sample.columns.copy()
    for j, margin in enumerate(model.margins):
        known = ~sample.gaps[j]
        if isinstance(margin, Parametric):
            found[j] = margin.quantile_at(model.margin_values[j], logits[j])
        else:
            found[j, known] = impose(logits[j, known], np.sort(found[j, known]))
    return found


def _with_a_varying_strength(view: SomeFit) -> SomeFit:
    """Each row then moves to where it would lie under the copula at the covariates' means. So the
    moved rows have that one copula, which any test can take."""
    likelihood, sample, regression = (
        likelihood_of_the_strength(view.model, view.sample),
        view.sample,
        view.sample.regression,
    )
    assert regression and regression.strength
    start = [*likelihood.start[: likelihood.count], *0 * slopes_of(regression.strength)]
    found, loglik = climbed(likelihood, [start], f"the varying {view.model.family.label} copula")
    model, strength = (
        likelihood.model_at(found),
        with_slopes(regression.strength, found[likelihood.count :]),
    )
    sample = sample.with_regression(replace(regression, strength=strength))
    innovations = at_own_strengths(
        model, shifts_of(sample), lambda own: own.make_kernel().rosenblatt(view.logits, False)
    )
    logits = model.copula.make_kernel().rosenblatt(innovations, True)
    loglik += view.loglik - likelihood.by_row(start)[0]
    moved = sample.with_columns(residuals_at(model, sample, logits))
    return type(view)(moved, model, view.estimator, loglik, view.events)


def fitted(
    plainly: Callable[[str, Sample], SomeFit],
    family: CopulaModel,
    margins: Sequence[ColumnModel],
    estimator: str,
    sample: Sample,
) -> SomeFit:
    """``plainly`` fits the model to residuals, with an estimator."""
    assert sample.regression
    if sample.regression.is_stale:
        sample = sample.with_regression(sample.regression.refitted())
    varies, columns = Kind.VARYING in sample.kinds, [j for j, _ in linear_margins(sample, margins)]
    estimator = "ifm" if varies and estimator == "ml" else estimator
    if columns and is_joint(family, margins, estimator):
        view = plainly(estimator, sample)
        likelihood = joint_likelihood(view.model, sample)
        found, loglik = climbed(
            likelihood, [likelihood.start], f"the {family.label} copula's margins"
        )
        model = view.model.with_estimates(found[: likelihood.count])
        return type(view)(likelihood.sample_at(found), model, estimator, loglik, view.events)
    view = plainly(estimator, _with_each_margins_slopes(sample, margins))
    if columns and view.sample.regression:
        view.loglik += float(view.sample.regression.log_jacobians(columns).sum())
    return _with_a_varying_strength(view) if varies else view
