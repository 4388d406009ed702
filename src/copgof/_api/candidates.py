"""The families that are tried when the user names none."""

from __future__ import annotations

import contextlib

from .._data.ranks import kendall_tau
from .._data.sample import Sample
from .._fit.family import fit_family
from .._fit.fitted import Fitted
from ..exceptions import collecting
from ..families import _common
from ..families._model import CopulaModel


def is_negative(data: Sample) -> bool:
    return data.dim == 2 and kendall_tau(*data.ranks.logits) < 0


def common_families(data: Sample) -> list[CopulaModel]:
    return [member for member in _common.common(is_negative(data)) if data.dim <= member.max_dim]


def better_for_an_edge(edge: Fitted) -> str | None:
    """The family of lowest AIC that a vine can take, if that is not the edge's own."""
    members = _common.of_vines(is_negative(edge.sample)) + _common.asymmetric(
        is_negative(edge.sample)
    )
    best = edge
    for member in members:
        # A family that cannot be fitted is no better.
        with contextlib.suppress(ValueError, FloatingPointError), collecting():
            best = min(best, fit_family(edge.data, member), key=lambda tried: tried.aic)
    return None if best.family.label == edge.family.label else best.family.label


def label_of(family: CopulaModel) -> str:
    fixed = ", ".join(family.shown_arguments()[family.name == family.title :])
    return f"{family.label} ({fixed})" if fixed else family.label
