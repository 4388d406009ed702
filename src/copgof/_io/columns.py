"""Finding a column by what the user calls it, and making columns of a long table.

A long table has one row for each member of a pair or group, such as an eye or a twin.
"""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._data.censoring import Interval
from .._data.labels import LabelledColumns, RowLabels
from .._data.reading import MAX_COLUMNS
from .layout import FileTable
from .vocabulary import ROW_NAMES


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def listing(items: Sequence[object], most: int = 8) -> str:
    return ", ".join(map(str, items[:most])) + (", ..." if len(items) > most else "")


def position_of(table: FileTable, wanted: str) -> int:
    offset = int(folded(table.names[0]) in ROW_NAMES)
    exact = [j for j, name in enumerate(table.names) if name == wanted]
    matches = exact or [j for j, name in enumerate(table.names) if folded(name) == folded(wanted)]
    if len(matches) > 1:
        positions = " and ".join(str(j + 1 - offset) for j in matches)
        raise ValueError(f"{wanted!r} names columns {positions}; choose one by its position")
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(table.names) - offset:
        return int(wanted) - 1 + offset
    close = difflib.get_close_matches(wanted, [name[:100] for name in table.names], n=1)
    raise ValueError(
        f"there is no column {wanted!r}; the columns are "
        f"{listing(list(filter(None, table.names)), 40)}, "
        "or give positions from 1." + (f" Did you mean {close[0]!r}?" if close else "")
    )


def _taken(column: Any, rows: np.ndarray) -> Any:
    """The values at these rows, and NaN where the row is −1."""
    if isinstance(column, Interval):
        return Interval(*(_taken(end, rows) for end in column.parts))
    return np.where(rows < 0, np.nan, column[rows])


def widened(
    columns: dict[str, Any],
    ids: list[str],
    members: list[str],
    where: Callable[[int], str],
    omit_missing: bool,
) -> LabelledColumns:
    """Turn a long table into one with a row for each id, and a column for each member's
    variables."""
    kinds = sorted(set(members))
    row_of = {name: at for at, name in enumerate(dict.fromkeys(ids))}
    if not 2 <= len(kinds) <= MAX_COLUMNS or len(kinds) > len(row_of):
        raise ValueError(
            f"--long takes the id and then the member, and that has {len(kinds)} value(s) "
            f"({listing(kinds, 4)}) for {len(row_of)} id(s)"
        )
    rows = np.full((len(kinds), len(row_of)), -1)
    for row, (name, member) in enumerate(zip(ids, members, strict=True)):
        if not (name and member):
            raise ValueError(f"{where(row)} has no id or no member; fill it in, or leave it out")
        if rows[place := (kinds.index(member), row_of[name])] >= 0:
            raise ValueError(
                f"{where(row)} repeats the id {name!r} and member {member!r} of "
                f"{where(rows[place])}; each pair of those needs one row"
            )
        rows[place] = row
    for kind, at in [] if omit_missing else np.argwhere(rows < 0)[:1]:
        raise ValueError(
            f"the id {list(row_of)[at]!r} has no row for {kinds[kind]!r}; pass --omit-missing to "
            "leave such ids out"
        )
    wide = {
        f"{name}_{kind}": _taken(column, of_a_kind)
        for name, column in columns.items()
        for kind, of_a_kind in zip(kinds, rows, strict=True)
    }
    return LabelledColumns(wide, RowLabels("id", np.array(list(row_of))))
