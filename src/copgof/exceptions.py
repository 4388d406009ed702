"""The package's own errors and warnings."""

from __future__ import annotations

import contextlib
import inspect
import threading
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import Any

_PACKAGE = str(Path(__file__).parent)
#: Two threads inside catch_warnings at once would leave its filter in place for good.
FILTERS_IN_USE = threading.Lock()


class FitError(ValueError):
    """The model could not be fitted to the data."""


class CopgofWarning(UserWarning):
    """The base of every warning that copgof gives."""

    #: The kind and facts behind the words, if a result keeps them.
    note: Any = None


class AccuracyWarning(CopgofWarning):
    """A numerical result did not reach its stated accuracy."""


class AssumptionWarning(CopgofWarning):
    """The theory behind a p-value does not cover this case."""


class DataWarning(CopgofWarning):
    """The data has ties, or values at the end of a margin's support."""


class ReplicateWarning(CopgofWarning):
    """Some replicates of a bootstrap or a study failed."""


_collected: ContextVar[list[Warning] | None] = ContextVar("collected", default=None)


@contextlib.contextmanager
def collecting() -> Iterator[list[Warning]]:
    """Gather the package's warnings in a list. Unlike a filter, this is safe among threads."""
    collected: list[Warning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def warn(message: Warning) -> None:
    """Give a warning that points at the user's own line."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    level = 1
    frame: FrameType | None = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level = level + 1
        frame = frame.f_back
    warnings.warn(message, stacklevel=level)
