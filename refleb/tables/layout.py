"""Which of a table's first rows is the header, and where the samples start."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from refleb.errors import InputError, quoted
from refleb.tables.dates import read_moment
from refleb.tables.names import is_position, matches, position
from refleb.tables.raw import RawColumn, StoredNumber, is_missing
from refleb.tables.spellings import decimal_mark, is_number

SAMPLE_ROWS = 200
NO_ROWS = "the table has a header but no rows; add a line for each sample"
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False


def is_value(cell: str) -> bool:
    return len(cell) > 1000 or is_number(cell) or read_moment(cell) is not None


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that trailing separators leave."""
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


@dataclass
class Layout:
    """One reading of the first rows that are not blank."""

    rows: Sequence[Row]
    names: Sequence[str]
    header_line: int | None = None

    @cached_property
    def _body(self) -> list[list[str]]:
        """Rows that are surely samples, if there are any: the later half."""
        body = [row.cells for row in self.rows if not row.comment and row.line > (self.header_line or 0)]
        return body[len(body) // 2 :]

    @cached_property
    def width(self) -> int:
        counts = Counter(map(len, self._body))
        return max(counts, key=lambda width: (counts[width], width), default=0)

    @cached_property
    def _values(self) -> list[int]:
        """The columns that hold numbers or dates."""
        columns = zip(*[cells for cells in self._body if len(cells) == self.width][-20:], strict=True)
        return [k for k, cells in enumerate(columns) if sum(is_value(c) * 2 - (not is_missing(c)) for c in cells) > 0]

    def _is_sample(self, row: Row) -> bool:
        cells = [row.cells[k] for k in self._values if k < len(row.cells) and not is_missing(row.cells[k])]
        return not row.comment and len(row.cells) >= self.width - 1 and bool(cells) and all(map(is_value, cells))

    def _fits(self, row: Row) -> bool:
        return len(trimmed(row.cells)) <= self.width and any(
            len(trimmed(cells)) <= len(row.cells) for cells in self._body
        )

    @cached_property
    def _named(self) -> Row | None:
        """The last row above the samples that has every name that was asked for."""
        names, found = [name for name in self.names if not is_position(name)], None
        for row in self.rows if names else ():
            if all(matches(name, row.cells) for name in names):
                found = row if found is None or self._fits(row) or not self._fits(found) else found
            elif found and self._fits(found) and self._is_sample(row):
                break
        return found

    @cached_property
    def header(self) -> Row | None:
        if self.header_line is not None:
            return next((row for row in reversed(self.rows) if row.line == self.header_line), None)
        if self._named and (self._fits(self._named) or not self._named.comment):
            return self._named
        above = [row for row in self.rows if row.line < self._first_sample and self._fits(row)]
        return next((row for row in reversed(above) if len(trimmed(row.cells)) * 2 > self.width), None)

    @cached_property
    def _first_sample(self) -> int:
        """Without a sample, the line after the first row."""
        return next((row.line for row in self.rows if self._is_sample(row)), self.rows[0].line + 1)

    @cached_property
    def first_line(self) -> int:
        """Every row from this line on must be a sample."""
        if self.header_line is not None or self.header:
            return (self.header.line if self.header else self.header_line or 0) + 1
        # A damaged first sample must not pass for a title.
        damaged = (
            row.line
            for row in self.rows
            if not row.comment and len(row.cells) == self.width > 1 and any(map(is_value, row.cells))
        )
        return min(self._first_sample, next(damaged, self._first_sample))

    @property
    def columns(self) -> list[str]:
        return self.header.cells if self.header else [""] * self.width

    def merit(self) -> tuple[float, bool, bool, float]:
        """How well this reading explains the rows."""
        named = self.header is not None and self.header is self._named
        regular = self.width > 1 and sum(len(cells) == self.width for cells in self._body) * 2 > len(self._body)
        filled = max((len(trimmed(cells)) for cells in self._body), default=0)
        below = [row.cells for row in self.rows if named and row.line >= self.first_line and not row.comment]
        least, most = len(trimmed(self.columns)), len(self.columns)
        fits = sum(len(trimmed(cells)) <= most and len(cells) >= least for cells in below) / max(len(below), 1)
        return fits, named and self.width > 1, regular and bool(self._values), len(self._values) / max(filled, 1)

    def positions(self) -> list[int]:
        if self.header_line and self.header is None:
            raise InputError(f"line {self.header_line} is blank, or past the end; give another --header-line")
        found = [position(name, self.columns) for name in self.names]
        if self.header_line is None and not all(matches(name, self.columns) for name in self.names):
            self._require_clear_start()
        return found

    def _require_clear_start(self) -> None:
        """Where columns go by number, only its looks tell a header from a sample."""
        row = self.header or next((row for row in self.rows if row.line >= self.first_line and not row.comment), None)
        if row is None or row.comment or row is self._named:
            return
        if self.header:
            unclear = any(is_value(row.cells[k]) for k in self._values if k < len(row.cells))
        else:  # pandas numbers the columns that have no name.
            numbered = self.width > 2 and row.cells == list(map(str, range(self.width)))
            unclear = numbered and all("." in cell for cell in self._body[-1])
        if unclear:
            raise InputError(
                f"line {row.line} may be a header or a sample; give --header-line {row.line}, or --header-line 0"
            )

    def decimal_marks(self) -> set[str]:
        """What the first rows of each column of numbers show."""
        rows = [
            row.cells
            for row in self.rows
            if row.line >= self.first_line and len(row.cells) == self.width and not row.comment
        ]
        return {mark for k in self._values if (mark := decimal_mark(cells[k] for cells in rows))}

    def collect(self, rows: Iterable[Row], unit: str = "line") -> list[RawColumn]:
        """The chosen columns, from all the rows from `first_line` on, blank ones too."""
        positions, lines = self.positions(), []
        columns: list[list[str]] = [[] for _ in positions]
        row = None
        for row in self._samples(rows, unit):
            lines.append(row.line)
            for cells, index in zip(columns, positions, strict=True):
                cell = row.cells[index] if index < len(row.cells) else ""
                cells.append(cell if isinstance(cell, StoredNumber) else cell.strip())
        if row is None:
            raise InputError(NO_ROWS)
        self.refuse_totals(row, unit)
        return [
            RawColumn(self.columns[k] or name, cells, lines, unit)
            for name, k, cells in zip(self.names, positions, columns, strict=True)
        ]

    def _samples(self, rows: Iterable[Row], unit: str) -> Iterator[Row]:
        most = len(self.columns)
        least = len(trimmed(self.columns)) or min((len(trimmed(cells)) for cells in self._body), default=most)
        blank: list[Row] = []
        started = False
        for row in rows:
            if not any(map(str.strip, row.cells)):
                blank += [row] * (most == 1 and started)  # In one column, that is how a missing value looks.
                continue
            if len(row.cells) != most and (len(row.cells) < least or any(map(str.strip, row.cells[most:]))):
                raise InputError(
                    f"{unit} {row.line}: expected {most} cells, as in the {'header' if self.header else 'rest'}, but "
                    f"found {len(row.cells)}; quote any cell that holds the separator, or give --delimiter"
                )
            yield from blank
            blank, started = [], True
            yield row

    def refuse_totals(self, last: Row, unit: str) -> None:
        for cell in filter(_TOTAL.fullmatch, map(str.strip, last.cells)):
            if not any(
                cell in row.cells for row in self.rows if self.first_line <= row.line and row.cells != last.cells
            ):
                raise InputError(
                    f"{unit} {last.line} is labelled {quoted(cell)}, so it is not a sample; remove or relabel it"
                )
