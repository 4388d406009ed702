"""Each group's share of the level in the bivariate test.

The shares were tuned by simulation at n = 150, on the design of benchmarks/power.py. Under strong
dependence ranks blur the smooth terms, and Clayton and Frank are far from every other rival, so
the weight moves to the rivals that are hard to tell apart.
"""

import numpy as np

_MODERATE_TAU, _STRONG_TAU = 0.58, 0.68
_SHARES = {
    "Clayton": (0.1, 0.04),
    "Gumbel": (0.07, 0.13),
    "Frank": (0.065, 0.04),
    "Gaussian": (0.14, 0.24),
    "Student t": (0.08, 0.24),
    "stray points": (0.01, 0.01),
    # The next three are what a distance between cdfs, such as Sn, mostly responds to.
    "balance of the tails": (0.1, 0.02),
    "centre against tails": (0.03, 0.005),
    "corners against sides": (0.08, 0.01),
    "low-order terms": (0.015, 0.005),
    "high-order terms": (0.03, 0.01),
    "asymmetry": (0.025, 0.025),
    "width of the ridge": (0.015, 0.025),
    "shape of the ridge": (0.02, 0.02),
}


def share(name: str, tau: float) -> float:
    return float(np.interp(abs(tau), (_MODERATE_TAU, _STRONG_TAU), _SHARES[name]))
