"""Each column's values to and from the copula's logits, whatever its margin."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Set
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data.conditions import Range, just_below
from .._data.covariates import CovariateTable, count_of_rows
from .._data.npmle import Npmle
from .._report.notes import Note
from .._util.scales import LOGIT_LIMIT, logit_between
from .._util.storage import Fields
from .._util.types import Array
from ._corner import Tail

#: With fewer rows beyond a limit, its chance is uncertain by more than about a half.
FEW_ROWS = 5
#: A cell with this share of the mass is coarse: where a value lies in it can change an answer.
_COARSE = 0.05
#: In logits. Over this width the slope of a tail of index ξ changes by the factor exp(ξ) alone.
_BANDWIDTH = 1.0
_GRID = 200
_STEP = 1e-3


class Atoms(NamedTuple):
    """The values that have a mass of their own: the logits of its ends, and of the cdf there."""

    lower: Array
    upper: Array
    at: Array

    def turned(self, sign: int) -> Atoms:
        return self if sign > 0 else Atoms(-self.upper[::-1], -self.lower[::-1], -self.lower[::-1])


NO_ATOMS = Atoms(*np.empty((3, 0)))


class Scale:
    #: Whether it knows of values beyond those of the data.
    extrapolates = False
    #: Whether each of its values has a mass, in place of a density.
    is_discrete = False
    #: The number of values that it rests on, unless it is a law.
    count = math.inf
    #: If only one tail is modelled.
    tail: Tail | None = None
    #: The values of its law's parameters.
    estimates: Mapping[str, float] = MappingProxyType({})

    def __init__(self, label: str) -> None:
        self.label = label

    def at(self, covariates: CovariateTable) -> Iterator[Scale]:
        """Its scale at each of these rows."""
        return itertools.repeat(self, count_of_rows(covariates))

    def over(self, covariates: CovariateTable) -> Scale:
        """One scale for all these rows, whose ``logits`` and ``values`` take an entry for each."""
        return self

    def check_can_be_set(self, covariates: Set[str]) -> None:
        """Raise ValueError if it has no scale at given values of just these covariates."""

    @property
    def extreme_side(self) -> int:
        """−1 if only its low values are modelled, and else 1."""
        return self.tail.sign if self.tail else 1

    def logit(self, value: float) -> float:
        """The logit of the chance of at most this finite value."""
        raise NotImplementedError

    def values(self, logits: Array) -> Array:
        raise NotImplementedError

    def has_mass_at(self, value: float) -> bool:
        raise NotImplementedError

    def logits(self, x: Array) -> Array:
        """``logit`` of each value, which may be infinite."""
        raise NotImplementedError

    def cells(self, x: Array) -> Array:
        """The two ends of each value's cell as logits. They are equal unless it is an atom, or lies
        short of a threshold."""
        low, high = self._reach_of_the_whole() if self.tail else self.reach
        ends = np.array([self.logits(np.nextafter(x, -np.inf)), self.logits(x)])
        is_wide = np.less(*ends) & self.are_atoms(x)
        ends = np.where(is_wide, ends, logit_between(*ends.clip(low, high)))
        if self.tail:
            body = self.logits(np.array(self.tail.body))
            return np.where(self.tail.holds(x, x), ends, body[:, None])
        return ends

    def are_atoms(self, x: Array) -> np.ndarray:
        return np.full(x.shape, self.is_discrete)

    def log_densities(self, x: Array) -> Array:
        """The log-densities on the data's scale, if the margin is not discrete."""
        raise ValueError(
            f"{self.label} is modelled by its ranks, which give no density; fit a parametric "
            "margin to it"
        )

    def frozen(self) -> Any:
        """Its law as SciPy has it; ``None`` for ranks."""
        return None

    def stored_fields(self) -> Fields:
        return {"label": self.label, "tail": self.tail and list(self.tail)}

    def checked(self, asked: Range) -> tuple[Range, list[Note]]:
        """The same range as far as this margin can tell, or a ValueError."""
        self.check_is_modelled(asked)
        return asked, []

    def check_is_modelled(self, asked: Range) -> None:
        low, high = self.tail.body if self.tail else (0, 0)
        if any(low < end < high and not (self.tail and end == self.tail.level) for end in asked):
            raise self.short_of_the_threshold("that limit")

    def short_of_the_threshold(self, what: str) -> ValueError:
        return ValueError(
            f"{what} lies short of the threshold of {self.label}, where a model of one corner "
            "says nothing; fit with a less extreme threshold, or with none"
        )

    @property
    def reach(self) -> tuple[float, float]:
        """The logits between which it knows the values."""
        low, high = self._reach_of_the_whole()
        if not self.tail:
            return low, high
        body = self.tail.body
        return (self.logit(body.high), high) if self.tail.sign > 0 else (low, self.logit(body.low))

    def _reach_of_the_whole(self) -> tuple[float, float]:
        return -LOGIT_LIMIT, LOGIT_LIMIT

    def notes_on_reaching(self, logit: float, what: str) -> list[Note]:
        """The notes on an answer at this logit, or a ValueError if the scale does not reach it."""
        low, high = self.reach
        if self.tail and (logit < low if self.tail.sign > 0 else logit > high):
            raise self.short_of_the_threshold(what)
        if not low <= logit <= high:
            raise ValueError(
                f"{what} lies beyond the values of {self.label}, where ranks say nothing; fit a "
                "parametric margin to it"
            )
        if self.extrapolates:
            return []
        value = self.values(np.array([logit])).item()
        return self.checked(Range(just_below(value)) if logit > 0 else Range(high=value))[1]

    def log_slopes(self, logits: Array) -> Array:
        """The log of the values' slope in the logits, up to a constant.

        Ranks have only steps, so there it is the slope of a local line.
        """
        if self.extrapolates:
            return np.log((self.values(logits + _STEP) - self.values(logits - _STEP)).clip(1e-300))
        grid = np.linspace(*self.reach, _GRID + 2)[1:-1]
        weights = np.exp(-(((logits.clip(*self.reach)[:, None] - grid) / _BANDWIDTH) ** 2) / 2)
        centred = grid - (weights @ grid / weights.sum(axis=1))[:, None]
        rise = (weights * centred) @ self.values(grid)
        run = (weights * centred) @ grid
        return np.log((rise / run).clip(1e-300))

    def is_in_a_coarse_tie(self, logits: Array) -> np.ndarray:
        lower, upper, _ = self.atoms()
        is_coarse = special.expit(upper) - special.expit(lower) > _COARSE
        return np.any(
            (lower[is_coarse] < logits[:, None]) & (logits[:, None] < upper[is_coarse]), 1
        )

    def atoms(self) -> Atoms:
        raise NotImplementedError

    def cell_around(self, value: float) -> Range | None:
        """The interval about this value within which the data does not say where the mass lies."""
        return None

    def notes_on_draws(self) -> list[Note]:
        return []

    def ends(self, of: Range) -> tuple[float, float] | None:
        """A range's two ends as logits, or None if it has no chance. A value with no mass has equal
        ends."""
        if of.is_one_value and not self.has_mass_at(of.high):
            logit = self.logit(of.high)
            return (logit, logit) if abs(logit) < LOGIT_LIMIT else None
        low, high = (self.logit(end) if math.isfinite(end) else end for end in of)
        low = max(low, -LOGIT_LIMIT)
        high = min(high, LOGIT_LIMIT)
        return (low, high) if low < high else None


class ByRanks(Scale):
    """The empirical law, or under censoring Kaplan and Meier's or Turnbull's. The mass of a bounded
    interval is spread evenly over it, and that of an open one lies at its right end."""

    def __init__(self, label: str, law: Npmle, lower: Array, upper: Array) -> None:
        super().__init__(label)
        self.given_cells = lower, upper
        is_gap = np.isinf(lower) & np.isinf(upper)
        self.count = law.n - int(is_gap.sum())
        ends = np.r_[lower, upper]
        left, self._steps = law.ends(lower, upper)
        self._cdf = law.cdf
        self._masses = law.masses
        self._is_reweighted = law.is_reweighted
        self._least, self._most = (f(ends[np.isfinite(ends)]) for f in (np.min, np.max))
        self._is_open = np.isinf(lower[~is_gap]).any(), np.isinf(self._steps[-1])
        widths = self._steps - left
        self._widths = np.where(np.isfinite(widths), widths, 0)
        self._is_tie = np.bincount(law.first[lower == upper], minlength=law.size) > 1

    def _share(self, value: float) -> tuple[int, float]:
        """The first interval that reaches above the value, and how much of it lies below."""
        at = int(self._steps.searchsorted(value, "right"))
        if at == self._steps.size or not self._widths[at]:
            return at, 0.0
        return at, max(1 - (self._steps[at] - value) / self._widths[at], 0.0)

    def _chance(self, value: float) -> float:
        at, share = self._share(value)
        return float(self._cdf[at] + (share and share * self._masses[at]))

    def _logits(self, chances: Array | float) -> Array:
        # As for ranks, the k-th value of n lies at k / (n + 1).
        return special.logit((self.count * chances + 0.5) / (self.count + 1))

    def logit(self, value: float) -> float:
        return float(self._logits(self._chance(value)))

    def logits(self, x: Array) -> Array:
        """The logits of these values. As in ``checked``, a limit beyond all the data is none."""
        above = self._steps.searchsorted(x, "right")
        at = np.minimum(above, self._steps.size - 1)
        is_inside = (above == at) & (self._widths[at] > 0)
        shares = np.zeros(x.shape)
        inside = at[is_inside]
        shares[is_inside] = 1 - (self._steps[inside] - x[is_inside]) / self._widths[inside]
        logits = self._logits(self._cdf[above] + shares.clip(0) * self._masses[at])
        logits[x == -math.inf if self._is_open[0] else x < self._least] = -LOGIT_LIMIT
        logits[x == math.inf if self._is_open[1] else x >= self._most] = LOGIT_LIMIT
        return logits

    def stored_fields(self) -> Fields:
        """The cells are sorted, so that the rows cannot be put together again."""
        lower, upper = np.array(self.given_cells)[:, np.lexsort(self.given_cells)]
        cells = {"lower": lower, "upper": None if np.array_equal(lower, upper) else upper}
        cells |= {"masses": self._masses} if self._is_reweighted else {}
        return super().stored_fields() | {"cells": cells}

    def _reach_of_the_whole(self) -> tuple[float, float]:
        low = self._cdf[1] if self._is_open[0] else 0.0
        high = self._cdf[-2] if self._is_open[1] else 1.0
        return float(self._logits(low)), float(self._logits(high))

    def values(self, logits: Array) -> Array:
        chances = ((self.count + 1) * special.expit(logits) - 0.5) / self.count
        at = self._cdf[1:-1].searchsorted(chances)
        above = (self._cdf[at + 1] - chances) / self._masses[at].clip(1e-300)
        return self._steps[at] - self._widths[at] * above.clip(0, 1)

    def has_mass_at(self, value: float) -> bool:
        at = int(self._steps[:-1].searchsorted(value))
        return bool(self._steps[at] == value and not self._widths[at] and self._masses[at])

    def cells(self, x: Array) -> Array:
        return super().cells(x.clip(self._least, self._most))

    def are_atoms(self, x: Array) -> np.ndarray:
        return np.isin(x, self._steps[self._is_tie])

    def atoms(self) -> Atoms:
        edges = self._logits(self._cdf)
        outer = np.r_[-LOGIT_LIMIT, edges[1:-1], LOGIT_LIMIT]
        return Atoms(outer[:-1][self._is_tie], outer[1:][self._is_tie], edges[1:][self._is_tie])

    def cell_around(self, value: float) -> Range | None:
        at, share = self._share(value)
        if not 1e-9 < share < 1 - 1e-9:
            return None
        return Range(self._steps[at] - self._widths[at], self._steps[at])

    def notes_on_draws(self) -> list[Note]:
        is_coarse = np.any((self._widths > 0) & (self._masses > _COARSE))
        return [Note("spread over cells", column=self.label)] if is_coarse else []

    def _check_not_between_ties(self, value: float) -> None:
        at = int(self._steps.searchsorted(value))
        if 0 < at < self._steps.size and value < self._steps[at]:
            is_coarse = self._is_tie & (self._masses > _COARSE)
            if is_coarse[at - 1] and is_coarse[at]:
                raise ValueError(
                    f"{self.label} takes no value between {self._steps[at - 1]:g} and "
                    f"{self._steps[at]:g}; give one of those, or pass its cells as copgof.Interval"
                )

    def _beyond_the_data(self) -> ValueError:
        return ValueError(
            f"the values of {self.label} run from {self._least:g} to {self._most:g}, and ranks say "
            "nothing beyond them; fit a parametric margin to it"
        )

    def checked(self, asked: Range) -> tuple[Range, list[Note]]:
        self.check_is_modelled(asked)
        low, high = asked
        is_unknown = (
            high < self._least
            or (low >= self._most and not (self._is_open[1] and low == self._most))
            or (self._is_open[0] and -math.inf < low < self._least)
            or (self._is_open[1] and self._most < high < math.inf)
        )
        if is_unknown:
            raise self._beyond_the_data()
        low = -math.inf if low < self._least else low
        high = math.inf if high >= self._most and not self._is_open[1] else high
        if asked.is_one_value:
            self._check_not_between_ties(asked.high)
            return Range(low, high) if self.has_mass_at(asked.high) else asked, []
        if self._chance(low) == self._chance(high):
            raise ValueError(
                f"no value of {self.label} is known to meet that condition; widen it, or fit a "
                "parametric margin"
            )
        notes = []
        for end in filter(math.isfinite, (low, high)):
            count = round(self.count * min(self._chance(end), 1 - self._chance(end)))
            if count < FEW_ROWS:
                notes.append(Note("few rows beyond", count=count, column=self.label, value=end))
        return Range(low, high), notes
