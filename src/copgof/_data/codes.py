"""Numbers such as −9999 that stand for a missing value."""

from __future__ import annotations

import numpy as np

from .._util.types import Array

_NINES = [float(f"{'9' * whole}.{'9' * places}") for whole in range(1, 11) for places in range(4)]
_OTHERS = [888.0, 8888.0, 777.0, 7777.0, 998.0, 9998.0, 997.0, 9997.0, 32767.0, 32768.0, 65535.0]
_SIZES = [size for size in (*_NINES, *_OTHERS, 2.0**31 - 1, 2.0**31) if size != 9.9]
#: As they are, and as single precision leaves them.
_CODES = np.unique(np.outer([-1, 1], [*_SIZES, *np.array(_SIZES, np.float32)]))
_CODES = _CODES[_CODES != 9]
_SMALLEST = float(np.abs(_CODES).min())
#: Fill values such as 1e20 and 9.97e36 lie beyond this.
_HUGE = 1e19
_LEAST_OTHERS = 8
_EARLY_ROWS = 20_000


def _are_codes(values: Array) -> np.ndarray:
    return (_CODES[np.searchsorted(_CODES[:-1], values)] == values) | (np.abs(values) >= _HUGE)


def _is_apart(code: float, count: int, low: float, high: float) -> bool:
    """Whether it lies where the other values give no reason to expect one."""
    if code < 0 <= low:
        return True
    gap = max(low - code, code - high)
    return gap > (0.5 if count > 1 else 2) * (high - low) and gap > 0.2 * abs(code)


def _stands_out_by_count(count: int, others: Array) -> bool:
    """Whether it recurs far more often than any other value but zero."""
    if count < max(3, 0.01 * others.size):
        return False
    counts = np.unique(others[others != 0], return_counts=True)[1]
    return counts.size > 20 and count >= 3 * counts.max()


def likely_code(column: Array) -> float | None:
    """The commonest value that looks like a code, if one does. NaNs are passed over."""
    low = np.fmin.reduce(column)
    high = np.fmax.reduce(column)
    if not (low <= -_SMALLEST or high >= _SMALLEST or low == -1):
        return None
    if column.size > _EARLY_ROWS and low != -1 and not _are_codes(np.array([low, high])).any():
        # A code that is at neither end of the range shows by recurring, and so shows early.
        column = np.r_[low, high, column[:_EARLY_ROWS]]
    is_code = _are_codes(column)
    if low == -1 and not is_code.any():
        others = column[column > -1]
        is_plausible = (
            others.size < _LEAST_OTHERS
            or others.min() < 0
            or (others.min() < 3 and np.all(others % 1 == 0))
        )
        return None if is_plausible or np.count_nonzero(column == -1) < 2 else -1.0
    if not is_code.any():
        return None
    others = column[~is_code & ~np.isnan(column)]
    if others.size < _LEAST_OTHERS:
        return None
    codes, counts = np.unique(column[is_code], return_counts=True)
    low = others.min()
    high = others.max()
    for at in np.argsort(-counts, kind="stable")[:5]:
        code = float(codes[at])
        count = int(counts[at])
        if abs(code) >= _HUGE:
            if max(-low, high) < 1e-6 * abs(code):
                return code
        elif _is_apart(code, count, low, high) or _stands_out_by_count(count, others):
            return code
    return None
