"""What the tests of a copula and of a vine share: the counts in the corners, and a page to hand
over, which a comparison has too."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from .._report.report import Report, TestResult
from .._util.caching import cached_property
from .._util.storage import Fields, kept
from .corners import Corners, corners_of
from .fit import Fit

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made", bound="WithAPage")
_LONGEST_ARGUMENT = 200


class WithAPage(Report):
    #: The call that made it, as text.
    call: str | None = None
    _stored = kept("call")

    def _tested(self) -> OfAFit:
        """The result of the model that the page is about."""
        raise NotImplementedError

    def _parts_of_a_page(self) -> list[Report]:
        return [self._tested(), self._tested().corners]

    def to_html(
        self, path: str | os.PathLike[str] | None = None, answers: Sequence[Report] = ()
    ) -> str:
        """One page that needs no network: the verdict, the pictures, the data and the call.

        Parameters
        ----------
        path
            A file to write it to.
        answers
            Any that should be on it, such as ``fit.probability`` gives.

        Returns
        -------
        str
            The page.
        """
        from .._pictures import html_page  # which needs matplotlib

        page = html_page.page(self._parts_of_a_page(), self._tested(), answers, self.call)
        if path is not None:
            Path(path).write_text(page, "utf-8")
        return page


class OfAFit(WithAPage, TestResult):
    fit: Fit
    _stored = kept(corners=Corners)

    def _tested(self) -> OfAFit:
        return self

    @cached_property
    def corners(self) -> Corners:
        """How many rows have joint extremes, beside how many the model expects."""
        return corners_of(self.fit.fitted)

    def _clearest_count(self) -> str:
        return f" {self.corners.clearest}" if self.corners.clearest else ""

    def _restore(self, fields: Fields) -> None:
        super()._restore(fields)
        if not fields.get("corners"):  # releases before 0.4 stored none
            vars(self).pop("corners")


def _in_brief(argument: Any) -> str:
    """Data is named by its type alone."""
    is_data = hasattr(argument, "shape") or (hasattr(argument, "__len__") and len(argument) > 100)
    words = "" if is_data or isinstance(argument, Report) else repr(argument)
    return words if 0 < len(words) <= _LONGEST_ARGUMENT else f"<{type(argument).__name__}>"


def recording_the_call(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """For a function whose first argument is the data."""

    @functools.wraps(function)
    def recording(*arguments: Arguments.args, **options: Arguments.kwargs) -> Made:
        result = function(*arguments, **options)
        named = (f"{name}={_in_brief(value)}" for name, value in options.items() if name != "data")
        listed = ", ".join(["data", *map(_in_brief, arguments[1:]), *named])
        result.call = f"copgof.{function.__name__}({listed})"
        return result

    return recording
