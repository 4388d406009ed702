"""What ``copgof.directions`` offered."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._core import canonical_order
from .._model.fit import Fit
from .._omnibus import boxes, design, directional, misfits, plan
from .._omnibus.base import LARGE_EFFECT, DefaultTest, Effect, Part, effect_of
from .._omnibus.base import in_words as effect_in_words
from .._omnibus.boxes import TooCoarse
from .._omnibus.forms import in_one_piece
from .._report.departure import Departure
from .._util.types import Array
from ..families._base import Copula, as_public
from ..families._model import CopulaModel

MAX_DIM = _core.MAX_TEST_DIM

__all__ = [
    "LARGE_EFFECT", "MAX_DIM", "DefaultTest", "DirectionalTest", "Effect", "Part", "SummedBoxes",
    "TooCoarse", "bulk_replicates", "canonical_order", "closest_rival", "departure",
    "directional_test", "effect_in_words", "effect_of", "has_bulk_replicates", "resolve_against",
]  # fmt: skip


def _rival(against: Any) -> Any:
    return against.internal if isinstance(against, Copula) else against


class DirectionalTest(directional.DirectionalTest):
    def __init__(
        self,
        fit: Fit,
        statistic: str,
        against: Any = None,
        with_ties: bool = False,
        *,
        summed: boxes.SummedBoxes | None = None,
    ) -> None:
        super().__init__(fit.fitted, statistic, _rival(against), with_ties, summed=summed)


class SummedBoxes(boxes.SummedBoxes):
    def __init__(self, fit: Fit, statistic: str, against: Any) -> None:
        super().__init__(fit.fitted, statistic, _rival(against))


def departure(test: DefaultTest, fit: Fit) -> str:
    """How the model fails, in words."""
    return str(Departure(fit.family.label, test.misfits()))


def directional_test(fit: Fit, statistic: str, against: Any, with_ties: bool) -> DefaultTest:
    """The form that suits the fit."""
    return in_one_piece(fit.fitted, plan.Asked(statistic, _rival(against)), with_ties)


def closest_rival(fit: Fit) -> str | None:
    return misfits.closest_rival(fit.fitted)


def has_bulk_replicates(fit: Fit) -> bool:
    return design.has_bulk_replicates(fit.fitted)


def bulk_replicates(
    fit: Fit, statistic: str, count: int, rng: np.random.Generator
) -> list[float | Array]:
    return design.bulk_replicates(fit.fitted, statistic, count, rng)


def resolve_against(against: Any, dim: int) -> Any:
    rival = plan.resolve_against(against, dim)
    return as_public(rival) if isinstance(rival, CopulaModel) else rival
