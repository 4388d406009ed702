"""The tests of shape and Vuong's: their level, and their power and time beside rcopula's."""

import common  # isort: skip

import functools
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
from alternatives import Sampler, khoudraji, mixture
from scipy import special

import copgof
from copgof import shape
from copgof.exceptions import collecting

Generator = np.random.Generator
Test = Callable[..., Any]


def draw(name: str, tau: float, **options: int) -> Sampler:
    return common.member(name, tau, **options).rvs


def mirrored_gumbels(data: Any, **options: Any) -> copgof.Vuong:
    """Equally far from any radially symmetric copula."""
    return copgof.vuong(data, "gumbel", "gumbel-180", **options)


TESTS: dict[str, Test] = {
    "Exchangeability": shape.exchangeability,
    "Radial symmetry": shape.radial_symmetry,
    "Extreme value": shape.extreme_value,
    "Independence": shape.independence,
    "Equality": shape.equality,
    "Vuong": mirrored_gumbels,
}
#: Ties and more columns are tried on the first null of each.
NULLS: dict[str, list[tuple[str, float]]] = {
    "Exchangeability": [("frank", 0.5), ("gumbel", 0.25), ("clayton", 0.75)],
    "Radial symmetry": [("gaussian", 0.5), ("t", 0.25), ("frank", -0.75)],
    "Extreme value": [("gumbel", 0.5), ("galambos", 0.25), ("husler-reiss", 0.75)],
    "Independence": [("gaussian", 0.0)],
    "Equality": [("frank", 0.5), ("t", 0.25), ("clayton", 0.75)],
    "Vuong": [("gaussian", 0.5), ("t", 0.25), ("frank", 0.75)],
}
#: Each is applied to one sample, or differently to each of two.
TIES: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
    "rounded": lambda u, k: np.round(special.ndtri(u) * [2 + k, 5]),
    "zeros and a scale": lambda u, k: np.c_[u[:, 0].clip(0.3 - 0.2 * k), np.floor(5 * u[:, 1])],
}
#: For very strong dependence.
FINE = {"none": lambda u, k: u, "sixty values": lambda u, k: np.floor(60 * u)}


def null_pvalue(test: str, truth: copgof.Copula, n: int, ties: str, cell: int, index: int) -> float:
    rng = np.random.default_rng([cell, index])
    samples = [truth.rvs(size, rng) for size in ((n, n + n // 2) if test == "Equality" else (n,))]
    with collecting():
        return TESTS[test](
            *((TIES | FINE)[ties](u, k) if ties else u for k, u in enumerate(samples))
        ).pvalue


def rejected(
    options: Any, test: str, null: tuple[str, float], n: int, ties: str = "", dim: int = 2
) -> str:
    cell, truth = common.seed("shape", test, null, n, ties, dim), common.member(*null, dim=dim)
    count = options.samples // (8 if ties or dim > 2 else {100: 1, 1000: 2}.get(n, 4))
    task = functools.partial(null_pvalue, test, truth, n, ties, cell)
    return f"{100 * np.mean(np.array(common.each(task, count, options.workers)) < 0.05):.1f}"


def level(options: Any) -> None:
    common.header("Test", "Nulls, with τ", "n = 25", "n = 50", "n = 100", "n = 1,000")
    for test, nulls in NULLS.items():
        names = ", ".join(f"{copgof.FAMILIES[name].title} {tau:g}" for name, tau in nulls)
        cells = (
            ", ".join(rejected(options, test, null, n) for null in nulls)
            for n in (25, 50, 100, 1000)
        )
        common.row([test, names, *cells])


def harder(options: Any) -> None:
    common.header("n = 100 / 1,000", "Four columns", *(name.capitalize() for name in TIES))
    for test, (null, *_) in NULLS.items():
        kinds: list[dict[str, Any]] = [{"dim": 4}, *({"ties": name} for name in TIES)]
        if test == "Vuong":  # ties that are not symmetric favour one of the two families
            kinds = kinds[:2]
        cells = (
            " / ".join(rejected(options, test, null, n, **k) for n in (100, 1000)) for k in kinds
        )
        common.row([test, *cells])
    common.header("Exchangeability, n = 1,000", "Untied", "Sixty values")
    for tau in (0.8, 0.9):
        rates = (rejected(options, "Exchangeability", ("gaussian", tau), 1000, t) for t in FINE)
        common.row([f"Gaussian, τ = {tau}", *rates])


def _u_shaped(n: int, rng: Generator) -> np.ndarray:
    x = rng.standard_normal(n)
    return np.c_[x, 0.4 * x * x + rng.standard_normal(n)]


def alternatives() -> dict[str, dict[str, tuple[Sampler, ...]]]:
    gumbel, clayton = common.member("gumbel", 0.75), common.member("clayton", 0.75)
    frank = common.member("frank", 0.5)
    return {
        "Exchangeability": {
            "Khoudraji–Gumbel": (khoudraji(gumbel, (0.4, 0.95)),),
            "Khoudraji–Clayton": (khoudraji(clayton, (0.6, 0.95)),),
            "Clayton 90°": (copgof.Clayton(2.0, rotation=90).rvs,),
        },
        "Radial symmetry": {
            "Clayton 0.25": (draw("clayton", 0.25),),
            "Gumbel 0.5": (draw("gumbel", 0.5),),
            "Frank and Joe mixed": (mixture((0.5, frank), (0.5, common.member("joe", 0.5))),),
        },
        "Extreme value": {
            "Clayton 0.25": (draw("clayton", 0.25),),
            "Frank 0.5": (frank.rvs,),
            "Gaussian 0.5": (draw("gaussian", 0.5),),
        },
        "Independence": {
            "Gaussian 0.15": (draw("gaussian", 0.15),),
            "Frank 0.15": (draw("frank", 0.15),),
            "Gaussian −0.15": (draw("gaussian", -0.15),),
            "a parabola": (_u_shaped,),
        },
        "Equality": {
            "Gaussian 0.3 and 0.5": (draw("gaussian", 0.3), draw("gaussian", 0.5)),
            "Gumbel and Clayton": (draw("gumbel", 0.5), draw("clayton", 0.5)),
            "Frank 0.1 and 0.3": (draw("frank", 0.1), draw("frank", 0.3)),
        },
    }


def peer(test: str) -> Test:
    import rcopula

    return {
        "Exchangeability": rcopula.exch_test,
        "Radial symmetry": rcopula.rad_sym_test,
        "Extreme value": rcopula.ev_test,
        "Independence": rcopula.indep_test,
        "Equality": rcopula.gof_two_sample,
    }[test]


def both_reject(test: str, label: str, index: int) -> list[bool]:
    rng = np.random.default_rng([common.seed("shape power", test, label), index])
    samples = [sampler(100, rng) for sampler in alternatives()[test][label]]
    with collecting():
        ours = TESTS[test](*samples).pvalue
    return [ours <= 0.05, peer(test)(*samples, n_rep=99, random_state=rng).pvalue <= 0.05]


def power(options: Any) -> None:
    common.header("Test", "Truth, with τ", "copgof", "rcopula")
    for test, truths in alternatives().items():
        rates = []
        for label in truths:
            task = functools.partial(both_reject, test, label)
            rates.append(
                100 * np.mean(common.each(task, options.samples // 16, options.workers), 0)
            )
        cells = (", ".join(f"{rate:.0f}" for rate in own) for own in np.transpose(rates))
        common.row([test, "; ".join(truths), *cells])


def speed(options: Any) -> None:
    from first_call import seconds

    rng, replicates = np.random.default_rng(common.seed("shape speed")), 50
    common.header("n = 1,000", "copgof", f"rcopula, {replicates} replicates", "Ratio")
    for test in alternatives():
        own = []
        for extra in range(5):
            samples = [
                draw("gumbel", 0.5)(1000 + extra, rng) for _ in range(1 + (test == "Equality"))
            ]
            own.append(seconds(lambda call, *data: str(call(*data)), TESTS[test], *samples))
        time = statistics.median(own)
        other = seconds(functools.partial(peer(test), n_rep=replicates), *samples)
        common.row([test, common.shown(time), common.shown(other), f"{other / time:.0f}"])


if __name__ == "__main__":
    parts = {"level": level, "harder": harder, "power": power, "speed": speed}
    arguments = common.arguments(__doc__, 2000, tuple(parts))
    for part in arguments.only:
        parts[part](arguments)
