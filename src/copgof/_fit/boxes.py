"""Cells that are intervals: tied, censored or discrete."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from .. import _core
from .._report.notes import Note
from .._report.support import Kind
from .._util.caching import cached_property
from .._util.scales import logit_between
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._column import ColumnModel
from ..margins._dataset import Dataset
from ..margins._parametric import Parametric
from . import pair_by_pair
from .box_equations import OverBoxes, slopes_at_the_ends
from .box_likelihood import BoxLikelihood, Column, pair_terms
from .cells import given_reason
from .equations import Equations
from .exact import OnRanks, ThroughMargins
from .fitted import MOST_ROWS_FOR_RIVALS, Fitted, Replicator
from .margins import fit_margin_to_cells
from .maximum import climbed
from .model import Model, parametric
from .moments import with_definite_matrix
from .reporting import Reporting
from .slopes import slopes_of_margins

#: In atanh τ, between the rivals that are tried. On a lattice, all families can share them.
_RIVAL_STEP = 0.1


def _logliks_of_rivals(step: int, lower: Array, upper: Array, counts: Array) -> dict[str, float]:
    rivals = _core.rival_kernels(math.tanh(step * _RIVAL_STEP))
    return {label: float(rival.log_mass(lower, upper) @ counts) for label, rival in rivals.items()}


class OnBoxes(Fitted):
    has_boxes = True

    @property
    def _reason(self) -> Kind:
        return given_reason(self.data) or Kind.TIES

    @property
    def kinds(self) -> set[Kind]:
        return super().kinds | {self._reason}

    @classmethod
    def estimated(cls, family: CopulaModel, estimator: str, data: Dataset) -> Self:
        """Margins that are not all parametric are fitted first, and so are any under ``"mpl"``, or
        beside a large matrix or a corner of more than two columns, where one search takes minutes.
        """
        sample = data.sample
        margins = data.bases
        count = len(parametric(margins))
        by_pairs = pair_by_pair.is_suited(family)
        is_too_large = by_pairs or (Kind.TAIL in data.kinds and sample.dim > 2)
        jointly = estimator == "ml" and count == sample.dim and not is_too_large
        starts = family.starting_values(sample.rank_correlation)
        searched = list(margins)
        values: list[list[float]] = [[] for _ in margins]
        for j, margin in enumerate(margins):
            if not isinstance(margin, Parametric):
                continue
            values[j] = fit_margin_to_cells(margin, sample, j)[0]
            if jointly:
                starts = [
                    [*start, *(values[j][i] for i in margin.free_indices)] for start in starts
                ]
            else:
                searched[j] = margin.known_at(values[j])
        likelihood = BoxLikelihood(family, sample, searched, values)
        if by_pairs:
            estimates = pair_by_pair.estimates(family, starts[0], sample, searched)
            loglik = None
        else:
            estimates, loglik = climbed(likelihood, starts, f"the {family.label} copula")
        copula = with_definite_matrix(family, estimates, sample)
        model = Model(family, copula, margins, likelihood.margin_values(estimates))
        estimator = "ml" if jointly else "ifm" if count else "mpl"
        if copula != family.with_estimates(estimates):
            return cls(data, model, estimator, None, [Note("repaired matrix")])
        return cls(data, model, estimator, loglik)

    @cached_property
    def likelihood(self) -> BoxLikelihood:
        model = self.model
        return BoxLikelihood(model.family, self.sample, model.margins, model.margin_values)

    def equations(self) -> Equations:
        estimator = OverBoxes(self.sample, self.model, self.likelihood, self.estimator == "ml")
        return estimator.equations(slopes_of_margins(self.data, estimator.parameters))

    def _columns(self) -> list[Column]:
        return [self.likelihood.column(j, self.model.estimates) for j in range(self.sample.dim)]

    def loglik_influence(self) -> Array:
        likelihood = self.likelihood
        columns = self._columns()
        copula = self.model.copula

        def of_the_copula(place: int, column: Column) -> Array:
            at = [*columns[:place], column, *columns[place + 1 :]]
            terms = [
                pair_terms(copula.pair_copula(j, k), at[j], at[k]) for j, k in likelihood.pairs
            ]
            return np.sum(terms, axis=0) / (len(columns) - 1)

        base = of_the_copula(0, columns[0])
        rows = likelihood.place_of_row
        influence = (base + sum(column.loglik for column in columns))[
            rows
        ] + self.data.log_jacobians()
        for j, column in enumerate(columns if self.model.on_ranks else ()):
            slopes = slopes_at_the_ends(column, functools.partial(of_the_copula, j), base)
            influence += self.sample.cells(j).influence(*(slope[rows] for slope in slopes))
        return influence

    @cached_property
    def reporting(self) -> Reporting:
        return self.shared(Reporting, functools.partial(Reporting, self.model, self.sample))

    @cached_property
    def logits(self) -> Array:
        if self.sample.bounds is None and self.model.on_ranks:
            return self.sample.ranks.logits
        return logit_between(*self.model.cell_logits(self.sample))

    def cell_ends(self) -> tuple[Array, Array]:
        return self.reporting.lower, self.reporting.upper

    def _plain_replicator(self) -> Replicator:
        is_exact = self.sample.bounds is None
        return super()._plain_replicator() if is_exact else self.reporting.observed

    def rival_gains(self) -> dict[str, float]:
        some = slice(None, None, 1 + self.likelihood.counts.size // MOST_ROWS_FOR_RIVALS)
        counts = self.likelihood.counts[some]
        columns = self._columns()
        gains = dict[str, float]()
        for pair in self.likelihood.pairs:
            lower = np.array([columns[j].lower[some] for j in pair])
            upper = np.array([columns[j].upper[some] for j in pair])
            pair_copula = self.model.copula.pair_copula(*pair)
            height = pair_copula.make_kernel().log_mass(lower, upper) @ counts
            # The data's own τ is not known, and a rival may be best a little away from the fit's.
            nearest = round(math.atanh(pair_copula.tau) / _RIVAL_STEP)
            best = dict[str, float]()
            for step in range(nearest - 1, nearest + 2):
                step = max(step, 0) if nearest >= 0 else min(step, -1)
                find = functools.partial(_logliks_of_rivals, step, lower, upper, counts)
                logliks = self.shared(("rivals", pair, step), find)
                best = {
                    label: max(value, best.get(label, value)) for label, value in logliks.items()
                }
            for label, value in best.items():
                gains[label] = gains.get(label, 0.0) + value - float(height)
        return gains

    @property
    def margins_in_words(self) -> str:
        return "any margins (ranks)" if self.model.on_ranks else super().margins_in_words

    def notes(self) -> list[Note]:
        reason = Kind.COUNTS if self.data.has_counts_in_a_regression else self._reason
        note = self.data.note_on_the_corner() or Note("boxes", reason=reason.value)
        return [note, Note("composite")] if self.sample.dim > 2 else [note]


class AroundGaps(OnBoxes):
    """Beyond two columns, cells that are points or gaps have an exact likelihood. So the estimates
    and their errors are those of points, and only the test takes a gap as a box."""

    @classmethod
    def estimated(cls, family: CopulaModel, estimator: str, data: Dataset) -> Self:
        points = fitted_class(data.bases, False).estimated(family, estimator, _as_points(data))
        return cls(data, points.model, points.estimator, points.loglik, points.events)

    @cached_property
    def _points(self) -> Fitted:
        kind = fitted_class(self.model.margins, False)
        return kind(_as_points(self.data), self.model, self.estimator)

    @cached_property
    def loglik(self) -> float:
        return self._points.loglik

    @cached_property
    def whole_loglik(self) -> float:
        return self.loglik

    def equations(self) -> Equations:
        return self._points.equations()

    def loglik_influence(self) -> Array:
        return self._points.loglik_influence()

    def notes(self) -> list[Note]:
        return []


def _as_points(data: Dataset) -> Dataset:
    return replace(data, sample=data.sample.with_nan_at_gaps)


def fitted_class(
    margins: Sequence[ColumnModel], on_boxes: bool, around_gaps: bool = False
) -> type[Fitted]:
    if on_boxes:
        return AroundGaps if around_gaps else OnBoxes
    return ThroughMargins if parametric(margins) else OnRanks
