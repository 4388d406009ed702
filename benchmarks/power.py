"""Power at 5% and n = 150 of the default test, with Sn on the same samples."""

import common  # isort: skip

import numpy as np
from alternatives import Sampler, held_out, outside_the_rivals, with_normal_margins
from sn_test import SnTest

import copgof

N = 150
NULLS = ("clayton", "gumbel", "frank", "gaussian")


def main() -> None:
    options = common.arguments(__doc__, 1000, ("rivals", "outside", "held-out"))
    sn = {null: SnTest(null, N) for null in NULLS}

    def powers(label: object, truth: Sampler, null: str) -> np.ndarray:
        """With ranks, with normal margins, and of Sn, in per cent."""
        shared = {"rng": common.seed("power", label, null), "workers": options.workers}
        draw = with_normal_margins(truth)
        ranks = copgof.study(draw, null, N, options.samples, others={"Sn": sn[null]}, **shared)
        normal = copgof.study(draw, null, N, options.samples, margins="norm", **shared)
        return 100 * np.array([ranks.rate(), normal.rate(), ranks.rate(statistic="Sn")])

    if "rivals" in options.only:
        common.header("τ", "Ranks", "Normal margins", "Sn", "Sn's level")
        for tau in (0.25, 0.5, 0.75):
            cells = {
                (truth, null): powers((truth, tau), common.member(truth, tau).rvs, null)
                for null in NULLS
                for truth in (*NULLS, "t")
            }
            mean = np.mean([p for (truth, null), p in cells.items() if truth != null], axis=0)
            level = np.mean([cells[null, null][2] for null in NULLS])
            common.row([tau, *(f"{p:.1f}" for p in (*mean, level))])
    for part, truths in (("outside", outside_the_rivals), ("held-out", held_out)):
        if part not in options.only:
            continue
        common.header("Truth", *(copgof.FAMILIES[null].title for null in NULLS))
        table = []
        for label, truth in truths().items():
            table.append([powers(label, truth, null) for null in NULLS])
            common.row([label, *(" / ".join(f"{p:.0f}" for p in cell) for cell in table[-1])])
        cells = np.reshape(table, (-1, 3))
        print("\nMean, as ranks / normal margins / Sn:", cells.mean(axis=0).round(1))
        print("Worst against Sn:", (cells[:, :2] - cells[:, 2:]).min(axis=0).round(1))


if __name__ == "__main__":
    main()
