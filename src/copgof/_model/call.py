"""The function ``fit``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypedDict, Unpack, cast, overload

from .._fit.family import fit_family
from .._fit.reading import read_dataset
from .._fit.vine import fit_vine
from .._util.docstrings import with_shared_arguments
from .._util.parallel import Workers, checked_workers
from ..families import _vine_library
from ..families._names import CopulaLike
from ..families._vine import Vine
from ..families._vine_library import Vinecop
from .fit import Fit, estimator_of
from .vine_fit import VineFit


class FitOptions(TypedDict, total=False):
    """The keywords that ``fit`` and ``gof`` share."""

    estimator: str | Fit
    nan_policy: str
    serial: Any
    covariates: Any
    varying: bool
    tail: Any
    threshold: Any
    clusters: Any
    workers: Workers


class _Keywords(FitOptions, total=False):
    estimates: Mapping[str, float] | None


@overload
def fit(
    data: Any,
    copula: Literal["vine"] | Vinecop | Vine,
    margins: Any = ...,
    **options: Unpack[_Keywords],
) -> VineFit: ...
@overload
def fit(data: Any, copula: CopulaLike, margins: Any = ..., **options: Unpack[_Keywords]) -> Fit: ...
@with_shared_arguments
def fit(
    data: Any,
    copula: CopulaLike | Vinecop,
    margins: Any = "ranks",
    *,
    estimator: str | Fit = "auto",
    estimates: Mapping[str, float] | None = None,
    nan_policy: str = "raise",
    serial: Any = "none",
    covariates: Any = None,
    varying: bool = False,
    tail: Any = None,
    threshold: Any = None,
    clusters: Any = None,
    workers: Workers = 1,
) -> Fit:
    """Fit a copula family, and its margins, to data.

    Parameters
    ----------
    copula
        A family's name, such as ``"frank"`` or ``"clayton-180"``, or a :class:`Copula`. For a vine,
        a ``pyvinecopulib.Vinecop``, or ``"vine"`` to select one. ``"flexible"`` corrects the best
        family where the data demands it.
    estimates
        Estimates made elsewhere, named as in ``Fit.params``. Nothing is then fitted, but a test
        still allows for their having been estimated.
    workers
        For a vine, which fits each tree's edges at once: a count, -1 for every processor, or a
        ``concurrent.futures.Executor``.

    Returns
    -------
    Fit
        The estimates and their standard errors, with probabilities, return periods and samples.

    Raises
    ------
    FitError
        If the likelihood has no maximum that can be found.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> round(copgof.fit(data, "gumbel").params["theta"], 1)
    2.0
    """
    dataset = read_dataset(
        data, margins, nan_policy, serial, covariates, varying, tail, threshold, clusters, estimator
    )
    if vine := _vine_library.named_by(copula, dataset.sample.dim):
        return VineFit(fit_vine(dataset, vine, estimates or estimator, checked_workers(workers)))
    return Fit(fit_family(dataset, cast(CopulaLike, copula), estimator_of(estimator), estimates))
