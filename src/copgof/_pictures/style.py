"""What the pictures share, with users' names as a picture can show them."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib import font_manager

from .._report.text import printable

INK = "#222222"
BLUE = "#2166ac"
RED = "#b2182b"
GREY = "#888888"


def literal(text: str) -> str:
    """A user's text, which matplotlib would otherwise read as mathematics between dollar signs."""
    return printable(text).replace("$", r"\$")


def new_figure(width: float, height: float) -> Any:
    from matplotlib import pyplot  # only here, since it picks a backend

    return pyplot.figure(figsize=(width, height), layout="constrained")


def axes(ax: Any, width: float = 5.4, height: float = 4.4) -> Any:
    return new_figure(width, height).subplots() if ax is None else ax


def label(ax: Any, title: str, x: str, y: str) -> Any:
    ax.set_title("\n".join(map(literal, title.split("\n"))), fontsize="medium")
    ax.set(xlabel=literal(x), ylabel=literal(y))
    return ax


def colorbar(ax: Any, image: Any, text: str) -> None:
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=text)


_LONGEST = 24


def _lacking(text: str, font_path: str) -> str:
    font = font_manager.get_font(font_path)
    return "".join(c for c in text if not font.get_char_index(ord(c)))


def can_draw(text: str) -> bool:
    text = printable(text)
    for family in [] if text.isascii() else matplotlib.rcParams["font.family"]:
        text = _lacking(text, font_manager.findfont(font_manager.FontProperties(family=[family])))
    return text.isascii()


def use_a_font_for(text: str) -> None:
    """Add an installed font that has these characters to matplotlib's, if that is needed."""
    for font in [] if can_draw(text) else font_manager.fontManager.ttflist:
        with contextlib.suppress(OSError, RuntimeError):  # a font that cannot be opened
            is_real = "last resort" not in font.name.lower()
            if (
                is_real
                and font.style == "normal"
                and _lacking(printable(text), font.fname).isascii()
            ):
                matplotlib.rcParams["font.family"] = [
                    *matplotlib.rcParams["font.family"],
                    font.name,
                ]
                return


def shown_names(names: Sequence[str]) -> list[str]:
    shown = []
    for position, name in enumerate(names, 1):
        if not can_draw(name):
            name = f"column {position}"
        elif len(name) > _LONGEST:  # long names often differ only at their ends
            name = name[: _LONGEST - 10] + "…" + name[-9:]
        shown.append(name)
    return shown


def with_shown_names(text: str, names: Sequence[str]) -> str:
    """A sentence about the columns, with each name as it is shown."""
    for name, shown in zip(names, shown_names(names), strict=True):
        text = text.replace(name, shown) if name != shown else text
    return text
