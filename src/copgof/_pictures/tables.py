"""Pictures of many p-values."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colors

from .._report.report import LEVEL
from .._util.docstrings import with_shared_arguments
from .results import ComparisonToDraw, GofToDraw, PairwiseToDraw, StudyToDraw
from .style import (
    BLUE,
    GREY,
    INK,
    RED,
    axes,
    colorbar,
    label,
    literal,
    shown_names,
    with_shown_names,
)

#: The most columns whose p-values are written in their cells, and whose names all fit.
_MOST_WRITTEN = 12
_MOST_TICKS = 34
_MOST_BARS = 12


#: The components whose names are those of the method, and not of what they find.
_DIRECTIONS = {
    "pooled terms": "what all pairs share",
    "terms of each triple": "three columns together",
    "low-order terms": "broad shape",
    "high-order terms": "finer shape",
    "width of the ridge": "spread about the diagonal",
    "skew of the ridge": "lean about the diagonal",
    "shape of the ridge": "shape about the diagonal",
    "growth with the radius, by column": "heavy joint tails, by column",
    "size of the radius": "how closely columns move",
    "spread of the radius": "calm and wild rows",
    "skew of the radius": "very wild rows",
    "tails of the radius": "very calm or wild rows",
    "radius in joint extremes": "scatter in joint extremes",
    "radius against the common factor": "scatter in highs against lows",
    "skew of the common factor": "joint highs against lows",
}


def _direction_in_words(name: str, result: GofToDraw) -> str:
    """A component that is named for a family looks in that family's direction."""
    if name == result.fit.fitted.family.label:
        return f"toward another {name}"
    return f"toward {name}" if name[0].isupper() else _DIRECTIONS.get(name, name)


def _brief(pvalue: float) -> str:
    return "<0.001" if pvalue < 0.001 else f"{pvalue:.3f}"


@with_shared_arguments
def study(result: StudyToDraw, ax: Any = None) -> Any:
    """A PP-plot: the share of samples rejected at each level. A true null follows the diagonal.

    Parameters
    ----------
    result
        The result of :func:`copgof.study`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> ax = copgof.plots.study(copgof.study(copgof.Frank(3.0), "frank", 50, 20, rng=0))
    """
    ax = axes(ax)
    levels = np.linspace(0, 1, 501)
    spread = 1.96 * np.sqrt(levels * (1 - levels) / (result.n_samples - result.n_failed))
    ax.fill_between(levels, levels - spread, levels + spread, color=GREY, alpha=0.25, linewidth=0)
    lines = [
        ax.plot(levels, np.searchsorted(np.sort(pvalues), levels, "right") / pvalues.size)[0]
        for pvalues in result.pvalues.values()
    ]
    ax.legend(lines, [literal(name) for name in result.pvalues], frameon=False, loc="lower right")
    ax.set(xlim=(0, 1), ylim=(0, 1.01), aspect="equal")
    return label(ax, f"{result.description}, n = {result.n}", "level", "share rejected")


@with_shared_arguments
def comparison(result: ComparisonToDraw, ax: Any = None) -> Any:
    """Each family's distance from the best AIC, or BIC, with its p-value.

    Parameters
    ----------
    result
        The result of :func:`copgof.compare`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.comparison(copgof.compare(data, ["frank", "gumbel"]))
    """
    criterion = "bic" if result.sort == "bic" else "aic"
    values = np.array([getattr(r.fit, criterion) for r in result.results])
    gaps = values - values.min()
    rows = np.arange(len(result.results))
    ax = axes(ax, 6.4, 1.4 + 0.3 * len(result.results))
    shades = [BLUE if r.pvalue >= LEVEL else RED for r in result.results]
    ax.hlines(rows, 0, gaps, colors=shades, linewidth=1.2)
    ax.scatter(gaps, rows, color=shades, zorder=3, clip_on=False)
    for row, gap, tested in zip(rows, gaps, result.results, strict=True):
        text = f"p {'' if tested.pvalue < 0.001 else '= '}{_brief(tested.pvalue)}"
        ax.annotate(
            text, (gap, row), (7, 0), textcoords="offset points", va="center", fontsize="small"
        )
    ax.set_yticks(rows, [literal(name) for name in result.labels])
    ax.set(xlim=(0, 1.28 * max(gaps.max(), 1)), ylim=(len(result.results) - 0.4, -0.6))
    ax.spines[["top", "right"]].set_visible(False)
    return label(ax, "Families (red: rejected at 5%)", f"{criterion.upper()} above the best", "")


def _name_ticks(ax: Any, across: Sequence[str], down: Sequence[str]) -> None:
    """Every name while they fit, and else every few."""
    step = -(-len(across) // _MOST_TICKS)
    size = "medium" if len(across) < _MOST_WRITTEN else "xx-small"
    for axis, names in ((ax.xaxis, across), (ax.yaxis, down)):
        shown = [literal(name) for name in names[::step]]
        axis.set_ticks(range(0, len(names), step), shown, fontsize=size)
    for text in ax.get_xticklabels():
        text.set(rotation=45 if len(across) < _MOST_WRITTEN else 90, ha="right", va="center")
        text.set_rotation_mode("anchor")


@with_shared_arguments
def pairwise(result: PairwiseToDraw, ax: Any = None) -> Any:
    """The matrix of adjusted p-values. Red pairs are rejected at 5%.

    Parameters
    ----------
    result
        The result of :func:`copgof.pairwise`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0, dim=3).rvs(300, rng=1)
    >>> ax = copgof.plots.pairwise(copgof.pairwise(data, "frank"))
    """
    names = result.columns
    size = len(result.columns) - 1
    matrix = np.full((size, size), np.nan)
    side = min(0.6 * size, 8)
    ax = axes(ax, 3 + side, 2 + side)
    for pair, pvalue in result.adjusted.items():
        column = names.index(pair[0])
        row = names.index(pair[1]) - 1
        matrix[row, column] = np.log10(max(pvalue, 1e-6))
        if size < _MOST_WRITTEN:
            color = "white" if pvalue < 3e-5 or pvalue > 0.45 else INK
            ax.text(
                column, row, _brief(pvalue), ha="center", va="center", fontsize="small", color=color
            )
    image = ax.imshow(matrix, cmap="RdBu", norm=colors.TwoSlopeNorm(np.log10(LEVEL), -6, 0))
    colorbar(ax, image, "log10 of the p-value")
    shown = shown_names(names)
    _name_ticks(ax, shown[:-1], shown[1:])
    ax.spines[["top", "right"]].set_visible(False)
    return label(ax, f"{result.label} copula on each pair: adjusted p-values", "", "")


@with_shared_arguments
def misfit(result: GofToDraw, ax: Any = None) -> Any:
    """Draw each pair's largest departure beyond ten columns, with the worst columns first.

    Parameters
    ----------
    result
        The result of :func:`copgof.gof`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0, dim=11).rvs(300, rng=1)
    >>> ax = copgof.plots.misfit(copgof.gof(data, "frank"))
    """
    z = result.pair_z
    if z is None:
        raise ValueError("this picture is for more than ten columns; use plots.mass for a pair")
    named = [result.fit.fitted.columns.index(worst.columns[0]) for worst in result.worst_columns]
    order = list(dict.fromkeys([*named, *np.argsort(-(z**2).sum(axis=1), kind="stable").tolist()]))
    ax = axes(ax, 7, 6)
    image = ax.imshow(
        z[np.ix_(order, order)], cmap="Reds", vmin=2, vmax=max(5, min(z.max(), 12)), origin="upper"
    )
    colorbar(ax, image, "standard errors")
    shown = np.take(shown_names(result.fit.fitted.columns), order).tolist()
    _name_ticks(ax, shown, shown)
    return label(ax, "Each pair's largest departure (worst columns first)", "", "")


@with_shared_arguments
def components(result: GofToDraw, ax: Any = None) -> Any:
    """The evidence along each of the omnibus test's rivals and groups of terms.

    Parameters
    ----------
    result
        The result of :func:`copgof.gof`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.components(copgof.gof(data, "frank"))
    """
    by_pvalue = sorted(result.omnibus_components.items(), key=lambda entry: -entry[1])[-_MOST_BARS:]
    evidence = [-np.log10(max(pvalue, 1e-300)) for _, pvalue in by_pvalue]
    ax = axes(ax)
    is_rejected = result.pvalue < LEVEL
    ax.barh(
        range(len(evidence)),
        evidence,
        color=[RED if is_rejected and e > 2.3 else GREY for e in evidence],
        tick_label=[_direction_in_words(name, result) for name, _ in by_pvalue],
    )
    ax.set_xlim(0, max(3, 1.05 * max(evidence)))
    ax.tick_params(axis="y", labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)
    meaning = "red: p < 0.005" if is_rejected else "in all, no more than chance"
    return label(ax, f"The strongest evidence\n({meaning})", "−log10 of its own p-value", "")


@with_shared_arguments
def corners(result: GofToDraw, ax: Any = None) -> Any:
    """The counts of joint extremes, each beside the range that the model allows.

    Parameters
    ----------
    result
        The result of :func:`copgof.gof`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.corners(copgof.gof(data, "frank"))
    """
    counts = result.corners.counts
    ax = axes(ax)
    for row, count in enumerate(counts):
        ax.plot(
            [count.low, count.high],
            [row, row],
            color=BLUE,
            alpha=0.3,
            linewidth=9,
            solid_capstyle="butt",
        )
        ax.plot(count.expected, row, "|", color=BLUE, markersize=12)
        color = RED if count.surprise and result.pvalue < LEVEL else INK
        ax.plot(count.observed, row, "o", color=color, clip_on=False)
    events = [
        with_shown_names(c.event, result.fit.fitted.columns).replace(" were ", " ") for c in counts
    ]
    wrapped = ["\n".join(map(literal, textwrap.wrap(e, 26, max_lines=3))) for e in events]
    ax.set_yticks(range(len(counts)), wrapped, fontsize="small")
    ax.set(xlim=(0, None), ylim=(max(len(counts), 1) - 0.5, -0.5))
    ax.spines[["top", "right"]].set_visible(False)
    return label(ax, "Joint extremes: the data (dots)\nand the model's 95% range", "rows", "")
