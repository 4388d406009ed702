"""One column's parametric model."""

from __future__ import annotations

import copy
import difflib
import math
import pkgutil
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import scipy

from .. import _core
from .._data.sample import Sample
from .._util import arguments
from .._util.caching import cached_property
from .._util.parameters import Link, Log, Parameter
from .._util.scales import LOGIT_LIMIT, blocks, log_jacobian
from .._util.storage import Fields, public
from .._util.types import Array
from ._column import ColumnModel
from ._laws import LAWS, Beta, Law, Normal
from ._scale import ByLaw, Scale
from ._scipy_law import SciPyLaw, shape_names

_ALIASES = {
    "normal": "norm",
    "lognormal": "lognorm",
    "exponential": "expon",
    "weibull": "weibull_min",
}
_MOVING_END_IS_REGULAR = ("genpareto", "genextreme")


def distribution_of(name: Any) -> Any:
    if not isinstance(name, str):
        return name
    found = getattr(scipy.stats, _ALIASES.get(name.lower(), name.lower()), None)
    if isinstance(found, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        return found
    known = [
        n
        for n in dir(scipy.stats)
        if isinstance(getattr(scipy.stats, n), scipy.stats.rv_continuous)
    ]
    close = difflib.get_close_matches(name.lower(), [*known, "ranks", "auto"], n=1)
    raise ValueError(
        f'margins: SciPy has no distribution {name!r}; use a name such as "norm", '
        'or "auto" or "ranks".' + (f" Did you mean {close[0]!r}?" if close else "")
    )


@public
class Margin(ColumnModel):
    """A SciPy distribution, with any of its parameters fixed.

    ``Margin("gamma", a=2)`` estimates the scale alone. A law with an end to its support keeps
    ``loc`` at 0 unless it is given, and one with two ends keeps ``scale`` at 1: the theory does
    not allow an end to be estimated. Of the discrete laws, ``poisson``, ``nbinom``, ``geom`` and
    ``binom`` with a given ``n`` can be estimated, and any can be known.
    """

    _internal = """
        atoms cdf_logits cell_logits cells_of check fill_terms fixed_support free_indices
        free_parameters
        frozen in_words is_discrete is_plain_normal known_at law log_density logits_of observed
        of_frozen parameter_names quantile_at scale score_units starting_values terms_at
        with_estimates
    """

    def __init__(self, distribution: Any, **fixed: float | None) -> None:
        distribution = distribution_of(distribution)
        if isinstance(distribution, scipy.stats.rv_discrete):
            # Users name every law through this class, and that subclass imports this module.
            self.__class__ = pkgutil.resolve_name("copgof.margins._discrete:DiscreteMargin")
            type(self).__init__(self, distribution, **fixed)
            return
        if not isinstance(distribution, scipy.stats.rv_continuous):
            raise TypeError(
                "margins must be SciPy names, SciPy distributions such as stats.norm, "
                f'frozen ones, Margins, "auto" or "ranks", not {distribution!r}'
            )
        self.distribution, self.name = distribution, str(distribution.name)
        self.parameter_names = (*shape_names(distribution), "loc", "scale")
        self._check_names(fixed)
        given = {
            k: arguments.real(f"{self.name}'s {k}", v) for k, v in fixed.items() if v is not None
        }
        stock = type(distribution) is type(getattr(scipy.stats, self.name, None))
        self._identity = self.name if stock else distribution
        self.law: Law = (
            LAWS[self.name] if stock and self.name in LAWS else SciPyLaw(distribution, given)
        )
        self._hold_the_ends(given, [name for name, value in fixed.items() if value is None])
        self._values = tuple(given.get(name) for name in self.parameter_names)
        self.free_indices = tuple(i for i, value in enumerate(self._values) if value is None)
        self.is_plain_normal = isinstance(self.law, Normal) and len(self.free_indices) == 2

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.parameter_names:
                raise TypeError(
                    f"{self.name} has no parameter {name!r}; it has {self.parameter_names}"
                )

    def _hold_the_ends(self, given: dict[str, float], freed: Sequence[str]) -> None:
        """Fix what would move an end of the support, or refuse."""
        free = [p for p in self.law.shapes if p.name not in given]
        # Scattered values of the free shapes show whether the support depends on them.
        trials = [
            given | {p.name: p.clipped(p.link.inverse(w)) for p, w in zip(free, row, strict=True)}
            for row in np.random.default_rng(0).uniform(-1.5, 1.5, (24, len(free)))
        ]
        shapes = [[trial[p.name] for trial in trials] for p in self.law.shapes]
        with np.errstate(all="ignore"):
            ends = np.array(np.broadcast_arrays(*self.distribution.support(*shapes))).reshape(2, -1)
        ends = ends[:, ~np.isnan(ends).any(axis=0)]
        if not (
            ends.size and np.isfinite(list(given.values())).all() and given.get("scale", 1) > 0
        ):
            raise ValueError(f"margins: {given} are not valid parameters of {self.name}")
        moving = []
        if self.name in _MOVING_END_IS_REGULAR:
            ends = np.array([[0 if self.name == "genpareto" else -np.inf], [np.inf]])
        elif np.any(ends != ends[:, :1]):
            moving = [p.name for p in free]
        finite = ends[np.isfinite(ends[:, 0]), 0]
        by_default = ["loc"] if finite.size else []
        if finite.size == 2 and self.law.shapes:
            by_default = ["loc", "scale"]
        elif finite.size == 2 and "scale" not in given:
            by_default = []
        for name in by_default:
            if name not in freed:
                given.setdefault(name, float(name == "scale"))
        held = ["loc", "scale"] if finite.any() else ["loc"] if finite.size else []
        moving += [name for name in held if name not in given]
        if moving:
            raise ValueError(
                f"margins: estimating {' and '.join(moving)} of {self.name} moves an end of its "
                f"support, and there the test's theory fails. Fix it, as in Margin({self.name!r}, "
                f'{moving[-1]}=...), pass a frozen distribution, or use margins="ranks".'
            )
        self._fixed_ends = ends[:, 0].tolist()

    @classmethod
    def of_frozen(cls, frozen: Any) -> Margin:
        names = (*shape_names(frozen.dist), "loc", "scale")
        given = {
            "loc": 0.0,
            **({} if isinstance(frozen.dist, scipy.stats.rv_discrete) else {"scale": 1.0}),
            **dict(zip(names, frozen.args, strict=False)),
            **frozen.kwds,
        }
        scalars: dict[str, Any] = {name: np.asarray(value)[()] for name, value in given.items()}
        return cls(frozen.dist, **scalars)

    @property
    def params(self) -> dict[str, float | None]:
        """Each parameter's value under SciPy's name, or ``None`` where it is to be estimated."""
        return dict(zip(self.parameter_names, self._values, strict=True))

    def __repr__(self) -> str:
        fixed = "".join(f", {k}={v:.6g}" for k, v in self.params.items() if v is not None)
        return f"Margin({self.name!r}{fixed})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Margin) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return self._identity, self._values

    def stored_fields(self) -> Fields:
        return {"distribution": self._identity, "params": self.params}

    def _restore(self, fields: Fields) -> None:
        vars(self).clear()
        Margin.__init__(self, fields["distribution"], **fields["params"])

    @property
    def in_words(self) -> str:
        return self.name if self.free_indices else f"known {self.name}"

    def logits_of(self, sample: Sample, column: int, values: Sequence[float]) -> Array:
        *shapes, loc, scale = values
        x, logit = sample.columns[column], np.empty(sample.n)
        for part in blocks(x.size):
            with np.errstate(divide="ignore", over="ignore"):
                logit[part] = self.law.logit((x[part] - loc) / scale, *shapes)
        return logit.clip(-LOGIT_LIMIT, LOGIT_LIMIT, out=logit)

    def cells_of(self, sample: Sample, column: int, values: Sequence[float]) -> tuple[Array, Array]:
        return self.cell_logits(values, *sample.ends(column))

    def cell_logits(
        self, values: Sequence[float], lower: Array, upper: Array
    ) -> tuple[Array, Array]:
        low, high = self.cdf_logits(values, np.concatenate([lower, upper])).reshape(2, -1)
        return low, high

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        """At any x, inside the support or not."""
        *shapes, loc, scale = values
        moves = self.name in _MOVING_END_IS_REGULAR
        low, high = self.distribution.support(*values) if moves else self._support
        logit, inside = np.where(x <= low, -LOGIT_LIMIT, LOGIT_LIMIT), (low < x) & (x < high)
        with np.errstate(all="ignore"):
            logit[inside] = self.law.logit((x[inside] - loc) / scale, *shapes)
        return logit.clip(-LOGIT_LIMIT, LOGIT_LIMIT)

    @cached_property
    def _support(self) -> tuple[float, float]:
        return self.fixed_support()

    def log_density(self, values: Sequence[float], x: Array) -> Array:
        *shapes, loc, scale = values
        with np.errstate(all="ignore"):
            return self.law.density((x - loc) / scale, *shapes)[0] - math.log(scale)

    def atoms(self, values: Sequence[float]) -> tuple[Array, Array] | None:
        """The cells that this margin always reports whole, as logits."""
        return None

    def check(self, values: Sequence[float]) -> None:
        """Raise ValueError unless they are valid."""
        Margin(self.distribution, **dict(zip(self.parameter_names, values, strict=True)))

    def known_at(self, values: Sequence[float]) -> Margin:
        known = copy.copy(self)
        vars(known).update(_values=tuple(values), free_indices=(), is_plain_normal=False)
        return known

    def __copy__(self) -> Margin:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def observed(self, values: Sequence[float], logit: Array, ties: np.ndarray | None) -> Array:
        return self.quantile_at(values, logit)

    def scale(self, sample: Sample, column: int, values: Sequence[float]) -> Scale:
        return ByLaw(sample.label(column), self, values)

    def frozen(self, values: Sequence[float]) -> Any:
        """The SciPy distribution with these values of the parameters."""
        return self.distribution(*values[:-2], loc=values[-2], scale=values[-1])

    def fixed_support(self) -> tuple[float, float]:
        """The ends that no estimate can move."""
        *shapes, loc, scale = self._values
        ends = self._fixed_ends if self.free_indices else self.distribution.support(*shapes)
        low, high = ((loc or 0.0) + (scale or 1.0) * float(end) for end in ends)
        return low, high

    def with_estimates(self, estimates: Sequence[float]) -> list[float]:
        given = iter(estimates)
        return [next(given) if value is None else value for value in self._values]

    def starting_values(self, x: Array) -> list[float]:
        """Every parameter's value, roughly estimated where it is free."""
        if not self.free_indices:
            return self.with_estimates([])
        loc, scale = self._values[-2:]
        shift, unit = loc or 0.0, scale or 1.0
        *shapes, rough_loc, rough_scale = self.law.start(
            (x - shift) / unit if self.name == "beta" else x - shift
        )
        rough = [*(p.clipped(v) for p, v in zip(self.law.shapes, shapes, strict=True))]
        rough += [shift + rough_loc, rough_scale]
        values = self.with_estimates([rough[i] for i in self.free_indices])
        # A fixed shape can leave data outside the support until the scale is large enough.
        for _ in range(60 * (self.name in _MOVING_END_IS_REGULAR and scale is None)):
            low, high = self.distribution.support(*values)
            if low < x.min() and x.max() < high:
                break
            values[-1] *= 1.5
        return values

    def free_parameters(self, near: Sequence[float]) -> list[Parameter]:
        """The free parameters, with location and scale measured from the values ``near``."""
        loc, scale = near[-2:]
        every = (
            *self.law.shapes,
            Parameter("loc", "(-inf, inf)", (-1e308, 1e308), Link(loc, scale)),
            Parameter("scale", "(0, inf)", (1e-30 * scale, 1e30 * scale), Log(0.0, scale)),
        )
        return [every[i] for i in self.free_indices]

    def score_units(self, values: Sequence[float]) -> list[float]:
        """How far each free parameter moves for a unit step in the coordinate of its score."""
        shapes = self.law.shapes
        return [
            shapes[i].link.slope(values[i]) if i < len(shapes) else values[-1]
            for i in self.free_indices
        ]

    def fill_terms(
        self, x: Array, values: Sequence[float], logit: Array, shift: Array, own: Array
    ) -> float:
        """Write the logits of x, and for each free parameter d logit and d log f.

        Returns the log-likelihood, and raises FloatingPointError if anything is not finite.
        """
        if self.is_plain_normal:
            return _core.normal_terms(x, values[0], values[1], logit, shift, own)
        *shapes, loc, scale = values
        with np.errstate(all="ignore"):
            z = (x - loc) / scale
            logit[:] = self.law.logit(z, *shapes)
            loglik = float(self._scores(z, logit, values, shift, own).sum()) - x.size * math.log(
                scale
            )
            if not math.isfinite(loglik + shift.sum() + own.sum()) or np.isnan(logit).any():
                raise FloatingPointError(f"the {self.name} density or its scores are not finite")
        return loglik

    def _scores(
        self, z: Array, logit: Array, values: Sequence[float], shift: Array, own: Array
    ) -> Array:
        shapes = values[:-2]
        log_density, slope = self.law.density(z, *shapes)
        by_z = np.exp(log_density - log_jacobian(logit))
        for row, (i, unit) in enumerate(
            zip(self.free_indices, self.score_units(values), strict=True)
        ):
            if i < len(shapes):
                shift[row] = unit * self.law.logit_by_shape(z, i, *shapes)
                own[row] = unit * self.law.density_by_shape(z, i, *shapes)
            elif i == len(shapes):
                shift[row], own[row] = -by_z, -slope
            else:
                shift[row], own[row] = -z * by_z, -1 - z * slope
        shift[:, np.abs(logit) >= LOGIT_LIMIT] = 0
        return log_density

    def terms_at(self, values: Sequence[float], logit: Array) -> Array:
        """d logit and d log f for each free parameter, at the quantiles with these logits."""
        terms = np.empty((2, len(self.free_indices), logit.size))
        if self.is_plain_normal:
            _core.normal_terms(self.law.quantile(logit), 0.0, 1.0, np.empty(logit.size), *terms)
        elif self.free_indices:
            with np.errstate(all="ignore"):
                z = self.law.quantile(logit, *values[:-2])
                self._scores(z, self.law.logit(z, *values[:-2]), values, *terms)
            if not np.isfinite(terms).all():
                raise FloatingPointError(
                    f"the {self.name} margin's scores are not finite in its tails; "
                    'use a larger delta, another margin or margins="ranks"'
                )
        return terms

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        z = self.law.quantile(logit, *values[:-2])
        if isinstance(self.law, Beta):
            z = np.where(z < 0, np.minimum(1 + z, 1 - 2**-53), z)
        return values[-2] + values[-1] * z
