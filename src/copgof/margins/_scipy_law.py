"""Any continuous SciPy distribution as a law, with scores by finite differences."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from .._util.parameters import Asinh, Log, Parameter
from .._util.scales import LOGIT_LIMIT
from .._util.types import Array
from ..exceptions import FILTERS_IN_USE
from ._laws import StandardLaw


def shape_names(distribution: Any) -> list[str]:
    return [name.strip() for name in distribution.shapes.split(",")] if distribution.shapes else []


def _shape(name: str, low: float, high: float) -> Parameter:
    if math.isinf(high) and math.isfinite(low):
        return Parameter(name, "(-inf, inf)", (low + 1e-4, low + 1e5), Log(low))
    search = max(low + 1e-4, -1e5), min(high - 1e-4, 1e5)
    return Parameter(name, "(-inf, inf)", search, Asinh())


class SciPyLaw(StandardLaw):
    noise = 1e-6

    def __init__(self, distribution: Any, fixed: Mapping[str, float]) -> None:
        self._distribution = distribution
        self._fixed = fixed
        # SciPy publishes no domains; without its private list, any real value may be tried.
        listed: list[Any] = getattr(distribution, "_shape_info", list)()
        domains = {info.name: info.domain for info in listed}
        self.shapes = tuple(
            _shape(name, *map(float, domains.get(name, (-math.inf, math.inf))))
            for name in shape_names(distribution)
        )

    def density(self, z: Array, *shapes: float) -> tuple[Array, Array]:
        low, high = self._distribution.support(*shapes)
        step = 1e-5 * np.minimum(1 + np.abs(z), np.minimum(z - low, high - z))
        step = np.maximum(step, 4 * np.spacing(np.abs(z)))
        points = np.stack([z, z + step, z - step])
        at, above, below = self._distribution.logpdf(points, *shapes)
        return at, (above - below) / (points[1] - points[2])

    def logit(self, z: Array, *shapes: float) -> Array:
        logit = self._distribution.logcdf(z, *shapes) - self._distribution.logsf(z, *shapes)
        return logit.clip(-LOGIT_LIMIT, LOGIT_LIMIT)

    def quantile(self, logit: Array, *shapes: float) -> Array:
        # Many of SciPy's inverses lose all their digits further out.
        tail = special.expit(-np.minimum(np.abs(logit), 25))
        upper = logit > 0
        z = np.empty_like(logit)
        z[upper] = self._distribution.isf(tail[upper], *shapes)
        z[~upper] = self._distribution.ppf(tail[~upper], *shapes)
        low, high = self._distribution.support(*shapes)
        inset = [1e-300 + 1e-14 * abs(end) if np.isfinite(end) else 0 for end in (low, high)]
        return z.clip(low + inset[0], high - inset[1])

    def start(self, x: Array) -> Sequence[float]:
        # SciPy's own search depends on the data's units, so it is given standard ones.
        centre = 0.0 if "loc" in self._fixed else float(np.median(x))
        unit = self._fixed.get("scale") or float(np.abs(x - centre).mean())
        fixed = {
            f"f{k}": self._fixed[p.name] for k, p in enumerate(self.shapes) if p.name in self._fixed
        }
        fixed |= {
            f"f{name}": float(name == "scale") for name in ("loc", "scale") if name in self._fixed
        }
        # This is only a start, so SciPy's warnings do not matter: our own fit is checked.
        with FILTERS_IN_USE, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="scipy|numpy")
            *shapes, loc, scale = self._distribution.fit((x - centre) / unit, **fixed)
        return *map(float, shapes), centre + unit * float(loc), unit * float(scale)
