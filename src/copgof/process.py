"""The test process W_n of Can, Einmahl and Laeven."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from . import _arguments, _core
from ._data import prepare
from ._field import PYTHON_NODE_BUDGET, Quadrature, Scores
from ._report import Report, Table
from ._scales import blocks
from ._types import Array
from .estimation import Fit, fit
from .exceptions import warn
from .families import Copula

DEFAULT_DELTA = 1e-6
DEFAULT_TOLERANCE = 1e-3


def scores_of(model: Fit) -> Scores:
    if not model._margins:
        return Scores.with_normal_margins(model.copula, model.family._free)
    return Scores(model.copula, model.family._free, model._margins, model._margin_values)


def _at_data(model: Fit, scores: Scores) -> tuple[Array, Array]:
    if model._margins:
        model._logits, values = model._likelihood.rows_under(scores.kernel, model._margin_values)
        return model._logits, values
    values = np.empty((1 + scores.count, model.n))
    for part in blocks(model.n):
        values[:, part] = scores(np.ascontiguousarray(model._logits[:, part]))
    return model._logits, values


class Process(Report):
    """W_n on a grid. Made by :func:`copgof.transform`.

    Under the null hypothesis, with parametric margins, it tends to a standard Wiener process.

    Attributes
    ----------
    values : ndarray
        ``values[i, j]`` is W_n((i + 1) / grid, (j + 1) / grid), with one index for each column.
    grid : int
        The number of points on each axis.
    delta : float
        The trimming: W_n describes the cube [δ, 1 − δ]^d.
    ks, cvm : float
        The largest absolute value, and the mean square.
    error : float
        A cautious estimate of the largest numerical error in ``values``.
    condition : float
        The largest condition number of the information I(t), with the scores scaled alike.
    rank, n_scores : int
        The smallest rank of I(t), and its size. Where they differ the paper's assumption A5
        fails, and the dependent scores were dropped.
    nodes : int
        The number of quadrature nodes.
    fit : Fit
        The model that was transformed.
    """

    _kind = "process"

    def __init__(
        self,
        model: Fit,
        delta: float,
        grid: int,
        tolerance: float = DEFAULT_TOLERANCE,
        max_nodes: float | None = None,
    ) -> None:
        self.fit, self.delta, self.grid, self.dim = model, delta, grid, model.copula.dim
        scores = scores_of(model)
        budget = max_nodes or (PYTHON_NODE_BUDGET if scores.in_python else 0)
        try:
            logits, at_data = _at_data(model, scores)
            self.values, report = scores.field().transform(
                logits, at_data, delta, grid, tolerance, budget
            )
        except FloatingPointError as error:
            raise ValueError(
                f"W_n cannot be computed for {model.copula!r}: {error}. Try a larger delta."
            ) from error
        quadrature = Quadrature(*report)
        self.error, self.nodes, _, self.condition, self.rank = quadrature
        self.n_scores = 1 + scores.count
        self.ks, self.cvm = _core.statistics(self.values)
        self._warnings = quadrature.warning("W_n", tolerance)

    @functools.cached_property
    def axis(self) -> Array:
        """The grid's points on each axis: 1 / grid, ..., 1."""
        return np.arange(1, self.grid + 1) / self.grid

    @property
    def notes(self) -> list[str]:
        """What the user should know about this process, in words."""
        dropped = (
            f"The information has rank {self.rank} of {self.n_scores} in part of the scan "
            "(assumption A5), so dependent scores were dropped there. The test still holds."
        )
        return [*map(str, self._warnings), *[dropped] * (self.rank < self.n_scores)]

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.process`."""
        from . import plots

        return plots.process(self, ax)

    def _sections(self) -> list[str | Table]:
        return [
            f"W_n for the {self.fit.family.label} copula, on {self.grid}^{self.dim} points with "
            f"δ = {self.delta:g}",
            f"KS {self.ks:.4g}, CvM {self.cvm:.4g}; numerical error at most {self.error:.1g}; "
            f"condition number of I(t) up to {self.condition:.1g}",
            *(f"Note: {note}" for note in self.notes),
        ]

    def _contents(self) -> dict[str, Any]:
        names = (
            "delta",
            "grid",
            "ks",
            "cvm",
            "error",
            "nodes",
            "condition",
            "rank",
            "n_scores",
            "values",
        )
        return {name: getattr(self, name) for name in names}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {**{f"u{j}": (i + 1) / self.grid for j, i in enumerate(index)}, "w": value}
            for index, value in np.ndenumerate(self.values)
        ]


def transform(
    data: Any,
    copula: Copula | type[Copula] | str,
    margins: Any = "ranks",
    delta: float = DEFAULT_DELTA,
    grid: int | None = None,
    *,
    estimator: str | Fit = "auto",
    nan_policy: str = "raise",
    tolerance: float = DEFAULT_TOLERANCE,
    max_nodes: float | None = None,
) -> Process:
    """Fit a model and compute its test process W_n, for two to four columns.

    Parameters
    ----------
    data, copula, margins, estimator, nan_policy
        As for :func:`fit`. With ranks, W_n is a useful picture but is not a Wiener process.
    delta
        How much of each side of the unit cube is trimmed.
    grid
        Points on each axis: by default 100, 20 or 10 in 2, 3 or 4 dimensions.
    tolerance, max_nodes
        The numerical error allowed, and the most quadrature nodes to spend on it. An
        :class:`AccuracyWarning` says when they were not enough.
    """
    dataset = prepare(data, nan_policy)
    delta, grid = _arguments.delta_value(delta), _arguments.grid_size(dataset.dim, grid)
    tolerance, budget = _arguments.accuracy(tolerance, max_nodes)
    process = Process(
        fit(dataset, copula, margins, estimator=estimator), delta, grid, tolerance, budget
    )
    for warning in process._warnings:
        warn(warning)
    return process
