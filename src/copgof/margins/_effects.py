"""How covariates move one column: a rising map from its values to its residuals, for each row."""

from __future__ import annotations

from collections.abc import Iterator, Set
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from .._data.covariates import CovariateTable, Terms, rows_by_level
from .._util.storage import Fields, Stored, kept
from .._util.types import Array, Indices

LOCATION = "location"
SCALE = "log scale"
#: Of scoring, for a location and a scale together. Each cuts the error by more than half.
_TURNS = 8
_APART = 1e-13


class CovariateEffect(Stored):
    """``places`` hold what an effect needs to know of each row, along their last axis. In ``x`` a
    gap is NaN."""

    KINDS: ClassVar[dict[str, type[CovariateEffect]]] = {}
    #: Whether tied values become intervals of a standard normal residual.
    has_cells = False
    #: The covariates that it rests on, and how it was found, in words.
    covariates: list[str]
    title: str

    def __init_subclass__(cls) -> None:
        CovariateEffect.KINDS[cls.__name__] = cls

    def stored_fields(self) -> Fields:
        return super().stored_fields() | {"kind": type(self).__name__}

    def changed(self, **attributes: Any) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), **attributes)
        return other

    def places(self, table: CovariateTable) -> Array:
        raise NotImplementedError

    def check_can_be_set(self, covariates: Set[str]) -> None:
        """Raise ValueError if it has no places at given values of just these covariates."""

    @property
    def law_name(self) -> str | None:
        """The column's law, if the effect has one of its own."""
        return None

    def residuals(self, x: Array, places: Array) -> Array:
        """The residuals that have the same chance at or below them as these values."""
        raise NotImplementedError

    def values(self, residuals: Array, places: Array) -> Array:
        raise NotImplementedError

    def log_slopes(self, places: Array) -> Array:
        """The log of the residuals' slope in the values. Only a continuous law needs it."""
        raise NotImplementedError

    def cells(self, ends: Array, places: Array) -> Array:
        """The residuals' lower and upper ends, from the values'."""
        return np.array([self.residuals(end, places) for end in ends])

    def replicate(self, residuals: Array, places: Array) -> Array:
        """A new column that has these errors."""
        return self.values(residuals, places)

    def refitted(self, x: Array, table: CovariateTable) -> Self:
        raise NotImplementedError

    @property
    def coefficients(self) -> dict[str, dict[str, float]]:
        """Its slopes, by what they move and then by term."""
        return {}

    @property
    def size(self) -> int:
        """The number of its estimates."""
        return sum(map(len, self.coefficients.values()))


def effect_from(fields: Fields | None) -> CovariateEffect | None:
    return CovariateEffect.KINDS[fields["kind"]].from_fields(fields) if fields else None


def _least_squares(design: Array, y: Array) -> Array:
    return np.linalg.lstsq(design @ design.T, design @ y, rcond=1e-13)[0].astype(float)


class Linear(CovariateEffect):
    """The location, the log of the scale about ``origin``, or both, are linear in the terms. A
    residual is the value that a row would have had at the covariates' means."""

    _stored = kept("slopes origin", terms=Terms)
    title = "by regression"

    def __init__(self, terms: Terms, parts: tuple[str, ...], origin: float = 0.0) -> None:
        self.terms = terms
        self.origin = origin
        self.slopes = {part: np.zeros(terms.centres.size) for part in parts}

    @property
    def covariates(self) -> list[str]:  # type: ignore[override]
        return list(self.terms.levels)

    def places(self, table: CovariateTable) -> Array:
        """Each row's shift, and the log of its stretch."""
        matrix = self.terms.matrix(table)
        none = np.zeros(len(matrix))
        return np.array([self.slopes.get(part, none) for part in (LOCATION, SCALE)]) @ matrix

    def residuals(self, x: Array, places: Array) -> Array:
        return self.origin + (x - self.origin - places[0]) * np.exp(-places[1])

    def values(self, residuals: Array, places: Array) -> Array:
        return self.origin + places[0] + (residuals - self.origin) * np.exp(places[1])

    def log_slopes(self, places: Array) -> Array:
        return -places[1]

    def refitted(self, x: Array, table: CovariateTable) -> Self:
        """Fit the slopes by least squares: of the logs for a scale alone, and weighted for both."""
        with np.errstate(all="ignore"):
            y = x if LOCATION in self.slopes else np.log(x - self.origin)
        is_known = np.isfinite(y)
        y = y[is_known]
        design = np.vstack([np.ones(x.size), self.terms.matrix(table)])[:, is_known]
        middle = _least_squares(design, y)
        if len(self.slopes) == 1:
            return self.changed(slopes=dict.fromkeys(self.slopes, middle[1:]))
        spread = np.zeros(len(design))
        spread[0] = np.log(np.abs(y - middle @ design).mean())
        for _ in range(_TURNS):
            excess = np.abs(y - middle @ design) * np.exp(-spread @ design) - 1
            spread += _least_squares(design, excess).clip(-0.5, 0.5)  # an outlier could overshoot
            weights = np.exp(-spread @ design)
            middle = _least_squares(design * weights, y * weights)
        return self.changed(slopes={LOCATION: middle[1:], SCALE: spread[1:]}, origin=middle[0])

    @property
    def coefficients(self) -> dict[str, dict[str, float]]:
        return {
            part: dict(zip(self.terms.names, (slopes / self.terms.spreads).tolist(), strict=True))
            for part, slopes in self.slopes.items()
        }


def group_names(table: CovariateTable, covariates: list[str]) -> np.ndarray:
    names = table[covariates[0]]
    for name in covariates[1:]:
        names = np.char.add(np.char.add(names, " & "), table[name])
    return names


class Groups(CovariateEffect):
    """The normal scores of the ranks within each combination of categories."""

    _stored = kept("covariates members has_cells")
    title = "by ranking within each group"

    def __init__(self, covariates: list[str], has_cells: bool) -> None:
        self.covariates = covariates
        self.has_cells = has_cells
        #: Each group's sorted values, in the order of the groups' names.
        self.members: dict[str, Array] = {}

    @property
    def size(self) -> int:
        return len(self.members) - 1

    def places(self, table: CovariateTable) -> Array:
        names = group_names(table, self.covariates)
        known = np.array(list(self.members))
        places = known.searchsorted(names).clip(max=known.size - 1)
        for name in names[known[places] != names][:1]:
            raise ValueError(f"no row has the categories {str(name)!r} together; choose others")
        return places[None].astype(float)

    def members_at(self, place: Array) -> Array:
        return list(self.members.values())[int(place.item())]

    def _by_group(self, places: Array, size: int) -> Iterator[tuple[Indices, Array]]:
        """For each group that occurs, the positions of its rows, and its sorted values."""
        members = list(self.members.values())
        for place, rows in rows_by_level(np.broadcast_to(places[0], size)):
            yield rows, members[int(place)]

    def _counts(self, x: Array, places: Array) -> Array:
        """Count the values in each row's group: those below x, those at most x, and all."""
        counts = np.empty((3, x.size))
        for rows, values in self._by_group(places, x.size):
            counts[:2, rows] = [values.searchsorted(x[rows], side) for side in ("left", "right")]
            counts[2, rows] = values.size
        return counts

    def residuals(self, x: Array, places: Array) -> Array:
        below, up_to, size = self._counts(x, places)
        is_beyond = (up_to == 0) | (below == size) | self.has_cells
        return special.ndtri(np.where(is_beyond, up_to / size, (up_to + 0.5) / (size + 1)))

    def cells(self, ends: Array, places: Array) -> Array:
        below, up_to, size = self._counts(ends[1], places)
        middle = (below + up_to + 1) / (2 * size + 2)
        middle += _APART * places[0]  # or groups of one size would seem to be tied
        is_wide = self.has_cells & (up_to - below > 1)
        return special.ndtri(np.where(is_wide, [below / size, up_to / size], middle))

    def values(self, residuals: Array, places: Array) -> Array:
        quantiles = np.empty(residuals.size)
        for rows, values in self._by_group(places, residuals.size):
            ranks = (special.ndtr(residuals[rows]) * values.size).astype(int)
            quantiles[rows] = values[ranks.clip(0, values.size - 1)]
        return quantiles

    def replicate(self, residuals: Array, places: Array) -> Array:
        return self.values(residuals, places) if self.has_cells else residuals  # which have no ties

    def refitted(self, x: Array, table: CovariateTable) -> Self:
        is_known = ~np.isnan(x)
        names = group_names(table, self.covariates)[is_known]
        values = x[is_known]
        return self.changed(
            members={name: np.sort(values[rows]) for name, rows in rows_by_level(names)}
        )
