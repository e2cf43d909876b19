"""Text with a row on each line. The delimiter is the one that best explains the first lines."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from refleb.errors import InputError
from refleb.exact.column import Column
from refleb.limits import MAX_NUMBER_LENGTH
from refleb.tables.layout import SAMPLE_ROWS, Layout, Row, trimmed
from refleb.tables.options import SPACES, Options
from refleb.tables.plain import read_plain
from refleb.tables.raw import RawColumn, is_missing
from refleb.tables.spellings import standard

_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # Of equally good ones, the first is least likely to be part of a cell.
_SAMPLE_CHARACTERS = 200_000
_MOST_SAMPLE_LINES = 20_000
_MARKED = re.compile(r"[ \t]*(?:[#%]+|//|```)")
_COMMENT = re.compile(r"[ \t]*(?:(?:[#%]+|//)(?:\s|$)|```)")
_RULE = re.compile(r"[-=+|: \t]*(?:---|===)[-=+|: \t]*\s*")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t\r\n])|([^ \t\r\n]+)')


class DelimitedText:
    def __init__(self, data: bytes, names: Sequence[str], options: Options) -> None:
        self._data = data  # UTF-8
        sample = list(self._sample(options.header_line or 0))
        if not sample:
            raise InputError("the table is empty; it needs a line for each sample")
        delimiters = [options.delimiter] if options.delimiter else _DELIMITERS
        with _long_cells():
            layouts = {each: Layout(_rows(sample, each), names, options.header_line) for each in delimiters}
        usable = {delimiter: layout for delimiter, layout in layouts.items() if layout.rows}
        if not usable:
            raise InputError("the table has separators but no cells; it needs a line for each sample")
        self.delimiter = max(usable, key=lambda delimiter: usable[delimiter].merit())
        if not options.delimiter and _may_be_one_column(usable[self.delimiter], sample, options.decimal):
            if options.decimal != ",":
                raise InputError(
                    "each line may be one number, or several; give --delimiter comma or --delimiter space for several, "
                    "and --decimal comma or --delimiter tab for one"
                )
            self.delimiter = "\t"
        self.layout = usable[self.delimiter]

    def _lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(io.TextIOWrapper(io.BytesIO(self._data), "utf-8", newline=""), 1)

    def _sample(self, header_line: int) -> Iterator[tuple[int, str]]:
        rows = characters = 0
        for number, line in islice(self._lines(), header_line + _MOST_SAMPLE_LINES):
            if line.strip() and not _RULE.fullmatch(line):
                yield number, line.rstrip("\r\n")
                counts = number > header_line and not _MARKED.match(line)
                rows, characters = rows + counts, characters + len(line) * counts
                if rows >= SAMPLE_ROWS or (rows >= 8 and characters > _SAMPLE_CHARACTERS):
                    return

    def plain_columns(self) -> list[Column] | None:
        """By the quick route, if nothing in the rows needs more than it does."""
        positions, first_line = self.layout.positions(), self.layout.first_line
        start = sum(len(line.encode()) for _, line in islice(self._lines(), first_line - 1))
        odd = [b"#", b"%", b"//", b"`"] + [b"\t", b"  ", b"\n ", b" \n", b" \r"] * (self.delimiter == SPACES)
        if not self.delimiter.isascii() or any(
            self._data.find(each, start - (len(each) > 1 and start > 0)) >= 0 for each in odd
        ):
            return None
        if self._data.find(b"/", start) >= 0 and re.search(rb"/(?: *0[0-9]|(?<=0[0-9]/))", self._data):
            return None  # Part of a date, perhaps.
        last = self._data[-1000:].rstrip().splitlines()[-1:]
        if last and b"total" in last[0].lower():
            return None
        return read_plain(self._data, start, self.delimiter, len(self.layout.columns), positions)

    def raw_columns(self) -> list[RawColumn]:
        with _long_cells():
            return self.layout.collect(self._records())

    def _records(self) -> Iterator[Row]:
        """A quoted cell may span lines, so a comment is looked for only where a record starts."""
        start: list[int] = []
        marked = unmarked = 0

        def lines() -> Iterator[str]:
            nonlocal marked, unmarked
            for number, line in islice(self._lines(), self.layout.first_line - 1, None):
                if not start:
                    if _is_comment(line, self.delimiter, len(self.layout.columns)) or (
                        not unmarked and _RULE.fullmatch(line)
                    ):
                        continue
                    is_marked = _MARKED.match(line) and not is_missing(_split(line, self.delimiter)[0])
                    marked, unmarked = (
                        marked or (number if is_marked else 0),
                        unmarked + (not is_marked and bool(line.strip())),
                    )
                    start.append(number)
                yield _tightened(line, self.delimiter)

        reader = (
            map(_words, lines())
            if self.delimiter == SPACES
            else csv.reader(lines(), delimiter=self.delimiter, strict=True, skipinitialspace=True)
        )
        try:
            for cells in reader:
                yield Row(start.pop(), cells)
        except csv.Error as error:
            too_long = f"a number may have {MAX_NUMBER_LENGTH:,} characters, so round it, or " * ("limit" in str(error))
            raise InputError(
                f"line {start[0]} is not valid CSV ({error}); {too_long}check its quotation marks"
            ) from None
        if marked and unmarked:
            raise InputError(
                f"line {marked} may be a comment or a sample; put a space after its mark, or quote its first cell"
            )


def _rows(sample: list[tuple[int, str]], delimiter: str) -> list[Row]:
    """A comment may be a header, with a delimiter of its own, as numpy.savetxt writes it."""
    rows = []
    for number, line in sample:
        cells = _split(line, delimiter)
        if (mark := _MARKED.match(line)) and not is_missing(cells[0]):
            others = (each for each in _DELIMITERS if each != delimiter)
            rows += [Row(number, _split(line[mark.end() :], each), comment=True) for each in (*others, delimiter)]
        if not _COMMENT.match(line) or (mark and line[mark.end() :].startswith(delimiter) and delimiter != SPACES):
            rows.append(Row(number, cells))
    return [row for row in rows if trimmed(row.cells)]


def _is_comment(line: str, delimiter: str, width: int) -> bool:
    return bool(_MARKED.match(line)) and (
        bool(_COMMENT.match(line)) or (len(cells := _split(line, delimiter)) != width and not is_missing(cells[0]))
    )


def _split(line: str, delimiter: str) -> list[str]:
    """One line alone, whatever its quotes."""
    try:
        cells = (
            _words(line)
            if delimiter == SPACES
            else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        )
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells] or [""]


def _words(line: str) -> list[str]:
    return [bare or inside.replace('""', '"') for inside, bare in _WORD.findall(line)]


def _tightened(line: str, delimiter: str) -> str:
    """A strict reader would refuse spaces after a closing quote."""
    return (
        re.sub(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)', '"', line) if '" ' in line and delimiter != SPACES else line
    )


def _may_be_one_column(layout: Layout, sample: list[tuple[int, str]], decimal: str | None) -> bool:
    """1,5 and 1 500 are such lines. A header, or asking for a second column, would settle it."""
    if set(layout.names) != {"1"} or layout.header:
        return False
    lines = [line.strip() for number, line in sample if number >= layout.first_line and not _MARKED.match(line)]
    split = any(
        len(trimmed(row.cells)) > 1 and row.line >= layout.first_line and not row.comment for row in layout.rows
    )
    return split and any(all(standard(line, mark) for line in lines) for mark in decimal or ".,")


@contextmanager
def _long_cells() -> Iterator[None]:
    before = csv.field_size_limit(max(csv.field_size_limit(), 10 * MAX_NUMBER_LENGTH))
    try:
        yield
    finally:
        csv.field_size_limit(before)
