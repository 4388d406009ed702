"""The fitted model."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
import scipy

from .._core import MAX_TEST_DIM
from .._data.sample import Sample, correlation_of
from .._predict.at import joint_at
from .._predict.law import Joint
from .._report.notes import Note, without_repeats
from .._report.report import ReportWithNotes, Table, from_above, number
from .._report.support import Call
from .._report.text import listed
from .._util.caching import cached_property
from .._util.scales import logits_to_points
from .._util.storage import Fields, Kept, each, kept, public
from .._util.types import Array, Seed
from ..families._base import Copula, as_public
from ..families._flexible_model import FlexibleModel
from ..margins._regression_checks import notes_on_regressions
from . import jackknife, regression_noise, slope_errors
from .answers import Answers
from .boxes import view_for
from .flexible import Correction, described
from .model import Model, names_of_estimates
from .view import View

ESTIMATORS = {
    "ml": "joint maximum likelihood",
    "ifm": "two-step maximum likelihood",
    "mpl": "maximum pseudo-likelihood",
    "itau": "inversion of Kendall's τ",
    "irho": "inversion of Spearman's ρ",
    "given": "the user",
}


@public
class Fit(Answers, ReportWithNotes):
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
    _internal = """
        doubts estimates_table events joint logits model notes_on_the_record sample summary
        tested_pvalue view
    """
    _stored = kept(
        "estimator picked tested_pvalue",
        sample=Sample,
        model=Model,
        notes=Kept("events", each(Note)),
    )
    _exported = (
        "columns n n_omitted estimator params at_boundary picked loglik aic bic regressions "
        "thresholds"
    )

    def __init__(self, view: View) -> None:
        self.view, self.sample, self.model = view, view.sample, view.model
        self.family: Copula = as_public(view.family)
        self.copula: Copula = as_public(view.copula)
        self.estimator = view.estimator
        self.columns, self.n, self.n_omitted = (
            view.sample.names,
            view.sample.n,
            view.sample.n_omitted,
        )
        self.picked: dict[str, str] = {}
        #: What came up in fitting. The other findings follow from the estimates.
        self.events = view.events
        #: Of the latest test of this fit.
        self.tested_pvalue: float | None = None

    def stored_fields(self) -> Fields:
        # A joint fit's last digits depend on where its search began, which is not stored.
        is_needed = self.estimator == "ml" and not self.view.needs_a_jackknife
        covariance = self.covariance if is_needed else vars(self).get("covariance")
        fields = super().stored_fields()
        fields["model"]["on_boxes"] = self.view.has_boxes
        return fields | {"covariance": covariance, "loglik": self.loglik}

    def _restore(self, fields: Fields) -> None:
        super()._restore(fields)
        kind = view_for(self.model.margins, fields["model"].get("on_boxes", False))
        Fit.__init__(
            self, kind(self.sample, self.model, self.estimator, fields["loglik"], self.events)
        )
        self.picked, self.tested_pvalue = fields["picked"], fields.get("tested_pvalue")
        if fields["covariance"] is not None:
            self.covariance = fields["covariance"]

    @property
    def logits(self) -> Array:
        return self.view.logits

    @property
    def pseudo_observations(self) -> Array:
        """The data through the fitted margins, or its ranks over n + 1; shape (n, d)."""
        return logits_to_points(self.logits)

    @property
    def residuals(self) -> Array | None:
        """After a filter or with covariates, the residuals that were fitted; shape (n, d)."""
        has_any = self.sample.serial.are_residuals or self.sample.regression
        return np.where(self.sample.gaps, np.nan, self.sample.columns).T if has_any else None

    @property
    def regressions(self) -> dict[str, dict[str, dict[str, float]]]:
        """With covariates, the slopes: by column, then by what they move, then by term."""
        acting = self.sample.regression.acting if self.sample.regression else []
        return {self.columns[j]: effect.coefficients for j, effect in acting}

    @property
    def thresholds(self) -> dict[str, dict[str, Any]]:
        """With ``tail=``, each column's ``tail`` and the ``level`` at which it starts."""
        return {
            name: {"tail": "upper" if sign > 0 else "lower", "level": level}
            for name, (sign, level) in zip(self.columns, self.sample.corner, strict=False)
        }

    @cached_property
    def effective_size(self) -> float:
        """How many independent rows would tell as much of the dependence; ``n`` unless
        ``serial="stationary"``."""
        return self.sample.serial.effective_size(self.logits, self.sample.rows)

    @cached_property
    def margins(self) -> list[Any] | None:
        """A frozen SciPy distribution for each column, or ``None`` for one on ranks; ``None``
        alone if all are. With covariates they are the residuals', and in a threshold model the
        excesses'."""
        frozen = {j: margin.frozen(values) for j, margin, values in self.model.parametric_margins}
        return [frozen.get(j) for j in range(self.sample.dim)] if frozen else None

    @property
    def _names(self) -> list[str]:
        return names_of_estimates(self.view.family, self.model.margins, self.columns)

    @property
    def params(self) -> dict[str, float]:
        """The estimates. A margin's are named for its column, as in ``"x0.scale"``, and a slope
        for its covariate too, as in ``"x0.loc:year"``."""
        return dict(zip(self._names, self.model.estimates, strict=True)) | self._slopes

    @cached_property
    def _slopes(self) -> dict[str, float]:
        return slope_errors.slopes(self.view)

    @cached_property
    def covariance(self) -> Array:
        """The estimates' covariance matrix, in the order of ``params``."""
        if self.estimator == "given":
            raise ValueError("these estimates were given, so their standard errors are not known")
        if not self.model.estimates:
            return np.empty((0, 0))
        by_jackknife = self.view.needs_a_jackknife
        own = self._deviations @ self._deviations.T if by_jackknife else self.view.covariance()
        if not self._slopes:
            return own
        return scipy.linalg.block_diag(own, slope_errors.covariance_of_slopes(self.view))

    @cached_property
    def _deviations(self) -> Array:
        return jackknife.deviations(self.sample, lambda rest: self.view.refit(rest).model)

    @property
    def stderr(self) -> dict[str, float]:
        """Standard errors, only a rough guide for an estimate on a boundary. Empty if given."""
        if self.estimator == "given":
            return {}
        if self.view.needs_a_jackknife and not self._slopes:
            errors = np.linalg.norm(self._deviations, axis=1)
        else:
            errors = np.sqrt(self.covariance.diagonal())
        return dict(zip(self.params, errors.tolist(), strict=True))

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The names of the estimates that lie on an end of their range."""
        estimates = zip(
            self._names, self.view.likelihood.parameters, self.model.estimates, strict=True
        )
        return tuple(name for name, p, value in estimates if not p.search[0] < value < p.search[1])

    @property
    def loglik(self) -> float:
        """The joint log-likelihood; with ranks, the copula's pseudo-log-likelihood."""
        return self.view.loglik

    @property
    def size(self) -> float:
        """The number of estimates; for a flexible copula, their effective number."""
        return len(self.model.estimates) + len(self._slopes) + self.model.adapted_size

    @cached_property
    def correction(self) -> Correction | None:
        """For a flexible copula, its ``base``, its ``gain`` over that on held-out rows with a
        ``stderr``, and where it has ``moved`` mass. It takes five more fits."""
        is_flexible = self.view.family.is_adaptive and isinstance(self.view.copula, FlexibleModel)
        return described(self.view, cast(FlexibleModel, self.view.copula)) if is_flexible else None

    @property
    def aic(self) -> float:
        """Akaike's criterion; smaller is better."""
        return 2 * self.size - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; smaller is better."""
        return math.log(self.n) * self.size - 2 * self.loglik

    def rvs(self, size: int, rng: Seed = None) -> Array:
        """A sample from the fitted model; a column on ranks stays uniform, and covariates have no
        effect, unlike in ``simulate``."""
        self.view.check(Call.SAMPLE, "rvs")
        u = self.copula.rvs(size, rng)
        if self.margins is None:
            return u
        return np.column_stack(
            [m.ppf(x) if m else x for m, x in zip(self.margins, u.T, strict=True)]
        )

    @cached_property
    def joint(self) -> Joint:
        return joint_at(self, None)

    @cached_property
    def doubts(self) -> list[Note]:
        return from_above("_api.doubts", "doubts_about")(self)

    @cached_property
    def findings(self) -> list[Note]:
        """The notes, each as a ``kind`` and its ``facts``."""
        notes = self.events + self.view.notes()
        notes += self.notes_on_the_record()
        notes += self.sample.omissions
        if self.picked:
            picks = ", ".join(f"{margin} for {column}" for column, margin in self.picked.items())
            notes.append(Note("picked margins", picks=picks))
        return without_repeats(notes + self._notes_on_estimates())

    def _notes_on_estimates(self) -> list[Note]:
        on_ends = [(self.shown_name(name), number(self.params[name])) for name in self.at_boundary]
        notes = [Note("on the boundary", name=name, value=value) for name, value in on_ends]
        notes += [Note("fitted to these rows")] if self.model.adapted_size else []
        notes += [Note("at the means", example=name) for name in list(self._slopes)[:1]]
        return notes + self._rotation_advice()

    def notes_on_the_record(self) -> list[Note]:
        in_time = self.sample.serial.notes_on_a_fit(self.n, lambda: self.effective_size)
        return in_time + self._on_regressions

    @cached_property
    def _on_regressions(self) -> list[Note]:
        reports = notes_on_regressions(self.sample, lambda: self.logits)
        return reports + regression_noise.notes_on_bias(self.view)

    def _rotation_advice(self) -> list[Note]:
        family = self.view.family
        if family.dim > 2 or family.is_radially_symmetric or not family.free_indices:
            return []
        rho = float(correlation_of(np.tanh(self.logits / 2))[0, 1])
        if rho * family.tau_sign * math.sqrt(self.n) > -2.5 or self.view.copula.tau * rho > 0.01:
            return []
        kind = "negative dependence" if rho < 0 else "positive dependence"
        return [Note(kind, rho=rho, family=family.label)]

    def shown_name(self, parameter: str) -> str:
        """A correlation is shown by its columns."""
        pair = getattr(self.view.family, "correlated_pairs", {}).get(parameter)
        return f"rho({self.columns[pair[0]]}, {self.columns[pair[1]]})" if pair else parameter

    def summary(self) -> tuple[dict[str, float], float | None]:
        """For a row of a table: the copula's own estimates, and its mean τ."""
        tau, params = np.asarray(self.view.copula.tau), self.params
        mean = tau[np.triu_indices(self.view.copula.dim, 1)].mean() if tau.ndim else tau
        if self.view.family.is_adaptive:
            return {"parameters": round(self.model.adapted_size, 1)}, float(mean)
        return {name: params[name] for name in self.view.family.free}, float(mean)

    def _estimates_in_brief(self) -> list[str | Table]:
        """Without the standard errors, which take longer than the test."""
        pairs, params = getattr(self.view.family, "correlated_pairs", {}), self.params
        own = {name: params[name] for name in self.view.family.free}
        correlations = [value for name, value in own.items() if name in pairs]
        shown = [f"{name} {number(value)}" for name, value in own.items() if name not in pairs]
        if correlations:
            low, high = number(min(correlations)), number(max(correlations))
            shown.insert(0, f"{len(correlations)} correlations from {low} to {high}")
        if len(params) > len(own):
            shown.append(f"{len(params) - len(own)} of the margins")
        return [f"Estimates, by {ESTIMATORS[self.estimator]}: {'; '.join(shown)}."]

    def estimates_table(self) -> list[str | Table]:
        in_words = [self.correction.in_words(self.columns)] if self.correction else []
        return [*self._estimates_in_full(), *in_words]

    def _estimates_in_full(self) -> list[str | Table]:
        if not self.model.estimates:
            return []
        if self.sample.dim > MAX_TEST_DIM and len(self.model.estimates) > self.sample.dim:
            return self._estimates_in_brief()
        errors = self.stderr
        rows = [
            [self.shown_name(name), value, errors.get(name)] for name, value in self.params.items()
        ]
        return [
            f"Estimates, by {ESTIMATORS[self.estimator]}:",
            Table(["parameter", "estimate", "std. error"], rows),
        ]

    def _sections(self) -> list[str | Table]:
        return [
            f"{self.family.label} copula with {self.view.margins_in_words}, fitted to {self.n} "
            f"rows of {listed(self.columns, ', ')}",
            *self.estimates_table(),
            f"Log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}",
            *self._note_lines(),
        ]

    def _records(self) -> list[dict[str, Any]]:
        errors = self.stderr
        return [
            {"parameter": k, "estimate": v, "stderr": errors.get(k)} for k, v in self.params.items()
        ]

    def _contents(self) -> dict[str, Any]:
        margins = [
            {"name": margin.name, "params": dict(zip(margin.parameter_names, values, strict=True))}
            for margin, values in zip(self.model.margins, self.model.margin_values, strict=True)
        ]
        copula = self.view.copula
        is_slow = self.view.needs_a_jackknife and not regression_noise.add_to_the_errors(self.view)
        return {
            "copula": {
                "name": copula.name,
                "rotation": copula.rotation,
                "dim": copula.dim,
                "params": copula.params,
            },
            "margins": margins if self.margins else "ranks",
            "correction": self.correction,
            "serial": self.sample.serial.name,
            "effective_size": self.effective_size,
            "on_boxes": self.view.has_boxes,
            "stderr": {} if is_slow else self.stderr,
            **super()._contents(),
        }
