"""Pickles as explicit, versioned fields, and those fields as strict JSON.

An object's state is its version and a tree of plain values: numbers, text, lists, dicts and
arrays. Only the outermost class is named, by its public path, so any release can read the version
before it meets anything that it does not know. The user's own functions and distributions are
the one exception to plain values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from .._compat import migrations

#: Versions 3 and 4 only add fields and kinds of object to version 2.
PICKLE_VERSION = 4

Fields: TypeAlias = dict[str, Any]
Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Have pickles name this class as ``copgof.Name``, so that its file is free to move."""
    cls.__module__ = "copgof"
    return cls


class Kept(NamedTuple):
    """Where a field lives, and for one that is not plain, its class or what else rebuilds it."""

    attribute: str
    kind: Any = None


def kept(plain: str = "", **nested: Any) -> dict[str, Kept]:
    """A class's fields. ``plain`` names attributes, whose keys drop any leading underscore."""
    layout = {name.lstrip("_"): Kept(name) for name in plain.split()}
    for key, kind in nested.items():
        layout[key] = kind if isinstance(kind, Kept) else Kept(key, kind)
    return layout


def as_fields(value: Any) -> Any:
    if isinstance(value, Facade):
        return value.internal.stored_fields()
    if isinstance(value, Stored):
        return value.stored_fields()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: as_fields(entry) for key, entry in value.items()}
    return list(map(as_fields, value)) if isinstance(value, list) else value


def _rebuilt(kind: Any, fields: Any) -> Any:
    if kind is None or not isinstance(kind, type):
        return kind(fields) if kind else fields
    if fields is None:
        return None
    if hasattr(kind, "from_fields"):
        return kind.from_fields(fields)
    return kind(**fields) if isinstance(fields, dict) else kind(*fields)


def each(kind: Any) -> Callable[[Any], Any]:
    """Rebuilds a list of this kind, or a dict's values."""

    def rebuilt(entries: Any) -> Any:
        if isinstance(entries, dict):
            return {key: _rebuilt(kind, entry) for key, entry in entries.items()}
        return [_rebuilt(kind, entry) for entry in entries or ()]

    return rebuilt


def state_of(fields: Fields) -> Fields:
    """What a pickle holds of an object with these fields."""
    return {"version": PICKLE_VERSION, "fields": fields}


def fields_in(state: Fields, kind: type) -> Fields:
    """Today's fields for an object of this kind, from what any release pickled of it."""
    version = state.get("version", 1)  # in version 1 only results had one
    if version == 1:
        return migrations.migrate(kind, state.get("attributes", state))
    if version > PICKLE_VERSION or "fields" not in state:
        raise ValueError("this result was saved by a later copgof; upgrade to open it")
    return state["fields"]


class Stored:
    """A subclass lists the fields that it adds. One that a pickle lacks opens as ``None``."""

    _stored: ClassVar[Mapping[str, Kept]] = {}

    @classmethod
    def _declared(cls, name: str) -> list[Any]:
        """What this class and each of its bases, the most basic first, declare by that name."""
        return [vars(base)[name] for base in reversed(cls.__mro__) if name in vars(base)]

    @classmethod
    def _layout(cls) -> dict[str, Kept]:
        return {key: at for declared in cls._declared("_stored") for key, at in declared.items()}

    def stored_fields(self) -> Fields:
        """What a pickle holds of it."""
        return {key: as_fields(getattr(self, at.attribute)) for key, at in self._layout().items()}

    def _restore(self, fields: Fields) -> None:
        for key, at in self._layout().items():
            vars(self)[at.attribute] = _rebuilt(at.kind, fields.get(key))

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        """The object that has these ``stored_fields``."""
        made = cls.__new__(cls)
        made._restore(fields)  # noqa: SLF001
        return made

    def __getstate__(self) -> Fields:
        return state_of(self.stored_fields())

    def __setstate__(self, state: Fields) -> None:
        self._restore(fields_in(state, type(self)))


class Facade:
    """What users hold of one of the package's own objects. It is stored as that object is."""

    #: What the package's own layers work with. It may change in any release.
    internal: Any

    def __getstate__(self) -> Fields:
        return state_of(self.internal.stored_fields())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Facade) and self.internal == other.internal

    def __hash__(self) -> int:
        return hash(self.internal)

    def __repr__(self) -> str:
        return repr(self.internal)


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
