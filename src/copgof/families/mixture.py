from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._util.storage import public
from ._composed import MixtureModel, WithParts, check_count
from ._names import model_of


@public
class Mixture(WithParts, model=MixtureModel):
    """A mixture of two or three bivariate copulas. ``weights`` sum to 1, and are estimated unless
    they are given.

    A part's parameters are numbered for it, as in ``theta2``. ``weight1`` is the first part's
    weight; of three parts, ``share2`` is the second's share of the rest.
    """

    internal: MixtureModel

    def __init__(
        self, copulas: Sequence[Any], weights: Sequence[float] | None = None, *, rotation: int = 0
    ) -> None:
        check_count(copulas)
        parts = [model_of(copula, "a part of a mixture") for copula in copulas]
        self._hold(MixtureModel(parts, weights, rotation=rotation))

    @property
    def weights(self) -> tuple[float, ...] | None:
        """The parts' weights; ``None`` while they are still to be estimated."""
        return self.internal.weights
