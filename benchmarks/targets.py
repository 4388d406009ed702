"""Our time beside the peers', on one thread, with each result printed."""

import common  # isort: skip

import functools
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import first_call
import numpy as np
import pyvinecopulib as pv
import real_pairs
from scipy import special, stats

import copgof
from copgof import _core
from copgof.exceptions import collecting

#: Of compare's families, those that pyvinecopulib has.
THEIR_NAMES = {name: name for name in ("gaussian", "frank", "clayton", "gumbel", "joe", "bb1")}
THEIR_NAMES |= {"t": "student", "tawn": "tawn", "independence": "indep"}


def select_by_peer(x: np.ndarray, table: copgof.Comparison, is_tied: bool) -> str:
    names = {THEIR_NAMES.get(result.fit.family.name, "tll") for result in table} | {"tll"}
    controls = pv.FitControlsBicop(
        family_set=[pv.BicopFamily[name] for name in names], preselect_families=False
    )
    ranks = stats.rankdata(x, axis=0)
    if is_tied:
        ranks = np.c_[stats.rankdata(x, "max", axis=0), stats.rankdata(x, "min", axis=0) - 1]
    u = np.asfortranarray(ranks / (len(x) + 1))
    return str(pv.Bicop.from_data(u, controls, var_types=["d" if is_tied else "c"] * 2))


def on_a_real_pair(index: int) -> tuple[bool, float, float]:
    """Whether it is tied, our time, and the peer's."""
    x, start = real_pairs.columns_of(index), time.process_time()
    with collecting():
        table = copgof.compare(x)
        str(table)
    is_tied, middle = table.best.fit.fitted.has_boxes, time.process_time()
    select_by_peer(x, table, is_tied)
    return is_tied, middle - start, time.process_time() - middle


def row(work: str, own: float, other: float, ratio: float, target: str) -> None:
    common.row([work, common.shown(own), common.shown(other), f"{ratio:.3g}", target])


def report_compare(count: int, workers: int) -> None:
    found = np.array(common.each(on_a_real_pair, count, workers))
    for name, is_tied, target in (("untied", False, "1"), ("tied", True, "2.5")):
        _, own, peer = found[found[:, 0] == is_tied].T
        work = f"`compare`, median of {own.size} {name} pairs"
        row(work, np.median(own), np.median(peer), np.median(peer / own), target)
    slowest = found[:, 1].max()
    unit = statistics.median(first_call.unit() for _ in range(9))
    row(
        "The slowest pair, beside one of `rcopula`'s tests", slowest, unit, unit / slowest, "1 / 40"
    )


def report_threads(rounds: int) -> None:
    """Each test has its own n, and so its own plan."""

    def seconds(threads: int) -> float:
        samples = [first_call.draw("gumbel", n, 2) for n in range(100, 300)]
        with collecting(), ThreadPoolExecutor(threads) as pool:
            test = functools.partial(copgof.gof, copula="gumbel")
            return first_call.seconds(lambda: list(pool.map(test, samples)))

    one, two = np.median([[seconds(1), seconds(2)] for _ in range(rounds)], axis=0)
    row("200 tests on two threads, beside one", two, one, one / two, "1.6")


def report_calls(rounds: int) -> None:
    """No two default tests share n or τ, so no cache can serve."""

    def first(n: int, build: str) -> float:
        x, before = first_call.draw("gumbel", n, 2), _core.use_build(build)
        taken = first_call.seconds(lambda: str(copgof.gof(x, "gumbel")))
        _core.use_build(before)
        return taken

    def by_ks(index: int) -> float:
        x = special.ndtri(copgof.Gumbel(2.0).rvs(200, index))
        return first_call.seconds(lambda: copgof.gof(x, "gumbel", "norm", statistic="ks"))

    times = []
    for k in range(rounds):
        n, unit = 200 - 3 * (rounds // 2 - k), first_call.unit()
        ks = statistics.median(by_ks(20 * k + j) for j in range(20))
        times.append([unit, ks, *map(first, range(n, n + 3), _core.BUILDS)])
    unit, ks, best, baseline, avx2 = np.median(times, axis=0)
    row("A first call, Gumbel, n = 200", best, unit, unit / best, "45")
    row("KS, n = 200, repeated and not printed", ks, unit, unit / ks, "150")
    row("A first call without AVX2, beside one with it", baseline, avx2, baseline / avx2, "")
    if _core.lanes() == 8:
        row("A first call with AVX-512, beside one with AVX2", best, avx2, avx2 / best, "")


if __name__ == "__main__":
    options = common.arguments(__doc__, len(real_pairs.PAIRS), ("compare", "calls", "threads"))
    common.header("Work", "copgof", "Beside", "Ratio", "Target")
    if "compare" in options.only:
        report_compare(options.samples, options.workers)
    if "calls" in options.only:
        report_calls(31)
    if "threads" in options.only:
        report_threads(5)
