"""Estimates that match the sample's Kendall's τ or Spearman's ρ."""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy import special

from .. import _core
from .._data.sample import Sample
from .._report.notes import Note
from .._util.types import Array
from ..families._elliptical import MAX_CORRELATION, Elliptical
from ..families._model import CopulaModel

MEASURES = {"itau": "tau", "irho": "spearman_rho"}


def matched_pairs(family: CopulaModel, estimator: str) -> dict[int, list[tuple[int, int]]]:
    """For each parameter that the measure determines, the pairs of columns it averages."""
    pairs = list(itertools.combinations(range(family.dim), 2))
    if isinstance(family, Elliptical):
        if estimator == "irho" and "df" in family.free:
            raise ValueError('estimator="irho" needs a fixed df; give one, or use "itau" or "mpl"')
        matched = [i for i in family.free_indices if i < family.n_correlations]
        return {i: [pairs[i]] if family.pairs_differ else pairs for i in matched}
    if len(family.free_indices) > 1:
        raise ValueError(
            f"estimator={estimator!r} determines one parameter, and {family.label} has "
            f'{len(family.free_indices)} free; fix the others, or use "mpl"'
        )
    return dict.fromkeys(family.free_indices, pairs)


def _sample_measures(estimator: str, logits: Array) -> Array:
    return _core.kendall_taus(logits) if estimator == "itau" else np.corrcoef(special.expit(logits))


def _nearest_definite(matrix: Array, of_scores: Array) -> Array:
    """Pairwise estimates need not fit together. An eigenvalue that is too small gives way to the
    variance along its eigenvector in ``of_scores``, the correlations of the ranks."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] > 1 - MAX_CORRELATION:
        return matrix
    variances = np.einsum("jk,jk->k", vectors, of_scores @ vectors)
    # The errors of the pairs, which made an eigenvalue negative, reach as far above zero.
    is_lost = values < max(-values[0], 1 - MAX_CORRELATION)
    raised = (vectors * np.where(is_lost, np.maximum(variances, 1e-5), values)) @ vectors.T
    return raised / np.sqrt(np.outer(raised.diagonal(), raised.diagonal()))


def with_definite_matrix(
    family: CopulaModel, estimates: list[float], sample: Sample
) -> CopulaModel:
    """The member with these estimates, once any free correlations are made to fit together."""
    member = family.with_estimates(estimates)
    if not (isinstance(member, Elliptical) and member.pairs_differ):
        return member
    matrix = _nearest_definite(member.correlation, sample.rank_correlation)
    entries = matrix[np.triu_indices(family.dim, 1)].tolist()
    values = [*entries, *member.known_values[len(entries) :]]
    return family.with_estimates([values[i] for i in family.free_indices])


def match(family: CopulaModel, sample: Sample, estimator: str) -> tuple[CopulaModel, list[Note]]:
    """The family with those parameters fixed that the measure determines."""
    values = list(family.parameter_values)
    notes = []
    matched = matched_pairs(family, estimator)
    measures = _sample_measures(estimator, sample.ranks.logits)
    for index, pairs in matched.items():
        target = math.fsum(measures[pair] for pair in pairs)
        member = family.pair_family(index)
        nearest = member.matching_measure(MEASURES[estimator], target / len(pairs), clip=True)
        values[index] = family.parameters[index].clipped(
            nearest.known_values[member.free_indices[0]]
        )
    if isinstance(family, Elliptical) and family.pairs_differ and matched:
        pairwise = family.matrix_of(values)
        definite = _nearest_definite(pairwise, sample.rank_correlation)
        if definite is not pairwise:
            notes.append(Note("repaired matrix"))
        entries = definite[np.triu_indices(family.dim, 1)]
        for index in matched:
            values[index] = float(entries[index])
    return family.fix(**{family.parameters[index].name: values[index] for index in matched}), notes
