"""The test process W_n of Can, Einmahl and Laeven."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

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


def scores_of(model: Fit) -> Scores:
    """log c and the scores of everything that a fit estimated."""
    return model.model.scores()


@public
class Process(ReportWithNotes):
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
