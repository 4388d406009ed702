"""A margin that is a law with parameters.

A new one is a subclass with a ``name``, its ``parameters``, and four methods: ``cdf_logits``,
``log_density``, ``quantile_at`` and ``rough_values``. Its scores are then found by differences.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import scipy
from scipy import special

from .._data.sample import Sample
from .._report.notes import Note
from .._util import arguments
from .._util.parameters import Link, Log, Parameter
from .._util.scales import LOGIT_LIMIT
from .._util.storage import Fields
from .._util.types import Array
from ._column import ColumnModel
from ._scale import NO_ATOMS, Atoms, Scale

#: Covariates move the parameter of the first name, or else that of the second.
LOC_PARAMETER = Parameter("loc", "(-inf, inf)", (-1e308, 1e308), Link())
SCALE_PARAMETER = Parameter("scale", "(0, inf)", (1e-300, 1e300), Log())
#: In working coordinates. The cube root of a double's precision balances the two errors.
_STEP = 1e-5
#: The margins that are not SciPy's, by the name that ``margins=`` takes.
OUR_LAWS: dict[str, type[Parametric]] = {}


class Parametric(ColumnModel):
    """It never changes. ``fixed`` gives the parameters that are not to be estimated."""

    parameters: tuple[Parameter, ...] = ()
    #: The ends that no parameter moves.
    support = (-math.inf, math.inf)
    #: The relative error of the scores.
    noise = 1e-6
    #: Whether C has its formulas.
    is_plain_normal = False

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            OUR_LAWS[cls.name] = cls

    def __init__(self, **fixed: float | None) -> None:
        self.parameter_names = tuple(parameter.name for parameter in self.parameters)
        self._fix(self._given(fixed))
        for parameter, value in zip(self.parameters, self._values, strict=True):
            if value is not None:
                parameter.checked(value, self.name)

    def _given(self, fixed: Mapping[str, float | None]) -> dict[str, float]:
        for name in fixed:
            if name not in self.parameter_names:
                raise TypeError(
                    f"{self.name} has no parameter {name!r}; it has {self.parameter_names}"
                )
        return {
            name: arguments.real(f"{self.name}'s {name}", value)
            for name, value in fixed.items()
            if value is not None
        }

    def _fix(self, given: Mapping[str, float | None]) -> None:
        self._values = tuple(given.get(name) for name in self.parameter_names)
        self.free_indices = tuple(i for i, value in enumerate(self._values) if value is None)

    # ---- What a margin must supply

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        """log(F / (1 − F)) at any x, within ±``LOGIT_LIMIT``."""
        raise NotImplementedError

    def log_density(self, values: Sequence[float], x: Array) -> Array:
        """The log-density at values inside the support."""
        raise NotImplementedError

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        """The inverse of ``cdf_logits``."""
        raise NotImplementedError

    def rough_values(self, x: Array) -> Sequence[float]:
        """A rough estimate of every parameter, for a search to start from."""
        raise NotImplementedError

    # ---- Identity

    @property
    def params(self) -> dict[str, float | None]:
        """Each parameter's value under SciPy's name, or ``None`` where it is to be estimated."""
        return dict(zip(self.parameter_names, self._values, strict=True))

    def __repr__(self) -> str:
        fixed = "".join(f", {k}={v:.6g}" for k, v in self.params.items() if v is not None)
        return f"Margin({self.name!r}{fixed})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parametric) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return type(self), self._values

    def stored_fields(self) -> Fields:
        return {"distribution": self.name, "params": self.params}

    @property
    def in_words(self) -> str:
        return self.name if self.free_indices else f"known {self.name}"

    def cells_of(self, sample: Sample, column: int, values: Sequence[float]) -> tuple[Array, Array]:
        return self.cell_logits(values, *sample.ends(column))

    def cell_logits(
        self, values: Sequence[float], lower: Array, upper: Array
    ) -> tuple[Array, Array]:
        low, high = self.cdf_logits(values, np.concatenate([lower, upper])).reshape(2, -1)
        return low, high

    def atoms(self, values: Sequence[float]) -> tuple[Array, Array] | None:
        """The cells that this margin always reports whole, as logits."""
        return None

    def known_at(self, values: Sequence[float]) -> Self:
        """The same law with nothing left to estimate."""
        known = copy.copy(self)
        vars(known).update(_values=tuple(values), free_indices=(), is_plain_normal=False)
        return known

    def observed(self, values: Sequence[float], logit: Array, ties: np.ndarray | None) -> Array:
        return self.quantile_at(values, logit)

    def scale(self, sample: Sample, column: int, values: Sequence[float]) -> Scale:
        return ByLaw(sample.label(column), self, values)

    def with_estimates(self, estimates: Sequence[float]) -> list[float]:
        given = iter(estimates)
        return [next(given) if value is None else value for value in self._values]

    def logits_of(self, sample: Sample, column: int, values: Sequence[float]) -> Array:
        return self.cdf_logits(values, sample.columns[column])

    def check(self, values: Sequence[float]) -> None:
        """Raise ValueError unless they are valid."""
        for parameter, value in zip(self.parameters, values, strict=True):
            parameter.checked(value, self.name)

    def is_irregular(self, values: Sequence[float]) -> bool:
        """Whether an estimated end of the support is too sharp for the theory."""
        return False

    def has_no_maximum_near(self, values: Sequence[float]) -> bool:
        """Whether its likelihood grows without bound from here, as an end nears a value."""
        return False

    def for_l_moments(self, x: Array) -> tuple[Parametric, Array]:
        """The law with a location and a scale, and the values, whose L-moments give its own."""
        return self, x

    def fixed_support(self) -> tuple[float, float]:
        """The ends that no estimate can move."""
        return self.support

    def support_at(self, values: Sequence[float]) -> tuple[float, float]:
        """The ends under these values of the parameters."""
        return self.fixed_support()

    def frozen(self, values: Sequence[float]) -> Any:
        """The SciPy distribution with these values of the parameters."""
        low, high = self.fixed_support()

        class Adapted(scipy.stats.rv_continuous):
            def _cdf(_, x: Array) -> Array:
                return special.expit(self.cdf_logits(values, x))

            def _pdf(_, x: Array) -> Array:
                return np.exp(self.log_density(values, x))

            def _ppf(_, u: Array) -> Array:
                return self.quantile_at(values, special.logit(u))

        return Adapted(a=low, b=high, name=self.name)()

    # ---- Estimation

    def starting_values(self, x: Array) -> list[float]:
        """Every parameter's value, roughly estimated where it is free."""
        rough = self.rough_values(x) if self.free_indices else ()
        return self.with_estimates(
            [self.parameters[i].clipped(rough[i]) for i in self.free_indices]
        )

    def free_parameters(self, near: Sequence[float]) -> list[Parameter]:
        """The free parameters, with location and scale measured from the values ``near``."""
        by_name = dict(zip(self.parameter_names, near, strict=True))
        scale = by_name.get("scale", 1.0)
        measured = {
            "loc": LOC_PARAMETER._replace(link=Link(by_name.get("loc", 0.0), scale)),
            "scale": SCALE_PARAMETER._replace(
                search=(1e-30 * scale, 1e30 * scale), link=Log(0.0, scale)
            ),
        }
        free = (self.parameters[i] for i in self.free_indices)
        return [measured.get(parameter.name, parameter) for parameter in free]

    def score_units(self, values: Sequence[float]) -> list[float]:
        """How far each free parameter moves for a unit step in the coordinate of its score."""
        free = zip(self.free_indices, self.free_parameters(values), strict=True)
        return [parameter.link.slope(values[i]) for i, parameter in free]

    def fill_terms(
        self, x: Array, values: Sequence[float], logit: Array, shifts: Array, scores: Array
    ) -> float:
        """Write the logits of x, and for each free parameter d logit and d log f.

        Returns the log-likelihood, and raises FloatingPointError if anything is not finite.
        """
        units = self.score_units(values)
        with np.errstate(all="ignore"):
            logit[:] = self.cdf_logits(values, x)
            for row, index in enumerate(self.free_indices):
                below = list(values)
                above = list(values)
                below[index] -= _STEP * units[row]
                above[index] += _STEP * units[row]
                shifts[row] = (self.cdf_logits(above, x) - self.cdf_logits(below, x)) / (2 * _STEP)
                scores[row] = (self.log_density(above, x) - self.log_density(below, x)) / (
                    2 * _STEP
                )
            loglik = float(self.log_density(values, x).sum())
        if not math.isfinite(loglik + shifts.sum() + scores.sum()):
            raise FloatingPointError(f"the {self.name} density or its scores are not finite")
        return loglik

    def fill_terms_around_gaps(
        self, x: Array, values: Sequence[float], logit: Array, shifts: Array, scores: Array
    ) -> float:
        """As ``fill_terms``, where x may be NaN. The logit is then NaN too, and the terms are 0."""
        is_known = ~np.isnan(x)
        logit[:] = np.nan
        shifts[:] = scores[:] = 0
        if not is_known.any():
            return 0.0
        known_logits = np.empty(is_known.sum())
        terms = np.empty((2, len(shifts), known_logits.size))
        loglik = self.fill_terms(x[is_known], values, known_logits, *terms)
        logit[is_known] = known_logits
        shifts[:, is_known] = terms[0]
        scores[:, is_known] = terms[1]
        return loglik

    def terms_at(self, values: Sequence[float], logit: Array) -> Array:
        """d logit and d log f for each free parameter, at the quantiles with these logits."""
        terms = np.empty((2, len(self.free_indices), logit.size))
        if self.free_indices:
            self.fill_terms(self.quantile_at(values, logit), values, np.empty(logit.size), *terms)
        return terms


class ByLaw(Scale):
    extrapolates = True

    def __init__(self, label: str, margin: Parametric, values: Sequence[float]) -> None:
        super().__init__(label)
        self.margin = margin
        self._values = values
        self.is_discrete = margin.is_discrete

    def logit(self, value: float) -> float:
        at = math.floor(value) if self.margin.is_discrete else value
        return float(self.margin.cdf_logits(self._values, np.array([at], float))[0])

    def logits(self, x: Array) -> Array:
        logits = np.copysign(LOGIT_LIMIT, x)
        is_finite = np.isfinite(x)
        finite = np.floor(x[is_finite]) if self.is_discrete else x[is_finite]
        logits[is_finite] = self.margin.cdf_logits(self._values, finite)
        return logits

    def log_densities(self, x: Array) -> Array:
        low, high = self.margin.support_at(self._values)
        inside = (low < x) & (x < high)
        log_densities = np.full(x.shape, -np.inf)
        log_densities[inside] = self.margin.log_density(self._values, x[inside])
        return log_densities

    def as_a_known_margin(self) -> Parametric:
        return self.margin.known_at(self._values)

    def frozen(self) -> Any:
        return self.margin.frozen(self._values)

    def stored_fields(self) -> Fields:
        law = {"margin": self.margin.stored_fields(), "values": list(self._values)}
        return super().stored_fields() | law

    def values(self, logits: Array) -> Array:
        return self.margin.quantile_at(self._values, logits)

    def has_mass_at(self, value: float) -> bool:
        return self.margin.is_discrete

    @property
    def estimates(self) -> dict[str, float]:  # type: ignore[override]
        return dict(zip(self.margin.parameter_names, self._values, strict=True))

    def atoms(self) -> Atoms:
        ends = self.margin.atoms(self._values)
        return Atoms(*ends, ends[1]) if ends else NO_ATOMS


def moved_inside_support(x: Array, margin: Parametric, label: str) -> tuple[Array, list[Note]]:
    """Refuse values outside the support. Move the odd value on its end inside, and say so."""
    if margin.is_plain_normal:
        return x, []
    notes = []
    low, high = margin.fixed_support()
    if margin.is_discrete and (parts := x[x != x.round()]).size:
        raise ValueError(
            f"{label} holds {parts[0]:g}, which is not a whole number as the discrete "
            f"{margin.name} needs; "
            'choose another margin, or use margins="ranks"'
        )
    if (outside := x[(x < low) | (x > high)]).size:
        raise ValueError(
            f"{label} holds {outside[0]:g}, outside the support ({low:g}, {high:g}) of "
            f'{margin.name}; choose another margin, fix its loc with Margin, or use margins="ranks"'
        )
    for end in () if margin.is_discrete else (low, high):
        count = np.count_nonzero(x == end)
        if count > max(2, x.size // 50):
            raise ValueError(
                f"{label} has {count} values of exactly {end:g}, an atom that the continuous "
                f'{margin.name} cannot describe; use margins="ranks"'
            )
        if count:
            others = x[x != end]
            moved = (end + others[np.abs(others - end).argmin()]) / 2
            x = np.where(x == end, moved, x)
            facts = {"count": int(count), "end": end, "moved": float(moved)}
            notes.append(
                Note("moved inside the support", column=label, margin=margin.name, **facts)
            )
    return x, notes
