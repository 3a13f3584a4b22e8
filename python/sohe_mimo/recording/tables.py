# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of numbers as text: CSV and its kin, from NumPy, pandas, MATLAB, scopes and spreadsheets.

The first lines give the layout. Every later line must keep to it, or is named in an error: a row
that was passed over would shift all the samples after it.
"""

from __future__ import annotations

import csv
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from .._native import InputError
from .rails import numbers_in, pair_names
from .samples import log
from .storage import Member
from .text import open_text
from .variables import Variable, as_complex, reader

Line = tuple[int, str]

_LONGEST_LINE = 1 << 24
_HEAD_LINES, _HEAD_CHARACTERS = 300, 1 << 18
_BLOCK_CELLS = 1 << 16
# In the order in which they are preferred: beside a semicolon or a tab, a comma is a decimal mark.
_DELIMITERS = (";", "\t", "|", ",", " ")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# Complex numbers as C++ and Octave print them, and as MATLAB displays them.
_PAIR = re.compile(rf"\(\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\)")
_SPACED = re.compile(rf"(?<=[\d.]) +([-+]) +(?={_NUMBER}[ij])")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_COUNTER = re.compile(r"(t|n|time|timestamp|index|idx|samples?|seconds?)\s*([(\[/_].*)?|")
_SETTING = re.compile(r"(rx_?)?(gain|rssi|freq(uency)?|fc|fs|(samp(le)?_?)?rate)\s*([(\[/_].*)?")
_PHASE = re.compile(r"(?<![a-z])(?<!in.)(phase|angle)")
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|#{3,}[,;\t]")
_LOST_VALUE = re.compile(r"|n/?a|null|none|-+|#.*|(\w+ )?[-+]?[\d.,]+[- ]?\w*", re.IGNORECASE)
# Fewer rows could rise evenly by chance.
_RAMP_ROWS = 16


@dataclass(frozen=True)
class _Dialect:
    delimiter: str
    # Whether a complex number can have a delimiter inside it.
    joins_rails: bool

    def cells(self, line: str) -> list[str]:
        if self.joins_rails:
            line = _SPACED.sub(r"\1", _PAIR.sub(r"\1+\2j", line))
        if self.delimiter == " ":
            return line.replace('"', "").split()
        if '"' in line:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        else:
            cells = line.split(self.delimiter)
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


def _pattern(cells: list[str]) -> tuple[bool, ...]:
    return tuple(_number(cell) is not None for cell in cells)


def table_variables(member: Member) -> dict[str, Variable]:
    with open_text(member) as file:
        lines = _lines(member, file)
        head = _head(lines)
        table = _Table(member, head)
        values = member.converted(table.blocks(itertools.chain(head[table.first :], lines)))
    dtype = np.dtype(np.complex64 if table.is_complex or table.pairs else np.float32)
    width = len(table.pairs or table.columns)
    shape = values.size // (width * dtype.itemsize), width
    return {"": Variable(shape, dtype.kind == "c", reader(lambda: values, shape, dtype, False))}


def _lines(member: Member, file: IO[str]) -> Iterator[Line]:
    """Those that hold more than delimiters, with their numbers."""
    for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"{member.name}: line {number} of this text is past the limit of {_LONGEST_LINE} "
                "characters; save a row for each sample, or a binary file"
            )
        if line.strip(' \t\n,;|"\x1a\N{NO-BREAK SPACE}'):
            yield number, line.lstrip("\ufeff")


def _head(lines: Iterator[Line]) -> list[Line]:
    head, characters = [], 0
    for line in itertools.islice(lines, _HEAD_LINES):
        head.append(line)
        if (characters := characters + len(line[1])) > _HEAD_CHARACTERS and len(head) > 2:
            break
    return head


def _is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(("#", "%", "//", "```")) and not _SPREADSHEET_ERROR.match(line)


def _dialect(lines: list[str]) -> _Dialect:
    """The one that finds the most numbers, a semicolon or tab being believed wherever it fits."""
    joins = any(_PAIR.search(line) or _SPACED.search(line) for line in lines)
    dialects = [_Dialect(delimiter, joins) for delimiter in _DELIMITERS]

    def merit(dialect: _Dialect) -> tuple[bool, float]:
        rows = [_pattern(dialect.cells(line[:4096])[:16]) for line in lines]
        splits = 2 * sum(len(row) > 1 and any(row) for row in rows) > len(rows)
        return splits, round(float(np.median([sum(row) / max(len(row), 1) for row in rows])), 1)

    return max(dialects, key=merit)


class _Table:
    """The layout that a table's first lines show.

    Attributes:
        first: the place among those lines of the first row of numbers.
        columns: the cells that hold signals.
        pairs: places in `columns` of each I and its Q, if the header names them.
    """

    def __init__(self, member: Member, head: list[Line]) -> None:
        self._name = member.name
        plain = [line for _, line in head if not _is_comment(line)]
        self._dialect = _dialect(plain[-20:] or [""])
        rows = [self._dialect.cells(line) for _, line in head]
        patterns = [
            () if _is_comment(line) else _pattern(row)
            for (_, line), row in zip(head, rows, strict=True)
        ]
        # Rows with few numbers are titles and settings, which can outnumber a short table's rows.
        weights = Counter[tuple[bool, ...]]()
        for pattern in patterns:
            weights[pattern] += sum(pattern) ** 2
        if not any(weights.values()):
            raise InputError(f"{member.name} is text, but holds no table of numbers")
        ((usual, _),) = weights.most_common(1)
        self._width = len(usual)
        self.first = patterns.index(usual)
        self.columns = [column for column, is_number in enumerate(usual) if is_number]
        body = [row for row, pattern in zip(rows, patterns, strict=True) if pattern == usual]
        if self._is_numbered_header(body):
            self.first += 1
            del body[0]
        else:
            self._look_above_the_rows(head, rows, patterns)

        names = self._names([line for _, line in head[: self.first]])
        values = np.array([[_number(row[column]) for column in self.columns] for row in body])
        self._leave_out_others(names, values)
        cells = [row[column].strip() for row in body for column in self.columns]
        self._refuse_grouped_digits(cells)
        self.is_complex = any(cell.rstrip(")]'").endswith(tuple("ijIJ")) for cell in cells)
        self.pairs = [] if self.is_complex else self._pairs(names)

    @staticmethod
    def _is_numbered_header(body: list[list[str]]) -> bool:
        """pandas names columns 0, 1, 2, ... by default."""
        numbered = [cell.strip() for cell in body[0]] == list(map(str, range(len(body[0]))))
        whole = all(re.fullmatch(r"\s*-?\d+\s*", cell) for row in body[1:] for cell in row)
        return numbered and len(body) > 1 and (len(body[0]) > 2 or not whole)

    def _look_above_the_rows(
        self, head: list[Line], rows: list[list[str]], patterns: list[tuple[bool, ...]]
    ) -> None:
        """A damaged first row must not pass for a title."""
        while self.first and any(pattern := patterns[self.first - 1]):
            cells, (number, line) = rows[self.first - 1], head[self.first - 1]
            numbers = [_number(cell) for cell in itertools.compress(cells, pattern)]
            words = [cell.strip() for cell in cells if _number(cell) is None]
            if len(numbers) > 1 and numbers == list(range(len(numbers))):
                return
            is_lost = all(map(_LOST_VALUE.fullmatch, words))
            if len(cells) != self._width or not (is_lost or len(numbers) > len(words)):
                if is_lost:
                    text = line.strip()
                    log.warning("%s: line %d is taken for a title: %.60r", self._name, number, text)
                return
            self.first -= 1

    def _names(self, lines: list[str]) -> list[str] | None:
        """Of the columns. A row of units may stand between them and the numbers."""
        found = []
        for line in lines[-2:]:
            line = line.lstrip("#%/ ")
            for dialect in (self._dialect, _Dialect(",", False), _Dialect(" ", False)):
                if len(cells := dialect.cells(line)) == self._width:
                    found.append([cell.strip().lower() for cell in cells])
                    break

        def known(names: list[str]) -> int:
            return len(pair_names(names)) + sum(bool(_SETTING.fullmatch(name)) for name in names)

        return max(found[::-1], key=known, default=None)

    def _leave_out_others(self, names: list[str] | None, values: np.ndarray) -> None:
        """Times and sample numbers rise, or stand first and are so named. Settings are named."""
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
        rows = (line for line in lines if not _is_comment(line[1]))
        while block := list(itertools.islice(rows, max(_BLOCK_CELLS // self._width, 1))):
            with np.errstate(over="ignore"):
                values = self._values(block).astype(np.complex64 if self.is_complex else np.float32)
            if self.pairs:
                values = as_complex(*(values[:, rail] for rail in np.transpose(self.pairs)))
            yield values.tobytes()

    def _values(self, lines: list[Line]) -> np.ndarray:
        rows = [self._dialect.cells(line) for _, line in lines]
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
        return InputError(
            f"{self._name}: line {number} of this text {fault}: {text.strip()!r:.60}; "
            "mend or remove that line"
        )
