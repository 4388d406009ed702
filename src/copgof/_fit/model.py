"""A copula with one margin for each column, and its scores anywhere in the cube."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from .. import _core
from .._data.sample import Sample
from .._util.caching import cached_property
from .._util.storage import Fields, Stored
from .._util.types import Array
from ..families._model import CopulaModel, model_from_fields
from ..families._numeric_kernel import SCORE_NOISE
from ..margins._column import ColumnModel
from ..margins._dataset import Dataset
from ..margins._margin import margin_from_fields, margin_named
from ..margins._parametric import Parametric


class Scores:
    """log c and the scores of a copula's parameters and its margins', at any logits."""

    def __init__(
        self,
        copula: CopulaModel,
        scored: Sequence[int],
        margins: Sequence[Parametric],
        margin_values: Sequence[Sequence[float]],
    ) -> None:
        self.copula = copula
        self.kernel = copula.make_kernel(scored)
        self.margins = margins
        self._values = margin_values
        self._axes = np.array(
            [j for j, m in enumerate(margins) for _ in m.free_indices], dtype=np.intc
        )
        self.count = len(scored) + self._axes.size

    @classmethod
    def with_normal_margins(cls, copula: CopulaModel, scored: Sequence[int]) -> Scores:
        """The scores for ranks, whose normal scores have a fitted mean and variance by
        construction."""
        return cls(copula, scored, [margin_named("norm")] * copula.dim, [[0.0, 1.0]] * copula.dim)

    def __call__(self, logit: Array, with_scores: bool = True, on_grid: bool = False) -> Array:
        if not with_scores:
            return self.kernel.log_density(logit)[None]
        terms = [np.empty((2, 0, logit.shape[1]))]
        for margin, values, x in zip(self.margins, self._values, logit, strict=False):
            if on_grid:
                distinct, where = np.unique(x, return_inverse=True)
                terms.append(margin.terms_at(values, distinct)[..., where])
            else:
                terms.append(margin.terms_at(values, x))
        return self.kernel.evaluate(
            logit, self._axes, np.ascontiguousarray(np.concatenate(terms, axis=1))
        )

    @property
    def in_python(self) -> bool:
        return not self.copula.is_compiled

    def field(self) -> _core.Field:
        noise = max([m.noise for m in self.margins if m.free_indices], default=0.0)
        if self.in_python:
            function = functools.partial(self, on_grid=True)
            return _core.Field.of_function(
                function, self.copula.dim, self.count, max(noise, SCORE_NOISE)
            )
        assert isinstance(self.kernel, _core.Kernel)
        return _core.Field.of_model(self.kernel, self.core_margins(), noise)

    def core_margins(self) -> list[tuple[int, Callable[[Array], Array] | None]]:
        """Each margin's number of scores, and its terms unless C has them."""
        return [
            (
                len(m.free_indices),
                None if m.is_plain_normal else functools.partial(m.terms_at, values),
            )
            for m, values in zip(self.margins, self._values, strict=True)
        ]


def parametric(margins: Sequence[ColumnModel]) -> list[Parametric]:
    return [margin for margin in margins if isinstance(margin, Parametric)]


def logits_through(
    margins: Sequence[ColumnModel], values: Sequence[Sequence[float]], sample: Sample
) -> Array:
    if not parametric(margins):
        return sample.ranks.logits  # which every fit to this sample shares
    logits = np.empty(sample.columns.shape)
    for j, margin in enumerate(margins):
        if sample.has_nan and isinstance(margin, Parametric):
            x = sample.columns[j]
            logits[j] = np.where(np.isnan(x), x, margin.cdf_logits(values[j], x))
        else:
            logits[j] = margin.logits_of(sample, j, values[j])
    return logits


class Model(Stored):
    """``family`` is as it was asked for, and says what is free; ``copula`` is its member."""

    def __init__(
        self,
        family: CopulaModel,
        copula: CopulaModel,
        margins: Sequence[ColumnModel],
        margin_values: Sequence[Sequence[float]],
    ) -> None:
        self.family = family
        self.copula = copula
        self.margins = margins
        self.margin_values = margin_values
        #: Each one's column, the margin, and its values.
        self.parametric_margins = [
            (j, margin, margin_values[j])
            for j, margin in enumerate(margins)
            if isinstance(margin, Parametric)
        ]
        self.on_ranks = not self.parametric_margins

    @cached_property
    def estimates(self) -> list[float]:
        """The values of what is free: the copula's parameters, then each margin's."""
        of_the_copula = self.copula.known_values
        estimates = [of_the_copula[i] for i in self.family.free_indices]
        for margin, values in zip(self.margins, self.margin_values, strict=True):
            estimates += [values[i] for i in margin.free_indices]
        return estimates

    @property
    def adapted_size(self) -> float:
        return self.copula.size_beyond(self.family)

    def with_estimates(self, estimates: Sequence[float]) -> Model:
        rest = iter(estimates[len(self.family.free_indices) :])
        values = [list(of_a_margin) for of_a_margin in self.margin_values]
        for j, margin, _ in self.parametric_margins:
            values[j] = margin.with_estimates([next(rest) for _ in margin.free_indices])
        return Model(self.family, self.family.with_estimates(estimates), self.margins, values)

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

    def observed(self, ties: Sequence[np.ndarray | None], logits: Array, rng: object) -> Dataset:
        """The sample that the copula's logits give, with the real data's pattern of ties."""
        columns = np.empty(logits.shape)
        for j, margin in enumerate(self.margins):
            columns[j] = margin.observed(self.margin_values[j], logits[j], ties[j])
        return Dataset(Sample(columns), self.margins)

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
            model_from_fields(fields["family"]),
            model_from_fields(fields["copula"]),
            [margin_from_fields(margin) for margin in fields["margins"]],
            fields["margin_values"],
        )


def names_of_estimates(
    family: CopulaModel, margins: Sequence[ColumnModel], columns: Sequence[str]
) -> list[str]:
    names = list(family.free)
    for column, margin in zip(columns, margins, strict=True):
        names += [f"{column}.{margin.parameter_names[i]}" for i in margin.free_indices]
    return names
