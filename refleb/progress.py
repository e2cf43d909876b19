"""Long loops say how far they are, to whoever listens."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("refleb_progress", default=None)


@contextmanager
def reporting(listener: Listener) -> Iterator[None]:
    """Call listener(description, done, total) during long work in this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(description: str, done: int, total: int) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(description, done, total)


def track(items: Iterable[T], description: str, total: int) -> Iterator[T]:
    report(description, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        report(description, done, total)


def row_chunks(rows: int, size: int, description: str) -> Iterator[slice]:
    """Consecutive slices that cover the rows, with progress."""
    starts = range(0, rows, size)
    return track((slice(start, start + size) for start in starts), description, len(starts))
