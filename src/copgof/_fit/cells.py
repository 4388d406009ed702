"""Whether a fit takes the cells as points or as boxes."""

from __future__ import annotations

from .._data.ties import call_for_boxes
from .._report import support
from .._report.support import Call, Kind
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from .model import parametric
from .moments import MEASURES

#: Beyond this, ties alone keep their mean ranks, since testing every pair's boxes takes minutes.
_MOST_COLUMNS = 20
_REASONS = (Kind.TAIL, Kind.CENSORING, Kind.COUNTS, Kind.GAPS, Kind.MIXED)


def given_reason(data: Dataset) -> Kind | None:
    """What calls for boxes, apart from ties."""
    kinds = data.kinds | data.kinds_of_bases
    return next((kind for kind in _REASONS if kind in kinds), None)


def why_boxes(data: Dataset) -> Kind | None:
    """What calls for the box likelihood, if anything does."""
    if (reason := given_reason(data)) or parametric(data.bases):
        return reason
    return Kind.TIES if call_for_boxes(data.sample) else None


def can_use_boxes(kind: Kind, family: CopulaModel, estimator: object) -> bool:
    """Ties alone can do without, at the price of a bias."""
    if isinstance(estimator, str) and estimator in MEASURES:
        support.check(Call.MOMENTS, {kind}, f"estimator={estimator!r}")
        return False
    has_pairs = family.dim == 2 or family.is_compiled
    if kind is Kind.TIES:
        return has_pairs and family.dim <= _MOST_COLUMNS
    if not has_pairs:
        raise ValueError(
            f"with {kind.value}, a family given by its density takes two columns; use pairwise()"
        )
    return True


def has_points_and_gaps(data: Dataset, family: CopulaModel) -> bool:
    """Whether, beyond two columns, gaps alone keep the cells from being points."""
    if family.dim == 2 or given_reason(data) is not Kind.GAPS or Kind.MIXED in data.kinds_of_bases:
        return False
    if parametric(data.bases) or family.dim > _MOST_COLUMNS:
        return True
    return not call_for_boxes(data.sample.with_nan_at_gaps)
