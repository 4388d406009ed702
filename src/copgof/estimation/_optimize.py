"""Maximum likelihood within bounds: a compiled quasi-Newton climb, and SciPy if that stalls."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from .. import _core
from .._types import Array
from ..exceptions import FitError
from ._likelihood import Likelihood

_SUBSAMPLE = 20_000


class _Search:
    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.parameters = likelihood, likelihood.parameters
        self.bounds = [p.bounds for p in self.parameters]
        self.failure: Exception | None = None

    def values(self, point: Sequence[float]) -> list[float]:
        return [p.value_at(w) for p, w in zip(self.parameters, point, strict=True)]

    def point(self, values: Sequence[float]) -> list[float]:
        return [p.link.forward(p.clipped(v)) for p, v in zip(self.parameters, values, strict=True)]

    def at(
        self, point: Sequence[float], with_information: bool = False
    ) -> tuple[float, Array | None, Array | None]:
        try:
            result = self.likelihood.totals(self.values(point), with_information)
            if math.isfinite(result[0] + sum(result[1].tolist())):
                return result
        except (FloatingPointError, _core.DomainError) as error:
            self.failure = error
        return -math.inf, None, None

    def climb(self, points: Sequence[list[float]]) -> tuple[list[float], float, bool]:
        """The highest point reached from any of these, its value, and whether it is a maximum."""
        objective = self.likelihood.fused() or _core.Objective(self.at, len(self.bounds))
        climber = _core.Climb(objective, self.bounds, self.likelihood.n)
        climbs = [climber.run(point) for point in points] or [([], -math.inf, False)]
        return max(climbs, key=lambda climb: climb[1] + 1e-4 * climb[2])

    def rescue(self, point: list[float]) -> tuple[list[float], float, bool]:
        """For a likelihood with kinks or a long flat valley."""
        options = {
            "xatol": 1e-5,
            "fatol": 1e-7,
            "maxfev": 600 * len(point),
            "adaptive": len(point) > 2,
        }
        # SciPy reflects the simplex in a bound, which overflows at one that stands for no bound.
        bounds = np.clip(self.bounds, -1e300, 1e300)
        found = optimize.minimize(
            lambda w: -self.at(w.tolist())[0],
            point,
            method="Nelder-Mead",
            bounds=bounds,
            options=options,
        )
        spread = np.ptp(found.final_simplex[1])
        return found.x.tolist(), -float(found.fun), bool(spread < 1e-4)


def maximize(
    likelihood: Likelihood, starts: Sequence[Sequence[float]], what: str
) -> tuple[list[float], float]:
    """The estimates and their log-likelihood. ``what`` names the model in an error."""
    if likelihood.n > 4 * _SUBSAMPLE:
        sample = np.ascontiguousarray(likelihood.columns[:, :: likelihood.n // _SUBSAMPLE])
        with contextlib.suppress(FitError):
            rough = maximize(likelihood.on(sample), starts, what)[0]
            return _best_of(likelihood, [rough], what)
    return _best_of(likelihood, starts, what)


def _best_of(
    likelihood: Likelihood, starts: Sequence[Sequence[float]], what: str
) -> tuple[list[float], float]:
    search = _Search(likelihood)
    points = [search.point(start) for start in starts]
    if len(points) > 3:
        points = sorted(points, key=lambda point: -search.at(point)[0])[:2]
    if not likelihood.parameters:
        point, value, settled = points[0], search.at([])[0], True
    else:
        point, value, settled = search.climb(points)
    if value == -math.inf:
        cause = f" ({search.failure})" if search.failure else ""
        raise FitError(
            f"{what} could not be fitted: its likelihood is zero or undefined on this data{cause}. "
            "Check the fixed parameters and look for extreme outliers."
        )
    if not settled:
        point, value, settled = search.rescue(point)
    if not settled:
        raise FitError(
            f"the fit of {what} did not converge; fix a parameter, or try another estimator, "
            'another family or margins="ranks"'
        )
    return search.values(point), value
