"""The flexible copula on simulated data: what it costs when a family is right, how well it gives
corners when none is, how conservative its test is, and its time. Also how often compare
recommends the true family."""

import common  # isort: skip

import functools
import itertools
import statistics
import time
from unittest import mock

import numpy as np
import pyvinecopulib as pv
from scipy import stats

import copgof
from copgof._fit import correction, flexible
from copgof.exceptions import collecting

FAMILIES = ("clayton", "gumbel", "frank", "gaussian", "t")
K, M = copgof.Khoudraji, copgof.Mixture
#: Outside every family that the flexible copula takes as a base.
TRUTHS = {
    "Khoudraji–Frank": K(copgof.Frank(14.0), (0.6, 0.95)),
    "Two regimes": M([copgof.Gaussian(0.9), copgof.Gaussian(-0.3)], (0.65, 0.35)),
    "Clayton and Joe": M([copgof.Clayton(1.0), copgof.Joe(8.0)], (0.6, 0.4)),
    "Khoudraji–Gaussian and Frank": M(
        [K(copgof.Gaussian(0.95), (1, 0.6)), copgof.Frank(2.0)], (0.7, 0.3)
    ),
}
N, CORNERS = 1000, (0.1, 0.01)


def generator(*cell: object) -> np.random.Generator:
    return np.random.default_rng(common.seed("flexible", *cell))


def gain(truth: copgof.Copula, n: int, least: float, index: int) -> tuple[float, bool]:
    """Over the base, on new rows; and whether there is a correction at all."""
    correction.LEAST_EVIDENCE, rng = least, generator("gain", truth, n, index)
    copula, new = copgof.fit(truth.rvs(n, rng), "flexible").copula, truth.rvs(5000, rng)
    return np.mean(copula.logpdf(new) - copula.base.logpdf(new)), copula.internal.is_corrected


def report_evidence(samples: int, workers: int) -> None:
    common.header(
        "Least evidence", "n", "Gain on families", "The worst of them", "Corrected", "Gain beyond"
    )
    for least in (0.5, correction.LEAST_EVIDENCE, 4.0):
        for n in (100, N):
            inside, outside = (
                np.array(
                    [
                        common.each(functools.partial(gain, t, n, least), samples, workers)
                        for t in truths
                    ]
                )
                for truths in ([common.member(name, 0.5) for name in FAMILIES], TRUTHS.values())
            )
            means, share = inside[..., 0].mean(axis=1), f"{100 * inside[..., 1].mean():.0f}%"
            common.row(
                [
                    least,
                    n,
                    f"{means.mean():.4f}",
                    f"{means.min():.4f}",
                    share,
                    f"{outside[..., 0].mean():.4f}",
                ]
            )


def corners(truth: copgof.Copula, index: int) -> list[list[float]]:
    """For each corner: the logs of three estimates over the truth, and two intervals' coverage.
    The margins are taken by ranks, and TLL has no interval."""
    u, found = truth.rvs(N, generator("corners", truth, index)), []
    controls = pv.FitControlsBicop(family_set=[pv.BicopFamily.tll])
    peer = pv.Bicop.from_data(np.asfortranarray(stats.rankdata(u, axis=0) / (N + 1)), controls)
    with collecting():
        flexible = copgof.fit(u, "flexible")
        fits = flexible, copgof.fit(u, flexible.family.base)
        for size in CORNERS:
            at = [1 - size] * 2
            real, *others = (
                2 * size - 1 + c.cdf(np.array([at])).item()
                for c in (truth, *(f.copula for f in fits), peer)
            )
            ends = [fit.probability(dict.fromkeys(range(2), f">{at[0]}")).interval for fit in fits]
            found.append(
                [
                    *np.log(np.maximum(others, 1e-6) / real),
                    *(low < real < high for low, high in ends),
                ]
            )
    return found


def report_corners(samples: int, workers: int) -> None:
    common.header(
        "Truth", "Corner", "Flexible", "Best family", "TLL", "Flexible covers", "Family covers"
    )
    for name, truth in TRUTHS.items():
        found = np.array(common.each(functools.partial(corners, truth), samples, workers))
        for size, own in zip(CORNERS, found.swapaxes(0, 1), strict=True):
            figures = [*np.sqrt(np.mean(own[:, :3] ** 2, axis=0)), *own[:, 3:].mean(axis=0)]
            common.row([name, f"{size:.0%}", *(f"{100 * figure:.0f}" for figure in figures)])


def rejections(truth: copgof.Copula, n: int, index: int) -> list[bool]:
    """Of the flexible copula, on rows from the truth, and on rows from a flexible fit to those."""
    rng = generator("level", truth, n, index)
    with collecting():
        first = copgof.gof(truth.rvs(n, rng), "flexible")
        again = copgof.gof(first.fit.copula.rvs(n, rng), "flexible")
    return [first.pvalue < 0.05, again.pvalue < 0.05]


def report_level(samples: int, workers: int) -> None:
    common.header("Truth", "n", "Rejected", "If a flexible copula is the truth")
    for name, truth in {"Gumbel": copgof.Gumbel(2.0), **TRUTHS}.items():
        for n in (200, N):
            found = common.each(functools.partial(rejections, truth, n), 2 * samples, workers)
            common.row([name, n, *(f"{100 * rate:.1f}" for rate in np.mean(found, axis=0))])


def is_recommended(name: str, index: int) -> list[bool]:
    with collecting():
        table = copgof.compare(common.member(name, 0.5).rvs(400, generator("choice", name, index)))
        return [r.fit.family == copgof.FAMILIES[name]() for r in (table.recommended, table.best)]


def report_choice(samples: int, workers: int) -> None:
    common.header("Truth", "Recommended", "Lowest AIC")
    for name in FAMILIES[:4]:
        found = common.each(functools.partial(is_recommended, name), 3 * samples, workers)
        common.row([name, *(f"{100 * rate:.0f}" for rate in np.mean(found, axis=0))])


def held_out(n: int, is_by_aic: bool, index: int) -> float:
    """The mean log-density on new rows, less the truth's."""
    truth, rng = copgof.Plackett(2.0), generator("spikes", n, index)
    data, new = truth.rvs(n, rng), truth.rvs(5000, rng)
    cost = (lambda fit: fit.aic) if is_by_aic else flexible.cost_as_a_base
    with collecting(), mock.patch.object(flexible, "cost_as_a_base", cost):
        return np.mean(copgof.fit(data, "flexible").copula.logpdf(new) - truth.logpdf(new))


def report_spikes(samples: int, workers: int) -> None:
    common.header("Rows", "Base chosen by", "Mean loss on new rows", "Worst loss")
    for n, is_by_aic in itertools.product((50, 110, 400), (True, False)):
        losses = -np.array(common.each(functools.partial(held_out, n, is_by_aic), samples, workers))
        rule = "AIC" if is_by_aic else "Our rule"
        common.row([n, rule, f"{losses.mean():.3f}", f"{losses.max():.3f}"])


def report_speed(samples: int, workers: int) -> None:
    def seconds(truth: copgof.Copula, n: int) -> float:
        data = truth.rvs(n, generator("speed", n))
        start = time.perf_counter()
        copgof.fit(data, "flexible")
        return time.perf_counter() - start

    common.header("Truth", *(f"n = {n:,}" for n in (N, 10**4, 10**5, 10**6)))
    for name, truth in {"Gumbel": copgof.Gumbel(2.0), **TRUTHS}.items():
        small = statistics.median(seconds(truth, N + k) for k in range(9))
        common.row([name, *map(common.shown, [small, *(seconds(truth, 10**k) for k in (4, 5, 6))])])


if __name__ == "__main__":
    options = common.arguments(
        __doc__, 50, ("evidence", "corners", "level", "choice", "spikes", "speed")
    )
    for part in options.only:
        globals()[f"report_{part}"](options.samples, options.workers)
