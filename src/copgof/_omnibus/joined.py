"""Several tests, each of some columns, with one p-value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import _core
from .._fit.box_equations import scores_by_pair
from .._fit.boxes import OnBoxes
from .._fit.fitted import Fitted
from .._report.departure import Misfit
from .._report.notes import Note, without_repeats
from .._report.report import LEVEL
from .._util.pvalues import chance_of_the_largest, simes
from .._util.types import Array
from .base import NAMED, DefaultTest, Effect, Part, effect_of
from .misfits import z_of

#: The power of a p-value that has twice its Z.
_FAR_CLEARER = 4


class Share(NamedTuple):
    """A share of the level, and a test of these columns."""

    share: float
    columns: tuple[int, ...]
    test: DefaultTest
    #: Which rows it takes, unless it takes them all.
    rows: np.ndarray | None = None

    @property
    def weighted(self) -> float:
        return self.test.pvalue / self.share


class Joined(DefaultTest):
    """Several tests as one, by Simes's (1986) rule with weights.

    The first part describes the misfit if it finds one, unless another is far clearer.
    """

    def __init__(
        self, names: Sequence[str], parts: list[Share], notes: list[Note], is_directed: bool = False
    ) -> None:
        self._names = names
        self._parts = parts
        self._notes = notes
        self._pvalue = simes([part.test.pvalue for part in parts], [part.share for part in parts])
        pairs = [part for part in parts if len(part.columns) == 2]
        self._pairs = sorted(pairs, key=lambda part: part.test.pvalue)
        first = parts[0]
        clearest = min(parts, key=lambda part: part.weighted)
        finds_one = first.weighted < LEVEL and first.weighted**_FAR_CLEARER <= clearest.weighted
        is_enough = len(first.columns) > 2 and (finds_one or self._pvalue >= LEVEL)
        self._leader = first if is_enough else clearest
        self.n_simulated = first.test.n_simulated
        of_all = -math.log10(max(self._pvalue, 1e-300))
        self.statistic = self._leader.test.statistic if is_directed else of_all

    @property
    def pvalue(self) -> float:
        return self._pvalue

    def pvalues(self) -> dict[str, float]:
        of_pairs = (
            {"each pair alone": simes([p.test.pvalue for p in self._pairs])} if self._pairs else {}
        )
        return self._leader.test.pvalues() | of_pairs

    def effect(self, pvalue: float) -> Effect:
        return self._leader.test.effect(pvalue)

    def _misfits_of(self, part: Share) -> list[Misfit]:
        """A pair's own test does not name its columns."""
        names = tuple(self._names[j] for j in part.columns) if len(part.columns) == 2 else ()
        return [misfit._replace(columns=misfit.columns or names) for misfit in part.test.misfits()]

    def misfits(self) -> list[Misfit]:
        return self._misfits_of(self._leader)

    def notes(self) -> list[Note]:
        return without_repeats(
            self._notes + self._parts[0].test.notes() + self._leader.test.notes()
        )

    def leading(self) -> tuple[Fitted, float] | None:
        return self._leader.test.leading()

    def contributions(self) -> Array | None:
        by_row = self._leader.test.contributions()
        if by_row is None or self._leader.rows is None:
            return by_row
        of_all_rows = np.zeros(self._leader.rows.size)
        of_all_rows[self._leader.rows] = by_row
        return of_all_rows

    @property
    def _is_ranked_by_leader(self) -> bool:
        return len(self._names) <= _core.MAX_TEST_DIM or len(self._leader.columns) == len(
            self._names
        )

    def pair_z(self) -> Array | None:
        if self._is_ranked_by_leader:
            return self._leader.test.pair_z()
        matrix = np.zeros((len(self._names),) * 2)
        for part in self._pairs:
            matrix[part.columns] = z_of(math.log(max(part.test.pvalue, 1e-300)))
        return matrix + matrix.T

    def worst_pairs(self) -> list[Misfit]:
        if self._is_ranked_by_leader:
            return self._leader.test.worst_pairs()
        return [self._misfits_of(part)[0] for part in self._pairs[:NAMED]]

    def worst_columns(self) -> list[Misfit]:
        """The columns with the largest sums of their pairs' squared Zs, each with its worst
        feature."""
        if self._is_ranked_by_leader or (z := self.pair_z()) is None:
            return self._leader.test.worst_columns()
        counts = np.count_nonzero(z, axis=1).clip(1)
        misfits = []
        tails = special.chdtrc(counts, (z * z).sum(axis=1)).clip(1e-300)
        for j in tails.argsort(kind="stable")[:NAMED]:
            for part in [part for part in self._pairs if j in part.columns][:1]:
                _, feature, sign = part.test.misfits()[0]
                size = math.copysign(z_of(math.log(tails[j])), sign)
                misfits.append(Misfit((self._names[j],), feature, size))
        return misfits


class EqualStrengths(DefaultTest):
    """Each pair's own score for the shared parameter, less its part of their sum."""

    def __init__(self, fit: Fitted) -> None:
        sample = fit.sample
        view = fit
        if fit.model.parametric_margins:
            view = OnBoxes.estimated(fit.family, "mpl", fit.data.by_ranks())
        assert isinstance(view, OnBoxes)
        scores, influence = scores_by_pair(sample, view.model, view.likelihood)
        information = (scores * scores).sum(axis=1, keepdims=True)
        share = information / information.sum()
        sums = (scores - share * scores.sum(axis=0)).sum(axis=1)
        covariance = sample.covariance(influence - share * influence.sum(axis=0))
        errors = np.sqrt(covariance.diagonal()) + 1e-150  # whose square is still above 0
        self._fit = fit
        self._pairs = view.likelihood.pairs
        self._z = sums / errors
        self.statistic = float(np.abs(self._z).max())
        self._log_least = math.log(2) + float(special.log_ndtr(-self.statistic))
        correlation = covariance / np.outer(errors, errors)
        self._pvalue = chance_of_the_largest(correlation, self._log_least)

    @property
    def pvalue(self) -> float:
        return self._pvalue

    def pvalues(self) -> dict[str, float]:
        return {"strength of each pair": self._pvalue}

    def effect(self, pvalue: float) -> Effect:
        leader = Part(self.statistic**2, 1, self._log_least)
        return effect_of(float(self._z @ self._z), self._z.size, leader, pvalue, self._fit.n)

    def leading(self) -> tuple[Fitted, float] | None:
        return self._fit, self.pvalue

    def misfits(self) -> list[Misfit]:
        at = int(np.abs(self._z).argmax())
        names = tuple(self._fit.columns[j] for j in self._pairs[at])
        return [
            Misfit(
                names,
                "strength",
                math.copysign(1, self._fit.copula.pair_copula(0, 1).tau) * float(self._z[at]),
            )
        ]
