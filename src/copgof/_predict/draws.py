"""Samples, perhaps given some conditions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._data.conditions import Box, Conditions, Range
from .._report.notes import Note, warn_of
from .._report.report import frame_of
from .._report.support import Call
from .._util import arguments
from .._util.types import Array, Seed
from ..families import _regions
from ..families._model import CopulaModel
from ..families._regions import Ends
from .at import law_at
from .chances import read
from .joint import JointModel
from .law import JointLaw

#: Draws to choose from, for each one that is wanted, when they are not equally likely.
_POOL_FOR_A_DRAW = 10
_LEAST_POOL = 10_000


def _draws_within(copula: CopulaModel, ends: Ends, size: int, rng: np.random.Generator) -> Array:
    """Exact if the draws are equally likely, and otherwise picked from a pool by their weights."""
    steps = _regions.Steps(copula, ends)

    def drawn(count: int) -> tuple[Array, Array]:
        innovations, log_weights = steps.within(rng.uniform(1e-16, 1, (steps.depth, count)))
        if log_weights.max() == -np.inf:
            raise ValueError("the model gives those conditions too small a chance; give fewer")
        return innovations, np.exp(log_weights - log_weights.max())

    def completed(innovations: Array) -> Array:
        return steps.completed(innovations, rng.logistic(size=(copula.dim - steps.depth, size)))

    if drawn(100)[1].min() > 0.999:
        return completed(drawn(size)[0])
    pool, weights = drawn(max(_POOL_FOR_A_DRAW * size, _LEAST_POOL))
    worth = weights.sum() ** 2 / (weights @ weights)
    if worth < size:
        Note("repeated draws", count=worth).warn()
    return completed(pool[:, rng.choice(weights.size, size, p=weights / weights.sum())])


def as_categories(joint: JointModel, values: Array) -> np.ndarray:
    """The rows with each category in place of its position. They are objects if any is text."""
    named = [joint.categories.get(name) for name in joint.columns]
    has_text = any(categories and isinstance(categories[0], str) for categories in named)
    rows = values.astype(object) if has_text else values
    for j, categories in enumerate(named):
        if categories and not np.isin(values[:, j], np.arange(len(categories))).all():
            raise ValueError(
                f'the margin of {joint.scale(j).label} gives more than its categories; use "ranks"'
            )
        if categories:
            rows[:, j] = np.array(categories, object)[values[:, j].astype(int)]
    return rows


def _draws(law: JointLaw, box: Box, size: int, rng: np.random.Generator) -> Array:
    ends = law.ends(box)
    copula = law.copula
    logits = _draws_within(copula, ends, size, rng) if ends else copula.sample_logits(size, rng)
    return values_at(law, box, logits)


def values_at(law: JointLaw, box: Box, logits: Array) -> Array:
    """Rows on the data's scale, from draws within the box."""
    values = np.empty(logits.shape[::-1])
    for j, of_a_column in enumerate(logits):
        asked = box.get(j, Range())
        values[:, j] = asked.high if asked.is_one_value else law.scale(j).values(of_a_column)
    return values


def _of_any_part(law: JointLaw, box: Box, size: int, rng: np.random.Generator) -> Array:
    parts = list(law.parts_to_draw(box, size, rng))
    draws = np.concatenate([_draws(part, box, count, rng) for count, part in parts])
    return draws if parts[0][1] is law else rng.permutation(draws)


def check_within_the_corner(joint: JointModel, box: Box) -> None:
    for j in range(len(joint.columns)):
        tail = joint.scale(j).tail
        if tail and math.isinf(box.get(j, Range())[tail.sign < 0]):
            joint.check(Call.SAMPLE, "simulate")


def simulate(joint: JointModel, size: int, given: Conditions | None, at: Any, rng: Seed) -> Array:
    size = arguments.integer("size", size, 1)
    law = law_at(joint, at)
    box, notes = law.checked(read(joint, given, "given"))
    check_within_the_corner(joint, box)
    values = _of_any_part(law, box, size, np.random.default_rng(rng))
    for j, column in enumerate(values.T):
        notes += law.scale(j).notes_on_draws()
        if count := int(np.isinf(column).sum()):
            notes.append(Note("beyond the last limit", count=count, column=law.scale(j).label))
    warn_of(notes + joint.doubts + joint.serial.notes_on_a_sample())
    return as_categories(joint, values)


def in_a_frame(joint: JointModel, rows: np.ndarray) -> Any:
    """A sample with the names and the types of the columns that were fitted."""
    columns = {}
    for name, values in zip(joint.columns, rows.T, strict=True):
        if name in joint.categories:
            columns[name] = values.tolist()
            continue
        numbers = values.astype(float)
        is_whole = np.isfinite(numbers).all() and np.array_equal(numbers, numbers.round())
        columns[name] = numbers.astype(joint.types.get(name, "float64") if is_whole else "float64")
    return frame_of(columns, joint.categories)
