"""What the user has said about a file, what the file says of itself, and the limits on it.

Each limit is well above real use. Past one, a file is refused before memory runs out.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Format:
    """``None`` leaves a matter to be detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    #: Codes for a missing value, each as CODE or COLUMN=CODE.
    missing: Sequence[str] = ()
    keep_codes: bool = False
    sheet: str | None = None
    #: A position from 1, or "all".
    table: int | str | None = None
    skip_lines: Sequence[range] = ()
    all_rows: bool = False
    #: Each as COLUMN=FLAGS, where the column FLAGS says which of COLUMN's values are limits.
    censored: Sequence[str] = ()
    left_censored: Sequence[str] = ()
    event: Sequence[str] = ()
    #: Each as LOWER=UPPER.
    interval: Sequence[str] = ()
    #: Whether the rows are wanted in time order, and named by their dates.
    in_time: bool = False
    #: For that, "oldest-first" or "newest-first" in place of what the dates say.
    order: str | None = None
    #: For one row a member of a pair or group: the columns that say which group, and which member.
    long: Sequence[str] = ()
    #: The columns to read as covariates, and whether time is one more.
    covariates: Sequence[str] = ()
    trend: bool = False
    #: The column that labels the rows' clusters.
    clusters: str | None = None
    #: Whether the dates should say how many rows a year brings.
    needs_a_rate: bool = False


@dataclass
class Source:
    """A file as delimited text."""

    text: bytes
    notes: list[str] = field(default_factory=list)
    #: Made by us from a workbook or Parquet, so with commas between cells, and all text in quotes.
    is_converted: bool = False
    #: Parquet: its first line is certain to hold names, and its rows are counted from the next.
    has_schema: bool = False
    #: The columns that were a frame's index, and those whose type is a time or a period.
    index: list[int] = field(default_factory=list)
    times: list[int] = field(default_factory=list)
    #: Notes that may also be the cause of an error.
    cautions: list[str] = field(default_factory=list)


MEGABYTE = 2**20
#: Ten million rows of two columns at full precision are 380 MB.
MOST_BYTES = 512 * MEGABYTE
MOST_CELLS = 50_000_000
LONGEST_LINE = MEGABYTE
#: Tables of numbers compress by 2 to 30 times. Any file may expand to the size below.
MOST_EXPANSION = 200
FREE_EXPANSION = 16 * MEGABYTE

_REMEDY = "cut it down to the rows and columns to test, or read it in Python"


class FileRefusal(ValueError):
    """Ours, as opposed to a library's complaint about a damaged file."""


def check_size(size: int, packed_size: int | None = None) -> None:
    if size > MOST_BYTES:
        raise FileRefusal(f"the file holds over {MOST_BYTES // MEGABYTE} MB, the limit; {_REMEDY}")
    if packed_size is not None and size > max(FREE_EXPANSION, MOST_EXPANSION * packed_size):
        raise FileRefusal(
            f"the file expands to over {MOST_EXPANSION} times its size, the limit; "
            "if it is sound, unpack it first"
        )


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise FileRefusal(f"the file holds over {MOST_CELLS:,} cells, the limit; {_REMEDY}")


def check_line(length: int) -> None:
    if length > LONGEST_LINE:
        raise FileRefusal(
            f"a line is longer than {LONGEST_LINE // MEGABYTE} MB, the limit; "
            "put each row on a line of its own, with the variables in columns"
        )


@contextlib.contextmanager
def damage_in_words(what: str) -> Iterator[None]:
    """A library can fail on a damaged file with nearly any exception."""
    try:
        yield
    except FileRefusal:
        raise
    except Exception as error:
        raise ValueError(f"the {what} cannot be read ({error}); save it again, or as CSV") from None
