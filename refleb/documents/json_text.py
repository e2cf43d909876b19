"""JSON text, read so that no number passes through a float."""

import json
from collections import Counter
from decimal import Decimal, InvalidOperation
from typing import Any

from refleb.errors import InputError

# Python may refuse to read an `int` from text that is longer than this.
_LONGEST_INT = 640


def parse_json(data: bytes | str) -> Any:
    """Parse JSON. A bare number becomes the `int` or `Decimal` that it spells."""
    try:
        return json.loads(
            data, parse_float=_decimal, parse_int=_integer, parse_constant=Decimal, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except UnicodeDecodeError:
        raise InputError("the document is not Unicode text; save it as UTF-8") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a refleb document") from None


def _decimal(text: str) -> Decimal | str:
    # An exponent beyond Decimal's range stays text, so that the reader can refuse it with its path.
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    return number if number.is_finite() else text


def _integer(text: str) -> int | Decimal:
    return int(text) if len(text) <= _LONGEST_INT else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key!r} occurs more than once in one JSON object; keep one")
    return members
