"""Pictures that go with an answer: who says what, and each margin's return levels."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from .._predict.at import law_at
from .._predict.chances import rate_for, signs_for
from .._predict.joint import JointModel
from .._predict.prediction import Prediction
from .._util.docstrings import with_shared_arguments
from .._util.types import Array
from .model import MOST_POINTS
from .results import FitToDraw
from .style import BLUE, GREY, INK, axes, label, literal, new_figure, shown_names

#: The curve runs to this many times the record's length, at this many places.
_BEYOND_THE_RECORD = 10
_PLACES = 9


@with_shared_arguments
def by_model(answer: Prediction, ax: Any = None) -> Any:
    """What each model says, beside a comparison's answer and its interval.

    Parameters
    ----------
    answer
        One that a :class:`Comparison` gave.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> table = copgof.compare(copgof.Gumbel(2.0).rvs(300, rng=1))
    >>> ax = copgof.plots.by_model(table.probability({0: ">0.95", 1: ">0.95"}))
    """
    if not answer.by_model or np.ndim(answer.value):
        raise ValueError("this picture needs one number from a comparison, such as a probability")
    rows = answer.by_model
    ax = axes(ax, 6.4, 1.8 + 0.3 * len(rows))
    ax.axvline(answer.value, color=BLUE)
    if answer.interval and np.isfinite(answer.interval).all():
        ax.axvspan(*answer.interval, color=BLUE, alpha=0.12, linewidth=0)
    ax.plot([row["value"] for row in rows], range(len(rows)), "o", color=INK)
    weights = ["" if row["weight"] is None else f" ({row['weight']:.0%})" for row in rows]
    names = [literal(row["model"]) + weight for row, weight in zip(rows, weights, strict=True)]
    ax.set_yticks(range(len(rows)), names)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    return label(ax, "Each model's answer, and its weight", answer.quantity, "")


def _band(joint: JointModel, j: int, logits: Array, at: Any) -> Array | None:
    """The ends of each level's 95% interval."""
    ends = []
    for logit in logits[:, None]:

        def level(model: JointModel, logit: Array = logit) -> float:
            return law_at(model, at).scale(j).values(logit).item()

        if (reaches := joint.reaches(level, 0.95)) is None:
            return None
        ends.append(level(joint) + reaches * [-1, 1])
    return np.transpose(ends)


def _draw_levels(ax: Any, fit: FitToDraw, j: int, sign: int, rate: float, at: Any) -> None:
    scale = law_at(fit.internal, at).scale(j)
    n = fit.fitted.n
    rarest = 1 / (n * _BEYOND_THE_RECORD) if scale.extrapolates else 2 / n
    commonest = special.expit(-sign * scale.reach[sign < 0]) if scale.tail else 0.9
    chances = np.geomspace(0.99 * commonest, rarest, 8 * (_PLACES - 1) + 1)
    logits = -sign * special.logit(chances)
    periods = 1 / (rate * chances)
    ax.plot(periods, scale.values(logits), color=BLUE)
    lower, upper = fit.fitted.sample.ends(j)
    if np.array_equal(lower, upper) and not fit.fitted.data.covariates:
        # Gringorten's (1963) plotting positions.
        values = sign * np.sort(sign * lower)[::-1][:MOST_POINTS]
        seen = (np.arange(values.size) + 0.56) / (n + 0.12)
        shown = seen < commonest
        ax.plot(1 / (rate * seen[shown]), values[shown], ".", color=INK, markersize=4)
    ax.set_ylim(ax.get_ylim())  # a far end of the band would flatten all the rest
    if (band := _band(fit.internal, j, logits[::8], at)) is not None:
        ax.fill_between(periods[::8], *band, color=GREY, alpha=0.2, linewidth=0)
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")


@with_shared_arguments
def return_levels(
    fit: FitToDraw,
    *,
    per_year: float | None = None,
    tail: Any = None,
    at: Any = None,
    figure: Any = None,
) -> Any:
    """Each margin on the data's scale: the level of each return period, with its 95% band.

    A column's values are drawn too, unless it has censored cells or covariates.

    Parameters
    ----------
    fit
        A :class:`Fit`.
    tail
        ``"upper"`` or ``"lower"``, or a list or dict with one for each column.

    Returns
    -------
    Figure
        That which was drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(100, rng=1)
    >>> figure = copgof.plots.return_levels(copgof.fit(data, "gumbel", "beta"))
    """
    law_at(fit.internal, at).check_is_one_law("a picture of return levels")
    names = shown_names(fit.fitted.columns)
    rate, _ = rate_for(fit.internal, per_year)
    signs = signs_for(fit.internal, tail, list(range(len(names))))
    across = min(len(names), 3)
    down = math.ceil(len(names) / across)
    figure = figure or new_figure(4.4 * across, 3.6 * down)
    residuals = "residual of " if fit.internal.serial.are_residuals else ""
    for j, name in enumerate(names):
        ax = figure.add_subplot(down, across, j + 1)
        _draw_levels(ax, fit, j, signs[j], rate, at)
        years = f"return period in years, at {rate:g} row(s) a year"
        label(ax, fit.fitted.data.margins[j].in_words, years, residuals + name)
    return figure
