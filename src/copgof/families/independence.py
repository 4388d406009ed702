from __future__ import annotations

from ._base import Copula
from ._model import MAX_DIM, CopulaModel


class IndependenceModel(CopulaModel):
    name = "independence"
    title = "Independence"
    is_extreme_value = True
    max_dim = MAX_DIM
    _own_survival_copula = True

    def _tau(self, *values: float) -> float:
        return 0.0

    _spearman_rho = _tau


class Independence(Copula, model=IndependenceModel):
    """The independence copula, in any dimension. It has no parameter."""

    def __init__(self, *, dim: int | None = None, rotation: int = 0) -> None:
        super().__init__(dim=dim, rotation=rotation)
