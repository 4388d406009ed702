"""Whether rows depend on earlier ones: in level, in spread, across columns, or by a trend."""

from __future__ import annotations

import math
from collections.abc import Set
from typing import NamedTuple

import numpy as np

from .. import _core
from .._report import support
from .._report.notes import Note
from .._report.support import Call, Kind
from .._util.types import Array
from .filtering import LEAST_ROWS_TO_FILTER, has_atoms
from .labels import times_of
from .sample import Sample
from .serial import INDEPENDENT, Serial

_MOST_ROWS = 20_000
#: A warning should be rare on independent rows, whatever their number.
_CLEAR_Z = 4.4
_CLEAR_CORRELATION = 0.08
#: A random walk's n (1 − lag-1 correlation) is below this 99% of the time (Dickey and Fuller).
_WANDERING = 21.0
_HIGH_CORRELATION = 0.88
_CLEAR_TREND = 0.6
#: Sorted within groups, a column turns back at under this share of its rows, and then by more than
#: this share of its ranks. A series that trends turns back by little.
_MOST_RESTARTS = 0.1
_RESTART = 0.2


class SerialDependence(NamedTuple):
    """The clearest correlation of a column with earlier rows.

    ``feature`` is its ``"level"`` or ``"spread"``; ``"lead"`` if another column leads it;
    ``"trend"`` if it wanders as prices do; or ``"drift"`` if it goes with an order of the rows that
    need not be time's.
    """

    column: str
    feature: str
    correlation: float

    @property
    def note(self) -> str:
        """The finding in words."""
        return str(self.findings(INDEPENDENT)[0])

    def findings(
        self, serial: Serial, call: Call = Call.DEFAULT, kinds: Set[Kind] = frozenset()
    ) -> list[Note]:
        """What was found, unless rows that are taken so allow for it. Its advice suits this call
        on these kinds of data."""
        if self.feature in ("trend", "drift"):
            return [Note(self.feature, column=f"column {self.column!r}")]
        can_filter = not support.obstacle_to(*support.FILTER.applied(call, kinds))
        remedy = support.FILTER if self.feature == "spread" and can_filter else support.PERSISTENCE
        (way,) = support.ways_out([remedy], call, kinds)
        what = "level, led by another column," if self.feature == "lead" else self.feature
        facts = {"column": self.column, "feature": what, "correlation": self.correlation}
        return serial.notes_on_dependence(way, **facts)


SerialDependence.__module__ = "copgof.diagnostics"  # where users and pickles find it


def _wanders(n: int, lag_one: float) -> bool:
    return lag_one > _HIGH_CORRELATION and n * (1 - lag_one) < _WANDERING


def _drifts(logits: Array) -> bool:
    return abs(np.corrcoef(np.tanh(logits / 2), np.arange(logits.size))[0, 1]) > _CLEAR_TREND


def _runs_one_way(values: Array) -> bool:
    """Throughout, or within each of a few groups, between which it starts again."""
    steps = np.diff(np.sort(values).searchsorted(values)) / values.size
    against = min(steps[steps < 0], steps[steps > 0], key=len)
    is_seldom = against.size < _MOST_RESTARTS * values.size
    return not against.size or bool(is_seldom and np.median(np.abs(against)) > _RESTART)


def _is_sorted(sample: Sample, n: int) -> bool:
    """Whether the rows were sorted by a column, or a frame's index shows a shuffle.

    Their order then says nothing of how they arose.
    """
    labels = sample.labels.values if sample.labels else np.empty(0)
    are_positions = labels.dtype.kind in "iu" and np.unique(labels).size == labels.size > 1
    if are_positions and 0.2 < np.mean(labels[1:] > labels[:-1]) < 0.8:
        return True
    ends = [] if sample.bounds is None else list(sample.bounds.reshape(-1, sample.n))
    varying = [
        series[:n] for series in (*sample.columns, *ends) if series[:n].min() < series[:n].max()
    ]
    return any(map(_runs_one_way, varying))


def check_rows(sample: Sample, logits: Array) -> SerialDependence | None:
    if sample.bounds is not None and sample.gaps.any():  # a run of gaps would pass for a calm spell
        whole = np.flatnonzero(~sample.gaps.any(axis=0))
        return check_rows(sample.on_rows(whole), logits[:, whole]) if whole.size > 2 else None
    n = min(sample.n, _MOST_ROWS)
    correlations = _core.serial_correlations(np.ascontiguousarray(logits), sample.rows, n)
    # Each further column brings more chances of a large Z.
    clear = math.sqrt(_CLEAR_Z**2 + 2 * math.log(sample.dim / 2))
    strength = np.abs(correlations)
    if strength.max() < max(_CLEAR_CORRELATION, clear / math.sqrt(n)):
        return None
    if _is_sorted(sample, n):
        return None
    for j in np.argsort(-correlations[:, 0])[:3]:
        is_walk = _wanders(sample.n, correlations[j, 0])
        if is_walk or _drifts(logits[j]):
            feature = "trend" if is_walk or times_of(sample.labels) else "drift"
            return SerialDependence(sample.names[j], feature, float(correlations[j, 0]))
    j, kind = np.unravel_index(strength.argmax(), correlations.shape)
    feature = ("level", "level", "spread", "spread", "lead")[kind]
    return SerialDependence(sample.names[j], feature, float(correlations[j, kind]))


def notes_on_rows(
    sample: Sample,
    logits: Array | None = None,
    call: Call = Call.FIT,
    kinds: Set[Kind] = frozenset(),
) -> list[Note]:
    """The check of what the sample assumes of its rows; by default on its ranks."""
    dependence = check_rows(sample, sample.ranks.logits if logits is None else logits)
    if not dependence:
        return []
    kinds = {*kinds} - {Kind.TIES, Kind.MEAN_RANKS} | ({Kind.GAPS} if sample.gaps.any() else set())
    # Too few rows stop a filter just as heavy ties do.
    if has_atoms(sample) or sample.n < LEAST_ROWS_TO_FILTER:
        kinds.add(Kind.MEAN_RANKS)
    return dependence.findings(sample.serial, call, kinds)
