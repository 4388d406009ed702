"""What each picture needs of a result.

The results call the pictures, and so lie above them. Each result fits one of these descriptions.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

from .._fit.fitted import Fitted
from .._predict.fitted import FittedJoint
from .._report.departure import Departure, Misfit
from .._util.types import Array


class FitToDraw(Protocol):
    @property
    def internal(self) -> FittedJoint: ...

    @property
    def fitted(self) -> Fitted: ...


class ProcessToDraw(Protocol):
    values: Array
    grid: int
    ks: float

    @property
    def fit(self) -> FitToDraw: ...

    @property
    def axis(self) -> Array: ...

    @property
    def dim(self) -> int: ...


class GofToDraw(Protocol):
    pvalue: float
    statistic_name: str

    @property
    def fit(self) -> FitToDraw: ...

    @property
    def verdict(self) -> str: ...

    @property
    def process(self) -> ProcessToDraw: ...

    @property
    def how_it_fails(self) -> Departure | None: ...

    @property
    def corners(self) -> Any: ...

    @property
    def worst_columns(self) -> list[Misfit]: ...

    @property
    def has_process(self) -> bool: ...

    @property
    def omnibus_components(self) -> dict[str, float]: ...

    @property
    def pair_z(self) -> Array | None: ...

    @property
    def worst_pairs(self) -> list[Misfit]: ...


class EdgeToDraw(Protocol):
    @property
    def tree(self) -> int: ...

    @property
    def columns(self) -> tuple[str, str]: ...

    @property
    def given(self) -> tuple[str, ...]: ...

    @property
    def family(self) -> str: ...

    @property
    def has_wrong_family(self) -> bool: ...

    @property
    def breaks_simplifying(self) -> bool: ...


@runtime_checkable
class VineToDraw(Protocol):
    pvalue: float

    @property
    def fit(self) -> FitToDraw: ...

    @property
    def edges(self) -> Sequence[EdgeToDraw]: ...

    @property
    def failing_edges(self) -> Sequence[EdgeToDraw]: ...


class ComparisonToDraw(Protocol):
    sort: str

    @property
    def results(self) -> Sequence[GofToDraw | VineToDraw]: ...

    @property
    def labels(self) -> list[str]: ...


class PairwiseToDraw(Protocol):
    columns: tuple[str, ...]

    @property
    def label(self) -> str: ...

    @property
    def adjusted(self) -> Mapping[tuple[str, str], float]: ...


class StudyToDraw(Protocol):
    description: str
    n: int
    n_samples: int
    n_failed: int
    pvalues: dict[str, Array]


class TestToDraw(Protocol):
    title: str
    pvalue: float


class ShapeToDraw(TestToDraw, Protocol):
    n: int
    surface: Array
    worst_pair: tuple[str, str]


class TailToDraw(TestToDraw, Protocol):
    n: int
    columns: tuple[str, str]
    tail: tuple[str, str]
    curves: Array


class VuongToDraw(TestToDraw, Protocol):
    families: tuple[str, str]
    difference: float
    stderr: float


class ChangePointToDraw(TestToDraw, Protocol):
    index: int
    label: Any
    components: dict[str, float]
    paths: Array
    tau_before: float
    tau_after: float


class ConstancyToDraw(TestToDraw, Protocol):
    covariate: str
    taus: dict[str, float]
