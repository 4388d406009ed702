"""Module paths that a release offered, or that its pickles name, and that have no file today.

Importing one gives a module that fetches each name from where it is now.
"""

from __future__ import annotations

import importlib
import importlib.abc
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each public path, and the module that has its names.
_PUBLIC = {
    "contiguous": "_khmaladze.contiguous",
    "directions": "_compat.directions",
    "empirical": "_khmaladze.empirical",
    "estimation": "_compat.estimation",
    "estimation.predictions": "_compat.predictions",
    "process": "_khmaladze.process",
}
#: Pickles name classes in these private modules, and in modules below them.
_PRIVATE = (
    *("_base", "_compare", "_engines", "_pairwise", "_parameters", "_pooled", "_ranks", "_sample"),
    *("_statistics", "_study", "_ties", "_variation", "_vine", "directions", "estimation"),
    *("wiener._cvm", "wiener._ks"),
)
#: Where those classes are, unless the package itself offers them.
_HOMES = {
    "Correction": "_fit.flexible",
    "CramerVonMisesLaw": "wiener._laws",
    "Departure": "_report.departure",
    "KolmogorovSmirnovLaw": "wiener._laws",
    "Link": "families._vine_trees",
    "Misfit": "_report.departure",
    "Note": "_report.notes",
    "Parameter": "_util.parameters",
    "Ties": "diagnostics",
}
#: Classes of format version 1 that nothing has replaced.
_GONE = ("Dataset", "Likelihood", "Moments", "Ranks", "Statistic")


class Relic:
    """Holds the attributes of an object whose class is gone, for its owner's migration."""

    def __new__(cls, *members: object) -> Relic:
        return super().__new__(cls)


def _module(path: str) -> ModuleType:
    return importlib.import_module(f"copgof.{path}".rstrip("."))


def _former_class(name: str) -> Any:
    if name in _GONE:
        return Relic
    if not name[0].isupper():
        raise AttributeError(f"this private module has no attribute {name!r}")
    return getattr(_module(_HOMES.get(name, "")), name)


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        path = self.__name__.removeprefix("copgof.")
        if f"{path}.{name}" in _PUBLIC:
            return _module(f"{path}.{name}")
        if path in _PUBLIC:
            return getattr(_module(_PUBLIC[path]), name)
        return _former_class(name)


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, rest = fullname.partition(".")
        is_private = any(f"{rest}.".startswith(f"{former}.") for former in _PRIVATE)
        if package == "copgof" and (rest in _PUBLIC or is_private):
            return ModuleSpec(fullname, self, is_package=True)
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _FormerModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """It has no code."""


def stand_in_for_former_modules() -> None:
    sys.meta_path.append(_Finder())
    # Release 0.1 had a module of this package's name.
    vars(_module("_data")).update(Dataset=Relic, Moments=Relic)
