"""Likelihoods with slopes in the covariates. A slope's score is its term times the score of the
parameter that it moves."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from .._data.ranks import impose
from .._data.sample import Sample
from .._util.parameters import Link, Parameter
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from ..margins._effects import LOCATION, Linear
from ..margins._parametric import Parametric
from ..margins._regression import effects_of
from .box_likelihood import BoxLikelihood
from .cells import has_points_and_gaps
from .equations import Slopes, with_equations_of_slopes
from .likelihood import Climbable, Likelihood
from .model import Model, parametric

#: A kernel takes one strength, so a row's formula is interpolated between this many.
STRENGTHS = 16


def unbounded(unit: float = 1.0) -> Parameter:
    return Parameter("slope", "(-inf, inf)", (-1e308, 1e308), Link(0.0, unit))


def linear_margins(data: Dataset) -> dict[int, Linear]:
    """The effects that are part of a parametric margin, by column."""
    return {
        j: effect
        for j, effect in effects_of(data.margins).items()
        if isinstance(effect, Linear) and isinstance(data.bases[j], Parametric)
    }


def moved_parameter(effect: Linear) -> str:
    """The name of the margin's parameter that this effect moves."""
    return "loc" if LOCATION in effect.slopes else "scale"


def _estimated_effects(data: Dataset, family: CopulaModel) -> dict[str, Linear]:
    """The effects whose slopes are in the likelihood, by the name of the estimate that each
    moves."""
    effects = {
        f"{data.sample.names[j]}.{moved_parameter(effect)}": effect
        for j, effect in linear_margins(data).items()
    }
    return effects | ({family.free[0]: data.strength} if data.strength else {})


def slopes_by_name(data: Dataset, family: CopulaModel) -> dict[str, float]:
    """Each slope for one unit of its term, named as in ``"dover.loc:year"``."""
    return {
        f"{name}:{term}": value
        for name, effect in _estimated_effects(data, family).items()
        for by_term in effect.coefficients.values()
        for term, value in by_term.items()
    }


def spreads_of_terms(data: Dataset, family: CopulaModel) -> Array:
    """What turns each of those into the slope of a standardised term."""
    effects = _estimated_effects(data, family).values()
    return np.concatenate([[], *(effect.terms.spreads for effect in effects)])


def slopes_of_margins(data: Dataset, parameters: Sequence[Parameter]) -> list[Slopes]:
    """``parameters`` are those of all the estimates, which end with each margin's in turn."""
    slopes = []
    for j, effect in linear_margins(data).items():
        first = len(parameters) - sum(len(margin.free_indices) for margin in data.bases[j:])
        name = moved_parameter(effect)
        estimate = next(i for i in range(first, len(parameters)) if parameters[i].name == name)
        unit = parameters[estimate].link.unit if name == "loc" else 1.0
        slopes.append(
            Slopes(estimate, effect.terms.matrix(data.covariates), unit / effect.terms.spreads)
        )
    return slopes


def slopes_of(effect: Linear) -> Array:
    """The slopes of an effect that moves only one thing."""
    return next(iter(effect.slopes.values()))


def with_slopes(effect: Linear, slopes: Sequence[float] | Array) -> Linear:
    return effect.changed(slopes=dict.fromkeys(effect.slopes, np.array(slopes)))


class WithSlopes(Climbable):
    """The estimates are a model's, and then the slopes."""

    start: list[float]
    #: Of the model's own estimates.
    count: int

    def by_row(self, estimates: Sequence[float]) -> tuple[float, Array]:
        """The log-likelihood, and each row's working scores."""
        raise NotImplementedError

    def totals(
        self, estimates: Sequence[float], with_information: bool
    ) -> tuple[float, Array, Array | None]:
        loglik, scores = self.by_row(estimates)
        return loglik, scores.sum(axis=1), scores @ scores.T if with_information else None


class MarginSlopes(WithSlopes):
    """The likelihood of parametric margins and their slopes, with the ``family`` or alone."""

    def __init__(
        self, family: CopulaModel | None, data: Dataset, near: Sequence[Sequence[float]]
    ) -> None:
        self._family = family
        self._data = data
        self._near = near
        self._effects = linear_margins(data)
        self._are_points = data.sample.bounds is None or (
            family is not None and has_points_and_gaps(data, family)
        )
        self.n = data.sample.n
        plain = self._likelihood(data.sample).parameters
        self.parameters = list(plain)
        self.count = len(plain)
        self.start = []
        self._slopes = slopes_of_margins(data, plain)
        for moved in self._slopes:
            parameter = plain[moved.estimate]
            slope = unbounded(parameter.link.unit if parameter.name == "loc" else 1.0)
            self.parameters += [slope] * len(moved.terms)

    def starting_at(self, estimates: Sequence[float]) -> MarginSlopes:
        slopes = (slopes_of(effect).tolist() for effect in self._effects.values())
        self.start = functools.reduce(list.__add__, slopes, list(estimates))
        return self

    def _likelihood(self, sample: Sample) -> Likelihood | BoxLikelihood:
        if self._are_points:
            columns = np.where(sample.gaps, np.nan, sample.columns)
            return Likelihood(self._family, columns, parametric(self._data.bases), self._near)
        return BoxLikelihood(self._family, sample, self._data.bases, self._near)

    def data_at(self, estimates: Sequence[float]) -> Dataset:
        return with_all_slopes(self._data, estimates[self.count :])

    def by_row(self, estimates: Sequence[float]) -> tuple[float, Array]:
        with np.errstate(over="raise"):
            data = self.data_at(estimates)
        loglik, scores = self._likelihood(data.sample).with_working_scores(estimates[: self.count])
        loglik += data.log_jacobians().sum()
        return loglik, with_equations_of_slopes(scores, self._slopes)


def with_all_slopes(data: Dataset, slopes: Sequence[float]) -> Dataset:
    """The slopes are the margins' in turn, and then any of the copula's strength."""
    remaining = iter(slopes)
    effects = {
        j: with_slopes(effect, [next(remaining) for _ in slopes_of(effect)])
        for j, effect in linear_margins(data).items()
    }
    if data.strength and (of_the_strength := list(remaining)):
        data = replace(data, strength=with_slopes(data.strength, of_the_strength))
    return data.with_effects(effects)


@functools.cache
def _spline(count: int) -> Any:
    return scipy.interpolate.CubicSpline(np.linspace(0, 1, count), np.eye(count))


def _limits(copula: CopulaModel) -> Array:
    """The least and the greatest shift that keep the strength within its range."""
    strength = copula.parameters[0]
    return np.sort(strength.bounds) - strength.link.forward(copula.known_values[0])


def at_own_strengths(
    copula: CopulaModel,
    shifts: Array,
    formula: Callable[[CopulaModel], Array],
    count: int = STRENGTHS,
) -> Array:
    """A formula that gives values along its last axis, with each row under its own copula."""
    shifts = shifts.clip(*_limits(copula))
    low = shifts.min()
    width = np.ptp(shifts)
    if width < 1e-12:
        return formula(copula.with_strength_shifted(low))
    weights = _spline(count)((shifts - low) / width).T
    nodes = np.linspace(low, low + width, count)
    total = formula(copula.with_strength_shifted(nodes[0])) * weights[0]
    for node, weight in zip(nodes[1:], weights[1:], strict=True):
        total += formula(copula.with_strength_shifted(node)) * weight
    return total


def density_and_scores(model: Model, shifts: Array, logits: Array) -> Array:
    """log c, and beneath it the copula's working scores, with each row at its own strength."""
    scored = model.family.free_indices

    def under(copula: CopulaModel) -> Array:
        units = [copula.parameters[i].link.slope(copula.known_values[i]) for i in scored]
        return copula.make_kernel(scored).evaluate(logits) * np.array([1, *units])[:, None]

    rows = at_own_strengths(model.copula, shifts, under)
    rows[1] *= shifts == shifts.clip(
        *_limits(model.copula)
    )  # a row at an end of the range cannot move
    return rows


class StrengthSlopes(WithSlopes):
    """The likelihood of a copula whose first parameter varies, with the margins held."""

    def __init__(self, model: Model, logits: Array, terms: Array, slopes: Array) -> None:
        family = model.family
        self._model = model
        self._logits = logits
        self._terms = terms
        self.n = logits.shape[1]
        self.count = len(family.free_indices)
        self.parameters = [family.parameters[i] for i in family.free_indices]
        self.parameters += [unbounded()] * len(terms)
        self.start = [*model.estimates[: self.count], *slopes.tolist()]

    def model_at(self, estimates: Sequence[float]) -> Model:
        of_the_copula = estimates[: self.count]
        model = self._model
        return Model(
            model.family,
            model.family.with_estimates(of_the_copula),
            model.margins,
            model.margin_values,
        )

    def by_row(self, estimates: Sequence[float]) -> tuple[float, Array]:
        shifts = estimates[self.count :] @ self._terms
        rows = density_and_scores(self.model_at(estimates), shifts, self._logits)
        return float(rows[0].sum()), np.vstack([rows[1:], rows[1] * self._terms])


def residuals_at(model: Model, sample: Sample, logits: Array) -> Array:
    """The sample's own, in the order of these logits; or a parametric margin's quantiles."""
    residuals = sample.columns.copy()
    for j, margin in enumerate(model.margins):
        known = ~sample.gaps[j]
        if isinstance(margin, Parametric):
            residuals[j] = margin.quantile_at(model.margin_values[j], logits[j])
        else:
            residuals[j, known] = impose(logits[j, known], np.sort(residuals[j, known]))
    return residuals


def shifts_of(data: Dataset) -> Array:
    """How far the covariates move each row's strength, on the scale of its link."""
    assert data.strength
    return data.strength.places(data.covariates)[0]
