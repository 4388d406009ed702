"""Columns whose cells are known only to lie in an interval."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.storage import public
from .._util.types import Array

#: Of the rows, and of a column's spread. No rank then moves by more than a hundredth.
_NEGLIGIBLE_SHARE = 0.01


@public
class Interval:
    """A column whose cells lie above ``lower`` and at or below ``upper``.

    Equal ends are an exact value, and an open end is infinite or NaN. A NaN in both is a missing
    value. Pass it in a dict or list of columns.
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        #: What was given, so that series can be paired by their index.
        self.parts: tuple[Any, ...] = lower, upper

    def __len__(self) -> int:
        return max(np.size(part) for part in self.parts)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} column of {len(self)} cells>"

    @staticmethod
    def ends(label: str, *parts: Array) -> tuple[Array, Array]:
        """The lower and upper ends, from the parts as numbers."""
        lower, upper = parts
        is_half = np.isnan(lower) != np.isnan(upper)
        lower = np.where(is_half & np.isnan(lower), -np.inf, lower)
        upper = np.where(is_half & np.isnan(upper), np.inf, upper)
        if (wrong := np.flatnonzero((lower > upper) | (np.isinf(lower) & (lower == upper)))).size:
            raise ValueError(
                f"{label} has the interval from {lower[wrong[0]]:g} to {upper[wrong[0]]:g} at "
                f"position {wrong[0]}, which holds no number; Interval takes the lower end first"
            )
        return lower, upper


@public
class Censored(Interval):
    """A column in which some values are only limits.

    Where ``right`` is true the real value is above the one given, as for a lifetime that had not
    ended or a claim that reached its cap. Where ``left`` is true it is at or below it, as under a
    detection limit. Both are boolean masks in the rows' order. Pass it in a dict or list of
    columns.
    """

    def __init__(
        self, values: ArrayLike, left: ArrayLike | None = None, right: ArrayLike | None = None
    ) -> None:
        self.parts = values, False if left is None else left, False if right is None else right

    @staticmethod
    def ends(label: str, *parts: Array) -> tuple[Array, Array]:
        values, left, right = parts
        for name, mask in (("left", left), ("right", right)):
            if (wrong := mask[(mask != 0) & (mask != 1) & ~np.isnan(mask)]).size:
                raise ValueError(
                    f"{name} of {label} holds {wrong[0]:g}; it must be a boolean mask that is true "
                    "where the value is censored"
                )
        if (both := np.flatnonzero((left == 1) & (right == 1))).size:
            raise ValueError(
                f"{label} is censored both left and right at position {both[0]}; choose one"
            )
        if np.isinf(values).any():
            raise ValueError(f"{label} holds an infinite value; give the limit that it passed")
        values = np.where(np.isnan(left + right), np.nan, values)
        return np.where(left == 1, -np.inf, values), np.where(right == 1, np.inf, values)


def refuse_scipys(column: object) -> None:
    if type(column).__name__ == "CensoredData":
        raise TypeError(
            "SciPy's CensoredData keeps exact and censored values apart, so its cells cannot be "
            "paired with another column's; use copgof.Censored(values, left=..., right=...) or "
            "copgof.Interval(lower, upper)"
        )


def representatives(lower: Array, upper: Array) -> Array:
    """One finite value for each cell, for what needs only a rough position."""
    with np.errstate(invalid="ignore"):
        values = np.where(
            np.isinf(lower), upper, np.where(np.isinf(upper), lower, lower / 2 + upper / 2)
        )
    is_finite = np.isfinite(values)
    middle = np.median(values[is_finite]) if is_finite.any() else 0.0
    values = np.where(np.isinf(values), middle, values)
    return np.where(
        np.isnan(lower) | np.isnan(upper), np.nan, np.where(lower == upper, lower, values)
    )


def are_negligible(bounds: Array) -> bool:
    """Whether the intervals among these cells, with shape (2, d, n), are too few and narrow to
    differ from points. Gaps do not count."""
    is_known = np.asarray(np.isfinite(bounds).any(axis=0))
    is_interval = is_known & np.less(*bounds)
    most = max(_NEGLIGIBLE_SHARE * bounds.shape[-1], 1)
    if not 0 < is_interval.any(axis=0).sum() <= most:
        return False
    for j in np.flatnonzero(is_interval.any(axis=1)).tolist():
        lower, upper = bounds[:, j, is_interval[j]]
        middles = representatives(*bounds[:, j, is_known[j]])
        values = np.unique(middles)  # the end of an interval may be a value that many rows share
        covered = values.searchsorted(upper, "right") - values.searchsorted(lower)
        spread = np.ptp(np.quantile(values, [0.25, 0.75]))
        if np.any(covered > 1 + most) or np.any(upper - lower > _NEGLIGIBLE_SHARE * spread):
            return False
    return True


def rough_positions(lower: Array, upper: Array) -> Array:
    """One finite value for each cell, as from ``representatives``.

    In a column that has nothing but limits, those on each side are set apart. Two columns with one
    inspection a subject would otherwise be alike.
    """
    values = representatives(lower, upper)
    sides = 1.0 * np.isinf(upper) - np.isinf(lower)
    if np.any((sides == 0) & np.isfinite(lower)) or not sides.min() < 0 < sides.max():
        return values
    low = np.nanmin(values)
    high = np.nanmax(values)
    # Each moves halfway to the end of the range on its side, and so stays within it.
    return np.where(sides > 0, values + high, values + low) / 2 + sides * 1e-6 * ((high - low) or 1)
