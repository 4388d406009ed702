"""What the result of every test has."""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

from .notes import Note, notes_as_fields, notes_from_fields
from .report import LEVEL, Report, Table, number, probability
from .storage import Fields, public
from .types import Array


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
class TestResult(Report):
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

    statistic_name: str
    title: str
    statistic: float
    pvalue: float
    method: str
    reason: str | None
    n_resamples: int
    n_failed: int
    null_distribution: Array | None

    def __init__(self, outcome: Outcome, hypothesis: str, notes: list[Note]) -> None:
        vars(self).update(outcome._asdict())
        self._hypothesis, self._notes = hypothesis, notes

    @property
    def hypothesis(self) -> str:
        """The null hypothesis in words."""
        return self._hypothesis

    @property
    def findings(self) -> list[Note]:
        """The notes, each as a ``kind`` and its ``facts``."""
        return self._notes

    @property
    def notes(self) -> list[str]:
        """What the user should know about this result, in words."""
        return [str(note) for note in self.findings]

    def _test_in_words(self) -> str:
        if self.method == "asymptotic":
            how = "asymptotic" + (
                f", from {self.n_resamples} Wiener paths" if self.n_resamples else ""
            )
        else:
            method = "multiplier bootstrap" if self.method == "multiplier" else self.method
            how = f"{method} of {self.n_resamples}, since {self.reason}"
        figures = f"statistic {number(self.statistic)}, p-value {probability(self.pvalue)}"
        return f"{self.title}: {figures} ({how})"

    @property
    def least_pvalue(self) -> float:
        """The smallest p-value that this many resamples could have given."""
        return 1 / (1 + self.n_resamples - self.n_failed) if self.n_resamples else 0.0

    @property
    def verdict(self) -> str:
        """The outcome at the 5% level, in words."""
        if self.least_pvalue >= LEVEL:
            return "none, since so few resamples could not have rejected at the 5% level."
        outcome = "rejected" if self.pvalue < LEVEL else "not rejected"
        return f"{outcome} at the 5% level.{self._explanation()}"

    def _explanation(self) -> str:
        return ""

    def _sections(self) -> list[str | Table]:
        return [
            f"Null hypothesis: {self.hypothesis}.",
            self._test_in_words(),
            f"Verdict: {self.verdict}",
            *(f"Note: {note}" for note in self.notes),
        ]

    def _records(self) -> list[dict[str, Any]]:
        names = ("statistic_name", "statistic", "pvalue", "method")
        return [{name: getattr(self, name) for name in names}]

    def _contents(self) -> dict[str, Any]:
        names = ("hypothesis", "statistic_name", "statistic", "pvalue", "method", "reason")
        return {name: getattr(self, name) for name in (*names, "n_resamples", "n_failed", "notes")}

    def stored_fields(self) -> Fields:
        outcome = {name: getattr(self, name) for name in Outcome._fields}
        return outcome | {"hypothesis": self.hypothesis, "notes": notes_as_fields(self.findings)}

    def _restore(self, fields: Fields) -> None:
        outcome = Outcome(**{name: fields[name] for name in Outcome._fields})
        TestResult.__init__(self, outcome, fields["hypothesis"], notes_from_fields(fields["notes"]))


class ResultWithFigures(TestResult):
    """A result with no fit, whose further attributes are plain values."""

    _figures: ClassVar[tuple[str, ...]]
    #: Those that ``to_frame`` has too.
    _in_frames: ClassVar[tuple[str, ...]]
    #: Arrays that only a picture needs, which a pickle holds and JSON does not.
    _for_pictures: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, outcome: Outcome, hypothesis: str, notes: list[Note], figures: Fields
    ) -> None:
        super().__init__(outcome, hypothesis, notes)
        vars(self).update(figures)

    def _values_of(self, names: tuple[str, ...]) -> Fields:
        return {name: getattr(self, name) for name in names}

    def _records(self) -> list[dict[str, Any]]:
        return [super()._records()[0] | self._values_of(self._in_frames)]

    def _contents(self) -> dict[str, Any]:
        return super()._contents() | self._values_of(self._figures)

    def stored_fields(self) -> Fields:
        return super().stored_fields() | self._values_of(self._figures + self._for_pictures)

    def _restore(self, fields: Fields) -> None:
        super()._restore(fields)
        vars(self).update({name: fields[name] for name in self._figures + self._for_pictures})
