"""A vine's formulas, from those of its edges. Everything is in logits.

A column may have atoms, which are intervals that are only seen whole. Later trees are then given
the column's cell, and not a hidden value within it (Panagiotelis, Czado and Joe, 2012).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from .._util.scales import LOGIT_LIMIT, log_jacobian, log_width, logit_between
from .._util.types import Array
from ._kernel import Kernel, Walk
from ._model import CopulaModel
from ._vine_trees import Link, drawing_order

#: The lower and upper ends of one column's cells, with shape (2, n). They are equal for a point.
Cells = Array
#: By column, the ends of its atoms in rising order, with shape (2, count).
AtomsByColumn = Mapping[int, Array]

#: Newton's method needs about four. The rest are for a bisection, where a density is nearly zero.
_MOST_STEPS = 50
_SETTLED = 1e-6
_LONGEST_STEP = 4.0


def facing(member: CopulaModel, link: Link, column: int) -> CopulaModel:
    """The edge with this column second."""
    turned = member if column == link.pair[1] else member.with_column_order([1, 0])
    assert turned
    return turned


def middles_of(cells: Cells) -> Array:
    return cells[0] if np.array_equal(*cells) else logit_between(*cells)


def _log_share(kernel: Kernel, given: Cells, lower: Array, upper: Array) -> Array:
    """Of the given cell's mass, that in which the second axis lies between these ends."""
    boxes = np.array([given[0], lower]), np.array([given[1], upper])
    return kernel.log_mass(*boxes) - log_width(*given)


def conditional(kernel: Kernel, given: Cells, values: Array) -> Array:
    """The logit of the second axis's cdf at these values, given the first axis's cells."""
    is_inside = np.abs(values) < LOGIT_LIMIT
    logits = kernel.rosenblatt(np.array([middles_of(given), values * is_inside]), False)[1]
    if (wide := np.flatnonzero((given[0] < given[1]) & is_inside)).size:
        is_low = logits[wide] < 0  # the smaller side is measured, so that nothing cancels
        lower = np.where(is_low, -LOGIT_LIMIT, values[wide])
        upper = np.where(is_low, values[wide], LOGIT_LIMIT)
        log_share = _log_share(kernel, given[:, wide], lower, upper).clip(-LOGIT_LIMIT, -1e-12)
        logits[wide] = np.where(is_low, 1, -1) * (log_share - np.log(-np.expm1(log_share)))
    return np.where(is_inside, logits, values)


def inverse_conditional(kernel: Kernel, given: Cells, logits: Array) -> Array:
    """The values at which ``conditional`` gives these logits, by Newton's method in a bracket."""
    values = kernel.rosenblatt(np.array([middles_of(given), logits]), True)[1]
    unsettled = np.flatnonzero(given[0] < given[1])
    low = np.full(values.size, -np.inf)
    high = np.full(values.size, np.inf)
    for _ in range(_MOST_STEPS):
        if not unsettled.size:
            break
        cells = given[:, unsettled]
        at = values[unsettled]
        reached = conditional(kernel, cells, at)
        excess = reached - logits[unsettled]
        low[unsettled] = np.where(excess < 0, at, low[unsettled])
        high[unsettled] = np.where(excess < 0, high[unsettled], at)
        log_slope = _log_share(kernel, cells, at, at) + log_jacobian(at) - log_jacobian(reached)
        step = (excess * np.exp(-log_slope.clip(-30))).clip(-_LONGEST_STEP, _LONGEST_STEP)
        is_bracketed = (low[unsettled] <= at - step) & (at - step <= high[unsettled])
        values[unsettled] = np.where(
            is_bracketed, at - step, (low[unsettled] + high[unsettled]) / 2
        )
        # The error that is left after a step is about its square.
        unsettled = unsettled[np.square(values[unsettled] - at) > _SETTLED]
    return values


def _is_independence(member: CopulaModel) -> bool:
    return member.name == "independence"


class Conditionals:
    """Each column's cells given some others, as far as the edges so far have made them."""

    def __init__(self, columns: Sequence[Cells] | Array = ()) -> None:
        self.cells = {(j, frozenset[int]()): cells for j, cells in enumerate(columns)}

    def inputs(self, link: Link) -> Array:
        """With shape (2 columns, 2 ends, n)."""
        return np.array([self.cells[j, frozenset(link.given)] for j in link.pair])

    def add(self, link: Link, member: CopulaModel, inputs: Array) -> None:
        for place, column in enumerate(link.pair):
            given = frozenset((*link.given, link.pair[1 - place]))
            self.cells[column, given] = inputs[place]
            if not _is_independence(member):
                kernel = facing(member, link, column).make_kernel()
                self.cells[column, given] = _cells_given(kernel, inputs[1 - place], inputs[place])


def _cells_given(kernel: Kernel, given: Cells, cells: Cells) -> Cells:
    ends = np.array([conditional(kernel, given, cells[0])] * 2)
    if (wide := np.flatnonzero(cells[0] < cells[1])).size:
        upper = conditional(kernel, given[:, wide], cells[1, wide])
        ends[1, wide] = np.maximum(ends[0, wide], upper)
    return ends


class VineKernel:
    """The density of a vine. Its Rosenblatt transform takes the columns in ``order``."""

    def __init__(
        self, links: Sequence[Link], members: Sequence[CopulaModel], dim: int, atoms: AtomsByColumn
    ) -> None:
        self.order = drawing_order(links, range(dim))
        self._edges = list(zip(links, members, strict=True))
        self._atoms = atoms
        #: For each column, its edges with the columns before it, from the first tree on.
        self.chains: dict[int, list[tuple[Link, CopulaModel]]] = {j: [] for j in range(dim)}
        for link, member in self._edges:
            self.chains[max(link.pair, key=self.order.index)].append((link, member))

    def cells_of(self, column: int, logits: Array) -> Cells:
        """The atom that holds each value, or else the value itself."""
        cells = np.array([logits, logits])
        if (atoms := self._atoms.get(column)) is None:
            return cells
        nearest = atoms[:, atoms[1].searchsorted(logits).clip(max=atoms.shape[1] - 1)]
        return np.where((nearest[0] <= logits) & (logits <= nearest[1]), nearest, cells)

    def through_the_trees(self, columns: Sequence[Cells] | Array) -> tuple[Array, Conditionals]:
        """The log of the density's mean over each row's cells, and the conditional cells."""
        conditionals = Conditionals(columns)
        total = np.zeros(columns[0].shape[1])
        for link, member in self._edges:
            inputs = conditionals.inputs(link)
            lower, upper = np.ascontiguousarray(inputs.swapaxes(0, 1))
            if np.array_equal(lower, upper):
                total += member.make_kernel().log_density(lower)
            elif not _is_independence(member):
                total += member.make_kernel().log_mass(lower, upper)
                total -= log_width(lower, upper).sum(axis=0)
            conditionals.add(link, member, inputs)
        return total, conditionals

    def log_density(self, logit: Array) -> Array:
        """It is constant within a cell."""
        return self.through_the_trees([self.cells_of(j, x) for j, x in enumerate(logit)])[0]

    def log_mass(self, lower: Array, upper: Array) -> Array:
        """Only of boxes whose sides are points and atoms."""
        of_means = self.through_the_trees(np.stack([lower, upper], axis=1))[0]
        return of_means + log_width(lower, upper).sum(axis=0)

    def rosenblatt(self, logit: Array, inverse: bool) -> Array:
        walk = VineWalk(self, logit)
        for j in self.order:
            if inverse:
                walk.step(j, logit[j])
            else:
                walk.innovations[j] = walk.innovation_at(j, logit[j])
                walk.place(j, logit[j])
        return walk.logits if inverse else walk.innovations

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise ValueError("a vine has that only for each of its edges, which fit.pair_fits holds")

    evaluate = cdf = _refuse


class VineWalk(Walk):
    """It keeps what it has found, so that a step costs only its own column's edges."""

    def __init__(self, kernel: VineKernel, innovations: Array) -> None:
        super().__init__(kernel, innovations)
        self._vine = kernel
        self._conditionals = Conditionals()
        self.logits = np.empty(innovations.shape)

    def _chain(self, column: int) -> list[tuple[Kernel, Cells]]:
        """Each edge that acts on the column, and the cells that it is given."""
        return [
            (
                facing(member, link, column).make_kernel(),
                self._conditionals.cells[sum(link.pair) - column, frozenset(link.given)],
            )
            for link, member in self._vine.chains[column]
            if not _is_independence(member)
        ]

    def innovation_at(self, column: int, logit: Array) -> Array:
        values = logit
        for kernel, given in self._chain(column):
            values = conditional(kernel, given, values)
        return values

    def step(self, column: int, innovation: Array) -> None:
        super().step(column, innovation)
        for kernel, given in reversed(self._chain(column)):
            innovation = inverse_conditional(kernel, given, innovation)
        self.place(column, innovation)

    def place(self, column: int, logits: Array) -> None:
        """Let the next column take these values."""
        self.logits[column] = logits
        self._conditionals.cells[column, frozenset()] = self._vine.cells_of(column, logits)
        for link, member in self._vine.chains[column]:
            self._conditionals.add(link, member, self._conditionals.inputs(link))
