"""A joint law that needs no data: one that the user states, or a fit that has been set apart."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .._data.reading import prepare
from .._data.serial import BY_NAME, INDEPENDENT
from .._report import support
from .._report.notes import Note
from .._report.support import Kind
from .._util import arguments
from .._util.storage import Fields, as_fields, each
from ..families._base import Copula
from ..families._model import CopulaModel, model_from_fields
from ..families._names import model_of
from ..families._vine import VineModel
from ..margins._column import RANKS, kinds_of_bases, margins_in_words
from ..margins._dataset import Dataset
from ..margins._effects import Linear
from ..margins._margin import column_model, scale_from_fields
from ..margins._parametric import ByLaw, Parametric
from ..margins._scale import Scale
from .joint import JointModel, digest_of
from .rows import in_the_models_order


class StatedJoint(JointModel):
    def __init__(
        self, copula: CopulaModel, columns: Sequence[str], scales: Sequence[Scale]
    ) -> None:
        self.copula = copula
        self.columns = tuple(columns)
        self.categories = {}
        self.types = {}
        self.covariates = {}
        self.strength = None
        self.serial = INDEPENDENT
        self._scales = scales

    def scale(self, column: int) -> Scale:
        return self._scales[column]


def stated(copula: Any, margins: Any) -> StatedJoint:
    """The model that the arguments of ``Joint`` state."""
    model = copula.internal if isinstance(copula, Copula) else model_of(copula)
    margins = arguments.by_name(margins)
    is_named = isinstance(margins, Mapping)
    specs = list(margins.values()) if is_named else margins
    if not isinstance(specs, list | tuple):
        specs = [specs] * model.dim
    names = [str(name) for name in margins] if is_named else [f"x{j}" for j in range(len(specs))]
    if len(specs) < 2 or model.given_dim not in (None, len(specs)):
        raise ValueError(
            f"margins must give {model.dim} laws, one for each column, not {len(specs)}"
        )
    if len(set(names)) < len(names):
        raise ValueError(f"margins names a column twice, in {names}")
    if isinstance(model, VineModel) and model.matrix is None:
        raise ValueError("a vine takes its trees from data; use fit(...).copula")
    model = model.with_dim(len(specs)).for_columns(names)
    model.make_kernel()  # which refuses a family
    model.check_density()

    labels = [f"column {name!r}" if is_named else f"column {j}" for j, name in enumerate(names)]
    laws = list(map(_known_law, specs, labels))
    scales = [
        ByLaw(label, law, law.with_estimates([])) for label, law in zip(labels, laws, strict=True)
    ]
    joint = StatedJoint(model, names, scales)
    joint.title = f"{model.label} copula with {margins_in_words(laws)}"
    joint.kinds = support.kinds_of_columns(len(laws)) | kinds_of_bases(laws)
    return joint


def _known_law(spec: Any, label: str) -> Parametric:
    law = column_model(spec)
    if not isinstance(law, Parametric) or law.free_indices:
        raise ValueError(
            f"a Joint has no data to estimate the margin of {label} from; give all its parameters, "
            "as in scipy.stats.gamma(3, scale=2), or use fit(...).joint"
        )
    return law


def fields_of(joint: JointModel) -> Fields:
    """All that its answers need, with none of the rows that it was fitted to."""
    return {
        "columns": list(joint.columns),
        "title": joint.title,
        "copula": joint.copula.stored_fields(),
        "margins": [joint.scale(j).stored_fields() for j in range(len(joint.columns))],
        "categories": dict(joint.categories),
        "types": dict(joint.types),
        "covariates": joint.covariates,
        "strength": as_fields(joint.strength),
        "serial": joint.serial.name,
        "kinds": sorted(kind.name for kind in joint.kinds),
        "doubts": as_fields(joint.doubts),
        "warnings": as_fields(joint.warnings),
        "rates": list(joint.rates),
        "digest": joint.digest_of_its_data,
    }


def joint_from_fields(fields: Fields) -> StatedJoint:
    copula = model_from_fields(fields["copula"])
    scales = list(map(scale_from_fields, fields["margins"]))
    if not copula.dim == len(scales) == len(fields["columns"]):
        raise ValueError("its copula, its margins and its names are for unequal numbers of columns")
    for parameter, value in zip(copula.parameters, copula.known_values, strict=True):
        parameter.checked(value, copula.title)
    joint = StatedJoint(copula, fields["columns"], scales)
    joint.title = fields["title"]
    joint.categories = fields["categories"]
    joint.types = fields["types"]
    joint.covariates = fields["covariates"]
    joint.strength = fields["strength"] and Linear.from_fields(fields["strength"])
    joint.serial = BY_NAME.get(fields["serial"], INDEPENDENT)  # clusters change no answer
    joint.kinds = {Kind[name] for name in fields["kinds"]}
    joint.doubts = each(Note)(fields["doubts"])
    joint.warnings = each(Note)(fields["warnings"])
    joint.rates = fields["rates"]
    joint.digest_of_its_data = fields["digest"]
    return joint


def dataset_to_test(joint: JointModel, data: Any, nan_policy: str) -> Dataset:
    """The model's columns of the data, with the model's margins as known ones."""
    if isinstance(joint.copula, VineModel):
        raise ValueError("a vine's test estimates its edges again; pass joint.copula to gof")
    for kind in (Kind.COVARIATES, Kind.VARYING, Kind.TAIL, Kind.FILTERED):
        if kind in joint.kinds:
            raise ValueError(
                f"a Joint with {kind.value} cannot be tested as it stands; pass its family to "
                "gof, with the options that it was fitted with"
            )
    sample = prepare(in_the_models_order(joint, data), nan_policy)
    if sample.dim != len(joint.columns):
        raise ValueError(f"the model has {len(joint.columns)} columns, and the data {sample.dim}")
    if digest_of(sample) == joint.digest_of_its_data:
        raise ValueError(
            "this model was fitted to these rows, so a test that takes it as stated would seldom "
            "reject it; pass its family to gof, which allows for the estimates"
        )
    scales = map(joint.scale, range(sample.dim))
    bases = [scale.as_a_known_margin() if isinstance(scale, ByLaw) else RANKS for scale in scales]
    return Dataset(sample, bases)
