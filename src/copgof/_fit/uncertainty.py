"""How far a fit's estimates may be from the truth."""

from __future__ import annotations

import contextlib
import itertools

import numpy as np
import scipy

from .. import _core
from .._data.gaps import followed_by_gaps
from .._report.support import Kind
from .._util.caching import cached_property
from .._util.scales import unit_rows
from .._util.types import Array
from ..exceptions import FitError
from ..margins._dataset import Dataset
from . import jackknife
from .covariates import equations_of
from .equations import Equations, units_of
from .fitted import Fitted
from .fitting import refitter
from .model import Model
from .slopes import linear_margins, slopes_of, spreads_of_terms, unbounded, with_all_slopes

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
    if fit.model.on_ranks:
        return influence
    leverage = np.zeros(fit.n)
    for places in _estimates_of_each_margin(fit):
        orthonormal = scipy.linalg.orth(unit_rows(influence[places]).T)
        leverage += (orthonormal**2).sum(axis=1) * (2 / fit.sample.dim)
    centred = influence - influence.mean(axis=1, keepdims=True)
    return centred / np.sqrt(1 - leverage.clip(0, MOST_LEVERAGE))


class Coordinates:
    """A fit's estimates and slopes, on scales on which their errors are near normal."""

    def __init__(self, fit: Fitted) -> None:
        self._model = fit.model
        spreads = spreads_of_terms(fit.data, fit.family)
        self._parameters = [*fit.likelihood.parameters, *map(unbounded, 1 / spreads)]
        estimates = list(fit.params.values())
        pairs = zip(self._parameters, estimates, strict=True)
        self._centre = np.array([parameter.link.forward(value) for parameter, value in pairs])
        #: How far each estimate moves for a unit of its coordinate.
        self.units = units_of(self._parameters, estimates)

    def shift_to(self, model: Model) -> Array:
        """Of its estimates from the fit's, where there are no slopes."""
        pairs = zip(self._parameters, model.estimates, strict=True)
        return [parameter.link.forward(value) for parameter, value in pairs] - self._centre

    def model_at(self, shift: Array) -> Model:
        pairs = zip(self._parameters, (self._centre + shift).tolist(), strict=True)
        estimates = [parameter.value_at(working) for parameter, working in pairs]
        return self._model.with_estimates(estimates[: len(self._model.estimates)])

    def data_at(self, shift: Array, data: Dataset) -> Dataset:
        return with_all_slopes(data, (self._centre + shift)[len(self._model.estimates) :].tolist())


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
        if not fit.params:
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
            return list(refit(rest).params.values())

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

    @cached_property
    def coordinates(self) -> Coordinates:
        return Coordinates(self.fit)

    def _shifts_by_influence(self) -> list[Array]:
        """For each group of rows; none if the fit's influences cannot stand for its refits."""
        fit = self.fit
        if fit.needs_a_jackknife or not fit.model.estimates:
            return []
        with contextlib.suppress(FloatingPointError, ValueError):  # refits still can
            influence = self._equations.influence() / self.coordinates.units[:, None]
            shifts = jackknife.shifts_by_influence(fit.sample, influence)
            for shift in shifts:
                self.coordinates.model_at(shift).copula.make_kernel()
            return shifts
        return []

    @cached_property
    def jackknifed(self) -> list[tuple[Model, Dataset | None]]:
        """The model without each group of rows. Each has its own data if that has residuals, or
        margins that are slow to estimate. Other samples are not worth keeping."""
        data = self.fit.data
        is_censored = Kind.CENSORING in data.kinds and data.sample.n <= _MOST_ROWS_TO_KEEP
        is_kept = is_censored or data.covariates or followed_by_gaps(data.sample)
        shifts = self._shifts_by_influence()
        if not shifts:
            refits = jackknife.refitted(data, refitter(self.fit))
            return [(refit.model, refit.data if is_kept else None) for refit in refits]
        at = self.coordinates
        rests = map(Dataset.refitted, jackknife.without_each_group(data))
        return [
            (at.model_at(shift), at.data_at(shift, next(rests)) if is_kept else None)
            for shift in shifts
        ]
