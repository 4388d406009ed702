"""What a model needs of any column's margin.

Ranks and laws are bases: they turn a column into chances. A threshold and a regression each wrap
another margin, and change the cells before it sees them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._data.censoring import rough_positions
from .._data.covariates import CovariateTable
from .._data.ranks import impose, tied_logits
from .._data.sample import Sample
from .._report.support import Kind
from .._util.storage import Fields
from .._util.types import Array
from ._scale import ByRanks, Scale


class ColumnModel:
    """``values`` holds one number for each of ``parameter_names``, whether fixed or estimated."""

    name: str
    is_discrete = False
    parameter_names: tuple[str, ...] = ()
    #: The positions of the parameters that are estimated.
    free_indices: tuple[int, ...] = ()

    @property
    def in_words(self) -> str:
        return self.name

    @property
    def law_name(self) -> str:
        """What a failed check of it blames."""
        return self.name

    def logits_of(self, sample: Sample, column: int, values: Sequence[float]) -> Array:
        """The column on the copula's scale."""
        raise NotImplementedError

    def cells_of(self, sample: Sample, column: int, values: Sequence[float]) -> tuple[Array, Array]:
        """The ends of its cells on that scale, where ties and censoring make them intervals."""
        raise NotImplementedError

    def observed(self, values: Sequence[float], logit: Array, ties: np.ndarray | None) -> Array:
        """The data that these logits give. ``ties`` is the real column's pattern of ties."""
        raise NotImplementedError

    def scale(self, sample: Sample, column: int, values: Sequence[float]) -> Scale:
        """Chances and quantiles on the data's own scale."""
        raise NotImplementedError

    def stored_fields(self) -> Fields:
        return {}

    # ---- What a wrapper changes. A base leaves everything as it is.

    @property
    def base(self) -> ColumnModel:
        return self

    def with_base(self, base: ColumnModel) -> ColumnModel:
        return base

    def by_ranks(self) -> ColumnModel:
        return RANKS

    @property
    def layers(self) -> list[ColumnModel]:
        """Itself, and each margin that it wraps."""
        return [self]

    def cells_for_the_base(self, ends: Array, covariates: CovariateTable) -> Array:
        """The two ends of each cell as the base sees it, from those of the given cells."""
        return ends

    def positions(self, lower: Array, upper: Array) -> Array:
        """One finite value for each of the cells that the base sees."""
        return rough_positions(lower, upper)

    def is_censored(self, lower: Array, upper: Array) -> np.ndarray:
        """Which of the cells that the base sees were intervals already when they were given."""
        return lower < upper

    def values_with(self, errors: Array, covariates: CovariateTable) -> Array:
        """The column for which the base would see these values."""
        return errors

    def refitted(self, ends: Array, covariates: CovariateTable) -> ColumnModel:
        """The same margin with a wrapper's own estimates made again, on these given cells."""
        return self

    def log_jacobians(self, ends: Array, covariates: CovariateTable) -> Array | float:
        """For each row, what turns the base's log-density into that of the given value."""
        return 0.0

    def around(self, scale: Scale) -> Scale:
        """The column's scale, from its base's."""
        return scale


@dataclass(frozen=True, eq=False)
class Wrapper(ColumnModel):
    """It passes on to ``inner`` whatever a subclass does not change."""

    inner: ColumnModel

    @property
    def in_words(self) -> str:
        return self.inner.in_words

    @property
    def law_name(self) -> str:
        return self.inner.law_name

    @property
    def base(self) -> ColumnModel:
        return self.inner.base

    def with_base(self, base: ColumnModel) -> ColumnModel:
        return replace(self, inner=self.inner.with_base(base))

    def by_ranks(self) -> ColumnModel:
        return replace(self, inner=self.inner.by_ranks())

    @property
    def layers(self) -> list[ColumnModel]:
        return [self, *self.inner.layers]

    def positions(self, lower: Array, upper: Array) -> Array:
        return self.inner.positions(lower, upper)

    def is_censored(self, lower: Array, upper: Array) -> np.ndarray:
        return self.inner.is_censored(lower, upper)


class _ToBePicked(ColumnModel):
    """Stands for the law that ``margins="auto"`` will pick."""

    name = "auto"

    def __reduce__(self) -> str:
        return "AUTO"  # there is only one


AUTO = _ToBePicked()


class RankMargin(ColumnModel):
    """Any continuous law, perhaps rounded, estimated by the ranks."""

    name = "ranks"

    def logits_of(self, sample: Sample, column: int, values: Sequence[float]) -> Array:
        return sample.ranks.logits[column]

    def cells_of(self, sample: Sample, column: int, values: Sequence[float]) -> tuple[Array, Array]:
        return sample.cells(column).lower, sample.cells(column).upper

    def observed(self, values: Sequence[float], logit: Array, ties: np.ndarray | None) -> Array:
        return logit if ties is None else impose(logit, tied_logits(ties))

    def scale(self, sample: Sample, column: int, values: Sequence[float]) -> Scale:
        return ByRanks(sample.label(column), sample.law(column), *sample.ends(column))

    def __reduce__(self) -> str:
        return "RANKS"  # there is only one


RANKS = RankMargin()


def kinds_of_bases(bases: Sequence[ColumnModel]) -> set[Kind]:
    laws = [base for base in bases if base is not RANKS]
    if not laws:
        return set()
    kinds = {Kind.LAWS if len(laws) == len(bases) else Kind.MIXED}
    return kinds | {Kind.COUNTS for law in laws if law.is_discrete}


def margins_in_words(margins: Sequence[ColumnModel]) -> str:
    names = [margin.in_words for margin in margins]
    return f"{names[0] if len(set(names)) == 1 else ', '.join(names)} margins"
