"""A family that the user gives by its log-density."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from scipy import special

from .._util import arguments
from .._util.parameters import Asinh, Parameter
from .._util.scales import logit_of_normal, points_to_logits
from .._util.storage import Fields
from .._util.types import Array
from ._base import Copula
from ._integrals import normal_sobol
from ._kernel import Kernel
from ._model import MAX_DIM, CopulaModel, TailDependence
from ._numeric_kernel import REACH, NumericKernel, cdf_by_a_lattice, proposal_of
from .gaussian import GaussianModel

_TAIL_LEVEL = 1e-6
#: Well above the lattice's error, even for a sharp density.
_CDF_TOLERANCE = 0.01


def _parameter(name: str, bounds: Sequence[float | None]) -> Parameter:
    is_pair = np.array(bounds, dtype=object).shape == (2,)
    if not (isinstance(name, str) and name.isidentifier() and is_pair):
        raise ValueError(
            f"bounds maps each parameter's name to (low, high), not {name!r}: {bounds}"
        )
    low = -math.inf if bounds[0] is None else arguments.real(f"{name}'s bound", bounds[0])
    high = math.inf if bounds[1] is None else arguments.real(f"{name}'s bound", bounds[1])
    if not low < high:
        raise ValueError(f"{name}'s bounds must be (low, high) with low < high, not {bounds}")
    unit = min(1.0, high - low)
    origin = min(max(0.0, low), high)
    # A formula often divides by zero on its bounds, so the search stops just short of them.
    search = max(low + 1e-4 * unit, origin - 1e6), min(high - 1e-4 * unit, origin + 1e6)
    domain = f"{'(' if math.isinf(low) else '['}{low!r}, {high!r}{')' if math.isinf(high) else ']'}"
    return Parameter(name, domain, search, Asinh(origin, unit))


class CustomModel(CopulaModel):
    max_dim = MAX_DIM
    is_exchangeable = False
    is_compiled = False

    def __init__(
        self,
        logpdf: Callable[..., Array],
        bounds: Mapping[str, Sequence[float | None]] | None,
        name: str,
        start: Mapping[str, float],
        sampler: Callable[..., Array] | None,
        dim: int | None,
        rotation: int,
        fixed: Mapping[str, float],
        cdf: Callable[..., Array] | None = None,
    ) -> None:
        if not (cdf is None or callable(cdf)):
            raise TypeError(f"cdf must be a function of (u, *parameters), not {cdf!r}")
        if not callable(logpdf):
            raise TypeError(f"logpdf must be a function of (u, *parameters), not {logpdf!r}")
        if not isinstance(bounds, Mapping | None):
            raise TypeError("bounds must be a dict such as {'theta': (0, 20)}")
        self.name = self.title = name
        self.parameters = tuple(itertools.starmap(_parameter, (bounds or {}).items()))
        self._logpdf = logpdf
        self._sampler = sampler
        self.given_cdf = cdf
        super().__init__(dim=dim, rotation=rotation)
        self._start = self.fix(**start).parameter_values
        self._set_values(self.fix(**fixed).parameter_values)

    def stored_fields(self) -> Fields:
        functions = {"name": self.name, "logpdf": self._logpdf, "sampler": self._sampler}
        bounds = {parameter.name: parameter.ends for parameter in self.parameters}
        functions["cdf"] = self.given_cdf
        return super().stored_fields() | functions | {"bounds": bounds, "start": self._start}

    def _restore(self, fields: Fields) -> None:
        self.name = self.title = fields["name"]
        self.parameters = tuple(itertools.starmap(_parameter, fields["bounds"].items()))
        self._logpdf = fields["logpdf"]
        self._sampler = fields["sampler"]
        self.given_cdf = fields.get("cdf")
        self._start = tuple(fields["start"])
        super()._restore(fields)

    def _key(self) -> tuple[object, ...]:
        return (
            *super()._key(),
            self._logpdf,
            self._sampler,
            self.given_cdf,
            self.parameters,
            self.name,
        )

    def shown_arguments(self) -> list[str]:
        return [f"name={self.name!r}", *super().shown_arguments()]

    def make_kernel(self, scored: Sequence[int] = ()) -> Kernel:
        return NumericKernel(
            self._logpdf, self.parameters, self.known_values, scored, self.flipped_axes
        )

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        shares = np.linspace(0.1, 0.9, max(2, int(25 ** (1 / max(2, len(self.free_indices))))))
        options = []
        for parameter, start, value in zip(self.parameters, self._start, self._values, strict=True):
            low, high = np.clip(parameter.bounds, -3, 3)
            grid = [parameter.value_at(low + share * (high - low)) for share in shares]
            given = start if value is None else value
            options.append(grid if given is None else [given])
        return list(itertools.islice(itertools.product(*options), 256))

    def check_density(self) -> None:
        proposal_of(self)
        if self.given_cdf and self.dim == 2:
            points = np.array([[-1.0, 0.0, 1.5], [0.5, 0.0, -0.5]])
            gap = np.abs(self.cdf_at_logits(points) - cdf_by_a_lattice(self.make_kernel(), points))
            if gap.max() > _CDF_TOLERANCE:
                raise ValueError(
                    f"cdf is not the integral of the density; they differ by {gap.max():.2g}"
                )

    def cubature_nodes(self, scores: Array) -> tuple[Array, Array | float]:
        return proposal_of(self).nodes(scores)

    def sample_logits(self, size: int, rng: np.random.Generator) -> Array:
        if self._sampler is None:
            return proposal_of(self).sample(size, rng)
        logit, _ = points_to_logits(
            self._sampler(size, rng, *self.known_values), "the sampler's result"
        )
        if logit.shape != (self.dim, size):
            raise ValueError(f"sampler must return shape {size, self.dim}, not {logit.T.shape}")
        return np.where(self.flipped_axes, -1.0, 1.0)[:, None] * logit[:: self.tau_sign]

    def _by_the_given_cdf(self, cdf: Callable[..., Array], logit: Array) -> Array:
        """A rotation's cdf follows by inclusion and exclusion."""
        u = special.expit(logit.clip(-REACH, REACH))
        flipped = np.where(np.array(self.flipped_axes)[:, None], 1 - u, u)
        plain = cdf(flipped[:: self.tau_sign].T, *self.known_values)
        values = arguments.finite_values("cdf", plain, u.shape[1:])
        if self.flipped_axes[0]:
            values = flipped[1] - values
        return (u[0] - values if self.flipped_axes[1] else values).clip(0, 1)

    def cdf_at_logits(self, logit: Array) -> Array:
        if self.given_cdf and (self.dim == 2 or not self.rotation):
            return self._by_the_given_cdf(self.given_cdf, logit)
        if self.dim == 2:
            return self.make_kernel().cdf(logit)
        nodes, ratio = proposal_of(self).nodes(next(normal_sobol(self.dim, 2**17, 2**17)))
        below = [ratio @ (nodes <= point[:, None]).all(axis=0) for point in logit.T]
        return np.array(below) / ratio.sum()

    def pair_copula(self, first: int, second: int) -> CopulaModel:
        """The copula of two axes. In more than two dimensions a Gaussian one stands in for it."""
        if self.dim == 2:
            return self
        return GaussianModel(float(proposal_of(self).correlation[first, second]))

    def with_column_order(self, order: Sequence[int]) -> Self | None:
        other = super().with_column_order(order)
        if other is None or self.free_indices:
            return other
        probes = np.random.default_rng(0).logistic(size=(self.dim, 16))
        same = (
            other.make_kernel().log_density(probes[list(order)]),
            self.make_kernel().log_density(probes),
        )
        return other if np.allclose(*same, rtol=1e-7, atol=1e-7) else None

    def _bivariate(self, quantity: str) -> None:
        if self.dim > 2:
            raise ValueError(f"a family given by its density has {quantity} only for dim=2")

    def _tau(self, *values: float) -> float:
        self._bivariate("tau")
        kernel = self._replace(_rotation=0).make_kernel()

        def concordance(size: int) -> float:
            scores = (np.arange(size) + 0.5) * 11 / size - 5.5
            logit = logit_of_normal(scores)
            weights = np.exp(-(scores**2) / 2)
            grid = np.stack([logit.repeat(size), np.tile(logit, size)])
            mass = np.exp(kernel.log_density(grid)).reshape(size, size) * np.outer(weights, weights)
            below = mass.cumsum(axis=0) - mass / 2
            return float(np.sum(mass * (below.cumsum(axis=1) - below / 2)) / mass.sum() ** 2)

        # The error falls with the square of the step, so it can be extrapolated away.
        return 4 * (4 * concordance(400) - concordance(200)) / 3 - 1

    def _spearman_rho(self, *values: float) -> Any:
        self._bivariate("spearman_rho")
        return super()._spearman_rho(*values)

    @property
    def tail_dependence(self) -> TailDependence:
        """An approximation: the joint tail probabilities at the level 1e-6, over that level."""
        self._bivariate("tail_dependence")
        corner = np.full((2, 1), special.logit(_TAIL_LEVEL))
        opposite = self._replace(_rotation=(self.rotation + 180) % 360)
        return TailDependence(
            *(float(c.cdf_at_logits(corner)[0]) / _TAIL_LEVEL for c in (self, opposite))
        )


class Custom(Copula, model=CustomModel):
    """A family of your own.

    Parameters
    ----------
    logpdf
        ``logpdf(u, *parameters)`` takes points of shape (n, d) and returns n log-densities.
    bounds
        Each parameter's name and (low, high), in the order that ``logpdf`` takes them.
    name
        What results call the family.
    start
        Values to start a fit from. By default a coarse grid is searched.
    sampler
        ``sampler(size, rng, *parameters)`` returns a sample of shape (size, d). Without it,
        samples are drawn from the density by rejection.
    cdf
        ``cdf(u, *parameters)`` returns the cdf at points (n, d). Without it, the density is
        integrated, which is slower.
    **fixed
        Parameters that are known.
    """

    def __init__(
        self,
        logpdf: Callable[..., Array],
        bounds: Mapping[str, Sequence[float | None]] | None = None,
        *,
        name: str = "custom",
        start: Mapping[str, float] | None = None,
        sampler: Callable[..., Array] | None = None,
        cdf: Callable[..., Array] | None = None,
        dim: int | None = None,
        rotation: int = 0,
        **fixed: float,
    ) -> None:
        self._hold(
            CustomModel(logpdf, bounds, str(name), start or {}, sampler, dim, rotation, fixed, cdf)
        )
