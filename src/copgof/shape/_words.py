"""What a rejected test of shape found, and which built-in families that rules out."""

from __future__ import annotations

from collections.abc import Callable

from ..families._model import CopulaModel
from ..families._names import MODELS
from . import _terms
from ._sums import Finding

Names = tuple[str, str]


def families_that(are: Callable[[CopulaModel], bool]) -> list[str]:
    return [name for name, kind in MODELS.items() if are(kind())]


def _lopsided(finding: Finding, names: Names) -> str:
    high, low = names if finding.z > 0 else names[::-1]
    return f"rows with {high} above {low} in rank stray further than the reverse"


def on_swapping(finding: Finding, names: Names, is_negative: bool) -> str:
    if finding.feature == _terms.STRENGTH:
        how = "higher" if finding.z > 0 else "lower"
        return f"the rank correlation of {names[0]} and {names[1]} is {how} than the other pairs'"
    how = f": {_lopsided(finding, names)}" if finding.feature == _terms.ASYMMETRY else ""
    return f"{names[0]} and {names[1]} cannot be swapped{how}"


def on_turning(finding: Finding, names: Names, is_negative: bool) -> str:
    if finding.feature != _terms.BALANCE:
        return f"the two ends of the dependence between {names[0]} and {names[1]} differ in shape"
    more, less = ("high", "low") if finding.z > 0 else ("low", "high")
    of = f" of {names[0]}" if is_negative else ""
    return f"{names[0]} and {names[1]} depend more among {more} values{of} than among {less} ones"


def on_maxima(finding: Finding, names: Names, is_negative: bool) -> str:
    pair = f"{names[0]} and {names[1]}"
    if is_negative:
        return f"the dependence between {pair} is negative, which that of maxima never is"
    if finding.feature != _terms.LOW_VALUES:
        return f"the dependence between {pair} does not keep its shape when maxima are taken"
    how = "fades" if finding.z > 0 else "grows"
    return (
        f"the dependence between {pair} {how} toward high values, where that of maxima would hold"
    )


def on_dependence(finding: Finding, names: Names, is_negative: bool) -> str:
    is_more = finding.z > 0
    how = {
        _terms.STRENGTH: "rise together" if is_more else "move against each other",
        _terms.TAILS: f"are extreme together {'more' if is_more else 'less'} often than by chance",
    }.get(finding.feature, "are related, though not by rising or falling together")
    return f"{names[0]} and {names[1]} {how}"


def on_two_samples(finding: Finding, names: Names, is_negative: bool) -> str:
    which = "first" if finding.z > 0 else "second"
    how = {
        _terms.STRENGTH: f"is stronger in the {which} sample",
        _terms.BALANCE: f"lies more among high values of {names[0]} in the {which} sample",
        _terms.TAILS: f"lies more in the tails in the {which} sample",
    }.get(finding.feature, f"differs between the samples in its {finding.feature}")
    return f"the dependence between {names[0]} and {names[1]} {how}"
