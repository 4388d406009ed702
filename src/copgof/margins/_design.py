"""The design matrix of a user's regression, at any values of its covariates.

Nothing here keeps the statsmodels model itself, whose pickle opens only where every name in its
formula is known.
"""

from __future__ import annotations

import importlib
import pickle
import re
from collections.abc import Sequence, Set
from types import ModuleType
from typing import Any

import numpy as np

from .._data.covariates import CovariateTable, as_covariate, is_category, on_rows
from .._data.reading import column_names
from .._data.times import as_dates
from .._util.storage import Fields, Stored, kept
from .._util.types import Array


class Design(Stored):
    """The columns of the design are the covariates. ``table`` holds them at the model's own rows.
    ``lost`` names the variables of a formula that could not be evaluated again."""

    _stored = kept("names constants lost")

    def __init__(self, model: Any, lost: Sequence[str] = ()) -> None:
        self.names = list(map(str, model.exog_names))
        self.lost = list(lost)
        columns = dict(zip(self.names, np.asarray(model.exog, float).T, strict=True))
        self.table: CovariateTable = {name: x for name, x in columns.items() if np.ptp(x)}
        self.constants = {name: float(x[0]) for name, x in columns.items() if not np.ptp(x)}

    def matrix(self, covariates: CovariateTable, n: int) -> Array:
        """Shape (n, terms)."""
        constants = {name: np.full(n, value) for name, value in self.constants.items()}
        return np.column_stack([(covariates | constants)[name] for name in self.names])

    def check_can_be_set(self, covariates: Set[str]) -> None:
        columns = set(self.names) - set(self.constants)
        if self.lost and covariates & {*self.lost, *columns} and not covariates >= columns:
            raise ValueError(
                "the formula of a margin's model no longer gives its design, as when it takes a "
                "mean over rows or its frame has changed; compute such terms as columns before you "
                f"fit it, or give at= all of {sorted(columns)}"
            )


def _in_its_own_type(values: np.ndarray, original: Any) -> Any:
    """A covariate as the formula first saw it."""
    pandas = importlib.import_module("pandas")
    column = pandas.Series(values)
    if is_category(values):
        as_given = dict(zip(as_covariate(original), original, strict=True))
        return column.map(as_given).astype(original.dtype)
    if original.dtype.kind == "m":
        return pandas.to_timedelta(column, "D").dt.round("us")
    if original.dtype.kind == "M":
        return pandas.Series(as_dates(values)).dt.tz_localize(original.dt.tz)
    if isinstance(original.dtype, pandas.PeriodDtype):
        return pandas.Series(as_dates(values)).dt.to_period(original.dt.freq)
    is_whole = original.dtype.kind in "iu" and np.array_equal(values, values.round())
    return column.astype(int) if is_whole else column


def _packed(value: Any) -> str | bytes | None:
    """A module's name, or any other object's pickle if it has one."""
    if isinstance(value, ModuleType):
        return value.__name__
    try:
        return pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None


class Formula(Design):
    """The variables of a formula are the covariates. ``frame`` holds them as they were given."""

    _stored = kept("table _own_matrix")

    def __init__(self, model: Any, frame: Any) -> None:
        super().__init__(model)
        self._frame = frame
        dropped = getattr(model.data, "missing_row_idx", [])
        used = frame.drop(index=dropped) if len(frame) > model.endog.size else frame
        self.table = {str(name): as_covariate(used[name]) for name in used}
        self._own_matrix = np.array(model.exog, float)
        self._right_side = _right_side(model)
        self._recipe = getattr(model.data, "model_spec", None) or model.data.design_info

    def _evaluated(self, covariates: CovariateTable, n: int) -> Array:
        columns = {
            name: _in_its_own_type(covariates[str(name)], self._frame[name]) for name in self._frame
        }
        frame = importlib.import_module("pandas").DataFrame(columns, range(n))
        if hasattr(self._recipe, "get_model_matrix"):
            return np.asarray(self._recipe.get_model_matrix(frame))
        return np.asarray(importlib.import_module("patsy").dmatrix(self._recipe, frame))

    def gives_its_own_design(self) -> bool:
        """Whether it does so on all the model's rows, and on single ones."""
        n = len(self._own_matrix)
        tolerance = 1e-9 * np.abs(self._own_matrix).max(axis=0)
        for rows in (np.arange(n), [0], [n // 2], [n - 1]):
            try:
                again = self._evaluated(on_rows(self.table, rows), len(rows))
            except Exception:  # a formula can call anything
                return False
            expected = self._own_matrix[rows]
            if again.shape != expected.shape or not np.all(np.abs(again - expected) <= tolerance):
                return False
        return all(values.size == n for values in self.table.values())

    def matrix(self, covariates: CovariateTable, n: int) -> Array:
        if self._recipe is not None:
            return self._evaluated(covariates, n)
        rows = {row: at for at, row in enumerate(zip(*self.table.values(), strict=True))}
        asked = list(zip(*(covariates[name] for name in self.table), strict=True))
        if not all(row in rows for row in asked):
            raise ValueError(
                "the formula of a margin's model calls a function that is not known here, so it "
                "answers only at the data's own rows; define that function in a module, or fit "
                "the model again"
            )
        return self._own_matrix[[rows[row] for row in asked]]

    def _namespace(self) -> dict[str, str | bytes | None]:
        """What the formula takes from the program around it."""
        names = set(re.findall(r"[^\W\d]\w*", self._right_side)) - set(self._frame)
        patsys = vars(importlib.import_module("patsy.builtins"))
        scopes = [info.state["eval_env"].namespace for info in self._recipe.factor_infos.values()]
        used = {name: scope[name] for scope in scopes for name in names if name in scope}
        return {
            name: _packed(value) for name, value in used.items() if value is not patsys.get(name)
        }

    def stored_fields(self) -> Fields:
        if "_packed_recipe" not in vars(self):
            is_patsys = hasattr(self._recipe, "factor_infos")
            source = self._namespace() if is_patsys else self._recipe
            self._packed_recipe = pickle.dumps((self._frame, self._right_side, source))
        return super().stored_fields() | {"recipe": self._packed_recipe}

    def _restore(self, fields: Fields) -> None:
        super()._restore(fields)
        if not isinstance(fields["recipe"], bytes):  # JSON has none, and so can run no formula
            raise TypeError("a formula")
        self._packed_recipe = fields["recipe"]
        self._frame, self._right_side, source = pickle.loads(self._packed_recipe)
        try:
            self._recipe = self._compiled(source) if isinstance(source, dict) else source
        except Exception:  # as above; ``matrix`` then says what is lost
            self._recipe = None
        if self._recipe is not None and not self.gives_its_own_design():
            self._recipe = None

    def _compiled(self, namespace: dict[str, Any]) -> Any:
        patsy = importlib.import_module("patsy")
        scope = {
            name: importlib.import_module(value) if isinstance(value, str) else pickle.loads(value)
            for name, value in namespace.items()
        }
        environment = patsy.EvalEnvironment([scope])
        return patsy.dmatrix(self._right_side, self._frame, environment).design_info


def _right_side(model: Any) -> str:
    return str(model.formula).partition("~")[2]


def _variables(model: Any) -> Any:
    """A copy of the columns that the formula names, in a pandas frame with a plain index."""
    pandas = importlib.import_module("pandas")
    given = model.data.frame
    columns = {}
    for name in column_names(given) or ():
        if re.search(rf"(?<![\w.]){re.escape(str(name))}(?!\w)", _right_side(model)):
            column = given[name]
            is_pandas = isinstance(column, pandas.Series)
            columns[name] = pandas.Series(column.array if is_pandas else np.asarray(column))
    return pandas.DataFrame(columns, copy=True)


def design_of(model: Any, is_trusted: bool = False) -> Design:
    """By its formula, if it has one that still gives its design or that ``is_trusted`` to."""
    if not getattr(model, "formula", None):
        return Design(model)
    formula = Formula(model, _variables(model))
    if is_trusted or formula.gives_its_own_design():
        return formula
    return Design(model, list(formula.table))


def design_from(fields: Fields) -> Design:
    return (Formula if "recipe" in fields else Design).from_fields(fields)
