"""Pictures of one fitted model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from scipy import special

from .. import wiener
from .._util.arguments import pair_of_columns
from .._util.docstrings import with_shared_arguments
from .._util.pvalues import count_residual
from .._util.scales import LOGIT_LIMIT, logit_between, logit_of_normal, normal_score
from .._util.types import Array
from ..families._base import as_public
from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from .results import FitToDraw, GofToDraw, ProcessToDraw
from .style import BLUE, GREY, INK, RED, axes, colorbar, label, literal, shown_names

MOST_POINTS = 3000
_MODEL_SAMPLE = 200_000
_CANDIDATES = 200
_MOST_IN_A_TABLE = 10
_MOST_PLACED = 10_000
_PLACED = "tied or censored rows are drawn from the model"


class Positions(tuple[int, ...]):
    """Columns by position, even where their names are integers."""


FIRST_TWO = Positions((0, 1))


def _fit_of(model: FitToDraw | GofToDraw | ProcessToDraw) -> FitToDraw:
    return cast(FitToDraw, getattr(model, "fit", model))


def pair_of(fit: FitToDraw, pair: Sequence[int | str]) -> list[int]:
    return list(pair) if isinstance(pair, Positions) else pair_of_columns(fit.fitted.columns, pair)


def _model_sample(fit: FitToDraw, pair: list[int]) -> Array:
    return fit.fitted.copula.sample_logits(
        _MODEL_SAMPLE // fit.fitted.copula.dim, np.random.default_rng(0)
    )[pair]


def _some_rows(fit: FitToDraw, most: int) -> np.ndarray:
    return np.random.default_rng(0).permutation(fit.fitted.n)[:most]


def _placed(fit: FitToDraw, pair: list[int], most: int) -> tuple[Array, np.ndarray]:
    """Some rows' logits, and which of them are boxes. Each box is at a point drawn from the model
    within it, by picking among uniform candidates in proportion to their density."""
    rng = np.random.default_rng(0)
    rows = _some_rows(fit, most)
    lower, upper = (end[pair][:, rows][..., None] for end in fit.fitted.cell_ends())
    is_box = (lower < upper).any(axis=0).ravel()
    if not is_box.any():
        return lower[..., 0], is_box
    candidates = logit_between(lower, upper, rng.random((2, rows.size, _CANDIDATES)))
    in_order = np.ascontiguousarray(candidates[np.argsort(pair)].reshape(2, -1))
    log_density = fit.fitted.copula.pair_copula(*sorted(pair)).make_kernel().log_density(in_order)
    keys = log_density.reshape(rows.size, -1) + rng.gumbel(size=candidates.shape[1:])
    return candidates[:, np.arange(rows.size), keys.argmax(axis=1)], is_box


@with_shared_arguments
def process(model: GofToDraw | ProcessToDraw, ax: Any = None, alpha: float = 0.05) -> Any:
    """W_n as a heat map, hatched where it is beyond the KS test's critical value.

    In more than two dimensions it is the section, through the first and last columns, that holds
    the largest value. On ranks the critical value is a guide only.

    Parameters
    ----------
    model
        A :class:`GofResult` or a :class:`Process`.
    alpha
        The level of the critical value.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.process(copgof.gof(data, "frank"))
    """
    source = cast(ProcessToDraw, getattr(model, "process", model))
    values = source.values
    names = shown_names(source.fit.fitted.columns)
    peak = np.unravel_index(np.abs(values).argmax(), values.shape)
    plane = np.moveaxis(values, 0, -2)[peak[1:-1]]
    section = np.pad(plane, ((1, 0), (1, 0))).T
    critical = wiener.ks(source.dim, source.grid).isf(alpha)
    points = np.r_[0, source.axis]
    limit = max(1.2 * critical, min(source.ks, 3 * critical))
    ax = axes(ax)
    image = ax.pcolormesh(
        points, points, section[1:, 1:], cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True
    )
    if source.ks > critical:
        ax.contourf(
            points, points, np.abs(section), [critical, np.inf], colors="none", hatches=["///"]
        )
        ax.contour(points, points, np.abs(section), [critical], colors=INK, linewidths=0.8)
    colorbar(ax, image, "$W_n$")
    ax.set_aspect("equal")
    where = "hatched" if source.ks > critical else "nowhere"
    guide = ", a guide only on ranks" if source.fit.fitted.model.on_ranks else ""
    label(ax, "", f"u of {names[0]}", f"u of {names[-1]}")
    ax.set_title(f"Test process $W_n$\n({where} beyond ±{critical:.2f}{guide})", fontsize="medium")
    return ax


def empirical(values_at: Callable[[Array], Array], fit: FitToDraw, ax: Any) -> Any:
    axis = np.linspace(0, 1, 81)
    points = np.ones((axis.size, axis.size, len(fit.fitted.columns)))
    points[..., 0], points[..., -1] = np.meshgrid(axis, axis)
    values = values_at(points.reshape(axis.size**2, -1)).reshape(axis.size, -1)
    limit = np.abs(values).max()
    ax = axes(ax)
    colorbar(ax, ax.pcolormesh(axis, axis, values, cmap="RdBu_r", vmin=-limit, vmax=limit), "$η_n$")
    ax.set_aspect("equal")
    names = shown_names(fit.fitted.columns)
    return label(ax, "The empirical copula process", f"u of {names[0]}", f"u of {names[-1]}")


def _cell_counts(logits: Array, edges: Array) -> Array:
    return np.histogramdd(special.expit(logits.T), [edges, edges])[0]


def _cell_probabilities(fit: FitToDraw, pair: list[int], edges: Array) -> Array:
    copula: CopulaModel = fit.fitted.copula
    if not copula.is_compiled:
        counts = _cell_counts(_model_sample(fit, pair), edges)
        return counts / counts.sum()
    corners = np.stack(np.meshgrid(edges, edges, indexing="ij"), axis=-1)
    cdf = as_public(copula.pair_copula(*sorted(pair))).cdf(
        corners if pair[0] < pair[1] else corners[..., ::-1]
    )
    return np.diff(np.diff(cdf, axis=0), axis=1).clip(0)


def _shade(ax: Any, across: Array, up: Array, observed: Array, expected: Array) -> Array:
    """Returns how dark each cell is, from 0 to 1."""
    residuals = count_residual(observed, expected)
    limit = max(3.5, np.abs(residuals).max())
    image = ax.pcolormesh(across, up, residuals.T, cmap="RdBu_r", vmin=-limit, vmax=limit)
    colorbar(ax, image, "standard errors")
    return np.abs(residuals) / limit


def is_a_table(fit: FitToDraw, pair: Sequence[int]) -> bool:
    """Whether both columns have few values, and no others."""
    sample = fit.fitted.sample
    is_plain = all(np.array_equal(*sample.ends(j)) for j in pair) and not fit.fitted.data.covariates
    return is_plain and all(np.unique(sample.columns[j]).size <= _MOST_IN_A_TABLE for j in pair)


def _table_of_cells(fit: FitToDraw, pair: list[int], ax: Any) -> Any:
    fitted = fit.fitted
    values, firsts, codes = zip(
        *(np.unique(fitted.sample.columns[j], True, True) for j in pair), strict=True
    )
    observed = np.zeros([own.size for own in values])
    np.add.at(observed, codes, 1)
    rows = np.array(np.meshgrid(*firsts, indexing="ij")).reshape(2, -1)
    order = np.argsort(pair)
    ends = [np.take_along_axis(end[pair], rows, axis=1)[order] for end in fitted.cell_ends()]
    kernel = fitted.copula.pair_copula(*sorted(pair)).make_kernel()
    expected = fitted.n * np.exp(kernel.log_mass(*ends)).reshape(observed.shape)
    across, up = (np.arange(own.size + 1) - 0.5 for own in values)
    darkness = _shade(ax, across, up, observed, expected)
    size = "medium" if max(observed.shape) <= 5 else "xx-small"
    for cell in np.ndindex(observed.shape):
        text = f"{observed[cell]:.0f}\n({expected[cell]:.0f})"
        color = "white" if darkness[cell] > 0.6 else INK
        ax.text(*cell, text, ha="center", va="center", fontsize=size, color=color)
    for j, own, axis in zip(pair, values, (ax.xaxis, ax.yaxis), strict=True):
        categories = fitted.sample.categories.get(fitted.columns[j])
        names = [str(categories[round(v)]) if categories else f"{v:.4g}" for v in own]
        axis.set_ticks(range(own.size), list(map(literal, shown_names(names))), fontsize="small")
    names = shown_names(fitted.columns)
    return label(ax, "Rows observed (and expected)", names[pair[0]], names[pair[1]])


@with_shared_arguments
def mass(
    model: FitToDraw | GofToDraw | ProcessToDraw,
    ax: Any = None,
    pair: Sequence[int | str] = FIRST_TWO,
) -> Any:
    """Where the data has more or less mass than the model, in standard errors of each cell.

    Two columns with few values are drawn as their own table, observed against expected.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.mass(copgof.fit(data, "frank"))
    """
    fit = _fit_of(model)
    chosen = pair_of(fit, pair)
    if is_a_table(fit, chosen):
        return _table_of_cells(fit, chosen, axes(ax))
    logits, is_box = _placed(fit, chosen, _MOST_PLACED)
    if not is_box.any():
        logits = fit.fitted.logits[chosen]
    edges = np.linspace(0, 1, int(np.clip(np.sqrt(logits.shape[1] / 8), 4, 20)) + 1)
    observed = _cell_counts(logits, edges)
    expected = logits.shape[1] * _cell_probabilities(fit, chosen, edges)
    ax = axes(ax)
    _shade(ax, edges, edges, observed, expected)
    ax.set_aspect("equal")
    return label(
        ax,
        "Data against the model (red: more data)" + (f"\n({_PLACED})" if is_box.any() else ""),
        *(f"u of {shown_names(fit.fitted.columns)[j]}" for j in chosen),
    )


@with_shared_arguments
def contours(
    model: FitToDraw | GofToDraw | ProcessToDraw,
    ax: Any = None,
    pair: Sequence[int | str] = FIRST_TWO,
) -> Any:
    """The ranks as normal scores, under contours that hold 50%, 80%, 95% and 99% of the model.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.contours(copgof.fit(data, "frank"))
    """
    fit = _fit_of(model)
    chosen = pair_of(fit, pair)
    logits, is_box = _placed(fit, chosen, MOST_POINTS)
    if not is_box.any():
        logits = fit.fitted.sample.ranks.logits[chosen][:, _some_rows(fit, MOST_POINTS)]
    shown = normal_score(logits)
    reach = max(3.6, np.abs(shown).max() + 0.2)
    axis = np.linspace(-reach, reach, 241)
    mesh = np.array(np.meshgrid(axis, axis)).reshape(2, -1)
    logits = logit_of_normal(mesh if chosen[0] < chosen[1] else mesh[::-1])
    density = np.exp(
        fit.fitted.copula.pair_copula(*sorted(chosen)).make_kernel().log_density(logits)
        - (mesh**2).sum(axis=0) / 2
    )
    ordered = np.sort(density)
    levels = np.unique(np.interp([0.01, 0.05, 0.2, 0.5], ordered.cumsum() / ordered.sum(), ordered))
    ax = axes(ax)
    ax.scatter(*shown[:, ~is_box], s=7, color=INK, alpha=0.45, linewidths=0, rasterized=True)
    if is_box.any():
        ax.scatter(
            *shown[:, is_box],
            s=9,
            facecolors="none",
            edgecolors=GREY,
            linewidths=0.5,
            rasterized=True,
        )
    ax.contour(axis, axis, density.reshape(axis.size, -1), levels, colors=BLUE, linewidths=1.1)
    ax.set_aspect("equal")
    title = f"{fit.fitted.family.label}: 50, 80, 95 and 99% regions"
    if is_box.any():
        title += "\n(rings: tied or censored rows, drawn from the model)"
    if fit.fitted.n > MOST_POINTS:
        title += f"\n({MOST_POINTS} of {fit.fitted.n} rows shown)"
    if not fit.fitted.copula.knows_pair(*chosen):
        title += "\n(of a Gaussian stand-in for this pair)"
    return label(
        ax, title, *(f"normal score of {shown_names(fit.fitted.columns)[j]}" for j in chosen)
    )


def _quantile_pairs(
    fit: FitToDraw, j: int, ranks: np.ndarray, expected: Array
) -> tuple[Array, Array]:
    """Where cells are intervals, the nonparametric cdf and the fitted one at their upper ends."""
    lower, upper = (ends[j] for ends in fit.fitted.cell_ends())
    if np.array_equal(lower, upper):
        return expected, normal_score(np.sort(fit.fitted.logits[j])[ranks - 1])
    ends = np.unique([fit.fitted.sample.cells(j).upper, upper], axis=1)
    ends = ends[:, (np.abs(ends) < LOGIT_LIMIT).all(axis=0)]
    first, second = normal_score(ends[:, :: 1 + ends.shape[1] // MOST_POINTS])
    return first, second


@with_shared_arguments
def margins(model: FitToDraw | GofToDraw | ProcessToDraw, ax: Any = None) -> Any:
    """A QQ-plot of every fitted margin, on the normal scale, with a pointwise 95% band.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.margins(copgof.fit(data, "gumbel", "beta"))
    """
    fit = _fit_of(model)
    if fit.fitted.model.on_ranks:
        raise ValueError('a fit on ranks has no margins to plot; fit with margins="norm" or "auto"')
    # Every rank in the tails, and fewer toward the middle.
    lower = np.geomspace(1, fit.fitted.n / 2, 250).round()
    ranks = np.unique(np.r_[lower, fit.fitted.n + 1 - lower]).astype(int)
    band = special.ndtri(
        special.betaincinv(ranks, fit.fitted.n + 1 - ranks, [[0.025], [0.5], [0.975]])
    )
    ax = axes(ax)
    ax.fill_between(band[1], band[0], band[2], color=GREY, alpha=0.2, linewidth=0)
    ax.plot(band[1], band[1], color=GREY, linewidth=0.8)
    listed = fit.fitted.model.parametric_margins
    colors = [BLUE, RED] if len(listed) == 2 else [None] * len(listed)
    lines = [
        ax.plot(*_quantile_pairs(fit, j, ranks, band[1]), ".", markersize=4, color=color)[0]
        for (j, _, _), color in zip(listed, colors, strict=True)
    ]
    names = [
        literal(f"{shown_names(fit.fitted.columns)[j]}: {margin.name}") for j, margin, _ in listed
    ]
    ax.legend(lines, names, frameon=False, fontsize="small")
    ax.set_box_aspect(1)
    return label(ax, "Margins", "expected normal score", "observed, through the fitted margin")


@with_shared_arguments
def correction(model: FitToDraw | GofToDraw, ax: Any = None) -> Any:
    """Where a flexible copula adds mass to its base, and where it removes mass, beside the data.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Mixture([copgof.Frank(9.0), copgof.Frank(-9.0)], (0.7, 0.3)).rvs(500, rng=1)
    >>> ax = copgof.plots.correction(copgof.fit(data, "flexible"))
    """
    fit = _fit_of(model)
    if not isinstance(fit.fitted.copula, FlexibleModel):
        raise ValueError('only a flexible copula has a correction; fit "flexible" to two columns')
    ax = axes(ax)
    scores = np.linspace(-3.2, 3.2, 129)
    grid = logit_of_normal(np.array(np.meshgrid(scores, scores))).reshape(2, -1)
    of_the_copula, of_base = (
        c.make_kernel().log_density(grid) for c in (fit.fitted.copula, *fit.fitted.copula.parts)
    )
    normal = np.exp(-np.add.outer(scores**2, scores**2) / 2) / (2 * np.pi)
    added = (np.exp(of_the_copula) - np.exp(of_base)).reshape(normal.shape) * normal
    most = max(np.abs(added).max(), 1e-3)
    image = ax.pcolormesh(scores, scores, added, cmap="RdBu_r", vmin=-most, vmax=most)
    colorbar(ax, image, "density added")
    points = normal_score(_placed(fit, [0, 1], MOST_POINTS)[0])
    ax.plot(*points, ".", color=INK, markersize=1.5, alpha=0.4, scalex=False, scaley=False)
    first, second = (f"normal score of {name}" for name in shown_names(fit.fitted.columns))
    return label(ax, f"The correction to {fit.fitted.copula.parts[0].label}", first, second)
