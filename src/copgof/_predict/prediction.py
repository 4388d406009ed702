"""A prediction, as the user gets it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self, TypeVar

import numpy as np

from .._report.notes import Note, warn_of, without_repeats
from .._report.report import ReportWithNotes, Table, number
from .._util.storage import Fields, kept, public
from .._util.types import Array
from .joint import JointModel


def _rounded(value: float, digits: int = 4) -> str:
    return number(float(f"{value:.{digits}g}"))


@public
class Prediction(ReportWithNotes):
    """A probability, a return period, a quantile or a mean. ``float(prediction)`` is its value.

    Attributes
    ----------
    value : float
        The estimate.
    interval : tuple of float or None
        Its confidence interval, which for one fit takes the family as right. It is ``None`` if it
        was not asked for, or if the estimates were given.
    per_year : float or None
        For a return period, how many rows make a year.
    observed : tuple of int or None
        If the event was seen at least five times, in how many rows, and of how many.
    simulation_error : float or None
        For a function of the columns, the standard error that comes from simulating it.
    by_model : list of dict or None
        For a comparison's answer, each ``model`` with its own ``value`` and its ``weight``.
    """

    _kind = "prediction"
    _exported = "quantity value interval confidence unit per_year model notes"
    _exported += " observed simulation_error by_model"
    _stored = kept("_figures")
    _figures: Fields
    quantity: str
    value: float
    interval: tuple[float, float] | None
    confidence: float | None
    unit: str
    per_year: float | None = None
    model: str
    observed: tuple[int, int] | None = None
    simulation_error: float | None = None
    by_model: list[dict[str, Any]] | None = None
    _is_of_one_family = False

    def __init__(self, figures: Fields, findings: list[Note]) -> None:
        vars(self).update(figures, _figures=figures, _notes=findings)

    def __float__(self) -> float:
        return self.value

    def _rate_in_words(self) -> str:
        if self.per_year is None:
            return ""
        return f", at {number(self.per_year)} row{'' if self.per_year == 1 else 's'} a year"

    def _sections(self) -> list[str | Table]:
        figure = f"{_rounded(self.value)} {self.unit}".rstrip()
        if self.interval and self.confidence:
            low, high = map(_rounded, self.interval)
            figure += f" ({100 * self.confidence:g}% interval {low} to {high})"
        return [f"{self.quantity}: {figure}{self._rate_in_words()}", *self._after_the_figure()]

    def _after_the_figure(self) -> list[str]:
        lines = []
        if self.observed:
            lines.append("The data has this in {} of {} rows.".format(*self.observed))
        if self.simulation_error is not None:
            lines.append(f"The error of simulation is about {_rounded(self.simulation_error, 2)}.")
        if self._is_of_one_family:
            lines.append("This takes the family as right; compare() gives answers that do not.")
        return lines + self._note_lines()

    def with_models(self, by_model: list[dict[str, Any]]) -> Self:
        """The same answer, with what each of the compared models says."""
        return type(self)(self._figures | {"by_model": by_model}, self.findings)

    def spanning(self, answers: Sequence[Prediction], note: Note) -> Self:
        """The same answer, with an interval that takes in each of these."""
        figures = self._figures | {"_is_of_one_family": False}
        if self.interval is not None:
            ends = np.array([answer.interval for answer in answers])
            span = np.stack([ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)], axis=-1)
            figures["interval"] = span if span.ndim > 1 else tuple(span.tolist())
        return type(self)(figures, [*self.findings, note])

    def _records(self) -> list[dict[str, Any]]:
        low, high = self.interval or (None, None)
        return [{"quantity": self.quantity, "value": self.value, "low": low, "high": high}]

    def _restore(self, fields: Fields) -> None:
        super()._restore(fields)
        vars(self).update(fields["figures"])


@public
class DesignEvent(Prediction):
    """The likeliest point of a contour. Made by ``Fit.design_event``.

    Attributes
    ----------
    columns : tuple of str
        The two columns.
    value : ndarray
        One number for each of them.
    interval : ndarray or None
        For each, a row with the lower and upper end of its confidence interval.
    sample : ndarray
        Other events of the same return period, drawn as often as they occur; one to a row.
    """

    _kind = "design event"
    _exported = "columns sample"

    columns: tuple[str, str]
    value: Any
    interval: Any
    sample: Array

    def _sections(self) -> list[str | Table]:
        rows = [list(record.values()) for record in self._records()]
        share = f"{100 * (self.confidence or 0):g}%"
        header = ["column", "value", f"{share} interval from", "to"]
        kept = 2 if self.interval is None else 4
        table = Table(header[:kept], [row[:kept] for row in rows])
        return [f"{self.quantity}{self._rate_in_words()}:", table, *self._after_the_figure()]

    def _records(self) -> list[dict[str, Any]]:
        ends = [(None, None)] * 2 if self.interval is None else self.interval.tolist()
        return [
            {"column": name, "value": value, "low": low, "high": high}
            for name, value, (low, high) in zip(
                self.columns, self.value.tolist(), ends, strict=True
            )
        ]


Made = TypeVar("Made", bound=Prediction)


def made(
    joint: JointModel,
    notes: list[Note],
    quantity: str,
    value: Any,
    interval: Any,
    confidence: float | None,
    unit: str = "",
    kind: type[Made] = Prediction,  # type: ignore[assignment]
    **others: Any,
) -> Made:
    """Make a prediction, with all that puts it in doubt. The fit's warnings are not given again."""
    notes = without_repeats(notes + joint.doubts)
    warn_of(notes)
    figures = {"value": value, "interval": interval, "unit": unit}
    figures["quantity"] = quantity + joint.serial.unit_in_words
    figures["model"] = joint.title
    figures["confidence"] = None if interval is None else confidence
    figures["_is_of_one_family"] = interval is not None and joint.takes_its_family_as_right
    return kind(figures | others, notes + joint.warnings)
