from __future__ import annotations

from collections.abc import Sequence
from typing import Self

from .._util.parameters import Log, Parameter
from ._base import OneParameter
from ._model import CopulaModel


class PlackettModel(CopulaModel):
    name = "plackett"
    title = "Plackett"
    _own_survival_copula = True
    parameters = (Parameter("theta", "(0, inf)", (1e-7, 1e7), Log()),)

    def singular_limits(self, member: Self) -> list[Self]:
        if not self.free:
            return []
        (theta,) = member.known_values
        return [member.fix(theta=self.parameters[0].search[theta > 1])]

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[((1 + tau) / (1 - tau)) ** 2.2]]


class Plackett(OneParameter, model=PlackettModel):
    """Plackett's copula, with the constant odds ratio ``theta`` > 0; 1 is independence."""
