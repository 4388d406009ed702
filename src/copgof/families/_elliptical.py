"""What the Gaussian and Student copulas share: a correlation matrix."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .._data.labels import index_of
from .._data.reading import column_names
from .._util.parameters import Atanh, Parameter
from .._util.storage import Fields
from .._util.types import Array
from . import _integrals
from ._base import Copula
from ._model import MAX_DIM, CopulaModel

MAX_CORRELATION = 1 - 1e-7


@functools.lru_cache(maxsize=16)
def _named_pairs(dim: int) -> dict[str, tuple[int, int]]:
    return {f"rho_{j}_{k}": (j, k) for j, k in itertools.combinations(range(dim), 2)}


def _rows_as_columns(matrix: Any) -> Any:
    """A frame with its rows in the order of its columns, if they have the same labels."""
    rows = index_of(matrix)
    has_the_same = rows is not None and set(rows) == set(matrix.columns) and rows.is_unique
    return matrix.loc[matrix.columns] if has_the_same else matrix


class Elliptical(CopulaModel):
    max_dim = MAX_DIM
    _own_survival_copula = True
    _shape_parameters: tuple[Parameter, ...] = ()
    #: The names of its axes, if its matrix came as a frame.
    _labels: tuple[str, ...] = ()

    def __init__(
        self,
        rho: ArrayLike | None = None,
        *shapes: float | None,
        dim: int | None = None,
        exchangeable: bool = False,
        rotation: int = 0,
    ) -> None:
        correlations: list[Any] = [rho]
        self._shared = bool(exchangeable) or (rho is not None and np.ndim(rho) == 0)
        if rho is not None and np.ndim(rho) > 0:
            self._labels = tuple(map(str, column_names(rho) or ()))
            matrix = self._checked_matrix(_rows_as_columns(rho), dim, exchangeable)
            dim = len(matrix)
            correlations = [None if np.isnan(r) else r for r in matrix[np.triu_indices(dim, 1)]]
        self._dim = dim if isinstance(dim, (int, np.integer)) and 2 <= dim <= MAX_DIM else None
        self._name_parameters()
        correlations += [None] * (self.n_correlations - len(correlations))
        shapes = shapes or (None,) * len(self._shape_parameters)
        super().__init__(*correlations, *shapes, dim=dim, rotation=rotation)

    def _checked_matrix(self, rho: ArrayLike, dim: int | None, exchangeable: bool) -> Array:
        matrix = np.array(rho, dtype=float)
        size = len(matrix)
        if matrix.shape != (size, size) or not 2 <= size <= MAX_DIM or dim not in (None, size):
            raise ValueError(f"rho must be a number or a dim × dim matrix, not {matrix.shape}")
        if exchangeable:
            raise ValueError("with exchangeable=True, give rho as one number")
        symmetric = np.allclose(matrix, matrix.T, rtol=0, atol=1e-10, equal_nan=True)
        if not (symmetric and np.allclose(np.diag(matrix), 1, rtol=0, atol=1e-10)):
            raise ValueError("rho must be symmetric, with ones on its diagonal")
        return matrix

    @property
    def n_correlations(self) -> int:
        return 1 if self._shared else self.dim * (self.dim - 1) // 2

    @property
    def pairs_differ(self) -> bool:
        return self.n_correlations > 1

    @property
    def correlated_pairs(self) -> Mapping[str, tuple[int, int]]:
        """The columns of each correlation, if the pairs can differ."""
        return _named_pairs(self.dim) if self.pairs_differ else {}

    def _name_parameters(self) -> None:
        names = ["rho"]
        least = -MAX_CORRELATION / (self.dim - 1)
        if self.pairs_differ:
            names = list(self.correlated_pairs)
            least = -MAX_CORRELATION
        correlations = [
            Parameter(name, "(-1, 1)", (least, MAX_CORRELATION), Atanh()) for name in names
        ]
        self.parameters = (*correlations, *self._shape_parameters)

    def _check(self) -> None:
        super()._check()
        known = self.dim > 2 and None not in self._values[: self.n_correlations]
        if known and np.linalg.eigvalsh(self.correlation)[0] < 1e-12:
            raise ValueError(f"rho must give a positive definite matrix in {self.dim} dimensions")

    def with_dim(self, dim: int) -> Self:
        if self._dim is not None or dim == 2 or dim > MAX_DIM:
            return super().with_dim(dim)
        shared = self._shared or self._values[0] is not None
        count = 1 if shared else dim * (dim - 1) // 2
        values = self._values[:1] * count + self._values[1:]
        return self._changed(_dim=dim, _shared=shared, _values=values)

    def _replace(self, **attributes: Any) -> Self:
        other = super()._replace(**attributes)
        if "_dim" in attributes or "_shared" in attributes:
            other._name_parameters()  # noqa: SLF001
        return other

    def stored_fields(self) -> Fields:
        return super().stored_fields() | {"exchangeable": self._shared, "labels": self._labels}

    def _restore(self, fields: Fields) -> None:
        self._dim = fields["dim"]
        self._shared = fields["exchangeable"]
        self._labels = tuple(fields.get("labels", ()))
        self._name_parameters()
        super()._restore(fields)

    def for_columns(self, names: Sequence[str]) -> Self:
        if not set(names) & set(self._labels):
            return self
        if sorted(names) != sorted(self._labels):
            raise ValueError(
                f"rho is labelled {list(self._labels)}, and the columns are {list(names)}; make "
                "the names agree, or pass rho as an array in the columns' order"
            )
        return self.on_columns([self._labels.index(name) for name in names])

    def matching_measure(self, measure: str, target: float, clip: bool) -> Self:
        count = self.n_correlations
        if measure == "tau" and self.free_indices == (0,) and count == 1:
            rho = math.sin(math.pi / 2 * self.tau_sign * target)
            if self.parameters[0].clipped(rho) == rho:
                return self.with_estimates([rho])
        if count == 1 or any(value is not None for value in self._values[:count]):
            return super().matching_measure(measure, target, clip)
        shared = self._replace(_shared=True, _values=self._values[count - 1 :])
        return shared.matching_measure(measure, target, clip)

    def matrix_of(self, values: Sequence[float | None]) -> Array:
        matrix = np.eye(self.dim)
        above = np.triu_indices(self.dim, 1)
        matrix[above] = matrix.T[above] = np.array(values[: self.n_correlations], dtype=float)
        return matrix

    @property
    def correlation(self) -> Array:
        """The correlation matrix, with NaN where an entry is to be estimated."""
        return self.matrix_of(self._values)

    @property
    def rho(self) -> Any:
        """The correlation: one number, or the matrix if the pairs can differ."""
        return self.correlation if self.pairs_differ else self._values[0]

    @property
    def degrees_of_freedom(self) -> float:
        return self.known_values[-1] if self._shape_parameters else math.inf

    def shown_arguments(self) -> list[str]:
        shown = [text for text in super().shown_arguments() if not text.startswith("rho_")]
        if self.pairs_differ and any(v is not None for v in self._values[: self.n_correlations]):
            shown.insert(0, f"rho={self.correlation.round(6).tolist()}")
        return [*shown, "exchangeable=True"] if self._shared and self._values[0] is None else shown

    def kernel_slots(self) -> Sequence[int]:
        if not self._shared:
            return super().kernel_slots()
        return [0] * (self.dim * (self.dim - 1) // 2) + list(range(1, len(self._values)))

    def pair_copula(self, first: int, second: int) -> CopulaModel:
        shapes = self._values[self.n_correlations :]
        low, high = sorted((first, second))
        place = low * (2 * self.dim - low - 3) // 2 + high - 1 if self.pairs_differ else 0
        return self._replace(_dim=2, _values=(self._values[place], *shapes), _labels=())

    def on_columns(self, columns: Sequence[int]) -> Self:
        if not self.pairs_differ:
            return super().on_columns(columns)
        entries = self.correlation[np.ix_(columns, columns)][np.triu_indices(len(columns), 1)]
        correlations = [None if np.isnan(r) else float(r) for r in entries]
        values = (*correlations, *self._values[self.n_correlations :])
        labels = tuple(self._labels[j] for j in columns if self._labels)
        return self._replace(_dim=len(columns), _values=values, _labels=labels)

    @property
    def has_one_free_strength(self) -> bool:
        return super().has_one_free_strength and not self.pairs_differ

    def pair_family(self, index: int) -> CopulaModel:
        shapes = [value or 4.0 for value in self._values[self.n_correlations :]]  # τ ignores df
        return self._replace(_dim=2, _values=(None, *shapes), _labels=())

    def with_column_order(self, order: Sequence[int]) -> Self | None:
        if not self.pairs_differ:
            return super().with_column_order(order)
        return self.on_columns(order)

    def starting_values(self, correlation: Array) -> list[list[float]]:
        if not (self.pairs_differ and self.free_indices):
            return super().starting_values(correlation)
        given = self.correlation
        above = np.triu_indices(self.dim, 1)
        # Fixed entries can clash with the data's, so shrunken starts follow the plain one.
        starts = []
        for weight in (0.9999, 0.8, 0.4, 0.0):
            matrix = np.where(np.isnan(given), weight * correlation, given)
            values = [*matrix[above], *self._starts(0.0)[0][1:]]
            if np.linalg.eigvalsh(matrix)[0] > 1e-8:
                starts.append([float(values[i]) for i in self.free_indices])
        return starts[:1]

    def with_scatter(self, scatter: Array) -> Self:
        """The member with the correlations of this positive definite matrix."""
        scales = np.sqrt(scatter.diagonal())
        entries = (scatter / np.outer(scales, scales))[np.triu_indices(self.dim, 1)]
        return self._replace(_values=(*entries.tolist(), *self._values[entries.size :]))

    def sample_order(self, size: int, rng: np.random.Generator) -> Array:
        if self.dim == 2:  # where it may be rotated
            return super().sample_order(size, rng)
        normal = np.linalg.cholesky(self.correlation) @ rng.standard_normal((self.dim, size))
        df = self.degrees_of_freedom
        if not math.isinf(df):
            normal /= np.sqrt(rng.chisquare(df, size)) + 1e-150
        return normal

    def _of_each_pair(self, measure: Any) -> Any:
        """measure(bivariate copula): a number, or a matrix if the pairs can differ."""
        if not self.pairs_differ:
            return measure(self.pair_copula(0, 1))
        pairs = itertools.combinations(range(self.dim), 2)
        return self.matrix_of([measure(self.pair_copula(j, k)) for j, k in pairs])

    def _tau(self, *values: float) -> Any:
        if self.pairs_differ:
            return np.arcsin(self.correlation) * 2 / math.pi
        return math.asin(self.rho) * 2 / math.pi

    def _joint_cdf(self, quantiles: Array) -> float:
        raise NotImplementedError

    def cdf_at_logits(self, logit: Array) -> Array:
        if self.dim == 2 or logit.size == 0:
            return _integrals.cdf_from_conditional(self.make_kernel(), logit)
        quantiles = _core.t_quantile(logit.clip(-40, 40), self.degrees_of_freedom)
        return np.array([self._joint_cdf(point) for point in quantiles.T])


class WithCorrelations(Copula):
    """What users get of an elliptical copula."""

    internal: Elliptical

    @property
    def correlation(self) -> Array:
        """The correlation matrix, with NaN where an entry is to be estimated."""
        return self.internal.correlation

    @property
    def rho(self) -> Any:
        """The correlation: one number, or the matrix if the pairs can differ."""
        return self.internal.rho


def t_tail(rho: float, df: float) -> float:
    return float(2 * special.stdtr(df + 1, -math.sqrt((df + 1) * (1 - rho) / (1 + rho))))
