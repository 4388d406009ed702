"""The empirical copula process η_n = √n (Ĉ − C), and Stieltjes integrals against it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .._model.call import fit
from .._model.fit import Fit
from .._report.notes import warn_of
from .._report.support import Call
from .._util import arguments
from .._util.scales import logits_to_points
from .._util.storage import Stored, kept, public
from .._util.types import Array
from ..families._names import CopulaLike
from .process import PYTHON_NODE_BUDGET, Quadrature, middles_of
from .variation import box_grid, checked_box, tabulate, variation

_BOUND_GRIDS = {2: 129, 3: 25, 4: 11}


class Integral(NamedTuple):
    """A Stieltjes integral, and a cautious estimate of its numerical error."""

    value: Any
    error: float


@public
class EmpiricalProcess(Stored):
    """η_n for a fitted model, in two to four dimensions.

    It fits ``copula`` and ``margins`` to ``data``, as :func:`fit` does. Call it on points (n, d)
    for its values.
    """

    _stored = kept(fit=Fit)

    def __init__(
        self,
        data: Any,
        copula: CopulaLike,
        margins: Any = "ranks",
        *,
        estimator: str | Fit = "auto",
        nan_policy: str = "raise",
    ) -> None:
        #: The fitted model.
        self.fit = fit(data, copula, margins, estimator=estimator, nan_policy=nan_policy)
        self.fit.fitted.check(Call.EMPIRICAL, "the empirical process")

    def copula_estimate(self, u: ArrayLike) -> Any:
        """Ĉ(u): the share of rows at or below u, after the fitted margins.

        With parametric margins this is the semi-parametric estimator, and with ranks the
        empirical copula.
        """
        # A rank's u can come back from its logit one rounding error too high.
        return self.fit.fitted.copula.apply_at(
            u, lambda _, x: _core.empirical_cdf(self.fit.fitted.logits, x + 1e-13)
        )

    def __call__(self, u: ArrayLike) -> Any:
        return math.sqrt(self.fit.n) * (self.copula_estimate(u) - self.fit.copula.cdf(u))

    def __repr__(self) -> str:
        dim = len(self.fit.columns)
        largest = np.abs(self(middles_of(dim, _BOUND_GRIDS[dim]))).max()
        return (
            f"η_n for the {self.fit.family.label} copula and {self.fit.n} rows; its largest size "
            f"on {_BOUND_GRIDS[dim]}^{dim} points is {largest:.3g}"
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw η_n over the first and last columns, with any others at 1. Returns the axes."""
        from .._pictures import model  # which needs matplotlib

        return model.empirical(self, self.fit, ax)

    def integrate(
        self,
        function: Callable[[Array], ArrayLike],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        *,
        grid: int | None = None,
        tolerance: float = 1e-6,
        max_nodes: float | None = None,
    ) -> Integral:
        """The integral of ``function`` against dη_n over the box (lower, upper].

        The function takes points (n, d), and should be smooth inside the box. The atoms are
        summed exactly, and the model's part is found by quadrature. With ``grid``, the value is
        an array: the integrals over the boxes from ``lower`` to each point of a grid.
        """
        dim = self.fit.fitted.copula.dim
        kernel = self.fit.fitted.copula.make_kernel()
        size = arguments.grid_size(dim, 1 if grid is None else grid)
        box = checked_box(lower, upper, dim)
        tolerance, budget = arguments.accuracy(tolerance, max_nodes)

        def values_at(logit: Array) -> Array:
            return arguments.finite_values(
                "function", function(logits_to_points(logit)), logit.shape[1:]
            )

        def field(logit: Array, with_function: bool) -> Array:
            return np.array(
                [kernel.log_density(logit), *([values_at(logit)] if with_function else [])]
            )

        logits = self.fit.fitted.logits - 1e-13
        ends = special.logit(box)[:, :, None]
        inside = np.all((logits > ends[0]) & (logits <= ends[1]), axis=0)
        at_data = np.zeros((2, self.fit.n))
        if inside.any():
            at_data[1, inside] = values_at(self.fit.fitted.logits[:, inside])
        values, report = _core.Field.of_function(field, dim, 1, 0.0).stieltjes(
            logits, at_data, box, size, tolerance, budget or PYTHON_NODE_BUDGET
        )
        quadrature = Quadrature(*report)
        warn_of(quadrature.notes("The integral", tolerance))
        return Integral(values.item() if grid is None else values, quadrature.error)

    def bound(
        self, function: Callable[[Array], ArrayLike], lower: ArrayLike, upper: ArrayLike
    ) -> float:
        """The bound on the integral's size that integration by parts gives.

        It is the sum of \\|f η_n\\| over the box's vertices, plus sup \\|η_n\\| times the
        Hardy–Krause variation of f. The supremum and the variation are taken on a grid.
        """
        dim = self.fit.fitted.copula.dim
        arguments.grid_size(dim, None)
        box = checked_box(lower, upper, dim)
        axes = box_grid(box, _BOUND_GRIDS[dim])
        process = tabulate(lambda logit: self(logits_to_points(logit)), axes)
        values = tabulate(
            lambda logit: arguments.finite_values(
                "function", function(logits_to_points(logit)), logit.shape[1:]
            ),
            axes,
        )
        vertices = np.ix_(*[[0, -1]] * dim)
        at_vertices = np.abs(values[vertices] * process[vertices]).sum()
        return float(at_vertices + np.abs(process).max() * variation(values).hardy_krause)
