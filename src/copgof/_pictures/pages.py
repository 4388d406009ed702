"""Whole pages. Each takes a figure, or makes one, and returns it."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._report import support
from .._report.report import probability
from .._report.support import Call
from .._util.docstrings import with_shared_arguments
from .model import Positions, contours, correction, is_a_table, margins, mass, process
from .results import ComparisonToDraw, GofToDraw, VineToDraw
from .style import literal, new_figure, shown_names, with_shown_names
from .tables import comparison, components, corners, misfit
from .vine import vine

SUMMARY_SIZE = (10.5, 9.2)
COMPARISON_SIZE = (14.0, 4.9)


def _strongest_pair(result: GofToDraw) -> Positions:
    """Or the pair that the verdict blames, if it blames one."""
    failure = result.how_it_fails
    blamed = [
        m
        for m in [*(failure.misfits if failure else []), *result.worst_pairs]
        if len(m.columns) == 2
    ]
    if blamed:
        return Positions(sorted(map(result.fit.fitted.columns.index, blamed[0].columns)))
    correlation = np.abs(result.fit.fitted.sample.rank_correlation)
    pairs = itertools.combinations(range(len(correlation)), 2)
    return Positions(max(pairs, key=lambda pair: correlation[pair]))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(shown_names(names)) if len(names) <= 10 else f"{len(names)} columns"


def _title(figure: Any, *lines: str) -> None:
    wrapped = [part for line in lines for part in textwrap.wrap(line, 105)]
    figure.suptitle("\n".join(map(literal, wrapped)), fontsize="medium")


def _panels_for(result: GofToDraw) -> list[Callable[[Any], Any]]:
    """Those that apply, the most telling first."""
    fit = result.fit
    fitted = fit.fitted
    pair = _strongest_pair(result)
    is_quick = fitted.copula.dim <= 3 and not support.refusal_of(Call.PROCESS, fitted.kinds)
    is_wide = result.pair_z is not None
    panels: list[tuple[Any, Callable[[Any], Any]]] = [
        (not is_a_table(fit, pair), partial(contours, fit, pair=pair)),
        (True, partial(mass, fit, pair=pair)),
        (result.has_process, partial(process, result)),
        (not fitted.model.on_ranks and not is_wide, partial(margins, fit)),
        (fitted.family.is_adaptive, partial(correction, fit)),
        (result.corners.counts, partial(corners, result)),
        (is_wide, partial(misfit, result)),
        (
            is_quick and not result.has_process and not fitted.family.is_adaptive,
            partial(process, result),
        ),
        (True, partial(components, result)),
    ]
    return [draw for applies, draw in panels if applies][:4]


@with_shared_arguments
def summary(result: GofToDraw, figure: Any = None) -> Any:
    """The verdict over four pictures: contours, mass, joint extremes and W_n, as they apply.

    Parameters
    ----------
    result
        The result of :func:`copgof.gof`.

    Returns
    -------
    Figure
        That which was drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> figure = copgof.plots.summary(copgof.gof(data, "frank"))
    """
    figure = figure or new_figure(*SUMMARY_SIZE)
    fit = result.fit
    panels = _panels_for(result)
    layout = {2: "01", 3: "01;22", 4: "01;23"}[len(panels)]
    for place, ax in figure.subplot_mosaic(layout).items():
        panels[int(place)](ax)
    _title(
        figure,
        f"{fit.fitted.family.label} copula for {_listed(fit.fitted.columns)} ({fit.fitted.n} rows, "
        f"{fit.fitted.margins_in_words}): "
        f"{result.statistic_name} p-value {probability(result.pvalue)}",
        with_shown_names(f"Verdict: {result.verdict}", fit.fitted.columns),
    )
    return figure


@with_shared_arguments
def comparison_page(result: ComparisonToDraw, figure: Any = None) -> Any:
    """The ranking, beside the first family's contours and mass, or a vine's first trees.

    Parameters
    ----------
    result
        The result of :func:`copgof.compare`.

    Returns
    -------
    Figure
        That which was drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> figure = copgof.plots.comparison_page(copgof.compare(data, ["frank", "gumbel"]))
    """
    figure = figure or new_figure(*COMPARISON_SIZE)
    best = result.results[0]
    if isinstance(best, VineToDraw):
        left, right = figure.subfigures(1, 2, width_ratios=[1, 2])
        comparison(result, left.subplots())
        vine(best, right, sorted({edge.tree for edge in best.edges})[:2])
        return figure
    panels = figure.subplots(1, 3)
    pair = _strongest_pair(best)
    comparison(result, panels[0])
    if is_a_table(best.fit, pair):
        corners(best, panels[1])
    else:
        contours(best, panels[1], pair)
    mass(best, panels[2], pair)
    _title(
        figure,
        f"Copulas for {_listed(best.fit.fitted.columns)} ({best.fit.fitted.n} rows): "
        f"{result.labels[0]} ranks first",
    )
    return figure
