"""Which calls take which kinds of data.

This one table makes the refusals and the manual's page (tools/support_page.py), and
tests/report/test_support.py runs every cell of it. Whatever it does not refuse is taken.
"""

from __future__ import annotations

from collections.abc import Set
from enum import Enum
from typing import NamedTuple

from .._core import MAX_TEST_DIM
from .._util.arguments import DEFAULT_GRIDS, NO_GRID


class Kind(Enum):
    """A kind of data or of model. The value is its name in the manual."""

    LAWS = "parametric margins"
    TIES = "ties"
    MEAN_RANKS = "ties kept as mean ranks"
    CENSORING = "censored cells"
    GAPS = "gaps"
    COUNTS = "a discrete margin"
    MIXED = "ranks beside parametric margins"
    FILTERED = "filtered returns"
    STATIONARY = "stationary rows"
    COVARIATES = "covariates"
    VARYING = "a varying strength"
    TAIL = "one corner"
    SEVERAL = "5 to 10 columns"
    MANY = "more than 10 columns"
    VINE = "a vine"


class Call(Enum):
    FIT = "`fit`"
    DEFAULT = "The default and smooth tests; `compare`"
    PAIRWISE = "`pairwise`"
    DIRECTED = "The directed test"
    BOOTSTRAP = 'Any test with `method="bootstrap"`'
    ON_PROCESS = "KS, CvM and other statistics of W_n"
    PROCESS_BOOTSTRAP = 'The same with `method="bootstrap"`'
    RESAMPLED = "Sn, SnB, Kendall's, White's and PIOS"
    MULTIPLIER = "Sn by multipliers"
    PROCESS = "`transform`"
    EMPIRICAL = "`EmpiricalProcess`"
    SMOOTHNESS = "`smoothness`"
    MOMENTS = '`estimator="itau"` or `"irho"`'
    TAIL = "`tail=`"
    FILTER = '`serial="garch"`'
    VINE = "A vine's fit and test"
    VINE_AMONG = "A vine in `compare`"
    VUONG = "`vuong`"
    SHAPE = "The tests of shape"
    TAIL_DEPENDENCE = "`tail_dependence`"
    CHANGEPOINT = "`changepoint`"
    PREDICTION = "Probabilities, return periods and quantiles"
    SAMPLE = "Samples with no condition"
    DESIGN = "Contours and design events"


#: Each of these makes the cells boxes.
BOXES = frozenset({Kind.TIES, Kind.CENSORING, Kind.GAPS, Kind.COUNTS, Kind.MIXED, Kind.TAIL})
_BEYOND_TIES = BOXES - {Kind.TIES}
_ON_PROCESS = {Call.ON_PROCESS, Call.PROCESS_BOOTSTRAP}
_OF_A_VINE = {Call.VINE, Call.VINE_AMONG}
_ON_A_GRID = {*_ON_PROCESS, Call.PROCESS, Call.SMOOTHNESS}
_NEEDS_EXACT_CELLS = (
    "{what} needs exact values with continuous margins, all parametric or all ranks, and this data "
    'is tied, censored or discrete; use the default, statistic="omnibus"'
)
_OF_A_VARYING_FIT = {
    *(Call.FIT, Call.DEFAULT, Call.PAIRWISE, Call.DIRECTED, Call.BOOTSTRAP, *_ON_PROCESS),
    *(Call.RESAMPLED, Call.MULTIPLIER, Call.SMOOTHNESS, Call.MOMENTS, Call.PREDICTION),
    *(Call.SAMPLE, Call.DESIGN),
}
_OF_A_TAIL = "tail= takes a family, with the default test; leave out one of those choices"
_VARIES_ON_EXACT_CELLS = (
    "varying=True needs exact values, with margins that are all parametric or all ranks; "
    "result.constancy still tests for a change, and the groups can be fitted apart"
)


class Refusal(NamedTuple):
    """These calls refuse data that has any of these kinds, provided that it has all of ``with_all``
    and none of ``unless``."""

    calls: Set[Call]
    kinds: Set[Kind]
    message: str
    with_all: Set[Kind] = frozenset()
    unless: Set[Kind] = frozenset()

    def applies_to(self, kinds: Set[Kind]) -> bool:
        return bool(kinds & self.kinds) and self.with_all <= kinds and not kinds & self.unless


# fmt: off
REFUSALS = (
    Refusal({Call.TAIL}, {Kind.VARYING}, "tail= takes one strength; leave out varying=True"),
    Refusal({Call.TAIL}, {Kind.LAWS, Kind.MIXED},
            "with covariates, tail= takes the corner of the residuals' ranks; use "
            'margins="ranks"', with_all={Kind.COVARIATES}),
    Refusal({*_OF_A_VINE, *_ON_PROCESS, Call.RESAMPLED, Call.MULTIPLIER}, {Kind.TAIL}, _OF_A_TAIL),
    Refusal({Call.TAIL}, {Kind.VINE}, _OF_A_TAIL),
    Refusal({Call.SAMPLE}, {Kind.TAIL},
            "a model of one corner says nothing of the rest; use simulate(), with a condition in "
            "given= that holds each column beyond its threshold"),
    Refusal({Call.DESIGN}, {Kind.COUNTS},
            "a discrete margin has no contours and no density; use return_period() at the levels "
            "that matter"),
    Refusal(_OF_A_VARYING_FIT, BOXES, _VARIES_ON_EXACT_CELLS, with_all={Kind.VARYING}),
    Refusal(_ON_A_GRID, {Kind.SEVERAL, Kind.MANY}, NO_GRID),
    Refusal({*_ON_A_GRID, Call.RESAMPLED, Call.MULTIPLIER, Call.EMPIRICAL, Call.MOMENTS,
             Call.FILTER, Call.CHANGEPOINT}, {Kind.GAPS},
            'that needs whole rows; pass nan_policy="omit", or keep the gaps in the default test '
            "of a family, in compare() or in pairwise()"),
    Refusal({Call.DIRECTED, Call.RESAMPLED, Call.MULTIPLIER}, {Kind.MANY},
            f"{{what}} takes at most {MAX_TEST_DIM} columns, not {{dim}}; use the default test, or "
            "pairwise()"),
    Refusal({Call.MULTIPLIER}, {Kind.LAWS, Kind.TIES, Kind.MEAN_RANKS, Kind.COUNTS, Kind.MIXED},
            'method="multiplier" needs margins="ranks" and data with few ties; use '
            'method="bootstrap"', unless={Kind.CENSORING}),
    Refusal({*_ON_PROCESS, Call.RESAMPLED, Call.MULTIPLIER, Call.BOOTSTRAP}, {Kind.STATIONARY},
            '{what} needs independent rows; with serial="stationary" use the default test and '
            'method, or else serial="garch"'),
    Refusal({Call.DEFAULT}, {Kind.STATIONARY},
            f'serial="stationary" takes at most {MAX_TEST_DIM} columns; use serial="garch", or '
            "pairwise()", with_all={Kind.MANY}, unless=BOXES),
    Refusal({Call.ON_PROCESS, Call.PROCESS}, BOXES, _NEEDS_EXACT_CELLS),
    # On ranks, replicates with the same ties calibrate any statistic.
    Refusal({Call.PROCESS_BOOTSTRAP, Call.RESAMPLED, Call.MULTIPLIER}, _BEYOND_TIES,
            _NEEDS_EXACT_CELLS),
    Refusal({Call.EMPIRICAL}, {Kind.CENSORING}, _NEEDS_EXACT_CELLS),
    Refusal({Call.SMOOTHNESS}, {Kind.COUNTS, Kind.MIXED}, _NEEDS_EXACT_CELLS),
    Refusal({Call.SMOOTHNESS}, {Kind.CENSORING, Kind.TAIL}, _NEEDS_EXACT_CELLS,
            with_all={Kind.LAWS}),
    Refusal({Call.MOMENTS}, _BEYOND_TIES, '{what} cannot allow for {kind}; use estimator="auto"'),
    Refusal({Call.FILTER}, {Kind.COVARIATES, Kind.VARYING},
            'a filter takes no covariates; put them in its own model, or use serial="stationary"'),
    Refusal({*_OF_A_VINE, Call.MOMENTS, Call.RESAMPLED, Call.MULTIPLIER, *_ON_PROCESS},
            {Kind.VARYING},
            "varying=True takes one family, with the default test and estimator; leave out one of "
            "those choices"),
    Refusal({Call.FILTER}, {Kind.CENSORING},
            'a filter needs exact values; for censored ones use serial="stationary"'),
    Refusal({Call.FILTER}, {Kind.TIES, Kind.MEAN_RANKS},
            "many rows share one value, such as zero, and a filter would smear those ties into a "
            'cluster that passes for misfit; use serial="stationary", which allows for ties, or '
            "returns over longer periods"),
    Refusal({Call.FILTER}, {Kind.COUNTS},
            "a filter's residuals are not counts, so they cannot have a discrete margin; use "
            'serial="stationary"'),
    Refusal(_OF_A_VINE, {Kind.LAWS, Kind.COUNTS, Kind.MIXED},
            'a vine is tested on ranks; leave out margins, or pass margins="ranks"'),
    Refusal({Call.VINE_AMONG}, {Kind.GAPS},
            "with gaps a vine's likelihood is not comparable with a family's; test it with gof(), "
            'or pass nan_policy="omit"'),
    Refusal(_OF_A_VINE, {Kind.TIES, Kind.CENSORING},
            "a vine's later trees need exact values, and the data is censored or heavily tied; "
            "pairwise() allows for that, and can check the first tree"),
    Refusal({Call.VUONG}, {Kind.MIXED},
            "vuong needs both families fitted by one likelihood, which these margins do not "
            'allow; use margins="ranks"'),
    Refusal({Call.TAIL_DEPENDENCE}, {Kind.SEVERAL, Kind.MANY}, "{what} takes two columns"),
    Refusal({Call.SHAPE, Call.TAIL_DEPENDENCE, Call.CHANGEPOINT}, {Kind.CENSORING},
            "{what} needs exact values; for censored cells use gof() or compare()"),
    Refusal({Call.PAIRWISE, Call.VUONG, Call.PROCESS, Call.EMPIRICAL, Call.SMOOTHNESS}, {Kind.VINE},
            "{what} cannot take a vine; fit(), gof() and compare() can"),
)
# fmt: on
_OF_CALL = {call: [refusal for refusal in REFUSALS if call in refusal.calls] for call in Call}


def kinds_of_columns(dim: int) -> set[Kind]:
    return (
        set() if dim <= max(DEFAULT_GRIDS) else {Kind.MANY if dim > MAX_TEST_DIM else Kind.SEVERAL}
    )


def refusal_of(call: Call, kinds: Set[Kind]) -> Refusal | None:
    return next((refusal for refusal in _OF_CALL[call] if refusal.applies_to(kinds)), None)


def check(call: Call, kinds: Set[Kind], what: str = "", dim: int = 0) -> None:
    """Raise ValueError if the call refuses such data. ``what`` names the call in the message."""
    if refusal := refusal_of(call, kinds):
        kind = next(kind.value for kind in Kind if kind in kinds & refusal.kinds)
        raise ValueError(refusal.message.format(what=what, dim=dim, kind=kind))
