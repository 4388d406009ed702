"""A copula with each column's scale, which makes a law on the data's own scale."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import special

from .._data.conditions import Box, any_of
from .._report.notes import Note
from .._util.types import Array
from ..families import _regions
from ..families._model import CopulaModel
from ..families._regions import Ends
from ..margins._scale import Scale
from . import kendall
from .joint import JointModel
from .kendall import Turned

#: The cdf's absolute error is about 1e-11, which leaves three digits here.
RAREST_CONTOUR = 1e-8
#: By the column's position, 1 if its high values are the extreme ones, and −1 if its low ones are.
Signs = dict[int, int]


class JointLaw:
    """A model's law, with any covariates settled."""

    def __init__(
        self,
        joint: JointModel,
        copula: CopulaModel | None = None,
        scales: Sequence[Scale] | None = None,
        is_rough: bool = False,
    ) -> None:
        """``copula`` and ``scales`` replace the model's own. A rough law serves for the width of
        an interval."""
        self._is_rough = is_rough
        self.copula = copula or joint.copula
        self.scale: Callable[[int], Scale] = scales.__getitem__ if scales else joint.scale
        #: With covariates, where it holds, in words.
        self.where = ""
        #: What the user should know of that.
        self.notes: list[Note] = []

    def like(self, other: JointModel) -> JointLaw:
        """The same law under other estimates, as closely as an interval's width needs."""
        return JointLaw(other, is_rough=True)

    def parts(self) -> Iterator[tuple[float, JointLaw]]:
        """The laws that it is a mixture of, with their weights."""
        yield 1.0, self

    def parts_to_draw(
        self, box: Box, size: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, JointLaw]]:
        """Share out so many draws within the box among those laws."""
        yield size, self

    def check_is_one_law(self, what: str) -> None:
        """Raise ValueError if it is a mixture."""

    def checked(self, box: Box, needs_all: bool = True) -> tuple[Box, list[Note]]:
        """The same conditions as far as the margins can tell, or a ValueError. If any one of them
        will do, one that has no chance only gets a note."""
        kept = {}
        notes = []
        for j, asked in box.items():
            scale = self.scale(j)
            kept[j], on_the_column = scale.checked(asked)
            notes += on_the_column
            if scale.ends(kept[j]):
                continue
            if needs_all:
                raise ValueError(
                    f"the fitted margin of {scale.label} gives that condition no chance"
                )
            notes.append(Note("beyond the support", column=scale.label))
        return kept, notes

    def ends(self, box: Box) -> Ends | None:
        """Each column's two ends of the box as logits, or None if the box has no chance."""
        by_column = {
            j: two_ends for j, asked in box.items() if (two_ends := self.scale(j).ends(asked))
        }
        return by_column if len(by_column) == len(box) else None

    def log_mass(self, box: Box) -> float:
        ends = self.ends(box)
        return -math.inf if ends is None else self.log_mass_within(ends)

    def log_mass_within(self, ends: Ends) -> float:
        return _regions.log_mass(self.copula, ends, self._is_rough)

    def chance(self, boxes: Sequence[Box], given: Box | None = None) -> float:
        """The chance of any of these disjoint boxes, which lie within the one that is given."""
        whole = self.log_mass(given) if given else 0.0
        if whole == -math.inf:
            return 0.0
        return min(sum(math.exp(self.log_mass(box) - whole) for box in boxes), 1.0)

    def turned(self, signs: Signs) -> Turned:
        pair = self.copula.pair_copula(*sorted(signs))
        return Turned(pair, [signs[j] for j in sorted(signs)], self._is_rough)

    def beyond_contours(self, signs: Signs, levels: Array) -> Array:
        """The chance that the joint cdf of two columns, at a row, is above each level."""
        atoms = [self.scale(j).atoms().turned(signs[j]) for j in sorted(signs)]
        return kendall.beyond_the_contour(self.turned(signs), levels, *atoms)

    def check_contour_is_modelled(self, signs: Signs, level: float) -> None:
        """A contour of the cdf reaches down to its level in each column."""
        for j, sign in signs.items():
            low, high = self.scale(j).reach
            if self.scale(j).tail and not low < sign * special.logit(level) < high:
                raise self.scale(j).short_of_the_threshold("part of Kendall's contour")

    def beyond_the_contour(self, beyond: Box, signs: Signs) -> float:
        """The chance of a row beyond Kendall's contour through the corner of this box."""
        self.check_is_one_law("Kendall's return period")
        if len(beyond) != 2:
            raise ValueError("Kendall's return period needs the levels of exactly two columns")
        outside = self.chance(any_of(beyond))
        if outside < RAREST_CONTOUR:
            return 0.0
        level = max(1 - outside, RAREST_CONTOUR)
        if not self.copula.knows_pair(*beyond):
            return kendall.beyond_a_simulated_contour(self.copula, signs, level)
        return float(self.beyond_contours(signs, np.array([level]))[0])
