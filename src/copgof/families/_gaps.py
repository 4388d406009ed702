"""A copula's density at rows that lack some columns. A gap is a logit of NaN.

Such a row has the density of the family's margin on the columns that it has.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .. import _core
from .._util.scales import log_jacobian
from .._util.types import Array, Indices
from ._elliptical import Elliptical
from ._kernel import Density
from ._model import CopulaModel

#: Of the degrees of freedom, for their score. It keeps rounding below the error of the difference.
_RELATIVE_STEP = 1e-4


def t_quantiles(logits: Array, df: float) -> Array:
    """Student's quantiles at these logits, with NaN where they have it."""
    gaps = np.isnan(logits)
    if not gaps.any():
        return _core.t_quantile(logits, df)
    return np.where(gaps, np.nan, _core.t_quantile(np.where(gaps, 0.0, logits), df))


def _rows_by_count(marked: np.ndarray) -> Iterator[tuple[Indices, Indices]]:
    """The rows that have equally many cells marked, with the columns of those; shape (rows,
    count)."""
    counts = marked.sum(axis=0)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)
        yield rows, np.nonzero(marked[:, rows].T)[1].reshape(rows.size, count)


class _Lacking(NamedTuple):
    """Some rows that lack equally many columns."""

    rows: Indices
    columns: Indices
    #: For each row, the scatter of those columns given its others.
    scatters: np.ndarray


class Completed:
    """Rows of an elliptical law, with each gap at its mean given the rest of its row.

    Let P be the inverse of the scatter matrix Σ, and M a row's gaps. The completed row has the
    radius of the part that was seen. That part's own matrix has the determinant |Σ| |P_MM|, and
    the inverse P − P_·M P_MM⁻¹ P_M· (the Schur complement).
    """

    def __init__(self, quantiles: Array, precision: Array) -> None:
        gaps = np.isnan(quantiles)
        self._precision = precision
        self._groups: list[_Lacking] = []
        self.has_gaps = bool(gaps.any())
        self.quantiles = np.where(gaps, 0.0, quantiles) if self.has_gaps else quantiles
        #: For each row, the number of columns that it has, and log |P_MM|.
        self.dims = len(gaps) - gaps.sum(axis=0)
        self.log_determinants = np.zeros(gaps.shape[1])
        for rows, columns in _rows_by_count(gaps) if self.has_gaps else ():
            among_gaps = precision[columns[:, :, None], columns[:, None, :]]
            scatters = np.linalg.inv(among_gaps)
            pulls = np.take_along_axis(self.quantiles[:, rows].T @ precision, columns, axis=1)
            self.quantiles[columns, rows[:, None]] = -np.einsum("rjk,rk->rj", scatters, pulls)
            self.log_determinants[rows] = np.linalg.slogdet(among_gaps)[1]
            self._groups.append(_Lacking(rows, columns, scatters))

    def mean_precision(self) -> Array:
        """The mean over the rows of each one's own inverse, which is zero along its gaps."""
        if not self.has_gaps:
            return self._precision
        dim, n = self.quantiles.shape
        total = np.zeros(dim * dim)
        for _, columns, scatters in self._groups:
            places = dim * columns[:, :, None] + columns[:, None, :]
            total += np.bincount(places.ravel(), scatters.ravel(), total.size)
        return self._precision - self._precision @ total.reshape(dim, dim) @ self._precision / n

    def precisions(self, kept: Sequence[int] | slice = slice(None)) -> Array:
        """These columns of each row's own inverse; shape (n, d, kept). With no gaps, n is 1."""
        shared = self._precision[None, :, kept]
        if not self.has_gaps:
            return shared
        by_row = shared.repeat(self.dims.size, axis=0)
        for rows, columns, scatters in self._groups:
            across = self._precision[columns]
            by_row[rows] -= across.swapaxes(1, 2) @ (scatters @ across[:, :, kept])
        return by_row


def _log_t_density(radii: Array, dims: Array | int, df: float) -> Array:
    """The log-density of a spherical t law at these squared radii; a normal one if df is inf."""
    if math.isinf(df):
        return -(radii + dims * math.log(2 * math.pi)) / 2
    constant = special.gammaln((df + dims) / 2) - special.gammaln(df / 2)
    return constant - dims / 2 * math.log(df * math.pi) - (df + dims) / 2 * np.log1p(radii / df)


class _UnderAMatrix:
    """An elliptical copula's density at rows with gaps, and its derivatives."""

    def __init__(self, matrix: Array, df: float, logits: Array) -> None:
        self._df = df
        self._logits = logits
        precision: np.ndarray = np.linalg.inv(matrix)
        self._quantiles = t_quantiles(logits, df)
        self._rows = rows = Completed(self._quantiles, precision)
        self._solved = precision @ rows.quantiles
        radii = np.einsum("ji,ji->i", self._solved, rows.quantiles)
        self._weights = 1.0 if math.isinf(df) else (df + rows.dims) / (df + radii)
        self._of_margins = _log_t_density(self._quantiles**2, 1, df)
        log_determinants = 2 * np.log(np.linalg.cholesky(matrix).diagonal()).sum()
        log_determinants += rows.log_determinants
        joint = _log_t_density(radii, rows.dims, df) - log_determinants / 2
        self.log_density = joint - np.nansum(self._of_margins, axis=0)

    def correlation_scores(self, first: Indices, second: Indices) -> Array:
        products = self._weights * self._solved[first] * self._solved[second]
        return products - self._rows.precisions()[:, first, second].T

    def slopes_in_logits(self) -> Array:
        x = self._quantiles
        of_margins = x if math.isinf(self._df) else (self._df + 1) * x / (self._df + x * x)
        by_logit = np.exp(log_jacobian(self._logits) - self._of_margins)
        return (of_margins - self._weights * self._solved) * by_logit


class _WithGaps:
    """The whole rows go to the family's own kernel."""

    def __init__(self, copula: CopulaModel, scored: Sequence[int]) -> None:
        self._copula = copula
        self._scored = scored

    def log_density(self, logit: Array) -> Array:
        return self.evaluate(logit)[0]

    def evaluate(
        self, logit: Array, axis: NDArray[np.intc] | None = None, terms: Array | None = None
    ) -> Array:
        count = 1 + len(self._scored)
        copula = self._copula
        if isinstance(copula, Elliptical) and copula.pairs_differ:
            rows = self._under_a_matrix(copula, logit)
        else:
            rows = self._by_count(logit)
        if axis is None or terms is None:
            return rows[:count]
        of_margins = terms[1] + terms[0] * rows[count:][axis]
        return np.vstack([rows[:count], np.where(np.isnan(logit[axis]), 0.0, of_margins)])

    def _with_slopes(self, copula: CopulaModel, logit: Array) -> Array:
        """log c, the scores, and the slope of log c in each logit, at rows with no gap."""
        terms = np.stack([np.ones(logit.shape), np.zeros(logit.shape)])
        axes = np.arange(len(logit), dtype=np.intc)
        return copula.make_kernel(self._scored).evaluate(np.ascontiguousarray(logit), axes, terms)

    def _by_count(self, logit: Array) -> Array:
        """In an exchangeable family, a margin depends only on how many columns it has."""
        count = 1 + len(self._scored)
        result = np.zeros((count + len(logit), logit.shape[1]))
        for rows, columns in _rows_by_count(~np.isnan(logit)):
            if columns.shape[1] > 1:  # one column alone is uniform
                margin = self._copula.on_columns(range(columns.shape[1]))
                values = self._with_slopes(margin, logit[columns.T, rows])
                result[:count, rows] = values[:count]
                result[count + columns.T, rows] = values[count:]
        return result

    def _under_a_matrix(self, copula: Elliptical, logit: Array) -> Array:
        is_whole = ~np.isnan(logit).any(axis=0)
        result = np.empty((1 + len(self._scored) + len(logit), logit.shape[1]))
        if is_whole.any():
            result[:, is_whole] = self._with_slopes(copula, logit[:, is_whole])
        if not is_whole.all():
            try:
                result[:, ~is_whole] = self._of_rows_with_gaps(copula, logit[:, ~is_whole])
            except np.linalg.LinAlgError:
                raise FloatingPointError("the matrix is not positive definite") from None
        return result

    def _of_rows_with_gaps(self, copula: Elliptical, logit: Array) -> Array:
        matrix = copula.correlation
        df = copula.degrees_of_freedom
        density = _UnderAMatrix(matrix, df, logit)
        rows = [density.log_density]
        if entries := [index for index in self._scored if index < copula.n_correlations]:
            first, second = np.triu_indices(copula.dim, 1)
            rows.append(density.correlation_scores(first[entries], second[entries]))
        if len(entries) < len(self._scored):
            step = _RELATIVE_STEP * df
            above = _UnderAMatrix(matrix, df + step, logit).log_density
            below = _UnderAMatrix(matrix, df - step, logit).log_density
            rows.append((above - below) / (2 * step))
        return np.vstack([*rows, density.slopes_in_logits()])


def density_for(copula: CopulaModel, has_gaps: bool, scored: Sequence[int] = ()) -> Density:
    return _WithGaps(copula, scored) if has_gaps else copula.make_kernel(scored)
