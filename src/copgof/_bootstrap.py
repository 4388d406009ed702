"""The parametric bootstrap: draw from the fit, refit, and compute the statistic again."""

from __future__ import annotations

import collections

import numpy as np

from . import _parallel
from ._data import Dataset
from ._ranks import impose, tied_logits
from ._statistics import Statistic
from ._types import Array, Seed, Workers
from .directions import canonical_order
from .estimation import Fit, default_estimator, estimate
from .exceptions import FitError, ReplicateWarning, collecting

_MOST_FAILED = 0.25


class _Replicate:
    """Holds no data, so that it is cheap to send to a worker."""

    def __init__(self, fit: Fit, statistic: Statistic, root: tuple[int, ...]) -> None:
        self.family, self.margins, self.margin_values = fit.family, fit._margins, fit._margin_values
        self.n, self.statistic, self.root = fit.n, statistic, root
        given = fit.estimator == "given"
        self.estimator = (
            default_estimator(fit.family, bool(fit._margins)) if given else fit.estimator
        )
        self.ties = [] if fit._margins else fit._data.ranks.ties
        # Drawing the columns in an order set by their contents makes the p-value symmetric in them.
        order = canonical_order(fit._logits)
        arranged = fit.copula._permuted(order)
        self.copula, self.order = (arranged, order) if arranged else (fit.copula, sorted(order))

    def __call__(self, index: int) -> float | str:
        """The statistic, or why there is none."""
        columns = np.empty((self.copula.dim, self.n))
        columns[self.order] = self.copula._sample(self.n, _parallel.generator(self.root, index))
        for j, sizes in enumerate(self.ties):
            if sizes is not None:
                columns[j] = impose(columns[j], tied_logits(sizes))
        for j, (margin, values) in enumerate(zip(self.margins, self.margin_values, strict=True)):
            columns[j] = margin._quantile(values, columns[j])
        try:
            with collecting():
                refit = estimate(Dataset(columns), self.family, self.margins, self.estimator)
                return self.statistic.observe(refit).value
        except (ValueError, FloatingPointError) as error:
            return str(error)


def replicates(
    fit: Fit, statistic: Statistic, count: int, rng: Seed, workers: Workers
) -> tuple[Array, list[Warning]]:
    """The statistic on each replicate that succeeded, and a warning if any did not."""
    outcomes = _parallel.run(
        _Replicate(fit, statistic, _parallel.entropy(rng)), count, workers, "Bootstrap"
    )
    values = np.array([outcome for outcome in outcomes if not isinstance(outcome, str)])
    if values.size == count:
        return values, []
    reason = collections.Counter(o for o in outcomes if isinstance(o, str)).most_common(1)[0][0]
    summary = f"{count - values.size} of {count} bootstrap replicates failed"
    if count - values.size > _MOST_FAILED * count:
        raise FitError(f"{summary}, too many for a p-value. Most often: {reason}")
    return values, [
        ReplicateWarning(f"{summary}, and the p-value rests on the rest. Most often: {reason}")
    ]
