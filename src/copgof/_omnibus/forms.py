"""The default test in the form that suits a fit, and the columns that ranks can resolve."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence

import numpy as np
import scipy

from .. import _core
from .._fit.boxes import AroundGaps
from .._fit.family import fit_family
from .._fit.fitted import Fitted
from .._report import support
from .._report.notes import Note
from .._report.support import Call
from .._report.text import listed
from .._util.progress import counted
from ..exceptions import collecting
from ..families._elliptical import Elliptical
from ..families._model import CopulaModel
from .base import DefaultTest
from .boxes import SummedBoxes, TooCoarse
from .directional import DirectionalTest
from .joined import EqualStrengths, Joined, Share
from .plan import Asked
from .pooled import PooledTest
from .sums import SummedPoints

#: Ranks place a normal score with an error whose variance is a few over n. That passes for misfit
#: if a column's variance given others is below both of these; see benchmarks/regimes.py.
_LEAST_TIMES_N = 25.0
_LEAST_VARIANCE = 0.05
#: As many as twelve columns have.
_MOST_PAIRS = 66
#: With fewer rows a pair's p-value is too rough in the far tail, where a share of the level lies.
_LEAST_ROWS_FOR_PAIRS = 100


def _least_variance(fit: Fitted) -> float:
    return min(_LEAST_TIMES_N / fit.effective_size, _LEAST_VARIANCE)


def well_separated(fit: Fitted) -> list[int]:
    """The columns that are far enough from collinear to be tested together; at least two.

    Each next column is the one that those before it explain least, as in a pivoted Cholesky factor.
    """
    if not (isinstance(fit.copula, Elliptical) and fit.copula.pairs_differ):
        return list(range(fit.copula.dim))
    rest = fit.copula.correlation
    least = _least_variance(fit)
    kept = [int(np.abs(rest).sum(axis=0).argmin())]
    while len(kept) < len(rest):
        rest = rest - np.outer(rest[kept[-1]], rest[kept[-1]]) / rest[kept[-1], kept[-1]]
        # Each column that is given also explains some by chance.
        if len(kept) >= 2 and rest.diagonal().max() < least * (1 - len(kept) / fit.n):
            break
        kept.append(int(rest.diagonal().argmax()))
    return sorted(kept)


def pairs_to_test(fit: Fitted) -> list[tuple[int, int]]:
    """All that ranks can resolve; or of very many, a tree of the closest and a spread of others.
    The rest have p-values that are too small in the far tail, where a share of the level lies."""
    if fit.n < _LEAST_ROWS_FOR_PAIRS or not fit.family.is_compiled:
        return []
    unexplained = np.triu(1 - fit.sample.rank_correlation**2, 1)
    unexplained[unexplained < _least_variance(fit)] = 0  # which is no edge
    pairs = [(j, k) for j, k in np.argwhere(unexplained).tolist()]
    if len(pairs) <= _MOST_PAIRS:
        return pairs
    edges = scipy.sparse.csgraph.minimum_spanning_tree(unexplained).nonzero()
    tree = {(min(pair), max(pair)) for pair in np.transpose(edges).tolist()}
    others = sorted(set(pairs) - tree, key=unexplained.__getitem__)
    room = max(_MOST_PAIRS - len(tree), 0)
    return sorted([*tree, *(others[len(others) * k // room] for k in range(room))])


#: Shares of the level, which are choices and were not tuned: of the pairs beside a test of all
#: columns, and of the pairs' having one strength beside their shapes.
_OF_PAIRS = 0.2
_OF_STRENGTHS = 0.25
#: Among many, a pair's p-value must be near 1e-4. There the audit finds it too small by this.
_TOO_SMALL_BY = 2
#: In a comparison, a p-value below this need not be precise, so no more pairs are tested.
_SETTLED = 1e-6
#: With this share of the rows whole, the others could add only 2.5% to a Z.
_NEARLY_ALL = 0.95


def _on_columns(fit: Fitted, columns: Sequence[int]) -> Fitted:
    """The family's margin on these columns, fitted again on ranks."""
    with collecting():  # the data's own notes have been given
        return fit_family(fit.data.subset(columns).by_ranks(), fit.family.on_columns(columns))


def _with_slack(fit: Fitted, asked: Asked, with_ties: bool, slack: float) -> DirectionalTest:
    statistic, against, _ = asked
    summed = (
        SummedBoxes(fit, statistic, against, slack)
        if fit.has_boxes
        else SummedPoints(fit, statistic, against, with_ties, slack)
    )
    return DirectionalTest(fit, statistic, against, summed=summed)


def in_one_piece(fit: Fitted, asked: Asked, with_ties: bool) -> DefaultTest:
    """The test of all the columns at once, without the tests of their pairs."""
    if fit.copula.dim > _core.MAX_TEST_DIM:
        return PooledTest(fit)
    slack = math.inf if asked.is_among_many and not fit.sample.serial.has_memory else 0.0
    while slack:
        try:
            rough = _with_slack(fit, asked, with_ties, slack)
        except TooCoarse:  # a finer plan may find a direction
            break
        if math.isinf(slack := rough.slack_that_will_do):
            return rough
    return _with_slack(fit, asked, with_ties, 0.0)


def _of_pairs(
    fit: Fitted, asked: Asked, pairs: Sequence[tuple[int, int]], share: float
) -> tuple[list[Share], list[ValueError]]:
    """Each pair's own test, and why any has none."""
    tests = {}
    failures = []
    for pair in counted(pairs, "Pairs"):
        try:
            pair_fit = _on_columns(fit, pair)
            if isinstance(asked.against, CopulaModel):
                of_the_pair = asked._replace(against=asked.against.pair_copula(*pair))
            else:
                of_the_pair = asked
            tests[pair] = in_one_piece(pair_fit, of_the_pair, pair_fit.has_ties_that_matter)
        except ValueError as error:
            failures.append(error)
            continue
        if asked.is_among_many and tests[pair].pvalue * len(pairs) < _SETTLED * share:
            return [Share(share / len(pairs), *entry) for entry in tests.items()], failures
    return [Share(share / len(tests), pair, test) for pair, test in tests.items()], failures


def _left_out(failures: Sequence[ValueError]) -> list[Note]:
    return (
        [Note("pairs left out", count=len(failures), reason=str(failures[0]))] if failures else []
    )


def _on_boxes(fit: Fitted, asked: Asked, whole: Share | None) -> Joined:
    against = asked.against
    if against is not None and not (isinstance(against, CopulaModel) and against.is_compiled):
        raise ValueError(
            "with tied or censored data in more than two columns, against must be a built-in family"
        )
    pairs = list(itertools.combinations(range(fit.copula.dim), 2))
    rest = 1 - whole.share if whole else 1.0
    share = rest * _OF_STRENGTHS if fit.family.has_one_free_strength and against is None else 0.0
    parts, failures = _of_pairs(fit, asked, pairs, rest - share)
    if share:
        parts.append(Share(share if parts else rest, (), EqualStrengths(fit)))
    if whole:
        parts.insert(0, whole)
    if not parts:
        raise failures[0]
    return Joined(fit.columns, parts, _left_out(failures), against is not None)


def _of_whole_rows(fit: Fitted, asked: Asked) -> Share | None:
    """The test of the rows that have no gap, with their share of the rows as its share of the
    level. It sees what all columns do together, which the pairs' tests cannot."""
    is_whole = fit.sample.gaps.sum(axis=0) == 0
    share = float(is_whole.mean())
    least_rows = max(_LEAST_ROWS_FOR_PAIRS, 2 * fit.sample.dim)
    adds_to_the_pairs = isinstance(fit, AroundGaps) and is_whole.sum() >= least_rows
    if share == 1 or not (adds_to_the_pairs or share >= _NEARLY_ALL):
        return None
    data = fit.data.on_rows(np.flatnonzero(is_whole)).refitted()
    if support.refusal_of(Call.DEFAULT, data.kinds):
        return None
    # If those rows alone cannot be tested, the boxes still can.
    with contextlib.suppress(ValueError), collecting():
        whole = fit_family(data, fit.family)
        test = default_test(whole, asked, whole.has_ties_that_matter)
        columns = tuple(range(fit.sample.dim)) if fit.sample.dim > 2 else ()
        return Share(share, columns, test, is_whole)
    return None


def default_test(fit: Fitted, asked: Asked, with_ties: bool) -> DefaultTest:
    against = asked.against
    of_whole_rows = None if fit.sample.bounds is None else _of_whole_rows(fit, asked)
    if of_whole_rows and of_whole_rows.share >= _NEARLY_ALL:
        note = Note("whole rows tested", count=round(of_whole_rows.share * fit.n))
        return Joined(fit.columns, [of_whole_rows._replace(share=1.0)], [note], against is not None)
    if fit.copula.dim == 2:
        return in_one_piece(fit, asked, with_ties)
    if fit.has_boxes:
        return _on_boxes(fit, asked, of_whole_rows)
    kept = well_separated(fit)
    notes = []
    if against is not None or not fit.family.is_compiled:
        kept = list(range(fit.copula.dim))  # it has no margin on fewer
    if len(kept) < fit.copula.dim:
        some = _on_columns(fit, kept)
        whole = default_test(some, asked, some.has_ties_that_matter)
        notes.append(
            Note(
                "collinear columns",
                count=fit.copula.dim - len(kept),
                kept=listed(some.columns),
            )
        )
    else:
        whole = in_one_piece(fit, asked, with_ties)
        if fit.copula.dim <= _core.MAX_TEST_DIM:  # its terms take in each pair
            return whole
    of_pairs = _OF_PAIRS / (_TOO_SMALL_BY if len(kept) > _core.MAX_TEST_DIM else 1)
    parts, failures = _of_pairs(fit, asked._replace(against=None), pairs_to_test(fit), of_pairs)
    first = Share(1 - _OF_PAIRS if parts else 1.0, tuple(kept), whole)
    return Joined(fit.columns, [first, *parts], notes + _left_out(failures))
