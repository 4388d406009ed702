"""A hypothesis tried on each pair of columns, and on all of them together."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._data import ties
from .._data.ranks import Ranks
from .._data.sample import Sample
from .._util.polynomials import legendre
from .._util.types import Array
from ..families._model import CopulaModel
from . import _terms, _ties
from ._ranks import levels_of, sums_on_ranks
from ._sums import Finding, TermSums, judged, weighed
from ._terms import Basis


class ShapeDesign(NamedTuple):
    basis: Basis
    #: Families that meet the hypothesis, on which the effect of ties is found.
    families: Sequence[CopulaModel]
    #: Whether the second column is reflected if the dependence is negative.
    reflects: bool


def pairs_of(sample: Sample) -> Iterator[tuple[int, int]]:
    return itertools.combinations(range(sample.dim), 2)


def is_negative(samples: Sequence[Sample]) -> bool:
    """Whether these samples of two columns are negatively related on the whole."""
    return bool(sum(two.rank_correlation[0, 1] for two in samples) < 0)


def ties_matter(two: Sample) -> bool:
    is_tied = any(sizes is not None for sizes in two.ranks.ties)
    return is_tied and ties.measure(two, False).severity > ties.NEGLIGIBLE


def _sums_on_whole_rows(design: ShapeDesign, samples: Sequence[Sample]) -> TermSums:
    is_flipped = design.reflects and is_negative(samples)
    signs = np.array([[1], [-1 if is_flipped else 1]])
    ranks = [levels_of(signs * two.ranks.logits) for two in samples]
    first, *second = by_sample = [sums_on_ranks(design.basis, points) for points in ranks]
    values = first.values - sum(sums.values for sums in second)
    influences = tuple(sums.influence for sums in by_sample)
    overcount = np.sum([sums.overcount for sums in by_sample], axis=0)
    if not any(map(ties_matter, samples)):
        return TermSums(
            values, influences, np.zeros((values.size, len(design.families))), overcount
        )

    patterns = [_ties.Pattern(two, is_flipped) for two in samples]
    biases = _ties.biases(design.basis, design.families, patterns, ranks)
    centre = biases.mean(axis=1)
    doubts = (biases - centre[:, None]) / math.sqrt(len(design.families) - 1)
    return TermSums(values - centre, influences, doubts, overcount)


def sums_of(design: ShapeDesign, samples: Sequence[Sample], pair: tuple[int, int]) -> TermSums:
    """The terms' sums for one sample, or the first's less the second's, on the pair's whole
    rows."""
    sums = _sums_on_whole_rows(design, [sample.whole(pair) for sample in samples])
    listed = zip(samples, sums.influences, strict=True)
    return sums._replace(
        influences=tuple(s.with_zeros_at_gaps(values_of_one, pair) for s, values_of_one in listed)
    )


def on_each_pair(design: ShapeDesign, samples: list[Sample], pools: bool = True) -> list[Finding]:
    """Beyond two columns the sum over the pairs comes last."""
    findings = []
    total = None
    for pair in pairs_of(samples[0]):
        sums = sums_of(design, samples, pair)
        findings.append(judged(pair, sums, design.basis, samples))
        total = sums if total is None else total.plus(sums)
    if total and pools and samples[0].dim > 2:
        findings.append(judged(None, total, design.basis, samples))
    return findings


def _debiased_strength(
    families: Sequence[CopulaModel], sample: Sample, pair: tuple[int, int]
) -> TermSums:
    """Ties weaken a rank correlation, and so its error, by a factor that this undoes."""
    design = ShapeDesign(_terms.SPEARMAN, families, False)
    sums = sums_of(design, [sample], pair)
    spreads = levels_of(sample.whole(pair).ranks.logits).std(axis=1) * math.sqrt(12)
    return sums._replace(influences=sums.times(1 / spreads.prod() ** 2).influences)


def unequal_strengths(families: Sequence[CopulaModel], sample: Sample) -> list[Finding]:
    """Compare each pair's rank correlation with the mean over pairs."""
    pairs = list(pairs_of(sample))
    total = _debiased_strength(families, sample, pairs[0])
    for pair in pairs[1:]:  # found twice, since all pairs' influences at once could fill memory
        total = total.plus(_debiased_strength(families, sample, pair))
    less_the_mean = total.times(-1 / len(pairs))
    findings = []
    for pair in pairs:
        gap = _debiased_strength(families, sample, pair).plus(less_the_mean)
        findings.append(judged(pair, gap, _terms.SPEARMAN, [sample]))
    return findings


def _orthonormal(ranks: Ranks) -> Array:
    """Polynomials of the first column's ranks that are exactly uncorrelated, ties or not."""
    logits = ranks.logits[0]
    sizes = ranks.ties[0]
    degree = _terms.DEGREE if sizes is None else min(_terms.DEGREE, sizes.size - 1)
    unit, triangle = np.linalg.qr(legendre(2 * levels_of(logits) - 1, degree).T)
    return (unit * np.sign(triangle.diagonal())).T[1:]


_NAMES = {(1, 1): _terms.STRENGTH, (2, 2): _terms.TAILS}


def _every_product(first: Array, second: Array) -> Array:
    return (first[:, None] * second).reshape(-1, first.shape[1])


def dependence(sample: Sample) -> list[Finding]:
    """Each pair's Zs for independence. Over all orders of the rows they are exactly
    uncorrelated."""

    @functools.cache
    def basis(*columns: int) -> Array:
        return sample.with_zeros_at_gaps(_orthonormal(sample.whole(columns).ranks), columns)

    findings = []
    total = 0.0
    has_gaps = sample.gaps.any()
    for pair in pairs_of(sample):
        first, second = (
            basis(*in_order) if has_gaps else basis(in_order[0]) for in_order in (pair, pair[::-1])
        )
        z = (first @ second.T).ravel() * math.sqrt(sample.rows_with(pair).size - 1)
        z /= np.sqrt(sample.inflations(functools.partial(_every_product, first, second)))
        j, k = 1 + np.indices((len(first), len(second))).reshape(2, -1)
        names = [_NAMES.get(degrees, _terms.FINER) for degrees in zip(j, k, strict=True)]
        findings.append(weighed(pair, z, _terms.weight_of(j, k), names))
        total += z[0]
    if sample.dim > 2:
        pooled = np.array([total / math.sqrt(len(findings))])
        findings.append(weighed(None, pooled, np.ones(1), [_terms.STRENGTH]))
    return findings
