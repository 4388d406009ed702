"""The tests of the literature. Each is a statistic of the ranks, with a bootstrap."""

from __future__ import annotations

import functools
import math
from typing import ClassVar

import numpy as np
from scipy import special

from .. import _core
from .._data.ranks import highest_logits
from .._data.sample import Sample
from .._fit.bulk import can_refit_in_bulk, refitted_in_bulk
from .._fit.equations import STEP, jacobian
from .._fit.exact_equations import rank_equations
from .._fit.fitted import Fitted
from .._util import parallel
from .._util.parameters import Parameter
from .._util.types import Array, Seed
from ..families._cdf import cdf, is_simulated, kendall_law
from ..families._model import CopulaModel
from .procedure import Bulk, Evidence, Observation, Procedure

#: A simulated cdf moves in small jumps, which a wide step averages over.
_WIDE_STEP = 0.05


def _slopes_in_the_columns(logits: Array) -> Array:
    """The empirical copula's partial derivatives at each row, by differences over 2 / √n."""
    dim, n = logits.shape
    u = special.expit(logits)
    reach = 1 / math.sqrt(n)
    slopes = np.empty(u.shape)
    for j in range(dim):
        low = np.maximum(u[j] - reach, 0)
        high = np.minimum(u[j] + reach, 1)
        points = np.tile(u, 2)
        points[j] = np.concatenate([low, high])
        below, above = _core.empirical_cdf(u, points).reshape(2, n)
        slopes[j] = (above - below) / (high - low)
    return slopes.clip(0, 1)


def _slopes_in_the_estimates(fit: Fitted) -> Array:
    def at(values: list[float]) -> Array:
        return cdf(fit.family.with_estimates(values), fit.logits, fit.n)

    step = _WIDE_STEP if is_simulated(fit.copula) else STEP
    return jacobian(at, fit.likelihood.parameters, fit.model.estimates, step).T


def multiplier_replicates(fit: Fitted, count: int, rng: Seed) -> Array:
    """Multiplier replicates of Sn for a fit on ranks (Kojadinovic, Yan and Holmes, 2011)."""
    slopes = influence = np.empty((0, fit.n))
    if fit.model.estimates:
        estimator = "mpl" if fit.estimator == "given" else fit.estimator
        influence = rank_equations(fit.sample, fit.model, estimator).working_influence()
        slopes = _slopes_in_the_estimates(fit)
    parts = (fit.logits, _slopes_in_the_columns(fit.logits), slopes, influence)
    columns, by_column, by_estimate, influence = map(np.ascontiguousarray, parts)
    seed = parallel.entropy(rng)[0]
    return _core.sn_multipliers(columns, by_column, by_estimate, influence, seed, count)


#: Beyond this the bulk saves little, and workers can share out single replicates.
_MOST_ROWS_IN_BULK = 2000


class Classical(Procedure):
    def measure(self, family: CopulaModel, copula: CopulaModel, logits: Array) -> float:
        """The statistic of these ranks, for this member of the family."""
        raise NotImplementedError

    def ranks_of(self, sample: Sample) -> Array:
        return sample.ranks.logits

    def observe(self, evidence: Evidence) -> Observation:
        fit = evidence.fit
        return Observation(self.measure(fit.family, fit.copula, self.ranks_of(fit.sample)))

    def bulk_replicates(self, evidence: Evidence) -> Bulk | None:
        fit = evidence.fit
        is_worth_it = fit.n <= _MOST_ROWS_IN_BULK and can_refit_in_bulk(fit)
        return functools.partial(self._in_bulk, fit) if is_worth_it else None

    def _in_bulk(self, fit: Fitted, count: int, rng: np.random.Generator) -> list[float | Array]:
        def outcome(logits: Array, values: list[float] | None) -> float | Array:
            if values is None:
                return logits
            try:
                return self.measure(fit.family, fit.family.with_estimates(values), logits)
            except (ValueError, FloatingPointError):
                return logits  # it is tried again alone, and counted if it fails

        return [outcome(*replicate) for replicate in refitted_in_bulk(fit, count, rng)]


class Sn(Classical):
    """The distance between the empirical copula and the fitted one."""

    name = "sn"
    title = "Cramér–von Mises test Sn"
    has_multipliers = True

    def ranks_of(self, sample: Sample) -> Array:
        # The empirical copula counts the whole of a tie, so the model must too (Kojadinovic, 2017).
        return highest_logits(sample.ranks)

    def measure(self, family: CopulaModel, copula: CopulaModel, logits: Array) -> float:
        return _core.sn(logits, cdf(copula, logits, logits.shape[1]))

    def multiplier_replicates(self, evidence: Evidence, count: int, rng: Seed) -> Array:
        return multiplier_replicates(evidence.fit, count, rng)


class SnB(Classical):
    """The distance from independence after the Rosenblatt transform."""

    name = "snb"
    title = "Rosenblatt test SnB"

    def measure(self, family: CopulaModel, copula: CopulaModel, logits: Array) -> float:
        return _core.snb(copula.make_kernel().rosenblatt(logits, False))


class Kendall(Classical):
    """The Cramér–von Mises distance of Kendall's process (Genest, Quessy and Rémillard, 2006)."""

    name = "kendall"
    title = "Test of Kendall's process"

    def measure(self, family: CopulaModel, copula: CopulaModel, logits: Array) -> float:
        return _core.kendall_distance(logits, *kendall_law(copula, logits.shape[1]))


_STEP = 1e-4


def _ends_of_a_step(parameter: Parameter, value: float) -> tuple[float, float]:
    """About the value, or on one side of it at an end of its range."""
    step = _STEP * min(max(abs(value), 1), abs(parameter.link.slope(value)))
    return parameter.clipped(value - step), parameter.clipped(value + step)


class OnInformation(Classical):
    is_ratio: ClassVar[bool]
    most_parameters: ClassVar[int]

    def check(self, evidence: Evidence, method: str) -> None:
        count = len(evidence.fit.family.free_indices)
        if not 0 < count <= self.most_parameters:
            raise ValueError(
                f"the {self.name} test needs 1 to {self.most_parameters} free parameters in the "
                f'copula, and this one has {count}; use the default test, or statistic="sn"'
            )
        super().check(evidence, method)

    def measure(self, family: CopulaModel, copula: CopulaModel, logits: Array) -> float:
        free = family.free_indices
        estimates = [copula.known_values[index] for index in free]

        def scores(place: int, value: float) -> Array:
            moved = family.with_estimates([*estimates[:place], value, *estimates[place + 1 :]])
            return moved.make_kernel(free).evaluate(logits)[1:]

        hessians = np.empty((len(free), len(free), logits.shape[1]))
        for place, index in enumerate(free):
            low, high = _ends_of_a_step(family.parameters[index], estimates[place])
            hessians[place] = (scores(place, high) - scores(place, low)) / (high - low)
        rows = copula.make_kernel(free).evaluate(logits)
        try:
            return _core.information_test(rows, hessians, self.is_ratio)
        except FloatingPointError:
            raise ValueError(
                f"the information of {copula!r} is singular on this data, so the {self.name} test "
                "has no value; use the default test"
            ) from None


class White(OnInformation):
    """White's information matrix test, as Huang and Prokhorov (2014) apply it to copulas."""

    name = "white"
    title = "White's information matrix test"
    is_ratio = False
    most_parameters = 7  # a t copula of four columns, whose matrix already has 28 entries


class Pios(OnInformation):
    """The pseudo in-and-out-of-sample test, in its information ratio form, which refits nothing."""

    name = "pios"
    title = "PIOS test"
    is_ratio = True
    most_parameters = 46  # a t copula of ten columns
