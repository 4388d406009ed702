"""The test of a vine: its level, with and without selection; its power; and its time."""

import common  # isort: skip

import functools
import statistics
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pyvinecopulib as pv
from scipy import special, stats

import copgof
from copgof.families import _vine_library

Generator = np.random.Generator
_FAMILIES = ("gaussian", "student", "clayton", "gumbel", "frank")
DAX = common.DOCS.parents[1] / "shared" / "data" / "daxreturns.csv"


def pair_copula(name: str, tau: float, rotation: int = 0) -> pv.Bicop:
    values = common.member("t" if name == "student" else name, tau).internal.known_values
    return pv.Bicop(pv.BicopFamily[name], rotation, np.array(values)[:, None])


def random_vine(dim: int, rng: Generator, trees: int | None = None) -> pv.Vinecop:
    """Any structure, with families at random and a τ that falls from about 0.5 by tree."""
    structure = pv.RVineStructure.sample(dim, seeds=rng.integers(2**30, size=3).tolist())
    structure.truncate(trees or dim - 1)
    copulas = []
    for tree in range(structure.trunc_lvl):
        names = rng.choice(_FAMILIES, dim - 1 - tree)
        turns = [rng.choice([0, 180]) if n in ("clayton", "gumbel") else 0 for n in names]
        taus = rng.uniform(0.35, 0.65, names.size) / (1 + tree)
        copulas.append([pair_copula(*edge) for edge in zip(names, taus, turns, strict=True)])
    return pv.Vinecop.from_structure(structure, pair_copulas=copulas)


def draw(vine: pv.Vinecop, n: int, rng: Generator) -> np.ndarray:
    return vine.inverse_rosenblatt(rng.random((n, vine.dim)))


#: The chances at which each kind of column steps to its next value, and whether it then runs on.
_STEPS = {
    "counts": lambda rng: (stats.poisson.cdf(np.arange(12), rng.uniform(0.7, 4)), False),
    "binary": lambda rng: (rng.uniform(0.2, 0.8, 1), False),
    "zeros": lambda rng: (rng.uniform(0.2, 0.6, 1), True),
}
MIXED = ("counts", "counts", "zeros", "binary")


def mixed_sampler(
    vine: pv.Vinecop, kinds: Sequence[str], rng: Generator
) -> Callable[[int], np.ndarray]:
    """Draws from the vine that is given these columns' cells. Any other kind is continuous."""
    model = _vine_library.named_by(vine)
    values = [v for tree in vine.pair_copulas for edge in tree for v in edge.parameters.ravel()]
    atoms = {}
    for j, kind in enumerate(kinds):
        if kind in _STEPS:
            steps, goes_on = _STEPS[kind](rng)
            edges = special.logit(np.r_[0, steps[steps < 1 - 1e-9], [] if goes_on else 1]).clip(
                -600, 600
            )
            atoms[j] = np.array([edges[:-1], edges[1:]])
    truth = model.with_estimates(values).with_atoms(atoms)

    def sampler(n: int) -> np.ndarray:
        logits = truth.sample_logits(n, rng)
        for j, (_, upper) in atoms.items():
            logits[j] = upper.searchsorted(logits[j]) + np.maximum(logits[j] - upper[-1], 0)
        return logits.T

    return sampler


def mixed(n: int, rng: Generator) -> list[bool]:
    vine = random_vine(4, rng)
    result = copgof.gof(mixed_sampler(vine, MIXED, rng)(n), vine)
    return [result.pvalue < 0.05, any(edge.breaks_simplifying for edge in result.edges)]


def wrong_mixed_edge(n: int, rng: Generator) -> list[bool]:
    """A count and the column with zeros, given the other count, have Clayton's copula with τ = 0.4.
    It is tested as Gumbel's."""
    structure = pv.DVineStructure([1, 2, 3, 4])
    first = [pair_copula(name, 0.4) for name in ("gaussian", "frank", "gumbel")]
    rest = pair_copula("frank", 0.2)
    truth, model = (
        pv.Vinecop.from_structure(
            structure, pair_copulas=[first, [pair_copula(name, 0.4), rest], [rest]]
        )
        for name in ("clayton", "gumbel")
    )
    result = copgof.gof(mixed_sampler(truth, MIXED, rng)(n), model)
    return [result.pvalue < 0.05, result.failing_edges[:1] == [result.edges[3]]]


def given(dim: int, trees: int | None, n: int, rng: Generator) -> list[bool]:
    vine = random_vine(dim, rng, trees)
    result = copgof.gof(draw(vine, n, rng), vine)
    return [result.pvalue < 0.05, any(edge.breaks_simplifying for edge in result.edges)]


def selected(dim: int, n: int, rng: Generator) -> list[bool]:
    """The truth is a t copula, so that every structure has a right vine."""
    result = copgof.gof(copgof.StudentT(0.6, 6, dim=dim).rvs(n, rng), "vine")
    return [result.pvalue < 0.05, any(edge.breaks_simplifying for edge in result.edges)]


def selected_from_a_vine(dim: int, n: int, rng: Generator) -> list[bool]:
    """The selection may now miss the true structure, and is then a wrong model."""
    result = copgof.gof(draw(random_vine(dim, rng), n, rng), "vine")
    return [result.pvalue < 0.05, any(edge.breaks_simplifying for edge in result.edges)]


def wrong_edge(dim: int, tree: int, n: int, rng: Generator) -> list[bool]:
    """One edge is Gumbel, and is tested as Gaussian."""
    vine, place = random_vine(dim, rng), int(rng.integers(dim - tree))
    copulas, models = vine.pair_copulas, []
    for name in ("gumbel", "gaussian"):
        copulas[tree - 1][place] = pair_copula(name, 0.5 / tree)
        models.append(pv.Vinecop.from_structure(vine.structure, pair_copulas=copulas))
    result = copgof.gof(draw(models[0], n, rng), models[1])
    edge = [edge for edge in result.edges if edge.tree == tree][place]
    return [result.pvalue < 0.05, result.failing_edges[:1] == [edge]]


def not_simplified(n: int, rng: Generator) -> list[bool]:
    """A Gaussian C-vine of five columns. One correlation given the root runs from 0 to 0.6."""
    z = rng.standard_normal((5, n))
    rho = 0.6 * special.ndtr(z[0])
    z[2] = rho * z[1] + np.sqrt(1 - rho**2) * z[2]
    z[1:] = 0.6 * z[0] + 0.8 * z[1:]
    copulas = [[pair_copula("gaussian", 0.1)] * count for count in (4, 3, 2, 1)]
    vine = pv.Vinecop.from_structure(pv.CVineStructure([5, 4, 3, 2, 1]), pair_copulas=copulas)
    result = copgof.gof(z.T, vine)
    worst = result.failing_edges[:1]
    is_found = [(set(e.columns), e.breaks_simplifying) for e in worst] == [({"x1", "x2"}, True)]
    return [result.pvalue < 0.05, is_found]


Case = Callable[[Generator], list[bool]]
partial = functools.partial
#: Each with its part of --samples.
LEVEL: dict[str, tuple[Case, float]] = {
    "Given, d = 5, n = 500": (partial(given, 5, None, 500), 1),
    "Given, d = 15, n = 500": (partial(given, 15, None, 500), 0.5),
    "Given, d = 15, two trees, n = 500": (partial(given, 15, 2, 500), 0.5),
    "Given, two counts, zeros and a binary column, n = 500": (partial(mixed, 500), 0.5),
    "Selected, from a t copula, d = 5, n = 300": (partial(selected, 5, 300), 0.2),
    "Selected, from a vine, d = 5, n = 300": (partial(selected_from_a_vine, 5, 300), 0.1),
}
POWER: dict[str, tuple[Case, float]] = {
    "A wrong edge in tree 1, d = 5, n = 500": (partial(wrong_edge, 5, 1, 500), 0.1),
    "A wrong edge in tree 2, d = 5, n = 500": (partial(wrong_edge, 5, 2, 500), 0.1),
    "A wrong edge in tree 1, d = 15, n = 500": (partial(wrong_edge, 15, 1, 500), 0.05),
    "A wrong edge in tree 2 of a mixed vine, n = 500": (partial(wrong_mixed_edge, 500), 0.1),
    "Not simplified, d = 5, n = 500": (partial(not_simplified, 500), 0.1),
}


def one(case: Case, cell: int, index: int) -> list[bool]:
    with warnings.catch_warnings(action="ignore"):
        return case(np.random.default_rng([cell, index]))


def table(cases: dict[str, tuple[Case, float]], last: str, samples: int, workers: int) -> None:
    common.header("Vine", "Samples", "Rejected", last)
    for name, (case, part) in cases.items():
        found = common.each(partial(one, case, common.seed(name)), int(samples * part), workers)
        common.row([name, len(found), *(f"{100 * rate:.1f}" for rate in np.mean(found, axis=0))])


def speed() -> None:
    import first_call  # needs rcopula

    data = np.loadtxt(DAX, delimiter=",", skiprows=1)
    controls = pv.FitControlsVinecop(family_set=pv.families.parametric, num_threads=2)
    vine, own, units = pv.Vinecop.from_data(data, controls), [], []
    for dropped in range(3):  # so that no two calls share n
        with warnings.catch_warnings(action="ignore"):
            own.append(first_call.seconds(lambda x: str(copgof.gof(x, vine)), data[dropped:]))
        units.append(first_call.unit())
    time = statistics.median(own)
    common.header("First call, printed", "Time", "Units")
    label = "A vine of 15 DAX stocks, with every parametric family"
    common.row([label, common.shown(time), f"{time / statistics.median(units):.1f}"])


if __name__ == "__main__":
    options = common.arguments(__doc__, 1000, ("level", "power", "speed"))
    if "level" in options.only:
        table(LEVEL, "By the simplifying test", options.samples, options.workers)
    if "power" in options.only:
        table(POWER, "With that edge worst", options.samples, options.workers)
    if "speed" in options.only:
        speed()
