"""A continuous SciPy distribution as a margin, with its scores by formula where we have them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from .. import _core
from .._data.sample import Sample
from .._util.caching import cached_property
from .._util.scales import LOGIT_LIMIT, blocks, log_jacobian
from .._util.storage import Fields
from .._util.types import Array
from ._laws import LAWS, Beta, Normal, StandardLaw
from ._parametric import LOC_PARAMETER, SCALE_PARAMETER, Parametric
from ._scipy_law import SciPyLaw, shape_names

_MOVING_END_IS_REGULAR = ("genpareto", "genextreme")

#: A search stops a little short of −1/2.
IRREGULAR_INDEX = -0.499
#: A search for Pearson's skew that passes this is on its way to 2.
_MOST_SKEW = 1.9


class LawMargin(Parametric):
    def __init__(self, distribution: Any, **fixed: float | None) -> None:
        self.distribution = distribution
        self.name = str(distribution.name)
        self.parameter_names = (*shape_names(distribution), "loc", "scale")
        given = self._given(fixed)
        stock = type(distribution) is type(getattr(scipy.stats, self.name, None))
        self._identity = self.name if stock else distribution
        self.law: StandardLaw = (
            LAWS[self.name] if stock and self.name in LAWS else SciPyLaw(distribution, given)
        )
        self._hold_the_ends(given, [name for name, value in fixed.items() if value is None])
        self._fix(given)
        self.parameters = (*self.law.shapes, LOC_PARAMETER, SCALE_PARAMETER)
        self.noise = self.law.noise
        self.is_plain_normal = isinstance(self.law, Normal) and len(self.free_indices) == 2

    def _hold_the_ends(self, given: dict[str, float], freed: Sequence[str]) -> None:
        """Fix what would move an end of the support, or refuse."""
        free = [p for p in self.law.shapes if p.name not in given]
        # Scattered values of the free shapes show whether the support depends on them.
        trials = [
            given | {p.name: p.clipped(p.link.inverse(w)) for p, w in zip(free, row, strict=True)}
            for row in np.random.default_rng(0).uniform(-1.5, 1.5, (24, len(free)))
        ]
        shapes = [[trial[p.name] for trial in trials] for p in self.law.shapes]
        with np.errstate(all="ignore"):
            ends = np.array(np.broadcast_arrays(*self.distribution.support(*shapes))).reshape(2, -1)
        ends = ends[:, ~np.isnan(ends).any(axis=0)]
        if not (
            ends.size and np.isfinite(list(given.values())).all() and given.get("scale", 1) > 0
        ):
            raise ValueError(f"margins: {given} are not valid parameters of {self.name}")
        moving = []
        if self.name in _MOVING_END_IS_REGULAR:
            ends = np.array([[0 if self.name == "genpareto" else -np.inf], [np.inf]])
        elif np.any(ends != ends[:, :1]):
            moving = [p.name for p in free]
        finite = ends[np.isfinite(ends[:, 0]), 0]
        by_default = ["loc"] if finite.size else []
        if finite.size == 2 and self.law.shapes:
            by_default = ["loc", "scale"]
        elif finite.size == 2 and "scale" not in given:
            by_default = []
        for name in by_default:
            if name not in freed:
                given.setdefault(name, float(name == "scale"))
        held = ["loc", "scale"] if finite.any() else ["loc"] if finite.size else []
        moving += [name for name in held if name not in given]
        if moving:
            raise ValueError(
                f"margins: estimating {' and '.join(moving)} of {self.name} moves an end of its "
                f"support, and there the test's theory fails. Fix it, as in Margin({self.name!r}, "
                f'{moving[-1]}=...), pass a frozen distribution, or use margins="ranks".'
            )
        self._fixed_ends = ends[:, 0].tolist()

    def _key(self) -> tuple[object, ...]:
        return self._identity, self._values

    def stored_fields(self) -> Fields:
        return {"distribution": self._identity, "params": self.params}

    def check(self, values: Sequence[float]) -> None:
        LawMargin(self.distribution, **dict(zip(self.parameter_names, values, strict=True)))

    def is_irregular(self, values: Sequence[float]) -> bool:
        """Smith (1985) shows that the estimates are not normal at or below a tail index of −1/2."""
        if self.name == "pearson3":  # a gamma law's end is regular from a shape of 2
            return bool(self.free_indices) and values[0] ** 2 >= 2
        sign = {"genpareto": 1, "genextreme": -1}.get(self.name, 0)
        return bool(self.free_indices) and sign * values[0] <= IRREGULAR_INDEX

    def has_no_maximum_near(self, values: Sequence[float]) -> bool:
        return self.name == "pearson3" and bool(self.free_indices) and abs(values[0]) > _MOST_SKEW

    def logits_of(self, sample: Sample, column: int, values: Sequence[float]) -> Array:
        *shapes, loc, scale = values
        x = sample.columns[column]
        logit = np.empty(sample.n)
        for part in blocks(x.size):
            with np.errstate(divide="ignore", over="ignore"):
                logit[part] = self.law.logit((x[part] - loc) / scale, *shapes)
        return logit.clip(-LOGIT_LIMIT, LOGIT_LIMIT, out=logit)

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        *shapes, loc, scale = values
        low, high = self.support_at(values)
        logit = np.where(x <= low, -LOGIT_LIMIT, LOGIT_LIMIT)
        inside = (low < x) & (x < high)
        with np.errstate(all="ignore"):
            logit[inside] = self.law.logit((x[inside] - loc) / scale, *shapes)
        return logit.clip(-LOGIT_LIMIT, LOGIT_LIMIT)

    @cached_property
    def _support(self) -> tuple[float, float]:
        return self.fixed_support()

    def support_at(self, values: Sequence[float]) -> tuple[float, float]:
        moves = self.name in _MOVING_END_IS_REGULAR
        return self.distribution.support(*values) if moves else self._support

    def log_density(self, values: Sequence[float], x: Array) -> Array:
        *shapes, loc, scale = values
        with np.errstate(all="ignore"):
            return self.law.density((x - loc) / scale, *shapes)[0] - math.log(scale)

    def frozen(self, values: Sequence[float]) -> Any:
        return self.distribution(*values[:-2], loc=values[-2], scale=values[-1])

    def fixed_support(self) -> tuple[float, float]:
        *shapes, loc, scale = self._values
        ends = self._fixed_ends if self.free_indices else self.distribution.support(*shapes)
        low, high = ((loc or 0.0) + (scale or 1.0) * float(end) for end in ends)
        return low, high

    def starting_values(self, x: Array) -> list[float]:
        if not self.free_indices:
            return self.with_estimates([])
        loc, scale = self._values[-2:]
        shift = loc or 0.0
        unit = scale or 1.0
        *shapes, rough_loc, rough_scale = self.law.start(
            (x - shift) / unit if self.name == "beta" else x - shift
        )
        rough = [*(p.clipped(v) for p, v in zip(self.law.shapes, shapes, strict=True))]
        rough += [shift + rough_loc, rough_scale]
        values = self.with_estimates([rough[i] for i in self.free_indices])
        # A fixed shape can leave data outside the support until the scale is large enough.
        for _ in range(60 * (self.name in _MOVING_END_IS_REGULAR and scale is None)):
            low, high = self.distribution.support(*values)
            if low < x.min() and x.max() < high:
                break
            values[-1] *= 1.5
        return values

    def score_units(self, values: Sequence[float]) -> list[float]:
        shapes = self.law.shapes
        return [
            shapes[i].link.slope(values[i]) if i < len(shapes) else values[-1]
            for i in self.free_indices
        ]

    def fill_terms(
        self, x: Array, values: Sequence[float], logit: Array, shifts: Array, scores: Array
    ) -> float:
        """Fill in the logits, their slopes and the scores, by the chain rule through the standard
        law."""
        if self.is_plain_normal:
            return _core.normal_terms(x, values[0], values[1], logit, shifts, scores)
        *shapes, loc, scale = values
        with np.errstate(all="ignore"):
            z = (x - loc) / scale
            logit[:] = self.law.logit(z, *shapes)
            loglik = float(
                self._scores(z, logit, values, shifts, scores).sum()
            ) - x.size * math.log(scale)
            if not math.isfinite(loglik + shifts.sum() + scores.sum()) or np.isnan(logit).any():
                raise FloatingPointError(f"the {self.name} density or its scores are not finite")
        return loglik

    def _scores(
        self, z: Array, logit: Array, values: Sequence[float], shifts: Array, scores: Array
    ) -> Array:
        shapes = values[:-2]
        log_density, slope = self.law.density(z, *shapes)
        by_z = np.exp(log_density - log_jacobian(logit))
        for row, (i, unit) in enumerate(
            zip(self.free_indices, self.score_units(values), strict=True)
        ):
            if i < len(shapes):
                shifts[row] = unit * self.law.logit_by_shape(z, i, *shapes)
                scores[row] = unit * self.law.density_by_shape(z, i, *shapes)
            elif i == len(shapes):
                shifts[row] = -by_z
                scores[row] = -slope
            else:
                shifts[row] = -z * by_z
                scores[row] = -1 - z * slope
        shifts[:, np.abs(logit) >= LOGIT_LIMIT] = 0
        return log_density

    def terms_at(self, values: Sequence[float], logit: Array) -> Array:
        terms = np.empty((2, len(self.free_indices), logit.size))
        if self.is_plain_normal:
            _core.normal_terms(self.law.quantile(logit), 0.0, 1.0, np.empty(logit.size), *terms)
        elif self.free_indices:
            with np.errstate(all="ignore"):
                z = self.law.quantile(logit, *values[:-2])
                self._scores(z, self.law.logit(z, *values[:-2]), values, *terms)
            if not np.isfinite(terms).all():
                raise FloatingPointError(
                    f"the {self.name} margin's scores are not finite in its tails; "
                    'use a larger delta, another margin or margins="ranks"'
                )
        return terms

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        z = self.law.quantile(logit, *values[:-2])
        if isinstance(self.law, Beta):
            z = np.where(z < 0, np.minimum(1 + z, 1 - 2**-53), z)
        return values[-2] + values[-1] * z
