"""The outcomes of the tests of shape and of tail dependence."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._report.report import LEVEL, Table, TestResult
from .._report.text import listed
from .._util.storage import kept, public
from .._util.types import Array


@public
class ShapeResult(TestResult):
    """The outcome of a test in :mod:`copgof.shape`.

    Attributes
    ----------
    statistic, pvalue : float
        A weighted mean of squared Zs, near 1 if the hypothesis holds; and its p-value. Beyond two
        columns the statistic is that of the clearest departure.
    departure : str or None
        If the hypothesis is rejected at 5%, what was found, in words.
    ruled_out : list of str
        The names of the built-in families that the rejection rules out.
    pairs : list of dict
        Each pair's ``columns`` and its own, unadjusted ``pvalue``.
    worst_pair : tuple of str
        The pair with the least p-value, which ``plot`` shows.
    """

    _kind = "shape"
    _exported = "columns n departure ruled_out advice pairs worst_pair"
    _stored = kept(f"{_exported} surface")
    _in_a_frame = "n departure"
    columns: tuple[str, ...]
    n: int
    departure: str | None
    ruled_out: list[str]
    advice: str
    pairs: list[dict[str, Any]]
    worst_pair: tuple[str, str]
    #: On a grid, that pair's empirical copula less what the hypothesis makes of it.
    surface: Array

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.shape`."""
        from .._pictures import other_tests  # which needs matplotlib

        return other_tests.shape(self, ax)

    def _explanation(self) -> str:
        if not self.departure:
            return " The data is consistent with it."
        return f" In the data, {self.departure}. {self.advice}"

    def _sections(self) -> list[str | Table]:
        return [f"Shape of {listed(self.columns)}, from {self.n} rows", *super()._sections()]


@public
class TailResult(TestResult):
    """The outcome of :func:`copgof.shape.tail_dependence`.

    Attributes
    ----------
    chi : float
        About the chance that one column is extreme, given that the other is. It has a 95%
        ``chi_interval``.
    eta : float
        The tail order: 1 if extremes stay dependent, ½ if they are nearly independent. Chance can
        take it above 1. It has a 95% ``eta_interval``.
    statistic, pvalue : float
        A Z that is large if η is below 1, and its p-value.
    ruled_out : list of str
        The names of the built-in families that a rejection rules out.
    threshold : float
        The quantile beyond which rows were taken as extreme.
    """

    _kind = "tail dependence"
    _in_a_frame = "n threshold chi eta"
    _exported = f"columns tail {_in_a_frame} chi_interval eta_interval ruled_out"
    _stored = kept(f"{_exported} curves")

    columns: tuple[str, str]
    n: int
    tail: tuple[str, str]
    threshold: float
    chi: float
    chi_interval: tuple[float, float]
    eta: float
    eta_interval: tuple[float, float]
    ruled_out: list[str]
    #: Quantiles, and the share of rows in which both columns pass each.
    curves: Array

    def plot(self, models: Sequence[Any] = (), figure: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.tail_dependence`."""
        from .._pictures import tail_dependence  # which needs matplotlib

        return tail_dependence.tail_dependence(self, models, figure)

    def _explanation(self) -> str:
        if self.pvalue >= LEVEL:
            return " The data is consistent with it."
        names = ", ".join(self.ruled_out)
        return f" Their dependence fades toward the extremes. That rules out {names}."

    def _sections(self) -> list[str | Table]:
        rows = [["χ", self.chi, *self.chi_interval], ["η", self.eta, *self.eta_interval]]
        return [
            f"Tail of {listed(self.columns)}, from the outer {100 * (1 - self.threshold):.3g}% of "
            f"{self.n} rows",
            Table(["", "estimate", "95% interval from", "to"], rows),
            *super()._sections(),
        ]
