"""The tests of fit. Each has a file here and a line in the registry."""

from __future__ import annotations

import functools
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .procedure import Procedure

#: By the name that ``statistic=`` takes. A class is named here and imported on first use, so that
#: the command line can list the tests without loading them.
REGISTRY = {
    "omnibus": "copgof._procedures.omnibus:Omnibus",
    "smooth": "copgof._procedures.smooth:Smooth",
    "directed": "copgof._procedures.directed:Directed",
    "ks": "copgof._procedures.kolmogorov_smirnov:KolmogorovSmirnov",
    "cvm": "copgof._procedures.cramer_von_mises:CramerVonMises",
    "sn": "copgof._procedures.sn:Sn",
    "snb": "copgof._procedures.snb:SnB",
    "kendall": "copgof._procedures.kendall:Kendall",
    "white": "copgof._procedures.white:White",
    "pios": "copgof._procedures.pios:Pios",
}


@functools.cache
def named(name: str) -> type[Procedure]:
    return pkgutil.resolve_name(REGISTRY[name])
