"""The fitted model."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data import Dataset
from .._report import Report, Table, number
from .._scales import LOGIT_LIMIT, blocks, logits_to_points
from .._types import Array, Seed
from ..families import Copula
from ..margins import Margin
from . import _stderr
from ._likelihood import Likelihood

ESTIMATORS = {
    "ml": "joint maximum likelihood",
    "ifm": "two-step maximum likelihood",
    "mpl": "maximum pseudo-likelihood",
    "itau": "inversion of Kendall's τ",
    "irho": "inversion of Spearman's ρ",
    "given": "the user",
}


class Fit(Report):
    """A copula and its margins, fitted to data. Made by :func:`copgof.fit`.

    Attributes
    ----------
    copula : Copula
        The fully specified estimate.
    family : Copula
        The family as it was asked for, with its free parameters still open.
    estimator : str
        ``"ml"``, ``"ifm"``, ``"mpl"``, ``"itau"``, ``"irho"``, or ``"given"``.
    columns : tuple of str
        The columns' names; ``x0``, ``x1``, ... if they had none.
    n, n_omitted : int
        The rows used, and those left out for missing values.
    picked : dict
        The margin that ``"auto"`` picked for each such column.
    """

    _kind = "fit"

    def __init__(
        self,
        data: Dataset,
        family: Copula,
        margins: Sequence[Margin],
        margin_values: Sequence[Sequence[float]],
        copula: Copula,
        estimator: str,
        loglik: float | None = None,
    ) -> None:
        self._data, self._margins, self._margin_values = data, margins, margin_values
        self.family, self.copula, self.estimator = family, copula, estimator
        self.columns, self.n, self.n_omitted = data.names, data.n, data.n_omitted
        self.picked: dict[str, str] = {}
        self._warnings: list[Warning] = []
        self._loglik = loglik
        self._estimates = [copula._known[i] for i in family._free]
        for margin, values in zip(margins, margin_values, strict=True):
            self._estimates += [values[i] for i in margin._free]

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        columns = self._data.columns if self._margins else self._data.ranks.logits
        return Likelihood(self.family, columns, self._margins, self._margin_values)

    @functools.cached_property
    def _logits(self) -> Array:
        """The data through the fitted margins."""
        if not self._margins:
            return self._data.ranks.logits
        return logits_through(self._margins, self._margin_values, self._data.columns)

    @property
    def pseudo_observations(self) -> Array:
        """The data through the fitted margins, or its ranks over n + 1; shape (n, d)."""
        return logits_to_points(self._logits)

    @functools.cached_property
    def margins(self) -> list[Any] | None:
        """A frozen SciPy distribution for each column, or ``None`` with ranks."""
        return [
            margin.distribution(*values[:-2], loc=values[-2], scale=values[-1])
            for margin, values in zip(self._margins, self._margin_values, strict=True)
        ] or None

    @property
    def _names(self) -> list[str]:
        names = list(self.family.free)
        for column, margin in zip(self.columns, self._margins, strict=False):
            names += [f"{column}.{margin._names[i]}" for i in margin._free]
        return names

    @property
    def params(self) -> dict[str, float]:
        """The estimates. A margin's are named for its column, as in ``"x0.scale"``."""
        return dict(zip(self._names, self._estimates, strict=True))

    @functools.cached_property
    def covariance(self) -> Array:
        """The estimates' covariance matrix, in the order of ``params``."""
        if self.estimator == "given":
            raise ValueError("these estimates were given, so their standard errors are not known")
        return _stderr.covariance(self)

    @property
    def stderr(self) -> dict[str, float]:
        """Standard errors, only a rough guide for an estimate on a boundary. Empty if given."""
        if self.estimator == "given":
            return {}
        return dict(zip(self._names, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The names of the estimates that lie on an end of their range."""
        estimates = zip(self._names, self._likelihood.parameters, self._estimates, strict=True)
        return tuple(name for name, p, value in estimates if not p.search[0] < value < p.search[1])

    @property
    def loglik(self) -> float:
        """The joint log-likelihood; with ranks, the copula's pseudo-log-likelihood."""
        if self._loglik is None:
            self._loglik = self._likelihood.totals(self._estimates, False)[0]
        return self._loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion; smaller is better."""
        return 2 * len(self._estimates) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; smaller is better."""
        return math.log(self.n) * len(self._estimates) - 2 * self.loglik

    def rvs(self, size: int, rng: Seed = None) -> Array:
        """A sample from the fitted model; with ranks, from the copula alone."""
        u = self.copula.rvs(size, rng)
        if self.margins is None:
            return u
        return np.column_stack([m.ppf(column) for m, column in zip(self.margins, u.T, strict=True)])

    @property
    def notes(self) -> list[str]:
        """What the user should know about this fit, in words."""
        notes = [str(warning) for warning in self._warnings]
        if self.n_omitted:
            notes.append(f"{self.n_omitted} row(s) with missing values were left out.")
        if self.picked:
            picks = ", ".join(f"{margin} for {column}" for column, margin in self.picked.items())
            notes.append(f"BIC picked {picks}. The p-value does not allow for that choice.")
        params = self.params
        notes += [
            f"The estimate {name} = {number(params[name])} is on the boundary of its range, so its "
            "standard error is only a rough guide."
            for name in self.at_boundary
        ]
        return notes + self._rotation_advice()

    def _rotation_advice(self) -> list[str]:
        if self.family.dim > 2 or self.family._radially_symmetric or not self.family._free:
            return []
        rho = float(np.corrcoef(np.tanh(self._logits / 2))[0, 1])
        if rho * self.family._sign * math.sqrt(self.n) > -2.5 or self.copula.tau * rho > 0.01:
            return []
        sign, rotations = ("negative", "90 or 270") if rho < 0 else ("positive", "0 or 180")
        return [
            f"The dependence is clearly {sign} (Spearman's ρ = {rho:.2f}), which "
            f"{self.family.label} cannot describe; try rotation={rotations}."
        ]

    @property
    def _margins_in_words(self) -> str:
        if not self._margins:
            return "any continuous margins (ranks)"
        names = [m.name if m._free else f"known {m.name}" for m in self._margins]
        return f"{names[0] if len(set(names)) == 1 else ', '.join(names)} margins"

    def _estimates_table(self) -> list[str | Table]:
        if not self._estimates:
            return []
        errors = self.stderr
        rows = [[name, value, errors.get(name)] for name, value in self.params.items()]
        return [
            f"Estimates, by {ESTIMATORS[self.estimator]}:",
            Table(["parameter", "estimate", "std. error"], rows),
        ]

    def _sections(self) -> list[str | Table]:
        return [
            f"{self.family.label} copula with {self._margins_in_words}, fitted to {self.n} rows of "
            f"{', '.join(self.columns)}",
            *self._estimates_table(),
            f"Log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}",
            *(f"Note: {note}" for note in self.notes),
        ]

    def _records(self) -> list[dict[str, Any]]:
        errors = self.stderr
        return [
            {"parameter": k, "estimate": v, "stderr": errors.get(k)} for k, v in self.params.items()
        ]

    def _contents(self) -> dict[str, Any]:
        margins = [
            {"name": margin.name, "params": dict(zip(margin._names, values, strict=True))}
            for margin, values in zip(self._margins, self._margin_values, strict=True)
        ]
        copula = self.copula
        return {
            "copula": {
                "name": copula.name,
                "rotation": copula.rotation,
                "dim": copula.dim,
                "params": copula.params,
            },
            "margins": margins or "ranks",
            **{
                name: getattr(self, name)
                for name in (
                    "columns",
                    "n",
                    "n_omitted",
                    "estimator",
                    "params",
                    "stderr",
                    "at_boundary",
                    "picked",
                    "loglik",
                    "aic",
                    "bic",
                )
            },
        }


def logits_through(
    margins: Sequence[Margin], values: Sequence[Sequence[float]], columns: Array
) -> Array:
    logits = np.empty(columns.shape)
    for margin, own, x, logit in zip(margins, values, columns, logits, strict=True):
        for part in blocks(x.size):
            with np.errstate(divide="ignore", over="ignore"):
                logit[part] = margin._law.logit((x[part] - own[-2]) / own[-1], *own[:-2])
    return logits.clip(-LOGIT_LIMIT, LOGIT_LIMIT, out=logits)
