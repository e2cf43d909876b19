"""Files that hold named arrays: NumPy's .npy and .npz, and Octave's text format."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from refleb.errors import InputError, quoted
from refleb.tables.names import position
from refleb.tables.raw import RawColumn, StoredNumber

_OCTAVE_NUMBERS = re.compile(r"(?:global )?(?:(?:float|bool) )?(?:matrix|scalar)|bool")


def numpy_columns(data: bytes, names: Sequence[str]) -> list[RawColumn]:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    arrays = {"": loaded} if isinstance(loaded, np.ndarray) else {key: loaded[key] for key in loaded.files}
    fields: dict[str, Any] = {}
    for key, array in arrays.items():
        prefix = f"{key}:" * (len(arrays) > 1)
        fields |= {prefix + field: array[field] for field in array.dtype.names} if array.dtype.names else {key: array}
    columns = _chosen(fields, names)
    as_text = [np.char.strip(each.astype(str)).tolist() if each.dtype.kind in "SU" else each for each in columns]
    return [RawColumn(name, cells, range(1, len(cells) + 1), "row") for name, cells in zip(names, as_text, strict=True)]


def is_octave(data: bytes) -> bool:
    return re.search(rb"^# name: .*\s+# type: ", data[:2000], re.MULTILINE) is not None


def octave_columns(data: bytes, names: Sequence[str]) -> list[RawColumn]:
    columns = _chosen(dict(_octave_variables(data.decode().splitlines())), names)
    return [
        RawColumn(name, [StoredNumber(cell) for _, cell in each], [line for line, _ in each])
        for name, each in zip(names, columns, strict=True)
    ]


def _octave_variables(lines: list[str]) -> Iterator[tuple[str, Any]]:
    """Each real matrix, as an array of (line, cell)."""
    starts = [index for index, line in enumerate(lines) if line.startswith("# name: ")]
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        block = list(enumerate(lines[start:stop], start + 1))
        facts = dict(line[2:].strip().partition(": ")[::2] for _, line in block if line.startswith("# "))
        rows = [[(number, cell) for cell in line.split()] for number, line in block if line.strip() and line[0] != "#"]
        kind, name = facts.get("type", ""), facts.get("name", "")
        if "struct" in kind or "cell" in kind:
            raise InputError(f"line {start + 1}: {quoted(name)} is a struct or a cell array; save plain vectors")
        if _OCTAVE_NUMBERS.fullmatch(kind) and "ndims" not in facts:
            shape = facts.get("rows", "1"), facts.get("columns", "1")
            if str(len(rows)) != shape[0] or any(str(len(row)) != shape[1] for row in rows):
                raise InputError(
                    f"line {start + 1}: {quoted(name)} is not {' × '.join(shape)}, as it says; save it again"
                )
            cells = [cell for row in rows for cell in row]
            yield name, np.fromiter(cells, object, len(cells)).reshape(len(rows), len(cells) // max(len(rows), 1))
        else:
            yield name, f"is an Octave {quoted(kind)}, not a real matrix; save it as one, such as double([{name[:40]}])"


def _chosen(arrays: Mapping[str, Any], names: Sequence[str]) -> list[Any]:
    """A vector goes by its name. Column k of a matrix is NAME:k, and all are also numbered in order."""
    header, columns = [], []
    for key, array in arrays.items():
        if isinstance(array, str) or array.ndim > 2 or not array.size:
            header.append(key)
            columns.append(
                array if isinstance(array, str) else f"has the shape {array.shape}; give a vector or a matrix"
            )
        elif array.ndim < 2 or 1 in array.shape:
            header.append(key)
            columns.append(array.ravel())
        else:
            header += [key and f"{key}:{k}" for k in range(1, array.shape[1] + 1)]
            columns += list(array.T)
    chosen = [columns[position(name, header)] for name in names]
    for name, column in zip(names, chosen, strict=True):
        if isinstance(column, str):
            raise InputError(f"{quoted(name)} {column}")
        if len(column) != len(chosen[0]):
            raise InputError(
                f"{quoted(name)} has {len(column)} values, but {quoted(names[0])} has {len(chosen[0])}; make them equal"
            )
    return chosen
