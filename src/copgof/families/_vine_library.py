"""To and from pyvinecopulib, whose parameters and rotations are the same as ours."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from .._report.notes import Note
from .._util.extras import needed
from ._base import Copula
from ._flexible_model import FlexibleModel
from ._model import CopulaModel
from ._names import MODELS
from ._vine import VineModel
from ._vine_kernel import facing
from ._vine_trees import Link, links_in
from .flexible import Flexible

_OUR_NAMES = {"indep": "independence", "student": "t"}
_THEIR_NAMES = {ours: theirs for theirs, ours in _OUR_NAMES.items()}


def _library() -> Any:
    return needed("pyvinecopulib", "vine", "exchanging a vine with pyvinecopulib")


def _family_of(pair_copula: Any, link: Link) -> CopulaModel:
    name = pair_copula.family.name
    if _OUR_NAMES.get(name, name) not in MODELS:
        first, second = (j + 1 for j in link.pair)
        raise ValueError(
            f"the edge {first}, {second} in tree {link.tree} is nonparametric ({name}), so it has "
            "no family to test; select the vine with "
            "FitControlsVinecop(family_set=pyvinecopulib.families.parametric)"
        )
    return MODELS[_OUR_NAMES.get(name, name)](rotation=pair_copula.rotation)


def _read(vinecop: Any) -> VineModel:
    """Which variables are discrete is left to the data."""
    matrix = np.array(vinecop.matrix)
    links = list(links_in(matrix))
    trees = range(vinecop.structure.trunc_lvl)
    edges = (vinecop.get_pair_copula(t, at) for t in trees for at in range(vinecop.dim - 1 - t))
    return VineModel(matrix, links, list(map(_family_of, edges, links)), is_selected=False)


def named_by(copula: Any, dim: int = 2) -> VineModel | None:
    """The vine that an argument names, if it names one. Beyond two columns, the flexible copula is
    a vine whose edges may be flexible."""
    copula = copula.internal if isinstance(copula, Copula) else copula
    name = copula.strip().lower() if isinstance(copula, str) else None
    is_flexible = name == "flexible" or copula is Flexible
    if dim > 2 and (is_flexible or (isinstance(copula, FlexibleModel) and not copula.base)):
        return VineModel(is_flexible=True)
    if name is not None:
        return VineModel() if name == "vine" else None
    if isinstance(copula, VineModel):
        return copula
    is_theirs = any(c.__module__.startswith("pyvinecopulib") for c in type(copula).__mro__)
    is_a_vine = is_theirs and isinstance(copula, _library().Vinecop)
    return _read(copula) if is_a_vine else None


def _pair_copula(member: CopulaModel) -> Any:
    library = _library()
    if isinstance(member, FlexibleModel):
        raise ValueError("pyvinecopulib has no flexible edges; use the fit itself for predictions")
    family = library.BicopFamily[_THEIR_NAMES.get(member.name, member.name)]
    default = library.Bicop(family)
    if not member.parameters:
        return default
    values = np.array(member.known_values)[:, None]
    within = values.clip(default.parameters_lower_bounds, default.parameters_upper_bounds)
    for name, value, bound in zip(member.params, values.ravel(), within.ravel(), strict=True):
        if abs(value - bound) > 1e-6:
            Note("clipped export", family=member.label, name=name, value=value, bound=bound).warn()
    return library.Bicop(family, member.rotation, within)


def export(vine: VineModel) -> Any:
    if not vine.links:  # the library crashes on a matrix with no trees
        return _library().Vinecop(vine.dim)
    assert vine.matrix is not None
    by_pair = {
        frozenset(link.pair): (edge, link)
        for link, edge in zip(vine.links, vine.edges, strict=True)
    }
    trees: dict[int, list[Any]] = {}
    for link in links_in(vine.matrix):
        member = facing(*by_pair[frozenset(link.pair)], link.pair[1])
        trees.setdefault(link.tree, []).append(_pair_copula(member))
    return _library().Vinecop.from_structure(
        matrix=np.asfortranarray(vine.matrix),
        pair_copulas=list(trees.values()),
        var_types=["d" if j in vine.atoms else "c" for j in range(vine.dim)],
    )


class Vinecop(Protocol):
    """pyvinecopulib's."""

    def get_pair_copula(self, tree: int, edge: int) -> Any: ...
