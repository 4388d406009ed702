"""Checks of scalar arguments, with messages that name the argument."""

from __future__ import annotations

import difflib
import numbers
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .types import Array

DEFAULT_DELTA = 1e-6
DEFAULT_GRIDS = {2: 100, 3: 20, 4: 10}
MAX_GRID_POINTS = 4_000_000
NO_GRID = "a process on a grid needs 2 to 4 dimensions, and the data has {dim} columns"


def choice(argument: str, value: object, options: Collection[str]) -> str:
    if isinstance(value, str) and value.lower() in options:
        return value.lower()
    close = difflib.get_close_matches(str(value).lower(), options, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(map(repr, options))
    kind = ValueError if isinstance(value, str) else TypeError
    raise kind(f"{argument} must be one of {listed}, not {value!r}.{hint}")


def name_and_settings(text: str, what: str, example: str) -> tuple[str, dict[str, float]]:
    name, _, listed = text.partition(":")
    try:
        pairs = [setting.split("=") for setting in listed.split(",") if setting]
        return name, {key.strip(): float(value) for key, value in pairs}
    except ValueError:
        raise ValueError(
            f"{text!r} should be {what} with any fixed parameters, as in {example}"
        ) from None


def by_name(given: Any) -> Any:
    """A dict for whatever names its entries, as a Series does; anything else as it is."""
    if hasattr(given, "_asdict"):
        return given._asdict()
    if isinstance(given, np.void) and given.dtype.names:
        return dict(zip(given.dtype.names, given.item(), strict=True))
    given = given.to_series() if hasattr(given, "dims") and given.indexes else given
    if getattr(given, "ndim", 0) != 1 or not hasattr(given, "items"):
        return given
    if not given.index.is_unique:
        raise ValueError(f"{given.index.tolist()} names a column twice; name each once")
    return dict(given.items())


def for_each_column(argument: str, given: Any, names: Sequence[str]) -> list[Any]:
    """One entry for each column, from one for all, a list, or a dict by name."""
    given = by_name(given) if hasattr(given, "items") else given
    if isinstance(given, Mapping):
        entries = {str(name): entry for name, entry in given.items()}
        if set(entries) != set(names):
            raise ValueError(f"{argument} names {list(entries)}, but the columns are {list(names)}")
        return [entries[name] for name in names]
    if not isinstance(given, list | tuple | np.ndarray):
        return [given] * len(names)
    if len(given) != len(names):
        raise ValueError(
            f"{argument} has {len(given)} entries, but the data has {len(names)} columns"
        )
    return list(given)


def column_positions(names: Sequence[str], wanted: Sequence[object]) -> list[int] | None:
    """Columns by their names, which may be integers, or else by their positions."""
    if all(str(column) in names for column in wanted):
        return [names.index(str(column)) for column in wanted]
    known = [*names, *range(len(names))]
    if all(column in known for column in wanted):
        return [known.index(column) % len(names) for column in wanted]
    return None


def pair_of_columns(names: Sequence[str], pair: Any) -> list[int]:
    chosen = None if isinstance(pair, str) else column_positions(names, list(pair))
    if chosen is None or len(chosen) != 2:
        raise ValueError(f"pair must be two of the columns {list(names)}, by name or position")
    if chosen[0] == chosen[1]:
        raise ValueError("pair must be two different columns")
    return chosen


def integer(argument: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TypeError(f"{argument} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{argument} must be at least {least}, not {value}")
    return int(value)


def real(argument: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
        raise TypeError(f"{argument} must be a number, not {value!r}")
    return float(value)


def between(argument: str, value: object, low: float, high: float) -> float:
    number = real(argument, value)
    if not low < number < high:
        raise ValueError(f"{argument} must lie strictly between {low:g} and {high:g}, not {value}")
    return number


def delta_value(delta: object) -> float:
    number = real("delta", delta)
    if not 1e-15 <= number < 0.5:
        raise ValueError(f"delta must be at least 1e-15 and below 0.5, not {delta}; try 1e-6")
    return number


def grid_size(dim: int, grid: object) -> int:
    """The number of grid points on each axis."""
    if dim not in DEFAULT_GRIDS:
        raise ValueError(f'{NO_GRID.format(dim=dim)}; use statistic="omnibus", or pairwise()')
    size = DEFAULT_GRIDS[dim] if grid is None else integer("grid", grid, 1)
    if size**dim > MAX_GRID_POINTS:
        most = int(MAX_GRID_POINTS ** (1 / dim) + 1e-9)
        raise ValueError(
            f"grid={size} gives {size}^{dim} points, too many for memory; use at most {most}"
        )
    return size


def finite_values(argument: str, values: object, shape: tuple[int, ...]) -> Array:
    """What a user's function returned, checked and broadcast."""
    try:
        result = np.broadcast_to(np.asarray(values, dtype=float), shape)
    except (TypeError, ValueError):
        raise ValueError(
            f"{argument} must return one number for each row of its (n, d) argument"
        ) from None
    if not np.isfinite(result).all():
        raise ValueError(f"{argument} returned NaN or inf inside the unit cube; make it finite")
    return result


def accuracy(tolerance: object, max_nodes: object) -> tuple[float, float | None]:
    budget = None if max_nodes is None else between("max_nodes", max_nodes, 100, 1e12)
    return between("tolerance", tolerance, 1e-14, 1e3), budget
