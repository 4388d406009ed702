"""Copula families. Each built-in one has a module here and a kernel in C, under the same name."""

from __future__ import annotations

from . import custom, flexible, khoudraji, mixture  # noqa: F401 (each enters its kind of model)
from ._base import Copula, as_public
from ._model import TailDependence
from ._names import FAMILIES, model_of

__all__ = ["FAMILIES", "Copula", "TailDependence", "resolve"]


def resolve(copula: Copula | type[Copula] | str, argument: str = "copula") -> Copula:
    """The copula for a name such as ``"gumbel"`` or ``"clayton-180"``, a class or an instance."""
    model = model_of(copula, argument)
    return copula if isinstance(copula, Copula) else as_public(model)
