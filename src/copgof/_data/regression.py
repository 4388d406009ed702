"""The columns as they were given, beside their covariates and the effects of those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._util.storage import Stored, each, kept
from .._util.types import Array
from .censoring import representatives
from .covariates import Table, on_rows
from .effects import Effect, Linear, effect_from


def rough_values(ends: Array) -> Array:
    """One for each cell, and NaN for a gap."""
    return np.where(np.isinf(ends).all(axis=0), np.nan, representatives(*ends))


@dataclass(frozen=True, eq=False)
class Regression(Stored):
    table: Table
    #: The lower and upper ends of the cells on the data's own scale, with shape (2, d, n).
    ends: Array
    #: None for a column that has no covariates.
    effects: list[Effect | None]
    #: If the copula's strength varies, its shifts on the scale of that parameter's link.
    strength: Linear | None = None
    #: Whether the effects were fitted to other rows.
    is_stale: bool = False

    _stored = kept("table ends is_stale", effects=each(effect_from), strength=Linear)

    @property
    def acting(self) -> list[tuple[int, Effect]]:
        """Each effect, with its column."""
        return [(j, effect) for j, effect in enumerate(self.effects) if effect]

    @property
    def has_cells(self) -> bool:
        return any(effect.has_cells for _, effect in self.acting)

    def on_rows(self, rows: Any) -> Regression:
        return replace(
            self, table=on_rows(self.table, rows), ends=self.ends[..., rows], is_stale=True
        )

    def subset(self, chosen: Sequence[int]) -> Regression:
        effects = [self.effects[j] for j in chosen]
        return replace(self, ends=self.ends[:, list(chosen)], effects=effects)

    def with_effect(self, column: int, effect: Effect) -> Regression:
        return replace(self, effects=[*self.effects[:column], effect, *self.effects[column + 1 :]])

    def refitted(self) -> Regression:
        found = replace(self, is_stale=False)
        for j, effect in self.acting:
            found = found.with_effect(j, effect.refitted(rough_values(self.ends[:, j]), self.table))
        return found

    def with_errors(self, errors: Array) -> Regression:
        """With the exact cells that these residuals give in place of the real ones."""
        values = errors.copy()
        for j, effect in self.acting:
            values[j] = effect.replicate(errors[j], effect.places(self.table))
        return replace(self, ends=np.where(np.equal(*self.ends), values, self.ends), is_stale=True)

    def residual_ends(self) -> Array:
        found = self.ends.copy()
        for j, effect in self.acting:
            is_gap = np.isinf(self.ends[:, j]).all(axis=0)
            known = ~is_gap if is_gap.any() else slice(None)  # which copies nothing
            places = effect.places(on_rows(self.table, known))
            found[:, j, known] = effect.cells(self.ends[:, j, known], places)
        return found

    def log_jacobians(self, columns: Sequence[int]) -> Array:
        """For each row, what turns the log-density of these columns' residuals into that of their
        values."""
        found = np.zeros(self.ends.shape[-1])
        for j, effect in self.acting:
            if j in columns and isinstance(effect, Linear):
                found -= effect.places(self.table)[1] * np.equal(*self.ends[:, j])
        return found
