"""Estimating any family, with any covariates; and estimating it again on other data."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

from .._data.sample import Sample
from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from ..margins._column import ColumnModel
from . import covariates, flexible
from .correction import gains_by_row
from .fitted import Fitted, default_estimator
from .model import Model

#: Fits one model to any sample.
Refitter = Callable[[Sample], Fitted]


def fit_as(
    kind: type[Fitted],
    family: CopulaModel,
    margins: Sequence[ColumnModel],
    estimator: str,
    sample: Sample,
) -> Fitted:
    """``kind.estimated``, with a flexible copula's correction and the slopes in any covariates."""
    plainly = functools.partial(_with_any_correction, kind, family, margins)
    if sample.regression:
        return covariates.fitted(plainly, family, margins, estimator, sample)
    return plainly(estimator, sample)


def _with_any_correction(
    kind: type[Fitted],
    family: CopulaModel,
    margins: Sequence[ColumnModel],
    estimator: str,
    sample: Sample,
) -> Fitted:
    """A flexible copula is its base's fit, with a correction."""
    if not (isinstance(family, FlexibleModel) and family.is_adaptive):
        return kind.estimated(family, margins, estimator, sample)
    base = flexible.best_base(
        family, sample, lambda tried, rows: kind.estimated(tried, margins, estimator, rows)
    )
    copula = flexible.correction_of(base, base.copula)
    model = Model(FlexibleModel(base.family).with_dim(2), copula, margins, base.model.margin_values)
    gain = float(gains_by_row(copula, *base.cell_ends()).sum())
    return kind(sample, model, base.estimator, base.loglik + gain, base.events)


def refitter(fit: Fitted) -> Refitter:
    """Fits the same model to other data, making any estimates that were given. It holds no data,
    so it is cheap to send to a worker."""
    estimator = fit.estimator
    if estimator == "given":
        estimator = default_estimator(fit.family, bool(fit.model.parametric_margins))
    return functools.partial(fit_as, type(fit), fit.family, fit.model.margins, estimator)
