"""Whether the strength of a pair's dependence moves with other variables, as a vine assumes that
it does not."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import _core
from .._data.ranks import Ranks
from .._data.sample import Sample
from .._fit.fitted import Fitted
from .._fit.vine import EdgeByEdge
from .._fit.vine_edges import rows_of
from .._util.polynomials import legendre, legendre_means
from .._util.pvalues import chance_of_the_largest, sidak
from .._util.scales import LOGIT_LIMIT, log_jacobian, logit_between, normal_score, unit_rows
from .._util.types import Array
from ..families._model import CopulaModel
from ..families._vine_trees import Link
from ..families.gaussian import GaussianModel

_STEP = 1e-4


def strength_by_row(copula: CopulaModel, logits: Array) -> Array:
    """The product of the normal scores, less its projection on the scores of the two margins.

    An error in a regression, or in a vine's earlier tree, moves these margins by amounts that
    depend on the other variables. The plain product would take that for a change in the copula.
    """
    scores = normal_score(logits)
    t = np.tanh(logits / 2)
    rise = (1 - t * t) / 2
    moves = np.concatenate([np.ones_like(t), logits, t, t * t])
    slopes = np.concatenate([np.zeros_like(t), np.ones_like(t), rise, 2 * t * rise])
    axes = np.tile(np.arange(2, dtype=np.intc), len(moves) // 2)
    terms = np.array([moves, slopes - moves * t[axes]])
    of_margins = copula.make_kernel().evaluate(logits, axes, terms)
    of_margins[0] = 1  # in place of the log-density
    return _less_its_projection(scores[0] * scores[1], of_margins)


def _less_its_projection(product: Array, of_margins: Array) -> Array:
    weights = np.linalg.lstsq(of_margins @ of_margins.T, of_margins @ product, rcond=1e-12)[0]
    return product - weights @ of_margins


def strength_by_box(copula: CopulaModel, lower: Array, upper: Array) -> Array:
    """Each row's evidence of a stronger dependence, where its cells are intervals.

    It is the score of the first parameter, whose mean is 0 wherever a row's boxes have their edges.
    """
    copula = copula if copula.parameters else GaussianModel(0.0)
    ends = np.array([lower, upper])
    kernel = copula.make_kernel()
    heights = kernel.log_mass(lower, upper)
    of_margins = [np.ones(lower.shape[1])]
    for axis in range(2):
        for shift, stretch in ((_STEP, 0), (0, _STEP)):
            moved = ends.copy()
            along_the_axis = ends[:, axis]
            moved[:, axis] += (shift + stretch * along_the_axis) * (
                np.abs(along_the_axis) < LOGIT_LIMIT
            )
            of_density = stretch + log_jacobian(moved[0, axis]) - log_jacobian(along_the_axis[0])
            of_margins.append(
                (kernel.log_mass(*moved) - heights + np.equal(*along_the_axis) * of_density) / _STEP
            )
    first = copula.parameters[0]
    value = copula.known_values[0]
    steps = (first.value_at(first.link.forward(value) + step) for step in (_STEP, -_STEP))
    one, other = (copula.fix(**{first.name: v}).make_kernel().log_mass(lower, upper) for v in steps)
    rises = np.sign((one - other) @ normal_score(logit_between(lower, upper)).prod(axis=0))
    return _less_its_projection(rises * (one - other) / _STEP, np.array(of_margins))


def clearest(products: Array, sample: Sample, are_alike: bool = True) -> tuple[int, float]:
    """Which product of unit rows sums furthest from zero, and its Z. Rows are not alike if some
    cells tell more than others, and the variance is then the products' own."""
    variances = 1 / (sample.n - 1) if are_alike else np.square(products).sum(axis=1) + 1e-300
    z = products.sum(axis=1) / np.sqrt(variances * sample.inflations(lambda: products))
    index = int(np.abs(z).argmax())
    return index, float(z[index])


def chance_of_the_clearest(terms: Array, z: float) -> float:
    """The chance that any of these unit rows gives a Z so far from zero."""
    log_pvalue = math.log(2) + special.log_ndtr(-abs(z))
    return chance_of_the_largest(terms @ terms.T, log_pvalue)


_DEGREE = 2  # in each conditioning variable: a trend, and a bend


class StrengthCheck(NamedTuple):
    """A p-value, and the columns that it points to."""

    pvalue: float
    columns: tuple[int, ...]
    #: 1 or -1 if the dependence rises or falls with them, and 0 if it bends.
    slope: int = 0


def simplifying(fit: Fitted, link: Link, sample: Sample) -> StrengthCheck:
    """Whether an edge's strength moves with a conditioning variable, or with their mean.

    If the assumption holds, the edge's rows are independent of these variables.
    """
    given = link.given
    rows = rows_of(link, sample)[0]
    sample = sample.subset(link.columns)
    sample = sample if rows.size == sample.n else sample.on_rows(rows)
    levels = np.tanh(sample.ranks.logits[2:] / 2)
    owners: list[tuple[int, ...]] = [(j,) for j in given]
    if len(given) > 1:
        mean = Ranks(levels.mean(axis=0, keepdims=True)).logits
        levels = np.concatenate([levels, np.tanh(mean / 2)])
        owners = [*owners, given]
    terms = unit_rows(np.concatenate(legendre(levels, _DEGREE)[1:]))
    if fit.has_boxes:
        strength = strength_by_box(fit.copula, *fit.cell_ends())
    else:
        strength = strength_by_row(fit.copula, fit.sample.ranks.logits)
    index, z = clearest(terms * unit_rows(strength[None]), sample, not fit.has_boxes)
    pvalue = chance_of_the_clearest(terms, z)
    degree, owner = divmod(index, len(owners))
    return StrengthCheck(pvalue, owners[owner], 0 if degree else int(np.sign(z)))


def beyond_truncation(fit: EdgeByEdge) -> StrengthCheck | None:
    """Whether a truncated vine leaves any rank correlation, or one of sizes, between the columns of
    its Rosenblatt transform."""
    dim = fit.sample.dim
    modelled = {frozenset(link.pair) for link in fit.links}
    if fit.n_trees == dim - 1:
        return None
    whole = fit.sample.whole(range(dim))
    if whole.n < min(fit.n, _core.SMALL_SAMPLE):
        raise ValueError(
            f"only {whole.n} rows have no gap, too few to test what the truncation leaves out; "
            "fit() still fits the vine, and pairwise() can check its first tree"
        )
    lower, upper = fit.rosenblatt_cells[..., fit.sample.rows_with(range(dim))].swapaxes(0, 1)
    if not fit.has_cells:
        lower = upper = Ranks(np.ascontiguousarray(lower)).logits
    terms = legendre_means(lower, upper, _DEGREE)
    units = np.array([unit_rows(term) for term in terms])
    largest = (0.0, 0, 0)
    count = 0
    for j in range(dim):
        if others := [k for k in range(j) if {j, k} not in modelled]:
            products = (units[:, others] * units[:, j, None]).reshape(-1, whole.n)
            index, z = clearest(products, whole, not fit.has_cells)
            largest = max(largest, (abs(z), others[index % len(others)], j))
            count += len(products)
    least = 2 * special.ndtr(-largest[0])
    return StrengthCheck(float(sidak(least, count)), largest[1:])
