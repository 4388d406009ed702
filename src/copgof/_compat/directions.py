"""What ``copgof.directions`` offered."""

from __future__ import annotations

from .. import _core
from .._model.fit import Fit
from .._omnibus.base import LARGE_EFFECT, DefaultTest, Effect, Part, effect_of
from .._omnibus.base import in_words as effect_in_words
from .._omnibus.boxes import SummedBoxes, TooCoarse
from .._omnibus.design import bulk_replicates, canonical_order, has_bulk_replicates
from .._omnibus.directional import DirectionalTest
from .._omnibus.forms import in_one_piece
from .._omnibus.misfits import closest_rival
from .._omnibus.plan import Against, resolve_against
from .._report.departure import Departure

MAX_DIM = _core.MAX_TEST_DIM

__all__ = [
    "LARGE_EFFECT", "MAX_DIM", "DefaultTest", "DirectionalTest", "Effect", "Part", "SummedBoxes",
    "TooCoarse", "bulk_replicates", "canonical_order", "closest_rival", "departure",
    "directional_test", "effect_in_words", "effect_of", "has_bulk_replicates", "resolve_against",
]  # fmt: skip


def departure(test: DefaultTest, fit: Fit) -> str:
    """How the model fails, in words."""
    return str(Departure(fit.family.label, test.misfits()))


def directional_test(
    fit: Fit, statistic: str, against: Against | None, with_ties: bool
) -> DefaultTest:
    """The form that suits the fit."""
    return in_one_piece(fit.fitted, statistic, against, with_ties)
