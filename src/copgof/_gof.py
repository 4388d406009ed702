"""The test: options in, the choice of calibration, and a result out."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import _arguments, _bootstrap, _parallel, _ties, directions
from ._data import prepare
from ._statistics import NAMES, Statistic, monte_carlo_pvalue
from ._types import Array, Seed, Workers
from .diagnostics import margin_checks, serial_dependence
from .estimation import Fit, fit
from .exceptions import AssumptionWarning, DataWarning, warn
from .families import Copula
from .process import DEFAULT_DELTA, Process
from .result import LEVEL, GofResult

SMALL_SAMPLE = 30


@dataclass(frozen=True)
class Options:
    statistic: Statistic
    method: str
    n_resamples: int


def checked_options(
    dim: int,
    statistic: str | Callable[[Array], float] = "omnibus",
    against: Any = None,
    form: str = "sum",
    method: str = "auto",
    delta: float = DEFAULT_DELTA,
    grid: int | None = None,
    n_resamples: int = 999,
) -> Options:
    function = statistic if callable(statistic) else None
    name = "custom" if function else _arguments.choice("statistic", statistic, NAMES)
    as_process = _arguments.choice("form", form, ("sum", "process")) == "process"
    if name != "directed" and (against is not None or as_process):
        raise ValueError('against and form belong to statistic="directed"; pass that too')
    on_process = name in ("ks", "cvm", "custom") or as_process
    if not on_process and dim > directions.MAX_DIM:
        raise ValueError(
            f"the {name} test takes at most {directions.MAX_DIM} columns, not {dim}; "
            "use pairwise(), or test fewer at a time"
        )
    has_grid = on_process or grid is not None or dim in _arguments.DEFAULT_GRIDS
    return Options(
        Statistic(
            name,
            function,
            directions.resolve_against(against, dim) if name == "directed" else None,
            on_process,
            _arguments.delta_value(delta),
            _arguments.grid_size(dim, grid) if has_grid else 0,
        ),
        _arguments.choice("method", method, ("auto", "asymptotic", "bootstrap")),
        _arguments.integer("n_resamples", n_resamples, 1),
    )


def _why_not_asymptotic(model: Fit, statistic: Statistic, ties: _ties.Ties) -> str | None:
    if statistic.on_process and not model._margins:
        return "W_n is not a Wiener process on ranks"
    if not model._margins and ties.severity > _ties.HEAVY:
        return "the ties are heavy"
    if model.n < SMALL_SAMPLE:
        return f"there are fewer than {SMALL_SAMPLE} rows"
    return None


def _data_warnings(model: Fit, statistic: Statistic, ties: _ties.Ties) -> list[Warning]:
    found: list[Warning] = []
    rounded = ties.severity > _ties.ROUNDED or (
        statistic.on_process and ties.lumpiness > _ties.LUMPY
    )
    if model._margins and rounded:
        found.append(
            DataWarning(
                f"{_ties.in_words(ties, model.n)} Continuous margins cannot give so many, and the "
                'rounding alone can reject the model; margins="ranks" allows for ties.'
            )
        )
    if serial := serial_dependence(model):
        found.append(AssumptionWarning(serial.note))
    return found


def run_test(
    model: Fit, options: Options, rng: Seed, workers: Workers, process: Process | None = None
) -> GofResult:
    ties = _ties.measure(model._data, bool(model._margins))
    statistic = options.statistic
    if ties.severity > _ties.NEGLIGIBLE and not model._margins:
        statistic = dataclasses.replace(statistic, with_ties=True)
    observed = statistic.observe(model, process)
    warnings = observed.warnings + _data_warnings(model, statistic, ties)
    doubt = _why_not_asymptotic(model, statistic, ties)
    if options.method == "bootstrap" or (doubt and options.method == "auto"):
        # A bootstrap that the user did not ask for should not make the call random.
        seed = 0 if rng is None and options.method == "auto" else rng
        values, failures = _bootstrap.replicates(
            model, statistic, options.n_resamples, seed, workers
        )
        pvalue, warnings = monte_carlo_pvalue(observed.value, values), warnings + failures
        reason = doubt if options.method == "auto" else "it was asked for"
        result = GofResult(
            model, statistic, observed, pvalue, ties, warnings, reason, values, options.n_resamples
        )
    else:
        if doubt:
            remedy = 'so the asymptotic p-value may be wrong; use method="auto" or "bootstrap".'
            warnings.append(AssumptionWarning(f"{doubt[0].upper()}{doubt[1:]}, {remedy}"))
        pvalue = statistic.asymptotic_pvalue(
            observed, options.n_resamples, 0 if rng is None else rng
        )
        paths = options.n_resamples if statistic.function else 0
        result = GofResult(model, statistic, observed, pvalue, ties, warnings, None, None, paths)
    if pvalue < LEVEL and model._margins:
        # The rejection would be read as the copula's fault.
        warnings += [AssumptionWarning(c.note) for c in margin_checks(model) if c.pvalue < 1e-4]
    for warning in warnings:
        warn(warning)
    return result


def gof(
    data: Any,
    copula: Copula | type[Copula] | str,
    margins: Any = "ranks",
    *,
    statistic: str | Callable[[Array], float] = "omnibus",
    against: Any = None,
    form: str = "sum",
    method: str = "auto",
    estimator: str | Fit = "auto",
    delta: float = DEFAULT_DELTA,
    grid: int | None = None,
    nan_policy: str = "raise",
    n_resamples: int = 999,
    rng: Seed = None,
    workers: Workers = 1,
) -> GofResult:
    """Test whether a copula family fits the data.

    Parameters
    ----------
    data, copula, margins, estimator, nan_policy
        As for :func:`fit`. The rows must be independent.
    statistic
        ``"omnibus"``, ``"smooth"`` or ``"directed"``; the paper's ``"ks"`` or ``"cvm"``; or a
        function of W_n's values that is large when the fit is bad.
    against
        For ``"directed"``: a family, a copula, or a function h of points (n, d).
    form
        For ``"directed"``: the direct ``"sum"``, or the paper's integral against the ``"process"``.
    method
        ``"asymptotic"``, ``"bootstrap"``, or ``"auto"``, which takes the bootstrap only for fewer
        than 30 rows, for heavy ties, and for a statistic of W_n on ranks.
    delta, grid
        As for :func:`transform`.
    n_resamples
        Replicates of a bootstrap, or Wiener paths for the null law of your own statistic.
    rng
        A seed or a NumPy ``Generator``. ``None`` is a fixed seed, except with
        ``method="bootstrap"``, where it is fresh entropy.
    workers
        For a bootstrap: a count, -1 for every processor, or a ``concurrent.futures.Executor``.
        The result does not depend on it.
    """
    dataset = prepare(data, nan_policy)
    options = checked_options(
        dataset.dim, statistic, against, form, method, delta, grid, n_resamples
    )
    workers = _parallel.checked_workers(workers)
    return run_test(fit(dataset, copula, margins, estimator=estimator), options, rng, workers)
