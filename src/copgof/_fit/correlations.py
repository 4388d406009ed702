"""The likelihood of an elliptical copula with many correlations.

A search over each entry stalls when columns are nearly collinear, since most steps leave the
positive definite matrices. Here the matrix is solved for at any values of the other parameters,
and the search runs over those alone.
"""

from __future__ import annotations

import collections
import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._util.scales import blocks
from .._util.types import Array, Indices
from ..exceptions import FitError
from ..families._elliptical import Elliptical
from ..families._gaps import Completed, t_quantiles
from .likelihood import Likelihood

#: With fewer free correlations, the search over each entry is quick and safe.
_MANY = 10
_ROWS_AT_ONCE = 2048  # with 64 columns, their products take 70 MB
_MOST_STEPS = 500
_MOST_STEPS_IN_ALL = 4000
_SETTLED = 1e-12
_HIDDEN_BY_ROUNDING = 1e-7  # the squared length of a step, in the metric of one row's information


def count_if_many(likelihood: Likelihood) -> int:
    """The number of free correlations, which come first among the parameters; 0 if they are few."""
    family = likelihood.family
    if not (isinstance(family, Elliptical) and family.pairs_differ):
        return 0
    count = sum(index < family.n_correlations for index in family.free_indices)
    return count if count >= _MANY else 0


class _Scatter:
    """The rows' quantiles under a matrix: their weights, and their mean log-density. A gap is
    NaN."""

    def __init__(self, quantiles: Array, df: float, matrix: Array) -> None:
        n = quantiles.shape[1]
        self.factor = np.linalg.cholesky(matrix)
        self.whitener = np.linalg.inv(self.factor)
        self.precision = self.whitener.T @ self.whitener
        self.rows = Completed(quantiles, self.precision)
        dim = self.rows.dims
        radii = np.square(self.whitener @ self.rows.quantiles).sum(axis=0)
        self.weights = np.ones(n) if math.isinf(df) else (df + dim) / (df + radii)
        spread = radii if math.isinf(df) else (df + dim) * np.log1p(radii / df)
        spread = spread + self.rows.log_determinants
        self.height = -np.log(self.factor.diagonal()).sum() - spread.mean() / 2
        self.matrix = matrix
        self.solved = solved = self.precision @ self.rows.quantiles
        #: Twice the derivative of the height in the matrix.
        self.slope = (solved * self.weights) @ solved.T / n - self.rows.mean_precision()


def _scoring_step(
    matrix: Array, scatter: _Scatter, df: float, is_held: np.ndarray, slope: Array
) -> Array:
    """Fisher's step for this slope. For the Gaussian's own slope it goes to the scatter, less what
    would move a held entry."""
    j, k = np.nonzero(np.triu(is_held))
    system = _paired(matrix, matrix, j, k)

    def unheld(change: Array) -> Array:
        multipliers = np.zeros_like(matrix)
        multipliers[j, k] = np.linalg.solve(system, change[j, k])
        rest = change - matrix @ (multipliers + multipliers.T) @ matrix
        return np.where(is_held, 0, (rest + rest.T) / 2)

    step = unheld(matrix @ slope @ matrix)
    if math.isinf(df):
        return step
    # Under heavy tails the rows say little of the overall scale, so the step strides along it.
    scaling = unheld(matrix)
    size = df + len(matrix)
    return step + scaling * np.vdot(scatter.precision, step) / (
        size - np.vdot(scatter.precision, scaling)
    )


def _paired(a: Array, b: Array, j: Indices, k: Indices) -> Array:
    """The product of a and b, for each two of the symmetric entries (j, k)."""
    return a[np.ix_(j, j)] * b[np.ix_(k, k)] + a[np.ix_(j, k)] * b[np.ix_(k, j)]


def _line_search(quantiles: Array, df: float, start: _Scatter, step: Array) -> _Scatter | None:
    promised = np.vdot(start.slope, step) / 2
    for length in 0.5 ** np.arange(30):
        with contextlib.suppress(np.linalg.LinAlgError):  # no longer positive definite
            moved = _Scatter(quantiles, df, start.matrix + length * step)
            if moved.height >= start.height + 1e-4 * length * promised - 1e-14:
                return moved
    return None


def best_matrix(
    quantiles: Array, df: float, start: Array, is_held: np.ndarray
) -> tuple[Array, int]:
    """The correlation matrix of highest likelihood among those with the held entries of start, and
    the steps taken. They are L-BFGS's, built on Fisher's, which alone crawl if the fit is poor."""
    current = _Scatter(quantiles, df, start)
    memory: collections.deque[tuple[Array, Array, float]] = collections.deque(maxlen=20)
    for count in range(_MOST_STEPS):
        slope = current.slope.copy()
        shares = []
        for moved, fell, bend in reversed(memory):
            shares.append(np.vdot(moved, slope) / bend)
            slope -= shares[-1] * fell
        step = _scoring_step(current.matrix, current, df, is_held, slope)
        for (moved, fell, bend), share in zip(memory, reversed(shares), strict=True):
            step += (share - np.vdot(fell, step) / bend) * moved
        promised = np.vdot(current.slope, step)
        after = _line_search(quantiles, df, current, step) if promised > _SETTLED else None
        if after is None:
            if promised < _HIDDEN_BY_ROUNDING:
                return current.matrix, count
            break
        moved = after.matrix - current.matrix
        fell = current.slope - after.slope
        if (bend := float(np.vdot(moved, fell))) > 0:
            memory.append((moved, fell, bend))
        current = after
    raise FloatingPointError("the correlations run to a singular matrix")


class ProfileLikelihood(Likelihood):
    """A likelihood at its best correlations, as a function of the other parameters."""

    def __init__(self, full: Likelihood, start: Sequence[float]) -> None:
        assert isinstance(full.family, Elliptical)
        self._full = full
        self._count = count_if_many(full)
        self._steps = 0
        self._is_held = ~np.isnan(full.family.correlation)
        self._free_pairs = np.nonzero(np.triu(~self._is_held))
        self._matrix = full.family.with_estimates(start).correlation
        self.n = full.n
        self.parameters = full.parameters[self._count :]

    def fused(self) -> None:
        return None

    def completed(self, others: Sequence[float]) -> list[float]:
        """Every parameter's value."""
        correlations = self._matrix[self._free_pairs].tolist()
        df, quantiles = _quantiles(self._full, [*correlations, *others])
        self._matrix, steps = best_matrix(quantiles, df, self._matrix, self._is_held)
        self._steps += steps
        if self._steps > _MOST_STEPS_IN_ALL:
            raise FitError(
                "the joint fit did not settle, as happens when the margins fit badly; "
                'use margins="ranks", other margins or estimator="ifm"'
            )
        return [*self._matrix[self._free_pairs].tolist(), *others]

    def totals(
        self, estimates: Sequence[float], with_information: bool
    ) -> tuple[float, Array, Array | None]:
        # At the best matrix, its moving with the other parameters does not change the gradient.
        correlations = self.completed(estimates)[: self._count]
        assert self._full.family
        family = self._full.family.with_some_estimates(correlations)
        rest = Likelihood(family, self._full.columns, self._full.margins, self._full.near)
        return rest.totals(estimates, with_information)


def _quantiles(likelihood: Likelihood, estimates: Sequence[float]) -> tuple[float, Array]:
    assert isinstance(likelihood.family, Elliptical)
    df = likelihood.family.with_estimates(estimates).degrees_of_freedom
    return df, t_quantiles(likelihood.logits(estimates), df)


def _state_at(
    likelihood: Likelihood, estimates: Sequence[float]
) -> tuple[Array, float, Array, tuple[np.ndarray, ...]]:
    """The matrix, the degrees of freedom, the data's quantiles, and the free entries' places."""
    family = likelihood.family
    assert isinstance(family, Elliptical)
    free = np.nonzero(np.triu(np.isnan(family.correlation)))
    return family.with_estimates(estimates).correlation, *_quantiles(likelihood, estimates), free


def _paired_over_rows(quantiles: Array, df: float, matrix: Array, j: Indices, k: Indices) -> Array:
    """The first part of ``curvature_in_correlations``, when each row has an inverse of its own."""
    dim, n = quantiles.shape
    products = np.zeros((dim * dim, dim * dim))
    for part in blocks(n, _ROWS_AT_ONCE):
        scatter = _Scatter(quantiles[:, part], df, matrix)
        pulls = np.einsum("ji,ki->ijk", scatter.solved * scatter.weights, scatter.solved)
        inverses = np.broadcast_to(scatter.rows.precisions(), pulls.shape).reshape(len(pulls), -1)
        products += inverses.T @ (pulls.reshape(len(pulls), -1) - inverses / 2)
    by_entries = (products + products.T).reshape((dim,) * 4)
    return by_entries[j[:, None], j, k[:, None], k] + by_entries[j[:, None], k, k[:, None], j]


def curvature_in_correlations(likelihood: Likelihood, estimates: Sequence[float]) -> Array:
    """Minus the Hessian in the free correlations, in their working coordinates."""
    matrix, df, quantiles, (j, k) = _state_at(likelihood, estimates)
    scatter = _Scatter(quantiles, df, matrix)
    precision = scatter.precision
    pull = scatter.slope + scatter.precision
    if likelihood.has_gaps:
        curvature = _paired_over_rows(quantiles, df, matrix, j, k)
    else:
        curvature = likelihood.n * (
            _paired(precision, pull - precision, j, k) + _paired(pull, precision, j, k)
        )
    if not math.isinf(df):  # the weights move with the matrix too
        solved = scatter.solved
        for part in blocks(likelihood.n, _ROWS_AT_ONCE):
            products = solved[j, part] * solved[k, part] * scatter.weights[part]
            curvature -= 2 / (df + scatter.rows.dims[part]) * products @ products.T
    slopes = 1 - matrix[j, k] ** 2
    gradient = likelihood.n * (pull - precision)[j, k]
    return curvature * slopes * slopes[:, None] + np.diag(2 * matrix[j, k] * slopes * gradient)


def correlation_scores_by_logit(
    likelihood: Likelihood, estimates: Sequence[float]
) -> Iterator[Array]:
    """For each column, the derivative in its logit of every free correlation's working score."""
    matrix, df, quantiles, (j, k) = _state_at(likelihood, estimates)
    scatter = _Scatter(quantiles, df, matrix)
    slopes = 1 - matrix[j, k, None] ** 2
    step = 1e-4
    solved = scatter.solved
    first = solved[j] * slopes
    second = solved[k] * slopes
    products = first * solved[k]
    for column, logit in enumerate(likelihood.logits(estimates)):
        by_logit = (t_quantiles(logit + step, df) - t_quantiles(logit - step, df)) / (2 * step)
        with_column = scatter.rows.precisions([column])[..., 0].T
        by_quantile = with_column[j] * second + with_column[k] * first
        by_quantile -= products * (2 * scatter.weights * solved[column] / (df + scatter.rows.dims))
        yield by_quantile * (scatter.weights * by_logit)
