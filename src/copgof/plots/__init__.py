"""Pictures. They need matplotlib, which the ``plot`` extra installs."""

from __future__ import annotations

from .._pictures.answers import by_model, return_levels
from .._pictures.model import contours, correction, margins, mass, process
from .._pictures.other_tests import changepoint, constancy, shape, vuong
from .._pictures.pages import COMPARISON_SIZE, SUMMARY_SIZE, comparison_page, summary
from .._pictures.periods import return_periods
from .._pictures.tables import comparison, components, corners, misfit, pairwise, study
from .._pictures.tail_dependence import TAIL_SIZE, tail_dependence
from .._pictures.vine import VINE_SIZE, vine
from ._thresholds import thresholds
from ._trimming import trimming

__all__ = [
    "COMPARISON_SIZE",
    "SUMMARY_SIZE",
    "TAIL_SIZE",
    "VINE_SIZE",
    "by_model",
    "changepoint",
    "comparison",
    "comparison_page",
    "components",
    "constancy",
    "contours",
    "corners",
    "correction",
    "margins",
    "mass",
    "misfit",
    "pairwise",
    "process",
    "return_levels",
    "return_periods",
    "shape",
    "study",
    "summary",
    "tail_dependence",
    "thresholds",
    "trimming",
    "vine",
    "vuong",
]
