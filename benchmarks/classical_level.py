"""The level of the tests of the literature, and Sn's time beside rcopula's."""

import common  # isort: skip

import functools
import statistics
from typing import Any

import numpy as np
from scipy import special

import copgof
from copgof.exceptions import collecting

#: The samples take these in turn, at τ = 0.5.
FAMILIES = ("clayton", "gumbel", "frank", "gaussian")
#: With 19 replicates a p-value of 1/20 has a chance of exactly 5%, if they have the right law.
BY_BOOTSTRAP = {
    title: {"statistic": title.lower(), "n_resamples": 19}
    for title in ("Sn", "SnB", "Kendall", "White", "PIOS")
}
_MULTIPLIERS = "Sn, multipliers"
TESTS: dict[str, dict[str, Any]] = {
    _MULTIPLIERS: {"statistic": "sn", "method": "multiplier", "n_resamples": 399},
    **BY_BOOTSTRAP,
}


def rejects(test: str, n: int, is_rounded: bool, index: int) -> bool:
    rng = np.random.default_rng([common.seed("classical level", test, n, is_rounded), index])
    family = FAMILIES[index % len(FAMILIES)]
    data = special.ndtri(common.member(family, 0.5).rvs(n, rng))
    with collecting():
        result = copgof.gof(
            np.round(2 * data) if is_rounded else data, family, rng=rng, **TESTS[test]
        )
    return result.pvalue <= 0.05


def level(samples: int, workers: int) -> None:
    cells = [(100, False, samples), (1000, False, samples // 2), (100, True, samples // 4)]
    common.header(
        "Test", *(f"n = {n:,}{', rounded' * tied} ({count:,})" for n, tied, count in cells)
    )
    for test in BY_BOOTSTRAP:
        rates = []
        for n, tied, count in cells:
            found = common.each(functools.partial(rejects, test, n, tied), count, workers)
            rates.append(f"{100 * np.mean(found):.1f}")
        common.row([test, *rates])


def multipliers(samples: int, workers: int) -> None:
    common.header("Sn, multipliers", *(copgof.FAMILIES[name].title for name in FAMILIES))
    for n in (100, 200, 1000):
        found = common.each(
            functools.partial(rejects, _MULTIPLIERS, n, False), 2 * samples, workers
        )
        rates = 100 * np.reshape(found, (-1, len(FAMILIES))).mean(axis=0)
        common.row([f"n = {n:,}", *(f"{rate:.1f}" for rate in rates)])


def speed() -> None:
    import first_call  # needs rcopula
    import rcopula

    common.header("Gumbel, n = 200, 1,000 replicates", "copgof", "rcopula", "Ratio")
    works = {
        "Sn, multipliers": ("multiplier", "mult", "mpl", 15),
        "Sn, parametric bootstrap": ("bootstrap", "pb", "mpl", 1),
        "The same by inversion of τ": ("bootstrap", "pb", "itau", 1),
    }
    for label, (method, simulation, estimator, rounds) in works.items():
        ours = functools.partial(
            copgof.gof, statistic="sn", method=method, estimator=estimator, n_resamples=1000
        )
        theirs = functools.partial(rcopula.gof_test, simulation=simulation, estim_method=estimator)
        own, other = [], []
        for extra in range(rounds):
            data = first_call.draw("gumbel", 200 + extra, 2)
            own.append(first_call.seconds(ours, data, "gumbel"))
            other.append(first_call.seconds(theirs, rcopula.GumbelCopula(), data))
        time, peer = statistics.median(own), statistics.median(other)
        common.row([label, common.shown(time), common.shown(peer), f"{peer / time:.0f}"])


if __name__ == "__main__":
    arguments = common.arguments(__doc__, 1600, ("level", "multipliers", "speed"))
    if "multipliers" in arguments.only:
        multipliers(arguments.samples, arguments.workers)
    if "level" in arguments.only:
        level(arguments.samples, arguments.workers)
    if "speed" in arguments.only:
        speed()
