"""Rows in time order: rejections and warnings in per cent, at the 5% level."""

import common  # isort: skip

import concurrent.futures
import functools
from collections.abc import Callable

import numpy as np
import series

import copgof

SIZES = (250, 1000)
WRONG = {"gaussian": "gumbel", "t": "gaussian", "clayton": "gumbel-180", "gumbel": "gaussian"}
Trial = Callable[[int, np.random.Generator], list[float]]


def rejects(data: np.ndarray, family: str, serial: str = "none") -> bool:
    return copgof.gof(data, family, serial=serial).pvalue < 0.05


def has_note(result: copgof.TestResult, *kinds: str) -> bool:
    return any(note.kind in kinds for note in result.findings)


def garch(family: str, n: int, rng: np.random.Generator) -> list[float]:
    """For d = 2 and then 5. A column's filter is its own, so the first two columns serve for d = 2.
    Power is measured on a fifth of the samples."""
    innovations = series.t_innovations(common.member(family, 0.5, dim=5), n, rng)
    returns = series.garch_returns(innovations)
    result = copgof.gof(returns, family, serial="garch")
    residuals, with_power, found = result.fit.residuals, rng.random() < 0.2, []
    of_a_pair = rejects(returns[:, :2], family, "garch")
    for dim, is_rejected in ((2, of_a_pair), (5, result.pvalue < 0.05)):
        both = residuals[:, :dim], innovations[-n:, :dim]
        found += [is_rejected, *(rejects(x, WRONG[family]) if with_power else np.nan for x in both)]
    return [*found, has_note(result, "failed filter", "dependence after filtering")]


def stationary(kind: float | str, n: int, rng: np.random.Generator) -> list[float]:
    truth = common.member("gaussian" if isinstance(kind, float) else kind, 0.5)
    data = (
        series.autoregression(kind, n, rng)
        if isinstance(kind, float)
        else series.markov_chain(truth, n, rng)
    )
    result = copgof.gof(data, truth.name, serial="stationary")
    error = abs(result.fit.model.estimates[0] - truth.internal.known_values[0])
    covers = error < 1.96 * result.fit.covariance[0, 0] ** 0.5
    return [
        result.pvalue < 0.05,
        rejects(data, truth.name),
        covers,
        has_note(result, "short record"),
    ]


def independent(family: str, n: int, rng: np.random.Generator) -> list[float]:
    data = common.member(family, 0.25 if n > 500 else 0.5).rvs(n, rng)
    return [rejects(data, WRONG[family], serial) for serial in ("stationary", "none")]


def check(kind: str, n: int, rng: np.random.Generator) -> list[float]:
    data = series.t_innovations(common.member("gaussian", 0.5), n, rng)
    made = {
        "independent": lambda x: x[-n:],
        "GARCH": series.garch_returns,
        "prices": lambda x: x.cumsum(axis=0)[-n:],
    }
    result = copgof.gof(made[kind](data), "gaussian")
    return [has_note(result, "serial dependence"), has_note(result, "trend")]


def change(kind: str, n: int, rng: np.random.Generator) -> list[float]:
    gumbel = functools.partial(common.member, "gumbel")
    before, after = {
        "τ from 0.3 to 0.5": (gumbel(0.3), gumbel(0.5)),
        "Gumbel to Clayton": (gumbel(0.5), common.member("clayton", 0.5)),
    }.get(kind, (gumbel(0.5), gumbel(0.5)))
    data = np.r_[before.rvs(n // 2, rng), after.rvs(n // 2, rng)]
    data[n // 2 :, 0] += 0.3 * (kind == "one margin shifts")
    is_series = kind == "none, φ = 0.6, stationary"
    data = series.autoregression(0.6, n, rng) if is_series else data
    result = copgof.changepoint(data, serial="stationary" if is_series else "none")
    return [result.pvalue < 0.05, abs(result.index / n - 0.5) * ("to" in kind)]


PARTS: dict[str, tuple[list[str], dict[str, Trial]]] = {
    "garch": (
        [
            *(f"{what}, d = {d}" for d in (2, 5) for what in ("Level", "Power", "On innovations")),
            "Warned",
        ],
        {family: functools.partial(garch, family) for family in WRONG},
    ),
    "stationary": (
        ["Level", "Level if ignored", "Coverage", "Warned"],
        {
            f"φ = {k}" if isinstance(k, float) else f"{k} chain": functools.partial(stationary, k)
            for k in (0.0, 0.3, 0.6, 0.8, "clayton", "gumbel")
        },
    ),
    "independent": (
        ["Power", "Power with no serial"],
        {f: functools.partial(independent, f) for f in WRONG},
    ),
    "check": (
        ["Serial", "Trend"],
        {k: functools.partial(check, k) for k in ("independent", "GARCH", "prices")},
    ),
    "changepoint": (
        ["Rejected", "Mean error of the date, in % of n"],
        {
            k: functools.partial(change, k)
            for k in (
                "none",
                "none, φ = 0.6, stationary",
                "one margin shifts",
                "τ from 0.3 to 0.5",
                "Gumbel to Clayton",
            )
        },
    ),
}


def cell(part: str, label: str, n: int, count: int) -> np.ndarray:
    rng = np.random.default_rng(common.seed("time series", part, label, n))
    with copgof.exceptions.collecting():
        return 100 * np.nanmean([PARTS[part][1][label](n, rng) for _ in range(count)], axis=0)


def main() -> None:
    options = common.arguments(__doc__, 2000, tuple(PARTS))
    with concurrent.futures.ProcessPoolExecutor(
        options.workers if options.workers > 0 else None
    ) as pool:
        for part in options.only:
            columns, trials = PARTS[part]
            jobs = {
                k: [pool.submit(cell, part, k, n, options.samples) for n in SIZES] for k in trials
            }
            common.header(f"{part}, n = 250 / 1,000", *columns)
            for label, own in jobs.items():
                figures = np.transpose([job.result() for job in own])
                common.row([label, *(f"{small:.1f} / {large:.1f}" for small, large in figures)])


if __name__ == "__main__":
    main()
