"""Maximum likelihood within bounds: a compiled quasi-Newton climb, and SciPy if that stalls."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import numpy as np
import scipy

from .. import _core
from .._util.types import Array
from ..exceptions import FitError
from ..families._composed import Composed
from .correlations import ProfileLikelihood, count_if_many
from .likelihood import Climbable, Likelihood

#: The rows on which a large sample's peak is first sought. A composed copula takes many slow steps.
_SUBSAMPLE = 20_000
_SUBSAMPLE_IF_COMPOSED = 500
#: A simplex search takes minutes over more parameters than this, and then seldom settles.
_MOST_FOR_A_SIMPLEX = 12
_FLAT = 1e-3  # in log-likelihood


class _Search:
    def __init__(self, likelihood: Climbable) -> None:
        self.likelihood = likelihood
        self.parameters = likelihood.parameters
        self.failure: Exception | None = None

    def values(self, point: Array) -> list[float]:
        return [p.value_at(w) for p, w in zip(self.parameters, point.tolist(), strict=True)]

    def clipped(self, values: Sequence[float]) -> list[float]:
        return [p.clipped(v) for p, v in zip(self.parameters, values, strict=True)]

    def at(
        self, values: Sequence[float], with_information: bool = False
    ) -> tuple[float, Array | None, Array | None]:
        try:
            result = self.likelihood.totals(values, with_information)
            if math.isfinite(result[0] + sum(result[1].tolist())):
                return result
        except (FloatingPointError, _core.DomainError) as error:
            self.failure = error
        return -math.inf, None, None

    def climb(self, starts: Sequence[Sequence[float]]) -> tuple[list[float], float, bool]:
        """The best values reached from any of these, their height, and whether it is a maximum."""
        objective = self.likelihood.fused() or _core.Objective(self.parameters, self.at)
        climbs = (objective.climb(start, self.likelihood.n) for start in starts)
        return max(
            climbs, key=lambda climb: climb[1] + 1e-4 * climb[2], default=([], -math.inf, False)
        )

    def is_near_the_top(self, values: Sequence[float]) -> bool:
        _, gradient, information = self.at(values, True)
        if gradient is None or information is None:
            return False
        inside = np.array(
            [p.search[0] < v < p.search[1] for p, v in zip(self.parameters, values, strict=True)]
        )
        step = np.linalg.lstsq(information[np.ix_(inside, inside)], gradient[inside], rcond=None)[0]
        return bool(step @ gradient[inside] < _FLAT)

    def rescue(self, values: list[float]) -> tuple[list[float], float, bool]:
        """Search by Nelder and Mead's simplex, which copes with kinks and long flat valleys."""
        point = [p.link.forward(v) for p, v in zip(self.parameters, values, strict=True)]
        options = {
            "xatol": 1e-5,
            "fatol": 1e-7,
            "maxfev": 600 * len(point),
            "adaptive": len(point) > 2,
        }
        # SciPy reflects the simplex in a bound, which overflows at one that stands for no bound.
        bounds = np.clip([p.bounds for p in self.parameters], -1e300, 1e300)
        result = scipy.optimize.minimize(
            lambda w: -self.at(self.values(w))[0],
            point,
            method="Nelder-Mead",
            bounds=bounds,
            options=options,
        )
        spread = np.ptp(result.final_simplex[1])
        return self.values(result.x), -float(result.fun), bool(spread < 1e-4)


def maximize(
    likelihood: Likelihood, starts: Sequence[Sequence[float]], what: str
) -> tuple[list[float], float]:
    """The estimates and their log-likelihood. ``what`` names the model in an error."""
    size = _SUBSAMPLE_IF_COMPOSED if isinstance(likelihood.family, Composed) else _SUBSAMPLE
    if likelihood.n > 4 * size:
        rows = likelihood.columns
        if size < _SUBSAMPLE:  # the peak that it finds must not hang on the order of the rows
            rows = rows[:, np.lexsort(rows)]
        sample = np.ascontiguousarray(rows[:, :: likelihood.n // size])
        with contextlib.suppress(FitError):
            rough = maximize(likelihood.on(sample), starts, what)[0]
            return _best_of(likelihood, [rough], what)
    return _best_of(likelihood, starts, what)


def _best_of(
    likelihood: Likelihood, starts: Sequence[Sequence[float]], what: str
) -> tuple[list[float], float]:
    if starts and (count := count_if_many(likelihood)):
        profile = ProfileLikelihood(likelihood, starts[0])
        others, value = climbed(profile, [starts[0][count:]], what)
        values = profile.completed(others)
    else:
        values, value = climbed(likelihood, starts, what)
    _refuse_a_singular_limit(likelihood, values, value, what)
    return values, value


def _refuse_a_singular_limit(
    likelihood: Likelihood, values: list[float], height: float, what: str
) -> None:
    family = likelihood.family
    for limit in family.singular_limits(family.with_estimates(values)) if family else []:
        at_the_limit = np.take(limit.known_values, family.free_indices).tolist() if family else []
        at_limit = [*at_the_limit, *values[len(at_the_limit) :]]
        if at_limit == values or _Search(likelihood).at(at_limit)[0] > height - _FLAT:
            raise FitError(
                f"the likelihood of {what} has no maximum: it keeps rising toward a copula with no "
                "density, since many rows lie on one curve, as rows with equal ranks do. Use more "
                'rows, another family or estimator="itau"'
            )


def climbed(
    likelihood: Climbable,
    starts: Sequence[Sequence[float]],
    what: str,
) -> tuple[list[float], float]:
    search = _Search(likelihood)
    if len(starts) > 3:
        starts = sorted(starts, key=lambda start: -search.at(search.clipped(start))[0])[:2]
    if likelihood.parameters:
        values, value, settled = search.climb(starts)
    else:
        values = []
        value = search.at([])[0]
        settled = True
    if value == -math.inf:
        cause = f" ({search.failure})" if search.failure else ""
        raise FitError(
            f"{what} could not be fitted: its likelihood is zero or undefined on this data{cause}. "
            "Check the fixed parameters and look for extreme outliers."
        )
    if not settled and len(values) <= _MOST_FOR_A_SIMPLEX:
        values, value, settled = search.rescue(values)
    elif not settled:
        settled = search.is_near_the_top(values)  # rounding can stop a line search just short
    if not settled:
        raise FitError(
            f"the fit of {what} did not converge; fix a parameter, or try another estimator, "
            'another family or margins="ranks"'
        )
    return values, value
