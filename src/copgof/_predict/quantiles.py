"""A column's quantile, given conditions on the others."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import scipy

from .._data.conditions import Box, Conditions, in_words, places
from .._report.notes import Note, noting
from .._util import arguments
from .._util.scales import LOGIT_LIMIT
from . import chances, intervals, regions
from .chances import law_of, read
from .law import Joint
from .prediction import Prediction, made

if TYPE_CHECKING:
    from .._model.fit import Fit

#: In logits: a chance of 1e-26, beyond which no question is sensible.
_REACH = 60.0


def _logit_of_the_quantile(joint: Joint, column: int, chance: float, known: Box) -> float:
    """The smaller side is measured, so that nothing cancels."""
    if (ends := joint.ends(known)) is None:
        return math.inf
    low, high = ends.get(column, (-LOGIT_LIMIT, LOGIT_LIMIT))
    whole = regions.log_mass(joint.copula, ends) if ends else 0.0

    def excess(logit: float) -> float:
        side = (low, logit) if chance <= 0.5 else (logit, high)
        share = math.exp(regions.log_mass(joint.copula, ends | {column: side}) - whole)
        return share - min(chance, 1 - chance)

    bracket = max(low + 1e-9, -_REACH), min(high - 1e-9, _REACH)
    return float(scipy.optimize.brentq(excess, *bracket, xtol=1e-9))


def quantile(
    fit: Fit, column: Any, q: float, given: Conditions | None, at: Any, confidence: float | None
) -> Prediction:
    (j,), joint = places({column: None}, fit.columns, "column"), law_of(fit, at)
    chance, scale = arguments.between("q", q, 0, 1), joint.scale(j)
    joint.check_is_one_law("a quantile")
    known, notes = joint.checked(read(fit, given, "given"))
    if fit.columns[j] in fit.sample.categories:
        raise ValueError(f"{scale.label} has categories; ask for their probability() instead")
    if j in known and known[j].is_one_value:
        raise ValueError(f"given fixes {scale.label} itself; leave that condition out")

    def logit_of(own: Joint) -> float:
        return _logit_of_the_quantile(own, j, chance, known)

    with noting(notes):
        notes += scale.notes_on_reaching(logit_of(joint), "that quantile")
        value, interval = intervals.of_a_value(fit, joint, j, logit_of, confidence)
    in_cells = [k for k, _ in chances.cells_around(joint, [known])]
    notes += [note for k in (j, *in_cells) for note in joint.scale(k).notes_on_draws()]
    if interval and math.isinf(interval[1] - interval[0]):
        notes.append(Note("open interval"))
    quantity = f"{100 * chance:g}% quantile of {fit.columns[j]}"
    quantity += f", given {in_words(given, fit.columns)}" if given is not None and known else ""
    return made(fit, notes + joint.notes, quantity + joint.where, value, interval, confidence)
