"""How far a fit's estimates may be from the truth."""

from __future__ import annotations

import numpy as np
import scipy

from .._report.support import Kind
from .._util.caching import cached_property
from .._util.types import Array
from ..margins._dataset import Dataset
from . import jackknife, slope_errors
from .fitted import Fitted
from .fitting import refitter
from .model import Model

#: Thirty copies of so many rows take about 100 MB.
_MOST_ROWS_TO_KEEP = 20_000


class Uncertainty:
    """Each part is computed on first use. ``covariance`` is one that was stored with the fit."""

    def __init__(self, fit: Fitted, covariance: Array | None = None) -> None:
        self.fit = fit
        self.covariance_at_hand = covariance

    @property
    def covariance(self) -> Array:
        """In the order of the fit's ``params``."""
        if self.covariance_at_hand is None:
            self.covariance_at_hand = self._computed_covariance()
        return self.covariance_at_hand

    def _computed_covariance(self) -> Array:
        fit = self.fit
        if fit.estimator == "given":
            raise ValueError("these estimates were given, so their standard errors are not known")
        if not fit.model.estimates:
            return np.empty((0, 0))
        plain = self._deviations @ self._deviations.T if fit.needs_a_jackknife else fit.covariance()
        if not fit.slopes:
            return plain
        return scipy.linalg.block_diag(plain, slope_errors.covariance_of_slopes(fit))

    @cached_property
    def _deviations(self) -> Array:
        refit = refitter(self.fit)
        return jackknife.deviations(self.fit.data, lambda rest: refit(rest).model)

    @property
    def stderr(self) -> dict[str, float]:
        fit = self.fit
        if fit.estimator == "given":
            return {}
        if fit.needs_a_jackknife and not fit.slopes:  # whose whole matrix may not fit in memory
            errors = np.linalg.norm(self._deviations, axis=1)
        else:
            errors = np.sqrt(self.covariance.diagonal())
        return dict(zip(fit.params, errors.tolist(), strict=True))

    @cached_property
    def jackknifed(self) -> list[tuple[Model, Dataset | None]]:
        """The model without each group of rows. Each has its own data if that has residuals, or
        censored margins, which are slow to estimate. Other samples are not worth keeping."""
        data = self.fit.data
        is_censored = Kind.CENSORING in data.kinds and data.sample.n <= _MOST_ROWS_TO_KEEP
        is_kept = is_censored or data.covariates
        refits = jackknife.refitted(data, refitter(self.fit))
        return [(refit.model, refit.data if is_kept else None) for refit in refits]
