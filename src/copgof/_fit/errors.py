"""Standard errors, each by the theory of its own estimator. All work is in working coordinates."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import special

from .. import _core
from .._data.ranks import rank_effect
from .._data.sample import Sample
from .._util.parameters import Parameter
from .._util.types import Array
from ..families._model import CopulaModel
from . import moments
from .correlations import correlation_scores_by_logit, count_if_many, curvature_in_correlations
from .likelihood import Likelihood
from .model import Model

STEP = 1e-4
_TAU_ROWS = 3000
_MOST_COMPILED_ROWS = 5000  # beyond this NumPy's sort is the faster
#: A row counts itself in full, as in the empirical cdf and in the compiled sandwich.
_rank_effect = functools.partial(rank_effect, tied_share=1.0)


def jacobian(
    function: Callable[[list[float]], Array],
    parameters: Sequence[Parameter],
    values: Sequence[float],
    step: float = STEP,
) -> Array:
    """Central differences, one-sided at a bound or where a step leaves the model."""
    columns = []
    for k, parameter in enumerate(parameters):
        centre, (low, high) = parameter.link.forward(values[k]), parameter.bounds
        ends = []
        for working in (
            max(centre - step, min(low, centre)),
            min(centre + step, max(high, centre)),
        ):
            try:
                moved = [*values[:k], parameter.link.inverse(working), *values[k + 1 :]]
                ends.append((working, function(moved)))
            except (FloatingPointError, _core.DomainError):
                ends.append((centre, function(list(values))))
        columns.append((ends[1][1] - ends[0][1]) / ((ends[1][0] - ends[0][0]) or 1))
    return np.array(columns).T


def _curvature(
    likelihood: Likelihood, estimates: Sequence[float], among_correlations: bool = True
) -> Array:
    """Minus the Hessian of the log-likelihood."""
    count = count_if_many(likelihood)
    correlations, others = list(estimates[:count]), estimates[count:]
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


def _inverse_information(curvature: Array, scores: Array) -> Array:
    """The observed information's inverse; on a bound, where that can fail, the scores' own."""
    information = (curvature + curvature.T) / 2
    values, vectors = np.linalg.eigh(information)
    if not values[0] > 0:
        values, vectors = np.linalg.eigh(scores @ scores.T)
    return (vectors / np.maximum(values, 1e-30)) @ vectors.T


def _measure_influence(estimator: str, pair: Array) -> Array:
    u, n = special.expit(pair), pair.shape[1]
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
    return family.with_estimates(values).make_kernel().evaluate(logits, axes, terms)[1:].ravel()


def _moving_each_column(family: CopulaModel, logits: Array, values: Sequence[float]) -> Array:
    """The scores' derivatives in the logits, with shape (parameters, d, n)."""
    units = np.array(Likelihood(family, logits).working_units(values))[:, None]
    kernel, found = family.with_estimates(values).make_kernel(family.free_indices), []
    for j in range(family.dim):
        moved = logits.copy()
        moved[j] += STEP
        above = kernel.evaluate(moved)
        moved[j] = logits[j] - STEP
        found.append((above - kernel.evaluate(moved))[1:] * (units / (2 * STEP)))
    return np.stack(found, axis=1)


def _moving_each_parameter(family: CopulaModel, logits: Array, values: Sequence[float]) -> Array:
    """The same by differentiating in the other order, which serves all columns at once."""
    gradient = functools.partial(_logit_gradient, family, logits)
    parameters = [family.parameters[index] for index in family.free_indices]
    return jacobian(gradient, parameters, values).T.reshape(-1, *logits.shape)


def _scores_by_logit(
    likelihood: Likelihood, estimates: Sequence[float], rows: list[int]
) -> Iterator[Array]:
    """For each column, the derivatives of these scores in its logit."""
    family, logits, count = likelihood.family, likelihood.columns, count_if_many(likelihood)
    assert family
    of_correlations = correlation_scores_by_logit(likelihood, estimates)
    rest, others = family.with_some_estimates(estimates[:count]), estimates[count:]
    of_others = np.empty((0, *logits.shape))
    if others:
        mixed = _moving_each_parameter if family.dim > _core.MAX_TEST_DIM else _moving_each_column
        of_others = mixed(rest, logits, others)[[row - count for row in rows if row >= count]]
    for j in range(family.dim):
        found = [next(of_correlations)] if rows[0] < count else []
        yield np.concatenate([*found, of_others[:, j]])


def _compiled_influence(likelihood: Likelihood, estimates: Sequence[float]) -> Array | None:
    """``rank_influence`` for the plainest case, where Python's calls would be most of its time."""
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
    if len(estimates) == 1:
        return terms / curvature if curvature.item() > 0 else None
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    return (vectors / values) @ (vectors.T @ terms) if values[0] > 0 else None


def rank_influence(sample: Sample, model: Model, estimator: str) -> Array:
    """Of each row on the copula's estimates, by pseudo-likelihood or by matching a measure."""
    family, logits = model.family, sample.ranks.logits
    likelihood, estimates = Likelihood(family, logits), model.estimates[: len(family.free_indices)]
    if estimator == "mpl" and (found := _compiled_influence(likelihood, estimates)) is not None:
        return found
    influence = np.zeros((len(estimates), sample.n))
    matched = moments.matched_pairs(family, estimator) if estimator != "mpl" else {}
    for index, pairs in matched.items():
        row, member = family.free_indices.index(index), family.pair_family(index)
        measure_at = functools.partial(_measure_of, member, estimator)
        slope = jacobian(measure_at, [family.parameters[index]], [estimates[row]])
        measure = sum(_measure_influence(estimator, logits[list(pair)]) for pair in pairs)
        influence[row] = measure / len(pairs) / (slope.item() or 1e-30)
    rest = [row for row, index in enumerate(family.free_indices) if index not in matched]
    if rest:
        scores = likelihood.working_scores(estimates)[rest]
        terms = scores.copy()
        for j, by_logit in enumerate(_scores_by_logit(likelihood, estimates, rest)):
            terms += _rank_effect(logits[j], by_logit * (2 + 2 * np.cosh(logits[j])))
        curvature = _curvature(likelihood, estimates, rest[0] < count_if_many(likelihood))[rest]
        inverse = _inverse_information(curvature[:, rest], scores)
        influence[rest] = inverse @ (terms - curvature @ influence)
    return influence


def _influence(sample: Sample, model: Model, estimator: str, joint: Likelihood) -> Array:
    """Of each row on every estimate, when the margins are fitted apart from the copula."""
    own = len(model.family.free_indices)
    parts = [np.zeros((own, sample.n))]
    for j, margin, values in model.parametric_margins:
        if margin.free_indices:
            alone = Likelihood(None, sample.columns[j : j + 1], [margin], [values])
            estimates = [values[i] for i in margin.free_indices]
            scores = alone.working_scores(estimates)
            parts.append(_inverse_information(_curvature(alone, estimates), scores) @ scores)
    influence = np.concatenate(parts)
    if own and estimator == "ifm":
        scores = joint.working_scores(model.estimates)[:own]
        curvature = _curvature(joint, model.estimates)[:own]
        inverse = _inverse_information(curvature[:, :own], scores)
        influence[:own] = inverse @ (scores - curvature @ influence)
    elif own:
        influence[:own] = rank_influence(sample, model, estimator)
    return influence


def with_margins(sample: Sample, model: Model, estimator: str, joint: Likelihood) -> Array:
    """The covariance of the estimates of a copula and its parametric margins."""
    if estimator != "ml":
        return sample.covariance(_influence(sample, model, estimator, joint))
    scores = joint.working_scores(model.estimates)
    inverse = _inverse_information(_curvature(joint, model.estimates), scores)
    return sample.covariance(inverse @ scores, if_independent=inverse)


def in_own_units(working: Array, model: Model, likelihood: Likelihood) -> Array:
    estimates = zip(likelihood.parameters, model.estimates, strict=True)
    slopes = np.array([parameter.link.slope(value) for parameter, value in estimates])
    return working * slopes * slopes[:, None]
