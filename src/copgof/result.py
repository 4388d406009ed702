"""The outcome of a test of fit."""

from __future__ import annotations

from typing import Any

from ._fit.fitting import refitter
from ._fit.margin_checks import MarginCheck, failing
from ._gof.constancy import Constancy, constancy, notes_on
from ._gof.procedure import Evidence, Observation, Procedure
from ._khmaladze.process import Process
from ._model.estimates import estimates_in_words
from ._model.fit import Fit
from ._model.of_a_fit import OfAFit
from ._omnibus.base import in_words as effect_in_words
from ._omnibus.misfits import closest_rival
from ._report.departure import Departure, Misfit, from_stored_words
from ._report.notes import Note, warn_of, without_repeats
from ._report.report import LEVEL, Outcome, Table, number
from ._report.support import Call
from ._report.text import listed
from ._util import arguments
from ._util.caching import cached_property
from ._util.pvalues import monte_carlo_pvalue
from ._util.storage import Fields, Kept, each, kept, public
from ._util.types import Array
from .diagnostics import (
    Diagnostics,
    InfluentialRow,
    margin_checks,
    most_influential,
    serial_dependence,
)
from .exceptions import collecting

_NOTABLE_INFLUENCE = 1.5
_MOST_NAMED = 6
#: What departs from the data, when stated margins are tested with the copula.
_OF_ALL = "the model"


@public
class GofResult(OfAFit):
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
        ``"asymptotic"``, ``"bootstrap"``, ``"multiplier"``, or beyond ten columns ``"simulated"``.
    reason : str or None
        Why the bootstrap was used.
    n_resamples, n_failed : int
        The replicates, samples or Wiener paths that were drawn, and the replicates that failed.
    null_distribution : ndarray or None
        The bootstrap's statistics.
    fit : Fit
        The fitted model.
    """

    _kind = "gof"
    _in_a_frame = "effect_size departure closest_rival"
    _figures = "effect_size effect_interval pvalue_without_row components"
    _exported = (
        f"{_figures} departure closest_rival how_it_fails worst_columns worst_pairs fit "
        "diagnostics constancy delta grid corners"
    )
    # What is computed on first use is stored too, since it may rest on a user's function.
    _stored = kept(
        f"{_figures} omnibus_components pair_z _delta _grid",
        fit=Fit,
        constancy=Constancy,
        diagnostics=Diagnostics,
        how_it_fails=Departure,
        process=Kept("_process", Process),
        worst_columns=each(Misfit),
        worst_pairs=each(Misfit),
    )

    def __init__(
        self,
        outcome: Outcome,
        evidence: Evidence,
        procedure: Procedure,
        observation: Observation,
        notes: list[Note],
    ) -> None:
        super().__init__(outcome, "", notes)
        self.fit = Fit(evidence.fit, self.pvalue)
        self._evidence = evidence
        self._observation = observation
        self._procedure = procedure
        self._delta = procedure.request.delta
        self._grid = procedure.request.grid
        self._process = observation.process
        if self._process:
            self._process.fit = self.fit

    @property
    def process(self) -> Process:
        """W_n, computed on first use. It needs two to four columns."""
        if self._process is None:
            self.fit.fitted.check(Call.PROCESS, "W_n")
            grid = arguments.grid_size(self.fit.fitted.copula.dim, self._grid or None)
            self._process = Process(self.fit, self._delta, grid)
            warn_of(self._process.inaccuracies)
        return self._process

    @property
    def delta(self) -> float:
        """The trimming δ of W_n. The p-values of KS and CvM can depend much on it."""
        return self._delta

    @property
    def grid(self) -> int | None:
        """W_n's number of points on each axis; ``None`` beyond four columns."""
        return self._grid or None

    def _test_in_words(self) -> str:
        words = super()._test_in_words()
        is_of_the_process = self.statistic_name in ("ks", "cvm", "custom") or "W_n" in self.title
        return (
            f"{words}, with δ = {self.delta:g} and a grid of {self.grid}"
            if is_of_the_process
            else words
        )

    @property
    def has_process(self) -> bool:
        """Whether W_n is at hand already."""
        return self._process is not None

    @cached_property
    def _effect(self) -> tuple[float, float, float]:
        test = self._evidence.omnibus
        return test.effect(self.pvalue if self.statistic_name == "omnibus" else test.pvalue)

    @cached_property
    def effect_size(self) -> float:
        """How far the data is from the model, on a scale that does not grow with n.

        It estimates the root mean square of (true density / fitted density − 1) within the
        directions tested. Over 0.3 the misfit is large. A small value does not show that it is
        slight, since it may lie in other directions.
        """
        return self._effect[0]

    @cached_property
    def effect_interval(self) -> tuple[float, float] | None:
        """A 95% interval for the effect size. It starts at 0 unless the omnibus test rejects. Only
        that lower end bounds the whole misfit. For a flexible copula neither end means much.

        It is ``None`` in a result that release 0.1 stored.
        """
        return self._effect[1:]

    @cached_property
    def components(self) -> dict[str, float]:
        """The asymptotic p-value of each rival and group of terms alone; empty for W_n."""
        return self._observation.components()

    @cached_property
    def omnibus_components(self) -> dict[str, float]:
        """The omnibus test's components, which describe the misfit whatever the statistic."""
        return self._evidence.omnibus.pvalues()

    @cached_property
    def how_it_fails(self) -> Departure | None:
        """If the model is rejected at 5%, how it fails, as data. Its ``misfits`` each have
        ``columns``, a ``feature`` and a ``z``."""
        if self.pvalue >= LEVEL:
            return None
        if wrong_margins := self._observation.wrong_margins:
            return Departure(_OF_ALL, list(wrong_margins))
        misfits = self._evidence.omnibus.misfits()
        return Departure(self.fit.fitted.family.label, misfits, closest_rival(self.fit.fitted))

    @cached_property
    def departure(self) -> str | None:
        """How the model fails, in words, if it is rejected at 5%."""
        return str(self.how_it_fails) if self.how_it_fails else None

    @cached_property
    def closest_rival(self) -> str | None:
        """If the model is rejected at 5%, the rival that fits best, provided it fits better."""
        return self.how_it_fails.closest_rival if self.how_it_fails else None

    @cached_property
    def worst_columns(self) -> list[Misfit]:
        """Beyond ten columns, the five that fit worst, each with ``columns``, ``feature`` and
        ``z``. With fewer it is empty, and ``departure`` names them."""
        return self._evidence.omnibus.worst_columns()

    @cached_property
    def worst_pairs(self) -> list[Misfit]:
        """The five pairs of columns that the model fits worst."""
        return self._evidence.omnibus.worst_pairs()

    @cached_property
    def pair_z(self) -> Array | None:
        """Beyond ten columns, each pair's largest departure in standard errors; shape (d, d)."""
        return self._evidence.omnibus.pair_z()

    @cached_property
    def constancy(self) -> Constancy | None:
        """With covariates, the test that the dependence does not change with them."""
        return constancy(self.fit.fitted)

    @cached_property
    def _margin_checks(self) -> list[MarginCheck]:
        return margin_checks(self.fit)

    @cached_property
    def _influential_rows(self) -> list[InfluentialRow]:
        influence = self._observation.influence()
        return [] if influence is None else most_influential(self.fit, influence)

    @cached_property
    def pvalue_without_row(self) -> float | None:
        """If one row is very influential, the p-value of a new fit and test without it."""
        leading = self._influential_rows[:1]
        if not leading or leading[0].influence <= _NOTABLE_INFLUENCE:
            return None
        fit = self.fit
        row = self.fit.sample.row_at(leading[0].row)
        try:
            with collecting():
                rest = refitter(fit.fitted)(fit.fitted.data.without_rows(row))
                observation = self._procedure.observe(
                    Evidence(rest, self._evidence.allows_for_ties)
                )
        except (ValueError, FloatingPointError):
            return None  # the note then names the row alone
        if self.null_distribution is not None:
            return monte_carlo_pvalue(observation.statistic, self.null_distribution)
        return self._procedure.limit_pvalue(observation, self.n_resamples, 0)

    def _notes_on_one_row(self) -> list[Note]:
        leading = self._influential_rows[:1]
        if not leading or leading[0].influence <= _NOTABLE_INFLUENCE:
            return []
        name = self.fit.sample.position_name(leading[0].row)
        facts = {
            "row": name[0].upper() + name[1:],
            "influence": leading[0].influence,
        }
        if self.pvalue_without_row is None:
            return [Note("influential row", **facts)]
        return [Note("influential row, retested", **facts, pvalue=self.pvalue_without_row)]

    @cached_property
    def findings(self) -> list[Note]:
        """The notes, each as a ``kind`` and its ``facts``."""
        return self._findings_with(self._notes_on_one_row())

    @property
    def findings_at_hand(self) -> list[Note]:
        """The notes, apart from any on single rows, which take long to find."""
        return super().findings_at_hand if "findings" in vars(self) else self._findings_with([])

    def _findings_with(self, on_rows: list[Note]) -> list[Note]:
        fit = self.fit
        checks = self._margin_checks
        notes = [*fit.findings, *self._notes]
        blamed = {note.facts["column"] for note in notes if note.kind == "wrong margin"}
        notes += [check.finding() for check in failing(checks) if check.column not in blamed]
        notes += fit.fitted.notes_on_ties(
            self._evidence.allows_for_ties or self.method == "bootstrap"
        )
        notes += on_rows + notes_on(self.constancy, fit.fitted)
        if self.least_pvalue >= LEVEL:
            notes.append(
                Note("no power", count=self.n_resamples - self.n_failed, least=self.least_pvalue)
            )
        return without_repeats(notes)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """Checks of the margins, of single rows, of boundaries, of ties and of independence."""
        return Diagnostics(
            self._margin_checks,
            self._influential_rows,
            self.fit.at_boundary,
            serial_dependence(self.fit),
            self.fit.fitted.ties,
            self.notes,
        )

    @cached_property
    def hypothesis(self) -> str:
        """The null hypothesis in words."""
        family = self.fit.fitted.family
        known = {name: value for name, value in family.params.items() if value is not None}
        pairs = known.keys() & getattr(family, "correlated_pairs", {})
        in_brief = pairs if len(pairs) > 2 else set()
        shown = [f"{len(pairs)} given correlations"] if in_brief else []
        for name in (name for name in known if name not in in_brief):
            shown.append(f"{self.fit.shown_name(name)} = {number(known[name])}")
        fixed = ", ".join(shown) if len(shown) <= _MOST_NAMED else f"{len(known)} given parameters"
        copula = f"{'some' if family.free else 'the'} {family.label} copula"
        joined = f"with {fixed}, and" if fixed else "with"
        margins = self.fit.fitted.margins_in_words
        subject = self.fit.fitted.data.subject(listed(self.fit.columns))
        return f"{subject} have {copula} {joined} {margins}"

    def plot(self, figure: Any = None) -> Any:
        """One page of pictures; see :func:`copgof.plots.summary`."""
        from ._pictures import pages  # which needs matplotlib

        return pages.summary(self, figure)

    def _wrong_margins_in_words(self) -> str:
        checks = [] if self._blames_a_margin else failing(self._margin_checks)
        named = [f"the {check.margin} margin does not fit {check.column}" for check in checks]
        return listed(named, noun="margins do not fit") if named else ""

    @property
    def _blames_a_margin(self) -> bool:
        """Whether the test itself is of the margins too, as for a stated model."""
        return bool(self.how_it_fails and self.how_it_fails.family == _OF_ALL)

    @property
    def verdict(self) -> str:
        """The outcome at the 5% level, in words. It names any margin that fails its check."""
        wrong = self._wrong_margins_in_words()
        if not wrong or self.least_pvalue >= LEVEL:
            return super().verdict
        if self.pvalue < LEVEL:
            return f"{super().verdict} But {wrong}, and that may be the cause."
        return (
            f"not rejected at the 5% level for the copula, but {wrong}. So this model as a whole "
            "does not hold."
        )

    def _explanation(self) -> str:
        if self.pvalue < LEVEL <= (self.pvalue_without_row or 0):
            row = self.fit.sample.position_name(self.diagnostics.influential_rows[0].row)
            return f" That hangs on {row}: without it the model is not rejected."
        if self.fit.fitted.family.is_adaptive and self.departure:
            return (
                f" The data still has {self.departure}. Clusters, or a sharp edge, can be finer "
                "than the correction can follow."
            )
        if self.fit.fitted.family.is_adaptive:
            return " The copula took its shape from these rows, so new rows may still reject it."
        if self.departure:
            return f" The data has {self.departure}.{self._clearest_count()}"
        if self.effect_interval and self.effect_interval[0] > 0:
            return " But the default test does reject it, so do not rely on this model."
        return " The data is consistent with this model."

    def _effect_in_words(self) -> list[str]:
        if self.fit.fitted.family.is_adaptive:  # it was shaped to hide any misfit on these rows
            return []
        words = f"Effect size, in the features tested: {self.effect_size:.2f}"
        if not self.effect_interval:
            return [words]
        low, high = self.effect_interval
        return [f"{words} (95% interval {low:.2f} to {high:.2f}); {effect_in_words(low, high)}."]

    def _worst_in_a_table(self) -> list[str | Table]:
        worst = self.worst_columns[:3] + self.worst_pairs[:3] if self.pvalue < LEVEL else []
        rows = [[str(misfit), f"{abs(misfit.z):.1f}"] for misfit in worst]
        return (
            [Table(["the data has", "standard errors"], rows, ["standard errors"])] if rows else []
        )

    def _sections(self) -> list[str | Table]:
        verdict, hypothesis, test, *notes = super()._sections()
        return [
            f"Goodness of fit of the {self.fit.fitted.family.label} copula to {self.fit.n} rows",
            verdict,
            hypothesis,
            test,
            *self._effect_in_words(),
            *self._worst_in_a_table(),
            *estimates_in_words(self.fit.internal.uncertainty, self.fit.correction),
            *notes,
        ]

    def _records(self) -> list[dict[str, Any]]:
        model = {"copula": self.fit.fitted.family.label, "n": self.fit.n}
        return [model | super()._records()[0] | self.fit.params]

    def _restore(self, fields: Fields) -> None:
        super()._restore(fields)
        vars(self).pop("hypothesis")  # it follows from the fit
        if words := fields.get("departure"):
            rival = fields["closest_rival"]
            self.how_it_fails = from_stored_words(words, self.fit.fitted.family.label, rival)
        if self._process:
            self._process.fit = self.fit
