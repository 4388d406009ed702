"""A pair's law when its family is not known. This is our extension, and is only simulated.

Members of many families are weighed by the likelihood of the corner that a question is about. So
the rows near the question choose among the models, and also set their strengths.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._data.conditions import Box
from .._fit.box_likelihood import distinct_rows
from .._fit.fitted import Fitted
from .._fit.margin_checks import passing_margins
from .._util.scales import LOGIT_LIMIT
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._parametric import ByLaw
from ..margins._scale import Scale
from .altered import Altered
from .fitted import FittedJoint
from .joint import Figure

#: Each column's corner holds this many rows, and at most this share of them. Fewer rows leave the
#: interval needlessly wide, and more let the body decide. benchmarks/unknown_family.py checks them.
_ROWS_IN_A_CORNER = 80
_LARGEST_SHARE = 0.25
#: The prior is even in τ. So many rows place it to about 0.04.
_TAUS = np.arange(-0.9, 0.96, 0.03)
#: Heavy and moderate tails, beside the start that a t copula's search has.
_DEGREES_OF_FREEDOM = (2.5, 6.0)
#: A figure is found at the members that have these normal scores in the order of the corner's mass.
_SCORES = np.linspace(-2.7, 2.7, 19)
_NEGLIGIBLE = 0.005
_OF_ONE_FAMILY = ("rejected model", "doubtful model", "untested model", "margins moved")


class Side(NamedTuple):
    """Which end of a column a question is about, as ±1, and the logit of its level there, turned so
    that high is extreme."""

    sign: int
    level: float


def _members(family: CopulaModel) -> list[CopulaModel]:
    kinds = [family]
    if "df" in family.free:
        kinds = [family.fix(df=df) for df in _DEGREES_OF_FREEDOM]
    taus = _TAUS if family.is_radially_symmetric else family.tau_sign * _TAUS[_TAUS > 0]
    matrices = [np.array([[1, rho], [rho, 1]]) for rho in np.sin(math.pi / 2 * taus)]
    members = (
        kind.with_estimates(start)
        for kind in kinds
        for matrix in matrices
        for start in kind.starting_values(matrix)
    )
    return list(dict.fromkeys(members))


def _corner_cells(fit: Fitted, sides: Sequence[Side]) -> tuple[Array, Array, Array]:
    """The distinct cells, once all that is short of the corner is censored; and their counts."""
    share = min(_ROWS_IN_A_CORNER / fit.effective_size, _LARGEST_SHARE)
    is_exact = fit.sample.bounds is None and not fit.has_boxes
    ends = np.array([fit.sample.ranks.logits] * 2 if is_exact else fit.cell_ends())
    for j, (sign, level) in enumerate(sides):
        inner, outer = np.sort(sign * ends[:, j], axis=0)
        start = min(-special.logit(share), level)
        is_short = outer <= start  # a cell that reaches across, as a tie may, stays as it is
        edge = outer[is_short].max(initial=-LOGIT_LIMIT) if np.less(inner, outer).any() else start
        turned = [np.where(is_short, -LOGIT_LIMIT, inner), np.where(is_short, edge, outer)]
        ends[:, j] = np.sort(sign * np.array(turned), axis=0)
    first, _, counts = distinct_rows([*ends[0], *ends[1]])
    lower, upper = np.ascontiguousarray(ends[..., first])
    return lower, upper, counts * fit.effective_size / fit.n


class Weights(NamedTuple):
    """The members, in the order of the mass that they give the corner; and their weights."""

    members: list[CopulaModel]
    weights: Array

    def at_share(self, share: float) -> CopulaModel:
        running = self.weights.cumsum()
        return self.members[min(int(running.searchsorted(share * running[-1])), running.size - 1)]

    def by_family(self) -> Iterator[tuple[float, CopulaModel]]:
        """Each family's weight and its middle member, unless that weight is negligible."""
        for label in dict.fromkeys(member.label for member in self.members):
            weights = self.weights * [member.label == label for member in self.members]
            if weights.sum() > _NEGLIGIBLE:
                yield float(weights.sum()), self._replace(weights=weights).at_share(0.5)


def weigh(fit: Fitted, families: Sequence[CopulaModel], sides: Sequence[Side]) -> Weights:
    lower, upper, counts = _corner_cells(fit, sides)
    corner = np.sort([[s.sign * s.level, s.sign * LOGIT_LIMIT] for s in sides]).T[..., None]
    boxes = np.hstack([corner[0], lower]), np.hstack([corner[1], upper])
    found = []
    for members in map(_members, families):
        for member in members:
            # One that fails has no weight.
            with contextlib.suppress(ValueError, FloatingPointError):
                log_mass, *by_cell = member.make_kernel().log_mass(*boxes)
                found.append((log_mass, by_cell @ counts - math.log(len(members)), member))
    found.sort(key=lambda entry: entry[0])
    return Weights([entry[2] for entry in found], special.softmax([entry[1] for entry in found]))


def other_margins(joint: FittedJoint) -> Iterator[tuple[str, Altered]]:
    """The law with each margin that ``"auto"`` passed over, though the data does not reject it."""
    fit = joint.fit
    for j in (j for j, name in enumerate(fit.columns) if name in fit.picked):
        for law in passing_margins(fit, j):

            def rescaled(column: int, scale: Scale, j: int = j, law: ByLaw = law) -> Scale:
                return fit.data.margins[j].around(law) if column == j else scale

            yield f"{law.margin.name} for {fit.columns[j]}", Altered(joint, None, rescaled)


class Weighed(Altered):
    """Its copula is the middle one, and its intervals take in the others."""

    def __init__(self, base: FittedJoint, weights: Weights) -> None:
        super().__init__(base, weights.at_share(0.5))
        self.described_as(
            f"many copulas, weighed near the question, with {base.fit.margins_in_words}"
        )
        # The base's own family has no more say than any other.
        self.doubts = [note for note in base.doubts if note.kind not in _OF_ONE_FAMILY]
        self._fitted = base
        self._weights = weights

    def rows_within(self, boxes: Sequence[Box]) -> int | None:
        return self._fitted.rows_within(boxes)

    def reaches(self, figure: Figure, confidence: float | None) -> Array | None:
        """The spreads from the copulas, from the margins' estimates and from their choice are taken
        as independent."""
        if confidence is None or (of_estimates := super().reaches(figure, confidence)) is None:
            return None
        centre = figure(Altered(self._fitted, self.copula))
        members = map(self._weights.at_share, special.ndtr(_SCORES))
        figures = np.array([figure(Altered(self._fitted, member)) for member in members])
        order = figures.argsort(kind="stable")
        weights = np.exp(-(_SCORES[order] ** 2) / 2)
        shares = (weights.cumsum() - weights / 2) / weights.sum()
        tail = (1 - confidence) / 2
        ends = np.interp([tail, 1 - tail], shares, figures[order].clip(-1e100, 1e100))
        shifts = [
            figure(Altered(other, self.copula)) - centre for _, other in other_margins(self._fitted)
        ]
        of_choices = [-min(shifts, default=0), max(shifts, default=0)]
        parts = np.array([(ends - centre) * [-1, 1], of_estimates, of_choices]).clip(0)
        return np.hypot.reduce(parts)
