"""One column's filter, by the arch package."""

from __future__ import annotations

import contextlib
import copy
import functools
import inspect
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._report.notes import Note
from .._util.extras import needed
from .._util.types import Array
from ..exceptions import FILTERS_IN_USE, FitError

_MOST_PERSISTENT_MEAN = 0.95
#: Rows after which a simulated variance has forgotten its start, for a persistence up to 0.98.
_BURN_IN = 100


def _arch() -> Any:
    return needed("arch", "garch", 'serial="garch"')


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """What comes of a fit is checked afterwards."""
    with FILTERS_IN_USE, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", module="arch|scipy|statsmodels|copgof")
        yield


def _regressors_of(model: Any) -> Array | None:
    regressors = getattr(model, "x", None)
    return None if regressors is None or not regressors.size else np.asarray(regressors, float)


def _like(pattern: Any, y: Array, x: Array | None = None) -> Any:
    """A model with the pattern's mean, volatility and law, for y and any regressors x."""
    if x is None and _regressors_of(pattern) is not None:
        raise ValueError("serial: for a model with regressors, pass a function that makes it")
    # A model of arch's keeps each argument that it takes as an attribute of that name.
    names = inspect.signature(type(pattern)).parameters.keys() - {"y", "x", "rescale"}
    options = {name: copy.deepcopy(getattr(pattern, name)) for name in names}
    if isinstance(pattern, _arch().univariate.ARX) and np.ndim(pattern.lags) == 2:
        options["lags"] = pattern.lags[-1]  # it keeps them as ranges, but takes only a list
    if x is not None:
        options["x"] = x
    return type(pattern)(y, **options, rescale=False)


def _result_of(spec: Any, y: Array) -> Any:
    arch = _arch()
    if isinstance(spec, str) and spec == "garch":
        made = arch.arch_model(y, mean="AR", lags=1, rescale=False)
    elif isinstance(spec, arch.univariate.base.ARCHModel):
        made = _like(spec, y)
    else:
        made = spec(y) if callable(spec) else spec
    if isinstance(made, arch.univariate.base.ARCHModel):
        with _quietly():
            return made.fit(disp="off", show_warning=False)
    if not hasattr(made, "std_resid"):
        raise TypeError(
            'serial must be one of "none", "garch" and "stationary", a model of the arch package, '
            "fitted or not, a function that makes one from a column, or a list or dict of those; "
            f"not {made!r}"
        )
    return made


def _check_is_of(result: Any, column: Array, label: str) -> None:
    """Raise a ValueError unless the model was fitted to this column, in any unit."""
    y = np.asarray(result.model.y, float).ravel()
    if y.size != column.size:
        raise ValueError(f"serial: the fit for {label} has {y.size} rows, not {column.size}")
    same, backwards = (np.corrcoef(series, column)[0, 1] > 1 - 1e-6 for series in (y, y[::-1]))
    if not same:
        fault = "has its rows in the opposite order" if backwards else "is of other values"
        raise ValueError(
            f"serial: the fit for {label} {fault}; fit it to that column from the earliest row to "
            "the latest, or pass the model unfitted"
        )


class Filter:
    """``spec`` is "garch", a model of arch's, one that is fitted, or a function of the column."""

    def __init__(self, spec: Any, column: Array, label: str) -> None:
        self._result = _result_of(spec, column / column.std())  # so that the unit does not matter
        self._label = label
        self.residuals = np.asarray(self._result.std_resid, float)
        _check_is_of(self._result, column, label)
        self._to_the_data = np.polyfit(np.asarray(self._result.model.y, float).ravel(), column, 1)
        #: The first row that has a residual.
        self.start = int(np.isfinite(self.residuals).argmax())
        usable = self.residuals[self.start :]
        if not np.isfinite(usable).all() or np.ptp(usable) == 0:
            raise FitError(
                f"the filter of {label} gave no usable residuals; pass another arch model as "
                'serial, or use serial="stationary"'
            )

    @property
    def memory(self) -> int:
        """How many earlier rows its mean needs."""
        lags = self._result.model.lags
        return 0 if lags is None else int(np.max(lags, initial=0))

    def notes(self) -> list[Note]:
        model = self._result.model
        params = self._result.params
        label = self._label
        values = ", ".join(f"{name} = {value:.3g}" for name, value in params.items())
        title = f"{model.name}–{model.volatility.name}"
        notes = [Note("filter", column=label, model=title, values=values)]
        if getattr(self._result, "convergence_flag", 0):
            notes.append(Note("failed filter", column=label))
        in_mean = params.iloc[: model.num_params].items()
        is_autoregressive = isinstance(model, _arch().univariate.HARX)
        persistence = sum(value for name, value in in_mean if name.endswith("]"))
        if is_autoregressive and persistence > _MOST_PERSISTENT_MEAN:
            notes.append(Note("trend", column=label))
        return notes

    def next_row(self) -> list[float] | None:
        """Its mean and standard deviation in the data's unit; None if they need regressors."""
        if _regressors_of(self._result.model) is not None:
            return None
        with _quietly():
            ahead = self._result.forecast(horizon=1, reindex=False)
        mean, variance = (float(np.ravel(part)[-1]) for part in (ahead.mean, ahead.variance))
        return [
            float(np.polyval(self._to_the_data, mean)),
            float(self._to_the_data[0] * variance**0.5),
        ]

    def blurred(self, innovations: Array) -> Array:
        """The residuals that a new fit finds in the series that these innovations make."""
        model = copy.copy(self._result.model)
        params = np.asarray(self._result.params)
        count = params.size - model.distribution.num_params
        fed = np.r_[np.resize(innovations[::-1], _BURN_IN + self.start), innovations]
        model.distribution = law = _arch().univariate.Normal()
        # A volatility with a long memory asks for more, to put before them.
        law.simulate = lambda _: lambda size: np.resize(fed[::-1], size)[::-1]
        x = _regressors_of(model)
        if x is not None:
            x = x.reshape(len(x), -1).take(np.arange(-fed.size, 0), axis=0, mode="wrap")
        with _quietly():
            series = model.simulate(params[:count], fed.size, burn=0, x=x)["data"].to_numpy()
        like = functools.partial(_like, self._result.model, x=None if x is None else x[_BURN_IN:])
        again = Filter(like, series[_BURN_IN:], self._label)
        return again.residuals[-innovations.size :]
