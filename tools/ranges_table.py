"""Write each family's search ranges and starting values for C, from its Python class."""

import math
from pathlib import Path

import numpy as np

import copgof

TARGET = Path(__file__).parents[1] / "src/_ext/fit/ranges_table.h"
START_TAUS = (-0.7, -0.25, 0.05, 0.3, 0.6, 0.9)


def braced(items: list[str]) -> str:
    return "{" + ", ".join(items or ["0"]) + "}"


def entry(family: copgof.Copula) -> str:
    names = [parameter.name for parameter in family.parameters]
    strength = names.index("theta") if "theta" in names else 0
    parameters = []
    for parameter in family.parameters:
        link = parameter.link
        written = braced([str(int(link.kind)), repr(link.origin), repr(link.unit)])
        parameters.append(braced([written, *(repr(float(end)) for end in parameter.search)]))
    starts = []
    for tau in START_TAUS:
        rho = math.sin(math.pi / 2 * tau)
        values = (
            family.internal.starting_values(np.array([[1, rho], [rho, 1]]))[-1] if names else []
        )
        starts.append(braced([f"{value:.4g}" for value in values]))
    head = f'"{family.name.replace("-", "_")}", {len(names)}, {strength}'
    return f"{{{head},\n {braced(parameters or ['{{0, 0, 0}, 0, 0}'])},\n {braced(starts)}}},\n"


def table() -> str:
    entries = [entry(family()) for family in copgof.FAMILIES.values()]
    return "/* Made by tools/ranges_table.py. */\n" + "".join(entries)


if __name__ == "__main__":
    TARGET.write_text(table())
