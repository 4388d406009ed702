"""Turns what an earlier release pickled into the fields that today's classes take.

Format version 1 held each object's raw attributes.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

Attributes = dict[str, Any]


def _same(old: Mapping[str, Any], names: str) -> Attributes:
    return {name: old[name] for name in names.split()}


def _notes(messages: list[Any]) -> list[Attributes]:
    return [{"kind": "text", "facts": {"text": str(message)}} for message in messages]


def _copula(old: Attributes) -> Attributes:
    fields = {"values": old["_values"], "dim": old["_dim"], "rotation": old["_rotation"]}
    if "_shared" in old:
        fields["exchangeable"] = old["_shared"]
    if "_logpdf" in old:
        fields |= {name: old[f"_{name}"] for name in ("logpdf", "sampler", "start")}
        fields |= {"name": old["name"], "bounds": {p.name: p.ends for p in old["parameters"]}}
    return fields


def _margin(old: Attributes) -> Attributes:
    params = dict(zip(old["_names"], old["_values"], strict=True))
    return {"distribution": old["distribution"], "params": params}


def _fit(old: Attributes) -> Attributes:
    data = vars(old["_data"])
    on_ranks = not old["_margins"]
    model = {
        "family": old["family"].internal.stored_fields(),
        "copula": old["copula"].internal.stored_fields(),
        "margins": [margin.internal.stored_fields() for margin in old["_margins"]]
        or [{}] * data["dim"],
        "margin_values": [()] * data["dim"] if on_ranks else old["_margin_values"],
    }
    names = data["names"] if data["named"] else None
    return {
        **_same(old, "estimator picked"),
        "sample": {**_same(data, "columns rows n_omitted"), "names": names},
        "model": model,
        "loglik": old["_loglik"],
        "covariance": old.get("covariance"),
        "notes": _notes(old["_warnings"]),
    }


def _process(old: Attributes) -> Attributes:
    figures = _same(old, "delta grid values ks cvm error nodes condition rank n_scores")
    return {**figures, "fit": old["fit"].stored_fields(), "notes": _notes(old["_warnings"])}


def _diagnostics(old: Attributes) -> Attributes:
    serial = old["serial_dependence"]
    return {
        **_same(old, "at_boundary notes"),
        "margins": [check._asdict() for check in old["margins"]],
        "influential_rows": [row._asdict() for row in old["influential_rows"]],
        "serial_dependence": serial and serial._asdict(),
        "ties": old["ties"]._asdict(),
    }


def _gof_result(old: Attributes) -> Attributes:
    settings = vars(old["_settings"])
    return {
        **_same(old, "statistic_name statistic pvalue method reason n_resamples n_failed"),
        **_same(old, "null_distribution effect_size components departure closest_rival"),
        **_same(settings, "delta grid"),
        "title": re.sub(r": statistic .*", "", old["_test_in_words"]),
        "omnibus_components": old["_omnibus_components"],
        "fit": old["fit"].stored_fields(),
        "process": old["process"].stored_fields() if "process" in old else None,
        "diagnostics": old["diagnostics"].stored_fields(),
        "notes": _notes(old["diagnostics"].notes),
    }


def _comparison(old: Attributes) -> Attributes:
    return {**_same(old, "failures sort"), "results": [r.stored_fields() for r in old["results"]]}


def _pairwise(old: Attributes) -> Attributes:
    results = {pair: result.stored_fields() for pair, result in old["results"].items()}
    return {**_same(old, "columns adjust failures"), "results": results}


def _study(old: Attributes) -> Attributes:
    return _same(old, "description n n_samples pvalues n_failed n_bootstrapped n_warned")


def _smoothness(old: Attributes) -> Attributes:
    variations = {name: variation._asdict() for name, variation in old["variations"].items()}
    return {**_same(old, "delta growth holds"), "variations": variations}


_MIGRATIONS: dict[str, Callable[[Attributes], Attributes]] = {
    "Comparison": _comparison,
    "Copula": _copula,
    "Diagnostics": _diagnostics,
    "EmpiricalProcess": lambda old: {"fit": old["fit"].stored_fields()},
    "Fit": _fit,
    "GofResult": _gof_result,
    "Margin": _margin,
    "Pairwise": _pairwise,
    "Process": _process,
    "Smoothness": _smoothness,
    "Study": _study,
}


def migrate(cls: type, attributes: Attributes) -> Attributes:
    name = next(base.__name__ for base in cls.__mro__ if base.__name__ in _MIGRATIONS)
    return _MIGRATIONS[name](attributes)
