"""Everything about a test that depends on the model and on n, but not on the data."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._data.ranks import tied_logits
from .._fit.likelihood import Likelihood
from .._fit.maximum import maximize
from .._fit.model import Scores
from .._util import arguments
from .._util.scales import logits_to_points
from .._util.types import Array
from ..families._integrals import normal_lattice
from ..families._kernel import Kernel
from ..families._model import CopulaModel
from ..families._names import model_of
from ..margins._parametric import Parametric

#: A copula, or the paper's h.
Against: TypeAlias = CopulaModel | Callable[[Array], Array]

LEAST_TAU = 0.1  # at independence every rival would coincide with the null


def toward(log_rival: Array, log_null: Array) -> Array:
    """(c1 - c0) / (c1 + c0). Twice this is the paper's h to first order, and it is bounded."""
    return np.tanh((log_rival - log_null) / 2)


def pair_taus(copula: CopulaModel) -> Array:
    taus = np.eye(copula.dim)
    for j, k in itertools.combinations(range(copula.dim), 2):
        taus[j, k] = taus[k, j] = copula.pair_copula(j, k).tau
    return taus


def member_near(rival: CopulaModel, null: CopulaModel) -> CopulaModel:
    """The member of a rival family with about the null's strength of dependence."""
    if not rival.free_indices:
        return rival
    taus = pair_taus(null)
    mean = float(taus[np.triu_indices(null.dim, 1)].mean())
    if abs(mean) < LEAST_TAU and null.dim == 2:
        mean = taus[0, 1] = taus[1, 0] = LEAST_TAU * rival.tau_sign
    starts = rival.starting_values(np.sin(math.pi / 2 * taus))
    if not rival.is_compiled:
        sample = null.sample_logits(4000, np.random.default_rng(0))
        return rival.with_estimates(maximize(Likelihood(rival, sample), starts, rival.label)[0])
    if len(rival.free_indices) > 1 or rival.name == "t":
        return rival.with_estimates(starts[-1])
    return rival.matching_measure("tau", math.copysign(max(abs(mean), LEAST_TAU), mean), clip=True)


def resolve_against(against: Any, dim: int) -> Against:
    if against is None:
        raise ValueError('statistic="directed" needs against=: a family, a copula or a function h')
    if callable(against) and not isinstance(against, type):
        return against
    return model_of(against, "against").with_dim(dim)


def no_direction(null: CopulaModel) -> ValueError:
    return ValueError(
        f"against gives no direction in which {null.label} could fail: its estimates "
        "and margins absorb all of it. Choose an alternative outside the family."
    )


def direction(against: Against, null: CopulaModel) -> Callable[[Array, Array], Array]:
    """The paper's h, as a function of the logits and the null's log-density there."""
    if isinstance(against, CopulaModel):
        kernel = member_near(against, null).make_kernel()
        return lambda logit, log_null: 2 * toward(kernel.log_density(logit), log_null)
    return lambda logit, log_null: arguments.finite_values(
        "against", against(logits_to_points(logit)), log_null.shape
    )


class Asked(NamedTuple):
    """Which test along directions is wanted."""

    statistic: str = "omnibus"
    against: Against | None = None
    #: Then a model that is far from the data gets only as fine a plan as it needs.
    is_among_many: bool = False


class Design(NamedTuple):
    """What determines a plan. With no margins the test is on ranks, with these ties."""

    statistic: str
    against: Against | None
    copula: CopulaModel
    scored: tuple[int, ...]
    margins: tuple[Parametric, ...]
    margin_values: tuple[tuple[float, ...], ...]
    n: int
    ties: tuple[bytes | None, ...] = ()
    is_mirrored: tuple[bool, bool] = (False, False)
    #: The error in a Z that will do; see directions/design.h.
    slack: float = 0.0

    def outward(self) -> list[int]:
        """For each estimate, 1 or -1 if it lies on its upper or lower end, and else 0."""
        values = self.copula.known_values
        parameters = self.copula.parameters
        ends = [(values[i], *parameters[i].search) for i in self.scored]
        return [(value >= high) - (value <= low) for value, low, high in ends]


def _with_shift_scores(kernel: Kernel, logit: Array, with_scores: bool) -> Array:
    if not with_scores:
        return kernel.log_density(logit)[None]
    terms = np.stack([np.ones_like(logit), -np.tanh(logit / 2)])
    return kernel.evaluate(logit, np.arange(len(logit), dtype=np.intc), terms)


def _stand_in(pair: CopulaModel) -> _core.Kernel:
    """The pair if it is built in, or else the rival of highest expected log-density."""
    if pair.is_compiled:
        return pair.compiled_kernel()
    scores, weights = normal_lattice(0.3, 4.5)
    logit, ratio = pair.cubature_nodes(scores)
    rivals = _core.rival_kernels(float(pair.tau)).values()
    return max(rivals, key=lambda rival: rival.log_density(logit) @ (weights * ratio))


def null_of(copula: CopulaModel, scored: Sequence[int], parametric: Scores | None) -> _core.Null:
    """The model as C takes it; on ranks unless the ``parametric`` model's scores are given."""
    if copula.is_compiled:
        margins = parametric.core_margins() if parametric else None
        return _core.Null.built_in(copula.compiled_kernel(scored), margins)
    pairs = itertools.combinations(range(copula.dim), 2)
    return _core.Null.outside(
        parametric or functools.partial(_with_shift_scores, copula.make_kernel(scored)),
        copula.cubature_nodes,
        [_stand_in(copula.pair_copula(*pair)) for pair in pairs],
        copula.dim,
        len(scored),
        parametric.count - len(scored) if parametric else copula.dim,
    )


def new_plan(design: Design) -> _core.Plan:
    copula = design.copula
    on_ranks = not design.margins
    scores = (
        None if on_ranks else Scores(copula, design.scored, design.margins, design.margin_values)
    )
    ties = [None if sizes is None else np.frombuffer(sizes, np.intp) for sizes in design.ties]
    plan = _core.Plan(
        null_of(copula, design.scored, scores),
        design.n,
        sieve=_core.sieve_size(design.n, copula.dim) if on_ranks else 0,
        centre_ranks=on_ranks,
        tied_logits=[None if sizes is None else tied_logits(sizes) for sizes in ties],
        outward=design.outward(),
        is_mirrored=design.is_mirrored,
        slack=design.slack,
        with_rivals=design.statistic == "omnibus",
        direction=None if design.against is None else direction(design.against, copula),
    )
    if not plan.names:
        raise no_direction(copula)
    return plan


_cached_plan = functools.lru_cache(maxsize=128)(new_plan)


def plan_for(design: Design) -> _core.Plan:
    # A user's function may change between calls while remaining the same object.
    return new_plan(design) if callable(design.against) else _cached_plan(design)
