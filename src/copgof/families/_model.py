"""A copula as the package's own layers use it. A family states its parameters; C has its formulas.

Users hold a ``Copula``, whose ``internal`` is one of these.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from .. import _core
from .._util import arguments
from .._util.parameters import Parameter
from .._util.scales import LOGIT_LIMIT, logit_of_normal, points_to_logits
from .._util.storage import Fields, Stored
from .._util.types import Array
from . import _integrals
from ._kernel import Kernel, Walk

MAX_DIM = _core.MAX_DIM
FLIPS = {0: (False, False), 90: (True, False), 180: (True, True), 270: (False, True)}


class TailDependence(NamedTuple):
    """The coefficients at the corners (0, 0) and (1, 1)."""

    lower: float
    upper: float


TailDependence.__module__ = "copgof.families"  # where users and pickles find it


def _unknown(values: Sequence[float | None]) -> tuple[int, ...]:
    return tuple([i for i, value in enumerate(values) if value is None]) if None in values else ()


class CopulaModel(Stored):
    """A family of copulas, or one member of it. It never changes once it is made."""

    #: The class in which users meet it. That class sets this.
    public_class: type
    name: str
    title: str
    parameters: tuple[Parameter, ...] = ()
    max_dim: ClassVar[int] = 2
    _own_survival_copula: ClassVar[bool] = False
    is_exchangeable: ClassVar[bool] = True
    is_extreme_value: ClassVar[bool] = False
    is_compiled: ClassVar[bool] = True
    has_a_slow_cdf: ClassVar[bool] = False
    #: Whether its kernel has the mass of a row's cells in any number of columns, as a vine's does.
    conditions_on_cells: ClassVar[bool] = False
    #: Whether a fit takes its shape from the data.
    is_adaptive: bool = False
    #: Where ``_values`` has None. It is read often, so it is set whenever they are.
    free_indices: tuple[int, ...]
    _known_start: Sequence[float] = ()

    def __init__(self, *values: float | None, dim: int | None = None, rotation: int = 0) -> None:
        """Parameters that are left out, or given as ``None``, are to be estimated."""
        if isinstance(rotation, bool) or rotation not in tuple(FLIPS):
            raise ValueError(f"rotation must be 0, 90, 180 or 270, not {rotation!r}")
        self._rotation = int(rotation)
        self._dim = None if dim is None else arguments.integer("dim", dim, 2)
        given = values or [None] * len(self.parameters)
        self._set_values(
            None if value is None else parameter.checked(value, self.title)
            for parameter, value in zip(self.parameters, given, strict=True)
        )
        self._check()

    def _set_values(self, values: Iterable[float | None]) -> None:
        self._values = tuple(values)
        self.free_indices = _unknown(self._values)

    def _check(self) -> None:
        if self.dim > self.max_dim:
            raise ValueError(
                f"{self.title} has at most {self.max_dim} dimensions, not {self.dim}; "
                "use fewer columns, pairwise(), or another family"
            )
        if self.dim > 2 and self.rotation in (90, 270):
            raise ValueError(f"rotation={self.rotation} needs two dimensions; use 0 or 180")

    def _replace(self, **attributes: Any) -> Self:
        """A copy with other attributes, unchecked."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, **attributes)
        if "_values" in attributes:
            other.free_indices = _unknown(attributes["_values"])
        return other

    def _changed(self, **attributes: Any) -> Self:
        """A copy with other attributes, checked."""
        other = self._replace(**attributes)
        other._check()  # noqa: SLF001
        return other

    def stored_fields(self) -> Fields:
        is_built_in = self.public_class is type(self).public_class
        return {
            "family": self.public_class.__name__ if is_built_in else self.public_class,
            "values": self._values,
            "dim": self._dim,
            "rotation": self._rotation,
        }

    def _restore(self, fields: Fields) -> None:
        self._dim = fields["dim"]
        self._rotation = fields["rotation"]
        self._set_values(fields["values"])
        self._check()

    def __reduce__(self) -> tuple[Any, ...]:
        return model_from_fields, (self.stored_fields(),)

    # ---- Identity

    @property
    def dim(self) -> int:
        """The number of variables."""
        return self._dim or 2

    @property
    def rotation(self) -> int:
        """Its rotation in degrees, counter-clockwise."""
        return self._rotation

    @property
    def params(self) -> dict[str, float | None]:
        """Each parameter's value, or ``None`` where it is to be estimated."""
        return {p.name: value for p, value in zip(self.parameters, self._values, strict=True)}

    @property
    def parameter_values(self) -> tuple[float | None, ...]:
        return self._values

    @property
    def given_dim(self) -> int | None:
        """``None`` while the data is still to decide it."""
        return self._dim

    @property
    def is_radially_symmetric(self) -> bool:
        return self._own_survival_copula

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that are to be estimated."""
        return tuple(self.parameters[i].name for i in self.free_indices)

    @property
    def label(self) -> str:
        """The family's name in prose, with its rotation."""
        return f"{self.title} {self.rotation}°" if self.rotation else self.title

    def _key(self) -> tuple[object, ...]:
        return self.public_class, self._values, self.dim, self._rotation

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CopulaModel) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def shown_arguments(self) -> list[str]:
        return [f"{name}={value:.6g}" for name, value in self.params.items() if value is not None]

    def __repr__(self) -> str:
        shown = self.shown_arguments()
        if self.dim > 2:
            shown.append(f"dim={self.dim}")
        if self.rotation:
            shown.append(f"rotation={self.rotation}")
        return f"{self.public_class.__name__}({', '.join(shown)})"

    # ---- Related copulas

    def shown_as(self, public_class: type) -> Self:
        """The same copula, which users get as this class. That may be a subclass of their own."""
        return (
            self if public_class is self.public_class else self._replace(public_class=public_class)
        )

    def fix(self, **values: float | None) -> Self:
        """A copy with the named parameters set, or freed by ``None``."""
        changed = list(self._values)
        places = {p.name: at for at, p in enumerate(self.parameters)}
        for name, value in values.items():
            if name not in places:
                raise TypeError(f"{self.title} has no parameter {name!r}; it has {list(places)}")
            at = places[name]
            changed[at] = None if value is None else self.parameters[at].checked(value, self.title)
        return self._changed(_values=tuple(changed))

    def with_estimates(self, estimates: Sequence[float]) -> Self:
        """The member whose free parameters have these values, unchecked."""
        given = iter(estimates)
        return self._replace(_values=tuple([next(given) if v is None else v for v in self._values]))

    def size_beyond(self, family: CopulaModel) -> float:
        """What a fit of that family to give this copula is worth in parameters, beside its own."""
        return 0.0

    def with_all_free(self) -> Self:
        return self._replace(_values=(None,) * len(self._values))

    def with_some_estimates(self, estimates: Sequence[float]) -> Self:
        """The same copula with these values for its first few free parameters."""
        given = iter(estimates)
        return self._replace(
            _values=tuple(next(given, None) if v is None else v for v in self._values)
        )

    def with_dim(self, dim: int) -> Self:
        """This copula in ``dim`` dimensions."""
        if self._dim not in (None, dim):
            raise ValueError(f"{self!r} has dim={self._dim}, but the data has {dim} columns")
        if dim == self._dim:
            return self
        return self._changed(_dim=arguments.integer("dim", dim, 2))

    def for_columns(self, names: Sequence[str]) -> Self:
        """This copula for columns of these names, in this order."""
        return self

    def matching_measure(self, measure: str, target: float, clip: bool) -> Self:
        if len(self.free_indices) != 1:
            raise ValueError(
                f"{measure} determines one parameter, and {self.label} has {len(self.free)} free; "
                "fix all but one"
            )
        parameter = self.parameters[self.free_indices[0]]

        def excess(working: float) -> float:
            return (
                float(getattr(self.with_estimates([parameter.value_at(working)]), measure)) - target
            )

        ends = [excess(working) for working in parameter.bounds]
        nearest = int(abs(ends[1]) < abs(ends[0]))
        if ends[0] * ends[1] < 0 and abs(ends[nearest]) > 1e-12:
            root = scipy.optimize.brentq(excess, *parameter.bounds, xtol=1e-14, rtol=1e-14)
            return self.with_estimates([parameter.value_at(root)])
        if not clip and abs(ends[nearest]) > 1e-12:
            low, high = sorted(round(end + target, 4) + 0.0 for end in ends)
            raise ValueError(
                f"{self.label} has {measure} from {low:g} to {high:g}, which leaves out "
                f"{target:g}; "
                "try a rotation or another family"
            )
        return self.with_estimates([parameter.search[nearest]])

    @property
    def sharpest_tau(self) -> float:
        """The |τ| of a pair's narrowest ridge, which may hold only a part of its mass."""
        return abs(self.tau)

    @property
    def ridge_share(self) -> float:
        """The share of its mass that lies along that ridge."""
        return 1.0

    def knows_pair(self, first: int, second: int) -> bool:
        """Whether ``pair_copula`` is exact."""
        return self.is_compiled or self.dim == 2

    def pair_copula(self, first: int, second: int) -> CopulaModel:
        """The bivariate margin of two axes."""
        return self._replace(_dim=2)

    def on_columns(self, columns: Sequence[int]) -> Self:
        """The margin of these axes, for a family that knows its pairs."""
        return self._replace(_dim=len(columns))

    @property
    def has_one_free_strength(self) -> bool:
        """Whether one estimate sets the strength of all pairs."""
        return 0 in self.free_indices

    def with_strength_shifted(self, shift: float) -> Self:
        """The same copula with its first parameter moved this far, on the scale of its link."""
        strength = self.parameters[0]
        first, *others = self.known_values
        return self._replace(
            _values=(strength.value_at(strength.link.forward(first) + shift), *others)
        )

    def pair_family(self, index: int) -> CopulaModel:
        """A family with one free parameter, on which τ and ρ depend as on parameter ``index``."""
        return self

    def unrotated(self) -> Self:
        return self._replace(_rotation=0)

    def unreflected(self) -> Self:
        """The copula that gives this one when the ``flipped_axes`` are reflected."""
        return self._replace(_rotation=0)

    def with_column_order(self, order: Sequence[int]) -> Self | None:
        """The copula of the columns taken in this order, if it is in the family."""
        mirrored = order[0] == 1 and self.rotation in (90, 270)
        return self._replace(_rotation=360 - self.rotation) if mirrored else self

    def order_to_draw(self, preferred: list[int]) -> list[int]:
        """The nearest order in which its columns can be drawn one by one."""
        return preferred if self.with_column_order(preferred) else sorted(preferred)

    # ---- What a family may supply

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        """One or more rough sets of every parameter, unrotated, for data with this τ."""
        raise NotImplementedError

    def _tau(self, *values: float) -> Any:
        pair = self.pair_copula(0, 1).unrotated()
        return 4 * _integrals.expectation(pair.cubature_nodes, pair.make_kernel().cdf) - 1

    def _spearman_rho(self, *values: float) -> Any:
        return rho_by_cubature(self.pair_copula(0, 1))

    def _tails(self, *values: float) -> tuple[Any, Any]:
        """Lower and upper tail dependence, unrotated."""
        return 0.0, 0.0

    def singular_limits(self, member: Self) -> list[Self]:
        """The members like this one that lie next to a singular limit of the family.

        There, a ridge narrows to a line while some mass stays away from it. Most families have no
        such limit.
        """
        return []

    def check_density(self) -> None:
        """Raise if the formula is not a copula's density at these parameters."""

    def kernel_slots(self) -> Sequence[int]:
        """Which parameter each of the C kernel's takes."""
        return range(len(self._values))

    # ---- The formulas, on logits

    @property
    def known_values(self) -> tuple[float, ...]:
        if None in self._values:
            raise ValueError(
                f"{self!r} is a family, with {', '.join(self.free)} still to be estimated; "
                "give a value, or use fit(...).copula"
            )
        return self._values  # type: ignore[return-value]

    @property
    def flipped_axes(self) -> tuple[bool, ...]:
        return FLIPS[self._rotation] if self.dim == 2 else (self._rotation == 180,) * self.dim

    @property
    def tau_sign(self) -> int:
        """What the rotation does to τ."""
        return -1 if self._rotation in (90, 270) else 1

    @property
    def kernel_name(self) -> str:
        return self.name.replace("-", "_")

    def kernel_tables(self) -> Array | None:
        """What the C kernel takes after the parameters."""
        return None

    def core_specification(
        self, values: Sequence[float | None], scored: Sequence[int]
    ) -> _core.Specification:
        """The arguments of copgof_copula_new."""
        slots = self.kernel_slots()
        scores = {slot: at for at, slot in enumerate(scored)}
        params = [values[slot] for slot in slots]
        score_of = [scores.get(slot, -1) for slot in slots]
        return _core.Specification(
            self.kernel_name, params, score_of, self.flipped_axes, self.kernel_tables()
        )

    def compiled_kernel(self, scored: Sequence[int] = ()) -> _core.Kernel:
        return _core.Kernel(self.core_specification(self.known_values, scored))

    def make_kernel(self, scored: Sequence[int] = ()) -> Kernel:
        """The formulas, with a score for each parameter whose index is in ``scored``."""
        return self.compiled_kernel(scored)

    def starting_values(self, correlation: Array) -> list[list[float]]:
        """Starting values of the free parameters, from the normal scores' correlations."""
        if not self.free_indices:
            return [[]]
        mean = (sum(map(sum, correlation.tolist())) - self.dim) / (self.dim * (self.dim - 1))
        tau = self.tau_sign * math.asin(min(max(mean, -0.9999), 0.9999)) * 2 / math.pi
        starts = self._starts(tau)
        if self._known_start and len(starts) > 1:
            starts = [self._known_start]
        return [
            [self.parameters[i].clipped(start[i]) for i in self.free_indices] for start in starts
        ]

    def starting_at(self, member: CopulaModel) -> Self:
        """This family, for data that this member gave. A fit then needs no search among starts."""
        return self._replace(_known_start=member.known_values)

    def walk(self, innovations: Array) -> Walk:
        return Walk(self.make_kernel(), innovations)

    def cdf_at_logits(self, logit: Array) -> Array:
        if not self.rotation:
            return self.make_kernel().cdf(logit)
        plain = self.unreflected().make_kernel()
        cdf, cancels = _integrals.reflected_cdf(plain, self.flipped_axes, logit)
        if self.dim == 2 and cancels.any():
            precisely = (
                _integrals.cdf_as_a_mass if self.is_compiled else _integrals.cdf_from_conditional
            )
            cdf[cancels] = precisely(self.make_kernel(), logit[:, cancels])
        return cdf

    def cdf_within_bounds(self, logit: Array) -> Array:
        """The cdf, kept between 0 and Fréchet's upper bound whatever the rounding."""
        least = np.where(logit > -LOGIT_LIMIT, special.expit(logit), 0).min(axis=0)
        return np.clip(self.cdf_at_logits(logit), 0, least)

    def cubature_nodes(self, scores: Array) -> tuple[Array, Array | float]:
        """Logits and weights that stand for this copula as ``scores`` stand for N(0, I)."""
        return self.make_kernel().rosenblatt(logit_of_normal(scores), True), 1.0

    def sample_logits(self, size: int, rng: np.random.Generator) -> Array:
        return self.make_kernel().rosenblatt(rng.logistic(size=(self.dim, size)), True)

    def sample_order(self, size: int, rng: np.random.Generator) -> Array:
        """A sample (d, size) up to an increasing map of each variable, for a caller that ranks."""
        return self.sample_logits(size, rng)

    def apply_at(self, u: ArrayLike, formula: Callable[[CopulaModel, Array], Array]) -> Any:
        """Apply a formula of logits, which gives values along its last axis, to points."""
        logit, shape = points_to_logits(u)
        values = formula(self.with_dim(len(logit)), logit)
        return values.T.reshape(shape + values.shape[:-1])[()]

    # ---- Measures of dependence

    @property
    def tau(self) -> Any:
        """Kendall's τ of a pair; a matrix if the pairs can differ."""
        return self.tau_sign * self._tau(*self.known_values)

    @property
    def spearman_rho(self) -> Any:
        """Spearman's ρ of a pair; a matrix if the pairs can differ."""
        return self.tau_sign * self._spearman_rho(*self.known_values)

    @property
    def tail_dependence(self) -> TailDependence:
        """Lower and upper tail dependence of a pair."""
        lower, upper = self._tails(*self.known_values)
        if self.tau_sign < 0:
            return TailDependence(0.0, 0.0)
        return TailDependence(upper, lower) if self.rotation else TailDependence(lower, upper)


def share_of_a_weighted_ridge(first: float, second: float) -> float:
    """The singular mass of Marshall and Olkin's (1967) copula, which is the limit of a ridge that
    has these two weights as it narrows."""
    return first * second / (first + second - first * second)


def rho_by_cubature(pair: CopulaModel) -> float:
    """Spearman's ρ = 3 E[(2U − 1)(2V − 1)], of a bivariate copula before its rotation."""
    nodes_for = pair.unrotated().cubature_nodes
    return 3 * _integrals.expectation(nodes_for, lambda logit: np.tanh(logit / 2).prod(axis=0))


#: Each kind of model, by the name of its public class. That class enters it here.
BY_PUBLIC_NAME: dict[str, type[CopulaModel]] = {}


def model_from_fields(fields: Fields) -> CopulaModel:
    """The model whose ``stored_fields`` these are."""
    family = fields["family"]
    if isinstance(family, str):
        return BY_PUBLIC_NAME[family].from_fields(fields)
    built_in = next(base for base in family.__mro__ if base.__name__ in BY_PUBLIC_NAME)
    return BY_PUBLIC_NAME[built_in.__name__].from_fields(fields).shown_as(family)
