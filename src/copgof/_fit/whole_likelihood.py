"""The likelihood of all of a row's columns together, by which any two models can be compared.

A family on boxes is fitted by a sum over pairs, which is no likelihood of the rows. A vine is
fitted edge by edge.
"""

from __future__ import annotations

import numpy as np

from .._util.scales import log_width
from .._util.types import Array
from ..families import _regions
from ..margins._dataset import Dataset
from .box_likelihood import through_margin
from .model import Model

#: Beyond this the simulation takes minutes, and no vine is tried beside the families.
MOST_COLUMNS = 30
#: Quasi-random. They leave a log-likelihood of a thousand rows about one unit too low.
_POINTS_FOR_A_ROW = 16


def whole_loglik(model: Model, data: Dataset, lower: Array, upper: Array) -> float:
    """``lower`` and ``upper`` are the cells' ends as logits."""
    sample = data.sample
    copula = model.copula
    is_of_the_law = np.equal(*sample.all_ends).all(axis=0)
    is_exact = is_of_the_law if copula.conditions_on_cells else np.equal(lower, upper).all(axis=0)
    total = -log_width(lower, upper).sum()
    if is_exact.any():
        ends = (np.ascontiguousarray(end[:, is_exact]) for end in (lower, upper))
        total += _regions.log_masses(copula, *ends).sum()
    if not is_exact.all():
        boxes = lower[:, ~is_exact], upper[:, ~is_exact]
        total += _regions.simulated_log_masses(copula, *boxes, _POINTS_FOR_A_ROW).sum()
    for j, margin, values in model.parametric_margins:
        total += np.sum(through_margin(margin, values, *sample.ends(j)).loglik)
    return float(total + data.log_jacobians().sum())
