"""The estimating equations of a fit to exact cells: on ranks, and through parametric margins."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import scipy
from scipy import special

from .. import _core
from .._data.ranks import rank_effect
from .._data.sample import Sample
from .._util.types import Array
from ..families._gaps import density_for
from ..families._model import CopulaModel
from . import moments
from .correlations import correlation_scores_by_logit, count_if_many, curvature_in_correlations
from .equations import STEP, Equations, Estimator, jacobian, units_of
from .likelihood import Likelihood
from .model import Model, parametric

_TAU_ROWS = 3000
_MOST_COMPILED_ROWS = 5000  # beyond this NumPy's sort is the faster
#: A row counts itself in full, as in the empirical cdf and in the compiled sandwich.
_rank_effect = functools.partial(rank_effect, tied_share=1.0)


def _curvature(
    likelihood: Likelihood, estimates: Sequence[float], among_correlations: bool = True
) -> Array:
    """Minus the Hessian of the log-likelihood."""
    count = count_if_many(likelihood)
    correlations = list(estimates[:count])
    others = estimates[count:]
    curvature = np.zeros((len(estimates), len(estimates)))
    if others:
        curvature[:, count:] = -jacobian(
            lambda values: likelihood.totals([*correlations, *values], False)[1],
            likelihood.parameters[count:],
            others,
        )
    if count and among_correlations:
        curvature[:count, :count] = curvature_in_correlations(likelihood, estimates)
    if count:
        curvature[count:, :count] = curvature[:count, count:].T
    return curvature


def _measure_influence(estimator: str, pair: Array) -> Array:
    u = special.expit(pair)
    n = pair.shape[1]
    if estimator == "irho":
        return (
            12
            / n
            * (u[0] * u[1] + _rank_effect(pair[0], u[1:])[0] + _rank_effect(pair[1], u[:1])[0])
        )
    rows = np.random.default_rng(0).permutation(n)[:_TAU_ROWS]
    sample = np.ascontiguousarray(pair[:, rows])
    return 4 / n * (_core.empirical_cdf(sample, pair) + _core.empirical_cdf(-sample, -pair))


def _measure_of(family: CopulaModel, estimator: str, values: list[float]) -> Array:
    return np.array([getattr(family.with_estimates(values), moments.MEASURES[estimator])])


def _logit_gradient(family: CopulaModel, logits: Array, values: list[float]) -> Array:
    terms = np.stack([np.ones_like(logits), np.zeros_like(logits)])
    axes = np.arange(family.dim, dtype=np.intc)
    density = density_for(family.with_estimates(values), bool(np.isnan(logits).any()))
    return density.evaluate(logits, axes, terms)[1:].ravel()


def _moving_each_column(family: CopulaModel, logits: Array, values: Sequence[float]) -> Array:
    """The scores' derivatives in the logits, with shape (parameters, d, n)."""
    units = np.array(Likelihood(family, logits).working_units(values))[:, None]
    kernel = family.with_estimates(values).make_kernel(family.free_indices)
    derivatives = []
    for j in range(family.dim):
        moved = logits.copy()
        moved[j] += STEP
        above = kernel.evaluate(moved)
        moved[j] = logits[j] - STEP
        derivatives.append((above - kernel.evaluate(moved))[1:] * (units / (2 * STEP)))
    return np.stack(derivatives, axis=1)


def _moving_each_parameter(family: CopulaModel, logits: Array, values: Sequence[float]) -> Array:
    """The scores' derivatives in each column's logit, by differences in the parameters.

    Differentiating in this order serves all columns at once.
    """
    gradient = functools.partial(_logit_gradient, family, logits)
    parameters = [family.parameters[index] for index in family.free_indices]
    return jacobian(gradient, parameters, values).T.reshape(-1, *logits.shape)


def _scores_by_logit(
    likelihood: Likelihood, estimates: Sequence[float], rows: list[int]
) -> Iterator[Array]:
    """For each column, the derivatives of these scores in its logit."""
    family = likelihood.family
    logits = likelihood.columns
    count = count_if_many(likelihood)
    assert family
    of_correlations = correlation_scores_by_logit(likelihood, estimates)
    rest = family.with_some_estimates(estimates[:count])
    others = estimates[count:]
    of_others = np.empty((0, *logits.shape))
    if others:
        are_columns_slow = family.dim > _core.MAX_TEST_DIM or likelihood.has_gaps
        mixed = _moving_each_parameter if are_columns_slow else _moving_each_column
        of_others = mixed(rest, logits, others)[[row - count for row in rows if row >= count]]
    for j in range(family.dim):
        leading = [next(of_correlations)] if rows[0] < count else []
        yield np.concatenate([*leading, of_others[:, j]])


def _compiled_equations(likelihood: Likelihood, estimates: Sequence[float]) -> Equations | None:
    """``rank_equations`` for the plainest case, where Python's calls would be most of its time."""
    objective = likelihood.fused()
    is_large = likelihood.n > _MOST_COMPILED_ROWS or len(likelihood.columns) > _core.MAX_TEST_DIM
    if not objective or count_if_many(likelihood) or is_large:
        return None
    for parameter, value in zip(likelihood.parameters, estimates, strict=True):
        low, high = parameter.bounds
        if not low + STEP < parameter.link.forward(value) < high - STEP:
            return None
    try:
        terms, curvature = objective.sandwich_parts(np.array(estimates), STEP)
    except FloatingPointError:
        return None
    is_concave = (
        curvature.item() > 0
        if curvature.size == 1
        else np.linalg.eigvalsh(curvature + curvature.T)[0] > 0
    )
    if not is_concave:  # which needs the scores alone, and C does not give them
        return None
    units = units_of(likelihood.parameters, estimates)
    return Equations(terms, terms, curvature, [range(len(estimates))], units)


def rank_equations(sample: Sample, model: Model, estimator: str) -> Equations:
    """The equations of the copula's estimates from ranks.

    A parameter that matches τ or ρ comes first. The others maximise the pseudo-likelihood, whose
    scores also feel the ranks' errors (Genest, Ghoudi and Rivest, 1995).
    """
    family = model.family
    logits = sample.ranks.logits
    likelihood = Likelihood(family, logits)
    estimates = model.estimates[: len(family.free_indices)]
    if estimator == "mpl" and (compiled := _compiled_equations(likelihood, estimates)):
        return compiled

    scores = np.zeros((len(estimates), sample.n))
    curvature = np.eye(len(estimates))
    matched = moments.matched_pairs(family, estimator) if estimator != "mpl" else {}
    for index, pairs in matched.items():
        row = family.free_indices.index(index)
        measure_at = functools.partial(_measure_of, family.pair_family(index), estimator)
        slope = jacobian(measure_at, [family.parameters[index]], [estimates[row]])
        measure = sum(_measure_influence(estimator, logits[list(pair)]) for pair in pairs)
        scores[row] = measure / len(pairs) / (slope.item() or 1e-30)

    first = [row for row, index in enumerate(family.free_indices) if index in matched]
    rest = [row for row, index in enumerate(family.free_indices) if index not in matched]
    if rest:
        scores[rest] = likelihood.working_scores(estimates)[rest]
        has_correlations = rest[0] < count_if_many(likelihood)
        curvature[rest] = _curvature(likelihood, estimates, has_correlations)[rest]
    terms = scores.copy()
    for j, by_logit in enumerate(_scores_by_logit(likelihood, estimates, rest) if rest else ()):
        terms[rest] += effect_through_the_ranks(logits[j], by_logit)
    units = units_of(likelihood.parameters, estimates)
    return Equations(scores, terms, curvature, [first, rest], units)


def effect_through_the_ranks(logits: Array, by_logit: Array) -> Array:
    """What each row adds to some sums through one column's ranks, from the derivatives of the sums'
    terms in that column's logits."""
    return _rank_effect(logits, by_logit * (2 + 2 * np.cosh(logits)))


class Jointly(Estimator):
    """One likelihood for the copula and its margins."""

    def __init__(self, sample: Sample, model: Model) -> None:
        margins = parametric(model.margins)
        self.likelihood = Likelihood(model.family, sample.columns, margins, model.margin_values)
        self.parameters = self.likelihood.parameters
        self.estimates = model.estimates
        self.stages = [range(len(self.estimates))]

    def scores_at(self, estimates: Sequence[float]) -> Array:
        return self.likelihood.working_scores(estimates)

    def curvature(self) -> Array:
        return _curvature(self.likelihood, self.estimates)


class EachMarginAlone(Estimator):
    """The equations of the margins' estimates, when each margin is fitted by itself."""

    def __init__(self, sample: Sample, model: Model) -> None:
        self._n = sample.n
        self._likelihoods = [
            Likelihood(None, sample.columns[j : j + 1], [margin], [values])
            for j, margin, values in model.parametric_margins
            if margin.free_indices
        ]
        self.parameters = [p for likelihood in self._likelihoods for p in likelihood.parameters]
        self.estimates = model.estimates[len(model.family.free_indices) :]
        sizes = [len(likelihood.parameters) for likelihood in self._likelihoods]
        edges = itertools.accumulate(sizes, initial=0)
        self.stages = list(itertools.starmap(range, itertools.pairwise(edges)))

    def _each(self, estimates: Sequence[float]) -> Iterator[tuple[Likelihood, list[float]]]:
        for likelihood, stage in zip(self._likelihoods, self.stages, strict=True):
            yield likelihood, [estimates[row] for row in stage]

    def scores_at(self, estimates: Sequence[float]) -> Array:
        scores = itertools.starmap(Likelihood.working_scores, self._each(estimates))
        return np.vstack([np.empty((0, self._n)), *scores])

    def curvature(self) -> Array:
        blocks = itertools.starmap(_curvature, self._each(self.estimates))
        return scipy.linalg.block_diag(np.empty((0, 0)), *blocks)


class MarginsFirst(Estimator):
    """Each margin alone, and then the copula through them (Joe, 2005)."""

    def __init__(self, sample: Sample, model: Model) -> None:
        self._margins = EachMarginAlone(sample, model)
        self._joint = Jointly(sample, model)
        self._count = len(model.family.free_indices)
        self.parameters = self._joint.parameters
        self.estimates = model.estimates
        of_margins = [[self._count + row for row in stage] for stage in self._margins.stages]
        self.stages = [*of_margins, range(self._count)]

    def _scores_of_the_copula(self, estimates: Sequence[float]) -> Array:
        return self._joint.scores_at(estimates)[: self._count]

    def scores_at(self, estimates: Sequence[float]) -> Array:
        of_margins = self._margins.scores_at(estimates[self._count :])
        return np.vstack([self._scores_of_the_copula(estimates), of_margins])

    def curvature(self) -> Array:
        count = self._count
        curvature = np.zeros((len(self.estimates),) * 2)
        curvature[count:, count:] = self._margins.curvature()
        if count:
            curvature[:count] = self._joint.curvature()[:count]
        return curvature
