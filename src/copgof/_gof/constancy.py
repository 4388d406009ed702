"""Whether the dependence itself changes with the covariates."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .. import _core
from .._data.covariates import CovariateTable, is_category, rows_by_level
from .._data.ranks import Ranks
from .._data.sample import Sample
from .._fit.covariates import has_a_strength_to_vary
from .._fit.fitted import Fitted
from .._fit.vine import EdgeByEdge
from .._fit.vine_edges import rows_of
from .._report import support
from .._report.notes import Note
from .._report.report import LEVEL, Outcome, TestResult
from .._report.support import Call, Kind
from .._report.text import listed
from .._util.polynomials import legendre
from .._util.pvalues import sidak
from .._util.scales import unit_rows
from .._util.storage import kept, public
from .._util.types import Array
from .strength import chance_of_the_clearest, strength_by_box, strength_by_row

#: A test's printed result mentions a change only below this, so that it seldom does so wrongly.
_CLEAR = 0.01
_PARTS = 4  # of a number's range, for showing τ

#: Beyond so many, a term for each category at every row would fill the memory.
_MOST_CATEGORIES = 200


@public
class Constancy(TestResult):
    """The test that the copula is the same at all values of the covariates.

    Attributes
    ----------
    statistic, pvalue : float
        The clearest Z, and a p-value that allows for all those that were tried.
    covariate : str
        The one that the dependence changes with most clearly.
    direction : int
        1 or −1 if Kendall's τ rises or falls with it, or in its ``category``; 0 if it bends.
    category : str or None
        The one that stands out, if the covariate has categories.
    columns : tuple of str
        The pair that shows it most clearly.
    taus : dict
        That pair's τ in each category, or in each quarter of the covariate's values.
    """

    _kind = "constancy"
    _exported = "covariate direction category columns taus"
    _stored = kept(_exported)
    _in_a_frame = "covariate direction category"
    covariate: str
    direction: int
    category: str | None
    columns: tuple[str, str]
    taus: dict[str, float]

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.constancy`."""
        from .._pictures import other_tests  # which needs matplotlib

        return other_tests.constancy(self, ax)

    @property
    def change(self) -> str:
        """The clearest change in words, whether or not it is significant."""
        how = f"{('bends', 'rises', 'falls')[self.direction]} with {self.covariate}"
        if self.category is not None:
            side = "higher" if self.direction > 0 else "lower"
            how = f"is {side} where {self.covariate} is {self.category}"
        return f"Kendall's τ of {listed(self.columns)} {how}"

    def _explanation(self) -> str:
        return f" {self.change}." if self.pvalue < LEVEL else ""


class _Term(NamedTuple):
    covariate: str
    category: str | None
    is_a_bend: bool
    values: Array


def _terms(table: CovariateTable) -> Iterator[_Term]:
    for name, values in table.items():
        levels = np.unique(values)
        if is_category(values):
            for level in (
                [] if levels.size > _MOST_CATEGORIES else levels[levels.size <= 2 :].tolist()
            ):
                yield _Term(name, level, False, 1.0 * (values == level))
        elif levels.size > 1:
            _, trend, bend = legendre(np.tanh(Ranks(values[None]).logits[0] / 2), 2)
            yield _Term(name, None, False, trend)
            yield from [_Term(name, None, True, bend)] if levels.size > 2 else []


class _Pair(NamedTuple):
    columns: tuple[str, ...]
    logits: Array
    strength: Array
    #: Its own, and where that lies among the fit's rows; a vine's edge lacks those with gaps.
    sample: Sample
    rows: Any = slice(None)
    #: Which of its rows have both columns.
    whole: Any = slice(None)


def _pairs(fit: Fitted) -> Iterator[_Pair]:
    """A vine's edges; or all pairs of up to ten columns, and beyond that each with the next."""
    if isinstance(fit, EdgeByEdge):
        for link, edge in zip(fit.links, fit.pair_fits, strict=True):
            yield next(_pairs(edge))._replace(rows=rows_of(link, fit.sample)[0])
        return
    columns = range(fit.sample.dim)
    lower, upper = fit.cell_ends()
    has_few = len(columns) <= _core.MAX_TEST_DIM
    for j, k in itertools.combinations(columns, 2) if has_few else itertools.pairwise(columns):
        copula = fit.copula.pair_copula(j, k)
        logits = fit.logits[[j, k]]
        if fit.has_boxes:
            strength = strength_by_box(copula, lower[[j, k]], upper[[j, k]])
        else:
            strength = strength_by_row(copula, logits)
        names = fit.columns[j], fit.columns[k]
        yield _Pair(names, logits, strength, fit.sample, whole=fit.sample.rows_with([j, k]))


def _z_of(terms: Array, pair: _Pair) -> Array:
    """The Z of each term's product with the pair's strength: its sum over its root of squares.

    Rows may differ in how much they tell. That also keeps one far row from making a large Z.
    """
    products = unit_rows(terms[:, pair.rows]) * unit_rows(pair.strength[None])
    variances = (products**2).sum(axis=1) * pair.sample.inflations(lambda: products)
    return products.sum(axis=1) / np.sqrt(variances + 1e-300)


def _z_by_category(values: np.ndarray, pair: _Pair) -> tuple[list[str], Array]:
    """What ``_z_of`` gives for each category's term, from sums within the categories."""
    levels, places, counts = np.unique(values[pair.rows], return_inverse=True, return_counts=True)
    strength = unit_rows(pair.strength[None])
    shares = counts / counts.sum()
    squares = np.bincount(places, strength[0] ** 2)
    variances = (1 - shares) ** 2 * squares + shares**2 * (1 - squares)
    variances *= pair.sample.inflations(lambda: strength)
    return levels.tolist(), np.bincount(places, strength[0]) / np.sqrt(variances + 1e-300)


def _among_many_categories(
    table: CovariateTable, pairs: list[_Pair]
) -> Iterator[tuple[_Pair, _Term, float]]:
    for name, values in table.items():
        has_many = is_category(values) and np.unique(values).size > _MOST_CATEGORIES
        for pair in pairs if has_many else ():
            for level, z in zip(*_z_by_category(values, pair), strict=True):
                yield pair, _Term(name, level, False, np.empty(0)), float(z)


def _taus(logits: Array, values: np.ndarray) -> dict[str, float]:
    if is_category(values):
        groups = dict(rows_by_level(values))
    else:
        parts = np.quantile(values, np.arange(1, _PARTS) / _PARTS).searchsorted(values)
        groups = {
            f"{values[rows].min():.5g} to {values[rows].max():.5g}": rows
            for _, rows in rows_by_level(parts)
        }
    return {
        name: float(_core.kendall_taus(np.ascontiguousarray(logits[:, rows]))[0, 1])
        for name, rows in groups.items()
        if np.ptp(logits[:, rows], axis=1).all()
    }


def constancy(fit: Fitted) -> Constancy | None:
    """Test that no pair's strength changes with the covariates. None if there are none, or no
    pair."""
    if not fit.data.covariates or not (pairs := list(_pairs(fit))):
        return None
    table = fit.data.covariates
    terms = list(_terms(table))
    units = unit_rows(np.array([term.values for term in terms]).reshape(-1, fit.n))
    findings = [
        (pair, term, float(z))
        for pair in pairs
        for term, z in zip(terms, _z_of(units, pair) if terms else (), strict=True)
    ]
    among_many = list(_among_many_categories(table, pairs))
    pair, term, z = max(findings + among_many, key=lambda finding: abs(finding[2]))
    if among_many:
        pvalue = float(sidak(2 * special.ndtr(-abs(z)), len(findings + among_many)))
    else:
        pvalue = float(sidak(chance_of_the_clearest(units, z), len(pairs)))
    beyond = ", beyond the fitted slopes" if Kind.VARYING in fit.kinds else ""
    return Constancy(
        Outcome("constancy", "Test of constancy", z, pvalue),
        f"the copula of {listed(fit.columns)} does not change with {listed(list(table))}{beyond}",
        [],
        covariate=term.covariate,
        direction=0 if term.is_a_bend else int(np.sign(z)),
        category=term.category,
        columns=pair.columns,
        taus=_taus(pair.logits[:, pair.whole], table[term.covariate][pair.rows][pair.whole]),
    )


def notes_on(test: Constancy | None, fit: Fitted) -> list[Note]:
    if test is None or test.pvalue >= _CLEAR:
        return []
    can_vary = has_a_strength_to_vary(fit.family) and not support.obstacle_to(
        *support.VARY.applied(Call.DEFAULT, fit.kinds)
    )
    kind = "dependence changes" if can_vary else "dependence changes, in a fixed model"
    return [Note(kind, change=test.change, pvalue=test.pvalue)]
