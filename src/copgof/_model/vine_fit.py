"""A fitted vine."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from .._fit.laws_on_ranks import stored_recipes, with_stored_recipes
from .._fit.vine import EdgeByEdge
from .._report.notes import Note
from .._util.caching import cached_property
from .._util.storage import Fields, as_fields, each, public
from ..families import _vine_library
from ..families._vine import VineModel
from ..families._vine_trees import Link
from ..margins._dataset import dataset_from_fields
from ..margins._margin import margin_from_fields
from .fit import Fit


@public
class VineFit(Fit):
    """A vine, fitted tree by tree. It does all that a :class:`Fit` does.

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

    @property
    def fitted(self) -> EdgeByEdge:
        """What the package's own layers work with. It may change in any release."""
        return cast(EdgeByEdge, self.internal.fit)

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
        fields = {
            "sample": self.fitted.data.stored_fields(),
            "matrix": self.matrix,
            "pair_fits": self.pair_fits,
            "is_selected": self.is_selected,
            "tested_pvalue": self.internal.tested_pvalue,
            "links": list(self.fitted.links),
            "margins": [margin.stored_fields() for margin in self.model.margins],
            "margin_values": [list(values) for values in self.model.margin_values],
            "picked": self.picked,
            "recipes": stored_recipes(self.fitted.data),
            "notes": self.fitted.events,
        }
        return as_fields(fields)

    def _restore(self, fields: Fields) -> None:
        edges = [fit.fitted for fit in each(Fit)(fields["pair_fits"])]
        families = [edge.family for edge in edges]
        vine = VineModel(
            fields["matrix"], each(Link)(fields["links"]), families, fields["is_selected"]
        )
        margins = list(map(margin_from_fields, fields.get("margins", [{}] * vine.dim)))
        data = dataset_from_fields(fields["sample"], margins)
        data = with_stored_recipes(data, fields.get("recipes", ()))
        fit = EdgeByEdge(data, vine, edges, fields.get("margin_values", [[]] * vine.dim))
        fit.picked = fields.get("picked", {})
        fit.events = each(Note)(fields["notes"]) if "notes" in fields else list(data.sample.notes)
        Fit.__init__(self, fit, fields.get("tested_pvalue"))

    @property
    def n_params(self) -> int:
        """The number of estimates."""
        return len(self.model.estimates)

    @property
    def n_trees(self) -> int:
        """The number of trees that are modelled; fewer than d − 1 in a truncated vine."""
        return self.fitted.n_trees

    @property
    def vinecop(self) -> Any:
        """The fit as a ``pyvinecopulib.Vinecop``. An estimate beyond that library's bounds, such as
        more than 50 degrees of freedom, is moved to the bound, with a warning."""
        return _vine_library.export(self.fitted.vine)
