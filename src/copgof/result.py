"""The outcome of a test."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from . import _arguments, _ties, directions
from ._report import Report, Table, number, probability
from ._statistics import Observed, Statistic
from ._types import Array
from .diagnostics import Diagnostics, margin_checks, most_influential, serial_dependence
from .directions import DirectionalTest
from .estimation import Fit
from .exceptions import warn
from .families import Copula
from .process import Process

LEVEL = 0.05
_MARGIN_LEVEL = 0.01
_NOTABLE_INFLUENCE = 1.5
_TITLES = {
    "omnibus": "Omnibus test",
    "smooth": "Smooth test",
    "directed": "Directed test",
    "ks": "Kolmogorov–Smirnov test on W_n",
    "cvm": "Cramér–von Mises test on W_n",
    "custom": "Your own statistic of W_n",
}


class GofResult(Report):
    """The outcome of :func:`copgof.gof`. Print it for an account in words.

    Attributes
    ----------
    statistic : float
        Large when the fit is bad. For ``"omnibus"`` and ``"smooth"`` it is −log10 of the least
        weighted p-value among the components, and for ``"directed"`` a Z.
    pvalue : float
        The chance of a statistic at least this large if the model is right.
    statistic_name : str
        Which statistic it is; ``"custom"`` for a function.
    method : str
        ``"asymptotic"`` or ``"bootstrap"``.
    reason : str or None
        Why the bootstrap was used.
    n_resamples, n_failed : int
        The replicates or Wiener paths asked for, and the replicates that failed.
    null_distribution : ndarray or None
        The bootstrap's statistics.
    fit : Fit
        The fitted model.
    """

    _kind = "gof"

    def __init__(
        self,
        fit: Fit,
        statistic: Statistic,
        observed: Observed,
        pvalue: float,
        ties: _ties.Ties,
        warnings: list[Warning],
        reason: str | None,
        replicates: Array | None,
        n_resamples: int,
    ) -> None:
        self.fit, self.statistic, self.pvalue = fit, observed.value, pvalue
        self.statistic_name, self.reason = statistic.name, reason
        self.method = "asymptotic" if replicates is None else "bootstrap"
        self.null_distribution, self.n_resamples = replicates, n_resamples
        self.n_failed = 0 if replicates is None else n_resamples - replicates.size
        self._settings, self._ties, self._warnings = statistic, ties, warnings
        self._test = observed.source if isinstance(observed.source, DirectionalTest) else None
        if isinstance(observed.source, Process):
            self.__dict__["process"] = observed.source

    @functools.cached_property
    def process(self) -> Process:
        """W_n, computed on first use. It needs two to four columns."""
        grid = _arguments.grid_size(self.fit.copula.dim, self._settings.grid or None)
        process = Process(self.fit, self._settings.delta, grid)
        for warning in process._warnings:
            warn(warning)
        return process

    @functools.cached_property
    def _omnibus(self) -> DirectionalTest:
        """Whatever the statistic, the omnibus test's terms describe the misfit."""
        if self._test and self.statistic_name == "omnibus":
            return self._test
        return DirectionalTest(self.fit, "omnibus", None, self._settings.with_ties)

    @functools.cached_property
    def effect_size(self) -> float:
        """How far the data is from the model, on a scale that does not grow with n.

        It estimates the root mean square of (true density / fitted density − 1) within the
        directions tested. Under about 0.1 the misfit is slight, and over 0.3 it is large.
        """
        return self._omnibus.effect_size

    @functools.cached_property
    def components(self) -> dict[str, float]:
        """The asymptotic p-value of each rival and group of terms alone; empty for W_n."""
        return self._test.pvalues() if self._test else {}

    @functools.cached_property
    def _omnibus_components(self) -> dict[str, float]:
        return self._omnibus.pvalues()

    @functools.cached_property
    def closest_rival(self) -> str | None:
        """If the model is rejected at 5%, the rival that fits best, provided it fits better."""
        return directions.closest_rival(self.fit) if self.pvalue < LEVEL else None

    @functools.cached_property
    def departure(self) -> str | None:
        """If the model is rejected at 5%, how it fails, in words."""
        if self.pvalue >= LEVEL:
            return None
        rival = f"; closest rival: {self.closest_rival}" if self.closest_rival else ""
        return directions.departure(self._omnibus, self.fit) + rival

    def _influence(self) -> Array:
        if self._test:
            return self._test.contributions()
        logits = self.fit._logits
        inside = np.abs(logits).max(axis=0) < math.log(1 / self._settings.delta - 1)
        log_jump = np.minimum(-0.5 * self.fit.copula._kernel().log_density(logits), 300)
        return inside * np.exp(log_jump) / math.sqrt(self.fit.n)

    @functools.cached_property
    def diagnostics(self) -> Diagnostics:
        """Checks of the margins, of single rows, of boundaries, of ties and of independence."""
        fit, checks = self.fit, margin_checks(self.fit)
        rows = most_influential(fit, self._influence())
        notes = [*fit.notes, *map(str, self._warnings)]
        notes += [c.note for c in checks if c.pvalue < _MARGIN_LEVEL / len(checks)]
        if not fit._margins and min(self._ties.distinct.values()) < fit.n:
            allowed = self._settings.with_ties or self.method == "bootstrap"
            outcome = (
                "The p-value allows for them."
                if allowed
                else "They displace the ranks too little to matter."
            )
            notes.append(f"{_ties.in_words(self._ties, fit.n)} {outcome}")
        if rows[0].influence > _NOTABLE_INFLUENCE:
            notes.append(
                f"Row {rows[0].row} (counting from 0) alone moves "
                f"{'the leading Z' if self._test else 'W_n'} "
                f"by {rows[0].influence:.2g}; check that it is right."
            )
        if not self._test:
            notes += self.process.notes
        return Diagnostics(
            checks,
            rows,
            fit.at_boundary,
            serial_dependence(fit),
            self._ties,
            list(dict.fromkeys(notes)),
        )

    @property
    def hypothesis(self) -> str:
        """The null hypothesis in words."""
        family = self.fit.family
        fixed = ", ".join(f"{k} = {number(v)}" for k, v in family.params.items() if v is not None)
        *first, last = self.fit.columns
        return (
            f"{', '.join(first)} and {last} have {'some' if family._free else 'the'} "
            f"{family.label} "
            f"copula{f' with {fixed},' if fixed else ''} {'and' if fixed else 'with'} "
            f"{self.fit._margins_in_words}"
        )

    @functools.cached_property
    def _test_in_words(self) -> str:
        against, title = self._settings.against, _TITLES[self.statistic_name]
        if against is not None:
            title += f" toward {against.label if isinstance(against, Copula) else 'h'}"
        if self.method == "bootstrap":
            how = f"bootstrap of {self.n_resamples}, since {self.reason}"
        else:
            how = (
                f"asymptotic, from {self.n_resamples} Wiener paths"
                if self.n_resamples
                else "asymptotic"
            )
        figures = f"statistic {number(self.statistic)}, p-value {probability(self.pvalue)}"
        return f"{title}: {figures} ({how})"

    def plot(self, figure: Any = None) -> Any:
        """One page of pictures; see :func:`copgof.plots.summary`."""
        from . import plots

        return plots.summary(self, figure)

    def _sections(self) -> list[str | Table]:
        verdict = (
            f"rejected at the 5% level. The data has {self.departure}."
            if self.departure
            else "not rejected at the 5% level. The data is consistent with this model."
        )
        return [
            f"Goodness of fit of the {self.fit.family.label} copula to {self.fit.n} rows",
            f"Null hypothesis: {self.hypothesis}.",
            *self.fit._estimates_table(),
            self._test_in_words,
            f"Effect size: {self.effect_size:.2f}",
            f"Verdict: {verdict}",
            *(f"Note: {note}" for note in self.diagnostics.notes),
        ]

    def _summary(self) -> dict[str, Any]:
        names = (
            "statistic_name",
            "statistic",
            "pvalue",
            "method",
            "effect_size",
            "departure",
            "closest_rival",
        )
        return {name: getattr(self, name) for name in names}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"copula": self.fit.family.label, "n": self.fit.n, **self._summary(), **self.fit.params}
        ]

    def _contents(self) -> dict[str, Any]:
        found = self.diagnostics
        return {
            "hypothesis": self.hypothesis,
            **self._summary(),
            **{
                name: getattr(self, name)
                for name in ("reason", "n_resamples", "n_failed", "components")
            },
            "fit": self.fit.to_dict(),
            "diagnostics": {
                field.name: getattr(found, field.name) for field in dataclasses.fields(found)
            },
        }

    def __getstate__(self) -> dict[str, Any]:
        # Plans hold compiled kernels, and a user's function may not pickle: keep their results.
        for name in (
            "effect_size",
            "components",
            "_omnibus_components",
            "departure",
            "closest_rival",
            "diagnostics",
            "_test_in_words",
        ):
            getattr(self, name)
        state = super().__getstate__()
        settings = dataclasses.replace(self._settings, function=None, against=None)
        state["attributes"] = {
            **self.__dict__,
            "_test": None,
            "_omnibus": None,
            "_settings": settings,
        }
        return state
