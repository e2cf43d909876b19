"""Finding a column by its name or its number."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from refleb.errors import InputError, quoted

_LISTED = 30


def is_position(name: str) -> bool:
    return re.fullmatch(r"[0-9]{1,9}", name) is not None


def matches(name: str, header: Sequence[str]) -> list[int]:
    """The places of a name: as it is spelt, or else in any letter case, with spaces, _ and - alike."""
    if name in header:
        return [index for index, each in enumerate(header) if each == name]
    return [index for index, each in enumerate(header) if each and _folded(each) == _folded(name)]


def position(name: str, header: Sequence[str]) -> int:
    """A name comes before a number. Columns without a name are empty strings in the header."""
    found = matches(name, header)
    if len(found) > 1:
        numbers = " or ".join(str(index + 1) for index in found[:_LISTED])
        raise InputError(f"{len(found)} columns are named {quoted(name)}; choose by number: {numbers}")
    if found or (is_position(name) and 1 <= int(name) <= len(header)):
        return found[0] if found else int(name) - 1
    if not any(header):
        raise InputError(
            f"no column is named {quoted(name)}: the table has no header; give a number from 1 to {len(header)}"
        )
    close = difflib.get_close_matches(name[:100], [each[:100] for each in header[:1000]], 1)
    more = f" and {len(header) - _LISTED} more" if len(header) > _LISTED else ""
    raise InputError(
        f"no column is named {quoted(name)}; {f'did you mean {quoted(close[0])}? The' if close else 'the'} columns are "
        f"{', '.join(map(quoted, header[:_LISTED]))}{more}"
    )


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFC", name).casefold()).strip()
