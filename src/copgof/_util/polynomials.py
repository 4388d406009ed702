"""Legendre polynomials, up to degree 6."""

from __future__ import annotations

import numpy as np

from .types import Array


def legendre(t: Array, degree: int) -> Array:
    """The polynomials of degrees 0 to ``degree``, with unit variance for t uniform on (-1, 1)."""
    powers = np.empty((degree + 1, *t.shape))
    powers[0] = 1
    for k in range(degree):
        np.multiply(powers[k], t, out=powers[k + 1])
    return (_LEGENDRE[: degree + 1, : degree + 1] @ powers.reshape(degree + 1, -1)).reshape(
        powers.shape
    )


def legendre_slopes(t: Array, degree: int) -> Array:
    """The derivatives of ``legendre``. Each is a sum of the polynomials 1, 3, ... degrees lower."""
    values = legendre(t, degree)
    norms = np.sqrt(2 * np.arange(degree + 1) + 1)
    gaps = np.subtract.outer(np.arange(degree + 1), np.arange(degree + 1))
    return np.tensordot(np.outer(norms, norms) * ((gaps > 0) & (gaps % 2 == 1)), values, 1)


_LEGENDRE = np.array(
    [
        np.r_[np.polynomial.legendre.leg2poly([0] * k + [np.sqrt(2 * k + 1)]), [0] * (6 - k)]
        for k in range(7)
    ]
)


def legendre_means(lower: Array, upper: Array, degree: int) -> Array:
    """The means of those of degrees 1 and up, in u, over the cells between these logits."""
    low = np.tanh(lower / 2)
    high = np.tanh(upper / 2)
    nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    points = (low + high)[..., None] / 2 + (high - low)[..., None] * nodes / 2
    return legendre(points, degree)[1:] @ weights / 2
