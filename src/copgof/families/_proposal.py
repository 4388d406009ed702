"""Integration and sampling for a copula known only by its density, through a t copula near it."""

from __future__ import annotations

import numpy as np

from .._util.scales import normal_score
from .._util.types import Array
from ._integrals import normal_lattice, normal_sobol
from ._kernel import Kernel
from .t import StudentTModel

_DF = 4.0
_UNIFORM_SHARE = 0.2  # of the sampler's proposals; bounds the ratio away from the t's ridge
_MAX_RATIO = 2e4


class Proposal:
    def __init__(self, kernel: Kernel, dim: int) -> None:
        self._kernel = kernel
        self._dim = dim
        if dim == 2:
            scores, weights = normal_lattice(0.12, 5.5)
        else:
            scores = next(normal_sobol(dim, 2**14, 2**14))
            weights = np.full(2**14, 2.0**-14)
        self.correlation = np.eye(dim)
        for _ in range(3 if dim == 2 else 5):
            # A little wider than the target, so that the weights stay bounded.
            self._near = StudentTModel(0.97 * self.correlation + 0.03 * np.eye(dim), _DF)
            logit, ratio = self.nodes(scores)
            covariance = np.cov(normal_score(logit), aweights=weights * ratio + 1e-300, ddof=0)
            self.correlation = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
        mass = weights * ratio
        centred = np.tanh(logit / 2)
        moments = np.r_[mass.sum() - 1, centred @ mass, 3 * centred**2 @ mass - 1]
        noise = 0.0 if dim == 2 else 5 * np.sqrt(mass @ mass)
        if not np.abs(moments).max() < 0.03 + noise:
            raise ValueError(
                f"logpdf is not a copula's log-density: it integrates to {mass.sum():.3f}, "
                "and must "
                "integrate to 1 with uniform margins. Check the formula and the bounds; "
                "a correct density can also be too peaked to integrate."
            )
        self._bound = 1.2 * float(self._sampling_ratio(logit)[weights > 1e-8].max())

    def nodes(self, scores: Array) -> tuple[Array, Array]:
        logit = self._near.cubature_nodes(scores)[0].clip(-27, 27)
        log_ratio = self._kernel.log_density(logit) - self._near.make_kernel().log_density(logit)
        return logit, np.exp(log_ratio)

    def _sampling_ratio(self, logit: Array) -> Array:
        mixture = _UNIFORM_SHARE + (1 - _UNIFORM_SHARE) * np.exp(
            self._near.make_kernel().log_density(logit)
        )
        return np.exp(self._kernel.log_density(logit)) / mixture

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Rejection sampling. A ratio above the bound raises it and starts the sample afresh."""
        kept = np.empty((self._dim, 0))
        bound = self._bound
        while kept.shape[1] < size:
            if bound > _MAX_RATIO:
                raise ValueError(
                    "this density is too peaked to sample from its formula alone; "
                    "give Custom a sampler"
                )
            count = min(int(1.1 * bound * (size - kept.shape[1])) + 50, 200_000)
            logit = self._near.sample_logits(count, rng)
            uniform = rng.random(count) < _UNIFORM_SHARE
            logit[:, uniform] = rng.logistic(size=(self._dim, uniform.sum()))
            ratio = self._sampling_ratio(logit)
            if ratio.max() > bound:
                kept = kept[:, :0]
                bound = 1.2 * ratio.max()
            else:
                kept = np.c_[kept, logit[:, rng.random(count) * bound < ratio]]
        return np.ascontiguousarray(kept[:, :size])
