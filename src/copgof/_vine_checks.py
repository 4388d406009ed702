"""What a vine assumes besides its edges' families."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from . import _core
from ._base.polynomials import legendre
from ._base.union import sidak
from ._sample.ranks import Ranks
from ._sample.sample import Sample
from ._strength import chance_of_the_clearest, clearest, strength_by_row, unit_rows
from .estimation import Fit, VineFit
from .families._vine_kernel import Link

_DEGREE = 2  # in each conditioning variable: a trend, and a bend


class Finding(NamedTuple):
    """A p-value, and the columns that it points to."""

    pvalue: float
    columns: tuple[int, ...]
    #: 1 or -1 if the dependence rises or falls with them, and 0 if it bends.
    slope: int = 0


def simplifying(fit: Fit, link: Link, sample: Sample) -> Finding:
    """Whether an edge's strength moves with a conditioning variable, or with their mean.

    If the assumption holds, the edge's rows are independent of these variables.
    """
    given, sample = link.given, sample.whole(link.columns)
    levels = np.tanh(sample.ranks.logits[2:] / 2)
    owners: list[tuple[int, ...]] = [(j,) for j in given]
    if len(given) > 1:
        mean = Ranks(levels.mean(axis=0, keepdims=True)).logits
        levels, owners = np.concatenate([levels, np.tanh(mean / 2)]), [*owners, given]
    terms = unit_rows(np.concatenate(legendre(levels, _DEGREE)[1:]))
    strength = strength_by_row(fit.copula, fit.sample.ranks.logits)
    index, z = clearest(terms * unit_rows(strength[None]), sample)
    pvalue = chance_of_the_clearest(terms, z)
    degree, owner = divmod(index, len(owners))
    return Finding(pvalue, owners[owner], 0 if degree else int(np.sign(z)))


def beyond_truncation(fit: VineFit) -> Finding | None:
    """Whether a truncated vine leaves any rank correlation, or one of sizes, between the columns of
    its Rosenblatt transform."""
    dim, modelled = fit.sample.dim, {frozenset(link.pair) for link in fit.links}
    if fit.n_trees == dim - 1:
        return None
    whole = fit.sample.whole(range(dim))
    if whole.n < min(fit.n, _core.SMALL_SAMPLE):
        raise ValueError(
            f"only {whole.n} rows have no gap, too few to test what the truncation leaves out; "
            "fit() still fits the vine, and pairwise() can check its first tree"
        )
    residuals = fit.rosenblatt_logits.take(fit.sample.rows_with(range(dim)), axis=1)
    terms = legendre(np.tanh(Ranks(residuals).logits / 2), _DEGREE)[1:]
    units, largest, count = np.array([unit_rows(term) for term in terms]), (0.0, 0, 0), 0
    for j in range(dim):
        if others := [k for k in range(j) if {j, k} not in modelled]:
            products = (units[:, others] * units[:, j, None]).reshape(-1, whole.n)
            index, z = clearest(products, whole)
            largest = max(largest, (abs(z), others[index % len(others)], j))
            count += len(products)
    least = 2 * special.ndtr(-largest[0])
    return Finding(float(sidak(least, count)), largest[1:])
