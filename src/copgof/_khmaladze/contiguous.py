"""Contiguous alternatives: the drift of W_n, the optimal test, and local power."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from .. import _core, wiener
from .._data.sample import correlation_of
from .._fit.likelihood import Likelihood
from .._fit.maximum import maximize
from .._fit.model import Scores, parametric
from .._omnibus.plan import direction, no_direction, null_of, resolve_against
from .._report.notes import warn_of
from .._util import arguments
from .._util.arguments import DEFAULT_DELTA
from .._util.scales import blocks, log_jacobian, normal_score
from .._util.types import Array, Seed
from ..families._base import Copula, as_public
from ..families._integrals import normal_sobol
from ..families._model import CopulaModel
from ..families._names import CopulaLike, model_of
from ..margins._column import AUTO
from ..margins._margin import laws_or_ranks
from .process import PYTHON_NODE_BUDGET, Process, Quadrature, increments_of, middles_of, scores_of

_NODES_PER_PANEL = {2: 4, 3: 3, 4: 2}
_WIDEST_PANEL = {2: 0.7, 3: 1.5, 4: 2.5}
_ATOM_MASS = 1000.0  # the drift is then as accurate as W_n on that many rows


def _axis_rule(dim: int, delta: float, grid: int) -> tuple[Array, Array]:
    """Gauss nodes and weights in u over the strip's side, on panels that respect the cells."""
    bounds = special.logit(np.r_[np.linspace(delta, 1 - delta, grid + 1), 1 - delta / 2])
    pieces = np.ceil(np.diff(bounds) / _WIDEST_PANEL[dim]).astype(int)
    edges = np.interp(np.arange(pieces.sum() + 1), np.r_[0, pieces.cumsum()], bounds)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL[dim])
    half = np.diff(edges)[:, None] / 2
    logit = (edges[:-1, None] + half * (1 + nodes)).ravel()
    return logit, (half * weights).ravel() * np.exp(log_jacobian(logit))


def drift_of(scores: Scores, h: Callable[[Array], Array], delta: float, grid: int) -> Array:
    """S(u), which is to h dC what W_n is to the empirical measure."""
    dim = scores.copula.dim
    axis, axis_weights = _axis_rule(dim, delta, grid)
    if axis.size**dim > 2e7:
        raise ValueError(
            f"grid={grid} is too fine for the drift to fit in memory; use a coarser one"
        )
    logits = axis[np.indices((axis.size,) * dim, dtype=np.int32).reshape(dim, -1)]
    weights = functools.reduce(np.multiply.outer, [axis_weights] * dim).ravel()
    values = np.empty((1 + scores.count, weights.size))
    for part in blocks(weights.size):
        points = np.ascontiguousarray(logits[:, part])
        values[:, part] = scores(points, on_grid=True)
        weights[part] *= h(points) * np.exp(values[0, part])
    scale = _ATOM_MASS / np.abs(weights).sum()
    budget = PYTHON_NODE_BUDGET if scores.in_python else 0
    drift, report = scores.field().transform(
        logits, values, delta, grid, 1e-3, budget, scale * weights
    )
    warn_of(Quadrature(*report).notes("The drift", 1e-3))
    return drift * math.sqrt(_ATOM_MASS) / scale


#: The local power of KS and CvM is then good to 0.005.
_PATHS = 10_000
#: Of the null, to find how large h gets.
_PILOT = 20_000
_SIEVE_SIZE = 12
_CUBATURE_LEVEL = 2  # the norm is then right to six digits for a smooth h


class _Direction:
    """h, less its projection on the scores."""

    def __init__(
        self, copula: CopulaModel, scored: Sequence[int], parametric: Scores | None, against: Any
    ) -> None:
        self._plan = _core.Plan(
            null_of(copula, scored, parametric),
            1,
            sieve=0 if parametric else _SIEVE_SIZE,
            direction=direction(against, copula),
            least_level=_CUBATURE_LEVEL,
        )
        self.norm = math.sqrt(self._plan.covariance.item())
        if self.norm**2 < 1e-8 * self._plan.raw_variance.item() + 1e-20:
            raise no_direction(copula)

    def __call__(self, logit: Array) -> Array:
        return self._plan.values(np.ascontiguousarray(logit), np.ones((1, 1)))[0]


def process_statistic(process: Process, against: Any) -> float:
    """The integral of g √c against W_n, over ‖g‖, with g √c averaged over each cell of the grid."""
    scores = scores_of(process.fit)
    h = _Direction(scores.copula, process.fit.fitted.family.free_indices, scores, against)
    drift = increments_of(drift_of(scores, h, process.delta, process.grid))
    return float(
        drift @ increments_of(process.values) * math.sqrt(drift.size) / np.linalg.norm(drift)
    )


def _closest_member(family: CopulaModel, truth: CopulaModel) -> CopulaModel:
    """Where the estimates settle when the data comes from another copula."""
    logits, ratio = truth.cubature_nodes(next(normal_sobol(truth.dim, 2**15, 2**15)))
    if np.ndim(ratio):
        logits = truth.sample_logits(2**16, np.random.default_rng(0))
    starts = family.starting_values(correlation_of(normal_score(logits)))
    return family.with_estimates(maximize(Likelihood(family, logits), starts, family.label)[0])


class Alternative:
    """A departure from a null copula, and how well it can be detected.

    The paper's contiguous alternatives have √(dC_n / dC) ≈ 1 + h / (2√n), with h orthogonal to
    the scores of everything that is estimated. Whatever is given here is first made so.
    It can be the ``against`` of a directed test, and the truth of a :func:`study`.

    Parameters
    ----------
    null
        A family or a copula. Free parameters take the values closest to ``against``, or those
        of ``at``; either way they count as estimated.
    against
        The paper's h, as a function of points (n, d); a copula c₁, for which h is
        2√n (c₁ − c) / (c₁ + c); or a family, whose member of the null's strength is taken.
    margins
        As for :func:`gof`. A margin with free shapes needs their values in ``at``.
    n
        The sample size at which a copula or family is faced. h is multiplied by √n.
    at
        Values of the free parameters, named as in ``Fit.params``.
    """

    def __init__(
        self,
        null: CopulaLike,
        against: Any,
        margins: Any = "ranks",
        *,
        n: float = 1,
        at: dict[str, float] | None = None,
    ) -> None:
        self._made_by = functools.partial(Alternative, null, against, margins, n=n, at=at)
        family = model_of(null, "null")
        at = dict(at or {})
        dim_of_the_rival = against.internal.given_dim if isinstance(against, Copula) else None
        family = family.with_dim(family.given_dim or dim_of_the_rival or 2)
        rival = resolve_against(against, family.dim)
        self.n = arguments.between("n", n, 0, math.inf)
        copula = family.fix(**{name: at.pop(name) for name in family.free if name in at})
        if copula.free_indices:
            if not isinstance(rival, CopulaModel) or rival.free_indices:
                raise ValueError(
                    f"null's {', '.join(copula.free)} must be given in at=, unless against is a "
                    "fully specified copula"
                )
            copula = _closest_member(copula, rival)
        #: The null copula at which the departure is measured.
        self.copula: Copula = as_public(copula)
        names = [f"x{j}" for j in range(family.dim)]
        models = laws_or_ranks(margins, names)
        if AUTO in models:
            raise ValueError('margins="auto" needs data; name the margins')
        known = parametric(models)
        values = []
        for column, margin in zip(names, known, strict=False):
            defaults = {"loc": 0.0, "scale": 1.0}
            wanted = [margin.parameter_names[i] for i in margin.free_indices]
            if missing := [
                f"{column}.{k}" for k in wanted if f"{column}.{k}" not in at and k not in defaults
            ]:
                raise ValueError(f"at= must give the margins' shapes, such as {missing[0]!r}")
            values.append(
                margin.with_estimates(
                    [at.pop(f"{column}.{k}", defaults.get(k, 0.0)) for k in wanted]
                )
            )
        if at:
            raise ValueError(f"at= names {list(at)}, which the null does not estimate")
        self._scores = Scores(copula, family.free_indices, known, values) if known else None
        self._h = _Direction(copula, family.free_indices, self._scores, rival)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made_by, ()  # what it holds in C is made again

    def __repr__(self) -> str:
        return f"<Alternative to {self.copula!r}: ‖h‖ = {self.norm:.4g} at n = {self.n:g}>"

    def h(self, u: Any) -> Array:
        """h at points (n, d), orthogonal to the scores."""
        return math.sqrt(self.n) * self.copula.internal.apply_at(
            u, lambda copula, logit: self._h(logit)
        )

    @property
    def norm(self) -> float:
        """‖h‖ in L²(C), which is the mean of the directed Z."""
        return math.sqrt(self.n) * self._h.norm

    @property
    def variation_distance(self) -> float:
        """ν(h) = 2Φ(‖h‖ / 2) − 1, the limiting distance between the two laws of the sample."""
        return float(2 * special.ndtr(self.norm / 2) - 1)

    def power(self, alpha: float = 0.05, statistic: str = "directed") -> float:
        """The local power at level ``alpha`` of the ``"directed"`` test, ``"ks"`` or ``"cvm"``.

        It is the limit for a departure that shrinks as n grows. For a fixed one it is only an
        approximation, which a real test can exceed.
        """
        alpha = arguments.between("alpha", alpha, 0, 1)
        name = arguments.choice("statistic", statistic, ("directed", "ks", "cvm"))
        if name == "directed":
            return float(special.ndtr(self.norm + special.ndtri(alpha)))
        drift = self.drift()
        place, law = (0, wiener.ks) if name == "ks" else (1, wiener.cvm)
        values = wiener.simulate(
            lambda path: _core.statistics(path + drift)[place], drift.ndim, size=_PATHS, rng=0
        )
        return float(np.mean(values > law(drift.ndim).isf(alpha)))

    def _density_ratio(self, logits: Array) -> Array:
        return np.square(1 + self._h(logits) / 2)

    @functools.cached_property
    def _largest_ratio(self) -> float:
        pilot = self.copula.internal.sample_logits(_PILOT, np.random.default_rng(0))
        return float(self._density_ratio(pilot).max())

    def rvs(self, size: int, rng: Seed = None) -> Array:
        """A sample (size, d) from the density c (1 + h / (2√n))², by rejection.

        The ratio is capped at the largest that 20,000 rows of the null have.
        """
        size = arguments.integer("size", size, 0)
        return special.expit(self.sample_logits(size, np.random.default_rng(rng)).T)

    def sample_logits(self, size: int, generator: np.random.Generator) -> Array:
        """The same as logits, of shape (d, size)."""
        kept = np.empty((self.copula.dim, 0))
        while kept.shape[1] < size:
            logits = self.copula.internal.sample_logits(4 * size, generator)
            chances = self._density_ratio(logits) / self._largest_ratio
            kept = np.c_[kept, logits[:, generator.random(chances.size) < chances]]
        return np.ascontiguousarray(kept[:, :size])

    def sample_size(self, power: float = 0.8, alpha: float = 0.05) -> int:
        """The rows that the directed test needs to reach this power."""
        alpha = arguments.between("alpha", alpha, 0, 1)
        needed = special.ndtri(arguments.between("power", power, alpha, 1)) - special.ndtri(alpha)
        return math.ceil((needed / self._h.norm) ** 2)

    def drift(self, delta: float = DEFAULT_DELTA, grid: int | None = None) -> Array:
        """S(u), the limit of W_n's mean, on the grid of :func:`transform`."""
        if self._scores is None:
            raise ValueError('the drift of W_n needs parametric margins, such as margins="norm"')
        grid = arguments.grid_size(self.copula.dim, grid)
        return math.sqrt(self.n) * drift_of(
            self._scores, self._h, arguments.delta_value(delta), grid
        )

    def g(self, delta: float = DEFAULT_DELTA, grid: int | None = None) -> Array:
        """The paper's g, which is h after the transform, at the middle of each cell of the grid.

        It is the cell's mean of g √c over √c there, so it is rough where c changes fast.
        """
        drift = self.drift(delta, grid)
        width = 1 - 2 * delta
        density = self.copula.pdf(delta + width * middles_of(drift.ndim, len(drift)))
        means = increments_of(drift) * drift.size
        return (means / np.sqrt(density * width**drift.ndim)).reshape(drift.shape)

    def g_norm(self, delta: float = DEFAULT_DELTA, grid: int | None = None) -> float:
        """‖g‖ as far as the grid resolves it. It rises to ‖h‖ as δ → 0 and the grid is refined."""
        increments = increments_of(self.drift(delta, grid))
        return float(np.linalg.norm(increments)) * math.sqrt(increments.size)
