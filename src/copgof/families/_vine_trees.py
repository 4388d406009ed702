"""The structure of a vine: which columns each edge joins, and which it is given."""

from __future__ import annotations

import collections
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np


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


def matrix_of(links: Sequence[Link], dim: int) -> np.ndarray:
    """The trees as pyvinecopulib writes them, counting columns from 1. Each column of the matrix
    has a variable on the antidiagonal, and above it that variable's partner in each tree."""
    matrix = np.zeros((dim, dim), np.uint64)
    for place, j in enumerate(reversed(drawing_order(links, range(dim)))):
        matrix[dim - 1 - place, place] = j + 1
        for link in (link for link in links if j in link.pair):
            matrix[link.tree - 1, place] = sum(link.pair) - j + 1
        links = [link for link in links if j not in link.pair]
    return matrix


def links_in(matrix: np.ndarray) -> Iterator[Link]:
    """The edges of such a matrix, in pyvinecopulib's order."""
    columns = matrix.astype(int) - 1
    for tree in range(len(matrix) - 1):
        for place in range(len(matrix) - 1 - tree) if matrix[tree, 0] else ():
            *given, partner = columns[: tree + 1, place].tolist()
            pair = int(columns[-1 - place, place]), partner
            yield Link(tree + 1, pair, tuple(sorted(given)))
