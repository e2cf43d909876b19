"""Turns the text of one column into exact numbers."""

import re
import reprlib
from collections.abc import Callable, Sequence
from datetime import date

from refleb.errors import InputError
from refleb.exact.column import Column
from refleb.exact.numbers import to_fraction

_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_EPOCH = date(1970, 1, 1)


def exact_column(name: str, cells: Sequence[str], lines: Sequence[int]) -> Column:
    """Numbers, or day numbers if the first cell is a date. `lines` holds the line of each cell, for messages."""
    dates = _ISO_DATE.fullmatch(cells[0]) is not None
    try:
        return Column.of(list(map(_day_number, cells)) if dates else cells, what=f"column {name!r}")
    except InputError:
        _refuse_first_bad_cell(name, cells, lines, _day_number if dates else _number)
        raise


def _refuse_first_bad_cell(
    name: str, cells: Sequence[str], lines: Sequence[int], read: Callable[[str], object]
) -> None:
    for line, cell in zip(lines, cells, strict=True):
        place = f"line {line}, column {name!r}"
        if not cell:
            raise InputError(f"{place}: the cell is empty; fill it in or remove the row") from None
        try:
            read(cell)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None


def _number(cell: str) -> object:
    return to_fraction(cell, what="the cell")


def _day_number(cell: str) -> int:
    """Days since 1970-01-01."""
    if not _ISO_DATE.fullmatch(cell):
        raise InputError(f"{reprlib.repr(cell)} is not a date, but the column starts with one; write YYYY-MM-DD")
    try:
        return (date.fromisoformat(cell) - _EPOCH).days
    except ValueError:
        raise InputError(f"the calendar has no day {cell}; write YYYY-MM-DD") from None
