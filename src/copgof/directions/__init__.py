"""Tests along chosen directions: the directed, smooth and omnibus statistics."""

from __future__ import annotations

from .. import _core
from ._boxes import directional_test
from ._design import canonical_order
from ._effect import Effect, Part, effect_of
from ._effect import in_words as effect_in_words
from ._replicates import bulk_replicates, has_bulk_replicates
from ._rivals import resolve_against
from ._test import DirectionalTest
from ._words import closest_rival, departure

__all__ = [
    "MAX_DIM",
    "DirectionalTest",
    "Effect",
    "Part",
    "bulk_replicates",
    "canonical_order",
    "closest_rival",
    "departure",
    "directional_test",
    "effect_in_words",
    "effect_of",
    "has_bulk_replicates",
    "resolve_against",
]

MAX_DIM = _core.MAX_TEST_DIM
