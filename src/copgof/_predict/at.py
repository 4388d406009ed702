"""A model's law at given values of the covariates, or averaged over the data's rows."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from .._data.conditions import Box, Range
from .._data.covariates import Table, as_years, is_category, level_name, on_rows
from .._data.effects import Effect
from .._data.sample import Sample
from .._fit.model import Model
from .._fit.slopes import member_at
from .._report.notes import Note
from .._report.text import listed
from .._util import arguments
from .._util.scales import LOGIT_LIMIT
from .._util.types import Array
from ..margins._scale import FEW_ROWS, Atoms, Scale
from .law import Joint

if TYPE_CHECKING:
    from .._model.fit import Fit

#: Of the rows that a value is averaged over, and that the width of its interval is; for speed.
_MOST_ROWS, _MOST_FOR_AN_INTERVAL = 2000, 40


class _Placed(Scale):
    """A column's scale at one row of covariates, from that of its residuals."""

    def __init__(self, of_residuals: Scale, effect: Effect, place: Array) -> None:
        super().__init__(of_residuals.label)
        self._inner, self._effect, self._place = of_residuals, effect, place
        self.extrapolates, self.tail = of_residuals.extrapolates, of_residuals.tail

    def _residual(self, value: float) -> float:
        return (
            value
            if math.isinf(value)
            else self._effect.residuals(np.array([value]), self._place).item()
        )

    def logit(self, value: float) -> float:
        residual = self._residual(value)
        return (
            math.copysign(LOGIT_LIMIT, residual)
            if math.isinf(residual)
            else self._inner.logit(residual)
        )

    def values(self, logits: Array) -> Array:
        return self._effect.values(self._inner.values(logits), self._place)

    @property
    def reach(self) -> tuple[float, float]:
        return self._inner.reach

    def check_is_modelled(self, asked: Range) -> None:
        self._inner.check_is_modelled(Range(*map(self._residual, asked)))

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
            notes = [note for own in ranges for note in self._inner.checked(own)[1]][:1]
        except ValueError:
            raise ValueError(
                f"at these covariates that condition lies beyond the residuals of {self.label}, "
                "where ranks say nothing; fit a parametric margin to it"
            ) from None
        for note in notes:
            note.facts["value"] = asked.high if note.facts["value"] == high else asked.low
        return asked, notes


class _Rows(NamedTuple):
    """Rows of covariates, with weights that sum to 1."""

    table: Table
    weights: Array

    def thinned(self, most: int) -> _Rows:
        if self.weights.size <= most:
            return self
        picks = self.weights.cumsum().searchsorted((np.arange(most) + 0.5) / most)
        return _Rows(on_rows(self.table, picks), np.full(most, 1 / most))


def _at_each(model: Model, sample: Sample, rows: _Rows) -> list[Joint]:
    regression, count = sample.regression, rows.weights.size
    assert regression
    scales = {j: model.scale(sample, j) for j in range(sample.dim)}
    placed = [(j, effect, effect.places(rows.table)) for j, effect in regression.acting]
    shifts = regression.strength.places(rows.table)[0] if regression.strength else None
    joints = []
    for i in range(count):
        own = {j: _Placed(scales[j], effect, places[:, [i]]) for j, effect, places in placed}
        copula = model.copula if shifts is None else member_at(model, shifts[i])
        joints.append(Joint(model, sample, copula, scales | own))
    return joints


class _Given(Joint):
    """At one row of covariates."""

    def __init__(self, model: Model, sample: Sample, rows: _Rows) -> None:
        self._rows, self._parts = rows, _at_each(model, sample, rows)
        first = self._parts[0]
        super().__init__(
            model, sample, first.copula, {j: first.scale(j) for j in range(sample.dim)}
        )

    def like(self, model: Model, sample: Sample) -> Joint:
        return type(self)(model, sample, self._rows.thinned(_MOST_FOR_AN_INTERVAL))


class _Averaged(_Given):
    def parts(self) -> list[tuple[float, Joint]]:
        return list(zip(self._rows.weights, self._parts, strict=True))

    def log_mass(self, box: Box) -> float:
        masses = [part.log_mass(box) for part in self._parts]
        return float(special.logsumexp(masses, b=self._rows.weights))

    def _check_some_row_has(self, box: Box, needs_all: bool) -> None:
        for part in self._parts[1:]:
            with contextlib.suppress(ValueError):
                part.checked(box, needs_all)
                return
        self._parts[0].checked(box, needs_all)

    def checked(self, box: Box, needs_all: bool = True) -> tuple[Box, list[Note]]:
        notes = []
        for j, asked in box.items():
            scale = self.scale(j)
            if asked.is_one_value and not scale.has_mass_at(asked.high):
                self.check_is_one_law("a condition of one exact value")
            self._check_some_row_has({j: asked}, needs_all)
            if scale.extrapolates or asked.is_one_value:
                continue
            count = round(self._sample.n * math.exp(self.log_mass({j: asked})))
            for value in [end for end in asked if math.isfinite(end) and count < FEW_ROWS][:1]:
                notes.append(Note("few rows beyond", count=count, column=scale.label, value=value))
        return box, notes

    def check_is_one_law(self, what: str) -> None:
        raise ValueError(f"{what} needs at= with every covariate: {list(self._rows.table)}")


def _value_of(name: str, value: Any, seen: np.ndarray, notes: list[Note]) -> Any:
    if is_category(seen):
        if level_name(value) not in seen:
            levels = np.unique(seen).tolist()
            raise ValueError(
                f"at: the covariate {name!r} has no category {value!r}; it has {levels}"
            )
        return level_name(value)
    if isinstance(value, str | np.datetime64) or hasattr(value, "toordinal"):
        try:
            value = as_years(str(value)[:19]).item()
        except ValueError:
            raise ValueError(f"at: {name!r} needs a number or a date, not {value!r}") from None
    value = arguments.between(f"at[{name!r}]", value, -math.inf, math.inf)
    if not seen.min() <= value <= seen.max():
        ends = {"low": float(seen.min()), "high": float(seen.max())}
        notes.append(Note("beyond the covariates", covariate=name, value=value, **ends))
    return value


def _distinct(table: Table) -> _Rows:
    codes = np.array([np.unique(values, return_inverse=True)[1] for values in table.values()])
    _, first, counts = np.unique(codes, axis=1, return_index=True, return_counts=True)
    return _Rows(on_rows(table, first), counts / counts.sum())


def joint_at(fit: Fit, at: Any) -> Joint:
    regression, at = fit.sample.regression, arguments.by_name(at)
    if not regression:
        if at:
            raise ValueError("at= gives values of covariates, and this fit has none; leave it out")
        return Joint(fit.model, fit.sample)
    table, notes = dict(regression.table), list[Note]()
    if not isinstance(at := {} if at is None else at, Mapping) or not set(at) <= set(table):
        raise ValueError(f"at must be a dict of values for some of the covariates {list(table)}")
    for name, value in at.items():
        table[name] = np.full(fit.n, _value_of(name, value, table[name], notes))
    rows = _distinct(table).thinned(_MOST_ROWS)
    if others := [name for name in table if name not in at]:
        count = fit.n if rows.weights.size < _MOST_ROWS else _MOST_ROWS
        notes.append(Note("averaged", covariates=listed(others), count=count))
    joint = (_Averaged if rows.weights.size > 1 else _Given)(fit.model, fit.sample, rows)
    joint.notes = notes
    joint.where = (
        f", at {listed([f'{name} = {value}' for name, value in at.items()])}" if at else ""
    )
    return joint
