"""Rows that sum up other rows. A label alone can mislead, as "Total loss" would, and so can the
figures alone; each is weighed with the other."""

from __future__ import annotations

import collections
import math
from collections.abc import Mapping

import numpy as np

from .._util.types import Array, Indices
from .vocabulary import IS_SUMMARY

_MOST_CLOSING_ROWS = 8
#: The largest chance with which an unlabelled row of data would match a sum or a mean.
_BY_CHANCE = 2e-5
#: A label that this share of the rows bear without being sums is a category of the data.
_CATEGORY_SHARE = 0.05


def _resolution(column: Array) -> float:
    """The last decimal place that the column is written to."""
    sample = column[:200]
    for places in range(9):
        if np.all(np.abs(sample.round(places) - sample) <= 1e-12 * np.abs(sample)):
            return 10.0**-places
    return 1e-9


def _tamed(values: Array) -> Array:
    """The values with zero for whatever would spoil a sum."""
    tamed = values.copy()
    tamed[~((values > -1e150) & (values < 1e150))] = 0
    return tamed


class _Figures:
    """``values`` is (columns, rows), with NaN where a cell is not a number."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self.is_there = np.isfinite(values)
        is_tame = values.min() > -1e150 and values.max() < 1e150  # and so has no NaN
        self.filled = values if is_tame else _tamed(values)
        self.resolution = np.array([_resolution(column) for column in self.filled])

    def agree(self, row: int, expected: Array, count: int = 0) -> np.ndarray:
        """Whether a row's figures equal the expected ones, up to rounding.

        Each of ``count`` rounded terms adds to a sum's error, and a mean may be rounded further.
        """
        slack = self.resolution * (0.51 + math.sqrt(count)) + 1e-9 * np.abs(expected)
        return np.abs(self.values[:, row] - expected) <= slack

    def sums_up(self, row: int, block: slice | Indices, in_all_columns: bool) -> bool:
        counts = self.is_there[:, block].sum(axis=1)
        sums = self.filled[:, block].sum(axis=1)
        if counts.max() < 2:
            return False
        is_sum = self.agree(row, sums, counts.max()) & (sums != 0)
        is_mean = self.agree(row, sums / counts.clip(1))
        needed = self.is_there[:, row].sum() if in_all_columns else 1
        return bool((is_sum | is_mean).sum() >= max(needed, 1))


def _labelled(figures: _Figures, labels: Mapping[int, str]) -> tuple[set[int], list[int]]:
    """The summaries, and the rows that are labelled as one but do not add up."""
    n = figures.values.shape[1]
    rows = sorted(labels)
    others = np.setdiff1d(np.arange(n), rows, assume_unique=True)
    bounds = [-1, *rows, n]
    summaries = set()
    for before, row, after in zip(bounds, rows, bounds[2:], strict=False):
        blocks: list[slice | Indices] = [slice(before + 1, row), slice(row + 1, after)]
        blocks += [others] if min(row, n - row) <= _MOST_CLOSING_ROWS else []
        if any(
            figures.sums_up(row, block, not IS_SUMMARY.fullmatch(labels[row])) for block in blocks
        ):
            summaries.add(row)
    unproved = [row for row in rows if row not in summaries and IS_SUMMARY.fullmatch(labels[row])]
    counts = collections.Counter(labels[row] for row in unproved)
    for label, count in counts.items():
        proved = {row for row in summaries if labels[row] == label}
        if count >= max(3, _CATEGORY_SHARE * n, 2 * len(proved)) and not _follows_summaries(
            label, labels, summaries
        ):
            summaries -= proved
            unproved = [row for row in unproved if labels[row] != label]
    # A maximum or a deviation is believed at either end of the table, or beside a sum or a mean.
    for order, step in ((unproved, -1), (unproved[::-1], 1)):
        for row in order:
            if row + step in summaries or not 0 <= row + step < n:
                summaries.add(row)
    return summaries, [row for row in unproved if row not in summaries]


def _follows_summaries(label: str, labels: Mapping[int, str], summaries: set[int]) -> bool:
    rows = [row for row, other in labels.items() if other == label]
    return all(
        any(row + step in summaries for step in range(-4, 5)) for row in rows
    ) and not summaries <= set(rows)


def _next_subtotal(figures: _Figures, start: int) -> int | None:
    """The first row that is the sum of the rows from ``start`` up to it."""
    n = figures.values.shape[1]
    size = 64
    slack = np.where(figures.resolution < 1, 1.01, 0.01)[:, None] * figures.resolution[:, None]
    while True:
        part = figures.filled[:2, start : start + size]
        before = part.cumsum(axis=1) - part
        is_telling = np.any(np.abs(before) > 20 * figures.resolution[:2, None], axis=0)
        is_sum = np.all(np.abs(part - before) <= slack[:2], axis=0) & is_telling
        is_sum[:3] = False
        if is_sum.any():
            return start + int(is_sum.argmax())
        if start + size >= n or size > 20_000:
            return None
        size *= 4


def _unlabelled_subtotals(figures: _Figures) -> list[int]:
    subtotals: list[int] = []
    while (row := _next_subtotal(figures, subtotals[-1] + 1 if subtotals else 0)) is not None:
        subtotals.append(row)
    return subtotals if len(subtotals) >= 2 else []  # one alone may be chance


def _sums_up_the_rest(
    figures: _Figures, row: int, rest: slice, moments: Array, is_unnamed: bool
) -> bool:
    counts, sums = moments
    is_sum = figures.agree(row, sums, counts.max())
    is_mean = figures.agree(row, sums / counts.clip(1))
    agreeing = is_sum | is_mean
    if counts.min() < 5 or agreeing.sum() < max(
        1 if is_unnamed else 2, figures.is_there[:, row].sum() / 2
    ):
        return False
    others = figures.filled[:, rest]
    towers = is_sum & (np.abs(sums) > 2 * np.abs(others).max(axis=1))
    # A value of the data would come this near to the figure about so often.
    gaps = np.abs(figures.values[:, row] - np.where(is_sum, sums, sums / counts))
    chances = (2 * gaps + figures.resolution) / (2.5 * others.std(axis=1) + 1e-300)
    chance = np.prod(chances[agreeing].clip(max=1)) * math.comb(agreeing.size, int(agreeing.sum()))
    return bool(towers.any() or chance < (0.01 if is_unnamed else _BY_CHANCE))


def _at_the_ends(figures: _Figures, is_unnamed: np.ndarray) -> list[int]:
    n = figures.values.shape[1]
    totals = np.array([list(map(np.count_nonzero, figures.is_there)), figures.filled.sum(axis=1)])

    def without(part: slice) -> Array:
        return totals - [figures.is_there[:, part].sum(axis=1), figures.filled[:, part].sum(axis=1)]

    if _sums_up_the_rest(figures, 0, slice(1, n), without(slice(0, 1)), is_unnamed[0]):
        return [0]
    for row in range(max(n - _MOST_CLOSING_ROWS, 1), n):
        # What follows a grand total or mean is not data either.
        if _sums_up_the_rest(figures, row, slice(0, row), without(slice(row, n)), is_unnamed[row]):
            return list(range(row, n))
    return []


def summary_rows(
    values: Array, labels: Mapping[int, str], is_unnamed: np.ndarray
) -> tuple[Indices, list[int]]:
    """The rows that sum up others, and those that only their label says do.

    ``labels`` has the rows whose label mentions a summary. ``is_unnamed`` marks those with no
    label where the others have one.
    """
    is_data = np.ones(values.shape[1], bool)
    doubtful: list[int] = []
    if labels:
        summaries, doubtful = _labelled(_Figures(values), labels)
        is_data[list(summaries)] = False
    if len(values) >= 2 and np.count_nonzero(is_data) > 5:
        rows = np.flatnonzero(is_data)
        figures = _Figures(values if is_data.all() else values[:, rows])
        if subtotals := _unlabelled_subtotals(figures):
            is_data[rows[subtotals]] = False
            rows = np.flatnonzero(is_data)
            figures = _Figures(values[:, rows])
        is_data[rows[_at_the_ends(figures, is_unnamed[is_data])]] = False
    return np.flatnonzero(~is_data), doubtful
