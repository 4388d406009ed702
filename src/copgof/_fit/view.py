"""How a fit sees its cells. ``fit`` chooses one view, and nothing later asks which it has."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import ClassVar, Self

import numpy as np

from .._data.sample import Made, Sample
from .._data.ties import NEGLIGIBLE, Ties, measure
from .._report import support
from .._report.notes import Note
from .._report.support import Call, Kind
from .._util.caching import cached_property
from .._util.scales import blocks
from .._util.types import Array
from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from ..margins import RANKS, ColumnModel
from . import covariates, flexible, jackknife, regression_noise
from .box_likelihood import BoxLikelihood
from .correction import gains_by_row
from .likelihood import Likelihood
from .model import Model, Scores

#: From a copula's logits, a sample with the ties and limits of the real one.
Replicator = Callable[[Array, np.random.Generator], Sample]


MOST_ROWS_FOR_RIVALS = 100_000
#: Thirty copies of so many rows take about 100 MB.
_MOST_ROWS_TO_KEEP = 20_000


def kinds_of_margins(margins: Sequence[ColumnModel | None]) -> set[Kind]:
    """``None`` is a law that is still to be picked."""
    laws = [margin for margin in margins if margin is not RANKS]
    found = {Kind.LAWS if len(laws) == len(margins) else Kind.MIXED} if laws else set()
    return found | {Kind.COUNTS for law in laws if law and law.is_discrete}


def default_estimator(family: CopulaModel, parametric: bool) -> str:
    return "mpl" if not parametric else "ml" if family.free_indices else "ifm"


class View:
    """A sample, and a model that was fitted to it."""

    has_boxes: ClassVar[bool] = False

    def __init__(
        self,
        sample: Sample,
        model: Model,
        estimator: str,
        loglik: float | None = None,
        events: Sequence[Note] = (),
    ) -> None:
        self.sample, self.model, self.estimator = sample, model, estimator
        if loglik is not None:
            self.loglik = loglik
        #: What came up in fitting.
        self.events = list(events)

    @property
    def family(self) -> CopulaModel:
        return self.model.family

    @property
    def copula(self) -> CopulaModel:
        return self.model.copula

    @property
    def kinds(self) -> set[Kind]:
        return self.sample.kinds | kinds_of_margins(self.model.margins)

    def check(self, call: Call, what: str) -> None:
        """Raise ValueError if the call does not take such a fit."""
        support.check(call, self.kinds, what, self.sample.dim)

    # ---- Estimates

    @classmethod
    def estimated(
        cls, family: CopulaModel, margins: Sequence[ColumnModel], estimator: str, sample: Sample
    ) -> Self:
        """The arguments are already checked."""
        raise NotImplementedError

    @classmethod
    def fitted(
        cls, family: CopulaModel, margins: Sequence[ColumnModel], estimator: str, sample: Sample
    ) -> Self:
        """Likewise for any family, and with any covariates."""
        plainly = functools.partial(cls._with_any_correction, family, margins)
        if sample.regression:
            return covariates.fitted(plainly, family, margins, estimator, sample)
        return plainly(estimator, sample)

    @classmethod
    def _with_any_correction(
        cls, family: CopulaModel, margins: Sequence[ColumnModel], estimator: str, sample: Sample
    ) -> Self:
        """A flexible copula is its base's fit, with a correction."""
        if not (isinstance(family, FlexibleModel) and family.is_adaptive):
            return cls.estimated(family, margins, estimator, sample)
        base = flexible.best_base(
            family, sample, lambda own, rows: cls.estimated(own, margins, estimator, rows)
        )
        copula = flexible.correction_of(base, base.model.copula)
        model = Model(
            FlexibleModel(base.model.family).with_dim(2), copula, margins, base.model.margin_values
        )
        gain = float(gains_by_row(copula, *base.cell_ends()).sum())
        return cls(sample, model, base.estimator, base.loglik + gain, base.events)

    @property
    def refit(self) -> Callable[[Sample], View]:
        """Fits the same model to other data, making any estimates that were given. It holds no
        data, so it is cheap to send to a worker."""
        family, estimator = self.model.family, self.estimator
        if estimator == "given":
            estimator = default_estimator(family, bool(self.model.parametric_margins))
        return functools.partial(self.fitted, family, self.model.margins, estimator)

    @cached_property
    def likelihood(self) -> Likelihood | BoxLikelihood:
        raise NotImplementedError

    @cached_property
    def loglik(self) -> float:
        return self.likelihood.totals(self.model.estimates, False)[0]

    def covariance(self) -> Array:
        """Of the estimates, by their own theory."""
        raise NotImplementedError

    @property
    def needs_a_jackknife(self) -> bool:
        """In place of that theory."""
        return jackknife.is_needed(self.model) or regression_noise.add_to_the_errors(self)

    @cached_property
    def jackknifed(self) -> list[tuple[Model, Sample | None]]:
        """Each with its own sample if that has residuals, or censored margins, which are slow to
        estimate. Other samples are not worth keeping."""
        is_censored = Kind.CENSORING in self.sample.kinds and self.sample.n <= _MOST_ROWS_TO_KEEP
        is_kept = is_censored or self.sample.regression
        views = jackknife.refitted(self.sample, self.refit)
        return [(view.model, view.sample if is_kept else None) for view in views]

    @property
    def is_a_maximum(self) -> bool:
        """Whether the parametric estimates' error leaves the likelihood alone, to first order."""
        if self.model.family.is_adaptive or Kind.VARYING in self.sample.kinds:
            return False
        if self.model.on_ranks:
            return self.estimator == "mpl"
        return self.estimator == "ml" or not self.model.estimates

    def loglik_influence(self) -> Array:
        """Each row's part in the log-likelihood of a maximum, up to a constant, with what
        estimating the margins adds to it."""
        raise NotImplementedError

    def _log_jacobians(self) -> Array | float:
        regression, columns = self.sample.regression, [j for j, *_ in self.model.parametric_margins]
        return regression.log_jacobians(columns) if regression else 0.0

    # ---- Cells

    @cached_property
    def logits(self) -> Array:
        """The data on the copula's scale, with shape (d, n). An interval is at its middle."""
        raise NotImplementedError

    def scored_rows(self, scores: Scores) -> Array:
        """log c and the model's ``scores`` at each row."""
        rows = np.empty((1 + scores.count, self.sample.n))
        for part in blocks(self.sample.n):
            rows[:, part] = scores(np.ascontiguousarray(self.logits[:, part]))
        return rows

    def cell_ends(self) -> tuple[Array, Array]:
        """The lower and upper ones, as logits. They are equal for a point."""
        return self.logits, self.logits

    def replicator(self) -> Replicator:
        if regression_noise.can_be_repeated(self.sample):
            return functools.partial(regression_noise.replicate, self.model, self.sample)
        return self._plain_replicator()

    def _plain_replicator(self) -> Replicator:
        return functools.partial(self.model.observed, self.sample.ranks.ties)

    @cached_property
    def ties(self) -> Ties:
        return measure(self.sample, not self.model.on_ranks)

    @property
    def has_ties_that_matter(self) -> bool:
        """To ranks."""
        return self.model.on_ranks and self.ties.severity > NEGLIGIBLE

    def rival_gains(self) -> dict[str, float]:
        """By how much each common family's pairwise log-likelihood exceeds the fit's."""
        raise NotImplementedError

    # ---- What to tell the user

    @property
    def margins_in_words(self) -> str:
        names = [margin.in_words for margin in self.model.margins]
        for j, effect in self.sample.regression.acting if self.sample.regression else ():
            names[j] = "discrete" if effect.has_cells else names[j]
        return f"{names[0] if len(set(names)) == 1 else ', '.join(names)} margins"

    def notes(self) -> list[Note]:
        return []

    def notes_on_ties(self, are_allowed_for: bool) -> list[Note]:
        return []

    def notes_on_rounding(self, is_felt: Callable[[Ties], bool]) -> list[Note]:
        return []

    def _tail_of_the_closest_pair(self) -> float:
        closeness = np.triu(1 + np.abs(self.sample.rank_correlation), 1)
        pair = divmod(int(closeness.argmax()), self.sample.dim)
        return max(self.model.copula.pair_copula(*pair).unrotated().tail_dependence)

    def doubt_about_filters(self) -> str | None:
        """Why any test rejects too often unless its replicates are filtered, if it does."""
        return self.sample.serial.doubt_about_rejections(self._tail_of_the_closest_pair)

    def doubt_about_regressions(self) -> str | None:
        """Likewise unless they have regressions of their own."""
        return regression_noise.doubt(self.sample, self._tail_of_the_closest_pair)

    def shared(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What depends on the margins is made once on ranks, where all families have the same."""
        return self.sample.remembered(key, make) if self.model.on_ranks else make()

    def doubt_about_rejections(self, pvalue: float) -> str | None:
        """Why the default test rejects too often on these cells, if it does."""
        return None

    def doubt_about_limits(self) -> str | None:
        """Why these cells keep a statistic from its limit law, if they do."""
        return None
