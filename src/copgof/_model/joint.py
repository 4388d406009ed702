"""A joint law, and the questions that it answers on the data's own scale."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from .._core import MAX_TEST_DIM
from .._data.conditions import Conditions
from .._predict.chances import probability, return_period
from .._predict.contours import contour, design_event, period_of
from .._predict.draws import in_a_frame, simulate
from .._predict.functions import Function, Summary, summarised
from .._predict.joint import JointModel
from .._predict.prediction import DesignEvent, Prediction
from .._predict.quantiles import quantile
from .._predict.rows import cdf, copula_log_density, log_density
from .._predict.stated import fields_of, joint_from_fields, stated
from .._report.notes import Note, without_repeats
from .._report.report import JSON_VERSION, ReportWithNotes, Table
from .._report.text import listed
from .._util import arguments
from .._util.docstrings import with_shared_arguments
from .._util.storage import Fields, from_portable, public, to_portable
from .._util.types import Array, Seed
from ..families._base import Copula, as_public


@public
class Joint(ReportWithNotes):
    """A joint law, made of a copula and a margin for each column. It needs no data.

    It gives every answer that a :class:`Fit` does, with no interval. :func:`copgof.gof` tests it
    against data.

    Parameters
    ----------
    copula
        A :class:`Copula` with all its parameters given, such as ``Gumbel(2.0)`` or a fit's
        ``copula``.
    margins
        A dict of laws by the columns' names, a list, or one law for all. Each is a frozen SciPy
        distribution such as ``stats.gamma(3)``, or one of SciPy's newer ones such as
        ``stats.Normal(mu=1, sigma=2)``.

    Examples
    --------
    >>> from scipy import stats
    >>> margins = {"peak": stats.gumbel_r(300, 80), "volume": stats.gamma(3)}
    >>> model = copgof.Joint(copgof.Gumbel(2.0), margins)
    >>> round(model.probability({"peak": ">500", "volume": ">6"}).value, 3)
    0.042
    """

    _kind = "joint"
    #: What the package's own layers work with. It may change in any release.
    internal: JointModel

    def __init__(self, copula: Copula | str, margins: Any) -> None:
        vars(self)["internal"] = stated(copula, margins)

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(type(self), name) or name in vars(self):
            raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")
        super().__setattr__(name, value)

    @property
    def copula(self) -> Copula:
        """The copula, with all its parameters."""
        return as_public(self.internal.copula)

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns' names; ``x0``, ``x1``, ... if they had none."""
        return self.internal.columns

    @property
    def margins(self) -> list[Any] | None:
        """A SciPy distribution for each column, or ``None`` for one on ranks; ``None`` alone if all
        are. With covariates they are the residuals', and in a threshold model the excesses'."""
        laws = [self.internal.scale(j).frozen() for j in range(len(self.columns))]
        return laws if any(law is not None for law in laws) else None

    @property
    def findings(self) -> list[Note]:
        """The notes, each as a ``kind`` and its ``facts``."""
        return without_repeats(self.internal.warnings + self.internal.doubts)

    # ---- Answers

    @with_shared_arguments
    def logpdf(self, rows: Any, *, at: Mapping[str, Any] | None = None) -> Any:
        """The log of the joint density, on the data's own scale.

        A column of counts gives the chance of its value in place of a density. Outside the margins'
        supports, and on their ends, the result is −inf. A column on ranks has no density.

        Parameters
        ----------
        rows
            A frame or a dict that has the model's columns, or an array of shape (n, d) or (d,).

        Returns
        -------
        ndarray
            One number for each row.

        Examples
        --------
        >>> from scipy import stats
        >>> model = copgof.Joint(copgof.Independence(), {"a": stats.expon(), "b": stats.expon()})
        >>> model.logpdf({"a": [1.0, 2.0], "b": [0.5, 0.5]}).round(3)
        array([-1.5, -2.5])
        """
        return log_density(self.internal, rows, at)

    @with_shared_arguments
    def copula_logpdf(self, rows: Any, *, at: Mapping[str, Any] | None = None) -> Any:
        """The log of each row's joint density over the product of its margins'.

        It is 0 under independence, and its mean over new rows scores a model of the dependence. It
        takes ranks and ties too. On ranks, a value beyond the data counts as the nearest one.

        Parameters
        ----------
        rows
            A frame or a dict that has the model's columns, or an array of shape (n, d) or (d,).

        Returns
        -------
        ndarray
            One number for each row.

        Examples
        --------
        >>> data = copgof.Gumbel(2.0).rvs(600, rng=1)
        >>> round(float(copgof.fit(data[:400], "gumbel").copula_logpdf(data[400:]).mean()), 1)
        0.4
        """
        return copula_log_density(self.internal, rows, at)

    @with_shared_arguments
    def cdf(self, rows: Any, *, at: Mapping[str, Any] | None = None) -> Any:
        """The chance that every column is at or below a row's value. ``inf`` leaves a column out.

        Parameters
        ----------
        rows
            A frame or a dict that has the model's columns, or an array of shape (n, d) or (d,).

        Returns
        -------
        ndarray
            One number for each row.

        Examples
        --------
        >>> from scipy import stats
        >>> model = copgof.Joint(copgof.Independence(), stats.uniform())
        >>> model.cdf([[0.5, 0.4], [0.5, float("inf")]]).round(3)
        array([0.2, 0.5])
        """
        return cdf(self.internal, rows, at)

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
        per_year: float | None = None,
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
        as_frame: bool = False,
    ) -> Any:
        """A sample on the data's own scale. A column on ranks takes only values that the data has.

        Parameters
        ----------
        size
            The number of rows.
        as_frame
            Whether to give a DataFrame, whose columns have the names and types of the data's.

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
        rows = simulate(self.internal, size, given, at, rng)
        return in_a_frame(self.internal, rows) if as_frame else rows

    @with_shared_arguments
    def quantile(
        self,
        column: int | str | Function,
        q: float,
        given: Conditions | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """The value that a column, or a function of them, stays at or below with this chance.

        Parameters
        ----------
        column
            By name or position; or a function, such as ``lambda x: x["loss"] + x["expense"]``.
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
        if not callable(column):
            return quantile(self.internal, column, q, given, at, confidence)
        summary = Summary("quantile", arguments.between("q", q, 0, 1))
        return summarised(self.internal, column, summary, given, at, confidence)

    @with_shared_arguments
    def mean(
        self,
        function: Function,
        given: Conditions | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """The mean of a function of the columns, such as the price of a layer.

        Returns
        -------
        Prediction
            The value, with its interval and its error of simulation.

        Examples
        --------
        >>> from scipy import stats
        >>> model = copgof.Joint(copgof.Gumbel(2.0), stats.expon())
        >>> round(model.mean(lambda x: x["x0"] + x["x1"]).value, 2)
        2.0
        """
        return summarised(self.internal, function, Summary("mean"), given, at, confidence)

    @with_shared_arguments
    def expected_shortfall(
        self,
        function: Function,
        q: float,
        given: Conditions | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """The mean of a function of the columns beyond its quantile, also called TVaR.

        Parameters
        ----------
        q
            From 0.5 up it is the mean above that quantile, and otherwise the mean below it.

        Returns
        -------
        Prediction
            The value, with its interval and its error of simulation.

        Examples
        --------
        >>> from scipy import stats
        >>> model = copgof.Joint(copgof.Gumbel(2.0), stats.expon())
        >>> round(model.expected_shortfall(lambda x: x["x0"], 0.99).value, 1)
        5.6
        """
        summary = Summary("expected_shortfall", arguments.between("q", q, 0, 1))
        return summarised(self.internal, function, summary, given, at, confidence)

    @with_shared_arguments
    def contour(
        self,
        period: float,
        kind: str = "and",
        *,
        per_year: float | None = None,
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
        per_year: float | None = None,
        tail: Any = None,
        pair: Sequence[int | str] | None = None,
        size: int = 100,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
        rng: Seed = None,
    ) -> DesignEvent:
        """The likeliest levels, by their joint density, among those that have this return period.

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

    # ---- Printing and storing

    def _sections(self) -> list[str | Table]:
        return [
            f"Joint law of {listed(self.columns, ', ')}: {self.internal.title}",
            f"Copula: {self.copula!r}" if self.copula.dim <= MAX_TEST_DIM else "",
            *self._note_lines(),
        ]

    def _records(self) -> list[dict[str, Any]]:
        return [{"parameter": name, "value": value} for name, value in self.copula.params.items()]

    def _contents(self) -> dict[str, Any]:
        try:
            return to_portable(fields_of(self.internal))
        except TypeError as error:
            raise ValueError(
                f"JSON cannot hold {error}, which this model rests on; store it with pickle"
            ) from None

    def stored_fields(self) -> Fields:
        return fields_of(self.internal)

    def _restore(self, fields: Fields) -> None:
        vars(self)["internal"] = joint_from_fields(fields)

    @staticmethod
    def from_json(text: str | bytes) -> Joint:
        """The joint law that ``to_json`` wrote.

        Parameters
        ----------
        text
            The JSON itself, and not the name of a file.

        Returns
        -------
        Joint
            It gives the same answers as the one that was written.

        Examples
        --------
        >>> fit = copgof.fit(copgof.Gumbel(2.0).rvs(300, rng=1), "gumbel", "beta")
        >>> copgof.Joint.from_json(fit.joint.to_json()).copula == fit.copula
        True
        """
        try:
            document = json.loads(text)
        except ValueError as error:
            raise ValueError(f"from_json takes the text that to_json wrote: {error}") from None
        if not (isinstance(document, dict) and document.get("kind") == Joint._kind):
            raise ValueError("that JSON is not of a Joint; for a fit, write fit.joint.to_json()")
        if document.get("version") != JSON_VERSION:
            raise ValueError("this model was saved by a later copgof; upgrade to open it")
        try:
            return Joint.from_fields(from_portable(document))
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            SyntaxError,
            TypeError,
            ValueError,
        ) as error:
            raise ValueError(
                f"that JSON of a Joint is damaged ({error!r}); write it again"
            ) from None


def joint_around(model: JointModel) -> Joint:
    """What users get for this law."""
    joint = object.__new__(Joint)
    vars(joint)["internal"] = model
    return joint
