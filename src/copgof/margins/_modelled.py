"""A fitted statsmodels model as a column's margin."""

from __future__ import annotations

import copy
import importlib
import re
from typing import Any, Self

import numpy as np
import scipy
from scipy import special

from .._data.covariates import CovariateTable, as_covariate
from .._util.storage import kept
from .._util.types import Array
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


def covariates_of(result: Any) -> CovariateTable:
    """The formula's variables or else the design's columns, with any exposure, offset or trials."""
    model = result.model
    if formula := getattr(model, "formula", None):
        frame = model.data.frame
        right_side = str(formula).partition("~")[2]
        frame = frame if len(frame) == model.endog.size else frame.loc[model.data.row_labels]
        used = [n for n in frame if re.search(rf"(?<!\w){re.escape(str(n))}(?!\w)", right_side)]
        table = {str(name): as_covariate(frame[name]) for name in used}
    else:
        design = zip(model.exog_names, model.exog.T.astype(float), strict=True)
        table = {str(name): values for name, values in design if np.ptp(values)}
    if getattr(model, "exposure", None) is not None:
        table["exposure"] = np.exp(model.exposure)  # it keeps the log
    if getattr(model, "offset", None) is not None:
        table["offset"] = np.asarray(model.offset, float)
    return table | ({"trials": _trials(model)} if np.ptp(_trials(model)) else {})


class Modelled(CovariateEffect):
    """The normal score of a value under its own row's law. ``called`` gives the table's name for
    each of the model's own covariates."""

    _stored = kept("result called params dispersion has_cells")

    def __init__(self, result: Any, called: dict[str, str]) -> None:
        self.result = result
        self.called = called
        self.has_cells = self._family in _OF_COUNTS
        self.params, self.dispersion = self._estimates(result)

    @property
    def _family(self) -> str:
        return _family_of(self.result.model)

    @property
    def covariates(self) -> list[str]:  # type: ignore[override]
        return list(self.called.values())

    @property
    def title(self) -> str:  # type: ignore[override]
        kind = type(self.result.model).__name__
        return f"by your {kind}" if kind == "OLS" else f"by your {self._family} {kind}"

    def _estimates(self, result: Any) -> tuple[Array, float]:
        is_given = self._family == "NegativeBinomial"
        return np.asarray(result.params), result.model.family.alpha if is_given else result.scale

    def _design(self, covariates: CovariateTable, n: int) -> Array:
        model = self.result.model
        if not getattr(model, "formula", None):
            constants = zip(model.exog_names, model.exog[0], strict=True)
            return np.array(
                [covariates.get(str(name), np.full(n, one)) for name, one in constants]
            ).T
        frame = importlib.import_module("pandas").DataFrame(covariates, range(n))
        for name in set(covariates) & set(model.data.frame):  # categories go back to their own type
            if covariates[name].dtype.kind == "U":
                original = model.data.frame[name]
                as_given = dict(zip(as_covariate(original), original, strict=True))
                frame[name] = frame[name].map(as_given).astype(original.dtype)
        recipe = getattr(model.data, "model_spec", None) or model.data.design_info
        if hasattr(recipe, "get_model_matrix"):
            return np.asarray(recipe.get_model_matrix(frame))
        return np.asarray(importlib.import_module("patsy").dmatrix(recipe, frame))

    def _parts(self, table: CovariateTable) -> tuple[Array, Array, Array]:
        """The design, the offset and the trials."""
        covariates = {name: table[shared] for name, shared in self.called.items()}
        n = next(iter(table.values())).size
        has = {name for name in covariates if getattr(self.result.model, name, None) is not None}
        offset = np.zeros(n) + (covariates["offset"] if "offset" in has else 0)
        offset += np.log(covariates["exposure"]) if "exposure" in has else 0
        trials = _trials(self.result.model)
        return (
            self._design(covariates, n),
            offset,
            covariates["trials"] if np.ptp(trials) else np.full(n, trials[0]),
        )

    def places(self, table: CovariateTable) -> Array:
        """Each row's mean, and its trials."""
        design, offset, trials = self._parts(table)
        mean = design @ self.params + offset
        family = getattr(self.result.model, "family", None)
        mean = family.link.inverse(mean) if family else mean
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
        model = self.result.model
        design, offset, trials = self._parts(table)
        if hasattr(model, "family"):
            y = np.c_[x, trials - x] if self._family == "Binomial" else x
            family = copy.deepcopy(model.family)  # a fit changes it
            again = type(model)(y, design, family, offset).fit(start_params=self.params)
        else:
            again = type(model)(x, design).fit()
        params, dispersion = self._estimates(again)
        return self.changed(params=params, dispersion=dispersion)

    @property
    def coefficients(self) -> dict[str, dict[str, float]]:
        names = map(str, self.result.model.exog_names)
        return {"linear predictor": dict(zip(names, self.params.tolist(), strict=True))}
