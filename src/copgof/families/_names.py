"""From what users write for a copula to its model."""

from __future__ import annotations

import functools
import importlib
import re
from typing import TypeAlias

from .. import _core
from .._util import arguments
from ._base import Copula
from ._composed import KhoudrajiModel, MixtureModel
from ._flexible_model import FlexibleModel
from ._model import CopulaModel
from ._vine import VineModel


def _family_in(module_name: str) -> type[Copula]:
    module = importlib.import_module(f"{__package__}.{module_name}")
    defined = (kind for kind in vars(module).values() if isinstance(kind, type))
    return next(
        kind for kind in defined if issubclass(kind, Copula) and kind.__module__ == module.__name__
    )


#: Every built-in family, by name.
FAMILIES: dict[str, type[Copula]] = {
    family.name: family for family in map(_family_in, _core.family_names())
}
#: Their models.
MODELS = {name: family.model_class for name, family in FAMILIES.items()}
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

#: A family's name, its class, or one copula.
CopulaLike: TypeAlias = Copula | type[Copula] | str | CopulaModel


#: For each library, the log-density of its copula at points u.
_LOG_DENSITIES = {
    "statsmodels": "copula.logpdf(u)",
    "openturns": "numpy.ravel(copula.computeLogPDF(u))",
    "pyvinecopulib": "numpy.log(copula.pdf(u))",
}


def _refuse_another_librarys(copula: object, argument: str) -> None:
    library = type(copula).__module__.partition(".")[0]
    if library in _LOG_DENSITIES:
        raise TypeError(
            f"{argument} is a copula of {library}. Name our own family in its place, or wrap it: "
            f"copgof.Custom(lambda u: {_LOG_DENSITIES[library]})"
        )


def model_of(copula: CopulaLike, argument: str = "copula") -> CopulaModel:
    """The model of any copula but a vine. ``argument`` is what an error calls it."""
    if isinstance(copula, Copula):
        copula = copula.internal
    if isinstance(copula, CopulaModel):
        return _named(copula.name, argument) if isinstance(copula, VineModel) else copula
    if isinstance(copula, type) and copula in (*FAMILIES.values(), FlexibleModel.public_class):
        return copula.model_class()
    if not isinstance(copula, str):
        _refuse_another_librarys(copula, argument)
        raise TypeError(f"{argument} must be a family's name or a copula, not {copula!r}")
    return _named(copula, argument)


def in_dimensions(copula: CopulaLike, dim: int) -> CopulaModel:
    return _named_in(copula, dim) if isinstance(copula, str) else model_of(copula).with_dim(dim)


@functools.lru_cache(maxsize=256)
def _named_in(text: str, dim: int) -> CopulaModel:
    return model_of(text).with_dim(dim)


@functools.lru_cache(maxsize=256)
def _named(text: str, argument: str) -> CopulaModel:
    name = re.sub(r"[\s_–]+", "-", text.strip().lower())
    if name == "vine":
        raise ValueError("only fit(), gof() and compare() take a vine")
    if "+" in name:
        return MixtureModel([_named(part.strip("-"), argument) for part in name.split("+")])
    prefix, _, base = name.partition("-")
    if prefix == "flexible":
        return FlexibleModel(_named(base, "a part of the flexible copula") if base else None)
    name, rotation = _name_and_rotation(name)
    if name.startswith("khoudraji-"):
        base = name.removeprefix("khoudraji-").strip("()")
        return KhoudrajiModel(_named(base, "a part of Khoudraji's device"), rotation=rotation)
    name = arguments.choice(argument, _ALIASES.get(name, name), [*MODELS, "flexible"])
    return MODELS[name](rotation=rotation)


def _name_and_rotation(name: str) -> tuple[str, int]:
    if name.startswith("survival-"):
        return name.removeprefix("survival-"), 180
    turned = re.fullmatch(r"(.+?)-?(90|180|270)°?", name)
    return (turned[1], int(turned[2])) if turned else (name, 0)
