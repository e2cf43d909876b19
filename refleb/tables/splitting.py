"""From one line to its cells."""

import csv
import re

from refleb.tables.options import ALIGNED, SPACES

DATED = "dated"  # As SPACES, but a time belongs to the date before it.
BLANKS = (SPACES, ALIGNED, DATED)
_QUOTED = r'"((?:[^"]|"")*+)"(?![^ \t\r\n])'
_WORD = r"[^ \t\r\n]++"
_DATE_AND_TIME = r"[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{1,4} [0-9]{1,2}:[^ \t\r\n]++(?: [AaPp][Mm]\b)?"
_CELLS = {
    SPACES: re.compile(rf"{_QUOTED}|({_WORD})"),
    ALIGNED: re.compile(rf"{_QUOTED}(?! {_WORD})|({_WORD}(?: {_WORD})*+)"),
    DATED: re.compile(rf"{_QUOTED}|({_DATE_AND_TIME}|{_WORD})"),
}
_REMARK_AFTER_NUMBERS = re.compile(r'([ \t]*+[-+.0-9][^"#]*+)(?<=[ \t])#\s')


def split(line: str, delimiter: str) -> list[str]:
    """One line alone, whatever its quotes."""
    if delimiter in BLANKS:
        cells = words(line, delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells] or [""]


def words(line: str, delimiter: str) -> list[str]:
    if "#" in line and (remark := _REMARK_AFTER_NUMBERS.match(line)):
        line = remark[1]
    return [bare or inside.replace('""', '"') for inside, bare in _CELLS[delimiter].findall(line)]


def word_ends(line: str, delimiter: str) -> list[int]:
    return [match.end() for match in _CELLS[delimiter].finditer(line)]


def tightened(line: str, delimiter: str) -> str:
    """A strict CSV reader would refuse spaces after a closing quote."""
    return re.sub(rf'" ++(?={re.escape(delimiter)}|[\r\n]|$)', '"', line) if '" ' in line else line
