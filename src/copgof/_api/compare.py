"""Many families on one data set."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack

from .._fit.reading import read_dataset
from .._model.estimates import summary_of
from .._model.of_a_fit import OfAFit, WithAPage, recording_the_call
from .._report.report import LEVEL, Lead, Report, Table, number, probability
from .._report.text import listed
from .._util import arguments
from .._util.caching import cached_property
from .._util.docstrings import with_shared_arguments
from .._util.storage import Fields, each, kept, public
from .._util.types import Seed, Workers
from ..families._base import Copula
from ..families._model import CopulaModel
from ..families._names import CopulaLike, model_of
from ..families._vine_library import named_by
from ..result import GofResult
from .answers import Answering
from .batch import Batch, Job, shared_notes
from .candidates import STAGES, common_families, label_of, unless_needless
from .choice import Choice, Result, choose, in_words, name_of
from .testing import TestOptions, checked_options
from .vine_result import VineResult
from .vuong import Vuong, between_fits, can_be_weighed

_FIGURES = ("tau", "loglik", "aic", "bic", "pvalue", "effect_size", "departure", "method")
#: In AIC. By Wilks's law, twenty rivals beat a true model by this under once in 100,000 times.
_DECISIVE = 30.0


def _estimates_in_brief(params: dict[str, float]) -> str:
    shown = [
        f"{name} {number(value)}" for name, value in params.items() if not name.startswith("rho_")
    ]
    return ", ".join(["matrix", *shown] if len(shown) < len(params) else shown)


def _result_from_fields(fields: Fields) -> Result:
    return (VineResult if "vine" in fields else GofResult).from_fields(fields)


@public
class Comparison(Answering, WithAPage):
    """The outcome of :func:`copgof.compare`: one row for each family, the best first.

    Index it by position or by name for a family's :class:`GofResult`, or iterate over those. It
    also answers as a :class:`Fit` does, with intervals that allow for the choice of family.

    Attributes
    ----------
    results : list of GofResult
        The families that could be tested, in order.
    failures : dict
        Why each of the others could not.
    """

    _kind = "comparison"
    _exported = "sort recommendation vuong results"
    _stored = kept("failures sort has_near_ties", results=each(_result_from_fields))
    _chosen: tuple[object, Choice] | None = None

    def __init__(self, results: list[Result], failures: dict[str, str], sort: str) -> None:
        def rank(result: Result) -> tuple[float, float]:
            first = -result.pvalue if sort == "pvalue" else getattr(result.fit, sort)
            return first, result.fit.aic

        self.results = sorted(results, key=rank)
        self.failures = failures
        self.sort = sort
        #: A table that an earlier release stored keeps the recommendation that it gave.
        self.has_near_ties = True

    @property
    def best(self) -> Result:
        """The first row. It may still be rejected."""
        return self.results[0]

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __getitem__(self, key: int | str) -> Result:
        if not isinstance(key, str):
            return self.results[key]
        for result, label in zip(self.results, self.labels, strict=True):
            short = (
                f"{result.fit.fitted.family.name}-{result.fit.fitted.family.rotation}".removesuffix(
                    "-0"
                )
            )
            if key.lower() in (label.lower(), short):
                return result
        raise KeyError(f"{key!r} is not among {self.labels}")

    @property
    def labels(self) -> list[str]:
        """Each result's name in the table."""
        return list(self._labels)

    @cached_property
    def _labels(self) -> list[str]:
        return [name_of(result) for result in self.results]

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.comparison`."""
        from .._pictures import tables  # which needs matplotlib

        return tables.comparison(self, ax)

    def _tested(self) -> OfAFit:
        return self.recommended

    def _parts_of_a_page(self) -> list[Report]:
        return [self, *super()._parts_of_a_page()]

    def _records(self) -> list[dict[str, Any]]:
        records = []
        for label, result in zip(self.labels, self.results, strict=True):
            fit = result.fit
            estimates, tau = summary_of(fit.fitted)
            figures = [tau, fit.loglik, fit.aic, fit.bic, result.pvalue, result.effect_size]
            named = zip(_FIGURES, [*figures, result.departure, result.method], strict=True)
            records.append({"copula": label, "estimates": estimates, **dict(named), "error": None})
        return records + [
            {"copula": label, "estimates": None, **dict.fromkeys(_FIGURES), "error": reason}
            for label, reason in self.failures.items()
        ]

    def _contents(self) -> dict[str, Any]:
        fit = self.best.fit
        table = {"columns": fit.columns, "n": fit.n, "rows": self._records()}
        return table | {"recommended": name_of(self.recommended)} | super()._contents()

    @property
    def _criterion(self) -> Callable[[Result], float]:
        return _criterion_for(self.sort)

    @property
    def _choice(self) -> Choice:
        """It takes Vuong's tests, so it is made again only if a user has changed the table."""
        state = self.sort, [(id(result), result.pvalue) for result in self.results]
        if self._chosen is None or self._chosen[0] != state:
            self._chosen = state, choose(self.results, self._criterion, self.has_near_ties)
        return self._chosen[1]

    @property
    def recommended(self) -> Result:
        """The simplest of the models that are not rejected, and that the data cannot tell from the
        best of those by AIC (or by BIC, if so sorted). If all are rejected, the best of all."""
        return self._choice.result

    @property
    def near_ties(self) -> list[Result]:
        """The others that it was chosen from."""
        return self._choice.near_ties

    @property
    def recommendation(self) -> str:
        """The recommended model and the reason, in words."""
        return in_words(self._choice, self._criterion, "BIC" if self.sort == "bic" else "AIC")

    @cached_property
    def vuong(self) -> Vuong | None:
        """Vuong's test of the best family by AIC or BIC against the next. It is ``None`` if either
        is a vine or was not fitted by its likelihood."""
        fits = [result.fit for result in sorted(self.results, key=self._criterion)[:2]]
        return between_fits(fits[0], fits[1]) if fits[1:] and can_be_weighed(*fits) else None

    def _lead_in_words(self) -> list[str]:
        if not self.vuong:
            return []
        best, next_best = self.vuong.families
        how = "is" if self.vuong.better == best else "is not"
        pvalue = probability(self.vuong.pvalue)
        return [
            f"{best} {how} significantly better than {next_best} (Vuong's test, p-value {pvalue})."
        ]

    def _how_it_fails(self, result: Result) -> str:
        """A few words on a rejection. They name a rival only if the table does not test it."""
        if isinstance(result, VineResult):
            return result.departure or ""
        if not result.how_it_fails:
            return ""
        rival = result.closest_rival
        return result.how_it_fails.with_advice(None if rival in self.labels else rival)

    def _row(self, result: Result) -> list[Any]:
        fit = result.fit
        estimates, tau = summary_of(fit.fitted)
        return [
            name_of(result),
            _estimates_in_brief(estimates),
            None if tau is None else f"{tau:.2f}",
            *(f"{figure:.1f}" for figure in (fit.loglik, fit.aic, fit.bic)),
            probability(result.pvalue),
            None if fit.fitted.family.is_adaptive else f"{result.effect_size:.2f}",
            self._how_it_fails(result),
        ]

    def _sections(self) -> list[str | Table]:
        figures = ["τ", "loglik", "AIC", "BIC", "p-value", "effect"]
        rows = [self._row(result) for result in self.results]
        rows += [[label, *[None] * 7, f"not tested: {why}"] for label, why in self.failures.items()]
        fit = self.best.fit
        order = "p-value" if self.sort == "pvalue" else self.sort.upper()
        kept = [name_of(result) for result in self.results if result.pvalue >= LEVEL]
        margins = fit.fitted.margins_in_words
        verdict = (
            f"Not rejected at the 5% level: {', '.join(kept)}."
            if kept
            else "Every family is rejected at the 5% level."
        )
        return [
            f"Copulas for {listed(fit.columns, ', ')}: {fit.n} rows, {margins}, "
            f"{self.best.statistic_name} test, ranked by {order}",
            Lead(f"Recommended: {self.recommendation}"),
            Table(["copula", "estimates", *figures, "how it fails"], rows, figures),
            *([verdict] if self.best.least_pvalue < LEVEL else []),
            *self._lead_in_words(),
            *shared_notes(self.results, self.labels, [self.best, self.recommended]),
        ]


def _criterion_for(sort: str) -> Callable[[Result], float]:
    return operator.attrgetter("fit.bic" if sort == "bic" else "fit.aic")


def _next_to_confirm(outcomes: Sequence[Result | str], sort: str) -> int | None:
    """The place of a rejection that is in doubt, and that would change the recommendation if it
    fell. A far likelier model settles one. The simplest comes first, since it is the quickest."""
    results = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    bar = min(result.fit.aic for result in results) + _DECISIVE
    in_doubt = [result for result in results if result.fit.aic < bar and result.is_left_unchecked]
    criterion = _criterion_for(sort)
    for result in sorted(in_doubt, key=lambda result: result.fit.size):
        now = choose(results, criterion).result
        if result is now:  # a flexible copula's test is cautious, and its replicates are slow
            matters = not result.fit.model.adapted_size
        else:
            matters = choose(results, criterion, as_if_passing=result).result is not now
        if matters:
            return next(at for at, outcome in enumerate(outcomes) if outcome is result)
    return None


@recording_the_call
@with_shared_arguments
def compare(
    data: Any,
    copulas: Sequence[CopulaLike | Any] | None = None,
    margins: Any = "ranks",
    *,
    sort: str = "aic",
    estimator: str = "auto",
    nan_policy: str = "raise",
    serial: Any = "none",
    covariates: Any = None,
    varying: bool = False,
    tail: Any = None,
    threshold: Any = None,
    clusters: Any = None,
    rng: Seed = None,
    workers: Workers = 1,
    **options: Unpack[TestOptions],
) -> Comparison:
    """Fit and test many families, and rank them.

    Parameters
    ----------
    copulas
        The families. By default Gaussian, t, Frank and Plackett, and Clayton, Gumbel, Joe and BB1
        in the two rotations that suit the sign of τ, as far as the dimension allows. Independence
        joins them if the dependence is weak, and Tawn if the first is rejected or shows asymmetry.
        If all are rejected, Khoudraji's device or a mixture is tried where their failures point to
        one, and then the flexible copula. A table of 3 to 30 columns also gets a vine. The list may
        hold ``"vine"`` or a ``pyvinecopulib.Vinecop`` too.
    sort
        ``"aic"``, ``"bic"`` or ``"pvalue"``.

    Returns
    -------
    Comparison
        Each family's result, the best first, and a recommendation.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> copgof.compare(data, ["clayton", "gumbel", "frank"]).labels
    ['Gumbel', 'Frank', 'Clayton']
    """
    dataset = read_dataset(
        data, margins, nan_policy, serial, covariates, varying, tail, threshold, clusters, estimator
    )
    sample = dataset.sample
    sort = arguments.choice("sort", sort, ("aic", "bic", "pvalue"))
    checked = checked_options(sample.dim, **options)
    is_one = isinstance(copulas, str | Copula | type) or named_by(copulas)
    named: Any = [copulas] if is_one else copulas
    if named is None:
        members = common_families(sample)
    else:
        members = [named_by(copula, sample.dim) or model_of(copula, "copulas") for copula in named]
    if not members:
        raise ValueError("copulas is empty; name at least one family, or leave it out")
    batch = Batch(dataset, estimator, checked, rng, workers, "Families")

    def job(member: CopulaModel, is_among_many: bool = True) -> Job:
        of_its_test = checked_options(2, **options) if named_by(member) else checked
        return Job(member, None, replace(of_its_test, is_among_many=is_among_many))

    outcomes = batch.run(list(map(job, members)))
    for stage in STAGES if named is None else ():
        added = stage([outcome for outcome in outcomes if not isinstance(outcome, str)])
        members += added
        outcomes += map(unless_needless, batch.run(list(map(job, added))))
    while (at := _next_to_confirm(outcomes, sort)) is not None:
        (outcomes[at],) = batch.run([job(members[at], is_among_many=False)])
    batch.give_warnings()
    failures = {
        label_of(m): o for m, o in zip(members, outcomes, strict=True) if isinstance(o, str)
    }
    return Comparison([o for o in outcomes if not isinstance(o, str)], failures, sort)
