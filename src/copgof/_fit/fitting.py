"""Estimating any family, with any covariates; and estimating it again on other data."""

from __future__ import annotations

import functools
from collections.abc import Callable

from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from . import covariates, flexible
from .correction import gains_by_row
from .fitted import Fitted, default_estimator
from .model import Model

#: Fits one model to any data.
Refitter = Callable[[Dataset], Fitted]


def fit_as(kind: type[Fitted], family: CopulaModel, estimator: str, data: Dataset) -> Fitted:
    """``kind.estimated``, with a flexible copula's correction and the slopes in any covariates."""
    plainly = functools.partial(_with_any_correction, kind, family)
    if data.covariates:
        return covariates.fit_with_slopes(plainly, family, estimator, data)
    return plainly(estimator, data)


def _with_any_correction(
    kind: type[Fitted], family: CopulaModel, estimator: str, data: Dataset
) -> Fitted:
    """A flexible copula is its base's fit, with a correction."""
    if not (isinstance(family, FlexibleModel) and family.is_adaptive):
        return kind.estimated(family, estimator, data)
    base = flexible.best_base(
        family, data, lambda tried, rows: kind.estimated(tried, estimator, rows)
    )
    copula = flexible.correction_of(base)
    model = Model(
        FlexibleModel(base.family).with_dim(2), copula, data.bases, base.model.margin_values
    )
    gain = float(gains_by_row(copula, *base.cell_ends()).sum())
    return kind(data, model, base.estimator, base.loglik + gain, base.events)


def _refit(kind: type[Fitted], family: CopulaModel, estimator: str, data: Dataset) -> Fitted:
    return fit_as(kind, family, estimator, data.refitted())


def refitter(fit: Fitted, family: CopulaModel | None = None) -> Refitter:
    """Fits the same model to other data, making any estimates that were given. It holds no data,
    so it is cheap to send to a worker. ``family`` is the fit's own, with other starts."""
    estimator = fit.estimator
    if estimator == "given":
        estimator = default_estimator(fit.family, bool(fit.model.parametric_margins))
    return functools.partial(_refit, type(fit), family or fit.family, estimator)
