"""The default test on many columns, which pools over pairs and costs O(n d²).

Ranks, and the estimation of d²/2 correlations, bias every sum by many standard errors. The bias
is found by treating a few dozen samples from the model as the data was treated. A shape that was
estimated, such as τ or the degrees of freedom, is varied among them, so that a regression can take
out its effect with no refitting.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from .._core import canonical_order
from .._data.ranks import kendall_tau
from .._fit.family import fit_family
from .._fit.fitted import Fitted
from .._report.departure import Misfit
from .._report.notes import Note
from .._util.caching import cached_property
from .._util.pvalues import chance_of_any, sidak
from .._util.types import Array
from ..exceptions import collecting
from ..families._elliptical import Elliptical
from ..families._model import CopulaModel
from . import pooled_features
from .base import DefaultTest, Effect, Part, effect_of
from .misfits import SKEWNESS
from .pooled_features import Features, Measure
from .pooled_misfits import Description

#: About three standard errors: of logit τ, times √n; and of 1/df, times √n / (1/df + 1/d).
_TAU_REACH = 5.0
_DF_REACH = 4.5
_LEAST_TAU = 1e-4
_MOST_TAU = 0.98
#: Student's law with 40 degrees of freedom costs little power against the normal. A small sample
#: gets more, up to this many cells in all.
_FEWEST = 42
_MOST = 100
_CELLS = 1_000_000


def how_many(n: int, dim: int) -> int:
    return min(max(_CELLS // (n * dim), _FEWEST), _MOST)


def generator_for(logits: Array) -> np.random.Generator:
    """Seeded by the data, whatever the order of its rows and columns. One seed for all data would
    give every test the same error of simulation."""
    steps = np.rint(1000 * logits).astype(np.int64)
    return np.random.default_rng(int(np.abs(steps.sum(axis=0)).sum()))


def mean_tau(logits: Array) -> float:
    """The mean τ of each column with the next, which is nearly as precise as that of all pairs."""
    return float(np.mean(list(map(kendall_tau, logits, np.roll(logits, 1, axis=0)))))


def _strengths(member: CopulaModel, tau: float, n: int, count: int) -> Array:
    """Values of the first parameter about that of this τ."""
    pair = member.pair_copula(0, 1)
    pair = pair.fix(**{pair.parameters[0].name: None})
    reach = _TAU_REACH / math.sqrt(n)
    if isinstance(member, Elliptical) and tau < 1 / member.dim:
        least = -0.6 / (member.dim - 1)  # in τ, near which the matrix is singular
        ends = np.maximum(tau + np.array([-reach, reach]) / member.dim, least)
    else:
        shifted = max(tau, 0) + 1 / member.dim  # since the error does not vanish with τ
        ends = special.expit(special.logit(min(shifted, _MOST_TAU)) + np.array([-reach, reach]))
        ends = np.maximum(ends - 1 / member.dim, _LEAST_TAU)
    low, high = (
        pair.matching_measure("tau", float(end), clip=False).known_values[0] for end in ends
    )
    return np.linspace(low, high, count)


def _degrees_of_freedom(df: float, n: int, dim: int, count: int) -> Array:
    reach = _DF_REACH / math.sqrt(n) * (1 / df + 1 / dim)
    return 1 / np.linspace(max(1 / df - reach, 1e-3, 0.25 / df), 1 / df + reach, count)


def simulated(
    family: CopulaModel, member: CopulaModel, tau: float, n: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Samples with shape (d, n), each up to increasing maps of its columns."""
    count = how_many(n, family.dim)
    varied = {}
    if family.has_one_free_strength:
        varied[0] = _strengths(member, tau, n, count)
    if "df" in family.free:
        varied[-1] = rng.permutation(
            _degrees_of_freedom(member.known_values[-1], n, family.dim, count)
        )
    values = list(member.known_values)
    open_family = member.with_all_free()
    for index in range(count):
        for place, choices in varied.items():
            values[place] = float(choices[index])
        yield open_family.with_estimates(values).sample_order(n, rng)


#: Its share of the level. Crashes are the usual misfit of many columns.
_OF_SKEWNESS = 0.3
_TINY_LOG = -30  # below this log of a chance, a union is the sum


def _signs(fit: Fitted, order: list[int]) -> Array:
    """Each column's sign in the leading principal component, where the model lets pairs differ."""
    if not getattr(fit.family, "pairs_differ", False):
        return np.ones(fit.family.dim)
    leading = np.linalg.eigh(fit.sample.rank_correlation[np.ix_(order, order)])[1][:, -1]
    return np.where(leading * leading.sum() < 0, -1.0, 1.0)


def _member(fit: Fitted) -> CopulaModel:
    """Other estimators can leave the degrees of freedom far off when n is near d."""
    if fit.estimator == "mpl" or "df" not in fit.family.free:
        return fit.copula
    with collecting():  # the data's own notes have been given
        return fit_family(fit.data.by_ranks(), fit.family).copula


def _as_normal(log_pvalue: Array) -> Array:
    return -special.ndtri_exp(np.minimum(log_pvalue, -1e-9))


def _largest(z: Array) -> Array:
    """The largest of many normal variables, on a scale that makes it about normal itself."""
    log_one = math.log(2) + special.log_ndtr(-np.abs(z).max(axis=1))
    log_any = np.log(sidak([np.exp(np.maximum(log_one, _TINY_LOG))], z.shape[1]))
    return _as_normal(np.where(log_one < _TINY_LOG, log_one + math.log(z.shape[1]), log_any))


def _log_mean_square(z: Array) -> Array:
    """The log, since a few large eigenvalues make such a sum more skewed than a chi-square."""
    return np.log((z * z).mean(axis=1) + 1e-12)


def _cube_root_of_mean_square(z: Array) -> Array:
    """The cube root of the mean of z², which is nearly normal (Wilson and Hilferty, 1931)."""
    return np.cbrt((z * z).mean(axis=1))


def _predictive_t(values: Array, design: Array) -> tuple[float, int]:
    """Student's t of the first sample in a regression on the others, and its df."""
    inverse = np.linalg.pinv(design[1:])
    misses = values - design @ (inverse @ values[1:])
    df = len(inverse.T) - len(inverse)
    variance = misses[1:] @ misses[1:] / df * (1 + np.sum((design[0] @ inverse) ** 2))
    return float(misses[0] / math.sqrt(variance + 1e-24)), df


class PooledTest(DefaultTest):
    """Each component of the data is set against its values in samples from the model."""

    def __init__(self, fit: Fitted) -> None:
        self._fit = fit
        self._order = canonical_order(fit.sample.ranks.logits)
        #: Each component as a normal score.
        self.z: dict[str, float] = {}
        self._signs = _signs(fit, self._order)
        self._log_pvalues: dict[str, float] = {}
        self._is_signed: list[bool] = []
        self._t: list[float] = []
        self._simulated: list[Array] = []
        self._column_z: dict[str, Array] = {}
        self._pair_z: dict[str, Array] = {}
        samples = self._features()
        self.n_simulated = len(samples) - 1
        of_rows = {
            name: np.array([s.of_rows[name] for s in samples]) for name in samples[0].of_rows
        }
        terms = pooled_features.terms(np.array([s.of_pairs for s in samples], np.float32))
        self._design = self._estimated_shapes(of_rows, terms["strength"])
        for name, values in of_rows.items():
            self._add(name, values, self._design)
        self._add_pairs(terms, samples)
        least = self._log_pvalues[self.leader] - self._log_weights[self.leader]
        self.statistic = -least / math.log(10)
        self._correlation = np.atleast_2d(np.corrcoef(self._simulated))
        bars = least + np.array(list(self._log_weights.values()))
        self._pvalue = chance_of_any(self._correlation, np.array(self._is_signed), bars)

    def _features(self) -> list[Features]:
        """The features of the data, and then of each simulated sample."""
        fit = self._fit
        order = self._order
        logits = fit.sample.ranks.logits[order]
        family = fit.family.with_column_order(order)
        member = _member(fit).with_column_order(order)
        assert family and member
        self._known = ~np.eye(family.dim, dtype=bool)  # the pairs whose strength is not their own
        matrix: Array | str = "equal"
        if isinstance(family, Elliptical) and family.pairs_differ:
            self._known &= ~np.isnan(family.correlation)
            matrix = (
                family.correlation if self._known.sum() == family.dim**2 - family.dim else "free"
            )
        self._is_free = isinstance(matrix, str) and matrix == "free"
        df = getattr(member, "degrees_of_freedom", math.inf)
        measure = Measure(np.sort(logits, axis=1), self._signs, df, matrix)
        measured = measure(logits)
        if isinstance(member, Elliptical) and self._is_free and not self._known.any():
            member = member.with_scatter(
                measured.matrix
            )  # which, unlike a repaired one, fits the rows
        self._tau = mean_tau(logits) if family.has_one_free_strength else 0.0
        rng = generator_for(logits)
        return [measured, *map(measure, simulated(family, member, self._tau, fit.n, rng))]

    def _estimated_shapes(self, of_rows: dict[str, Array], strength: Array) -> Array:
        """A constant, and the features that estimation has used up, which leave ``of_rows``."""
        family = self._fit.family
        columns = [np.ones(len(strength))]
        if self._is_free:
            del of_rows["size of the radius"]
        if "df" in family.free:
            columns.append(np.exp(2 * of_rows.pop("spread of the radius")))
        if family.has_one_free_strength:
            columns.append(strength.mean(axis=1, dtype=float))
            if self._tau < 0 and not isinstance(family, Elliptical):
                self._add("beyond the boundary", columns[-1], columns[0][:, None])
        return np.array(columns).T

    def _add(self, name: str, values: Array, design: Array, is_signed: bool = True) -> None:
        t, df = _predictive_t(values.astype(float), design)
        log_tail = math.log(max(special.stdtr(df, -abs(t) if is_signed else -t), 1e-300))
        self._log_pvalues[name] = log_tail + math.log(2) * is_signed
        score = float(_as_normal(np.array(log_tail)))
        self.z[name] = math.copysign(score, t) if is_signed else score
        self._is_signed.append(is_signed)
        self._t.append(t)
        self._simulated.append(pooled_features.residuals(values[1:, None], design[1:]).ravel())

    def _add_pairs(self, terms: dict[str, Array], samples: list[Features]) -> None:
        dim = len(self._order)
        strength = terms["strength"]
        design = self._design
        above = np.triu_indices(dim, 1)
        parts = {}
        for name, term in terms.items():
            counted = self._known if name == "strength" else ~np.eye(dim, dtype=bool)
            kept = counted[above]
            if not kept.any():
                continue
            if name != "strength" and self._is_free:
                term = pooled_features.less_what_strength_explains(term, strength)
            is_used_up = name == "strength" and self._fit.family.has_one_free_strength
            if name != "asymmetry" and not is_used_up:
                self._add(f"{name} of all pairs", term[:, kept].mean(axis=1), design)
            residuals = pooled_features.residuals(term[:, kept], design)
            parts[name] = pooled_features.split(
                residuals, strength[:, kept], counted, name != "asymmetry"
            )
            self._pair_z[name] = np.zeros(kept.size)
            self._pair_z[name][kept] = parts[name].of_data
        of_columns = {name: part.of_columns for name, part in parts.items()}
        for name in samples[0].of_columns:
            values = np.array([sample.of_columns[name] for sample in samples])
            residuals = pooled_features.residuals(
                values - values.mean(axis=1, keepdims=True), design
            )
            of_columns[name] = residuals / (residuals[1:].std() + 1e-12)
        for name, z in of_columns.items():
            self._add(f"{name}, by column", _cube_root_of_mean_square(z), design, False)
            self._column_z[name] = z[0]
        of_pairs = np.hstack([part.of_pairs for part in parts.values()])
        self._add("worst column", _largest(np.hstack(list(of_columns.values()))), design, False)
        self._add("worst pair", _largest(of_pairs), design, False)
        self._add("differences among pairs", _log_mean_square(of_pairs), design, False)

    @property
    def pvalue(self) -> float:
        return self._pvalue

    def notes(self) -> list[Note]:
        note = Note("pooled", count=self.n_simulated)
        return [note, Note("pooled on ranks")] if self._fit.model.parametric_margins else [note]

    def pvalues(self) -> dict[str, float]:
        return {name: math.exp(value) for name, value in self._log_pvalues.items()}

    @property
    def leader(self) -> str:
        return min(self.z, key=lambda name: self._log_pvalues[name] - self._log_weights[name])

    @cached_property
    def _log_weights(self) -> dict[str, float]:
        """Of each component's share of the level, beside the usual one."""
        of_skewness = (len(self.z) - 1) * _OF_SKEWNESS / (1 - _OF_SKEWNESS)
        return dict.fromkeys(self.z, 0.0) | {SKEWNESS: math.log(of_skewness)}

    def effect(self, pvalue: float) -> Effect:
        """The size of the misfit, from the signed components, each of which is a mean over rows."""
        signed = np.flatnonzero(self._is_signed)
        t = np.take(self._t, signed)
        count = signed.size
        df = self.n_simulated - len(self._design.T)
        precision = np.linalg.pinv(self._correlation[np.ix_(signed, signed)], 1e-3)
        pooled = t @ precision @ t * (df - count - 1) / df  # Hotelling's T², at a chi-square's mean
        leader = Part(self.z[self.leader] ** 2, 1, self._log_pvalues[self.leader])
        return effect_of(float(pooled), count, leader, pvalue, self._fit.n)

    @cached_property
    def _description(self) -> Description:
        return Description(self._fit, self._order, self._signs, self._column_z, self._pair_z)

    def misfits(self) -> list[Misfit]:
        return self._description.clearest(self.z, self.leader)

    def worst_columns(self) -> list[Misfit]:
        return self._description.worst_columns()

    def worst_pairs(self) -> list[Misfit]:
        return self._description.worst_pairs()

    def pair_z(self) -> Array:
        return self._description.pair_z()
