"""The choice of a vine's trees, one after another (Dißmann and others, 2013)."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Sequence

import numpy as np
import scipy

from .. import _core
from .._data.sample import Sample
from .._util.scales import log_width, normal_score, unit_rows
from ..families import _regions
from ..families._vine_kernel import Conditionals, middles_of
from ..families._vine_trees import Link
from .fitted import Fitted

#: The spread of the log of a random factor: about the ratio of the τs of neighbouring trees.
_DISTURBANCE = 0.3
#: A table of more columns stops at so many trees in a row that add nothing.
_FEW_COLUMNS = 10
_IDLE_TREES = 2


def next_tree(
    last: Sequence[Link],
    conditionals: Conditionals,
    sample: Sample,
    rng: np.random.Generator | None,
) -> list[Link]:
    """The spanning tree of highest correlations; none if too few rows have its columns.

    Two columns can be correlated through a third, so ``rng`` may disturb each correlation.
    """
    nodes: list[tuple[tuple[int, ...], ...]] = [(link.pair, link.columns) for link in last] or [
        ((j,), (j,)) for j in range(sample.dim)
    ]
    neighbours = collections.defaultdict(list)
    for node, (ends, columns) in enumerate(nodes):
        for j in ends:
            neighbours[frozenset(columns) - {j}].append((node, j))
    costs = np.zeros((len(nodes), len(nodes)))
    links = {}
    for given, members in neighbours.items():
        middles = np.array([middles_of(conditionals.cells[j, given]) for _, j in members])
        scores = unit_rows(normal_score(middles))
        strengths = np.abs(scores @ scores.T)
        for (a, (one, j)), (b, (other, k)) in itertools.combinations(enumerate(members), 2):
            link = Link(len(given) + 1, (j, k), tuple(sorted(given)))
            if not given or sample.bounds is None or _has_rows_enough(link, sample):
                factor = rng.lognormal(0, _DISTURBANCE) if rng else 1.0
                costs[one, other] = 1 / (1 + factor * strengths[a, b])
                links[one, other] = link
    chosen = np.transpose(scipy.sparse.csgraph.minimum_spanning_tree(costs).nonzero()).tolist()
    return [links[min(ends), max(ends)] for ends in chosen] if len(chosen) == len(nodes) - 1 else []


def _has_rows_enough(link: Link, sample: Sample) -> bool:
    return sample.rows_with(link.columns).size >= min(_core.SMALL_SAMPLE, sample.n)


def _adds_nothing(tree: Sequence[Fitted]) -> bool:
    """By BIC, against independence."""
    gains = (_gain(fit) - fit.size * math.log(fit.n) / 2 for fit in tree)
    return sum(gains) <= 0


def _gain(fit: Fitted) -> float:
    lower, upper = fit.cell_ends()
    return float(
        _regions.log_masses(fit.copula, lower, upper).sum() - log_width(lower, upper).sum()
    )


def trees_to_keep(trees: Sequence[Sequence[Fitted]]) -> int:
    """Up to the last that is more than independence."""
    return max(
        (at + 1 for at, tree in enumerate(trees) if any(fit.size for fit in tree)), default=0
    )


def is_spent(trees: Sequence[Sequence[Fitted]], dim: int) -> bool:
    """Whether the last trees of a wide table add nothing, so that later ones will not either."""
    last = trees[-_IDLE_TREES:]
    return dim > _FEW_COLUMNS and len(last) == _IDLE_TREES and all(map(_adds_nothing, last))
