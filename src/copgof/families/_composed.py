"""Copulas that are made from others: what they share, Khoudraji's device, and mixtures."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from scipy import special

from .. import _core
from .._util import arguments
from .._util.parameters import Link, Parameter
from .._util.scales import LOGIT_LIMIT
from .._util.storage import Fields, each
from .._util.types import Array
from ._base import Copula, as_public
from ._integrals import normal_lattice
from ._kernel import Kernel
from ._model import CopulaModel, model_from_fields, share_of_a_weighted_ridge
from ._numeric_kernel import NumericKernel, cdf_by_a_lattice, proposal_of

#: A part with more τ than this could narrow onto a few rows, and gain likelihood without bound.
_STRONGEST_TAU = 0.96
#: About that strength, for the families whose τ does not settle their parameters.
_STRONGEST = {"rho": 0.998, "theta": 25.0, "delta": 25.0}


def as_part(part: CopulaModel, owner: str, takes_custom: bool = False) -> CopulaModel:
    """The same copula, or a ValueError if others cannot be made from it."""
    if not (part.is_compiled or takes_custom) or part.name == "flexible" or part.dim != 2:
        which = "bivariate" if takes_custom else "built-in bivariate"
        raise ValueError(f"{owner} is made from {which} families, not from {part!r}")
    return part


@functools.lru_cache(maxsize=64)
def _held_back(family: CopulaModel) -> tuple[Parameter, ...]:
    if not family.is_compiled:  # its author has set its bounds
        return family.parameters
    limits = dict(_STRONGEST)
    if len(family.parameters) == 1:
        strongest = family.matching_measure("tau", _STRONGEST_TAU, clip=True)
        limits = {name: abs(value or 0) for name, value in strongest.params.items()}
    return tuple(
        p._replace(search=tuple(np.clip(p.search, -most, most).tolist()))
        for p in family.parameters
        for most in [limits.get(p.name, math.inf)]
    )


def start_of(part: CopulaModel, tau: float) -> Sequence[float]:
    """Every parameter's value, rough where it is free."""
    rho = math.sin(math.pi / 2 * tau)
    return part.with_estimates(part.starting_values(np.array([[1, rho], [rho, 1]]))[0]).known_values


class Composed(CopulaModel):
    """A copula made from others. Its parameters are each part's, and then its own."""

    is_exchangeable = False
    _device: ClassVar[str]
    #: Only the package's own layers swap a copula's axes.
    _is_swapped = False

    def _set_parts(self, parts: Sequence[CopulaModel]) -> None:
        """Keep these parts, and set the name, the title and the parameters from them."""
        raise NotImplementedError

    def _parameters_of(self, part: CopulaModel, suffix: str = "") -> list[Parameter]:
        plain = part.with_all_free().unrotated()
        return [p._replace(name=p.name + suffix) for p in _held_back(plain)]

    def _compose(
        self, parts: Sequence[CopulaModel], its_values: Sequence[float | None], rotation: int
    ) -> None:
        self._families = tuple(part.with_all_free() for part in parts)
        self._set_parts(parts)
        values = [value for part in parts for value in part.parameter_values]
        CopulaModel.__init__(self, *values, *its_values, rotation=rotation)

    @property
    def parts(self) -> tuple[CopulaModel, ...]:
        """The copulas that it is made from."""
        values = iter(self._values)
        return tuple(
            family.with_some_estimates([next(values) for _ in family.parameters])  # type: ignore[misc]
            for family in self._families
        )

    @property
    def is_compiled(self) -> bool:  # type: ignore[override]
        return all(family.is_compiled for family in self._families)

    def log_density_from_the_parts(self, u: Array) -> Array:
        """Unrotated, at points (2, n). It serves where a part is a user's own family."""
        raise NotImplementedError

    def _logpdf(self, u: Array, *values: float) -> Array:
        points = u.T[::-1] if self._is_swapped else u.T
        return self._replace(_values=values).log_density_from_the_parts(points)

    def make_kernel(self, scored: Sequence[int] = ()) -> Kernel:
        if self.is_compiled:
            return super().make_kernel(scored)
        values = self.known_values
        return NumericKernel(self._logpdf, self.parameters, values, scored, self.flipped_axes)

    def cubature_nodes(self, scores: Array) -> tuple[Array, Array | float]:
        return (super().cubature_nodes if self.is_compiled else proposal_of(self).nodes)(scores)

    def sample_logits(self, size: int, rng: np.random.Generator) -> Array:
        return (super().sample_logits if self.is_compiled else proposal_of(self).sample)(size, rng)

    def stored_fields(self) -> Fields:
        parts = [part.stored_fields() for part in self.parts]
        return super().stored_fields() | {"parts": parts, "is_swapped": self._is_swapped}

    def _restore(self, fields: Fields) -> None:

        parts = each(model_from_fields)(fields["parts"])
        its_values = fields["values"][sum(len(part.parameters) for part in parts) :]
        self._compose(parts, its_values, fields["rotation"])
        self._dim = fields["dim"]
        self._is_swapped = fields["is_swapped"]

    def _key(self) -> tuple[object, ...]:
        return *super()._key(), self._families, self._is_swapped

    def _written(self, *arguments: str) -> str:
        turned = [f"rotation={self.rotation}"] if self.rotation else []
        text = f"{self.public_class.__name__}({', '.join([*arguments, *turned])})"
        return f"<{text}, with its axes swapped>" if self._is_swapped else text

    @property
    def _is_swapped_in_kernel(self) -> bool:
        """A quarter turn is a reflection and a swap of the axes."""
        return self._is_swapped != (self.tau_sign < 0)

    @property
    def kernel_name(self) -> str:
        parts = (
            f"{part.flipped_axes[0] + 2 * part.flipped_axes[1]}{part.kernel_name}"
            for part in self._families
        )
        return f"{'~' if self._is_swapped_in_kernel else ''}{self._device}({','.join(parts)})"

    def kernel_slots(self) -> Sequence[int]:
        *starts, first_of_its = itertools.accumulate(
            (len(f.parameters) for f in self._families), initial=0
        )
        pairs = zip(starts, self._families, strict=True)
        of_parts = [start + slot for start, part in pairs for slot in part.kernel_slots()]
        return [*of_parts, *range(first_of_its, len(self._values))]

    def unreflected(self) -> Self:
        return self._replace(_rotation=0, _is_swapped=self._is_swapped_in_kernel)

    def with_column_order(self, order: Sequence[int]) -> Self | None:
        if order[0] == 0:
            return self
        rotation = self.rotation if self.tau_sign > 0 else 360 - self.rotation
        return self._replace(_is_swapped=not self._is_swapped, _rotation=rotation)

    @property
    def sharpest_tau(self) -> float:
        return max(part.sharpest_tau for part in self.parts)

    def _tau(self, *values: float) -> float:
        return _rough_tau(self.unrotated())


@functools.lru_cache(maxsize=16)
def _rough_tau(plain: Composed) -> float:
    """Kendall's τ to about three decimals. A finer rule would take longer than a fit."""
    scores, weights = normal_lattice(0.35, 4.5)
    nodes, ratio = plain.cubature_nodes(scores)
    if not plain.is_compiled:
        cdf = cdf_by_a_lattice(plain.make_kernel(), nodes)
        return 4 * float(np.average(cdf, weights=weights * ratio)) - 1
    return 4 * float(_core.pair_cdf(plain.compiled_kernel(), nodes, True) @ weights) - 1


class WithParts(Copula):
    """What users get of a composed copula."""

    internal: Composed

    @property
    def parts(self) -> tuple[Copula, ...]:
        """The copulas that it is made from."""
        return tuple(map(as_public, self.internal.parts))


#: At a shape of exactly 1 its score has no variance.
_SEARCH_OF_A_SHAPE = (0.01, 0.9999)
_TAIL_LEVEL = 1e-12
#: In logits: the step of a difference of cdfs, and the furthest that leaves it six digits.
_STEP = 1e-3
_REACH_OF_A_SLOPE = 15.0


class KhoudrajiModel(Composed):
    _device = "khoudraji"

    def __init__(
        self, base: CopulaModel, shapes: Sequence[float | None] = (None, None), *, rotation: int = 0
    ) -> None:
        if np.array(shapes, object).shape != (2,):
            raise ValueError(f"shapes must be two numbers in (0, 1], or None, not {shapes!r}")
        base = as_part(base, "Khoudraji's device", takes_custom=True)
        if not (base.is_compiled or getattr(base, "given_cdf", None)):
            raise ValueError(f"Khoudraji's device needs the cdf of {base!r}; give Custom its cdf=")
        if isinstance(base, KhoudrajiModel):
            raise ValueError("Khoudraji's device twice is the same as once; multiply the shapes")
        self._compose([base], shapes, rotation)

    def _set_parts(self, parts: Sequence[CopulaModel]) -> None:
        (base,) = parts
        self.name = f"khoudraji-{base.name}"
        self.title = f"Khoudraji–{base.label if base.label.isalnum() else f'({base.label})'}"
        shapes = [
            Parameter(name, "(0, 1]", _SEARCH_OF_A_SHAPE, Link()) for name in ("shape1", "shape2")
        ]
        self.parameters = (*self._parameters_of(base), *shapes)

    @property
    def shapes(self) -> tuple[float | None, ...]:
        """The exponents a and b of Khoudraji's device."""
        return self._values[-2:]

    @property
    def ridge_share(self) -> float:
        return share_of_a_weighted_ridge(*self.known_values[-2:])

    def log_density_from_the_parts(self, u: Array) -> Array:
        """The mixed derivative of u^(1 − a) v^(1 − b) C(s, t), where s = u^a and t = v^b."""
        (base,) = self.parts
        a, b = self.known_values[-2:]
        logits = special.logit(u ** np.array([[a], [b]])).clip(None, _REACH_OF_A_SLOPE)
        s, t = special.expit(logits)
        steps = _STEP * np.eye(2)[..., None]
        by_s, by_t = (
            (base.cdf_at_logits(logits + step) - base.cdf_at_logits(logits - step)) / (2 * _STEP)
            for step in steps
        )
        of_the_cdf = (1 - a) * (1 - b) * base.cdf_at_logits(logits)
        of_slopes = a * (1 - b) * by_s / (1 - s) + (1 - a) * b * by_t / (1 - t)
        of_the_density = a * b * np.exp(base.make_kernel().log_density(logits))
        return np.log(((of_the_cdf + of_slopes) / (s * t)).clip(0) + of_the_density)

    def __repr__(self) -> str:
        shown = ", ".join("None" if shape is None else f"{shape:.6g}" for shape in self.shapes)
        return self._written(repr(self.parts[0]), f"shapes=({shown})")

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        stronger = tau + math.copysign(0.4 * (1 - abs(tau)), tau)
        low = max(0.4, abs(tau))
        return [
            [*start_of(self.parts[0], strength), *shapes]
            for strength in (tau, stronger)
            for shapes in ((0.95, low), (low, 0.95), (0.9, 0.9))
        ]

    def _tails(self, *values: float) -> tuple[float, float]:
        base = self.parts[0]
        shapes = np.array(values[-2:])
        lower, upper = base.tail_dependence
        corner = -special.logit(_TAIL_LEVEL * shapes)[:, None]
        log_mass = base.make_kernel().log_mass(corner, np.full((2, 1), LOGIT_LIMIT))
        return lower if shapes.min() == 1 else 0.0, upper and math.exp(log_mass[0]) / _TAIL_LEVEL


#: A part with less weight than this rests on too few rows to have parameters of its own.
_SEARCH_OF_A_SHARE = (0.005, 0.995)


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
        parts = [as_part(copula, "a mixture", takes_custom=True) for copula in copulas]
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
        self.parameters = (
            *numbered,
            *(Parameter(n, "[0, 1]", _SEARCH_OF_A_SHARE, Link()) for n in names),
        )

    @property
    def weights(self) -> tuple[float, ...] | None:
        """The parts' weights; ``None`` while they are still to be estimated."""
        shares = np.array(self._values[1 - len(self._families) :], float)
        weights = np.r_[shares, 1] * np.r_[1, np.cumprod(1 - shares)]
        return None if np.isnan(shares).any() else tuple(weights.tolist())

    @property
    def ridge_share(self) -> float:
        sharpest = np.argmax([part.sharpest_tau for part in self.parts])
        return (self.weights or ())[sharpest]

    def log_density_from_the_parts(self, u: Array) -> Array:
        logits = np.ascontiguousarray(special.logit(u))
        of_parts = [part.make_kernel().log_density(logits) for part in self.parts]
        return special.logsumexp(of_parts, axis=0, b=np.array(self.weights)[:, None])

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
