"""Joint extremes: how many rows have them, and how many the model expects."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._fit.fitted import Fitted
from .._report.report import LEVEL, Report, Table, number
from .._report.text import listed
from .._util.pvalues import count_residual
from .._util.scales import LOGIT_LIMIT
from .._util.storage import each, kept, public
from .._util.types import Array

_PARTS = {0.2: "fifth", 0.1: "tenth", 0.05: "twentieth"}
#: Beyond two columns: the shares of them that must be extreme. A half, most, and all.
_SHARES_OF_COLUMNS = (0.5, 0.7, 1.0)
#: A little over a half, so that an even binary column has both its sides.
_LARGEST_SHARE = 0.6
#: In standard errors. A column that is not clearly against the others is taken to go with them.
_CLEARLY_AGAINST = -2.0
#: Simulated rows for each real one, so that their noise adds a twentieth to a count's variance.
_DRAWS_FOR_A_ROW = 20
_LEAST_DRAWS = 20_000
_MOST_VALUES = 2_000_000


class Corner(NamedTuple):
    """The rows in which ``at_least`` so many columns are in their outer ``share``. ``tail`` is the
    first column's side; a column that moves against it is on its other side."""

    tail: str
    share: float
    at_least: int
    event: str
    observed: int
    expected: float
    low: int
    high: int

    @property
    def surprise(self) -> float:
        """Freeman and Tukey's residual, or 0 within the range that chance allows."""
        if self.low <= self.observed <= self.high:
            return 0.0
        return abs(float(count_residual(self.observed, self.expected)))

    def __str__(self) -> str:
        expected = number(round(self.expected, 1 if self.expected < 10 else 0))
        return (
            f"In {self.observed} rows {self.event}; the model expects {expected}, and chance "
            f"allows {self.low} to {self.high}."
        )


@public
class Corners(Report):
    """Counts of joint extremes in both tails, observed against expected.

    A tail is left out if censoring hides which rows lie in it. Rows with a gap are not counted.

    Attributes
    ----------
    counts : list
        Each has a ``tail``, a ``share``, ``at_least``, the ``event`` in words, ``observed``,
        ``expected``, and the ``low`` and ``high`` ends of the range that holds it 95% of the time.
    """

    _kind = "corners"
    _exported = "counts"
    _stored = kept(counts=each(Corner))

    def __init__(self, counts: list[Corner]) -> None:
        self.counts = counts

    @property
    def clearest(self) -> Corner | None:
        """The count that lies furthest outside its range, if any lies outside."""
        outside = [count for count in self.counts if count.surprise]
        return max(outside, key=lambda count: count.surprise, default=None)

    def _records(self) -> list[dict[str, Any]]:
        return [count._asdict() for count in self.counts]

    def _sections(self) -> list[str | Table]:
        if not self.counts:
            return ["Joint extremes cannot be counted, since the cells do not show who is extreme."]
        rows = [
            [c.event, c.observed, f"{c.expected:.1f}", f"{c.low} to {c.high}"] for c in self.counts
        ]
        figures = ["observed", "expected", "chance allows"]
        return ["Joint extremes", Table(["rows in which", *figures], rows, figures)]


def _threshold(inner: Array, outer: Array, share: float) -> float | None:
    """The end of a cell that best cuts off this share of a column, whose high logits are extreme.
    There is none if a cell reaches across it, or if it cuts off too much."""
    ends = inner[inner > -special.logit(_LARGEST_SHARE)]
    if not ends.size:
        return None
    level = ends[np.abs(special.expit(-ends) - share).argmin()]
    return None if np.any((inner < level - 1e-9) & (outer > level + 1e-9)) else float(level)


def _event(fit: Fitted, signs: Array, shares: Array, share: float, at_least: int) -> str:
    is_near = np.all(np.abs(shares / share - 1) < 0.25)
    extremes = dict.fromkeys(f"{own:.0%}" for own in (shares.min(), shares.max()))
    part = _PARTS[share] if is_near else " to ".join(extremes)
    who = "both columns" if signs.size == 2 else f"all {at_least} columns"
    if at_least < signs.size:
        who = f"{at_least} or more of the {signs.size} columns"
    if np.ptp(signs) == 0:
        return f"{who} were in their {'highest' if signs[0] > 0 else 'lowest'} {part}"
    low = listed([name for name, sign in zip(fit.columns, signs, strict=True) if sign < 0])
    return f"{who} were in their outer {part} (low for {low})"


def _chance_range(n: int, chance: float, inflation: float) -> tuple[int, int]:
    """A binomial law's, made wider if the rows depend on one another. On ranks it is a little too
    wide, since they fix each column's own count."""
    cdf = special.bdtr(np.arange(n + 1), n, chance)
    ends = cdf.searchsorted([LEVEL / 2, 1 - LEVEL / 2])
    low, high = (n * chance + (ends - n * chance) * math.sqrt(inflation)).round().clip(0, n)
    return int(low), int(high)


def _model_sample(fit: Fitted) -> Array:
    draws = min(max(_DRAWS_FOR_A_ROW * fit.n, _LEAST_DRAWS), _MOST_VALUES // fit.sample.dim)
    return fit.copula.sample_logits(draws, np.random.default_rng(0))


def _chances(
    fit: Fitted, drawn: Callable[[], Array], signs: Array, levels: Array, counts: list[int]
) -> list[float]:
    """That at least each count of the columns is beyond its level."""
    if signs.size == 2:
        box = np.sort([signs * levels, signs * LOGIT_LIMIT], axis=0)[..., None]
        return np.exp(fit.copula.make_kernel().log_mass(*box)).tolist()
    beyond = (signs[:, None] * drawn() > levels[:, None]).sum(axis=0)
    # Half a draw is added, so that an event which the simulation missed is not called impossible.
    return [(np.count_nonzero(beyond >= count) + 0.5) / (beyond.size + 1) for count in counts]


def _in_one_corner(
    fit: Fitted, drawn: Callable[[], Array], ends: Array, signs: Array, share: float
) -> Iterator[Corner]:
    inner, outer = np.sort(signs[:, None] * ends, axis=0)
    found = [_threshold(*cells, share) for cells in zip(inner, outer, strict=True)]
    if None in found:
        return
    levels = np.array(found)
    beyond = (inner >= levels[:, None] - 1e-9).sum(axis=0)
    counts = sorted({max(2, math.ceil(part * signs.size - 1e-9)) for part in _SHARES_OF_COLUMNS})
    tail = "upper" if signs[0] > 0 else "lower"
    for count, chance in zip(counts, _chances(fit, drawn, signs, levels, counts), strict=True):
        event = _event(fit, signs, special.expit(-levels), share, count)
        observed = int(np.count_nonzero(beyond >= count))
        low, high = _chance_range(beyond.size, chance, fit.n / fit.effective_size)
        yield Corner(tail, share, count, event, observed, beyond.size * chance, low, high)


def corners_of(fit: Fitted) -> Corners:
    sample = fit.sample
    cells = [sample.cells(j) for j in range(sample.dim)]
    ends = np.array([[cell.lower for cell in cells], [cell.upper for cell in cells]])
    ends = ends[..., ~sample.gaps.any(axis=0)]
    central = np.abs(sample.rank_correlation).sum(axis=0).argmax()
    is_against = sample.rank_correlation[central] * math.sqrt(sample.n) < _CLEARLY_AGAINST
    together = np.where(is_against == is_against[0], 1.0, -1.0)
    drawn = functools.cache(functools.partial(_model_sample, fit))  # both tails share it
    by_event = {
        corner.event: corner
        for side in (-1, 1)
        for share in (_PARTS if sample.dim == 2 else [0.1])
        for corner in _in_one_corner(fit, drawn, ends, side * together, share)
    }
    return Corners(list(by_event.values()))
