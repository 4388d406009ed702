"""A progress line on a terminal, once work has taken long enough to need one."""

from __future__ import annotations

import contextlib
import importlib.util
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

DELAY = 1.0


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


@contextlib.contextmanager
def progress(description: str | None, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes how many more items are done."""
    if description is None or not _is_watched():
        yield lambda count: None
    elif importlib.util.find_spec("tqdm"):
        from tqdm import tqdm

        with tqdm(total=total, desc=description, delay=DELAY, leave=False) as bar:
            yield bar.update
    else:
        done = 0
        line = ""
        due = time.monotonic() + DELAY

        def advance(count: int) -> None:
            nonlocal done, line, due
            done += count
            if time.monotonic() >= due:
                line = f"{description}: {done}/{total}"
                due = time.monotonic() + 0.1
                print("\r" + line, end="", file=sys.stderr, flush=True)

        try:
            yield advance
        finally:
            print(
                "\r" + " " * len(line) + "\r" if line else "", end="", file=sys.stderr, flush=True
            )


def counted(items: Sequence[Item], description: str) -> Iterator[Item]:
    with progress(description, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
