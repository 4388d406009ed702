"""SnB: the distance from independence after the Rosenblatt transform."""

from __future__ import annotations

from .. import _core
from .._base.types import Array
from ..families import Copula
from .classical import Classical


class SnB(Classical):
    name, title = "snb", "Rosenblatt test SnB"

    def measure(self, family: Copula, copula: Copula, logits: Array) -> float:
        return _core.snb(copula.make_kernel().rosenblatt(logits, False))
