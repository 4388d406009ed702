"""A picture that runs the paper's tests at each of several δ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._api.gof import gof
from .._api.testing import Statistic
from .._pictures.style import BLUE, GREY, RED, axes, label
from .._report.report import LEVEL
from .._util.docstrings import with_shared_arguments

_DELTAS = (1e-8, 1e-6, 1e-4, 1e-3, 0.003, 0.01, 0.03)
_COLORS: dict[Statistic, str] = {"ks": RED, "cvm": BLUE}
_LEAST_SHOWN = 1e-6


@with_shared_arguments
def trimming(
    data: Any, copula: Any, margins: Any, *, deltas: Sequence[float] = _DELTAS, ax: Any = None
) -> Any:
    """The p-values of KS and CvM against δ. Report them all, and do not pick one.

    Parameters
    ----------
    copula
        A family's name, or a :class:`Copula`.
    deltas
        The values of δ.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> ax = copgof.plots.trimming(data, "gumbel", "beta", deltas=[1e-6, 0.01])
    """
    if not len(deltas):
        raise ValueError("deltas needs at least one value")
    ax = axes(ax)
    for name, color in _COLORS.items():
        results = [gof(data, copula, margins, statistic=name, delta=delta) for delta in deltas]
        pvalues = [max(result.pvalue, _LEAST_SHOWN) for result in results]
        ax.loglog(deltas, pvalues, "o-", color=color, label=results[0].title)
    ax.axhline(LEVEL, color=GREY, linestyle="--", label="5%")
    ax.legend(frameon=False, fontsize="small")
    title = f"{results[0].fit.family.label} copula"
    return label(ax, title, "δ", f"p-value, down to {_LEAST_SHOWN:g}")
