"""Stored fields as strict JSON, with nothing lost."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_ARRAY = "__array__"
_NUMBER = "__number__"
#: By NumPy's letter for the kind of an array.
_KINDS = {"f": "float", "i": "int", "u": "int", "b": "bool", "U": "str"}
_DTYPES: dict[str, type] = {"float": float, "int": int, "bool": bool, "str": str}


def to_portable(value: Any) -> Any:
    """Arrays and infinite numbers are marked as such. Raises TypeError for any other object."""
    if isinstance(value, np.ndarray) and value.dtype.kind in _KINDS:
        return {_ARRAY: to_portable(value.tolist()), "of": _KINDS[value.dtype.kind]}
    if isinstance(value, np.generic):
        return to_portable(value.item())
    if isinstance(value, Mapping):
        return {key: to_portable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(to_portable, value))
    if isinstance(value, float) and not math.isfinite(value):
        return {_NUMBER: str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"an object of the type {type(value).__name__}")


def from_portable(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(from_portable, value))
    if not isinstance(value, dict):
        return value
    if _ARRAY in value:
        return np.array(from_portable(value[_ARRAY]), _DTYPES[value["of"]])
    if _NUMBER in value:
        return float(value[_NUMBER])
    return {key: from_portable(entry) for key, entry in value.items()}
