"""Rows as they really come: copied, heaped, clustered, with gaps that follow a column, and so on.

Each row of the table gives the per cent of true copulas that are rejected at 5%, and the per cent
that come with a warning of the cause.
"""

import common  # isort: skip

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

import copgof

Generator = np.random.Generator
#: The data, and the further arguments of the call.
Drawn = tuple[Any, dict[str, Any]]


def with_copies(x: np.ndarray, rng: Generator, share: float = 0.3) -> tuple[np.ndarray, np.ndarray]:
    """The rows, and which of the first ones each is."""
    origins = rng.permutation(np.r_[np.arange(len(x)), rng.choice(len(x), int(share * len(x)))])
    return x[origins], origins


def heaped(x: np.ndarray, rng: Generator, share: float = 0.3) -> tuple[np.ndarray, np.ndarray]:
    """Some rows are rounded to 1, and the rest to a tenth. With each row's step."""
    steps = np.where(rng.random((len(x), 1)) < share, 1, 0.1)
    return (np.round(x / steps) * steps).round(6), steps


def with_gaps_that_follow(x: np.ndarray, rng: Generator, slope: float = 2) -> np.ndarray:
    """The last column is missing more often where the first is high."""
    scores = special.ndtri(stats.rankdata(x[:, 0]) / (len(x) + 1))
    x[rng.random(len(x)) < special.expit(slope * scores - 1.3), -1] = np.nan
    return x


def in_clusters(
    truth: copgof.Copula, ids: np.ndarray, rng: Generator, correlation: float
) -> np.ndarray:
    """Every row has the copula exactly."""
    shared = rng.standard_normal((ids.max() + 1, truth.dim))[ids]
    own = rng.standard_normal(shared.shape)
    scores = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    return truth.inverse_rosenblatt(special.ndtr(scores))


def _scores(truth: copgof.Copula, n: int, rng: Generator) -> np.ndarray:
    return special.ndtri(truth.rvs(n, rng))


def _copied(
    truth: copgof.Copula, n: int, rng: Generator, digits: int = 12, labelled: bool = False
) -> Drawn:
    x, origins = with_copies(_scores(truth, n, rng).round(digits), rng)
    return x, {"clusters": origins} if labelled else {}


def _heaped(truth: copgof.Copula, n: int, rng: Generator, remedy: str = "") -> Drawn:
    x, steps = heaped(_scores(truth, n, rng), rng)
    if remedy == "intervals":
        return [copgof.Interval(c - steps[:, 0] / 2, c + steps[:, 0] / 2) for c in x.T], {}
    return x.round() if remedy else x, {}


def _clustered(truth: copgof.Copula, n: int, rng: Generator, size: int = 10) -> Drawn:
    ids = rng.permutation(n) // size
    return in_clusters(truth, ids, rng, 0.8), {"clusters": ids}


def _gaps(x: np.ndarray, rng: Generator, slope: float = 2, margins: str = "") -> Drawn:
    options = {"margins": margins} if margins else {}
    return with_gaps_that_follow(x, rng, slope), options | {"nan_policy": "keep"}


def _at_an_edge(x: np.ndarray, rng: Generator, **options: Any) -> Drawn:
    u, z = special.ndtr(x), rng.standard_normal((len(x), 3))
    errors = np.c_[stats.gumbel_r.ppf(u[:, 0]), stats.expon.ppf(u[:, 1:])]
    return errors + (z @ [1.2, -0.8, 0.4])[:, None], options | {"covariates": z}


def _curved(x: np.ndarray, rng: Generator) -> Drawn:
    z = rng.lognormal(size=len(x))
    return x + 0.7 * np.log(z)[:, None], {"covariates": z}


def _outside_the_list(x: np.ndarray, rng: Generator) -> Drawn:
    u = special.ndtr(x)
    columns = np.c_[stats.laplace_asymmetric.ppf(u[:, 0], 1.3), stats.fisk.ppf(u[:, 1], 3)]
    return columns, {"margins": "auto"}


#: For the audit of the level. Each takes normal scores.
AS_RECORDED: dict[str, Callable[[np.ndarray, Generator], Drawn]] = {
    "copies": lambda x, rng: (with_copies(x, rng, rng.uniform(0.02, 1))[0], {}),
    "heaping": lambda x, rng: (heaped(x, rng, rng.uniform(0.05, 0.7))[0], {}),
    "gaps that follow a column": lambda x, rng: _gaps(x, rng, rng.uniform(-3, 3)),
    "margins outside BIC's list": _outside_the_list,
    "errors with an edge": _at_an_edge,
    "a curved effect": _curved,
}


def _of_scores(change: Callable[..., Drawn], **options: Any) -> Callable[..., Drawn]:
    return lambda truth, n, rng: change(_scores(truth, n, rng), rng, **options)


def _plain(truth: copgof.Copula, n: int, rng: Generator) -> Drawn:
    """Rounded to a random precision, with a few gaps that fall by chance."""
    x = (_scores(truth, n, rng) * rng.uniform(1, 100, 2)).round()
    x[rng.random(x.shape) < 0.1] = np.nan
    return x, {"nan_policy": "keep"}


class Record(NamedTuple):
    draw: Callable[[copgof.Copula, int, Generator], Drawn]
    n: int
    families: tuple[str, ...] = ("clayton", "gumbel", "frank", "gaussian")


given = functools.partial
RECORDS = {
    "Clean: rounded, with gaps": Record(_plain, 500),
    "30% of rows copied": Record(_copied, 3000),
    "The same, rounded to a tenth": Record(given(_copied, digits=1), 300),
    "The same, with `clusters=`": Record(given(_copied, labelled=True), 3000),
    "30% of rows heaped": Record(_heaped, 300),
    "The same, in a long record": Record(_heaped, 2000),
    "The same, all rounded coarsely": Record(given(_heaped, remedy="rounding"), 2000),
    "The same, as intervals": Record(given(_heaped, remedy="intervals"), 2000),
    "Clusters of 10, with `clusters=`": Record(_clustered, 1000),
    "Clusters of 25, with `clusters=`": Record(given(_clustered, size=25), 1000),
    "Gaps that follow the other column": Record(_of_scores(_gaps), 500),
    "The same, with normal margins": Record(_of_scores(_gaps, margins="norm"), 500),
    "Errors that end at an edge, Clayton": Record(_of_scores(_at_an_edge), 2000, ("clayton",)),
    "The same, in the other tail": Record(
        _of_scores(_at_an_edge, tail="upper"), 2000, ("clayton",)
    ),
    "A curved effect of a skewed covariate": Record(_of_scores(_curved), 500),
    '`margins="auto"` on laws outside its list': Record(_of_scores(_outside_the_list), 500),
}
CAUSES = {"repeated rows", "heaping", "gaps follow a column", "residuals depend", "abrupt errors"}


def _trial(name: str, index: int) -> tuple[bool, bool, float]:
    """Whether it is rejected, whether it is warned of, and the error of τ."""
    record, rng = RECORDS[name], np.random.default_rng([common.seed(name), index])
    family = record.families[index % len(record.families)]
    data, options = record.draw(common.member(family, 0.5), record.n, rng)
    with copgof.exceptions.collecting():
        result = copgof.gof(data, family, rng=rng, **options)
    is_warned = any(note.kind in CAUSES for note in result.findings_at_hand)
    return result.pvalue < 0.05, is_warned, result.fit.copula.tau - 0.5


if __name__ == "__main__":
    parser = common.parser(__doc__, 200)
    parser.add_argument("--only", nargs="+", default=[""], help="words in the rows to run")
    asked = parser.parse_args()
    common.header("Rows", "n", "Rejected", "Warned", "Rejected with no warning", "Bias of τ")
    for label in (label for label in RECORDS if any(words in label for words in asked.only)):
        found = common.each(functools.partial(_trial, label), asked.samples, asked.workers)
        rejected, warned, errors = np.transpose(found)
        shares = (f"{100 * share.mean():.1f}" for share in (rejected, warned, rejected > warned))
        common.row([label, f"{RECORDS[label].n:,}", *shares, f"{errors.mean():.3f}"])
