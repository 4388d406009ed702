"""Chances and return periods."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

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
from .._report.notes import Note, noting
from .._report.support import Kind
from .._util import arguments
from ..margins._corner import signs_of
from ..margins._scale import FEW_ROWS
from .at import law_at
from .joint import JointModel
from .law import JointLaw, Signs
from .prediction import Prediction, made

#: Of the way through a cell. A figure need not be at its most extreme at an end.
_SHARES = (1e-6, 0.5, 1 - 1e-6)
_MOST_LIMITS = 5
#: A column's position, and a value of it.
Limit = tuple[int, float]


def _limits(of: Range) -> list[float]:
    return [of.high] if of.is_one_value else list(filter(math.isfinite, of))


def cells_around(law: JointLaw, boxes: Sequence[Box]) -> dict[Limit, Range]:
    limits = sorted(
        {(j, end) for box in boxes for j, asked in box.items() for end in _limits(asked)}
    )
    cells = {(j, end): cell for j, end in limits if (cell := law.scale(j).cell_around(end))}
    places = [(j, cell) for (j, _), cell in cells.items()]
    for at, (j, cell) in enumerate(places):
        if (j, cell) in places[:at] or at == _MOST_LIMITS:
            raise ValueError(
                f"ranks do not say where the values of {law.scale(j).label} lie between "
                f"{cell.low:g} and {cell.high:g}; ask about those ends, or fit a parametric margin"
            )
    return cells


def _moved(j: int, asked: Range, places: dict[Limit, float]) -> Range:
    low, high = (places.get((j, end), end) for end in asked)
    return Range(just_below(high) if asked.is_one_value else low, high)


def other_readings(boxes: Sequence[Box], cells: dict[Limit, Range]) -> Iterator[list[Box]]:
    """The boxes, with each of those limits at each of a few places in its cell."""
    for shares in itertools.product(_SHARES, repeat=len(cells)) if cells else ():
        places = {
            limit: low + share * (high - low)
            for (limit, (low, high)), share in zip(cells.items(), shares, strict=True)
        }
        yield [{j: _moved(j, asked, places) for j, asked in box.items()} for box in boxes]


KINDS = ("and", "or", "kendall")
#: A chance under some law, from the boxes that were asked about.
Formula = Callable[[JointLaw, Sequence[Box]], float]
#: Bounds on a chance that are closer than this, in logits, are not worth a warning.
_CLOSE = 0.2

#: Readings of the dates whose rates are within this ratio give the same period, to two digits.
_SAME_RATE = 1.02


def _logit(chance: float) -> float:
    return float(special.logit(min(chance, 1 - 1e-16)))


def _estimated(
    joint: JointModel,
    law: JointLaw,
    formula: Formula,
    boxes: Sequence[Box],
    confidence: float | None,
    shown: Callable[[Any], Any] = np.asarray,
) -> tuple[float, tuple[float, float] | None]:
    """The value and its interval. ``shown`` turns chances into what the user asked for."""
    cells = cells_around(law, boxes)
    chance = formula(law, boxes)
    if not chance > 0:
        raise ValueError("the model gives that too small a chance to compute; ask for less")
    others = [formula(law, other) for other in other_readings(boxes, cells)]
    bounds = np.array([_logit(pick([chance, *others])) for pick in (min, max)])

    def in_order(logits: Any) -> tuple[float, float]:
        with np.errstate(divide="ignore", over="ignore"):
            low, high = sorted(shown(special.expit(logits)).tolist())
        return low, high

    if bounds[1] - bounds[0] > _CLOSE:
        (j, _), (start, end) = next(iter(cells.items()))
        low, high = in_order(bounds)
        cell = f"{start:g} and {end:g}"
        Note("inside a cell", column=law.scale(j).label, cell=cell, low=low, high=high).warn()
    reaches = joint.reaches(lambda other: _logit(formula(law.like(other), boxes)), confidence)
    return float(shown(chance)), None if reaches is None else in_order(bounds + reaches * [-1, 1])


def read(joint: JointModel, conditions: Conditions | None, argument: str) -> Box:
    return box_of(conditions, joint.columns, argument, joint.categories)


def _parts(kind: str, asked: Box, known: Box) -> list[Box]:
    parts = (overlap(part, known) for part in (any_of(asked) if kind == "or" else [asked]))
    return [part for part in parts if part]


def _all_or_any(kind: str) -> Formula:
    return lambda law, boxes: law.chance(_parts(kind, *boxes), boxes[1])


def _observed(joint: JointModel, kind: str, asked: Box, known: Box) -> tuple[int, int] | None:
    """The rows that have the event, and those that could have, if there are enough to count."""
    count = None if kind == "kendall" else joint.rows_within(_parts(kind, asked, known))
    return (count, joint.rows_within([known]) or count) if count and count >= FEW_ROWS else None


def probability(
    joint: JointModel,
    event: Conditions,
    given: Conditions | None,
    kind: str,
    at: Any,
    confidence: float | None,
) -> Prediction:
    kind = arguments.choice("a probability's kind", kind, KINDS[:2])
    law = law_at(joint, at)
    asked = read(joint, event, "event")
    known = read(joint, given, "given")
    if not asked:
        raise ValueError("event is empty; give a condition on at least one column")
    for j, condition in asked.items():
        scale = law.scale(j)
        if condition.is_one_value and not scale.has_mass_at(condition.high):
            raise ValueError(f"that one value of {scale.label} has no chance; give a range")
        if kind == "and" and not overlap({j: condition}, known):
            raise ValueError(f"event and given contradict each other on {scale.label}")
    asked, notes = law.checked(asked, kind == "and")
    known, on_known = law.checked(known)
    with noting(notes):
        value, interval = _estimated(joint, law, _all_or_any(kind), [asked, known], confidence)
    quantity = f"Probability of {in_words(event, joint.columns, f' {kind} ')}"
    quantity += f", given {in_words(given, joint.columns)}" if given is not None and known else ""
    notes += on_known + law.notes
    seen = _observed(joint, kind, asked, known)
    return made(joint, notes, quantity + law.where, value, interval, confidence, observed=seen)


def levels_by_column(joint: JointModel, levels: Any) -> Mapping[Any, Any]:
    levels = arguments.by_name(levels)
    if not isinstance(levels, Mapping) and np.shape(levels) == (len(joint.columns),):
        levels = dict(zip(joint.columns, levels, strict=True))
    if not (isinstance(levels, Mapping) and levels):
        raise ValueError(f"levels must be {len(joint.columns)} values, or a dict of some by column")
    return {
        key: level if joint.categories else arguments.real("a level", level)
        for key, level in levels.items()
    }


def signs_for(joint: JointModel, tail: Any, columns: Sequence[int]) -> Signs:
    """Each column's extreme side, as ±1. By default it is the model's corner, or the upper one."""
    if tail is None:
        return {j: joint.scale(j).extreme_side for j in columns}
    is_for_all = isinstance(tail, Mapping) and len(tail) == len(joint.columns)
    named = range(len(joint.columns)) if is_for_all else columns
    signs = dict(zip(named, signs_of(tail, [joint.columns[j] for j in named]), strict=True))
    return {j: signs[j] for j in columns}


def beyond_levels(joint: JointModel, levels: Any, tail: Any) -> tuple[Conditions, Signs]:
    """The conditions that these levels are passed, and on which side."""
    levels = levels_by_column(joint, levels)
    signs = signs_for(joint, tail, list(places(levels, joint.columns, "levels")))
    listed = zip(levels.items(), signs.values(), strict=True)
    return {key: f"{'>' if sign > 0 else '<'}{level}" for (key, level), sign in listed}, signs


def rate_for(joint: JointModel, per_year: float | None) -> tuple[float, list[Note]]:
    """How many rows a year brings: as given, or else by the data's dates, or else 1."""
    if per_year is not None:
        return arguments.between("per_year", per_year, 0, math.inf), []
    if not joint.rates:
        return 1.0, []
    if max(joint.rates) > _SAME_RATE * min(joint.rates):
        raise ValueError(
            f"the dates can be read as {min(joint.rates):g} or as {max(joint.rates):g} rows a "
            "year; write them as 2024-12-31, or pass per_year"
        )
    return joint.rates[0], [Note("rate from dates", rate=joint.rates[0])]


def return_period(
    joint: JointModel,
    levels: Any,
    kind: str,
    per_year: float | None,
    tail: Any,
    at: Any,
    confidence: float | None,
) -> Prediction:
    kind = arguments.choice("kind", kind, KINDS)
    law = law_at(joint, at)
    rate, on_the_rate = rate_for(joint, per_year)
    beyond, signs = beyond_levels(joint, levels, tail)
    box, notes = law.checked(read(joint, beyond, "levels"), kind == "and")

    def kendalls(under: JointLaw, boxes: Sequence[Box]) -> float:
        return under.beyond_the_contour(boxes[0], signs)

    if kind == "kendall" and Kind.TAIL in joint.kinds:
        law.check_contour_is_modelled(signs, 1 - law.chance(any_of(box)))
    formula = kendalls if kind == "kendall" else _all_or_any(kind)
    with noting(notes):
        value, interval = _estimated(
            joint, law, formula, [box, {}], confidence, lambda p: 1 / (rate * p)
        )
    if interval and math.isinf(interval[1]):
        notes.append(Note("no upper limit"))
    name = "Kendall's return period" if kind == "kendall" else "Return period"
    quantity = f"{name} of {in_words(beyond, joint.columns, ' or ' if kind == 'or' else ' and ')}"
    notes += on_the_rate + joint.serial.notes_on_a_period()
    return made(
        joint,
        notes + law.notes,
        quantity + law.where,
        value,
        interval,
        confidence,
        "years",
        per_year=rate,
        observed=_observed(joint, kind, box, {}),
    )
