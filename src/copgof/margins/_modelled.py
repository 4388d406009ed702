"""A fitted statsmodels model as a column's margin."""

from __future__ import annotations

import copy
import importlib
import math
from collections.abc import Set
from typing import Any, Self

import numpy as np
import scipy
from scipy import special

from .._data.covariates import CovariateTable, count_of_rows
from .._util.storage import Fields, kept
from .._util.types import Array
from ._design import Design, design_from, design_of
from ._effects import CovariateEffect

#: By statsmodels's family: SciPy's law, and its arguments from the mean, the dispersion and the
#: number of trials.
_LAWS = {
    "Gaussian": ("norm", lambda mean, phi, _: (mean, np.sqrt(phi))),
    "Gamma": ("gamma", lambda mean, phi, _: (1 / phi, 0, mean * phi)),
    "InverseGaussian": ("invgauss", lambda mean, phi, _: (mean * phi, 0, 1 / phi)),
    "Poisson": ("poisson", lambda mean, _, __: (mean,)),
    "NegativeBinomial": ("nbinom", lambda mean, phi, _: (1 / phi, 1 / (1 + phi * mean))),
    "Binomial": ("binom", lambda mean, _, trials: (trials, mean)),
}
_OF_COUNTS = ("Poisson", "NegativeBinomial", "Binomial")
_FURTHEST = 37.0  # in normal scores, where a double's chance runs out


def is_a_fitted_model(margin: Any) -> bool:
    return hasattr(getattr(margin, "model", None), "endog") and hasattr(margin, "params")


def _family_of(model: Any) -> str:
    kind = type(model).__name__
    family = "Gaussian" if kind == "OLS" else type(getattr(model, "family", None)).__name__
    if kind not in ("OLS", "GLM") or family not in _LAWS:
        raise TypeError(
            f"margins: a statsmodels model must be OLS, or a GLM of one of {list(_LAWS)}, and this "
            f"is {kind if kind != 'GLM' else family}; fit one of those"
        )
    if any(np.any(getattr(model, name, 1) != 1) for name in ("freq_weights", "var_weights")):
        raise ValueError("margins: a weighted model gives no law for one row; fit it unweighted")
    return family


def _trials(model: Any) -> Array:
    return np.broadcast_to(getattr(model, "n_trials", 1.0), model.endog.shape).astype(float)


def response_of(result: Any) -> Array:
    _family_of(result.model)
    return result.model.endog * _trials(result.model)


def checked_design(result: Any) -> Design:
    """Raises unless the result gives a law for each row, and can be fitted again as it was."""
    family = _family_of(result.model)
    if getattr(result, "regularized", False) or not hasattr(result, "scale"):
        raise ValueError(
            "margins: a penalised regression has no fitted spread, and a bootstrap could not "
            "repeat it; call fit() on a model with the terms that it kept"
        )
    if family in _OF_COUNTS and not math.isclose(result.scale, 1):
        raise ValueError(
            f"margins: this {family} model has a dispersion of {result.scale:.3g}, and such a "
            "quasi-likelihood gives no law for a count; fit a NegativeBinomial GLM with its alpha, "
            "or leave out scale="
        )
    return design_of(result.model)


def extras_of(result: Any) -> CovariateTable:
    """Any exposure, offset or trials, which count as covariates."""
    model = result.model
    table = {}
    if getattr(model, "exposure", None) is not None:
        table["exposure"] = np.exp(np.asarray(model.exposure))  # it keeps the log
    if getattr(model, "offset", None) is not None:
        table["offset"] = np.asarray(model.offset, float)
    return table | ({"trials": _trials(model)} if np.ptp(_trials(model)) else {})


class Modelled(CovariateEffect):
    """The normal score of a value under its own row's law. ``called`` gives the table's name for
    each of the model's own covariates."""

    _stored = kept("called params dispersion has_cells _family _glm_family _extras _trials")

    def __init__(self, result: Any, design: Design, called: dict[str, str]) -> None:
        model = result.model
        self.called = called
        self._design = design
        self._family = _family_of(model)
        #: statsmodels's own, which has the link; None for OLS.
        self._glm_family = copy.deepcopy(getattr(model, "family", None))
        self._extras = list(extras_of(result))
        self._trials = float(_trials(model)[0])
        self.has_cells = self._family in _OF_COUNTS
        self.params, self.dispersion = self._estimates(result)

    def stored_fields(self) -> Fields:
        return super().stored_fields() | {"design": self._design.stored_fields()}

    def _restore(self, fields: Fields) -> None:
        if "result" in fields:  # as pickles of version 3 have it
            design = design_of(fields["result"].model, is_trusted=True)
            Modelled.__init__(self, fields["result"], design, fields["called"])
            vars(self).update(params=fields["params"], dispersion=fields["dispersion"])
        else:
            super()._restore(fields)
            self._design = design_from(fields["design"])

    @property
    def law_name(self) -> str | None:
        return f"{self._family} GLM" if self.has_cells else None

    def check_can_be_set(self, covariates: Set[str]) -> None:
        as_it_calls_them = {name for name, shared in self.called.items() if shared in covariates}
        self._design.check_can_be_set(as_it_calls_them | (covariates - set(self.called)))

    @property
    def covariates(self) -> list[str]:  # type: ignore[override]
        return list(self.called.values())

    @property
    def title(self) -> str:  # type: ignore[override]
        return f"by your {self._family} GLM" if self._glm_family else "by your OLS"

    def _estimates(self, result: Any) -> tuple[Array, float]:
        is_given = self._family == "NegativeBinomial"
        return np.array(result.params), result.model.family.alpha if is_given else result.scale

    def _parts(self, table: CovariateTable) -> tuple[Array, Array, Array]:
        """The design, the offset and the trials."""
        covariates = {name: table[shared] for name, shared in self.called.items()}
        n = count_of_rows(table)
        extras = {name: covariates[name] for name in self._extras}
        offset = np.zeros(n) + extras.get("offset", 0) + np.log(extras.get("exposure", 1))
        return (
            self._design.matrix(covariates, n),
            offset,
            extras.get("trials", np.full(n, self._trials)),
        )

    def places(self, table: CovariateTable) -> Array:
        """Each row's mean, and its trials."""
        design, offset, trials = self._parts(table)
        mean = design @ self.params + offset
        mean = self._glm_family.link.inverse(mean) if self._glm_family else mean
        if self._family != "Gaussian" and not np.all(mean > 0):
            raise ValueError(
                "the margin's model has no positive mean there; fit it with a log link"
            )
        return np.array([mean, trials])

    def _law(self, places: Array) -> tuple[Any, tuple[Any, ...]]:
        name, arguments = _LAWS[self._family]
        return getattr(scipy.stats, name), arguments(places[0], self.dispersion, places[1])

    def residuals(self, x: Array, places: Array) -> Array:
        law, arguments = self._law(places)
        below = law.cdf(x, *arguments)
        above = law.sf(x, *arguments)
        scores = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        return scores if self.has_cells else scores.clip(-_FURTHEST, _FURTHEST)

    def cells(self, ends: Array, places: Array) -> Array:
        return super().cells(ends - [[self.has_cells], [0]], places)

    def values(self, residuals: Array, places: Array) -> Array:
        law, arguments = self._law(places)
        low = law.ppf(special.ndtr(residuals), *arguments)
        return np.where(residuals < 0, low, law.isf(special.ndtr(-residuals), *arguments))

    def refitted(self, x: Array, table: CovariateTable) -> Self:
        design, offset, trials = self._parts(table)
        if self._glm_family:
            y = np.c_[x, trials - x] if self._family == "Binomial" else x
            family = copy.deepcopy(self._glm_family)  # a fit changes it
            glm = importlib.import_module("statsmodels.genmod.generalized_linear_model").GLM
            again = glm(y, design, family, offset).fit(start_params=self.params)
        else:
            ols = importlib.import_module("statsmodels.regression.linear_model").OLS
            again = ols(x, design).fit()
        params, dispersion = self._estimates(again)
        return self.changed(params=params, dispersion=dispersion)

    @property
    def coefficients(self) -> dict[str, dict[str, float]]:
        names = self._design.names
        return {"linear predictor": dict(zip(names, self.params.tolist(), strict=True))}
