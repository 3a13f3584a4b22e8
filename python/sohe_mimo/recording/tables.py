# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of numbers as text: CSV and its kin, from NumPy, pandas, MATLAB, scopes and spreadsheets.

The first lines give the layout. Every later line must keep to it, or is named in an error: a row
that was skipped would shift all the samples after it. pandas cannot do this work, as it reads no
complex numbers and fills a short row with NaN.
"""

import csv
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from .._native import InputError
from .rails import numbers_in, pair_names
from .samples import log
from .storage import Member, parsing
from .variables import Variable, as_complex, reader

Line = tuple[int, str]

_LONGEST_LINE = 1 << 24
_HEAD_LINES, _HEAD_CHARACTERS = 300, 1 << 18
_BLOCK_CELLS = 1 << 16
_FILLER = " \t\n,;|\x1a\N{NO-BREAK SPACE}"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# Complex numbers as C++ and Octave print them, and as MATLAB displays them.
_PAIR = re.compile(rf"\(\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\)")
_SPACED = re.compile(rf"(?<=[\d.]) +([-+]) +(?={_NUMBER}[ij])")
# What holds a comma or a space that is no delimiter: a quoted cell, or a date with its time.
_ONE_CELL = re.compile(r'"[^"]*"|\d +\d\d?:\d\d')
# Two values with only spaces between them, or one that has a decimal comma in each part.
_NOT_PARTED_BY_COMMAS = re.compile(r"[\dij)] +[-+(\d]|,\d+[-+]\d+,\d+[ij]")
_COMMENT = re.compile(r"\s*(?!#N/A|#[A-Z/0]+[!?]|#{3,}[,;\t])(#|%|//|```)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HEXADECIMAL = re.compile(r"0x[\da-f]+|(?=.*\d)(?=.*[a-df])[\da-f]+h?", re.IGNORECASE)
_COUNTER = re.compile(r"(t|n|time|timestamp|index|idx|samples?|seconds?)\s*([(\[/_].*)?|")
_SETTING = re.compile(r"(rx_?)?(gain|rssi|freq(uency)?|fc|fs|(samp(le)?_?)?rate)\s*([(\[/_].*)?")
_PHASE = re.compile(r"(?<![a-z])(?<!in.)(phase|angle)")
_LOST_VALUE = re.compile(r"|n/?a|null|none|-+|#.*|(\w+ )?[-+]?[\d.,]+[- ]?\w*", re.IGNORECASE)
# Fewer rows could rise evenly by chance.
_RAMP_ROWS = 16
# The codes of an ADC of up to 4 bits are few enough to be 0, 1, 2, 3 in a row by chance.
_FEW_CODES = 16


def table_variables(member: Member) -> dict[str, Variable]:
    with member.text() as file, parsing(member.name, "a table", csv.Error):
        lines = _lines(member, file)
        head, characters = [], 0
        for line in itertools.islice(lines, _HEAD_LINES):
            head.append(line)
            if (characters := characters + len(line[1])) > _HEAD_CHARACTERS and len(head) > 2:
                break
        table = _Table(member.name, head)
        values = member.converted(table.blocks(itertools.chain(head[table.first :], lines)))
    dtype = np.dtype(np.complex64 if table.is_complex or table.pairs else np.float32)
    width = len(table.pairs or table.columns)
    shape = values.size // (width * dtype.itemsize), width
    return {"": Variable(shape, dtype.kind == "c", reader(values, shape, dtype, False))}


def _lines(member: Member, file: IO[str]) -> Iterator[Line]:
    """Those that hold more than delimiters, with their numbers. Complex values become one word."""
    for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"{member.name}: line {number} of this text is past the limit of {_LONGEST_LINE} "
                "characters; save a row for each sample, or a binary file"
            )
        line = _PAIR.sub(r"\1+\2j", line) if "(" in line else line
        line = _SPACED.sub(r"\1", line) if "i" in line or "j" in line else line
        if line.strip(f'{_FILLER}"'):
            yield number, line.lstrip("\ufeff")


def _delimiter(rows: list[str]) -> str:
    """Beside any other delimiter, or between quotes, a comma is a decimal mark."""
    rows = [_ONE_CELL.sub("0", row).strip(_FILLER) for row in rows]
    # The very last row may be cut short.
    row = max(rows, key=lambda row: len(re.findall(r"\d+", row)), default="")
    if found := re.search(r"[;|]", row) or re.search(r"(?<![,\t])\t", row):
        return found[0]
    return "," if "," in row and not _NOT_PARTED_BY_COMMAS.search(row) else " "


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.rstrip(_FILLER)
    if delimiter == " ":
        return [cell.rstrip(",") for cell in line.replace('"', "").split()]
    if '"' in line:
        line = line.replace(',\t"', ',"') if delimiter == "," else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _number(cell: str) -> complex | None:
    text = unicodedata.normalize("NFKC", cell).strip().strip("'[] ")
    text = text.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    # A spreadsheet's accounting style.
    text = re.sub(r"^\(([\d.]+)\)$", r"-\1", text)
    text = re.sub(r"(?<=[\d.fnN])\*?[iI](?=\)?$)", "j", text)
    text = re.sub(r"\s*\+?\s*-\s*", "-", re.sub(r"\s*\+\s*\+?", "+", text))
    try:
        # To Python, a lone j is a number.
        return complex(text) if re.search(r"\d|nan|inf", text, re.IGNORECASE) else None
    except ValueError:
        return None


class _Table:
    """The layout that a table's first lines show.

    Attributes:
        first: the index among those lines of the first row of numbers.
        columns: the cells that hold signals.
        pairs: indices into `columns` of each I and its Q, if the header names them.
    """

    def __init__(self, name: str, head: list[Line]) -> None:
        self._name = name
        # Titles come first, so the last lines tell.
        self._delimiter = _delimiter([line for _, line in head if not _COMMENT.match(line)][-2:])
        self._sample = "".join(line[:4096] for _, line in head[-20:])
        rows = [[] if _COMMENT.match(line) else _cells(line, self._delimiter) for _, line in head]
        patterns = [tuple(_number(cell) is not None for cell in row) for row in rows]
        # Rows with few numbers are titles and settings, which can outnumber a short table's rows.
        weights = Counter[tuple[bool, ...]]()
        for pattern in patterns:
            weights[pattern] += sum(pattern) ** 2
        if not any(weights.values()):
            raise self._refusal(f"{name} is text, but holds no table of numbers")
        ((usual, _),) = weights.most_common(1)
        self._width, self.first = len(usual), patterns.index(usual)
        self.columns = [column for column, is_number in enumerate(usual) if is_number]
        body = [row for row, pattern in zip(rows, patterns, strict=True) if pattern == usual]
        has_names = self.first and patterns[self.first - 1] == (False,) * self._width
        if not has_names and self._has_numbered_header(body, line=head[self.first][0]):
            self.first += 1
            del body[0]
        while self.first and self._is_damaged_row(rows[self.first - 1], head[self.first - 1]):
            self.first -= 1

        names = self._names([line for _, line in head[: self.first]])
        values = np.array([[_number(row[column]) for column in self.columns] for row in body])
        self._keep_only_signals(names, values)
        cells = [row[column].strip() for row in body for column in self.columns]
        self._refuse_grouped_digits(cells)
        self.is_complex = any(cell.rstrip(")]'").endswith(tuple("ijIJ")) for cell in cells)
        self.pairs = [] if self.is_complex else self._pairs(names)

    def _has_numbered_header(self, body: list[list[str]], line: int) -> bool:
        """pandas names columns 0, 1, 2, ... by default, but a row of samples may look the same."""
        numbers = list(map(str, range(len(body[0]))))
        if [cell.strip() for cell in body[0]] != numbers or len(body) == 1:
            return False
        values = {cell.strip() for row in body[1:] for cell in row}
        are_whole = all(re.fullmatch(r"-?\d+", value) for value in values)
        are_codes = len(values) <= _FEW_CODES and values >= set(numbers)
        is_header = not (are_whole and (are_codes or len(numbers) <= 2))
        log.warning(
            "%s: line %d counts up from 0, as a header from pandas does, and is %s; to settle it, "
            "begin the file with names such as I0,Q0,I1,Q1 in place of any header",
            *(self._name, line, "left out as a header" if is_header else "read as values"),
        )
        return is_header

    def _is_damaged_row(self, cells: list[str], line: Line) -> bool:
        """Whether the line above the rows is one of them, which must not pass for a title."""
        numbers = [number for cell in cells if (number := _number(cell)) is not None]
        words = [cell.strip() for cell in cells if _number(cell) is None]
        if not numbers or (len(numbers) > 1 and numbers == list(range(len(numbers)))):
            return False
        is_lost = all(map(_LOST_VALUE.fullmatch, words))
        if len(cells) == self._width:
            return is_lost or len(numbers) > len(words)
        if is_lost:
            number, text = line
            log.warning("%s: line %d is taken for a title: %.60r", self._name, number, text.strip())
        return False

    def _names(self, lines: list[str]) -> list[str] | None:
        """The columns' names. A row of units may stand between them and the numbers."""
        splits = (
            [cell.strip().lower() for cell in _cells(line.lstrip("#%/ "), delimiter)]
            for line in reversed(lines[-2:])
            for delimiter in (self._delimiter, ",", " ")
        )

        def known(names: list[str]) -> int:
            return len(pair_names(names)) + sum(bool(_SETTING.fullmatch(name)) for name in names)

        return max(
            (names for names in splits if len(names) == self._width), key=known, default=None
        )

    def _keep_only_signals(self, names: list[str] | None, values: np.ndarray) -> None:
        """Leaves out columns that only rise, and those named as a time, an index or a setting."""
        signals: list[int] = []
        for place, column in zip(self.columns, values.T, strict=True):
            first, middle, last = column.real[[0, len(column) // 2, -1]]
            rises = len(column) >= _RAMP_ROWS and first < middle < last
            rises = rises and np.diff(column.real).min() >= 0
            is_named = names is not None and (
                _SETTING.fullmatch(names[place])
                or (not signals and _COUNTER.fullmatch(names[place]))
            )
            if column.imag.any() or not (rises or is_named):
                signals.append(place)
        self.columns = signals or self.columns[-1:]

    def _refuse_grouped_digits(self, cells: list[str]) -> None:
        marked = [cell for cell in cells if "." in cell or "," in cell]
        has_hundreds = any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells)
        if marked and has_hundreds and all(map(_GROUPED.fullmatch, marked)):
            raise InputError(
                f"{self._name}: in this text, {marked[0]} could have a decimal mark or a thousands "
                "separator; save the numbers without separators"
            )

    def _pairs(self, header: list[str] | None) -> list[tuple[int, int]]:
        names = [header[column] for column in self.columns] if header else []
        pairs = pair_names(names)
        if not pairs and (phase := next(filter(_PHASE.search, names), None)):
            raise InputError(
                f"{self._name} has the column {phase!r}, but I and Q are needed, not magnitude and "
                "phase; convert them first"
            )
        paired = {place for pair in pairs for place in pair}
        others = [name for place, name in enumerate(names) if place not in paired]
        if pairs and (others := list(itertools.filterfalse(_COUNTER.fullmatch, others))):
            log.warning("%s: columns that are no I or Q are left out: %s", self._name, others)
        return sorted(pairs, key=lambda pair: numbers_in(names[pair[0]]))

    def blocks(self, lines: Iterable[Line]) -> Iterator[bytes]:
        """The values of all rows, as float32 or complex64."""
        rows = (line for line in lines if not _COMMENT.match(line[1]))
        while block := list(itertools.islice(rows, max(_BLOCK_CELLS // self._width, 1))):
            with np.errstate(over="ignore"):
                values = self._values(block).astype(np.complex64 if self.is_complex else np.float32)
            if self.pairs:
                values = as_complex(*(values[:, rail] for rail in np.transpose(self.pairs)))
            yield values.tobytes()

    def _values(self, lines: list[Line]) -> np.ndarray:
        rows = [_cells(line, self._delimiter) for _, line in lines]
        if len(rows[-1]) < self._width and not lines[-1][1].endswith("\n"):
            log.warning("%s ends in a partial row, which is left out", self._name)
            del rows[-1]
        for (number, line), row in zip(lines, rows, strict=False):
            if len(row) != self._width:
                raise self._bad_line(number, f"has {len(row)} cells, not {self._width}", line)
        parse = complex if self.is_complex else float
        try:
            values = [parse(row[column]) for row in rows for column in self.columns]
        except ValueError:
            values = [
                self._value(row[column], number)
                for (number, _), row in zip(lines, rows, strict=False)
                for column in self.columns
            ]
        return np.reshape(values, (-1, len(self.columns)))

    def _value(self, cell: str, line: int) -> complex:
        value = _number(cell)
        if value is None or (value.imag and not self.is_complex):
            kind = "a number" if value is None else "real, as the first rows are"
            raise self._bad_line(line, f"has a cell that is not {kind}", cell)
        return value if self.is_complex else value.real

    def _bad_line(self, number: int, fault: str, text: str) -> InputError:
        return self._refusal(
            f"{self._name}: line {number} of this text {fault}: {text.strip()!r:.60}; "
            "mend or remove that line"
        )

    def _refusal(self, message: str) -> InputError:
        words = re.findall(r"\w+", self._sample)
        if len(list(filter(_HEXADECIMAL.fullmatch, words))) > len(words) / 10:
            message = f"{self._name} holds hexadecimal numbers; export them as signed decimals"
        return InputError(message)
