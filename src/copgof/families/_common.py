"""The families that are tried when the user names none."""

from __future__ import annotations

from ._model import CopulaModel
from ._names import MODELS

_SYMMETRIC = ("gaussian", "t", "frank", "plackett")
_ROTATED = ("clayton", "gumbel", "joe", "bb1")


def rotations(is_negative: bool) -> tuple[int, int]:
    return (90, 270) if is_negative else (0, 180)


def common(is_negative: bool) -> list[CopulaModel]:
    turned = [MODELS[name](rotation=r) for name in _ROTATED for r in rotations(is_negative)]
    return [MODELS[name]() for name in _SYMMETRIC] + turned


def asymmetric(is_negative: bool) -> list[CopulaModel]:
    return [MODELS["tawn"](rotation=r) for r in rotations(is_negative)]


def of_vines(is_negative: bool) -> list[CopulaModel]:
    """The common families that pyvinecopulib has too."""
    return [family for family in common(is_negative) if family.name != "plackett"]
