"""What a fitted model says on the data's own scale: chances, return periods and samples."""

from ._at import joint_at
from ._chances import KINDS, levels_by_column, probability, return_period, signs_for
from ._contours import period_of
from ._design import contour, design_event
from ._draws import simulate
from ._joint import Joint
from ._quantiles import quantile
from ._result import DesignEvent, Prediction

__all__ = [
    "KINDS",
    "DesignEvent",
    "Joint",
    "Prediction",
    "contour",
    "design_event",
    "joint_at",
    "levels_by_column",
    "period_of",
    "probability",
    "quantile",
    "return_period",
    "signs_for",
    "simulate",
]
