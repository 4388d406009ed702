"""What ``copgof.estimation`` offered."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._data.sample import Sample
from .._fit.boxes import can_use_boxes, view_for, why_boxes
from .._fit.family import fit_family
from .._fit.fitted import default_estimator
from .._fit.model import Model
from .._fit.reading import sample_and_margins
from .._fit.vine import fit_vine
from .._model.call import fit
from .._model.fit import Fit
from .._model.vine_fit import VineFit
from .._predict.prediction import DesignEvent, Prediction
from ..families._base import Copula, as_public
from ..families._names import model_of
from ..margins._margin import column_models

__all__ = [
    "DesignEvent", "Fit", "Prediction", "VineFit", "default_estimator", "estimate", "fit",
    "fit_family", "fit_vine", "refit", "sample_and_margins",
]  # fmt: skip


def estimate(
    data: Sample,
    family: Copula,
    margins: Sequence[Any],
    estimator: str,
    on_boxes: bool = False,
) -> Fit:
    """Fit a model whose arguments are already checked. No margins means ranks."""
    margins = column_models(margins or "ranks", data.names)
    return Fit(view_for(margins, on_boxes).estimated(model_of(family), margins, estimator, data))


def refit(model: Model, estimator: str, data: Sample) -> Fit:
    """The same model on other data. Estimates that were given are now made."""
    if estimator == "given":
        estimator = default_estimator(model.family, not model.on_ranks)
    reason = why_boxes(data, model.margins)
    on_boxes = reason is not None and can_use_boxes(reason, model.family, estimator)
    return estimate(data, as_public(model.family), model.margins, estimator, on_boxes)
