"""Tunes how the tests of shape allow for the variance that their influences count twice.

These nulls and seeds are not those of shapes.py.
"""

import common  # isort: skip

import functools

import numpy as np

import copgof
from copgof._data.reading import prepare
from copgof.shape import _pairs, _sums, _terms

TRIED = (0.3, 0.4, 0.5, 0.7)
NULLS = {
    "SWAP": [("gaussian", 0.25), ("plackett", 0.7), ("joe", 0.75)],
    "TURN": [("frank", 0.25), ("gaussian", 0.75)],
    "MAX_STABILITY": [("gumbel", 0.3), ("gumbel", 0.7)],
    "EVERY_SHAPE": [("joe", 0.3), ("joe", 0.7)],
}


def rejects(name: str, truth: copgof.Copula, cell: int, index: int) -> list[bool]:
    rng, basis = np.random.default_rng([cell, index]), getattr(_terms, name)
    samples = [prepare(truth.rvs(100, rng), "raise") for _ in range(1 + (name == "EVERY_SHAPE"))]
    sums = _pairs.sums_of(_pairs.ShapeDesign(basis, (), False), samples, (0, 1))
    bases = (basis._replace(halved_at=halved_at) for halved_at in TRIED)
    return [_sums.judged(None, sums, one, samples).pvalue < 0.05 for one in bases]


def main() -> None:
    options = common.arguments(__doc__, 800)
    common.header("Per cent rejected, n = 100", *map(str, TRIED), "Nearest to 5 at worst")
    for name, nulls in NULLS.items():
        rates = []
        for null in nulls:
            cell = common.seed("tune shapes", name, null)
            task = functools.partial(rejects, name, common.member(*null), cell)
            rates.append(100 * np.mean(common.each(task, options.samples, options.workers), axis=0))
        best = TRIED[np.abs(np.array(rates) - 5).max(axis=0).argmin()]
        common.row(
            [name, *(", ".join(f"{r:.1f}" for r in own) for own in np.transpose(rates)), best]
        )


if __name__ == "__main__":
    main()
