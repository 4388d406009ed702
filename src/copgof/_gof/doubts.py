"""The rules that put a p-value in doubt.

Each comes from a simulation in which the level was too high without it. Of the rules of one stage,
the first that applies gives the reason.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from .._core import SMALL_SAMPLE
from .._data.serial import TIGHT_TAIL
from .._data.ties import HEAVY
from .._fit.boxes import OnBoxes
from .._fit.exact import OnRanks
from .._fit.fitted import Fitted
from .._fit.regression_noise import can_be_repeated
from .._report.support import Call, Kind
from .._util.caching import cached_property
from .._util.scales import log_width
from ..margins._regression import effects_of
from .procedure import Procedure

#: benchmarks/audit.py finds the level too high beyond these. A row is placed if its cell has under
#: half of the margin's mass.
_FEW_PLACED = 100
_SMALL_SHARE = 0.25
_STRONGEST_TAU = 0.8
#: A ridge's width is 1 − τ. Below both of these, the second in mean widths of a box, a true model
#: can get a p-value of 0, as when Tawn's θ runs off on a coarse table.
_NARROW_RIDGE = 0.3
_BOXES_ACROSS_A_RIDGE = 3
#: The other doubts raise the level. But the least p-value that they gave a true model in the audit
#: is 5e-8, whose log this doubles.
_BEYOND_DOUBT = 1e-15
#: With this many rows for each term, the default test's level needs no confirming unless a tail is
#: tight; see benchmarks/covariates.py.
_ROWS_FOR_A_TERM = 100
#: A filter's errors are larger in a short record; see benchmarks/time_series.py.
_SHORT_RECORD = 450
_TIGHT_IN_A_SHORT_RECORD = 0.45
#: They leave out a bias of order 1 / n; see benchmarks/classical_level.py.
_FEW_FOR_MULTIPLIERS = 1000


class Stage(Enum):
    """When a rule is asked, and what follows if it applies."""

    #: Before the limit law is used. The bootstrap takes its place.
    LIMIT = enum.auto()
    #: After a rejection. A bootstrap that repeats the filters or regressions must confirm it.
    EARLIER_STEPS = enum.auto()
    #: After a rejection. A bootstrap must confirm it, unless a far likelier model does.
    REJECTION = enum.auto()


@dataclass(frozen=True)
class Case:
    """What a rule looks at."""

    fit: Fitted
    procedure: Procedure
    #: After a rejection along directions, the p-value of the part that leads. ``fit`` is its fit.
    leading_pvalue: float | None = None
    blames_a_margin: bool = False

    @property
    def is_on_boxes_along_directions(self) -> bool:
        return self.leading_pvalue is not None and self.fit.has_boxes

    @property
    def could_be_an_accident_of_boxes(self) -> bool:
        return self.is_on_boxes_along_directions and (self.leading_pvalue or 0) >= _BEYOND_DOUBT

    @cached_property
    def fewest_placed(self) -> int:
        """The least number of rows that any column places."""
        lower, upper = self.fit.cell_ends()
        is_narrow = log_width(lower, upper) < -math.log(2)
        return int(np.count_nonzero(is_narrow | (lower == upper), axis=1).min())

    @property
    def terms_of_the_largest_regression(self) -> int:
        """The most terms in any regression, or 0 if a bootstrap could not repeat the
        regressions."""
        data = self.fit.data
        effects = effects_of(data.margins).values() if can_be_repeated(data) else ()
        return max((effect.size for effect in effects), default=0)


def _is_a_process_on_ranks(case: Case) -> bool:
    return case.procedure.call is Call.ON_PROCESS and not case.fit.model.parametric_margins


def _has_heavy_ties(case: Case) -> bool:
    return isinstance(case.fit, OnRanks) and case.fit.ties.severity > HEAVY


def _has_few_unlike_rows(case: Case) -> bool:
    fit = case.fit
    return isinstance(fit, OnBoxes) and fit.n - fit.likelihood.counts.max() + 1 < SMALL_SAMPLE


def _has_as_many_parameters_as_rows(case: Case) -> bool:
    fit = case.fit
    is_tested_by_pairs = fit.has_boxes and fit.sample.dim > 2
    return fit.n <= len(fit.model.estimates) + 1 and not is_tested_by_pairs


def filters_blur_the_tail(fit: Fitted) -> bool:
    bar = _TIGHT_IN_A_SHORT_RECORD if fit.n < _SHORT_RECORD else TIGHT_TAIL
    return fit.sample.serial.are_residuals and fit.tightest_tail > bar


def _has_a_narrow_ridge(case: Case) -> bool:
    if not case.is_on_boxes_along_directions:
        return False
    widest = np.exp(log_width(*case.fit.cell_ends())).mean(axis=1).max()
    ridge = 1 - case.fit.copula.pair_copula(0, 1).sharpest_tau
    return ridge < min(_NARROW_RIDGE, _BOXES_ACROSS_A_RIDGE * widest)


def _places_few_rows(case: Case) -> bool:
    least = min(_FEW_PLACED, _SMALL_SHARE * case.fit.n)
    return case.could_be_an_accident_of_boxes and case.fewest_placed < least


def _is_too_strong_for_boxes(case: Case) -> bool:
    if not case.could_be_an_accident_of_boxes:
        return False
    return abs(case.fit.copula.pair_copula(0, 1).tau) > _STRONGEST_TAU


def _has_an_idle_parameter(case: Case) -> bool:
    """With one parameter on its boundary, coarse cells may say almost nothing of another."""
    fit = case.fit
    return case.could_be_an_accident_of_boxes and len(fit.family.free) > 1 and bool(fit.at_boundary)


class Rule(NamedTuple):
    stages: tuple[Stage, ...]
    #: It may name an attribute of the case.
    reason: str
    applies: Callable[[Case], bool]


_LIMIT = (Stage.LIMIT,)
_EARLIER_STEPS = (Stage.EARLIER_STEPS,)
_REJECTION = (Stage.REJECTION,)

RULES = (
    Rule(
        _LIMIT,
        "the statistic's limit law depends on the model",
        lambda case: not case.procedure.has_limit_law,
    ),
    Rule(_LIMIT, "W_n is not a Wiener process on ranks", _is_a_process_on_ranks),
    Rule(
        _LIMIT, f"there are fewer than {SMALL_SAMPLE} rows", lambda case: case.fit.n < SMALL_SAMPLE
    ),
    Rule(
        _REJECTION,
        f"multipliers have fewer than {_FEW_FOR_MULTIPLIERS} rows",
        lambda case: case.procedure.has_multipliers and case.fit.n < _FEW_FOR_MULTIPLIERS,
    ),
    # These two can hold for one pair of columns, and not for the whole table.
    Rule(_LIMIT + _REJECTION, "the ties are heavy", _has_heavy_ties),
    Rule(
        _LIMIT + _REJECTION,
        f"all but fewer than {SMALL_SAMPLE} rows are alike",
        _has_few_unlike_rows,
    ),
    Rule(_LIMIT, "there are no more rows than parameters", _has_as_many_parameters_as_rows),
    Rule(
        _EARLIER_STEPS,
        "the model's extremes go together so closely that the filters' own errors matter",
        lambda case: filters_blur_the_tail(case.fit),
    ),
    Rule(
        _EARLIER_STEPS,
        "the strength varies with the covariates",
        lambda case: Kind.VARYING in case.fit.kinds and can_be_repeated(case.fit.data),
    ),
    Rule(
        _EARLIER_STEPS,
        "there are few rows for each term of the regressions",
        lambda case: case.fit.n < _ROWS_FOR_A_TERM * case.terms_of_the_largest_regression,
    ),
    Rule(
        _EARLIER_STEPS,
        "the model's extremes go together so closely that the regressions' own errors matter",
        lambda case: (
            case.terms_of_the_largest_regression > 0 and case.fit.tightest_tail > TIGHT_TAIL
        ),
    ),
    Rule(
        _REJECTION,
        "the values are recorded too coarsely to show a dependence this close",
        _has_a_narrow_ridge,
    ),
    Rule(
        _REJECTION,
        "all but {case.fewest_placed} values of a column are censored or widely tied",
        _places_few_rows,
    ),
    Rule(
        _REJECTION,
        "the dependence is so strong that ties or censoring hide most of it",
        _is_too_strong_for_boxes,
    ),
    Rule(
        _REJECTION,
        "an estimate is on the boundary of its range, and the data is tied or censored",
        _has_an_idle_parameter,
    ),
    Rule(
        _REJECTION,
        "a stated margin is tested on cells that are intervals",
        lambda case: case.blames_a_margin and case.fit.has_boxes,
    ),
)


def doubt_at(stage: Stage, case: Case) -> str | None:
    """Why the p-value is in doubt at this stage, if it is."""
    for rule in RULES:
        if stage in rule.stages and rule.applies(case):
            return rule.reason.format(case=case)
    return None
