# SPDX-License-Identifier: GPL-3.0-or-later
"""The text that Octave's `save` writes by default, whatever the file is called."""

import math
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._native import InputError
from .storage import Member, parsing
from .variables import Index, Variable, reader

_KEYWORD = re.compile(r"[#%] *(\w+): *(.*?)\s*")
_NUMERIC = re.compile(r"(global )?(float |u?int\d+ |bool )?(complex )?(diagonal )?(matrix|scalar)")
_PUNCTUATION = str.maketrans("(),", "   ")
# A row vector is one line, however long.
_PIECE = 1 << 18


def octave_variables(member: Member) -> dict[str, Variable]:
    """A struct's field is named `struct.field`, and a cell's element `cell.1`."""
    with member.text() as file, parsing(member.name, "an Octave file"):
        return dict(_variables(member, file, None, ""))


def _variables(
    member: Member, file: IO[str], count: int | None, prefix: str
) -> Iterator[tuple[str, Variable]]:
    """The next `count` variables, or all."""
    number = 0
    while number != count and (name := _next_name(file)):
        number += 1
        name = prefix + (str(number) if name == "<cell-element>" else name)
        kind = _value(file.readline(_PIECE), "type").removeprefix("global ")
        if kind in ("scalar struct", "struct"):
            _shape(file)
            fields = int(_value(file.readline(_PIECE), "length"))
            yield from _variables(member, file, fields, f"{name}.")
        elif kind == "cell":
            yield from _variables(member, file, math.prod(_shape(file)[0]), f"{name}.")
        elif _NUMERIC.fullmatch(kind):
            shape, column_major = _shape(file) if kind.endswith("matrix") else ((1, 1), False)
            stored = (min(shape),) if "diagonal" in kind else shape
            values = _numbers(member, file, stored, "complex" in kind, column_major)
            yield name, _diagonal(values, shape) if "diagonal" in kind else values


def _diagonal(entries: Variable, shape: tuple[int, ...]) -> Variable:
    """Of a matrix from `eye` or `diag`, Octave stores only the diagonal."""

    def read(index: Index) -> np.ndarray:
        rows, columns = np.ogrid[index]
        return np.where(rows == columns, entries.load().take(rows, mode="clip"), 0)

    return Variable(shape, entries.is_complex, read)


def _next_name(file: IO[str]) -> str | None:
    while line := file.readline(_PIECE):
        if (match := _KEYWORD.fullmatch(line)) and match[1] == "name":
            return match[2]
    return None


def _value(line: str, keyword: str) -> str:
    match = _KEYWORD.fullmatch(line)
    if match is None or match[1] != keyword:
        raise InputError(f"'# {keyword}:' should stand in the place of {line.strip()!r:.40}")
    return match[2]


def _shape(file: IO[str]) -> tuple[tuple[int, ...], bool]:
    """And whether the values come column by column."""
    line = file.readline(_PIECE)
    if "ndims" in line:
        return tuple(map(int, file.readline(_PIECE).split())), True
    return (int(_value(line, "rows")), int(_value(file.readline(_PIECE), "columns"))), False


def _numbers(
    member: Member, file: IO[str], shape: tuple[int, ...], is_complex: bool, column_major: bool
) -> Variable:
    def blocks() -> Iterator[bytes]:
        left = math.prod(shape) * (1 + is_complex)
        cut = ""
        while left > 0:
            if not (piece := file.readline(_PIECE)):
                raise InputError("it is cut short")
            text = cut + piece.translate(_PUNCTUATION).replace("NA", "NaN")
            words = text.split()
            cut = words.pop() if len(piece) == _PIECE and not text[-1].isspace() else ""
            left -= len(words)
            with np.errstate(over="ignore"):
                values = np.array(words, float).astype(np.float32)
            yield values.tobytes()

    values = member.converted(blocks())
    dtype = np.dtype(np.complex64 if is_complex else np.float32)
    return Variable(shape, is_complex, reader(values, shape, dtype, column_major))
