"""A law's estimates by L-moments (Hosking, 1990), for any law of at most one free shape."""

from __future__ import annotations

import numpy as np
import scipy
from scipy import special

from .._util.types import Array
from ..exceptions import FitError
from ._parametric import Parametric

#: The trapezoid rule in asinh of the logit. It gives eight digits up to a tail index of 0.8.
_NODES = np.linspace(-5.5, 5.5, 111)
_LOGITS = np.sinh(_NODES)
_CHANCES = special.expit(_LOGITS)
_WEIGHTS = np.cosh(_NODES) * _CHANCES * special.expit(-_LOGITS)
_POLYNOMIALS = np.array([1 + 0 * _CHANCES, 2 * _CHANCES - 1, 6 * _CHANCES * (_CHANCES - 1) + 1])
#: The shapes for which the mean exists, where a law's own range for a likelihood is another.
_SHAPES = {
    "pearson3": (-20, 20),
    "genextreme": (-0.95, 10),
    "genpareto": (-10, 0.95),
    "lomax": (1.05, 1e4),
    "weibull_min": (0.1, 1e3),
    "lognorm": (1e-6, 5),
}


def of_a_sample(x: Array) -> Array:
    """The first three, by the unbiased estimates."""
    ordered = np.sort(x)
    below = np.arange(x.size) / (x.size - 1)
    two_below = below * (np.arange(x.size) - 1) / (x.size - 2)
    return np.array([1 + 0 * below, 2 * below - 1, 6 * (two_below - below) + 1]) @ ordered / x.size


def _of_the_standard_law(law: Parametric, shapes: list[float]) -> Array:
    quantiles = law.quantile_at([*shapes, 0.0, 1.0], _LOGITS)
    return _POLYNOMIALS @ (_WEIGHTS * quantiles) / _WEIGHTS.sum()


def _shapes(law: Parametric, sample: Array, loc: float | None, what: str) -> list[float]:
    """A free shape matches the L-skewness, or with a fixed location the L-variation."""
    shapes = list(law.params.values())[:-2]
    if None not in shapes:
        return shapes  # type: ignore[return-value]
    place = shapes.index(None)

    def with_shape(value: float) -> list[float]:
        return [value if shape is None else shape for shape in shapes]

    def ratio(moments: Array, origin: float) -> float:
        return moments[2] / moments[1] if loc is None else moments[1] / (moments[0] - origin)

    def excess(value: float) -> float:
        return ratio(_of_the_standard_law(law, with_shape(value)), 0) - ratio(sample, loc or 0)

    low, high = _SHAPES.get(law.name, law.parameters[place].search)
    if not excess(low) * excess(high) < 0:
        raise FitError(f"no member of {what} has the column's L-moments; try another margin")
    return with_shape(scipy.optimize.brentq(excess, low, high, xtol=1e-10))


def estimates(margin: Parametric, x: Array, label: str, frees_loc: bool) -> list[float]:
    """Every parameter's value. With ``frees_loc`` the law's lower end is estimated too."""
    law, values = margin.for_l_moments(x)
    what = f"the {margin.name} margin of {label}"
    free = [law.parameter_names[i] for i in law.free_indices]
    if law.is_discrete or "scale" not in free or len(set(free) - {"loc", "scale"}) > 1:
        raise ValueError(
            f'estimator="lmoments" takes a continuous law with a free scale and at most one free '
            f'shape, which {what} is not; use estimator="ifm"'
        )
    sample = of_a_sample(values)
    loc = None if frees_loc else law.params["loc"]
    shapes = _shapes(law, sample, loc, what)
    mean, spread, _ = _of_the_standard_law(law, shapes)
    if loc is None:
        return [*shapes, float(sample[0] - sample[1] * mean / spread), float(sample[1] / spread)]
    return [*shapes, loc, float((sample[0] - loc) / mean if mean > 1e-9 else sample[1] / spread)]
