"""What ``copgof.estimation.predictions`` offered."""

from .._predict.at import joint_at
from .._predict.chances import KINDS, levels_by_column, probability, return_period, signs_for
from .._predict.contours import contour, design_event, period_of
from .._predict.draws import simulate
from .._predict.law import Joint
from .._predict.prediction import DesignEvent, Prediction
from .._predict.quantiles import quantile

__all__ = [
    "KINDS", "DesignEvent", "Joint", "Prediction", "contour", "design_event", "joint_at",
    "levels_by_column", "period_of", "probability", "quantile", "return_period", "signs_for",
    "simulate",
]  # fmt: skip
