"""Estimation of a copula and its margins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _arguments, families
from .. import margins as margin_specs
from .._data import Dataset, check_distinct, correlation_of, prepare
from .._types import Array
from ..exceptions import AssumptionWarning, DataWarning, warn
from ..families import Copula
from ..margins import Margin
from . import _moments
from ._likelihood import Likelihood
from ._margins import fit_margin, is_irregular, pick_margin
from ._optimize import maximize
from ._result import Fit, logits_through

__all__ = ["Fit", "default_estimator", "estimate", "fit"]

_CHOICES = ("auto", "ml", "ifm", "mpl", "itau", "irho")


def default_estimator(family: Copula, parametric: bool) -> str:
    return "mpl" if not parametric else "ml" if family._free else "ifm"


def _chosen(estimator: object, family: Copula, parametric: bool) -> str:
    name = _arguments.choice("estimator", estimator, _CHOICES)
    if name == "auto":
        return default_estimator(family, parametric)
    if name in ("ml", "ifm") and not parametric:
        raise ValueError(
            f'estimator={name!r} needs parametric margins, such as margins="norm"; '
            'with ranks use "mpl", "itau" or "irho"'
        )
    return name


def _fit_copula(family: Copula, logits: Array, correlation: Array) -> tuple[Copula, float]:
    starts = family._initial_values(correlation) if family._free else [[]]
    found, loglik = maximize(Likelihood(family, logits), starts, f"the {family.label} copula")
    return family._filled(found), loglik


def _fit_jointly(data: Dataset, family: Copula, margins: Sequence[Margin]) -> Fit:
    if data.moments and all(margin._is_plain_normal for margin in margins):
        near = [
            list(pair) for pair in zip(data.moments.means, data.moments.deviations, strict=True)
        ]
        correlation = data.correlation
    else:
        near = _fit_margins(data, margins)
        correlation = correlation_of(np.tanh(logits_through(margins, near, data.columns) / 4))
    own = [values[i] for margin, values in zip(margins, near, strict=True) for i in margin._free]
    starts = [
        [*start, *own] for start in (family._initial_values(correlation) if family._free else [[]])
    ]
    likelihood = Likelihood(family, data.columns, margins, near)
    found, loglik = maximize(likelihood, starts, f"the {family.label} copula with its margins")
    result = Fit(
        data, family, margins, likelihood.margin_values(found), family._filled(found), "ml", loglik
    )
    result._likelihood = likelihood
    return result


def _fit_margins(data: Dataset, margins: Sequence[Margin]) -> list[list[float]]:
    return [fit_margin(m, data.columns[j], data.label(j))[0] for j, m in enumerate(margins)]


def estimate(data: Dataset, family: Copula, margins: Sequence[Margin], estimator: str) -> Fit:
    """Fit a model whose arguments are already checked. No ``margins`` means ranks."""
    if estimator == "ml":
        return _fit_jointly(data, family, margins)
    values = _fit_margins(data, margins)
    if estimator == "ifm":
        logits = logits_through(margins, values, data.columns)
        copula, _ = _fit_copula(family, logits, correlation_of(np.tanh(logits / 4)))
        return Fit(data, family, margins, values, copula, estimator)
    logits = data.ranks.logits
    rest = family if estimator == "mpl" else _moments.match(family, logits, estimator)
    copula, loglik = _fit_copula(rest, logits, data.rank_correlation)
    return Fit(data, family, margins, values, copula, estimator, None if margins else loglik)


def _with_estimates(
    data: Dataset, family: Copula, margins: Sequence[Margin], given: Mapping[str, float]
) -> Fit:
    names = [
        [f"{column}.{m._names[i]}" for i in m._free]
        for column, m in zip(data.names, margins, strict=False)
    ]
    wanted = [*family.free, *(name for own in names for name in own)]
    if set(given) != set(wanted):
        raise ValueError(f"estimates must give {wanted}, not {list(given)}")
    values = [
        m._filled([_arguments.real(k, given[k]) for k in own])
        for m, own in zip(margins, names, strict=True)
    ]
    for margin, own in zip(margins, values, strict=True):
        Margin(margin.distribution, **dict(zip(margin._names, own, strict=True)))  # checks them
    return Fit(
        data, family, margins, values, family.fix(**{k: given[k] for k in family.free}), "given"
    )


def _rebound(earlier: Fit, data: Dataset, family: Copula, margins: Sequence[Margin]) -> Fit:
    """An earlier fit's estimates, on this data."""
    if family not in (earlier.family, earlier.copula) or list(margins) != list(earlier._margins):
        raise ValueError(
            f"estimator is a fit of {earlier.family!r} with {earlier._margins_in_words}, which is "
            "not the model asked for; pass the same copula and margins"
        )
    same = np.array_equal(data.columns, earlier._data.columns)
    result = Fit(
        data,
        earlier.family,
        margins,
        earlier._margin_values,
        earlier.copula,
        earlier.estimator if same else "given",
    )
    result.picked = earlier.picked
    if not same:
        result._warnings.append(
            AssumptionWarning(
                "estimator is a fit to other data. The test holds only if its estimates are as "
                "close as a fit to these rows would be; leave it out to refit."
            )
        )
    return result


def fit(
    data: Any,
    copula: Copula | type[Copula] | str,
    margins: Any = "ranks",
    *,
    estimator: str | Fit = "auto",
    estimates: Mapping[str, float] | None = None,
    nan_policy: str = "raise",
) -> Fit:
    """Fit a copula family, and its margins, to data.

    Parameters
    ----------
    data
        An (n, d) array, a pandas or polars DataFrame, or a dict of columns. It is never changed.
    copula
        A family's name, such as ``"frank"`` or ``"clayton-180"``, or a :class:`Copula`.
    margins
        ``"ranks"``; a SciPy name or distribution; a frozen one, which is taken as known; a
        :class:`Margin`; ``"auto"``, which picks by BIC; or a list or dict with one for each column.
    estimator
        ``"ml"`` (joint), ``"ifm"`` (margins first), ``"mpl"`` (pseudo-likelihood), ``"itau"``,
        ``"irho"``, or an earlier :class:`Fit`. ``"auto"`` is ``"mpl"`` with ranks, and otherwise
        ``"ml"``, or ``"ifm"`` if the copula is fully specified.
    estimates
        Estimates made elsewhere, named as in ``Fit.params``. Nothing is then fitted, but a test
        still allows for their having been estimated.
    nan_policy
        ``"raise"``, or ``"omit"`` to leave out rows with missing values.

    Raises
    ------
    FitError
        If the likelihood has no maximum that can be found.
    """
    dataset = prepare(data, nan_policy)
    family = families.resolve(copula).with_dim(dataset.dim)
    asked = margin_specs.resolve(margins, dataset.names)
    if isinstance(estimator, Fit) and estimator._margins and estimator.family.dim == dataset.dim:
        earlier = estimator._margins
        asked = [m or kept for m, kept in zip(asked or [None] * dataset.dim, earlier, strict=True)]
    models = [
        m or pick_margin(dataset.columns[j], dataset.label(j)) for j, m in enumerate(asked or [])
    ]
    notes: list[Warning] = []
    for j, margin in enumerate(models):
        column, moved = margin_specs.inside_support(dataset.columns[j], margin, dataset.label(j))
        if moved:
            dataset = dataset.with_columns(dataset.columns.copy())
            dataset.columns[j] = column
            notes += map(DataWarning, moved)
    linear = models and all(margin._is_plain_normal for margin in models)
    check_distinct(dataset, dataset.correlation if linear else dataset.rank_correlation)
    count = len(family._free) + sum(len(margin._free) for margin in models)
    if dataset.n <= count + 1:
        raise ValueError(f"data has {dataset.n} rows, too few to estimate {count} parameters")

    if estimates is not None:
        result = _with_estimates(dataset, family, models, estimates)
    elif isinstance(estimator, Fit):
        result = _rebound(estimator, dataset, family, models)
    else:
        result = estimate(dataset, family, models, _chosen(estimator, family, bool(models)))

    result.copula._check_density()
    for j, margin in enumerate(models):
        if asked and asked[j] is None:
            result.picked[dataset.names[j]] = margin.name
        if is_irregular(margin, list(result._margin_values[j])):
            notes.append(
                AssumptionWarning(
                    f"The {margin.name} margin of {dataset.label(j)} ends so abruptly that its "
                    'estimates are not regular, and the p-value may be wrong; use margins="ranks".'
                )
            )
    result._warnings += notes
    for warning in result._warnings:
        warn(warning)
    return result
