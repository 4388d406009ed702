"""What a user should know about a result: a kind and its facts, put into words when shown."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

from .._util.storage import Stored, kept
from ..exceptions import collecting, warn
from .note_kinds import KINDS

_MOST_ALIKE = 3
_reword: ContextVar[Callable[[str], str]] = ContextVar("reword", default=str)


@contextlib.contextmanager
def reworded(reword: Callable[[str], str]) -> Iterator[None]:
    """Pass our own wording through ``reword``, before the user's names are put into it."""
    token = _reword.set(reword)
    try:
        yield
    finally:
        _reword.reset(token)


class Note(Stored):
    """``kind`` is a key of ``note_kinds.KINDS``, and the facts are plain values."""

    _stored = kept("kind facts")

    def __init__(self, kind: str, /, **facts: Any) -> None:
        self.kind = kind
        self.facts = facts

    def __str__(self) -> str:
        kind = KINDS[self.kind]
        reword = _reword.get()
        facts = dict(kind.defaults) | self.facts
        facts |= {name: reword(facts[name]) for name, _ in kind.defaults}  # our own words too
        return reword(kind.wording).format(**facts)

    def __repr__(self) -> str:
        return f"<Note {self.kind}: {self}>"

    @property
    def gist(self) -> Hashable:
        """Equal for two notes that differ only as one fit of the same data does from the next."""
        varying = KINDS[self.kind].varying
        return self.kind, *(repr(v) for name, v in self.facts.items() if name not in varying)

    @property
    def is_a_warning(self) -> bool:
        return KINDS[self.kind].warning is not None

    def warn(self) -> None:
        """Give it as a warning, if it is of such a kind."""
        if category := KINDS[self.kind].warning:
            warning = category(str(self))
            warning.note = self
            warn(warning)


def warn_of(notes: Iterable[Note]) -> None:
    for note in notes:
        note.warn()


@contextlib.contextmanager
def noting(notes: list[Note]) -> Iterator[None]:
    """Add the package's warnings to these notes, in place of giving them."""
    with collecting() as warnings:
        yield
    notes += [getattr(w, "note", None) or Note("text", text=str(w)) for w in warnings]


def without_repeats(notes: Iterable[Note]) -> list[Note]:
    by_gist: dict[Hashable, Note] = {}
    for note in notes:
        by_gist.setdefault(note.gist, note)
    return list(by_gist.values())


def in_few_words(notes: Sequence[Note]) -> list[tuple[Note, str]]:
    """Each note with its words. One stands for all of its kind, if many columns have one each."""
    of_columns = [note for note in notes if "column" in note.facts]
    worded = []
    for note in notes:
        alike = [other for other in of_columns if other.kind == note.kind]
        if len(alike) <= _MOST_ALIKE or note not in alike:
            worded.append((note, str(note)))
        elif note is alike[0]:
            others = f"{len(alike) - 1} other columns have a like note; notes lists them all."
            worded.append((note, f"{note} {others}"))
    return worded
