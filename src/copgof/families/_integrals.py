"""Integrals that give a copula's cdf and moments where there is no formula."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import scipy
from scipy import special

from .._util.scales import (
    LOGIT_LIMIT,
    blocks,
    log_jacobian,
    log_width,
    logit_of_normal,
    normal_score,
)
from .._util.types import Array, Indices
from ..exceptions import AccuracyWarning, warn
from ._kernel import Kernel

# Lobatto's rule takes in both ends of a panel, so a sharp step cannot hide beside one.
_LEGENDRE = np.polynomial.Legendre.basis(9)
_NODES = np.r_[-1, np.sort(_LEGENDRE.deriv().roots().real), 1]
_WEIGHTS = 2 / (90 * _LEGENDRE(_NODES) ** 2)
_TILT = np.array([[np.cos(0.5536), np.sin(0.5536)], [-np.sin(0.5536), np.cos(0.5536)]])
_GAUSS = np.polynomial.legendre.leggauss(32)
_REACH = 40.0
_FIRST_PANELS = 10
_MAX_HALVINGS = 24
_MAX_PANELS_EACH = 200


def integral_below(
    integrand: Callable[[Array, Indices], Array], upper: Array, lower: Array, tolerance: float
) -> Array:
    """For each i, the integral in u of ``integrand(logit, i)`` between two logits.

    Panels are halved until each agrees with its halves, relative to the whole integral.
    """

    def on_panels(left: Array, width: Array, owner: Indices) -> Array:
        logit = (left[:, None] + width[:, None] * (1 + _NODES) / 2).ravel()
        values = integrand(logit, owner.repeat(_NODES.size)) * np.exp(log_jacobian(logit))
        return values.reshape(-1, _NODES.size) @ _WEIGHTS * width / 2

    total = np.zeros(upper.size)
    for part in blocks(upper.size, 256):
        points = np.arange(upper.size)[part]
        owner = points.repeat(_FIRST_PANELS)
        width = (upper - lower)[owner] / _FIRST_PANELS
        left = lower[owner] + width * np.tile(np.arange(_FIRST_PANELS), points.size)
        whole = on_panels(left, width, owner)
        for halving in itertools.count():
            left = np.c_[left, left + width / 2].ravel()
            width = (width / 2).repeat(2)
            halves = on_panels(left, width, owner.repeat(2))
            both = halves[::2] + halves[1::2]
            estimate = total + np.bincount(owner, both, upper.size)
            rough = np.abs(both - whole) > tolerance * estimate[owner] + 1e-300
            if halving == _MAX_HALVINGS or rough.sum() > _MAX_PANELS_EACH * points.size:
                if np.any(np.abs(both - whole) > 1e4 * tolerance * estimate[owner] + 1e-300):
                    warn(AccuracyWarning("a cdf's integral did not settle; is the density smooth?"))
                rough[:] = False
            total += np.bincount(owner[~rough], both[~rough], upper.size)
            if not rough.any():
                break
            keep = rough.repeat(2)
            left = left[keep]
            width = width[keep]
            whole = halves[keep]
            owner = owner.repeat(2)[keep]
    return total


def interval_rule(lower: Array, upper: Array) -> tuple[Array, Array]:
    """For each interval of logits, nodes and the logs of their weights in u, by Gauss's rule on
    normal scores. If the intervals are points, each has itself."""
    if lower[0] == upper[0]:
        return lower[:, None], np.zeros((lower.size, 1))
    start = normal_score(lower.clip(-_REACH, _REACH))
    stop = normal_score(upper.clip(-_REACH, _REACH))
    low = np.maximum(start, np.minimum(stop - 2, -5.5))
    high = np.minimum(stop, np.maximum(start + 2, 5.5))
    scores = (low + high)[:, None] / 2 + np.outer(high - low, _GAUSS[0]) / 2
    log_weights = np.log(_GAUSS[1]) - scores**2 / 2
    log_weights -= special.logsumexp(log_weights, axis=1, keepdims=True)
    return logit_of_normal(scores), log_weights + log_width(lower, upper)[:, None]


def lower_limit(logit: Array) -> Array:
    """A logit below which no mass matters to an integral up to a point's coordinate."""
    return -np.abs(logit).max(axis=0) - 32


def cdf_from_conditional(kernel: Kernel, logit: Array, tolerance: float = 1e-11) -> Array:
    """C(u, v) as the integral of C(v | s) up to u, which keeps its relative precision."""

    def conditional(first: Array, point: Indices) -> Array:
        return special.expit(kernel.rosenblatt(np.stack([first, logit[1, point]]), False)[1])

    capped = logit.clip(None, 40)
    return integral_below(conditional, capped[0], lower_limit(capped), tolerance)


def cdf_as_a_mass(kernel: Kernel, logit: Array) -> Array:
    """The cdf, computed in C as the mass of the box below each point."""
    upper = np.ascontiguousarray(logit.clip(1 - LOGIT_LIMIT, None))
    return np.exp(kernel.log_mass(np.full(upper.shape, -2 * LOGIT_LIMIT), upper))


def reflected_cdf(
    unreflected: Kernel, flipped_axes: Sequence[bool], logit: Array
) -> tuple[Array, np.ndarray]:
    """The cdf by inclusion and exclusion, and the points at which its terms cancel."""
    if len(flipped_axes) > 16:
        raise ValueError("a survival copula's cdf has 2^dim terms; use at most 16 dimensions")
    flipped = np.flatnonzero(flipped_axes)
    total = np.zeros(logit.shape[1])
    largest = np.zeros(logit.shape[1])
    for taken in itertools.product((False, True), repeat=flipped.size):
        corner = logit.copy()
        corner[flipped] = np.where(np.array(taken)[:, None], -logit[flipped], np.inf)
        term = unreflected.cdf(corner)
        total += (-1) ** sum(taken) * term
        largest = np.maximum(largest, term)
    return total, total < 1e-3 * largest


@functools.cache
def normal_lattice(step: float, radius: float) -> tuple[Array, Array]:
    """The trapezoid rule for N(0, I) in the plane, whose error falls faster than any power.

    The lattice is tilted, so that no row runs along a jump in one coordinate. The even nodes, and
    the odd ones, each make a coarser lattice.
    """
    axis = step * np.arange(-int(radius / step), int(radius / step) + 1)
    squares = np.add.outer(axis**2, axis**2).ravel()
    inside = np.flatnonzero(squares <= radius**2)
    even = inside[inside % 2 == 0]
    odd = inside[inside % 2 == 1]
    kept = np.c_[even[: odd.size], odd[: even.size]].ravel()
    weights = np.exp(-squares[kept] / 2)
    return _TILT @ axis[np.array(np.divmod(kept, axis.size))], weights / weights.sum()


def normal_sobol(dim: int, count: int, block: int) -> Iterator[Array]:
    """Blocks of quasi-random N(0, I) points, (dim, block) each; always the same ones."""
    engine = scipy.stats.qmc.Sobol(dim, seed=dim)
    for _ in range(max(1, count // block)):
        yield special.ndtri(engine.random(block).T + 2.0**-31)


def expectation(
    nodes_for: Callable[[Array], tuple[Array, Array | float]], function: Callable[[Array], Array]
) -> float:
    """The mean of a bounded function of the logits, under the bivariate copula that has these
    ``cubature_nodes``."""
    estimate = np.inf
    for step in (0.4, 0.2, 0.1, 0.05, 0.025):
        scores, weights = normal_lattice(step, 7.0)
        logit, ratio = nodes_for(scores)
        before = estimate
        estimate = float(np.average(function(logit), weights=weights * ratio))
        if abs(estimate - before) < 1e-8:
            break
    return estimate
