"""Each row's part in a fit's log-likelihood, with what estimating the margins adds to it."""

from __future__ import annotations

import functools

import numpy as np

from .._base.types import Array
from .._model.boxes import Column, pair_terms
from .._sample.ranks import rank_effect
from ._boxes import slopes_at_the_ends
from ._result import Fit


def _on_points(fit: Fit) -> Array:
    kernel, logits = fit.copula.make_kernel(), fit.logits
    if not fit.model.on_ranks:
        own = (m.log_density(v, fit.sample.columns[j]) for j, m, v in fit.model.parametric_margins)
        return kernel.log_density(logits) + sum(own)
    in_u = np.stack([2 + 2 * np.cosh(logits), np.zeros_like(logits)])
    rows = kernel.evaluate(logits, np.arange(fit.sample.dim, dtype=np.intc), in_u)
    return rows[0] + np.vstack(list(map(rank_effect, logits, rows[1:, None]))).sum(axis=0)


def _on_boxes(fit: Fit) -> Array:
    likelihood, dim = fit.likelihood_on_boxes, fit.sample.dim
    columns = [likelihood.column(j, fit.model.estimates) for j in range(dim)]

    def of_the_copula(place: int, column: Column) -> Array:
        at = [*columns[:place], column, *columns[place + 1 :]]
        pairs = (
            pair_terms(fit.copula.pair_copula(j, k), at[j], at[k]) for j, k in likelihood.pairs
        )
        return np.sum(list(pairs), axis=0) / (dim - 1)

    base, rows = of_the_copula(0, columns[0]), likelihood.place_of_row
    found = (base + sum(column.loglik for column in columns))[rows]
    for j in range(dim) if fit.model.on_ranks else ():
        by_lower, by_upper = slopes_at_the_ends(
            columns[j], functools.partial(of_the_copula, j), base
        )
        found += fit.sample.cells(j).influence(by_lower[rows], by_upper[rows])
    return found


def is_a_maximum(fit: Fit) -> bool:
    """Whether the error of the parametric estimates leaves the likelihood alone, to first order."""
    if fit.model.on_ranks:
        return fit.estimator == "mpl"
    return fit.estimator == "ml" or not fit.model.estimates


def loglik_influence(fit: Fit) -> Array:
    """Up to a constant. The fit ``is_a_maximum``."""
    return _on_boxes(fit) if fit.model.on_boxes else _on_points(fit)
