"""Chances and return periods."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._data.conditions import (
    Box,
    Conditions,
    Range,
    any_of,
    box_of,
    in_words,
    just_below,
    overlap,
    places,
)
from .._data.corner import signs_of
from .._report.notes import Note, noting
from .._util import arguments
from . import intervals
from .at import joint_at
from .law import Joint, Signs
from .prediction import Prediction, made

#: Of the way through a cell. A figure need not be at its most extreme at an end.
_SHARES = (1e-6, 0.5, 1 - 1e-6)
_MOST_LIMITS = 5
#: A column's position, and a value of it.
Limit = tuple[int, float]


def _limits(of: Range) -> list[float]:
    return [of.high] if of.is_one_value else list(filter(math.isfinite, of))


def cells_around(joint: Joint, boxes: Sequence[Box]) -> dict[Limit, Range]:
    limits = sorted({(j, end) for box in boxes for j, own in box.items() for end in _limits(own)})
    cells = {(j, end): cell for j, end in limits if (cell := joint.scale(j).cell_around(end))}
    places = [(j, cell) for (j, _), cell in cells.items()]
    for at, (j, cell) in enumerate(places):
        if (j, cell) in places[:at] or at == _MOST_LIMITS:
            raise ValueError(
                f"ranks do not say where the values of {joint.scale(j).label} lie between "
                f"{cell.low:g} and {cell.high:g}; ask about those ends, or fit a parametric margin"
            )
    return cells


def _moved(j: int, own: Range, places: dict[Limit, float]) -> Range:
    low, high = (places.get((j, end), end) for end in own)
    return Range(just_below(high) if own.is_one_value else low, high)


def other_readings(boxes: Sequence[Box], cells: dict[Limit, Range]) -> Iterator[list[Box]]:
    """The boxes, with each of those limits at each of a few places in its cell."""
    for shares in itertools.product(_SHARES, repeat=len(cells)) if cells else ():
        places = {
            limit: low + share * (high - low)
            for (limit, (low, high)), share in zip(cells.items(), shares, strict=True)
        }
        yield [{j: _moved(j, own, places) for j, own in box.items()} for box in boxes]


if TYPE_CHECKING:
    from .._model.fit import Fit

KINDS = ("and", "or", "kendall")
#: A chance under some law, from the boxes that were asked about.
Formula = Callable[[Joint, Sequence[Box]], float]
#: Bounds on a chance that are closer than this, in logits, are not worth a warning.
_CLOSE = 0.2


def _logit(chance: float) -> float:
    return float(special.logit(min(chance, 1 - 1e-16)))


def _estimated(
    fit: Fit,
    joint: Joint,
    formula: Formula,
    boxes: Sequence[Box],
    confidence: float | None,
    shown: Callable[[Any], Any] = np.asarray,
) -> tuple[float, tuple[float, float] | None]:
    """The value and its interval. ``shown`` turns chances into what the user asked for."""
    cells, chance = cells_around(joint, boxes), formula(joint, boxes)
    if not chance > 0:
        raise ValueError("the model gives that too small a chance to compute; ask for less")
    others = [formula(joint, other) for other in other_readings(boxes, cells)]
    bounds = np.array([_logit(pick([chance, *others])) for pick in (min, max)])

    def in_order(logits: Any) -> tuple[float, float]:
        with np.errstate(divide="ignore", over="ignore"):
            low, high = sorted(shown(special.expit(logits)).tolist())
        return low, high

    if bounds[1] - bounds[0] > _CLOSE:
        (j, _), (start, end) = next(iter(cells.items()))
        (low, high), cell = in_order(bounds), f"{start:g} and {end:g}"
        Note("inside a cell", column=joint.scale(j).label, cell=cell, low=low, high=high).warn()
    reaches = intervals.reaches(
        fit, lambda *own: _logit(formula(joint.like(*own), boxes)), confidence
    )
    return float(shown(chance)), None if reaches is None else in_order(bounds + reaches * [-1, 1])


def read(fit: Fit, conditions: Conditions | None, argument: str) -> Box:
    return box_of(conditions, fit.columns, argument, fit.sample.categories)


def law_of(fit: Fit, at: Any) -> Joint:
    return fit.joint if at is None else joint_at(fit, at)


def _all_or_any(kind: str) -> Formula:
    def formula(joint: Joint, boxes: Sequence[Box]) -> float:
        asked, known = boxes
        parts = (overlap(part, known) for part in (any_of(asked) if kind == "or" else [asked]))
        return joint.chance([part for part in parts if part], known)

    return formula


def probability(
    fit: Fit,
    event: Conditions,
    given: Conditions | None,
    kind: str,
    at: Any,
    confidence: float | None,
) -> Prediction:
    kind, joint = arguments.choice("a probability's kind", kind, KINDS[:2]), law_of(fit, at)
    asked, known = read(fit, event, "event"), read(fit, given, "given")
    if not asked:
        raise ValueError("event is empty; give a condition on at least one column")
    for j, own in asked.items():
        scale = joint.scale(j)
        if own.is_one_value and not scale.has_mass_at(own.high):
            raise ValueError(f"that one value of {scale.label} has no chance; give a range")
        if kind == "and" and not overlap({j: own}, known):
            raise ValueError(f"event and given contradict each other on {scale.label}")
    (asked, notes), (known, on_known) = joint.checked(asked, kind == "and"), joint.checked(known)
    with noting(notes):
        value, interval = _estimated(fit, joint, _all_or_any(kind), [asked, known], confidence)
    quantity = f"Probability of {in_words(event, fit.columns, f' {kind} ')}"
    quantity += f", given {in_words(given, fit.columns)}" if given is not None and known else ""
    return made(
        fit, notes + on_known + joint.notes, quantity + joint.where, value, interval, confidence
    )


def levels_by_column(fit: Fit, levels: Any) -> Mapping[Any, Any]:
    levels = arguments.by_name(levels)
    if not isinstance(levels, Mapping) and np.shape(levels) == (fit.sample.dim,):
        levels = dict(zip(fit.columns, levels, strict=True))
    if not (isinstance(levels, Mapping) and levels):
        raise ValueError(f"levels must be {fit.sample.dim} values, or a dict of some by column")
    return {
        key: level if fit.sample.categories else arguments.real("a level", level)
        for key, level in levels.items()
    }


def signs_for(fit: Fit, tail: Any, columns: Sequence[int]) -> Signs:
    """By default the fit's own corner, or else the upper one."""
    if tail is None:
        return {j: fit.sample.corner[j].sign if fit.sample.corner else 1 for j in columns}
    is_for_all = isinstance(tail, Mapping) and len(tail) == fit.sample.dim
    named = range(fit.sample.dim) if is_for_all else columns
    found = dict(zip(named, signs_of(tail, [fit.columns[j] for j in named]), strict=True))
    return {j: found[j] for j in columns}


def return_period(
    fit: Fit, levels: Any, kind: str, per_year: float, tail: Any, at: Any, confidence: float | None
) -> Prediction:
    kind, joint = arguments.choice("kind", kind, KINDS), law_of(fit, at)
    rate = arguments.between("per_year", per_year, 0, math.inf)
    levels = levels_by_column(fit, levels)
    signs = signs_for(fit, tail, list(places(levels, fit.columns, "levels")))
    listed = zip(levels.items(), signs.values(), strict=True)
    beyond = {key: f"{'>' if sign > 0 else '<'}{level}" for (key, level), sign in listed}
    box, notes = joint.checked(read(fit, beyond, "levels"), kind == "and")

    def kendalls(own: Joint, boxes: Sequence[Box]) -> float:
        return own.beyond_the_contour(boxes[0], signs)

    if kind == "kendall" and fit.sample.corner:
        joint.check_contour_is_modelled(signs, 1 - joint.chance(any_of(box)))
    formula = kendalls if kind == "kendall" else _all_or_any(kind)
    with noting(notes):
        value, interval = _estimated(
            fit, joint, formula, [box, {}], confidence, lambda p: 1 / (rate * p)
        )
    if interval and math.isinf(interval[1]):
        notes.append(Note("no upper limit"))
    name = "Kendall's return period" if kind == "kendall" else "Return period"
    quantity = f"{name} of {in_words(beyond, fit.columns, ' or ' if kind == 'or' else ' and ')}"
    notes += fit.sample.serial.notes_on_a_period()
    return made(
        fit, notes + joint.notes, quantity + joint.where, value, interval, confidence, "years"
    )
