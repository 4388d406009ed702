"""A parameter's domain, and the working coordinate in which it is fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from . import _arguments


@dataclass(frozen=True)
class Link:
    """A smooth map from a parameter to a coordinate on which the likelihood is near quadratic."""

    origin: float = 0.0
    unit: float = 1.0

    def forward(self, value: float) -> float:
        return (value - self.origin) / self.unit

    def inverse(self, working: float) -> float:
        return self.origin + self.unit * working

    def slope(self, value: float) -> float:
        """d value / d working."""
        return self.unit


class Log(Link):
    """log of the distance from ``origin``; a negative ``unit`` is for values below it."""

    def forward(self, value: float) -> float:
        distance = math.log((value - self.origin) / self.unit)
        return distance if self.unit > 0 else -distance

    def inverse(self, working: float) -> float:
        return self.origin + self.unit * math.exp(working if self.unit > 0 else -working)

    def slope(self, value: float) -> float:
        return abs(value - self.origin)


class Asinh(Link):
    def forward(self, value: float) -> float:
        return math.asinh((value - self.origin) / self.unit)

    def inverse(self, working: float) -> float:
        return self.origin + self.unit * math.sinh(working)

    def slope(self, value: float) -> float:
        return math.hypot(self.unit, value - self.origin)


class Atanh(Link):
    def forward(self, value: float) -> float:
        return math.atanh(value)

    def inverse(self, working: float) -> float:
        return math.tanh(working)

    def slope(self, value: float) -> float:
        return 1 - value * value


class Reciprocal(Link):
    """For a parameter whose limit at infinity is a regular model."""

    def forward(self, value: float) -> float:
        return -1 / value

    def inverse(self, working: float) -> float:
        return -1 / working

    def slope(self, value: float) -> float:
        return value * value


class Parameter(NamedTuple):
    """A named parameter.

    ``domain`` is an interval as it is written, such as ``"[1, inf)"``. ``search`` is the closed
    part of it in which estimates are sought.
    """

    name: str
    domain: str
    search: tuple[float, float]
    link: Link

    def checked(self, value: object, owner: str) -> float:
        number = _arguments.real(f"{owner}'s {self.name}", value)
        low, high = map(float, self.domain[1:-1].split(","))
        above = number > low or (number == low and self.domain[0] == "[")
        below = number < high or (number == high and self.domain[-1] == "]")
        if not (above and below):
            raise ValueError(f"{owner}'s {self.name} must lie in {self.domain}, not at {value}")
        return number

    @property
    def bounds(self) -> tuple[float, float]:
        """The search interval in the working coordinate."""
        return self.link.forward(self.search[0]), self.link.forward(self.search[1])

    def clipped(self, value: float) -> float:
        low, high = self.search
        return low if value < low else high if value > high else value

    def value_at(self, working: float) -> float:
        """The inverse link, landing exactly on an end of the search interval."""
        value = self.link.inverse(working)
        low, high = self.search
        if value <= low + 1e-13 * abs(low):
            return low
        return high if value >= high - 1e-13 * abs(high) else value
