"""Messages for a terminal, whatever its encoding."""

from __future__ import annotations

import io
import re
import sys

from .._report.text import SPELLED_OUT, printable

_AS_FLAGS = {
    'margins="ranks"': "--margins ranks",
    'margins="norm"': "--margins norm",
    'statistic="omnibus"': "--statistic omnibus",
    'statistic="directed"': "--statistic directed",
    'statistic="sn"': "--statistic sn",
    'method="multiplier"': "--method multiplier",
    'method="bootstrap"': "--method bootstrap",
    'method="auto" or "bootstrap"': "--method auto or bootstrap",
    'estimator="auto"': "--estimator auto",
    "copgof.Interval": "--interval",
    'estimator="itau"': "--estimator itau",
    'estimator="ifm"': "--estimator ifm",
    'serial="garch"': "--serial garch",
    'serial="stationary"': "--serial stationary",
    'serial="{option}"': "--serial {option}",
    'nan_policy="omit"': "--omit-missing",
    "covariates=time": "--trend",
    "varying=True": "--varying",
    "clusters=": "--clusters",
    "serial=": "--serial",
    "at=": "--at",
    "per_year": "--per-year",
    "tail=": "--tail",
    "pair=": "--columns",
    "Test returns": "Test --returns",
    "compare()": "leaving out --copula",
    "pairwise()": "--pairwise",
    "against=": "--against",
    "n_resamples": "--resamples",
    "rotation=90 or 270": "the family's name with -90 or -270",
    "rotation=0 or 180": "the family's name alone, or with -180",
}
# A message holds the user's own text between single quotation marks.
_ADVICE_OR_QUOTED = re.compile("|".join([r"(?<!\w)'[^']*'", *map(re.escape, _AS_FLAGS)]))


def with_flags(text: str) -> str:
    """Advice written for Python, reworded for the command line."""
    return _ADVICE_OR_QUOTED.sub(lambda match: _AS_FLAGS.get(match[0], match[0]), text)


def tell(kind: str, message: object) -> None:
    text = str(message) if kind == "note" else with_flags(str(message))
    print(f"copgof: {kind}: {printable(text)}", file=sys.stderr)


def set_up_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLED_OUT)
