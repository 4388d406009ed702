"""Likelihoods with slopes in the covariates. A slope's score is its term times the score of the
parameter that it moves."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from .._data.effects import LOCATION, Linear
from .._data.sample import Sample
from .._util.parameters import Link, Parameter
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._parametric import Parametric
from .box_likelihood import BoxLikelihood
from .likelihood import Likelihood, Uncompiled
from .model import Model, parametric

#: A kernel takes one strength, so a row's formula is interpolated between this many.
_NODES = 16


def unbounded(unit: float = 1.0) -> Parameter:
    return Parameter("slope", "(-inf, inf)", (-1e308, 1e308), Link(0.0, unit))


def linear_margins(sample: Sample, margins: Sequence[object]) -> list[tuple[int, Linear]]:
    """The effects that are part of a parametric margin, with their columns."""
    acting = sample.regression.acting if sample.regression else []
    return [
        (j, e) for j, e in acting if isinstance(e, Linear) and isinstance(margins[j], Parametric)
    ]


def slopes_of(effect: Linear) -> Array:
    """Of an effect that has one part."""
    return next(iter(effect.slopes.values()))


def with_slopes(effect: Linear, slopes: Sequence[float] | Array) -> Linear:
    return effect.changed(slopes=dict.fromkeys(effect.slopes, np.array(slopes)))


class WithSlopes(Uncompiled):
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

    def influence(self) -> Array:
        """Of each row on the slopes, if ``start`` is the maximum."""
        scores = self.by_row(self.start)[1]
        working = np.linalg.lstsq(scores @ scores.T, scores, rcond=1e-13)[0][self.count :]
        return working * np.array([p.link.unit for p in self.parameters[self.count :]])[:, None]


class MarginSlopes(WithSlopes):
    """Of parametric margins, with the ``family`` or, for one column, alone."""

    def __init__(
        self,
        family: CopulaModel | None,
        sample: Sample,
        margins: Sequence[Any],
        near: Sequence[Any],
    ) -> None:
        assert sample.regression
        self._family, self._sample, self._margins, self._near = family, sample, margins, near
        self._effects, self.n = linear_margins(sample, margins), sample.n
        own = self._likelihood(sample).parameters
        self.parameters, self.count, self.start = list(own), len(own), []
        #: For each effect, the estimate that it moves, and its terms.
        self._moves: list[tuple[int, Array]] = []
        for j, effect in self._effects:
            name = "loc" if LOCATION in effect.slopes else "scale"
            first = len(own) - sum(len(margin.free_indices) for margin in margins[j:])
            at = next(i for i in range(first, len(own)) if own[i].name == name)
            self._moves.append((at, effect.terms.matrix(sample.regression.table)))
            slope = unbounded(own[at].link.unit if name == "loc" else 1.0)
            self.parameters += [slope] * slopes_of(effect).size

    def starting_at(self, estimates: Sequence[float]) -> MarginSlopes:
        slopes = (slopes_of(effect).tolist() for _, effect in self._effects)
        self.start = functools.reduce(list.__add__, slopes, list(estimates))
        return self

    def _likelihood(self, sample: Sample) -> Likelihood | BoxLikelihood:
        if self._sample.bounds is None:
            return Likelihood(self._family, sample.columns, parametric(self._margins), self._near)
        return BoxLikelihood(self._family, sample, self._margins, self._near)

    def sample_at(self, estimates: Sequence[float]) -> Sample:
        return with_margin_slopes(self._sample, self._margins, estimates[self.count :])

    def by_row(self, estimates: Sequence[float]) -> tuple[float, Array]:
        with np.errstate(over="raise"):
            sample = self.sample_at(estimates)
        assert sample.regression
        loglik, scores = self._likelihood(sample).with_working_scores(estimates[: self.count])
        loglik += sample.regression.log_jacobians(range(sample.dim)).sum()
        return loglik, np.vstack([scores, *(scores[at] * terms for at, terms in self._moves)])


def with_margin_slopes(
    sample: Sample, margins: Sequence[object], slopes: Sequence[float]
) -> Sample:
    regression, rest = sample.regression, iter(slopes)
    if not regression:
        return sample
    for j, effect in linear_margins(sample, margins):
        own = [next(rest) for _ in slopes_of(effect)]
        regression = regression.with_effect(j, with_slopes(effect, own))
    return sample.with_regression(regression)


def member_at(model: Model, shift: float) -> CopulaModel:
    """The copula whose strength is this far from the model's, on the scale of its link."""
    strength, (first, *rest) = model.family.parameters[0], model.estimates
    return model.family.with_estimates(
        [strength.value_at(strength.link.forward(first) + shift), *rest]
    )


@functools.cache
def _spline() -> Any:
    return scipy.interpolate.CubicSpline(np.linspace(0, 1, _NODES), np.eye(_NODES))


def _limits(model: Model) -> Array:
    """Of the shifts that keep the strength within its range."""
    strength = model.family.parameters[0]
    return np.sort(strength.bounds) - strength.link.forward(model.estimates[0])


def at_own_strengths(model: Model, shifts: Array, formula: Callable[[CopulaModel], Array]) -> Array:
    """A formula that gives values along its last axis, with each row under its own copula."""
    shifts = shifts.clip(*_limits(model))
    low, width = shifts.min(), np.ptp(shifts)
    if width < 1e-12:
        return formula(member_at(model, low))
    weights, nodes = _spline()((shifts - low) / width).T, np.linspace(low, low + width, _NODES)
    found = formula(member_at(model, nodes[0])) * weights[0]
    for node, weight in zip(nodes[1:], weights[1:], strict=True):
        found += formula(member_at(model, node)) * weight
    return found


class StrengthSlopes(WithSlopes):
    """Of a copula whose first parameter varies. The margins are held."""

    def __init__(self, model: Model, logits: Array, terms: Array, slopes: Array) -> None:
        family = model.family
        self._model, self._logits, self._terms, self.n = model, logits, terms, logits.shape[1]
        self.count = len(family.free_indices)
        self.parameters = [family.parameters[i] for i in family.free_indices]
        self.parameters += [unbounded()] * len(terms)
        self.start = [*model.estimates[: self.count], *slopes.tolist()]

    def model_at(self, estimates: Sequence[float]) -> Model:
        own, model = estimates[: self.count], self._model
        return Model(
            model.family, model.family.with_estimates(own), model.margins, model.margin_values
        )

    def _density_and_scores(self, copula: CopulaModel) -> Array:
        scored = self._model.family.free_indices
        units = [copula.parameters[i].link.slope(copula.known_values[i]) for i in scored]
        return copula.make_kernel(scored).evaluate(self._logits) * np.array([1, *units])[:, None]

    def by_row(self, estimates: Sequence[float]) -> tuple[float, Array]:
        model, shifts = self.model_at(estimates), estimates[self.count :] @ self._terms
        rows = at_own_strengths(model, shifts, self._density_and_scores)
        rows[1] *= shifts == shifts.clip(*_limits(model))
        return float(rows[0].sum()), np.vstack([rows[1:], rows[1] * self._terms])
