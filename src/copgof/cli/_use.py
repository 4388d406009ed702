"""Questions to a fitted model."""

from __future__ import annotations

import argparse
import contextlib
import csv
import io
import json
import math
import re
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.conditions import box_of
from .._data.covariates import is_category
from .._model.fit import Fit
from .._report.report import JSON_VERSION, Report, plain
from .._report.text import printable

_CONDITION = re.compile(r"(.+?)\s*((?:<=|>=|==?|<|>)[^<>=]+)")
#: A spreadsheet would run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@")


OF_ONE_MODEL = ("contour", "simulate")
_QUESTIONS = ("probability", "return_period", "quantile", "sum", "design_event", *OF_ONE_MODEL)
_OF_PERIODS = ("return_period", "contour", "design_event")


def _flags(names: Sequence[str]) -> str:
    *others, last = (f"--{name.replace('_', '-')}" for name in names)
    return f"{', '.join(others)} or {last}" if others else last


def question(options: argparse.Namespace) -> str | None:
    """The name of the one option that asks something of the fit, if any does."""
    asked = [name for name in _QUESTIONS if getattr(options, name) not in (None, [])]
    if len(asked) > 1:
        raise ValueError(f"give one of {_flags(asked)}")
    owners = {
        "given": ("probability", "quantile", "sum", "simulate"),
        "var": ("sum",),
        "tvar": ("sum",),
        "at": _QUESTIONS,
        "low": _OF_PERIODS,
    }
    for name, flags in owners.items():
        if getattr(options, name) and not set(asked) & set(flags):
            raise ValueError(f"--{name} belongs to {_flags(flags)}; pass that too")
    return asked[0] if asked else None


def _in_any_case(text: str, names: Sequence[str]) -> str:
    """The name that this text is, whatever its letter case; or else the text itself."""
    matches = [name for name in names if name.casefold() == text.casefold()]
    return matches[0] if matches and text not in matches else text


def _column(name: str, columns: Sequence[str]) -> str:
    """The column of this name in any letter case, or at this position from 1."""
    if (match := _in_any_case(name, columns)) in columns:
        return match
    if name.isdecimal() and 0 < int(name) <= len(columns):
        return columns[int(name) - 1]
    raise ValueError(f"{name!r} is not among the columns {list(columns)}")


def _conditions(texts: Sequence[str], columns: Sequence[str]) -> dict[str, Any]:
    conditions: dict[str, Any] = {}
    for text in texts:
        parts = _CONDITION.fullmatch(text)
        if not parts:
            raise ValueError(f"{text!r} should be a column and a limit in quotes, as in 'peak>500'")
        name = _column(parts[1], columns)
        condition = parts[2]
        if name in conditions:  # two limits make a range
            one, other = (
                box_of({name: c}, [name], "a condition")[0] for c in (conditions[name], condition)
            )
            low, high = one.within(other)
            condition = math.nextafter(low, math.inf) if math.isfinite(low) else low, high
        conditions[name] = condition
    return conditions


def numbers_by_column(texts: Sequence[str], columns: Sequence[str], flag: str) -> dict[str, float]:
    pairs = [text.rpartition("=")[::2] for text in texts]
    try:
        numbers = [float(number) for _, number in pairs]
    except ValueError:
        raise ValueError(f"{flag} needs a column and a number, as in peak=500") from None
    return dict(zip((_column(name, columns) for name, _ in pairs), numbers, strict=True))


def levels(options: argparse.Namespace, fit: Fit) -> dict[str, float]:
    return numbers_by_column(options.return_period, fit.columns, "--return-period")


def at(options: argparse.Namespace, fit: Fit) -> dict[str, Any] | None:
    table = fit.fitted.data.covariates
    values: dict[str, Any] = {}
    for given, _, value in (text.partition("=") for text in options.at):
        name = _in_any_case(given.strip(), list(table))
        values[name] = value
        if name in table and is_category(table[name]):
            values[name] = _in_any_case(value, np.unique(table[name]).tolist())
        elif name in table:
            with contextlib.suppress(ValueError):  # it may be a date
                values[name] = int(value) if value.isdecimal() else float(value)
    return values or None


def of_a_period(options: argparse.Namespace, fit: Fit) -> dict[str, Any]:
    """The arguments that return periods, contours and design events share."""
    low = [_column(name, fit.columns) for name in options.low]
    tail = {name: "lower" if name in low else "upper" for name in fit.columns} if low else None
    return {
        "kind": options.kind,
        "per_year": options.per_year,
        "tail": tail,
        "at": at(options, fit),
    }


def _of_a_sum(options: argparse.Namespace, fit: Fit, model: Any, given: Any) -> Report:
    weights = numbers_by_column(options.sum, fit.columns, "--sum")

    def total(x: Any) -> Any:
        return sum(weight * x[name] for name, weight in weights.items())

    where = at(options, fit)
    if options.var is not None and options.tvar is not None:
        raise ValueError("give one of --var and --tvar")
    if options.var is not None:
        return model.quantile(total, options.var, given, at=where)
    if options.tvar is not None:
        return model.expected_shortfall(total, options.tvar, given, at=where)
    return model.mean(total, given, at=where)


def answer(options: argparse.Namespace, fit: Fit, model: Any) -> Report | np.ndarray:
    """``model`` answers: that fit, or the comparison that recommends it."""
    asked = question(options)
    given = _conditions(options.given, fit.columns)
    if asked in _OF_PERIODS:
        what = levels(options, fit) if options.return_period else getattr(options, asked)
        return getattr(model, asked)(what, **of_a_period(options, fit))
    if asked == "quantile":
        ((column, q),) = numbers_by_column([options.quantile], fit.columns, "--quantile").items()
        return model.quantile(column, q, given, at=at(options, fit))
    if asked == "sum":
        return _of_a_sum(options, fit, model, given)
    if asked == "simulate":
        return fit.simulate(options.simulate, given, options.seed, at=at(options, fit))
    event = _conditions(options.probability, fit.columns)
    return model.probability(event, given, kind=options.kind, at=at(options, fit))


def print_rows(options: argparse.Namespace, fit: Fit, rows: np.ndarray) -> None:
    if options.json:
        kind = "sample" if options.contour is None else "contour"
        sample = {"kind": kind, "version": JSON_VERSION, "columns": fit.columns, "rows": rows}
        print(json.dumps(plain(sample)), flush=True)
        return
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would write its code page
    writer = csv.writer(sys.stdout, lineterminator="\n")
    names = map(printable, fit.columns)
    writer.writerow(
        f"'{name}" if name.lstrip().startswith(_FORMULA_STARTS) else name for name in names
    )
    writer.writerows(rows.tolist())
    sys.stdout.flush()
