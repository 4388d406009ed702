"""Checks of what a test assumes."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from . import _core
from ._scales import blocks, logit_of_normal
from ._ties import Ties
from ._types import Array
from .directions._terms import legendre
from .estimation import Fit
from .margins import Margin

_SERIAL_ROWS = 20_000
_CLEAR_Z, _CLEAR_CORRELATION = 4.5, 0.15
_MARGIN_DEGREE = 4


class MarginCheck(NamedTuple):
    """Neyman's smooth test of one parametric margin, allowing for its estimation."""

    column: str
    margin: str
    statistic: float
    pvalue: float

    @property
    def note(self) -> str:
        """The finding in words, for a check that failed."""
        return (
            f"The {self.margin} margin does not fit {self.column} (p = {self.pvalue:.1g}). A wrong "
            'margin looks like a wrong copula; margins="ranks" tests the copula alone.'
        )


class SerialDependence(NamedTuple):
    """The clearest correlation between successive rows, in a column's ``level`` or ``spread``."""

    column: str
    feature: str
    correlation: float

    @property
    def note(self) -> str:
        """The finding in words."""
        return (
            f"The rows show serial dependence: the {self.feature} of {self.column} has lag-1 "
            f"correlation {self.correlation:.2f}. The test needs independent rows and may reject "
            "too often; test the residuals of a time-series model, or thin the rows."
        )


class InfluentialRow(NamedTuple):
    """A row's position in the data, and what it adds to the leading Z or to W_n."""

    row: int
    influence: float


@dataclass(frozen=True)
class Diagnostics:
    """What could make a p-value mislead."""

    #: A check of each parametric margin.
    margins: list[MarginCheck]
    #: The five most influential rows.
    influential_rows: list[InfluentialRow]
    #: The estimates that lie on a boundary.
    at_boundary: tuple[str, ...]
    #: Clear dependence between successive rows, or ``None``.
    serial_dependence: SerialDependence | None
    #: The number of distinct values in each column, and how much the ties matter.
    ties: Ties
    #: Every finding in words.
    notes: list[str]


def serial_dependence(fit: Fit) -> SerialDependence | None:
    correlations, n = _core.lag_correlations(fit._logits, _SERIAL_ROWS), min(fit.n, _SERIAL_ROWS)
    index, clearest = max(enumerate(correlations), key=lambda entry: abs(entry[1]))
    if abs(clearest) < max(_CLEAR_CORRELATION, _CLEAR_Z / math.sqrt(n)):
        return None
    steps = np.diff(fit._logits[:, :n], axis=1)
    if np.any(np.all(steps >= 0, axis=1) | np.all(steps <= 0, axis=1)):
        return None  # sorted by a column, so the order says nothing of how the rows arose
    return SerialDependence(fit.columns[index // 2], ("level", "spread")[index % 2], clearest)


@functools.cache
def _uniform_rule() -> tuple[Array, Array]:
    scores = np.linspace(-5.8, 5.8, 117)
    weights = np.exp(-(scores**2) / 2)
    return logit_of_normal(scores), weights / weights.sum()


def _check_margin(margin: Margin, values: list[float], x: Array) -> tuple[float, float]:
    """Legendre terms less their projection on the scores do not feel the estimates' error."""
    nodes, weights = _uniform_rule()
    scores, terms = (
        margin._terms_at(values, nodes)[1],
        legendre(np.tanh(nodes / 2), _MARGIN_DEGREE)[1:],
    )
    root = np.sqrt(weights)
    slopes = np.linalg.lstsq((scores * root).T, (terms * root).T, rcond=1e-7)[0].T
    residuals = terms - slopes @ scores
    variances, axes = np.linalg.eigh((residuals * weights) @ residuals.T)
    # What the scores all but absorb has tails too heavy for a chi-square.
    kept = variances > 0.1
    whitening = axes[:, kept].T / np.sqrt(variances[kept, None])
    total = np.zeros(_MARGIN_DEGREE)
    for part in blocks(x.size):
        logit, own = np.empty(x[part].size), np.empty((2, len(margin._free), x[part].size))
        margin._fill(x[part], values, logit, *own)
        total += (legendre(np.tanh(logit / 2), _MARGIN_DEGREE)[1:] - slopes @ own[1]).sum(axis=1)
    statistic = float(np.sum((whitening @ total) ** 2)) / x.size
    return statistic, float(special.chdtrc(max(kept.sum(), 1), statistic))


def margin_checks(fit: Fit) -> list[MarginCheck]:
    columns = zip(fit.columns, fit._margins, fit._margin_values, fit._data.columns, strict=False)
    return [MarginCheck(name, m.name, *_check_margin(m, list(v), x)) for name, m, v, x in columns]


def most_influential(fit: Fit, influence: Array) -> list[InfluentialRow]:
    rows = np.argsort(-np.abs(influence), kind="stable")[:5]
    return [InfluentialRow(fit._data.position(row), float(influence[row])) for row in rows]
