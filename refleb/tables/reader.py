"""The one way in: any supported file to exact columns."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from refleb.errors import InputError, ReflebError, quoted
from refleb.exact.column import Array, Column
from refleb.tables import arrays, unpacking
from refleb.tables.dates import date_column, looks_like_compact_dates, read_moment
from refleb.tables.delimited import DelimitedText
from refleb.tables.options import Options
from refleb.tables.raw import RawColumn, is_missing
from refleb.tables.spellings import decimal_mark, is_number, number_column


class Table(Mapping[Any, Column]):
    """Exact columns of one length, by the names or numbers that they were asked for by."""

    def __init__(self, columns: Mapping[str, Column], dropped: Sequence[int] = ()) -> None:
        self._columns, self.dropped = dict(columns), tuple(dropped)

    def __getitem__(self, name: str | int) -> Column:
        return self._columns[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<Table: {len(next(iter(self.values())))} rows of {', '.join(map(quoted, self))}>"


def read_table(
    source: Any,
    columns: Iterable[str | int],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    drop_missing: bool = False,
) -> Table:
    """The chosen columns of a path, bytes or an open file. The other columns may hold anything."""
    options = Options(delimiter, decimal, date_order, encoding, header_line, sheet, drop_missing)
    names = list(dict.fromkeys(map(str, [columns] if isinstance(columns, str | int) else columns)))
    if not names:
        raise InputError("no column was asked for; give at least one name or number")
    data = unpacking.gunzipped(_contents(source))
    if data.startswith((b"PK\x03\x04", b"\x93NUMPY")):
        with _binary_file():
            raw, marks = _binary_columns(data, names, options)
        return _understood(names, raw, marks, options, point_by_default=True)
    data = unpacking.as_utf8(data, names, options.encoding)
    if arrays.is_octave(data):
        return _understood(names, arrays.octave_columns(data, names), {"."}, options, point_by_default=True)
    text = DelimitedText(data, names, options)
    # Semicolons come from places where a point may group thousands.
    marks, point_by_default = text.layout.decimal_marks(), text.delimiter != ";"
    if options.decimal == "." or (options.decimal is None and (marks == {"."} or (not marks and point_by_default))):
        quick = text.plain_columns()
        if quick and not any(map(_may_be_dates, quick)):
            return Table(dict(zip(names, quick, strict=True)))
    return _understood(names, text.raw_columns(), marks, options, point_by_default)


def _may_be_dates(column: Column) -> bool:
    return 10**7 <= column[0] < 10**8 and looks_like_compact_dates([str(column[0])])


def _contents(source: Any) -> bytes:
    try:
        data = (
            Path(source).read_bytes()
            if isinstance(source, str | os.PathLike)
            else source.read()
            if hasattr(source, "read")
            else source
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {quoted(source, 200)}: {getattr(error, 'strerror', error)}") from None
    if not isinstance(data, str | bytes | bytearray | memoryview):
        raise InputError(f"the table is {quoted(source)}; give a path, bytes or an open file")
    return data.encode(errors="replace") if isinstance(data, str) else bytes(data)


@contextmanager
def _binary_file() -> Iterator[None]:
    """The libraries answer a damaged file with any kind of exception."""
    try:
        yield
    except ReflebError:
        raise
    except Exception as error:
        raise InputError(
            f"the file is damaged, or is not a plain .xlsx, .npy or .npz ({quoted(str(error), 100)}); save it again, "
            "without Python objects in it"
        ) from None


def _binary_columns(data: bytes, names: list[str], options: Options) -> tuple[list[RawColumn], set[str]]:
    members = unpacking.members(data) if data.startswith(b"PK") else []
    if all(member.endswith(".npy") for member in members):
        return arrays.numpy_columns(data, names), set()
    if "[Content_Types].xml" not in members:
        raise InputError("the zip archive is neither .xlsx nor .npz; unpack it, or save the table as CSV")
    from refleb.tables.workbook import workbook_columns

    return workbook_columns(data, names, options)


def _understood(
    names: list[str], raw: list[RawColumn], marks: set[str], options: Options, point_by_default: bool
) -> Table:
    raw, dropped = _without_missing(raw, options.drop_missing)
    own = [decimal_mark(column.cells) if isinstance(column.cells, list) else None for column in raw]
    marks = marks | set(filter(None, own))
    common = next(iter(marks)) if len(marks) == 1 else None
    columns = (
        _exact(column, options, options.decimal or mark or common, point_by_default and not marks)
        for column, mark in zip(raw, own, strict=True)
    )
    return Table(dict(zip(names, columns, strict=True)), dropped)


def _without_missing(raw: list[RawColumn], drop: bool) -> tuple[list[RawColumn], list[int]]:
    missing = np.array([_missing(column.cells) for column in raw])
    rows: Array = np.asarray(missing.any(axis=0))
    if not rows.any():
        return raw, []
    if not drop:
        index = int(rows.argmax())
        column = raw[int(missing[:, index].argmax())]
        found = f"holds {quoted(str(column.cells[index]))}, a missing value" if str(column.cells[index]) else "is empty"
        raise column.error(
            index, f"the cell {found}; fill it in, or give --drop-missing to drop such rows ({rows.sum():,} in all)"
        )
    if rows.all():
        raise InputError("every row has a missing value in a chosen column, so none is left; choose other columns")
    kept = [
        replace(
            column,
            cells=list(compress(column.cells, ~rows)) if isinstance(column.cells, list) else column.cells[~rows],
            lines=list(compress(column.lines, ~rows)),
        )
        for column in raw
    ]
    return kept, list(compress(raw[0].lines, rows))


def _missing(cells: list[str] | Array) -> Array:
    if isinstance(cells, list):
        return np.fromiter(map(is_missing, cells), bool, len(cells))
    return np.asarray(np.isnan(cells) if cells.dtype.kind in "fMm" else np.zeros(len(cells), bool))


def _exact(column: RawColumn, options: Options, mark: str | None, point_by_default: bool) -> Column:
    cells = column.cells
    if not isinstance(cells, list):
        return Column.of(cells, f"column {quoted(column.name)}")
    if options.date_order != "none":
        compact = len(cells) > 1 and looks_like_compact_dates(cells)
        if compact and options.date_order != "ymd":
            raise column.error(
                0, f"{quoted(cells[0])} and all below it may be dates; give --date-order ymd, or none for numbers"
            )
        if compact or (not is_number(cells[0]) and read_moment(cells[0])):
            return date_column(column, options.date_order)
    return number_column(column, mark, point_by_default)
