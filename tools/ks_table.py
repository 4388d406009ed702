"""Regenerate the table of the KS null law for the default grids (ten to twenty minutes)."""

import json
from pathlib import Path

from copgof.wiener import _ks

PATHS, TAIL_PATHS = 1_000_000, 20_000
GRIDS = {2: 100, 3: 20, 4: 10}


def main() -> None:
    laws = []
    for dim, grid in GRIDS.items():
        values, scores = _ks.simulate_knots(dim, grid, PATHS, TAIL_PATHS)
        knots = {"values": values.round(6).tolist(), "scores": scores.round(6).tolist()}
        laws.append({"dim": dim, "grid": grid, "paths": PATHS, **knots})
    target = Path(__file__).parents[1] / "src/copgof/wiener" / _ks.TABLE_FILE
    target.write_text(json.dumps({"version": _ks.TABLE_VERSION, "laws": laws}) + "\n")


if __name__ == "__main__":
    main()
