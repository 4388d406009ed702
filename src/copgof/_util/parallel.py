"""Run a task on each of many items: serially, on local workers or on any executor, with the same
results."""

from __future__ import annotations

import functools
import os
import pickle
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent import futures
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from . import arguments, processes
from .progress import progress
from .types import Seed, Workers

Item = TypeVar("Item")
T = TypeVar("T")

#: Each chunk carries the task, so there are few; but enough to keep every worker busy to the end.
_CHUNKS_A_WORKER = 16
_ASSUMED_WORKERS = 8  # of an executor that is not ours
_RESENDS = 2
_FROM_THE_TASK = "raised_in_a_copgof_task"
#: Set within a task. If the event is set too, the work is no longer wanted.
_enclosing: ContextVar[threading.Event | None] = ContextVar("enclosing", default=None)


def _processors() -> int:
    """The number of processors that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def entropy(rng: Seed) -> tuple[int, ...]:
    """A root from which each task derives its own generator, wherever it runs."""
    try:
        return tuple(np.random.default_rng(rng).integers(2**63, size=2).tolist())
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed or a numpy Generator, not {rng!r}") from None


def generator(root: tuple[int, ...], index: int) -> np.random.Generator:
    return np.random.default_rng([*root, index])


def checked_workers(workers: Any) -> Workers:
    if isinstance(workers, futures.Executor):
        return workers
    if isinstance(workers, bool) or not isinstance(workers, int | np.integer):
        raise TypeError(
            f"workers must be a count or a concurrent.futures.Executor, not {workers!r}"
        )
    return _processors() if workers == -1 else arguments.integer("workers", workers, 1)


def _run_chunk(
    task: Callable[[Item], T], items: Sequence[Item], stop: threading.Event | None = None
) -> list[T]:
    stop = stop or _enclosing.get() or threading.Event()
    token = _enclosing.set(stop)
    results = []
    try:
        for item in items:
            if stop.is_set():
                raise futures.CancelledError
            results.append(task(item))
        return results
    except Exception as error:
        vars(error)[_FROM_THE_TASK] = True
        raise
    finally:
        _enclosing.reset(token)


def _result_of(
    future: futures.Future[list[T]], again: Callable[[], futures.Future[list[T]]]
) -> list[T]:
    """Work that an executor lost is sent again. Dask can lose a result with its worker, and then
    raises whatever its own unpacking of it does."""
    for _ in range(_RESENDS):
        error = future.exception()
        if not isinstance(error, ValueError | TypeError | AttributeError) or _FROM_THE_TASK in vars(
            error
        ):
            return future.result()
        future = again()
    if (error := future.exception()) and _FROM_THE_TASK not in vars(error):
        raise RuntimeError(
            f"the executor lost the same work {1 + _RESENDS} times ({error}); see whether its "
            "workers are dying, as for lack of memory"
        ) from error
    return future.result()


def _gather(
    submit: Callable[[Sequence[Item]], futures.Future[list[T]]],
    items: Sequence[Item],
    lanes: int,
    description: str | None,
    cancels: bool = True,
) -> list[T]:
    size = -(-len(items) // (_CHUNKS_A_WORKER * lanes))
    pending = {}
    done = {}
    try:
        for start in range(0, len(items), size):
            again = functools.partial(submit, items[start : start + size])
            pending[again()] = again
        with progress(description, len(items)) as advance:
            for future in futures.as_completed(pending):
                done[future] = _result_of(future, pending[future])
                advance(len(done[future]))
        return [result for future in pending for result in done[future]]
    finally:
        for future in pending if cancels else []:
            future.cancel()


def _on_threads(
    task: Callable[[Item], T], items: Sequence[Item], lanes: int, shown: str | None
) -> list[T]:
    stop = threading.Event()
    # Libraries that change the warning filters for a while can leave them changed, among threads.
    with warnings.catch_warnings(), futures.ThreadPoolExecutor(lanes) as threads:
        try:
            return _gather(
                lambda part: threads.submit(_run_chunk, task, part, stop), items, lanes, shown
            )
        finally:
            stop.set()


def _run_packed(packed: bytes, items: Sequence[Any]) -> list[Any]:
    return _run_chunk(pickle.loads(packed), items)


def _on_executor(
    task: Callable[[Item], T], items: Sequence[Item], executor: futures.Executor, shown: str | None
) -> list[T]:
    if isinstance(executor, futures.ProcessPoolExecutor):
        try:
            pickle.dumps((task, items[0]))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise TypeError(
                f"the work cannot be sent to this executor ({error}); define your functions at the "
                "top of a module, or give workers as a count"
            ) from None
    # An executor of the user's cannot be stopped, so its chunks are kept short.
    lanes = max(_ASSUMED_WORKERS, len(items) // 1000)
    stop = threading.Event() if isinstance(executor, futures.ThreadPoolExecutor) else None
    try:
        return _gather(
            lambda part: executor.submit(_run_chunk, task, part, stop), items, lanes, shown
        )
    finally:
        if stop:
            stop.set()


def run(
    task: Callable[[Item], T], items: Sequence[Item], workers: Workers, description: str
) -> list[T]:
    """``[task(item) for item in items]``."""
    shown = None if _enclosing.get() else description
    if items and isinstance(workers, futures.Executor):
        return _on_executor(task, items, workers, shown)
    lanes = min(workers, len(items)) if isinstance(workers, int) else 1
    if lanes <= 1:
        results: list[T] = []
        with progress(shown, len(items)) as advance:
            for item in items:
                results += _run_chunk(task, [item])
                advance(1)
        return results
    packed = processes.packed(task, items[0])
    if packed is None:
        return _on_threads(task, items, lanes, shown)
    with processes.pool(lanes) as pool:
        # The pool is killed on an error, and loky trips over work that was cancelled first.
        submit = functools.partial(pool.submit, _run_packed, packed)
        return _gather(submit, items, lanes, shown, cancels=False)
