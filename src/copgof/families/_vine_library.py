"""To and from pyvinecopulib, whose parameters and rotations are the same as ours."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._data.ranks import kendall_tau
from .._report.notes import Note
from .._util.extras import needed
from .._util.types import Array
from ._base import Copula
from ._flexible_model import FlexibleModel
from ._model import CopulaModel
from ._names import MODELS
from ._vine import Link, VineModel
from .flexible import Flexible

_OUR_NAMES = {"indep": "independence", "student": "t"}
_THEIR_NAMES = {ours: theirs for theirs, ours in _OUR_NAMES.items()}
#: Enough to find the trees by. The families of the edges are then chosen by our own fits, which are
#: ten times as fast, and have no bounds that hold them back from a strong edge.
_QUICK = ("gaussian", "frank", "clayton", "gumbel")
#: The spread of the log of that factor: about the ratio between the τs of neighbouring trees.
_DISTURBANCE = 0.3


def _library() -> Any:
    return needed("pyvinecopulib", "vine", "a vine")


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


def _read(vinecop: Any, is_selected: bool) -> VineModel:
    if "d" in vinecop.var_types:
        raise ValueError(
            "the vine has discrete variables, which its test cannot take; use pairwise()"
        )
    structure = vinecop.structure
    links = []
    families = []
    for tree in range(structure.trunc_lvl):
        for edge in range(vinecop.dim - 1 - tree):
            *given, partner = (structure.struct_array(t, edge) - 1 for t in range(tree + 1))
            link = Link(tree + 1, (structure.order[edge] - 1, partner), tuple(sorted(given)))
            links.append(link)
            families.append(_family_of(vinecop.get_pair_copula(tree, edge), link))
    return VineModel(np.array(vinecop.matrix), links, families, is_selected)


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
    if is_theirs and not isinstance(copula, _library().Vinecop):
        raise TypeError(
            f"of pyvinecopulib's objects only a Vinecop can be tested, not {type(copula).__name__}"
        )
    return _read(copula, False) if is_theirs else None


def _selected(uniforms: Array, **controls: Any) -> Any:
    library = _library()
    settings = library.FitControlsVinecop(
        family_set=[library.BicopFamily[name] for name in _QUICK],
        selection_criterion="aic",
        parametric_method="itau",
    )
    for name, value in controls.items():
        setattr(settings, name, value)
    return library.Vinecop.from_data(np.asfortranarray(uniforms), settings)


def select(uniforms: Array, threads: int) -> VineModel:
    """Choose a vine's trees by the rule of Dißmann and others (2013), and its families by AIC."""
    return _read(_selected(uniforms, num_threads=threads), True)


def with_other_trees(uniforms: Array, tries: int) -> Iterator[VineModel]:
    """Vines on other trees that have a lower AIC than Dißmann's, the lowest first.

    His rule joins the columns of highest |τ|, which two columns can have through a third. So each
    try multiplies every τ by a random factor, and is judged by a quick fit.
    """
    rng = np.random.default_rng(0)

    def disturbed(pair: Array, weights: Array) -> float:
        strength = abs(kendall_tau(*pair.T)) * rng.lognormal(0, _DISTURBANCE)
        return strength / (1 + strength)  # the library takes none above 1

    rule = {"tree_criterion": "custom", "tree_criterion_function": disturbed}
    vines = (_selected(uniforms, **rule) for _ in range(tries))
    by_aic = {round(vine.aic(), 3): vine for vine in vines}
    to_beat = round(_selected(uniforms).aic(), 3)
    for aic in sorted(aic for aic in by_aic if aic < to_beat):
        yield _read(by_aic[aic], True)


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
    trees: dict[int, list[Any]] = {}
    for link, member in zip(vine.links, vine.edges, strict=True):
        trees.setdefault(link.tree, []).append(_pair_copula(member))
    return _library().Vinecop.from_structure(
        matrix=np.asfortranarray(vine.matrix), pair_copulas=list(trees.values())
    )
