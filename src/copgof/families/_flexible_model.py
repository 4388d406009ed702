"""The flexible copula, as the package's layers use it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np

from .. import _core
from .._util.storage import Fields
from .._util.types import Array
from ._composed import Composed, as_part
from ._correction import Frame, tables_of
from ._model import CopulaModel, TailDependence, model_from_fields


class FlexibleModel(Composed):
    name = "flexible"
    _device = "flexible"
    has_a_slow_cdf = True
    #: The correction's effective number of parameters.
    shape_size: float
    _frame: Frame
    _bumps: Array
    _tables: Array | None = None

    def __init__(self, base: CopulaModel | None = None) -> None:
        self._base = None if base is None else as_part(base, "the flexible copula")
        self._families = ()
        self.is_adaptive = True
        self.title = f"Flexible {self._base.label}" if self._base else "Flexible"
        CopulaModel.__init__(self)

    @classmethod
    def corrected(cls, base: CopulaModel, frame: Frame, bumps: Array, size: float) -> FlexibleModel:
        made = {"is_adaptive": False, "shape_size": size, "_families": (base,)}
        tables = tables_of(base, frame, bumps) if bumps.any() else None
        return cls(base)._replace(**made, _frame=frame, _bumps=bumps, _tables=tables)

    @property
    def base(self) -> CopulaModel | None:
        """The family that is corrected."""
        return self._base

    @property
    def parts(self) -> tuple[CopulaModel, ...]:
        return self._families

    @property
    def is_corrected(self) -> bool:
        return self._tables is not None

    def size_beyond(self, family: CopulaModel) -> float:
        if not (isinstance(family, FlexibleModel) and family.is_adaptive and family.base):
            return 0.0
        return len(family.base.free) + self.shape_size

    def starting_at(self, member: CopulaModel) -> Self:
        if not (self._base and isinstance(member, FlexibleModel)):
            return self
        return self._replace(_base=self._base.starting_at(member.parts[0]))

    def stored_fields(self) -> Fields:
        fields = super().stored_fields() | {"base": self._base and self._base.stored_fields()}
        if self.is_adaptive:
            return fields
        return fields | {"frame": [*self._frame], "bumps": self._bumps, "size": self.shape_size}

    def _restore(self, fields: Fields) -> None:

        made = FlexibleModel(fields["base"] and model_from_fields(fields["base"]))
        if made.base and "bumps" in fields:
            made = self.corrected(
                made.base, Frame(*fields["frame"]), fields["bumps"], fields["size"]
            )
        vars(self).update(vars(made), _dim=fields["dim"], _is_swapped=fields["is_swapped"])

    def _key(self) -> tuple[object, ...]:
        surface = None if self.is_adaptive else (self._frame, self._bumps.tobytes())
        return *super()._key(), self._base, surface

    def __repr__(self) -> str:
        if self.is_adaptive:
            return self._written(repr(self._base) if self._base else "")
        return f"<{self._base!r}, with a correction worth {self.shape_size:.1f} parameters>"

    @property
    def known_values(self) -> tuple[float, ...]:
        if self.is_adaptive:
            raise ValueError(f"{self!r} takes its shape from data; use fit(...).copula")
        return ()

    def _plain_base(self) -> CopulaModel:
        """The base, with its axes in the order that this copula takes them."""
        _ = self.known_values
        (base,) = self._families
        return base.with_column_order([1, 0] if self._is_swapped else [0, 1]) or base

    def kernel_tables(self) -> Array:
        (base,) = self._families
        return np.r_[[base.known_values[slot] for slot in base.kernel_slots()], self._tables]

    def kernel_slots(self) -> Sequence[int]:
        return ()

    def core_specification(
        self, values: Sequence[float | None], scored: Sequence[int]
    ) -> _core.Specification:
        if self.is_corrected:
            return super().core_specification(values, scored)
        return self._plain_base().core_specification(self._plain_base().known_values, ())

    def cdf_at_logits(self, logit: Array) -> Array:
        if self.is_corrected:
            return super().cdf_at_logits(logit)
        return self._plain_base().cdf_at_logits(logit)

    @property
    def tail_dependence(self) -> TailDependence:
        """The base's tail dependence, which the data's own range may be far from reaching."""
        return self._plain_base().tail_dependence
