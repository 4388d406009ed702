"""What ``copgof.estimation`` offered."""

from __future__ import annotations

from .._fit.call import fit, sample_and_margins
from .._fit.family import estimate, fit_family
from .._fit.result import Fit
from .._fit.view import default_estimator
from .._fit.vine import VineFit, fit_vine
from .._predict.prediction import DesignEvent, Prediction

__all__ = [
    "DesignEvent", "Fit", "Prediction", "VineFit", "default_estimator", "estimate", "fit",
    "fit_family", "fit_vine", "sample_and_margins",
]  # fmt: skip
