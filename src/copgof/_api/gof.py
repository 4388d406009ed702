"""One family on one data set."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, Unpack, overload

from .._fit.family import fit_family
from .._fit.reading import read_dataset
from .._fit.vine import fit_vine
from .._gof.calibration import Options
from .._gof.procedure import Evidence
from .._gof.stated import StatedModel
from .._model.call import FitOptions
from .._model.fit import Fit, estimator_of
from .._model.joint import Joint
from .._model.of_a_fit import recording_the_call
from .._predict.stated import dataset_to_test
from .._util import parallel
from .._util.arguments import DEFAULT_DELTA
from .._util.docstrings import with_shared_arguments
from .._util.types import Array, Seed, Workers
from ..families import _vine_library
from ..families._names import CopulaLike
from ..families._vine import Vine, VineModel
from ..families._vine_library import Vinecop
from ..margins._dataset import Dataset
from ..margins._margin import is_ranks
from ..result import GofResult
from .testing import TestOptions, checked_options, run_test
from .vine import verdict_on_a_vine
from .vine_result import VineResult


class _Keywords(TestOptions, FitOptions, total=False):
    rng: Seed


@overload
def gof(
    data: Any,
    copula: Literal["vine"] | Vinecop | Vine,
    margins: Any = ...,
    **options: Unpack[_Keywords],
) -> VineResult: ...
@overload
def gof(
    data: Any, copula: CopulaLike | Joint, margins: Any = ..., **options: Unpack[_Keywords]
) -> GofResult: ...
@recording_the_call
@with_shared_arguments
def gof(
    data: Any,
    copula: CopulaLike | Joint | Vinecop,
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
    serial: Any = "none",
    covariates: Any = None,
    varying: bool = False,
    tail: Any = None,
    threshold: Any = None,
    clusters: Any = None,
    n_resamples: int = 999,
    rng: Seed = None,
    workers: Workers = 1,
) -> GofResult | VineResult:
    """Test whether a copula family fits the data.

    Parameters
    ----------
    copula
        A family's name, such as ``"frank"`` or ``"clayton-180"``, or a :class:`Copula`. For a vine,
        a ``pyvinecopulib.Vinecop``, or ``"vine"`` to select one; the options are then each edge's.
        A :class:`Joint` is tested as it is stated, with nothing estimated.
    statistic
        ``"omnibus"``, ``"smooth"`` or ``"directed"``; the paper's ``"ks"`` or ``"cvm"``; the
        literature's ``"sn"``, ``"snb"``, ``"kendall"``, ``"white"`` or ``"pios"``; or a function
        of W_n's values that is large when the fit is bad.
    against
        For ``"directed"``: a family, a copula, an :class:`Alternative`, or a function h of points.
    form
        For ``"directed"``: the direct ``"sum"``, or the paper's integral against the ``"process"``.
    method
        ``"asymptotic"``, ``"bootstrap"``, or ``"auto"``, which takes the bootstrap only for fewer
        than 30 rows, for a few rows among many ties, for a statistic of W_n on ranks, and for the
        literature's tests. Sn also has the faster ``"multiplier"``.
    n_resamples
        Replicates of a bootstrap, or Wiener paths for the null law of your own statistic.
    rng
        A seed or a NumPy ``Generator``. ``None`` is a fixed seed, except with
        ``method="bootstrap"`` or ``"multiplier"``, where it is fresh entropy.

    Returns
    -------
    GofResult
        The p-value, the fit, and how it fails; for a vine, a :class:`VineResult`.

    Examples
    --------
    >>> data = copgof.Gumbel(2.0).rvs(300, rng=1)
    >>> result = copgof.gof(data, "frank")
    >>> result.pvalue < 0.05, result.closest_rival
    (True, 'Gumbel')
    """
    workers = parallel.checked_workers(workers)
    if isinstance(copula, Joint):
        chosen = {
            "margins": not is_ranks(margins),
            "statistic": statistic != "omnibus",
            "estimator": estimator != "auto",
            "serial": not (isinstance(serial, str) and serial == "none"),
            "covariates": covariates is not None or varying,
            "clusters": clusters is not None,
            "tail": tail is not None or threshold is not None,
        }
        if names := [name for name, is_chosen in chosen.items() if is_chosen]:
            raise ValueError(
                f"a Joint is tested as it is stated, on independent rows; leave out {names[0]}, or "
                "pass the model's copula and margins in its place"
            )
        dim = len(copula.columns)
        options = checked_options(dim, statistic, against, form, method, delta, grid, n_resamples)
        return _test_as_stated(copula, data, nan_policy, options, rng, workers)

    dataset = read_dataset(
        data, margins, nan_policy, serial, covariates, varying, tail, threshold, clusters, estimator
    )
    vine = _vine_library.named_by(copula, dataset.sample.dim)
    dim = 2 if vine else dataset.sample.dim  # a vine is tested edge by edge
    options = checked_options(dim, statistic, against, form, method, delta, grid, n_resamples)
    return fit_and_test(dataset, vine or copula, estimator, options, rng, workers)


def _test_as_stated(
    joint: Joint, data: Any, nan_policy: str, options: Options, rng: Seed, workers: Workers
) -> GofResult:
    fit = fit_family(dataset_to_test(joint.internal, data, nan_policy), joint.copula)
    if fit.model.parametric_margins:
        options = replace(options, procedure=StatedModel(options.procedure.request))
    return run_test(Evidence(fit), options, rng, workers)


def fit_and_test(
    data: Dataset,
    copula: Any,
    estimator: Any,
    options: Options,
    rng: Seed,
    workers: Workers,
) -> GofResult | VineResult:
    if not isinstance(copula, VineModel):
        fit = fit_family(data, copula, estimator_of(estimator))
        return run_test(Evidence(fit, None, options.is_among_many), options, rng, workers)
    return verdict_on_a_vine(fit_vine(data, copula, estimator, workers), options, rng, workers)
