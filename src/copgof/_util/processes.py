"""Worker processes, by loky.

They are started afresh and not forked, since a fork can hang on a lock that another library's
thread holds. They are kept for the next call, and need no guard in the user's script.
"""

from __future__ import annotations

import atexit
import contextlib
import importlib
import importlib.util
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from types import ModuleType
from typing import Any

_IDLE_SECONDS = 60
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_in_use = threading.Lock()


def packed(task: object, an_item: object) -> bytes | None:
    """The task as a worker process takes it, or None if processes cannot be used."""
    if (
        not importlib.util.find_spec("loky")
        or multiprocessing.current_process().daemon
        or _in_use.locked()
    ):
        return None
    cloudpickle = importlib.import_module("cloudpickle")
    try:
        cloudpickle.dumps(an_item)
        return cloudpickle.dumps(task)
    except Exception:  # a user's function may hold anything, such as a lock or an open file
        return None


def _follow_parent(parent: int) -> None:
    if sys.platform == "win32":  # where an orphan keeps its parent's number
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.3)
    os._exit(1)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent alone answers Ctrl-C
    threading.Thread(target=_follow_parent, args=(parent,), daemon=True).start()


class _Kept:
    """Our own workers, apart from loky's reusable ones, which are the user's. They serve again only
    while they would run the same code as this process."""

    def __init__(self, count: int) -> None:
        self._setting = self._setting_for(count)
        self._specs = self._loaded()
        self.executor = importlib.import_module("loky").ProcessPoolExecutor(
            count,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )

    @staticmethod
    def _setting_for(count: int) -> tuple[object, ...]:
        return count, os.getpid(), os.getcwd(), *sys.path

    @staticmethod
    def _loaded() -> dict[str, object]:
        """A module gets a new spec whenever it is loaded again."""
        modules = sys.modules.copy().items()
        return {
            name: vars(module).get("__spec__")
            for name, module in modules
            if type(module) is ModuleType
        }

    def serves(self, count: int) -> bool:
        now = self._loaded()
        is_stale = any(now.get(name, spec) is not spec for name, spec in self._specs.items())
        self._specs = now
        return not is_stale and self._setting == self._setting_for(count) and self._is_alive()

    def _is_alive(self) -> bool:
        try:
            return bool(self.executor.submit(os.getpid).result())
        except RuntimeError:  # a worker was killed while it was idle
            return False


_kept: list[_Kept] = []
atexit.register(_kept.clear)  # while the modules that loky needs for that are still there


@contextlib.contextmanager
def pool(count: int) -> Iterator[Any]:
    with _in_use:
        if _kept and not _kept[0].serves(count):
            _kept.pop().executor.shutdown(wait=False)
        _kept[:] = _kept or [_Kept(count)]
        try:
            yield _kept[0].executor
        except BaseException:
            _kept.pop().executor.shutdown(kill_workers=True)
            raise
