"""What every copula offers its users. A family states its parameters; C has its formulas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .. import _core
from .._util import arguments
from .._util.parameters import Parameter
from .._util.scales import LOGIT_LIMIT, logit_of_normal, logits_to_points, points_to_logits
from .._util.storage import Fields, Stored
from .._util.types import Array, Seed
from . import _integrals
from ._walk import Walk

MAX_DIM = _core.MAX_DIM
FLIPS = {0: (False, False), 90: (True, False), 180: (True, True), 270: (False, True)}


class TailDependence(NamedTuple):
    """The coefficients at the corners (0, 0) and (1, 1)."""

    lower: float
    upper: float


TailDependence.__module__ = "copgof.families"  # where users and pickles find it


class Kernel(Protocol):
    """A copula's formulas at fixed parameters, on logits (d, n)."""

    def log_density(self, logit: Array) -> Array: ...

    def evaluate(
        self, logit: Array, axis: NDArray[np.intc] | None = None, terms: Array | None = None
    ) -> Array:
        """Rows: log c, each parameter's score, and each margin term's score.

        Term m's score is ``terms[1, m] + terms[0, m] * d log c / d logit[axis[m]]``.
        """

    def cdf(self, logit: Array) -> Array: ...

    def log_mass(self, lower: Array, upper: Array) -> Array:
        """Of bivariate boxes. Along an axis where the ends are equal it is a density."""

    def rosenblatt(self, logit: Array, inverse: bool) -> Array: ...


def _unknown(values: Sequence[float | None]) -> tuple[int, ...]:
    return tuple([i for i, value in enumerate(values) if value is None]) if None in values else ()


class Copula(Stored):
    """A family of copulas, or one member of it.

    A parameter that is given is fixed, and one left as ``None`` is estimated. With every
    parameter given the copula is fully specified, and has a density, a cdf and a sampler.
    Copulas are immutable. Points ``u`` have shape (n, d), or (d,) for a single one.

    ``dim`` is 2 unless it is given or read off the data. ``rotation`` is 0, 90, 180 or 270
    degrees counter-clockwise; in more than two dimensions 180 gives the survival copula.
    """

    name: str
    title: str
    parameters: tuple[Parameter, ...] = ()
    max_dim: ClassVar[int] = 2
    _own_survival_copula: ClassVar[bool] = False
    is_exchangeable: ClassVar[bool] = True
    is_extreme_value: ClassVar[bool] = False
    is_compiled: ClassVar[bool] = True
    #: Whether a fit takes its shape from the data.
    is_adaptive: bool = False
    #: Where ``_values`` has None. It is read often, so it is set whenever they are.
    free_indices: tuple[int, ...]
    _internal = """
        apply_at cdf_at_logits check_density compiled_kernel core_specification cubature_nodes
        flipped_axes free_indices given_dim has_one_free_strength on_columns
        is_adaptive is_compiled is_exchangeable is_extreme_value
        kernel_name kernel_slots kernel_tables sharpest_tau size_beyond
        is_radially_symmetric known_values knows_pair make_kernel matching_measure order_to_draw
        pair_copula pair_family parameter_values sample_logits sample_order shown_arguments
        singular_limits starting_values tau_sign unreflected unrotated walk with_all_free
        with_column_order with_estimates with_some_estimates
    """

    def __init__(
        self, values: Sequence[float | None] = (), *, dim: int | None = None, rotation: int = 0
    ) -> None:
        if isinstance(rotation, bool) or rotation not in tuple(FLIPS):
            raise ValueError(f"rotation must be 0, 90, 180 or 270, not {rotation!r}")
        self._rotation = int(rotation)
        self._dim = None if dim is None else arguments.integer("dim", dim, 2)
        self._values = tuple(
            None if value is None else parameter.checked(value, self.title)
            for parameter, value in zip(self.parameters, values, strict=True)
        )
        self._check()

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
            other.__dict__["free_indices"] = _unknown(attributes["_values"])
        return other

    def _changed(self, **attributes: Any) -> Self:
        """A copy with other attributes, checked."""
        other = self._replace(**attributes)
        other._check()  # noqa: SLF001
        return other

    def stored_fields(self) -> Fields:
        is_built_in = type(self).__module__.startswith("copgof.")
        return {
            "family": type(self).__name__ if is_built_in else type(self),
            "values": self._values,
            "dim": self._dim,
            "rotation": self._rotation,
        }

    def _restore(self, fields: Fields) -> None:
        self._dim, self._rotation = fields["dim"], fields["rotation"]
        self._values = tuple(fields["values"])
        self._check()

    # ---- Identity

    @property
    def dim(self) -> int:
        """The number of variables."""
        return self._dim or 2

    @property
    def rotation(self) -> int:
        """In degrees, counter-clockwise."""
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

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self.params:
            return self.params[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and "_values" in self.__dict__:
            raise AttributeError(f"a copula cannot be changed; use fix({name}=...) for a new one")
        super().__setattr__(name, value)
        if name == "_values":
            self.__dict__["free_indices"] = _unknown(value)

    def _key(self) -> tuple[object, ...]:
        return type(self), self._values, self.dim, self._rotation

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Copula) and self._key() == other._key()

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
        return f"{type(self).__name__}({', '.join(shown)})"

    # ---- Related copulas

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

    def size_beyond(self, family: Copula) -> float:
        """What a fit of that family to give this copula is worth in parameters, beside its own."""
        return 0.0

    def with_all_free(self) -> Self:
        return self._replace(_values=(None,) * len(self._values))

    def with_some_estimates(self, estimates: Sequence[float]) -> Self:
        """Likewise for the first few free parameters."""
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

    def with_tau(self, tau: float) -> Self:
        """The member with this Kendall's τ. Exactly one parameter must be free."""
        return self.matching_measure("tau", arguments.between("tau", tau, -1, 1), clip=False)

    def with_spearman_rho(self, rho: float) -> Self:
        """The member with this Spearman's ρ. Exactly one parameter must be free."""
        return self.matching_measure(
            "spearman_rho", arguments.between("rho", rho, -1, 1), clip=False
        )

    @classmethod
    def from_tau(cls, tau: float, **options: Any) -> Self:
        """Short for ``cls(**options).with_tau(tau)``."""
        return cls(**options).with_tau(tau)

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
            found = scipy.optimize.brentq(excess, *parameter.bounds, xtol=1e-14, rtol=1e-14)
            return self.with_estimates([parameter.value_at(found)])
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
        """Of a pair's narrowest ridge, which may hold only a part of its mass."""
        return abs(self.tau)

    def knows_pair(self, first: int, second: int) -> bool:
        """Whether ``pair_copula`` is exact."""
        return self.is_compiled or self.dim == 2

    def pair_copula(self, first: int, second: int) -> Copula:
        """The bivariate margin of two axes."""
        return self._replace(_dim=2)

    def on_columns(self, columns: Sequence[int]) -> Self:
        """The margin of these axes, for a family that knows its pairs."""
        return self._replace(_dim=len(columns))

    @property
    def has_one_free_strength(self) -> bool:
        """Whether one estimate sets the strength of all pairs."""
        return 0 in self.free_indices

    def pair_family(self, index: int) -> Copula:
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
        return 4 * _integrals.expectation(pair, pair.make_kernel().cdf) - 1

    def _spearman_rho(self, *values: float) -> Any:
        return _integrals.spearman_rho(self.pair_copula(0, 1))

    def _tails(self, *values: float) -> tuple[Any, Any]:
        """Lower and upper tail dependence, unrotated."""
        return 0.0, 0.0

    def singular_limits(self, member: Self) -> list[Self]:
        """For a family that keeps mass away from a ridge as that ridge narrows to a line: the
        members next to such a limit, which are otherwise like this one."""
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
        slots, scores = self.kernel_slots(), {slot: at for at, slot in enumerate(scored)}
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
        free = self.free_indices
        return [[self.parameters[i].clipped(start[i]) for i in free] for start in self._starts(tau)]

    def walk(self, innovations: Array) -> Walk:
        return Walk(self.make_kernel(), innovations)

    def cdf_at_logits(self, logit: Array) -> Array:
        if self.rotation:
            return _integrals.reflected_cdf(self, logit)
        return self.make_kernel().cdf(logit)

    def cubature_nodes(self, scores: Array) -> tuple[Array, Array | float]:
        """Logits and weights that stand for this copula as ``scores`` stand for N(0, I)."""
        return self.make_kernel().rosenblatt(logit_of_normal(scores), True), 1.0

    def sample_logits(self, size: int, rng: np.random.Generator) -> Array:
        return self.make_kernel().rosenblatt(rng.logistic(size=(self.dim, size)), True)

    def sample_order(self, size: int, rng: np.random.Generator) -> Array:
        """A sample (d, size) up to an increasing map of each variable, for a caller that ranks."""
        return self.sample_logits(size, rng)

    def apply_at(self, u: ArrayLike, formula: Any) -> Any:
        """Apply formula(copula, logits), which gives values along its last axis, to points."""
        logit, shape = points_to_logits(u)
        values = formula(self.with_dim(len(logit)), logit)
        return values.T.reshape(shape + values.shape[:-1])[()]

    # ---- The formulas, on the unit cube

    def logpdf(self, u: ArrayLike) -> Any:
        """The log-density."""
        return self.apply_at(u, lambda copula, logit: copula.make_kernel().log_density(logit))

    def pdf(self, u: ArrayLike) -> Any:
        """The density."""
        return np.exp(self.logpdf(u))

    def cdf(self, u: ArrayLike) -> Any:
        """The distribution function."""

        def formula(copula: Copula, logit: Array) -> Array:
            least = np.where(logit > -LOGIT_LIMIT, special.expit(logit), 0).min(axis=0)
            return np.clip(copula.cdf_at_logits(logit), 0, least)

        return self.apply_at(u, formula)

    def scores(self, u: ArrayLike) -> Array:
        """The log-density's derivative in each parameter, with shape (n, parameters)."""
        return self.apply_at(
            u, lambda c, logit: c.make_kernel(range(len(c.parameter_values))).evaluate(logit)[1:]
        )

    def logpdf_gradient(self, u: ArrayLike) -> Array:
        """The log-density's derivative in each coordinate, with shape (n, d)."""

        def formula(copula: Copula, logit: Array) -> Array:
            terms = np.stack([2 + 2 * np.cosh(logit), np.zeros_like(logit)])
            return copula.make_kernel().evaluate(
                logit, np.arange(copula.dim, dtype=np.intc), terms
            )[1:]

        return self.apply_at(u, formula)

    def rosenblatt(self, u: ArrayLike) -> Array:
        """Each coordinate's cdf given those before it; independent uniforms under this copula."""
        return self.apply_at(
            u, lambda c, logit: special.expit(c.make_kernel().rosenblatt(logit, False))
        )

    def inverse_rosenblatt(self, u: ArrayLike) -> Array:
        """The points whose Rosenblatt transform is ``u``."""
        return self.apply_at(
            u, lambda c, logit: special.expit(c.make_kernel().rosenblatt(logit, True))
        )

    def conditional_cdf(self, u: ArrayLike) -> Any:
        """The last coordinate's cdf given the others: C(v | u) in two dimensions."""
        return self.rosenblatt(u)[..., -1][()]

    def rvs(self, size: int, rng: Seed = None) -> Array:
        """A sample of shape (size, dim). ``rng`` is a seed or a NumPy ``Generator``."""
        size = arguments.integer("size", size, 0)
        return logits_to_points(self.sample_logits(size, np.random.default_rng(rng)))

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


class OneParameter(Copula):
    """A family with the single parameter ``theta``."""

    def __init__(
        self, theta: float | None = None, *, dim: int | None = None, rotation: int = 0
    ) -> None:
        super().__init__((theta,), dim=dim, rotation=rotation)


class TwoParameter(Copula):
    """A family with the parameters ``theta`` and ``delta``."""

    def __init__(
        self,
        theta: float | None = None,
        delta: float | None = None,
        *,
        dim: int | None = None,
        rotation: int = 0,
    ) -> None:
        super().__init__((theta, delta), dim=dim, rotation=rotation)
