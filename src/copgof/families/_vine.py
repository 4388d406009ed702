"""A vine: its edges, and its formulas from theirs. Everything is in logits."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
from scipy import special

from .. import _core
from .._util.storage import Fields, as_fields, each, public
from .._util.types import Array
from ._base import Copula, as_public
from ._integrals import normal_sobol
from ._kernel import Walk
from ._model import MAX_DIM, CopulaModel, model_from_fields


class Link(NamedTuple):
    """An edge's place in a vine: its tree, from 1; its two columns; and those it is given."""

    tree: int
    pair: tuple[int, int]
    given: tuple[int, ...]

    @property
    def columns(self) -> tuple[int, ...]:
        return self.pair + self.given


def drawing_order(links: Sequence[Link], preferred: Sequence[int]) -> list[int]:
    """An order, close to the preferred one, in which each column can be drawn given those before.

    A column can come last if it is a leaf of every tree. Two always are, so any can come first.
    """
    rest = list(preferred)
    order = list[int]()
    while rest:
        inner = {j for link in links for j in link.given}
        ends = [(link.tree, j) for link in links for j in link.pair]
        inner |= {j for (_, j), count in collections.Counter(ends).items() if count > 1}
        order.insert(0, next(j for j in reversed(rest) if j not in inner))
        rest.remove(order[0])
        links = [link for link in links if order[0] not in link.pair]
    return order


def _facing(member: CopulaModel, link: Link, column: int) -> CopulaModel:
    """The edge with this column second."""
    facing = member if column == link.pair[1] else member.with_column_order([1, 0])
    assert facing
    return facing


class Conditionals:
    """Each column given some others, as far as the edges so far have made them."""

    def __init__(self, logits: Array) -> None:
        self.logits = {(j, frozenset[int]()): column for j, column in enumerate(logits)}

    def inputs(self, link: Link) -> Array:
        return np.array([self.logits[j, frozenset(link.given)] for j in link.pair])

    def add(self, link: Link, member: CopulaModel, inputs: Array) -> None:
        for (other, column), points in (
            (link.pair, inputs),
            (link.pair[::-1], inputs[::-1].copy()),
        ):
            kernel = _facing(member, link, column).make_kernel()
            self.logits[column, frozenset((*link.given, other))] = kernel.rosenblatt(points, False)[
                1
            ]


class VineKernel:
    """The density of a vine. Its Rosenblatt transform takes the columns in ``order``."""

    def __init__(self, links: Sequence[Link], members: Sequence[CopulaModel], dim: int) -> None:
        self.order = drawing_order(links, range(dim))
        self._edges = list(zip(links, members, strict=True))
        #: For each column, its edges with the columns before it, from the first tree on.
        self.chains: dict[int, list[tuple[Link, CopulaModel]]] = {j: [] for j in range(dim)}
        for link, member in self._edges:
            self.chains[max(link.pair, key=self.order.index)].append((link, member))

    def _pass(self, logit: Array) -> tuple[list[Array], Conditionals]:
        conditionals = Conditionals(logit)
        by_edge = []
        for link, member in self._edges:
            inputs = conditionals.inputs(link)
            by_edge.append(member.make_kernel().log_density(inputs))
            conditionals.add(link, member, inputs)
        return by_edge, conditionals

    def log_densities(self, logit: Array) -> list[Array]:
        """Each edge's log-density at each row."""
        return self._pass(logit)[0]

    def log_density(self, logit: Array) -> Array:
        return sum(self.log_densities(logit), np.zeros(logit.shape[1]))

    def given_most(self, logit: Array, tops: dict[int, Link]) -> Array:
        """Each column's conditional logit, given the rest of its edge in ``tops`` if it has one."""
        given = {j: frozenset(link.columns) - {j} for j, link in tops.items()}
        conditionals = self._pass(logit)[1].logits
        return np.array([conditionals[j, given.get(j, frozenset())] for j in range(len(logit))])

    def rosenblatt(self, logit: Array, inverse: bool) -> Array:
        if not inverse:
            return self.given_most(
                logit, {j: chain[-1][0] for j, chain in self.chains.items() if chain}
            )
        walk = VineWalk(self, logit)
        for j in self.order:
            walk.step(j, logit[j])
        return np.array([walk.conditionals.logits[j, frozenset()] for j in range(len(logit))])

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise ValueError("a vine has that only for each of its edges, which fit.pair_fits holds")

    evaluate = cdf = log_mass = _refuse


class VineWalk(Walk):
    """It keeps what it has found, so that a step costs only its own column's edges."""

    def __init__(self, kernel: VineKernel, innovations: Array) -> None:
        super().__init__(kernel, innovations)
        self._chains = kernel.chains
        self.conditionals = Conditionals(innovations[:0])

    def _through(
        self, link: Link, member: CopulaModel, column: int, values: Array, back: bool
    ) -> Array:
        """One edge's conditional cdf of this column, or its inverse."""
        other = self.conditionals.logits[sum(link.pair) - column, frozenset(link.given)]
        kernel = _facing(member, link, column).make_kernel()
        return kernel.rosenblatt(np.array([other, values]), back)[1]

    def innovation_at(self, column: int, logit: Array) -> Array:
        values = logit
        for link, member in self._chains[column]:
            values = self._through(link, member, column, values, False)
        return values

    def step(self, column: int, innovation: Array) -> None:
        super().step(column, innovation)
        for link, member in reversed(self._chains[column]):
            innovation = self._through(link, member, column, innovation, True)
        self.conditionals.logits[column, frozenset()] = innovation
        for link, member in self._chains[column]:
            self.conditionals.add(link, member, self.conditionals.inputs(link))


#: Quasi-random points for what has no formula. They give about three decimals.
_POINTS = 2**15


class VineModel(CopulaModel):
    name = "vine"
    max_dim = MAX_DIM
    is_exchangeable = is_compiled = False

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

    def size_beyond(self, family: CopulaModel) -> float:
        assert isinstance(family, VineModel)
        return sum(edge.size_beyond(of) for edge, of in zip(self.edges, family.edges, strict=True))

    def stored_fields(self) -> Fields:
        parts = {"links": list(self.links), "edges": self.edges, "is_selected": self.is_selected}
        return {"family": "Vine", "matrix": self.matrix, **as_fields(parts)}

    def _restore(self, fields: Fields) -> None:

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
        return self._replace(links=tuple(links))

    def order_to_draw(self, preferred: list[int]) -> list[int]:
        return drawing_order(self.links, preferred)

    def make_kernel(self, scored: Sequence[int] = ()) -> VineKernel:
        return VineKernel(self.links, self.edges, self.dim)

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
