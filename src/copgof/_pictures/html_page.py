"""One HTML file with all that a reader of a result needs. It has no script, and loads nothing."""

from __future__ import annotations

import base64
import hashlib
import html
import importlib.metadata
import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._fit.fitted import Fitted
from .._predict.prediction import Prediction
from .._report.report import Report, Table, as_html
from .._report.text import printable
from . import answers as of_answers
from . import pages, tables, vine
from .results import VineToDraw
from .style import use_a_font_for

_VERSION = 1
_HEAD = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="copgof-report-version" content="{_VERSION}">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body {{font: 11pt/1.4 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em;
  overflow-wrap: break-word}}
table {{border-collapse: collapse; font-size: 85%; margin: 0.6em 0}}
th, td {{padding: 0.15em 0.5em; border-bottom: 1px solid #ddd; vertical-align: top}}
td[style$=right] {{white-space: nowrap}}
section {{margin: 1.5em 0; border-top: 1px solid #888}}
img {{max-width: 100%}}
tr, img {{break-inside: avoid}}
@media print {{body {{margin: 0; font-size: 9.5pt}}}}
</style>"""


def _picture(about: str, size: tuple[float, float], draw: Callable[[Any], Any]) -> str:
    figure = Figure(size, layout="constrained")
    draw(figure)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=120)
    source = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="{about}" src="data:image/png;base64,{source}">'


def _picture_of(part: Any, tested: Any) -> str:
    if part is tested and isinstance(part, VineToDraw):
        return _picture("The vine's trees", vine.VINE_SIZE, lambda f: vine.vine(part, f))
    if part is tested:
        return _picture(
            "The data and the model", pages.SUMMARY_SIZE, lambda f: pages.summary(part, f)
        )
    if hasattr(part, "recommended"):
        size = 7, 1.4 + 0.3 * len(part)
        return _picture("The ranking", size, lambda f: tables.comparison(part, f.subplots()))
    if isinstance(part, Prediction) and part.by_model and not np.ndim(part.value):
        size = 7, 1.8 + 0.3 * len(part.by_model)
        return _picture(
            "Each model's answer", size, lambda f: of_answers.by_model(part, f.subplots())
        )
    return ""


def _about_the_data(fit: Fitted) -> Iterator[str | Table]:
    sample = fit.sample
    values = "residuals" if sample.serial.are_residuals or fit.data.covariates else "values"
    yield f"{sample.n} rows were used, and {sample.n_omitted} left out. These are their {values}:"
    rows = []
    for j, name in enumerate(fit.columns):
        known = sample.columns[j, ~sample.gaps[j]]
        censored = int(np.less(*sample.ends(j))[~sample.gaps[j]].sum())
        counts = [sample.n - known.size, censored, np.unique(known).size]
        spread = np.quantile(known, [0, 0.5, 1], method="lower").tolist()
        if categories := sample.categories.get(name):
            spread = [str(categories[round(code)]) for code in spread]
        rows.append([name, *counts, *spread])
    yield Table(["column", "gaps", "censored", "distinct", "least", "median", "greatest"], rows)
    yield f"Their SHA-256 is {hashlib.sha256(sample.all_ends.tobytes()).hexdigest()}."


def page(parts: Sequence[Report], tested: Any, answers: Sequence[Report], call: str | None) -> str:
    if isinstance(answers, Report) or not all(isinstance(answer, Report) for answer in answers):
        raise TypeError("answers must be a list of results, such as fit.probability gives")
    fit = tested.fit.fitted
    use_a_font_for("".join(fit.columns))
    sections = [
        part.html_fragment() + _picture_of(part, tested)
        for part in [parts[0], *answers, *parts[1:]]
    ]
    version = importlib.metadata.version("copgof")
    origin = [f"The call: {call or 'not recorded'}", f"This page was written by copgof {version}."]
    about = "".join(map(as_html, [*_about_the_data(fit), *origin]))
    sections.append(f"<p><strong>The data and the call</strong></p>{about}")
    title = html.escape(printable(f"Copula for {', '.join(fit.columns[:10])}"))
    body = "\n".join(f"<section>{section}</section>" for section in sections)
    return f"{_HEAD}\n<title>{title}</title></head>\n<body>\n{body}\n</body></html>\n"
