"""Whether all pairs of boxes have the one strength that a family gives them."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .._base.departure import Misfit
from .._base.union import chance_of_the_largest
from ..directions import DefaultTest, Effect, Part, effect_of
from ..estimation import Fit
from ..estimation._box_errors import scores_by_pair
from ..estimation._boxes import OnBoxes
from ..margins import RANKS


class EqualStrengths(DefaultTest):
    """Each pair's own score for the shared parameter, less its part of their sum."""

    def __init__(self, fit: Fit) -> None:
        view, sample = fit.view, fit.sample
        if not fit.model.on_ranks:
            view = OnBoxes.estimated(fit.family, [RANKS] * sample.dim, "mpl", sample)
        assert isinstance(view, OnBoxes)
        scores, influence = scores_by_pair(sample, view.model, view.likelihood)
        information = (scores * scores).sum(axis=1, keepdims=True)
        share = information / information.sum()
        sums = (scores - share * scores.sum(axis=0)).sum(axis=1)
        covariance = sample.covariance(influence - share * influence.sum(axis=0))
        errors = np.sqrt(covariance.diagonal()) + 1e-300
        self._fit, self._pairs, self._z = fit, view.likelihood.pairs, sums / errors
        self.statistic = float(np.abs(self._z).max())
        self._log_least = math.log(2) + float(special.log_ndtr(-self.statistic))
        correlation = covariance / np.outer(errors, errors)
        self._pvalue = chance_of_the_largest(correlation, self._log_least)

    @property
    def pvalue(self) -> float:
        return self._pvalue

    def pvalues(self) -> dict[str, float]:
        return {"strength of each pair": self._pvalue}

    def effect(self, pvalue: float) -> Effect:
        leader = Part(self.statistic**2, 1, self._log_least)
        return effect_of(float(self._z @ self._z), self._z.size, leader, pvalue, self._fit.n)

    def doubt(self) -> str | None:
        return self._fit.view.doubt_about_rejections(self.pvalue)

    def misfits(self) -> list[Misfit]:
        at = int(np.abs(self._z).argmax())
        names = tuple(self._fit.columns[j] for j in self._pairs[at])
        return [
            Misfit(
                names,
                "strength",
                math.copysign(1, self._fit.copula.pair_copula(0, 1).tau) * float(self._z[at]),
            )
        ]
