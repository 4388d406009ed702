"""The errors of the slopes in the covariates."""

from __future__ import annotations

import numpy as np

from .._util.types import Array
from .covariates import is_joint, joint_likelihood, likelihood_alone, likelihood_of_the_strength
from .fitted import Fitted
from .slopes import linear_margins, spreads_of_terms


def covariance_of_slopes(fit: Fitted) -> Array:
    """The terms have mean 0, so in the limit the slopes are unrelated to the other estimates."""
    model, data = fit.model, fit.data
    if is_joint(model.family, model.margins, fit.estimator):
        parts = [joint_likelihood(model, data).influence()]
    else:
        parts = [
            likelihood_alone(data, j, model.margin_values[j]).influence()
            for j in linear_margins(data)
        ]
    if data.strength:
        parts.append(likelihood_of_the_strength(model, data).influence())
    return fit.sample.covariance(np.vstack(parts) / spreads_of_terms(data, fit.family)[:, None])
