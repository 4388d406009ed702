"""The argument ``at``: the values of the covariates at which a question is asked."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.covariates import (
    CovariateTable,
    as_covariate,
    count_of_rows,
    is_category,
    level_name,
    on_rows,
)
from .._data.times import as_years
from .._report.notes import Note
from .._report.text import listed
from .._util import arguments
from .averaged import AtOneRow, Averaged, Rows
from .joint import JointModel
from .law import JointLaw


def _value_of(name: str, value: Any, seen: np.ndarray, notes: list[Note]) -> Any:
    if is_category(seen):
        if level_name(value) not in seen:
            levels = np.unique(seen).tolist()
            raise ValueError(
                f"at: the covariate {name!r} has no category {value!r}; it has {levels}"
            )
        return level_name(value)
    if not isinstance(value, str | numbers.Real) or isinstance(value, np.timedelta64):
        converted = as_covariate([value]) if np.ndim(value) == 0 else None
        value = value if converted is None or is_category(converted) else converted.item()
    elif isinstance(value, str):
        try:
            value = as_years(str(value)[:19]).item()
        except ValueError:
            raise ValueError(f"at: {name!r} needs a number or a date, not {value!r}") from None
    value = arguments.between(f"at[{name!r}]", value, -math.inf, math.inf)
    if not seen.min() <= value <= seen.max():
        ends = {"low": float(seen.min()), "high": float(seen.max())}
        notes.append(Note("beyond the covariates", covariate=name, value=value, **ends))
    return value


def _distinct(table: CovariateTable) -> Rows:
    codes = np.array([np.unique(values, return_inverse=True)[1] for values in table.values()])
    _, first, counts = np.unique(codes, axis=1, return_index=True, return_counts=True)
    return Rows(on_rows(table, first), counts / counts.sum())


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
    for j in range(len(joint.columns)) if isinstance(at, Mapping) and at else ():
        joint.scale(j).check_can_be_set(set(at))
    if not (isinstance(at, Mapping) and set(at) <= set(table)):
        raise ValueError(f"at must be a dict of values for some of the covariates {list(table)}")
    n = count_of_rows(table)
    notes: list[Note] = []
    for name, value in at.items():
        table[name] = np.full(n, _value_of(name, value, table[name], notes))
    rows = _distinct(table)
    if others := [name for name in table if name not in at]:
        notes.append(Note("averaged", covariates=listed(others), count=n))
    law = Averaged(joint, rows) if rows.weights.size > 1 else AtOneRow(joint, rows.table)
    law.notes = notes
    if at:
        law.where = f", at {listed([f'{name} = {value}' for name, value in at.items()])}"
    return law
