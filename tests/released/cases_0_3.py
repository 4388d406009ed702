"""The calls that release 0.3.0 added to those of cases_0_2.py."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import copgof
from copgof import shape

from . import cases_0_2
from .cases import BOOTSTRAP, NAMED, PAIR, POSITIVE, TRIPLE, fit, gof, normal
from .cases_0_2 import CENSORED, COUNTS, FOUR, RETURNS, ROUNDED, TIED, truncated_vine

ROWS = 240
ERRORS = normal(copgof.Gumbel(1.6), ROWS)
YEAR = {"year": np.linspace(1950, 2020, ROWS)}
TREND = (YEAR["year"][:, None] - 1985) / 35
RISING = ERRORS + TREND
GROWING = np.exp(0.5 * ERRORS + 0.4 * TREND)
SPREADING = ERRORS * np.exp(0.6 * TREND) + TREND
SEASON = {"season": np.resize(["dry", "dry", "wet"], ROWS)}
SEASONAL = np.exp(ERRORS) * np.where(SEASON["season"] == "wet", 3, 1)[:, None]
LIVES = [copgof.Censored(np.minimum(life, 1.5), right=life > 1.5) for life in GROWING.T]
VISITS = np.c_[
    stats.poisson.ppf(stats.norm.cdf(ERRORS[:, 0]), np.exp(1 + TREND[:, 0])), RISING[:, 1]
]
GAPPY = np.where(np.random.default_rng(0).random((ROWS, 2)) < 0.1, np.nan, ERRORS)
CLAIMS = stats.lomax(4).ppf(copgof.Gumbel(2.0).rvs(500, 0))
WAVY = copgof.Mixture([copgof.Frank(9.0), copgof.Frank(-9.0)], (0.7, 0.3)).rvs(400, 0)
GRADES = pd.DataFrame(
    {
        "grade": pd.cut(PAIR[:, 0], [-9, -0.5, 0.5, 9], labels=["low", "middle", "high"]),
        "score": PAIR[:, 1],
    }
)
TIGHT = normal(copgof.Clayton(6.0), 150) + np.linspace(0, 1, 150)[:, None]
BENDS = np.linspace(0, 1, 150)[:, None] ** [1, 2]
BOTH_HIGH = {0: ">1", 1: ">1"}
IN_2000 = {"year": 2000}
KEEP = {"nan_policy": "keep"}
FEW = {"n_resamples": 24}


def with_a_poisson_regression():
    design = sm.add_constant(TREND)
    return [sm.GLM(VISITS[:, 0], design, sm.families.Poisson()).fit(), "ranks"]


def with_least_squares():
    return [sm.OLS(column, sm.add_constant(TREND)).fit() for column in RISING.T]


#: Each is fitted, tested and asked a question.
MODELS = {
    "trend": lambda call: call(RISING, "gumbel", covariates=YEAR),
    "growth": lambda call: call(GROWING, "gumbel", covariates=YEAR),
    "spread": lambda call: call(SPREADING, "gumbel", covariates=YEAR),
    "trend in laws": lambda call: call(RISING, "gumbel", "norm", covariates=YEAR),
    "trend in laws first": lambda call: call(
        GROWING, "gumbel", "lognorm", covariates=YEAR, estimator="ifm"
    ),
    "trend beside ranks": lambda call: call(RISING, "gumbel", ["norm", "ranks"], covariates=YEAR),
    "trend in one column": lambda call: call(RISING, "gumbel", "norm", covariates={"x1": YEAR}),
    "trend in picked laws": lambda call: call(GROWING, "gumbel", "auto", covariates=YEAR),
    "censored trend": lambda call: call(LIVES, "gumbel", "lognorm", covariates=YEAR),
    "trend with gaps": lambda call: call(GAPPY + TREND, "gumbel", covariates=YEAR, **KEEP),
    "groups": lambda call: call(SEASONAL, "gumbel", covariates=SEASON),
    "tied groups": lambda call: call(SEASONAL.round(), "gumbel", covariates=SEASON),
    "least squares": lambda call: call(RISING, "gumbel", with_least_squares()),
    "poisson regression": lambda call: call(VISITS, "gumbel", with_a_poisson_regression()),
    "varying": lambda call: call(RISING, "gumbel", covariates=YEAR, varying=True),
    "varying in laws": lambda call: call(RISING, "gaussian", "norm", covariates=YEAR, varying=True),
    "gaps": lambda call: call(GAPPY, "gumbel", **KEEP),
    "gaps in laws": lambda call: call(GAPPY, "gumbel", "norm", **KEEP),
    "tail": lambda call: call(CLAIMS, "gumbel", tail="upper"),
    "pareto tail": lambda call: call(CLAIMS, "gumbel", "genpareto", tail="upper"),
    "tail of a law": lambda call: call(CLAIMS, "gumbel", "lomax", threshold={"x0": 0.4, "x1": 0.5}),
    "tail of a trend": lambda call: call(RISING - 2, "gumbel", covariates=YEAR, threshold=0.6),
    "flexible": lambda call: call(stats.norm.ppf(WAVY), "flexible"),
    "khoudraji": lambda call: call(ERRORS, "khoudraji-clayton-180"),
    "mixture": lambda call: call(ERRORS, "clayton+gumbel"),
}


def _chance(name):
    made = MODELS[name](fit)
    has_year = "trend" in name or "varying" in name
    return made.probability({0: "<1", 1: "<1"} if "censored" in name else BOTH_HIGH, **(
        {"at": IN_2000} if has_year and "tail" not in name else {}
    ))  # fmt: skip


ADDED = {
    **{f"fit {name}": lambda name=name: MODELS[name](fit) for name in MODELS},
    **{f"gof {name}": lambda name=name: MODELS[name](gof) for name in MODELS},
    **{
        f"prediction {name}": lambda name=name: _chance(name)
        for name in MODELS
        if name != "tail of a trend"
    },
    "gof confirmed": lambda: gof(TIGHT, "frank", covariates=BENDS, **FEW),
    "gof unconfirmed": lambda: gof(TIGHT, "frank", covariates=BENDS, method="asymptotic"),
    "gof trend bootstrap": lambda: gof(RISING, "gumbel", "norm", covariates=YEAR, **BOOTSTRAP),
    "gof groups bootstrap": lambda: gof(SEASONAL, "gumbel", covariates=SEASON, **BOOTSTRAP),
    "gof tail bootstrap": lambda: gof(CLAIMS, "gumbel", "genpareto", tail="upper", **BOOTSTRAP),
    "gof tail of a trend bootstrap": lambda: gof(
        RISING, "gumbel", covariates=YEAR, threshold=0.6, **BOOTSTRAP
    ),
    "gof varying bootstrap": lambda: gof(
        RISING, "gumbel", covariates=YEAR, varying=True, **BOOTSTRAP
    ),
    "gof lower tail": lambda: gof(-CLAIMS, "clayton", tail="lower"),
    "gof t-ev": lambda: gof(PAIR, "t-ev"),
    "gof categories": lambda: gof(GRADES, "gumbel"),
    "gof filtered margins": lambda: gof(RETURNS, "t", "norm", serial="garch"),
    "constancy": lambda: MODELS["groups"](gof).constancy,
    "fit vine": lambda: fit(FOUR, "vine"),
    "fit vine with gaps": lambda: fit(np.c_[GAPPY, RISING[::-1, 0]], "vine", **KEEP),
    "vine with a trend": lambda: gof(
        FOUR / 2 + TREND[:150], truncated_vine(), covariates=TREND[:150]
    ),
    "vine confirmed": lambda: gof(
        np.c_[WAVY[:150], WAVY[150:300]], truncated_vine(), covariates=TREND[:150] ** [1, 2], **FEW
    ),
    "comparison of all": lambda: copgof.compare(WAVY),
    "comparison with a trend": lambda: copgof.compare(RISING, ["gumbel", "t"], covariates=YEAR),
    "pairwise tails": lambda: copgof.pairwise(TRIPLE, "clayton", threshold=0.4),
    "vuong trend": lambda: copgof.vuong(GROWING, "gumbel", "frank", "lognorm", covariates=YEAR),
    "shape trend": lambda: shape.radial_symmetry(RISING, covariates=YEAR),
    "shape gaps": lambda: shape.exchangeability(GAPPY, **KEEP),
    "tail dependence": lambda: shape.tail_dependence(CLAIMS),
    "prediction averaged": lambda: MODELS["trend in laws"](fit).probability(BOTH_HIGH),
    "prediction of a vine": lambda: fit(FOUR, truncated_vine()).probability(BOTH_HIGH | {3: ">0"}),
    "prediction of a category": lambda: fit(GRADES, "gumbel").probability({"grade": ">=middle"}),
    "prediction of counts": lambda: fit(COUNTS, "frank", "poisson").probability({0: 3}, {1: ">2"}),
    "prediction in a cell": lambda: fit(ROUNDED, "clayton").probability({0: "<0.7", 1: "<0.5"}),
    "prediction of ties": lambda: fit(TIED, "gumbel").return_period([1, 1], "kendall"),
    "prediction of a drought": lambda: fit(NAMED, "t").return_period([-1, -1], tail="lower"),
    "quantile": lambda: fit(NAMED, "gumbel").quantile("volume", 0.8, {"peak": 0.5}),
    "quantile of a law": lambda: fit(POSITIVE, "frank", "gamma").quantile(1, 0.9, {0: ">8"}),
    "quantile of lifetimes": lambda: fit(CENSORED, "clayton", "expon").quantile(0, 0.5),
    "quantile in a year": lambda: MODELS["trend"](fit).quantile(0, 0.7, at=IN_2000),
    "design event": lambda: fit(POSITIVE, "frank", "gamma").design_event(50, size=5),
    "design event on ranks": lambda: fit(NAMED, "gumbel").design_event(10, "or", size=5),
    "design event of a tail": lambda: MODELS["pareto tail"](fit).design_event(100, size=5),
}
#: Parts of results, which a user may have stored alone.
PARTS = {
    "departure": lambda: gof(NAMED, "frank").how_it_fails,
    "findings": lambda: gof(TIED, "gumbel").findings,
    "edges": lambda: gof(FOUR, truncated_vine()).edges,
    "truncation": lambda: gof(FOUR, truncated_vine()).truncation,
    "correction": lambda: MODELS["flexible"](fit).correction,
    "parameters": lambda: [copgof.Gumbel().parameters[0].name, copgof.Gumbel(2.0).tail_dependence],
    "integral": lambda: copgof.EmpiricalProcess(PAIR, "gumbel").integrate(lambda u: u[:, 0]),
    "later copulas": lambda: [
        copgof.TEV(0.8, 4.0),
        copgof.Khoudraji("clayton", (0.5, None), rotation=90),
        copgof.Mixture([copgof.Clayton(2.0), "gumbel"]),
        copgof.Flexible("frank"),
        MODELS["flexible"](fit).copula,
        fit(FOUR, truncated_vine()).copula,
    ],
    "ranks": lambda: copgof.margins.RANKS,
}
#: Arrays that calls return.
ARRAYS = {
    "sample of a trend": lambda: MODELS["trend"](fit).simulate(4, rng=0),
    "sample of a group": lambda: MODELS["groups"](fit).simulate(4, rng=0, at={"season": "wet"}),
    "sample of a tail": lambda: MODELS["pareto tail"](fit).simulate(4, BOTH_HIGH, rng=0),
    "sample of a vine": lambda: fit(FOUR, truncated_vine()).simulate(3, {1: 0.2}, rng=0),
    "sample by rvs": lambda: fit(POSITIVE, "frank", ["gamma", "ranks"]).rvs(4, 0),
    "contour": lambda: fit(POSITIVE, "frank", "gamma").contour(20, "kendall", size=4),
    "residuals": lambda: MODELS["spread"](fit).residuals[:4],
    "pseudo-observations": lambda: MODELS["varying"](fit).pseudo_observations[:4],
}
STORED = cases_0_2.STORED | ADDED | PARTS
_MOST_OF_A_LIST = 12


def numbers_in(value, path=""):
    """Each number of a result's dict, by its path; of a long list, an even choice."""
    if isinstance(value, dict):
        for key, entry in value.items():
            yield from numbers_in(entry, f"{path}/{key}")
    elif isinstance(value, list):
        step = 1 + len(value) // _MOST_OF_A_LIST
        for index in range(0, len(value), step):
            yield from numbers_in(value[index], f"{path}/{index}")
    elif isinstance(value, int | float):
        yield path, float(value)


def _of_a_result(name):
    return lambda: dict(numbers_in(STORED[name]().to_dict()))


def _of_an_array(make):
    return lambda: dict(numbers_in(np.asarray(make()).tolist()))


_NO_RESULTS = {
    *PARTS,
    *("diagnostics", "empirical process", "variation", "margin", "copulas", "laws"),
    *("censored column", "discrete margin"),
}
#: Every number that each result exports, and the figures of the earlier releases.
FIGURES = {
    **{name: _of_an_array(make) for name, make in (cases_0_2.FIGURES | ARRAYS).items()},
    **{name: _of_a_result(name) for name in STORED if name not in _NO_RESULTS},
}
