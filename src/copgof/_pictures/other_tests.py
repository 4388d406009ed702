"""Pictures of the tests that need no family, of Vuong's test, and of changes in the dependence."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .._report.report import LEVEL, probability
from .._util.docstrings import with_shared_arguments
from .results import ChangePointToDraw, ConstancyToDraw, ShapeToDraw, VuongToDraw
from .style import BLUE, GREY, INK, RED, axes, colorbar, label, literal, shown_names


@with_shared_arguments
def shape(result: ShapeToDraw, ax: Any = None) -> Any:
    """The empirical copula of the worst pair, less what the hypothesis makes of it.

    Parameters
    ----------
    result
        The result of a test of shape.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.shape(copgof.shape.radial_symmetry(data))
    """
    ax = axes(ax)
    limit = max(np.abs(result.surface).max(), 1 / np.sqrt(result.n))
    image = ax.imshow(
        result.surface, origin="lower", extent=(0, 1, 0, 1), cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    colorbar(ax, image, "departure of the empirical copula")
    first, second = shown_names(result.worst_pair)
    title = f"{result.title}: p-value {probability(result.pvalue)}"
    return label(ax, title, f"u of {first}", f"u of {second}")


@with_shared_arguments
def vuong(result: VuongToDraw, ax: Any = None) -> Any:
    """The difference of the log-likelihoods, with its 95% interval.

    Parameters
    ----------
    result
        The result of :func:`copgof.vuong`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.vuong(copgof.vuong(data, "gumbel", "frank"))
    """
    ax = axes(ax, 6.0, 2.2)
    first, second = result.families
    ax.axvline(0, color=GREY)
    reach = -special.ndtri(LEVEL / 2) * result.stderr
    ax.errorbar(result.difference, 0, xerr=reach, fmt="o", color=INK, capsize=4)
    ax.set_yticks([])
    title = f"{result.title}: p-value {probability(result.pvalue)}"
    return label(ax, title, f"log-likelihood of {first} less that of {second}", "")


@with_shared_arguments
def changepoint(result: ChangePointToDraw, ax: Any = None) -> Any:
    """Each component's partial sums. One that leaves the band has a p-value below 5% alone, and
    its peak marks the change.

    Parameters
    ----------
    result
        The result of :func:`copgof.changepoint`.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.changepoint(copgof.changepoint(data))
    """
    ax = axes(ax, 7.5, 4.2)
    positions, *paths = result.paths
    critical = special.kolmogi(LEVEL)
    ax.axhspan(-critical, critical, color=GREY, alpha=0.15, linewidth=0)
    for name, path, color in zip(result.components, paths, (INK, BLUE, RED), strict=True):
        ax.plot(positions, path, color=color, linewidth=1, label=name)
    finding = "A change" if result.pvalue < LEVEL else "No clear change"
    title = f"{finding} in the copula: p-value {probability(result.pvalue)}"
    if result.pvalue < LEVEL:
        ax.axvline(result.index, color=INK, linestyle=":")
        title += (
            f"\nτ = {result.tau_before:.2f} before {result.label}, and {result.tau_after:.2f} after"
        )
    ax.legend(frameon=False, fontsize="small")
    return label(ax, title, "row", "partial sum")


@with_shared_arguments
def constancy(result: ConstancyToDraw, ax: Any = None) -> Any:
    """Kendall's τ across the covariate that the dependence changes with most clearly.

    Parameters
    ----------
    result
        A test's ``constancy``.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> result = copgof.gof(data, "gumbel", covariates=["north", "south"] * 150)
    >>> ax = copgof.plots.constancy(result.constancy)
    """
    ax = axes(ax)
    ax.plot(list(result.taus.values()), "o", color=BLUE)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set_xticks(range(len(result.taus)), list(map(literal, result.taus)), fontsize="small")
    finding = "A change" if result.pvalue < LEVEL else "No clear change"
    title = f"{finding} in the copula: p-value {probability(result.pvalue)}"
    return label(ax, title, result.covariate, "Kendall's τ")
