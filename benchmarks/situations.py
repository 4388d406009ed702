"""Random situations in which a test's hypothesis is true, for the audit of the level.

A feature joins the audit by adding a value to a factor, or a factor to ``Situation``.
"""

import common  # isort: skip

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyvinecopulib as pv
import records
import regressors
import series
import vines
from scipy import signal, special, stats

import copgof

#: The fewest with which a bootstrap is exact at 5%. It then cannot reject at 1%.
_RESAMPLES = 19
#: Under censoring many rejections must be confirmed, and so few replicates would lower the level.
_AS_FOR_A_USER = 99
Generator = np.random.Generator
ELLIPTICAL = ("gaussian", "t")
OF_ANY_SIZE = (*ELLIPTICAL, "clayton", "gumbel", "frank", "joe")
#: Two of them lie on a boundary, where a parameter vanishes.
COMPOSED = {
    "khoudraji-clayton": copgof.Khoudraji(copgof.Clayton(4.0), (0.6, 0.95)),
    "khoudraji-frank, with shapes of 1": copgof.Khoudraji(copgof.Frank(5.0), (1, 1)),
    "clayton+gumbel": copgof.Mixture([copgof.Clayton(2.0), copgof.Gumbel(3.0)], (0.3, 0.7)),
    "gaussian+frank, with a weight of 0": copgof.Mixture(
        [copgof.Gaussian(0.6), copgof.Frank(2.0)], (1, 0)
    ),
}
STRENGTHS = {
    "weak": (0.02, 0.2),
    "moderate": (0.2, 0.55),
    "strong": (0.55, 0.8),
    "extreme": (0.8, 0.93),
}
ROWS = {"30-80": (30, 80), "80-300": (80, 300), "300-1000": (300, 1000), "1000-4000": (1000, 4000)}
COLUMNS = {"2": (2, 2), "3-5": (3, 5), "6-10": (6, 10), "11-30": (11, 30)}
RATES = {"10-40%": (0.1, 0.4), "40-75%": (0.4, 0.75), "75-90%": (0.75, 0.9), "90-97%": (0.9, 0.97)}
GAPS = {"2-20%": (0.02, 0.2), "20-50%": (0.2, 0.5)}
#: The rows that lie beyond every threshold.
CORNERS = {"15-50 rows": (15, 50), "50-300 rows": (50, 300)}
#: The families that meet the hypothesis of each call that needs none.
TRUTHS = {
    "radial symmetry": (*ELLIPTICAL, "plackett"),
    "exchangeability": OF_ANY_SIZE,
    "extreme value": ("gumbel", "galambos", "husler-reiss"),
    "independence": ("independence",),
    "vuong": (*ELLIPTICAL, "frank"),
    "vine": ("gaussian",),
}


#: Of a vine: counts, zeros, binary and continuous columns, whose cells its later trees are given.
MIXED = "mixed columns"


class Situation(NamedTuple):
    call: str
    family: str
    strength: str
    rows: str
    columns: str
    matrix: str
    margins: str
    ties: str
    censoring: str
    rate: str
    serial: str
    gaps: str = "none"
    covariates: str = "none"
    number: str = "none"
    tail: str = "none"
    corner: str = "none"
    body: str = "none"
    stated: str = "none"
    record: str = "none"


def has_a_fault(of: Situation) -> bool:
    """Whether a warning of its cause may stand in for the level."""
    return of.record in (
        "copies",
        "heaping",
        "gaps that follow a column",
        "errors with an edge",
        "a curved effect",
    )


def pick(rng: Generator, weights: dict[str, float]) -> str:
    chances = np.array(list(weights.values()), float)
    return str(rng.choice(list(weights), p=chances / chances.sum()))


def _model(rng: Generator, call: str) -> dict[str, str]:
    """The weights favour what people have most, and what is quick to test."""
    columns = pick(rng, {"2": 78, "3-5": 15, "6-10": 3.5, "11-30": 3.5})
    if call in ("cvm", "multiplier", "sn", "vuong", "extreme value", "directed"):
        columns = "2"
    if call == "vine":
        columns = "3-5"
    others = COMPOSED if rng.random() < 0.06 else common.MEMBERS
    names = TRUTHS.get(call) or (OF_ANY_SIZE if rng.random() < 0.75 else tuple(others))
    family = str(rng.choice([n for n in names if columns == "2" or n in OF_ANY_SIZE] or names))
    if family in COMPOSED or copgof.FAMILIES[family].max_dim == 2:
        columns = "2"
    matrix = "none"
    if family in ELLIPTICAL and columns != "2" and call != "exchangeability":
        matrix = pick(rng, {"factors": 2, "chain": 1, "nearly singular chain": 1, "yield curve": 1})
    strength = pick(rng, {"weak": 2, "moderate": 5, "strong": 3, "extreme": 1})
    is_set = family in OF_ANY_SIZE and matrix in ("none", "factors")
    return {
        "family": family,
        "columns": columns,
        "matrix": matrix,
        "strength": strength if is_set else "its own",
    }


def _with_covariates(of: Situation, rng: Generator) -> Situation:
    """What the table of what takes what refuses beside them gives way."""
    kinds = list(regressors.KINDS)
    if of.call not in ("default", "smooth", "directed") or of.columns not in ("2", "3-5"):
        kinds = kinds[:4]
    elif of.matrix != "none" or of.family not in OF_ANY_SIZE:
        kinds.remove("varying")
    kind = str(rng.choice(kinds))
    ties = of.ties if kind == "categories" and of.call == "default" else "none"
    if of.ties != "none" and kind in kinds[:3] and of.call == "default":
        ties = "fine rounding"
    is_censored = kind == "scale" and of.censoring not in ("none", "detection limits")
    margins = (
        "parametric" if is_censored else "ranks" if kind in ("models", "counts") else of.margins
    )
    return of._replace(
        call="constancy" if of.call == "default" and rng.random() < 0.35 else of.call,
        covariates=kind,
        number=str(rng.choice(list(regressors.NUMBERS))),
        rows="80-300" if of.rows == "30-80" else of.rows,
        serial="none" if of.serial == "garch" else of.serial,
        margins=margins,
        ties="none" if margins == "parametric" or ties == "zero returns" else ties,
        gaps="none" if kind in ("models", "counts", "varying") else of.gaps,
        **({} if is_censored else {"censoring": "none", "rate": "none"}),
    )


def situation(rng: Generator) -> Situation:
    of = _without_covariates(rng)
    takes_gaps = of.call in ("default", "smooth", "directed", *TRUTHS) and of.columns in (
        "2",
        "3-5",
    )
    if takes_gaps and of.serial != "garch" and of.censoring == "none" and rng.random() < 0.07:
        of = of._replace(gaps=str(rng.choice(list(GAPS))))
    if of.call != "changepoint" and of.ties != MIXED and rng.random() < 0.18:
        of = _with_covariates(of, rng)
    takes_a_tail = of.call in ("default", "smooth", "directed") and of.columns in ("2", "3-5")
    if takes_a_tail and rng.random() < 0.08:
        return _with_a_tail(of, rng)
    is_plain = {of.ties, of.covariates, of.serial} == {"none"}
    if is_plain and (of.call, of.margins) == ("default", "parametric") and rng.random() < 0.25:
        return of._replace(stated="a whole Joint")
    return _as_recorded(of, rng) if rng.random() < 0.1 else of


def _as_recorded(of: Situation, rng: Generator) -> Situation:
    """With one of the ways in which benchmarks/records.py has rows come, if the rest allows any."""
    is_plain = {of.censoring, of.gaps, of.serial} == {"none"} and of.call in ("default", "smooth")
    is_exact = is_plain and of.ties == "none"
    is_bare = of.covariates == "none"
    applies = {
        "copies": is_plain and is_bare and of.ties in ("none", "fine rounding"),
        "heaping": is_exact and is_bare and of.margins == "ranks",
        "gaps that follow a column": is_exact and is_bare and of.columns in ("2", "3-5"),
        "margins outside BIC's list": is_exact and is_bare and of.columns == "2",
        "errors with an edge": is_exact
        and is_bare
        and of.margins == "ranks"
        and of.rows != "30-80",
        "a curved effect": is_exact and is_bare and of.margins == "ranks" and of.rows != "30-80",
    }
    kinds = [kind for kind, does in applies.items() if does]
    return of._replace(record=str(rng.choice(kinds))) if kinds else of


def _with_a_tail(of: Situation, rng: Generator) -> Situation:
    is_plain = {of.ties, of.censoring, of.covariates, of.serial} == {"none"}
    return of._replace(
        tail=pick(rng, {"upper": 1, "lower": 1}),
        corner=pick(rng, {"15-50 rows": 1, "50-300 rows": 2}),
        body=pick(rng, {"the same family": 1, "another family": 2 * is_plain}),
        rows="1000-4000" if of.rows == "1000-4000" else "300-1000",
        margins=of.margins if is_plain else "ranks",
    )


def _without_covariates(rng: Generator) -> Situation:
    calls = {"default": 70, "smooth": 3, "directed": 3, "cvm": 3, "multiplier": 3, "sn": 1}
    call = pick(rng, calls | {"changepoint": 6, "vine": 2.5} | dict.fromkeys(list(TRUTHS)[:5], 2))
    model = _model(rng, call)
    serial = pick(
        rng, {"none": 77, "stationary": 10, "garch": 6, "clusters": 7 * (call != "changepoint")}
    )
    ties = censoring = rate = "none"
    is_slow_on_boxes = model["columns"] != "2" and call != "changepoint"
    coarse = pick(
        rng, {"none": 200 if is_slow_on_boxes else 50, "ties": 28, "censoring": 19, "both": 3}
    )
    if coarse in ("ties", "both"):
        ties = str(rng.choice(list(TIES)))
    if call == "changepoint" and coarse == "censoring":
        ties = str(rng.choice(list(CHANGING_TIES)))
    elif coarse in ("censoring", "both") and call in ("default", "smooth", "directed"):
        censoring = str(rng.choice(list(CENSORING)))
        rate = (
            "its own"
            if censoring in ("current status", "own visits")
            else str(rng.choice(list(RATES)))
        )
    has_margins = call == "cvm" or (
        call in ("default", "smooth", "directed") and rng.random() < 0.2
    )
    if call == "cvm" or (has_margins and ties != "counts"):
        ties = "none"  # a continuous margin is a false hypothesis for tied values
    if call == "vuong" and "rounding" not in ties:
        ties = "none"  # lopsided ties would bring one of its two families closer
    if serial == "garch" and ties != "none":
        ties = "zero returns"
    if serial in ("stationary", "clusters") and call in ("cvm", "multiplier", "sn"):
        serial = (
            "none"  # the table of what takes what refuses these, and a filter on censored cells
        )
    if serial == "garch" and censoring != "none":
        censoring = rate = "none"
    if call in ("multiplier", "vine") and ties != "zero returns":
        ties = "none" if ties == "none" else "fine rounding"
    if call == "vine" and serial == "none" and rng.random() < 0.6:
        ties = MIXED
    rows = pick(rng, {"30-80": 1.5, "80-300": 5, "300-1000": 3, "1000-4000": 0.7})
    if serial == "garch" and rows in ("30-80", "80-300"):
        rows = "300-1000" if rows == "30-80" else rows
    if model["columns"] in ("6-10", "11-30") and (ties, censoring) != ("none", "none"):
        model["columns"] = "3-5" if rng.random() < 0.9 else "6-10"
    if model["columns"] != "2" and (ties, censoring) != ("none", "none") and rows == "1000-4000":
        rows = "300-1000"  # each pair takes a second
    margins = "parametric" if has_margins and ties != "zero returns" else "ranks"
    return Situation(
        call,
        rows=rows,
        margins=margins,
        ties=ties,
        censoring=censoring,
        rate=rate,
        serial=serial,
        **model,
    )


# ---- From a copula's points to what a user has. Ties act on points, and censoring on lifetimes.


def _rounded(u: np.ndarray, steps: Any) -> np.ndarray:
    return special.ndtr(np.round(special.ndtri(u) * steps) / steps)


def _scale(u: np.ndarray, rng: Generator, count: int) -> np.ndarray:
    edges = np.r_[0, rng.dirichlet(np.full(count, 4)).cumsum()[:-1]]
    return edges[edges.searchsorted(u) - 1]


def _by_half(u: np.ndarray, rng: Generator, first: float, second: float) -> np.ndarray:
    return np.where(np.arange(len(u)) < len(u) * rng.uniform(0.3, 0.7), first, second)[:, None]


Ties = Callable[[np.ndarray, Generator], np.ndarray]
TIES: dict[str, Ties] = {
    "fine rounding": lambda u, rng: _rounded(u, rng.uniform(5, 30)),
    "coarse rounding": lambda u, rng: _rounded(u, rng.uniform(1, 5)),
    "zeros": lambda u, rng: np.maximum(u, rng.uniform(0.1, 0.9, u.shape[1])),
    "scales": lambda u, rng: _scale(u, rng, int(rng.integers(3, 8))),
    "one binary column": lambda u, rng: np.c_[_scale(u[:, 0], rng, 2), u[:, 1:]],
    "counts": lambda u, rng: stats.poisson.ppf(u, rng.uniform(0.7, 8, u.shape[1])),
}
CHANGING_TIES: dict[str, Ties] = {
    "changing zeros": lambda u, rng: np.where(u < _by_half(u, rng, *rng.uniform(0, 0.7, 2)), 0, u),
    "changing limit": lambda u, rng: np.maximum(u, _by_half(u, rng, *rng.uniform(0, 0.6, 2))),
    "changing rounding": lambda u, rng: _rounded(u, _by_half(u, rng, *rng.permutation([1, 10]))),
}


def _cut_off(life: np.ndarray, ends: np.ndarray, rate: float) -> list[copgof.Censored]:
    """The ends are scaled to censor this share, as judged on other lifetimes."""
    others = np.random.default_rng(0).exponential(size=ends.size)
    ends = np.broadcast_to(ends * np.quantile(others / ends.ravel(), 1 - rate), life.shape)
    return [
        copgof.Censored(np.minimum(t, c), right=t > c) for t, c in zip(life.T, ends.T, strict=True)
    ]


def _between(life: np.ndarray, visits: np.ndarray) -> list[copgof.Interval]:
    return [
        copgof.Interval(
            np.where(visits < t[:, None], visits, 0).max(axis=1),
            np.where(visits >= t[:, None], visits, np.inf).min(axis=1),
        )
        for t in life.T
    ]


def _own_visits(life: np.ndarray, rng: Generator, rate: float) -> list[copgof.Interval]:
    gaps = rng.gamma(rng.choice([2, 50]), size=(len(life), rng.integers(3, 9)))
    return _between(life, (gaps / gaps.mean() * rng.uniform(0.2, 0.6)).cumsum(axis=1))


def _detection_limits(life: np.ndarray, rng: Generator, rate: float) -> list[copgof.Censored]:
    """Each row goes to one of three laboratories."""
    limit = -np.log1p(-rate * rng.choice([0.6, 1.0, 1.02], len(life)))
    return [copgof.Censored(np.maximum(t, limit), left=t <= limit) for t in life.T]


CENSORING: dict[str, Callable[[np.ndarray, Generator, float], list[Any]]] = {
    "fixed limit": lambda life, rng, rate: _cut_off(life, np.ones(life.shape), rate),
    "own end": lambda life, rng, rate: _cut_off(life, rng.exponential(size=life.shape), rate),
    "shared end": lambda life, rng, rate: _cut_off(life, rng.uniform(size=(len(life), 1)), rate),
    "shared end, own start": lambda life, rng, rate: _cut_off(
        life, rng.uniform(size=(len(life), 1)) + rng.uniform(0, 0.3, life.shape), rate
    ),
    "detection limits": _detection_limits,
    "current status": lambda life, rng, rate: _between(life, rng.uniform(0.1, 2, (len(life), 1))),
    "own visits": _own_visits,
}


def _matrix(kind: str, dim: int, tau: float, rng: Generator) -> np.ndarray:
    lags = np.abs(np.subtract.outer(np.arange(dim), np.arange(dim)))
    if "chain" in kind:
        return (
            rng.uniform(0.5, 0.95) if kind == "chain" else 1 - 10 ** rng.uniform(-3, -1.7)
        ) ** lags
    if kind == "yield curve":
        maturity = np.linspace(0, 1, dim)
        loadings = np.array(
            [np.cos(k * np.pi * maturity) * (4 if k else 2) / (1 + k) ** 2.5 for k in range(6)]
        )
        scatter = loadings.T @ loadings + 10 ** rng.uniform(-5, -3) * np.eye(dim)
    else:
        market, rho = rng.choice([-1, 1, 1, 1], dim), np.sin(np.pi / 2 * tau)
        sectors = rng.standard_normal((dim, dim + 3))
        scatter = (
            rho * np.outer(market, market) + (1 - rho) * (np.corrcoef(sectors) + np.eye(dim)) / 2
        )
    return scatter / np.sqrt(np.outer(scatter.diagonal(), scatter.diagonal()))


def true_copula(of: Situation, rng: Generator) -> copgof.Copula:
    dim = int(rng.integers(COLUMNS[of.columns][0], COLUMNS[of.columns][1] + 1))
    if of.family not in OF_ANY_SIZE:
        return (common.MEMBERS | COMPOSED)[of.family].with_dim(dim)
    tau, options = rng.uniform(*STRENGTHS.get(of.strength, (0, 1))), {}
    if of.family == "t":
        options["df"] = float(np.exp(rng.uniform(np.log(2), np.log(20))))
    if of.matrix != "none":
        return copgof.FAMILIES[of.family](_matrix(of.matrix, dim, tau, rng), **options)
    if of.call not in TRUTHS and of.family not in (*ELLIPTICAL, "frank"):
        options["rotation"] = int(rng.choice([0, 0, 180, 90] if dim == 2 else [0, 0, 180]))
    sign = -1 if options.get("rotation") == 90 else 1
    return copgof.FAMILIES[of.family].from_tau(sign * tau, dim=dim, **options)


def clusters_of(n: int) -> np.ndarray:
    """Each row's cluster. Their sizes differ, and there are at least 20."""
    rng = np.random.default_rng(n)
    count = max(round(n / rng.uniform(2, 12)), 20)
    return rng.choice(count, n, p=rng.dirichlet(np.full(count, 4)))


def how_rows_are_related(serial: str, n: int) -> dict[str, Any]:
    return {"clusters": clusters_of(n)} if serial == "clusters" else {"serial": serial}


def points(of: Situation, truth: copgof.Copula, n: int, rng: Generator) -> np.ndarray:
    if of.serial == "clusters":
        return records.in_clusters(truth, clusters_of(n), rng, rng.uniform(0.1, 0.9))
    if of.serial != "stationary":
        return truth.rvs(n, rng)
    phi = rng.uniform(0.1, 0.7)
    noise = rng.standard_normal((n + series.BURN_IN, truth.dim))
    scores = signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise, axis=0)[series.BURN_IN :]
    return truth.inverse_rosenblatt(special.ndtr(scores))


def _regressed(of: Situation, truth: copgof.Copula, n: int, rng: Generator) -> tuple[Any, Any]:
    """With the arguments that go with it."""
    z = regressors.table(n, int(rng.integers(*regressors.NUMBERS[of.number], endpoint=True)), rng)
    varies = of.covariates == "varying"
    u = regressors.varying_points(truth, z, rng) if varies else points(of, truth, n, rng)
    if of.covariates == "categories" and of.ties != "none":
        u = stats.rankdata(TIES[of.ties](u, rng), axis=0) / (n + 1)
    x, options = regressors.columns(of.covariates, u, z, of.margins == "parametric", rng)
    if of.covariates != "categories" and of.ties != "none":
        x = (x * (steps := rng.uniform(5, 30) / x.std(axis=0))).round() / steps
    if of.censoring != "none":
        x = CENSORING[of.censoring](x, rng, rng.uniform(*RATES.get(of.rate, (0, 1))))
    return x, options


def _data(of: Situation, truth: copgof.Copula, n: int, rng: Generator) -> tuple[Any, str]:
    """With the name of its true margins."""
    if of.serial == "garch" and of.censoring == "none":
        returns = series.garch_returns(special.ndtri(truth.rvs(n + series.BURN_IN, rng)))
        share = rng.uniform(0, 0.13) if of.ties == "zero returns" else 0
        return np.where(
            np.abs(returns) < np.quantile(np.abs(returns), share, axis=0), 0, returns
        ), "norm"
    u = points(of, truth, n, rng)
    u = (TIES | CHANGING_TIES).get(of.ties, lambda u, _: u)(u, rng)
    if of.censoring == "none":
        return (
            (u, "poisson")
            if of.ties == "counts"
            else (special.ndtri(u.clip(1e-12, 1 - 1e-12)), "norm")
        )
    life = (
        (u + 0.5) / u.mean(axis=0)
        if of.ties == "counts"
        else 1e-9 - np.log1p(-u.clip(0, 1 - 1e-12))
    )
    rate = rng.uniform(*RATES.get(of.rate, (0, 1)))
    return CENSORING[of.censoring](life, rng, rate), "expon" if of.ties == "none" else "ranks"


def _corner(of: Situation, truth: copgof.Copula, n: int, rng: Generator) -> dict[str, Any]:
    """The arguments that put about so many rows in it. Columns that move against the first have
    the opposite tail."""
    u = truth.rvs(4000, rng)
    is_upper = (np.corrcoef(u.T)[0] > 0) == (of.tail == "upper")
    least = np.where(is_upper, u, 1 - u).min(axis=1)
    threshold = np.quantile(least, max(1 - rng.uniform(*CORNERS[of.corner]) / n, 0))
    return {
        "tail": np.where(is_upper, "upper", "lower").tolist(),
        "threshold": max(float(threshold), 0.5),
    }


def _with_another_body(x: np.ndarray, corner: dict[str, Any], rng: Generator) -> np.ndarray:
    """The rows that pass no threshold are paired anew, as a Clayton copula would pair them."""
    turned = np.where(np.array(corner["tail"]) == "upper", x, -x)
    is_body = (turned < special.ndtri(corner["threshold"])).all(axis=1)
    other = copgof.Clayton(rng.uniform(0.1, 8), dim=x.shape[1]).rvs(is_body.sum(), rng)
    x[is_body] = np.take_along_axis(np.sort(x[is_body], axis=0), other.argsort(0).argsort(0), 0)
    return x


def gaussian_vine(dim: int) -> pv.Vinecop:
    edges = [[pv.Bicop(pv.BicopFamily.gaussian)] * size for size in range(dim - 1, 0, -1)]
    return pv.Vinecop.from_structure(pv.DVineStructure(range(1, dim + 1)), pair_copulas=edges)


def mixed_sampler(vine: pv.Vinecop, rng: Generator) -> Callable[[int], np.ndarray]:
    kinds = rng.choice([*vines.MIXED, "continuous"], vine.dim)
    return vines.mixed_sampler(vine, kinds, rng)


def result(of: Situation, rng: Generator) -> copgof.TestResult:
    """Draw the data, and make the call."""
    truth = true_copula(of, rng)
    n = round(np.exp(rng.uniform(*np.log(ROWS[of.rows]))))
    vine = gaussian_vine(truth.dim) if of.call == "vine" else None
    if of.ties == MIXED:
        vine = vines.random_vine(truth.dim, rng)
        data, margins, options = mixed_sampler(vine, rng)(n), "ranks", {}
    elif of.covariates == "none":
        (data, margins), options = _data(of, truth, n, rng), {}
        margins = margins if of.margins == "parametric" else "ranks"
    else:
        data, options = _regressed(of, truth, n, rng)
        margins = options.pop("margins", "ranks")
    options |= how_rows_are_related(of.serial, n)
    if of.record != "none":
        data, further = records.AS_RECORDED[of.record](data, rng)
        margins = further.pop("margins", margins)
        options |= further
    if of.tail != "none":
        options |= _corner(of, truth, n, rng)
        if of.body == "another family":
            data = _with_another_body(data, options, rng)
        if margins == "norm":  # Laplace's law has a generalised Pareto tail on each side
            data, margins = stats.laplace.ppf(special.ndtr(data)), "genpareto"
    if of.gaps != "none":
        data[rng.uniform(size=data.shape) < rng.uniform(*GAPS[of.gaps], truth.dim)] = np.nan
        options["nan_policy"] = "keep"
    if of.stated != "none":
        model = copgof.Joint(truth, getattr(stats, margins)())
        return copgof.gof(data, model, rng=rng, n_resamples=_RESAMPLES, **options)
    if of.call == "changepoint":
        return copgof.changepoint(data, **options)
    if of.call == "vuong":  # a symmetric truth is equally far from both
        return copgof.vuong(data, "gumbel", "gumbel-180", **options)
    if of.call == "vine":
        return copgof.gof(data, vine, n_resamples=_RESAMPLES, **options)
    if of.call in TRUTHS:
        return getattr(copgof.shape, of.call.replace(" ", "_"))(data, **options)
    options |= {
        "smooth": {"statistic": "smooth"},
        "directed": {
            "statistic": "directed",
            "against": "clayton" if of.family == "frank" else "frank",
        },
        "cvm": {"statistic": "cvm"},
        "multiplier": {"statistic": "sn", "method": "multiplier", "n_resamples": 199},
        "sn": {"statistic": "sn"},
    }.get(of.call, {})
    family = (
        truth.fix(**dict.fromkeys(truth.params))
        if of.family in COMPOSED
        else type(truth)(rotation=truth.rotation)
    )
    count = _RESAMPLES if of.censoring == "none" else _AS_FOR_A_USER
    found = copgof.gof(data, family, margins, rng=rng, **{"n_resamples": count} | options)
    return found.constancy if of.call == "constancy" else found
