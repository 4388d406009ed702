"""The test process W_n of Can, Einmahl and Laeven."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .._data.reading import prepare
from .._fit.model import Scores
from .._model.call import fit
from .._model.fit import Fit
from .._report.notes import Note, warn_of
from .._report.report import ReportWithNotes, Table
from .._report.support import Call
from .._util import arguments
from .._util.arguments import DEFAULT_DELTA
from .._util.caching import cached_property
from .._util.docstrings import with_shared_arguments
from .._util.storage import Kept, each, kept, public
from .._util.types import Array
from ..families._names import CopulaLike

#: A density written in Python is some hundred times slower than a compiled one.
PYTHON_NODE_BUDGET = 2e7


class Quadrature(NamedTuple):
    error: float
    nodes: int
    refinements: int
    condition: float
    rank: int

    def notes(self, what: str, tolerance: float) -> list[Note]:
        if self.error <= tolerance:
            return []
        return [
            Note("quadrature", what=what, error=self.error, tolerance=tolerance, nodes=self.nodes)
        ]


DEFAULT_TOLERANCE = 1e-3


def increments_of(values: Array) -> Array:
    for axis in range(values.ndim):
        values = np.diff(values, axis=axis, prepend=0)
    return values.ravel()


def middles_of(dim: int, grid: int) -> Array:
    """Of the grid's cells, one to a row, in the order of ``increments_of``."""
    return (np.indices((grid,) * dim).reshape(dim, -1).T + 0.5) / grid


def scores_of(model: Fit) -> Scores:
    """log c and the scores of everything that a fit estimated."""
    return model.model.scores()


@public
class Process(ReportWithNotes):
    """W_n on a grid. Made by :func:`copgof.transform`.

    Under the null hypothesis, with parametric margins, it tends to a standard Wiener process.
    Call it on points (n, d) for its values there.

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
    _exported = "delta grid ks cvm error nodes condition rank n_scores values"
    _stored = kept(_exported, fit=Fit, notes=Kept("inaccuracies", each(Note)))

    def __init__(
        self,
        model: Fit,
        delta: float,
        grid: int,
        tolerance: float = DEFAULT_TOLERANCE,
        max_nodes: float | None = None,
    ) -> None:
        self.fit = model
        self.delta = delta
        self.grid = grid
        scores = scores_of(model)
        budget = max_nodes or (PYTHON_NODE_BUDGET if scores.in_python else 0)
        try:
            at_data = model.fitted.scored_rows(scores)
            self.values, report = scores.field().transform(
                model.fitted.logits, at_data, delta, grid, tolerance, budget
            )
        except FloatingPointError as error:
            raise ValueError(
                f"W_n cannot be computed for {model.copula!r}: {error}. Try a larger delta."
            ) from error
        quadrature = Quadrature(*report)
        self.error, self.nodes, _, self.condition, self.rank = quadrature
        self.n_scores = 1 + scores.count
        self.ks, self.cvm = _core.statistics(self.values)
        self.inaccuracies = quadrature.notes("W_n", tolerance)

    @property
    def dim(self) -> int:
        """The number of columns."""
        return self.fit.fitted.copula.dim

    @cached_property
    def axis(self) -> Array:
        """The grid's points on each axis: 1 / grid, ..., 1."""
        return np.arange(1, self.grid + 1) / self.grid

    @cached_property
    def findings(self) -> list[Note]:
        """The notes, each as a ``kind`` and its ``facts``."""
        if self.rank == self.n_scores:
            return self.inaccuracies
        return [*self.inaccuracies, Note("dependent scores", rank=self.rank, size=self.n_scores)]

    @cached_property
    def _jumps(self) -> tuple[Array, Array]:
        """Where each row lies in W_n's own coordinates, and the jump that it makes there."""
        logits = self.fit.fitted.logits
        width = 1 - 2 * self.delta
        places = (special.expit(logits) - self.delta) / width
        is_inside = np.all((places >= 0) & (places <= 1), axis=0)
        log_density = self.fit.fitted.copula.make_kernel().log_density(logits)
        sizes = np.exp(-log_density / 2) / math.sqrt(self.fit.n * width**self.dim)
        return places[:, is_inside].T, sizes[is_inside]

    @cached_property
    def _smooth_increments(self) -> Array:
        """What each cell of the grid adds to W_n, apart from the rows' jumps."""
        places, sizes = self._jumps
        increments = increments_of(self.values).reshape(self.values.shape)
        np.subtract.at(increments, tuple(self.axis.searchsorted(places).T), sizes)
        return increments

    def __call__(self, u: ArrayLike) -> Any:
        """W_n at any points (n, d), or at one.

        The rows' jumps are exact. The rest of W_n is continuous, and is interpolated on the grid.
        On a grid of 50 that is usually right to 0.002, and to 0.05 in the corner cells.
        """
        points = np.asarray(u, float)
        if points.shape[-1:] != (self.dim,) or not np.all((points >= 0) & (points <= 1)):
            raise ValueError(f"u must be points of {self.dim} numbers from 0 to 1")
        smooth = np.pad(self._smooth_increments, (1, 0))
        for axis in range(self.dim):
            smooth = smooth.cumsum(axis=axis)
        from scipy import ndimage  # slow to import, and only needed here

        rows = points.reshape(-1, self.dim)
        values = ndimage.map_coordinates(smooth, self.grid * rows.T, order=1, mode="nearest")
        places, sizes = self._jumps
        values += [sizes[(places <= row).all(axis=1)].sum() for row in rows]
        return values.reshape(points.shape[:-1])[()]

    def integrate(self, function: Callable[[Array], ArrayLike]) -> float:
        """The integral of a function of points (n, d) against dW_n, over the unit cube.

        Under the null hypothesis it is normal, with mean 0 and the variance ∫ f². The function
        should vary little within a cell of the grid.
        """
        places, sizes = self._jumps
        points = np.concatenate([places, middles_of(self.dim, self.grid)])
        values = arguments.finite_values("function", function(points), (len(points),))
        return float(values @ np.r_[sizes, self._smooth_increments.ravel()])

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.process`."""
        from .._pictures import model  # which needs matplotlib

        return model.process(self, ax)

    def _sections(self) -> list[str | Table]:
        return [
            f"W_n for the {self.fit.family.label} copula, on {self.grid}^{self.dim} points with "
            f"δ = {self.delta:g}",
            f"KS {self.ks:.4g}, CvM {self.cvm:.4g}; numerical error at most {self.error:.1g}; "
            f"condition number of I(t) up to {self.condition:.1g}",
            *self._note_lines(),
        ]

    def _records(self) -> list[dict[str, Any]]:
        return [
            {**{f"u{j}": (i + 1) / self.grid for j, i in enumerate(index)}, "w": value}
            for index, value in np.ndenumerate(self.values)
        ]


@with_shared_arguments
def transform(
    data: Any,
    copula: CopulaLike,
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
    tolerance
        The numerical error allowed. An :class:`AccuracyWarning` says when it was not reached.
    max_nodes
        The most quadrature nodes to spend on it.

    Returns
    -------
    Process
        W_n on the grid, with its KS and CvM statistics. On ranks it is a useful picture, but is not
        a Wiener process.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> copgof.transform(data, "gumbel", "beta", grid=20).values.shape
    (20, 20)
    """
    sample = prepare(data, nan_policy)
    delta = arguments.delta_value(delta)
    grid = arguments.grid_size(sample.dim, grid)
    tolerance, budget = arguments.accuracy(tolerance, max_nodes)
    model = fit(sample, copula, margins, estimator=estimator)
    model.fitted.check(Call.PROCESS, "W_n")
    process = Process(model, delta, grid, tolerance, budget)
    warn_of(process.inaccuracies)
    return process
