"""A vine, fitted tree by tree."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .._data.reading import check_distinct
from .._data.serial import TIGHT_TAIL
from .._report import support
from .._report.notes import Note, warn_of
from .._report.support import Call, Kind
from .._report.text import listed
from .._util import parallel
from .._util.caching import cached_property
from .._util.parallel import Workers
from .._util.progress import counted
from .._util.scales import logit_between
from .._util.types import Array
from ..families._model import CopulaModel
from ..families._vine import VineModel
from ..families._vine_kernel import AtomsByColumn, Conditionals, middles_of
from ..families._vine_trees import Link, links_in, matrix_of
from ..margins._column import RANKS, margins_in_words
from ..margins._dataset import Dataset
from ..margins._parametric import Parametric
from . import covariates, vine_edges, vine_selection
from .exact import OnRanks
from .family import announce, with_settled_margins
from .fitted import Fitted
from .margins import fit_margin, fit_margin_to_cells
from .model import Model, logits_through
from .whole_likelihood import whole_loglik


def _values_of_the_margins(data: Dataset) -> list[list[float]]:
    """Each is fitted alone."""
    sample = data.sample
    values: list[list[float]] = [[] for _ in data.bases]
    for j, base in enumerate(data.bases):
        if isinstance(base, Parametric) and (base.is_discrete or sample.bounds is not None):
            values[j] = fit_margin_to_cells(base, sample, j)[0]
        elif isinstance(base, Parametric):
            values[j] = fit_margin(base, sample.columns[j], sample.label(j))[0]
    return values


def _atoms_of(data: Dataset, values: Sequence[Sequence[float]], cells: Array) -> AtomsByColumn:
    """Those of each discrete law; and on ranks, the ties that the edges took as intervals."""
    atoms = {}
    for j, base in enumerate(data.bases):
        ties = cells[j][:, np.less(*cells[j]) & np.equal(*data.sample.ends(j))]
        if base.is_discrete or (base is RANKS and ties.size):
            ends = np.array(base.scale(data.sample, j, values[j]).atoms()[:2])
            holding = np.unique(ends[1].searchsorted(logit_between(*ties)))
            atoms[j] = ends if base.is_discrete else ends[:, holding[holding < ends.shape[1]]]
    return {j: ends for j, ends in atoms.items() if ends.size}


class _Grower:
    """Fits one tree after another, and keeps the conditionals that the next one needs."""

    def __init__(self, data: Dataset, fitter: vine_edges.EdgeFitter, workers: Workers) -> None:
        self._data = data
        self._fitter = fitter
        self._workers = workers
        self.conditionals = Conditionals(vine_edges.cells_of(data))
        self.links: list[list[Link]] = []
        self.fits: list[list[Fitted]] = []

    def add_tree(self, links: list[Link], families: Sequence[CopulaModel | None]) -> None:
        sample = self._data.sample
        inputs = list(map(self.conditionals.inputs, links))
        jobs = [
            (
                vine_edges.name_of_the_edge(link, sample.names),
                vine_edges.data_of(link, self._data, cells),
                family,
            )
            for link, cells, family in zip(links, inputs, families, strict=True)
        ]
        fits: list[Fitted] = parallel.run(
            self._fitter.fitted, jobs, self._workers, f"Tree {links[0].tree}"
        )
        self.conditionals = Conditionals()  # the last tree's are no longer needed
        for link, cells, fit in zip(links, inputs, fits, strict=True):
            if np.array_equal(cells[:, 0], cells[:, 1]):  # which the edge has ranked again
                cells[..., vine_edges.rows_of(link, sample)[0]] = fit.sample.ranks.logits[:, None]
            self.conditionals.add(link, fit.copula, cells)
        self.links.append(links)
        self.fits.append(fits)

    def follow(self, vine: VineModel) -> None:
        edges = dict(zip(vine.links, vine.edges, strict=True))
        for tree in sorted({link.tree for link in edges}):
            links = [link for link in edges if link.tree == tree]
            self.add_tree(links, [edges[link] for link in links])

    def select(self, rng: np.random.Generator | None) -> None:
        sample = self._data.sample
        for _ in counted(range(sample.dim - 1), "Trees"):
            last = self.links[-1] if self.links else []
            links = vine_selection.next_tree(last, self.conditionals, sample, rng)
            if not links or vine_selection.is_spent(self.fits, sample.dim):
                break
            self.add_tree(links, [None] * len(links))
        count = max(vine_selection.trees_to_keep(self.fits), 1)
        del self.links[count:], self.fits[count:]


class EdgeByEdge(OnRanks):
    # An edge's errors pass to all the later ones, and no one likelihood is maximised.
    needs_a_jackknife = True
    is_a_maximum = False

    def __init__(
        self,
        data: Dataset,
        structure: VineModel,
        pair_fits: list[Fitted],
        margin_values: Sequence[Sequence[float]],
    ) -> None:
        self.pair_fits = pair_fits
        self.links = structure.links
        self._cells = vine_edges.cells_of(data)
        family = structure.with_edges([fit.family for fit in pair_fits])
        atoms = _atoms_of(data, margin_values, self._cells)
        self.vine = structure.with_edges([fit.copula for fit in pair_fits]).with_atoms(atoms)
        by_moments = [fit.estimator for fit in pair_fits if fit.estimator in ("itau", "irho")]
        model = Model(family, self.vine, data.bases, margin_values)
        super().__init__(data, model, by_moments[0] if by_moments else "mpl")

    @classmethod
    def estimated(
        cls,
        family: CopulaModel,
        estimator: str,
        data: Dataset,
        workers: Workers = 1,
        rng: np.random.Generator | None = None,
    ) -> Self:
        """A vine that has no trees yet is selected. ``rng`` disturbs that choice."""
        assert isinstance(family, VineModel)
        of_edges = "auto" if estimator in ("mpl", "ifm", "lmoments") else estimator
        grower = _Grower(data, vine_edges.EdgeFitter(of_edges, family.is_flexible), workers)
        if family.matrix is not None:
            grower.follow(family)
        else:
            grower.select(rng)
        fits = [fit for tree in grower.fits for fit in tree]
        if family.matrix is None:
            links = [link for tree in grower.links for link in tree]
            family = VineModel(matrix_of(links, family.dim), links, [fit.family for fit in fits])
        return cls(data, family, fits, _values_of_the_margins(data))

    @property
    def has_cells(self) -> bool:
        """Whether its edges take some values as intervals."""
        return not np.array_equal(self._cells[:, 0], self._cells[:, 1])

    @property
    def kinds(self) -> set[Kind]:
        of_ties = {Kind.TIES} if self.vine.atoms else set()
        return super().kinds | self.data.kinds_of_bases | of_ties | {Kind.VINE}

    @property
    def margins_in_words(self) -> str:  # type: ignore[override]
        if not self.model.on_ranks:
            return margins_in_words(self.data.margins)
        return "any margins (ranks)" if self.has_cells else super().margins_in_words

    @property
    def n_trees(self) -> int:
        """The number of trees that are modelled; fewer than d − 1 in a truncated vine."""
        return self.links[-1].tree if self.links else 0

    @property
    def rosenblatt_cells(self) -> Array:
        """Each column's cells given those before it, in pyvinecopulib's order; shape (d, 2, n).
        They are independent if the vine is right."""
        assert self.vine.matrix is not None
        given = {link.pair[0]: {link.pair[1], *link.given} for link in links_in(self.vine.matrix)}
        cells = self.vine.make_kernel().through_the_trees(self._cells)[1].cells
        return np.array([cells[j, frozenset(given.get(j, ()))] for j in range(self.sample.dim)])

    @cached_property
    def tightest_tail(self) -> float:
        """A first edge's. Later trees feel a narrow ridge as they do a tight tail."""
        first = (fit.copula for fit in self.pair_fits[: self.sample.dim - 1])
        return max(
            (max(*edge.unrotated().tail_dependence, abs(edge.tau)) for edge in first), default=0
        )

    def check_can_be_tested(self) -> None:
        if self.data.covariates and self.tightest_tail > TIGHT_TAIL:
            raise ValueError(
                "the regressions' own errors blur an edge as tight as this vine's, so a true vine "
                "would be rejected too often; fit() still fits it, and pairwise() can check its "
                "first tree"
            )

    @cached_property
    def whole_loglik(self) -> float:
        """With no ranking between the trees, as the vine's density is defined."""
        if self.has_cells or self.sample.bounds is not None or self.vine.atoms:
            return whole_loglik(self.model, self.data, *self.model.cell_logits(self.sample))
        logits = logits_through(self.model.margins, self.model.margin_values, self.sample)
        return whole_loglik(self.model, self.data, logits, logits)

    @cached_property
    def loglik(self) -> float:
        return self.whole_loglik

    @cached_property
    def logits(self) -> Array:
        return np.array(list(map(middles_of, self._cells)))

    @cached_property
    def has_ties_that_matter(self) -> bool:
        is_plain = self.sample.bounds is None and not self.has_cells
        return is_plain and super().has_ties_that_matter

    def notes(self) -> list[Note]:
        rough = [link for link in self.links if vine_edges.rows_of(link, self.sample)[1]]
        is_censored = np.less(*self.sample.all_ends) & ~self.sample.gaps
        names = [self.columns[j] for link in rough[:1] for j in link.given if is_censored[j].any()]
        return [Note("given censored cells", columns=listed(names))] if names else []

    def notes_on_a_spike(self) -> list[Note]:
        return []  # each edge has its own


def fit_vine(
    asked: Dataset,
    vine: VineModel,
    estimator: Any,
    workers: Workers = 1,
    rng: np.random.Generator | None = None,
) -> EdgeByEdge:
    support.check(Call.VINE, asked.kinds)
    if not isinstance(estimator, str):
        raise TypeError("a vine's parameters are always estimated again; name an estimator")
    if estimator == "ml":
        raise ValueError('a vine is fitted edge by edge, and not jointly; use estimator="auto"')
    vine = vine.with_dim(asked.sample.dim)
    data, notes = with_settled_margins(asked, estimator)
    check_distinct(data.sample, data.sample.rank_correlation)
    plainly = functools.partial(EdgeByEdge.estimated, vine, workers=workers, rng=rng)
    fit = covariates.fit_with_slopes(plainly, vine, estimator, data)
    assert isinstance(fit, EdgeByEdge)
    announce(fit, asked, notes)
    warn_of(fit.notes())
    return fit
