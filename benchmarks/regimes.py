"""Kinds of data that people have published, and on which a level is easily lost. Each row gives the
per cent rejected at 5% of a true hypothesis, and of a false one on data of the same kind."""

import common  # isort: skip

import argparse
import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import series
from scipy import special

import copgof
from copgof._fit import reporting

Generator = np.random.Generator
Scheme = Callable[[np.ndarray, Generator], Any]


def current_status(u: np.ndarray, rng: Generator) -> list[copgof.Interval]:
    life, seen = -np.log1p(-u.T), rng.uniform(0.1, 2, len(u))
    return [
        copgof.Interval(np.where(t > seen, seen, 0), np.where(t > seen, np.inf, seen)) for t in life
    ]


def shared_end(u: np.ndarray, rng: Generator) -> list[copgof.Censored]:
    """It censors 90% of the lifetimes."""
    life, end = -np.log1p(-u.T), rng.uniform(0, 0.22, len(u))
    return [copgof.Censored(np.minimum(t, end), right=t > end) for t in life]


def half_censored(u: np.ndarray, rng: Generator) -> list[copgof.Censored]:
    """Each lifetime has an end of its own."""
    life, ends = -np.log1p(-u.T), rng.exponential(size=u.T.shape)
    return [copgof.Censored(np.minimum(t, c), right=t > c) for t, c in zip(life, ends, strict=True)]


def own_visits(u: np.ndarray, rng: Generator) -> list[copgof.Interval]:
    """Six, about yearly."""
    visits = (
        7 + np.arange(6) + rng.uniform(-0.5, 0.5, (len(u), 1)) + rng.normal(0, 0.12, (len(u), 6))
    )
    return [
        copgof.Interval(
            np.where(visits < age, visits, -np.inf).max(axis=1),
            np.where(visits >= age, visits, np.inf).min(axis=1),
        )
        for age in 10.5 + 1.2 * special.ndtri(u.T)[..., None]
    ]


def yield_curve(factors: np.ndarray, rng: Generator, dim: int) -> np.ndarray:
    maturity = np.linspace(0, 1, dim)
    loadings = [np.cos(k * np.pi * maturity) * (4 if k else 2) / (1 + k) ** 2.5 for k in range(6)]
    return factors @ loadings + 0.003 * rng.standard_normal((len(factors), dim))


def with_zeros(u: np.ndarray, rng: Generator, share: float) -> np.ndarray:
    """Returns, of which the smallest are reported as zero."""
    returns = series.garch_returns(special.ndtri(u))
    return np.where(np.abs(returns) < np.quantile(np.abs(returns), share, axis=0), 0, returns)


def _by_half(u: np.ndarray, first: float, second: float) -> np.ndarray:
    return np.where(np.arange(len(u)) < len(u) / 2, first, second)[:, None]


CHANGES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "zeros go from 30% to 70%": lambda u: np.where(u < _by_half(u, 0.3, 0.7), 0, u),
    "a detection limit falls from 50% to 10%": lambda u: np.maximum(u, _by_half(u, 0.5, 0.1)),
    "rounding becomes ten times finer": lambda u: (
        np.round(special.ndtri(u) * _by_half(u, 1, 10)) / _by_half(u, 1, 10)
    ),
}


class Regime(NamedTuple):
    #: The result of a test, from whether its hypothesis is to be true.
    result: Callable[[bool, Generator], copgof.TestResult]
    falsehood: str

    def pvalue(self, is_true: bool, rng: Generator) -> float:
        with copgof.exceptions.collecting():
            return self.result(is_true, rng).pvalue


def of_a_family(
    scheme: Scheme, family: str, other: str, n: int, dim: int = 2, tau: float = 0.45, **options: Any
) -> Regime:
    def result(is_true: bool, rng: Generator) -> copgof.TestResult:
        truth = common.member(family if is_true else other, tau, dim=dim)
        return copgof.gof(scheme(truth.rvs(n, rng), rng), family, rng=rng, **options)

    return Regime(result, f"The truth is {copgof.FAMILIES[other].title}")


def of_a_curve(dim: int) -> Regime:
    def result(is_true: bool, rng: Generator) -> copgof.TestResult:
        factors = rng.standard_normal((1000, 6)) if is_true else rng.standard_t(5, (1000, 6))
        return copgof.gof(yield_curve(factors, rng, dim), "gaussian")

    return Regime(result, "The factors are t₅")


def of_a_chain(rho: float) -> Regime:
    matrix = rho ** np.abs(np.subtract.outer(np.arange(8), np.arange(8)))

    def result(is_true: bool, rng: Generator) -> copgof.TestResult:
        truth = copgof.Gaussian(matrix) if is_true else copgof.StudentT(matrix, 5)
        return copgof.gof(truth.rvs(250, rng), "gaussian")

    return Regime(result, "The truth is t₅")


def of_a_change(change: Callable[[np.ndarray], np.ndarray]) -> Regime:
    def result(is_true: bool, rng: Generator) -> copgof.TestResult:
        halves = [
            common.member("gumbel", tau).rvs(500, rng) for tau in (0.5, 0.5 if is_true else 0.3)
        ]
        return copgof.changepoint(change(np.concatenate(halves)))

    return Regime(result, "τ falls from 0.5 to 0.3")


def _filtered(share: float, family: str = "gaussian", tau: float = 0.45) -> Regime:
    scheme = functools.partial(with_zeros, share=share)
    return of_a_family(scheme, family, "gumbel", 500 + series.BURN_IN, tau=tau, serial="garch")


REGIMES = {
    "Current status, Frank, n = 500": of_a_family(current_status, "frank", "clayton", 500),
    "90% censored at a shared time, Clayton, n = 1,000": of_a_family(
        shared_end, "clayton", "frank", 1000
    ),
    "Half censored, Gaussian, n = 150": of_a_family(
        half_censored, "gaussian", "clayton", 150, tau=0.5
    ),
    "Own visit dates, Gaussian, n = 300": of_a_family(own_visits, "gaussian", "clayton", 300),
    "A yield curve of 12 columns, Gaussian, n = 1,000": of_a_curve(12),
    "A yield curve of 30 columns, Gaussian, n = 1,000": of_a_curve(30),
    "ρ = 0.995^lag, 8 columns, Gaussian, n = 250": of_a_chain(0.995),
    "ρ = 0.95^lag, 8 columns, Gaussian, n = 250": of_a_chain(0.95),
    "Filtered returns with 9% zeros, Gaussian, n = 500": _filtered(0.09),
    "Filtered returns with 50% zeros": _filtered(0.5),
    "Filtered returns, Clayton, τ = 0.7, n = 500": _filtered(0, "clayton", 0.7),
    "Filtered returns, Clayton, τ = 0.85, n = 500": _filtered(0, "clayton", 0.85),
    **{f"`changepoint`: {words}": of_a_change(change) for words, change in CHANGES.items()},
    "Sn by multipliers, Clayton, n = 100": of_a_family(
        lambda u, _: u, "clayton", "frank", 100, statistic="sn", method="multiplier"
    ),
    "30% zeros, 3 columns, Clayton, n = 300": of_a_family(
        lambda u, _: np.maximum(u, 0.3), "clayton", "frank", 300, 3
    ),
}


def _pvalue(name: str, is_true: bool, index: int) -> float:
    return REGIMES[name].pvalue(is_true, np.random.default_rng([common.seed(name, is_true), index]))


_QUICK = {
    "Current status": (current_status, "frank", "clayton", 500, 2, 0.45),
    "90% censored": (shared_end, "clayton", "frank", 1000, 2, 0.45),
    "Own visits, τ = 0.85": (own_visits, "frank", "gaussian", 300, 2, 0.85),
}


def _at_share(share: float, name: str, is_true: bool, index: int) -> float:
    reporting.MODELLED_SHARE = share
    regime = of_a_family(*_QUICK[name], method="asymptotic")
    return regime.pvalue(is_true, np.random.default_rng([common.seed(name, is_true), index]))


def report_shares(samples: int, workers: int) -> None:
    """For MODELLED_SHARE, with no rejection confirmed."""
    common.header("Data", "Modelled share", "Level", "Power")
    for name, share in itertools.product(_QUICK, (0.05, 0.3, 0.9)):
        tasks = (functools.partial(_at_share, share, name, truth) for truth in (True, False))
        rates = (np.mean(np.array(common.each(task, samples, workers)) < 0.05) for task in tasks)
        common.row([name, share, *(f"{100 * rate:.1f}" for rate in rates)])


def report_regimes(options: argparse.Namespace) -> None:
    common.header("Data", "Level", "Power", "Against")
    for name, regime in REGIMES.items():
        if not any(words in name for words in options.only):
            continue
        try:
            pvalues = [
                common.each(functools.partial(_pvalue, name, is_true), count, options.workers)
                for is_true, count in ((True, options.samples), (False, options.samples // 8))
            ]
        except ValueError:
            common.row([name, "refused", "", ""])
            continue
        level, power = (100 * np.mean(np.array(p) < 0.05) for p in pvalues)
        common.row([name, f"{level:.1f}", f"{power:.0f}", regime.falsehood])


if __name__ == "__main__":
    parser = common.parser(__doc__, 400)
    parser.add_argument("--shares", action="store_true", help="vary the share of modelled boxes")
    parser.add_argument("--only", nargs="+", default=[""], help="words in the rows to run")
    given = parser.parse_args()
    if given.shares:
        report_shares(given.samples, given.workers)
    else:
        report_regimes(given)
