"""The picture that ``--plot`` saves."""

from __future__ import annotations

import argparse
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import plots  # isort: skip
from matplotlib.figure import Figure

from .._api.changepoint import ChangePoint
from .._api.compare import Comparison
from .._api.pairwise import Pairwise
from .._api.vine_result import VineResult
from .._api.vuong import Vuong
from .._pictures.style import can_draw, use_a_font_for
from ..result import GofResult
from ..shape import ShapeResult, TailResult
from . import _use
from ._terminal import tell


def check_can_write(path: Path, flag: str) -> None:
    if path.is_dir():
        raise ValueError(f"{flag}: {str(path)!r} is a folder; name a file in it")
    if not path.parent.is_dir():
        raise ValueError(f"{flag}: the folder {str(path.parent)!r} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{flag}: {str(path)!r} may not be written; choose another place")


def _check_target(path: Path) -> None:
    check_can_write(path, "--plot")
    kind = path.suffix[1:].lower()
    trial = Figure(figsize=(1, 1))
    if kind not in trial.canvas.get_supported_filetypes():
        raise ValueError(f"--plot needs a name that ends in .png, .pdf or .svg, not {str(path)!r}")
    trial.suptitle("trial")
    try:
        trial.savefig(io.BytesIO(), format=kind)
    except (RuntimeError, OSError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(
            f"--plot cannot write .{kind} here ({cause}); use .png, .pdf or .svg"
        ) from None


def painter(options: argparse.Namespace) -> Callable[[Any, Any, dict[str, Any]], None]:
    """Check at once that the picture can be saved, so that no long run is wasted."""
    path = Path(options.plot)
    _check_target(path)

    def paint(result: Any, data: Any, about_the_data: dict[str, Any]) -> None:
        figure = Figure(layout="constrained")
        tested = result.recommended if isinstance(result, Comparison) else result
        fit: Any = getattr(tested, "fit", tested)
        names = fit.columns
        use_a_font_for("".join(names))
        if not all(map(can_draw, names)):
            tell(
                "note",
                "no installed font has all of the columns' names, so the picture numbers those "
                "columns",
            )
        if (asked := _use.question(options)) in ("return_period", "contour", "design_event"):
            figure.set_size_inches(7.2, 5.0)
            settings = _use.of_a_period(options, fit)
            if options.return_period:
                event = _use.levels(options, fit)
                settings |= {"event": event, "pair": list(event)}
            else:
                settings["periods"] = [getattr(options, asked)]
            plots.return_periods(fit, **settings, ax=figure.subplots())
        elif isinstance(result, GofResult) and result.fit.thresholds:
            figure.set_size_inches(plots.TAIL_SIZE)
            tail = [threshold["tail"] for threshold in result.fit.thresholds.values()]
            plots.thresholds(data, result.fit.family, tail=tail, figure=figure, **about_the_data)
        elif isinstance(result, TailResult):
            figure.set_size_inches(plots.TAIL_SIZE)
            plots.tail_dependence(result, figure=figure)
        elif isinstance(result, ShapeResult):
            figure.set_size_inches(5.8, 4.6)
            plots.shape(result, figure.subplots())
        elif isinstance(result, Vuong):
            figure.set_size_inches(6.0, 2.2)
            plots.vuong(result, figure.subplots())
        elif isinstance(result, ChangePoint):
            figure.set_size_inches(7.5, 4.2)
            plots.changepoint(result, figure.subplots())
        elif isinstance(result, VineResult):
            figure.set_size_inches(plots.VINE_SIZE)
            plots.vine(result, figure)
        elif isinstance(result, Pairwise):
            side = min(0.6 * len(names), 8)
            figure.set_size_inches(2.8 + side, 1.8 + side)
            plots.pairwise(result, figure.subplots())
        elif isinstance(result, Comparison):
            figure.set_size_inches(plots.COMPARISON_SIZE)
            plots.comparison_page(result, figure)
        else:
            figure.set_size_inches(plots.SUMMARY_SIZE)
            plots.summary(result, figure)
        figure.savefig(path, dpi=110)

    return paint
