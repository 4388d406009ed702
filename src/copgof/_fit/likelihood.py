"""A model's log-likelihood and scores, streamed over blocks of rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .. import _core
from .._util.parameters import Parameter
from .._util.scales import BLOCK_ROWS, blocks
from .._util.types import Array
from ..families._gaps import density_for
from ..families._kernel import Density
from ..families._model import CopulaModel
from ..margins._parametric import Parametric


class Climbable:
    """What a search needs of a likelihood."""

    parameters: list[Parameter]
    n: int

    def fused(self) -> _core.BuiltInObjective | None:
        """The likelihood as one compiled function of working coordinates, if C has every part."""
        return None

    def totals(
        self, estimates: Sequence[float], with_information: bool
    ) -> tuple[float, Array, Array | None]:
        """The log-likelihood, its working gradient, and the information if it is asked for."""
        raise NotImplementedError


class Likelihood(Climbable):
    """The likelihood as a function of the free parameters: the copula's, then each margin's.

    ``columns`` holds the data, or its logits if there are no ``margins``. With no ``family``
    there is one margin alone. ``near`` gives each margin's values, to measure estimates from.
    A gap is NaN.
    """

    def __init__(
        self,
        family: CopulaModel | None,
        columns: Array,
        margins: Sequence[Parametric] = (),
        near: Sequence[Sequence[float]] = (),
    ) -> None:
        self.family = family
        self.columns = columns
        self.margins = margins
        self.near = near
        self.n = columns.shape[1]
        self.has_gaps = bool(np.isnan(columns.min()))
        self._scored = family.free_indices if family else ()
        self.parameters: list[Parameter] = (
            [family.parameters[i] for i in self._scored] if family else []
        )
        self._rows: list[slice] = []
        axes: list[int] = []
        for j, (margin, values) in enumerate(zip(margins, near, strict=True)):
            self._rows.append(slice(len(axes), len(axes) + len(margin.free_indices)))
            axes += [j] * len(margin.free_indices)
            self.parameters += margin.free_parameters(values)
        self._axes = np.array(axes, dtype=np.intc)

    def on(self, columns: Array) -> Likelihood:
        return Likelihood(self.family, columns, self.margins, self.near)

    def fused(self) -> _core.BuiltInObjective | None:
        family = self.family
        are_compiled = all(margin.is_plain_normal for margin in self.margins)
        if not (family and family.is_compiled and are_compiled) or self.has_gaps:
            return None
        specification = family.core_specification(family.parameter_values, self._scored)
        return _core.BuiltInObjective(self.parameters, specification, self.columns)

    def margin_values(self, estimates: Sequence[float]) -> list[list[float]]:
        of_margins = estimates[len(self._scored) :]
        return [
            m.with_estimates(of_margins[rows])
            for m, rows in zip(self.margins, self._rows, strict=True)
        ]

    def _model(self, estimates: Sequence[float]) -> tuple[Density | None, list[list[float]]]:
        copula = self.family and self.family.with_estimates(estimates)
        kernel = density_for(copula, self.has_gaps, self._scored) if copula else None
        return kernel, self.margin_values(estimates)

    def _blocks(
        self, kernel: Density | None, values: Sequence[Sequence[float]]
    ) -> Iterator[tuple[slice, float, Array, Array]]:
        """For each block: its slice, the margins' log-likelihood, the logits, log c and scores."""
        for part in blocks(self.n):
            x = self.columns[:, part]
            logit = np.ascontiguousarray(x)
            loglik = 0.0
            terms = None
            if self.margins:
                logit = np.empty(x.shape)
                terms = np.empty((2, self._axes.size, x.shape[1]))
                for j, rows in enumerate(self._rows):
                    margin = self.margins[j]
                    fill = margin.fill_terms_around_gaps if self.has_gaps else margin.fill_terms
                    loglik += fill(x[j], values[j], logit[j], terms[0, rows], terms[1, rows])
            if kernel:
                yield part, loglik, logit, kernel.evaluate(logit, self._axes, terms)
            else:
                assert terms is not None
                yield part, loglik, logit, np.concatenate([np.zeros_like(x[:1]), terms[1]])

    def logits(self, estimates: Sequence[float]) -> Array:
        if not self.margins:
            return self.columns
        return np.concatenate(
            [block[2] for block in self._blocks(None, self.margin_values(estimates))], axis=1
        )

    def working_units(self, estimates: Sequence[float]) -> list[float]:
        """What turns each score into a derivative in its working coordinate."""
        units = [1.0] * len(self._scored)
        for margin, values in zip(self.margins, self.margin_values(estimates), strict=True):
            units += margin.score_units(values)
        return [
            p.link.slope(v) / unit
            for p, v, unit in zip(self.parameters, estimates, units, strict=True)
        ]

    def totals(
        self, estimates: Sequence[float], with_information: bool
    ) -> tuple[float, Array, Array | None]:
        """The log-likelihood, its gradient and the scores' cross-products, in one pass."""
        total = 0.0
        sums = None
        products = None
        for _, loglik, _, rows in self._blocks(*self._model(estimates)):
            total += loglik
            sums = rows.sum(axis=1) if sums is None else sums + rows.sum(axis=1)
            if with_information:
                products = rows[1:] @ rows[1:].T + (0 if products is None else products)
        assert sums is not None
        units = np.array(self.working_units(estimates))
        information = None if products is None else products * units * units[:, None]
        return total + float(sums[0]), sums[1:] * units, information

    def by_row(self, estimates: Sequence[float]) -> tuple[Array, Array]:
        """The logits (d, n), and log c with the scores beneath it (1 + k, n)."""
        return self.rows_under(*self._model(estimates))

    def rows_under(
        self, kernel: Density | None, margin_values: Sequence[Sequence[float]]
    ) -> tuple[Array, Array]:
        """What ``by_row`` gives, for a caller that has the kernel at hand."""
        parts = self._blocks(kernel, margin_values)
        if self.n <= BLOCK_ROWS:
            return next(parts)[2:]
        logits = np.empty(self.columns.shape)
        values = np.empty((1 + len(self.parameters), self.n))
        for part, _, logit, rows in parts:
            logits[:, part] = logit
            values[:, part] = rows
        return logits, values

    def with_working_scores(self, estimates: Sequence[float]) -> tuple[float, Array]:
        """The log-likelihood, and ``working_scores``."""
        parts = list(self._blocks(*self._model(estimates)))
        rows = np.hstack([part[3] for part in parts])
        units = np.array(self.working_units(estimates))[:, None]
        return float(sum(part[1] for part in parts) + rows[0].sum()), rows[1:] * units

    def working_scores(self, estimates: Sequence[float]) -> Array:
        return self.by_row(estimates)[1][1:] * np.array(self.working_units(estimates))[:, None]
