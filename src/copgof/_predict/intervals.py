"""Confidence intervals for any figure of a fitted model."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._fit import jackknife
from .._fit.fitted import Fitted
from .._fit.model import Model
from .._fit.slopes import linear_margins
from .._fit.uncertainty import Uncertainty
from .._report.support import Kind
from .._util import arguments
from .._util.types import Array
from ..exceptions import collecting
from ..margins._dataset import Dataset
from ..margins._regression import effects_of
from .joint import Figure, JointOfData

#: With more estimates, 30 refits are quicker than the figure's slope in each.
_MOST_ESTIMATES = 60
#: In standard errors; and the turns of the search, after which an end moves by under a hundredth.
_STEP = 0.01
_TURNS = 4


def _spread(values: ArrayLike) -> float:
    if not np.isfinite(values).all():
        return math.inf
    return float(np.linalg.norm(jackknife.as_deviations(np.array(values))))


class _Ellipsoid:
    """The figure about the estimates, in coordinates in which their errors are independent, with
    variance 1."""

    def __init__(self, uncertainty: Uncertainty, figure: Figure) -> None:
        self._fit = uncertainty.fit
        self._figure = figure
        self._coordinates = uncertainty.coordinates
        units = self._coordinates.units
        variances, axes = np.linalg.eigh(uncertainty.covariance / np.outer(units, units))
        self._axes = axes * np.sqrt(variances.clip(0))

    def place_of(self, model: Model) -> Array:
        return np.linalg.lstsq(self._axes, self._coordinates.shift_to(model), rcond=None)[0]

    def at(self, place: Array) -> float:
        shift = self._axes @ place
        data = self._coordinates.data_at(shift, self._fit.data)
        return self._figure(JointOfData(self._coordinates.model_at(shift), data))

    def slopes(self, place: Array, height: float) -> Array:
        steps = _STEP * np.eye(place.size)
        return np.array([self.at(place + step) - height for step in steps]) / _STEP

    def slopes_at_the_centre(self, height: float) -> Array:
        """A step outward from a boundary moves nothing, so there the steps go both ways."""
        centre = np.zeros(len(self._axes))
        if not self._fit.at_boundary:
            return self.slopes(centre, height)
        steps = _STEP * np.eye(centre.size)
        return np.array([self.at(step) - self.at(-step) for step in steps]) / (2 * _STEP)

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


def _over_the_ellipsoid(uncertainty: Uncertainty, figure: Figure, tail: float) -> Array:
    """A far level's chance is far from linear in a margin's shape, and drops to 0 where the support
    ends. So the figure is followed out to the edge of the estimates' own confidence region."""
    fit = uncertainty.fit
    around = _Ellipsoid(uncertainty, figure)
    count = len(fit.params)
    centre = figure(JointOfData(fit.model, fit.data))
    # The covariance is itself estimated from the rows, so the radius is Student's.
    freedom = max(fit.effective_size - count, 3)
    radius = -special.stdtrit(freedom, tail)
    slopes = np.nan_to_num(around.slopes_at_the_centre(centre), posinf=1e9, neginf=-1e9)
    reaches = np.abs([around.furthest(slopes, radius, side) - centre for side in (-1, 1)])
    if len(fit.model.parametric_margins) == fit.sample.dim:
        return reaches
    # A column on ranks has errors of its own, which go together with the estimates'.
    of_ranks = [
        figure(JointOfData(fit.model, rest)) for _, rest in _without_each_group(uncertainty)
    ]
    of_estimates = [slopes @ around.place_of(model) for model, _ in uncertainty.jackknifed]
    added = _spread(np.add(of_ranks, of_estimates)) ** 2 - _spread(of_estimates) ** 2
    return np.sqrt(reaches**2 + radius**2 * max(added, 0))


def _without_each_group(uncertainty: Uncertainty) -> Iterator[tuple[Model, Dataset]]:
    rests = jackknife.without_each_group(uncertainty.fit.data)
    for (model, kept), rest in zip(uncertainty.jackknifed, rests, strict=True):
        yield model, kept or rest


def _by_jackknife(uncertainty: Uncertainty, figure: Figure, tail: float) -> Array:
    others = [figure(JointOfData(*rest)) for rest in _without_each_group(uncertainty)]
    return np.full(2, -special.stdtrit(len(others) - 1, tail) * _spread(others))


def _has_all_in_its_estimates(data: Dataset) -> bool:
    """Whether all that any covariates do is in the estimates and their covariance."""
    if not data.covariates:
        return True
    has_laws = Kind.LAWS in data.kinds_of_bases and not data.strength
    return has_laws and len(linear_margins(data)) == len(effects_of(data.margins))


def _suits_the_ellipsoid(fit: Fitted) -> bool:
    if fit.needs_a_jackknife or not 0 < fit.size <= _MOST_ESTIMATES:
        return False
    if fit.model.parametric_margins:
        return _has_all_in_its_estimates(fit.data)
    # An estimate on a boundary stays there without any one group, and would seem to have no error.
    return bool(fit.at_boundary) and not fit.slopes


def reaches(uncertainty: Uncertainty, figure: Figure, confidence: float) -> Array:
    """How far the interval runs below the figure's value, and above."""
    fit = uncertainty.fit
    tail = (1 - arguments.between("confidence", confidence, 0, 1)) / 2
    with collecting():  # the figure itself has given any warning
        if _suits_the_ellipsoid(fit):
            return _over_the_ellipsoid(uncertainty, figure, tail)
        return _by_jackknife(uncertainty, figure, tail)
