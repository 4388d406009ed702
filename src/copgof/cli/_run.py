"""From the options to printed results."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

from scipy import special

from .. import families, shape
from .._api.changepoint import changepoint
from .._api.compare import Comparison, compare
from .._api.gof import gof
from .._api.pairwise import pairwise
from .._api.vuong import vuong
from .._io.time import log_returns
from .._report.notes import reworded
from .._report.report import LEVEL, Report, probability
from .._util.arguments import name_and_settings
from ..exceptions import collecting
from ..families import Copula
from ..families.gumbel import Gumbel
from ..result import GofResult
from . import _use
from ._parser import SHAPES
from ._terminal import tell, with_flags


def _family(text: str) -> Copula:
    name, fixed = name_and_settings(text, "a family", "t:df=4")
    return families.resolve(name, "--copula").fix(**fixed)


def _demo() -> dict[str, Any]:
    tell("note", "the demo draws 500 rows from a Gumbel copula with θ = 2 and normal margins")
    x, y = special.ndtri(Gumbel(2.0).rvs(500, rng=0)).T
    return {"x": x, "y": y}


def _without_a_family(options: argparse.Namespace, data: Any, other: Any) -> list[Report]:
    """Empty if none of these tests is asked for."""
    asked = {
        "--changepoint": options.changepoint,
        "--shape": options.shape is not None,
        "--equal-to": options.equal_to,
    }
    flags = [flag for flag, is_given in asked.items() if is_given]
    if not flags:
        return []
    if options.copula or options.pairwise or options.vuong or _use.question(options):
        raise ValueError(f"{flags[0]} needs no family; leave out --copula and --pairwise")
    settings = {"serial": options.serial, "nan_policy": _nan_policy(options)}
    if covariates := _covariates(options, data):
        if options.changepoint:
            raise ValueError(f"{flags[0]} takes no covariates; leave out --covariates and --trend")
        settings["covariates"] = covariates
    settings |= {"clusters": data.clusters} if options.clusters and not options.demo else {}
    corner = _corner(options, data)
    if corner and (options.shape != ["tail-dependence"] or len(flags) > 1):
        raise ValueError("--tail and --threshold belong to a family, or to --shape tail-dependence")
    settings |= corner
    results: list[Report] = [changepoint(data, **settings)] if options.changepoint else []
    for name in () if options.shape is None else options.shape or SHAPES:
        results.append(getattr(shape, name.replace("-", "_"))(data, **settings))
    if options.equal_to:
        other = log_returns(other) if options.returns else other
        settings |= {"clusters": (data.clusters, other.clusters)} if "clusters" in settings else {}
        results.append(shape.equality(data, other, **settings))
    return results


def _covariates(options: argparse.Namespace, data: Any) -> list[str] | None:
    if (options.covariates or options.trend) and (options.returns or options.demo):
        raise ValueError("--returns and --demo take no covariates; leave them out")
    return getattr(data, "covariates", None) or None


def _corner(options: argparse.Namespace, data: Any) -> dict[str, Any]:
    corner: dict[str, Any] = {}
    if options.tail:
        corner["tail"] = options.tail if options.tail[1:] else options.tail[0]
    if options.threshold and "=" in options.threshold[0]:
        corner["threshold"] = _use.numbers_by_column(options.threshold, list(data), "--threshold")
    elif options.threshold:
        try:
            quantiles = list(map(float, options.threshold))
        except ValueError:
            raise ValueError("--threshold needs a quantile such as 0.9, or COLUMN=LEVEL") from None
        corner["threshold"] = quantiles if quantiles[1:] else quantiles[0]
    return corner


def _nan_policy(options: argparse.Namespace) -> str:
    if options.omit_missing and options.keep_missing:
        raise ValueError("give one of --omit-missing and --keep-missing")
    return "omit" if options.omit_missing else "keep" if options.keep_missing else "raise"


def _with_families(options: argparse.Namespace, data: Any) -> list[Any]:
    members = [text if text.lower() == "vine" else _family(text) for text in options.copula or []]
    is_family = [isinstance(member, Copula) for member in members]
    if options.pairwise and len(members) != 1:
        raise ValueError("--pairwise needs one family, as in --copula frank")
    shared = _about_the_data(options, data) | _corner(options, data)
    settings: dict[str, Any] = shared | {
        "against": options.against and _family(options.against),
        "varying": options.varying,
        "n_resamples": options.resamples,
        "rng": options.seed,
        **{
            name: getattr(options, name)
            for name in ("statistic", "method", "estimator", "delta", "grid", "workers")
        },
    }
    asked = _use.question(options)
    if (asked and (options.pairwise or options.vuong)) or (
        asked in _use.OF_ONE_MODEL and len(members) != 1
    ):
        raise ValueError("that needs one family to fit, as in --copula gumbel")
    if options.vuong:
        if len(members) != 2 or options.pairwise or not all(is_family):
            raise ValueError("--vuong needs two families, as in --copula gumbel t")
        if options.varying:
            raise ValueError("--vuong compares copulas of one strength; leave out --varying")
        return [vuong(data, members[0], members[1], **shared)]
    if options.pairwise:
        return [pairwise(data, members[0], adjust=options.adjust, **settings)]
    if len(members) == 1:
        return [gof(data, members[0], **settings)]
    table = compare(data, members or None, **settings)
    if options.demo and not options.json:
        return [table, gof(data, "clayton", "norm", statistic="ks")]
    return [table]


def _about_the_data(options: argparse.Namespace, data: Any) -> dict[str, Any]:
    """The arguments that every call with a family takes."""
    return {
        "margins": options.margins[0] if len(options.margins) == 1 else options.margins,
        "nan_policy": _nan_policy(options),
        "covariates": _covariates(options, data),
        "serial": options.serial,
        "clusters": getattr(data, "clusters", None),
    }


def _show(results: list[Report], as_json: bool) -> None:
    with reworded(str if as_json else with_flags):
        if not as_json:
            text = "\n\n".join(map(str, results))
        elif len(results) == 1:
            text = results[0].to_json()
        else:
            text = json.dumps([result.to_dict() for result in results], indent=2, allow_nan=False)
    print(text, flush=True)


def _use_the_fit(options: argparse.Namespace, result: GofResult | Comparison) -> list[Report]:
    """The test's verdict goes with the messages, so that the output is the answer alone."""
    tested = result.recommended if isinstance(result, Comparison) else result
    if tested.pvalue >= LEVEL and not tested.fit.internal.doubts:
        label = tested.fit.family.label
        pvalue = probability(tested.pvalue)
        tell("note", f"the {label} copula is not rejected (p-value {pvalue})")
    answer = _use.answer(
        options, tested.fit, result if isinstance(result, Comparison) else tested.fit
    )
    if isinstance(answer, Report):
        _show([answer], options.json)
        return [answer]
    _use.print_rows(options, tested.fit, answer)
    return []


def _check_the_report(options: argparse.Namespace) -> None:
    """At once, so that no long run is wasted."""
    from ._picture import check_can_write  # needs matplotlib

    others = options.pairwise, options.vuong, options.changepoint, options.equal_to
    if any(others) or options.shape is not None:
        raise ValueError("--report is for the test of one family, or for a comparison")
    check_can_write(Path(options.report), "--report")
    if options.file and Path(options.report).resolve() == Path(options.file).resolve():
        raise ValueError("--report would overwrite the data; give it another name")


def run(options: argparse.Namespace, columns: Any, other: Any = None) -> None:
    """``columns`` is None for the demo, and ``other`` is the file of --equal-to."""
    paint = None
    uses_the_fit = _use.question(options)
    if options.plot:
        from ._picture import painter  # needs matplotlib

        paint = painter(options)
    if options.report:
        _check_the_report(options)
    data = _demo() if columns is None else columns
    with collecting() as warnings:  # a test's text has them among its notes
        data = log_returns(data) if options.returns else data
        results: list[Any] = _without_a_family(options, data, other) or _with_families(
            options, data
        )
        answers = _use_the_fit(options, results[0]) if uses_the_fit else []
        if not uses_the_fit:
            _show(results, options.json)
        if options.report:
            results[0].call = options.command
            with reworded(with_flags):
                results[0].to_html(options.report, answers)
        if paint:
            paint(results[0], data, _about_the_data(options, data))
    for warning in dict.fromkeys(map(str, warnings)) if options.json or uses_the_fit else []:
        tell("warning", warning)
