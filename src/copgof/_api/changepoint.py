"""Whether the dependence changed at some time."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .. import _core
from .._data.filtering import earliest_first
from .._data.ranks import rank_effect
from .._data.reading import check_distinct, prepare
from .._data.sample import Sample
from .._data.serial_check import check_rows, notes_on_rows
from .._fit.reading import ranked_sample, read_dataset
from .._gof.changes import Steady, bridges_of, place, steady
from .._report.notes import Note, warn_of
from .._report.report import LEVEL, Outcome, TestResult
from .._report.support import Call
from .._report.text import listed
from .._util.docstrings import with_shared_arguments
from .._util.polynomials import legendre
from .._util.pvalues import sidak
from .._util.storage import kept, public
from .._util.types import Array

_LEAST_ROWS = 40
#: Each part's share of the level: half for the strength, and half for the tails.
_SHARES = {"strength": 0.5, "balance of the tails": 0.25, "weight of the tails": 0.25}
_MOST_KEPT = 2000
_STEP = 0.02  # in u, for the slopes of the terms; wide enough to take in a tie's edge


def _features(levels: Array, signs: Array) -> Array:
    """A constant, three sums over the columns, and three sums of Legendre products over pairs."""
    _, first, second, third = legendre((2 * levels - 1) * signs[:, None], 3)
    products = ((first, first), (first, second), (second, second))
    of_pairs = [a.sum(axis=0) * b.sum(axis=0) - (a * b).sum(axis=0) for a, b in products]
    return np.array(
        [np.ones(levels.shape[1]), *(p.sum(axis=0) for p in (first, second, third)), *of_pairs]
    )


def _terms(columns: list[Steady]) -> tuple[Array, Array]:
    """The products, each cleared of all the features before it, so that the three are independent;
    and the factor by which ranking apart widens the variance of each."""
    levels = np.array([column.at() for column in columns])
    leading = np.linalg.eigh(np.corrcoef(levels))[1][:, -1]
    signs = np.where(leading * leading[0] < 0, -1, 1)
    features = _features(levels, signs)
    mixtures = np.eye(7)[-len(_SHARES) :]
    gram = features @ features.T
    for k, mixture in enumerate(mixtures, len(gram) - len(mixtures)):
        mixture[:k] = -np.linalg.lstsq(gram[:k, :k], gram[:k, k], rcond=1e-10)[0]
    terms = mixtures @ features
    # An error in ranks that all rows share cancels in a bridge, but a stretch's own does not. It
    # counts in full at the stretch's end and not at all far from it, so half of it is taken.
    influence = terms.copy()
    for j, column in enumerate(columns):
        if column.notes:
            above = levels.copy()
            below = levels.copy()
            above[j] = column.at(_STEP)
            below[j] = column.at(-_STEP)
            slopes = mixtures @ (_features(above, signs) - _features(below, signs)) / (2 * _STEP)
            influence += rank_effect(column.levels, slopes)
    return terms, (1 + np.maximum(influence.var(axis=1) / (terms.var(axis=1) + 1e-300), 1)) / 2


def _mean_tau(logits: Array) -> float:
    taus = _core.kendall_taus(np.ascontiguousarray(logits))
    return float(taus[np.triu_indices(len(taus), 1)].mean())


@public
class ChangePoint(TestResult):
    """The outcome of :func:`copgof.changepoint`.

    Attributes
    ----------
    pvalue : float
        The chance of evidence this strong if the copula never changed.
    index : int
        The position in your data of the first row after the most likely change.
    label : str
        That row in words, with its date if the data has dates.
    tau_before, tau_after : float
        Kendall's τ on each side; the mean over pairs if there are more than two columns.
    components : dict
        The p-value of the strength, and of each of two terms for the tails, alone.
    """

    _kind = "changepoint"
    _exported = "index label tau_before tau_after components columns n"
    _stored = kept(f"{_exported} paths")
    _in_a_frame = "index label tau_before tau_after"
    index: int
    label: str
    tau_before: float
    tau_after: float
    components: dict[str, float]
    columns: tuple[str, ...]
    n: int
    #: Some rows' positions, over each component's partial sums there.
    paths: Array

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.changepoint`."""
        from .._pictures import other_tests  # which needs matplotlib

        return other_tests.changepoint(self, ax)

    def _explanation(self) -> str:
        if self.pvalue >= LEVEL:
            return " The data is consistent with one copula throughout."
        leader = min(_SHARES, key=lambda name: self.components[name] / _SHARES[name])
        what = "strength of the dependence" if leader == "strength" else leader
        return (
            f" The {what} changes at about {self.label}. Kendall's τ is {self.tau_before:.2f} "
            f"before, and {self.tau_after:.2f} after."
        )


def _notes_on_rows(sample: Sample, logits: Array) -> list[Note]:
    """A step in a margin would pass for persistence, so ``logits`` has those taken out."""
    raw = check_rows(sample, sample.ranks.logits)
    if raw and raw.feature in ("trend", "drift") and raw.correlation > 0.9:
        return raw.findings(sample.serial)
    return notes_on_rows(sample, logits)


@with_shared_arguments
def changepoint(data: Any, *, serial: Any = "none", nan_policy: str = "raise") -> ChangePoint:
    """Test whether the copula changed, in strength or in the tails, and find where.

    It needs no family and no resampling. A margin that changes is ranked apart on each side of its
    change, and the result says so.

    Returns
    -------
    ChangePoint
        The p-value, the likeliest place of a change, and τ on each side.

    Examples
    --------
    >>> calm, storm = copgof.Gumbel(1.4).rvs(600, rng=1), copgof.Gumbel(2.2).rvs(400, rng=2)
    >>> copgof.changepoint([*calm, *storm]).index
    600
    """
    in_order = earliest_first(prepare(data, nan_policy))
    sample = ranked_sample(read_dataset(in_order, serial=serial), Call.CHANGEPOINT, "changepoint")
    if sample.n < _LEAST_ROWS:
        raise ValueError(f"changepoint needs at least {_LEAST_ROWS} rows, not {sample.n}")
    check_distinct(sample, sample.rank_correlation)
    columns = [steady(sample, j) for j in range(sample.dim)]
    logits = special.logit([column.at() for column in columns])
    on_margins = [note for c in columns for note in c.notes]
    terms, widening = _terms(columns)
    bridges, pvalues = bridges_of(terms, sample, widening)
    shares = np.array(list(_SHARES.values()))
    # Where p-values underflow, the largest sum leads.
    leader = int(np.lexsort((-np.abs(bridges).max(axis=1), pvalues / shares))[0])
    least = pvalues[leader] / shares[leader]
    pvalue = float(sidak(shares * least))
    row = place(bridges[leader])
    kept = np.arange(0, sample.n, 1 + sample.n // _MOST_KEPT)
    notes = [*sample.notes, *on_margins, *_notes_on_rows(sample, logits), *sample.omissions]
    warn_of(notes)
    figures = {
        "index": sample.position(row),
        "label": sample.row_name(row),
        "tau_before": _mean_tau(logits[:, :row]),
        "tau_after": _mean_tau(logits[:, row:]),
        "components": dict(zip(_SHARES, pvalues.tolist(), strict=True)),
        "columns": sample.names,
        "n": sample.n,
        "paths": np.r_[[[sample.position(k) for k in kept]], bridges[:, kept]],
    }
    statistic = float(np.abs(bridges[leader]).max())
    outcome = Outcome("changepoint", "Change-point test", statistic, pvalue)
    return ChangePoint(
        outcome, f"the copula of {listed(sample.names)} never changes", notes, **figures
    )
