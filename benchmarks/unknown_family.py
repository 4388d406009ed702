"""How often the interval of a joint 1% corner covers the truth when the family is not known: a
comparison's, and its recommended fit's."""

import common  # isort: skip

import functools
import itertools
import time
from collections.abc import Callable

import numpy as np
from scipy import special, stats

import copgof

Generator = np.random.Generator
Truth = Callable[[int, Generator], np.ndarray]


def _shock(n: int, rng: Generator) -> np.ndarray:
    """One row in thirty has a large shock that both columns share."""
    return (
        rng.standard_normal((n, 2))
        + 0.6 * rng.standard_normal((n, 1))
        + 3 * (rng.random((n, 1)) < 1 / 30)
    )


def _skewed_t(n: int, rng: Generator) -> np.ndarray:
    mixing = 6 / rng.chisquare(6, (n, 1))
    return -0.3 * mixing + np.sqrt(mixing) * (
        rng.standard_normal((n, 2)) + rng.standard_normal((n, 1))
    )


def _sum_and_part(n: int, rng: Generator) -> np.ndarray:
    return rng.gamma(2, size=(n, 2)).cumsum(axis=1)


AMONG = {name: common.member(name, 0.4).rvs for name in ("gumbel", "clayton", "gaussian", "t")}
OUTSIDE = {
    "Khoudraji": copgof.Khoudraji(copgof.Gumbel(3.0), (0.6, 0.95)).rvs,
    "Clayton and Gumbel": copgof.Mixture([copgof.Clayton(2.0), copgof.Gumbel(1.5)], (0.6, 0.4)).rvs,
    "two regimes": copgof.Mixture([copgof.Gaussian(0.1), copgof.Gaussian(0.85)], (0.6, 0.4)).rvs,
    "BB8": copgof.BB8(4.0, 0.8).rvs,
}
#: These were written after the method was fixed.
LAST = {
    "a rare shock": _shock,
    "a skewed t": _skewed_t,
    "a sum and its part": _sum_and_part,
    "BB7": copgof.BB7(1.4, 1.0).rvs,
}
SETS: dict[str, dict[str, Truth]] = {
    "Among the families": AMONG,
    "Outside them": OUTSIDE,
    "Chosen last": LAST,
}
SIZES = (100, 500, 2000)
_POPULATION = 1_000_000


@functools.cache
def _population(name: str) -> np.ndarray:
    """Its rows as normal scores."""
    x = (AMONG | OUTSIDE | LAST)[name](_POPULATION, np.random.default_rng(common.seed(name)))
    return special.ndtri(stats.rankdata(x, axis=0) / (_POPULATION + 1))


def trial(group: str, n: int, margins: str, index: int) -> list[float]:
    """Whether each interval covers, and the ratio of its ends; and the comparison's seconds.

    The levels are each column's 1% point. Ranks must have rows beyond them, so there they are at
    least five rows in. The tails take turns.
    """
    name = list(SETS[group])[index % len(SETS[group])]
    sign = 1 if index // len(SETS[group]) % 2 else -1
    rng = np.random.default_rng([common.seed(group, n, margins), index])
    scores = sign * _population(name)
    x = scores[rng.integers(_POPULATION, size=n)]
    levels = np.full(2, special.ndtri(0.99))
    if margins == "ranks":
        levels = np.minimum(levels, np.sort(x, axis=0)[-6])
    truth = np.mean((scores[:, 0] > levels[0]) & (scores[:, 1] > levels[1]))
    event = {j: f"{'>' if sign > 0 else '<'}{sign * level}" for j, level in enumerate(levels)}
    with copgof.exceptions.collecting():
        table = copgof.compare(sign * x, margins=margins)
        start = time.process_time()
        ours = table.probability(event).interval
        seconds = time.process_time() - start
        single = table.recommended.fit.probability(event).interval
    return [
        f for low, high in (ours, single) for f in (low <= truth <= high, high / max(low, 1e-300))
    ] + [seconds]


if __name__ == "__main__":
    options = common.arguments(__doc__, 120)
    common.header(
        "Truths", "n", "Margins", "Covers", "Width", "One fit covers", "Its width", "Time"
    )
    for cell in itertools.product(SETS, SIZES, ("ranks", "norm")):
        found = np.array(
            common.each(functools.partial(trial, *cell), options.samples, options.workers)
        )
        covers, widths = 100 * found[:, [0, 2]].mean(axis=0), np.median(found[:, [1, 3]], axis=0)
        figures = (f"{covers[0]:.0f}", f"{widths[0]:.1f}", f"{covers[1]:.0f}", f"{widths[1]:.1f}")
        common.row([*cell, *figures, common.shown(np.median(found[:, 4]))])
