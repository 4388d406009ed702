"""The families that compare tries when the user names none: the common ones, and then others."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from .._core import SMALL_SAMPLE
from .._data.ranks import kendall_tau
from .._data.sample import Sample
from .._fit.family import fit_family
from .._fit.fitted import Fitted
from .._fit.flexible import cost_as_a_base
from .._fit.whole_likelihood import MOST_COLUMNS
from .._report import support
from .._report.report import LEVEL
from .._report.support import Call
from ..exceptions import collecting
from ..families import _common
from ..families._composed import KhoudrajiModel, MixtureModel
from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from ..families._names import MODELS
from ..families._vine import VineModel
from ..result import GofResult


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


_CLEAR_DEPENDENCE = 3.5  # standard errors; below this, independence is worth a row
#: A component's p-value below this points to a family.
_CLEAR = 0.01
#: Gumbel's would give Tawn, which has been tried; Joe and Plackett are near twins of these.
_BASES = ("gaussian", "frank", "clayton")
_OF_A_MIXED_STRENGTH = ("varying strength", "stray points")


def _leader(results: Sequence[GofResult]) -> GofResult:
    return min(results, key=lambda result: result.fit.aic)


def _points_to(result: GofResult, *components: str) -> bool:
    return any(result.omnibus_components.get(name, 1) < _CLEAR for name in components)


def simple(results: Sequence[GofResult]) -> list[CopulaModel]:
    """Independence and the Tawn family, where they are worth testing too."""
    leader = _leader(results)
    sample = leader.fit.sample
    further = list[CopulaModel]()
    strongest = np.abs(sample.rank_correlation - np.eye(sample.dim)).max()
    if strongest * math.sqrt(sample.n) < _CLEAR_DEPENDENCE:
        further.append(MODELS["independence"]())
    if sample.dim == 2 and (_points_to(leader, "asymmetry") or leader.pvalue < LEVEL):
        further += _common.asymmetric(is_negative(sample))
    return further


def composed(results: Sequence[GofResult]) -> list[CopulaModel]:
    """If all are rejected: Khoudraji's device if the best family of one parameter fails by
    asymmetry, and a mixture if it fails toward a rival or by its spread."""
    plain = [result for result in results if len(result.fit.fitted.family.parameters) == 1]
    if not plain or plain[0].fit.sample.dim > 2 or any(r.pvalue >= LEVEL for r in results):
        return []
    plain.sort(key=lambda result: result.fit.aic)
    first = plain[0]
    families = [result.fit.fitted.family for result in plain]
    further = list[CopulaModel]()
    if _points_to(first, "asymmetry", "skew of the ridge"):
        bases = [family for family in families if family.name in _BASES]
        further += map(
            KhoudrajiModel, bases[: 1 if first.fit.fitted.has_boxes else 2]
        )  # boxes are slow
    rivals = [family for family in families if _points_to(first, family.label)]
    if rivals:
        further.append(MixtureModel([families[0], rivals[0]]))
    elif _points_to(first, *_OF_A_MIXED_STRENGTH):
        further.append(MixtureModel([families[0]] * 2))
    return further


def flexible(results: Sequence[GofResult]) -> list[CopulaModel]:
    """A flexible copula to test on a pair, if all other models are rejected."""
    if results[0].fit.sample.dim > 2 or any(result.pvalue >= LEVEL for result in results):
        return []
    plain = [result.fit for result in results if result.fit.fitted.family.name in MODELS]
    fit = min(plain, key=lambda tried: cost_as_a_base(tried.fitted))
    return [FlexibleModel(fit.fitted.family)]


def vine(results: Sequence[GofResult]) -> list[CopulaModel]:
    """For a table. Its edges are flexible only where the data demands it."""
    fit = results[0].fit.fitted
    is_a_table = 2 < fit.sample.dim <= MOST_COLUMNS and fit.n >= SMALL_SAMPLE
    is_taken = not support.refusal_of(Call.VINE, fit.kinds)
    return [VineModel(is_flexible=True)] if is_a_table and is_taken else []


def with_another_base(results: Sequence[GofResult]) -> list[CopulaModel]:
    """A flexible copula on another base to test, if the first is rejected too.

    A symmetric base has no corner or edge of its own to undo.
    """
    tried = [
        r.fit.fitted.family.base for r in results if isinstance(r.fit.fitted.family, FlexibleModel)
    ]
    if not tried or any(result.pvalue >= LEVEL for result in results):
        return []
    others = [
        r
        for r in results
        if r.fit.fitted.family.is_radially_symmetric and r.fit.fitted.family not in tried
    ]
    return [FlexibleModel(_leader(others).fit.fitted.family)] if others else []


def unless_needless(outcome: GofResult | str) -> GofResult | str:
    """A flexible copula that is still its base would pass only by its test's being conservative."""
    copula = None if isinstance(outcome, str) else outcome.fit.fitted.copula
    is_needless = isinstance(copula, FlexibleModel) and not copula.is_corrected
    return "the data demands no correction" if is_needless else outcome


STAGES = simple, composed, flexible, with_another_base, vine
