"""The data together with its margins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._data.covariates import CovariateTable, on_rows
from .._data.sample import Sample
from .._report import support
from .._report.notes import Note
from .._report.support import Call, Kind
from .._util import arguments
from .._util.caching import cached_property
from .._util.storage import Fields, as_fields
from .._util.types import Array, Indices
from ._column import RANKS, ColumnModel, kinds_of_bases
from ._corner import Tail, corner_in_words, corner_of
from ._effects import CovariateEffect, Linear, effect_from
from ._regression import effects_of, with_effect
from ._threshold import Threshold, beyond, tails_of


@dataclass(frozen=True, eq=False)
class Dataset:
    """``sample`` is what the margins' bases and the copula see: residuals where a margin is a
    regression, and censored cells where it is a threshold."""

    sample: Sample
    margins: Sequence[ColumnModel]
    covariates: CovariateTable = field(default_factory=dict)
    #: With covariates, the lower and upper ends of the cells as they were given; shape (2, d, n).
    given_ends: Array | None = None
    #: If the copula's strength varies, its shifts on the scale of that parameter's link.
    strength: Linear | None = None
    #: How many rows a year brings, by each way to read dates that are not the rows' labels.
    rates: Sequence[float] = ()

    @cached_property
    def bases(self) -> list[ColumnModel]:
        return [margin.base for margin in self.margins]

    @property
    def ends(self) -> Array:
        """The two ends of each cell as it was given."""
        return self.sample.all_ends if self.given_ends is None else self.given_ends

    @property
    def unmoved_sample(self) -> Sample:
        """The residuals themselves. Under a varying strength, ``sample`` has them moved to one."""
        return self.with_margins(self.margins).sample if self.strength else self.sample

    @cached_property
    def kinds(self) -> set[Kind]:
        """The kinds of data that it is, apart from those that depend on the bases."""
        sample = self.sample
        kinds = support.kinds_of_columns(sample.dim) | sample.serial.kinds
        if self.covariates:
            kinds.add(Kind.VARYING if self.strength else Kind.COVARIATES)
        if sample.bounds is None:
            return kinds
        censored = [margin.is_censored(*sample.ends(j)) for j, margin in enumerate(self.margins)]
        applies = {
            Kind.TAIL: bool(tails_of(self.margins)),
            Kind.GAPS: sample.gaps.any(),
            Kind.CENSORING: np.any(censored & ~sample.gaps),
        }
        return kinds | {kind for kind, does in applies.items() if does}

    @cached_property
    def kinds_of_bases(self) -> set[Kind]:
        return kinds_of_bases(self.bases)

    @property
    def has_counts_in_a_regression(self) -> bool:
        """Whether a column's tied values became intervals of a continuous residual."""
        return any(effect.has_cells for effect in effects_of(self.margins).values())

    def log_jacobians(self) -> Array:
        """For each row, what turns the log-density under the parametric bases into that of the
        given values."""
        total = np.zeros(self.sample.n)
        for j, margin in enumerate(self.margins if self.covariates else ()):
            if margin.base is not RANKS:
                total += margin.log_jacobians(self.ends[:, j], self.covariates)
        return total

    # ---- In words

    def subject(self, columns: str) -> str:
        """What a hypothesis is about."""
        subject = self.sample.serial.subject(columns)
        if self.covariates:
            subject = f"given the covariates, {columns}"
        return f"where {self._corner_in_words()}, {subject}" if tails_of(self.margins) else subject

    def _corner_in_words(self) -> str:
        regressed = effects_of(self.margins)
        names = [
            f"the residual of {name}"
            if j in regressed or self.sample.serial.are_residuals
            else name
            for j, name in enumerate(self.sample.names)
        ]
        return corner_in_words(tails_of(self.margins), names)

    def note_on_the_corner(self) -> Note | None:
        corner = tails_of(self.margins)
        if not corner:
            return None
        in_tails = np.array([tail.holds(*self.sample.ends(j)) for j, tail in enumerate(corner)])
        return Note(
            "one corner",
            where=self._corner_in_words(),
            all=int(in_tails.all(axis=0).sum()),
            any=int(in_tails.any(axis=0).sum()),
        )

    # ---- Other margins

    def with_bases(self, bases: Sequence[ColumnModel]) -> Dataset:
        """The sample stays, with all that it has computed."""
        pairs = zip(self.margins, bases, strict=True)
        return replace(self, margins=[margin.with_base(base) for margin, base in pairs])

    def by_ranks(self) -> Dataset:
        """For a test of the copula alone, which has no use for any law."""
        return replace(self, margins=[margin.by_ranks() for margin in self.margins])

    def with_margins(self, margins: Sequence[ColumnModel]) -> Dataset:
        """The same data under these margins, with the sample that they make of the given cells."""
        given = self.ends
        cells = [m.cells_for_the_base(given[:, j], self.covariates) for j, m in enumerate(margins)]
        ends = np.stack(cells, axis=1)
        if np.array_equal(*ends):
            columns = ends[0]
        else:
            columns = np.array([m.positions(*ends[:, j]) for j, m in enumerate(margins)])
        sample = self.sample.changed(columns=columns, bounds=ends)
        sample.notes = self.sample.notes
        return replace(self, sample=sample, margins=margins)

    def with_effects(self, effects: Mapping[int, CovariateEffect]) -> Dataset:
        """The same data with these effects in place of their columns' own."""
        margins = list(self.margins)
        for j, effect in effects.items():
            margins[j] = with_effect(margins[j], effect)
        return self.with_margins(margins) if effects else self

    def refitted(self) -> Dataset:
        """The same data with each regression fitted to the rows that it has now."""
        if not self.covariates:
            return self
        return self.with_margins(
            [m.refitted(self.ends[:, j], self.covariates) for j, m in enumerate(self.margins)]
        )

    # ---- Other cells. The regressions stay as they are until the result is ``refitted``.

    def with_errors(self, errors: Array) -> Dataset:
        """The data whose exact cells these residuals would give, at the same covariates."""
        if not self.covariates:
            return self
        values = [m.values_with(errors[j], self.covariates) for j, m in enumerate(self.margins)]
        return replace(self, given_ends=np.where(np.equal(*self.ends), values, self.ends))

    def on_rows(self, kept: Indices) -> Dataset:
        return replace(
            self,
            sample=self.sample.on_rows(kept),
            covariates=on_rows(self.covariates, kept),
            given_ends=None if self.given_ends is None else self.given_ends[..., kept],
        )

    def without_rows(self, rows: Indices | int) -> Dataset:
        return self.on_rows(np.delete(np.arange(self.sample.n), rows))

    def subset(self, chosen: Sequence[int]) -> Dataset:
        """The data of these columns alone."""
        return replace(
            self,
            sample=self.sample.subset(chosen),
            margins=[self.margins[j] for j in chosen],
            given_ends=None if self.given_ends is None else self.given_ends[:, list(chosen)],
        )

    # ---- Storage

    def stored_fields(self) -> Fields:
        """What a pickle holds of it. The bases are stored with the model."""
        effects = effects_of(self.margins)
        regression = {
            "table": self.covariates,
            "ends": self.given_ends,
            "effects": [effects.get(j) for j in range(self.sample.dim)],
            "strength": self.strength,
        }
        return self.sample.stored_fields() | {
            "rates": list(self.rates),
            "corner": list(map(list, tails_of(self.margins))),
            "regression": as_fields(regression) if self.covariates else None,
        }


def dataset_from_fields(fields: Fields, bases: Sequence[ColumnModel]) -> Dataset:
    of_the_sample = dict(fields)
    corner = of_the_sample.pop("corner", None)
    regression = of_the_sample.pop("regression", None)
    rates = of_the_sample.pop("rates", ())
    sample = Sample.from_fields(of_the_sample)
    margins = list(bases)
    if corner:
        margins = [Threshold(base, Tail(*tail)) for base, tail in zip(bases, corner, strict=True)]
    if not regression:
        return Dataset(sample, margins, rates=rates)
    margins = list(map(with_effect, margins, map(effect_from, regression["effects"])))
    strength = regression["strength"] and Linear.from_fields(regression["strength"])
    return Dataset(sample, margins, regression["table"], regression["ends"], strength, rates)


def within_a_corner(data: Dataset, tail: Any, threshold: Any) -> Dataset:
    """The data with a threshold around each margin. With covariates it is the residuals'."""
    sample = data.sample
    support.check(Call.TAIL, data.kinds | data.kinds_of_bases)
    known = [column[~gaps] for column, gaps in zip(sample.columns, sample.gaps, strict=True)]
    effects = effects_of(data.margins)
    are_scores = [j for j, effect in effects.items() if not isinstance(effect, Linear)]
    if are_scores and isinstance(arguments.by_name(threshold), Mapping):
        raise ValueError(
            f"the covariates turn {sample.label(are_scores[0])} into scores, on which a level of "
            "the data has no one place; give the threshold as a quantile, such as 0.8, or leave "
            "out the covariates"
        )
    corner, notes = corner_of(tail, threshold, sample.names, known)
    margins = []
    for j, side in enumerate(corner):
        side.check_divides(sample.all_ends[:, j], sample.label(j))
        margins.append(with_effect(beyond(side, data.bases[j]), effects.get(j)))
    within = data.with_margins(margins)
    within.sample.notes = sample.notes + notes
    return within
