"""How far a fit's estimates may be from the truth."""

from __future__ import annotations

import contextlib
import itertools

import numpy as np
import scipy

from .. import _core
from .._report.support import Kind
from .._util.caching import cached_property
from .._util.scales import unit_rows
from .._util.types import Array
from ..exceptions import FitError
from ..margins._dataset import Dataset
from . import jackknife
from .covariates import equations_of
from .equations import Equations
from .fitted import Fitted
from .fitting import refitter
from .model import Model
from .slopes import linear_margins, slopes_of

#: Thirty copies of so many rows take about 100 MB.
_MOST_ROWS_TO_KEEP = 20_000


#: With Fay and Graubard's (2001) bound of 0.75, intervals of return periods cover about 97%, and
#: with none of this correction as little as 87%; see benchmarks/coverage.py --leverage.
MOST_LEVERAGE = 0.5


def _estimates_of_each_margin(fit: Fitted) -> list[list[int]]:
    """For each margin, the places in ``params`` of its estimates and its slopes."""
    places = itertools.count(len(fit.family.free_indices))
    by_column = [[next(places) for _ in margin.free_indices] for margin in fit.model.margins]
    for j, effect in linear_margins(fit.data).items():
        by_column[j] += [next(places) for _ in slopes_of(effect)]
    return list(filter(None, by_column))


def _allowing_for_leverage(influence: Array, fit: Fitted) -> Array:
    """A fitted margin bends toward its far rows, which then look less influential than they are.

    So each row's influence is divided by √(1 − h), as for a regression (MacKinnon and White, 1985).
    h is its leverage on the margins' estimates, for a mean pair of columns. benchmarks/errors.py
    shows the coverage with this and without.
    """
    leverage = np.zeros(fit.n)
    for places in _estimates_of_each_margin(fit):
        orthonormal = scipy.linalg.orth(unit_rows(influence[places]).T)
        leverage += (orthonormal**2).sum(axis=1) * (2 / fit.sample.dim)
    centred = influence - influence.mean(axis=1, keepdims=True)
    return centred / np.sqrt(1 - leverage.clip(0, MOST_LEVERAGE))


class Uncertainty:
    """Each part is computed on first use. ``covariance`` is one that was stored with the fit."""

    def __init__(self, fit: Fitted, covariance: Array | None = None) -> None:
        self.fit = fit
        self.covariance_at_hand = covariance

    @property
    def covariance(self) -> Array:
        """The covariance matrix of the estimates, in the order of the fit's ``params``."""
        if self.covariance_at_hand is None:
            self.covariance_at_hand = self._computed_covariance()
        return self.covariance_at_hand

    def _computed_covariance(self) -> Array:
        fit = self.fit
        if fit.estimator == "given":
            raise ValueError("these estimates were given, so their standard errors are not known")
        if not fit.model.estimates:
            return np.empty((0, 0))
        if fit.needs_a_jackknife:
            return self._deviations @ self._deviations.T
        try:
            influence = self._equations.influence()
        except (FloatingPointError, _core.DomainError) as error:
            raise FitError(
                f"the standard errors cannot be found ({error}); try another model"
            ) from None
        return fit.sample.covariance(_allowing_for_leverage(influence, fit))

    @cached_property
    def _equations(self) -> Equations:
        return equations_of(self.fit)

    @cached_property
    def _deviations(self) -> Array:
        refit = refitter(self.fit)

        def estimates_on(rest: Dataset) -> list[float]:
            fit = refit(rest)
            return [*fit.model.estimates, *fit.slopes.values()]

        return jackknife.deviations(self.fit.data, estimates_on)

    @property
    def stderr(self) -> dict[str, float]:
        fit = self.fit
        if fit.estimator == "given":
            return {}
        if fit.needs_a_jackknife and self.covariance_at_hand is None:  # which may not fit in memory
            errors = np.linalg.norm(self._deviations, axis=1)
        else:
            errors = np.sqrt(self.covariance.diagonal())
        return dict(zip(fit.params, errors.tolist(), strict=True))

    def _by_influence(self) -> list[Model]:
        """Those models without a refit; none if the fit's influences cannot give them."""
        fit = self.fit
        if fit.needs_a_jackknife or fit.slopes or not fit.model.estimates:
            return []
        with contextlib.suppress(FloatingPointError, ValueError):  # refits still can
            influence = self._equations.working_influence()
            return jackknife.by_influence(
                fit.model, fit.likelihood.parameters, fit.sample, influence
            )
        return []

    @cached_property
    def jackknifed(self) -> list[tuple[Model, Dataset | None]]:
        """The model without each group of rows. Each has its own data if that has residuals, or
        censored margins, which are slow to estimate. Other samples are not worth keeping."""
        data = self.fit.data
        is_censored = Kind.CENSORING in data.kinds and data.sample.n <= _MOST_ROWS_TO_KEEP
        is_kept = is_censored or data.covariates
        if models := self._by_influence():
            rests = map(Dataset.refitted, jackknife.without_each_group(data))
            return [(model, next(rests) if is_kept else None) for model in models]
        refits = jackknife.refitted(data, refitter(self.fit))
        return [(refit.model, refit.data if is_kept else None) for refit in refits]
