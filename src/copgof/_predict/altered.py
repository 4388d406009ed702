"""A joint law that is another with some part replaced, and that takes its intervals from it."""

from __future__ import annotations

import functools
from collections.abc import Callable

from .._data.serial import INDEPENDENT
from .._report.support import Kind
from .._util.types import Array
from ..families._model import CopulaModel
from ..margins._regression import Moved
from ..margins._scale import Scale
from .joint import Figure, JointModel

#: From a column's position and its scale, the one to use.
Rescaling = Callable[[int, Scale], Scale]
_SHARED = ("columns", "categories", "types", "covariates", "strength", "serial")


class Altered(JointModel):
    def __init__(
        self, base: JointModel, copula: CopulaModel | None = None, rescaled: Rescaling | None = None
    ) -> None:
        vars(self).update({name: getattr(base, name) for name in _SHARED})
        self.copula = copula or base.copula
        self._base = base
        self._changes = copula, rescaled

    def scale(self, column: int) -> Scale:
        rescaled = self._changes[1]
        return rescaled(column, self._base.scale(column)) if rescaled else self._base.scale(column)

    def described_as(self, title: str) -> Altered:
        """Take over what an answer says of the base. One that serves an interval needs none."""
        base = self._base
        self.title = title
        self.kinds = base.kinds
        self.doubts = base.doubts
        self.warnings = base.warnings
        self.rates = base.rates
        return self

    def reaches(self, figure: Figure, confidence: float | None) -> Array | None:
        return self._base.reaches(lambda other: figure(Altered(other, *self._changes)), confidence)


def _moved(moves: list[list[float]], column: int, scale: Scale) -> Scale:
    return Moved(scale, *moves[column])


def forecast_of(joint: JointModel) -> JointModel:
    moves = [joint.serial.next_row().get(name) for name in joint.columns]
    if not all(moves):
        raise ValueError(
            'forecast() needs filters with no regressors; fit the model with serial="garch"'
        )
    ahead = Altered(joint, None, functools.partial(_moved, moves))  # type: ignore[arg-type]
    ahead.described_as(f"{joint.title}, for the next row")
    ahead.serial = INDEPENDENT
    ahead.kinds = joint.kinds - {Kind.FILTERED}
    ahead.takes_its_family_as_right = joint.takes_its_family_as_right
    return ahead
