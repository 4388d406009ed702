"""A fit's estimates, as a result prints them."""

from __future__ import annotations

import numpy as np

from .._core import MAX_TEST_DIM
from .._fit.fitted import Fitted
from .._fit.flexible import Correction
from .._fit.uncertainty import Uncertainty
from .._fit.vine import EdgeByEdge
from .._fit.vine_edges import name_of_the_edge
from .._report.report import Table, number

ESTIMATORS = {
    "ml": "joint maximum likelihood",
    "ifm": "two-step maximum likelihood",
    "mpl": "maximum pseudo-likelihood",
    "itau": "inversion of Kendall's τ",
    "irho": "inversion of Spearman's ρ",
    "given": "the user",
}


def summary_of(fit: Fitted) -> tuple[dict[str, float], float | None]:
    """The copula's own estimates and its mean τ, for a row of a table."""
    if isinstance(fit, EdgeByEdge):
        return {"parameters": round(fit.size, 1)}, None
    taus = np.asarray(fit.copula.tau)
    tau = float(taus[np.triu_indices(fit.copula.dim, 1)].mean() if taus.ndim else taus)
    if fit.family.is_adaptive:
        return {"parameters": round(fit.model.adapted_size, 1)}, tau
    return _of_the_copula(fit), tau


def _of_the_copula(fit: Fitted) -> dict[str, float]:
    return dict(zip(fit.family.free, fit.model.estimates, strict=False))


def estimates_in_words(
    uncertainty: Uncertainty, correction: Correction | None
) -> list[str | Table]:
    fit = uncertainty.fit
    if isinstance(fit, EdgeByEdge):
        return _by_edge(fit)
    on_the_correction: list[str | Table] = [correction.in_words(fit.columns)] if correction else []
    if not fit.params:
        return on_the_correction
    if MAX_TEST_DIM < fit.sample.dim < len(fit.model.estimates):
        return [_in_brief(fit)]
    errors = uncertainty.stderr
    pairs = getattr(fit.family, "correlated_pairs", {})
    in_a_matrix = pairs if len(pairs) > 1 and pairs.keys() <= fit.params.keys() else {}
    rows = [
        [fit.shown_name(name), value, errors.get(name)]
        for name, value in fit.params.items()
        if name not in in_a_matrix
    ]
    tables = [Table(["parameter", "estimate", "std. error"], rows)] if rows else []
    matrix = _matrix(fit, in_a_matrix, errors) if in_a_matrix else []
    return [f"Estimates, by {ESTIMATORS[fit.estimator]}:", *tables, *matrix, *on_the_correction]


def _matrix(
    fit: Fitted, pairs: dict[str, tuple[int, int]], errors: dict[str, float]
) -> list[str | Table]:
    """The correlations below the diagonal. Its columns are numbered, since names can be long."""
    numbers = [str(j + 1) for j in range(fit.sample.dim - 1)]
    rows = [[f"{j + 1} {name}", *[""] * len(numbers)] for j, name in enumerate(fit.columns)]
    for name, (j, k) in pairs.items():
        rows[k][j + 1] = f"{fit.params[name]:.3f}"
    largest = max((errors[name] for name in pairs if name in errors), default=None)
    about = [f"No correlation has a standard error above {largest:.2g}."] if largest else []
    return [Table(["correlation", *numbers], rows, numbers), *about]


def _in_brief(fit: Fitted) -> str:
    """The estimates in one line, without standard errors, which take longer than the test."""
    pairs = getattr(fit.family, "correlated_pairs", {})
    estimates = _of_the_copula(fit)
    correlations = [value for name, value in estimates.items() if name in pairs]
    shown = [f"{name} {number(value)}" for name, value in estimates.items() if name not in pairs]
    if correlations:
        span = f"from {number(min(correlations))} to {number(max(correlations))}"
        shown.insert(0, f"{len(correlations)} correlations {span}")
    if of_margins := len(fit.params) - len(estimates):
        shown.append(f"{of_margins} of the margins")
    return f"Estimates, by {ESTIMATORS[fit.estimator]}: {'; '.join(shown)}."


def _by_edge(vine: EdgeByEdge) -> list[str | Table]:
    rows = []
    for link, edge in zip(vine.links, vine.pair_fits, strict=True):
        estimates = ", ".join(f"{name} {number(value)}" for name, value in edge.params.items())
        name = name_of_the_edge(link, vine.columns)
        rows.append([link.tree, name, edge.family.label, estimates, f"{edge.copula.tau:.2f}"])
    table = Table(["tree", "edge", "family", "estimates", "τ"], rows, ["τ"])
    of_margins = [list(entry) for entry in vine.params.items()][len(vine.family.free) :]
    margins = ["Margins, each fitted alone:", Table(["parameter", "estimate"], of_margins)]
    return [f"Edges, by {ESTIMATORS[vine.estimator]}:", table, *(margins if of_margins else [])]  # type: ignore[list-item]
