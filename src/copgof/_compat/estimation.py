"""What ``copgof.estimation`` offered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .._data.sample import Sample
from .._fit import family as _family
from .._fit import fitted as _fitted
from .._fit import vine as _vine
from .._fit.boxes import fitted_class
from .._fit.cells import can_use_boxes, why_boxes
from .._fit.model import Model
from .._fit.reading import read_dataset
from .._model.call import fit
from .._model.fit import Fit, estimator_of
from .._model.vine_fit import VineFit
from .._predict.prediction import DesignEvent, Prediction
from ..families._base import Copula, as_public
from ..families._names import CopulaLike
from ..families._vine import Vine
from ..margins._dataset import Dataset
from ..margins._margin import column_models

__all__ = [
    "DesignEvent", "Fit", "Prediction", "VineFit", "default_estimator", "estimate", "fit",
    "fit_family", "fit_vine", "refit", "sample_and_margins",
]  # fmt: skip


def _with_margins(data: Sample | Dataset, margins: Any) -> Dataset:
    """``data`` is a fit's ``sample``, or what ``sample_and_margins`` gave."""
    if isinstance(data, Dataset):
        return data.with_bases(column_models(margins, data.sample.names))
    return Dataset(data, column_models(margins, data.names))


def sample_and_margins(
    data: Any,
    margins: Any,
    nan_policy: str,
    serial: Any,
    covariates: Any = None,
    varying: bool = False,
    tail: Any = None,
    threshold: Any = None,
) -> tuple[Dataset, Any]:
    """The first and third arguments of ``fit_family`` and ``fit_vine``."""
    dataset = read_dataset(data, margins, nan_policy, serial, covariates, varying, tail, threshold)
    return dataset, dataset.bases


def default_estimator(family: Copula, parametric: bool) -> str:
    return _fitted.default_estimator(family.internal, parametric)


def fit_family(
    sample: Sample | Dataset,
    copula: CopulaLike,
    margins: Any = "ranks",
    estimator: str | Fit = "auto",
    estimates: Mapping[str, float] | None = None,
) -> Fit:
    data = _with_margins(sample, margins)
    return Fit(_family.fit_family(data, copula, estimator_of(estimator), estimates))


def fit_vine(
    sample: Sample | Dataset, vine: Vine, margins: Any, estimator: Any, threads: int = 1
) -> VineFit:
    return VineFit(
        _vine.fit_vine(_with_margins(sample, margins), vine.internal, estimator, threads)
    )


def estimate(
    data: Sample | Dataset,
    family: Copula,
    margins: Sequence[Any],
    estimator: str,
    on_boxes: bool = False,
) -> Fit:
    """Fit a model whose arguments are already checked. No margins means ranks."""
    dataset = _with_margins(data, margins or "ranks")
    return Fit(fitted_class(dataset.bases, on_boxes).estimated(family.internal, estimator, dataset))


def refit(model: Model, estimator: str, data: Sample | Dataset) -> Fit:
    """The same model on other data. Estimates that were given are now made."""
    if estimator == "given":
        estimator = _fitted.default_estimator(model.family, bool(model.parametric_margins))
    reason = why_boxes(_with_margins(data, model.margins))
    on_boxes = reason is not None and can_use_boxes(reason, model.family, estimator)
    return estimate(data, as_public(model.family), model.margins, estimator, on_boxes)
