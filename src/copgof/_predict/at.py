"""A model's law at given values of the covariates, or averaged over the data's rows."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data.conditions import Box
from .._data.covariates import (
    CovariateTable,
    as_years,
    count_of_rows,
    is_category,
    level_name,
    on_rows,
)
from .._report.notes import Note
from .._report.text import listed
from .._util import arguments
from .._util.types import Array
from ..margins._scale import FEW_ROWS
from .joint import JointModel
from .law import JointLaw

#: Of the rows that a value is averaged over, and that the width of its interval is; for speed.
_MOST_ROWS = 2000
_MOST_FOR_AN_INTERVAL = 40


class _Rows(NamedTuple):
    """Rows of covariates, with weights that sum to 1."""

    table: CovariateTable
    weights: Array

    def thinned(self, most: int) -> _Rows:
        if self.weights.size <= most:
            return self
        picks = self.weights.cumsum().searchsorted((np.arange(most) + 0.5) / most)
        return _Rows(on_rows(self.table, picks), np.full(most, 1 / most))


def _at_each(joint: JointModel, rows: _Rows) -> list[JointLaw]:
    by_column = [joint.scale(j).at(rows.table) for j in range(len(joint.columns))]
    copulas = [joint.copula] * rows.weights.size
    if joint.strength:
        shifts = joint.strength.places(rows.table)[0]
        copulas = list(map(joint.copula.with_strength_shifted, shifts))
    by_row = zip(*by_column, strict=True)
    return [JointLaw(joint, copula, scales) for copula, scales in zip(copulas, by_row, strict=True)]


class _Given(JointLaw):
    """The joint law at one row of covariates."""

    def __init__(self, joint: JointModel, rows: _Rows) -> None:
        self._rows = rows
        self._parts = _at_each(joint, rows)
        self._n = count_of_rows(joint.covariates)
        first = self._parts[0]
        super().__init__(joint, first.copula, list(map(first.scale, range(len(joint.columns)))))

    def like(self, other: JointModel) -> JointLaw:
        return type(self)(other, self._rows.thinned(_MOST_FOR_AN_INTERVAL))


class _Averaged(_Given):
    def parts(self) -> list[tuple[float, JointLaw]]:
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
            count = round(self._n * math.exp(self.log_mass({j: asked})))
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


def _distinct(table: CovariateTable) -> _Rows:
    codes = np.array([np.unique(values, return_inverse=True)[1] for values in table.values()])
    _, first, counts = np.unique(codes, axis=1, return_index=True, return_counts=True)
    return _Rows(on_rows(table, first), counts / counts.sum())


def law_at(joint: JointModel, at: Any) -> JointLaw:
    """The joint law at these covariates, averaged over any that ``at`` leaves out."""
    if at is not None:
        return _law_at(joint, arguments.by_name(at))
    if "law" not in joint.kept:  # an average over many rows is slow to make
        joint.kept["law"] = _law_at(joint, {})
    return joint.kept["law"]


def _law_at(joint: JointModel, at: Any) -> JointLaw:
    if not joint.covariates:
        if at:
            raise ValueError("at= gives values of covariates, and this fit has none; leave it out")
        return JointLaw(joint)
    table = dict(joint.covariates)
    if not (isinstance(at, Mapping) and set(at) <= set(table)):
        raise ValueError(f"at must be a dict of values for some of the covariates {list(table)}")
    n = count_of_rows(table)
    notes: list[Note] = []
    for name, value in at.items():
        table[name] = np.full(n, _value_of(name, value, table[name], notes))
    rows = _distinct(table).thinned(_MOST_ROWS)
    if others := [name for name in table if name not in at]:
        count = n if rows.weights.size < _MOST_ROWS else _MOST_ROWS
        notes.append(Note("averaged", covariates=listed(others), count=count))
    law = _Averaged(joint, rows) if rows.weights.size > 1 else _Given(joint, rows)
    law.notes = notes
    if at:
        law.where = f", at {listed([f'{name} = {value}' for name, value in at.items()])}"
    return law
