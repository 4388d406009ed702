"""The data, once it is checked."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import _core
from .._report.notes import Note
from .._util.caching import cached_property
from .._util.storage import Fields, Stored, as_fields, each
from .._util.types import Array, Indices
from .clusters import Clustered
from .labels import RowLabels
from .npmle import Npmle, RankCells
from .ranks import Ranks
from .serial import BY_NAME, INDEPENDENT, Filtered, Serial

Made = TypeVar("Made")


class Moments(NamedTuple):
    means: list[float]
    deviations: list[float]
    correlation: Array


def _serial_from(fields: Fields) -> Serial:
    if "clusters" in fields:
        return Clustered(fields["clusters"])
    if "next_row" in fields:
        return Filtered(next_row=fields["next_row"])
    return BY_NAME[fields.get("serial", INDEPENDENT.name)]


class Sample(Stored):
    """A checked copy of the data: ``columns`` has shape (d, n)."""

    #: True only of what ``with_nan_at_gaps`` gives.
    has_nan = False

    def __init__(
        self,
        columns: Array,
        names: Sequence[str] | None = None,
        rows: Indices | None = None,
        n_omitted: int = 0,
        labels: tuple[str, np.ndarray] | None = None,
        bounds: Array | None = None,
        serial: Serial = INDEPENDENT,
        categories: dict[str, list[Any]] | None = None,
        is_turned: bool = False,
        types: dict[str, str] | None = None,
    ) -> None:
        self.columns = columns
        self.dim, self.n = columns.shape
        self.named = names is not None
        self.names = tuple(names or (f"x{j}" for j in range(self.dim)))
        self.rows = rows
        self.n_omitted = n_omitted
        #: Of the user's rows, before any were omitted.
        self.labels = RowLabels(*labels) if labels else None
        #: What came up in reading the data.
        self.notes: list[Note] = []
        #: If any cell is censored, the lower and upper end of every cell, with shape (2, d, n).
        #: ``columns`` then holds only a rough position for such a cell.
        self.bounds = bounds if bounds is not None and np.less(*bounds).any() else None
        self.serial = serial
        #: Whether the user's rows came latest first. ``rows`` then counts from their end.
        self.is_turned = is_turned
        #: By name, those of each column that holds their places in this order.
        self.categories = categories or {}
        #: By name, NumPy's type of each column that was given as integers or booleans.
        self.types = types or {}
        self._cells: dict[int, RankCells] = {}
        #: By the column's name. A subset of the columns shares them, as Turnbull's is slow.
        self.laws: dict[str, Npmle] = {}
        self._remembered: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What depends on the data alone is made once, for all the families that are fitted."""
        if key not in self._remembered:
            self._remembered[key] = make()
        return self._remembered[key]

    @property
    def all_ends(self) -> Array:
        """``bounds``, also if every cell is exact."""
        return np.array([self.columns] * 2) if self.bounds is None else self.bounds

    @cached_property
    def gaps(self) -> np.ndarray:
        """Which cells say nothing of their values."""
        if self.bounds is None:
            return np.broadcast_to(False, self.columns.shape)
        return np.isinf(self.bounds[0]) & np.isinf(self.bounds[1])

    @cached_property
    def with_nan_at_gaps(self) -> Sample:
        """The same rows as points, for a likelihood that takes each on the columns that it has."""
        if self.bounds is None:
            return self
        other = self.changed(columns=np.where(self.gaps, np.nan, self.columns), bounds=None)
        other.has_nan = True
        other.ranks = Ranks.around_gaps(other.columns)
        return other

    @property
    def omissions(self) -> list[Note]:
        """Notes of the rows that were left out, and of those that were kept with gaps."""
        with_gaps = 0 if self.bounds is None else int(self.gaps.any(axis=0).sum())
        counts = {"omitted rows": self.n_omitted, "gaps kept": with_gaps}
        return [Note(kind, count=count) for kind, count in counts.items() if count]

    def inflations(self, series: Callable[[], Array]) -> Array:
        """By how much the rows' dependence multiplies the variance of each series' sum. They have
        shape (k, n), and are made only if the rows have any dependence."""
        return self.serial.inflations(series, self.rows)

    def covariance(self, influence: Array) -> Array:
        """The covariance matrix of the sums over rows of k series, which have shape (k, n)."""
        return self.serial.covariance(influence, self.rows)

    def ends(self, column: int) -> tuple[Array, Array]:
        if self.bounds is None:
            return self.columns[column], self.columns[column]
        return self.bounds[0, column], self.bounds[1, column]

    def check_cells_differ(self, column: int) -> None:
        lower, upper = self.ends(column)
        if not np.any((upper.min() < lower) | ((upper.min() == lower) & (lower < upper))):
            raise ValueError(
                f"the cells of {self.label(column)} all overlap, as when there are no events, so "
                "none is known to be above another; leave it out"
            )

    def law(self, column: int) -> Npmle:
        if self.names[column] not in self.laws:
            self.laws[self.names[column]] = Npmle(*self.ends(column))
        return self.laws[self.names[column]]

    def cells(self, column: int) -> RankCells:
        if column not in self._cells:
            self.check_cells_differ(column)
            largest = np.abs(self.rank_correlation - np.eye(self.dim)).max()
            self._cells[column] = RankCells(self.law(column), np.equal(*self.ends(column)), largest)
        return self._cells[column]

    def _bounds_at(self, index: Any) -> Array | None:
        return None if self.bounds is None else np.ascontiguousarray(self.bounds[:, *index])

    def label(self, column: int) -> str:
        return f"column {self.names[column]!r}" if self.named else f"column {column}"

    def position(self, row: int) -> int:
        """A row's position in the user's data, before any were omitted."""
        place = int(row if self.rows is None else self.rows[row])
        return self._mirrored(place) if self.is_turned else place

    def _mirrored(self, positions: Any) -> Any:
        assert self.labels
        return self.labels.values.size - 1 - positions

    def row_at(self, position: int) -> int:
        place = self._mirrored(position) if self.is_turned else position
        return place if self.rows is None else int(self.rows.searchsorted(place))

    def turned(self) -> Sample:
        other = self.changed(
            columns=self.columns[:, ::-1].copy(),
            bounds=self._bounds_at([slice(None), slice(None, None, -1)]),
            rows=None if self.rows is None else self._mirrored(self.rows[::-1]),
            is_turned=True,
        )
        other.notes = [*self.notes, Note("latest first")]
        return other

    def row_name(self, row: int) -> str:
        return self.position_name(self.position(row))

    def position_name(self, position: int) -> str:
        return self.labels.name(position) if self.labels else f"row {position} (counting from 0)"

    def _arguments(self) -> Fields:
        names = "columns rows n_omitted labels bounds serial categories is_turned types"
        arguments = {name: getattr(self, name) for name in names.split()}
        return arguments | {"names": self.names if self.named else None}

    def changed(self, **arguments: Any) -> Sample:
        """Made anew, with some other arguments, and with no notes."""
        return Sample(**self._arguments() | arguments)

    def with_columns(self, columns: Array) -> Sample:
        is_censored = self.bounds is not None and np.less(*self.bounds)
        bounds = None if self.bounds is None else np.where(is_censored, self.bounds, columns)
        other = self.changed(columns=columns, bounds=bounds)
        other.notes = self.notes
        return other

    def on_rows(self, kept: Indices) -> Sample:
        """The sample of these rows alone. The others count as omitted."""
        other = self.changed(
            columns=self.columns.take(kept, axis=1),
            bounds=self._bounds_at([slice(None), kept]),
            rows=kept if self.rows is None else self.rows[kept],
            n_omitted=self.n_omitted + self.n - kept.size,
        )
        if "gaps" in self._remembered:  # so that a jackknife's refits all make the same choice
            other.remembered("gaps", lambda: self._remembered["gaps"])
        return other

    def subset(self, chosen: Sequence[int]) -> Sample:
        """The sample of these columns alone."""
        other = self.changed(
            columns=self.columns[list(chosen)],
            bounds=self._bounds_at([list(chosen)]),
            names=[self.names[j] for j in chosen],
        )
        other.laws = self.laws
        if "ranks" in vars(self):
            other.ranks = self.ranks.of_columns(chosen)
        labels = [None, *(self.label(j) for j in chosen)]
        other.notes = [note for note in self.notes if note.facts.get("column") in labels]
        return other

    def rows_with(self, columns: Sequence[int]) -> Indices:
        """The positions of the rows that have no gap in these columns."""
        return np.flatnonzero(~self.gaps[list(columns)].any(axis=0))

    def whole(self, columns: Sequence[int]) -> Sample:
        """The sample of these columns alone, on the rows that have them all."""
        other = self.subset(columns)
        return other if other.bounds is None else other.on_rows(self.rows_with(columns))

    def with_zeros_at_gaps(self, values: Array, columns: Sequence[int]) -> Array:
        """Spread values along the rows of ``whole(columns)`` over all rows, with zeros between."""
        if values.shape[-1] == self.n:
            return values
        spread = np.zeros((*values.shape[:-1], self.n))
        spread[..., self.rows_with(columns)] = values
        return spread

    def stored_fields(self) -> Fields:
        return self._arguments() | {
            "labels": self.labels and self.labels.plain(),
            **self.serial.stored_fields(),
            "notes": as_fields(self.notes),
        }

    def _restore(self, fields: Fields) -> None:
        of_the_serial = ("serial", "clusters", "next_row")
        given = {k: v for k, v in fields.items() if k not in ("notes", *of_the_serial)}
        Sample.__init__(self, **given, serial=_serial_from(fields))
        self.notes = each(Note)(fields.get("notes"))

    @cached_property
    def ranks(self) -> Ranks:
        return Ranks(self.columns)

    @cached_property
    def moments(self) -> Moments | None:
        """``None`` if a value is not finite."""
        summary = _core.summarize(self.columns)
        return summary and Moments(*summary)

    @property
    def correlation(self) -> Array:
        assert self.moments
        return self.moments.correlation

    @cached_property
    def rank_correlation(self) -> Array:
        """The correlation matrix of the ranks' logits, which is close to that of normal scores."""
        return correlation_of(self.ranks.logits)


def correlation_of(columns: Array) -> Array:
    """NaN counts as 0, which is the middle of the logits."""
    summary = _core.summarize(columns) or _core.summarize(np.nan_to_num(columns))
    assert summary
    return Moments(*summary).correlation
