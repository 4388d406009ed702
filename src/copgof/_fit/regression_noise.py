"""What the regressions' own errors do in a finite sample, and replicates that repeat them."""

from __future__ import annotations

import math

import numpy as np

from .._report.notes import Note
from .._report.support import Kind
from .._util.scales import normal_score
from .._util.types import Array
from ..margins._dataset import Dataset
from ..margins._effects import LOCATION, Groups, Linear
from ..margins._regression import effects_of, with_effect
from .model import Model
from .slopes import at_own_strengths, linear_margins, residuals_at, shifts_of

#: With fewer rows for each term the limit's standard errors are too small, and τ is biased.
_ROWS_FOR_THE_LIMIT = 50
_ROWS_FOR_NO_BIAS = 15
#: In blurs, the depth of the rows at an end. Exponential errors have about 2, and normal ones from
#: 8 at n = 200 to 20 at n = 2,000.
_ABRUPT = 4.0


def _rows_for_a_term(data: Dataset) -> float:
    """The number of rows for each term of the largest regression outside the likelihood."""
    inside = linear_margins(data)
    sizes = [effect.size + 1 for j, effect in effects_of(data.margins).items() if j not in inside]
    return data.sample.n / max(sizes) if sizes else math.inf


def add_to_the_errors(data: Dataset) -> bool:
    """Whether the regressions' own errors, which vanish in the limit, are still felt."""
    return _rows_for_a_term(data) < _ROWS_FOR_THE_LIMIT


def notes_on_bias(data: Dataset) -> list[Note]:
    # The ranks within a small group are coarse.
    has_groups = any(isinstance(effect, Groups) for effect in effects_of(data.margins).values())
    least = _ROWS_FOR_THE_LIMIT if has_groups else _ROWS_FOR_NO_BIAS
    return [Note("many terms")] if _rows_for_a_term(data) < least else []


def _abrupt_sides(residuals: Array, terms: int) -> list[str]:
    """A regression of p terms moves each residual by about σ √(p / n). If the density does not fall
    to zero at an end, some √(n p) rows lie that close to it."""
    count = min(round(math.sqrt(residuals.size * terms)), residuals.size // 8)
    blur = residuals.std() * count / residuals.size
    ordered = np.sort(residuals)
    from_an_end = {"lower": ordered, "upper": ordered[::-1]}
    depths = {side: abs(x[count] - x[count // 8]) for side, x in from_an_end.items()}
    return [side for side, depth in depths.items() if depth < _ABRUPT * blur]


def notes_on_edges(data: Dataset) -> list[Note]:
    """A warning for the first column whose errors end abruptly, as exponential ones do.

    The theory of residuals' ranks needs a density that falls to zero at its ends. A bootstrap
    cannot stand in for it, since the residuals' own edge is blurred already.
    """
    sample = data.sample
    for j, effect in effects_of(data.margins).items() if Kind.TAIL not in data.kinds else ():
        if isinstance(effect, Linear) and LOCATION in effect.slopes:
            for side in _abrupt_sides(sample.columns[j, ~sample.gaps[j]], effect.size):
                other = "upper" if side == "lower" else "lower"
                return [Note("abrupt errors", column=sample.label(j), side=side, other=other)]
    return []


def can_be_repeated(data: Dataset) -> bool:
    """Whether a bootstrap's replicates can have regressions of their own."""
    return bool(data.covariates) and bool(np.all(np.equal(*data.ends) | data.sample.gaps))


def replicate(model: Model, data: Dataset, logits: Array, rng: object) -> Dataset:
    """The data that these points of the copula give, with the real covariates and gaps."""
    if data.strength:
        innovations = model.copula.make_kernel().rosenblatt(logits, False)
        logits = at_own_strengths(
            model.copula,
            shifts_of(data),
            lambda copula: copula.make_kernel().rosenblatt(innovations, True),
        )
    effects = effects_of(data.margins)
    residuals = data.sample
    if Kind.TAIL in data.kinds:
        with_no_threshold = [with_effect(base, effects.get(j)) for j, base in enumerate(data.bases)]
        residuals = data.with_margins(with_no_threshold).sample
    errors = residuals_at(model, residuals, logits)
    for j, effect in effects.items():
        if isinstance(effect, Groups):  # where a tie across groups would become one within a group
            errors[j] = normal_score(logits[j])
    return data.with_errors(errors)
