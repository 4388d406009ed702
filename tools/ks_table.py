"""Regenerate the table of the KS null law for the default grids (ten to twenty minutes)."""

import textwrap
from pathlib import Path

import numpy as np

from copgof._util.arguments import DEFAULT_GRIDS
from copgof.wiener import _laws

PATHS, TAIL_PATHS = 1_000_000, 20_000
TARGET = Path(__file__).parents[1] / "src/_ext/laws/ks_table.h"


def c_array(name: str, values: np.ndarray) -> str:
    numbers = textwrap.indent(textwrap.fill(", ".join(f"{v:.6f}" for v in values), 96), "    ")
    return f"static const double {name}[] = {{\n{numbers}}};\n"


def write(knots: dict[int, tuple[np.ndarray, np.ndarray]]) -> None:
    arrays, entries = "", ""
    for dim, (values, scores) in knots.items():
        arrays += c_array(f"values_{dim}", values) + c_array(f"scores_{dim}", scores)
        figures = f"{dim}, {DEFAULT_GRIDS[dim]}, {PATHS}, {len(values)}"
        entries += f"    {{{figures}, values_{dim}, scores_{dim}}},\n"
    head = '/* Made by tools/ks_table.py. */\n#include "wiener.h"\n\n'
    TARGET.write_text(f"{head}{arrays}\nstatic const cg_ks_knots ks_tables[] = {{\n{entries}}};\n")


if __name__ == "__main__":
    write(
        {d: _laws.simulate_knots(d, grid, PATHS, TAIL_PATHS) for d, grid in DEFAULT_GRIDS.items()}
    )
