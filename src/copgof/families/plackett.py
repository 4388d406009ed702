from __future__ import annotations

from collections.abc import Sequence
from typing import Self

from .._util.parameters import Log, Parameter
from ._base import OneParameter


class Plackett(OneParameter):
    """Plackett's copula, with the constant odds ratio ``theta`` > 0; 1 is independence."""

    name, title = "plackett", "Plackett"
    _own_survival_copula = True
    parameters = (Parameter("theta", "(0, inf)", (1e-7, 1e7), Log()),)

    def singular_limits(self, member: Self) -> list[Self]:
        return [member.fix(theta=self.parameters[0].search[member.theta > 1])] if self.free else []

    def _starts(self, tau: float) -> Sequence[Sequence[float]]:
        return [[((1 + tau) / (1 - tau)) ** 2.2]]
