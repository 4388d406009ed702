"""A bootstrap's samples and estimates, in bulk.

A small replicate takes microseconds in C, and several times as long to pass through the layers
that a user's data needs. So here they are drawn and ranked together, and only fitted one by one.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._data.ranks import impose, rank_logits
from .._util.types import Array
from .exact import OnRanks
from .fitted import Fitted

#: With more, a likelihood can have several hills.
_MOST_PARAMETERS = 2
_ROWS_AT_ONCE = 2**17  # a few megabytes


def can_refit_in_bulk(fit: Fitted) -> bool:
    family = fit.family
    is_plain = family.is_compiled and family.dim == 2 and fit.estimator == "mpl"
    is_untied = all(sizes is None for sizes in fit.sample.ranks.ties)
    is_ranked = isinstance(fit, OnRanks)
    return is_plain and is_ranked and is_untied and 0 < len(family.free_indices) <= _MOST_PARAMETERS


def _ranked_samples(fit: Fitted, count: int, rng: np.random.Generator) -> Iterator[Array]:
    pattern = rank_logits(np.arange(1.0, fit.n + 1))
    at_once = max(_ROWS_AT_ONCE // fit.n, 1)
    for start in range(0, count, at_once):
        size = min(at_once, count - start)
        drawn = fit.copula.sample_logits(size * fit.n, rng).reshape(2, size, fit.n)
        yield from impose(drawn.swapaxes(0, 1), pattern[None, None])


def refitted_in_bulk(
    fit: Fitted, count: int, rng: np.random.Generator
) -> Iterator[tuple[Array, list[float] | None]]:
    """Each replicate's logits, and its estimates unless its fit needs more care."""
    family = fit.family
    start = fit.model.estimates
    parameters = fit.likelihood.parameters
    specification = family.core_specification(family.parameter_values, family.free_indices)
    ends_are_singular = bool(family.singular_limits(fit.copula))
    for logits in _ranked_samples(fit, count, rng):
        objective = _core.BuiltInObjective(parameters, specification, logits)
        values, _, settled = objective.climb(start, fit.n)
        is_safe = settled and not (ends_are_singular and abs(values[0]) > 0.99)
        yield logits, values if is_safe else None
