"""Independent tasks, on the caller's executor."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

from refleb.errors import InputError, quoted

T = TypeVar("T")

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
