"""How rows are related: not at all, through a stationary past, or until a filter was applied."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._report.notes import Note
from .._report.support import FILTER, Kind, Remedy
from .._util.storage import Fields
from .._util.types import Array, Indices
from .filters import Filter

_MOST_LAGS = 2000


def autocorrelations(series: Array, positions: Indices | None) -> Array:
    """The autocorrelations of each row of ``series``, from lag 0.

    Rows of data that were left out count as gaps, so those on either side are not neighbours.
    """
    n = series.shape[1]
    places = np.arange(n) if positions is None else positions - positions[0]
    lags = 2 * min(n // 8, _MOST_LAGS // 2)
    spread = np.zeros((len(series), int(places[-1]) + 1))
    spread[:, places] = series - series.mean(axis=1, keepdims=True)
    size = 1 << (spread.shape[1] + lags).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(spread, size)) ** 2, size)[:, :lags]
    # The sum's variance counts each lag as often as it occurs, so gaps need no correction here.
    return products / (products[:, :1] + 1e-300)


def inflation(correlations: Array, n: int) -> float:
    """1 plus twice the autocorrelations, for as long as the sums of their neighbouring pairs stay
    positive and fall (Geyer, 1992). That picks the bandwidth."""
    pairs = np.minimum.accumulate(correlations[::2] + correlations[1::2]).clip(0)
    bandwidth = 2 * np.count_nonzero(pairs)
    # Taking off the mean lowers each of them by about the result over n.
    ratio = (2 * pairs.sum() - 1) / max(1 - (2 * bandwidth - 1) / n, 0.5)
    return max(float(ratio), 1.0)


def inflations(series: Array, positions: Indices | None) -> Array:
    return np.array(
        [
            inflation(of_a_series, series.shape[1])
            for of_a_series in autocorrelations(series, positions)
        ]
    )


#: In independent rows. benchmarks/time_series.py shows the level about there.
_SHORT_RECORD = 60
#: A tail dependence above which the level after a filter passes 7%; see benchmarks/regimes.py.
TIGHT_TAIL = 0.7


class Serial:
    """Independent rows. ``positions`` are the rows' places in time, if some were left out."""

    name = "none"
    kinds = frozenset[Kind]()
    #: Whether a sum over the rows varies more than one over independent rows.
    has_memory = False
    are_residuals = False
    #: What an answer adds to its sentence, if its values are not in the data's own units.
    unit_in_words = ""

    def stored_fields(self) -> Fields:
        return {"serial": self.name}

    def inflations(self, series: Callable[[], Array], positions: Indices | None) -> Array:
        return np.ones(1)

    def common_inflation(self, series: Array, positions: Indices | None) -> float:
        """One factor for the variances of all the series' sums, steadier than each one's own."""
        return 1.0

    def covariance(self, influence: Array, positions: Indices | None) -> Array:
        n = influence.shape[1]
        centred = influence - influence.sum(axis=1, keepdims=True) / n
        return centred @ centred.T * (n / (n - 1))

    def effective_size(self, logits: Array, positions: Indices | None) -> float:
        if not self.has_memory:
            return float(logits.shape[1])
        centred = np.tanh(logits / 2)
        products = centred * np.roll(centred, 1, axis=0)  # each column with one neighbour
        products -= products.mean(axis=1, keepdims=True)
        return logits.shape[1] / self.common_inflation(products, positions)

    def shuffled(self, keys: Array) -> Indices:
        """The rows, in an order whose runs are nearly independent. They are sorted by their keys
        and then shuffled, so that the order in which they came does not matter."""
        return np.random.default_rng(0).permutation(np.lexsort(keys))

    def groups(self, keys: Array, positions: Indices | None, count: int) -> list[Indices]:
        """The rows in so many groups that are nearly independent, for a jackknife."""
        return np.array_split(self.shuffled(keys), min(count, keys.shape[1]))

    def of_conditionals(self) -> Serial:
        """How the rows of a vine's edge are related."""
        return self

    def subject(self, columns: str) -> str:
        """What a hypothesis is about."""
        return columns

    def notes_on_dependence(self, way: Sequence[Remedy], **facts: object) -> list[Note]:
        """The warning for rows that depend on earlier ones, with a way to allow for that."""
        option = FILTERED.name if way[0] is FILTER else STATIONARY.name
        further = "".join(f", and {remedy.words}" for remedy in way[1:])
        return [Note("serial dependence", **facts, option=option, further=further)]

    def notes_on_a_fit(
        self, n: int, positions: Indices | None, effective_size: Callable[[], float]
    ) -> list[Note]:
        return []

    def filters_of(self, names: Sequence[str]) -> list[Filter]:
        """The filters that gave these columns, if they are still at hand."""
        return []

    def next_row(self) -> Mapping[str, list[float] | None]:
        """By column, the mean and the standard deviation that a filter forecasts."""
        return {}

    def notes_on_a_sample(self) -> list[Note]:
        """Warnings, since an array can carry no note."""
        return []

    def notes_on_values(self) -> list[Note]:
        """Warnings for a density or a cdf."""
        return []

    def notes_on_a_period(self) -> list[Note]:
        return []


class Filtered(Serial):
    """Each column's standardised residuals, which count as independent (Chen and Fan, 2006)."""

    name = "garch"
    kinds = frozenset({Kind.FILTERED})
    are_residuals = True
    unit_in_words = ", for the standardised residuals and not the data's own values"

    def __init__(
        self,
        filters: Mapping[str, Filter] | None = None,
        next_row: Mapping[str, list[float] | None] | None = None,
    ) -> None:
        """A stored fit has lost its filters, and kept their ``next_row``."""
        self._filters = filters
        self._next_row = next_row

    def next_row(self) -> Mapping[str, list[float] | None]:
        if self._next_row is None:
            self._next_row = {name: each.next_row() for name, each in (self._filters or {}).items()}
        return self._next_row

    def stored_fields(self) -> Fields:
        return super().stored_fields() | {"next_row": dict(self.next_row())}

    def subject(self, columns: str) -> str:
        return f"the residuals of {columns}"

    def notes_on_dependence(self, way: Sequence[Remedy], **facts: object) -> list[Note]:
        return [Note("dependence after filtering", **facts)]

    def of_conditionals(self) -> Serial:
        return FILTERED  # they are no filter's residuals

    def filters_of(self, names: Sequence[str]) -> list[Filter]:
        return [self._filters[name] for name in names] if self._filters else []

    def notes_on_a_sample(self) -> list[Note]:
        return [Note("sample of residuals")]

    def notes_on_values(self) -> list[Note]:
        return [Note("values of residuals")]


class Stationary(Serial):
    name = "stationary"
    kinds = frozenset({Kind.STATIONARY})
    has_memory = True

    def inflations(self, series: Callable[[], Array], positions: Indices | None) -> Array:
        return inflations(series(), positions)

    def covariance(self, influence: Array, positions: Indices | None) -> Array:
        """The long-run covariance: each sum's variance is inflated, and their correlations stay."""
        centred = influence - influence.mean(axis=1, keepdims=True)
        centred *= np.sqrt(inflations(centred, positions))[:, None]
        return centred @ centred.T

    def common_inflation(self, series: Array, positions: Indices | None) -> float:
        return inflation(autocorrelations(series, positions).mean(axis=0), series.shape[1])

    def shuffled(self, keys: Array) -> Indices:
        return np.arange(keys.shape[1])

    def notes_on_a_period(self) -> list[Note]:
        return [Note("period of rows")]

    def notes_on_dependence(self, way: Sequence[Remedy], **facts: object) -> list[Note]:
        return []

    def notes_on_a_fit(
        self, n: int, positions: Indices | None, effective_size: Callable[[], float]
    ) -> list[Note]:
        size = Note("effective size", n=n, size=effective_size())
        return [Note("short record"), size] if effective_size() < _SHORT_RECORD else [size]


INDEPENDENT = Serial()
FILTERED = Filtered()
STATIONARY = Stationary()
BY_NAME = {serial.name: serial for serial in (INDEPENDENT, FILTERED, STATIONARY)}
