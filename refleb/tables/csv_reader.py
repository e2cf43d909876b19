"""Comma-separated UTF-8 text with a header line."""

import codecs
import csv
import io
import reprlib
from collections.abc import Iterable, Iterator

from refleb.errors import InputError
from refleb.exact.column import Column
from refleb.tables.cells import exact_column
from refleb.tables.plain import read_plain

_LISTED_COLUMNS = 20


def read_columns(data: bytes, names: Iterable[str]) -> dict[str, Column]:
    """The named columns of a table, exactly. The other columns may hold anything."""
    names = list(dict.fromkeys(names))
    return _read_plain(data, names) or _read_general(data, names)


def _read_plain(data: bytes, names: list[str]) -> dict[str, Column] | None:
    start = data.find(b"\n") + 1
    first = data[:start].removeprefix(codecs.BOM_UTF8).rstrip(b"\r\n")
    if not first or b'"' in first or b"\r" in first:
        return None
    if not data.isascii():
        _decode(data)
    header = [cell.strip() for cell in first.decode().split(",")]
    columns = read_plain(data, start, ",", len(header), [_position(name, header) for name in names])
    return None if columns is None else dict(zip(names, columns, strict=True))


def _read_general(data: bytes, names: list[str]) -> dict[str, Column]:
    records = _records(_decode(data))
    header = next(([cell.strip() for cell in row] for _, row in records if row), None)
    if header is None:
        raise InputError("the table is empty; it needs a header line and a line for each sample")
    positions = {name: _position(name, header) for name in names}
    cells: dict[str, list[str]] = {name: [] for name in positions}
    lines: list[int] = []
    first_blank = None
    for line, row in records:
        if not row:
            first_blank = first_blank or line
            continue
        # In a table of one column, a blank line between samples is how a missing value looks.
        if first_blank and len(header) == 1:
            raise InputError(
                f"line {first_blank}, column {header[0]!r}: the cell is empty; fill it in or remove the row"
            )
        if len(row) != len(header):
            raise InputError(f"line {line}: expected {len(header)} cells, as in the header, but found {len(row)}")
        lines.append(line)
        for name, position in positions.items():
            cells[name].append(row[position].strip())
    if not lines:
        raise InputError("the table has a header but no rows; add a line for each sample")
    return {name: exact_column(name, cells.pop(name), lines) for name in positions}


def _decode(data: bytes) -> str:
    try:
        return data.decode("utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        raise InputError(f"line {line} is not UTF-8 text; save the table as CSV in UTF-8") from None


def _records(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line that it starts on. A quoted cell may span lines."""
    reader = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} is not valid CSV ({error}); check its quotation marks") from None


def _position(name: str, header: list[str]) -> int:
    if name not in header:
        listed = ", ".join(map(reprlib.repr, header[:_LISTED_COLUMNS]))
        more = f" and {len(header) - _LISTED_COLUMNS} more" if len(header) > _LISTED_COLUMNS else ""
        raise InputError(f"no column is named {name!r}; the comma-separated header has {listed}{more}")
    if header.count(name) > 1:
        raise InputError(f"{header.count(name)} columns are named {name!r}; give each its own name")
    return header.index(name)
