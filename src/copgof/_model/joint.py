"""The questions that a fit answers on the data's own scale."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .._data.conditions import Conditions
from .._predict.chances import probability, return_period
from .._predict.contours import contour, design_event, period_of
from .._predict.draws import simulate
from .._predict.joint import JointModel
from .._predict.prediction import DesignEvent, Prediction
from .._predict.quantiles import quantile
from .._util.docstrings import with_shared_arguments
from .._util.types import Array, Seed


class Joint:
    """Margins and a copula."""

    internal: JointModel

    @with_shared_arguments
    def probability(
        self,
        event: Conditions,
        given: Conditions | None = None,
        *,
        kind: str = "and",
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """The chance that all of these conditions hold, on the data's own scale.

        Parameters
        ----------
        event
            Conditions by column, such as ``{"peak": ">500", "volume": (2, 8)}``. Each is a
            comparison, a range with its ends included, or a value.
        kind
            ``"and"``, or ``"or"`` for the chance that at least one of them holds.

        Returns
        -------
        Prediction
            The value, with its interval.

        Examples
        --------
        >>> fit = copgof.fit(copgof.Gumbel(2.0).rvs(300, rng=1), "gumbel")
        >>> round(fit.probability({"x1": ">0.5"}, given={"x0": ">0.9"}).value, 1)
        1.0
        """
        return probability(self.internal, event, given, kind, at, confidence)

    @with_shared_arguments
    def return_period(
        self,
        levels: Mapping[Any, float] | Sequence[float],
        kind: str = "and",
        *,
        per_year: float = 1.0,
        tail: Any = None,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """The mean number of years between rows beyond these levels.

        Parameters
        ----------
        levels
            A value for each column, or a dict or Series for some of them.
        tail
            ``"upper"`` for values above the levels, ``"lower"`` for those below, or a list or dict
            with one for each level. The default is the upper, or a model of one corner's own.

        Returns
        -------
        Prediction
            The value, with its interval.

        Examples
        --------
        >>> fit = copgof.fit(copgof.Gumbel(2.0).rvs(300, rng=1), "gumbel")
        >>> round(fit.return_period([0.9, 0.9], "or").value)
        7
        """
        return return_period(self.internal, levels, kind, per_year, tail, at, confidence)

    @with_shared_arguments
    def simulate(
        self,
        size: int,
        given: Conditions | None = None,
        rng: Seed = None,
        *,
        at: Mapping[str, Any] | None = None,
    ) -> Array:
        """A sample on the data's own scale. A column on ranks takes only values that the data has.

        Parameters
        ----------
        size
            The number of rows.

        Returns
        -------
        ndarray
            With shape (size, d). It holds objects if a column has categories that are text.

        Examples
        --------
        >>> fit = copgof.fit(copgof.Gumbel(2.0).rvs(300, rng=1), "gumbel")
        >>> fit.simulate(5, given={"x0": ">0.9"}, rng=0).shape
        (5, 2)
        """
        return simulate(self.internal, size, given, at, rng)

    @with_shared_arguments
    def quantile(
        self,
        column: int | str,
        q: float,
        given: Conditions | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """The value that a column stays at or below with this chance, given some conditions.

        Parameters
        ----------
        column
            By name or position.
        q
            The chance, between 0 and 1.

        Returns
        -------
        Prediction
            The value, with its interval.

        Examples
        --------
        >>> fit = copgof.fit(copgof.Gumbel(2.0).rvs(300, rng=1), "gumbel")
        >>> round(fit.quantile("x1", 0.5, given={"x0": 0.9}).value, 1)
        0.8
        """
        return quantile(self.internal, column, q, given, at, confidence)

    @with_shared_arguments
    def contour(
        self,
        period: float,
        kind: str = "and",
        *,
        per_year: float = 1.0,
        tail: Any = None,
        pair: Sequence[int | str] | None = None,
        size: int = 100,
        at: Mapping[str, Any] | None = None,
    ) -> Array:
        """The levels that have this return period, on the data's own scale.

        On ranks it ends where the data does, and in a model of one corner at the thresholds.

        Parameters
        ----------
        period
            In years.
        pair
            Two columns, by name or position, if the fit has more.
        tail
            ``"upper"`` if high values are the extreme ones, ``"lower"`` if low ones are, or a list
            or dict with one for each column. The default is the upper, or a model of one corner's
            own.
        size
            The number of points.

        Returns
        -------
        ndarray
            With shape (size, 2), in the order of the first column.

        Examples
        --------
        >>> fit = copgof.fit(copgof.Gumbel(2.0).rvs(300, rng=1), "gumbel")
        >>> fit.contour(10, "or").shape
        (100, 2)
        """
        asked = period_of(self.internal, period, kind, per_year, pair, tail)
        return contour(self.internal, asked, size, at)

    @with_shared_arguments
    def design_event(
        self,
        period: float,
        kind: str = "and",
        *,
        per_year: float = 1.0,
        tail: Any = None,
        pair: Sequence[int | str] | None = None,
        size: int = 100,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
        rng: Seed = None,
    ) -> DesignEvent:
        """Of the levels that have this return period, those of the highest joint density.

        Parameters
        ----------
        period
            In years.
        pair
            Two columns, by name or position, if the fit has more.
        tail
            ``"upper"`` if high values are the extreme ones, ``"lower"`` if low ones are, or a list
            or dict with one for each column. The default is the upper, or a model of one corner's
            own.
        size
            The number of other events to draw along the contour.
        rng
            A seed or a NumPy ``Generator`` for those. ``None`` is a fixed seed.

        Returns
        -------
        DesignEvent
            One ``value`` for each column, with its ``interval``, and the ``sample`` of others.

        Examples
        --------
        >>> fit = copgof.fit(copgof.Gumbel(2.0).rvs(300, rng=1), "gumbel", "beta")
        >>> fit.design_event(10).value.round(1)
        array([0.8, 0.8])
        """
        asked = period_of(self.internal, period, kind, per_year, pair, tail)
        return design_event(self.internal, asked, size, at, confidence, rng)
