"""The paper's formula for W_n as it is written, for Frank's copula with exponential margins.

Both integrals are taken against the whole of dη_n = √n (dĈ − dC): nothing is cancelled.
"""

import itertools

import numpy as np


def _log_density(u, v, theta):
    whole = 1 - np.exp(-theta)
    rest = whole - (1 - np.exp(-theta * u)) * (1 - np.exp(-theta * v))
    return np.log(theta * whole) - theta * (u + v) - 2 * np.log(rest)


def _scores(u, v, theta):
    """1, and the joint log-density's derivative in θ and each log scale, by complex steps."""

    def joint(theta, first, second):
        x, y = -np.log1p(-u) / first, -np.log1p(-v) / second
        return _log_density(1 - np.exp(-x), 1 - np.exp(-y), theta) - x - y - np.log(first * second)

    steps = 1e-20j * np.eye(3)
    slopes = [joint(*(np.array([theta, 1, 1]) + step)).imag * 1e20 for step in steps]
    return np.array([np.ones(slopes[0].shape), *slopes])


def _gauss(low, high, count):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return low + (high - low) * (1 + nodes) / 2, (high - low) * weights / 2


def literal_process(data, theta, delta, point):
    """W_n at one point, for data (n, 2) that has been through the fitted margins."""
    (u, v), n, top = data.T, len(data), 1 - delta / 2
    corner = delta + (1 - 2 * delta) * np.array(point)

    def against_eta(function, right, low, high):
        (s, ds), (t, dt) = _gauss(delta, right, 40), _gauss(low, high, 30)
        mass = np.exp(_log_density(s[:, None], t, theta)) * np.outer(ds, dt)
        inside = (u > delta) & (u <= right) & (v > low) & (v <= high)
        atoms = function(u[inside], v[inside]).sum(axis=-1) / n
        return np.sqrt(n) * (atoms - (function(s[:, None], t) * mass).sum(axis=(-2, -1)))

    def information(low):
        (s, ds), (t, dt) = _gauss(delta, top, 40), _gauss(low, top, 30)
        k = _scores(s[:, None], t, theta)
        mass = np.exp(_log_density(s[:, None], t, theta)) * np.outer(ds, dt)
        return np.einsum("aij,bij,ij->ab", k, k, mass)

    total = against_eta(
        lambda s, t: np.exp(-_log_density(s, t, theta) / 2), corner[0], delta, corner[1]
    )
    jumps = np.unique(np.r_[delta, v[(v > delta) & (v < corner[1])], corner[1]])
    s, ds = _gauss(delta, corner[0], 40)
    for low, high in itertools.pairwise(jumps):
        for t, dt in zip(*_gauss(low, high, 4), strict=True):
            in_strip = against_eta(lambda a, b: _scores(a, b, theta), top, t, top)
            across = _scores(s, t, theta) @ (ds * np.exp(_log_density(s, t, theta) / 2))
            total -= dt * across @ np.linalg.solve(information(t), in_strip)
    return total / (1 - 2 * delta)
