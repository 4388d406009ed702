"""Whole pages. Each takes a figure, or makes one, and returns it."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._report import support
from .._report.report import probability
from .._report.support import Call
from .._util.docstrings import with_shared_arguments
from .model import Positions, contours, correction, margins, mass, process
from .results import ComparisonToDraw, GofToDraw, VineToDraw
from .style import literal, new_figure, shown_names, with_shown_names
from .tables import comparison, components, misfit
from .vine import vine

SUMMARY_SIZE = (10.5, 9.2)
COMPARISON_SIZE = (14.0, 4.9)


def _strongest_pair(result: GofToDraw) -> Positions:
    """Or, of many columns, the one that fits worst."""
    if result.worst_pairs:
        return Positions(map(result.fit.fitted.columns.index, result.worst_pairs[0].columns))
    correlation = np.abs(result.fit.fitted.sample.rank_correlation)
    pairs = itertools.combinations(range(len(correlation)), 2)
    return Positions(max(pairs, key=lambda pair: correlation[pair]))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(shown_names(names)) if len(names) <= 10 else f"{len(names)} columns"


def _title(figure: Any, *lines: str) -> None:
    wrapped = [part for line in lines for part in textwrap.wrap(line, 115)]
    figure.suptitle("\n".join(map(literal, wrapped)), fontsize="medium")


def _evidence(result: GofToDraw, panels: Any) -> None:
    """The last two panels."""
    fit = result.fit
    is_quick = fit.fitted.copula.dim <= 3 and not support.refusal_of(Call.PROCESS, fit.fitted.kinds)
    has_process = result.has_process or is_quick
    has_margins = not fit.fitted.model.on_ranks and result.pair_z is None
    if has_process:
        process(result, panels[3])
    if has_margins:
        margins(fit, panels[2])
    if not (has_margins and has_process):
        components(result, panels[3 if has_margins else 2])
    if result.pair_z is not None:
        misfit(result, panels[3])
    elif not (has_margins or has_process):
        panels[3].remove()


@with_shared_arguments
def summary(result: GofToDraw, figure: Any = None) -> Any:
    """The verdict over four pictures: contours, mass, W_n, and the margins or the evidence.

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
    panels = figure.subplots(2, 2).ravel()
    pair = _strongest_pair(result)
    contours(fit, panels[0], pair)
    mass(fit, panels[1], pair)
    if fit.fitted.family.is_adaptive:
        correction(fit, panels[3])
        components(result, panels[2])
    else:
        _evidence(result, panels)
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
    contours(best, panels[1], pair)
    mass(best, panels[2], pair)
    _title(
        figure,
        f"Copulas for {_listed(best.fit.fitted.columns)} ({best.fit.fitted.n} rows): "
        f"{result.labels[0]} ranks first",
    )
    return figure
