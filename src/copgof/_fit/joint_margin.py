"""A pair on ranks in which one column's gaps depend on the other's values.

The rows that have that column are then no fair sample of it. The copula says what their ranks
should be, given the other column, and the margin is corrected by that. The copula is fitted again,
and so on in turn. This is right if values are missing at random, in Rubin's (1976) sense.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from scipy import special

from .._data.gaps import followed_by_gaps, notes_on_gaps
from .._report.notes import Note
from .._report.support import Kind
from .._util.scales import LOGIT_LIMIT, log_width
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from .boxes import OnBoxes
from .cells import given_reason
from .fitted import Fitted
from .model import Model

#: Each turn takes off about half of the error that is left.
_MOST_TURNS = 25
_SETTLED = 1e-3
#: The law of the observed rows is smooth in logits, so this grid and so many rows will do.
_GRID = np.linspace(-10, 10, 33)
_MOST_ROWS = 300


def has_one_column_to_correct(data: Dataset) -> bool:
    is_a_plain_pair = data.sample.dim == 2 and given_reason(data) is Kind.GAPS
    return is_a_plain_pair and len(followed_by_gaps(data.sample)) == 1


def _law_of_the_observed(data: Dataset, copula: CopulaModel, column: int) -> Array:
    """On the grid, the logit of the column's cdf among the rows that have it."""
    other = data.sample.cells(1 - column)
    rows = data.sample.rows_with([column])
    rows = rows[np.lexsort((other.upper[rows], other.lower[rows]))]
    count = min(rows.size, _MOST_ROWS)
    rows = rows[((np.arange(count) + 0.5) * rows.size / count).astype(int)]
    lower = np.full((2, _GRID.size * count), -LOGIT_LIMIT)
    upper = np.tile(_GRID.repeat(count), (2, 1))
    lower[1 - column] = np.tile(other.lower[rows], _GRID.size)
    upper[1 - column] = np.tile(other.upper[rows], _GRID.size)
    given = log_width(lower[1 - column], upper[1 - column])
    chances = np.exp(copula.make_kernel().log_mass(lower, upper) - given)
    cdf = chances.reshape(_GRID.size, count).mean(axis=1).clip(1e-15, 1 - 1e-15)
    return np.maximum.accumulate(special.logit(cdf)) + 1e-9 * _GRID


def _corrected(data: Dataset, copula: CopulaModel) -> tuple[Dataset, float]:
    """The data with the margin that this copula implies, and what that adds to the likelihood."""
    (column,) = followed_by_gaps(data.sample)
    plain = data.sample.with_columns(data.sample.columns)
    law = plain.law(column)
    observed = _law_of_the_observed(replace(data, sample=plain), copula, column)
    cdf = special.expit(np.interp(special.logit(law.cdf[1:-1]), observed, _GRID))
    masses = np.diff(cdf, prepend=0, append=1).clip(1e-12)
    sample = plain.with_columns(plain.columns)
    sample.laws[sample.names[column]] = law.with_masses(masses / masses.sum())
    sample.remembered("gaps", lambda: followed_by_gaps(data.sample))
    gain = np.log(masses / law.masses)[law.first[sample.rows_with([column])]].sum()
    return replace(data, sample=sample), float(gain)


class WithJointMargin(OnBoxes):
    # The margin's errors and the copula's feed each other.
    needs_a_jackknife = True

    def __init__(
        self,
        data: Dataset,
        model: Model,
        estimator: str,
        loglik: float | None = None,
        events: Sequence[Note] = (),
    ) -> None:
        """The margin follows from the copula, and so does the likelihood."""
        gain = 0.0
        if followed_by_gaps(data.sample):  # a replicate's gaps fall by chance
            data, gain = _corrected(data, model.copula)
        super().__init__(data, model, estimator, None, events)
        self.loglik = float(self.likelihood.by_row(model.estimates) @ self.likelihood.counts) + gain

    @classmethod
    def estimated(cls, family: CopulaModel, estimator: str, data: Dataset) -> Self:
        fit: Fitted = OnBoxes.estimated(family, estimator, data)
        for _ in range(_MOST_TURNS if followed_by_gaps(data.sample) else 0):
            before = fit.model.estimates
            corrected = _corrected(data, fit.copula)[0]
            fit = OnBoxes.estimated(family.starting_at(fit.copula), estimator, corrected)
            if np.allclose(fit.model.estimates, before, rtol=_SETTLED, atol=_SETTLED):
                break
        return cls(data, Model(family, fit.copula, data.bases, [[], []]), fit.estimator)

    def notes(self) -> list[Note]:
        return notes_on_gaps(self.sample, "margin found jointly")
