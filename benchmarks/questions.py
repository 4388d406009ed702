"""Random tables whose law can be simulated, and random questions about them, for the audit of the
answers.

A feature joins that audit by adding a value to a factor, or a factor to ``Setting``.
"""

import common  # isort: skip  # noqa: F401

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import records
import regressors
import situations
import statsmodels.formula.api as smf
import vines
from scipy import special, stats
from situations import Generator, pick

import copgof

#: A chance of 1% is then known to 3% of itself, which is a fifth of the narrowest interval's reach.
POPULATION = 100_000
LAWS = {
    "norm": stats.norm(10, 2),
    "gumbel_r": stats.gumbel_r(30, 8),
    "gamma": stats.gamma(3, scale=2),
    "weibull_min": stats.weibull_min(1.5),
    "lognorm": stats.lognorm(0.6),
    "genpareto": stats.genpareto(0.1),
    "poisson": stats.poisson(4),
}


class Setting(NamedTuple):
    model: str
    family: str
    strength: str
    rows: str
    columns: str
    matrix: str
    margins: str
    ties: str = "none"
    censoring: str = "none"
    gaps: str = "none"
    serial: str = "none"
    covariates: str = "none"
    tail: str = "none"

    #: What ``situations.true_copula`` asks.
    call = "default"


_FOLLOWING = "that follow a column"
_MIXED_VINE = "a mixed vine"
_ON_RANKS = {"L-moments": 1, "spliced": 0.5, "zero-inflated": 0.5}
_OF_A_SUM = ("mean of a sum", "VaR of a sum", "TVaR of a sum")
_FEATURES = {
    "ties": {"rounding": 2, "zeros": 1, "counts": 1},
    "censoring": {"fixed limit": 1, "own end": 1, "detection limits": 1, "own visits": 0.5},
    "gaps": dict.fromkeys([*situations.GAPS, _FOLLOWING], 1),
    "serial": {"stationary": 1, "clusters": 1},
    "covariates": {"location": 2, "scale": 2, "categories": 2, "models": 1, "varying": 1},
    "tail": {"upper": 1, "lower": 1},
}


#: A feature that goes with few others is drawn more often, since it is more often turned down.
_HOW_OFTEN = {"ties": 3, "censoring": 3, "gaps": 1.3, "serial": 1, "covariates": 4, "tail": 3}


def _is_true_and_taken(of: Setting) -> bool:
    """Whether its model holds for its data, and the manual does not refuse it."""
    is_exact = {of.ties, of.censoring, of.gaps, of.tail} == {"none"}
    on_ranks = of.margins == "ranks"
    return all(
        [
            of.ties in ("none", "counts") or on_ranks,
            of.ties == "none"
            or (of.censoring == "none" and of.covariates in ("none", "categories")),
            of.ties == "none" or (of.tail == "none" and (on_ranks or of.covariates == "none")),
            of.censoring == "none" or of.covariates == "none" or of.covariates == "scale",
            of.censoring == "none" or of.tail == "none",
            of.censoring == "none" or of.margins == "parametric" or of.covariates == "none",
            of.censoring != "own visits" or of.margins == "parametric",
            of.covariates != "varying" or (is_exact and of.matrix == "none"),
            of.covariates != "varying" or (of.margins != "mixed" and of.serial == "none"),
            of.covariates != "varying" or of.family in situations.OF_ANY_SIZE,
            of.covariates != "models" or (on_ranks and of.gaps == "none"),
            of.tail == "none" or on_ranks or (of.covariates == "none" and of.tail == "upper"),
            of.tail == "none" or of.rows in ("300-1000", "1000-4000"),
            of.rows != "30-80" or {of.covariates, of.serial, of.gaps} == {"none"},
            of.columns != "6-10" or {of.ties, of.censoring, of.tail} == {"none"},
            of.columns != "6-10" or of.margins != "mixed",
            of.model in ("its family", "a vine") or on_ranks,
            of.model == "its family" or of.covariates != "varying",
            of.model != _MIXED_VINE or (is_exact and {of.covariates, of.serial} == {"none"}),
            of.gaps != _FOLLOWING or (of.columns == "2" and of.margins != "mixed"),
            of.gaps != _FOLLOWING or {of.censoring, of.tail, of.covariates} == {"none"},
            of.gaps != _FOLLOWING or of.ties != "counts" or on_ranks,
            of.model != "a vine"
            or ({of.ties, of.tail} == {"none"} and of.censoring != "own visits"),
        ]
    )


def setting(rng: Generator) -> Setting:
    """The weights favour what people have most, and what is quick to fit."""
    model = pick(rng, {"its family": 95, "flexible": 3, "a vine": 2, _MIXED_VINE: 1.5})
    columns = pick(rng, {"2": 85, "3-5": 12, "6-10": 3})
    columns = {"flexible": "2", "a vine": "3-5", _MIXED_VINE: "3-5"}.get(model, columns)
    others = ("bb1", "plackett", "galambos") if columns == "2" else ()
    family = (
        "gaussian" if model == "a vine" else str(rng.choice([*situations.OF_ANY_SIZE, *others]))
    )
    has_a_matrix = family in situations.ELLIPTICAL and columns != "2"
    strength = pick(rng, {"weak": 2, "moderate": 5, "strong": 3})
    count = 0 if model == _MIXED_VINE else rng.choice(3, p=[0.2, 0.45, 0.35])
    if model == "its family" and columns != "6-10" and rng.random() < 0.08:
        margins = pick(rng, _ON_RANKS)
        ties = "zeros" if margins == "zero-inflated" else "none"
        gaps = pick(rng, {"none": 5, next(iter(situations.GAPS)): 1})
        strength = strength if family in situations.OF_ANY_SIZE else "its own"
        rows = pick(rng, {"80-300": margins != "spliced", "300-1000": 1})
        matrix = "factors" if has_a_matrix else "none"
        return Setting(model, family, strength, rows, columns, matrix, margins, ties, gaps=gaps)
    while True:
        features = {pick(rng, _HOW_OFTEN) for _ in range(count)}
        of = Setting(
            model,
            family,
            strength if family in situations.OF_ANY_SIZE else "its own",
            pick(rng, {"30-80": 1, "80-300": 5, "300-1000": 4, "1000-4000": 0.7}),
            columns,
            "factors" if has_a_matrix else "none",
            pick(rng, {"ranks": 5, "parametric": 4, "mixed": 1}),
            **{name: pick(rng, _FEATURES[name]) for name in sorted(features)},
        )
        if _is_true_and_taken(of):
            return of


class Table(NamedTuple):
    """What a user passes, and the rows that the answers are about."""

    columns: dict[str, Any]
    copula: Any
    options: dict[str, Any]
    #: The true values of many more rows: at ``at``, or else over the table's own covariates.
    population: np.ndarray
    at: dict[str, Any] | None


def _law_names(of: Setting, dim: int, rng: Generator) -> list[str]:
    names = ["norm", "gumbel_r", "gamma", "weibull_min", "lognorm"]
    if of.covariates != "none":
        names = names[2:] if of.covariates == "scale" else names[:2]
    if of.censoring != "none":
        names = ["weibull_min"]
    if of.margins == "zero-inflated":
        names = ["gamma", "lognorm"]
    if of.ties == "counts":
        names = ["poisson"]
    if of.tail != "none" and of.margins != "ranks":
        names = ["genpareto"]
    return rng.choice(names, dim).tolist()


def _values(
    of: Setting, laws: list[Any], rng: Generator
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """The map from a copula's points and their covariates to a table's true values."""
    slopes = rng.normal(size=(2, 1)) + 0.3 * rng.normal(size=(2, len(laws)))
    zeros, steps = rng.uniform(0.1, 0.7), rng.uniform(1, 10)
    grid = np.linspace(-6, 6, 2001)  # SciPy's own quantiles would be most of the audit's time
    quantiles = [law.ppf(special.ndtr(grid)) for law in laws]

    def values(u: np.ndarray, z: np.ndarray) -> np.ndarray:
        scores = special.ndtri(u)
        if of.ties == "rounding":
            scores = np.round(scores * steps) / steps
        if of.margins == "zero-inflated":
            positive = special.ndtri(((u - zeros) / (1 - zeros)).clip(1e-9))
            x = np.column_stack(list(map(np.interp, positive.T, [grid] * len(laws), quantiles)))
            return np.where(u > zeros, x, 0)
        if of.ties == "zeros":
            scores = np.maximum(scores, special.ndtri(zeros))
        x = np.column_stack(list(map(np.interp, scores.T, [grid] * len(laws), quantiles)))
        if of.ties == "counts":
            x = laws[0].cdf(np.arange(40)).searchsorted(u).astype(float)
        if of.covariates in ("none", "scale"):
            return x * np.exp(0.3 * z @ slopes) if of.covariates == "scale" else x
        return x + z @ slopes * [law.std() / 2 for law in laws]

    return values


def _covariates(of: Setting, n: int, rng: Generator) -> np.ndarray:
    if of.covariates == "categories":
        return np.c_[rng.integers(3, size=n), np.zeros(n)]
    return regressors.table(n, 2, rng).round(1)


def _points_at(of: Setting, truth: Any, z: np.ndarray, seed: int, rng: Generator) -> np.ndarray:
    """``seed`` sets how the strength varies."""
    if of.covariates != "varying":
        return truth.rvs(len(z), rng)
    u = rng.uniform(size=(len(z), truth.dim))
    first, slope = truth.parameters[0], np.random.default_rng(seed).uniform(-0.25, 0.25)
    centre = first.link.forward(truth.params[first.name])
    for value in np.unique(z[:, 0]):
        own = truth.fix(**{first.name: first.value_at(centre + slope * value)})
        u[z[:, 0] == value] = own.inverse_rosenblatt(u[z[:, 0] == value])
    return u


def _as_reported(of: Setting, x: np.ndarray, rng: Generator) -> list[Any]:
    if of.gaps == _FOLLOWING:
        x = records.with_gaps_that_follow(x, rng, rng.uniform(-1.5, 1.5))
    elif of.gaps != "none":
        shares = rng.uniform(*situations.GAPS[of.gaps], x.shape[1])
        x = np.where(rng.uniform(size=x.shape) < shares, np.nan, x)
    if of.censoring == "none":
        return list(x.T)
    cells = situations.CENSORING[of.censoring](np.nan_to_num(x), rng, rng.uniform(0.1, 0.5))
    ends = (cell.ends("", *np.broadcast_arrays(*cell.parts)) for cell in cells)
    return [
        copgof.Interval(*np.where(np.isnan(column), np.nan, two))
        for column, two in zip(x.T, ends, strict=True)
    ]


def _model(of: Setting, truth: Any) -> Any:
    if of.model == "a vine":
        return situations.gaussian_vine(truth.dim)
    family = type(truth)(rotation=truth.rotation)
    return copgof.Flexible(family) if of.model == "flexible" else family


def table(of: Setting, rng: Generator) -> Table:
    truth = situations.true_copula(of, rng)
    n = round(np.exp(rng.uniform(*np.log(situations.ROWS[of.rows]))))
    if of.model == _MIXED_VINE:
        vine = vines.random_vine(truth.dim, rng)
        sampler = situations.mixed_sampler(vine, rng)
        columns = dict(zip("abcde", sampler(n).T, strict=False))
        return Table(columns, vine, {"margins": "ranks"}, sampler(POPULATION), None)
    names = _law_names(of, truth.dim, rng)
    values = _values(of, [LAWS[name] for name in names], rng)
    z, seed = _covariates(of, n, rng), int(rng.integers(2**32))
    are_related = of.serial != "none"
    u = situations.points(of, truth, n, rng) if are_related else _points_at(of, truth, z, seed, rng)
    columns = dict(zip("abcdefghij", _as_reported(of, values(u, z), rng), strict=False))

    margins = {
        "ranks": "ranks",
        "parametric": names,
        "mixed": [names[0], *["ranks"] * (truth.dim - 1)],
        "L-moments": names,
        "spliced": copgof.Spliced(upper=0.85),
    }
    options: dict[str, Any] = {"margins": margins.get(of.margins)}
    if of.margins == "zero-inflated":
        options["margins"] = list(map(copgof.ZeroInflated, names))
    if of.margins == "L-moments":
        options["estimator"] = "lmoments"
    options |= situations.how_rows_are_related(of.serial, n)
    covariates = {"z": z[:, 0], "w": z[:, 1]}
    if of.covariates == "categories":
        covariates = {"z": z[:, 0].astype(int).astype(str)}
    if of.covariates == "models":
        frame = pd.DataFrame(columns | covariates)
        options["margins"] = [smf.ols(f"{name} ~ z + w", frame).fit() for name in columns]
    elif of.covariates != "none":
        options |= {"covariates": covariates, "varying": of.covariates == "varying"}
    if of.gaps != "none":
        options["nan_policy"] = "keep"
    if of.tail != "none":
        options |= {"tail": of.tail, "threshold": rng.uniform(0.6, 0.8)}

    rows = np.resize(np.arange(n), POPULATION)
    at = None
    if of.covariates != "none" and (rng.random() < 0.6 or of.tail != "none"):
        rows[:] = rng.integers(n)
        at = {name: column[rows[0]].item() for name, column in covariates.items()}
    population = values(_points_at(of, truth, z[rows], seed, rng), z[rows])
    return Table(columns, _model(of, truth), options, population, at)


class Question(NamedTuple):
    kind: str
    #: By column: 1 if it is asked to be high and −1 if low, and the level that it must pass.
    limits: dict[str, tuple[int, float]]
    #: Of a quantile of the first of those columns.
    chance: float

    def _total(self, x: Any) -> Any:
        """Of the excesses over the levels, in units of those levels."""
        parts = (
            sign * (x[name] - level) / abs(level) for name, (sign, level) in self.limits.items()
        )
        return sum(parts)

    def _of_a_sum(self, fit: copgof.Fit, **options: Any) -> copgof.Prediction:
        if self.kind == "mean of a sum":
            return fit.mean(self._total, **options)
        method = fit.quantile if self.kind == "VaR of a sum" else fit.expected_shortfall
        return method(self._total, max(self.chance, 1 - self.chance), **options)

    def put_to(self, fit: copgof.Fit, **options: Any) -> copgof.Prediction:
        if self.kind in _OF_A_SUM:
            return self._of_a_sum(fit, **options)
        event = {
            name: f"{'>' if sign > 0 else '<'}{level!r}"
            for name, (sign, level) in self.limits.items()
        }
        first = next(iter(event))
        others = {name: text for name, text in event.items() if name != first}
        if self.kind in ("and", "or"):
            return fit.probability(event, kind=self.kind, **options)
        if self.kind == "conditional":
            return fit.probability({first: event[first]}, others, **options)
        if self.kind.endswith("quantile"):
            given = others if self.kind == "conditional quantile" else None
            return fit.quantile(first, self.chance, given, **options)
        levels = {name: level for name, (_, level) in self.limits.items()}
        tail = ["upper" if sign > 0 else "lower" for sign, _ in self.limits.values()]
        kind = "kendall" if self.kind == "Kendall's period" else "and"
        return fit.return_period(levels, kind, tail=tail, **options)

    def truth_in(self, of: Table) -> float:
        if self.kind in _OF_A_SUM:
            totals = np.sort(self._total(dict(zip(of.columns, of.population.T, strict=True))))
            worst = totals[round(max(self.chance, 1 - self.chance) * totals.size) :]
            return (totals.mean(), worst[0], worst.mean())[_OF_A_SUM.index(self.kind)]
        places = [list(of.columns).index(name) for name in self.limits]
        signs, levels = np.transpose(list(self.limits.values()))
        turned = of.population[:, places] * signs
        passes = turned > signs * levels
        given = passes[:, 1:].all(axis=1)
        if self.kind.endswith("quantile"):
            rows = given if self.kind == "conditional quantile" else slice(None)
            return np.quantile(of.population[rows, places[0]], self.chance, method="inverted_cdf")
        if self.kind == "Kendall's period":
            points = np.ascontiguousarray(turned.T)
            heights = copgof._core.empirical_cdf(points, points)  # noqa: SLF001
            return 1 / np.mean(heights > np.mean(~passes.any(axis=1)))
        if self.kind == "conditional":
            return passes[given, 0].mean()
        return {
            "and": passes.all(axis=1).mean(),
            "or": passes.any(axis=1).mean(),
            "period": 1 / max(passes.all(axis=1).mean(), 1e-300),
        }[self.kind]


def question(of: Setting, asked_of: Table, rng: Generator) -> Question:
    """One about the side on which the columns go together, and within the reach of the data."""
    kinds = {"and": 3, "or": 1, "conditional": 2, "period": 1}
    is_one_law = of.covariates == "none" or asked_of.at
    if is_one_law:
        kinds |= {"quantile": 1, "conditional quantile": 2}
    has_whole_columns = of.tail == "none" and (of.censoring == "none" or of.margins == "parametric")
    if is_one_law and has_whole_columns and of.ties in ("none", "zeros"):
        kinds |= dict.fromkeys(_OF_A_SUM, 0.4)
    if is_one_law and of.columns == "2" and {of.ties, of.tail} == {"none"}:
        kinds["Kendall's period"] = 0.5
    population, names = asked_of.population, list(asked_of.columns)
    places = rng.permutation(len(names))[: 2 if rng.random() < 0.6 else 3]
    signs = np.sign(np.corrcoef(population[:5000, places].T)[0]) * rng.choice([1, 1, -1])
    if of.tail != "none" or of.ties == "zeros":
        signs[:] = -1 if of.tail == "lower" else 1
    if (
        of.censoring in ("fixed limit", "own end", "detection limits")
        and of.margins != "parametric"
    ):
        signs[:] = 1 if of.censoring == "detection limits" else -1
    n = len(next(iter(asked_of.columns.values())))
    rarest = 0.02 if of.margins == "parametric" else min(max(0.02, 15 / n), 0.25)
    shares = np.exp(rng.uniform(np.log(rarest), np.log(0.15 if of.tail != "none" else 0.3), 4))
    chances = np.where(
        np.r_[signs, signs[0]] > 0, 1 - shares[: signs.size + 1], shares[: signs.size + 1]
    )
    limits = {
        names[j]: (int(sign), float(np.quantile(population[:, j], chance, method="inverted_cdf")))
        for j, sign, chance in zip(places, signs, chances, strict=False)
    }
    return Question(pick(rng, kinds), limits, float(chances[-1]))
