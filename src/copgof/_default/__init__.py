"""The default test in the form that suits a fit."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from .._base.notes import Note
from .._base.progress import counted
from .._base.text import listed
from .._pooled import PooledTest
from ..directions import MAX_DIM, DefaultTest, DirectionalTest, SummedBoxes
from ..directions._rivals import Against
from ..estimation import Fit, fit_family
from ..exceptions import collecting
from ..families import Copula
from . import _columns
from ._joined import Joined, Part
from ._strengths import EqualStrengths

__all__ = ["default_test"]

#: Shares of the level, which are choices and were not tuned: of the pairs beside a test of all
#: columns, and of the pairs' having one strength beside their shapes.
_OF_PAIRS, _OF_STRENGTHS = 0.2, 0.25


def _on_columns(fit: Fit, columns: Sequence[int]) -> Fit:
    """The family's margin on these columns, fitted again on ranks."""
    with collecting():  # the data's own notes have been given
        return fit_family(fit.sample.subset(columns), fit.family.on_columns(columns))


def _whole(fit: Fit, statistic: str, against: Against | None, with_ties: bool) -> DefaultTest:
    if fit.view.has_boxes:
        return DirectionalTest(fit, statistic, against, summed=SummedBoxes(fit, statistic, against))
    if fit.copula.dim > MAX_DIM:
        return PooledTest(fit)
    return DirectionalTest(fit, statistic, against, with_ties)


def _of_pairs(
    fit: Fit, statistic: str, against: Copula | None, pairs: Sequence[tuple[int, int]], share: float
) -> tuple[list[Part], list[ValueError]]:
    """Each pair's own test, and why any has none."""
    tests, failures = {}, []
    for pair in counted(pairs, "Pairs"):
        try:
            own, rival = _on_columns(fit, pair), against and against.pair_copula(*pair)
            tests[pair] = _whole(own, statistic, rival, own.view.has_ties_that_matter)
        except ValueError as error:
            failures.append(error)
    return [Part(share / len(tests), pair, test) for pair, test in tests.items()], failures


def _left_out(failures: Sequence[ValueError]) -> list[Note]:
    return (
        [Note("pairs left out", count=len(failures), reason=str(failures[0]))] if failures else []
    )


def _on_boxes(fit: Fit, statistic: str, against: Against | None) -> Joined:
    if against is not None and not (isinstance(against, Copula) and against.is_compiled):
        raise ValueError(
            "with tied or censored data in more than two columns, against must be a built-in family"
        )
    pairs = list(itertools.combinations(range(fit.copula.dim), 2))
    share = _OF_STRENGTHS if fit.family.has_one_free_strength and against is None else 0.0
    parts, failures = _of_pairs(fit, statistic, against, pairs, 1 - share)
    if share:
        parts.append(Part(share if parts else 1.0, (), EqualStrengths(fit)))
    if not parts:
        raise failures[0]
    return Joined(fit.columns, parts, _left_out(failures), against is not None)


def default_test(fit: Fit, statistic: str, against: Against | None, with_ties: bool) -> DefaultTest:
    if fit.copula.dim == 2:
        return _whole(fit, statistic, against, with_ties)
    if fit.view.has_boxes:
        return _on_boxes(fit, statistic, against)
    kept, notes = _columns.well_separated(fit), []
    if against is not None or not fit.family.is_compiled:
        kept = list(range(fit.copula.dim))  # it has no margin on fewer
    if len(kept) < fit.copula.dim:
        some = _on_columns(fit, kept)
        whole = default_test(some, statistic, None, some.view.has_ties_that_matter)
        notes.append(
            Note("collinear columns", count=fit.copula.dim - len(kept), kept=listed(some.columns))
        )
    else:
        whole = _whole(fit, statistic, against, with_ties)
        if fit.copula.dim <= MAX_DIM:  # its terms take in each pair
            return whole
    parts, failures = _of_pairs(fit, statistic, None, _columns.pairs_to_test(fit), _OF_PAIRS)
    first = Part(1 - _OF_PAIRS if parts else 1.0, tuple(kept), whole)
    return Joined(fit.columns, [first, *parts], notes + _left_out(failures))
