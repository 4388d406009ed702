"""Pickles as explicit, versioned fields.

An object's state is its version and a tree of plain values: numbers, text, lists, dicts and
arrays. Only the outermost class is named, by its public path, so any release can read the version
before it meets anything that it does not know. The user's own functions and distributions are
the one exception to plain values.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, TypeVar

from .._compat import migrations

#: Version 3 only adds fields to version 2.
PICKLE_VERSION = 3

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
    found = {name.lstrip("_"): Kept(name) for name in plain.split()}
    for key, kind in nested.items():
        found[key] = kind if isinstance(kind, Kept) else Kept(key, kind)
    return found


def as_fields(value: Any) -> Any:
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


def _without_internals(cls: type, names: Iterable[str]) -> list[str]:
    hidden = " ".join(vars(base).get("_internal", "") for base in cls.__mro__).split()
    return sorted(set(names) - set(hidden))


class _Listed(type):
    def __dir__(cls) -> list[str]:
        return _without_internals(cls, super().__dir__())


class Stored(metaclass=_Listed):
    """A subclass lists the fields that it adds. One that a pickle lacks opens as ``None``."""

    _stored: ClassVar[Mapping[str, Kept]] = {}
    #: Members that the package's layers use, and that tab completion should not offer.
    _internal: ClassVar[str] = "stored_fields from_fields"

    def __dir__(self) -> list[str]:
        return _without_internals(type(self), super().__dir__())

    @classmethod
    def _declared(cls, name: str) -> list[Any]:
        """What this class and each of its bases, the most basic first, declare by that name."""
        return [vars(base)[name] for base in reversed(cls.__mro__) if name in vars(base)]

    @classmethod
    def _layout(cls) -> dict[str, Kept]:
        return {key: at for own in cls._declared("_stored") for key, at in own.items()}

    def stored_fields(self) -> Fields:
        return {key: as_fields(getattr(self, at.attribute)) for key, at in self._layout().items()}

    def _restore(self, fields: Fields) -> None:
        for key, at in self._layout().items():
            vars(self)[at.attribute] = _rebuilt(at.kind, fields.get(key))

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        made = cls.__new__(cls)
        made.__setstate__({"version": PICKLE_VERSION, "fields": fields})
        return made

    def __getstate__(self) -> Fields:
        return {"version": PICKLE_VERSION, "fields": self.stored_fields()}

    def __setstate__(self, state: Fields) -> None:
        version = state.get("version", 1)  # in version 1 only results had one
        if version == 1:
            self._restore(migrations.migrate(type(self), state.get("attributes", state)))
        elif version <= PICKLE_VERSION and "fields" in state:
            self._restore(state["fields"])
        else:
            raise ValueError("this result was saved by a later copgof; upgrade to open it")
