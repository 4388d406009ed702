"""Copula families. Each built-in one has a module here and a kernel in C, under the same name."""

from __future__ import annotations

import functools
import importlib
import re
from typing import Any

from .. import _core
from .._util import arguments
from .._util.storage import Fields
from ._base import Copula, TailDependence
from ._vine import Vine
from .custom import Custom
from .flexible import Flexible
from .khoudraji import Khoudraji
from .mixture import Mixture

__all__ = ["FAMILIES", "Copula", "TailDependence", "resolve"]


def _family_in(module_name: str) -> type[Copula]:
    module = importlib.import_module(f"{__name__}.{module_name}")
    return next(
        member
        for member in vars(module).values()
        if isinstance(member, type) and member.__module__ == module.__name__
    )


#: Every built-in family, by name.
FAMILIES: dict[str, type[Copula]] = {
    family.name: family for family in map(_family_in, _core.family_names())
}

_COMPOSED = (Flexible, Khoudraji, Mixture)
_ALIASES = {
    "normal": "gaussian",
    "student": "t",
    "student-t": "t",
    "studentt": "t",
    "ali-mikhail-haq": "amh",
    "hüsler-reiss": "husler-reiss",
    "cookjohnson": "cook-johnson",
    "independent": "independence",
    "tev": "t-ev",
}


def from_fields(fields: Fields) -> Copula:
    """The copula whose ``stored_fields`` these are."""
    family: Any = fields["family"]
    if isinstance(family, str):
        known: list[type[Copula]] = [*FAMILIES.values(), Custom, Vine, *_COMPOSED]
        family = next(kind for kind in known if kind.__name__ == family)
    return family.from_fields(fields)


def resolve(copula: Copula | type[Copula] | str, argument: str = "copula") -> Copula:
    """The copula for a name such as ``"gumbel"`` or ``"clayton-180"``, a class or an instance."""
    if isinstance(copula, Copula) and not isinstance(copula, Vine):
        return copula
    copula = copula.name if isinstance(copula, Vine) else copula  # which is refused below
    if isinstance(copula, type) and copula in (*FAMILIES.values(), Flexible):
        return copula()
    if not isinstance(copula, str):
        raise TypeError(f"{argument} must be a family's name or a copula, not {copula!r}")
    return _named(copula, argument)


def in_dimensions(copula: Copula | type[Copula] | str, dim: int) -> Copula:
    return _named_in(copula, dim) if isinstance(copula, str) else resolve(copula).with_dim(dim)


@functools.lru_cache(maxsize=256)
def _named_in(text: str, dim: int) -> Copula:
    return resolve(text).with_dim(dim)


@functools.lru_cache(maxsize=256)
def _named(text: str, argument: str) -> Copula:
    name, rotation = re.sub(r"[\s_–]+", "-", text.strip().lower()), 0
    if name == "vine":
        raise ValueError("only fit(), gof() and compare() take a vine")
    if "+" in name:
        return Mixture([_named(part.strip("-"), argument) for part in name.split("+")])
    if name.partition("-")[0] == "flexible":
        return Flexible(name.partition("-")[2] or None)
    if name.startswith("survival-"):
        name, rotation = name.removeprefix("survival-"), 180
    elif turned := re.fullmatch(r"(.+?)-?(90|180|270)°?", name):
        name, rotation = turned[1], int(turned[2])
    if name.startswith("khoudraji-"):
        return Khoudraji(name.removeprefix("khoudraji-").strip("()"), rotation=rotation)
    known = [*FAMILIES, "flexible"]
    return FAMILIES[arguments.choice(argument, _ALIASES.get(name, name), known)](rotation=rotation)
