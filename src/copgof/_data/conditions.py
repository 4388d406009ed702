"""Conditions on the columns, as users write them."""

from __future__ import annotations

import contextlib
import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from .._util import arguments

Conditions: TypeAlias = Mapping[Any, Any]

_COMPARISON = re.compile(r"\s*(<=|>=|<|>|==?)(.+)")


def just_below(value: float) -> float:
    return math.nextafter(value, -math.inf) if math.isfinite(value) else value


class Range(NamedTuple):
    """The values above ``low``, up to and including ``high``."""

    low: float = -math.inf
    high: float = math.inf

    @property
    def is_one_value(self) -> bool:
        return self.low == just_below(self.high) and math.isfinite(self.high)

    def within(self, other: Range) -> Range:
        return Range(max(self.low, other.low), min(self.high, other.high))


#: By the column's position.
Box: TypeAlias = dict[int, Range]


def _comparison(text: str) -> Range | None:
    match = _COMPARISON.fullmatch(text)
    try:
        sign, value = (match[1], float(match[2])) if match else ("", math.nan)
    except ValueError:
        return None
    low = {">": value, "<": -math.inf, "<=": -math.inf}.get(sign, just_below(value))
    high = {"<": just_below(value), ">": math.inf, ">=": math.inf}.get(sign, value)
    return Range(low, high)


def _range(condition: Any, column: str) -> Range:
    what = f"the condition on {column!r}"
    bounds = None
    if isinstance(condition, str):
        bounds = _comparison(condition)
    elif isinstance(condition, numbers.Real):
        bounds = Range(just_below(arguments.real(what, condition)), float(condition))
    elif isinstance(condition, tuple | list) and len(condition) == 2:
        low, high = (arguments.real(what, end) for end in condition)
        bounds = Range(just_below(low), high)
    if bounds is None or not bounds.low < bounds.high:
        raise ValueError(
            f'{what} must be a comparison such as ">5", a range such as (2, 8), or a value, not '
            f"{condition!r}"
        )
    return bounds


def _on_positions(condition: Any, column: str, categories: Sequence[Any]) -> Any:
    """The same condition on the categories' places in their order."""
    are_numbers = not isinstance(categories[0], str)

    def place(value: Any) -> int:
        with contextlib.suppress(ValueError, TypeError):
            return categories.index(float(value) if are_numbers else str(value).strip())
        raise ValueError(f"{value!r} is not among the categories of {column!r}, {list(categories)}")

    if isinstance(condition, tuple | list):
        return sorted(map(place, condition))
    match = str(condition) not in categories and _COMPARISON.fullmatch(str(condition))
    if not match:
        return place(condition)
    if are_numbers and match[1][0] != "=":
        raise ValueError(
            f"{condition!r} could go by the size of the categories of {column!r}, or by their "
            f"order, {list(categories)}; give a range of them, or make the column plain numbers"
        )
    return f"{match[1]}{place(match[2])}"


def places(conditions: Any, names: Sequence[str], argument: str) -> dict[int, Any]:
    conditions = arguments.by_name(conditions)
    if not isinstance(conditions, Mapping):
        raise TypeError(f'{argument} must be a dict of conditions, such as {{{names[0]!r}: ">5"}}')
    positions = arguments.column_positions(names, list(conditions))
    if positions is None or len(set(positions)) < len(positions):
        raise ValueError(
            f"{argument} must name each column once, from {list(names)} or by position, not "
            f"{list(conditions)}"
        )
    return dict(zip(positions, conditions.values(), strict=True))


def box_of(
    conditions: Conditions | None,
    names: Sequence[str],
    argument: str,
    categories: Mapping[str, Sequence[Any]] | None = None,
) -> Box:
    box = {}
    for j, condition in places({} if conditions is None else conditions, names, argument).items():
        if in_order := (categories or {}).get(names[j]):
            condition = _on_positions(condition, names[j], in_order)
        box[j] = _range(condition, names[j])
    return box


def overlap(one: Box, other: Box) -> Box | None:
    both = {j: one.get(j, Range()).within(other.get(j, Range())) for j in other | one}
    return both if all(low < high for low, high in both.values()) else None


def any_of(box: Box) -> list[Box]:
    """Disjoint boxes in which at least one of the conditions holds. They go by which is the first
    to hold, so that nothing cancels in their sum."""
    boxes: list[Box] = []
    none_yet: list[Box] = [{}]
    for j, asked in box.items():
        boxes += [earlier | {j: asked} for earlier in none_yet]
        outside = [
            side for side in (Range(high=asked.low), Range(asked.high)) if side.low < side.high
        ]
        none_yet = [earlier | {j: side} for earlier in none_yet for side in outside]
    return boxes


def _shown(value: Any) -> str:
    try:
        return f"{float(value):g}"
    except (TypeError, ValueError):
        return str(value).strip()


def in_words(conditions: Conditions, names: Sequence[str], joint: str = " and ") -> str:
    """Put conditions that ``box_of`` has accepted into words."""
    parts = []
    for j, condition in places(conditions, names, "").items():
        if isinstance(condition, str) and (match := _COMPARISON.fullmatch(condition)):
            parts.append(f"{names[j]} {match[1]} {_shown(match[2])}")
        elif isinstance(condition, tuple | list):
            parts.append(f"{_shown(condition[0])} <= {names[j]} <= {_shown(condition[1])}")
        else:
            parts.append(f"{names[j]} = {_shown(condition)}")
    return joint.join(parts)
