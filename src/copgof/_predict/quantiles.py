"""A column's quantile, given conditions on the others."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._data.conditions import Box, Conditions, in_words, places
from .._report.notes import Note, noting
from .._util import arguments
from .._util.roots import root_near
from .._util.scales import LOGIT_LIMIT
from ..families._regions import Ends
from ..margins._scale import FEW_ROWS, Scale
from . import chances
from .at import law_at
from .chances import read
from .joint import JointModel
from .law import JointLaw
from .prediction import Prediction, made

#: In logits: a chance of 1e-26, beyond which no question is sensible.
_REACH = 60.0
#: In logits; about as far as leaving out a group of rows moves a quantile.
_STEP = 0.05


def _excess(law: JointLaw, column: int, chance: float, ends: Ends) -> Callable[[float], float]:
    """A rising function of the column's logit, which is 0 at the quantile. The smaller side is
    measured, so that nothing cancels."""
    low, high = ends.get(column, (-LOGIT_LIMIT, LOGIT_LIMIT))
    log_wanted = law.log_mass_within(ends) + math.log(min(chance, 1 - chance))

    def rising(logit: float) -> float:
        side = (low, logit) if chance <= 0.5 else (logit, high)
        excess = max(law.log_mass_within(ends | {column: side}) - log_wanted, -LOGIT_LIMIT)
        return excess if chance <= 0.5 else -excess

    return rising


def _logit_of_the_quantile(
    law: JointLaw, column: int, chance: float, known: Box, start: float, slope: float | None = None
) -> float:
    """The search begins at ``start``. Given the ``slope`` there, one step of Newton's will do."""
    if (ends := law.ends(known)) is None:
        return math.inf
    if not ends:
        return float(special.logit(chance))
    low, high = ends.get(column, (-LOGIT_LIMIT, LOGIT_LIMIT))
    rising = _excess(law, column, chance, ends)
    if slope:
        return start - rising(start) / slope
    return root_near(rising, start, max(low + 1e-9, -_REACH), min(high - 1e-9, _REACH))


def _slope_if_slow(
    law: JointLaw, column: int, chance: float, known: Box, at: float
) -> float | None:
    """The slope of the excess, where its masses need simulation and no end of a range is near."""
    columns = {column, *known}
    if (
        column in known
        or len(columns) < 2
        or (len(columns) == 2 and law.copula.knows_pair(*columns))
    ):
        return None
    rising = _excess(law, column, chance, law.ends(known) or {})
    return (rising(at + _STEP) - rising(at - _STEP)) / (2 * _STEP)


def _least_reach(scale: Scale, logit: float, confidence: float | None) -> float:
    """A jackknife sees no error where hardly a row lies beyond the value. There the error is at
    least that of a binomial share, whose logit has the variance 1 / (n p (1 − p))."""
    spread = scale.count * special.expit(logit) * special.expit(-logit)
    if not confidence or spread >= FEW_ROWS:
        return 0.0
    return float(special.ndtri((1 + confidence) / 2) / math.sqrt(spread))


def value_with_interval(
    joint: JointModel,
    law: JointLaw,
    column: int,
    logit_of: Callable[[JointLaw], float],
    confidence: float | None,
) -> tuple[float, tuple[float, float] | None]:
    """A column's value at the logit that a law gives, and its interval.

    Ranks give values only in steps. So there the interval is found for the chance, and carried to
    the data's scale (Woodruff, 1952).
    """
    scale = law.scale(column)
    logit = logit_of(law)
    value = scale.values(np.array([logit])).item()
    is_smooth = scale.extrapolates and not scale.has_mass_at(value)

    def figure(other: JointModel) -> float:
        under = law.like(other)
        if is_smooth:
            return under.scale(column).values(np.array([logit_of(under)])).item()
        return logit_of(under) - under.scale(column).logit(value)

    if (reaches := joint.reaches(figure, confidence)) is None:
        return value, None
    if is_smooth:
        return value, (value - float(reaches[0]), value + float(reaches[1]))
    ends = logit + np.maximum(reaches, _least_reach(scale, logit, confidence)) * [-1, 1]
    least, most = scale.reach
    low, high = scale.values(ends.clip(least, most)).tolist()
    return value, (low if ends[0] > least else -math.inf, high if ends[1] < most else math.inf)


def quantile(
    joint: JointModel,
    column: Any,
    q: float,
    given: Conditions | None,
    at: Any,
    confidence: float | None,
) -> Prediction:
    (j,) = places({column: None}, joint.columns, "column")
    law = law_at(joint, at)
    chance = arguments.between("q", q, 0, 1)
    scale = law.scale(j)
    law.check_is_one_law("a quantile")
    known, notes = law.checked(read(joint, given, "given"))
    if joint.columns[j] in joint.categories:
        raise ValueError(f"{scale.label} has categories; ask for their probability() instead")
    if j in known and known[j].is_one_value:
        raise ValueError(f"given fixes {scale.label} itself; leave that condition out")

    def logit_of(under: JointLaw) -> float:
        return (
            logit if under is law else _logit_of_the_quantile(under, j, chance, known, logit, slope)
        )

    with noting(notes):
        logit = _logit_of_the_quantile(law, j, chance, known, special.logit(chance))
        notes += scale.notes_on_reaching(logit, "that quantile")
        slope = _slope_if_slow(law, j, chance, known, logit) if confidence else None
        value, interval = value_with_interval(joint, law, j, logit_of, confidence)
    in_cells = [k for k, _ in chances.cells_around(law, [known])]
    notes += [note for k in (j, *in_cells) for note in law.scale(k).notes_on_draws()]
    if interval and math.isinf(interval[1] - interval[0]):
        notes.append(Note("open interval"))
    quantity = f"{100 * chance:g}% quantile of {joint.columns[j]}"
    quantity += f", given {in_words(given, joint.columns)}" if given is not None and known else ""
    return made(joint, notes + law.notes, quantity + law.where, value, interval, confidence)
