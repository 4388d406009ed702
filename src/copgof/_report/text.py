"""Users' text, made safe to show."""

import codecs
import sys
from collections.abc import Sequence

_MOST_LISTED = 10
_MOST_GIVEN = 3
_IN_ASCII = {
    "°": " deg", "τ": "tau", "ρ": "rho", "θ": "theta", "δ": "delta", "–": "-", "−": "-", "ü": "ue",
    "√": "sqrt ", "²": "^2", "×": "x", "χ": "chi", "η": "eta", "ψ": "psi", "₄": "4",
}  # fmt: skip


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a name cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def listed(names: Sequence[str], last_joint: str = " and ", noun: str = "columns") -> str:
    """Names in a sentence; only the ends of a long list."""
    if len(names) > _MOST_LISTED:
        return f"{len(names)} {noun} ({names[0]} to {names[-1]})"
    return last_joint.join([", ".join(names[:-1]), names[-1]]) if names[1:] else names[0]


def edge_name(pair: Sequence[str], given: Sequence[str]) -> str:
    """A vine's edge, as in ``"a, b | c"``."""
    others = ", ".join(given) if len(given) <= _MOST_GIVEN else f"{len(given)} others"
    return f"{', '.join(pair)} | {others}" if given else ", ".join(pair)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(c, ascii(c)[1:-1]) for c in lacking), error.end


SPELLED_OUT = "copgof"
codecs.register_error(SPELLED_OUT, _spelled_out)


def for_the_terminal(text: str) -> str:
    """Printable, and with whatever standard output's encoding lacks spelled out. A Windows code
    page has no τ, and ASCII has no °."""
    text = printable(text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if text.isascii() else text.encode(encoding, SPELLED_OUT).decode(encoding)
