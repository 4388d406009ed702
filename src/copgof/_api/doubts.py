"""What makes any prediction of a fit doubtful."""

from __future__ import annotations

import contextlib

from .._data.serial_check import notes_on_rows
from .._fit.margin_checks import failing
from .._gof.procedure import Evidence
from .._model.fit import Fit
from .._report.notes import Note
from .._report.report import LEVEL
from .._report.support import Kind
from ..diagnostics import margin_checks
from ..exceptions import collecting

#: A test that the user did not ask for warns only below this, so that it seldom does so wrongly.
_CLEARLY_REJECTED = 1e-3


def _on_the_family(fit: Fit) -> list[Note]:
    pvalue, clear = fit.tested_pvalue, LEVEL
    if pvalue is None and not fit.fitted.kinds & {Kind.VINE, Kind.MANY}:  # whose tests are slow
        with contextlib.suppress(ValueError), collecting():
            pvalue, clear = Evidence(fit.fitted).omnibus.pvalue, _CLEARLY_REJECTED
    if pvalue is None:
        return [Note("untested model")]
    kind = "rejected model" if pvalue < clear else "doubtful model"
    return [Note(kind, family=fit.fitted.family.label, pvalue=pvalue)] if pvalue < LEVEL else []


def doubts_about(fit: Fit) -> list[Note]:
    on_margins = [check.finding("misleading margin") for check in failing(margin_checks(fit))]
    return on_margins + _on_the_family(fit) + notes_on_rows(fit.sample, fit.fitted.logits)
