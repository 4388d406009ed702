"""Margins: all that concerns one column."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._util.types import Array
from . import _modelled  # noqa: F401 (a pickle may name its kind of effect)
from ._column import RANKS, ColumnModel
from ._margin import Margin, as_margin, for_each_column, is_ranks, laws_or_ranks, margin_named
from ._parametric import Parametric, moved_inside_support

__all__ = [
    "RANKS",
    "ColumnModel",
    "Margin",
    "for_each_column",
    "inside_support",
    "is_ranks",
    "named",
    "resolve",
]


def named(distribution: Any, **fixed: float | None) -> Margin:
    """As ``Margin``, but a name may fix parameters, as in ``"genpareto:loc=30"``."""
    return as_margin(margin_named(distribution, **fixed))


def resolve(spec: Any, names: Sequence[str]) -> list[Margin | None] | None:
    """``None`` for ranks; else a margin for each column, or ``None`` where one is to be picked."""
    laws = laws_or_ranks(spec, names)
    return [as_margin(law) if isinstance(law, Parametric) else None for law in laws] or None


def inside_support(x: Array, margin: Margin, label: str) -> tuple[Array, list[str]]:
    """Refuse values outside the support. Move the odd value on its end inside, and say so."""
    moved, notes = moved_inside_support(x, margin.internal, label)
    return moved, [str(note) for note in notes]
