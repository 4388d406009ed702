"""Functions of a pair's ranks whose means are zero under each hypothesis.

They come in order of weight. A term with degrees (j, k) weighs (jk)^-1.5: between Cramér and von
Mises's (jk)^-2, which sees little but the first term, and Anderson and Darling's slower fall.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._util.polynomials import legendre, legendre_slopes
from .._util.types import Array

DEGREE = 4


class TermValues(NamedTuple):
    """Each term's estimate; and what each row adds to it, directly and by its ranks."""

    values: Array
    #: With shape (terms, n).
    by_row: Array
    #: Their derivatives in u and in v, with shape (2, terms, n).
    slopes: Array


class Basis(NamedTuple):
    #: From points (2, n) of the unit square.
    terms_at: Callable[[Array], TermValues]
    #: Their values alone.
    values_at: Callable[[Array], Array]
    names: tuple[str, ...]
    weights: Array
    #: The share of second order at which a Z's variance is halved; see benchmarks/tune_shapes.py.
    halved_at: float


def weight_of(j: np.ndarray, k: np.ndarray) -> Array:
    return (j * k) ** -1.5


class Product(NamedTuple):
    """P_j(u) P_k(v), plus ``sign`` times the same with the columns swapped."""

    j: int
    k: int
    sign: int
    name: str


def _of_products(
    products: Sequence[Product], halved_at: float, asymmetry_weight: float = 1.0
) -> Basis:
    j, k, signs, names = zip(*products, strict=True)
    first = np.array(j)
    second = np.array(k)
    sign = np.array(signs)[:, None]

    def joined(of_u: Array, of_v: Array) -> Array:
        return of_u[first] * of_v[second] + sign * of_u[second] * of_v[first]

    def terms_at(points: Array) -> TermValues:
        of_u, of_v = legendre(2 * points - 1, DEGREE).swapaxes(0, 1)
        by_u, by_v = 2 * legendre_slopes(2 * points - 1, DEGREE).swapaxes(0, 1)
        by_row = joined(of_u, of_v)
        slopes = np.array([joined(by_u, of_v), joined(of_u, by_v)])
        return TermValues(by_row.mean(axis=1), by_row, slopes)

    def values_at(points: Array) -> Array:
        of_u, of_v = legendre(2 * points - 1, DEGREE).swapaxes(0, 1)
        means = of_u @ of_v.T / points.shape[1]
        return means[first, second] + sign[:, 0] * means[second, first]

    weights = weight_of(first, second) * np.where(sign[:, 0] < 0, asymmetry_weight, 1)
    return Basis(terms_at, values_at, names, weights, halved_at)


STRENGTH = "strength"
BALANCE = "balance of the tails"
ASYMMETRY = "asymmetry"
TAILS = "weight of the tails"
FINER = "finer shape"
LOW_VALUES = "low values against high"
#: Most data is nearly exchangeable, so where that is not the question its terms count for less.
_LESS = 0.3

SPEARMAN = _of_products([Product(1, 1, 1, STRENGTH)], halved_at=math.inf)
#: Swapping the columns changes the sign of each of these.
SWAP = _of_products(
    [
        Product(1, 2, -1, ASYMMETRY),
        *(Product(j, k, -1, FINER) for j, k in ((1, 3), (1, 4), (2, 3), (2, 4), (3, 4))),
    ],
    halved_at=0.4,
)
#: Turning the square by 180° changes the sign of each of these.
TURN = _of_products(
    [
        Product(1, 2, 1, BALANCE),
        Product(1, 2, -1, ASYMMETRY),
        *(Product(j, k, sign, FINER) for sign in (1, -1) for j, k in ((1, 4), (2, 3))),
    ],
    halved_at=0.5,
    asymmetry_weight=_LESS,
)
EVERY_SHAPE = _of_products(
    [
        Product(1, 1, 1, STRENGTH),
        Product(1, 2, 1, BALANCE),
        Product(2, 2, 1, TAILS),
        Product(1, 2, -1, ASYMMETRY),
        *(Product(j, k, sign, FINER) for sign in (1, -1) for j, k in ((1, 3), (2, 3))),
    ],
    halved_at=0.5,
    asymmetry_weight=_LESS,
)

#: Under an extreme-value copula, ξ = min(−log U / t, −log V / (1 − t)) is exponential with the
#: rate A (Pickands, 1981). So E exp(−sξ) = A / (A + s) gives the same A at every s. These are the
#: (t, s) at which it is found; a small s looks at the low values.
_RAYS = ((0.5, 0.25), (0.5, 1.0), (0.5, 4.0), (0.25, 0.25), (0.25, 2.0), (0.75, 0.25), (0.75, 2.0))
_CONTRASTS = np.array(
    [
        [-1, 0, 1, 0, 0, 0, 0],
        [1, -2, 1, 0, 0, 0, 0],
        [0, 0, 0, -1, 1, -1, 1],
        [0, 0, 0, -1, 1, 1, -1],
    ]
)


def _max_stability(points: Array) -> TermValues:
    t, s = np.array(_RAYS).T
    exponents = np.array([s / t, s / (1 - t)])[..., None]
    powers = np.exp(exponents * np.log(points)[:, None])
    gap = powers[0] - powers[1]
    # exp(−sξ) is the larger power: half their sum, whose mean is known, and half their distance.
    means = (np.sum(1 / (1 + exponents[..., 0]), axis=0) + np.abs(gap).mean(axis=1)) / 2
    log_rates = np.log(s * means / (1 - means))
    linear = _CONTRASTS / (2 * means * (1 - means))
    signed = np.sign(gap) * np.array([1, -1])[:, None, None]
    slopes = signed * exponents * powers / points[:, None]
    return TermValues(_CONTRASTS @ log_rates, linear @ np.abs(gap), linear @ slopes)


MAX_STABILITY = Basis(
    _max_stability,
    lambda points: _max_stability(points).values,
    (LOW_VALUES, FINER, FINER, ASYMMETRY),
    np.array([1.0, 0.5, 0.2, 0.2]),
    halved_at=0.7,
)
