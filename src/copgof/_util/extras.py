"""Libraries that only some features need."""

from __future__ import annotations

import importlib
from typing import Any


def needed(module: str, extra: str, purpose: str) -> Any:
    """The module, or an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        raise ImportError(
            f'{purpose} needs {library}, from the "{extra}" extra; run: pip install {library}'
        ) from None
