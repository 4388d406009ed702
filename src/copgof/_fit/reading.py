"""From a call's arguments to the data and the margins that are fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._data.clusters import clustered
from .._data.filtering import in_time_order
from .._data.gaps import notes_on_gaps
from .._data.labels import LabelledColumns
from .._data.reading import prepare
from .._data.repeats import notes_on_repeats
from .._data.sample import Sample
from .._report import support
from .._report.notes import Note
from .._report.support import Call, Kind
from ..margins._column import RANKS
from ..margins._dataset import Dataset, within_a_corner
from ..margins._effects import Groups
from ..margins._margin import column_model, for_each_column
from ..margins._modelled import is_a_fitted_model
from ..margins._regression import effects_of
from ..margins._regression_checks import notes_on_regressions
from ..margins._regression_reading import (
    check_pairing,
    rates_by_covariates,
    taken_from,
    with_covariates,
)
from .laws_on_ranks import recipe_in, recipes_of, with_recipes


def read_dataset(
    data: Any,
    margins: Any = "ranks",
    nan_policy: str = "raise",
    serial: Any = "none",
    covariates: Any = None,
    varying: bool = False,
    tail: Any = None,
    threshold: Any = None,
    clusters: Any = None,
    estimator: object = "auto",
) -> Dataset:
    """Read the arguments of a fit into its data and margins.

    With covariates or a filter, the margins and the thresholds are those of the residuals.
    """
    if isinstance(clusters, str):
        data, clusters = _without_the_labels(data, clusters, covariates)
    dataset = _with_any_covariates(data, margins, nan_policy, covariates, varying, estimator)
    is_in_time = not (isinstance(serial, str) and serial == "none")
    if clusters is not None:
        if is_in_time:
            support.check(Call.FILTER, {Kind.CLUSTERED})
        check_pairing(data, clusters, "clusters")
        dataset = replace(dataset, sample=_in_clusters(dataset.sample, clusters))
    elif is_in_time:
        dataset = replace(dataset, sample=in_time_order(dataset.sample, serial, dataset.kinds))
    if not isinstance(data, Sample):  # which is our own, and has been looked at
        dataset.sample.notes = dataset.sample.notes + _notes_on_the_record(dataset)
    if tail is None and threshold is None:
        return dataset
    if recipes_of(dataset.margins):
        raise ValueError(
            'with tail= a margin is a law or "ranks"; a genpareto one models the excess'
        )
    return within_a_corner(dataset, tail, threshold)


def _without_the_labels(data: Any, name: str, covariates: Any) -> tuple[Any, Any]:
    """The data less the column that names the clusters, unless it is a covariate too; and that
    column."""
    rest, taken = taken_from(data, name, "clusters")
    named = [covariates] if isinstance(covariates, str) else covariates
    is_a_covariate = isinstance(named, list | tuple) and any(name == str(entry) for entry in named)
    return data if is_a_covariate else rest, taken[name]


def _in_clusters(sample: Sample, labels: Any) -> Sample:
    serial = clustered(labels, sample.n + sample.n_omitted)
    marked = sample.changed(serial=serial)
    marked.notes = sample.notes + serial.notes_on_their_number(sample.rows)
    return marked


def _notes_on_the_record(dataset: Dataset) -> list[Note]:
    """Warnings of faults in how the rows were recorded. A regression would hide ties."""
    sample = dataset.sample
    return notes_on_repeats(sample, dataset.given_ends) + notes_on_gaps(sample)


def _with_any_covariates(
    data: Any, margins: Any, nan_policy: str, covariates: Any, varying: bool, estimator: object
) -> Dataset:
    rates = data.rates if isinstance(data, LabelledColumns) else ()
    data, covariates = taken_from(data, covariates)
    sample = prepare(data, nan_policy)
    specs = for_each_column(margins, sample.names)
    models = {j: spec for j, spec in enumerate(specs) if is_a_fitted_model(spec)}
    recipes = [None if j in models else recipe_in(spec, estimator) for j, spec in enumerate(specs)]
    if estimator == "lmoments" and not any(recipes):
        raise ValueError(
            'estimator="lmoments" fits parametric margins; name some, such as "pearson3"'
        )
    bases = [RANKS if j in models or recipes[j] else column_model(s) for j, s in enumerate(specs)]
    if covariates is None and not (models or varying):
        return with_recipes(Dataset(sample, bases, rates=rates), recipes)
    check_pairing(data, covariates)
    dataset = with_covariates(sample, covariates, models, bases, nan_policy, varying)
    if any(
        recipes[j] and isinstance(effect, Groups)
        for j, effect in effects_of(dataset.margins).items()
    ):
        raise ValueError(
            "ranks within groups leave no law to fit; fit each group apart, or use a plain law"
        )
    return with_recipes(replace(dataset, rates=rates or rates_by_covariates(covariates)), recipes)


def ranked_sample(dataset: Dataset, call: Call, what: str) -> Sample:
    """The sample for a test that needs no family, with the notes on any regressions."""
    support.check(call, dataset.kinds, what)
    sample = dataset.sample
    if dataset.covariates:
        sample.notes = sample.notes + notes_on_regressions(dataset, lambda: sample.ranks.logits)
    return sample
