from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._parameters import Parameter
from ._types import Array

# error, nodes, refinements, condition, rank
_Report: TypeAlias = tuple[float, int, int, float, int]

class DomainError(ValueError): ...

def family_names() -> list[str]: ...
def instruction_set() -> str: ...
def use_baseline(forced: bool) -> bool: ...

class Kernel:
    dim: int
    n_scores: int
    def __init__(
        self,
        family: str,
        dim: int,
        params: Sequence[float],
        score_of: Sequence[int],
        flips: Sequence[bool],
    ) -> None: ...
    def log_density(self, logit: Array) -> Array: ...
    def evaluate(
        self, logit: Array, axis: NDArray[np.intc] | None = None, terms: Array | None = None
    ) -> Array: ...
    def cdf(self, logit: Array) -> Array: ...
    def rosenblatt(self, logit: Array, inverse: bool) -> Array: ...

def normal_terms(
    data: Array, loc: float, scale: float, logit: Array, shift: Array, own: Array
) -> float: ...
def t_quantile(logit: Array, df: float) -> Array: ...

class Field:
    @staticmethod
    def of_model(
        kernel: Kernel, margins: Sequence[tuple[int, Callable[[Array], Array] | None]], noise: float
    ) -> Field: ...
    @staticmethod
    def of_function(
        function: Callable[[Array, bool], Array], dim: int, n_scores: int, noise: float
    ) -> Field: ...
    def transform(
        self,
        logit: Array,
        at_data: Array,
        delta: float,
        grid: int,
        tolerance: float,
        max_nodes: float,
        weights: Array | None = None,
    ) -> tuple[Array, _Report]: ...
    def stieltjes(
        self,
        logit: Array,
        at_data: Array,
        box: Array,
        grid: int,
        tolerance: float,
        max_nodes: float,
    ) -> tuple[Array, _Report]: ...

def statistics(values: Array) -> tuple[float, float]: ...
def empirical_cdf(sample: Array, points: Array) -> Array: ...
def variation(values: Array) -> tuple[float, float]: ...
def summarize(columns: Array) -> tuple[list[float], list[float], Array] | None: ...
def has_ties(columns: Array) -> bool: ...
def lag_correlations(logits: Array, most_rows: int) -> list[float]: ...
def spread_on_lattice(points: Array, step: float, half: int) -> tuple[Array, NDArray[np.bool_]]: ...

class Objective:
    def __init__(
        self,
        function: Callable[[list[float], bool], tuple[float, Array | None, Array | None]],
        size: int,
    ) -> None: ...

class FusedObjective(Objective):
    def __init__(
        self,
        family: str,
        slots: Sequence[float],
        score_of: Sequence[int],
        flips: Sequence[bool],
        parameters: list[Parameter],
        columns: Array,
        near: Sequence[Sequence[float]],
    ) -> None: ...

class Climb:
    def __init__(
        self, objective: Objective, bounds: Sequence[tuple[float, float]], n: float
    ) -> None: ...
    def run(self, start: Sequence[float]) -> tuple[list[float], float, bool]: ...
