"""An Archimedean sample as a common frailty over independent exponentials (Marshall and Olkin,
1988). It costs O(d) a row, where Rosenblatt's inverse costs O(d²)."""

from __future__ import annotations

import numpy as np

from .._util.types import Array
from ._model import MAX_DIM, CopulaModel

#: Beyond this a geometric count is an exponential variable, to the last digit.
_LOG_OF_HUGE = 36.0


def log_gamma_variates(shape: float, size: int, rng: np.random.Generator) -> Array:
    """The logs of gamma variates. With a small shape the variates themselves underflow."""
    return np.log(rng.gamma(shape + 1, size=size)) - rng.exponential(size=size) / shape


def log_geometric_variates(log_chance: Array, rng: np.random.Generator) -> Array:
    """The number of trials up to the first success."""
    waits = rng.exponential(size=log_chance.size)
    chance = np.exp(log_chance.clip(-_LOG_OF_HUGE, -1e-15))
    counts = 1 + np.floor(waits / -np.log1p(-chance))
    return np.where(log_chance < -_LOG_OF_HUGE, np.log(waits) - log_chance, np.log(counts))


class WithFrailty(CopulaModel):
    max_dim = MAX_DIM
    #: The θ of independence, where the frailty is constant.
    _independent_at: float

    def _log_frailties(self, theta: float, size: int, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def sample_order(self, size: int, rng: np.random.Generator) -> Array:
        theta = self.known_values[0]
        if self.dim == 2 or theta <= self._independent_at:
            return super().sample_order(size, rng)
        order = self._log_frailties(theta, size, rng) - np.log(
            rng.exponential(size=(self.dim, size))
        )
        return -order if self.rotation else order
