"""A copula known only by its density: its scores and masses by quadrature, and its samples."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._util.parameters import Parameter
from .._util.scales import blocks, log_jacobian, logit_of_normal, normal_score
from .._util.types import Array, Indices
from . import _integrals
from ._integrals import normal_lattice, normal_sobol
from ._kernel import Kernel
from ._model import CopulaModel
from .t import StudentTModel

SCORE_NOISE = 1e-6
REACH = 27.0  # past this logit, 1 - u has too few digits left
_LOGIT_STEP = 1e-3
_PARAMETER_STEP = 1e-4
_FLOOR = -700.0


class NumericKernel:
    """Scores by finite differences, and conditional laws by quadrature."""

    def __init__(
        self,
        logpdf: Callable[..., Array],
        parameters: Sequence[Parameter],
        values: Sequence[float],
        scored: Sequence[int],
        flips: Sequence[bool],
    ) -> None:
        self._logpdf = logpdf
        self._parameters = parameters
        self._values = values
        self._scored = scored
        self._signs = np.where(flips, -1.0, 1.0)[:, None]
        self._turned = flips[0] != flips[1]

    def _points(self, logit: Array) -> Array:
        return special.expit(self._signs * logit.clip(-REACH, REACH))

    def _call(self, points: Array, values: Sequence[float]) -> Array:
        u = (points[::-1] if self._turned else points).T
        with np.errstate(all="ignore"):
            result = np.asarray(self._logpdf(u, *values), dtype=float)
        if result.shape != (len(u),):
            raise ValueError(
                f"logpdf must return one value for each row of u: it gave shape {result.shape} "
                f"for u of shape {u.shape}"
            )
        if not np.all(result < np.inf):
            bad = np.flatnonzero(~(result < np.inf))[0]
            raise FloatingPointError(
                f"logpdf gave {result[bad]} at u = {u[bad].tolist()} with parameters "
                f"{list(values)}; write it in logs so that it cannot overflow, or narrow the bounds"
            )
        return np.maximum(result, _FLOOR)

    def log_density(self, logit: Array) -> Array:
        return self._call(self._points(logit), self._values)

    def _by_parameter(self, points: Array, centre: Array, index: int) -> Array:
        parameter = self._parameters[index]
        value = self._values[index]
        step = _PARAMETER_STEP * parameter.link.slope(value)

        def moved(steps: int) -> Array:
            values = list(self._values)
            values[index] += steps * step
            return self._call(points, values)

        low, high = parameter.search
        if low <= value - step and value + step <= high:
            return (moved(1) - moved(-1)) / (2 * step)
        side = 1 if value - step < low else -1
        return side * (4 * moved(side) - moved(2 * side) - 3 * centre) / (2 * step)

    def _by_logit(self, logit: Array, points: Array, axis: int) -> Array:
        inside = self._signs[axis] * logit[axis].clip(-REACH, REACH)
        above = points.copy()
        below = points.copy()
        above[axis] = special.expit(inside + _LOGIT_STEP)
        below[axis] = special.expit(inside - _LOGIT_STEP)
        # Dividing by the step that rounding really left keeps the upper tail accurate.
        span = special.logit(above[axis]) - special.logit(below[axis])
        slope = (self._call(above, self._values) - self._call(below, self._values)) / span
        return np.where(np.abs(logit[axis]) > REACH, 0, self._signs[axis] * slope)

    def evaluate(
        self, logit: Array, axis: NDArray[np.intc] | None = None, terms: Array | None = None
    ) -> Array:
        points = self._points(logit)
        rows = [self._call(points, self._values)]
        rows += [self._by_parameter(points, rows[0], index) for index in self._scored]
        if axis is not None and terms is not None:
            slopes = {j: self._by_logit(logit, points, j) for j in set(axis.tolist())}
            rows += [
                of_the_margin + shift * slopes[j]
                for j, shift, of_the_margin in zip(axis, *terms, strict=True)
            ]
        return np.array(rows)

    def _conditional(self, first: Array, second: Array) -> Array:
        """The logit of C(v | u), from whichever tail of v is nearer."""
        side = np.where(second > 0, -1.0, 1.0)

        def density(x: Array, point: Indices) -> Array:
            return np.exp(self.log_density(np.stack([first[point], side[point] * x])))

        upper = side * second
        lower = _integrals.lower_limit(np.stack([first.clip(-REACH, REACH), upper])) + 12
        tail = _integrals.integral_below(density, upper, lower, 1e-8)
        return side * special.logit(tail.clip(1e-300, 1 - 1e-16))

    def cdf(self, logit: Array) -> Array:
        def conditional(first: Array, point: Indices) -> Array:
            # Away from the far tails, where the user's formula has the fewest digits.
            return special.expit(self._conditional(first.clip(-18, 18), logit[1, point]))

        capped = logit.clip(None, REACH)
        lower = _integrals.lower_limit(capped) + 12
        return _integrals.integral_below(conditional, capped[0], lower, 1e-7)

    def log_mass(self, lower: Array, upper: Array) -> Array:
        """The boxes' log-masses by a fixed product rule, which is smooth enough for a search."""
        kinds = (lower < upper).T @ [1, 2]
        log_masses = np.empty(lower.shape[1])
        for kind in np.unique(kinds):
            rows = np.flatnonzero(kinds == kind)
            for part in (rows[block] for block in blocks(rows.size, 128)):
                (x, log_dx), (y, log_dy) = map(
                    _integrals.interval_rule, lower[:, part], upper[:, part]
                )
                points = np.array(np.broadcast_arrays(x[:, :, None], y[:, None]))
                log_c = self.log_density(points.reshape(2, -1)).reshape(points.shape[1:])
                log_masses[part] = special.logsumexp(
                    log_c + log_dx[:, :, None] + log_dy[:, None], axis=(1, 2)
                )
        return log_masses

    def rosenblatt(self, logit: Array, inverse: bool) -> Array:
        if len(logit) > 2:
            raise ValueError("a family given by its density has conditional laws only for dim=2")
        first, goal = logit
        if not inverse:
            return np.stack([first, self._conditional(first, goal)])
        low = np.full_like(goal, -REACH)
        high = np.full_like(goal, REACH)
        x = np.zeros_like(goal)
        active = np.arange(goal.size)
        for _ in range(80):
            at = x[active]
            reached = self._conditional(first[active], at)
            miss = reached - goal[active]
            low[active] = np.where(miss < 0, at, low[active])
            high[active] = np.where(miss < 0, high[active], at)
            log_slope = self.log_density(np.stack([first[active], at])) + log_jacobian(at)
            newton = at - miss * np.exp(np.minimum(log_jacobian(reached) - log_slope, 50))
            inside = (newton >= low[active]) & (newton <= high[active])
            x[active] = np.where(inside, newton, (low[active] + high[active]) / 2)
            active = active[np.abs(x[active] - at) > 1e-7]
            if not active.size:
                break
        return np.stack([first, x])


_DF = 4.0
_UNIFORM_SHARE = 0.2  # of the sampler's proposals; bounds the ratio away from the t's ridge
_MAX_RATIO = 2e4


class Proposal:
    def __init__(self, kernel: Kernel, dim: int) -> None:
        self._kernel = kernel
        self._dim = dim
        if dim == 2:
            scores, weights = normal_lattice(0.12, 5.5)
        else:
            scores = next(normal_sobol(dim, 2**14, 2**14))
            weights = np.full(2**14, 2.0**-14)
        self.correlation = np.eye(dim)
        for _ in range(3 if dim == 2 else 5):
            # A little wider than the target, so that the weights stay bounded.
            self._near = StudentTModel(0.97 * self.correlation + 0.03 * np.eye(dim), _DF)
            logit, ratio = self.nodes(scores)
            covariance = np.cov(normal_score(logit), aweights=weights * ratio + 1e-300, ddof=0)
            self.correlation = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
        mass = weights * ratio
        centred = np.tanh(logit / 2)
        moments = np.r_[mass.sum() - 1, centred @ mass, 3 * centred**2 @ mass - 1]
        noise = 0.0 if dim == 2 else 5 * np.sqrt(mass @ mass)
        if not np.abs(moments).max() < 0.03 + noise:
            raise ValueError(
                f"logpdf is not a copula's log-density: it integrates to {mass.sum():.3f}, "
                "and must "
                "integrate to 1 with uniform margins. Check the formula and the bounds; "
                "a correct density can also be too peaked to integrate."
            )
        self._bound = 1.2 * float(self._sampling_ratio(logit)[weights > 1e-8].max())

    def nodes(self, scores: Array) -> tuple[Array, Array]:
        logit = self._near.cubature_nodes(scores)[0].clip(-27, 27)
        log_ratio = self._kernel.log_density(logit) - self._near.make_kernel().log_density(logit)
        return logit, np.exp(log_ratio)

    def _sampling_ratio(self, logit: Array) -> Array:
        mixture = _UNIFORM_SHARE + (1 - _UNIFORM_SHARE) * np.exp(
            self._near.make_kernel().log_density(logit)
        )
        return np.exp(self._kernel.log_density(logit)) / mixture

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Rejection sampling. A ratio above the bound raises it and starts the sample afresh."""
        kept = np.empty((self._dim, 0))
        bound = self._bound
        while kept.shape[1] < size:
            if bound > _MAX_RATIO:
                raise ValueError(
                    "this density is too peaked to sample from its formula alone; "
                    "give Custom a sampler"
                )
            count = min(int(1.1 * bound * (size - kept.shape[1])) + 50, 200_000)
            logit = self._near.sample_logits(count, rng)
            uniform = rng.random(count) < _UNIFORM_SHARE
            logit[:, uniform] = rng.logistic(size=(self._dim, uniform.sum()))
            ratio = self._sampling_ratio(logit)
            if ratio.max() > bound:
                kept = kept[:, :0]
                bound = 1.2 * ratio.max()
            else:
                kept = np.c_[kept, logit[:, rng.random(count) * bound < ratio]]
        return np.ascontiguousarray(kept[:, :size])


@functools.lru_cache(maxsize=32)
def proposal_of(copula: CopulaModel) -> Proposal:
    return Proposal(copula.make_kernel(), copula.dim)


#: The edges of cells, in normal scores. The cdf's error is then about 1e-5 up to τ = 0.8.
_EDGES = np.linspace(-5, 5, 201)


def cdf_by_a_lattice(kernel: Kernel, logits: Array) -> Array:
    """A pair's cdf at many points for the price of one, by the midpoint rule and a spline."""
    from scipy import interpolate  # slow to import, and only needed here

    middles = (_EDGES[1:] + _EDGES[:-1]) / 2
    weights = np.exp(-(middles**2) / 2)
    nodes = np.array(np.meshgrid(*[logit_of_normal(middles)] * 2, indexing="ij")).reshape(2, -1)
    mass = np.exp(kernel.log_density(nodes)).reshape(middles.size, -1) * np.outer(weights, weights)
    below = np.pad(mass.cumsum(axis=0).cumsum(axis=1) / mass.sum(), (1, 0))
    spline = interpolate.RectBivariateSpline(_EDGES, _EDGES, below)
    return spline.ev(*normal_score(logits).clip(_EDGES[0], _EDGES[-1])).clip(0, 1)
