"""A vine's edges, fitted tree by tree."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from .. import _core
from .._data.reading import check_distinct
from .._data.sample import Sample
from .._data.serial import TIGHT_TAIL
from .._data.ties import call_for_boxes
from .._report import support
from .._report.notes import warn_of
from .._report.support import Call, Kind
from .._report.text import edge_name
from .._util.caching import cached_property
from .._util.progress import counted
from .._util.scales import logits_to_points
from .._util.types import Array, Indices
from ..exceptions import FitError, collecting
from ..families import _common, _vine_library
from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from ..families._vine import Conditionals, Link, VineModel
from ..families.independence import IndependenceModel
from ..margins._column import RANKS
from ..margins._dataset import Dataset
from .exact import OnRanks
from .family import fit_family
from .fitted import Fitted
from .model import Model


def name_of_the_edge(link: Link, names: Sequence[str]) -> str:
    return edge_name([names[j] for j in link.pair], [names[j] for j in link.given])


def _rows_of(link: Link, sample: Sample) -> Indices:
    rows = sample.rows_with(link.columns)
    if rows.size < _core.SMALL_SAMPLE:
        raise ValueError(
            f"only {rows.size} rows have all the columns of the edge "
            f"{name_of_the_edge(link, sample.names)}; pass a vine with fewer trees, or use "
            "pairwise()"
        )
    return rows


def uniforms_of(sample: Sample) -> Array:
    """The sample's ranks as pyvinecopulib takes them, with NaN for a gap."""
    return np.where(sample.gaps.T, np.nan, logits_to_points(_ranked(sample)))


def _ranked(sample: Sample) -> Array:
    """The logits of each column's ranks, among the rows that have that column."""
    if sample.bounds is None:
        return sample.ranks.logits
    alone = ([j] for j in range(sample.dim))
    return np.vstack([sample.with_zeros_at_gaps(sample.whole(j).ranks.logits, j) for j in alone])


def _has_heavy_ties(sample: Sample) -> bool:
    if sample.bounds is None:
        return call_for_boxes(sample)
    pairs = itertools.combinations(range(sample.dim), 2)
    return any(call_for_boxes(sample.whole(pair)) for pair in pairs)


def _of_lowest_aic(fit: Fitted, estimator: str) -> Fitted:
    is_negative = fit.sample.rank_correlation[0, 1] < 0
    for family in (IndependenceModel(), *_common.of_vines(is_negative)):
        with contextlib.suppress(ValueError):  # a family that cannot be fitted is no better
            fit = min(fit, fit_family(fit.data, family, estimator), key=lambda f: f.aic)
    return fit


def _corrected(fit: Fitted, estimator: str) -> Fitted:
    """An edge stays its family unless the data demands a correction."""
    fit = _of_lowest_aic(fit, estimator)
    with contextlib.suppress(FitError):  # one that cannot be made is no better
        flexible = fit_family(fit.data, FlexibleModel(fit.family), estimator)
        return flexible if flexible.size > fit.size else fit
    return fit


class EdgeByEdge(OnRanks):
    # An edge's errors pass to all the later ones, and no one likelihood is maximised.
    needs_a_jackknife = True
    is_a_maximum = False

    def __init__(self, data: Dataset, structure: VineModel, pair_fits: list[Fitted]) -> None:
        self.pair_fits = pair_fits
        family = structure.with_edges([fit.family for fit in pair_fits])
        self.links = structure.links
        self.vine = structure.with_edges([fit.copula for fit in pair_fits])
        model = Model(family, self.vine, data.bases, [[]] * data.sample.dim)
        estimator = pair_fits[0].estimator if pair_fits else "mpl"
        super().__init__(data, model, estimator, events=data.sample.notes)

    @property
    def kinds(self) -> set[Kind]:
        return super().kinds | {Kind.VINE}

    @property
    def n_trees(self) -> int:
        """The number of trees that are modelled; fewer than d − 1 in a truncated vine."""
        return self.links[-1].tree if self.links else 0

    @property
    def rosenblatt_logits(self) -> Array:
        """The Rosenblatt transform, in pyvinecopulib's order. It is independent if the vine is
        right."""
        tops = {link.pair[0]: link for link in self.links}
        return self.vine.make_kernel().given_most(self.logits, tops)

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

    @classmethod
    def estimated(
        cls,
        family: CopulaModel,
        estimator: str,
        data: Dataset,
        improved: Callable[[Fitted, str], Fitted] = lambda fit, _: fit,
    ) -> Self:
        """Fit a vine tree by tree, ranking each edge's inputs again.

        A misfit in an earlier tree bends their margins, and would otherwise be blamed on this edge
        too.
        """
        assert isinstance(family, VineModel)
        sample = data.sample
        serial = sample.serial.of_conditionals()
        conditionals = Conditionals(sample.ranks.logits)
        fits = []
        for link, edge in counted(list(zip(family.links, family.edges, strict=True)), "Edges"):
            names = [sample.names[j] for j in link.pair]
            inputs = conditionals.inputs(link)
            pair = sample.changed(
                columns=inputs,
                names=names,
                n_omitted=0,
                bounds=None,
                categories=None,
                serial=serial,
            )
            if sample.bounds is not None:
                pair = pair.on_rows(_rows_of(link, sample)).changed(n_omitted=0)
            try:
                with collecting():  # each fit keeps its notes
                    fit = fit_family(Dataset(pair, [RANKS, RANKS]), edge, estimator)
                    fits.append(improved(fit, estimator))
            except ValueError as error:
                raise type(error)(
                    f"on the edge {name_of_the_edge(link, sample.names)}, {error}"
                ) from None
            ranked = sample.with_zeros_at_gaps(pair.ranks.logits, link.columns)
            conditionals.add(link, fits[-1].copula, ranked)
        return cls(data, family, fits)

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, with no ranking between the trees, as the vine's density is defined.

        A row with gaps counts on the edges whose columns it has.
        """
        by_edge = self.vine.make_kernel().log_densities(self.logits)
        listed = zip(self.vine.links, by_edge, strict=True)
        return float(
            sum(
                of_an_edge[self.sample.rows_with(link.columns)].sum() for link, of_an_edge in listed
            )
        )

    @cached_property
    def logits(self) -> Array:
        return _ranked(self.sample)

    @cached_property
    def has_ties_that_matter(self) -> bool:
        return self.sample.bounds is None and super().has_ties_that_matter


def fit_vine(data: Dataset, vine: VineModel, estimator: Any, threads: int = 1) -> EdgeByEdge:
    sample = data.sample
    support.check(Call.VINE, data.kinds_of_bases)
    if not isinstance(estimator, str):
        raise TypeError("a vine's parameters are always estimated again; name an estimator")
    vine = vine.with_dim(sample.dim)
    check_distinct(sample, sample.rank_correlation)
    support.check(Call.VINE, data.kinds)
    support.check(Call.VINE, {Kind.TIES} if _has_heavy_ties(sample) else set())
    is_new = not any(edge.name == "flexible" for edge in vine.edges)
    improve = _corrected if vine.is_flexible else _of_lowest_aic
    if vine.matrix is None:
        vine = _vine_library.select(uniforms_of(sample), threads)
    edges = functools.partial(EdgeByEdge.estimated, vine, estimator, data)
    result = edges(improve) if vine.is_selected and is_new else edges()
    warn_of(result.events + result.notes_on_the_rows)
    return result
