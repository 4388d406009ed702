"""Data against the support of its margin."""

from __future__ import annotations

import numpy as np

from .._report.notes import Note
from .._util.types import Array
from ._parametric import Parametric


def moved_inside_support(x: Array, margin: Parametric, label: str) -> tuple[Array, list[Note]]:
    """Refuse values outside the support. Move the odd value on its end inside, and say so."""
    if margin.is_plain_normal:
        return x, []
    notes = []
    low, high = margin.fixed_support()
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
