"""Simulation studies of size and power."""

from __future__ import annotations

import collections
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .._data.reading import MIN_ROWS, prepare
from .._gof.calibration import Options
from .._gof.procedure import Evidence
from .._khmaladze.contiguous import Alternative
from .._model.call import fit
from .._report.report import Report, Table
from .._util import arguments, parallel
from .._util.docstrings import with_shared_arguments
from .._util.storage import kept, public
from .._util.types import Array, Seed, Workers
from ..exceptions import ReplicateWarning, collecting, warn
from ..families._base import Copula
from ..families._model import CopulaModel
from ..families._names import CopulaLike, model_of
from ..margins._margin import column_models, margin_named
from ..margins._parametric import Parametric
from .testing import checked_options, run_test

_LEVELS = (0.01, 0.05, 0.10)


@dataclass(frozen=True)
class _CopulaTruth:
    copula: CopulaModel | Alternative
    margins: Sequence[Parametric]

    def __call__(self, n: int, rng: np.random.Generator) -> Array:
        logits = self.copula.sample_logits(n, rng)
        return np.transpose(
            [
                m.quantile_at(m.with_estimates([]), x)
                for m, x in zip(self.margins, logits, strict=True)
            ]
        )


def _truth_margins(given: Any, assumed: Any, dim: int) -> list[Parametric]:
    names = [f"x{j}" for j in range(dim)]
    known = []
    for model in column_models(assumed if given is None else given, names):
        margin = model if isinstance(model, Parametric) else margin_named("norm")
        standard = {"loc": 0.0, "scale": 1.0}
        values: dict[str, Any] = {
            k: standard.get(k) if v is None else v for k, v in margin.params.items()
        }
        if None in values.values():
            raise ValueError(
                f"{margin.name} has shapes, so truth_margins must give a frozen distribution to "
                "draw from"
            )
        known.append(margin.known_at(list(values.values())))
    return known


@dataclass(frozen=True)
class _Trial:
    truth: Callable[[int, np.random.Generator], Any]
    null: CopulaModel
    margins: Any
    estimator: str
    serial: Any
    n: int
    tests: Sequence[Options]
    others: Sequence[Callable[[Any], float]]
    root: tuple[int, ...]

    def __call__(self, index: int) -> tuple[list[float], bool, bool] | str:
        """The p-values and whether there was a bootstrap and a warning; or why it failed."""
        rng = parallel.generator(self.root, index)
        data = self.truth(self.n, rng)
        try:
            with collecting() as warnings:
                model = fit(
                    data, self.null, self.margins, estimator=self.estimator, serial=self.serial
                )
                evidence = Evidence(model.fitted)
                results = [run_test(evidence, options, rng, 1) for options in self.tests]
        except (ValueError, FloatingPointError) as error:
            return str(error)
        pvalues = [result.pvalue for result in results] + [
            float(test(data)) for test in self.others
        ]
        return pvalues, any(result.method == "bootstrap" for result in results), bool(warnings)


@public
class Study(Report):
    """The outcome of :func:`copgof.study`.

    Attributes
    ----------
    pvalues : dict of ndarray
        Each test's p-values, on the samples that succeeded.
    n, n_samples : int
        The rows in each sample, and the samples drawn.
    n_failed, n_bootstrapped, n_warned : int
        The samples that could not be fitted, that took the bootstrap, and that gave a warning.
    """

    _kind = "study"
    _exported = "description n n_samples n_failed n_bootstrapped n_warned pvalues"
    _stored = kept(_exported)

    def __init__(
        self, description: str, n: int, names: Sequence[str], outcomes: Sequence[Any]
    ) -> None:
        done = [outcome for outcome in outcomes if not isinstance(outcome, str)]
        self.description = description
        self.n = n
        self.n_samples = len(outcomes)
        self.pvalues = dict(zip(names, np.array([outcome[0] for outcome in done]).T, strict=True))
        self.n_failed = len(outcomes) - len(done)
        self.n_bootstrapped, self.n_warned = (sum(outcome[k] for outcome in done) for k in (1, 2))

    def _rejected(self, alpha: float, statistic: str | None) -> np.ndarray:
        name = next(iter(self.pvalues)) if statistic is None else statistic
        if name not in self.pvalues:
            raise ValueError(f"statistic must be one of {list(self.pvalues)}, not {statistic!r}")
        return self.pvalues[name] <= arguments.between("alpha", alpha, 0, 1)

    def rate(self, alpha: float = 0.05, statistic: str | None = None) -> float:
        """The share of samples rejected at level ``alpha``, by default by the first test."""
        return float(self._rejected(alpha, statistic).mean())

    def interval(
        self, alpha: float = 0.05, statistic: str | None = None, confidence: float = 0.95
    ) -> tuple[float, float]:
        """The Clopper–Pearson interval for that rate."""
        rejected = self._rejected(alpha, statistic)
        test = scipy.stats.binomtest(int(rejected.sum()), rejected.size)
        low, high = test.proportion_ci(arguments.between("confidence", confidence, 0, 1))
        return float(low), float(high)

    def plot(self, ax: Any = None) -> Any:
        """Draw its PP-plot; see :func:`copgof.plots.study`."""
        from .._pictures import tables  # which needs matplotlib

        return tables.study(self, ax)

    def _records(self) -> list[dict[str, Any]]:
        return [
            {
                "statistic": name,
                "alpha": alpha,
                "rate": self.rate(alpha, name),
                "low": low,
                "high": high,
            }
            for name in self.pvalues
            for alpha in _LEVELS
            for low, high in [self.interval(alpha, name)]
        ]

    def _contents(self) -> dict[str, Any]:
        return {"rates": self._records(), **super()._contents()}

    def _sections(self) -> list[str | Table]:
        header = ["statistic", "level", "rejected", "95% interval"]
        rows = [
            [
                r["statistic"],
                f"{r['alpha']:.0%}",
                f"{r['rate']:.1%}",
                f"{r['low']:.1%} to {r['high']:.1%}",
            ]
            for r in self._records()
        ]
        counts = {
            "failed": self.n_failed,
            "took the bootstrap": self.n_bootstrapped,
            "gave a warning": self.n_warned,
        }
        return [
            f"{self.description}: {self.n_samples} samples of {self.n} rows",
            Table(header, rows, header[1:]),
            *(f"Note: {count} sample(s) {what}." for what, count in counts.items() if count),
        ]


@with_shared_arguments
def study(
    truth: Copula | Alternative | Callable[[int, np.random.Generator], Any],
    null: CopulaLike,
    n: int,
    n_samples: int = 1000,
    *,
    margins: Any = "ranks",
    truth_margins: Any = None,
    statistic: Any = "omnibus",
    estimator: str = "auto",
    serial: Any = "none",
    others: Mapping[str, Callable[[Any], float]] | None = None,
    rng: Seed = None,
    workers: Workers = 1,
    **options: Any,
) -> Study:
    """Estimate a test's size or power by simulation.

    Parameters
    ----------
    truth
        A fully specified copula, an :class:`Alternative`, or a function ``truth(n, rng)`` that
        returns data.
    null
        The family to test: a name such as ``"frank"``, or a :class:`Copula`.
    n
        The rows in each sample.
    n_samples
        The number of samples.
    truth_margins
        Frozen distributions for a copula's samples. By default, ``margins`` with location 0 and
        scale 1, or standard normal ones for ranks.
    statistic
        A test that :func:`gof` takes, such as ``"omnibus"`` or ``"sn"``, or a list of them to run
        on the same samples.
    others
        Other tests to run on the same samples, by name. Each takes the data and returns a p-value.

    Returns
    -------
    Study
        Every sample's p-values, and the rates of rejection.

    Examples
    --------
    >>> copgof.study(copgof.Clayton(3.0), "gumbel", n=100, n_samples=20, rng=0).rate(0.05)
    1.0
    """
    n = arguments.integer("n", n, MIN_ROWS)
    count = arguments.integer("n_samples", n_samples, 1)
    family = model_of(null, "null")
    root = parallel.entropy(rng)
    workers = parallel.checked_workers(workers)
    draw: Callable[[int, np.random.Generator], Any]
    if isinstance(truth, Copula):
        dim = truth.dim
        source = repr(truth)
        draw = _CopulaTruth(truth.internal, _truth_margins(truth_margins, margins, dim))
        truth.internal.make_kernel()  # refuses a family at once
    elif isinstance(truth, Alternative):
        dim = truth.copula.dim
        source = repr(truth)
        draw = _CopulaTruth(truth, _truth_margins(truth_margins, margins, dim))
    elif callable(truth) and not isinstance(truth, type) and truth_margins is None:
        draw = truth
        source = getattr(truth, "__name__", "a function")
        dim = prepare(truth(n, parallel.generator(root, 0))).dim
    else:
        raise TypeError(
            "truth must be a fully specified copula such as Gumbel(2.0), or, with no "
            "truth_margins, a function of (n, rng)"
        )
    listed = list(statistic) if isinstance(statistic, list | tuple) else [statistic]
    only_directed = {key: options.pop(key) for key in ("against", "form") if key in options}
    if only_directed and "directed" not in listed:
        raise ValueError('against and form belong to statistic="directed"; pass that too')
    tests = [
        checked_options(dim, s, **options, **(only_directed if s == "directed" else {}))
        for s in listed
    ]
    names = [
        getattr(s, "__name__", test.procedure.name) for s, test in zip(listed, tests, strict=True)
    ] + list(others or {})
    if not names or len(set(names)) < len(names):
        raise ValueError(
            f"statistic and others must name at least one test, and each once, not {names}"
        )
    trial = _Trial(
        draw,
        family.with_dim(dim),
        margins,
        estimator,
        serial,
        n,
        tests,
        list((others or {}).values()),
        root,
    )
    outcomes = parallel.run(trial, range(count), workers, "Study")
    if failures := collections.Counter(outcome for outcome in outcomes if isinstance(outcome, str)):
        reason = failures.most_common(1)[0][0]
        if failures.total() == count:
            raise ValueError(f"every sample failed. Most often: {reason}")
        warn(
            ReplicateWarning(
                f"{failures.total()} of {count} samples failed, and the rates rest on the rest. "
                f"Most often: {reason}"
            )
        )
    return Study(f"{family.label} tested on {source}", n, names, outcomes)
