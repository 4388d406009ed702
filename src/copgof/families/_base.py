"""What every copula offers its users."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._util import arguments
from .._util.scales import logits_to_points
from .._util.storage import Facade, Fields, fields_in
from .._util.types import Array, Seed
from ._model import BY_PUBLIC_NAME, CopulaModel, TailDependence


class _OfTheModel:
    """An attribute of a copula's model, which the family's class has too."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, copula: Copula | None, family: type[Copula]) -> Any:
        return getattr(family.model_class if copula is None else copula.internal, self._name)


class Copula(Facade):
    """A family of copulas, or one member of it.

    A parameter that is given is fixed, and one left as ``None`` is estimated. With every
    parameter given the copula is fully specified, and has a density, a cdf and a sampler.
    Copulas are immutable. Points ``u`` have shape (n, d), or (d,) for a single one.

    ``dim`` is 2 unless it is given or read off the data. ``rotation`` is 0, 90, 180 or 270
    degrees counter-clockwise; in more than two dimensions 180 gives the survival copula.
    """

    internal: CopulaModel
    model_class: ClassVar[type[CopulaModel]] = CopulaModel

    name = _OfTheModel()
    title = _OfTheModel()
    parameters = _OfTheModel()
    max_dim = _OfTheModel()

    def __init_subclass__(cls, model: type[CopulaModel] | None = None) -> None:
        if model:
            cls.model_class = BY_PUBLIC_NAME[cls.__name__] = model
            model.public_class = cls

    def __init__(
        self, values: Sequence[float | None] = (), *, dim: int | None = None, rotation: int = 0
    ) -> None:
        self._hold(self.model_class(*values, dim=dim, rotation=rotation))

    def _hold(self, model: CopulaModel) -> None:
        vars(self)["internal"] = model.shown_as(type(self))

    def __setstate__(self, state: Fields) -> None:
        self._hold(self.model_class.from_fields(fields_in(state, type(self))))

    if TYPE_CHECKING:  # so that a checker knows the parameters, and finds a misspelt one
        theta: float
        delta: float
        df: float
        psi1: float
        psi2: float
        weight: float

        @property
        def rho(self) -> Any: ...

    else:

        def __getattr__(self, name: str) -> Any:
            if "internal" in vars(self) and name in self.params:
                return self.params[name]
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if "internal" in vars(self) and not name.startswith("_"):
            raise AttributeError(f"a copula cannot be changed; use fix({name}=...) for a new one")
        super().__setattr__(name, value)

    # ---- Identity

    @property
    def dim(self) -> int:
        """The number of variables."""
        return self.internal.dim

    @property
    def rotation(self) -> int:
        """Its rotation in degrees, counter-clockwise."""
        return self.internal.rotation

    @property
    def params(self) -> dict[str, float | None]:
        """Each parameter's value, or ``None`` where it is to be estimated."""
        return self.internal.params

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that are to be estimated."""
        return self.internal.free

    @property
    def label(self) -> str:
        """The family's name in prose, with its rotation."""
        return self.internal.label

    # ---- Related copulas

    def fix(self, **values: float | None) -> Self:
        """A copy with the named parameters set, or freed by ``None``."""
        return as_public(self.internal.fix(**values))

    def with_dim(self, dim: int) -> Self:
        """This copula in ``dim`` dimensions."""
        return as_public(self.internal.with_dim(dim))

    def with_tau(self, tau: float) -> Self:
        """The member with this Kendall's τ. Exactly one parameter must be free."""
        target = arguments.between("tau", tau, -1, 1)
        return as_public(self.internal.matching_measure("tau", target, clip=False))

    def with_spearman_rho(self, rho: float) -> Self:
        """The member with this Spearman's ρ. Exactly one parameter must be free."""
        target = arguments.between("rho", rho, -1, 1)
        return as_public(self.internal.matching_measure("spearman_rho", target, clip=False))

    @classmethod
    def from_tau(cls, tau: float, **options: Any) -> Self:
        """Short for ``cls(**options).with_tau(tau)``."""
        return cls(**options).with_tau(tau)

    # ---- The formulas, on the unit cube

    def logpdf(self, u: ArrayLike) -> Any:
        """The log-density."""
        return self.internal.apply_at(
            u, lambda copula, logit: copula.make_kernel().log_density(logit)
        )

    def pdf(self, u: ArrayLike) -> Any:
        """The density."""
        return np.exp(self.logpdf(u))

    def cdf(self, u: ArrayLike) -> Any:
        """The distribution function."""
        return self.internal.apply_at(u, lambda copula, logit: copula.cdf_within_bounds(logit))

    def scores(self, u: ArrayLike) -> Array:
        """The log-density's derivative in each parameter, with shape (n, parameters)."""
        return self.internal.apply_at(
            u, lambda c, logit: c.make_kernel(range(len(c.parameter_values))).evaluate(logit)[1:]
        )

    def logpdf_gradient(self, u: ArrayLike) -> Array:
        """The log-density's derivative in each coordinate, with shape (n, d)."""

        def formula(copula: CopulaModel, logit: Array) -> Array:
            terms = np.stack([2 + 2 * np.cosh(logit), np.zeros_like(logit)])
            return copula.make_kernel().evaluate(
                logit, np.arange(copula.dim, dtype=np.intc), terms
            )[1:]

        return self.internal.apply_at(u, formula)

    def rosenblatt(self, u: ArrayLike) -> Array:
        """Each coordinate's cdf given those before it; independent uniforms under this copula."""
        return self.internal.apply_at(
            u, lambda c, logit: special.expit(c.make_kernel().rosenblatt(logit, False))
        )

    def inverse_rosenblatt(self, u: ArrayLike) -> Array:
        """The points whose Rosenblatt transform is ``u``."""
        return self.internal.apply_at(
            u, lambda c, logit: special.expit(c.make_kernel().rosenblatt(logit, True))
        )

    def conditional_cdf(self, u: ArrayLike) -> Any:
        """The last coordinate's cdf given the others: C(v | u) in two dimensions."""
        return self.rosenblatt(u)[..., -1][()]

    def rvs(self, size: int, rng: Seed = None) -> Array:
        """A sample of shape (size, dim). ``rng`` is a seed or a NumPy ``Generator``."""
        size = arguments.integer("size", size, 0)
        return logits_to_points(self.internal.sample_logits(size, np.random.default_rng(rng)))

    # ---- Measures of dependence

    @property
    def tau(self) -> Any:
        """Kendall's τ of a pair; a matrix if the pairs can differ."""
        return self.internal.tau

    @property
    def spearman_rho(self) -> Any:
        """Spearman's ρ of a pair; a matrix if the pairs can differ."""
        return self.internal.spearman_rho

    @property
    def tail_dependence(self) -> TailDependence:
        """Lower and upper tail dependence of a pair.

        A flexible copula has its base's, which the data's own range may be far from reaching. For
        a family of your own they are the joint tail chances at the level 1e-6, over that level.
        """
        return self.internal.tail_dependence


def as_public(model: CopulaModel) -> Any:
    """The ``Copula`` that users get for this model, in the class of its family."""
    copula: object = object.__new__(model.public_class)
    vars(copula)["internal"] = model
    return copula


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
