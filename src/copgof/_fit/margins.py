"""Fitting one margin alone, and picking one by BIC."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from .._data.reading import MIN_ROWS
from .._data.sample import Sample
from .._util.types import Array
from ..exceptions import FitError
from ..margins._margin import Margin, margin_named
from ..margins._parametric import Parametric, moved_inside_support
from .box_likelihood import BoxLikelihood
from .likelihood import Likelihood
from .maximum import climbed, maximize

CANDIDATES = (
    *("norm", "logistic", "t", "gumbel_r", "genextreme"),
    *("expon", "lognorm", "gamma", "weibull_min", "lomax", "genpareto", "beta"),
)
#: A BIC, a law, and its values.
Candidate = tuple[float, Parametric, list[float]]
_OF_AN_EXCESS = ("expon", "genpareto")
#: Their mean is good to a third, and the density is still nearly flat across them.
_FIRST_GAPS = 8
#: A law can gain without bound by narrowing onto one value that stands out by this share of rows.
_MOST_AT_ONE_VALUE = 0.1


def check_has_a_maximum(margin: Parametric, values: list[float], label: str) -> list[float]:
    if margin.has_no_maximum_near(values):
        raise FitError(
            f"the likelihood of the {margin.name} margin of {label} has no maximum. It grows "
            "without bound as the law's end nears the outermost value, which is common when the "
            'skew is large. Use estimator="lmoments"'
        )
    return values


def fit_margin(margin: Parametric, x: Array, label: str) -> tuple[list[float], float]:
    """Every parameter's value, and the log-likelihood."""
    what = f"the {margin.name} margin of {label}"
    try:
        start = margin.starting_values(x)
    except (ArithmeticError, RuntimeError, ValueError) as error:
        raise FitError(f"{what} could not be fitted ({error}); try another margin") from error
    likelihood = Likelihood(None, x[None], [margin], [start])
    estimates, loglik = maximize(likelihood, [[start[i] for i in margin.free_indices]], what)
    return check_has_a_maximum(margin, margin.with_estimates(estimates), label), loglik


def fit_margin_to_cells(
    margin: Parametric, sample: Sample, j: int, label: str = ""
) -> tuple[list[float], float]:
    """Every parameter's value, and the log-likelihood."""
    label = label or sample.label(j)
    what = f"the {margin.name} margin of {label}"
    low, high = margin.fixed_support()
    x = sample.columns[j]
    try:
        start = margin.starting_values(x if margin.is_discrete else x[(low < x) & (x < high)])
    except (ArithmeticError, RuntimeError, ValueError) as error:
        raise FitError(f"{what} could not be fitted ({error}); try another margin") from error
    likelihood = BoxLikelihood(None, sample.subset([j]), [margin], [start])
    estimates, loglik = climbed(likelihood, [[start[i] for i in margin.free_indices]], what)
    return check_has_a_maximum(margin, margin.with_estimates(estimates), label), loglik


def _refuse_an_atom(x: Array, label: str) -> None:
    values, counts = np.unique(x, return_counts=True)
    second, most = np.sort(np.r_[0, 0, counts])[-2:]
    if most > max(_MOST_AT_ONE_VALUE * x.size, 3 * second, MIN_ROWS):
        raise ValueError(
            f"{label} has {most} values of exactly {values[counts.argmax()]:g}, an atom that none "
            'of the continuous laws of margins="auto" can describe; use margins="ranks", or give '
            "those values as censored"
        )


def _starting_below(lower: Array) -> list[Parametric]:
    """The laws of an excess, for a column with these lower ends that may be of peaks over a
    threshold. The least value passes that by about one of the first gaps between values."""
    values = np.sort(lower)[: 1 + _FIRST_GAPS]
    above_the_least = lower[lower > values[0]]
    if not (np.isfinite(values[0]) and above_the_least.size):
        return []
    gap = np.ptp(values) / _FIRST_GAPS or (above_the_least.min() - values[0]) / 2
    return [Margin(name, loc=float(values[0] - gap)).internal for name in _OF_AN_EXCESS]


def pick_margin(sample: Sample, j: int, are_residuals: bool) -> Parametric:
    ranked = by_bic(sample, j, are_residuals)
    # If none could be fitted, the first one's fit will say what is wrong.
    return ranked[0][1] if ranked else margin_named(CANDIDATES[0])


def by_bic(sample: Sample, j: int, are_residuals: bool) -> list[Candidate]:
    """Those that the theory covers, the least BIC first. Every family's fit shares them."""
    return sample.remembered(("by BIC", j), lambda: _by_bic(sample, j, are_residuals))


def _by_bic(sample: Sample, j: int, are_residuals: bool) -> list[Candidate]:
    fitted = []
    candidates = [margin_named(name) for name in CANDIDATES]
    if not are_residuals:  # whose least value moves with the regression's own error
        candidates += _starting_below(sample.ends(j)[0][~sample.gaps[j]])
    x = sample.columns[j]
    label = sample.label(j)
    is_exact = np.equal(*sample.ends(j))
    _refuse_an_atom(x[is_exact], label)
    for index, margin in enumerate(candidates):
        with contextlib.suppress(ValueError):  # outside its support, or it cannot be fitted
            inside = moved_inside_support(x[is_exact], margin, label)[0]
            values, loglik = (
                fit_margin(margin, inside, label)
                if is_exact.all()
                else fit_margin_to_cells(margin, sample, j)
            )
            count = len(margin.free_indices) + (index >= len(CANDIDATES))
            if not margin.is_irregular(values):
                fitted.append((count * math.log(x.size) - 2 * loglik, margin, values))
    return sorted(fitted, key=lambda candidate: candidate[0])
