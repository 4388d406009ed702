"""Cells that are exact: taken by their ranks, or through parametric margins."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from .. import _core
from .._data.ranks import rank_effect
from .._data.sample import Sample, correlation_of
from .._data.ties import Ties, note_on
from .._report.notes import Note
from .._report.support import Kind
from .._util.caching import cached_property
from .._util.types import Array
from ..families._gaps import density_for
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from ..margins._parametric import Parametric
from . import moments
from .equations import Equations, side_by_side
from .exact_equations import EachMarginAlone, Jointly, MarginsFirst, rank_equations
from .fitted import MOST_ROWS_FOR_RIVALS, Fitted
from .likelihood import Likelihood
from .margins import check_has_a_maximum, fit_margin
from .maximum import maximize
from .model import Model, Scores, logits_through, parametric
from .slopes import slopes_of_margins


def _fit_copula(
    family: CopulaModel, logits: Array, correlation: Array
) -> tuple[CopulaModel, float]:
    starts = family.starting_values(correlation)
    estimates, loglik = maximize(Likelihood(family, logits), starts, f"the {family.label} copula")
    return family.with_estimates(estimates), loglik


def _fit_to_ranks(
    family: CopulaModel, estimator: str, sample: Sample
) -> tuple[CopulaModel, float, list[Note]]:
    rest, notes = (family, []) if estimator == "mpl" else moments.match(family, sample, estimator)
    return *_fit_copula(rest, sample.ranks.logits, sample.rank_correlation), notes


def _fit_margins(sample: Sample, margins: Sequence[Parametric]) -> list[list[float]]:
    known = [x[~np.isnan(x)] for x in sample.columns] if sample.has_nan else sample.columns
    return [fit_margin(m, known[j], sample.label(j))[0] for j, m in enumerate(margins)]


def _some_pairs(dim: int) -> list[tuple[int, int]]:
    """All, or else as many as ten columns have, spread evenly."""
    pairs = list(itertools.combinations(range(dim), 2))
    return pairs[:: math.ceil(len(pairs) / math.comb(_core.MAX_TEST_DIM, 2))]


def _logliks_of_rivals(points: Array) -> dict[str, float]:
    rivals = _core.rival_kernels(_core.kendall_taus(points)[0, 1])
    return {label: rival.log_density(points).sum() for label, rival in rivals.items()}


class Exact(Fitted):
    likelihood: Likelihood

    def rival_gains(self) -> dict[str, float]:
        logits = self.sample.ranks.logits
        gains = dict[str, float]()
        if self.sample.n > MOST_ROWS_FOR_RIVALS:
            some = logits[0].argsort(kind="stable")[:: self.sample.n // MOST_ROWS_FOR_RIVALS]
            logits = logits.take(some, axis=1)
        for pair in _some_pairs(self.sample.dim):
            points = logits.take(pair, axis=0)
            of_the_fit = (
                self.model.copula.pair_copula(*pair).make_kernel().log_density(points).sum()
            )
            find = functools.partial(_logliks_of_rivals, points)
            for label, height in self.sample.remembered(("rivals", pair), find).items():
                gains[label] = gains.get(label, 0.0) + height - of_the_fit
        return gains


class OnRanks(Exact):
    margins_in_words = "any continuous margins (ranks)"

    @property
    def kinds(self) -> set[Kind]:
        return self.data.kinds | {Kind.MEAN_RANKS} if self.has_ties_that_matter else self.data.kinds

    @classmethod
    def estimated(cls, family: CopulaModel, estimator: str, data: Dataset) -> Self:
        copula, loglik, notes = _fit_to_ranks(family, estimator, data.sample)
        model = Model(family, copula, data.bases, [[]] * family.dim)
        return cls(data, model, estimator, loglik, notes)

    @cached_property
    def logits(self) -> Array:
        return self.sample.ranks.logits

    @cached_property
    def likelihood(self) -> Likelihood:  # type: ignore[override]
        return Likelihood(self.model.family, self.logits)

    def equations(self) -> Equations:
        return rank_equations(self.sample, self.model, self.estimator)

    def loglik_influence(self) -> Array:
        kernel = density_for(self.model.copula, self.sample.has_nan)
        logits = self.logits
        in_u = np.stack([2 + 2 * np.cosh(logits), np.zeros_like(logits)])
        rows = kernel.evaluate(logits, np.arange(self.sample.dim, dtype=np.intc), in_u)
        return rows[0] + np.vstack(list(map(rank_effect, logits, rows[1:, None]))).sum(axis=0)

    def notes_on_ties(self, are_allowed_for: bool) -> list[Note]:
        if min(self.ties.distinct.values()) == self.sample.n:
            return []
        kind = "ties allowed for" if are_allowed_for else "ties negligible"
        return [note_on(self.ties, self.sample.n, kind)]


class ThroughMargins(Exact):
    @classmethod
    def estimated(cls, family: CopulaModel, estimator: str, data: Dataset) -> Self:
        if estimator == "ml":
            return cls._estimated_jointly(family, data)
        sample = data.sample
        margins = data.bases
        values = _fit_margins(sample, parametric(margins))
        notes = list[Note]()
        if estimator == "ifm":
            logits = logits_through(margins, values, sample)
            copula, _ = _fit_copula(family, logits, correlation_of(np.tanh(logits / 4)))
        else:
            copula, _, notes = _fit_to_ranks(family, estimator, sample)
        return cls(data, Model(family, copula, margins, values), estimator, None, notes)

    @classmethod
    def _estimated_jointly(cls, family: CopulaModel, data: Dataset) -> Self:
        sample = data.sample
        margins = parametric(data.bases)
        if sample.moments and all(margin.is_plain_normal for margin in margins):
            means, deviations, correlation = sample.moments
            near = [list(pair) for pair in zip(means, deviations, strict=True)]
        else:
            near = _fit_margins(sample, margins)
            correlation = correlation_of(np.tanh(logits_through(margins, near, sample) / 4))
        of_margins = [
            values[i] for m, values in zip(margins, near, strict=True) for i in m.free_indices
        ]
        starts = [[*start, *of_margins] for start in family.starting_values(correlation)]
        likelihood = Likelihood(family, sample.columns, margins, near)
        estimates, loglik = maximize(
            likelihood, starts, f"the {family.label} copula with its margins"
        )
        values = likelihood.margin_values(estimates)
        for j, margin in enumerate(margins):
            check_has_a_maximum(margin, values[j], sample.label(j))
        view = cls(
            data, Model(family, family.with_estimates(estimates), margins, values), "ml", loglik
        )
        view.likelihood = likelihood
        return view

    @cached_property
    def logits(self) -> Array:
        return logits_through(self.model.margins, self.model.margin_values, self.sample)

    @cached_property
    def likelihood(self) -> Likelihood:  # type: ignore[override]
        model = self.model
        margins = parametric(self.model.margins)
        return Likelihood(model.family, self.sample.columns, margins, model.margin_values)

    def equations(self) -> Equations:
        by_name = {"ml": Jointly, "ifm": MarginsFirst}
        estimator = by_name.get(self.estimator, EachMarginAlone)(self.sample, self.model)
        equations = estimator.equations(slopes_of_margins(self.data, estimator.parameters))
        if self.estimator in by_name or not self.family.free_indices:
            return equations
        return side_by_side(rank_equations(self.sample, self.model, self.estimator), equations)

    def scored_rows(self, scores: Scores) -> Array:
        # The logits come free with the scores.
        self.logits, rows = self.likelihood.rows_under(scores.kernel, self.model.margin_values)
        return rows

    def loglik_influence(self) -> Array:
        columns = self.sample.columns
        total = density_for(self.model.copula, self.sample.has_nan).log_density(self.logits)
        for j, margin, values in self.model.parametric_margins:
            is_known = ~np.isnan(columns[j])
            total[is_known] += margin.log_density(values, columns[j, is_known])
        return total + self.data.log_jacobians()

    def notes_on_rounding(self, is_felt: Callable[[Ties], bool]) -> list[Note]:
        return [note_on(self.ties, self.sample.n, "rounded")] if is_felt(self.ties) else []
