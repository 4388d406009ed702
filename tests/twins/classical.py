"""The statistics of the literature, as their papers write them. Points are (n, d)."""

import mpmath
import numpy as np


def empirical_cdf(sample, points):
    return np.array([np.mean(np.all(sample <= point, axis=1)) for point in points])


def snb(transformed):
    n, dim = transformed.shape
    pairs = sum(np.prod(1 - np.maximum(e, transformed), axis=1).sum() for e in transformed)
    return n / 3**dim - np.prod(1 - transformed**2, axis=1).sum() / 2 ** (dim - 1) + pairs / n


def kendall(u, law):
    """Genest, Quessy and Rémillard (2006), for the model's Kendall function `law`."""
    n, levels = len(u), empirical_cdf(u, u)
    total = n / 3
    for j in range(1, n):
        empirical, low, high = np.mean(levels <= j / n + 1e-12), law(j / n), law((j + 1) / n)
        total += n * empirical**2 * (high - low) - n * empirical * (high**2 - low**2)
    return total


def derivatives(log_density, estimates, u):
    """Scores (n, k) and Hessians (n, k, k) of log_density(point, *parameters)."""
    unit = np.eye(len(estimates), dtype=int)

    def at(point, orders):
        return float(mpmath.diff(lambda *p: log_density(point, *p), estimates, tuple(orders)))

    scores = [[at(point, a) for a in unit] for point in u]
    hessians = [[[at(point, a + b) for a in unit] for b in unit] for point in u]
    return np.array(scores), np.array(hessians)


def white(scores, hessians):
    """For two or more parameters."""
    lower = np.tril_indices(scores.shape[1])
    gaps = np.array([(h + np.outer(s, s))[lower] for s, h in zip(scores, hessians, strict=True)])
    mean = gaps.mean(axis=0)
    return len(gaps) * mean @ np.linalg.solve(gaps.T @ gaps / len(gaps), mean)


def information_ratio(scores, hessians):
    ratio = np.linalg.solve(-hessians.sum(axis=0), scores.T @ scores)
    return abs(np.trace(ratio) - len(ratio))
