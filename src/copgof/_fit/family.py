"""Fitting one family: the checks, the margins, and the choice of a view."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._data.reading import check_distinct
from .._data.sample import Sample
from .._data.ties import call_for_boxes
from .._report import support
from .._report.notes import Note, warn_of
from .._report.support import Call, Kind
from .._util import arguments
from ..families._elliptical import Elliptical
from ..families._model import CopulaModel
from ..families._names import CopulaLike, in_dimensions
from ..margins._column import AUTO, RANKS, ColumnModel
from ..margins._dataset import Dataset
from ..margins._parametric import Parametric, moved_inside_support
from . import covariates
from .boxes import fitted_class
from .cells import can_use_boxes, given_reason, has_points_and_gaps, why_boxes
from .fitted import Fitted, default_estimator
from .fitting import fit_as
from .joint_margin import WithJointMargin, has_one_column_to_correct
from .margins import pick_margin
from .model import Model, names_of_estimates, parametric
from .slopes import linear_margins

_CHOICES = ("auto", "ml", "ifm", "mpl", "itau", "irho", "lmoments")


def _chosen(estimator: object, family: CopulaModel, parametric: bool) -> str:
    name = arguments.choice("estimator", estimator, _CHOICES)
    if name in ("auto", "lmoments"):  # those margins were made when the data was read
        return default_estimator(family, parametric)
    if name in ("ml", "ifm") and not parametric:
        raise ValueError(
            f'estimator={name!r} needs parametric margins, such as margins="norm"; '
            'with ranks use "mpl", "itau" or "irho"'
        )
    return name


def _with_estimates(
    data: Dataset,
    family: CopulaModel,
    given: Mapping[str, float],
    kind: type[Fitted],
) -> Fitted:
    margins = data.bases
    wanted = names_of_estimates(family, margins, data.sample.names)
    given = arguments.by_name(given)
    if set(given) != set(wanted):
        raise ValueError(f"estimates must give {wanted}, not {list(given)}")
    remaining = (arguments.real(name, given[name]) for name in wanted[len(family.free) :])
    values: list[list[float]] = [[] for _ in margins]
    for j, margin in enumerate(margins):
        if isinstance(margin, Parametric):
            values[j] = margin.with_estimates([next(remaining) for _ in margin.free_indices])
            margin.check(values[j])
    copula = family.fix(**{name: given[name] for name in family.free})
    return kind(data, Model(family, copula, margins, values), "given")


def _are_equal_to_rounding(first: np.ndarray, second: np.ndarray) -> bool:
    """Another machine may compute the same data to other last digits."""
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-12, atol=0)


def _rebound(
    earlier: Fitted,
    data: Dataset,
    family: CopulaModel,
    kind: type[Fitted],
) -> Fitted:
    """An earlier fit's estimates, on this data."""
    model = earlier.model
    if family not in (model.family, model.copula) or data.bases != list(model.margins):
        raise ValueError(
            f"estimator is a fit of {model.family!r} with {earlier.margins_in_words}, which "
            "is not the model asked for; pass the same copula and margins"
        )
    same = _are_equal_to_rounding(data.sample.columns, earlier.sample.columns)
    if same and data.sample.bounds is None:
        kind = type(earlier)
    else:
        same = same and np.array_equal(
            np.array(data.sample.bounds), np.array(earlier.sample.bounds)
        )
    result = kind(data, model, earlier.estimator if same else "given")
    result.picked = dict(earlier.picked)
    if not same:
        result.events.append(Note("fit to other data"))
    return result


def _with_margins_picked(data: Dataset, estimator: str | Fitted) -> Dataset:
    """What was asked for; else an earlier fit's parametric margins; else BIC's picks."""
    bases = list(data.bases)
    if isinstance(estimator, Fitted) and estimator.family.dim == data.sample.dim:
        for j, earlier, _ in estimator.model.parametric_margins:
            bases[j] = bases[j] if isinstance(bases[j], Parametric) else earlier
    are_residuals = bool(data.covariates) or data.sample.serial.are_residuals
    for j in [j for j, base in enumerate(bases) if base is AUTO]:
        bases[j] = pick_margin(data.sample, j, are_residuals)
    return data if bases == data.bases else data.with_bases(bases)


def _inside_supports(data: Dataset) -> tuple[Dataset, list[Note]]:
    """Move any value on the end of its margin's support inside, and make a note of that."""
    notes: list[Note] = []
    for j, margin in enumerate(data.bases):
        if not isinstance(margin, Parametric):
            continue
        sample = data.sample
        exact = slice(None) if sample.bounds is None else np.equal(*sample.ends(j))
        column, on_moves = moved_inside_support(sample.columns[j, exact], margin, sample.label(j))
        if on_moves:
            columns = sample.columns.copy()
            columns[j, exact] = column
            data = replace(data, sample=sample.with_columns(columns)).with_errors(columns)
            notes += on_moves
    return (data.refitted() if notes else data), notes


def _check_estimable(sample: Sample, family: CopulaModel, margins: Sequence[ColumnModel]) -> None:
    linear = all(isinstance(margin, Parametric) and margin.is_plain_normal for margin in margins)
    check_distinct(sample, sample.correlation if linear else sample.rank_correlation)
    for j in range(sample.dim if sample.bounds is not None else 0):
        if margins[j] is RANKS or margins[j].free_indices:  # a known law needs no order
            sample.check_cells_differ(j)
    count = len(family.free_indices) + sum(len(margin.free_indices) for margin in margins)
    needed = count + 2
    if isinstance(family, Elliptical) and family.pairs_differ:
        # A row informs every pair, so a matrix needs only as many rows as it has columns.
        correlations = sum(index < family.n_correlations for index in family.free_indices)
        needed = min(needed, sample.dim + 2 + (count - correlations) // sample.dim)
    if sample.n < needed:
        raise ValueError(
            f"data has {sample.n} rows, too few to estimate {count} parameters; it needs {needed}"
        )


def _check_filtered_margins(data: Dataset) -> None:
    """A filter's error shifts and scales its residuals, which a margin must be free to follow."""
    if not data.sample.serial.are_residuals:
        return
    support.check(Call.FILTER, data.kinds_of_bases)
    for margin in parametric(data.bases):
        if margin.params.get("loc", 0) is not None or margin.params.get("scale", 1) is not None:
            raise ValueError(
                f"after a filter a margin needs a free loc and scale, and {margin!r} fixes one; "
                'use margins="ranks" or margins="norm"'
            )


def _kind_of_fit(
    data: Dataset, family: CopulaModel, estimator: object
) -> tuple[type[Fitted], list[Note]]:
    """How the cells are to be seen, with a note if ties will then bias the estimates."""
    reason = why_boxes(data)
    covariates.check_can_vary(data, family, {reason} if reason else set(), estimator)
    on_boxes = reason is not None and can_use_boxes(reason, family, estimator)
    around_gaps = on_boxes and has_points_and_gaps(data, family)
    kind = fitted_class(data.bases, on_boxes, around_gaps)
    if on_boxes and not parametric(data.bases) and has_one_column_to_correct(data):
        return WithJointMargin, []
    has_mean_ranks = around_gaps and not parametric(data.bases)
    if has_mean_ranks and call_for_boxes(data.sample.with_nan_at_gaps):
        return kind, [Note("biased by ties", remedy="pairwise() allows for them")]
    if on_boxes or not reason:
        return kind, []
    has_too_many_columns = estimator in ("auto", "mpl")
    remedy = "pairwise()" if has_too_many_columns else 'estimator="auto"'
    return kind, [Note("biased by ties", remedy=f"{remedy} allows for them")]


def _estimated(
    kind: type[Fitted],
    data: Dataset,
    family: CopulaModel,
    estimator: str | Fitted,
    estimates: Mapping[str, float] | None,
) -> Fitted:
    """Make the fit: from given estimates, from an earlier fit's, or by estimating."""
    if estimates is not None and family.is_adaptive:
        raise ValueError("a flexible copula has no estimates to give; pass an earlier fit's copula")
    has_slopes = data.strength or linear_margins(data)
    if has_slopes and (estimates is not None or isinstance(estimator, Fitted)):
        raise ValueError("slopes in covariates are always estimated again; name an estimator")
    if estimates is not None:
        return _with_estimates(data, family, estimates, kind)
    if isinstance(estimator, Fitted):
        return _rebound(estimator, data, family, kind)
    return fit_as(kind, family, _chosen(estimator, family, bool(parametric(data.bases))), data)


def _not_yet_allowed_for(notes: list[Note], fit: Fitted) -> list[Note]:
    """A pair's joint likelihood is right also if one column's gaps depend on the other."""
    is_joint = fit.estimator == "ml" and fit.sample.dim == 2 and given_reason(fit.data) is Kind.GAPS
    if not (is_joint or isinstance(fit, WithJointMargin)):
        return notes
    on_gaps = [note for note in notes if note.kind == "gaps follow a column"]
    allowed = [note for note in on_gaps if note.facts["other"] in fit.columns]
    return [note for note in notes if note not in allowed]


def with_settled_margins(asked: Dataset, estimator: str | Fitted) -> tuple[Dataset, list[Note]]:
    """The data with the margins that will be fitted, and notes on any values that were moved."""
    data = _with_margins_picked(asked, estimator)
    _check_filtered_margins(data)
    return _inside_supports(covariates.in_the_margins_form(data))


def announce(fit: Fitted, asked: Dataset, notes: list[Note], are_picked: bool = True) -> None:
    """Give a new fit these notes and those on its margins, and give the warnings."""
    sample = fit.sample
    for j, margin, values in fit.model.parametric_margins:
        if asked.bases[j] is AUTO and are_picked:
            fit.picked[sample.names[j]] = margin.name
            if level := margin.params.get("loc"):
                notes.append(Note("picked threshold", column=sample.label(j), level=level))
        if margin.is_irregular(values):
            notes.append(Note("irregular margin", margin=margin.name, column=sample.label(j)))
    fit.events += _not_yet_allowed_for(sample.notes, fit) + notes + fit.notes_on_a_spike()
    fit.events += fit.notes_on_recipes()
    warn_of(fit.events + fit.notes_on_the_rows)


def fit_family(
    asked: Dataset,
    copula: CopulaLike,
    estimator: str | Fitted = "auto",
    estimates: Mapping[str, float] | None = None,
) -> Fitted:
    """Fit any copula but a vine, and give the warnings."""
    family = in_dimensions(copula, asked.sample.dim).for_columns(asked.sample.names)
    data, notes = with_settled_margins(asked, estimator)
    _check_estimable(data.sample, family, data.bases)
    kind, on_ties = _kind_of_fit(data, family, estimator)
    fit = _estimated(kind, data, family, estimator, estimates)
    fit.copula.check_density()
    announce(fit, asked, notes + on_ties, not isinstance(estimator, Fitted))
    return fit
