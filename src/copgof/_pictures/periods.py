"""Contours of return periods, on the data's own scale."""

from __future__ import annotations

import contextlib
import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from scipy import special

from .._data.censoring import representatives
from .._data.conditions import box_of, just_below
from .._predict.at import law_at
from .._predict.chances import KINDS, levels_by_column, rate_for, signs_for
from .._predict.contours import design_event, period_of
from .._predict.joint import JointModel
from .._predict.law import JointLaw
from .._report.notes import Note, warn_of
from .._report.support import Kind
from .._report.text import listed
from .._util import arguments
from .._util.docstrings import with_shared_arguments
from .._util.types import Array
from ..exceptions import collecting
from .model import FIRST_TWO, MOST_POINTS, pair_of
from .results import FitToDraw
from .style import BLUE, GREY, RED, axes, label, literal, shown_names

_SIDE = 60
_PLACES_IN_A_BAND = 7
_TITLES = {"and": "both are exceeded", "or": "either is exceeded", "kendall": "Kendall's"}


def _axis(law: JointLaw, n: int, j: int, sign: int, rarest: float) -> tuple[Array, Array]:
    """Values of a column, with their logits turned by the sign. Ranks reach only as far as the
    data, and a model of one corner starts at its threshold."""
    scale = law.scale(j)
    reach = math.log(n)
    top = max(reach, math.log(3 / rarest)) if scale.extrapolates else reach - 1
    bottom = sign * scale.reach[sign < 0] + 1e-6 if scale.tail else -reach
    values = np.unique(scale.values(sign * np.linspace(bottom, top, _SIDE)))
    values = values[np.isfinite(values)]
    if values.size < 2:
        raise ValueError(f"{scale.label} has too few values for contours")
    return values, sign * np.array([scale.logit(v if sign > 0 else just_below(v)) for v in values])


def _chances(law: JointLaw, signs: dict[int, int], logits: Array, kind: str) -> Array:
    if kind == "and":
        return law.turned(signs).above(logits)
    below = law.turned(signs).below(logits)
    if kind == "or":
        return 1 - below
    for j, sign in signs.items():  # a contour below a threshold's level runs through the body
        if law.scale(j).tail:
            below[below < special.expit(sign * law.scale(j).reach[sign < 0])] = np.nan
    knots = np.linspace(-4, 14, 37)
    beyond = law.beyond_contours(signs, special.expit(knots)).clip(1e-300)
    return np.exp(np.interp(special.logit(below.clip(1e-9, 1 - 1e-9)), knots, np.log(beyond)))


def _height_at(
    point: Array, model: JointModel, at: Any, signs: dict[int, int], chosen: list[int], kind: str
) -> float:
    """The log of the period there, in rows."""
    law = law_at(model, at)
    logits = [
        [signs[j] * law.scale(j).logit(value)]
        for j, value in sorted(zip(chosen, point, strict=True))
    ]
    chance = _chances(law, signs, np.array(logits), kind).item()
    return -math.log(chance if chance > 1e-12 else 1e-12)


def _draw_band(
    ax: Any,
    joint: JointModel,
    height_at: Callable[[Array, JointModel], float],
    contour: Array,
    grid: tuple[Array, Array, Array],
    color: Any,
) -> None:
    """The levels whose 95% interval holds a contour's period. ``grid`` has the two axes, and the
    log of each point's period over that one. Intervals are found at a few places, and spread."""
    x, y, excess = grid
    points = contour[np.linspace(0, len(contour) - 1, _PLACES_IN_A_BAND).astype(int)]
    with collecting():
        reaches = [joint.reaches(partial(height_at, point), 0.95) for point in points]
    if reaches[0] is None:
        return
    across = np.subtract.outer(np.arange(x.size), x.searchsorted(points[:, 0]))
    up = np.subtract.outer(np.arange(y.size), y.searchsorted(points[:, 1]))
    weights = 1 / (1 + up[:, None] ** 2 + across**2.0) ** 2
    near = weights @ np.array(reaches).clip(0, 30) / weights.sum(axis=-1, keepdims=True)
    slack = np.minimum(near[..., 0] - excess, near[..., 1] + excess)
    ax.contourf(x, y, slack, [0, np.inf], colors=[color], alpha=0.15)
    ax.fill_between([], [], color=color, alpha=0.15, linewidth=0, label="its 95% band")


def _mark_design_events(
    ax: Any, joint: JointModel, years: list[float], at: Any, **asked: Any
) -> None:
    """``asked`` holds the other arguments of ``period_of``."""
    events = []
    for period in years:
        with contextlib.suppress(ValueError), collecting():  # as for counts, which have none
            event = design_event(joint, period_of(joint, period, **asked), 1, at, None, None)
            events.append(event.value)
    if events:
        ax.plot(*np.transpose(events), "D", color=BLUE, markersize=4, label="design events")


def _draw_rows(ax: Any, fit: FitToDraw, law: JointLaw, chosen: list[int]) -> None:
    """A limit is a triangle that points to where the value lies, and an interval is a ring.
    With covariates, each row is drawn where it would lie at those of the contours."""
    some = slice(None, None, 1 + fit.fitted.n // MOST_POINTS)
    ends = fit.fitted.sample.all_ends[:, chosen, some]
    if fit.fitted.data.covariates:
        logits = np.array(fit.fitted.cell_ends())[:, chosen, some]
        values = np.stack(
            [[law.scale(j).values(end) for end in logits[:, at]] for at, j in enumerate(chosen)],
            1,
        )
        ends = np.where(np.isinf(ends), ends, values)
    (left, bottom), (right, top) = ends[..., ~fit.fitted.sample.gaps[chosen, some].any(axis=0)]
    x = representatives(left, right)
    y = representatives(bottom, top)
    is_censored = (left < right) | (bottom < top)
    is_open = dict(zip("<>v^", np.isinf([left, right, bottom, top]), strict=True))
    ax.plot(x[~is_censored], y[~is_censored], ".", color=GREY, markersize=3, alpha=0.6)
    marks = is_open | {"o": is_censored & ~np.any(list(is_open.values()), axis=0)}
    for at, (mark, rows) in enumerate(item for item in marks.items() if item[1].any()):
        style = {"color": GREY, "markersize": 3.5, "fillstyle": "none", "markeredgewidth": 0.6}
        ax.plot(x[rows], y[rows], mark, label=None if at else "censored", **style)


def _place_of(fit: FitToDraw, event: Any, chosen: list[int]) -> list[float]:
    box = box_of(
        levels_by_column(fit.internal, event),
        fit.fitted.columns,
        "event",
        fit.fitted.sample.categories,
    )
    if not set(chosen) <= set(box):
        raise ValueError("event needs a level for each of the two columns that are drawn")
    return [box[j].high for j in chosen]


def _say_what_is_missing(ax: Any, fit: FitToDraw, chosen: list[int], missing: list[float]) -> None:
    reaches_on = all(fit.internal.scale(j).extrapolates for j in chosen)
    reason = (
        "no levels have it" if reaches_on else "it lies beyond the data, where ranks say nothing"
    )
    reason += ", or it is short of the thresholds" if Kind.TAIL in fit.fitted.kinds else ""
    note = Note("unreached contours", periods=listed([f"{t:g}" for t in missing]), reason=reason)
    note.warn()
    words = f"No contour for {note.facts['periods']} years"
    ax.plot([], [], " ", label=textwrap.fill(words, 16))


@with_shared_arguments
def return_periods(
    fit: FitToDraw,
    periods: Sequence[float] = (2, 5, 10, 25, 50, 100),
    kind: str = "and",
    *,
    per_year: float | None = None,
    pair: Sequence[int | str] = FIRST_TWO,
    tail: Any = None,
    event: Any = None,
    at: Any = None,
    ax: Any = None,
) -> Any:
    """The data, with the curve of levels that have each return period, and its design event.

    The rarest curve has its 95% band.

    Parameters
    ----------
    fit
        A :class:`Fit`.
    periods
        Those to draw. A warning names any that cannot be reached.
    tail
        ``"upper"`` or ``"lower"``, or a list or dict with one for each column.
    event
        Levels to mark, as for ``Fit.return_period``.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.return_periods(copgof.fit(data, "gumbel"), [5, 10])
    """
    kind = arguments.choice("kind", kind, KINDS)
    chosen = pair_of(fit, pair)
    rate, _ = rate_for(fit.internal, per_year)
    years = sorted({arguments.between("a period", period, 0, math.inf) for period in periods})
    if not (years and fit.fitted.copula.knows_pair(*chosen)):
        raise ValueError(
            "contours need at least one period, and a pair whose copula the model knows"
        )
    law = law_at(fit.internal, at)
    law.check_is_one_law("a picture of return periods")
    signs = signs_for(fit.internal, tail, chosen)
    rarest = 1 / (rate * years[-1])
    (x, of_x), (y, of_y) = (_axis(law, fit.fitted.n, j, signs[j], rarest) for j in chosen)
    logits = np.array(np.meshgrid(of_x, of_y)).reshape(2, -1)[np.argsort(chosen)]
    chances = _chances(law, signs, logits, kind).clip(1e-12)
    ax = axes(ax, 6.8, 4.6)
    heights = -np.log(rate * chances).reshape(y.size, x.size)
    _draw_rows(ax, fit, law, chosen)
    reached = [t for t in years if np.nanmin(heights) < math.log(t) < np.nanmax(heights)]
    # The periods are in a legend beside the axes, where nothing can clip or cover them.
    for period, color in zip(
        reached[::-1], colormaps["viridis"](np.linspace(0, 0.85, len(reached))), strict=True
    ):
        line = ax.contour(
            x, y, heights, [math.log(period)], colors=[color], linewidths=1.3, linestyles="solid"
        )
        ax.plot([], [], color=color, label=f"{period:g} years")
        if period == reached[-1]:
            points = np.concatenate(line.allsegs[0])
            height_at = partial(_height_at, at=at, signs=signs, chosen=chosen, kind=kind)
            _draw_band(
                ax, fit.internal, height_at, points, (x, y, heights - math.log(period)), color
            )
    if missing := [t for t in years if t not in reached]:
        _say_what_is_missing(ax, fit, chosen, missing)
    names = [fit.fitted.columns[j] for j in chosen]
    _mark_design_events(
        ax, fit.internal, years, at, kind=kind, per_year=rate, tail=tail, pair=names
    )
    if event is not None:
        ax.plot(*_place_of(fit, event, chosen), "*", color=RED, markersize=11, label="the event")
    for j, axis in zip(chosen, (ax.xaxis, ax.yaxis), strict=True):
        if categories := fit.fitted.sample.categories.get(fit.fitted.columns[j]):
            axis.set_ticks(
                range(len(categories)), [literal(str(category)) for category in categories]
            )
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    warn_of(fit.internal.doubts + fit.fitted.sample.serial.notes_on_a_period())
    shown = shown_names(fit.fitted.columns)
    model = f"{fit.fitted.family.label} copula{law.where}, {rate:g} row(s) a year"
    residuals = ", in residuals" if fit.internal.serial.are_residuals else ""
    title = f"Return periods in years: {_TITLES[kind]}\n{model}{residuals}"
    return label(ax, title, shown[chosen[0]], shown[chosen[1]])
