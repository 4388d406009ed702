"""Does this copula family fit my data?

Start with :func:`gof` for one family, or :func:`compare` for many.
"""

from __future__ import annotations

import importlib
import os
from typing import TYPE_CHECKING, Any

from ._compat.paths import stand_in_for_former_modules

if TYPE_CHECKING:
    from . import _core as _core
    from . import exceptions as exceptions
    from . import families, shape, wiener
    from . import plots as plots
    from ._api.changepoint import ChangePoint, changepoint
    from ._api.compare import Comparison, compare
    from ._api.gof import gof
    from ._api.pairwise import Pairwise, pairwise
    from ._api.study import Study, study
    from ._api.vine_result import VineResult
    from ._api.vuong import Vuong, vuong
    from ._core import instruction_set
    from ._data.censoring import Censored, Interval
    from ._fit.laws_on_ranks import Spliced, ZeroInflated
    from ._gof.constancy import Constancy
    from ._khmaladze.contiguous import Alternative
    from ._khmaladze.empirical import EmpiricalProcess
    from ._khmaladze.process import Process, transform
    from ._khmaladze.variation import Smoothness, Variation, smoothness, variation
    from ._model.call import fit
    from ._model.corners import Corners
    from ._model.fit import Fit
    from ._model.joint import Joint
    from ._model.vine_fit import VineFit
    from ._predict.prediction import DesignEvent, Prediction
    from ._report.report import TestResult
    from .diagnostics import Diagnostics
    from .exceptions import (
        AccuracyWarning,
        AssumptionWarning,
        CopgofWarning,
        DataWarning,
        FitError,
        ReplicateWarning,
    )
    from .families import FAMILIES, Copula
    from .families._vine import Vine
    from .families.amh import AliMikhailHaq
    from .families.bb1 import BB1
    from .families.bb6 import BB6
    from .families.bb7 import BB7
    from .families.bb8 import BB8
    from .families.clayton import Clayton
    from .families.cook_johnson import CookJohnson
    from .families.custom import Custom
    from .families.fgm import FGM
    from .families.flexible import Flexible
    from .families.frank import Frank
    from .families.galambos import Galambos
    from .families.gaussian import Gaussian
    from .families.gumbel import Gumbel
    from .families.husler_reiss import HuslerReiss
    from .families.independence import Independence
    from .families.joe import Joe
    from .families.khoudraji import Khoudraji
    from .families.mixture import Mixture
    from .families.plackett import Plackett
    from .families.t import StudentT
    from .families.t_ev import TEV
    from .families.tawn import Tawn
    from .margins import Margin
    from .result import GofResult
    from .shape import ShapeResult, TailResult

    __version__: str

__all__ = [
    "BB1",
    "BB6",
    "BB7",
    "BB8",
    "FAMILIES",
    "FGM",
    "TEV",
    "AccuracyWarning",
    "AliMikhailHaq",
    "Alternative",
    "AssumptionWarning",
    "Censored",
    "ChangePoint",
    "Clayton",
    "Comparison",
    "Constancy",
    "CookJohnson",
    "CopgofWarning",
    "Copula",
    "Corners",
    "Custom",
    "DataWarning",
    "DesignEvent",
    "Diagnostics",
    "EmpiricalProcess",
    "Fit",
    "FitError",
    "Flexible",
    "Frank",
    "Galambos",
    "Gaussian",
    "GofResult",
    "Gumbel",
    "HuslerReiss",
    "Independence",
    "Interval",
    "Joe",
    "Joint",
    "Khoudraji",
    "Margin",
    "Mixture",
    "Pairwise",
    "Plackett",
    "Prediction",
    "Process",
    "ReplicateWarning",
    "ShapeResult",
    "Smoothness",
    "Spliced",
    "StudentT",
    "Study",
    "TailResult",
    "Tawn",
    "TestResult",
    "Variation",
    "Vine",
    "VineFit",
    "VineResult",
    "Vuong",
    "ZeroInflated",
    "changepoint",
    "compare",
    "families",
    "fit",
    "get_include",
    "gof",
    "instruction_set",
    "pairwise",
    "shape",
    "smoothness",
    "study",
    "transform",
    "variation",
    "vuong",
    "wiener",
]  # fmt: skip

# Each name is imported on first use, so that a program pays only for what it calls.
_HOMES = {
    "_api.changepoint": "ChangePoint changepoint",
    "_api.compare": "Comparison compare",
    "_api.gof": "gof",
    "_api.pairwise": "Pairwise pairwise",
    "_api.study": "Study study",
    "_api.vine_result": "VineResult",
    "_api.vuong": "Vuong vuong",
    "_fit.laws_on_ranks": "Spliced ZeroInflated",
    "_gof.constancy": "Constancy",
    "_report.report": "TestResult",
    "_core": "instruction_set",
    "_khmaladze.variation": "Smoothness Variation smoothness variation",
    "_data.censoring": "Censored Interval",
    "_khmaladze.contiguous": "Alternative",
    "diagnostics": "Diagnostics",
    "_khmaladze.empirical": "EmpiricalProcess",
    "_model.call": "fit",
    "_model.corners": "Corners",
    "_model.fit": "Fit",
    "_model.joint": "Joint",
    "_model.vine_fit": "VineFit",
    "_predict.prediction": "DesignEvent Prediction",
    "exceptions": (
        "AccuracyWarning AssumptionWarning CopgofWarning DataWarning FitError ReplicateWarning"
    ),
    "families": "FAMILIES Copula",
    "families._vine": "Vine",
    "families.custom": "Custom",
    "families.flexible": "Flexible",
    "families.khoudraji": "Khoudraji",
    "families.mixture": "Mixture",
    "margins": "Margin",
    "_khmaladze.process": "Process transform",
    "result": "GofResult",
    "shape": "ShapeResult TailResult",
}
_MODULES = (
    *("contiguous", "diagnostics", "directions", "empirical", "estimation", "exceptions"),
    *("families", "margins", "plots", "process", "result", "shape", "wiener", "_core"),
)

stand_in_for_former_modules()


def get_include() -> str:
    """The directory of ``copgof.h``, for a Cython module that cimports ``copgof.capi``.

    Returns
    -------
    str
        Its path.

    Examples
    --------
    >>> import copgof, os
    >>> "copgof.h" in os.listdir(copgof.get_include())
    True
    """
    header = importlib.import_module("importlib.resources").files(__name__) / "include" / "copgof.h"
    return os.path.dirname(str(header))  # an editable install has no such folder, only the file


def _find(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"{__name__}.{name}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    for family in _find("FAMILIES").values() if name[0].isupper() else ():
        if family.__name__ == name:
            return family
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # or a checker would accept any name

    def __getattr__(name: str) -> Any:
        globals()[name] = member = _find(name or "_")
        return member


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__"})
