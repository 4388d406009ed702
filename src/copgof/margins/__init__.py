"""Margins: from what the user names to one model for each column."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.corner import Tail
from .._report.notes import Note
from .._util import arguments
from .._util.storage import Fields
from .._util.types import Array
from . import _modelled  # noqa: F401 (a pickle may name its kind of effect)
from ._column import RANKS, ColumnModel
from ._margin import Margin
from ._threshold import ThresholdMargin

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


@functools.cache
def named(distribution: Any, **fixed: float | None) -> Margin:
    if not isinstance(distribution, str):
        return Margin(distribution, **fixed)
    name, in_name = arguments.name_and_settings(distribution, "a margin", "genpareto:loc=30")
    return Margin(name, **in_name, **fixed)


def _is_word(spec: object, word: str) -> bool:
    return isinstance(spec, str) and spec.lower() == word


def is_ranks(spec: object) -> bool:
    return _is_word(spec, "ranks")


def _one(spec: Any) -> Margin | None:
    if isinstance(spec, Margin):
        return spec
    if isinstance(spec, str):
        return None if _is_word(spec, "auto") else named(spec)
    return (
        Margin.of_frozen(spec) if hasattr(spec, "dist") and hasattr(spec, "kwds") else Margin(spec)
    )


def for_each_column(spec: Any, names: Sequence[str]) -> list[Any]:
    return arguments.for_each_column("margins", spec, names)


def resolve(spec: Any, names: Sequence[str]) -> list[Margin | None] | None:
    """``None`` for ranks; else a margin for each column, or ``None`` where one is to be picked."""
    if isinstance(spec, str):
        return None if is_ranks(spec) else [_one(spec)] * len(names)
    entries = for_each_column(spec, names)
    ranked = [is_ranks(entry) for entry in entries]
    if all(ranked):
        return None
    if any(ranked):
        raise ValueError('here margins cannot mix "ranks" with distributions; use one kind')
    return [_one(entry) for entry in entries]


def column_models(spec: Any, names: Sequence[str]) -> list[ColumnModel | None]:
    """A model for each column, or ``None`` where one is to be picked."""
    return [RANKS if is_ranks(entry) else _one(entry) for entry in for_each_column(spec, names)]


def from_fields(fields: Fields) -> ColumnModel:
    kind = ThresholdMargin if "tail" in fields else Margin
    return kind.from_fields(fields) if fields else RANKS


def for_a_tail(spec: Any, tail: Tail) -> Any:
    """A generalised Pareto law becomes the threshold model; any other margin stays as it is."""
    margin = None if is_ranks(spec) else _one(spec)
    is_pareto = margin and margin.name == "genpareto" and not isinstance(margin, ThresholdMargin)
    return ThresholdMargin.like(margin, tail) if margin and is_pareto else spec


def inside_support(x: Array, margin: Margin, label: str) -> tuple[Array, list[str]]:
    """As ``moved_inside_support``, with the notes in words."""
    moved, notes = moved_inside_support(x, margin, label)
    return moved, [str(note) for note in notes]


def moved_inside_support(x: Array, margin: Margin, label: str) -> tuple[Array, list[Note]]:
    """Refuse values outside the support. Move the odd value on its end inside, and say so."""
    if margin.is_plain_normal:
        return x, []
    notes, (low, high) = [], margin.fixed_support()
    if margin.is_discrete and (parts := x[x != x.round()]).size:
        raise ValueError(
            f"{label} holds {parts[0]:g}, which is not a whole number as the discrete "
            f"{margin.name} needs; "
            'choose another margin, or use margins="ranks"'
        )
    if (outside := x[(x < low) | (x > high)]).size:
        raise ValueError(
            f"{label} holds {outside[0]:g}, outside the support ({low:g}, {high:g}) of "
            f'{margin.name}; choose another margin, fix its loc with Margin, or use margins="ranks"'
        )
    for end in () if margin.is_discrete else (low, high):
        count = np.count_nonzero(x == end)
        if count > max(2, x.size // 50):
            raise ValueError(
                f"{label} has {count} values of exactly {end:g}, an atom that the continuous "
                f'{margin.name} cannot describe; use margins="ranks"'
            )
        if count:
            others = x[x != end]
            moved = (end + others[np.abs(others - end).argmin()]) / 2
            x = np.where(x == end, moved, x)
            facts = {"count": int(count), "end": end, "moved": float(moved)}
            notes.append(
                Note("moved inside the support", column=label, margin=margin.name, **facts)
            )
    return x, notes
