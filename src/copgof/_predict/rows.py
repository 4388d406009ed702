"""The density and the cdf of a joint law, at many rows at once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._data.conditions import Range
from .._data.reading import column_names
from .._report.notes import warn_of
from .._util import arguments
from .._util.scales import log_width
from .._util.types import Array
from ..families import _regions
from .at import law_at
from .joint import JointModel
from .law import JointLaw


def in_the_models_order(joint: JointModel, table: Any) -> Any:
    """The model's columns of a table that has names. Any other is taken by position."""
    names = column_names(table)
    if names is None:
        return table
    by_text = {str(name): name for name in names}
    if by_text.keys() >= set(joint.columns):
        is_as_it_should_be = tuple(by_text) == joint.columns
        return (
            table if is_as_it_should_be else {name: table[by_text[name]] for name in joint.columns}
        )
    raise ValueError(
        f"the model's columns are {list(joint.columns)}, and the table's are {list(by_text)}; "
        "rename them, or pass an array with the columns in the model's order"
    )


def _as_numbers(joint: JointModel, j: int, column: Any) -> Array:
    """A category becomes its place in the order."""
    label = joint.scale(j).label
    cells = np.asarray(column)
    if categories := joint.categories.get(joint.columns[j]):
        places = {category: place for place, category in enumerate(categories)}
        if unknown := [cell for cell in cells.ravel().tolist() if cell not in places]:
            raise ValueError(f"{label} has no category {unknown[0]!r}; it has {categories}")
        return np.vectorize(places.__getitem__, otypes=[float])(cells)
    try:
        values: Array = np.ma.filled(
            np.ma.asarray(column if np.ma.isMA(column) else cells, float), np.nan
        )
    except (TypeError, ValueError):
        raise ValueError(f"rows must hold numbers, and {label} does not") from None
    if np.isnan(values).any():
        raise ValueError(f"{label} has a missing value; leave that row out")
    return values


def _read_rows(joint: JointModel, rows: Any) -> tuple[Array, tuple[int, ...]]:
    """The values, with shape (d, n), and the shape that the result should have."""
    dim = len(joint.columns)
    table = in_the_models_order(joint, arguments.by_name(rows))
    if names := column_names(table):
        columns = [table[name] for name in names]
    else:
        cells = table if isinstance(table, np.ndarray) else np.array(table, object)
        if cells.shape[-1:] != (dim,):
            raise ValueError(f"rows must have shape (n, {dim}), not {cells.shape}")
        columns = [cells[..., j] for j in range(dim)]
    numbers = [_as_numbers(joint, j, column) for j, column in enumerate(columns)]
    try:
        values = np.array(np.broadcast_arrays(*numbers))
    except ValueError:
        raise ValueError("the columns of rows have unequal lengths") from None
    return values.reshape(dim, -1), values.shape[1:]


def _extremes(x: Array) -> list[float]:
    finite = x[np.isfinite(x)]
    return [float(finite.min()), float(finite.max())] if finite.size else []


def _log_density_of_one_law(law: JointLaw, values: Array) -> Array:
    """Sklar's theorem: the copula's density at the margins' cdfs, times the margins' densities.
    A discrete value is an interval of its cdf, over which the copula's density is integrated."""
    upper = np.array([law.scale(j).logits(x) for j, x in enumerate(values)])
    lower = upper.copy()
    total = np.zeros(values.shape[1])
    for j, x in enumerate(values):
        scale = law.scale(j)
        for value in _extremes(x):
            scale.check_is_modelled(Range(high=value))
        is_atom = scale.are_atoms(x)
        lower[j, is_atom] = scale.logits(np.nextafter(x, -np.inf))[is_atom]
        total[is_atom & (lower[j] >= upper[j])] = -np.inf
        if not scale.is_discrete:
            total += np.where(is_atom, 0, scale.log_densities(x))
    is_possible = total > -np.inf
    if is_possible.any():
        boxes = (np.ascontiguousarray(ends[:, is_possible]) for ends in (lower, upper))
        total[is_possible] += _regions.log_masses(law.copula, *boxes)
    return total


def log_density(joint: JointModel, rows: Any, at: Any) -> Any:
    values, shape = _read_rows(joint, rows)
    law = law_at(joint, at)
    total = np.full(values.shape[1], -np.inf)
    for weight, part in law.parts():
        total = np.logaddexp(total, math.log(weight) + _log_density_of_one_law(part, values))
    warn_of(law.notes + joint.doubts + joint.serial.notes_on_values())
    return total.reshape(shape)[()]


def copula_log_density(joint: JointModel, rows: Any, at: Any) -> Any:
    values, shape = _read_rows(joint, rows)
    law = law_at(joint, at)
    law.check_is_one_law("copula_logpdf")
    cells = np.array([law.scale(j).cells(x) for j, x in enumerate(values)])
    lower, upper = np.ascontiguousarray(cells.swapaxes(0, 1))
    warn_of(law.notes + joint.serial.notes_on_values())
    total = _regions.log_masses(law.copula, lower, upper) - log_width(lower, upper).sum(axis=0)
    return total.reshape(shape)[()]


def cdf(joint: JointModel, rows: Any, at: Any) -> Any:
    values, shape = _read_rows(joint, rows)
    law = law_at(joint, at)
    notes = []
    for j, x in enumerate(values):
        for value in _extremes(x):
            _, on_the_limit = law.checked({j: Range(high=value)}, needs_all=False)
            notes += [note for note in on_the_limit if note.kind != "beyond the support"]
    total = np.zeros(values.shape[1])
    for weight, part in law.parts():
        logits = np.array([part.scale(j).logits(x) for j, x in enumerate(values)])
        total += weight * part.copula.cdf_within_bounds(logits)
    warn_of(notes + law.notes + joint.doubts + joint.serial.notes_on_values())
    return total.clip(0, 1).reshape(shape)[()]
