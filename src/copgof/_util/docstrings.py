"""The arguments that many functions share are described once, and put into each docstring."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = """
data
    An (n, d) array, a pandas or polars DataFrame, or a dict of columns. It is never changed.
    A dict or list of columns may hold :class:`Censored` and :class:`Interval` ones.
copula
    A family's name, such as ``"frank"`` or ``"clayton-180"``, or a :class:`Copula`.
margins
    ``"ranks"``; a SciPy name or distribution; a frozen one, which is taken as known; a
    :class:`Margin`, :class:`Spliced` or :class:`ZeroInflated`; ``"auto"``, which picks by BIC; or a
    list or dict with one for each column, which may then be a fitted OLS or GLM of ``statsmodels``.
estimator
    ``"ml"`` (joint), ``"ifm"`` (margins first), ``"mpl"`` (pseudo-likelihood), ``"itau"`` or
    ``"irho"``. ``"auto"`` is ``"mpl"`` with ranks, and otherwise ``"ml"``, or ``"ifm"`` if the
    copula is fully specified. With one family it may also be an earlier :class:`Fit`.
    ``"lmoments"`` fits each parametric margin by its L-moments, and the copula on ranks.
nan_policy
    ``"raise"``; ``"omit"``, to leave out every row that has a missing value; or ``"keep"``, to use
    what such rows have.
serial
    For rows in time order. ``"garch"`` takes each column's AR(1)–GARCH(1, 1) residuals, and a
    model of the ``arch`` package, or one for each column, replaces that filter.
    ``"stationary"`` takes the rows as they are, and allows for their dependence.
clusters
    A label for each row, or the name of the column that holds them. Rows that share a label may
    depend on each other, as the visits of one patient do.
covariates
    What the columns depend on, whose effect is taken off them first: a table or one column of
    numbers, dates or categories; names of the data's own columns; or a dict with a table for each
    column.
varying
    Whether the copula's strength is linear in the covariates, through a link.
tail
    ``"upper"`` or ``"lower"``, or a list or dict with one for each column. Only that corner then
    counts, and the rest is censored.
threshold
    Where the tail starts: a quantile, by default 0.8; or a dict with a level for each column. The
    tail is the smaller part, so 0.8 and 0.2 mean the same.
at
    Values of the covariates, as in ``{"year": 2050}``. The others are averaged over the rows.
delta
    For W_n: how much of each side of the unit cube is trimmed.
grid
    For W_n: the points on each axis; by default 100, 20 or 10 in 2, 3 or 4 dimensions.
dim
    The number of columns, from 2 to 4.
rng
    A seed or a NumPy ``Generator``.
workers
    A count, -1 for every processor, or a ``concurrent.futures.Executor``. The result does not
    depend on it.
options
    What shapes each test of :func:`gof`: ``statistic``, ``against``, ``form``, ``method``,
    ``delta``, ``grid`` and ``n_resamples``.
given
    Conditions that are known to hold, by column, such as ``{"peak": 450, "volume": ">6"}``.
confidence
    Of the interval, which allows for every estimate, ranks included; ``None`` leaves it out.
function
    It takes a dict with an array for each column, and gives one number for each row, as in
    ``lambda x: x["loss"] + x["expense"]``.
kind
    ``"and"``: every level is exceeded. ``"or"``: at least one is. ``"kendall"``: a row lies
    beyond the contour of the joint cdf through two levels.
per_year
    How many rows a year brings. By default the rows' dates set it, and with no dates it is 1.
model
    A :class:`Fit`, or a result that has one.
pair
    Two columns, by name or position.
ax
    matplotlib's axes to draw on; by default those of a new figure.
figure
    matplotlib's figure to draw on; by default a new one.
"""


def _entries(section: str) -> dict[str, str]:
    return dict(re.findall(r"^(\w+)\n((?:    .*\n)+)", section, re.MULTILINE))


_ENTRIES = _entries(_SHARED)
_HEADING = "\nParameters\n----------\n"


def with_shared_arguments(function: Function) -> Function:
    """Complete the Parameters section, which comes before Returns and may be left out.
    The example gets its import."""
    if function.__doc__:  # python -OO has none
        opening, closing = inspect.cleandoc(function.__doc__).split("\nReturns\n")
        summary, _, particular = opening.partition(_HEADING)
        entries = _ENTRIES | _entries(particular)
        names = inspect.signature(function).parameters
        listed = "".join(f"{name}\n{entries[name]}" for name in names if name != "self")
        closing = closing.replace(">>>", ">>> import copgof\n>>>", 1)
        function.__doc__ = f"{summary}{_HEADING}{listed}\nReturns\n{closing}"
    return function
