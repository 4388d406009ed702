"""From a call's arguments to the sample and the margins that are fitted."""

from __future__ import annotations

from typing import Any

from .._data.corner import corner_of
from .._data.filtering import in_time_order
from .._data.reading import prepare
from .._data.sample import Sample
from .._report import support
from .._report.support import Call
from ..margins._margin import column_models, for_each_column, margin_named
from ..margins._modelled import is_a_fitted_model
from ..margins._regression_reading import check_pairing, taken_from, with_covariates
from ..margins._threshold import for_a_tail
from .fitted import kinds_of_margins


def sample_and_margins(
    data: Any,
    margins: Any,
    nan_policy: str,
    serial: Any,
    covariates: Any = None,
    varying: bool = False,
    tail: Any = None,
    threshold: Any = None,
) -> tuple[Sample, Any]:
    """With covariates or a filter the sample holds residuals, and the margins and thresholds are
    then theirs."""
    sample, margins = _whole(data, margins, nan_policy, serial, covariates, varying)
    if tail is None and threshold is None:
        return sample, margins
    kinds = sample.kinds | kinds_of_margins(column_models(margins, sample.names))
    support.check(Call.TAIL, kinds)
    known = [column[~gaps] for column, gaps in zip(sample.columns, sample.gaps, strict=True)]
    corner = corner_of(tail, threshold, sample.names, known)
    for j, own in enumerate(corner):
        own.check_divides(sample.all_ends[:, j], sample.label(j))
    models = column_models(margins, sample.names)
    return sample.within(corner), list(map(for_a_tail, models, corner))


def _whole(
    data: Any, margins: Any, nan_policy: str, serial: Any, covariates: Any, varying: bool
) -> tuple[Sample, Any]:
    data, covariates = taken_from(data, covariates)
    sample = prepare(data, nan_policy)
    specs = for_each_column(margins, sample.names)
    models = {j: spec for j, spec in enumerate(specs) if is_a_fitted_model(spec)}
    if covariates is None and not (models or varying):
        return in_time_order(sample, serial), margins
    check_pairing(data, covariates)
    margins = ["ranks" if j in models else spec for j, spec in enumerate(specs)]
    asked = column_models(margins, sample.names)
    sample = with_covariates(sample, covariates, models, asked, nan_policy, varying)
    assert sample.regression
    for j, effect in sample.regression.acting:
        if effect.has_cells:
            margins[j] = margin_named("norm", loc=0.0, scale=1.0)
    return in_time_order(sample, serial), margins
