"""How the terms vary when they are taken on ranks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._data.ranks import rank_effect
from .._util.polynomials import legendre
from .._util.types import Array
from ._terms import Basis

#: Of rows, for the second-order variance, which is then good to a few per cent.
_LEAST_PAIRS = 8192
#: The slope of a product of two quartics is of degree 7, which this nearly reaches.
_MARGINAL_DEGREE = 6
_GOLDEN = (math.sqrt(5) - 1) / 2


def levels_of(logits: Array) -> Array:
    """(rank − ½) / n, whose moments are nearer to the uniform law's than rank / (n + 1)'s."""
    n = logits.shape[-1]
    return (special.expit(logits) * (n + 1) - 0.5) / n


class RankSums(NamedTuple):
    values: Array
    #: What each row adds to each term (Ruymgaart, Shorack and van Zwet, 1972).
    influence: Array
    #: By how much the influences' cross-products exceed the terms' covariance.
    overcount: Array


def _spread_pairs(points: Array) -> tuple[np.ndarray, np.ndarray]:
    """An even choice of pairs of rows, the same in any order of the rows."""
    n = points.shape[1]
    order = np.lexsort((points[0], points.sum(axis=0).round(12)))
    steps = np.arange(n * math.ceil(_LEAST_PAIRS / n))
    return order[steps % n], order[(steps * _GOLDEN % 1 * n).astype(int)]


def _less_the_marginal_part(levels: Array, slopes: Array) -> Array:
    """A function of one column alone has a fixed sum on ranks, so its slope moves nothing."""
    basis = legendre(2 * levels - 1, _MARGINAL_DEGREE)
    return slopes - np.linalg.lstsq(basis @ basis.T, basis @ slopes.T, rcond=1e-10)[0].T @ basis


def _second_order(points: Array, slopes: Array) -> Array:
    """The covariance that comes from each two rows' moving each other's ranks.

    The influences count it twice, as the jackknife does (Efron and Stein, 1981). Under strong
    dependence it is much of the whole, and a test that left it in would seldom reject.
    """
    one, other = _spread_pairs(points)
    shared = np.zeros((slopes.shape[1], one.size))
    for levels, whole in zip(points, slopes, strict=True):
        slope = _less_the_marginal_part(levels, whole)
        is_above = (1 + np.sign(levels[one] - levels[other])) / 2
        shared += slope.take(one, axis=1) * (is_above - levels[one])
        shared += slope.take(other, axis=1) * (1 - is_above - levels[other])
    return shared @ shared.T / (2 * one.size * points.shape[1] ** 2)


def sums_on_ranks(basis: Basis, points: Array) -> RankSums:
    values, by_row, slopes = basis.terms_at(points)
    of_ranks = rank_effect(points[0], slopes[0]) + rank_effect(points[1], slopes[1])
    of_ranks -= of_ranks.mean(axis=1, keepdims=True)
    influence = (by_row - by_row.mean(axis=1, keepdims=True) + of_ranks) / points.shape[1]
    return RankSums(values, influence, _second_order(points, slopes))
