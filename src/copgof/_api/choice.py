"""Which of some tested models to recommend, and why."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from .._report.report import LEVEL
from .._report.text import listed
from ..result import GofResult
from .candidates import label_of
from .vine_result import VineResult
from .vuong import between_fits, can_be_weighed

Result: TypeAlias = GofResult | VineResult

#: Models closer than this by AIC or BIC have about equal support (Burnham and Anderson, 2002).
_NEAR = 2.0
#: Beyond this many points a model is no near tie, even if Vuong's test is too weak to show it.
_FAR = 10.0
#: Closer than the table prints them.
_SAME_LOGLIK = 0.05
#: Each all but coincides with a family whose τ and ρ are simpler, and which more people know.
_LESS_USUAL = ("joe", "plackett")


def name_of(result: Result) -> str:
    return label_of(result.fit.fitted.family)


def _is_worth_it(result: Result) -> bool:
    """A flexible copula must promise a gain on new rows."""
    correction = result.fit.correction
    return correction is None or correction.gain > 0


class Choice(NamedTuple):
    result: Result
    #: The best by the criterion: of all, and of those that were not rejected.
    leader: Result
    best_passing: Result | None
    #: The others that pass, and that the data cannot tell from the best of those.
    near_ties: list[Result]


def _is_near(best: Result, other: Result, gap: float) -> bool:
    if gap < _NEAR or gap > _FAR or not can_be_weighed(best.fit, other.fit):
        return gap < _NEAR
    return between_fits(best.fit, other.fit).better is None


def _has_collapsed(result: Result, results: Sequence[Result]) -> bool:
    """Whether its estimate makes it one of the simpler models, as BB1 can become Gumbel."""
    fit = result.fit
    simpler = (other.fit for other in results if other.fit.size < fit.size)
    return any(abs(other.loglik - fit.loglik) < _SAME_LOGLIK for other in simpler)


def choose(
    results: Sequence[Result],
    criterion: Callable[[Result], float],
    with_ties: bool = True,
    as_if_passing: Result | None = None,
) -> Choice:
    """The simplest of the models that pass and cannot be told from the best."""
    ranked = sorted(list(filter(_is_worth_it, results)) or results, key=criterion)
    passing = [result for result in ranked if result.pvalue >= LEVEL or result is as_if_passing]
    if not passing:
        return Choice(ranked[0], ranked[0], None, [])
    best = passing[0]
    ties = [
        candidate
        for candidate in passing[: None if with_ties else 1]
        if _is_near(best, candidate, criterion(candidate) - criterion(best))
    ]

    def plainness(result: Result) -> tuple[float, float]:
        return result.fit.size, criterion(result) + _NEAR * (
            result.fit.fitted.family.name in _LESS_USUAL
        )

    chosen = min(ties, key=plainness)
    others = [result for result in ties if result is not chosen]
    return Choice(chosen, ranked[0], best, [r for r in others if not _has_collapsed(r, results)])


def in_words(choice: Choice, criterion: Callable[[Result], float], called: str) -> str:
    chosen = choice.result
    name = name_of(choice.result)
    if chosen.least_pvalue >= LEVEL:
        return (
            f"{name}, by {called} alone, since so few resamples could not have rejected any family."
        )
    gain = ""
    if correction := chosen.fit.correction:
        gain = (
            f" On new rows it should gain {correction.gain:.3f} in mean log-density over "
            f"{correction.base.label}, with a standard error of {correction.stderr:.3f}."
        )
    if not choice.best_passing:
        return (
            f"{name}, as an approximation only. It has the lowest {called}, but is rejected like "
            f"the rest, with an effect size of {chosen.effect_size:.2f}.{gain}"
        )
    ties = listed([name_of(result) for result in choice.near_ties] or [""], noun="families")
    if chosen is not choice.best_passing:
        words = f"{name}, the simplest of those that pass and that the data cannot tell apart."
    elif correction:
        words = f"{name}, which is not rejected on the rows that shaped it.{gain}"
    elif chosen is choice.leader:
        words = f"{name}, which has the lowest {called} and is not rejected."
    else:
        words = f"{name}, the best by {called} of those not rejected."
    if choice.best_passing is not choice.leader:
        gap = criterion(chosen) - criterion(choice.leader)
        words += f" {name_of(choice.leader)} is {gap:.1f} points ahead, but is rejected."
    return f"{words} Near ties: {ties}." if ties else words
