"""Sizes past which input is refused at once. All are well above real use."""

import operator
from typing import Any

from refleb.errors import InputError, quoted

MAX_N = 2_000
MAX_DIGITS = 100_000
MAX_NUMBER_LENGTH = 200_000
MAX_EXPONENT = 100_000
MAX_TABLE_CELLS = 4_000_000
MAX_UNPACKED_BYTES = 2**29
MAX_EXPRESSION_LENGTH = 10_000
MAX_EXPRESSION_DEPTH = 60
MAX_EXPRESSION_SIZE = 5_000
MAX_DEGREE = 10_000


def whole_number(value: Any, what: str, most: int, least: int = 1) -> int:
    """Check an integer argument against its range."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not least <= number <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {quoted(value)}")
    return number
