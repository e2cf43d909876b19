"""Independent tasks, on the caller's executor."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, TypeVar

from refleb.errors import InputError, quoted

T = TypeVar("T")
Label = TypeVar("Label")

_MOST_PENDING = 64  # Bounds the memory that tasks and their results hold.


def require_executor(executor: Any) -> Executor | None:
    if executor is None or isinstance(executor, Executor):
        return executor
    raise InputError(
        f"the executor is {quoted(executor)}; give a concurrent.futures.Executor, or client.get_executor() for Dask"
    )


def run_in_order(
    function: Callable[..., T],
    tasks: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    *,
    most_pending: int = _MOST_PENDING,
) -> Iterator[T]:
    """function(*task) for each task: on the executor, or without one, here."""
    if executor is None:
        yield from (function(*task) for task in tasks)
    else:
        pending: deque[Future[T]] = deque()
        try:
            for task in tasks:
                pending.append(executor.submit(function, *task))
                if len(pending) >= most_pending:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def run_as_finished(
    queue: deque[tuple[Label, Callable[[], T]]], executor: Executor | None
) -> Iterator[tuple[Label, T]]:
    """Each task's label and result, as soon as it finishes. The caller may add to the queue meanwhile.

    Only about as many tasks as workers are handed over, so one that is put first in the queue starts next.
    """
    if executor is None:
        while queue:
            label, task = queue.popleft()
            yield label, task()
        return
    workers = getattr(executor, "_max_workers", None) or max(os.cpu_count() or 1, _MOST_PENDING // 2)
    pending: dict[Future[T], Label] = {}
    try:
        while queue or pending:
            while queue and len(pending) < workers:
                label, task = queue.popleft()
                pending[executor.submit(task)] = label
            # A failure comes last, so no result is dropped.
            for future in sorted(wait(pending, return_when=FIRST_COMPLETED).done, key=lambda f: bool(f.exception())):
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()
