"""Calling users' functions, and judging what their results are worth."""

import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from refleb.errors import warn_accuracy
from refleb.exact.column import Column

# A user's function can only learn the precision from mpmath's global context.
_GLOBAL_CONTEXT = threading.RLock()


def call_each(function: Callable[[Any], Any], arguments: Sequence[Any], bits: int) -> list[Any]:
    """The function at each argument, with mpmath's precision set meanwhile."""
    import mpmath

    def as_mpf(value: Any) -> Any:
        return mpmath.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value

    def call(argument: Any) -> Any:
        # mpmath.mpf refuses a Fraction, and NumPy's functions refuse both.
        for convert in (lambda value: value, as_mpf):
            try:
                return function(_converted(argument, convert))
            except TypeError:
                continue
        return function(_converted(argument, float))

    with _GLOBAL_CONTEXT, mpmath.workprec(bits):
        return [call(argument) for argument in arguments]


def guarantee_of(results: Sequence[Any], what: str) -> str:
    """`proved` for exact results, `estimated` for mpf, and `none`, with a warning, for floats that look rounded."""
    floats = (float(result) for result in results if isinstance(result, float | np.floating) and np.isfinite(result))
    if any(Fraction(value) != Fraction(repr(value)) for value in floats):
        warn_accuracy(
            f"{what} returned rounded floats, so about 16 digits at most describe the function itself; "
            "write it with exact numbers or with mpmath's functions"
        )
        return "none"
    return "estimated" if any(hasattr(result, "_mpf_") for result in results) else "proved"


def arguments_of(columns: Sequence[Column], vector: bool, floats: bool) -> list[Any]:
    lists = [column.floats().tolist() if floats else column.fractions() for column in columns]
    return list(zip(*lists, strict=True)) if vector else lists[0]


def _converted(argument: Any, convert: Callable[[Any], Any]) -> Any:
    return tuple(map(convert, argument)) if isinstance(argument, tuple) else convert(argument)
