"""Changes to a table that must not change an answer, for the audit of the answers.

Each gives the new fit and the question to put to it, or None if it does not apply.
"""

from __future__ import annotations

import common  # isort: skip  # noqa: F401

import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from questions import Question, Setting, Table
from situations import Generator

import copgof
from copgof._io.read import Format, read


class Changed(NamedTuple):
    fit: copgof.Fit
    question: Question
    at: dict[str, Any] | None
    #: What a quantile of the changed table is multiplied by, to be one of the first.
    unit: float = 1.0


class Case(NamedTuple):
    of: Setting
    table: Table
    fit: copgof.Fit
    question: Question
    rng: Generator

    @property
    def is_plain(self) -> bool:
        """Whether its columns are arrays, and no regression of the user's holds them too."""
        return self.of.censoring == "none" and self.of.covariates != "models"

    def with_data(self, data: Any, copula: Any = None, **options: Any) -> Changed:
        fit = copgof.fit(data, copula or self.table.copula, **self.table.options | options)
        return Changed(fit, self.question, self.table.at)

    def with_each_column(self, change: Callable[[np.ndarray], np.ndarray]) -> dict[str, Any]:
        return {
            name: copgof.Interval(*map(change, x.parts))
            if isinstance(x, copgof.Interval)
            else change(x)
            for name, x in self.table.columns.items()
        }


def _order_of_columns(case: Case) -> Changed | None:
    if "vine" in case.of.model or case.fit.copula.rotation in (90, 270):
        return None
    margins = case.table.options["margins"]
    columns = dict(reversed(case.table.columns.items()))
    return case.with_data(columns, margins=margins[::-1] if isinstance(margins, list) else margins)


def _order_of_rows(case: Case) -> Changed | None:
    if case.of.serial != "none" or case.of.covariates == "models":
        return None
    order = case.rng.permutation(len(case.table.columns["a"]))
    given = case.table.options.get("covariates")
    covariates = given and {name: z[order] for name, z in given.items()}
    return case.with_data(case.with_each_column(lambda x: x[order]), covariates=covariates)


def _units(case: Case) -> Changed | None:
    if case.of.ties == "counts" or case.of.covariates == "models":
        return None
    factor = 2.0 ** int(case.rng.choice([-20, 20]))
    limits = {name: (sign, factor * level) for name, (sign, level) in case.question.limits.items()}
    changed = case.with_data(case.with_each_column(lambda x: factor * x))
    return changed._replace(question=case.question._replace(limits=limits), unit=1 / factor)


def _signs(case: Case) -> Changed | None:
    of = case.of
    is_ranked = case.is_plain and of.margins == "ranks" and of.model == "its family"
    if not is_ranked or of.covariates == "scale" or case.question.kind.endswith("quantile"):
        return None
    family = type(case.fit.copula)(rotation=(case.fit.copula.rotation + 180) % 360)
    tail = {} if of.tail == "none" else {"tail": "lower" if of.tail == "upper" else "upper"}
    limits = {name: (-sign, -level) for name, (sign, level) in case.question.limits.items()}
    changed = case.with_data(case.with_each_column(np.negative), family, **tail)
    return changed._replace(question=case.question._replace(limits=limits))


def _covariates(case: Case) -> Changed | None:
    """Their order, signs and units."""
    if case.of.covariates in ("none", "categories", "models"):
        return None
    given = case.table.options["covariates"]
    covariates = {"w": -given["w"], "z": 2000 - 1e3 * given["z"]}
    at = case.table.at and {"w": -case.table.at["w"], "z": 2000 - 1e3 * case.table.at["z"]}
    return case.with_data(case.table.columns, covariates=covariates)._replace(at=at)


def _through_a_file(columns: dict[str, np.ndarray]) -> Any:
    text = pd.DataFrame(columns).to_csv(index_label="id")
    return read(text.encode(), list(columns), Format(), omit_missing=True)[0]


_CONTAINERS = {
    "lists": lambda columns: {name: x.tolist() for name, x in columns.items()},
    "NumPy": lambda columns: np.rec.fromarrays(list(columns.values()), names=list(columns)),
    "pandas": pd.DataFrame,
    "polars": lambda columns: pl.DataFrame(columns, nan_to_null=True),
    "Arrow": lambda columns: pa.Table.from_pandas(pd.DataFrame(columns)),
    "a file": _through_a_file,
}


def _container(case: Case) -> Changed | None:
    if not case.is_plain:
        return None
    name = case.rng.choice(list(_CONTAINERS))
    given = case.table.options.get("covariates")
    covariates = given if not given or name == "a file" else _CONTAINERS[name](given)
    return case.with_data(_CONTAINERS[name](case.table.columns), covariates=covariates)


def _narrow_interval(case: Case) -> Changed | None:
    if not case.is_plain:
        return None
    x = case.table.columns["a"]
    lower = x.copy()
    lower[case.rng.integers(x.size)] -= 1e-7
    return case.with_data(case.table.columns | {"a": copgof.Interval(lower, x)})


def _one_blank(case: Case) -> Changed | None:
    x = case.table.columns["a"]
    if not case.is_plain or x.size < 500 or case.of.covariates == "varying":
        return None
    blank = np.where(np.arange(x.size) == case.rng.integers(x.size), np.nan, x)
    return case.with_data(case.table.columns | {"a": blank}, nan_policy="keep")


def _pickled(case: Case) -> Changed:
    return Changed(pickle.loads(pickle.dumps(case.fit)), case.question, case.table.at)


#: Each change, and how far it may move an answer, as a share of the interval's width. A fit is
#: settled to 1e-4 standard errors, but a chance in three columns has only three digits. One row
#: of 500 moves an answer by a twentieth of a standard error on average, and a far one by more.
CHANGES: dict[str, tuple[Callable[[Case], Changed | None], float]] = {
    "order of columns": (_order_of_columns, 0.03),
    "order of rows": (_order_of_rows, 0.03),
    "units": (_units, 0.03),
    "signs": (_signs, 0.03),
    "covariates' order, signs and units": (_covariates, 0.03),
    "container": (_container, 0.03),
    "a narrow interval": (_narrow_interval, 0.03),
    "one blank": (_one_blank, 0.25),
    "pickle": (_pickled, 0.03),
}
