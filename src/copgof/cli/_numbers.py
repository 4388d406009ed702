"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset([
    "", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "<na>", "missing", "\\n",
    ".", "-", "--", "–", "—", "?", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!",
])  # fmt: skip
_CURRENCY = "[$€£¥₹]"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?{_CURRENCY}? ?(?P<late_sign>[-+])?"
    r"(?P<digits>[0-9.,][0-9.,' ]*?)"
    rf"(?:[eEdD](?P<exponent>[-+]?[0-9]+))?(?P<minus>-)? ?(?P<percent>%)? ?{_CURRENCY}?(?(open)\))"
)
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    )
    for mark, group in (".,", ",.")
}
_PLAIN_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\u200b": None, "\u200e": None, "\u200f": None}
)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def _undressed(cell: str) -> re.Match[str] | None:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_PLAIN_SIGNS)
    # A spreadsheet keeps a number as text by ="1.5" or by '1.5.
    return _DRESSED.fullmatch(text.removeprefix("=").strip("\"' "))


def decimal_marks(cell: str) -> str:
    """The decimal marks under which this is a number: none, one or both."""
    found = _undressed(cell)
    return "".join(m for m in _DIGITS if _DIGITS[m].fullmatch(found["digits"])) if found else ""


def is_number(cell: str) -> bool:
    return bool(decimal_marks(cell))


def is_ambiguous(cell: str) -> bool:
    """Whether its value depends on the decimal mark, as that of 1,234 does."""
    return decimal_marks(cell) == ".," and ("." in cell or "," in cell)


def evident_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that allows only one."""
    return next((marks for cell in cells if len(marks := decimal_marks(cell)) == 1), None)


def value_of(cell: str, mark: str) -> float | None:
    """NaN for a missing value, and None for what is no finite number."""
    if is_missing(cell):
        return math.nan
    found = _undressed(cell)
    if not (found and _DIGITS[mark].fullmatch(found["digits"])):
        return None
    signs = [found[name] for name in ("open", "sign", "late_sign", "minus") if found[name]]
    digits = re.sub(f"[^0-9{mark}]", "", found["digits"]).replace(",", ".")
    value = float(f"{digits}e{int((found['exponent'] or '0')[:9]) - 2 * bool(found['percent'])}")
    if len(signs) > 1 or math.isinf(value):
        return None
    return -value if signs and signs != ["+"] else value
