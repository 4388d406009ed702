"""The standard test to beat: Sn of Genest, Rémillard and Beaudoin, with inversion of τ.

Sn is the sum over the data of (empirical copula − fitted copula)². Its null law is simulated on a
grid of τ and interpolated, which is a parametric bootstrap shared between samples.
"""

import common  # isort: skip

import numpy as np
from scipy import special, stats

import copgof

TAUS = np.array([0.02, 0.15, 0.3, 0.45, 0.6, 0.72, 0.84])
_FINE = np.linspace(0.001, 0.95, 200)


class SnTest:
    def __init__(self, family: str, n: int, replicates: int = 4000) -> None:
        self.family = copgof.FAMILIES[family]
        self._values = [next(iter(self.family.from_tau(tau).params.values())) for tau in _FINE]
        rng = np.random.default_rng(common.seed("Sn", family, n))
        members = [self.family.from_tau(tau) for tau in TAUS]
        self._null = np.sort(
            [[self.statistic(m.rvs(n, rng))[0] for _ in range(replicates)] for m in members]
        )

    def _cdf(self, u: np.ndarray, tau: float) -> np.ndarray:
        value = float(np.interp(tau, _FINE, self._values))
        if self.family is not copgof.Gaussian:
            return self.family(value).cdf(u)
        x = special.ndtri(u)  # Owen's formula; n + 1 is odd, so no x is zero
        slopes = (x[:, ::-1] / x - value) / np.sqrt(1 - value**2)
        return (u / 2 - special.owens_t(x, slopes)).sum(axis=1) - (x.prod(axis=1) < 0) / 2

    def statistic(self, data: np.ndarray) -> tuple[float, float]:
        u = (data.argsort(axis=0).argsort(axis=0) + 1) / (len(data) + 1)
        tau = stats.kendalltau(*u.T)[0]
        empirical = ((u[:, 0] <= u[:, :1]) & (u[:, 1] <= u[:, 1:])).mean(axis=1)
        return float(np.sum((empirical - self._cdf(u, tau)) ** 2)), tau

    def __call__(self, data: np.ndarray) -> float:
        value, tau = self.statistic(data)
        at = np.interp(tau, TAUS, np.arange(TAUS.size))
        below = min(int(at), TAUS.size - 2)
        quantiles = self._null[below] + (at - below) * (self._null[below + 1] - self._null[below])
        return (np.count_nonzero(quantiles >= value) + 1) / (quantiles.size + 1)
