"""One corner of the data. All else is censored, as in Ledford and Tawn (1996)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._data.conditions import Range, just_below
from .._report.notes import Note
from .._report.text import listed
from .._util import arguments
from .._util.types import Array

_SIGNS = {"upper": 1, "lower": -1}
_DEFAULT_THRESHOLD = 0.8
#: With fewer values beyond a threshold, no law for them can be fitted.
_LEAST_BEYOND = 10


def signs_of(tail: Any, names: Sequence[str]) -> list[int]:
    """For each column, 1 if its high values are the extreme ones, and −1 if its low ones are."""
    sides = arguments.for_each_column("tail", tail, names)
    return [_SIGNS[arguments.choice("tail", side, _SIGNS)] for side in sides]


def share_beyond(threshold: Any) -> float:
    """A tail is the smaller part, so 0.8 and 0.2 both leave a fifth in it."""
    quantile = arguments.between("threshold, as a quantile,", threshold, 0, 1)
    return min(quantile, 1 - quantile)


def notes_on_quantiles(quantiles: Sequence[Any], signs: Sequence[int]) -> list[Note]:
    """A warning if an upper tail has a low quantile. One that serves both kinds of tail is none."""
    is_shared = len(set(quantiles)) == 1 and min(signs) < 0
    low = [float(q) for q, sign in zip(quantiles, signs, strict=True) if sign > 0 and q < 0.5]
    return [Note("outer share", given=low[0], meant=1 - low[0])] if low and not is_shared else []


class Tail(NamedTuple):
    """A column's values above ``level``, or with a ``sign`` of −1 those below it."""

    sign: int
    level: float

    @property
    def body(self) -> Range:
        return Range(high=self.level) if self.sign > 0 else Range(just_below(self.level))

    def in_words(self, name: str) -> str:
        return f"{name} {'>' if self.sign > 0 else '<'} {self.level:.6g}"

    def holds(self, lower: Array, upper: Array) -> np.ndarray:
        """Which of these cells lie wholly in the tail."""
        if self.sign < 0:
            return upper < self.level
        return (lower >= self.level) & (upper > self.level)

    def censored(self, ends: Array) -> Array:
        """The cells' lower and upper ends, with each cell of the body made the whole body."""
        in_body = ~self.holds(*ends) & np.isfinite(ends).any(axis=0)
        return np.where(in_body, np.array(self.body)[:, None], ends)

    def check_divides(self, ends: Array, label: str) -> None:
        is_in = self.holds(*ends)
        low, high = self.body
        is_out = (ends[1] <= high) & (ends[0] >= low)
        if count := np.count_nonzero(~is_in & ~is_out & np.isfinite(ends).any(axis=0)):
            raise ValueError(
                f"{count} censored cell(s) of {label} may lie on either side of its threshold, "
                f"{self.level:g}; move the threshold past their limits, or leave out tail="
            )
        if is_in.sum() < _LEAST_BEYOND:
            raise ValueError(
                f"{label} has {is_in.sum()} value(s) beyond its threshold, {self.level:g}, and "
                f"needs {_LEAST_BEYOND}; choose a less extreme threshold"
            )


def corner_in_words(corner: Sequence[Tail], names: Sequence[str]) -> str:
    return listed([tail.in_words(name) for tail, name in zip(corner, names, strict=True)])


def _at_a_quantile(sign: int, values: Array, share: float) -> Tail:
    """The level is a value of the data, and its ties belong to the body."""
    beyond = math.floor(share * values.size + 1e-9)
    return Tail(sign, sign * float(np.sort(sign * values)[-1 - beyond]))


def corner_of(
    tail: Any, threshold: Any, names: Sequence[str], values: Sequence[Array]
) -> tuple[list[Tail], list[Note]]:
    """The corner that the arguments ``tail`` and ``threshold`` mark in these values."""
    if isinstance(threshold := arguments.by_name(threshold), Mapping):
        levels = arguments.for_each_column("threshold", threshold, names)
        signs = signs_of("upper" if tail is None else tail, names)
        numbers = [arguments.real("a threshold", level) for level in levels]
        return list(map(Tail, signs, numbers)), []
    given = _DEFAULT_THRESHOLD if threshold is None else threshold
    quantiles = arguments.for_each_column("threshold", given, names)
    shares = list(map(share_beyond, quantiles))
    sides = ["upper" if q >= 0.5 else "lower" for q in quantiles] if tail is None else tail
    signs = signs_of(sides, names)
    return list(map(_at_a_quantile, signs, values, shares)), notes_on_quantiles(quantiles, signs)
