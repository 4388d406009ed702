"""One of SciPy's newer random variables, such as ``Normal(mu=1, sigma=2)``, as a known margin.

They are stored as the expression that makes them, since many of them cannot be pickled.
"""

from __future__ import annotations

import ast
import contextlib
import math
import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy
from scipy import special

from .._util.caching import cached_property
from .._util.scales import LOGIT_LIMIT
from .._util.storage import Fields
from .._util.types import Array
from ._discrete import OnWholeNumbers
from ._parametric import Parametric

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
#: The functions of ``scipy.stats`` that an expression may call.
_MAKERS = (
    *("Binomial", "Logistic", "Mixture", "Normal", "Uniform"),
    *("abs", "exp", "log", "order_statistic", "truncate"),
)
#: An expression is kept only if it gives the same quantiles at these chances.
_PROBES = np.array([0.001, 0.2, 0.5, 0.8, 0.999])


def is_a_random_variable(spec: object) -> bool:
    return all(hasattr(spec, name) for name in ("icdf", "iccdf", "logccdf", "support"))


def _function_named(name: str) -> Any:
    if name == "array":
        return np.array
    if name == "StandardNormal":
        return scipy.stats.Normal
    if name in _MAKERS:
        return getattr(scipy.stats, name)
    older = getattr(scipy.stats, name.lower(), None)
    if isinstance(older, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        return scipy.stats.make_distribution(older)
    raise ValueError(f"{name!r} is not one of SciPy's distributions")


def _value_of(node: ast.expr) -> Any:
    """Evaluate an expression of numbers, lists, arithmetic and SciPy's laws. It runs no other
    code."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id="inf"):
            return math.inf
        case ast.List(elts=entries):
            return list(map(_value_of, entries))
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value_of(operand))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value_of(left), _value_of(right))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
            named = {str(keyword.arg): _value_of(keyword.value) for keyword in keywords}
            return _function_named(name)(*map(_value_of, arguments), **named)
    raise ValueError(f"{ast.unparse(node)!r} is no part of a SciPy distribution")


def variable_from(expression: str) -> Any:
    return _value_of(ast.parse(expression, mode="eval").body)


def _written(variable: Any) -> str:
    with np.printoptions(precision=17, legacy="1.25", threshold=sys.maxsize):
        return " ".join(repr(variable).split())


def _expression_for(variable: Any) -> str | None:
    """An expression that makes the same variable again, if there is one."""
    expression = _written(variable)
    with contextlib.suppress(ValueError, TypeError, SyntaxError, NotImplementedError):
        again = variable_from(expression)
        if np.allclose(again.icdf(_PROBES), variable.icdf(_PROBES), rtol=1e-10, atol=0):
            return expression
    return None


class RandomVariable(Parametric):
    def __init__(self, variable: Any) -> None:
        low, high = variable.support()
        if np.ndim(low) or not low < high:
            raise ValueError(
                f"margins: {_written(variable)} is not one valid distribution; give each of its "
                "parameters one number within its range"
            )
        self.distribution = variable
        self.name = type(variable).__name__.removesuffix("Distribution")
        self.support = float(low), float(high)
        super().__init__()

    def __repr__(self) -> str:
        return f"Margin({_written(self.distribution)})"

    @cached_property
    def _expression(self) -> str | None:
        return _expression_for(self.distribution)

    def _key(self) -> tuple[object, ...]:
        return (self._expression or self.distribution,)

    def stored_fields(self) -> Fields:
        if self._expression:
            return {"expression": self._expression}
        return {"distribution": self.distribution, "params": {}}

    def __reduce__(self) -> tuple[Any, ...]:
        return margin_of_a_variable, (self._expression or self.distribution,)

    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        with np.errstate(all="ignore"):
            logits = self.distribution.logcdf(x) - self.distribution.logccdf(x)
        return np.clip(np.real(logits), -LOGIT_LIMIT, LOGIT_LIMIT)

    def log_density(self, values: Sequence[float], x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self.distribution.logpdf(x), float)

    def quantile_at(self, values: Sequence[float], logit: Array) -> Array:
        """The quantiles, each side from its own tail so that no digits are lost near a chance of
        1."""
        tail = special.expit(-np.abs(logit))
        quantiles = np.empty(logit.shape)
        for side, inverse in (
            (logit <= 0, self.distribution.icdf),
            (logit > 0, self.distribution.iccdf),
        ):
            if side.any():
                quantiles[side] = inverse(tail[side])
        return quantiles

    def frozen(self, values: Sequence[float]) -> Any:
        return self.distribution


class _DiscreteVariable(RandomVariable, OnWholeNumbers):
    def cdf_logits(self, values: Sequence[float], x: Array) -> Array:
        return super().cdf_logits(values, np.floor(x))


def margin_of_a_variable(variable: Any) -> RandomVariable:
    """``variable`` may be its stored expression."""
    if isinstance(variable, str):
        variable = variable_from(variable)
    if isinstance(variable, type):
        raise TypeError(
            f"margins: the parameters of {variable.__name__} cannot be estimated; give them, as in "
            'Normal(mu=0, sigma=1), or name a distribution, such as "norm"'
        )
    is_discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__)
    return _DiscreteVariable(variable) if is_discrete else RandomVariable(variable)
