"""From the options to printed results."""

from __future__ import annotations

import argparse
from typing import Any

from scipy import special

from .. import families
from .._api.changepoint import changepoint
from .._api.compare import compare
from .._api.gof import gof
from .._api.pairwise import pairwise
from .._base.notes import reworded
from .._base.report import Report
from ..exceptions import collecting
from ..families import Copula
from ..families.gumbel import Gumbel
from ._terminal import tell, with_flags
from ._time import log_returns


def _family(text: str) -> Copula:
    name, _, settings = text.partition(":")
    try:
        fixed = {
            key.strip(): float(value)
            for key, value in (s.split("=") for s in settings.split(",") if s)
        }
    except ValueError:
        raise ValueError(
            f"{text!r} should be a family with any fixed parameters, as in t:df=4"
        ) from None
    return families.resolve(name, "--copula").fix(**fixed)


def _demo() -> dict[str, Any]:
    tell("note", "the demo draws 500 rows from a Gumbel copula with θ = 2 and normal margins")
    x, y = special.ndtri(Gumbel(2.0).rvs(500, rng=0)).T
    return {"x": x, "y": y}


def _analyse(options: argparse.Namespace, data: Any) -> list[Report]:
    data = log_returns(data) if options.returns else data
    nan_policy = "omit" if options.omit_missing else "raise"
    if options.changepoint:
        if options.copula or options.pairwise:
            raise ValueError("--changepoint needs no family; leave out --copula and --pairwise")
        return [changepoint(data, serial=options.serial, nan_policy=nan_policy)]
    members = [text if text.lower() == "vine" else _family(text) for text in options.copula or []]
    if options.pairwise and len(members) != 1:
        raise ValueError("--pairwise needs one family, as in --copula frank")
    settings = {
        "margins": options.margins[0] if len(options.margins) == 1 else options.margins,
        "against": options.against and _family(options.against),
        "nan_policy": nan_policy,
        "n_resamples": options.resamples,
        "rng": options.seed,
        **{
            name: getattr(options, name)
            for name in ("statistic", "method", "estimator", "delta", "grid", "workers", "serial")
        },
    }
    if options.pairwise:
        return [pairwise(data, members[0], adjust=options.adjust, **settings)]
    if len(members) == 1:
        return [gof(data, members[0], **settings)]
    table = compare(data, members or None, **settings)
    if options.demo and not options.json:
        return [table, gof(data, "clayton", "norm", statistic="ks")]
    return [table]


def run(options: argparse.Namespace, columns: Any) -> None:
    """``columns`` is None for the demo."""
    paint = None
    if options.plot:
        from ._picture import painter  # needs matplotlib

        paint = painter(options.plot)
    with collecting() as warnings:  # the text has them among its notes
        results = _analyse(options, _demo() if columns is None else columns)
        with reworded(str if options.json else with_flags):
            print("\n\n".join(r.to_json() if options.json else str(r) for r in results), flush=True)
        if paint:
            paint(results[0])
    for warning in warnings if options.json else []:
        tell("warning", warning)
