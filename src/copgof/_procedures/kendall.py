"""The Cramér–von Mises distance of Kendall's process (Genest, Quessy and Rémillard, 2006)."""

from __future__ import annotations

from .. import _core
from .._base.types import Array
from .._model.cdf import kendall_law
from ..families import Copula
from .classical import Classical


class Kendall(Classical):
    name, title = "kendall", "Test of Kendall's process"

    def measure(self, family: Copula, copula: Copula, logits: Array) -> float:
        return _core.kendall_distance(logits, *kendall_law(copula, logits.shape[1]))
