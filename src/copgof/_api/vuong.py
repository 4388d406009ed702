"""Whether one family is significantly closer to the data than another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._data.serial_check import notes_on_rows
from .._fit.family import fit_family
from .._fit.reading import read_dataset
from .._model.fit import Fit
from .._report import support
from .._report.notes import Note, warn_of, without_repeats
from .._report.report import LEVEL, Outcome, Table, TestResult
from .._report.support import Call, Kind
from .._report.text import listed
from .._util.docstrings import with_shared_arguments
from .._util.storage import kept, public
from .._util.types import Array
from ..families._names import CopulaLike
from ..families._vine_library import named_by
from ..margins._dataset import Dataset
from .candidates import label_of

#: benchmarks/shapes.py checks the level here. With fewer rows it is up to 11%.
_FEW_ROWS = 100


@public
class Vuong(TestResult):
    """The outcome of :func:`copgof.vuong`.

    Attributes
    ----------
    statistic, pvalue : float
        A Z, which is positive if the first family is the closer; and its two-sided p-value.
    families : tuple of str
        The two families.
    better : str or None
        The one that is closer to the data at the 5% level, if either is.
    difference, stderr : float
        The first's log-likelihood less the second's, and the standard error of that.
    """

    _kind = "vuong"
    _exported = "families better difference stderr columns n"
    _stored = kept(_exported)
    _in_a_frame = "better difference stderr"
    families: tuple[str, str]
    better: str | None
    difference: float
    stderr: float
    columns: tuple[str, ...]
    n: int

    def plot(self, ax: Any = None) -> Any:
        """Draw it; see :func:`copgof.plots.vuong`."""
        from .._pictures import other_tests  # which needs matplotlib

        return other_tests.vuong(self, ax)

    def _explanation(self) -> str:
        if not self.better:
            return " The data cannot tell the two apart."
        return f" {self.better} is the closer, though it may not fit either; gof tests that."

    def _sections(self) -> list[str | Table]:
        first, second = self.families
        hypothesis, *rest = super()._sections()
        gap = f"{self.difference:.2f}, with a standard error of {self.stderr:.2f}"
        title = f"{first} against {second}, on {self.n} rows"
        return [title, hypothesis, f"Difference of the log-likelihoods: {gap}", *rest]


def _stderr(influence: Array, sample: Sample) -> float:
    variance = sample.n * influence.var(ddof=1) * sample.inflations(lambda: influence[None])
    return math.sqrt(variance.item())


def _less_the_lead_of_size(difference: float, extra_parameters: int) -> float:
    """Akaike's allowance, but only toward zero. Between two fits that nearly coincide, it would
    otherwise prove the smaller one better by many standard errors."""
    low, high = sorted((0.0, difference))
    return float(np.clip(difference - extra_parameters, low, high))


def _z(lead: float, stderr: float) -> float:
    """Between fits that nearly coincide the standard error vanishes, and the normal limit fails. So
    Z may not exceed that of the likelihood ratio test of nested models."""
    return math.copysign(min(abs(lead) / max(stderr, 1e-300), math.sqrt(2 * abs(lead))), lead)


def between_fits(first: Fit, second: Fit, on_rows: Sequence[Note] = ()) -> Vuong:
    """Vuong's (1989) test of two fits that maximise their likelihoods on the same data."""
    difference = first.fitted.loglik - second.fitted.loglik
    influence = first.fitted.loglik_influence() - second.fitted.loglik_influence()
    stderr = _stderr(influence, first.sample)
    extra = len(first.model.estimates) - len(second.model.estimates)
    z = _z(_less_the_lead_of_size(difference, extra), stderr)
    pvalue = 2 * float(special.ndtr(-abs(z)))
    names = label_of(first.fitted.family), label_of(second.fitted.family)
    notes = without_repeats([*first.findings, *second.findings, *on_rows])
    figures = {
        "families": names,
        "better": names[z < 0] if pvalue < LEVEL else None,
        "difference": difference,
        "stderr": stderr,
        "columns": first.columns,
        "n": first.n,
    }
    hypothesis = f"{listed(names)} are equally close to the copula of {listed(first.columns)}"
    return Vuong(Outcome("vuong", "Vuong's test", z, pvalue), hypothesis, notes, **figures)


def can_be_weighed(first: Fit, second: Fit) -> bool:
    is_alike = type(first.fitted) is type(second.fitted)
    return is_alike and first.fitted.is_a_maximum and second.fitted.is_a_maximum


def _at_its_maximum(data: Dataset, family: CopulaLike) -> Fit:
    """A fully specified copula would by default have its margins fitted alone."""
    if named_by(family, data.sample.dim):
        support.check(Call.VUONG, {Kind.VINE}, "vuong")
    fit = fit_family(data, family)
    fit.check(Call.VUONG, "vuong")
    return Fit(fit if fit.is_a_maximum else fit_family(data, family, "ml"))


@with_shared_arguments
def vuong(
    data: Any,
    first: CopulaLike,
    second: CopulaLike,
    margins: Any = "ranks",
    *,
    nan_policy: str = "raise",
    serial: Any = "none",
    covariates: Any = None,
    tail: Any = None,
    threshold: Any = None,
    clusters: Any = None,
) -> Vuong:
    """Test whether two families are equally close to the data, in Kullback and Leibler's sense.

    Neither need be right. On ranks the variance has Chen and Fan's (2006) correction. If both
    families hold the true copula, the test is conservative.

    Parameters
    ----------
    first
        One family: a name such as ``"gumbel"``, or a :class:`Copula`.
    second
        The other.
    margins
        ``"ranks"``; or a SciPy name or distribution, or a list or dict with one for each column.

    Returns
    -------
    Vuong
        The p-value, and the better family if there is one.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> copgof.vuong(data, "gumbel", "clayton").better
    'Gumbel'
    """
    dataset = read_dataset(
        data, margins, nan_policy, serial, covariates, False, tail, threshold, clusters
    )
    sample = dataset.sample
    fits = [_at_its_maximum(dataset, family) for family in (first, second)]
    if not can_be_weighed(*fits):
        raise ValueError(
            "vuong needs both families fitted by one likelihood, and only one of these can take "
            "the ties as boxes; use two columns at a time"
        )
    on_rows = notes_on_rows(sample, fits[0].fitted.logits, kinds=fits[0].fitted.kinds)
    on_rows += [note for note in sample.notes if note.kind == "gaps follow a column"]
    if sample.n < _FEW_ROWS:
        on_rows.append(Note("few rows", n=sample.n))
    warn_of(on_rows)
    return between_fits(fits[0], fits[1], on_rows)
