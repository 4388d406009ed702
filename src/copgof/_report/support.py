"""Which calls take which kinds of data.

This one table makes the refusals and the manual's page (tools/support_page.py), and
tests/report/test_support.py runs every cell of it. Whatever it does not refuse is taken, and a
remedy is named only if the table takes what it leads to.
"""

from __future__ import annotations

from collections.abc import Sequence, Set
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
    CLUSTERED = "clusters"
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
_ON_A_GRID = {*_ON_PROCESS, Call.PROCESS, Call.SMOOTHNESS}
_NEEDS_EXACT_CELLS = (
    "{what} needs exact values with continuous margins, all parametric or all ranks, and this data "
    "is tied, censored or discrete"
)
_OF_A_VARYING_FIT = {
    *(Call.FIT, Call.DEFAULT, Call.PAIRWISE, Call.DIRECTED, Call.BOOTSTRAP, *_ON_PROCESS),
    *(Call.RESAMPLED, Call.MULTIPLIER, Call.SMOOTHNESS, Call.MOMENTS, Call.PREDICTION),
    *(Call.SAMPLE, Call.DESIGN),
}
_OF_A_TAIL = "tail= takes a family, with the default test"


class Remedy(NamedTuple):
    """A change that a user can make: another call, or an argument that changes the kinds."""

    words: str
    call: Call | None = None
    removes: Set[Kind] = frozenset()
    adds: Set[Kind] = frozenset()

    def applied(self, call: Call, kinds: Set[Kind]) -> tuple[Call, set[Kind]]:
        return self.call or call, {*(kinds - self.removes), *self.adds}


_WIDE = {Kind.SEVERAL, Kind.MANY}
_SERIAL = {Kind.FILTERED, Kind.STATIONARY}
DEFAULT_TEST = Remedy(
    'use the default test, statistic="omnibus", with its own method', Call.DEFAULT
)
BY_PAIRS = Remedy("use pairwise()", Call.PAIRWISE, _WIDE | {Kind.VINE})
FILTER = Remedy('use serial="garch"', None, _SERIAL, {Kind.FILTERED})
PERSISTENCE = Remedy('use serial="stationary"', None, _SERIAL, {Kind.STATIONARY})
VARY = Remedy("pass varying=True", None, {Kind.COVARIATES}, {Kind.VARYING})
_NO_FILTER = PERSISTENCE._replace(call=Call.FIT)
_ONE_STRENGTH = Remedy("leave out varying=True", None, {Kind.VARYING}, {Kind.COVARIATES})
_RANKS = Remedy('use margins="ranks"', None, {Kind.LAWS, Kind.MIXED, Kind.COUNTS})
_WHOLE_SAMPLE = Remedy("leave out tail=", None, {Kind.TAIL})
_A_FAMILY = Remedy("name a family", Call.DEFAULT, {Kind.VINE})
_WHOLE_ROWS = Remedy('pass nan_policy="omit"', None, {Kind.GAPS})
_OWN_ESTIMATOR = Remedy('use estimator="auto"', Call.FIT)
_OF_A_FAMILY = Remedy("test a family with gof() or compare()", Call.DEFAULT)


class Refusal(NamedTuple):
    """These calls refuse data that has any of these kinds, provided that it has all of ``with_all``
    and none of ``unless``."""

    calls: Set[Call]
    kinds: Set[Kind]
    cause: str
    remedies: Sequence[Remedy]
    with_all: Set[Kind] = frozenset()
    unless: Set[Kind] = frozenset()

    def applies_to(self, kinds: Set[Kind]) -> bool:
        return bool(kinds & self.kinds) and self.with_all <= kinds and not kinds & self.unless


# fmt: off
REFUSALS = (
    Refusal({Call.TAIL}, {Kind.VARYING}, "tail= takes one strength", [_ONE_STRENGTH]),
    Refusal({Call.TAIL}, {Kind.LAWS, Kind.MIXED},
            "with covariates, tail= takes the corner of the residuals' ranks", [_RANKS],
            with_all={Kind.COVARIATES}),
    Refusal({Call.VINE}, {Kind.TAIL}, _OF_A_TAIL, [_A_FAMILY, _WHOLE_SAMPLE]),
    Refusal({*_ON_PROCESS, Call.RESAMPLED, Call.MULTIPLIER}, {Kind.TAIL}, _OF_A_TAIL,
            [DEFAULT_TEST, _WHOLE_SAMPLE]),
    Refusal({Call.TAIL}, {Kind.VINE}, _OF_A_TAIL, [_A_FAMILY]),
    Refusal({Call.SAMPLE}, {Kind.TAIL}, "a model of one corner says nothing of the rest",
            [Remedy("use simulate(), with a condition in given= that holds each column beyond its "
                    "threshold", Call.PREDICTION)]),
    Refusal({Call.DESIGN}, {Kind.COUNTS}, "a discrete margin has no contours and no density",
            [Remedy("use return_period() at the levels that matter", Call.PREDICTION)]),
    Refusal(_OF_A_VARYING_FIT, BOXES,
            "varying=True needs exact values, with margins that are all parametric or all ranks",
            [_ONE_STRENGTH._replace(words="leave it out, since result.constancy still tests for a "
                                    "change")], with_all={Kind.VARYING}),
    Refusal(_ON_A_GRID, _WIDE, NO_GRID, [DEFAULT_TEST, BY_PAIRS]),
    Refusal({Call.FILTER}, {Kind.GAPS}, "a filter needs whole rows", [_WHOLE_ROWS, _NO_FILTER]),
    Refusal({*_ON_A_GRID, Call.RESAMPLED, Call.MULTIPLIER, Call.EMPIRICAL, Call.MOMENTS,
             Call.CHANGEPOINT}, {Kind.GAPS}, "that needs whole rows", [_WHOLE_ROWS, DEFAULT_TEST]),
    Refusal({Call.DIRECTED, Call.RESAMPLED, Call.MULTIPLIER}, {Kind.MANY},
            f"{{what}} takes at most {MAX_TEST_DIM} columns, not {{dim}}",
            [DEFAULT_TEST, BY_PAIRS]),
    Refusal({Call.MULTIPLIER}, {Kind.LAWS, Kind.TIES, Kind.MEAN_RANKS, Kind.COUNTS, Kind.MIXED},
            'method="multiplier" needs margins="ranks" and data with few ties',
            [Remedy('use method="bootstrap"', Call.RESAMPLED), DEFAULT_TEST],
            unless={Kind.CENSORING}),
    Refusal({*_ON_PROCESS, Call.RESAMPLED, Call.MULTIPLIER, Call.BOOTSTRAP}, {Kind.STATIONARY},
            "{what} needs independent rows", [DEFAULT_TEST, FILTER]),
    Refusal({Call.DEFAULT}, {Kind.STATIONARY},
            f'serial="stationary" takes at most {MAX_TEST_DIM} columns', [BY_PAIRS, FILTER],
            with_all={Kind.MANY}, unless=BOXES),
    Refusal({*_ON_PROCESS, Call.RESAMPLED, Call.MULTIPLIER, Call.BOOTSTRAP}, {Kind.CLUSTERED},
            "{what} needs independent rows", [DEFAULT_TEST]),
    Refusal({Call.DEFAULT}, {Kind.CLUSTERED}, f"clusters= takes at most {MAX_TEST_DIM} columns",
            [BY_PAIRS], with_all={Kind.MANY}, unless=BOXES),
    Refusal({Call.FILTER}, {Kind.CLUSTERED},
            "clusters= allows for any dependence within a cluster, in time too",
            [Remedy("leave out serial=", Call.FIT, _SERIAL)]),
    Refusal({Call.ON_PROCESS, Call.PROCESS}, BOXES, _NEEDS_EXACT_CELLS, [DEFAULT_TEST]),
    # On ranks, replicates with the same ties calibrate any statistic.
    Refusal({Call.PROCESS_BOOTSTRAP, Call.RESAMPLED, Call.MULTIPLIER}, _BEYOND_TIES,
            _NEEDS_EXACT_CELLS, [DEFAULT_TEST]),
    Refusal({Call.EMPIRICAL}, {Kind.CENSORING}, _NEEDS_EXACT_CELLS, [DEFAULT_TEST]),
    Refusal({Call.SMOOTHNESS}, {Kind.COUNTS, Kind.MIXED}, _NEEDS_EXACT_CELLS, [DEFAULT_TEST]),
    Refusal({Call.SMOOTHNESS}, {Kind.CENSORING, Kind.TAIL}, _NEEDS_EXACT_CELLS, [DEFAULT_TEST],
            with_all={Kind.LAWS}),
    Refusal({Call.MOMENTS}, _BEYOND_TIES, "{what} cannot allow for {kind}", [_OWN_ESTIMATOR]),
    Refusal({Call.FILTER}, {Kind.COVARIATES, Kind.VARYING}, "a filter takes no covariates",
            [_NO_FILTER, Remedy("put them in the filter's own model", None,
                                {Kind.COVARIATES, Kind.VARYING})]),
    Refusal({Call.VINE, Call.MOMENTS, Call.RESAMPLED, Call.MULTIPLIER, *_ON_PROCESS},
            {Kind.VARYING}, "varying=True takes one family, with the default test and estimator",
            [_ONE_STRENGTH]),
    Refusal({Call.FILTER}, {Kind.CENSORING}, "a filter needs exact values", [_NO_FILTER]),
    Refusal({Call.FILTER}, {Kind.TIES, Kind.MEAN_RANKS},
            "many rows share one value, such as zero, and a filter would smear those ties into a "
            "cluster that passes for misfit",
            [_NO_FILTER, Remedy("take returns over longer periods", None,
                                {Kind.TIES, Kind.MEAN_RANKS})]),
    Refusal({Call.FILTER}, {Kind.COUNTS},
            "a filter's residuals are not counts, so they cannot have a discrete margin",
            [_NO_FILTER]),
    Refusal({Call.VUONG}, {Kind.MIXED},
            "vuong needs both families fitted by one likelihood, which these margins do not allow",
            [_RANKS]),
    Refusal({Call.TAIL_DEPENDENCE}, _WIDE, "{what} takes two columns",
            [Remedy("pass the pair that matters", None, _WIDE)]),
    Refusal({Call.SHAPE, Call.TAIL_DEPENDENCE, Call.CHANGEPOINT}, {Kind.CENSORING},
            "{what} needs exact values", [_OF_A_FAMILY]),
    Refusal({Call.PAIRWISE, Call.VUONG, Call.PROCESS, Call.EMPIRICAL, Call.SMOOTHNESS}, {Kind.VINE},
            "{what} cannot take a vine",
            [Remedy("use fit(), gof() or compare()", Call.VINE), _A_FAMILY]),
)
# fmt: on
_OF_CALL = {call: [refusal for refusal in REFUSALS if call in refusal.calls] for call in Call}


def kinds_of_columns(dim: int) -> set[Kind]:
    return (
        set() if dim <= max(DEFAULT_GRIDS) else {Kind.MANY if dim > MAX_TEST_DIM else Kind.SEVERAL}
    )


def refusal_of(call: Call, kinds: Set[Kind]) -> Refusal | None:
    return next((refusal for refusal in _OF_CALL[call] if refusal.applies_to(kinds)), None)


#: The calls that an argument of each kind makes, whatever else is asked.
_IMPLIED = {Kind.FILTERED: Call.FILTER, Kind.TAIL: Call.TAIL, Kind.VINE: Call.VINE}


def obstacle_to(call: Call, kinds: Set[Kind]) -> Refusal | None:
    """The first refusal that a user meets on the way to this call."""
    on_the_way = [*(step for kind, step in _IMPLIED.items() if kind in kinds), Call.FIT, call]
    return next(filter(None, (refusal_of(step, kinds) for step in on_the_way)), None)


def ways_out(remedies: Sequence[Remedy], call: Call, kinds: Set[Kind]) -> list[list[Remedy]]:
    """Each of these remedies that is enough alone. If none is, the first, with what must follow
    it."""
    obstacles = [obstacle_to(*remedy.applied(call, kinds)) for remedy in remedies]
    enough = [[remedy] for remedy, left in zip(remedies, obstacles, strict=True) if not left]
    if enough or not obstacles[0]:
        return enough
    later = ways_out(obstacles[0].remedies, *remedies[0].applied(call, kinds))
    return [[remedies[0], *later[0]]]


def advice(remedies: Sequence[Remedy], call: Call, kinds: Set[Kind]) -> str:
    ways = ways_out(remedies, call, kinds)
    return ", or ".join(" and ".join(remedy.words for remedy in way) for way in ways)


def check(call: Call, kinds: Set[Kind], what: str = "", dim: int = 0) -> None:
    """Raise ValueError if the call refuses such data. ``what`` names the call in the message."""
    if refusal := refusal_of(call, kinds):
        kind = next(kind.value for kind in Kind if kind in kinds & refusal.kinds)
        cause = refusal.cause.format(what=what, dim=dim, kind=kind)
        raise ValueError(f"{cause}; {advice(refusal.remedies, call, kinds)}")
