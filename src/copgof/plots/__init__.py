"""Pictures. They need matplotlib, which the ``plot`` extra installs."""

from __future__ import annotations

from .._util.extras import needed

needed("matplotlib", "plot", "drawing")

from ._model import contours, correction, margins, mass, process
from ._pages import COMPARISON_SIZE, SUMMARY_SIZE, comparison_page, summary
from ._periods import return_periods
from ._tables import comparison, components, misfit, pairwise, study
from ._tails import TAIL_SIZE, tail_dependence, thresholds
from ._tests import changepoint, constancy, shape, vuong
from ._vine import VINE_SIZE, vine

__all__ = [
    "COMPARISON_SIZE",
    "SUMMARY_SIZE",
    "TAIL_SIZE",
    "VINE_SIZE",
    "changepoint",
    "comparison",
    "comparison_page",
    "components",
    "constancy",
    "contours",
    "correction",
    "margins",
    "mass",
    "misfit",
    "pairwise",
    "process",
    "return_periods",
    "shape",
    "study",
    "summary",
    "tail_dependence",
    "thresholds",
    "vine",
    "vuong",
]
