"""The trees of a vine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from .._report.report import probability
from .._util.docstrings import with_shared_arguments
from .._util.types import Array
from .results import EdgeToDraw, VineToDraw
from .style import GREY, INK, RED, label, literal, new_figure, shown_names

VINE_SIZE = (13.0, 9.0)
_MOST_TREES = 6
_MOST_LABELLED = 24
_ORANGE = "#e08214"


def _positions(count: int, joins: Sequence[tuple[int, int]]) -> Array:
    """Points whose distances are near those along the tree, by stress majorization."""
    graph = np.zeros((count, count))
    graph[*np.transpose(joins)] = 1
    distances = csgraph.shortest_path(graph, directed=False)
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    angles = np.empty(count)
    angles[csgraph.depth_first_order(graph, 0, directed=False)[0]] = np.arange(count)
    points = np.c_[np.cos(2 * np.pi * angles / count), np.sin(2 * np.pi * angles / count)]
    for _ in range(100):
        gaps = points[:, None] - points
        pulls = weights * distances / (np.linalg.norm(gaps, axis=2) + 1e-9)
        points = inverse @ (pulls[..., None] * gaps).sum(axis=1)
    return points


def _edge_style(edge: EdgeToDraw) -> dict[str, Any]:
    color = RED if edge.has_wrong_family else _ORANGE if edge.breaks_simplifying else GREY
    line = "--" if edge.breaks_simplifying else "-"
    return {"color": color, "linestyle": line, "linewidth": 1 if color == GREY else 3}


def _draw_tree(ax: Any, result: VineToDraw, tree: int) -> None:
    columns = result.fit.fitted.columns
    shown = dict(zip(columns, shown_names(columns), strict=True))
    # A node is a set of columns, and is named by the two that its own edge joined.
    names = {frozenset([name]): shown[name] for name in columns} if tree == 1 else {}
    for edge in (edge for edge in result.edges if edge.tree == tree - 1):
        names[frozenset(edge.columns + edge.given)] = "\n".join(shown[c] for c in edge.columns)
    nodes = list(names)
    edges = [edge for edge in result.edges if edge.tree == tree]
    joins = [
        (nodes.index(frozenset((a, *edge.given))), nodes.index(frozenset((b, *edge.given))))
        for edge in edges
        for a, b in [edge.columns]
    ]
    points = _positions(len(nodes), joins)
    size = "small" if len(nodes) <= 8 else "xx-small"
    text = {"ha": "center", "va": "center", "fontsize": size}
    for edge, join in zip(edges, joins, strict=True):
        style = _edge_style(edge)
        ends = points[list(join)]
        ax.plot(*ends.T, **style)
        if style["color"] != GREY or len(nodes) <= 8:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85}
            ax.text(*ends.mean(axis=0), edge.family, color=style["color"], bbox=box, **text)
    for point, name in zip(points, names.values(), strict=True):
        if tree == 1 or len(nodes) <= _MOST_LABELLED:
            box = {"boxstyle": "round,pad=0.2", "facecolor": "#eef2f7", "edgecolor": "none"}
            ax.text(*point, "\n".join(map(literal, name.split("\n"))), color=INK, bbox=box, **text)
    ax.margins(0.12)
    label(ax, f"Tree {tree}", "", "").set_axis_off()


@with_shared_arguments
def vine(result: VineToDraw, figure: Any = None, trees: Sequence[int] | None = None) -> Any:
    """The trees, with a wrong family in red and a broken simplifying assumption dashed.

    By default it draws six at most: those with failing edges, and then the first ones.

    Parameters
    ----------
    result
        The result of :func:`copgof.gof`.
    trees
        Those to draw, counting from 1.

    Returns
    -------
    Figure
        That which was drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0, dim=3).rvs(300, rng=1)
    >>> figure = copgof.plots.vine(copgof.gof(data, "vine"))
    """
    every = range(1, max((edge.tree for edge in result.edges), default=0) + 1)
    if trees is None:
        failing = [edge.tree for edge in result.failing_edges]
        trees = sorted(list(dict.fromkeys([*every[:1], *failing, *every]))[:_MOST_TREES])
    if not trees or not set(trees) <= set(every):
        raise ValueError(f"trees must be among the vine's {len(every)} tree(s), counting from 1")
    figure = figure or new_figure(*VINE_SIZE)
    across = math.ceil(math.sqrt(len(trees)))
    for place, tree in enumerate(trees, 1):
        _draw_tree(figure.add_subplot(math.ceil(len(trees) / across), across, place), result, tree)
    figure.suptitle(
        f"Vine: p-value {probability(result.pvalue)}. Red: a wrong family. Dashed: a copula that "
        "varies with the columns given.",
        fontsize="medium",
    )
    return figure
