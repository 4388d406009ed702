"""A vine: a copula made of pair copulas, tree by tree."""

from __future__ import annotations

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from scipy import special

from .. import _core
from .._util.storage import Fields, as_fields, each, public
from .._util.types import Array
from ._base import Copula, as_public
from ._integrals import normal_sobol
from ._model import MAX_DIM, CopulaModel, model_from_fields
from ._vine_kernel import AtomsByColumn, VineKernel, VineWalk
from ._vine_trees import Link, drawing_order

#: Quasi-random points for what has no formula. They give about three decimals.
_POINTS = 2**15


class VineModel(CopulaModel):
    name = "vine"
    max_dim = MAX_DIM
    is_exchangeable = is_compiled = False
    conditions_on_cells = True
    #: Those of the columns whose cells it is given.
    atoms: AtomsByColumn = MappingProxyType({})

    def __init__(
        self,
        matrix: np.ndarray | None = None,
        links: Sequence[Link] = (),
        edges: Sequence[CopulaModel] = (),
        is_selected: bool = True,
        is_flexible: bool = False,
    ) -> None:
        """``matrix`` is pyvinecopulib's. Without one, the vine is still to be selected."""
        self.matrix = matrix
        self.links = tuple(links)
        self._edges = tuple(edges)
        self.is_selected = is_selected
        self.title = "Vine" if is_selected else "Vine (given)"
        self.is_flexible = is_flexible or any(edge.name == "flexible" for edge in edges)
        self.title = "Flexible vine" if self.is_flexible else self.title
        self.parameters = tuple(
            parameter._replace(name="_".join(map(str, [parameter.name, *sorted(link.pair)])))
            for link, edge in zip(links, edges, strict=True)
            for parameter in edge.parameters
        )
        values = [value for edge in edges for value in edge.parameter_values]
        super().__init__(*values, dim=None if matrix is None else len(matrix))

    @property
    def edges(self) -> list[CopulaModel]:
        """Each edge's copula, tree by tree."""
        values = iter(self._values)
        return [edge.fix(**{p.name: next(values) for p in edge.parameters}) for edge in self._edges]

    def with_edges(self, edges: Sequence[CopulaModel]) -> VineModel:
        return VineModel(self.matrix, self.links, edges, self.is_selected)

    def with_atoms(self, atoms: AtomsByColumn) -> Self:
        return self._replace(atoms=atoms)

    def size_beyond(self, family: CopulaModel) -> float:
        assert isinstance(family, VineModel)
        return sum(edge.size_beyond(of) for edge, of in zip(self.edges, family.edges, strict=True))

    def stored_fields(self) -> Fields:
        parts = {"links": list(self.links), "edges": self.edges, "is_selected": self.is_selected}
        atoms = [[j, ends] for j, ends in self.atoms.items()]  # the keys of JSON are text
        return {"family": "Vine", "matrix": self.matrix, "atoms": atoms, **as_fields(parts)}

    def _restore(self, fields: Fields) -> None:

        self.atoms = dict(fields.get("atoms", ()))
        # JSON has lists in place of tuples.
        links = [Link(at["tree"], tuple(at["pair"]), tuple(at["given"])) for at in fields["links"]]
        edges = each(model_from_fields)(fields["edges"])
        VineModel.__init__(self, fields["matrix"], links, edges, fields["is_selected"])

    def _key(self) -> tuple[object, ...]:
        return self.links, *self.edges

    def shown_arguments(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        return f"<{self.title} of {self.dim} columns and {len(self.links)} edges>"

    def with_dim(self, dim: int) -> Self:
        if self._dim not in (None, dim):
            raise ValueError(f"the vine has {self._dim} variables, but the data has {dim} columns")
        return super().with_dim(dim)

    def knows_pair(self, first: int, second: int) -> bool:
        return any(not link.given and {*link.pair} == {first, second} for link in self.links)

    def pair_copula(self, first: int, second: int) -> CopulaModel:
        if not self.knows_pair(first, second):
            raise ValueError("that needs two columns that the vine's first tree joins")
        at = [{*link.pair} for link in self.links].index({first, second})
        edge = self.edges[at].with_column_order(
            [self.links[at].pair.index(j) for j in (first, second)]
        )
        assert edge
        return edge

    def with_column_order(self, order: Sequence[int]) -> Self:
        place = {j: at for at, j in enumerate(order)}
        links = [
            Link(tree, (place[first], place[second]), tuple(place[j] for j in given))
            for tree, (first, second), given in self.links
        ]
        return self._replace(links=tuple(links), atoms={place[j]: a for j, a in self.atoms.items()})

    def order_to_draw(self, preferred: list[int]) -> list[int]:
        return drawing_order(self.links, preferred)

    def make_kernel(self, scored: Sequence[int] = ()) -> VineKernel:
        return VineKernel(self.links, self.edges, self.dim, self.atoms)

    def walk(self, innovations: Array) -> VineWalk:
        return VineWalk(self.make_kernel(), innovations)

    def _points(self) -> Array:
        return self.cubature_nodes(next(normal_sobol(self.dim, _POINTS, _POINTS)))[0]

    def cdf_at_logits(self, logit: Array) -> Array:
        return _core.empirical_cdf(self._points(), logit)

    def _tau(self, *values: float) -> Any:
        return _core.kendall_taus(self._points())

    def _spearman_rho(self, *values: float) -> Any:
        return np.corrcoef(special.expit(self._points()))

    def _tails(self, *values: float) -> tuple[Any, Any]:
        raise ValueError("a vine has tail dependence only for each of its edges")


@public
class Vine(Copula, model=VineModel):
    """A fitted vine's ``copula``. Its parameters are its edges', as in ``theta_0_1``.

    Its cdf, τ and ρ come from quasi-random points. Its Rosenblatt transform takes the columns in
    an order that its trees allow.
    """

    internal: VineModel

    def __init__(self) -> None:
        self._hold(VineModel())

    @property
    def edges(self) -> list[Copula]:
        """Each edge's copula, tree by tree."""
        return list(map(as_public, self.internal.edges))
