"""How often a 95% interval for an estimate covers the truth, in per cent, by theory of its error.

The interval is the estimate ± 1.96 standard errors. Each entry is the mean over a model's
estimates, with the worst of them in brackets. The package uses the last theory. The first two hold
only for one joint likelihood of a right model, and are shown for every case to see the cost.
"""

import common  # isort: skip

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

import copgof
from copgof._fit.covariates import equations_of
from copgof._fit.equations import Equations

GUMBEL = copgof.Gumbel(2.0)
THEORIES = ("Hessian", "Outer products", "Sandwich", "Sandwich with leverage")


class Case(NamedTuple):
    #: From a generator, the data and any further arguments of ``fit``.
    draw: Callable[[np.random.Generator], tuple[Any, dict[str, Any]]]
    family: str
    margins: Any
    truth: dict[str, float]


def of_both(**values: float) -> dict[str, float]:
    return {f"x{j}.{name}": value for j in range(2) for name, value in values.items()}


def plain(law: Any, n: int, rng: np.random.Generator, **options: Any) -> tuple[Any, dict[str, Any]]:
    return law.ppf(GUMBEL.rvs(n, rng)), options


def censored(times: np.ndarray, limit: float) -> list[copgof.Censored]:
    return [copgof.Censored(np.minimum(x, limit), right=x > limit) for x in times.T]


def lives(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    return censored(stats.expon.ppf(GUMBEL.rvs(200, rng)), 1.0), {}


def standardised(n: int, rng: np.random.Generator) -> np.ndarray:
    return stats.zscore(rng.normal(size=n))


def trend(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    z = standardised(100, rng)
    return stats.gumbel_r.ppf(GUMBEL.rvs(100, rng)) + 0.5 * z[:, None], {"covariates": z}


def censored_regression(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    z = standardised(400, rng)
    times = stats.weibull_min(1.5).ppf(copgof.Clayton(1.0).rvs(400, rng)) * np.exp(z)[:, None]
    return censored(times, 0.35), {"covariates": z}


def varying(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    z = standardised(300, rng)
    rho, (first, noise) = np.tanh(0.6 + 0.3 * z), rng.normal(size=(2, 300))
    data = np.column_stack([first, rho * first + np.sqrt(1 - rho**2) * noise])
    return data, {"covariates": z, "varying": True}


THETA = {"theta": 2.0}
NORMAL = THETA | of_both(loc=0, scale=1)
GEV = THETA | of_both(c=-0.2, loc=0, scale=1)
VARYING = {"rho": float(np.tanh(0.6)), "rho:z": 0.3}
CASES = {
    "Normal, n = 40": Case(functools.partial(plain, stats.norm, 40), "gumbel", "norm", NORMAL),
    "Normal, n = 200": Case(functools.partial(plain, stats.norm, 200), "gumbel", "norm", NORMAL),
    "GEV, n = 60": Case(
        functools.partial(plain, stats.genextreme(-0.2), 60), "gumbel", "genextreme", GEV
    ),
    "GEV, n = 200": Case(
        functools.partial(plain, stats.genextreme(-0.2), 200), "gumbel", "genextreme", GEV
    ),
    "Normal, margins first, n = 200": Case(
        functools.partial(plain, stats.norm, 200, estimator="ifm"), "gumbel", "norm", NORMAL
    ),
    "Student's t(8) taken as normal, n = 500": Case(
        functools.partial(plain, stats.t(8), 500),
        "gaussian",
        "norm",
        of_both(loc=0, scale=stats.t(8).std()),
    ),
    "Ranks, n = 100": Case(functools.partial(plain, stats.norm, 100), "gumbel", "ranks", THETA),
    "A third censored, n = 200": Case(lives, "gumbel", "expon", THETA | of_both(scale=1)),
    "A trend, n = 100": Case(trend, "gumbel", "gumbel_r", NORMAL | of_both(**{"loc:z": 0.5})),
    "A regression, 70% censored, n = 400": Case(
        censored_regression,
        "clayton",
        "weibull_min",
        {"theta": 1.0} | of_both(c=1.5, scale=1, **{"scale:z": 1}),
    ),
    "A varying strength on ranks, n = 300": Case(varying, "gaussian", "ranks", VARYING),
    "A varying strength through margins, n = 300": Case(
        varying, "gaussian", "norm", VARYING | of_both(scale=1)
    ),
}


def errors_by_theory(fit: copgof.Fit, equations: Equations) -> np.ndarray:
    """The first two take each stage as if it were a whole likelihood."""
    variances = np.zeros((2, len(equations.units)))
    for stage in map(list, filter(len, equations.stages)):
        scores = equations.scores[stage]
        scores = scores - scores.mean(axis=1, keepdims=True)
        for row, information in enumerate(
            [equations.curvature[np.ix_(stage, stage)], scores @ scores.T]
        ):
            variances[row, stage] = np.abs(np.linalg.inv(information).diagonal())
    by_likelihood = np.sqrt(variances) * np.abs(equations.units)
    sandwich = np.sqrt(fit.sample.covariance(equations.influence()).diagonal())
    return np.vstack([by_likelihood, sandwich, list(fit.stderr.values())])


def covers(name: str, index: int) -> np.ndarray:
    """For each theory, and each estimate whose truth is known."""
    case = CASES[name]
    data, options = case.draw(np.random.default_rng([common.seed("errors", name), index]))
    with copgof.exceptions.collecting():
        fit = copgof.fit(data, case.family, case.margins, **options)
    errors = errors_by_theory(fit, equations_of(fit.fitted))
    places = [list(fit.params).index(estimate) for estimate in case.truth]
    misses = np.abs([fit.params[estimate] - value for estimate, value in case.truth.items()])
    return misses < special.ndtri(0.975) * errors[:, places]


if __name__ == "__main__":
    options = common.arguments(__doc__, 1000)
    common.header("Model and data", *THEORIES)
    for name in CASES:
        samples = common.each(functools.partial(covers, name), options.samples, options.workers)
        coverage = 100 * np.mean(samples, axis=0)
        common.row([name, *(f"{rates.mean():.1f} ({rates.min():.1f})" for rates in coverage)])
