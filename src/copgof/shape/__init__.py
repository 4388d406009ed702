"""Tests that need no family. They work on ranks, allow for ties, and use no resampling.

Beyond two columns each test looks at every pair.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.sample import Sample
from .._report.text import listed
from .._util.docstrings import with_shared_arguments
from ..families._names import MODELS
from ..families.clayton import ClaytonModel
from ..families.frank import FrankModel
from ..families.gaussian import GaussianModel
from ..families.gumbel import GumbelModel
from ..families.husler_reiss import HuslerReissModel
from ..families.t import StudentTModel
from . import _pairs, _terms, _words
from ._extremes import in_the_extremes
from ._pairs import ShapeDesign
from ._question import Question, answer, checked_sample
from ._result import ShapeResult, TailResult
from ._sums import Finding
from ._tail import tail_dependence

__all__ = [
    "ShapeResult",
    "TailResult",
    "equality",
    "exchangeability",
    "extreme_value",
    "independence",
    "radial_symmetry",
    "tail_dependence",
]

#: No tail dependence, lower, and upper.
_UNLIKE_TAILS = (GaussianModel(), ClaytonModel(), GumbelModel())
_SYMMETRIC = (GaussianModel(), FrankModel(), StudentTModel(None, 4))


def _titles(names: list[str]) -> str:
    return listed([MODELS[name].title for name in names])


def _if_not_exchangeable(finding: Finding) -> tuple[list[str], str]:
    names = _words.families_that(lambda family: family.is_exchangeable)
    if finding.feature == _terms.STRENGTH:
        advice = "That rules out every family but Gaussian and t with a free matrix, and vines."
        return [name for name in names if name not in ("gaussian", "t")], advice
    return names, "That rules out every built-in family but Tawn, and rotations by 90° or 270°."


def _if_not_symmetric(finding: Finding) -> tuple[list[str], str]:
    names = _words.families_that(lambda family: family.is_radially_symmetric)
    return names, f"That rules out {_titles(names)}."


def _if_not_extreme(finding: Finding) -> tuple[list[str], str]:
    names = _words.families_that(lambda family: family.is_extreme_value)
    return names, f"That rules out {_titles(names)}, though not their rotations."


_EXCHANGEABILITY = Question(
    "exchangeability",
    "Test of exchangeability",
    "the copula of {} is the same in any order of the columns",
    _words.on_swapping,
    _if_not_exchangeable,
    lambda u, v, cdf: cdf(u, v) - cdf(v, u),
)
_RADIAL_SYMMETRY = Question(
    "radial symmetry",
    "Test of radial symmetry",
    "the copula of {} is the same among low values as among high ones",
    _words.on_turning,
    _if_not_symmetric,
    lambda u, v, cdf: cdf(u, v) - (u + v - 1 + cdf(1 - u, 1 - v)),
)
_EXTREME_VALUE = Question(
    "extreme-value dependence",
    "Test of extreme-value dependence",
    "{} have some extreme-value copula, as maxima over long blocks do",
    _words.on_maxima,
    _if_not_extreme,
    lambda u, v, cdf: cdf(u, v) - cdf(np.sqrt(u), np.sqrt(v)) ** 2,
)
_INDEPENDENCE = Question(
    "independence",
    "Test of independence",
    "{} are independent",
    _words.on_dependence,
    lambda finding: (["independence"], "That rules out the independence copula."),
    lambda u, v, cdf: cdf(u, v) - cdf(u, np.ones_like(v)) * cdf(np.ones_like(u), v),
    is_exact=True,
)
_EQUALITY = Question(
    "equality",
    "Test of equal copulas",
    "{} have the same copula in both samples, whatever their margins",
    _words.on_two_samples,
    lambda finding: ([], "That rules out one copula for both, so fit them apart."),
    lambda u, v, first, second: first(u, v) - second(u, v),
)


@with_shared_arguments
def exchangeability(
    data: Any,
    *,
    serial: Any = "none",
    nan_policy: str = "raise",
    covariates: Any = None,
    clusters: Any = None,
) -> ShapeResult:
    """Test whether the columns can be swapped: C(u, v) = C(v, u).

    Beyond two columns it also tests that all pairs are equally dependent.

    Returns
    -------
    ShapeResult
        The p-value, what was found, and the families that it rules out.

    Examples
    --------
    >>> data = copgof.Tawn(0.4, 1.0, 5.0).rvs(300, rng=1)
    >>> copgof.shape.exchangeability(data).pvalue < 0.05
    True
    """
    sample = checked_sample(_EXCHANGEABILITY, data, serial, nan_policy, covariates, clusters)
    # Clayton's and Gumbel's families have no negative dependence unless a rotation tilts them.
    families = _UNLIKE_TAILS if sample.rank_correlation.min() >= 0 else _SYMMETRIC
    findings = _pairs.on_each_pair(ShapeDesign(_terms.SWAP, families, False), [sample], pools=False)
    if sample.dim > 2:
        findings += _pairs.unequal_strengths(families, sample)
    return answer(_EXCHANGEABILITY, [sample], findings)


@with_shared_arguments
def radial_symmetry(
    data: Any,
    *,
    serial: Any = "none",
    nan_policy: str = "raise",
    covariates: Any = None,
    clusters: Any = None,
) -> ShapeResult:
    """Test whether the two tails are alike: (U, V) has the law of (1 − U, 1 − V).

    Returns
    -------
    ShapeResult
        The p-value, what was found, and the families that it rules out.

    Examples
    --------
    >>> data = copgof.Clayton(3.0).rvs(300, rng=1)
    >>> "gaussian" in copgof.shape.radial_symmetry(data).ruled_out
    True
    """
    sample = checked_sample(_RADIAL_SYMMETRY, data, serial, nan_policy, covariates, clusters)
    findings = _pairs.on_each_pair(ShapeDesign(_terms.TURN, _SYMMETRIC, True), [sample])
    return answer(_RADIAL_SYMMETRY, [sample], findings)


@with_shared_arguments
def extreme_value(
    data: Any,
    *,
    serial: Any = "none",
    nan_policy: str = "raise",
    covariates: Any = None,
    clusters: Any = None,
) -> ShapeResult:
    """Test whether the copula is one of maxima: C(uʳ, vʳ) = C(u, v)ʳ for every r > 0.

    Returns
    -------
    ShapeResult
        The p-value, what was found, and the families that it rules out.

    Examples
    --------
    >>> data = copgof.Clayton(3.0).rvs(300, rng=1)
    >>> "gumbel" in copgof.shape.extreme_value(data).ruled_out
    True
    """
    sample = checked_sample(_EXTREME_VALUE, data, serial, nan_policy, covariates, clusters)
    design = ShapeDesign(_terms.MAX_STABILITY, (GumbelModel(), HuslerReissModel()), False)
    return answer(_EXTREME_VALUE, [sample], _pairs.on_each_pair(design, [sample]))


@with_shared_arguments
def independence(
    data: Any,
    *,
    serial: Any = "none",
    nan_policy: str = "raise",
    covariates: Any = None,
    clusters: Any = None,
) -> ShapeResult:
    """Test whether the columns are independent. It also finds dependence that is not monotone.

    Dependence that shows only among three or more columns at once goes unseen.

    Returns
    -------
    ShapeResult
        The p-value, what was found, and the families that it rules out.

    Examples
    --------
    >>> data = copgof.Clayton(3.0).rvs(300, rng=1)
    >>> copgof.shape.independence(data).departure
    'x0 and x1 rise together'
    """
    sample = checked_sample(_INDEPENDENCE, data, serial, nan_policy, covariates, clusters)
    return answer(_INDEPENDENCE, [sample], _pairs.dependence(sample))


def _for_each_sample(serial: Any, covariates: Any, clusters: Any) -> list[Sequence[Any]]:
    """A tuple of two gives one to each sample, apart from a tuple of the covariates' names."""

    def for_each(given: Any) -> Sequence[Any]:
        return given if isinstance(given, tuple) and len(given) == 2 else [given] * 2

    are_names = isinstance(covariates, tuple) and isinstance(covariates[0], str)
    return [
        for_each(serial),
        for_each(list(covariates) if are_names else covariates),
        for_each(clusters),
    ]


def _in_the_order_of(first: Sample, second: Sample) -> Sample:
    if first.dim != second.dim:
        raise ValueError(
            f"the samples have {first.dim} and {second.dim} columns; give the same ones of each"
        )
    if first.named and second.named and set(first.names) == set(second.names):
        return second.subset([second.names.index(name) for name in first.names])
    return second


@with_shared_arguments
def equality(
    first: Any,
    second: Any,
    *,
    serial: Any = "none",
    nan_policy: str = "raise",
    covariates: Any = None,
    clusters: Any = None,
) -> ShapeResult:
    """Test whether two independent samples have the same copula. Their sizes may differ.

    Columns are matched by name if both samples have the same names, and otherwise by position.

    Parameters
    ----------
    first
        One sample: an (n, d) array, a DataFrame, or a dict of columns.
    second
        The other.
    covariates
        Names of columns that both samples have, or a tuple with each sample's own covariates.
    serial
        ``"garch"`` or ``"stationary"``, for rows in time order; or a tuple with one for each
        sample. ``("stationary", "none")`` sets a history against independent scenarios.
    clusters
        The name of a column of labels that both samples have, or a tuple with each sample's own
        labels or ``None``.

    Returns
    -------
    ShapeResult
        The p-value, what was found, and the families that it rules out.

    Examples
    --------
    >>> data = copgof.Clayton(3.0).rvs(300, rng=1)
    >>> copgof.shape.equality(data, copgof.Gumbel(2.5).rvs(200, rng=2)).pvalue < 0.05
    True
    """
    by_sample = zip((first, second), *_for_each_sample(serial, covariates, clusters), strict=True)
    one, other = (
        checked_sample(_EQUALITY, data, in_time, nan_policy, regressed_on, labels)
        for data, in_time, regressed_on, labels in by_sample
    )
    samples = [one, _in_the_order_of(one, other)]
    findings = _pairs.on_each_pair(ShapeDesign(_terms.EVERY_SHAPE, _UNLIKE_TAILS, True), samples)
    return answer(_EQUALITY, samples, findings, in_the_extremes(samples))
