"""A parameter's domain, and the working coordinate in which it is fitted."""

from __future__ import annotations

from typing import NamedTuple

from .._core import Asinh, Atanh, Link, Log, Reciprocal
from . import arguments

__all__ = ["Asinh", "Atanh", "Link", "Log", "Parameter", "Reciprocal"]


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
        number = arguments.real(f"{owner}'s {self.name}", value)
        low, high = self.ends
        above = number > low or (number == low and self.domain[0] == "[")
        below = number < high or (number == high and self.domain[-1] == "]")
        if not (above and below):
            message = f"{owner}'s {self.name} must lie in {self.domain}, not at {value}"
            # R writes negative dependence so, for Clayton and for rotated families.
            if self.name == "theta" and number < 0 <= low:
                message += "; for negative dependence keep it positive, and use rotation=90 or 270"
            raise ValueError(message)
        return number

    @property
    def ends(self) -> tuple[float, float]:
        """The two ends of its domain."""
        low, high = map(float, self.domain[1:-1].split(","))
        return low, high

    @property
    def bounds(self) -> tuple[float, float]:
        """The search interval in the working coordinate."""
        return self.link.forward(self.search[0]), self.link.forward(self.search[1])

    def clipped(self, value: float) -> float:
        low, high = self.search
        return low if value < low else high if value > high else value

    def value_at(self, working: float) -> float:
        """The inverse link, landing exactly on an end of the search interval."""
        return self.link.inverse_within(working, *self.search)
