"""A flexible fit: the choice of its base, and what its correction does and gains."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..exceptions import FitError
from ..families import _common
from ..families._base import Copula, as_public
from ..families._flexible_model import FlexibleModel
from ..families._model import CopulaModel
from ..margins._dataset import Dataset
from . import jackknife
from .correction import corrected, gains_by_row
from .fitted import Fitted

#: Rows enough to choose among families.
_MOST_TO_CHOOSE_BY = 20_000
_EDGES = (0, 0.2, 0.8, 1)
_PLACES = ("low", "middling", "high")


def cost_as_a_base(fit: Fitted) -> float:
    """Half of AIC, apart from Tawn's two weights, which cost log n each.

    They are not identified near independence, where their likelihood gains more than a chi-square
    would (Davies, 1977) by narrowing a ridge onto a few rows. benchmarks/flexible.py --only spikes
    shows what this saves.
    """
    weights = sum(name.startswith("psi") for name in fit.family.free)
    return len(fit.model.estimates) + weights * (math.log(fit.n) - 1) - fit.loglik


def best_base(
    family: FlexibleModel, data: Dataset, fit: Callable[[CopulaModel, Dataset], Fitted]
) -> Fitted:
    """The fit of the base that was named, or else of the common family that costs least."""
    if family.base:
        return fit(family.base.with_dim(2), data)
    step = 1 + data.sample.n // _MOST_TO_CHOOSE_BY
    some = data.on_rows(jackknife.shuffled(data.sample)[::step]) if step > 1 else data
    is_negative = some.sample.rank_correlation[0, 1] < 0
    fits = []
    for base in _common.common(is_negative) + _common.asymmetric(is_negative):
        with contextlib.suppress(FitError):  # a family that cannot be fitted is no better
            fits.append(fit(base.with_dim(2), some))
    if not fits:
        raise FitError("no family could be fitted as the flexible copula's base; name one")
    best = min(fits, key=cost_as_a_base)
    return fit(best.family, data) if step > 1 else best


def correction_of(base: Fitted) -> FlexibleModel:
    return corrected(base.copula, *base.cell_ends(), base.effective_size / base.n)


class Correction(NamedTuple):
    """What a flexible fit adds to its ``base``.

    ``gain`` is in mean log-density, as expected on new rows, and has the
    standard error ``stderr``. ``size`` is the correction's effective number of parameters.
    ``moved[i][j]`` is the mass added where the first column is in its lowest fifth, middle or
    highest fifth (i), and the second likewise (j).
    """

    base: Copula
    size: float
    gain: float
    stderr: float
    moved: list[list[float]]

    def in_words(self, columns: tuple[str, ...]) -> str:
        if not self.size:
            return f"The data demands no correction, so the model is {self.base!r}."

        def where(at: int) -> str:
            first, second = (_PLACES[k] for k in divmod(at, 3))
            return f"{columns[0]} is {first} and {columns[1]} is {second}"

        return (
            f"The base is {self.base!r}, and its correction is worth {self.size:.1f} parameters. "
            f"On new rows it should gain {self.gain:.3f} in mean log-density, with a "
            f"standard error of {self.stderr:.3f}. It adds most mass where "
            f"{where(int(np.argmax(self.moved)))}, and removes most where "
            f"{where(int(np.argmin(self.moved)))}. Beyond the data its tails are the base's."
        )


def described(fit: Fitted, copula: FlexibleModel) -> Correction:
    """Leaving out each row in turn costs the log-likelihood about one for each effective parameter
    (Stone, 1977). benchmarks/real_pairs.py sets that beside the gain on held-out rows."""
    (base,) = copula.parts
    if not copula.is_corrected:
        return Correction(as_public(base), 0.0, 0.0, 0.0, np.zeros((3, 3)).tolist())
    gains = gains_by_row(copula, *fit.cell_ends())
    gain = float(gains.mean()) - copula.shape_size / fit.effective_size
    variance = gains.var(ddof=1) * fit.sample.inflations(lambda: gains[None]).item()
    corners = np.stack(np.meshgrid(_EDGES, _EDGES, indexing="ij"), axis=-1)
    moved = np.diff(np.diff(as_public(copula).cdf(corners) - as_public(base).cdf(corners), axis=0))
    stderr = math.sqrt(variance / fit.n)
    return Correction(as_public(base), copula.shape_size, gain, stderr, moved.tolist())
