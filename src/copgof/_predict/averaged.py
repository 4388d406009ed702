"""A model's law at one row of covariates, or averaged over many."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._data.conditions import Box
from .._data.covariates import CovariateTable, count_of_rows, on_rows
from .._fit.slopes import STRENGTHS, at_own_strengths
from .._report.notes import Note
from .._util.scales import LOGIT_LIMIT, log_width
from .._util.types import Array
from ..families import _regions
from ..families._model import CopulaModel
from ..margins._scale import FEW_ROWS, Scale
from .joint import JointModel
from .law import JointLaw

#: Beyond so many distinct rows, an average is taken over a weighted choice of them. A slow box is
#: one whose mass needs sampling, or many strengths. An interval's width needs fewer rows than a
#: value does.
_MOST_ROWS = 50_000
_MOST_ROWS_IF_SLOW = 2000
_FEWER_FOR_AN_INTERVAL = 50
_STRENGTHS_FOR_AN_INTERVAL = 5
#: Quasi-random, and shared among the rows. They give a mean over the rows to about three digits.
_POINTS = 2**14
_POINTS_FOR_AN_INTERVAL = 2**10
#: Of that choice, the share that ignores the box, since other estimates may favour other rows.
_EVEN_SHARE = 0.1


class Rows(NamedTuple):
    """Rows of covariates, and the share of the data that each stands for."""

    table: CovariateTable
    weights: Array

    def row(self, position: int) -> CovariateTable:
        return on_rows(self.table, [position])


def _scales_over(joint: JointModel, table: CovariateTable) -> list[Scale]:
    return [joint.scale(j).over(table) for j in range(len(joint.columns))]


def _copulas_at(joint: JointModel, table: CovariateTable) -> Iterator[CopulaModel]:
    if not joint.strength:
        return itertools.repeat(joint.copula, count_of_rows(table))
    return map(joint.copula.with_strength_shifted, joint.strength.places(table)[0])


def _laws_at(joint: JointModel, table: CovariateTable) -> Iterator[JointLaw]:
    by_row = zip(*(joint.scale(j).at(table) for j in range(len(joint.columns))), strict=True)
    for copula, scales in zip(_copulas_at(joint, table), by_row, strict=True):
        yield JointLaw(joint, copula, scales)


class AtOneRow(JointLaw):
    def __init__(self, joint: JointModel, row: CovariateTable, is_rough: bool = False) -> None:
        (law,) = _laws_at(joint, row)
        scales = list(map(law.scale, range(len(joint.columns))))
        super().__init__(joint, law.copula, scales, is_rough)
        self._row = row

    def like(self, other: JointModel) -> JointLaw:
        return AtOneRow(other, self._row, is_rough=True)


def _ends_by_row(joint: JointModel, table: CovariateTable, box: Box) -> Array:
    """The box's lower and upper ends as logits; shape (2, its columns in order, rows)."""
    ends = np.empty((2, len(box), count_of_rows(table)))
    for place, j in enumerate(sorted(box)):
        scale = joint.scale(j).over(table)
        for side, limit in enumerate(box[j]):
            ends[side, place] = scale.logits(np.full(ends.shape[-1], limit))
    return ends


def _chances_by_column(ends: Array) -> Array:
    lower, upper = ends
    return np.where(lower < upper, np.exp(log_width(lower, np.maximum(lower, upper))), 0)


def _is_quick(joint: JointModel, box: Box) -> bool:
    """Whether one formula gives the box's mass at every row at once."""
    is_a_known_pair = len(box) == 2 and joint.copula.knows_pair(*sorted(box))
    return len(box) == 1 or (is_a_known_pair and not joint.strength)


def _log_masses(joint: JointModel, table: CovariateTable, box: Box, roughly: bool = False) -> Array:
    """The log of the box's mass at each row."""
    ends = _ends_by_row(joint, table, box)
    is_possible = np.all(ends[0] < ends[1], axis=0)
    log_masses = np.full(is_possible.size, -np.inf)
    if not is_possible.any():
        return log_masses
    columns = sorted(box)
    lower, upper = np.ascontiguousarray(ends[..., is_possible])
    points = _POINTS_FOR_AN_INTERVAL if roughly else _POINTS
    points //= 4 if joint.strength else 1  # since every strength takes them again

    def under(copula: CopulaModel) -> Array:
        if len(box) == 2 and copula.knows_pair(*columns):
            return copula.pair_copula(*columns).make_kernel().log_mass(lower, upper)
        return _regions.rough_log_masses(copula, columns, lower, upper, points)

    if len(box) == 1:
        log_masses[is_possible] = log_width(lower[0], upper[0])
    elif not joint.strength:
        log_masses[is_possible] = under(joint.copula)
    else:
        shifts = joint.strength.places(on_rows(table, is_possible))[0]
        log_masses[is_possible] = at_own_strengths(
            joint.copula,
            shifts,
            lambda copula: under(copula).clip(-LOGIT_LIMIT),
            _STRENGTHS_FOR_AN_INTERVAL if roughly else STRENGTHS,
        )
    return log_masses


def _chosen(joint: JointModel, rows: Rows, box: Box, count: int) -> Rows:
    """At most so many rows, whose weighted sum of the box's masses is about that of all.

    A row is picked in proportion to a bound on its mass, so the few rows that make a rare event
    likely are kept. The picks are evenly spaced in the order of that bound, and each is weighted by
    how seldom it is picked (Horvitz and Thompson, 1952).
    """
    if rows.weights.size <= count:
        return rows
    chances = _chances_by_column(_ends_by_row(joint, rows.table, box))
    bounds = chances.min(axis=0)
    importance = bounds + _EVEN_SHARE * (bounds @ rows.weights) + 1e-300
    order = np.lexsort([*chances, bounds])
    running = (rows.weights * importance)[order].cumsum()
    spacing = running[-1] / count
    places = running.searchsorted((np.arange(count) + 0.5) * spacing)
    picks, times = np.unique(order[places], return_counts=True)
    return Rows(on_rows(rows.table, picks), times * spacing / importance[picks])


class Averaged(JointLaw):
    """The mixture of a model's laws at many rows of covariates."""

    def __init__(self, joint: JointModel, rows: Rows) -> None:
        super().__init__(joint, joint.copula, _scales_over(joint, rows.table))
        self._joint = joint
        self._rows = rows
        self._choices: dict[Hashable, Rows] = {}

    def rows_for(self, box: Box, is_for_an_interval: bool) -> Rows:
        """The rows that stand for all. Every other estimate gets the same ones."""
        count = _MOST_ROWS if _is_quick(self._joint, box) else _MOST_ROWS_IF_SLOW
        if not is_for_an_interval:
            return _chosen(self._joint, self._rows, box, count)
        key = tuple(sorted(box.items()))
        if key not in self._choices:
            count //= _FEWER_FOR_AN_INTERVAL
            self._choices[key] = _chosen(self._joint, self._rows, box, count)
        return self._choices[key]

    def log_mass(self, box: Box) -> float:
        return _log_mean_mass(self._joint, self.rows_for(box, False), box)

    def like(self, other: JointModel) -> JointLaw:
        return _UnderOtherEstimates(other, self)

    def parts(self) -> Iterator[tuple[float, JointLaw]]:
        return zip(self._rows.weights, _laws_at(self._joint, self._rows.table), strict=True)

    def parts_to_draw(
        self, box: Box, size: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, JointLaw]]:
        joint = self._joint
        rows = self.rows_for(box, False) if box else self._rows
        chances = rows.weights * (np.exp(_log_masses(joint, rows.table, box)) if box else 1)
        if not chances.any():
            raise ValueError("the model gives those conditions too small a chance; give fewer")
        counts = rng.multinomial(size, chances / chances.sum())
        if box or joint.strength or counts.size <= _MOST_ROWS_IF_SLOW:
            laws = _laws_at(joint, on_rows(rows.table, counts > 0))
            yield from zip(counts[counts > 0].tolist(), laws, strict=True)
        else:
            table = on_rows(rows.table, np.arange(counts.size).repeat(counts))
            yield size, JointLaw(joint, joint.copula, _scales_over(joint, table))

    def checked(self, box: Box, needs_all: bool = True) -> tuple[Box, list[Note]]:
        """Every row must be modelled at the limits, and some row must reach them."""
        notes = []
        for j, asked in box.items():
            scale = self.scale(j)
            if asked.is_one_value and not scale.has_mass_at(asked.high):
                self.check_is_one_law("a condition of one exact value")
            scale.check_is_modelled(asked)
            ends = _ends_by_row(self._joint, self._rows.table, {j: asked})
            (chances,) = _chances_by_column(ends)
            likeliest = AtOneRow(self._joint, self._rows.row(int(chances.argmax())))
            likeliest.checked({j: asked}, needs_all)
            if likeliest.scale(j).extrapolates or asked.is_one_value:
                continue
            count = round(count_of_rows(self._joint.covariates) * (chances @ self._rows.weights))
            for value in [end for end in asked if math.isfinite(end) and count < FEW_ROWS][:1]:
                notes.append(Note("few rows beyond", count=count, column=scale.label, value=value))
        return box, notes

    def check_is_one_law(self, what: str) -> None:
        raise ValueError(f"{what} needs at= with every covariate: {list(self._rows.table)}")


def _log_mean_mass(joint: JointModel, rows: Rows, box: Box, roughly: bool = False) -> float:
    log_masses = _log_masses(joint, rows.table, box, roughly)
    return float(special.logsumexp(log_masses, b=rows.weights))


class _UnderOtherEstimates(JointLaw):
    def __init__(self, joint: JointModel, average: Averaged) -> None:
        super().__init__(joint)
        self._joint = joint
        self._average = average

    def log_mass(self, box: Box) -> float:
        return _log_mean_mass(self._joint, self._average.rows_for(box, True), box, roughly=True)
