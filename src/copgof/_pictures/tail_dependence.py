"""Pictures of one corner."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import special

from .._predict.at import law_at
from .._report.report import LEVEL, probability
from .._util.docstrings import with_shared_arguments
from .._util.types import Array
from .results import FitToDraw, TailToDraw
from .style import GREY, INK, label, literal, new_figure

TAIL_SIZE = (9.0, 3.9)


def _chi_and_eta(levels: Array, both: Array) -> tuple[Array, Array]:
    """χ and η (Coles, Heffernan and Tawn, 1999), from the chance that both pass each quantile."""
    with np.errstate(divide="ignore"):
        return 2 - np.log(2 * levels - 1 + both) / np.log(levels), np.log1p(-levels) / np.log(both)


def _of_a_model(fit: FitToDraw, result: TailToDraw, levels: Array) -> Array:
    if not set(result.columns) <= set(fit.fitted.columns):
        raise ValueError(f"each model must be fitted to the columns {list(result.columns)}")
    sides = zip(result.columns, result.tail, strict=True)
    signs = {fit.fitted.columns.index(name): 1 if side == "upper" else -1 for name, side in sides}
    return law_at(fit.internal, None).turned(signs).above(special.logit([levels, levels])).clip(0)


@with_shared_arguments
def tail_dependence(result: TailToDraw, models: Sequence[Any] = (), figure: Any = None) -> Any:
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
    figure = figure or new_figure(*TAIL_SIZE)
    levels, both = result.curves
    models = models if isinstance(models, Iterable) else [models]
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
