"""Maximum likelihood within bounds.

A quasi-Newton search that starts from the scores' own information takes a handful of steps, and
SciPy's optimisers cost more than that in overhead alone. They take over when it stalls.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize
from scipy.linalg.lapack import dposv

from .. import _core
from .._types import Array
from ..exceptions import FitError
from ._likelihood import Likelihood

_SETTLED = 1e-7  # the squared distance to the top, in standard errors
_LONGEST_STEP = 1.5
_MAX_STEPS = 150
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

    def at(self, point: Sequence[float], with_information: bool = False) -> tuple[float, Array, Array | None]:
        try:
            result = self.likelihood.totals(self.values(point), with_information)
            if math.isfinite(result[0] + sum(result[1].tolist())):
                return result
        except (FloatingPointError, _core.DomainError) as error:
            self.failure = error
        return -math.inf, np.zeros(len(point)), None

    def direction(self, point: list[float], gradient: Array, curvature: Array) -> Array:
        """Newton's step, holding each parameter that it would push through its bound."""
        sides = [(w >= high) - (w <= low) for w, (low, high) in zip(point, self.bounds, strict=True)]
        if not any(sides):
            _, step, failed = dposv(curvature, gradient)
            if not failed:
                return step
        held = gradient * sides > 0
        while not held.all():
            free = np.flatnonzero(~held)
            part = curvature[np.ix_(free, free)]
            step = np.zeros(len(point))
            ridge = np.diag(1e-10 * np.abs(part.diagonal()) + 1e-8)
            step[free] = np.linalg.solve(part + ridge, gradient[free])
            if not (outward := step * sides > 0).any():
                return step
            held |= outward
        return np.zeros(len(point))

    def moved(self, point: list[float], step: list[float], length: float) -> list[float]:
        return [
            low if (to := w + length * s) < low + 1e-12 else high if to > high - 1e-12 else to
            for w, s, (low, high) in zip(point, step, self.bounds, strict=True)
        ]

    def reach(self, point: list[float], step: list[float]) -> float:
        """The share of a step that can be taken before a bound or the longest stride."""
        room = [
            min(_LONGEST_STEP, high - w if s > 0 else w - low) / abs(s)
            for w, s, (low, high) in zip(point, step, self.bounds, strict=True)
            if s
        ]
        return min(1.0, *room)

    def climb(self, point: list[float]) -> tuple[list[float], float, bool]:
        """The highest point found, its log-likelihood, and whether it is a maximum."""
        value, gradient, curvature = self.at(point, True)
        fresh = True
        for count in range(1, _MAX_STEPS):
            if curvature is None:
                break
            direction = self.direction(point, gradient, curvature)
            gain, step = float(direction @ gradient), direction.tolist()
            if abs(gain) < _SETTLED:
                if max(map(abs, step)) < 1e-3:
                    point, value = self.moved(point, step, 1.0), value + gain / 2
                return point, value, True
            length, noise = self.reach(point, step), 1e-13 * (abs(value) + self.likelihood.n)
            for _ in range(25 * (gain > 0)):
                trial = self.moved(point, step, length)
                trial_value, trial_gradient, _ = self.at(trial)
                if trial_value >= value + 1e-4 * length * gain - noise:
                    break
                shortfall = value + length * gain - trial_value
                length *= min(0.5, max(0.1, 0.5 * length * gain / shortfall))
            else:
                if fresh:
                    break
                curvature, fresh = self.at(point, True)[2], True
                continue
            change, pushed = gradient - trial_gradient, curvature @ direction
            bend = float(change @ direction) * length
            point, value, gradient, fresh = trial, trial_value, trial_gradient, False
            if count % 30 == 0:
                curvature = self.at(point, True)[2]
            elif bend > 1e-3 * length**2 * gain:
                curvature += change * (change / bend)[:, None] - pushed * (pushed / gain)[:, None]
            elif length > 1e-3:
                curvature *= 0.25  # the likelihood is convex along this step, so stride further
        return point, value, False

    def rescue(self, point: list[float]) -> tuple[list[float], float, bool]:
        """For a likelihood with kinks or a long flat valley."""
        options = {"xatol": 1e-5, "fatol": 1e-7, "maxfev": 600 * len(point), "adaptive": len(point) > 2}
        found = optimize.minimize(
            lambda w: -self.at(w.tolist())[0], point, method="Nelder-Mead", bounds=self.bounds, options=options
        )
        spread = np.ptp(found.final_simplex[1])
        return self.moved(found.x.tolist(), point, 0.0), -float(found.fun), bool(spread < 1e-4)


def maximize(likelihood: Likelihood, starts: Sequence[Sequence[float]], what: str) -> tuple[list[float], float]:
    """The estimates and their log-likelihood. ``what`` names the model in an error."""
    if likelihood.n > 4 * _SUBSAMPLE:
        sample = np.ascontiguousarray(likelihood.columns[:, :: likelihood.n // _SUBSAMPLE])
        with contextlib.suppress(FitError):
            rough = maximize(likelihood.on(sample), starts, what)[0]
            return _best_of(likelihood, [rough], what)
    return _best_of(likelihood, starts, what)


def _best_of(likelihood: Likelihood, starts: Sequence[Sequence[float]], what: str) -> tuple[list[float], float]:
    search = _Search(likelihood)
    points = [search.point(start) for start in starts]
    if len(points) > 3:
        points = sorted(points, key=lambda point: -search.at(point)[0])[:2]
    if not likelihood.parameters:
        point, value, settled = points[0], search.at([])[0], True
    else:
        climbs = [search.climb(point) for point in points] or [([], -math.inf, False)]
        point, value, settled = max(climbs, key=lambda climb: climb[1] + 1e-4 * climb[2])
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
