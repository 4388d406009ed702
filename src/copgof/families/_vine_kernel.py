"""A vine's formulas, from its edges'. Everything is in logits."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._util.types import Array
from ._kernel import Walk
from ._model import CopulaModel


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

    def innovation_at(self, column: int, logit: float) -> Array:
        values = np.full(self.innovations.shape[1], logit)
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
