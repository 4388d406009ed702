"""A fitted vine."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.sample import Sample
from .._fit.vine import EdgeByEdge, name_of_the_edge
from .._report.report import Table, number
from .._util.caching import cached_property
from .._util.storage import Fields, as_fields, each, public
from ..families import _vine_library
from ..families._vine import VineModel
from ..families._vine_kernel import Link
from .fit import ESTIMATORS, Fit


@public
class VineFit(Fit):
    """A vine, fitted to the ranks tree by tree. It does all that a :class:`Fit` does.

    Its standard errors and intervals come from a jackknife, and take its trees and families as
    right. Its AIC and BIC do not count their selection.

    Attributes
    ----------
    pair_fits : list of Fit
        Of each edge, to its two conditional columns.
    is_selected : bool
        Whether the structure and the families were selected on this data.
    """

    _exported = "is_selected matrix n_params"

    fitted: EdgeByEdge

    @cached_property
    def pair_fits(self) -> list[Fit]:
        return list(map(Fit, self.fitted.pair_fits))

    @property
    def is_selected(self) -> bool:
        return self.fitted.vine.is_selected

    @property
    def matrix(self) -> np.ndarray | None:
        """The trees, as pyvinecopulib writes them."""
        return self.fitted.vine.matrix

    @property
    def label(self) -> str:
        """What a comparison calls it."""
        return self.fitted.vine.label

    def stored_fields(self) -> Fields:
        names = ("sample", "matrix", "pair_fits", "is_selected", "tested_pvalue")
        return as_fields(
            {name: getattr(self, name) for name in names} | {"links": [*self.fitted.links]}
        )

    def _restore(self, fields: Fields) -> None:
        edges = [fit.fitted for fit in each(Fit)(fields["pair_fits"])]
        families = [edge.family for edge in edges]
        vine = VineModel(
            fields["matrix"], each(Link)(fields["links"]), families, fields["is_selected"]
        )
        fit = EdgeByEdge(Sample.from_fields(fields["sample"]), vine, edges)
        Fit.__init__(self, fit, fields.get("tested_pvalue"))

    @property
    def n_params(self) -> int:
        """The number of estimates."""
        return len(self.model.estimates)

    @property
    def n_trees(self) -> int:
        """Those that are modelled; fewer than d − 1 in a truncated vine."""
        return self.fitted.n_trees

    @property
    def vinecop(self) -> Any:
        """The fit as a ``pyvinecopulib.Vinecop``. An estimate beyond that library's bounds, such as
        more than 50 degrees of freedom, is moved to the bound, with a warning."""
        return _vine_library.export(self.fitted.vine)

    def summary(self) -> tuple[dict[str, float], float | None]:
        return {"parameters": round(self.size, 1)}, None

    def estimates_table(self) -> list[str | Table]:
        rows = []
        for link, fit in zip(self.fitted.links, self.pair_fits, strict=True):
            estimates = ", ".join(f"{name} {number(value)}" for name, value in fit.params.items())
            name, tau = name_of_the_edge(link, self.columns), f"{fit.fitted.copula.tau:.2f}"
            rows.append([link.tree, name, fit.fitted.family.label, estimates, tau])
        table = Table(["tree", "edge", "family", "estimates", "τ"], rows, ["τ"])
        return [f"Edges, by {ESTIMATORS[self.estimator]}:", table]
