"""The tests to beat, for one-parameter families: Sn, SnB, White's and PIOS.

Their null laws are simulated on a grid of τ and interpolated, which is a parametric bootstrap
shared between samples.
"""

from copgof._gof.registry import procedure_named

import common  # isort: skip

import numpy as np

import copgof
from copgof._data.ranks import kendall_tau
from copgof._gof.procedure import Request

NAMES = ("Sn", "SnB", "White", "PIOS")
TAUS = np.array([0.02, 0.15, 0.3, 0.45, 0.6, 0.72, 0.84])
_FINE = np.linspace(0.001, 0.95, 200)
_TESTS = [procedure_named(name.lower())(Request(2, 0.0, 0)) for name in NAMES]


class Classical:
    """Call it on a sample for the four p-values."""

    def __init__(self, family: str, n: int, replicates: int = 2000) -> None:
        self.family = copgof.FAMILIES[family]()
        self._values = [self.family.with_tau(tau).internal.known_values[0] for tau in _FINE]
        rng = np.random.default_rng(common.seed("classical", family, n))
        members = [self.family.with_tau(tau) for tau in TAUS]
        drawn = [[self.statistics(m.rvs(n, rng))[0] for _ in range(replicates)] for m in members]
        self._null = np.sort(drawn, axis=1)

    def statistics(self, data: np.ndarray) -> tuple[list[float], float]:
        with copgof.exceptions.collecting():
            fit = copgof.fit(data, self.family)
        tau = kendall_tau(*fit.fitted.logits)
        by_tau = self.family.fix(
            **{self.family.free[0]: float(np.interp(tau, _FINE, self._values))}
        )
        members = zip(_TESTS, (by_tau, by_tau, fit.copula, fit.copula), strict=True)
        return [
            test.measure(self.family, member, fit.fitted.logits) for test, member in members
        ], tau

    def __call__(self, data: np.ndarray) -> np.ndarray:
        values, tau = self.statistics(data)
        at = np.interp(tau, TAUS, np.arange(TAUS.size))
        below = min(int(at), TAUS.size - 2)
        quantiles = self._null[below] + (at - below) * (self._null[below + 1] - self._null[below])
        return ((quantiles >= values).sum(axis=0) + 1) / (len(quantiles) + 1)
