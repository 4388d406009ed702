"""A contour's points, and the likeliest of them (Salvadori, De Michele and Durante, 2011)."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import arguments
from ..._base.notes import Note, noting, warn_of
from ..._base.types import Array, Seed
from . import _intervals
from ._contours import Contour, Period, one_law
from ._joint import Joint
from ._result import DesignEvent, made

if TYPE_CHECKING:
    from .._result import Fit

_FIRST_POINTS, _POINTS_OF_A_ZOOM, _ZOOMS = 81, 17, 2


def _checked_contour(joint: Joint, period: Period) -> Contour:
    found = Contour(joint, period)
    if period.kind == "kendall":
        joint.check_contour_is_modelled(period.signs, 1 / (1 + np.exp(-found.level)))
    return found


def contour(fit: Fit, period: Period, size: int, at: Any) -> Array:
    found = _checked_contour(one_law(fit, at), period)
    values = found.values(found.points(found.known_offsets(arguments.integer("size", size, 2))))
    warn_of(
        fit.doubts + fit.sample.serial.notes_on_a_period() + fit.sample.serial.notes_on_a_sample()
    )
    return values[np.lexsort((-values[:, 1], values[:, 0]))]


def likeliest(on: Contour, offsets: Array) -> tuple[Array, bool]:
    """The point, from among these offsets or between them; and whether it is at an end."""
    is_at_an_end = False
    for zoom in range(1 + _ZOOMS):
        heights = on.log_density(on.points(offsets))
        best = int(heights.argmax())
        is_at_an_end |= not zoom and best in (0, offsets.size - 1)
        best = min(max(best, 1), offsets.size - 2)
        low, high = offsets[best - 1], offsets[best + 1]
        offsets = np.linspace(low, high, _POINTS_OF_A_ZOOM)
    left, middle, right = heights[best - 1 : best + 2]
    bend = max(2 * middle - left - right, 1e-300)
    vertex = (low + high) / 2 + (high - low) / 2 * np.clip((right - left) / (2 * bend), -1, 1)
    return on.points(np.array([vertex])), is_at_an_end


def _offsets_to_search(on: Contour) -> Array:
    """A value that many rows share has no density to compare, so the longest stretch that is clear
    of such values is searched."""
    offsets = on.known_offsets(_FIRST_POINTS)
    is_tied = on.is_in_a_coarse_tie(on.points(offsets))
    clear = max(np.split(offsets, np.flatnonzero(is_tied)), key=len)[int(is_tied.any()) :]
    if clear.size < 3:
        raise ValueError(
            "the columns are too coarse along that contour to have a likeliest point; use "
            "contour(), or return_period() at the levels that matter"
        )
    return clear


def design_event(
    fit: Fit, period: Period, size: int, at: Any, confidence: float | None, rng: Seed
) -> DesignEvent:
    joint, size = one_law(fit, at), arguments.integer("size", size, 1)
    on = _checked_contour(joint, period)
    offsets = _offsets_to_search(on)
    point, is_at_an_end = likeliest(on, offsets)
    notes = [Note("likeliest at an end")] if is_at_an_end else []

    def logit_of(place: int, own: Joint) -> float:
        other = on if own is joint else Contour(own, period)
        return float(other.logits(likeliest(other, offsets)[0])[place, 0])

    values, intervals = [], []
    for j in period.signs:
        place, scale = on.columns.index(j), joint.scale(j)
        notes += scale.notes_on_reaching(on.logits(point)[place, 0], "the design event")
        notes += scale.notes_on_draws() + ([] if scale.extrapolates else [Note("smoothed density")])
        with noting(notes):
            value, interval = _intervals.of_a_value(
                fit, joint, j, functools.partial(logit_of, place), confidence
            )
        values.append(value)
        intervals.append(interval)
    ends = None if None in intervals else np.array(intervals)
    notes += [Note("open interval")] if ends is not None and np.isinf(ends).any() else []

    sides = " and ".join(
        f"{'high' if sign > 0 else 'low'} {fit.columns[j]}" for j, sign in period.signs.items()
    )
    return made(
        fit,
        notes + joint.notes + fit.sample.serial.notes_on_a_period(),
        f'Likeliest event of {sides} with the "{period.kind}" period of {period.years:g} years'
        + joint.where,
        np.array(values),
        ends,
        confidence,
        kind=DesignEvent,
        columns=tuple(fit.columns[j] for j in period.signs),
        sample=on.values(on.drawn(size, np.random.default_rng(0 if rng is None else rng))),
    )
