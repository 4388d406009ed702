"""Vitali and Hardy–Krause variation, and the paper's assumption A6."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .._model.fit import Fit
from .._report.report import Report, Table
from .._report.support import Call
from .._util import arguments
from .._util.arguments import DEFAULT_DELTA
from .._util.docstrings import with_shared_arguments
from .._util.scales import logits_to_points
from .._util.storage import each, kept, public
from .._util.types import Array

_GRIDS = {1: 4097, 2: 513, 3: 65, 4: 25}
_EDGE_LOGIT = 30.0
_SETTLED_GROWTH = 1.25


@public
class Variation(NamedTuple):
    """The Vitali variation over a box, and its sum over the box and every face of it."""

    vitali: float
    hardy_krause: float


def checked_box(lower: ArrayLike, upper: ArrayLike, dim: int) -> Array:
    try:
        box = np.array([np.broadcast_to(corner, dim) for corner in (lower, upper)], dtype=float)
    except ValueError:
        raise ValueError(f"lower and upper must each be one number, or {dim} of them") from None
    if not np.all((box[0] >= 0) & (box[0] < box[1]) & (box[1] <= 1)):
        raise ValueError(f"the box needs 0 <= lower < upper <= 1 on each axis, not {box.tolist()}")
    return box


def box_grid(box: Array, size: int) -> list[Array]:
    """Logits on each axis: dense in the middle, and still reaching into the tails."""
    ends = np.arcsinh(special.logit(box).clip(-_EDGE_LOGIT, _EDGE_LOGIT) / 3)
    return list(3 * np.sinh(np.linspace(ends[0], ends[1], size).T))


def tabulate(function: Callable[[Array], Array], axes: Sequence[Array]) -> Array:
    """A function of logits (d, n) on a product grid; any leading axis of its value is kept."""
    mesh = np.array(np.meshgrid(*axes, indexing="ij"))
    values = function(mesh.reshape(len(axes), -1))
    return values.reshape(values.shape[:-1] + mesh.shape[1:])


def variation(
    values: ArrayLike | Callable[[Array], ArrayLike],
    lower: ArrayLike = (0.0, 0.0),
    upper: ArrayLike = 1.0,
    *,
    grid: int | None = None,
) -> Variation:
    """The variation of a function of one to four variables.

    A grid gives a lower bound, which rises to the variation as it is refined.

    Parameters
    ----------
    values
        The function tabulated on a product grid, or a function of points (n, d).
    lower
        For a function: the lower corner of the box.
    upper
        Its upper corner.
    grid
        The points on each axis at which it is tabulated.

    Returns
    -------
    Variation
        Its ``vitali`` and ``hardy_krause`` variations.

    Examples
    --------
    >>> import copgof
    >>> round(copgof.variation(lambda u: u[:, 0] * u[:, 1]).vitali, 6)
    1.0
    """
    dim = max(np.size(lower), np.size(upper)) if callable(values) else np.ndim(values)
    if dim not in _GRIDS:
        raise ValueError(f"variation takes a function of 1 to 4 variables, not of {dim}")
    if callable(values):
        function = values
        size = _GRIDS[dim] if grid is None else arguments.integer("grid", grid, 2)
        if size**dim > arguments.MAX_GRID_POINTS:
            raise ValueError(f"grid={size} gives {size}^{dim} points, too many for memory")
        values = tabulate(
            lambda logit: arguments.finite_values(
                "values", function(logits_to_points(logit)), logit.shape[1:]
            ),
            box_grid(checked_box(lower, upper, dim), size),
        )
    table = np.ascontiguousarray(values, dtype=float)
    if min(table.shape) < 2 or not np.isfinite(table).all():
        raise ValueError("values must be finite, with at least two points on each axis")
    return Variation(*_core.variation(table))


@public
class Smoothness(Report):
    """Assumption A6: 1 / √c and each score have finite Hardy–Krause variation on the trimmed cube.

    Made by :func:`copgof.smoothness`. ``variations`` gives each function's :class:`Variation`.
    ``growth`` is the factor by which it rose when the grid was last doubled: near 1 for a
    variation that is finite and resolved. ``holds`` says whether every one has settled.
    """

    _kind = "smoothness"
    _stored = kept("delta growth holds", variations=each(Variation))

    def __init__(self, fit: Fit, delta: float) -> None:
        scores = fit.model.scores()
        dim = fit.fitted.copula.dim
        axes = box_grid(checked_box(delta, 1 - delta / 2, dim), _GRIDS[dim])
        tables = tabulate(lambda logit: scores(logit, on_grid=True), axes)
        tables[0] = np.exp(np.minimum(-tables[0] / 2, 600))
        ranks = [f"{column}.{name}" for column in fit.columns for name in ("loc", "scale")]
        scored = list(fit.params)[: len(fit.model.estimates)]  # which leaves out any slopes
        names = ["1/√c", *scored, *(ranks if fit.model.on_ranks else [])]
        self.delta = delta
        self.variations = {
            name: variation(table) for name, table in zip(names, tables, strict=True)
        }
        coarse = [variation(table[(slice(None, None, 2),) * dim]).hardy_krause for table in tables]
        self.growth = {
            name: (self.variations[name].hardy_krause + 1e-9) / (before + 1e-9)
            for name, before in zip(names, coarse, strict=True)
        }
        self.holds = max(self.growth.values()) < _SETTLED_GROWTH

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"function": k, **v._asdict(), "growth": self.growth[k]}
            for k, v in self.variations.items()
        ]

    def _contents(self) -> dict[str, Any]:
        return {"delta": self.delta, "holds": self.holds, "functions": self._records()}

    def _sections(self) -> list[str | Table]:
        return [
            f"Variation on [δ, 1 − δ/2]^d with δ = {self.delta:g} (assumption A6)",
            Table(
                ["function", "Vitali", "Hardy–Krause", "growth"],
                [list(r.values()) for r in self._records()],
            ),
            "Every variation has settled, as A6 asks."
            if self.holds
            else "A variation still grows with the grid: it is infinite, or the dependence is too "
            "strong for this grid to resolve.",
        ]


@with_shared_arguments
def smoothness(fit: Fit, delta: float = DEFAULT_DELTA) -> Smoothness:
    """Report on the paper's assumption A6 for a fitted model.

    Parameters
    ----------
    fit
        A :class:`Fit` of two to four columns.

    Returns
    -------
    Smoothness
        The variation of 1 / √c and of each score, and whether all are finite.

    Examples
    --------
    >>> fit = copgof.fit(copgof.Frank(3.0).rvs(300, rng=1), "frank")
    >>> copgof.smoothness(fit, delta=0.01).holds
    True
    """
    if not isinstance(fit, Fit):
        raise TypeError(f"smoothness takes the result of fit(), not {type(fit).__name__}")
    fit.fitted.check(Call.SMOOTHNESS, "the paper's smoothness condition")
    return Smoothness(fit, arguments.delta_value(delta))
