"""What the regressions' own errors do in a finite sample, and replicates that repeat them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._data.effects import Groups
from .._data.sample import Sample
from .._data.serial import TIGHT_TAIL
from .._report.notes import Note
from .._util.scales import normal_score
from .._util.types import Array
from .covariates import residuals_at, shifts_of
from .model import Model
from .slopes import at_own_strengths, linear_margins

if TYPE_CHECKING:
    from .fitted import Fitted

#: With this many rows for each term, the default test's level needs no confirming unless a tail is
#: tight; see benchmarks/covariates.py.
_ROWS_FOR_A_TERM = 100
#: With fewer rows for each term the limit's standard errors are too small, and τ is biased.
_ROWS_FOR_THE_LIMIT, _ROWS_FOR_NO_BIAS = 50, 15


def _rows_for_a_term(view: Fitted) -> float:
    """Of the largest regression that is no part of the likelihood."""
    sample, inside = view.sample, dict(linear_margins(view.sample, view.model.margins))
    acting = sample.regression.acting if sample.regression else []
    sizes = [effect.size + 1 for j, effect in acting if j not in inside]
    return sample.n / max(sizes) if sizes else math.inf


def add_to_the_errors(view: Fitted) -> bool:
    """Whether the regressions' own errors, which vanish in the limit, are still felt."""
    return _rows_for_a_term(view) < _ROWS_FOR_THE_LIMIT


def notes_on_bias(view: Fitted) -> list[Note]:
    effects = view.sample.regression.effects if view.sample.regression else []
    is_coarse = any(
        isinstance(effect, Groups) for effect in effects
    )  # as a small group's ranks are
    least = _ROWS_FOR_THE_LIMIT if is_coarse else _ROWS_FOR_NO_BIAS
    return [Note("many terms")] if _rows_for_a_term(view) < least else []


def can_be_repeated(sample: Sample) -> bool:
    """Whether a bootstrap's replicates can have regressions of their own."""
    if not sample.regression:
        return False
    lower, upper = sample.regression.ends
    return bool(np.all((lower == upper) | sample.gaps))


def replicate(model: Model, sample: Sample, logits: Array, rng: object) -> Sample:
    """The data that these points of the copula give, with the real covariates and gaps."""
    assert sample.regression
    if sample.regression.strength:
        innovations = model.copula.make_kernel().rosenblatt(logits, False)
        logits = at_own_strengths(
            model, shifts_of(sample), lambda own: own.make_kernel().rosenblatt(innovations, True)
        )
    uncensored = (
        sample.changed(corner=()).with_regression(sample.regression) if sample.corner else sample
    )
    errors = residuals_at(model, uncensored, logits)
    for j, effect in sample.regression.acting:
        if isinstance(effect, Groups):  # where a tie across groups would become one within a group
            errors[j] = normal_score(logits[j])
    return sample.changed(regression=sample.regression.with_errors(errors))


def doubt(sample: Sample, tail_dependence: Callable[[], float]) -> str | None:
    """Why the regressions' own errors make a test reject too often, if they do."""
    if not (sample.regression and can_be_repeated(sample)):
        return None
    if sample.regression.strength:
        return "the rows were moved to one strength"
    most = max((effect.size for _, effect in sample.regression.acting), default=0)
    if sample.n < _ROWS_FOR_A_TERM * most:
        return "there are few rows for each term of the regressions"
    if most and tail_dependence() > TIGHT_TAIL:
        return "the regressions' own errors blur a tail as tight as this model's"
    return None
