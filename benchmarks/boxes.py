"""Tied, discrete and censored data: the bias of τ, the coverage of 95% intervals, the default
test's level and power at 5%, and the time of a first call."""

import common  # isort: skip

import concurrent.futures
import itertools
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import copgof

FAMILIES = ("clayton", "gumbel", "frank", "gaussian", "t")
#: The wrong family that each truth's power is measured with.
WRONG = {
    "clayton": "gaussian",
    "gumbel": "gaussian",
    "frank": "gumbel",
    "gaussian": "gumbel",
    "t": "frank",
}
Scheme = Callable[[np.ndarray, np.random.Generator], Any]


def censored_at_random(share: float) -> Scheme:
    def observe(u: np.ndarray, rng: np.random.Generator) -> list[copgof.Censored]:
        times, ends = -np.log1p(-u.T), rng.exponential((1 - share) / share, u.T.shape)
        return [
            copgof.Censored(np.minimum(t, c), right=t > c) for t, c in zip(times, ends, strict=True)
        ]

    return observe


SCHEMES: dict[str, Scheme] = {
    "30% zeros": lambda u, _: np.maximum(u - 0.3, 0),
    "70% zeros": lambda u, _: np.maximum(u - 0.7, 0),
    "Poisson(2) counts": lambda u, _: stats.poisson.ppf(u, 2),
    "5-point scales": lambda u, _: np.searchsorted([0.1, 0.3, 0.65, 0.88], u),
    "policy limit on 15%": lambda u, _: [
        copgof.Censored(np.minimum(u[:, 0], 0.85), right=u[:, 0] > 0.85),
        *u.T[1:],
    ],
    "25% censored": censored_at_random(0.25),
    "50% censored": censored_at_random(0.5),
}


def cell(scheme: str, family: str, n: int, count: int, dim: int = 2) -> np.ndarray:
    """The bias of τ; then the coverage, level and power in per cent."""
    truth = common.member(family, 0.5, dim=dim)
    rng, found, power = np.random.default_rng(common.seed("boxes", scheme, family, n, dim)), [], []
    with copgof.exceptions.collecting():
        for k in range(count):
            data = SCHEMES[scheme](truth.rvs(n, rng), rng)
            result = copgof.gof(data, family, method="asymptotic")
            fit = result.fit
            error = abs(fit.model.estimates[0] - truth.internal.known_values[0])
            tau = fit.copula.internal.pair_copula(0, 1).tau
            found.append(
                [tau - 0.5, error < 1.96 * fit.covariance[0, 0] ** 0.5, result.pvalue < 0.05]
            )
            if k % 5 == 0:
                power.append(copgof.gof(data, WRONG[family], method="asymptotic").pvalue < 0.05)
    return np.r_[np.mean(found, axis=0), np.mean(power)] * [1, 100, 100, 100]


def accuracy(
    count: int, dim: int, sizes: tuple[int, ...], schemes: list[str], workers: int
) -> None:
    print(f"\nd = {dim}. Each entry lists", ", ".join(FAMILIES))
    common.header("Data", "n", "Largest bias of τ", "Coverage", "Level", "Power")
    with concurrent.futures.ProcessPoolExecutor(workers if workers > 0 else None) as pool:
        jobs = {
            (scheme, n): [pool.submit(cell, scheme, family, n, count, dim) for family in FAMILIES]
            for n, scheme in itertools.product(sizes, schemes)
        }
        for (scheme, n), own in jobs.items():
            bias, *rates = np.transpose([job.result() for job in own])
            listed = [
                ", ".join(f"{rate:.{digits}f}" for rate in row)
                for row, digits in zip(rates, (1, 1, 0), strict=True)
            ]
            common.row([scheme, n, f"{max(bias, key=abs):.3f}", *listed])


def first_call(scheme: Scheme, family: str, n: int, rng: np.random.Generator) -> float:
    data = scheme(common.member(family, rng.uniform(0.3, 0.7)).rvs(n, rng), rng)
    start = time.perf_counter()
    str(copgof.gof(data, family))
    return time.perf_counter() - start


def speed() -> None:
    rng, sizes = np.random.default_rng(common.seed("boxes speed")), itertools.count(1000)
    common.header(
        "Times continuous, n = 1,000", "Gumbel", "Gaussian", "n = 100,000", "n = 1,000,000"
    )
    for name, scheme in SCHEMES.items():
        ratios = [
            statistics.median(
                first_call(scheme, family, next(sizes), rng)
                / first_call(lambda u, _: u, family, next(sizes), rng)
                for _ in range(5)
            )
            for family in ("gumbel", "gaussian")
        ]
        large = [common.shown(first_call(scheme, "gumbel", n, rng)) for n in (10**5, 10**6)]
        common.row([name, *(f"{ratio:.1f}" for ratio in ratios), *large])


if __name__ == "__main__":
    options = common.arguments(__doc__, 600, ("plane", "beyond", "speed"))
    if "plane" in options.only:
        accuracy(options.samples, 2, (150, 1000), list(SCHEMES), options.workers)
    if "beyond" in options.only:
        accuracy(options.samples // 2, 3, (300,), ["30% zeros", "25% censored"], options.workers)
    if "speed" in options.only:
        speed()
