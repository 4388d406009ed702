"""From terms to independent normal scores, and from those to a p-value."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._data.sample import Sample
from .._util.pvalues import weighted_tail
from .._util.types import Array
from ._terms import Basis

#: A term that the earlier ones explain to within this share of its size is left out.
_DEPENDENT = 1e-6
#: The size of the samples in benchmarks/tune_shapes.py.
_TUNED_ROWS = 100
#: At 150 rows against 3,000, the short sample's own variance gave a level of 9%.
_FAR_LONGER = 3


class TermSums(NamedTuple):
    """Estimates, and parts of their errors whose cross-products are their covariance."""

    values: Array
    #: One for each sample, with a column for each of its rows.
    influences: tuple[Array, ...]
    #: Columns for what ties leave unknown.
    doubts: Array
    #: What those cross-products count twice.
    overcount: Array

    def plus(self, other: TermSums) -> TermSums:
        """These sums plus others over the same rows."""
        return TermSums(
            self.values + other.values,
            tuple(map(np.add, self.influences, other.influences)),
            self.doubts + other.doubts,
            self.overcount + other.overcount,
        )

    def times(self, factor: float) -> TermSums:
        influences = tuple(factor * influence for influence in self.influences)
        overcount = factor**2 * self.overcount
        return TermSums(factor * self.values, influences, factor * self.doubts, overcount)


class Finding(NamedTuple):
    """What one pair of columns shows, or all pairs together if ``pair`` is None."""

    pair: tuple[int, int] | None
    statistic: float
    pvalue: float
    #: The term that adds most to the statistic, and its Z.
    feature: str
    z: float


def weighed(pair: tuple[int, int] | None, z: Array, weights: Array, names: list[str]) -> Finding:
    parts = weights / weights.sum() * z * z
    leader = int(parts.argmax())
    statistic = float(parts.sum())
    pvalue = weighted_tail(weights / weights.sum(), statistic)
    return Finding(pair, statistic, pvalue, names[leader], float(z[leader]))


def _whitening(errors: Array) -> tuple[Array, list[int]]:
    """A matrix that clears each term of those before it and scales it; and the terms kept."""
    covariance = errors @ errors.T
    kept = []
    loadings = np.empty((0, len(errors)))
    for k, unit in enumerate(np.eye(len(errors))):
        rest = unit - (loadings @ covariance[k]) @ loadings
        variance = rest @ covariance @ rest
        if variance > _DEPENDENT * covariance[k, k] + 1e-24:
            loadings = np.vstack([loadings, rest / math.sqrt(variance)])
            kept.append(k)
    return loadings, kept


def _less_the_overcount(shares: Array, halved_at: float) -> Array:
    """A Z's variance, from its estimated share of second order; at most half is counted twice.

    A small share is left in, since it offsets the noise of a variance that is itself estimated.
    """
    return np.maximum(1 / (1 + (shares / halved_at) ** 2), 0.5)


def judged(
    pair: tuple[int, int] | None, sums: TermSums, basis: Basis, samples: list[Sample]
) -> Finding:
    sizes = [sample.rows_with(pair or ()).size for sample in samples]
    # The covariance is taken about zero, the mean under the hypothesis. About the sample's own
    # mean, a sum that is large by chance would have a small variance too.
    about_zero = sums.values[:, None] / math.sqrt(sum(sizes))
    influences = sums.influences
    # Under the hypothesis a far longer sample shows the spread of both, with far less noise.
    is_lopsided = max(sizes) >= _FAR_LONGER * min(sizes)
    if is_lopsided:
        influences = (influences[int(np.argmax(sizes))] * math.sqrt(sum(sizes) / min(sizes)),)
    loadings, kept = _whitening(np.hstack([*influences, sums.doubts, about_zero]))
    if not kept:
        return Finding(pair, 0.0, 1.0, "", 0.0)
    shares = np.sum(loadings @ sums.overcount * loadings, axis=1)
    # With fewer rows the noise of the variance grows as fast as the share does.
    shares *= min(min(sizes) / _TUNED_ROWS, 1)
    variances = 1 + shares if is_lopsided else _less_the_overcount(shares, basis.halved_at)
    for sample, influence in zip(samples, sums.influences, strict=True):
        series = loadings @ influence
        variances += (sample.inflations(series.view) - 1) * (series * series).sum(axis=1)
    z = loadings @ sums.values / np.sqrt(variances)
    return weighed(pair, z, basis.weights[kept], [basis.names[k] for k in kept])
