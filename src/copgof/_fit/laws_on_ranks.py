"""Margins that a copula sees by their ranks, and that answers see by a law.

Each is fitted to its column alone, so no copula can move it. A jackknife refits it, and so puts its
errors into every interval.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._util import arguments
from .._util.storage import Fields, Stored, kept, public
from .._util.types import Array
from ..margins import _l_moments
from ..margins._column import RANKS, ColumnModel, Wrapper
from ..margins._corner import Tail
from ..margins._dataset import Dataset
from ..margins._margin import column_model, margin_from_fields
from ..margins._parametric import ByLaw, Parametric, moved_inside_support
from ..margins._pieced import WithTails, WithZeros
from ..margins._scale import ByRanks, Scale
from ..margins._threshold import ParetoTail
from .margins import fit_margin_to_cells

_LEAST_POSITIVE = 5


class Recipe(Stored):
    """How to get a column's scale from its cells."""

    def scale_from(self, ranks: ByRanks, cells: Array) -> Scale:
        """``cells`` has the two ends of each that is no gap."""
        raise NotImplementedError

    def is_fixed(self, parameter: str) -> bool:
        return False

    def stored_fields(self) -> Fields:
        return super().stored_fields() | {"recipe": type(self).__name__}


def _fitted(law: Parametric, cells: Array, label: str) -> ByLaw:
    positions = np.where(np.isfinite(cells[0]), cells[0], cells[1])
    sample = Sample(positions[None], bounds=cells[:, None])
    return ByLaw(label, law, fit_margin_to_cells(law, sample, 0, label)[0])


def _fixed_in(law: Parametric) -> list[str]:
    return [name for i, name in enumerate(law.parameter_names) if i not in law.free_indices]


def _law_of(spec: Any, owner: str) -> Parametric:
    law = column_model(spec)
    if not isinstance(law, Parametric) or law.is_discrete:
        raise ValueError(f'{owner} takes a continuous law, such as "gamma", not {spec!r}')
    return law


@public
class Spliced(Recipe):
    """A margin that is the ranks in its body, and a generalised Pareto law beyond a quantile.

    Unlike a model of one corner, it describes the whole column, and can be sampled whole.

    Parameters
    ----------
    upper
        The quantile above which the law is used, such as 0.9.
    lower
        The quantile below which another is, such as 0.1.
    """

    _stored = kept("upper lower")

    def __init__(self, upper: float | None = None, lower: float | None = None) -> None:
        if upper is None and lower is None:
            raise ValueError("Spliced needs upper= or lower=, as in Spliced(upper=0.9)")
        self.upper = upper if upper is None else arguments.between("upper", upper, 0, 1)
        self.lower = (
            lower if lower is None else arguments.between("lower", lower, 0, self.upper or 1)
        )

    def __repr__(self) -> str:
        given = (f"{name}={value:g}" for name, value in vars(self).items() if value)
        return f"Spliced({', '.join(given)})"

    def scale_from(self, ranks: ByRanks, cells: Array) -> Scale:
        tails = {}
        for sign, quantile in ((-1, self.lower), (1, self.upper)):
            if quantile is None:
                continue
            tail = Tail(sign, ranks.values(special.logit(np.array([quantile]))).item())
            # A cell that is censored short of the level says nothing of the excess.
            beyond = cells[:, tail.holds(*cells)]
            tail.check_divides(beyond, ranks.label)
            excesses = np.sort(sign * (beyond - tail.level), axis=0)
            of_excesses = _fitted(_law_of("genpareto", "Spliced"), excesses, ranks.label)
            c, _, scale = of_excesses.estimates.values()
            rate = special.expit(-sign * ranks.logit(tail.body.high if sign > 0 else tail.body.low))
            tails[sign] = tail.level, ByLaw(ranks.label, ParetoTail(tail), [c, float(rate), scale])
        return WithTails(ranks, tails)


@public
class ZeroInflated(Recipe):
    """A margin that is zero with some chance, and otherwise has a law, as rain and claims do.

    Parameters
    ----------
    distribution
        The law of the positive values: a SciPy name such as ``"gamma"``, or a :class:`Margin`.
    """

    _stored = kept(law=margin_from_fields)

    def __init__(self, distribution: Any) -> None:
        self.law = _law_of(distribution, "ZeroInflated")
        if self.law.fixed_support()[0] < 0:
            raise ValueError(f'{self.law.name} takes negative values; use a law such as "gamma"')

    def __repr__(self) -> str:
        return f"ZeroInflated({self.law.name!r})"

    def stored_fields(self) -> Fields:
        return {"law": self.law.stored_fields(), "recipe": type(self).__name__}

    def is_fixed(self, parameter: str) -> bool:
        return parameter in _fixed_in(self.law)

    def scale_from(self, ranks: ByRanks, cells: Array) -> Scale:
        is_zero = (cells == 0).all(axis=0)
        if (cells[1] < 0).any() or not 0 < is_zero.sum() < is_zero.size - _LEAST_POSITIVE:
            raise ValueError(
                f"ZeroInflated needs zeros, over {_LEAST_POSITIVE} positive values and no negative "
                f'one, which {ranks.label} does not have; use its law alone, or margins="ranks"'
            )
        share = float(special.expit(ranks.logit(0.0)))
        return WithZeros(_fitted(self.law, cells[:, ~is_zero], ranks.label), share)


class LMoments(Recipe):
    _stored = kept("frees_loc", law=margin_from_fields)

    def __init__(self, spec: Any) -> None:
        self.law = _law_of(spec, 'estimator="lmoments"')
        #: Hosking's generalised Pareto law has three parameters, unless its start is given.
        self.frees_loc = spec == "genpareto"

    def __repr__(self) -> str:
        return f"{self.law.name} by L-moments"

    def stored_fields(self) -> Fields:
        return super().stored_fields() | {"law": self.law.stored_fields()}

    def is_fixed(self, parameter: str) -> bool:
        return parameter in _fixed_in(self.law) and not self.frees_loc

    def scale_from(self, ranks: ByRanks, cells: Array) -> Scale:
        if np.less(*cells).any():
            raise ValueError(
                f'L-moments need exact values, and {ranks.label} is censored; use estimator="ifm"'
            )
        x = cells[0] if self.frees_loc else moved_inside_support(cells[0], self.law, ranks.label)[0]
        values = _l_moments.estimates(self.law, x, ranks.label, self.frees_loc)
        return ByLaw(ranks.label, self.law, values)


@dataclass(frozen=True, eq=False)
class LawOnRanks(Wrapper):
    recipe: Recipe

    @property
    def in_words(self) -> str:
        return repr(self.recipe)

    def by_ranks(self) -> ColumnModel:
        return RANKS

    def around(self, scale: Scale) -> Scale:
        assert isinstance(scale, ByRanks)
        cells = np.array(scale.given_cells)
        return self.recipe.scale_from(scale, cells[:, np.isfinite(cells).any(axis=0)])


def recipe_in(spec: Any, estimator: object) -> Recipe | None:
    """The recipe that one column's margin and the estimator ask for, if any."""
    if isinstance(spec, Recipe):
        return spec
    if estimator != "lmoments" or column_model(spec) is RANKS:
        return None
    return LMoments(spec)


def recipes_of(margins: Sequence[ColumnModel]) -> dict[int, LawOnRanks]:
    layers = ((j, layer) for j, margin in enumerate(margins) for layer in margin.layers)
    return {j: layer for j, layer in layers if isinstance(layer, LawOnRanks)}


def with_recipes(data: Dataset, recipes: Sequence[Recipe | None]) -> Dataset:
    if not any(recipes):
        return data
    pairs = zip(data.margins, recipes, strict=True)
    return replace(data, margins=[m.with_base(LawOnRanks(RANKS, r)) if r else m for m, r in pairs])


def scales_by_recipe(data: Dataset) -> dict[int, Scale]:
    """By column; with covariates, of the residuals. Every family's fit shares them."""

    def made() -> dict[int, Scale]:
        layers = recipes_of(data.margins).items()
        return {j: layer.around(RANKS.scale(data.sample, j, [])) for j, layer in layers}

    return data.sample.remembered(LawOnRanks, made) if recipes_of(data.margins) else {}


def stored_recipes(data: Dataset) -> list[Fields | None]:
    layers = recipes_of(data.margins)
    return [
        layers[j].recipe.stored_fields() if j in layers else None for j in range(data.sample.dim)
    ]


def with_stored_recipes(data: Dataset, stored: Sequence[Fields | None]) -> Dataset:
    kinds = {kind.__name__: kind for kind in Recipe.__subclasses__()}
    return with_recipes(data, [kinds[f["recipe"]].from_fields(f) if f else None for f in stored])
