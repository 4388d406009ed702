"""What the default test gives, whatever the data: a p-value, misfits, and the size of the misfit.

That size is the L² distance of the true density from the fitted one, relative to the latter, within
the directions tested. A chi-square's noncentrality is n times its square.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from scipy import special

from .._fit.fitted import Fitted
from .._report.departure import Misfit
from .._report.notes import Note
from .._report.report import LEVEL
from .._util.types import Array

#: Beyond this noncentrality the root of a chi-square is normal, and SciPy's inverse is slow.
_NORMAL_FROM = 1e4
#: Below any component's real share. It binds when a bootstrap's p-value is at its floor.
_LEAST_LOG_SHARE = -7.0
#: Cohen's small and medium w, which is this same distance between two tables.
_SLIGHT = 0.1
LARGE_EFFECT = 0.3


class Effect(NamedTuple):
    """An estimate, and its 95% interval."""

    size: float
    low: float
    high: float


def size_in_words(size: float) -> str:
    return "large" if size > LARGE_EFFECT else "moderate" if size > _SLIGHT else "slight"


def in_words(low: float, high: float) -> str:
    """What an interval shows. Its upper end rules nothing out, since a misfit can lie outside the
    directions tested; see benchmarks/effects.py."""
    if low > _SLIGHT:
        return f"the misfit is {'large' if low > LARGE_EFFECT else 'at least moderate'}"
    if high > LARGE_EFFECT:
        return "the data cannot rule out a large misfit"
    return "a rare shock or a small cluster could make the true misfit larger"


class Part(NamedTuple):
    """One component of the test."""

    chi_square: float
    df: float
    log_pvalue: float


def _noncentrality(chi_square: float, df: float, below: float) -> float:
    """The non-centrality of a chi-square law that puts this chance below the observed value."""
    if special.chdtr(df, chi_square) <= below:
        return 0.0
    if chi_square - df > _NORMAL_FROM:
        return float((math.sqrt(chi_square - df) - special.ndtri(below)) ** 2)
    return float(special.chndtrinc(chi_square, df, below))


def _least_noncentrality(leader: Part, pvalue: float) -> float:
    """By how much, as a normal score, the leading component passes the value at which the test
    would just reject. That value allows for its having been picked as the largest."""
    log_share = leader.log_pvalue - math.log(max(pvalue, 1e-300))
    log_critical = math.log(LEVEL) + min(max(log_share, _LEAST_LOG_SHARE), 0)
    return (
        float(max(special.ndtri_exp(log_critical) - special.ndtri_exp(leader.log_pvalue), 0)) ** 2
    )


def effect_of(pooled: float, df: float, leader: Part, pvalue: float, n: float) -> Effect:
    """All the directions together give the estimate and the upper end. They dilute a misfit that
    lies along one, so for a rejected model the leading component may raise each figure."""
    size = max(pooled - df, 0.0)
    low = 0.0
    # A chi-square that falls short of its mean by chance should not rule out everything.
    high = _noncentrality(max(pooled, df), df, LEVEL / 2)
    if pvalue < LEVEL:
        size = max(size, leader.chi_square - leader.df)
        low = max(_noncentrality(pooled, df, 1 - LEVEL / 2), _least_noncentrality(leader, pvalue))
        high = max(high, _noncentrality(leader.chi_square, leader.df, LEVEL / 2))
    return Effect(*(math.sqrt(value / n) for value in (size, low, high)))


#: The most columns, and the most pairs, that are named as the worst.
NAMED = 5


class DefaultTest:
    statistic: float
    #: The samples of the model that its null law rests on, if any.
    n_simulated = 0

    @property
    def pvalue(self) -> float:
        raise NotImplementedError

    def pvalues(self) -> dict[str, float]:
        """The p-value of each component alone."""
        raise NotImplementedError

    def effect(self, pvalue: float) -> Effect:
        """``pvalue`` is this test's, however it was found."""
        raise NotImplementedError

    def misfits(self) -> list[Misfit]:
        """The clearest one or two ways in which the model misses the data."""
        raise NotImplementedError

    def notes(self) -> list[Note]:
        return []

    def leading(self) -> tuple[Fitted, float] | None:
        """The fit and the p-value of the part that speaks most against the model, if that part
        rests on a limit law."""
        return None

    def contributions(self) -> Array | None:
        """What each row adds to the most extreme component, in standard errors."""
        return None

    # Beyond ten columns a test also ranks its columns and pairs.

    def worst_columns(self) -> list[Misfit]:
        return []

    def worst_pairs(self) -> list[Misfit]:
        return []

    def pair_z(self) -> Array | None:
        return None
