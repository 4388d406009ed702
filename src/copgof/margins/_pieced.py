"""Scales that are pieced together: ranks with Pareto tails, and a law with an atom at zero."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from .._data.conditions import Range
from .._report.notes import Note
from .._util.scales import LOGIT_LIMIT
from .._util.storage import Fields
from .._util.types import Array
from ._scale import Atoms, Scale


class WithTails(Scale):
    """``tails`` has the scale of each side that has one, by its sign. It is used beyond the level
    that is given with it."""

    extrapolates = True

    def __init__(self, body: Scale, tails: Mapping[int, tuple[float, Scale]]) -> None:
        super().__init__(body.label)
        self._body = body
        self._tails = tails
        sides = {1: "upper", -1: "lower"}
        self.estimates = {
            f"{sides[sign]}_{name}": scale.estimates[name]
            for sign, (_, scale) in tails.items()
            for name in ("c", "scale")
        }

    def _is_in_a_tail(self, value: float) -> bool:
        return any(sign * (value - level) > 0 for sign, (level, _) in self._tails.items())

    def logit(self, value: float) -> float:
        is_in_a_tail = self._is_in_a_tail(value)
        return self.logits(np.array([value])).item() if is_in_a_tail else self._body.logit(value)

    def logits(self, x: Array) -> Array:
        logits = self._body.logits(x)
        for sign, (level, scale) in self._tails.items():
            beyond = sign * (x - level) > 0
            logits[beyond] = scale.logits(x[beyond])
        return logits

    def values(self, logits: Array) -> Array:
        values = self._body.values(logits)
        for sign, (level, scale) in self._tails.items():
            beyond = sign * (logits - scale.logit(level)) > 0
            values[beyond] = scale.values(logits[beyond])
        return values

    def log_slopes(self, logits: Array) -> Array:
        """The body's values rise in steps, so every slope is taken over half a logit."""
        return np.log((self.values(logits + 0.25) - self.values(logits - 0.25)).clip(1e-300))

    def has_mass_at(self, value: float) -> bool:
        return not self._is_in_a_tail(value) and bool(self._body.are_atoms(np.array([value]))[0])

    def are_atoms(self, x: Array) -> np.ndarray:
        return np.array([self.has_mass_at(value) for value in x.tolist()], bool)

    def atoms(self) -> Atoms:
        atoms = self._body.atoms()
        in_body = [not self._is_in_a_tail(value) for value in self._body.values(atoms.at - 1e-9)]
        return Atoms(*(ends[in_body] for ends in atoms))

    def _reach_of_the_whole(self) -> tuple[float, float]:
        low, high = self._body.reach
        return -LOGIT_LIMIT if -1 in self._tails else low, LOGIT_LIMIT if 1 in self._tails else high

    def checked(self, asked: Range) -> tuple[Range, list[Note]]:
        """Only a limit on a side with no tail can lie beyond what is known."""
        low, high = asked
        if -1 not in self._tails and math.isfinite(high) and not self._is_in_a_tail(high):
            self._body.checked(Range(high=high))
        if 1 not in self._tails and math.isfinite(low) and not self._is_in_a_tail(low):
            self._body.checked(Range(low))
        ends = self.logits(np.array([low, high], float))
        is_open = np.abs(ends) >= LOGIT_LIMIT
        return Range(
            *np.where(is_open & (ends * [-1, 1] > 0), [-np.inf, np.inf], asked).tolist()
        ), []

    def stored_fields(self) -> Fields:
        tails = [[sign, level, tail.stored_fields()] for sign, (level, tail) in self._tails.items()]
        return {"body": self._body.stored_fields(), "tails": tails}


class WithZeros(Scale):
    """``share`` of the values are zero, and the others have the scale ``positive``."""

    extrapolates = True

    def __init__(self, positive: Scale, share: float) -> None:
        super().__init__(positive.label)
        self.positive = positive
        self._share = share
        self.estimates = {"zeros": share, **positive.estimates}

    def logit(self, value: float) -> float:
        return self.logits(np.array([value], float)).item()

    def logits(self, x: Array) -> Array:
        log_above = math.log1p(-self._share) + special.log_expit(-self.positive.logits(x))
        logits = (np.log(-np.expm1(log_above)) - log_above).clip(max=LOGIT_LIMIT)
        return np.where(x < 0, -LOGIT_LIMIT, logits)

    def values(self, logits: Array) -> Array:
        log_above = np.minimum(special.log_expit(-logits) - math.log1p(-self._share), -1e-300)
        of_positives = self.positive.values(np.log(-np.expm1(log_above)) - log_above)
        return np.where(logits > special.logit(self._share), of_positives, 0.0)

    def log_densities(self, x: Array) -> Array:
        return self.positive.log_densities(x) + math.log1p(-self._share)

    def has_mass_at(self, value: float) -> bool:
        return value == 0

    def are_atoms(self, x: Array) -> np.ndarray:
        return x == 0

    def atoms(self) -> Atoms:
        top = special.logit(np.array([self._share]))
        return Atoms(np.array([-LOGIT_LIMIT]), top, top)

    def frozen(self) -> object:
        """The law of the values that are not zero."""
        return self.positive.frozen()

    def stored_fields(self) -> Fields:
        return {"positive": self.positive.stored_fields(), "zeros": self._share}
