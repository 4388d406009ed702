"""The tests of fit, by name."""

from __future__ import annotations

import functools
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .procedure import Procedure

#: By the name that ``statistic=`` takes. A class is named here and imported on first use, so that
#: the command line can list the tests without loading them.
REGISTRY = {
    "omnibus": "copgof._gof.along_directions:Omnibus",
    "smooth": "copgof._gof.along_directions:Smooth",
    "directed": "copgof._gof.along_directions:Directed",
    "ks": "copgof._gof.on_process:KolmogorovSmirnov",
    "cvm": "copgof._gof.on_process:CramerVonMises",
    "sn": "copgof._gof.classical:Sn",
    "snb": "copgof._gof.classical:SnB",
    "kendall": "copgof._gof.classical:Kendall",
    "white": "copgof._gof.classical:White",
    "pios": "copgof._gof.classical:Pios",
}


@functools.cache
def procedure_named(name: str) -> type[Procedure]:
    return pkgutil.resolve_name(REGISTRY[name])
