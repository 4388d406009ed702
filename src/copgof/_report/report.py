"""How results print, show in a notebook, and export; and what the result of every test has.

Users' text stays text throughout.
"""

from __future__ import annotations

import html
import importlib.util
import json
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._util.caching import cached_property
from .._util.storage import Facade, Kept, Stored, as_fields, each, kept, public
from .._util.types import Array
from .notes import Note, in_few_words
from .text import for_the_terminal, printable

JSON_VERSION = 1
_WIDTH = 100
#: The level at which results give their verdicts.
LEVEL = 0.05


def number(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def probability(value: float) -> str:
    return "<1e-300" if value < 1e-300 else f"{value:.1e}" if value < 1e-4 else f"{value:.4f}"


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return number(value)
    return "" if value is None else printable(str(value))


@dataclass(frozen=True)
class Table:
    """Columns of numbers, and those named in ``right``, are set flush right."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    right: Sequence[str] = ()

    def _cells(self) -> list[list[str]]:
        return [list(map(_cell_text, row)) for row in (self.header, *self.rows)]

    def _flush_right(self) -> list[bool]:
        return [
            name in self.right or any(isinstance(row[j], float | int) for row in self.rows)
            for j, name in enumerate(self.header)
        ]

    def text(self) -> str:
        cells = [list(map(for_the_terminal, row)) for row in self._cells()]
        right = self._flush_right()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = []
        for row in cells:
            padded = [
                cell.rjust(width) if is_right else cell.ljust(width)
                for cell, width, is_right in zip(row, widths, right, strict=True)
            ]
            lines.append(("  " + "  ".join(padded)).rstrip())
        return "\n".join(lines)

    def html(self) -> str:
        sides = ["right" if right else "left" for right in self._flush_right()]
        rows = (
            "".join(
                f'<{tag} style="text-align:{side}">{escaped(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            for tag, row in zip(["th"] + ["td"] * len(self.rows), self._cells(), strict=True)
        )
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


class Lead(str):
    """A paragraph that stands out in HTML."""

    style = "font-weight:bold; border-left:4px solid #2166ac; padding-left:0.6em"


class Aside(str):
    """A paragraph that stands back in HTML."""

    style = "font-size:90%; opacity:0.75"


def as_html(section: str | Table) -> str:
    if isinstance(section, Table):
        return section.html()
    style = f' style="{section.style}"' if isinstance(section, Lead | Aside) else ""
    return f"<p{style}>{escaped(section)}</p>" if section else ""


def _wrapped(paragraph: str) -> str:
    text = for_the_terminal(paragraph)
    if len(text) <= _WIDTH:  # textwrap would take a tenth of the time of a whole test
        return text
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def escaped(text: str) -> str:
    # A notebook would set the text between two dollar signs as mathematics.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def plain(value: Any) -> Any:
    """Nothing but what strict JSON has. An infinite number becomes ``None``."""
    if isinstance(value, Report):
        return value.to_dict()
    if isinstance(value, Stored | Facade) or hasattr(value, "_asdict"):
        return plain(as_fields(value))
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def frame_of(contents: Any, categories: Mapping[str, list[Any]] | None = None) -> Any:
    """A pandas DataFrame of records or of columns; a polars one if only polars is installed."""
    ordered = categories or {}
    if importlib.util.find_spec("pandas"):
        pandas = importlib.import_module("pandas")
        kinds = {name: pandas.CategoricalDtype(levels, True) for name, levels in ordered.items()}
        return pandas.DataFrame(contents).astype(kinds)
    if importlib.util.find_spec("polars"):
        polars = importlib.import_module("polars")
        kinds = {name: polars.Enum(v) for name, v in ordered.items() if isinstance(v[0], str)}
        # It would judge each column's type by its first hundred rows.
        return polars.DataFrame(contents, infer_schema_length=None).cast(kinds)
    raise ImportError("a frame needs pandas or polars; install one, or use to_dict")


class Report(Stored):
    """What every result can do."""

    _kind: ClassVar[str]
    #: The attributes that a class adds to the JSON, and to a frame's one row.
    _exported: ClassVar[str] = ""
    _in_a_frame: ClassVar[str] = ""

    def _values_of(self, listing: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in " ".join(self._declared(listing)).split()}

    def _sections(self) -> list[str | Table]:
        """A title, then paragraphs and tables."""
        raise NotImplementedError

    def _contents(self) -> dict[str, Any]:
        return self._values_of("_exported")

    def _records(self) -> list[dict[str, Any]]:
        return [self._values_of("_in_a_frame")]

    def __repr__(self) -> str:
        parts = self._sections()
        return "\n".join(p.text() if isinstance(p, Table) else _wrapped(p) for p in parts)

    def _repr_html_(self) -> str:
        return self.html_fragment()

    def html_fragment(self) -> str:
        """The printed result as a piece of HTML, as a notebook shows it."""
        title, *rest = self._sections()
        body = map(as_html, rest)
        opening = '<div class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}<p><strong>{escaped(str(title))}</strong></p>{''.join(body)}</div>"

    def to_dict(self) -> dict[str, Any]:
        """Plain Python values, with the format's ``kind`` and ``version``."""
        return {"kind": self._kind, "version": JSON_VERSION, **plain(self._contents())}

    def to_json(self, indent: int | None = 2) -> str:
        """``to_dict`` as strict JSON, which has no NaN or Infinity."""
        return json.dumps(self.to_dict(), indent=indent, allow_nan=False)

    def to_frame(self) -> Any:
        """A pandas DataFrame, or a polars one if only polars is installed."""
        return frame_of(self._records())


class ReportWithNotes(Report):
    _notes: list[Note]
    _stored = kept(notes=Kept("findings", each(Note)))

    @cached_property
    def findings(self) -> list[Note]:
        """The notes, each as a ``kind`` and its ``facts``."""
        return self._notes

    @property
    def notes(self) -> list[str]:
        """What the user should know about this result, in words."""
        return [str(note) for note in self.findings]

    def _note_lines(self) -> list[str]:
        return [Aside(f"Note: {words}") for _, words in in_few_words(self.findings)]


class Outcome(NamedTuple):
    """A statistic, its p-value, and how that was found."""

    statistic_name: str
    title: str
    statistic: float
    pvalue: float
    method: str = "asymptotic"
    #: Why that method was taken, if it is not the limit law.
    reason: str | None = None
    n_resamples: int = 0
    n_failed: int = 0
    null_distribution: Array | None = None


@public
class TestResult(ReportWithNotes):
    """The outcome of a test. Print it for an account in words.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic, and the chance of one at least as extreme if the hypothesis holds.
    statistic_name, method : str
        Which statistic it is, and how its p-value was found.
    """

    __test__ = False  # so that pytest does not collect it from users' test modules
    _kind = "test"
    _stored = kept(" ".join([*Outcome._fields, "hypothesis"]))
    _in_a_frame = "statistic_name statistic pvalue method"
    _exported = f"hypothesis {_in_a_frame} reason n_resamples n_failed notes"

    statistic_name: str
    title: str
    statistic: float
    pvalue: float
    method: str
    reason: str | None
    n_resamples: int
    n_failed: int
    null_distribution: Array | None

    def __init__(
        self, outcome: Outcome, hypothesis: str, notes: list[Note], **figures: Any
    ) -> None:
        """``figures`` are a subclass's further attributes."""
        vars(self).update(outcome._asdict())
        self._hypothesis = hypothesis
        self._notes = notes
        vars(self).update(figures)

    @cached_property
    def hypothesis(self) -> str:
        """The null hypothesis in words."""
        return self._hypothesis

    def _test_in_words(self) -> str:
        if self.method == "asymptotic":
            how = "asymptotic" + (
                f", from {self.n_resamples} Wiener paths" if self.n_resamples else ""
            )
        elif self.method == "simulated":
            how = f"from {self.n_resamples} samples of the model"
        else:
            method = "multiplier bootstrap" if self.method == "multiplier" else self.method
            how = f"{method} of {self.n_resamples}, since {self.reason}"
        figures = f"statistic {number(self.statistic)}, p-value {probability(self.pvalue)}"
        return f"{self.title}: {figures} ({how})"

    @property
    def least_pvalue(self) -> float:
        """The smallest p-value that this many resamples could have given."""
        if not self.n_resamples or self.method == "simulated":  # which fits a law to its samples
            return 0.0
        return 1 / (1 + self.n_resamples - self.n_failed)

    @property
    def verdict(self) -> str:
        """The outcome at the 5% level, in words."""
        if self.least_pvalue >= LEVEL:
            return "none, since so few resamples could not have rejected at the 5% level."
        outcome = "rejected" if self.pvalue < LEVEL else "not rejected"
        return f"{outcome} at the 5% level.{self._explanation()}"

    @property
    def findings_at_hand(self) -> list[Note]:
        """The notes, apart from any on single rows, which take long to find."""
        return [note for note in self.findings if not note.kind.startswith("influential row")]

    @property
    def is_left_unchecked(self) -> bool:
        """Whether it is a rejection in a comparison that a bootstrap might overturn."""
        return any(note.kind == "left unchecked" for note in self.findings_at_hand)

    def _explanation(self) -> str:
        return ""

    def _sections(self) -> list[str | Table]:
        return [
            Lead(f"Verdict: {self.verdict}"),
            f"Null hypothesis: {self.hypothesis}.",
            self._test_in_words(),
            *self._note_lines(),
        ]
