"""A large free matrix on boxes. Each correlation is in one term of the composite likelihood, so it
is found alone; what the pairs share is found in turns with them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._data.sample import Sample
from .._util.types import Array
from ..families._elliptical import Elliptical
from ..families._model import CopulaModel
from ..margins._column import ColumnModel
from ..margins._parametric import Parametric
from .box_likelihood import BoxLikelihood
from .likelihood import Climbable
from .maximum import climbed

#: The degrees of freedom are nearly orthogonal to the correlations, so they settle in few turns.
_MOST_TURNS = 6
_SETTLED = 0.01
#: Up to this many columns a joint search is as quick.
_FEW_COLUMNS = 10


def values_of(margin: ColumnModel) -> list[float]:
    return margin.with_estimates([]) if isinstance(margin, Parametric) else []


def is_suited(family: CopulaModel) -> bool:
    is_a_matrix = isinstance(family, Elliptical) and len(family.free_indices) > family.dim
    return is_a_matrix and family.dim > _FEW_COLUMNS


class _Shared(Climbable):
    """The composite likelihood, with the correlations held."""

    def __init__(self, pairs: Sequence[BoxLikelihood]) -> None:
        self._pairs = pairs
        self.parameters = pairs[0].parameters
        self.n = pairs[0].n

    def totals(
        self, estimates: Sequence[float], with_information: bool
    ) -> tuple[float, Array, Array | None]:
        loglik, gradient, information = zip(
            *(pair.totals(estimates, with_information) for pair in self._pairs), strict=True
        )
        return (
            sum(loglik),
            np.sum(gradient, 0),
            np.sum(information, 0) if with_information else None,
        )


def estimates(
    family: CopulaModel, start: list[float], sample: Sample, margins: Sequence[ColumnModel]
) -> list[float]:
    """Estimate the copula one pair at a time. The margins are ranks, or known."""
    assert isinstance(family, Elliptical)
    values = dict(zip(family.free, start, strict=True))
    what = f"the {family.label} copula"
    shared = [name for name in family.free if name not in family.correlated_pairs]
    likelihoods = {}
    for name, pair in family.correlated_pairs.items():
        two_margins = [margins[j] for j in pair]
        likelihoods[name] = BoxLikelihood(
            family.pair_copula(*pair),
            sample.subset(pair),
            two_margins,
            [values_of(m) for m in two_margins],
        )

    def holding(name: str, **held: float) -> BoxLikelihood:
        return likelihoods[name].holding(**held)

    for _ in range(_MOST_TURNS):
        shapes = {name: values[name] for name in shared}
        for name in likelihoods.keys() & values.keys():
            values[name] = climbed(holding(name, **shapes), [[values[name]]], what)[0][0]
        if not shared:
            break
        held = [
            holding(name, **({"rho": values[name]} if name in values else {}))
            for name in likelihoods
        ]
        fitted_shapes = climbed(_Shared(held), [list(shapes.values())], what)[0]
        if np.allclose(fitted_shapes, list(shapes.values()), _SETTLED):
            break
        values |= dict(zip(shared, fitted_shapes, strict=True))
    return list(values.values())
