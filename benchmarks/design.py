"""How often the 95% intervals of design events and quantiles cover the truth, in per cent.

The samples take Gumbel's copula in each rotation, and each kind of period, in turn. The event lies
in the corner where that rotation's extremes come together.
"""

import common  # isort: skip

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import copgof
from copgof.exceptions import collecting

TAILS = {
    0: ["upper", "upper"],
    90: ["lower", "upper"],
    180: ["lower", "lower"],
    270: ["upper", "lower"],
}
TURNS = list(itertools.product(TAILS, ("and", "or", "kendall")))


class Case(NamedTuple):
    law: Any
    margins: str
    n: int
    period: float
    threshold: float | None = None


CASES = {
    "Normal, n = 100, 100 years": Case(stats.norm(), "norm", 100, 100),
    "Gumbel's law, n = 60, 50 years": Case(stats.gumbel_r(), "gumbel_r", 60, 50),
    "Ranks, n = 1,000, 20 years": Case(stats.logistic(), "ranks", 1000, 20),
    "Above a threshold, n = 1,000, 200 years": Case(stats.laplace(), "genpareto", 1000, 200, 0.8),
}


def answers(fit: copgof.Fit, case: Case, turn: int, confidence: float | None) -> list[Any]:
    """The design event; and the other column's median, given that the first is extreme."""
    rotation, kind = TURNS[turn]
    tail, rare = TAILS[rotation], 1 / case.period
    given = f">{case.law.isf(rare)}" if tail[0] == "upper" else f"<{case.law.ppf(rare)}"
    return [
        fit.design_event(case.period, kind, tail=tail, size=1, confidence=confidence),
        fit.quantile(1, 0.5, {0: given}, confidence=confidence),
    ]


@functools.cache
def true_values(name: str, turn: int) -> np.ndarray:
    case, truth = CASES[name], copgof.Gumbel(2.0, rotation=TURNS[turn][0])
    known = copgof.fit(case.law.ppf(truth.rvs(200, 0)), truth, case.law)
    return np.hstack([answer.value for answer in answers(known, case, turn, None)])


def covers(name: str, index: int) -> np.ndarray:
    case, turn = CASES[name], index % len(TURNS)
    rotation = TURNS[turn][0]
    u = copgof.Gumbel(2.0, rotation=rotation).rvs(case.n, [common.seed("design", name), index])
    corner = {"tail": TAILS[rotation], "threshold": case.threshold} if case.threshold else {}
    with collecting():
        fit = copgof.fit(case.law.ppf(u), copgof.Gumbel(rotation=rotation), case.margins, **corner)
        low, high = np.vstack([answer.interval for answer in answers(fit, case, turn, 0.95)]).T
        values = true_values(name, turn)
    return (low <= values) & (values <= high)


if __name__ == "__main__":
    options = common.arguments(__doc__, 240)
    common.header("Margins", "Design event", "Conditional quantile")
    for name in CASES:
        found = np.array(
            common.each(functools.partial(covers, name), options.samples, options.workers)
        )
        common.row([name, *(f"{100 * part.mean():.1f}" for part in (found[:, :2], found[:, 2]))])
