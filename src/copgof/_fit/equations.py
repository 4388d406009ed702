"""The one theory of standard errors: stacked estimating equations (Stefanski and Boos, 2002).

Every estimator here sets some sums over the rows to zero, one for each estimate. So the error of
the estimates is about A⁻¹ Σ ψᵢ, where ψᵢ holds row i's terms, and A is minus the derivative of the
sums. The spread of the rows' influences A⁻¹ ψᵢ then gives the covariance, whether or not the model
is right. All work is in the parameters' working coordinates.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from .. import _core
from .._util.parameters import Parameter
from .._util.types import Array

STEP = 1e-4


def jacobian(
    function: Callable[[list[float]], Array],
    parameters: Sequence[Parameter],
    values: Sequence[float],
    step: float = STEP,
) -> Array:
    """Central differences, one-sided at a bound or where a step leaves the model."""
    columns = []
    for k, parameter in enumerate(parameters):
        centre = parameter.link.forward(values[k])
        low, high = parameter.bounds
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


class Equations(NamedTuple):
    """The k estimating equations of a fit to n rows, evaluated at its estimates."""

    #: Each row's term in each sum; shape (k, n).
    scores: Array
    #: The same, with what the row adds through the ranks of the others.
    terms: Array
    #: A, with a row for each equation and a column for each estimate.
    curvature: Array
    #: The equations that are solved together, in the order in which they are solved.
    stages: Sequence[Sequence[int]]
    #: How far each estimate moves for a unit of its working coordinate.
    units: Array

    def working_influence(self) -> Array:
        """Each row's influence on each working estimate: its terms over the curvature.

        A stage also inherits the errors of those before it (Newey and McFadden, 1994, section 6).
        """
        if len(self.stages) == 1:
            return _solved(self.curvature, self.scores, self.terms)
        influence = np.zeros(self.terms.shape)
        for stage in map(list, filter(len, self.stages)):
            curvature = self.curvature[stage]
            remainder = self.terms[stage]
            if influence.any():
                remainder = remainder - curvature @ influence
            influence[stage] = _solved(curvature[:, stage], self.scores[stage], remainder)
        return influence

    def influence(self) -> Array:
        """Each row's influence on each estimate, in the estimates' own units."""
        return self.units[:, None] * self.working_influence()


def _solved(curvature: Array, scores: Array, terms: Array) -> Array:
    """A⁻¹ ψ for one stage. On a bound a likelihood need not be concave, and there the scores' own
    cross-products stand in for A."""
    diagonal = curvature.diagonal()
    if np.count_nonzero(curvature) == diagonal.size and np.all(diagonal > 0):
        return terms / diagonal[:, None]
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    if not values[0] > 0:
        values, vectors = np.linalg.eigh(scores @ scores.T)
    return (vectors / np.maximum(values, 1e-30)) @ (vectors.T @ terms)


def side_by_side(first: Equations, second: Equations) -> Equations:
    """Two sets of equations, of which neither holds the other's estimates."""
    count = len(first.scores)
    return Equations(
        np.vstack([first.scores, second.scores]),
        np.vstack([first.terms, second.terms]),
        scipy.linalg.block_diag(first.curvature, second.curvature),
        [*first.stages, *([count + row for row in stage] for stage in second.stages)],
        np.r_[first.units, second.units],
    )


def units_of(parameters: Sequence[Parameter], estimates: Sequence[float]) -> Array:
    pairs = zip(parameters, estimates, strict=True)
    return np.array([parameter.link.slope(value) for parameter, value in pairs])


class Slopes(NamedTuple):
    """Slopes that move one estimate's working coordinate from row to row."""

    estimate: int
    #: The standardised terms of the covariates; shape (slopes, n).
    terms: Array
    #: As in ``Equations``, for slopes in the covariates' own units.
    units: Array


def with_equations_of_slopes(rows: Array, slopes: Sequence[Slopes]) -> Array:
    """A slope's equation is that of the estimate which it moves, times its term."""
    return np.vstack([rows, *(rows[moved.estimate] * moved.terms for moved in slopes)])


class Estimator:
    """An estimator says what its equations are. ``equations`` adds those of any slopes."""

    parameters: Sequence[Parameter]
    estimates: Sequence[float]
    stages: Sequence[Sequence[int]]

    def scores_at(self, estimates: Sequence[float]) -> Array:
        """Each row's scores at these estimates, with shape (k, n)."""
        raise NotImplementedError

    def derivatives(self, index: int) -> Array:
        """The derivative of each row's scores in one estimate, by central differences."""

        def scores(moved: list[float]) -> Array:
            return self.scores_at([*self.estimates[:index], *moved, *self.estimates[index + 1 :]])

        return jacobian(scores, [self.parameters[index]], [self.estimates[index]])[..., 0].T

    def curvature(self) -> Array:
        """The matrix of the equations' slopes in the estimates. A subclass may have a faster
        way."""
        return -np.array([self.derivatives(i).sum(axis=1) for i in range(len(self.estimates))]).T

    def effects_of_ranks(self, extended: Callable[[Array], Array]) -> Array | float:
        """What each row adds to the sums by its effect on any column's ranks. ``extended`` adds the
        slopes' equations to an array of shape (k, n)."""
        return 0.0

    def equations(self, slopes: Sequence[Slopes] = ()) -> Equations:
        extended = functools.partial(with_equations_of_slopes, slopes=slopes)
        scores = extended(self.scores_at(self.estimates))
        stages = [list(stage) for stage in self.stages]
        moved_by_row = [moved.estimate for moved in slopes for _ in moved.terms]
        for row, estimate in enumerate(moved_by_row, len(self.estimates)):
            next(stage for stage in stages if estimate in stage).append(row)
        return Equations(
            scores,
            scores + self.effects_of_ranks(extended),
            self._curvature_with(slopes) if slopes else self.curvature(),
            stages,
            np.concatenate([units_of(self.parameters, self.estimates), *(s.units for s in slopes)]),
        )

    def _curvature_with(self, slopes: Sequence[Slopes]) -> Array:
        """A slope moves each row's scores as its estimate does, times the row's term."""
        terms_by_estimate = {moved.estimate: moved.terms for moved in slopes}
        in_estimates = []
        in_slopes = {}
        for index in range(len(self.estimates)):
            by_row = with_equations_of_slopes(self.derivatives(index), slopes)
            in_estimates.append(by_row.sum(axis=1))
            if index in terms_by_estimate:
                in_slopes[index] = by_row @ terms_by_estimate[index].T
        return -np.column_stack([*in_estimates, *(in_slopes[moved.estimate] for moved in slopes)])
