"""From what users write for margins to one model for each column."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from .._data.npmle import Npmle
from .._util import arguments
from .._util.storage import Facade, Fields, fields_in, public
from . import _log_pearson  # noqa: F401  # which enters it among our laws
from ._column import AUTO, RANKS, ColumnModel
from ._corner import Tail
from ._discrete import DiscreteMargin
from ._effects import effect_from
from ._law_margin import LawMargin
from ._parametric import OUR_LAWS, ByLaw, Parametric
from ._pieced import WithTails, WithZeros
from ._random_variable import is_a_random_variable, margin_of_a_variable
from ._regression import Moved, WithCovariates
from ._scale import ByRanks, Scale
from ._scipy_law import shape_names
from ._threshold import ParetoTail

_ALIASES = {
    "normal": "norm",
    "lognormal": "lognorm",
    "exponential": "expon",
    "weibull": "weibull_min",
    "gev": "genextreme",
}


def distribution_of(name: Any) -> Any:
    if not isinstance(name, str):
        return name
    distribution = getattr(scipy.stats, _ALIASES.get(name.lower(), name.lower()), None)
    if isinstance(distribution, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        return distribution
    known = [
        n
        for n in dir(scipy.stats)
        if isinstance(getattr(scipy.stats, n), scipy.stats.rv_continuous)
    ]
    close = difflib.get_close_matches(name.lower(), [*known, "ranks", "auto"], n=1)
    raise ValueError(
        f'margins: SciPy has no distribution {name!r}; use a name such as "norm", '
        'or "auto" or "ranks".' + (f" Did you mean {close[0]!r}?" if close else "")
    )


@public
class Margin(Facade):
    """A SciPy distribution, with any of its parameters fixed.

    ``Margin("gamma", a=2)`` estimates the scale alone. A law with an end to its support keeps
    ``loc`` at 0 unless it is given, and one with two ends keeps ``scale`` at 1: the theory does
    not allow an end to be estimated. Of the discrete laws, ``poisson``, ``nbinom``, ``geom`` and
    ``binom`` with a given ``n`` can be estimated, and any can be known.
    """

    internal: Parametric

    def __init__(self, distribution: Any, **fixed: float | None) -> None:
        self.internal = _law(distribution, **fixed)

    def __setstate__(self, state: Fields) -> None:
        self.internal = _law_from_fields(fields_in(state, type(self)))

    @property
    def name(self) -> str:
        """The name of its distribution."""
        return self.internal.name

    @property
    def distribution(self) -> Any:
        """SciPy's distribution, if it is one of theirs."""
        return getattr(self.internal, "distribution", None)

    @property
    def params(self) -> dict[str, float | None]:
        """Each parameter's value under SciPy's name, or ``None`` where it is to be estimated."""
        return self.internal.params


def as_margin(law: Parametric) -> Margin:
    """What users get for this law."""
    margin = object.__new__(Margin)
    margin.internal = law
    return margin


def _law(distribution: Any, **fixed: float | None) -> Parametric:
    if isinstance(distribution, str) and distribution.lower() in OUR_LAWS:
        return OUR_LAWS[distribution.lower()](**fixed)
    distribution = distribution_of(distribution)
    if isinstance(distribution, scipy.stats.rv_discrete):
        return DiscreteMargin(distribution, **fixed)
    if isinstance(distribution, scipy.stats.rv_continuous):
        return LawMargin(distribution, **fixed)
    if is_a_random_variable(distribution) and not fixed:
        return margin_of_a_variable(distribution)
    raise TypeError(
        "margins must be SciPy names, SciPy distributions such as stats.norm, "
        f'frozen ones, Margins, "auto" or "ranks", not {distribution!r}'
    )


@functools.cache
def margin_named(distribution: Any, **fixed: float | None) -> Parametric:
    """A name may fix parameters, as in ``"genpareto:loc=30"``."""
    if not isinstance(distribution, str):
        return _law(distribution, **fixed)
    name, in_name = arguments.name_and_settings(distribution, "a margin", "genpareto:loc=30")
    return _law(name, **in_name, **fixed)


def _of_frozen(frozen: Any) -> Parametric:
    given = {"loc": 0.0}
    if not isinstance(frozen.dist, scipy.stats.rv_discrete):
        given["scale"] = 1.0
    names = (*shape_names(frozen.dist), "loc", "scale")
    given |= dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    scalars: dict[str, Any] = {name: np.asarray(value)[()] for name, value in given.items()}
    return _law(frozen.dist, **scalars)


def is_ranks(spec: object) -> bool:
    return spec is RANKS or (isinstance(spec, str) and spec.lower() == "ranks")


def column_model(spec: Any) -> ColumnModel:
    """The margin of one column."""
    if isinstance(spec, str):
        return {"ranks": RANKS, "auto": AUTO}.get(spec.lower()) or margin_named(spec)
    if isinstance(spec, Margin):
        return spec.internal
    if isinstance(spec, ColumnModel):
        return spec
    is_frozen = hasattr(spec, "dist") and hasattr(spec, "kwds")
    return _of_frozen(spec) if is_frozen else _law(spec)


def for_each_column(spec: Any, names: Sequence[str]) -> list[Any]:
    return arguments.for_each_column("margins", spec, names)


def column_models(spec: Any, names: Sequence[str]) -> list[ColumnModel]:
    return list(map(column_model, for_each_column(spec, names)))


def laws_or_ranks(spec: Any, names: Sequence[str]) -> list[ColumnModel]:
    """The columns' laws, or none for ranks, for a caller that cannot mix the two."""
    models = column_models(spec, names)
    laws = [model for model in models if model is not RANKS]
    if 0 < len(laws) < len(models):
        raise ValueError('here margins cannot mix "ranks" with distributions; use one kind')
    return laws


def _law_from_fields(fields: Fields) -> Parametric:
    if "expression" in fields:
        return margin_of_a_variable(str(fields["expression"]))
    if "tail" in fields:
        return ParetoTail(Tail(*fields["tail"]), fields["c"], fields["scale"])
    return _law(fields["distribution"], **fields["params"])


def margin_from_fields(fields: Fields) -> ColumnModel:
    """The base whose ``stored_fields`` these are."""
    return _law_from_fields(fields) if fields else RANKS


def scale_from_fields(fields: Fields) -> Scale:
    """The scale whose ``stored_fields`` these are."""
    scale: Scale
    if "moved" in fields:
        return Moved(scale_from_fields(fields["residuals"]), *fields["moved"])
    if "body" in fields:
        tails = {sign: (level, scale_from_fields(tail)) for sign, level, tail in fields["tails"]}
        scale = WithTails(scale_from_fields(fields["body"]), tails)
    elif "zeros" in fields:
        scale = WithZeros(scale_from_fields(fields["positive"]), fields["zeros"])
    elif "cells" in fields:
        lower = fields["cells"]["lower"]
        upper = fields["cells"]["upper"]
        upper = lower if upper is None else upper
        law = Npmle(lower, upper)
        law = law.with_masses(fields["cells"]["masses"]) if "masses" in fields["cells"] else law
        scale = ByRanks(fields["label"], law, lower, upper)
    else:
        margin = _law_from_fields(fields["margin"])
        margin.check(fields["values"])
        scale = ByLaw(fields["label"], margin, fields["values"])
    scale.tail = Tail(*fields["tail"]) if fields.get("tail") else None
    effect = effect_from(fields.get("effect"))
    return WithCovariates(scale, effect) if effect else scale
