"""An order and signs for the columns that depend on their contents alone.

A rule of cubature or a simulation that is laid out in this frame has the same error, however the
user arranged the columns.
"""

from __future__ import annotations

import itertools

import numpy as np

from .._util.scales import blocks
from .._util.types import Array


def canonical_order(logits: Array) -> list[int]:
    """An order of the columns that depends on neither their given order nor that of the rows.

    Each column is keyed by a sum over the rows. On ranks a sum of one column alone would be the
    same for all, so it is weighted by the whole row. The offsets are arbitrary: they only keep a
    column and its mirror image from sharing a key.
    """
    own_offset = 0.3
    row_offset = 0.7
    keys = np.zeros(len(logits))
    for part in blocks(logits.shape[1]):
        x = logits[:, part]
        row_weights = np.abs(x.sum(axis=0) + row_offset)
        keys += (x * x + own_offset * x) @ row_weights
    return keys.argsort().tolist()


def canonical_frame(logits: Array) -> tuple[list[int], Array]:
    """An order and signs for two columns that depend on their contents alone. The coefficients are
    arbitrary: they only keep two frames from sharing a key."""
    frames = itertools.product(([0, 1], [1, 0]), itertools.product((1.0, -1.0), repeat=2))
    first, second = (np.array([t, t * t, t * t * t]) for t in np.tanh(logits / 2))
    moments = first @ second.T
    coefficients = np.array([[9, 1, 0.3], [0.37, 0, 0.11], [0.2, 0.05, 0]])

    def key(frame: tuple[list[int], tuple[float, ...]]) -> float:
        turned = np.outer(*(sign ** np.arange(1, 4) for sign in frame[1]))
        return float(np.sum(coefficients * turned * (moments.T if frame[0][0] else moments)))

    order, signs = max(frames, key=key)
    return order, np.array(signs)[:, None]
