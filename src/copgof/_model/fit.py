"""The fitted model."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._fit import regression_noise
from .._fit.boxes import AroundGaps, fitted_class
from .._fit.fitted import Fitted
from .._fit.flexible import Correction, described
from .._fit.joint_margin import WithJointMargin
from .._fit.laws_on_ranks import (
    LMoments,
    recipes_of,
    scales_by_recipe,
    stored_recipes,
    with_stored_recipes,
)
from .._fit.model import Model, logits_through
from .._fit.uncertainty import Uncertainty
from .._predict.altered import forecast_of
from .._predict.fitted import FittedJoint
from .._predict.stated import fields_of
from .._report.notes import Note
from .._report.report import Table
from .._report.support import Call
from .._report.text import listed
from .._util.caching import cached_property
from .._util.scales import logits_to_points
from .._util.storage import Fields, as_fields, each, public
from .._util.types import Array, Seed
from ..families._base import Copula, as_public
from ..families._flexible_model import FlexibleModel
from ..margins._dataset import dataset_from_fields
from ..margins._random_variable import is_a_random_variable
from ..margins._regression import effects_of
from ..margins._threshold import tails_of
from .estimates import estimates_in_words
from .joint import Joint, joint_around


@public
class Fit(Joint):
    """A copula and its margins, fitted to data. Made by :func:`copgof.fit`.

    It is a :class:`Joint` whose answers have intervals. It never changes once it is made.

    Attributes
    ----------
    copula : Copula
        The fully specified estimate.
    family : Copula
        The family as it was asked for, with its free parameters still open.
    estimator : str
        ``"ml"``, ``"ifm"``, ``"mpl"``, ``"itau"``, ``"irho"``, ``"lmoments"``, or ``"given"``.
    columns : tuple of str
        The columns' names; ``x0``, ``x1``, ... if they had none.
    n, n_omitted : int
        The rows used, and those left out for missing values.
    picked : dict
        The margin that ``"auto"`` picked for each such column.
    """

    _kind = "fit"
    internal: FittedJoint
    _exported = (
        "columns n n_omitted estimator params at_boundary picked loglik aic bic regressions "
        "thresholds"
    )

    def __init__(
        self,
        fitted: Fitted,
        tested_pvalue: float | None = None,
        covariance: Array | None = None,
    ) -> None:
        vars(self)["internal"] = FittedJoint(Uncertainty(fitted, covariance), tested_pvalue)

    @property
    def fitted(self) -> Fitted:
        """What the package's own layers work with. It may change in any release."""
        return self.internal.fit

    @cached_property
    def joint(self) -> Joint:
        """The fitted law alone, with no rows and no intervals. It keeps the fit's warnings."""
        return Joint.from_fields(fields_of(self.internal))

    @property
    def family(self) -> Copula:
        return as_public(self.fitted.family)

    @property
    def estimator(self) -> str:
        layers = recipes_of(self.fitted.data.margins).values()
        is_by_l_moments = any(isinstance(layer.recipe, LMoments) for layer in layers)
        return "lmoments" if is_by_l_moments else self.fitted.estimator

    @property
    def n(self) -> int:
        return self.fitted.n

    @property
    def n_omitted(self) -> int:
        return self.fitted.sample.n_omitted

    @property
    def picked(self) -> dict[str, str]:
        return dict(self.fitted.picked)

    @property
    def model(self) -> Model:
        """The fitted model, as :func:`copgof.estimation.refit` takes it."""
        return self.fitted.model

    @property
    def sample(self) -> Sample:
        """The data, as :func:`copgof.estimation.refit` takes it."""
        return self.fitted.sample

    def stored_fields(self) -> Fields:
        fit = self.fitted
        cells = {"on_boxes": fit.has_boxes, "around_gaps": isinstance(fit, AroundGaps)}
        cells["joint_margin"] = isinstance(fit, WithJointMargin)
        return {
            "estimator": fit.estimator,
            "picked": fit.picked,
            "tested_pvalue": self.internal.tested_pvalue,
            "sample": fit.data.stored_fields(),
            "model": fit.model.stored_fields() | cells,
            "recipes": stored_recipes(fit.data),
            "notes": as_fields(fit.events),
            "covariance": self.internal.uncertainty.covariance_at_hand,
            "loglik": fit.loglik,
        }

    def _restore(self, fields: Fields) -> None:
        model = Model.from_fields(fields["model"])
        data = dataset_from_fields(fields["sample"], model.margins)
        data = with_stored_recipes(data, fields.get("recipes", ()))
        on_boxes = fields["model"].get("on_boxes", False)
        kind = fitted_class(model.margins, on_boxes, fields["model"].get("around_gaps", False))
        kind = WithJointMargin if fields["model"].get("joint_margin") else kind
        fit = kind(data, model, fields["estimator"], fields["loglik"], each(Note)(fields["notes"]))
        fit.picked = fields["picked"]
        Fit.__init__(self, fit, fields.get("tested_pvalue"), fields["covariance"])

    @property
    def pseudo_observations(self) -> Array:
        """The data through the fitted margins, or its ranks over n + 1; shape (n, d)."""
        if not self.fitted.data.strength:
            return logits_to_points(self.fitted.logits)
        model = self.model
        unmoved = self.fitted.data.unmoved_sample
        return logits_to_points(logits_through(model.margins, model.margin_values, unmoved))

    @property
    def residuals(self) -> Array | None:
        """After a filter or with covariates, the residuals that were fitted; shape (n, d)."""
        sample = self.fitted.data.unmoved_sample
        has_any = sample.serial.are_residuals or self.fitted.data.covariates
        return np.where(sample.gaps, np.nan, sample.columns).T if has_any else None

    @property
    def regressions(self) -> dict[str, dict[str, dict[str, float]]]:
        """With covariates, the slopes: by column, then by what they move, then by term."""
        effects = effects_of(self.fitted.data.margins)
        return {self.columns[j]: effect.coefficients for j, effect in effects.items()}

    @property
    def thresholds(self) -> dict[str, dict[str, Any]]:
        """With ``tail=``, each column's ``tail`` and the ``level`` at which it starts. With
        covariates or a filter, that is a level of the residuals."""
        return {
            name: {"tail": "upper" if sign > 0 else "lower", "level": level}
            for name, (sign, level) in zip(
                self.columns, tails_of(self.fitted.data.margins), strict=False
            )
        }

    @property
    def effective_size(self) -> float:
        """How many independent rows would tell as much of the dependence; ``n`` unless
        the rows are stationary or in clusters."""
        return self.fitted.effective_size

    @property
    def margins(self) -> list[Any] | None:
        """A frozen SciPy distribution for each column, or ``None`` for one on ranks; ``None``
        alone if all are. With covariates they are the residuals', and in a threshold model the
        excesses'."""
        frozen = {j: margin.frozen(values) for j, margin, values in self.model.parametric_margins}
        frozen |= {j: scale.frozen() for j, scale in scales_by_recipe(self.fitted.data).items()}
        return [frozen.get(j) for j in range(self.sample.dim)] if frozen else None

    @property
    def params(self) -> dict[str, float]:
        """The estimates. A margin's are named for its column, as in ``"x0.scale"``, and a slope
        for its covariate too, as in ``"x0.loc:year"``."""
        return self.fitted.params

    @property
    def covariance(self) -> Array:
        """The estimates' covariance matrix, in the order of ``params``."""
        return self.internal.uncertainty.covariance.copy()

    @property
    def stderr(self) -> dict[str, float]:
        """Standard errors, only a rough guide for an estimate on a boundary. Empty if given."""
        return self.internal.uncertainty.stderr

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The names of the estimates that lie on an end of their range."""
        return self.fitted.at_boundary

    @property
    def loglik(self) -> float:
        """The joint log-likelihood; with ranks, the copula's pseudo-log-likelihood."""
        return self.fitted.whole_loglik

    @property
    def size(self) -> float:
        """The number of estimates; for a flexible copula, their effective number."""
        return self.fitted.size

    @cached_property
    def correction(self) -> Correction | None:
        """For a flexible copula, its ``base``, its ``gain`` over that on new rows with a
        ``stderr``, and where it has ``moved`` mass."""
        is_flexible = self.fitted.family.is_adaptive and isinstance(
            self.fitted.copula, FlexibleModel
        )
        return (
            described(self.fitted, cast(FlexibleModel, self.fitted.copula)) if is_flexible else None
        )

    @property
    def aic(self) -> float:
        """Akaike's criterion; smaller is better."""
        return self.fitted.aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; smaller is better."""
        return math.log(self.n) * self.size - 2 * self.loglik

    def rvs(self, size: int, rng: Seed = None) -> Array:
        """A sample from the fitted model; a column on ranks stays uniform, and covariates have no
        effect, unlike in ``simulate``."""
        self.fitted.check(Call.SAMPLE, "rvs")
        u = self.copula.rvs(size, rng)
        by_recipe = scales_by_recipe(self.fitted.data)
        for j, margin in enumerate(self.margins or ()):
            if j in by_recipe:
                u[:, j] = by_recipe[j].values(special.logit(u[:, j]))
            elif margin is not None:
                inverse = margin.icdf if is_a_random_variable(margin) else margin.ppf
                u[:, j] = inverse(u[:, j])
        return u

    def forecast(self) -> Joint:
        """After a filter, the law of the next row, in the data's own units.

        Its answers have intervals, which take the filters' own estimates as right.

        Returns
        -------
        Joint
            Each column is its filter's forecast of the mean, plus that of the standard deviation
            times a residual.
        """
        return joint_around(forecast_of(self.internal))

    def plot_return_periods(self, *arguments: Any, **options: Any) -> Any:
        """Draw their contours; see :func:`copgof.plots.return_periods`."""
        from .._pictures import periods  # which needs matplotlib

        return periods.return_periods(self, *arguments, **options)

    @property
    def findings(self) -> list[Note]:
        """The notes, each as a ``kind`` and its ``facts``."""
        return list(self.internal.findings)

    def shown_name(self, parameter: str) -> str:
        """A correlation is shown by its columns."""
        return self.fitted.shown_name(parameter)

    def _sections(self) -> list[str | Table]:
        return [
            f"{self.family.label} copula with {self.fitted.margins_in_words}, fitted to {self.n} "
            f"rows of {listed(self.columns, ', ')}",
            *estimates_in_words(self.internal.uncertainty, self.correction),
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
        copula = self.fitted.copula
        is_slow = self.fitted.needs_a_jackknife and not regression_noise.add_to_the_errors(
            self.fitted.data
        )
        return {
            "copula": {
                "name": copula.name,
                "rotation": copula.rotation,
                "dim": copula.dim,
                "params": copula.params,
            },
            "margins": margins if self.model.parametric_margins else "ranks",
            "correction": self.correction,
            "serial": self.sample.serial.name,
            "effective_size": self.effective_size,
            "on_boxes": self.fitted.has_boxes,
            "stderr": {} if is_slow else self.stderr,
            **self._values_of("_exported"),
        }


def estimator_of(estimator: str | Fit) -> str | Fitted:
    """The argument ``estimator``, as the fitting takes it."""
    return estimator.fitted if isinstance(estimator, Fit) else estimator
