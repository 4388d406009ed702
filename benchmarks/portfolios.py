"""The default test on many columns: its level, its power and its time."""

import common  # isort: skip

import functools
import resource
import statistics
import warnings
from collections.abc import Callable

import numpy as np
from scipy import stats

import copgof

Generator = np.random.Generator
SIZES = ((20, 250), (50, 1000), (100, 2000))
#: As (d, n), with barely more rows than columns.
TIGHT = ((20, 30), (50, 60))


def factor_matrix(dim: int, rng: Generator) -> np.ndarray:
    """A market and three sectors, drawn anew for each sample; the mean correlation is near 0.35."""
    loadings = np.c_[rng.uniform(0.4, 0.8, dim), rng.normal(0, 0.25, (dim, 3))]
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.3, 0.7, dim))
    scales = np.sqrt(covariance.diagonal())
    return covariance / np.outer(scales, scales)


def gaussian(dim: int, n: int, rng: Generator) -> np.ndarray:
    return rng.standard_normal((n, dim)) @ np.linalg.cholesky(factor_matrix(dim, rng)).T


def student(dim: int, n: int, rng: Generator, df: float = 6, skew: float = 0) -> np.ndarray:
    mixing = df / rng.chisquare(df, (n, 1))
    return skew * mixing + np.sqrt(mixing) * gaussian(dim, n, rng)


def grouped(dim: int, n: int, rng: Generator) -> np.ndarray:
    """Daul et al. (2003): half of the columns have 4 degrees of freedom, and half 12."""
    level = rng.random((n, 1))
    halves = np.repeat(stats.chi2.ppf(level, [4, 12]), dim // 2, axis=1)
    return gaussian(dim, n, rng) / np.sqrt(halves)


def clayton(dim: int, n: int, rng: Generator) -> np.ndarray:
    return rng.gamma(1.0, size=(n, 1)) / rng.exponential(size=(n, dim))  # θ = 1


Draw = Callable[[int, int, Generator], np.ndarray]
NULLS: dict[str, tuple[Draw, str]] = {
    "Gaussian": (gaussian, "gaussian"),
    "t₆": (student, "t"),
    "Clayton": (clayton, "clayton"),
}
ALTERNATIVES: dict[str, tuple[Draw, str]] = {
    "Gaussian on t₁₀": (functools.partial(student, df=10), "gaussian"),
    "t on skewed t₆, γ = −0.1": (functools.partial(student, skew=-0.1), "t"),
    "The same, γ = −0.2": (functools.partial(student, skew=-0.2), "t"),
    "t on groups of 4 and 12 df": (grouped, "t"),
}


def pvalue(draw: Draw, family: str, dim: int, n: int, cell: int, index: int) -> float:
    data = draw(dim, n, np.random.default_rng([cell, index]))
    with warnings.catch_warnings(action="ignore"):
        return copgof.gof(data, family).pvalue


def table(
    cases: dict[str, tuple[Draw, str]], sizes: dict[tuple[int, int], int], workers: int
) -> None:
    common.header("d, n (samples)", *cases)
    for (dim, n), count in sizes.items():
        cells = []
        for name, (draw, family) in cases.items():
            task = functools.partial(pvalue, draw, family, dim, n, common.seed(name, dim, n))
            found = np.array(common.each(task, count, workers))
            cells.append(f"{100 * np.mean(found < 0.05):.1f} / {100 * np.mean(found < 0.01):.1f}")
        common.row([f"{dim}, {n:,} ({count:,})", *cells])


def _of_a_generator(dim: int, is_right: bool, index: int) -> float:
    """500 rows of a t₄ copula, against 10,000 from it or from a Gaussian one."""
    rng = np.random.default_rng([common.seed("generator", dim, is_right), index])
    matrix = factor_matrix(dim, rng)
    truth = copgof.StudentT(matrix, 4)
    generator = truth if is_right else copgof.Gaussian(matrix)
    return copgof.shape.equality(truth.rvs(500, rng), generator.rvs(10_000, rng)).pvalue


def generators(count: int, workers: int) -> None:
    common.header(
        "Columns", "A true generator rejected", "A Gaussian generator of t₄ data rejected"
    )
    for dim in (2, 5):
        tasks = (functools.partial(_of_a_generator, dim, is_right) for is_right in (True, False))
        shares = (np.mean(np.array(common.each(task, count, workers)) < 0.05) for task in tasks)
        common.row([dim, *(f"{100 * share:.1f}" for share in shares)])


def speed() -> None:
    import first_call  # needs rcopula

    rng = np.random.default_rng(common.seed("portfolio speed"))
    common.header("First call, printed", "Time", "Units")
    works = {
        "Student t, d = 20, n = 250": (copgof.gof, "t", 20, 250),
        "Student t, d = 100, n = 2,000": (copgof.gof, "t", 100, 2000),
        "Student t, d = 200, n = 2,000": (copgof.gof, "t", 200, 2000),
        "`pairwise`, Gaussian, d = 100, n = 500": (copgof.pairwise, "gaussian", 100, 500),
    }
    for label, (call, family, dim, n) in works.items():
        own, units = [], []
        for extra in range(3):
            data = student(dim, n + extra, rng)
            own.append(first_call.seconds(lambda c, x, f: str(c(x, f)), call, data, family))
            units.append(first_call.unit())
        time, peak = statistics.median(own), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        common.row(
            [
                label,
                f"{common.shown(time)}, {peak / 1e3:.0f} MB",
                f"{time / statistics.median(units):.1f}",
            ]
        )


if __name__ == "__main__":
    options = common.arguments(__doc__, 1000, ("level", "tight", "power", "generators", "speed"))
    # The larger cells take a second or two a sample.
    counts = dict(
        zip(SIZES, (options.samples, options.samples // 2, options.samples // 4), strict=True)
    )
    if "level" in options.only:
        table(NULLS, counts, options.workers)
    if "tight" in options.only:
        table(NULLS, dict.fromkeys(TIGHT, options.samples // 4), options.workers)
    if "power" in options.only:
        table(ALTERNATIVES, {size: count // 10 for size, count in counts.items()}, options.workers)
    if "generators" in options.only:
        generators(options.samples, options.workers)
    if "speed" in options.only:
        speed()
