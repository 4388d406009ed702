"""How a model of many columns fails, in words."""

from __future__ import annotations

from ._features import GROWTH, STRAYS
from ._test import Misfit, PooledTest

_CLEAR_Z = 3.0
#: For a positive and for a negative Z.
_OF_ALL = {
    "size of the radius": ("columns that scatter more about their common factor",
                           "columns that scatter less about their common factor"),
    "spread of the radius": ("more rows in which all columns move much, or all little",
                             "rows that differ less in how much their columns move"),
    "skew of the radius": ("more very wild rows", "more very calm rows"),
    "tails of the radius": ("more very wild and very calm rows",
                            "fewer very wild and very calm rows"),
    "skew of the common factor": ("stronger joint highs", "stronger joint lows"),
    "radius against the common factor": ("more scatter among joint highs",
                                         "more scatter among joint lows"),
    "radius in joint extremes": ("more scatter among joint extremes",
                                 "less scatter among joint extremes"),
    "strength of all pairs": ("stronger dependence", "weaker dependence"),
    "tail balance of all pairs": ("more of the dependence in the upper tail",
                                  "more of the dependence in the lower tail"),
    "joint extremes of all pairs": ("more joint extremes", "fewer joint extremes"),
    "beyond the boundary": ("more negative dependence", "more negative dependence"),
}  # fmt: skip
_OF_SOME = {
    "strength": ("stronger dependence", "weaker dependence"),
    "tail balance": _OF_ALL["tail balance of all pairs"],
    "asymmetry": ("more asymmetry", "more asymmetry"),
    "joint extremes": ("more joint extremes", "fewer joint extremes"),
    STRAYS: ("more stray values", "fewer stray values"),
    GROWTH: ("heavier joint tails", "lighter joint tails"),
}


def _phrase(misfit: Misfit) -> str:
    where = "for" if len(misfit.columns) == 1 else "between"
    return f"{_OF_SOME[misfit.feature][misfit.z < 0]} {where} {' and '.join(misfit.columns)}"


def departure(test: PooledTest, label: str) -> str:
    """What all columns share, and then the column or pair that departs most, if each is clear."""
    shared = max((name for name in test.z if name in _OF_ALL), key=lambda name: abs(test.z[name]))
    local = max((name for name in test.z if name not in _OF_ALL), key=test.z.__getitem__)
    phrases = []
    if shared == test.leader or abs(test.z[shared]) > _CLEAR_Z:
        phrases.append(_OF_ALL[shared][test.z[shared] < 0])
    if local == test.leader or test.z[local] > _CLEAR_Z:
        phrases.append(_phrase((test.worst_pairs if "pair" in local else test.worst_columns)[0]))
    return f"{' and '.join(phrases)} than {label} allows"
