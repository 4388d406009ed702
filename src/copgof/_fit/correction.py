"""The fit of a flexible copula's surface to cells, which may be points or boxes."""

from __future__ import annotations

import contextlib
import functools
import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._util.scales import LOGIT_LIMIT, log_width, logit_between, logit_of_normal, normal_score
from .._util.types import Array
from ..exceptions import FitError
from ..families._correction import Frame, Knots, places_of, splines_at, through_values
from ..families._flexible_model import FlexibleModel
from ..families._integrals import normal_lattice
from ..families._model import CopulaModel
from .box_likelihood import distinct_rows

#: Surfaces of ever finer knots, each of which adds to those before it.
_LEVELS = [((_core.BUMP_KNOTS[0] - 1) // k + 1, k * _core.BUMP_KNOTS[1]) for k in (4, 2, 1)]
#: What the surface must gain in the log of the evidence, in all and at each level that it uses.
#: benchmarks/flexible.py --only evidence shows what the first costs, on families and beyond them.
LEAST_EVIDENCE = 1.5
_LEAST_OF_A_LEVEL = 0.5
#: Of the two rules for the whole square. Each has nodes closer than the finest knots.
_STEP = 0.3
_RADIUS = 5.0
_FRAME_STEP = 0.35
_FRAME_RADIUS = 7.0
_NODES_IN_A_SEGMENT = 6
_NODES_IN_A_BOX = 13
_MOST_NODES = 2000
#: Of more boxes than this, the ends are rounded to this many logits, so that many coincide.
_MOST_BOXES = 4000
_ROUNDED_TO = 0.1
#: In the frame: half of the finest knots' spacing, over which the surface is nearly flat.
_NARROW = _core.BUMP_KNOTS[1] / 2
#: A bump this high has found a gap between the nodes of a box, and not the data.
_HIGHEST = 40.0
_SHARES = (1, 0.8, 0.6, 0.45, 0.3, 0.15)
_MOST_ROUNDS = 3
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Groups(NamedTuple):
    """Nodes (2, m) with their log-weights; and for each group, how many it has, and its rows."""

    logits: Array
    log_weights: Array
    sizes: np.ndarray
    counts: Array


def _points(logits: Array) -> _Groups:
    n = logits.shape[1]
    return _Groups(logits, np.zeros(n), np.ones(n, np.intp), np.ones(n))


@functools.lru_cache(maxsize=2)
def _square(base: CopulaModel) -> tuple[_Groups, Frame]:
    """Two rules share the square (Veach and Guibas, 1995). A lattice in the base's conditional
    scores follows its ridge, however sharp. One in the frame reaches where the base has little."""
    lattice, weights = normal_lattice(_STEP, _RADIUS)
    kernel = base.make_kernel()
    on_ridge = kernel.rosenblatt(logit_of_normal(lattice), True)
    x, y = normal_score(on_ridge)
    frame = Frame(*(1 / math.sqrt(diagonal**2 @ weights) for diagonal in (x + y, x - y)))
    total, gap = normal_lattice(_FRAME_STEP, _FRAME_RADIUS)[0] / np.array(frame)[:, None]
    logits = np.c_[on_ridge, logit_of_normal(np.array([total + gap, total - gap]) / 2)]
    x, y = normal_score(logits)
    inner = normal_score(kernel.rosenblatt(logits, False)[1])
    log_density = kernel.log_density(logits) - (x * x + y * y) / 2
    is_in_lattice = x * x + inner * inner < _RADIUS**2 + 1e-6
    # The logs of each rule's nodes in a unit of area.
    of_lattice = np.where(is_in_lattice, log_density + (x * x + inner * inner) / 2, -np.inf)
    of_frame = math.log(2 * frame.along * frame.across / _FRAME_STEP**2)
    log_weights = log_density - np.logaddexp(of_lattice - 2 * math.log(_STEP), of_frame)
    return _Groups(logits, log_weights, np.array([log_weights.size]), np.array([-1.0])), frame


def _within(base: CopulaModel, lower: Array, upper: Array, counts: Array) -> _Groups:
    """Nodes of the base in each box, along its first axis. One that many rows share needs more."""
    in_a_box = np.minimum(_NODES_IN_A_BOX * counts**0.7, _MOST_NODES)
    sizes = np.where(lower[0] < upper[0], in_a_box, _NODES_IN_A_SEGMENT * np.sqrt(counts)).astype(
        np.intp
    )
    box = np.arange(sizes.size).repeat(sizes)
    place = np.arange(box.size) - (sizes.cumsum() - sizes)[box]
    offsets = np.random.default_rng(0).random((2, sizes.size))[:, box]
    x = logit_between(lower[0, box], upper[0, box], (offsets[0] + _GOLDEN * place) % 1)
    kernel = base.make_kernel()
    low, high = (
        np.where(np.abs(end) < LOGIT_LIMIT, kernel.rosenblatt(np.array([x, end]), False)[1], end)
        for end in (lower[1, box], upper[1, box])
    )
    shares = (place + offsets[1]) / sizes[box]
    inner = logit_between(low.clip(-300, 300), high.clip(-300, 300), shares)
    y = kernel.rosenblatt(np.array([x, inner]), True)[1].clip(lower[1, box], upper[1, box])
    log_weights = np.where(low < high, log_width(low, np.maximum(low, high)), -LOGIT_LIMIT)
    log_weights -= np.maximum.reduceat(log_weights, sizes.cumsum() - sizes)[box]
    return _Groups(np.array([x, y]), log_weights, sizes, counts)


def _with_narrow_cells_as_points(
    base: CopulaModel, lower: Array, upper: Array
) -> tuple[Array, Array]:
    if not np.any(lower < upper):
        return lower, upper
    widths = normal_score(upper.clip(-30, 30)) - normal_score(lower.clip(-30, 30))
    is_narrow = widths * max(_square(base)[1]) < _NARROW
    middle = logit_between(lower, upper)
    return np.where(is_narrow, middle, lower), np.where(is_narrow, middle, upper)


def _boxes(base: CopulaModel, lower: Array, upper: Array) -> list[_Groups]:
    if lower.shape[1] > _MOST_BOXES:
        shift = np.where(upper - lower > 3 * _ROUNDED_TO, 0, (upper - lower) / 2)
        lower, upper = (
            np.round([lower + shift, upper - shift] / np.array(_ROUNDED_TO)) * _ROUNDED_TO
        )
    first, _, counts = distinct_rows([*lower, *upper])
    lower = lower[:, first]
    upper = upper[:, first]
    groups = []
    widths = np.where(lower < upper, log_width(lower, upper), -np.inf)
    for axis in np.unique(narrower := widths.argmin(axis=0)).tolist():
        order = [axis, 1 - axis]
        is_along = narrower == axis
        facing = base.with_column_order(order) or base
        nodes = _within(
            facing, lower[order][:, is_along], upper[order][:, is_along], counts[is_along]
        )
        groups.append(nodes._replace(logits=nodes.logits[order]))
    return groups


class _Surface(NamedTuple):
    bumps: Array
    #: Its effective number of parameters.
    size: float
    #: The log of the evidence for its last addition.
    evidence: float = 0.0


_FLAT = _Surface(np.zeros((_core.BUMP_KNOTS[0],) * 2), 0.0)


@functools.cache
def _to_the_finest(knots: Knots) -> Array:
    return through_values(_core.BUMP_KNOTS) @ splines_at(knots, places_of(_core.BUMP_KNOTS))


def _addition(groups: _Groups, frame: Frame, worth: float) -> _Surface:
    """The surface to add to the log-density: a sum of splines on ever finer knots.

    Each level is fitted to what the coarser ones leave, and kept if its evidence is enough.
    ``worth`` is how many independent rows each row counts for.
    """
    scores = frame.scores(groups.logits)
    starts = np.r_[0, groups.sizes.cumsum()]
    log_weights = groups.log_weights
    counts = worth * groups.counts
    surface = _FLAT
    total_evidence = 0.0
    for knots in _LEVELS:
        count, spacing = knots
        heights, evidence, size = _core.fit_surface(
            scores, log_weights, counts, starts, count, spacing
        )
        if not (evidence > _LEAST_OF_A_LEVEL and np.abs(heights).max() < _HIGHEST):
            continue
        log_weights = log_weights + _core.surface_at(heights, spacing, scores)
        to_finest = _to_the_finest(knots)
        on_finest_knots = to_finest @ heights @ to_finest.T
        surface = _Surface(surface.bumps + on_finest_knots, surface.size + size)
        total_evidence += evidence
    return surface._replace(evidence=total_evidence) if total_evidence > LEAST_EVIDENCE else _FLAT


def _spread_over_nodes(groups: _Groups) -> _Groups:
    """Each box's rows as points, shared among its nodes by their weights: the E-step of Dempster,
    Laird and Rubin (1977). The first group, which is the whole square, stays."""
    starts = groups.sizes.cumsum() - groups.sizes
    weights = np.exp(groups.log_weights)
    counts = weights * (groups.counts / np.add.reduceat(weights, starts)).repeat(groups.sizes)
    in_the_square = groups.sizes[0]
    sizes = np.r_[in_the_square, np.ones(counts.size - in_the_square, np.intp)]
    return groups._replace(sizes=sizes, counts=np.r_[groups.counts[0], counts[in_the_square:]])


class _Step(NamedTuple):
    copula: FlexibleModel
    surface: _Surface
    #: What it adds to the base's log-likelihood. It is needed, and found, only on boxes.
    height: float = 0.0


def _improved(step: _Step, groups: _Groups, frame: Frame, worth: float, as_points: bool) -> _Step:
    """An addition that is too sharp to make a copula of is lowered until it is not."""
    gains = gains_by_row(step.copula, groups.logits, groups.logits)
    weighted = groups._replace(log_weights=groups.log_weights + gains)
    added = _addition(_spread_over_nodes(weighted) if as_points else weighted, frame, worth)
    for share in _SHARES if added.size else ():
        bumps = step.surface.bumps + share * added.bumps
        size = step.surface.size + share * added.size
        with contextlib.suppress(FitError):
            copula = FlexibleModel.corrected(step.copula.parts[0], frame, bumps, size)
            return _Step(copula, _Surface(bumps, size, added.evidence))
    return step._replace(surface=step.surface._replace(evidence=added.evidence))


def _climbed_on_boxes(
    step: _Step, groups: _Groups, frame: Frame, worth: float, as_points: bool
) -> tuple[_Step, float]:
    """The last step that was worth its parameters, and the evidence that there was at the start.

    Within a box the data does not hold a margin uniform, so making it so undoes some of a step.
    """
    evidences = []
    for _ in range(_MOST_ROUNDS):
        better = _improved(step, groups, frame, worth, as_points)
        evidences.append(better.surface.evidence)
        height = worth * _gain(better.copula, groups)
        if height - step.height <= (better.surface.size - step.surface.size) / 2:
            break
        step = better._replace(height=height)
    return step, evidences[0]


def corrected(base: CopulaModel, lower: Array, upper: Array, worth: float = 1.0) -> FlexibleModel:
    """``worth`` is that of a row, in independent ones."""
    order, _ = _core.canonical_frame(logit_between(lower, upper))
    square, frame = _square(base.with_column_order(order) or base)
    square = square._replace(logits=square.logits[order])
    lower, upper = _with_narrow_cells_as_points(base, lower, upper)
    is_box = (lower < upper).any(axis=0)
    parts = [square._replace(counts=square.counts * is_box.size), _points(lower[:, ~is_box])]
    parts += _boxes(base, lower[:, is_box], upper[:, is_box]) if is_box.any() else []
    groups = _Groups(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))
    groups = groups._replace(logits=np.ascontiguousarray(groups.logits))
    start = _Step(FlexibleModel.corrected(base, frame, _FLAT.bumps, 0.0), _FLAT)
    if not is_box.any():
        return _improved(start, groups, frame, worth, False).copula
    best, promised = _climbed_on_boxes(start, groups, frame, worth, False)
    if best.height < promised:
        # The surface was free to move mass within wide boxes, and did. Points hold it in place.
        on_points, _ = _climbed_on_boxes(start, groups, frame, worth, True)
        best = max(best, on_points, key=lambda step: step.height - step.surface.size / 2)
    return best.copula


def _gain(copula: FlexibleModel, groups: _Groups) -> float:
    """What the correction adds to the base's log-likelihood, by the rows' nodes."""
    starts = groups.sizes.cumsum() - groups.sizes
    weights = np.exp(groups.log_weights)
    factors = np.exp(gains_by_row(copula, groups.logits, groups.logits))
    means = np.add.reduceat(weights * factors, starts) / np.add.reduceat(weights, starts)
    return float(groups.counts.clip(0) @ np.log(means))


def gains_by_row(copula: FlexibleModel, lower: Array, upper: Array) -> Array:
    """What the correction adds to each row's log-likelihood under the base."""
    if not copula.is_corrected:
        return np.zeros(lower.shape[1])
    where: np.ndarray | slice = slice(None)
    lower, upper = _with_narrow_cells_as_points(copula.parts[0], lower, upper)
    if np.any(lower < upper):
        first, where, _ = distinct_rows([*lower, *upper])
        lower = lower[:, first]
        upper = upper[:, first]
    ends = np.ascontiguousarray(lower), np.ascontiguousarray(upper)
    corrected_masses, of_base = (
        member.make_kernel().log_mass(*ends) for member in (copula, *copula.parts)
    )
    return (corrected_masses - of_base)[where]
