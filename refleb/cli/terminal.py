"""Messages and progress, on standard error."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import click

from refleb.errors import AccuracyWarning, printable
from refleb.progress import reporting

QUIET_SECONDS = 1.0


def say(kind: str, message: str) -> None:
    label = click.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    click.echo(f"refleb: {label} {printable(message)}", err=True)


@contextmanager
def working() -> Iterator[None]:
    """Show progress on a terminal. If the work succeeds, then print each distinct warning as one line."""
    with warnings.catch_warnings(record=True) as caught, _progress_bar() if sys.stderr.isatty() else nullcontext():
        warnings.simplefilter("always", AccuracyWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say("warning", message)


@contextmanager
def _progress_bar() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("working", total=None)

    def report(description: str, done: int, total: int) -> None:
        # Once a step is complete rich would stop its clock, although more steps follow.
        bar.update(task, description=printable(description), completed=min(done / max(total, 1), 0.99), total=1)

    delay = threading.Timer(QUIET_SECONDS, bar.start)
    delay.start()
    try:
        with reporting(report):
            yield
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()
