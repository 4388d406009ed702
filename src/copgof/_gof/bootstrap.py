"""The parametric bootstrap: draw from the fit, refit, and compute the statistic again."""

from __future__ import annotations

import collections
from collections.abc import Callable

import numpy as np

from .._core import canonical_order
from .._data.filters import Filter
from .._data.sample import Sample
from .._fit.fitted import Fitted
from .._fit.fitting import refitter
from .._report.notes import Note
from .._report.report import LEVEL
from .._report.support import Kind
from .._util import parallel
from .._util.types import Array, Seed, Workers
from ..exceptions import FitError, collecting
from ..margins._column import RANKS
from ..margins._dataset import Dataset
from .doubts import filters_blur_the_tail
from .procedure import Bulk

_MOST_FAILED = 0.25
_BATCH = 25  # enough for a p-value below 5% to have been possible


def filters_to_repeat(fit: Fitted) -> list[Filter]:
    """The filters that each replicate runs again. They are slow, and matter only under a tight
    tail."""
    can_and_must = Kind.TAIL not in fit.kinds and filters_blur_the_tail(fit)
    return fit.sample.serial.filters_of(fit.columns) if can_and_must else []


class _Replicate:
    """Holds only what censoring and filters need, so that it is cheap to send to a worker."""

    def __init__(
        self, fit: Fitted, statistic: Callable[[Fitted], float], root: tuple[int, ...]
    ) -> None:
        self.n = fit.n
        self.statistic = statistic
        self.root = root
        self.observed = fit.replicator()
        self.refit = refitter(fit, fit.family.starting_at(fit.copula))
        self._filters = filters_to_repeat(fit)
        is_ranked = [bool(self._filters) and margin is RANKS for margin in fit.model.margins]
        self._ranked = {j: np.sort(fit.sample.columns[j]) for j in np.flatnonzero(is_ranked)}
        # Drawing the columns in an order set by their contents makes the p-value symmetric in them.
        order = canonical_order(fit.logits)
        arranged = fit.copula.with_column_order(order)
        self.copula, self.order = (arranged, order) if arranged else (fit.copula, sorted(order))

    def __call__(self, index: int) -> float | str:
        """The statistic, or why there is none."""
        logits = np.empty((self.copula.dim, self.n))
        rng = parallel.generator(self.root, index)
        logits[self.order] = self.copula.sample_logits(self.n, rng)
        return self.at(logits, rng)

    def _filtered(self, data: Dataset) -> Dataset:
        if not self._filters:
            return data
        innovations = data.sample.columns.copy()
        for j, in_order in self._ranked.items():
            innovations[j, innovations[j].argsort()] = in_order
        residuals = np.array(list(map(Filter.blurred, self._filters, innovations)))
        return Dataset(Sample(residuals), data.margins)

    def at(self, logits: Array, rng: np.random.Generator) -> float | str:
        try:
            with collecting():
                return self.statistic(self.refit(self._filtered(self.observed(logits, rng))))
        except (ValueError, FloatingPointError) as error:
            return str(error)


class Replicates:
    """They are kept, so that asking for more computes none of them again."""

    def __init__(
        self,
        fit: Fitted,
        statistic: Callable[[Fitted], float],
        rng: Seed,
        workers: Workers,
        in_bulk: Bulk | None = None,
    ) -> None:
        self._replicate = _Replicate(fit, statistic, parallel.entropy(rng))
        self._workers = workers
        self._in_bulk = None if filters_to_repeat(fit) or fit.data.covariates else in_bulk
        self._outcomes = list[float | str]()

    def _draw(self, batch: range) -> list[float | str]:
        if not self._in_bulk:
            return parallel.run(self._replicate, batch, self._workers, "Bootstrap")
        generator = parallel.generator(self._replicate.root, batch.start)
        drawn = self._in_bulk(len(batch), generator)
        return [o if isinstance(o, float) else self._replicate.at(o, generator) for o in drawn]

    def first(self, count: int, until_passing: float | None) -> tuple[Array, int, list[Note]]:
        """The statistic on each replicate that succeeded, the number drawn, and a note if any
        failed.

        It stops early once so many have passed ``until_passing`` that this value cannot be among
        the highest 5% (Besag and Clifford, 1991).
        """
        outcomes = self._outcomes
        step = count if until_passing is None else _BATCH
        bar = np.inf if until_passing is None else until_passing
        for stop in [*range(step, count, step), count]:
            outcomes += self._draw(range(len(outcomes), stop)) if len(outcomes) < stop else []
            if sum(not isinstance(o, str) and o >= bar for o in outcomes) >= LEVEL * (count + 1):
                break
        return _without_failures(outcomes)


def _without_failures(outcomes: list[float | str]) -> tuple[Array, int, list[Note]]:
    count = len(outcomes)
    values = np.array([outcome for outcome in outcomes if not isinstance(outcome, str)])
    failed = count - values.size
    if not failed:
        return values, count, []
    reason = collections.Counter(o for o in outcomes if isinstance(o, str)).most_common(1)[0][0]
    if failed > _MOST_FAILED * count:
        raise FitError(
            f"{failed} of {count} bootstrap replicates failed, too many for a p-value. "
            f"Most often: {reason}"
        )
    return values, count, [Note("failed replicates", failed=failed, count=count, reason=reason)]
