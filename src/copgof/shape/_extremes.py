"""Whether two samples differ in their joint extremes, which bounded terms hardly see.

The terms are means over rows of normal scores. Ranks bias them by an amount that depends on the
number of rows, so both samples are cut to one size, many times over, and ranked again.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .._data.ranks import impose
from .._data.sample import Sample
from .._util.pvalues import chance_of_the_largest
from .._util.scales import blocks, normal_score
from .._util.types import Array
from ._pairs import ties_matter
from ._sums import Finding

#: What each term measures, as the sample with the higher value has it.
FEATURES = (
    "more joint highs than lows",
    "fewer rows in which all columns move much",
    "more joint lows",
    "more joint highs",
)
#: With fewer rows the terms are far from normal; more add nothing but time.
_LEAST_ROWS = 100
_MOST_ROWS = 2000
_SUBSAMPLES = 100
_CELLS_AT_ONCE = 20_000
_OUTER_TENTH = special.ndtri(0.9)
#: The degrees of freedom of the t copula against which the radius's term is the best.
_DF = 6


def _terms(scores: Array) -> Array:
    """The strength and each feature, by row, from normal scores (..., d, n) that rise together."""
    mean = scores.mean(axis=-2)
    scatter = scores @ scores.swapaxes(-1, -2) / scores.shape[-1] + 1e-9 * np.eye(scores.shape[-2])
    radii = (np.linalg.inv(scatter) @ scores * scores).sum(axis=-2)
    lows = np.mean(scores < -_OUTER_TENTH, axis=-2)
    highs = np.mean(scores > _OUTER_TENTH, axis=-2)
    return np.array([mean * mean, mean * mean * mean, np.log1p(radii / _DF), lows**2, highs**2])


def _on_subsamples(logits: Array, size: int) -> Array:
    """The terms' means, with a row for each subsample. One of all the rows is taken once."""
    dim, n = logits.shape
    logits = logits[:, np.lexsort(np.sort(logits, axis=0))]  # so that no order matters
    scores = special.ndtri(np.arange(1, size + 1) / (size + 1))
    rng = np.random.default_rng(0)
    count = 1 if size == n else _SUBSAMPLES
    rows = np.array([rng.choice(n, size, replace=False) for _ in range(count)])
    parts = blocks(count, 1 + _CELLS_AT_ONCE // (dim * size))
    ranked = (impose(logits[:, rows[part]].swapaxes(0, 1), scores) for part in parts)
    return np.hstack([_terms(subsamples).mean(axis=-1) for subsamples in ranked]).T


def in_the_extremes(samples: Sequence[Sample]) -> Finding | None:
    """None if the samples are short, or have ties or gaps that would pass for a difference."""
    shorter, longer = sorted(sample.n for sample in samples)
    size = min(shorter if longer >= 2 * shorter else shorter // 2, _MOST_ROWS)
    is_coarse = any(sample.bounds is not None or ties_matter(sample) for sample in samples)
    if is_coarse or shorter < _LEAST_ROWS or size < 3 * samples[0].dim:
        return None
    leading = np.linalg.eigh(sum(sample.rank_correlation for sample in samples))[1][:, -1]
    signs = np.where(leading * leading.sum() < 0, -1, 1)[:, None]
    means = []
    covariances = []
    factors: Array | float = 0.0
    for sample in samples:
        logits = signs * sample.ranks.logits
        drawn = _on_subsamples(logits, size)
        means.append(drawn.mean(axis=0))
        unshared = 1 / size - 1 / sample.n  # subsamples of one sample overlap
        covariances += [np.cov(drawn.T) / unshared] if unshared else []
        inflations = sample.inflations(lambda x=logits: _terms(normal_score(x))[1:])  # type: ignore[misc]
        factors = factors + inflations / sample.n + unshared / len(drawn)
    covariance = np.mean(covariances, axis=0)
    # The first term is the strength, which the pairs' own terms test. It is taken off the others.
    clearing = np.c_[-covariance[1:, 0] / covariance[0, 0], np.eye(len(FEATURES))]
    covariance = clearing @ covariance @ clearing.T + 1e-300 * np.eye(len(FEATURES))
    errors = np.sqrt(covariance.diagonal())
    z = clearing @ (means[0] - means[1]) / (errors * np.sqrt(factors))
    at = int(np.abs(z).argmax())
    tail = max(special.stdtr(_SUBSAMPLES - 1, -abs(z[at])), 1e-300)
    pvalue = chance_of_the_largest(covariance / np.outer(errors, errors), math.log(2 * tail))
    return Finding(None, float(z[at] ** 2), pvalue, FEATURES[at], float(z[at]))
