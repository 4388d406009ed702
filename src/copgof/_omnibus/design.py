"""From a fit, or from each replicate of a bootstrap, to the design of its test.

Two things make plans reusable and p-values symmetric. The estimates are rounded to a lattice
about one standard error wide; a sum that is orthogonal to the scores does not feel that to
first order, just as it does not feel the estimation. And the columns are put in an order that
depends on their contents alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._fit.bulk import can_refit_in_bulk, refitted_in_bulk
from .._fit.fitted import Fitted
from .._util.scales import blocks
from .._util.types import Array
from ..families._kernel import Kernel
from ..families._model import CopulaModel
from ..margins._parametric import Parametric
from .plan import Against, Design, plan_for

_CONDENSE_FROM = 100_000
_REACH = 11.0
_STEP = 0.08  # times 1 - |τ|, which is about the width of the ridge in logits


class Points:
    """Given the ``copula``, a large bivariate sample is condensed onto a fine lattice.

    The omnibus terms are smooth on the scale of the ridge, so their sums change by far less
    than 0.01 standard errors, and they are then evaluated some 30 times less often.
    """

    def __init__(self, logits: Array, copula: CopulaModel | None) -> None:
        self.n = logits.shape[1]
        self.logits: Array = logits
        self.weights: Array | None = None
        # An asymmetric family's ridge, or a user's, can be much sharper than its τ suggests.
        if self.n >= _CONDENSE_FROM and copula and copula.dim == 2 and copula.is_exchangeable:
            step = _STEP * (1 - abs(copula.tau))
            half = int(_REACH / step)
            if half**2 < self.n:
                lattice, outside = _core.spread_on_lattice(logits, step, half)
                occupied = np.nonzero(lattice)
                self.logits = np.c_[step * (np.array(occupied) - half), logits[:, outside]]
                self.weights = np.r_[lattice[occupied], np.ones(outside.sum())]

    def sums_of_squared_scores(self, kernel: Kernel) -> Array:
        total: Any = 0.0
        for part in blocks(self.logits.shape[1]):
            squares = kernel.evaluate(np.ascontiguousarray(self.logits[:, part]))[1:] ** 2
            total += squares.sum(axis=1) if self.weights is None else squares @ self.weights[part]
        return total


def lattice_spacings(fit: Fitted, points: Points) -> list[float]:
    """The step to which each of the copula's estimates is rounded, in its working coordinate.

    Fits that round to the same point share one plan.
    """
    family = fit.family
    scored = family.free_indices
    squares = points.sums_of_squared_scores(fit.copula.make_kernel(scored)).tolist()
    has_a_matrix = getattr(family, "pairs_differ", False)
    return [
        _core.lattice_spacing(family.parameters[i], value, square, len(scored), has_a_matrix)
        for i, value, square in zip(scored, fit.model.estimates, squares, strict=False)
    ]


def _rounded(fit: Fitted, points: Points) -> CopulaModel:
    family = fit.family
    if not family.free_indices:
        return fit.copula
    parameters = [family.parameters[i] for i in family.free_indices]
    rounded = map(_core.on_lattice, parameters, fit.model.estimates, lattice_spacings(fit, points))
    return family.with_estimates(list(rounded))


def _rough_values(margin: Parametric, values: Sequence[float]) -> tuple[float, ...]:
    """A margin's standard values with rounded shapes. Only those matter to the span of its
    scores."""
    shapes = [
        float(f"{value:.2g}") if i in margin.free_indices else value
        for i, value in enumerate(values[:-2])
    ]
    return *shapes, 0.0, 1.0


def design_for(
    fit: Fitted,
    points: Points,
    statistic: str,
    against: Against | None,
    with_ties: bool,
) -> tuple[Design, list[int]]:
    """The design, and the order of columns that it is for."""
    copula = _rounded(fit, points)
    is_mirrored = False, False
    if fit.family.is_adaptive:  # whose bumps make the cubature's error large enough to notice
        order, is_mirrored = _core.canonical_frame(fit.logits)
    else:
        order = _core.canonical_order(fit.logits)
    arranged = copula.with_column_order(order)
    family = fit.family.with_column_order(order)
    rival = against.with_column_order(order) if isinstance(against, CopulaModel) else against
    if (
        arranged is None
        or family is None
        or not (against is None or isinstance(rival, CopulaModel))
    ):
        arranged = copula
        family = fit.family
        rival = against
        order = sorted(order)
    listed = fit.model.parametric_margins
    margins = tuple(listed[j][1] for j in order if listed)
    shapes = tuple(_rough_values(*listed[j][1:]) for j in order if listed)
    sizes = [fit.sample.ranks.ties[j] for j in order] if with_ties and not margins else []
    ties = tuple(None if s is None else s.tobytes() for s in sizes)
    scored = family.free_indices
    design = Design(statistic, rival, arranged, scored, margins, shapes, fit.n, ties, is_mirrored)
    return design, order


def has_bulk_replicates(fit: Fitted) -> bool:
    return fit.n < _core.SMALL_SAMPLE and can_refit_in_bulk(fit)


def bulk_replicates(
    fit: Fitted, statistic: str, count: int, rng: np.random.Generator
) -> list[float | Array]:
    """Each replicate's statistic, or its logits if its fit needs more care."""
    family = fit.family
    parameters = fit.likelihood.parameters
    spacings = lattice_spacings(fit, Points(fit.logits, None))
    plans: dict[tuple[float, ...], _core.Plan] = {}
    outcomes: list[float | Array] = []
    for logits, values in refitted_in_bulk(fit, count, rng):
        if values is None:
            outcomes.append(logits)
            continue
        rounded = tuple(map(_core.on_lattice, parameters, values, spacings))
        if rounded not in plans:
            copula = family.with_estimates(rounded)
            plans[rounded] = plan_for(
                Design(statistic, None, copula, family.free_indices, (), (), fit.n)
            )
        plan = plans[rounded]
        outcomes.append(-plan.score(plan.sums(logits), 0.0)[0] / math.log(10))
    return outcomes
