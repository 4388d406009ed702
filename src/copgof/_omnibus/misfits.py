"""Which columns depart from the model, and the one or two traits that best describe how.

The traits' rows are those of directions/terms.h.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import _core
from .._fit.family import fit_family
from .._fit.fitted import Fitted
from .._report.departure import BEYOND, Misfit, oriented
from .._util.types import Array
from ..exceptions import collecting
from ..families._names import model_of

_FIRST_CORNER = 32
_SKEWNESS_ROW = 7
SKEWNESS = "skewness"
_CORNERS = ("lower tail", "upper-left", "lower-right", "upper tail")
_LEAST_SHARE = 1e-3  # of a term's variance that the scores must leave
_MIRRORED = {"upper-left": "lower-right", "lower-right": "upper-left"}


class Trait(NamedTuple):
    """``columns`` are in the user's order, and empty for a sum over all pairs."""

    name: str
    columns: tuple[int, ...]
    z: float


def _contrasts_in_plane() -> list[tuple[str, tuple[int, ...], dict[int, float]]]:
    rows = {"strength": 0} | {name: row for row, name in enumerate(_CORNERS, _FIRST_CORNER)}
    return [(name, (0, 1), {row: 1.0}) for name, row in rows.items()]


def _contrasts_beyond_plane(
    dim: int, pooled: int
) -> list[tuple[str, tuple[int, ...], dict[int, float]]]:
    pairs = list(itertools.combinations(range(dim), 2))
    listed: list[tuple[str, tuple[int, ...], dict[int, float]]] = [
        ("lower tail", (), {pooled: 1}),
        ("upper tail", (), {pooled + 1: 1}),
        (SKEWNESS, (), {pooled + _SKEWNESS_ROW: 1}),
    ]
    for index, pair in enumerate(pairs):
        strength, one_two, two_one, two_two = range(index, 4 * len(pairs), len(pairs))
        listed += [
            ("strength", pair, {strength: 1}),
            ("tail balance", pair, {one_two: 1, two_one: 1}),
            ("asymmetry", pair, {one_two: 1, two_one: -1}),
            ("joint extremes", pair, {two_two: 1}),
        ]
    triples = enumerate(itertools.combinations(range(dim), 3), 4 * len(pairs))
    return listed + [("three-way", triple, {row: 1}) for row, triple in triples]


def traits(plan: _core.Plan, order: list[int], sums: Array) -> list[Trait]:
    dim = len(order)
    listed = _contrasts_in_plane() if dim == 2 else _contrasts_beyond_plane(dim, plan.first_pooled)
    contrasts = np.zeros((len(listed), plan.n_terms))
    for contrast, (_, _, amounts) in zip(contrasts, listed, strict=True):
        for row, amount in amounts.items():
            contrast[row] = amount
    variances = ((contrasts @ plan.covariance) * contrasts).sum(axis=1)
    is_live = variances > _LEAST_SHARE * (contrasts**2 @ plan.raw_variance)
    totals = contrasts @ sums
    standardised = []
    for index in np.flatnonzero(is_live):
        name, axes, _ = listed[index]
        columns = [order[axis] for axis in axes]
        name = name if columns == sorted(columns) else _MIRRORED.get(name, name)
        z = float(totals[index] / math.sqrt(variances[index]))
        is_swapped = name == "asymmetry" and columns != sorted(columns)
        standardised.append(Trait(name, tuple(sorted(columns)), -z if is_swapped else z))
    return standardised


_WITH_A_MATRIX = ("Gaussian", "Student t")
_CLEAR_Z = 2.0
_CLEAR_LOG_P = -5.3  # 0.005
#: The components that describe a misfit themselves, if no trait does.
_TELLING = ("stray points", "varying strength", "steady strength")


def z_of(log_pvalue: float) -> float:
    """The size of a Z that has this two-sided p-value."""
    return float(-special.ndtri_exp(log_pvalue - math.log(2)))


def _holds_for_all_columns(label: str, fit: Fitted) -> bool:
    """Whether a rival that gains on the pairs would gain on the table. Each pair gave it a strength
    of its own, which only a family with a matrix can do at once."""
    if fit.sample.dim == 2 or label in _WITH_A_MATRIX:
        return True
    if getattr(fit.family, "correlated_pairs", None) or "°" in label.removesuffix(" 180°"):
        return False
    if fit.has_boxes:  # where every pair had the fit's own strength
        return True
    name = label.lower().replace(" 180°", "-180")
    with contextlib.suppress(ValueError), collecting():
        rival = fit_family(fit.data, model_of(name, "rival"), "auto")
        return rival.loglik > fit.loglik
    return False


def closest_rival(fit: Fitted) -> str | None:
    """The catalogue's copula of highest pairwise likelihood, if it beats the fit."""
    gains = fit.rival_gains()
    if fit.family.free_indices:
        gains.pop(fit.family.label, None)
    better = sorted((label for label in gains if gains[label] > 0), key=lambda label: -gains[label])
    return next((label for label in better if _holds_for_all_columns(label, fit)), None)


def named(columns: Sequence[int], fit: Fitted) -> tuple[str, ...]:
    """These columns' names, or none if the data has only two columns."""
    return tuple(fit.columns[j] for j in sorted(columns)) if fit.copula.dim > 2 else ()


def of_skewness(z: float) -> Misfit:
    """For columns that all rise together."""
    return Misfit((), "upper tail" if z > 0 else "lower tail", abs(z))


def _misfit(trait: Trait, fit: Fitted) -> Misfit:
    name, columns, z = trait
    if name == SKEWNESS:
        return of_skewness(z)
    if name in ("upper-left", "lower-right"):
        low, high = columns if name == "upper-left" else columns[::-1]
        return Misfit((fit.columns[low], fit.columns[high]), "corner", z)
    is_negative = len(columns) == 2 and fit.sample.rank_correlation[columns] < 0
    if name == "strength" and is_negative == (z < 0):
        tau = fit.copula.pair_copula(*columns).tau
        if tau * z <= 0:  # the model has no dependence of the data's sign to be stronger than
            return Misfit(named(columns, fit), "sign", z)
    if name == "strength":  # which is stronger or weaker than the model's
        is_negative = fit.copula.pair_copula(*columns).tau < 0
    return oriented(named(columns, fit), name, z, is_negative)


def _salient(traits: list[Trait], salience: list[float]) -> list[Trait]:
    ranked = sorted(zip(salience, traits, strict=True), reverse=True)
    clear = [(weight, trait) for weight, trait in ranked if abs(trait.z) > _CLEAR_Z][:2]
    return [trait for weight, trait in clear if weight > 0.6 * clear[0][0]]


def _weight(trait: Trait) -> float:
    """An excess comes before a shortfall."""
    return abs(trait.z) * (1.5 if trait.z > 0 else 1)


def _in_plane(traits: list[Trait], is_strength_tested: bool, is_negative: bool) -> list[Trait]:
    # What an estimate leaves of the strength is hard to read.
    traits = [trait for trait in traits if trait.name != "strength" or is_strength_tested]
    corners = ("upper-left", "lower-right") if is_negative else ("lower tail", "upper tail")
    on_ridge = ("strength", *corners)
    return _salient(traits, [_weight(t) * (1 if t.name in on_ridge else 0.5) for t in traits])


def _beyond_plane(traits: list[Trait]) -> list[Trait]:
    """What all pairs share, if anything is clear, and then the columns that depart most."""
    pooled = [trait for trait in traits if not trait.columns]
    local = sorted((trait for trait in traits if trait.columns), key=lambda trait: -abs(trait.z))
    shared = _salient(pooled, list(map(_weight, pooled)))[:1]
    shared = [trait for trait in shared if not local or abs(trait.z) > 0.6 * abs(local[0].z)]
    return shared + (_salient(local, [abs(trait.z) for trait in local]) or local[:1])


def clearest(
    traits: list[Trait], log_p: dict[str, float], order: list[int], fit: Fitted
) -> list[Misfit]:
    """``log_p`` is of each component of the test on the columns in ``order``."""
    if len(order) == 2:
        chosen = _in_plane(traits, "strength" in log_p, fit.sample.rank_correlation[*order] < 0)
    else:
        has_sides = SKEWNESS in log_p and fit.sample.rank_correlation.min() > 0
        chosen = _beyond_plane([trait for trait in traits if trait.name != SKEWNESS or has_sides])
    misfits = [_misfit(trait, fit) for trait in chosen]
    leader = min(log_p, key=log_p.__getitem__)
    clear = min(_CLEAR_LOG_P, 0.5 * log_p[leader])
    if log_p.get("asymmetry", 0) < clear:
        feature = "asymmetry" if fit.copula.is_exchangeable else "other asymmetry"
        misfits.insert(0, Misfit(named(order, fit), feature, z_of(log_p["asymmetry"])))
    if log_p.get(BEYOND, 0) < clear and (len(fit.family.free_indices) == 1 or not misfits):
        return [Misfit(named(order, fit), BEYOND, z_of(log_p[BEYOND]))]
    otherwise = leader if leader in _TELLING else "shape"
    return misfits[:2] or [Misfit(named(order, fit), otherwise, z_of(log_p[leader]))]
