"""What a model needs of any column's margin.

Ranks and laws are bases: they turn a column into chances. A threshold and a regression each wrap
another margin, and change the cells before it sees them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._data.ranks import impose, tied_logits
from .._data.sample import Sample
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
