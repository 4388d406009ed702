"""One corner: the power of its test, and the bias and the level of the tail's estimates. The audit
has the level of the test."""

import common  # isort: skip

import functools

import numpy as np
from scipy import special

import copgof
from copgof.exceptions import collecting
from copgof.shape._tail import eta_of_equal_columns

#: A truth, and a family whose upper tail is of the wrong kind.
WRONG_TAILS = (("gumbel", "gaussian"), ("gumbel", "frank"), ("gaussian", "gumbel"), ("t", "frank"))
#: Each with its tail order η in the upper corner.
TRUTHS = {
    "Gumbel, τ = 0.25": (common.member("gumbel", 0.25), 1),
    "Gumbel, τ = 0.5": (common.member("gumbel", 0.5), 1),
    "Student t₄, τ = 0.25": (common.member("t", 0.25), 1),
    "Student t₈, τ = 0.5": (copgof.StudentT(df=8).with_tau(0.5), 1),
    "BB1, τ = 0.5": (common.MEMBERS["bb1"], 1),
    "Gaussian, ρ = 0.5": (copgof.Gaussian(0.5), 0.75),
    "Gaussian, ρ = 0.8": (copgof.Gaussian(0.8), 0.9),
    "Frank, τ = 0.5": (common.member("frank", 0.5), 0.5),
}
SIZES = (300, 1500, 10_000)


def rejections(truth: str, null: str, index: int) -> list[bool]:
    u = common.member(truth, 0.4).rvs(1000, [common.seed("tail power", truth, null), index])
    with collecting():
        results = [copgof.gof(u, null, tail="upper", threshold=q) for q in (0.9, 0.8, 0.6)]
        return [result.pvalue <= 0.05 for result in (*results, copgof.gof(u, null))]


def report_power(samples: int, workers: int) -> None:
    common.header("Truth", "Family", "Above 90%", "Above 80%", "Above 60%", "The whole sample")
    for pair in WRONG_TAILS:
        found = common.each(functools.partial(rejections, *pair), samples // 2, workers)
        titles = [copgof.FAMILIES[name].title for name in pair]
        common.row([*titles, *(f"{100 * rate:.0f}" for rate in np.mean(found, axis=0))])


def estimates(name: str, n: int, index: int) -> list[float]:
    u = TRUTHS[name][0].rvs(n, [common.seed("tail order", name, n), index])
    with collecting():
        result = copgof.shape.tail_dependence(u)
    return [result.chi, result.eta, result.pvalue <= 0.05]


def shortfall(n: int, index: int) -> float:
    """The least allowance under which this sample is not rejected. Its truth has the weakest tail
    dependence that the test should keep; the other truths are held out."""
    u = common.member("t", 0.25).rvs(n, [common.seed("allowance", n), index])
    result = copgof.shape.tail_dependence(u)
    ratio = (1 + result.eta_interval[1]) / (1 + result.eta)
    one_sided_end = (1 + result.eta) * ratio ** (special.ndtri(0.95) / special.ndtri(0.975)) - 1
    return eta_of_equal_columns(n, round((1 - result.threshold) * n)) - one_sided_end


def report_allowance(samples: int, workers: int) -> None:
    common.header("n", "The allowance in η that gives a level of 5%")
    for n in SIZES:
        found = common.each(functools.partial(shortfall, n), 2 * samples, workers)
        common.row([n, f"{np.quantile(found, 0.95):.2f}"])


def report_estimates(samples: int, workers: int) -> None:
    common.header("Mean χ, mean η, % rejected", "True χ, η", *(f"n = {n:,}" for n in SIZES))
    for name, (truth, eta) in TRUTHS.items():
        cells = []
        for n in SIZES:
            found = np.mean(common.each(functools.partial(estimates, name, n), samples, workers), 0)
            cells.append(f"{found[0]:.2f}, {found[1]:.2f}, {100 * found[2]:.0f}")
        common.row([name, f"{truth.tail_dependence.upper:.2f}, {eta:g}", *cells])


if __name__ == "__main__":
    options = common.arguments(__doc__, 300, ("allowance", "estimates", "power"))
    for part in options.only:
        globals()[f"report_{part}"](options.samples, options.workers)
