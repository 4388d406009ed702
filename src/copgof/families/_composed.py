"""What the copulas share that are made from others. composed/composed.h has their kernels."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from .. import _core
from .._util.parameters import Parameter
from .._util.storage import Fields, each
from ._base import Copula, as_public
from ._integrals import normal_lattice
from ._model import CopulaModel, model_from_fields

#: A part with more τ than this could narrow onto a few rows, and gain likelihood without bound.
_STRONGEST_TAU = 0.96
#: About that strength, for the families whose τ does not settle their parameters.
_STRONGEST = {"rho": 0.998, "theta": 25.0, "delta": 25.0}


def as_part(part: CopulaModel, owner: str) -> CopulaModel:
    """The same copula, or a ValueError if others cannot be made from it."""
    if not part.is_compiled or part.name == "flexible" or part.dim != 2:
        raise ValueError(f"{owner} is made from built-in bivariate families, not from {part!r}")
    return part


@functools.lru_cache(maxsize=64)
def _held_back(family: CopulaModel) -> tuple[Parameter, ...]:
    limits = dict(_STRONGEST)
    if len(family.parameters) == 1:
        strongest = family.matching_measure("tau", _STRONGEST_TAU, clip=True)
        limits = {name: abs(value or 0) for name, value in strongest.params.items()}
    return tuple(
        p._replace(search=tuple(np.clip(p.search, -most, most).tolist()))
        for p in family.parameters
        for most in [limits.get(p.name, math.inf)]
    )


def start_of(part: CopulaModel, tau: float) -> Sequence[float]:
    """Every parameter's value, rough where it is free."""
    rho = math.sin(math.pi / 2 * tau)
    return part.with_estimates(part.starting_values(np.array([[1, rho], [rho, 1]]))[0]).known_values


class Composed(CopulaModel):
    """A copula made from others. Its parameters are each part's, and then its own."""

    is_exchangeable = False
    _device: ClassVar[str]
    #: Only the package's own layers swap a copula's axes.
    _is_swapped = False

    def _set_parts(self, parts: Sequence[CopulaModel]) -> None:
        """Keep these parts, and set the name, the title and the parameters from them."""
        raise NotImplementedError

    def _parameters_of(self, part: CopulaModel, suffix: str = "") -> list[Parameter]:
        plain = part.with_all_free().unrotated()
        return [p._replace(name=p.name + suffix) for p in _held_back(plain)]

    def _compose(
        self, parts: Sequence[CopulaModel], its_values: Sequence[float | None], rotation: int
    ) -> None:
        self._families = tuple(part.with_all_free() for part in parts)
        self._set_parts(parts)
        values = [value for part in parts for value in part.parameter_values]
        CopulaModel.__init__(self, *values, *its_values, rotation=rotation)

    @property
    def parts(self) -> tuple[CopulaModel, ...]:
        """The copulas that it is made from."""
        values = iter(self._values)
        return tuple(
            family.with_some_estimates([next(values) for _ in family.parameters])  # type: ignore[misc]
            for family in self._families
        )

    def stored_fields(self) -> Fields:
        parts = [part.stored_fields() for part in self.parts]
        return super().stored_fields() | {"parts": parts, "is_swapped": self._is_swapped}

    def _restore(self, fields: Fields) -> None:

        parts = each(model_from_fields)(fields["parts"])
        its_values = fields["values"][sum(len(part.parameters) for part in parts) :]
        self._compose(parts, its_values, fields["rotation"])
        self._dim = fields["dim"]
        self._is_swapped = fields["is_swapped"]

    def _key(self) -> tuple[object, ...]:
        return *super()._key(), self._families, self._is_swapped

    def _written(self, *arguments: str) -> str:
        turned = [f"rotation={self.rotation}"] if self.rotation else []
        text = f"{self.public_class.__name__}({', '.join([*arguments, *turned])})"
        return f"<{text}, with its axes swapped>" if self._is_swapped else text

    @property
    def _is_swapped_in_kernel(self) -> bool:
        """A quarter turn is a reflection and a swap of the axes."""
        return self._is_swapped != (self.tau_sign < 0)

    @property
    def kernel_name(self) -> str:
        parts = (
            f"{part.flipped_axes[0] + 2 * part.flipped_axes[1]}{part.kernel_name}"
            for part in self._families
        )
        return f"{'~' if self._is_swapped_in_kernel else ''}{self._device}({','.join(parts)})"

    def kernel_slots(self) -> Sequence[int]:
        *starts, first_of_its = itertools.accumulate(
            (len(f.parameters) for f in self._families), initial=0
        )
        pairs = zip(starts, self._families, strict=True)
        of_parts = [start + slot for start, part in pairs for slot in part.kernel_slots()]
        return [*of_parts, *range(first_of_its, len(self._values))]

    def unreflected(self) -> Self:
        return self._replace(_rotation=0, _is_swapped=self._is_swapped_in_kernel)

    def with_column_order(self, order: Sequence[int]) -> Self | None:
        if order[0] == 0:
            return self
        rotation = self.rotation if self.tau_sign > 0 else 360 - self.rotation
        return self._replace(_is_swapped=not self._is_swapped, _rotation=rotation)

    @property
    def sharpest_tau(self) -> float:
        return max(part.sharpest_tau for part in self.parts)

    def _tau(self, *values: float) -> float:
        return _rough_tau(self.unrotated())


@functools.lru_cache(maxsize=16)
def _rough_tau(plain: Composed) -> float:
    """Kendall's τ to about three decimals. A finer rule would take longer than a fit."""
    scores, weights = normal_lattice(0.35, 4.5)
    nodes = plain.cubature_nodes(scores)[0]
    return 4 * float(_core.pair_cdf(plain.compiled_kernel(), nodes, True) @ weights) - 1


class WithParts(Copula):
    """What users get of a composed copula."""

    internal: Composed

    @property
    def parts(self) -> tuple[Copula, ...]:
        """The copulas that it is made from."""
        return tuple(map(as_public, self.internal.parts))
