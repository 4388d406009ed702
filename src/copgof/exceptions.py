"""The package's own errors and warnings."""

from __future__ import annotations

import sys
import warnings
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent)


class FitError(ValueError):
    """The model could not be fitted to the data."""


class CopgofWarning(UserWarning):
    """The base of every warning that copgof gives."""


class AccuracyWarning(CopgofWarning):
    """A numerical result did not reach its stated accuracy."""


class AssumptionWarning(CopgofWarning):
    """The theory behind a p-value does not cover this case."""


class DataWarning(CopgofWarning):
    """The data has ties, or values at the end of a margin's support."""


class ReplicateWarning(CopgofWarning):
    """Some replicates of a bootstrap or a study failed."""


def warn(message: Warning) -> None:
    """Give a warning that points at the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
