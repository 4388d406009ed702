"""The outcome of a vine's test."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from .._gof.constancy import Constancy, constancy, notes_on
from .._model.of_a_fit import OfAFit
from .._model.vine_fit import VineFit
from .._omnibus.base import size_in_words
from .._report.departure import Departure, from_stored_words
from .._report.notes import Note
from .._report.report import LEVEL, Outcome, Table, probability
from .._report.text import edge_name, listed
from .._util.storage import Fields, Kept, each, kept, public

_MOST_SHOWN = 15


class Edge(NamedTuple):
    """One edge of a tested vine.

    ``pvalue`` is of its family, and ``simplifying_pvalue`` of its copula's not changing with the
    columns ``given``. Each has an adjusted form, which allows for all the vine's tests. If a plain
    p-value is below 5%, ``departure`` and ``better_family``, or ``variation``, describe it.
    ``is_tested`` is false if its cells are so few that its family cannot disagree with them.
    """

    tree: int
    columns: tuple[str, str]
    given: tuple[str, ...]
    family: str
    params: dict[str, float]
    tau: float
    pvalue: float = 1.0
    adjusted: float = 1.0
    effect_size: float = 0.0
    how_it_fails: Departure | None = None
    better_family: str | None = None
    simplifying_pvalue: float | None = None
    simplifying_adjusted: float | None = None
    variation: str | None = None
    is_tested: bool = True

    @classmethod
    def from_fields(cls, fields: Fields) -> Edge:
        failure = fields.get("how_it_fails")
        words = fields.get("departure")
        how = failure and Departure.from_fields(failure)
        if words:
            how = from_stored_words(words, fields["family"], None)
        stored: Fields = {name: fields[name] for name in cls._fields if name in fields}
        return cls(**stored | {"how_it_fails": how})  # type: ignore[arg-type]

    @property
    def departure(self) -> str | None:
        """``how_it_fails`` in words."""
        return str(self.how_it_fails) if self.how_it_fails else None

    @property
    def name(self) -> str:
        """Its columns and those that it is conditional on, as in ``"a, b | c"``."""
        return edge_name(self.columns, self.given)

    @property
    def has_wrong_family(self) -> bool:
        """Whether its family is rejected, at the 5% level for the whole vine."""
        return self.adjusted < LEVEL

    @property
    def breaks_simplifying(self) -> bool:
        """Whether its strength changes with the given columns, at 5% for the whole vine."""
        return self.simplifying_adjusted is not None and self.simplifying_adjusted < LEVEL

    @property
    def least_adjusted(self) -> float:
        others = [] if self.simplifying_adjusted is None else [self.simplifying_adjusted]
        return min([self.adjusted, *others])


class Truncation(NamedTuple):
    """The test that a truncated vine leaves no dependence, and the columns that keep most."""

    pvalue: float
    adjusted: float
    columns: tuple[str, str]


def _how_it_fails(edge: Edge) -> str:
    parts = []
    if edge.has_wrong_family and edge.how_it_fails:
        parts.append(edge.how_it_fails.with_advice(edge.better_family))
    if edge.breaks_simplifying and edge.variation:
        parts.append(edge.variation)
    return "; ".join(parts)


@public
class VineResult(OfAFit):
    """The outcome of :func:`copgof.gof` for a vine.

    Attributes
    ----------
    pvalue : float
        Of the whole vine: the least of all its adjusted p-values, unless a bootstrap checked it.
    edges : list of Edge
        Each edge's test, tree by tree.
    truncation : Truncation or None
        For a truncated vine, the test of what it leaves out.
    constancy : Constancy or None
        With covariates, the test that no edge changes with them.
    fit : VineFit
        The fitted vine.
    """

    _kind = "vine"
    _exported = "departure effect_size truncation fit constancy"
    _stored = kept(
        "_least_pvalue _scope",
        vine=Kept("fit", VineFit),
        edges=each(Edge),
        truncation=Truncation,
        constancy=Constancy,
    )
    closest_rival = None
    fit: VineFit

    def __init__(
        self,
        outcome: Outcome,
        fit: VineFit,
        edges: list[Edge],
        truncation: Truncation | None,
        least_pvalue: float,
        notes: list[Note],
    ) -> None:
        which = "selected" if fit.is_selected else "given"
        subject = fit.fitted.data.subject(listed(fit.columns))
        hypothesis = (
            f"{subject} have a simplified vine with the {which} structure and "
            f"families, and {fit.fitted.margins_in_words}"
        )
        self.constancy = constancy(fit.fitted)
        super().__init__(outcome, hypothesis, notes + notes_on(self.constancy, fit.fitted))
        self.fit = fit
        self.edges = edges
        self.truncation = truncation
        self._least_pvalue = least_pvalue
        self._scope = " That rejects this vine, and not every vine."

    @property
    def least_pvalue(self) -> float:
        """The smallest p-value that the edges' resamples could have given the whole."""
        return min(self._least_pvalue, self.pvalue)

    @property
    def failing_edges(self) -> list[Edge]:
        """The edges that reject the vine at 5%, the worst first."""
        failing = [edge for edge in self.edges if max(edge.least_adjusted, self.pvalue) < LEVEL]
        return sorted(failing, key=lambda edge: edge.least_adjusted)

    @property
    def effect_size(self) -> float:
        """The root mean square of the edges' effect sizes."""
        return math.sqrt(sum(edge.effect_size**2 for edge in self.edges) / max(len(self.edges), 1))

    @property
    def departure(self) -> str | None:
        """If the vine is rejected at 5%, how it fails, in words."""
        if self.pvalue >= LEVEL:
            return None
        wrong = [edge.name for edge in self.failing_edges if edge.has_wrong_family]
        varying = [edge.name for edge in self.failing_edges if edge.breaks_simplifying]
        parts = [
            f"{what} on " + (f"the edge {names[0]}" if len(names) == 1 else f"{len(names)} edges")
            for what, names in (("a wrong family", wrong), ("a copula that varies", varying))
            if names
        ]
        if self.truncation and self.truncation.adjusted < LEVEL:
            between = " and ".join(self.truncation.columns)
            parts.append(f"dependence beyond the truncation, between {between}")
        return " and ".join(parts) or None

    def plot(self, figure: Any = None) -> Any:
        """Draw the trees; see :func:`copgof.plots.vine`."""
        from .._pictures import vine  # which needs matplotlib

        return vine.vine(self, figure)

    def _worst_in_words(self) -> str:
        """With many rows even a slight misfit is rejected, so its size is given too."""
        wrong = [edge for edge in self.failing_edges if edge.has_wrong_family]
        if not wrong:
            return f" The worst edge is {self.failing_edges[0].name}." if self.failing_edges else ""
        worst = max(wrong, key=lambda edge: edge.effect_size)
        size = f"{size_in_words(worst.effect_size)}, with an effect size of {worst.effect_size:.2f}"
        return f" The worst edge is {worst.name}. Its misfit is {size}."

    def _explanation(self) -> str:
        if self.departure:
            evidence = self._worst_in_words() + self._clearest_count()
            return f" The test finds {self.departure}.{evidence}{self._scope or ''}"
        return " The data is consistent with this vine."

    def _table(self) -> list[str | Table]:
        worst = sorted(self.edges, key=lambda edge: edge.least_adjusted)[:_MOST_SHOWN]
        is_whole = len(worst) == len(self.edges)
        rows = [
            [
                edge.tree,
                edge.name,
                edge.family,
                f"{edge.tau:.2f}",
                probability(edge.pvalue) if edge.is_tested else "untested",
                None if edge.simplifying_pvalue is None else probability(edge.simplifying_pvalue),
                probability(edge.least_adjusted),
                _how_it_fails(edge),
            ]
            for edge in (self.edges if is_whole else worst)
        ]
        figures = ["τ", "p-value", "simplified", "adjusted"]
        table = Table(["tree", "edge", "family", *figures, "how it fails"], rows, figures)
        rest = f"These {len(rows)} of {len(self.edges)} edges fit worst; to_frame() has them all."
        return [table] if is_whole else [table, rest]

    def _sections(self) -> list[str | Table]:
        verdict, hypothesis, *outcome = super()._sections()
        fit = self.fit
        parts = self._table() if self.edges else []
        if self.truncation:
            pvalue = probability(self.truncation.pvalue)
            parts.append(f"No dependence beyond tree {fit.n_trees}: p-value {pvalue}")
        return [
            f"Goodness of fit of a vine to {fit.n} rows",
            verdict,
            hypothesis,
            f"{fit.n_params} estimates; log-likelihood {fit.loglik:.2f}, AIC {fit.aic:.2f}",
            *parts,
            *outcome,
        ]

    def _records(self) -> list[dict[str, Any]]:
        names = ["departure" if name == "how_it_fails" else name for name in Edge._fields]
        return [{name: getattr(edge, name) for name in names} for edge in self.edges]

    def _contents(self) -> dict[str, Any]:
        return super()._contents() | {"edges": self._records()}
