"""Reading the input and writing the result."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from refleb.atomic import write_bytes
from refleb.cli.terminal import working
from refleb.errors import InputError
from refleb.plots import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What a shell reports for a program that SIGPIPE has ended.
CLOSED_PIPE = 141


def read_bytes(name: str) -> bytes:
    """The contents of a file, or of standard input for `-`."""
    try:
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {name!r}: {error.strerror}") from None


def write_text(text: str, path: Path | None) -> None:
    """Write UTF-8 to a file, atomically, or to standard output."""
    data = text.encode("utf-8", "backslashreplace")
    try:
        if path is None:
            _write_standard_output(data)
        else:
            write_bytes(path, data)
    except BrokenPipeError:
        raise click.exceptions.Exit(CLOSED_PIPE) from None
    except OSError as error:
        raise InputError(f"cannot write {repr(str(path)) if path else 'the result'}: {error.strerror}") from None


def write_figure(figure: "Figure", path: Path) -> None:
    """Write PNG, SVG or PDF, atomically. Warnings, such as a letter that the font lacks, take one line each."""
    with working():
        figures.save(figure, path)


def _write_standard_output(data: bytes) -> None:
    try:
        rest = memoryview(data)
        while rest:  # An unbuffered stream may take only a part.
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except OSError:
        # Python flushes again as it exits, and would report the same failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise
