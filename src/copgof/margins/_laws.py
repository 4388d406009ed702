"""Standardised laws with formulas for their scores. Each follows SciPy's parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from .. import _core
from .._util.parameters import Asinh, Link, Log, Parameter, Reciprocal
from .._util.scales import logit_of_normal, logit_of_t, normal_score
from .._util.types import Array

_LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
_TINY = 1e-300
#: Below this shape an extreme-value law's information is infinite.
LEAST_REGULAR_SHAPE = -0.5


def _positive(name: str, high: float = 1e6) -> Parameter:
    return Parameter(name, "(0, inf)", (1e-3, high), Log())


class StandardLaw:
    """A law with location 0 and scale 1."""

    shapes: tuple[Parameter, ...] = ()
    #: The relative error of its scores.
    noise = 0.0

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        """log f, and its derivative in z."""
        raise NotImplementedError

    def logit(self, z: Array, *shapes: float) -> Array:
        raise NotImplementedError

    def quantile(self, logit: Array, *shapes: float) -> Array:
        raise NotImplementedError

    def start(self, x: Array) -> Sequence[float]:
        """Rough estimates of the shapes, location and scale. A positive law's location is 0."""
        raise NotImplementedError

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        return self._difference(lambda *moved: self.density(z, *moved)[0], index, shapes)

    def logit_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        return self._difference(lambda *moved: self.logit(z, *moved), index, shapes)

    def _difference(
        self, function: Callable[..., Array], index: int, shapes: Sequence[float]
    ) -> Array:
        step = self._step(index, shapes)
        above = list(shapes)
        below = list(shapes)
        above[index] += step
        below[index] -= step
        return (function(*above) - function(*below)) / (2 * step)

    def _step(self, index: int, shapes: Sequence[float]) -> float:
        return 1e-5 * self.shapes[index].link.slope(shapes[index])


def _robust_scale(x: Array) -> tuple[float, float]:
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75])
    return float(middle), float(high - low) or float(x.std())


def _logit_of_tails(lower: Array, upper: Array) -> Array:
    return np.log(np.maximum(lower, _TINY)) - np.log(np.maximum(upper, _TINY))


class Normal(StandardLaw):
    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        return -0.5 * z * z - _LOG_SQRT_2PI, -z

    def logit(self, z: Array, *shapes: float) -> Array:
        return logit_of_normal(z)

    def quantile(self, logit: Array, *shapes: float) -> Array:
        return normal_score(logit)

    def start(self, x: Array) -> Sequence[float]:
        return float(x.mean()), float(x.std())


class Lognormal(StandardLaw):
    shapes = (Parameter("s", "(0, inf)", (1e-8, 1e3), Log()),)

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        (s,) = shapes
        log_z = np.log(z)
        return -0.5 * (log_z / s) ** 2 - log_z - math.log(s) - _LOG_SQRT_2PI, -(
            1 + log_z / s**2
        ) / z

    def logit(self, z: Array, *shapes: float) -> Array:
        return logit_of_normal(np.log(z) / shapes[0])

    def quantile(self, logit: Array, *shapes: float) -> Array:
        return np.exp((shapes[0] * normal_score(logit)).clip(-600, 600))

    def start(self, x: Array) -> Sequence[float]:
        logs = np.log(x)
        return float(logs.std()), 0.0, math.exp(logs.mean())

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        return ((np.log(z) / shapes[0]) ** 2 - 1) / shapes[0]

    def logit_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        score = np.log(z) / shapes[0]
        log_spread = special.log_ndtr(score) + special.log_ndtr(-score)
        return -score / shapes[0] * np.exp(-0.5 * score**2 - _LOG_SQRT_2PI - log_spread)


class Logistic(StandardLaw):
    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        return -z - 2 * np.logaddexp(0, -z), -np.tanh(z / 2)

    def logit(self, z: Array, *shapes: float) -> Array:
        return z

    def quantile(self, logit: Array, *shapes: float) -> Array:
        return logit

    def start(self, x: Array) -> Sequence[float]:
        middle, spread = _robust_scale(x)
        return middle, spread / 2.2


class Student(StandardLaw):
    shapes = (Parameter("df", "(0, inf)", (0.3, 1000.0), Reciprocal()),)
    noise = 1e-7

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        (df,) = shapes
        constant = -special.betaln(df / 2, 0.5) - 0.5 * math.log(df)
        return constant - (df + 1) / 2 * np.log1p(z * z / df), -(df + 1) * z / (df + z * z)

    def logit(self, z: Array, *shapes: float) -> Array:
        return logit_of_t(z, shapes[0])

    def quantile(self, logit: Array, *shapes: float) -> Array:
        return _core.t_quantile(logit, shapes[0])

    def start(self, x: Array) -> Sequence[float]:
        middle, spread = _robust_scale(x)
        return 5.0, middle, spread / 1.45

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        (df,) = shapes
        constant = special.digamma((df + 1) / 2) - special.digamma(df / 2)
        return 0.5 * (constant - np.log1p(z * z / df) + (z * z - 1) / (df + z * z))

    def _step(self, index: int, shapes: Sequence[float]) -> float:
        return 3e-5 * shapes[0]


class _IncompleteIntegralLaw(StandardLaw):
    """A law whose cdf has no formula for a derivative in a shape, and moves on the scale of
    √shape."""

    noise = 1e-8

    def _step(self, index: int, shapes: Sequence[float]) -> float:
        return 1e-5 * min(shapes[index], math.sqrt(shapes[index]))


class Gamma(_IncompleteIntegralLaw):
    shapes = (_positive("a"),)

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        (a,) = shapes
        return (a - 1) * np.log(z) - z - special.gammaln(a), (a - 1) / z - 1

    def logit(self, z: Array, *shapes: float) -> Array:
        lower = special.gammainc(shapes[0], z)
        upper = 1 - lower
        far = lower > 0.9
        upper[far] = special.gammaincc(shapes[0], z[far])
        return _logit_of_tails(lower, upper)

    def quantile(self, logit: Array, *shapes: float) -> Array:
        tail = special.expit(-np.abs(logit))
        upper = logit > 0
        z = np.empty_like(logit)
        z[upper] = special.gammainccinv(shapes[0], tail[upper])
        z[~upper] = special.gammaincinv(shapes[0], tail[~upper])
        return np.maximum(z, _TINY)

    def start(self, x: Array) -> Sequence[float]:
        mean = float(x.mean())
        gap = max(-float(np.log(x / mean).mean()), 1e-7)
        a = self.shapes[0].clipped((3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap))
        return a, 0.0, mean / a

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        return np.log(z) - special.digamma(shapes[0])


class Beta(_IncompleteIntegralLaw):
    """A quantile above 1/2 is held as z - 1, which keeps its distance from 1 exact."""

    shapes = (_positive("a"), _positive("b"))

    @staticmethod
    def _distances(z: Array) -> tuple[Array, Array]:
        return np.where(z < 0, 1 + z, z), np.where(z < 0, -z, 1 - z)

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        a, b = shapes
        left, right = self._distances(z)
        log_density = (a - 1) * np.log(left) + (b - 1) * np.log(right) - special.betaln(a, b)
        return log_density, (a - 1) / left - (b - 1) / right

    def logit(self, z: Array, *shapes: float) -> Array:
        a, b = shapes
        left, right = self._distances(z)
        lower = special.betainc(a, b, left)
        upper = special.betainc(b, a, right)
        # The larger distance has lost digits, so trust its tail only where that is small.
        lower = np.where((right < 1e-3) & (upper < 0.9), 1 - upper, lower)
        return _logit_of_tails(lower, np.where((left < 1e-3) & (lower < 0.9), 1 - lower, upper))

    def quantile(self, logit: Array, *shapes: float) -> Array:
        a, b = shapes
        left = np.maximum(special.betaincinv(a, b, special.expit(logit)), _TINY)
        right = np.maximum(special.betaincinv(b, a, special.expit(-logit)), _TINY)
        return np.where(left < right, left, -right)

    def start(self, x: Array) -> Sequence[float]:
        mean = float(x.mean())
        total = max(mean * (1 - mean) / float(x.var()) - 1, 0.1)
        return mean * total, (1 - mean) * total, 0.0, 1.0

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        centre = special.digamma(shapes[index]) - special.digamma(sum(shapes))
        return np.log(self._distances(z)[index]) - centre


class _HazardLaw(StandardLaw):
    """A law with one tail equal to exp(-H): the upper if ``side`` is 1, else the lower."""

    side = 1

    def hazard(self, z: Array, *shapes: float) -> Array:
        raise NotImplementedError

    def hazard_by_shape(self, z: Array, *shapes: float) -> Array:
        raise NotImplementedError

    def inverse_hazard(self, hazard: Array, *shapes: float) -> Array:
        raise NotImplementedError

    def logit(self, z: Array, *shapes: float) -> Array:
        hazard = np.maximum(self.hazard(z, *shapes), _TINY)
        return self.side * (hazard + np.log(-np.expm1(-hazard)))

    def logit_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        rest = -np.expm1(-np.maximum(self.hazard(z, *shapes), _TINY))
        return self.side * self.hazard_by_shape(z, *shapes) / rest

    def quantile(self, logit: Array, *shapes: float) -> Array:
        return self.inverse_hazard(np.logaddexp(0, self.side * logit), *shapes)


class Exponential(_HazardLaw):
    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        return -z, np.full_like(z, -1.0)

    def hazard(self, z: Array, *shapes: float) -> Array:
        return z

    def inverse_hazard(self, hazard: Array, *shapes: float) -> Array:
        return hazard

    def start(self, x: Array) -> Sequence[float]:
        return 0.0, float(x.mean())


class Weibull(_HazardLaw):
    shapes = (_positive("c"),)

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        (c,) = shapes
        return math.log(c) + (c - 1) * np.log(z) - z**c, (c - 1 - c * z**c) / z

    def hazard(self, z: Array, *shapes: float) -> Array:
        return z ** shapes[0]

    def hazard_by_shape(self, z: Array, *shapes: float) -> Array:
        return z ** shapes[0] * np.log(z)

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        return 1 / shapes[0] + (1 - z ** shapes[0]) * np.log(z)

    def inverse_hazard(self, hazard: Array, *shapes: float) -> Array:
        return np.maximum(hazard ** (1 / shapes[0]), _TINY)

    def start(self, x: Array) -> Sequence[float]:
        logs = np.log(x)
        c = 1.2825 / float(logs.std())
        return c, 0.0, math.exp((special.logsumexp(c * logs) - math.log(x.size)) / c)


class Lomax(_HazardLaw):
    """At the upper bound of ``c`` it is exponential for all practical purposes."""

    shapes = (_positive("c", 1e4),)

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        (c,) = shapes
        return math.log(c) - (c + 1) * np.log1p(z), -(c + 1) / (1 + z)

    def hazard(self, z: Array, *shapes: float) -> Array:
        return shapes[0] * np.log1p(z)

    def hazard_by_shape(self, z: Array, *shapes: float) -> Array:
        return np.log1p(z)

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        return 1 / shapes[0] - np.log1p(z)

    def inverse_hazard(self, hazard: Array, *shapes: float) -> Array:
        return np.expm1(np.minimum(hazard / shapes[0], 600))

    def start(self, x: Array) -> Sequence[float]:
        scales = float(np.median(x)) * 3.0 ** np.arange(-1, 5)
        means = np.array([np.log1p(x / scale).mean() for scale in scales])
        best = np.argmin(np.log(means * scales) + means)  # the profile likelihood
        return float(1 / means[best]), 0.0, float(scales[best])


def _reduced(z: Array, tail_index: float) -> Array:
    """log(1 + ξ z) / ξ."""
    return np.log1p(tail_index * z) / tail_index if tail_index else z


def _reduced_by_index(z: Array, tail_index: float) -> Array:
    y = tail_index * z
    small = np.abs(y) < 1e-3
    safe = np.where(small, 1, y)
    tiny = np.where(small, y, 0)
    series = -0.5 + tiny * (2 / 3 - tiny * (3 / 4 - tiny * 4 / 5))
    return z * z * np.where(small, series, (safe / (1 + safe) - np.log1p(safe)) / safe / safe)


def _unreduced(level: Array, tail_index: float) -> Array:
    if not tail_index:
        return level
    return np.expm1((tail_index * level).clip(-34, 300)) / tail_index


class GeneralizedPareto(_HazardLaw):
    shapes = (Parameter("c", "(-inf, inf)", (LEAST_REGULAR_SHAPE, 20.0), Asinh()),)

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        (c,) = shapes
        return -(1 + c) * _reduced(z, c), -(1 + c) / (1 + c * z)

    def hazard(self, z: Array, *shapes: float) -> Array:
        return _reduced(z, shapes[0])

    def hazard_by_shape(self, z: Array, *shapes: float) -> Array:
        return _reduced_by_index(z, shapes[0])

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        return -_reduced(z, shapes[0]) - (1 + shapes[0]) * _reduced_by_index(z, shapes[0])

    def inverse_hazard(self, hazard: Array, *shapes: float) -> Array:
        return _unreduced(hazard, shapes[0])

    def start(self, x: Array) -> Sequence[float]:
        c, _, scale = Lomax().start(x)
        return 1 / c, 0.0, scale / c


class GeneralizedExtreme(_HazardLaw):
    """SciPy's ``c`` is minus the usual tail index."""

    side = -1
    shapes: tuple[Parameter, ...] = (
        Parameter("c", "(-inf, inf)", (-10.0, -LEAST_REGULAR_SHAPE), Link()),
    )

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        c = shapes[0] if shapes else 0.0
        level = _reduced(z, -c)
        return -(1 - c) * level - np.exp(-level), (np.exp(-level) - 1 + c) / (1 - c * z)

    def hazard(self, z: Array, *shapes: float) -> Array:
        return np.exp(-_reduced(z, -shapes[0] if shapes else 0.0))

    def hazard_by_shape(self, z: Array, *shapes: float) -> Array:
        return self.hazard(z, *shapes) * _reduced_by_index(z, -shapes[0])

    def density_by_shape(self, z: Array, index: int, *shapes: float) -> Array:
        (c,) = shapes
        return _reduced(z, -c) + (1 - c - self.hazard(z, c)) * _reduced_by_index(z, -c)

    def inverse_hazard(self, hazard: Array, *shapes: float) -> Array:
        return _unreduced(-np.log(hazard), -shapes[0] if shapes else 0.0)

    def start(self, x: Array) -> Sequence[float]:
        middle, spread = _robust_scale(x)
        scale = max(spread / 1.57, (middle - float(x.min())) / 4)
        return *[0.0] * len(self.shapes), middle - 0.37 * scale, scale


class GumbelRight(GeneralizedExtreme):
    shapes = ()


class Pearson3(StandardLaw):
    """A gamma law with mean 0 and variance 1, mirrored if its skew is negative."""

    #: From a skew of 2 its density is infinite at its end.
    shapes = (Parameter("skew", "(-inf, inf)", (-1.99, 1.99), Link()),)
    noise = 1e-6
    #: With less skew it is normal for all practical purposes, and the formulas cancel.
    _LEAST_SKEW = 1e-2

    def _as_gamma(self, skew: float) -> tuple[float, float]:
        """Its shape, and its slope in z."""
        slope = 2 / math.copysign(max(abs(skew), self._LEAST_SKEW), skew)
        return slope**2, slope

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        shape, slope = self._as_gamma(*shapes)
        x = shape + slope * z
        log_density = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
        inside = np.where(x > 0, log_density + math.log(abs(slope)), -np.inf)
        return inside, slope * ((shape - 1) / x - 1)

    def logit(self, z: Array, *shapes: float) -> Array:
        shape, slope = self._as_gamma(*shapes)
        x = np.maximum(shape + slope * z, 0)
        logit = _logit_of_tails(special.gammainc(shape, x), special.gammaincc(shape, x))
        return np.sign(slope) * logit

    def quantile(self, logit: Array, *shapes: float) -> Array:
        shape, slope = self._as_gamma(*shapes)
        return (Gamma().quantile(np.sign(slope) * logit, shape) - shape) / slope

    def _step(self, index: int, shapes: Sequence[float]) -> float:
        return 2 * self._LEAST_SKEW if abs(shapes[0]) < 2 * self._LEAST_SKEW else 1e-5

    def start(self, x: Array) -> Sequence[float]:
        """The moments, with no more skew than leaves every value inside the support."""
        z = (x - x.mean()) / x.std()
        skew = np.clip(np.mean(z**3), -1.8 / z.max(), -1.8 / z.min())
        return float(np.clip(skew, -1.8, 1.8)), float(x.mean()), float(x.std())


#: By SciPy's name.
LAWS: dict[str, StandardLaw] = {
    "norm": Normal(),
    "lognorm": Lognormal(),
    "expon": Exponential(),
    "gamma": Gamma(),
    "weibull_min": Weibull(),
    "lomax": Lomax(),
    "genpareto": GeneralizedPareto(),
    "genextreme": GeneralizedExtreme(),
    "gumbel_r": GumbelRight(),
    "logistic": Logistic(),
    "t": Student(),
    "beta": Beta(),
    "pearson3": Pearson3(),
}
