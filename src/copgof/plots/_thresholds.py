"""A picture that runs a test at each of several thresholds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._api.gof import gof
from .._pictures.style import BLUE, GREY, label, new_figure
from .._pictures.tail_dependence import TAIL_SIZE
from .._report.notes import Note
from .._report.report import LEVEL
from .._util.docstrings import with_shared_arguments
from .._util.progress import counted
from ..exceptions import collecting

_THRESHOLDS = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95)


@with_shared_arguments
def thresholds(
    data: Any,
    copula: Any,
    margins: Any = "ranks",
    *,
    tail: Any = "upper",
    quantiles: Sequence[float] = _THRESHOLDS,
    figure: Any = None,
    **options: Any,
) -> Any:
    """The family's first estimate, and the p-value, against the threshold.

    Choose a threshold beyond which the estimate is steady and the family is not rejected.

    Parameters
    ----------
    quantiles
        The thresholds to try. A warning names any that cannot be tested.
    options
        Further arguments of :func:`copgof.gof`.

    Returns
    -------
    Figure
        The one that was drawn on.

    Examples
    --------
    >>> figure = copgof.plots.thresholds(copgof.Gumbel(2.0).rvs(500, rng=1), "gumbel")
    """
    results = {}
    failures = {}
    for quantile in counted(sorted(quantiles), "Thresholds"):
        try:
            with collecting():
                results[quantile] = gof(
                    data, copula, margins, tail=tail, threshold=quantile, **options
                )
        except ValueError as error:
            failures[f"{quantile:g}"] = str(error)
    reason = next(iter(failures.values()), "quantiles is empty")
    if not results:
        raise ValueError(reason)
    if failures:
        Note("untested thresholds", quantiles=", ".join(failures), reason=reason).warn()

    figure = figure or new_figure(*TAIL_SIZE)
    fits = [result.fit for result in results.values()]
    left, right = figure.subplots(1, 2, sharex=True)
    for name in fits[0].family.free[:1]:
        estimates, errors = np.array([(fit.params[name], fit.stderr[name]) for fit in fits]).T
        reach = special.ndtri(1 - LEVEL / 2) * errors
        left.errorbar(list(results), estimates, reach, fmt="o", color=BLUE, capsize=3)
        label(left, "Estimate, with its 95% interval", "threshold", fits[0].shown_name(name))
    right.semilogy(list(results), [max(r.pvalue, 1e-10) for r in results.values()], "o", color=BLUE)
    right.axhline(LEVEL, color=GREY, linestyle=":")
    label(right, f"Test of the {fits[0].family.label} copula", "threshold", "p-value")
    return figure
