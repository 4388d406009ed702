"""Tune the shares of the level that the bivariate default test gives its components.

It draws samples of 150 rows from the tuning alternatives, keeps each component's p-value, and
seeks the few constants of directions/shares.h that give the highest mean power, with a penalty
for trailing the best classical test. The held-out alternatives play no part. About five minutes.
"""

import common  # isort: skip

import concurrent.futures
import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from alternatives import Sampler, further, outside_the_rivals, rivals, shocks_and_sums
from classical import Classical
from scipy import optimize, special

import copgof
from copgof._omnibus.directional import DirectionalTest

N, NULLS = 150, ("clayton", "gumbel", "frank", "gaussian")
NULL_TAUS = np.array([0.08, 0.25, 0.42, 0.55, 0.66, 0.78])
TARGET = Path(__file__).parents[1] / "src/_ext/directions/shares.h"
FAINT = ("high-order terms", "shape of the ridge", "stray points", "steady strength")
BLOCKS = ("cluster at the low end", "cluster at the high end")
PLAIN = ("centre against tails", "corners against sides", "low-order terms", "asymmetry")
SMOOTH = (
    "balance of the tails",
    *FAINT,
    *BLOCKS,
    *PLAIN,
    "width of the ridge",
    "skew of the ridge",
)
RIVALS = ("Clayton", "Clayton 180°", "Gumbel", "Gumbel 180°", "Frank", "Gaussian", "Student t")
NAMES = (*SMOOTH, *RIVALS, "varying strength")
#: At this norm a rival's Z has a mean near 2 at n = 150. A nearer one is seldom found anyway.
NEAR = 0.08
#: With the values that the search starts from.
CONSTANTS = {"SMOOTH_SHARE": 0.2, "SMOOTH_POWER": 0.5, "RIVAL_POWER": 1, "STUDENT_SHARE": 0.6}
CONSTANTS |= {"VARYING_SHARE": 1.4, "BALANCE_FACTOR": 3, "FAINT_FACTOR": 0.5, "BLOCK_FACTOR": 1}
Cells = dict[str, tuple[list["Cell"], dict[str, "Cell"]]]
TURNED = {"Clayton 90°": RIVALS[0], "Clayton 270°": RIVALS[1]}
TURNED |= {"Gumbel 90°": RIVALS[2], "Gumbel 270°": RIVALS[3]}


class Cell(NamedTuple):
    """For each sample: every component's log p-value and norm, and the fit's τ."""

    log_pvalues: np.ndarray
    norms: np.ndarray
    taus: np.ndarray
    classical: np.ndarray


def observe(truth: Sampler, null: str, count: int, label: object, peers: Classical | None) -> Cell:
    rng = np.random.default_rng(common.seed("tuning", label, null))
    log_pvalues, norms = np.zeros((2, count, len(NAMES)))
    taus, rejections = np.zeros(count), np.zeros(4)
    for k in range(count):
        data = truth(N, rng)
        fit = copgof.fit(data, null)
        test = DirectionalTest(fit, "omnibus")
        found, taus[k] = test.log_pvalues(), abs(fit.copula.tau)
        for name, norm in norms_of(test.plan).items():
            if (known := TURNED.get(name, name)) in NAMES:
                log_pvalues[k, NAMES.index(known)], norms[k, NAMES.index(known)] = found[name], norm
        rejections += peers(data) <= 0.05 if peers else 0
    return Cell(log_pvalues, norms, taus, rejections / count)


@functools.lru_cache(maxsize=256)
def norms_of(plan: copgof._core.Plan) -> dict[str, float]:
    return {name: 1 / np.abs(plan.component(g)[0]).max() for g, name in enumerate(plan.names)}


def cells_of(null: str, count: int) -> tuple[list[Cell], dict[str, Cell]]:
    own = copgof.FAMILIES[null].title + ","
    truths = {**rivals(), **outside_the_rivals(), **further(), **shocks_and_sums()}
    peers = Classical(null, N, 1000)
    under_null = [observe(common.member(null, t).rvs, null, 2000, t, None) for t in NULL_TAUS]
    return under_null, {
        label: observe(truth, null, count, label, peers)
        for label, truth in truths.items()
        if not label.startswith(own)
    }


def collect(count: int) -> Cells:
    with concurrent.futures.ProcessPoolExecutor() as pool:
        return dict(zip(NULLS, pool.map(cells_of, NULLS, [count] * len(NULLS)), strict=True))


def log_smallest(cell: Cell, constants: np.ndarray) -> np.ndarray:
    """As directions/groups.c weighs the components."""
    smooth_share, smooth_power, rival_power, student, varying, balance, faint, block = constants
    shares = (NEAR / np.maximum(cell.norms, NEAR)) ** rival_power
    shares[:, : len(SMOOTH)] = smooth_share * (1 - cell.taus[:, None]) ** smooth_power
    shares[:, : 1 + len(FAINT + BLOCKS)] *= [balance, *[faint] * len(FAINT), *[block] * len(BLOCKS)]
    shares[:, -2] *= student
    shares[:, -1] = varying
    shares *= cell.norms > 0
    return (cell.log_pvalues - np.log(shares / shares.sum(axis=1)[:, None] + 1e-300)).min(axis=1)


def loss(constants: np.ndarray, cells: Cells) -> float:
    """In points of power. The rivals count as much as all the other alternatives."""
    powers: dict[bool, list[float]] = {True: [], False: []}
    penalty = 0.0
    for under_null, alternatives in cells.values():
        critical = [np.quantile(log_smallest(cell, constants), 0.05) for cell in under_null]
        for label, cell in alternatives.items():
            margin = np.interp(cell.taus, NULL_TAUS, critical) - log_smallest(cell, constants)
            power = 100 * special.expit(margin / 0.12).mean()  # smoothed, for the optimiser
            powers["τ" in label].append(power)
            penalty += 0.05 * max(100 * cell.classical.max() - power - 8, 0) ** 2
    return penalty - (np.mean(powers[True]) + np.mean(powers[False])) / 2


def main() -> None:
    cells = collect(common.arguments(__doc__, 250).samples)
    found = optimize.minimize(
        loss, [*CONSTANTS.values()], (cells,), "Nelder-Mead", bounds=[(0.05, 6)] * 8, tol=0.02
    )
    lines = [f"#define CG_{name} {x:.2g}\n" for name, x in zip(CONSTANTS, found.x, strict=True)]
    head = f"/* Made by benchmarks/tune_shares.py. */\n#define CG_NEAR {NEAR}\n"
    TARGET.write_text(head + "".join(lines))
    print(TARGET.read_text(), f"loss {found.fun:.2f}")


if __name__ == "__main__":
    main()
