"""A margin that takes covariates off its column, and passes the residuals to another."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.censoring import representatives
from .._data.conditions import Range
from .._data.covariates import CovariateTable, Terms, on_rows
from .._data.npmle import Npmle
from .._report.notes import Note
from .._util.caching import cached_property
from .._util.scales import LOGIT_LIMIT
from .._util.storage import Fields
from .._util.types import Array
from ._column import ColumnModel, Wrapper
from ._effects import CovariateEffect, Groups, Linear
from ._scale import Atoms, ByRanks, Scale


def rough_values(ends: Array) -> Array:
    """One finite value for each cell, and NaN for a gap."""
    return np.where(np.isinf(ends).all(axis=0), np.nan, representatives(*ends))


@dataclass(frozen=True, eq=False)
class Regression(Wrapper):
    effect: CovariateEffect

    @property
    def in_words(self) -> str:
        return "discrete" if self.effect.has_cells else self.inner.in_words

    @property
    def law_name(self) -> str:
        return self.effect.law_name or self.inner.law_name

    def cells_for_the_base(self, ends: Array, covariates: CovariateTable) -> Array:
        is_gap = np.isinf(ends).all(axis=0)
        known = ~is_gap if is_gap.any() else slice(None)  # which copies nothing
        residuals = ends.copy()
        places = self.effect.places(on_rows(covariates, known))
        residuals[:, known] = self.effect.cells(ends[:, known], places)
        return self.inner.cells_for_the_base(residuals, covariates)

    def values_with(self, errors: Array, covariates: CovariateTable) -> Array:
        return self.effect.replicate(errors, self.effect.places(covariates))

    def refitted(self, ends: Array, covariates: CovariateTable) -> ColumnModel:
        return replace(self, effect=self.effect.refitted(rough_values(ends), covariates))

    def log_jacobians(self, ends: Array, covariates: CovariateTable) -> Array | float:
        if not isinstance(self.effect, Linear):
            return 0.0
        return self.effect.log_slopes(self.effect.places(covariates)) * np.equal(*ends)

    def around(self, scale: Scale) -> Scale:
        return WithCovariates(self.inner.around(scale), self.effect)


def effects_of(margins: Sequence[ColumnModel]) -> dict[int, CovariateEffect]:
    """The effects of covariates, by the position of each column that has any."""
    return {j: margin.effect for j, margin in enumerate(margins) if isinstance(margin, Regression)}


def with_effect(margin: ColumnModel, effect: CovariateEffect | None) -> ColumnModel:
    """The margin with this effect in place of any that it has."""
    inner = margin.inner if isinstance(margin, Regression) else margin
    return Regression(inner, effect) if effect else inner


class WithCovariates(Scale):
    """It gives chances and values only ``at`` given covariates."""

    def __init__(self, of_residuals: Scale, effect: CovariateEffect) -> None:
        super().__init__(of_residuals.label)
        self._inner = of_residuals
        self._effect = effect
        self.tail = of_residuals.tail

    def at(self, covariates: CovariateTable) -> Iterator[Scale]:
        kind = _InAGroup if isinstance(self._effect, Groups) else _Placed
        for place in self._effect.places(covariates).T:
            yield kind(self._inner, self._effect, place[:, None])

    def over(self, covariates: CovariateTable) -> Scale:
        return _Placed(self._inner, self._effect, self._effect.places(covariates))

    def check_can_be_set(self, covariates: Set[str]) -> None:
        self._effect.check_can_be_set(covariates)

    def frozen(self) -> Any:
        return self._inner.frozen()

    def stored_fields(self) -> Fields:
        return self._inner.stored_fields() | {"effect": self._effect.stored_fields()}


class _Placed(Scale):
    """A column's scale at given covariates, from that of its residuals."""

    _where = "at these covariates"

    def __init__(self, of_residuals: Scale, effect: CovariateEffect, place: Array) -> None:
        super().__init__(of_residuals.label)
        self._inner = of_residuals
        self._effect = effect
        self._place = place
        self.extrapolates = of_residuals.extrapolates
        self.count = of_residuals.count
        self.tail = of_residuals.tail
        self.is_discrete = effect.has_cells

    def _residual(self, value: float) -> float:
        return self._residuals(np.array([value], float)).item()

    def logit(self, value: float) -> float:
        residual = self._residual(value)
        return (
            math.copysign(LOGIT_LIMIT, residual)
            if math.isinf(residual)
            else self._inner.logit(residual)
        )

    def _residuals(self, x: Array) -> Array:
        residuals = x.copy()
        is_finite = np.isfinite(x)
        places = self._place[:, is_finite] if self._place.shape[1] > 1 else self._place
        residuals[is_finite] = self._effect.residuals(x[is_finite], places)
        return residuals

    def logits(self, x: Array) -> Array:
        return self._inner.logits(self._residuals(x))

    def log_densities(self, x: Array) -> Array:
        return self._inner.log_densities(self._residuals(x)) + self._effect.log_slopes(self._place)

    def values(self, logits: Array) -> Array:
        return self._effect.values(self._inner.values(logits), self._place)

    @property
    def reach(self) -> tuple[float, float]:
        return self._inner.reach

    def check_is_modelled(self, asked: Range) -> None:
        for limit in filter(math.isfinite, asked) if self.tail else ():
            residuals = self._residuals(np.full(self._place.shape[1], limit))
            finite = residuals[np.isfinite(residuals)]
            if finite.size:
                self._inner.check_is_modelled(Range(finite.min(), finite.max()))

    def has_mass_at(self, value: float) -> bool:
        return self._effect.has_cells

    def atoms(self) -> Atoms:
        if self._effect.has_cells:
            raise ValueError(
                'with covariates, counts and ties have no Kendall period; use "and" or "or"'
            )
        return self._inner.atoms()

    def checked(self, asked: Range) -> tuple[Range, list[Note]]:
        low, high = map(self._residual, asked)
        self.check_is_modelled(asked)
        try:  # one value passes if there are residuals on both of its sides
            ranges = [Range(high), Range(high=high)] if asked.is_one_value else [Range(low, high)]
            notes = [note for side in ranges for note in self._inner.checked(side)[1]][:1]
        except ValueError:
            raise ValueError(
                f"{self._where} that condition lies beyond the residuals of {self.label}, "
                "where ranks say nothing; fit a parametric margin to it"
            ) from None
        for note in notes:
            note.facts["value"] = asked.high if note.facts["value"] == high else asked.low
        return asked, notes


class Moved(_Placed):
    """The scale of a mean plus a standard deviation times a residual, as for a forecast."""

    _where = "on the next row"

    def __init__(self, of_residuals: Scale, mean: float, deviation: float) -> None:
        place = np.array([[mean], [math.log(deviation)]])
        super().__init__(of_residuals, Linear(Terms({"one": np.arange(2.0)}), ()), place)
        self._moves = [mean, deviation]

    def stored_fields(self) -> Fields:
        return {"residuals": self._inner.stored_fields(), "moved": self._moves}


class _InAGroup(_Placed):
    """Ranks within a group say nothing beyond that group's own values."""

    def __init__(self, of_residuals: Scale, effect: CovariateEffect, place: Array) -> None:
        super().__init__(of_residuals, effect, place)
        assert isinstance(effect, Groups)
        self._members = effect.members_at(place)
        self.extrapolates = False
        self.count = self._members.size

    @cached_property
    def _ranks(self) -> ByRanks:
        values = self._members
        return ByRanks(f"{self.label} in that group", Npmle(values, values), values, values)

    @property
    def reach(self) -> tuple[float, float]:
        low, high = self._inner.reach
        least, most = self._ranks.reach
        return max(low, least), min(high, most)

    def logit(self, value: float) -> float:
        return float(np.clip(super().logit(value), *self._ranks.reach))

    def has_mass_at(self, value: float) -> bool:
        return self._effect.has_cells and self._ranks.has_mass_at(value)

    def checked(self, asked: Range) -> tuple[Range, list[Note]]:
        self.check_is_modelled(asked)
        return self._ranks.checked(asked)
