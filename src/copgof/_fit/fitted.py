"""A model that was fitted to a sample, as the package's own layers use it.

Each subclass sees the cells in its own way: by ranks, through margins, or as boxes. ``fit_family``
chooses one, and nothing later asks which it has.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import ClassVar, Self

import numpy as np

from .._data.sample import Made
from .._data.ties import NEGLIGIBLE, Ties, measure
from .._report import support
from .._report.notes import Note
from .._report.support import Call, Kind
from .._util.caching import cached_property
from .._util.scales import LOGIT_LIMIT, blocks
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._column import margins_in_words
from ..margins._dataset import Dataset
from ..margins._parametric import ByLaw
from ..margins._regression_checks import notes_on_regressions
from . import jackknife, regression_noise
from .box_likelihood import BoxLikelihood
from .cells import why_boxes
from .equations import Equations
from .laws_on_ranks import recipes_of, scales_by_recipe
from .likelihood import Likelihood
from .model import Model, Scores, names_of_estimates
from .slopes import slopes_by_name
from .whole_likelihood import MOST_COLUMNS, whole_loglik

#: From a copula's logits, a sample with the ties and limits of the real one.
Replicator = Callable[[Array, np.random.Generator], Dataset]


MOST_ROWS_FOR_RIVALS = 100_000
#: A ridge this sharp has three parameters, and the usual rule asks for five rows to each.
_LEAST_ROWS_ON_A_RIDGE = 15
_SHARP_TAU = 0.7


def default_estimator(family: CopulaModel, parametric: bool) -> str:
    return "mpl" if not parametric else "ml" if family.free_indices else "ifm"


class Fitted:
    """A sample, and a model that was fitted to it."""

    has_boxes: ClassVar[bool] = False

    def __init__(
        self,
        data: Dataset,
        model: Model,
        estimator: str,
        loglik: float | None = None,
        events: Sequence[Note] = (),
    ) -> None:
        self.data = data
        self.sample = data.sample
        self.model = model
        self.estimator = estimator
        self.family = model.family
        self.copula = model.copula
        self.columns = data.sample.names
        self.n = data.sample.n
        #: The margin that ``"auto"`` picked for each such column.
        self.picked: dict[str, str] = {}
        if loglik is not None:
            self.loglik = loglik
        #: What came up in fitting. The other findings follow from the estimates.
        self.events = list(events)

    def __getstate__(self) -> dict[str, object]:
        """For a worker. What C holds cannot be sent, and is made again."""
        return {k: v for k, v in vars(self).items() if k not in ("likelihood", "reporting")}

    @property
    def kinds(self) -> set[Kind]:
        return self.data.kinds | self.data.kinds_of_bases

    def check(self, call: Call, what: str) -> None:
        """Raise ValueError if the call does not take such a fit."""
        support.check(call, self.kinds, what, self.sample.dim)

    # ---- Estimates

    @classmethod
    def estimated(cls, family: CopulaModel, estimator: str, data: Dataset) -> Self:
        """The arguments are already checked."""
        raise NotImplementedError

    @cached_property
    def likelihood(self) -> Likelihood | BoxLikelihood:
        raise NotImplementedError

    @cached_property
    def loglik(self) -> float:
        return self.likelihood.totals(self.model.estimates, False)[0]

    @cached_property
    def whole_loglik(self) -> float:
        """The same, unless that is only a sum over pairs or takes heavy ties as points."""
        if 2 < self.sample.dim <= MOST_COLUMNS and why_boxes(self.data) and not self.data.strength:
            return whole_loglik(self.model, self.data, *self.model.cell_logits(self.sample))
        return self.loglik

    @cached_property
    def slopes(self) -> dict[str, float]:
        """The estimated slopes in the covariates."""
        return slopes_by_name(self.data, self.family)

    @property
    def params(self) -> dict[str, float]:
        """All the estimates, by name."""
        names = names_of_estimates(self.family, self.model.margins, self.columns)
        return dict(zip(names, self.model.estimates, strict=True)) | self.slopes | self._of_recipes

    @cached_property
    def _of_recipes(self) -> dict[str, float]:
        layers = recipes_of(self.data.margins)
        return {
            f"{self.columns[j]}.{name}": value
            for j, scale in scales_by_recipe(self.data).items()
            for name, value in scale.estimates.items()
            if not layers[j].recipe.is_fixed(name)
        }

    @cached_property
    def at_boundary(self) -> tuple[str, ...]:
        """The names of the estimates that lie on an end of their range."""
        estimates = zip(self.params.items(), self.likelihood.parameters, strict=False)
        return tuple(
            name
            for (name, value), parameter in estimates
            if not parameter.search[0] < value < parameter.search[1]
        )

    @property
    def size(self) -> float:
        """The number of estimates; for a flexible copula, their effective number."""
        return len(self.model.estimates) + len(self.slopes) + self.model.adapted_size

    @property
    def aic(self) -> float:
        return 2 * self.size - 2 * self.whole_loglik

    @cached_property
    def effective_size(self) -> float:
        """How many independent rows would tell as much of the dependence."""
        return self.sample.serial.effective_size(self.logits, self.sample.rows)

    def equations(self) -> Equations:
        """The equations that its estimates solve, in the order of ``params``."""
        raise NotImplementedError

    @property
    def needs_a_jackknife(self) -> bool:
        """Whether ``equations`` are too slow for this fit, or leave out some of its errors. Its
        errors then come from refitting it."""
        if self._of_recipes:
            return True
        return jackknife.is_needed(self.model) or regression_noise.add_to_the_errors(self.data)

    @property
    def is_a_maximum(self) -> bool:
        """Whether the parametric estimates' error leaves the likelihood alone, to first order."""
        if self.model.family.is_adaptive or Kind.VARYING in self.data.kinds:
            return False
        if self.model.on_ranks:
            return self.estimator == "mpl"
        return self.estimator == "ml" or not self.model.estimates

    def loglik_influence(self) -> Array:
        """Each row's part in the log-likelihood of a maximum, up to a constant, with what
        estimating the margins adds to it."""
        raise NotImplementedError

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
        if regression_noise.can_be_repeated(self.data):
            return functools.partial(regression_noise.replicate, self.model, self.data)
        return self._plain_replicator()

    def _plain_replicator(self) -> Replicator:
        return functools.partial(self.model.observed, self.sample.ranks.ties)

    @cached_property
    def ties(self) -> Ties:
        return measure(self.sample, not self.model.on_ranks)

    @property
    def has_ties_that_matter(self) -> bool:
        """Whether the fit is on ranks, and the ties are too many to ignore."""
        return self.model.on_ranks and self.ties.severity > NEGLIGIBLE

    def rival_gains(self) -> dict[str, float]:
        """By how much each common family's pairwise log-likelihood exceeds the fit's."""
        raise NotImplementedError

    # ---- What to tell the user

    @property
    def margins_in_words(self) -> str:
        return margins_in_words(self.data.margins)

    def shown_name(self, parameter: str) -> str:
        """A correlation is shown by its columns."""
        pair = getattr(self.family, "correlated_pairs", {}).get(parameter)
        return f"rho({self.columns[pair[0]]}, {self.columns[pair[1]]})" if pair else parameter

    @cached_property
    def notes_on_the_rows(self) -> list[Note]:
        """The notes on the rows' order in time, and on their covariates."""
        in_time = self.sample.serial.notes_on_a_fit(
            self.n, self.sample.rows, lambda: self.effective_size
        )
        on_regressions = notes_on_regressions(self.data, lambda: self.logits)
        return in_time + on_regressions + regression_noise.notes_on_bias(self.data)

    def notes_on_recipes(self) -> list[Note]:
        """Which laws the answers use, and a warning if one leaves out some of its own data."""
        notes = []
        for j, scale in scales_by_recipe(self.data).items():
            recipe = recipes_of(self.data.margins)[j].recipe
            notes.append(Note("law on ranks", column=scale.label, law=repr(recipe)))
            x = self.sample.columns[j, np.equal(*self.sample.ends(j))]
            is_outside = (np.abs(scale.logits(x)) >= LOGIT_LIMIT) & isinstance(scale, ByLaw)
            if count := int(is_outside.sum()):
                notes.append(Note("outside its law", count=count, column=scale.label))
        return notes

    def notes_on_a_spike(self) -> list[Note]:
        """A warning if the estimate is a sharp ridge through a few rows."""
        if len(self.family.free_indices) < 2 or self.copula.ridge_share == 1:
            return []
        rows = math.ceil(self.n * self.copula.ridge_share)
        is_a_spike = rows < _LEAST_ROWS_ON_A_RIDGE and self.copula.sharpest_tau > _SHARP_TAU
        return [Note("spike", family=self.family.label, count=rows)] if is_a_spike else []

    def notes(self) -> list[Note]:
        return []

    def notes_on_ties(self, are_allowed_for: bool) -> list[Note]:
        return []

    def notes_on_rounding(self, is_felt: Callable[[Ties], bool]) -> list[Note]:
        return []

    @cached_property
    def tightest_tail(self) -> float:
        """The larger tail dependence of the pair of columns that are closest."""
        closeness = np.triu(1 + np.abs(self.sample.rank_correlation), 1)
        pair = divmod(int(closeness.argmax()), self.sample.dim)
        return max(self.model.copula.pair_copula(*pair).unrotated().tail_dependence)

    def shared(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What depends on the margins is made once on ranks, where all families have the same."""
        return self.sample.remembered(key, make) if self.model.on_ranks else make()
