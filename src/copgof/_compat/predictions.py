"""What ``copgof.estimation.predictions`` offered. Each function took a ``Fit`` first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .._model.fit import Fit
from .._predict import chances, contours, draws, quantiles
from .._predict.at import law_at
from .._predict.chances import KINDS
from .._predict.contours import Period
from .._predict.law import JointLaw as Joint
from .._predict.prediction import DesignEvent, Prediction
from .._util.types import Array, Seed

__all__ = [
    "KINDS", "DesignEvent", "Joint", "Prediction", "contour", "design_event", "joint_at",
    "levels_by_column", "period_of", "probability", "quantile", "return_period", "signs_for",
    "simulate",
]  # fmt: skip


def joint_at(fit: Fit, at: Any) -> Joint:
    return law_at(fit.internal, at)


def levels_by_column(fit: Fit, levels: Any) -> Mapping[Any, Any]:
    return chances.levels_by_column(fit.internal, levels)


def signs_for(fit: Fit, tail: Any, columns: Sequence[int]) -> dict[int, int]:
    return chances.signs_for(fit.internal, tail, columns)


def probability(
    fit: Fit, event: Any, given: Any, kind: str, at: Any, confidence: float | None
) -> Prediction:
    return chances.probability(fit.internal, event, given, kind, at, confidence)


def return_period(
    fit: Fit, levels: Any, kind: str, per_year: float, tail: Any, at: Any, confidence: float | None
) -> Prediction:
    return chances.return_period(fit.internal, levels, kind, per_year, tail, at, confidence)


def quantile(
    fit: Fit, column: Any, q: float, given: Any, at: Any, confidence: float | None
) -> Prediction:
    return quantiles.quantile(fit.internal, column, q, given, at, confidence)


def simulate(fit: Fit, size: int, given: Any, at: Any, rng: Seed) -> Array:
    return draws.simulate(fit.internal, size, given, at, rng)


def period_of(fit: Fit, years: float, kind: str, per_year: float, pair: Any, tail: Any) -> Period:
    return contours.period_of(fit.internal, years, kind, per_year, pair, tail)


def contour(fit: Fit, period: Period, size: int, at: Any) -> Array:
    return contours.contour(fit.internal, period, size, at)


def design_event(
    fit: Fit, period: Period, size: int, at: Any, confidence: float | None, rng: Seed
) -> DesignEvent:
    return contours.design_event(fit.internal, period, size, at, confidence, rng)
