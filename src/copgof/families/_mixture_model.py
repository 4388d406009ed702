"""A mixture of copulas, as the package's layers use it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from .._util import arguments
from .._util.parameters import Link, Parameter
from ._composed import Composed, as_part, start_of
from ._model import CopulaModel

#: A part with less weight than this rests on too few rows to have parameters of its own.
_SEARCH = (0.005, 0.995)


def check_count(copulas: object) -> None:
    if not isinstance(copulas, list | tuple) or len(copulas) not in (2, 3):
        raise ValueError(f"a mixture takes a list of two or three copulas, not {copulas!r}")


def _shares(weights: Sequence[float], count: int) -> list[float]:
    if np.shape(weights) != (count,):
        raise ValueError(f"weights must be {count} numbers, one for each part, not {weights!r}")
    given = [arguments.real("a weight", weight) for weight in weights]
    if not (min(given) >= 0 and abs(sum(given) - 1) < 1e-5):
        raise ValueError(f"weights must not be negative, and must sum to 1, not {weights!r}")
    return [weight / (sum(given[at:]) or 1) for at, weight in enumerate(given[:-1])]


class MixtureModel(Composed):
    _device = "mixture"

    def __init__(
        self,
        copulas: Sequence[CopulaModel],
        weights: Sequence[float] | None = None,
        *,
        rotation: int = 0,
    ) -> None:
        check_count(copulas)
        count = len(copulas)
        parts = [as_part(copula, "a mixture") for copula in copulas]
        shares = [None] * (count - 1) if weights is None else _shares(weights, count)
        self._compose(parts, shares, rotation)

    def _set_parts(self, parts: Sequence[CopulaModel]) -> None:
        self.name = "+".join(f"{part.name}-{part.rotation}".removesuffix("-0") for part in parts)
        self.title = " + ".join(part.label for part in parts)
        numbered = [
            parameter
            for k, part in enumerate(parts, 1)
            for parameter in self._parameters_of(part, str(k))
        ]
        names = ("weight1", "share2")[: len(parts) - 1]
        self.parameters = (*numbered, *(Parameter(n, "[0, 1]", _SEARCH, Link()) for n in names))

    @property
    def weights(self) -> tuple[float, ...] | None:
        """The parts' weights; ``None`` while they are still to be estimated."""
        shares = np.array(self._values[1 - len(self._families) :], float)
        weights = np.r_[shares, 1] * np.r_[1, np.cumprod(1 - shares)]
        return None if np.isnan(shares).any() else tuple(weights.tolist())

    def __repr__(self) -> str:
        shown = ", ".join(f"{weight:.6g}" for weight in self.weights or ())
        return self._written(repr(list(self.parts)), *([f"weights=({shown})"] if shown else []))

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        """All parts alike, and each in turn much the strongest."""
        count = len(self._families)
        strong = np.sign(tau) * (0.55 + 0.4 * abs(tau))
        strengths = [[tau] * count, *np.where(np.eye(count), strong, 0.6 * tau).tolist()]
        equal_weights = [1 / (count - k) for k in range(count - 1)]
        starts = []
        for taus in strengths:
            of_parts = itertools.chain.from_iterable(map(start_of, self.parts, taus))
            starts.append([*of_parts, *equal_weights])
        return starts

    def _tails(self, *values: float) -> tuple[float, float]:
        lower, upper = np.dot(self.weights or (), [part.tail_dependence for part in self.parts])
        return float(lower), float(upper)
