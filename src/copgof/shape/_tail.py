"""Whether extremes stay dependent in the limit.

For the tail order η, T = min(−1 / log u, −1 / log v) has a generalised Pareto tail of shape η
(Ledford and Tawn, 1996). χ(u) = 2 − log C(u, u) / log u is from Coles and others (1999).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from .._data.reading import check_distinct
from .._data.sample import Sample
from .._data.serial_check import notes_on_rows
from .._fit.margins import fit_margin
from .._fit.reading import ranked_sample, read_dataset
from .._report.notes import Note, warn_of
from .._report.report import LEVEL, Outcome
from .._report.support import Call
from .._report.text import listed
from .._util.docstrings import with_shared_arguments
from .._util.types import Array
from ..families._model import FLIPS
from ..families._names import MODELS
from ..margins._corner import notes_on_quantiles, share_beyond, signs_of
from ..margins._margin import margin_named
from ._result import TailResult

#: A fifth of the rows is the custom. In a long record the bias would then outgrow the error, so
#: there the count grows only as √n, from where the two rules meet at 1,600 rows.
_SHARE = 0.2
_TIMES_ROOT_N = 8.0
#: Of distinct extremes; with fewer the estimate of η has no useful law.
_LEAST = 20
#: What the test forgives in η, which nears 1 only slowly when χ is small. It is the largest that
#: benchmarks/tails.py --only allowance finds from 1,500 rows on, where the test has its use.
BIAS_OF_ETA = 0.17
#: Beyond this share of the extremes at one value, ties bend the estimates.
_MOST_AT_ONE_VALUE = 0.2
_CURVE_POINTS = 50


def _chi(u: Array, quantile: float, sample: Sample) -> tuple[float, float]:
    """The estimate of χ and its standard error. Ties can move a margin's share from the
    quantile."""
    is_below = u <= quantile
    both = is_below.all(axis=0)
    each = is_below.mean(axis=1, keepdims=True)
    if not (both.any() and each.max() < 1):
        raise ValueError("the threshold leaves no rows on one of its sides; choose another")
    level = math.sqrt(each.prod())
    # Each margin's error moves C(u, u) by its slope, which on the diagonal of maxima is known.
    power = math.log(both.mean()) / math.log(level)
    influence = both / both.mean() - power / 2 * (is_below / each).sum(axis=0)
    variance = sample.covariance(influence[None] / (sample.n * math.log(level))).item()
    return 2 - power, math.sqrt(variance)


def _eta(u: Array, share: float, sample: Sample) -> tuple[float, float, Array]:
    """The estimate of η, its standard error, and the excesses.

    The error is that if the extremes stay dependent, as Draisma and others (2004) give it.
    """
    t = (-1 / np.log(u)).min(axis=0)
    level = float(np.quantile(t, 1 - share))
    is_extreme = t > level
    excess = t[t > level] - level
    if (distinct := np.unique(excess).size) < _LEAST:
        raise ValueError(
            f"only {distinct} distinct rows lie beyond that threshold, and η needs {_LEAST}; use a "
            "less extreme threshold, or more rows"
        )
    eta = fit_margin(margin_named("genpareto"), excess, "the extremes")[0][0]
    chi = min(is_extreme.mean() / -math.expm1(-1 / level), 1)
    first_is_less = np.mean(np.sign(u[1] - u[0])[is_extreme] + 1) / 2
    on_ranks = (1 - chi) * (1 - 2 * chi * first_is_less * (1 - first_is_less))
    inflation = sample.inflations(lambda: np.log(np.maximum(t / level, 1))[None]).item()
    return eta, math.sqrt(max(on_ranks, 1 / excess.size) * inflation / excess.size), excess


def eta_of_equal_columns(n: int, count: int) -> float:
    """The estimate of η from this many extremes of two equal columns.

    Ranks cap the largest value, so even here it falls short of 1.
    """
    t = -1 / np.log(np.arange(n - count, n + 1) / (n + 1))
    return fit_margin(margin_named("genpareto"), t[1:] - t[0], "the extremes")[0][0]


def _with_tail_dependence(signs: list[int]) -> list[str]:
    """The families, in each rotation, whose extremes stay dependent in this corner."""
    names = []
    for name, kind in MODELS.items():
        family = kind().with_dim(2)
        starts = family.starting_values(np.array([[1, 0.6], [0.6, 1]]))
        lower, upper = family.with_estimates(starts[0] if starts else []).tail_dependence
        for rotation, flips in list(FLIPS.items())[: 1 if family.is_radially_symmetric else None]:
            sides = {-sign if flip else sign for sign, flip in zip(signs, flips, strict=True)}
            is_everywhere = family.is_radially_symmetric and upper
            if is_everywhere or (sides == {1} and upper) or (sides == {-1} and lower):
                names.append(f"{name}-{rotation}".removesuffix("-0"))
    return names


def _curves(u: Array) -> Array:
    """Quantiles, and the chance that both columns pass each."""
    least = np.sort(u.min(axis=0))
    levels = special.expit(np.linspace(0, special.logit(max(least[-5], 0.6)), _CURVE_POINTS))
    return np.array([levels, 1 - least.searchsorted(levels, "left") / least.size])


@with_shared_arguments
def tail_dependence(
    data: Any,
    tail: Any = "upper",
    threshold: float | None = None,
    *,
    serial: Any = "none",
    nan_policy: str = "raise",
    covariates: Any = None,
    clusters: Any = None,
) -> TailResult:
    """Estimate how two columns' extremes go together, and test that they still do in the limit.

    Parameters
    ----------
    tail
        ``"upper"`` or ``"lower"``, or a list or dict with one for each column.
    threshold
        The quantile beyond which rows are extreme; 0.8 and 0.2 mean the same. The default is 0.8,
        and beyond 1,600 rows it is more extreme.

    Returns
    -------
    TailResult
        The estimates of χ and η, the p-value, and the families that it rules out.

    Examples
    --------
    >>> data = copgof.Frank(5.0).rvs(1500, rng=1)
    >>> "gumbel" in copgof.shape.tail_dependence(data).ruled_out
    True
    """
    what = "tail_dependence"
    dataset = read_dataset(data, "ranks", nan_policy, serial, covariates, clusters=clusters)
    given = ranked_sample(dataset, Call.TAIL_DEPENDENCE, what)
    if given.dim != 2:
        raise ValueError(f"{what} takes two columns; pass the pair that matters")
    sample = given.whole([0, 1])
    signs = signs_of(tail, given.names)
    check_distinct(sample, sample.rank_correlation)
    default = min(_SHARE, _TIMES_ROOT_N / math.sqrt(sample.n))
    share = default if threshold is None else share_beyond(threshold)
    u = special.expit(np.array(signs)[:, None] * sample.ranks.logits)

    eta, unit, excess = _eta(u, share, sample)
    chi, chi_error = _chi(u, 1 - share, sample)
    # The error is (1 + η) units, so log(1 + η) has the error of one.
    least_if_dependent = eta_of_equal_columns(sample.n, excess.size) - BIAS_OF_ETA
    z = (math.log1p(least_if_dependent) - math.log1p(eta)) / unit
    pvalue = float(special.ndtr(-z))
    reach = special.ndtri(1 - LEVEL / 2) * np.array([-1, 1])

    notes = given.notes + given.omissions
    notes += [] if threshold is None else notes_on_quantiles([threshold] * 2, signs)
    notes += [*notes_on_rows(sample), Note("finite threshold", count=excess.size)]
    if np.unique(excess, return_counts=True)[1].max() > _MOST_AT_ONE_VALUE * excess.size:
        notes.append(Note("tied extremes"))
    warn_of(notes)
    sides = listed(
        [f"{'high' if s > 0 else 'low'} {c}" for s, c in zip(signs, sample.names, strict=True)]
    )
    chi_interval = (chi + reach * chi_error).clip(0, 1)
    eta_interval = np.expm1(math.log1p(eta) + reach * unit)
    return TailResult(
        Outcome("tail dependence", "Test of tail dependence", z, pvalue),
        f"{sides} stay dependent however extreme they are",
        notes,
        columns=sample.names,
        n=sample.n,
        tail=tuple("upper" if sign > 0 else "lower" for sign in signs),
        threshold=1 - share,
        chi=float(np.clip(chi, 0, 1)),
        chi_interval=tuple(chi_interval.tolist()),
        eta=eta,
        eta_interval=tuple(eta_interval.tolist()),
        ruled_out=_with_tail_dependence(signs) if pvalue < LEVEL else [],
        curves=_curves(u),
    )
