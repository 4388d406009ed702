"""Pictures of one corner."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._api.gof import gof
from .._model.fit import Fit
from .._predict.at import law_at
from .._report.notes import Note
from .._report.report import LEVEL, probability
from .._util.docstrings import with_shared_arguments
from .._util.progress import counted
from .._util.types import Array
from ..exceptions import collecting
from ..result import GofResult
from ..shape import TailResult
from ._style import BLUE, GREY, INK, label, literal, new_figure

TAIL_SIZE = (9.0, 3.9)
_THRESHOLDS = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95)


def _chi_and_eta(levels: Array, both: Array) -> tuple[Array, Array]:
    """From the chance that both columns pass each quantile."""
    with np.errstate(divide="ignore"):
        return 2 - np.log(2 * levels - 1 + both) / np.log(levels), np.log1p(-levels) / np.log(both)


def _of_a_model(fit: Fit, result: TailResult, levels: Array) -> Array:
    if not set(result.columns) <= set(fit.columns):
        raise ValueError(f"each model must be fitted to the columns {list(result.columns)}")
    sides = zip(result.columns, result.tail, strict=True)
    signs = {fit.columns.index(name): 1 if side == "upper" else -1 for name, side in sides}
    return law_at(fit.internal, None).turned(signs).above(special.logit([levels, levels])).clip(0)


@with_shared_arguments
def tail_dependence(result: TailResult, models: Sequence[Any] = (), figure: Any = None) -> Any:
    """χ and η at each quantile, in the data and in any fitted models.

    The curve of η is log(1 − u) / log P(both beyond u), which nears its limit only slowly. So
    compare it with the models' curves, and not with 1.

    Parameters
    ----------
    result
        The result of :func:`copgof.shape.tail_dependence`.
    models
        Fits of the same columns, or results that have one.

    Returns
    -------
    Figure
        The one that was drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> figure = copgof.shape.tail_dependence(data).plot([copgof.fit(data, "gaussian")])
    """
    figure, (levels, both) = figure or new_figure(*TAIL_SIZE), result.curves
    models = [models] if isinstance(models, Fit | GofResult) else models
    error = special.ndtri(1 - LEVEL / 2) * np.sqrt(
        both * (1 - both / (1 - levels)).clip(0) / result.n
    )
    low, high = (_chi_and_eta(levels, (both + e).clip(1e-9, 1 - levels)) for e in (-error, error))
    for at, ax in enumerate(figure.subplots(1, 2)):
        ax.fill_between(levels, low[at], high[at], color=GREY, alpha=0.2, linewidth=0)
        lines = ax.plot(levels, _chi_and_eta(levels, both)[at], color=INK)
        fits = [getattr(model, "fit", model) for model in models]
        for fit in fits:
            lines += ax.plot(levels, _chi_and_eta(levels, _of_a_model(fit, result, levels))[at])
        ax.set(xscale="logit", ylim=(-0.1, 1.05))
        ticks = [q for q in (0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999) if q <= levels[-1]]
        ax.set_xticks(ticks, list(map(str, ticks)))
        ax.minorticks_off()
        label(ax, "", "quantile, toward the corner", "χη"[at])
    names = ["data", *(literal(fit.fitted.family.label) for fit in fits)]
    ax.legend(lines, names, frameon=False, fontsize="small")
    figure.suptitle(f"{result.title}: p-value {probability(result.pvalue)}", fontsize="medium")
    return figure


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
    results, failures = {}, {}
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

    figure, fits = figure or new_figure(*TAIL_SIZE), [result.fit for result in results.values()]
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
