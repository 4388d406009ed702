"""A copula with one margin for each column, at given values of their parameters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import families
from .. import margins as margin_specs
from .._base.caching import cached_property
from .._base.storage import Fields, Stored
from .._base.types import Array
from .._sample.sample import Sample
from ..families import Copula
from ..margins import ColumnModel, Margin
from ..margins._scale import Scale
from .scores import Scores


def parametric(margins: Sequence[ColumnModel]) -> list[Margin]:
    return [margin for margin in margins if isinstance(margin, Margin)]


def logits_through(
    margins: Sequence[ColumnModel], values: Sequence[Sequence[float]], sample: Sample
) -> Array:
    if not parametric(margins):
        return sample.ranks.logits  # which every fit to this sample shares
    logits = np.empty(sample.columns.shape)
    for j, margin in enumerate(margins):
        logits[j] = margin.logits_of(sample, j, values[j])
    return logits


class Model(Stored):
    """``family`` is as it was asked for, and says what is free; ``copula`` is its member."""

    def __init__(
        self,
        family: Copula,
        copula: Copula,
        margins: Sequence[ColumnModel],
        margin_values: Sequence[Sequence[float]],
    ) -> None:
        self.family, self.copula = family, copula
        self.margins, self.margin_values = margins, margin_values
        #: Each one's column, the margin, and its values.
        self.parametric_margins = [
            (j, margin, margin_values[j])
            for j, margin in enumerate(margins)
            if isinstance(margin, Margin)
        ]
        self.on_ranks = not self.parametric_margins

    @cached_property
    def estimates(self) -> list[float]:
        """The values of what is free: the copula's parameters, then each margin's."""
        own = self.copula.known_values
        found = [own[i] for i in self.family.free_indices]
        for margin, values in zip(self.margins, self.margin_values, strict=True):
            found += [values[i] for i in margin.free_indices]
        return found

    @property
    def adapted_size(self) -> float:
        return self.copula.size_beyond(self.family)

    def with_estimates(self, estimates: Sequence[float]) -> Model:
        rest = iter(estimates[len(self.family.free_indices) :])
        values = [list(own) for own in self.margin_values]
        for j, margin, _ in self.parametric_margins:
            values[j] = margin.with_estimates([next(rest) for _ in margin.free_indices])
        return Model(self.family, self.family.with_estimates(estimates), self.margins, values)

    def scale(self, sample: Sample, column: int) -> Scale:
        scale = self.margins[column].scale(sample, column, self.margin_values[column])
        scale.tail = sample.corner[column] if sample.corner else None
        return scale

    def cell_logits(self, sample: Sample) -> tuple[Array, Array]:
        """The lower and upper ends, each with shape (d, n)."""
        listed = enumerate(zip(self.margins, self.margin_values, strict=True))
        lower, upper = zip(
            *(m.cells_of(sample, j, values) for j, (m, values) in listed), strict=True
        )
        return np.array(lower), np.array(upper)

    def scores(self) -> Scores:
        scored = self.family.free_indices
        if self.on_ranks:
            return Scores.with_normal_margins(self.copula, scored)
        return Scores(self.copula, scored, parametric(self.margins), self.margin_values)

    def observed(self, ties: Sequence[np.ndarray | None], logits: Array, rng: object) -> Sample:
        """The sample that the copula's logits give, with the real data's pattern of ties."""
        columns = np.empty(logits.shape)
        for j, margin in enumerate(self.margins):
            columns[j] = margin.observed(self.margin_values[j], logits[j], ties[j])
        return Sample(columns)

    def stored_fields(self) -> Fields:
        return {
            "family": self.family.stored_fields(),
            "copula": self.copula.stored_fields(),
            "margins": [margin.stored_fields() for margin in self.margins],
            "margin_values": [list(values) for values in self.margin_values],
        }

    def _restore(self, fields: Fields) -> None:
        Model.__init__(
            self,
            families.from_fields(fields["family"]),
            families.from_fields(fields["copula"]),
            [margin_specs.from_fields(margin) for margin in fields["margins"]],
            fields["margin_values"],
        )


def names_of_estimates(
    family: Copula, margins: Sequence[ColumnModel], columns: Sequence[str]
) -> list[str]:
    names = list(family.free)
    for column, margin in zip(columns, margins, strict=True):
        names += [f"{column}.{margin.parameter_names[i]}" for i in margin.free_indices]
    return names
