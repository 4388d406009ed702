"""The mean, a quantile and the expected shortfall of a function of the columns, by simulation."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data.conditions import Box, Conditions, in_words
from .._report.notes import Note, noting
from .._util import arguments
from .._util.scales import logit_of_normal
from .._util.types import Array
from ..families._integrals import normal_sobol
from ..families._regions import Steps
from .at import law_at
from .chances import read
from .draws import as_categories, check_within_the_corner, values_at
from .joint import JointModel
from .law import JointLaw
from .prediction import Prediction, made

Function = Callable[[Mapping[str, np.ndarray]], Any]
#: Quasi-random. An interval's width needs fewer, since every model gets the same ones.
_POINTS = 2**16
_POINTS_FOR_AN_INTERVAL = 2**12
#: Whose spread gives the error of simulation.
_BATCHES = 16
#: The points are spread wider by this over √d, and weighted back, so that many lie in the tails.
_WIDENING = 0.8
#: A tail's index is judged between these chances. From 1 there is no mean.
_FAR_CHANCES = np.array([1e-3, 1e-5])
_NO_MEAN = 0.9
#: With fewer rows beyond a quantile, ranks understate it.
_FEW_BEYOND = 10


class Outcomes(NamedTuple):
    """A function's values on a weighted sample."""

    values: Array
    weights: Array

    def mean(self) -> float:
        return float(np.average(self.values, weights=self.weights))

    def quantile(self, chance: Any) -> Any:
        order = self.values.argsort()
        weights = self.weights[order]
        return np.interp(
            chance, (weights.cumsum() - weights / 2) / weights.sum(), self.values[order]
        )

    def expected_shortfall(self, chance: float) -> float:
        """The mean of the quantiles beyond that one, which is right at an atom too (Rockafellar and
        Uryasev, 2002)."""
        side = 1 if chance >= 0.5 else -1
        start = float(self.quantile(chance))
        excess = self._replace(values=np.maximum(side * (self.values - start), 0)).mean()
        return start + side * excess / min(chance, 1 - chance)

    def has_no_mean(self, sides: tuple[int, ...]) -> bool:
        for side in sides:
            turned = self._replace(values=side * (self.values - self.quantile(0.5)))
            near, far = turned.quantile(1 - _FAR_CHANCES)
            if near > 0 and far / near > (_FAR_CHANCES[0] / _FAR_CHANCES[1]) ** _NO_MEAN:
                return True
        return False


@functools.lru_cache(maxsize=4)
def _points(dim: int, count: int) -> tuple[Array, Array]:
    """Independent logits, and the logs of their weights."""
    scores = next(normal_sobol(dim, count, count))
    stretch = 1 + _WIDENING / math.sqrt(dim)
    return logit_of_normal(stretch * scores), (1 - stretch**2) / 2 * np.square(scores).sum(axis=0)


def columns_of(joint: JointModel, rows: np.ndarray) -> dict[str, np.ndarray]:
    """A sample as a user's function takes it."""
    named = zip(joint.columns, rows.T, strict=True)
    return {name: x if name in joint.categories else x.astype(float) for name, x in named}


def _outcomes(
    joint: JointModel, law: JointLaw, function: Function, box: Box, count: int
) -> Outcomes:
    if (ends := law.ends(box)) is None:
        raise ValueError("the model gives those conditions no chance; give fewer")
    logits, log_weights = _points(law.copula.dim, count)
    steps = Steps(law.copula, ends)
    uniforms = special.expit(logits[: steps.depth]).clip(1e-15, 1 - 1e-15)
    innovations, log_chances = steps.within(uniforms)
    rows = values_at(law, box, steps.completed(innovations, logits[steps.depth :]))
    if not np.isfinite(rows).all():
        raise ValueError(
            "ranks say nothing beyond a column's last censoring limit; give it a parametric margin"
        )
    columns = columns_of(joint, as_categories(joint, rows))
    values = arguments.finite_values("function", function(columns), (count,))
    log_weights = log_weights + log_chances
    return Outcomes(values, np.exp(log_weights - log_weights.max()))


class Summary(NamedTuple):
    """``name`` is a method of ``Outcomes``, and ``chance`` its argument if it has one."""

    name: str
    chance: float | None = None

    def of(self, outcomes: Outcomes) -> float:
        method = getattr(outcomes, self.name)
        return float(method(self.chance) if self.chance else method())

    @property
    def title(self) -> str:
        words = self.name.replace("_", " ")
        return f"{100 * self.chance:g}% {words}" if self.chance else words.capitalize()


def _notes_on(summary: Summary, outcomes: Outcomes, law: JointLaw) -> list[Note]:
    chance = summary.chance
    sides = (-1, 1) if chance is None else (1 if chance >= 0.5 else -1,)
    notes = [Note("no mean")] if summary.name != "quantile" and outcomes.has_no_mean(sides) else []
    scales = map(law.scale, range(law.copula.dim))
    capped = [s for s in scales if chance and s.count * min(chance, 1 - chance) < _FEW_BEYOND]
    return notes + [Note("capped by ranks", column=scale.label) for scale in capped[:1]]


def _sign_to_keep(value: float, outcomes: Outcomes) -> int:
    """The error of a figure that cannot change its sign grows with it, so its interval is found for
    its log. That holds for a function of one sign, and for a figure that is far from zero."""
    spread = np.ptp(outcomes.quantile([0.25, 0.75]))
    is_safe = abs(value) > spread or np.all(outcomes.values * value >= 0)
    return int(np.sign(value)) if is_safe else 0


def summarised(
    joint: JointModel,
    function: Function,
    summary: Summary,
    given: Conditions | None,
    at: Any,
    confidence: float | None,
) -> Prediction:
    if not callable(function):
        raise TypeError('function must be one of the columns, such as lambda x: x["a"] + x["b"]')
    law = law_at(joint, at)
    law.check_is_one_law("a function of the columns")
    box, notes = law.checked(read(joint, given, "given"))
    check_within_the_corner(joint, box)
    outcomes = _outcomes(joint, law, function, box, _POINTS)
    value = summary.of(outcomes)
    batches = map(Outcomes, *(np.split(part, _BATCHES) for part in outcomes))
    error = float(np.std(list(map(summary.of, batches)), ddof=1)) / math.sqrt(_BATCHES)
    sign = _sign_to_keep(value, outcomes)

    def figure(other: JointModel) -> float:
        drawn = _outcomes(other, law.like(other), function, box, _POINTS_FOR_AN_INTERVAL)
        found = summary.of(drawn)
        return sign * math.log(max(found / value, 1e-300)) if sign else found

    with noting(notes):
        reaches = joint.reaches(figure, confidence)
    interval = None
    if reaches is not None:
        steps = reaches * [-1, 1]
        with np.errstate(over="ignore"):
            interval = tuple((value * np.exp(sign * steps) if sign else value + steps).tolist())
    quantity = f"{summary.title} of the function"
    quantity += f", given {in_words(given, joint.columns)}" if given is not None and box else ""
    notes += _notes_on(summary, outcomes, law) + law.notes
    return made(
        joint, notes, quantity + law.where, value, interval, confidence, simulation_error=error
    )
