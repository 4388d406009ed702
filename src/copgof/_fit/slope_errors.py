"""The estimated slopes in the covariates, and their errors."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._data.effects import LOCATION, Linear
from .._report.support import Kind
from .._util.types import Array
from .covariates import is_joint, joint_likelihood, likelihood_alone, likelihood_of_the_strength
from .slopes import linear_margins

if TYPE_CHECKING:
    from .fitted import Fitted


def _estimated_effects(view: Fitted) -> list[tuple[str, Linear]]:
    """Each with the name of the estimate that it moves."""
    sample, found = view.sample, []
    for j, effect in linear_margins(sample, view.model.margins):
        found.append(
            (f"{sample.names[j]}.{'loc' if LOCATION in effect.slopes else 'scale'}", effect)
        )
    if sample.regression and sample.regression.strength:
        found.append((view.model.family.free[0], sample.regression.strength))
    return found


def slopes(view: Fitted) -> dict[str, float]:
    """For a unit of each term, named as in ``"dover.loc:year"``."""
    return {
        f"{name}:{term}": value
        for name, effect in _estimated_effects(view)
        for own in effect.coefficients.values()
        for term, value in own.items()
    }


def spreads(view: Fitted) -> Array:
    """What turns each of those into the slope of a standardised term."""
    return np.concatenate([[], *(effect.terms.spreads for _, effect in _estimated_effects(view))])


def covariance_of_slopes(view: Fitted) -> Array:
    """The terms have mean 0, so in the limit the slopes are unrelated to the other estimates."""
    model, sample = view.model, view.sample
    if is_joint(model.family, model.margins, view.estimator):
        parts = [joint_likelihood(model, sample).influence()]
    else:
        columns = (j for j, _ in linear_margins(sample, model.margins))
        parts = [
            likelihood_alone(sample, j, model.margins[j], model.margin_values[j]).influence()
            for j in columns
        ]
    if Kind.VARYING in sample.kinds:
        parts.append(likelihood_of_the_strength(model, sample).influence())
    return sample.covariance(np.vstack(parts) / spreads(view)[:, None])
