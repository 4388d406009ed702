"""The calls that take longest, at n = 1,000 and up to 12 columns."""

import common  # isort: skip

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal, special

import copgof
from copgof.exceptions import collecting

N = 1000


def rows(dim: int, n: int = N) -> np.ndarray:
    return special.ndtri(copgof.Gaussian(0.5, dim=dim).rvs(n, common.seed("slow calls", dim)))


def tied(dim: int) -> np.ndarray:
    return (2 * rows(dim)).round()


def between_visits() -> list[copgof.Interval]:
    waits = np.random.default_rng(0).uniform(0.1, 0.6, (2, 2, N))
    return [copgof.Interval(x - w[0], x + w[1]) for x, w in zip(rows(2).T, waits, strict=True)]


def by_multipliers(n: int) -> Any:
    return copgof.gof(rows(2, n), "gaussian", statistic="sn", method="multiplier", rng=0)


def droughts() -> Any:
    """Runs of dry months in a persistent record: their lengths are heavily tied."""
    rng = np.random.default_rng(common.seed("droughts"))
    flows = signal.lfilter([0.6], [1, -0.8], rng.standard_normal(900))
    runs = np.split(flows, np.flatnonzero(np.diff(flows < -0.3)) + 1)
    return copgof.compare([(run.size, -(run + 0.3).sum()) for run in runs if run[0] < -0.3])


def flexible_design_event() -> Any:
    truth = copgof.Khoudraji(copgof.Frank(12.0), (0.5, 0.95))
    fit = copgof.fit(truth.rvs(N, common.seed("design event")), "flexible")
    return fit.design_event(20, "kendall")


def with_gaps(dim: int) -> Any:
    rng = np.random.default_rng(common.seed("gaps", dim))
    x = copgof.StudentT(0.5, 6, dim=dim).rvs(N, rng)
    x[rng.random(x.shape) < 0.05] = np.nan
    return copgof.fit(x, "t", nan_policy="keep").probability({0: ">0.9", 1: ">0.9"})


def with_categories(count: int) -> Any:
    groups = (np.arange(10 * N) % count).astype(str)
    fit = copgof.fit(rows(2, 10 * N), "gaussian", covariates={"site": groups})
    return fit.probability({0: ">1", 1: ">1"})


CALLS: dict[str, Callable[[], Any]] = {
    "The cdf of a rotated family, 500 points": lambda: copgof.Clayton(2.0, rotation=90).cdf(
        special.ndtr(rows(2, 500))
    ),
    "Sn by multipliers, n = 1,000": lambda: by_multipliers(N),
    "Sn by multipliers, n = 10,000": lambda: by_multipliers(10 * N),
    "`compare`, 12 columns": lambda: copgof.compare(rows(12)),
    "`compare`, 12 tied columns": lambda: copgof.compare(tied(12)),
    "`vuong`, 12 tied columns": lambda: copgof.vuong(tied(12), "gaussian", "frank"),
    "The default test, 12 tied columns": lambda: copgof.gof(tied(12), "gaussian"),
    'An "or" period, 12 columns': lambda: copgof.fit(rows(12), "gaussian").return_period(
        [1.5] * 12, "or"
    ),
    "A period on two interval-censored columns": lambda: copgof.fit(
        between_visits(), "gaussian"
    ).return_period([1, 1]),
    "A selected vine, 12 columns": lambda: copgof.gof(rows(12), "vine"),
    "A vine on 10 rows of 30 columns": lambda: copgof.gof(rows(30, 10), "vine"),
    "`compare` on about 80 droughts": droughts,
    "A flexible fit's Kendall design event": flexible_design_event,
    "A chance from a t copula with gaps, 20 columns": lambda: with_gaps(20),
    "A chance with 200 categories, n = 10,000": lambda: with_categories(200),
    "`shape.equality`, 5 columns": lambda: copgof.shape.equality(rows(5), rows(5, 2 * N)[N:]),
}

if __name__ == "__main__":
    common.header("Call, with its printed result", "Time")
    for label, call in CALLS.items():
        start, remark = time.process_time(), ""
        try:
            with collecting():
                str(call())
        except ValueError:
            remark = ", to refuse it"
        common.row([label, common.shown(time.process_time() - start) + remark])
