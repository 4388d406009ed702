"""The levels that have one return period, and the likeliest of them (Salvadori, De Michele and
Durante, 2011).

They are found in logits that are turned so that high values are extreme. A contour then meets each
line x − y = offset once, which gives each of its points a name.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import special

from .._report.notes import Note, noting, warn_of
from .._report.support import Call
from .._util import arguments
from .._util.caching import cached_property
from .._util.roots import roots_between
from .._util.scales import log_jacobian
from .._util.types import Array, Seed
from .at import law_at
from .chances import KINDS, rate_for, signs_for
from .joint import JointModel
from .law import RAREST_CONTOUR, JointLaw, Signs
from .prediction import DesignEvent, made
from .quantiles import value_with_interval

#: In logits. Offsets are spaced evenly within the first, where a strong dependence has its ridge;
#: an arm is followed until the other column's level has a chance of about exp(−the second).
_RIDGE = 0.05
_ARM = 7.0
_STEP = 1e-3


class Period(NamedTuple):
    years: float
    kind: str
    #: Of one row.
    chance: float
    #: The two columns, in the order in which they were asked for.
    signs: Signs
    #: How many rows a year brings, and where that came from.
    per_year: float = 1.0
    notes: Sequence[Note] = ()


def period_of(
    joint: JointModel, years: float, kind: str, per_year: float | None, pair: Any, tail: Any
) -> Period:
    joint.check(Call.DESIGN, "a contour")
    years = arguments.between("period", years, 0, math.inf)
    rate, notes = rate_for(joint, per_year)
    chance = 1 / (years * rate)
    if not RAREST_CONTOUR <= chance < 1:
        raise ValueError(f"period × per_year must be above 1, and at most {1 / RAREST_CONTOUR:g}")
    if pair is None and len(joint.columns) > 2:
        raise ValueError("a contour is of two columns; name them in pair=")
    columns = [0, 1] if pair is None else arguments.pair_of_columns(joint.columns, pair)
    if not joint.copula.knows_pair(*columns):
        raise ValueError("a contour needs a pair whose copula the model knows")
    kind = arguments.choice("kind", kind, KINDS)
    return Period(years, kind, chance, signs_for(joint, tail, columns), rate, notes)


def one_law(joint: JointModel, at: Any) -> JointLaw:
    law = law_at(joint, at)
    law.check_is_one_law("a contour")
    return law


class Contour:
    """Points have shape (2, m), with the columns in the fit's order."""

    def __init__(
        self, law: JointLaw, period: Period, kendall_levels: dict[Hashable, float] | None = None
    ) -> None:
        """``kendall_levels`` keeps those slow figures for other contours of this period."""
        self._kendall_levels = {} if kendall_levels is None else kendall_levels
        self._law = law
        self._period = period
        self._pair = law.turned(period.signs)
        self.columns = sorted(period.signs)
        self._signs = np.array([[period.signs[j]] for j in self.columns])
        self._scales = list(map(law.scale, self.columns))

    @cached_property
    def level(self) -> float:
        """The logit of the chance that the contour's event does not happen. Kendall's contour is
        one of "or", at another level."""
        plain = -float(special.logit(self._period.chance))
        if self._period.kind != "kendall":
            return plain
        key = self._law.copula, *(scale.atoms().at.tobytes() for scale in self._scales)
        if key not in self._kendall_levels:
            self._kendall_levels[key] = self._kendalls_level(plain)
        return self._kendall_levels[key]

    def _kendalls_level(self, plain: float) -> float:
        @functools.cache
        def excess(level: float) -> float:
            beyond = self._law.beyond_contours(self._period.signs, special.expit([level]))[0]
            return math.log(max(beyond, 1e-300) / self._period.chance)

        least = float(special.logit(RAREST_CONTOUR))
        for low in (plain - 1, plain - 4, least):
            if excess(low) > 0:
                return float(scipy.optimize.brentq(excess, low, plain + 0.1, xtol=1e-7))
        raise ValueError("no levels have so short a Kendall's period; ask for a longer one")

    def _height(self, points: Array) -> Array:
        is_and = self._period.kind == "and"
        chance = self._pair.above(points) if is_and else self._pair.below(points)
        return special.logit(chance.clip(1e-14, 1 - 1e-14)) * (-1 if is_and else 1)

    def points(self, offsets: Array) -> Array:
        """The column that decides lies between the level and Fréchet's bound."""
        side = -1 if self._period.kind == "and" else 1
        apart = side * np.maximum([side * offsets, -side * offsets], 0)
        bound = side * special.logit((1 + special.expit(side * self.level)) / 2)
        low, high = (np.full(offsets.size, end) for end in sorted([self.level, bound]))
        return apart + roots_between(lambda x: self._height(apart + x) - self.level, low, high)

    def offsets(self, count: int) -> Array:
        reach = math.asinh((abs(self.level) + _ARM) / _RIDGE)
        return _RIDGE * np.sinh(np.linspace(-reach, reach, count))

    def logits(self, points: Array) -> Array:
        return self._signs * points

    def is_known(self, points: Array) -> np.ndarray:
        """Ranks end with the data, and a model of one corner at its thresholds."""
        low, high = np.transpose([scale.reach for scale in self._scales])[..., None]
        return np.all((low <= self.logits(points)) & (self.logits(points) <= high), axis=0)

    def known_offsets(self, count: int) -> Array:
        """Spread over the part of the contour that the fit can place."""
        trial = self.offsets(401)
        known = np.arcsinh(trial[self.is_known(self.points(trial))] / _RIDGE)
        if known.size < 2:
            middle = self.logits(self.points(np.zeros(1)))[:, 0]
            for scale, logit in zip(self._scales, middle, strict=True):
                scale.notes_on_reaching(logit, "that contour")  # which raises, with the cause
        return _RIDGE * np.sinh(np.linspace(known[0], known[-1], count))

    def values(self, points: Array) -> Array:
        """The points on the data's scale, one to a row, with the columns in the order asked for."""
        by_column = [s.values(x) for s, x in zip(self._scales, self.logits(points), strict=True)]
        return np.column_stack([by_column[self.columns.index(j)] for j in self._period.signs])

    def _log_density_in_logits(self, points: Array) -> Array:
        return self._pair.log_density(points) + log_jacobian(points).sum(axis=0)

    def log_density(self, points: Array) -> Array:
        """The log-density at the points on the data's scale, up to a constant."""
        slopes = [s.log_slopes(x) for s, x in zip(self._scales, self.logits(points), strict=True)]
        return self._log_density_in_logits(points) - np.sum(slopes, axis=0)

    def is_in_a_coarse_tie(self, points: Array) -> np.ndarray:
        listed = zip(self._scales, self.logits(points), strict=True)
        return np.any([scale.is_in_a_coarse_tie(x) for scale, x in listed], axis=0)

    def drawn(self, size: int, rng: np.random.Generator) -> Array:
        """Points drawn from the law of the rows that lie in a thin band about the contour."""
        offsets = self.known_offsets(401)
        points = self.points(offsets)
        rise = self._height(points + _STEP) - self._height(points - _STEP)
        density = np.exp(self._log_density_in_logits(points)) / rise.clip(1e-12)
        cdf = scipy.integrate.cumulative_trapezoid(density, offsets, initial=0)
        return self.points(np.interp(rng.uniform(0, cdf[-1], size), cdf, offsets))


_FIRST_POINTS = 81
_POINTS_OF_A_ZOOM = 17
_ZOOMS = 2


def _checked_contour(law: JointLaw, period: Period) -> Contour:
    curve = Contour(law, period)
    if period.kind == "kendall":
        law.check_contour_is_modelled(period.signs, 1 / (1 + np.exp(-curve.level)))
    return curve


def contour(joint: JointModel, period: Period, size: int, at: Any) -> Array:
    curve = _checked_contour(one_law(joint, at), period)
    values = curve.values(curve.points(curve.known_offsets(arguments.integer("size", size, 2))))
    warn_of(joint.doubts + joint.serial.notes_on_a_period() + joint.serial.notes_on_a_sample())
    return values[np.lexsort((-values[:, 1], values[:, 0]))]


def likeliest(on: Contour, offsets: Array) -> tuple[Array, bool]:
    """The point, from among these offsets or between them; and whether it is at an end."""
    is_at_an_end = False
    for zoom in range(1 + _ZOOMS):
        heights = on.log_density(on.points(offsets))
        best = int(heights.argmax())
        is_at_an_end |= not zoom and best in (0, offsets.size - 1)
        best = min(max(best, 1), offsets.size - 2)
        low = offsets[best - 1]
        high = offsets[best + 1]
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
    joint: JointModel, period: Period, size: int, at: Any, confidence: float | None, rng: Seed
) -> DesignEvent:
    law = one_law(joint, at)
    size = arguments.integer("size", size, 1)
    on = _checked_contour(law, period)
    offsets = _offsets_to_search(on)
    point, is_at_an_end = likeliest(on, offsets)
    notes = [Note("likeliest at an end")] if is_at_an_end else []

    kendall_levels: dict[Hashable, float] = {}

    def logit_of(place: int, under: JointLaw) -> float:
        other = on if under is law else Contour(under, period, kendall_levels)
        return float(other.logits(likeliest(other, offsets)[0])[place, 0])

    values = []
    limits = []
    for j in period.signs:
        place = on.columns.index(j)
        scale = law.scale(j)
        notes += scale.notes_on_reaching(on.logits(point)[place, 0], "the design event")
        if point[place, 0] < 0:
            side = "high" if period.signs[j] > 0 else "low"
            notes.append(Note("not extreme", column=scale.label, side=side))
        notes += scale.notes_on_draws() + ([] if scale.extrapolates else [Note("smoothed density")])
        with noting(notes):
            value, interval = value_with_interval(
                joint, law, j, functools.partial(logit_of, place), confidence
            )
        values.append(value)
        limits.append(interval)
    ends = None if None in limits else np.array(limits)
    notes += [Note("open interval")] if ends is not None and np.isinf(ends).any() else []

    sides = " and ".join(
        f"{'high' if sign > 0 else 'low'} {joint.columns[j]}" for j, sign in period.signs.items()
    )
    return made(
        joint,
        [*notes, *period.notes, *law.notes, *joint.serial.notes_on_a_period()],
        f'Likeliest event of {sides} with the "{period.kind}" period of {period.years:g} years'
        + law.where,
        np.array(values),
        ends,
        confidence,
        kind=DesignEvent,
        per_year=period.per_year,
        columns=tuple(joint.columns[j] for j in period.signs),
        sample=on.values(on.drawn(size, np.random.default_rng(0 if rng is None else rng))),
    )
