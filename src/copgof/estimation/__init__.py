"""Estimation of a copula and its margins."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._base.docstrings import with_shared_arguments
from ..families import Copula, _vine_library
from ._family import estimate, fit_family
from ._reading import sample_and_margins
from ._result import Fit
from ._view import default_estimator
from ._vine import VineFit, fit_vine
from .predictions import DesignEvent, Prediction

__all__ = [
    "DesignEvent",
    "Fit",
    "Prediction",
    "VineFit",
    "default_estimator",
    "estimate",
    "fit",
    "fit_family",
    "fit_vine",
    "sample_and_margins",
]


@with_shared_arguments
def fit(
    data: Any,
    copula: Copula | type[Copula] | str,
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
    sample, margins = sample_and_margins(
        data, margins, nan_policy, serial, covariates, varying, tail, threshold
    )
    if vine := _vine_library.named_by(copula, sample.dim):
        return fit_vine(sample, vine, margins, estimates or estimator)
    return fit_family(sample, copula, margins, estimator, estimates)
