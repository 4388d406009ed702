"""Checks of what a test assumes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._data.serial_check import SerialDependence, check_rows
from ._data.ties import Ties
from ._fit.margin_checks import MarginCheck, checks_of_the_margins
from ._model.fit import Fit
from ._util.storage import Stored, each, kept
from ._util.types import Array


class InfluentialRow(NamedTuple):
    """A row's position in the data, and what it adds to the leading Z or to W_n."""

    row: int
    influence: float


@dataclass(frozen=True)
class Diagnostics(Stored):
    """What could make a p-value mislead."""

    #: A check of each parametric margin.
    margins: list[MarginCheck]
    #: The five most influential rows.
    influential_rows: list[InfluentialRow]
    #: The estimates that lie on a boundary.
    at_boundary: tuple[str, ...]
    #: Clear dependence between the rows, or ``None``.
    serial_dependence: SerialDependence | None
    #: The number of distinct values in each column, and how much the ties matter.
    ties: Ties
    #: Every finding in words.
    notes: list[str]

    _stored = kept(
        "at_boundary notes",
        margins=each(MarginCheck),
        influential_rows=each(InfluentialRow),
        serial_dependence=SerialDependence,
        ties=Ties,
    )


def serial_dependence(fit: Fit) -> SerialDependence | None:
    return check_rows(fit.sample, fit.fitted.logits)


def margin_checks(fit: Fit) -> list[MarginCheck]:
    return checks_of_the_margins(fit.fitted)


def most_influential(fit: Fit, influence: Array) -> list[InfluentialRow]:
    rows = np.argsort(-np.abs(influence), kind="stable")[:5]
    return [InfluentialRow(fit.sample.position(row), float(influence[row])) for row in rows]
