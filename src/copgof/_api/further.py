"""What compare tries once it has seen how the common families fare."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Sequence

import numpy as np

from .._report import support
from .._report.report import LEVEL
from .._report.support import Call
from ..families import _common
from ..families._flexible_model import FlexibleModel
from ..families._khoudraji_model import KhoudrajiModel
from ..families._mixture_model import MixtureModel
from ..families._model import CopulaModel
from ..families._names import MODELS
from ..families._vine import VineModel
from ..result import GofResult
from .candidates import is_negative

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
    """A flexible copula to test, if all other models are rejected.

    Beyond two columns it is a vine, where the data allows one.
    """
    if any(result.pvalue >= LEVEL for result in results):
        return []
    fit = _leader([result for result in results if result.fit.fitted.family.name in MODELS]).fit
    if fit.sample.dim == 2:
        return [FlexibleModel(fit.fitted.family)]
    is_refused = (
        support.refusal_of(Call.VINE_AMONG, fit.fitted.kinds)
        or support.Kind.MANY in fit.fitted.kinds
    )
    can_select = importlib.util.find_spec("pyvinecopulib") and not is_refused
    return [VineModel(is_flexible=True)] if can_select else []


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


STAGES = simple, composed, flexible, with_another_base
