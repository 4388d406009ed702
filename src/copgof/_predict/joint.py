"""Margins and a copula: all that an answer rests on."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._data.conditions import Box
from .._data.covariates import CovariateTable
from .._data.labels import rates_by_labels
from .._data.sample import Sample
from .._data.serial import Serial
from .._fit.model import Model
from .._report import support
from .._report.notes import Note
from .._report.support import Call, Kind
from .._util.caching import cached_property
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from ..margins._effects import Linear
from ..margins._scale import Scale

#: Any figure of a model, on a scale that has no ends, such as a chance's logit. It is infinite at
#: an end of its own scale.
Figure = Callable[["JointModel"], float]


def digest_of(sample: Sample) -> str:
    """Equal for the same values, in any order of the rows, and whatever their last digits."""
    with np.errstate(over="ignore"):
        rounded = np.sort(sample.columns, axis=1).astype("<f4")
    return hashlib.sha256(rounded.tobytes()).hexdigest()


class JointModel:
    """A subclass says where its margins come from, and whether its figures have intervals."""

    copula: CopulaModel
    columns: tuple[str, ...]
    #: By name, those of each column that holds their places in this order.
    categories: Mapping[str, list[Any]]
    #: By name, the type of each column that was given as integers or booleans.
    types: Mapping[str, str]
    #: The rows that an answer is averaged over, unless it is asked at given covariates.
    covariates: CovariateTable
    #: How the copula's strength varies with them, if it does.
    strength: Linear | None
    #: How the rows that it was fitted to were related.
    serial: Serial
    #: Whether its intervals leave out the choice of its family.
    takes_its_family_as_right = False

    def scale(self, column: int) -> Scale:
        raise NotImplementedError

    @cached_property
    def kinds(self) -> set[Kind]:
        """The kinds of data and model that it is, for the table of what takes what."""
        raise NotImplementedError

    @cached_property
    def title(self) -> str:
        """Its copula and margins, in words."""
        raise NotImplementedError

    @cached_property
    def doubts(self) -> list[Note]:
        """What makes any answer doubtful. Each answer warns of it."""
        return []

    @cached_property
    def warnings(self) -> list[Note]:
        """What its fit has warned of, and the rows that it left out. An answer repeats that, but
        does not warn again."""
        return []

    @cached_property
    def digest_of_its_data(self) -> str | None:
        """A digest of the rows that it was fitted to, or None if it was stated."""
        return None

    @cached_property
    def rates(self) -> Sequence[float]:
        """How many rows a year brings, by each way to read the dates of its data."""
        return []

    def rows_within(self, boxes: Sequence[Box]) -> int | None:
        """How many rows of its data lie in these disjoint boxes; None if it cannot count them."""
        return None

    def reaches(self, figure: Figure, confidence: float | None) -> Array | None:
        """How far an interval runs below the figure's value, and above; None if it has none."""
        return None

    def check(self, call: Call, what: str) -> None:
        """Raise ValueError if the call does not take such a model."""
        support.check(call, self.kinds, what, len(self.columns))

    @cached_property
    def kept(self) -> dict[str, Any]:
        """A store for what later layers make of it once, and use for many answers."""
        return {}


class JointOfData(JointModel):
    """A model's estimates with the data that its ranks and regressions need. A column's scale is
    made on first use, since most questions are about a few of the columns."""

    def __init__(self, model: Model, data: Dataset) -> None:
        self.copula = model.copula
        self.columns = data.sample.names
        self.categories = data.sample.categories
        self.types = data.sample.types
        self.covariates = data.covariates
        self.strength = data.strength
        self.serial = data.sample.serial
        self._model = model
        self._data = data
        self._scales: dict[int, Scale] = {}

    def scale(self, column: int) -> Scale:
        if column not in self._scales:
            values = self._model.margin_values[column]
            of_the_base = self._model.margins[column].scale(self._data.sample, column, values)
            self._scales[column] = self._data.margins[column].around(of_the_base)
        return self._scales[column]

    @cached_property
    def digest_of_its_data(self) -> str | None:
        return digest_of(self._data.sample)

    @cached_property
    def rates(self) -> Sequence[float]:
        return rates_by_labels(self._data.sample.labels) or self._data.rates
