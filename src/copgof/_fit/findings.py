"""What the user should know about a fit."""

from __future__ import annotations

import math

import numpy as np

from .._data.sample import correlation_of
from .._report.notes import Note, without_repeats
from .._report.report import number
from ..families._vine import VineModel
from .fitted import Fitted

#: In standard errors. Dependence of the wrong sign that is this clear calls for a rotation.
_CLEARLY_OPPOSITE = -2.5


def findings_of(fit: Fitted) -> list[Note]:
    notes = fit.events + fit.notes() + fit.notes_on_the_rows + fit.sample.omissions
    if fit.picked:
        picks = ", ".join(f"{margin} for {column}" for column, margin in fit.picked.items())
        notes.append(Note("picked margins", picks=picks))
    is_a_vine = isinstance(fit.copula, VineModel)
    return without_repeats(notes + (_on_a_vine(fit) if is_a_vine else _on_the_estimates(fit)))


def _on_adapting(fit: Fitted) -> list[Note]:
    return [Note("fitted to these rows")] if fit.model.adapted_size else []


def _on_a_vine(fit: Fitted) -> list[Note]:
    """The notes on a vine as a whole. Each edge's fit has those on its own estimates."""
    assert isinstance(fit.copula, VineModel)
    return ([Note("selected vine")] if fit.copula.is_selected else []) + _on_adapting(fit)


def _on_the_estimates(fit: Fitted) -> list[Note]:
    notes = [
        Note("on the boundary", name=fit.shown_name(name), value=number(fit.params[name]))
        for name in fit.at_boundary
    ]
    notes += _on_adapting(fit)
    if fit.slopes:
        notes.append(Note("at the means", example=next(iter(fit.slopes))))
    return notes + _rotation_advice(fit)


def _rotation_advice(fit: Fitted) -> list[Note]:
    family = fit.family
    if family.dim > 2 or family.is_radially_symmetric or not family.free_indices:
        return []
    rho = fit.shared("rho", lambda: float(correlation_of(np.tanh(fit.logits / 2))[0, 1]))
    z = rho * family.tau_sign * math.sqrt(fit.n)
    if z > _CLEARLY_OPPOSITE or fit.copula.tau * rho > 0.01:
        return []
    kind = "negative dependence" if rho < 0 else "positive dependence"
    return [Note(kind, rho=rho, family=family.label)]
