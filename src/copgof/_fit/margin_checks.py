"""Neyman's smooth test of each parametric margin."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._report.notes import Note
from .._report.report import LEVEL
from .._util.polynomials import legendre, legendre_means
from .._util.scales import LOGIT_LIMIT, blocks, logit_of_normal
from .._util.types import Array
from ..margins._parametric import ByLaw, Parametric
from .box_likelihood import BoxLikelihood
from .fitted import Fitted
from .laws_on_ranks import scales_by_recipe
from .margins import by_bic

_MARGIN_DEGREE = 4

_MARGIN_LEVEL = 0.01  # for all the columns together

#: What the scores all but absorb has tails too heavy for a chi-square.
_LEAST_VARIANCE = 0.1


class MarginCheck(NamedTuple):
    """Neyman's smooth test of one parametric margin, allowing for its estimation."""

    column: str
    margin: str
    statistic: float
    pvalue: float

    @property
    def note(self) -> str:
        """The finding in words, for a check that failed."""
        return str(self.finding())

    def finding(self, kind: str = "doubtful margin") -> Note:
        return Note(kind, margin=self.margin, column=self.column, pvalue=self.pvalue)


@functools.cache
def _uniform_rule() -> tuple[Array, Array]:
    scores = np.linspace(-5.8, 5.8, 117)
    weights = np.exp(-(scores**2) / 2)
    return logit_of_normal(scores), weights / weights.sum()


def _check_margin(margin: Parametric, values: list[float], x: Array) -> tuple[float, float]:
    """Legendre terms less their projection on the scores do not feel the estimates' error."""
    nodes, weights = _uniform_rule()
    scores = margin.terms_at(values, nodes)[1]
    terms = legendre(np.tanh(nodes / 2), _MARGIN_DEGREE)[1:]
    root = np.sqrt(weights)
    slopes = np.linalg.lstsq((scores * root).T, (terms * root).T, rcond=1e-7)[0].T
    residuals = terms - slopes @ scores
    variances, axes = np.linalg.eigh((residuals * weights) @ residuals.T)
    kept = variances > _LEAST_VARIANCE
    whitening = axes[:, kept].T / np.sqrt(variances[kept, None])
    total = np.zeros(_MARGIN_DEGREE)
    for part in blocks(x.size):
        logit = np.empty(x[part].size)
        margin_terms = np.empty((2, len(margin.free_indices), x[part].size))
        margin.fill_terms(x[part], values, logit, *margin_terms)
        total += (legendre(np.tanh(logit / 2), _MARGIN_DEGREE)[1:] - slopes @ margin_terms[1]).sum(
            axis=1
        )
    statistic = float(np.sum((whitening @ total) ** 2)) / x.size
    return statistic, float(special.chdtrc(max(kept.sum(), 1), statistic))


def _check_cells(margin: Parametric, values: list[float], column: Sample) -> tuple[float, float]:
    """Neyman's smooth test of a margin on intervals, from each term's mean over a cell.

    The terms' covariance is estimated from the rows.
    """
    likelihood = BoxLikelihood(None, column, [margin], [values])
    estimates = [values[i] for i in margin.free_indices]
    cells = likelihood.column(0, estimates)
    terms = legendre_means(cells.lower, cells.upper, _MARGIN_DEGREE)
    root = np.sqrt(likelihood.counts)
    scores = np.reshape(
        [likelihood.score(estimates, k, [], {}) for k in range(len(estimates))], (-1, root.size)
    )
    residuals = (terms * root).T
    residuals -= (scores * root).T @ np.linalg.lstsq((scores * root).T, residuals, rcond=1e-7)[0]
    axes, sizes, _ = np.linalg.svd(residuals, full_matrices=False)
    z = root @ axes[:, sizes**2 > _LEAST_VARIANCE * column.n]
    return float(z @ z), float(special.chdtrc(max(z.size, 1), z @ z))


def _check_column(
    fit: Fitted, j: int, margin: Parametric, values: list[float]
) -> tuple[float, float]:
    if margin.is_discrete or np.less(*fit.sample.ends(j)).any():
        return _check_cells(margin, values, fit.sample.subset([j]))
    return _check_margin(margin, values, fit.sample.columns[j])


def checks_of_the_margins(fit: Fitted) -> list[MarginCheck]:
    return [
        MarginCheck(
            fit.columns[j],
            fit.data.margins[j].law_name,
            *_check_column(fit, j, margin, list(values)),
        )
        for j, margin, values in fit.model.parametric_margins
    ] + list(_checks_of_recipes(fit))


def _checks_of_recipes(fit: Fitted) -> Iterator[MarginCheck]:
    """Of each law that was fitted alone, on the cells that it was fitted to."""
    for j, scale in scales_by_recipe(fit.data).items():
        law = getattr(scale, "positive", scale)
        if not isinstance(law, ByLaw):
            continue
        column = fit.sample.subset([j])
        rows = np.flatnonzero(np.abs(law.logits(column.columns[0])) < LOGIT_LIMIT)
        with contextlib.suppress(FloatingPointError):  # at the very end of a law it has no scores
            figures = _check_cells(law.margin, list(law.estimates.values()), column.on_rows(rows))
            yield MarginCheck(fit.columns[j], law.margin.name, *figures)


def passing_margins(fit: Fitted, j: int) -> list[ByLaw]:
    """The other laws of ``"auto"`` that this column does not reject, each fitted alone."""

    def found() -> list[ByLaw]:
        label = fit.sample.label(j)
        are_residuals = bool(fit.data.covariates) or fit.sample.serial.are_residuals
        passing = []
        for _, margin, values in by_bic(fit.sample, j, are_residuals)[1:]:
            with contextlib.suppress(FloatingPointError):
                if _check_column(fit, j, margin, values)[1] >= LEVEL:
                    passing.append(ByLaw(label, margin, values))
        return passing

    return fit.sample.remembered(("passing margins", j), found)


def failing(checks: list[MarginCheck]) -> list[MarginCheck]:
    return [check for check in checks if check.pvalue < _MARGIN_LEVEL / len(checks)]
