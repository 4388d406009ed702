"""Ranks as logits of r / (n + 1), with tied values sharing their mean rank."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._util.types import Array, Indices

_PACK_FROM = 500_000


def rank_logits(ranks: Array) -> Array:
    n = ranks.shape[-1]
    odds = n + 1 - ranks
    return np.log(np.divide(ranks, odds, out=odds), out=odds)


def impose(values: Array, pattern: Array) -> Array:
    """Along the last axis, replace the r-th smallest value by ``pattern[..., r]``."""
    result = np.empty(values.shape)
    np.put_along_axis(result, values.argsort(axis=-1), pattern, axis=-1)
    return result


def _sorted(column: Array) -> tuple[Indices, Array]:
    """The order of the values, and the values in that order."""
    if column.size < _PACK_FROM:
        order = column.argsort()
        return order, column.take(order)
    # argsort jumps about in memory. A plain sort does not, so each value carries its position in
    # its last bits; a stable sort, fast on what is nearly sorted, then mends what that upset.
    bits = column.view(np.int64)
    mask = 2 ** column.size.bit_length() - 1
    keys = bits >> 63
    keys &= 2**63 - 1
    keys ^= bits
    keys &= ~mask
    keys |= np.arange(column.size)
    keys.sort()
    keys &= mask
    ordered = column.take(keys)
    mended = ordered.argsort(kind="stable")
    moved = np.flatnonzero(mended != np.arange(column.size))
    keys[moved] = keys[mended[moved]]
    ordered[moved] = ordered[mended[moved]]
    return keys, ordered


class Ranks:
    """``logits`` has the data's shape. ``ties[j]`` holds the sizes of column j's groups of equal
    values in order, or is ``None`` if it has no tie."""

    def __init__(self, columns: Array) -> None:
        n = columns.shape[1]
        self.logits = np.empty_like(columns)
        self.ties: list[np.ndarray | None] = []
        untied = rank_logits(np.arange(1.0, n + 1))
        for column, logits in zip(columns, self.logits, strict=True):
            order, ordered = _sorted(column)
            steps = ordered[1:] != ordered[:-1]
            del ordered
            sizes = None if steps.all() else np.diff(np.flatnonzero(np.r_[True, steps, True]))
            logits[order] = untied if sizes is None else tied_logits(sizes)
            self.ties.append(sizes)

    @classmethod
    def around_gaps(cls, columns: Array) -> Ranks:
        """Each column is ranked among its values that are not NaN. The rest stay NaN."""
        ranks = cls(columns[:0])
        ranks.logits = columns.copy()
        for logits in ranks.logits:
            is_known = ~np.isnan(logits)
            alone = cls(logits[None, is_known])
            logits[is_known] = alone.logits[0]
            ranks.ties += alone.ties
        return ranks

    def of_columns(self, chosen: Sequence[int]) -> Ranks:
        other = copy.copy(self)
        other.logits = self.logits[list(chosen)]
        other.ties = [self.ties[j] for j in chosen]
        return other


def tied_logits(sizes: np.ndarray) -> Array:
    """The sorted logits of a column whose groups of equal values have these sizes."""
    return rank_logits((sizes.cumsum() - (sizes - 1) / 2).repeat(sizes))


def highest_logits(ranks: Ranks) -> Array:
    """The ranks' logits, with tied values sharing their highest rank."""
    logits = ranks.logits.copy()
    for j, sizes in enumerate(ranks.ties):
        if sizes is not None:
            logits[j] = impose(logits[j], rank_logits(sizes.cumsum().repeat(sizes).astype(float)))
    return logits


def rank_effect(column: Array, slopes: Array, tied_share: float = 0.5) -> Array:
    """What estimating one margin by ranks adds to each row's influence on a sum.

    ``slopes`` holds the derivatives in u of the sum's terms, with shape (k, n). A row raises the
    rank of those above it, and by ``tied_share`` as much that of its equals: a half for mean ranks.
    A row at which the column is NaN adds nothing.
    """
    is_known = ~np.isnan(column)
    if not is_known.all():
        known = rank_effect(column[is_known], slopes[:, is_known], tied_share)
        effect = np.zeros(slopes.shape)
        effect[:, is_known] = known - known.mean(axis=1, keepdims=True)
        return effect
    order = column.argsort()
    ordered = column[order]
    from_below = np.zeros((len(slopes), column.size + 1))
    np.cumsum(slopes.take(order, axis=1), axis=1, out=from_below[:, 1:])
    first, stop = (ordered.searchsorted(column, side) for side in ("left", "right"))
    unmoved = tied_share * from_below.take(first, axis=1)
    unmoved += (1 - tied_share) * from_below.take(stop, axis=1)
    return (from_below[:, -1:] - unmoved) / column.size


def kendall_tau(first: Array, second: Array) -> float:
    return float(_core.kendall_taus(np.array([first, second]))[0, 1])
