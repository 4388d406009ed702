"""Confidence intervals for any figure of a fitted model."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data.sample import Sample
from .._fit import jackknife, slope_errors
from .._fit.model import Model
from .._fit.slopes import linear_margins, unbounded, with_margin_slopes
from .._util import arguments
from .._util.types import Array
from ..exceptions import collecting
from .law import Joint

if TYPE_CHECKING:
    from .._model.fit import Fit

#: On a scale that has no ends, such as a chance's logit. It is infinite at an end of its own scale.
Figure = Callable[[Model, Sample], float]

#: With more estimates, 30 refits are quicker than the figure's slope in each.
_MOST_ESTIMATES = 60
#: In standard errors; and the turns of the search, after which an end moves by under a hundredth.
_STEP, _TURNS = 0.01, 4


def _spread(values: ArrayLike) -> float:
    if not np.isfinite(values).all():
        return math.inf
    return float(np.linalg.norm(jackknife.as_deviations(np.array(values))))


class _Ellipsoid:
    """The figure about the estimates, in coordinates in which their errors are independent, with
    variance 1."""

    def __init__(self, fit: Fit, figure: Figure) -> None:
        self._fit, self._figure, self._spreads = fit, figure, slope_errors.spreads(fit.fitted)
        self._parameters = [*fit.fitted.likelihood.parameters, *map(unbounded, 1 / self._spreads)]
        self._centre = self._working(list(fit.params.values()))
        pairs = zip(self._parameters, fit.params.values(), strict=True)
        slopes = np.array([parameter.link.slope(value) for parameter, value in pairs])
        variances, axes = np.linalg.eigh(fit.covariance / np.outer(slopes, slopes))
        self._axes = axes * np.sqrt(variances.clip(0))

    def _working(self, estimates: list[float]) -> Array:
        pairs = zip(self._parameters, estimates, strict=True)
        return np.array([parameter.link.forward(value) for parameter, value in pairs])

    def place_of(self, estimates: list[float]) -> Array:
        return np.linalg.lstsq(self._axes, self._working(estimates) - self._centre, rcond=None)[0]

    def at(self, place: Array) -> float:
        working = (self._centre + self._axes @ place).tolist()
        estimates = [p.value_at(w) for p, w in zip(self._parameters, working, strict=True)]
        model, count = self._fit.model, len(self._fit.model.estimates)
        sample = with_margin_slopes(self._fit.sample, model.margins, working[count:])
        return self._figure(model.with_estimates(estimates[:count]), sample)

    def slopes(self, place: Array, height: float) -> Array:
        steps = _STEP * np.eye(place.size)
        return np.array([self.at(place + step) - height for step in steps]) / _STEP

    def furthest(self, heading: Array, radius: float, side: int) -> float:
        """The highest figure on the sphere of this radius, or with a side of −1 the lowest."""
        heights = []
        for _ in range(_TURNS):
            place = side * radius * heading / (np.linalg.norm(heading) or 1)
            try:
                heights.append(self.at(place))
            except ValueError:  # a matrix that is no longer positive definite
                radius *= 0.8
                continue
            if math.isinf(heights[-1]):
                break
            with contextlib.suppress(ValueError):
                slopes = np.nan_to_num(self.slopes(place, heights[-1]), posinf=1e9, neginf=-1e9)
                heading = _unit(heading) + 2 * _unit(slopes)
        return side * max((side * height for height in heights), default=math.inf)


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1)


def _over_the_ellipsoid(fit: Fit, figure: Figure, tail: float) -> Array:
    """A far level's chance is far from linear in a margin's shape, and drops to 0 where the support
    ends. So the figure is followed out to the edge of the estimates' own confidence region."""
    around, count = _Ellipsoid(fit, figure), len(fit.params)
    centre = figure(fit.model, fit.sample)
    # The covariance comes from the rows' own scores, so it loses a degree for each estimate.
    freedom = max(fit.effective_size - count, 3)
    radius = -special.stdtrit(freedom, tail) * math.sqrt(1 + count / freedom)
    slopes = np.nan_to_num(around.slopes(np.zeros(count), centre), posinf=1e9, neginf=-1e9)
    reaches = np.abs([around.furthest(slopes, radius, side) - centre for side in (-1, 1)])
    if len(fit.model.parametric_margins) == fit.sample.dim:
        return reaches
    # A column on ranks has errors of its own, which go together with the estimates'.
    of_ranks = [figure(fit.model, rest) for rest in jackknife.without_each_group(fit.sample)]
    of_estimates = [
        slopes @ around.place_of(model.estimates) for model, _ in fit.uncertainty.jackknifed
    ]
    added = _spread(np.add(of_ranks, of_estimates)) ** 2 - _spread(of_estimates) ** 2
    return np.sqrt(reaches**2 + radius**2 * max(added, 0))


def _by_jackknife(fit: Fit, figure: Figure, tail: float) -> Array:
    refits = zip(fit.uncertainty.jackknifed, jackknife.without_each_group(fit.sample), strict=True)
    others = [figure(model, residuals or rest) for (model, residuals), rest in refits]
    return np.full(2, -special.stdtrit(len(others) - 1, tail) * _spread(others))


def _has_all_in_its_estimates(fit: Fit) -> bool:
    """Of what covariates do."""
    if not (regression := fit.sample.regression):
        return True
    has_laws = len(fit.model.parametric_margins) == fit.sample.dim and not regression.strength
    return has_laws and len(linear_margins(fit.sample, fit.model.margins)) == len(regression.acting)


def reaches(fit: Fit, figure: Figure, confidence: float | None) -> Array | None:
    """How far the interval runs below the figure's value, and above; None if it has none."""
    if confidence is None or fit.estimator == "given":
        return None
    tail = (1 - arguments.between("confidence", confidence, 0, 1)) / 2
    with collecting():  # the figure itself has given any warning
        is_parametric = not (fit.model.on_ranks or fit.fitted.needs_a_jackknife)
        if is_parametric and _has_all_in_its_estimates(fit) and 0 < fit.size <= _MOST_ESTIMATES:
            return _over_the_ellipsoid(fit, figure, tail)
        return _by_jackknife(fit, figure, tail)


def of_a_value(
    fit: Fit,
    joint: Joint,
    column: int,
    logit_of: Callable[[Joint], float],
    confidence: float | None,
) -> tuple[float, tuple[float, float] | None]:
    """A column's value at the logit that a law gives, and its interval.

    Ranks give values only in steps. So there the interval is found for the chance, and carried to
    the data's scale (Woodruff, 1952).
    """
    scale, logit = joint.scale(column), logit_of(joint)
    value = scale.values(np.array([logit])).item()
    is_smooth = scale.extrapolates and not scale.has_mass_at(value)

    def figure(model: Model, sample: Sample) -> float:
        own = joint.like(model, sample)
        if is_smooth:
            return own.scale(column).values(np.array([logit_of(own)])).item()
        return logit_of(own) - own.scale(column).logit(value)

    if (found := reaches(fit, figure, confidence)) is None:
        return value, None
    if is_smooth:
        return value, (value - float(found[0]), value + float(found[1]))
    ends, (least, most) = logit + found * [-1, 1], scale.reach
    low, high = scale.values(ends.clip(least, most)).tolist()
    return value, (low if ends[0] > least else -math.inf, high if ends[1] < most else math.inf)
