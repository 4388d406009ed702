"""Fits with covariates: the slopes of parametric margins, and of the copula's strength."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._report import support
from .._report.support import Call, Kind
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._column import ColumnModel
from ..margins._dataset import Dataset
from ..margins._effects import LOCATION, SCALE, Linear
from ..margins._parametric import Parametric
from ..margins._regression import rough_values
from .equations import STEP, Equations, Estimator, Slopes
from .exact_equations import EachMarginAlone, effect_through_the_ranks
from .fitted import Fitted
from .margins import fit_margin, fit_margin_to_cells
from .maximum import climbed
from .model import Model, logits_through, parametric
from .slopes import (
    MarginSlopes,
    StrengthSlopes,
    at_own_strengths,
    density_and_scores,
    linear_margins,
    residuals_at,
    shifts_of,
    slopes_of,
    slopes_of_margins,
    with_slopes,
)


def in_the_margins_form(data: Dataset) -> Dataset:
    """A margin's location moves with the covariates, or its scale if its location is fixed."""
    effects = {}
    for j, effect in linear_margins(data).items():
        margin = data.bases[j]
        assert isinstance(margin, Parametric)
        loc = margin.params.get("loc", 0.0)
        if margin.is_discrete or (loc is not None and margin.params.get("scale", 1) is not None):
            raise ValueError(
                f"covariates move a margin's loc or scale, and {margin!r} has neither free; for "
                f"counts, pass a fitted statsmodels GLM as the margin of {data.sample.label(j)}"
            )
        form = (
            Linear(effect.terms, (LOCATION,))
            if loc is None
            else Linear(effect.terms, (SCALE,), loc)
        )
        effects[j] = form.refitted(rough_values(data.ends[:, j]), data.covariates)
    return data.with_effects(effects) if effects else data


def has_a_strength_to_vary(family: CopulaModel) -> bool:
    return family.has_one_free_strength and len(family.parameters) <= 2 and not family.is_adaptive


def check_can_vary(data: Dataset, family: CopulaModel, kinds: set[Kind], estimator: object) -> None:
    if Kind.VARYING not in data.kinds:
        return
    support.check(Call.FIT, data.kinds | kinds)
    if estimator in ("itau", "irho"):
        support.check(Call.MOMENTS, data.kinds)
    if not has_a_strength_to_vary(family):
        raise ValueError(
            "varying=True takes a family of one or two parameters whose first is free, which "
            f"{family!r} is not; use pairwise(), or another family"
        )


def likelihood_alone(data: Dataset, j: int, values: Sequence[float]) -> MarginSlopes:
    """The likelihood of one margin and its slopes, starting at these values."""
    likelihood = MarginSlopes(None, data.subset([j]), [values])
    return likelihood.starting_at([values[i] for i in data.bases[j].free_indices])


def joint_likelihood(model: Model, data: Dataset) -> MarginSlopes:
    return MarginSlopes(model.family, data, model.margin_values).starting_at(model.estimates)


def is_joint(family: CopulaModel, margins: Sequence[ColumnModel], estimator: str) -> bool:
    return estimator == "ml" and len(parametric(margins)) == len(margins) and not family.is_adaptive


def _with_each_margins_slopes(data: Dataset) -> Dataset:
    for j, effect in linear_margins(data).items():
        margin = data.bases[j]
        assert isinstance(margin, Parametric)
        label = data.sample.label(j)
        if data.sample.bounds is None:
            near, _ = fit_margin(margin, data.sample.columns[j], label)
        else:
            near, _ = fit_margin_to_cells(margin, data.sample, j)
        likelihood = likelihood_alone(data, j, near)
        estimates, _ = climbed(
            likelihood, [likelihood.start], f"the {margin.name} margin of {label}"
        )
        data = data.with_effects({j: with_slopes(effect, estimates[likelihood.count :])})
    return data


def likelihood_of_the_strength(model: Model, data: Dataset) -> StrengthSlopes:
    assert data.strength
    unmoved = data.unmoved_sample
    logits = logits_through(model.margins, model.margin_values, unmoved)
    terms = data.strength.terms.matrix(data.covariates)
    return StrengthSlopes(model, logits, terms, slopes_of(data.strength))


class _VaryingStrength(Estimator):
    """Any parametric margins alone, and then the copula with each row at its own strength."""

    def __init__(self, model: Model, data: Dataset) -> None:
        self._model = model
        self._shifts = shifts_of(data)
        self._unmoved = data.unmoved_sample
        self._margins = EachMarginAlone(self._unmoved, model)
        family = model.family
        self._count = len(family.free_indices)
        self.parameters = [
            *(family.parameters[i] for i in family.free_indices),
            *self._margins.parameters,
        ]
        self.estimates = model.estimates
        of_margins = [[self._count + row for row in stage] for stage in self._margins.stages]
        self.stages = [*of_margins, range(self._count)]

    def scores_at(self, estimates: Sequence[float]) -> Array:
        model = self._model.with_estimates(estimates)
        logits = logits_through(model.margins, model.margin_values, self._unmoved)
        of_the_copula = density_and_scores(model, self._shifts, logits)[1:]
        return np.vstack([of_the_copula, self._margins.scores_at(estimates[self._count :])])

    def effects_of_ranks(self, extended: Callable[[Array], Array]) -> Array | float:
        total: Array | float = 0.0
        logits = self._unmoved.ranks.logits
        for j in () if self._model.parametric_margins else range(len(logits)):
            step = STEP * np.eye(len(logits))[:, [j]]
            above = density_and_scores(self._model, self._shifts, logits + step)[1:]
            below = density_and_scores(self._model, self._shifts, logits - step)[1:]
            total += effect_through_the_ranks(logits[j], extended((above - below) / (2 * STEP)))
        return total


def equations_of(fit: Fitted) -> Equations:
    """``fit.equations``, unless its strength varies. Its own rows have then been moved."""
    data = fit.data
    if not data.strength:
        return fit.equations()
    estimator = _VaryingStrength(fit.model, data)
    terms = data.strength.terms
    of_the_strength = Slopes(0, terms.matrix(data.covariates), 1 / terms.spreads)
    return estimator.equations([*slopes_of_margins(data, estimator.parameters), of_the_strength])


def _with_a_varying_strength(constant: Fitted) -> Fitted:
    """Let the strength vary with the covariates, from the fit of one strength for all rows.

    Each row then moves to where it would lie under the copula at the covariates' means. So the
    moved rows have that one copula, which any test can take.
    """
    data = constant.data
    assert data.strength
    likelihood = likelihood_of_the_strength(constant.model, data)
    start = [*likelihood.start[: likelihood.count], *0 * slopes_of(data.strength)]
    estimates, loglik = climbed(likelihood, [start], f"the varying {constant.family.label} copula")
    model = likelihood.model_at(estimates)
    strength = with_slopes(data.strength, estimates[likelihood.count :])
    data = replace(data, strength=strength).with_margins(data.margins)

    def innovations_under(copula: CopulaModel) -> Array:
        return copula.make_kernel().rosenblatt(constant.logits, False)

    innovations = at_own_strengths(model.copula, shifts_of(data), innovations_under)
    logits = model.copula.make_kernel().rosenblatt(innovations, True)
    moved = data.sample.with_columns(residuals_at(model, data.sample, logits))
    loglik += constant.loglik - likelihood.by_row(start)[0]
    return type(constant)(
        replace(data, sample=moved), model, constant.estimator, loglik, constant.events
    )


def fit_with_slopes(
    plainly: Callable[[str, Dataset], Fitted], family: CopulaModel, estimator: str, data: Dataset
) -> Fitted:
    """``plainly`` fits the model to residuals, with an estimator."""
    has_slopes = bool(linear_margins(data))
    if data.strength and estimator == "ml":
        estimator = "ifm"
    if has_slopes and is_joint(family, data.bases, estimator):
        fit = plainly(estimator, data)
        likelihood = joint_likelihood(fit.model, data)
        what = f"the {family.label} copula's margins"
        estimates, loglik = climbed(likelihood, [likelihood.start], what)
        model = fit.model.with_estimates(estimates[: likelihood.count])
        return type(fit)(likelihood.data_at(estimates), model, estimator, loglik, fit.events)
    fit = plainly(estimator, _with_each_margins_slopes(data))
    if has_slopes:
        fit.loglik += float(fit.data.log_jacobians().sum())
    return _with_a_varying_strength(fit) if data.strength else fit
