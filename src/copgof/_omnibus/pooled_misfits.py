"""Where a model of many columns fails.

The test reorders the columns, and turns some so that all depend positively on their common factor.
Here both are undone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._fit.fitted import Fitted
from .._report.departure import BEYOND, Misfit, oriented
from .._util.types import Array
from .base import NAMED
from .misfits import SKEWNESS, of_skewness

_CLEAR_Z = 3.0
BALANCE = "tail balance"
ASYMMETRY = "asymmetry"
#: The components of some columns or pairs, and not of all.
_OF_PAIRS = ("worst pair", "differences among pairs")
_FEATURES = {BEYOND: "negative dependence"} | {
    f"{name} of all pairs": name for name in ("strength", BALANCE, "joint extremes")
}
#: The features of all columns that tell high values from low ones.
_SIDED = (BALANCE, SKEWNESS, "skew of the common factor", "radius against the common factor")


def _leading(by_feature: dict[str, Array]) -> list[tuple[int, str, float]]:
    """The entries of largest Z, each with the feature that has it."""
    names = list(by_feature)
    z = np.array(list(by_feature.values()))
    features = np.abs(z).argmax(axis=0)
    order = np.argsort(-np.abs(z).max(axis=0), kind="stable")
    return [(at, names[features[at]], float(z[features[at], at])) for at in order[:NAMED]]


class Description(NamedTuple):
    """All but the fit are in the test's own order and orientation."""

    fit: Fitted
    order: list[int]
    signs: Array
    #: By feature, the Z of each column, and of each pair of the upper triangle.
    of_columns: dict[str, Array]
    of_pairs: dict[str, Array]

    def _column(self, place: int, feature: str, z: float) -> Misfit:
        z *= float(self.signs[place]) if feature == BALANCE else 1
        return oriented((self.fit.columns[self.order[place]],), feature, z, False)

    def _pair(self, places: np.ndarray, feature: str, z: float) -> Misfit:
        first, second = self.signs[places].tolist()
        columns = np.take(self.order, places)
        if feature == "strength":
            z *= first * second
        elif feature in (BALANCE, ASYMMETRY):
            z *= first
            if first != second:  # turning one column alone makes each term the other
                feature = ASYMMETRY if feature == BALANCE else BALANCE
            if feature == ASYMMETRY and columns[0] > columns[1]:
                z = -z
        names = tuple(self.fit.columns[j] for j in sorted(columns))
        return oriented(names, feature, z, self.fit.sample.rank_correlation[*columns] < 0)

    def _of_all(self, component: str, z: float) -> Misfit:
        feature = _FEATURES.get(component, component)
        if feature not in _SIDED or self.signs.min() > 0:
            return of_skewness(z) if feature == SKEWNESS else Misfit((), feature, z)
        # With some columns turned, only a column can say which side is meant.
        place = int((z * self.of_columns[BALANCE]).argmax())
        return self._column(place, BALANCE, z)._replace(feature="side")

    def worst_columns(self) -> list[Misfit]:
        return [self._column(*entry) for entry in _leading(self.of_columns)]

    def worst_pairs(self) -> list[Misfit]:
        places = np.transpose(np.triu_indices(len(self.order), 1))
        return [self._pair(places[at], feature, z) for at, feature, z in _leading(self.of_pairs)]

    def pair_z(self) -> Array:
        j, k = np.take(self.order, np.triu_indices(len(self.order), 1))
        matrix = np.zeros((len(self.order),) * 2)
        matrix[j, k] = matrix[k, j] = np.abs(list(self.of_pairs.values())).max(axis=0)
        return matrix

    def clearest(self, z: dict[str, float], leader: str) -> list[Misfit]:
        """What all columns share, then the column or pair that departs most, if each is clear."""
        of_some = [*_OF_PAIRS, "worst column", *(f"{name}, by column" for name in self.of_columns)]
        shared = max((name for name in z if name not in of_some), key=lambda name: abs(z[name]))
        shared = SKEWNESS if leader == SKEWNESS else shared
        local = max(of_some, key=z.__getitem__)
        misfits = []
        if shared == leader or abs(z[shared]) > _CLEAR_Z:
            misfits.append(self._of_all(shared, z[shared]))
        if local == leader or z[local] > _CLEAR_Z:
            misfits.append((self.worst_pairs() if local in _OF_PAIRS else self.worst_columns())[0])
        return misfits
