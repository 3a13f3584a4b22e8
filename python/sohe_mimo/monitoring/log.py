# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a ber_monitor's log, as it was written or as a spreadsheet or pandas saved it again."""

from __future__ import annotations

import csv
import io
import json
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from .._native import InputError
from .reports import Report, is_report

_LONGEST_LINE = 1 << 20
#: A line's number and its text.
Lines = Iterable[tuple[int, str]]


def _real(text: str) -> float | None:
    """With a decimal point or a decimal comma."""
    return float(text.replace(",", ".")) if text else None


def _count(text: str) -> int | None:
    """10.0 is a count. 10.000 is not, as it could be ten thousand."""
    if not re.fullmatch(r"(\d+([.,]00?)?)?", text):
        raise ValueError(f"{text!r} is not a count")
    return int(_real(text) or 0) if text else None


# The columns that are read, each with its cells' type. Any other column is passed over.
_OF_LINK: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("frames", "frames_lost", "window_frames", "bits", "overflows"), _count),
    **dict.fromkeys(("time", "since", "age", "outage_time"), _real),
    **dict.fromkeys(("state", "settings", "diagnosis", "degraded", "log_error"), str),
    "outage": lambda text: {"true": True, "false": False, "1": True, "0": False}[text.lower()],
}
_OF_USER: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("user", "bit_errors", "packets", "packets_lost"), _count),
    **dict.fromkeys(("ber", "per", "sinr", "measured_sinr", "goodput", "goodput_bps"), _real),
}
_REQUIRED = ("user", "time", "frames", "frames_lost", "window_frames", "bits", "bit_errors", "ber")


def read_log(path: Path) -> Iterator[Report]:
    """One report at a time. A line that a crash cut short is skipped, with a warning."""
    skipped, first_skipped = 0, ""

    def skip(line: int, error: object) -> None:
        nonlocal skipped, first_skipped
        skipped, first_skipped = skipped + 1, first_skipped or f"line {line}: {error!s:.80}"

    with path.open("rb") as raw:
        file = io.TextIOWrapper(raw, json.detect_encoding(raw.peek(4)[:4]), "replace")
        numbered = enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1)
        lines = ((number, line) for number, line in numbered if line.strip(" \t\n,;"))
        if (first := next(lines, None)) is None:
            return
        if first[1].startswith("{"):
            yield from _from_json(chain([first], lines), skip)
        else:
            yield from _from_rows(path, _rows(path, first[1], lines, skip), lambda: skipped)
    if skipped:
        log = logging.getLogger("sohe_mimo")
        log.warning("%s: damaged lines skipped: %d, from %s", path, skipped, first_skipped)


def _from_json(lines: Lines, skip: Callable[[int, object], None]) -> Iterator[Report]:
    for number, line in lines:
        try:
            report = json.loads(line)
        except (ValueError, RecursionError):
            report = None
        if is_report(report):
            yield report
        else:
            skip(number, "it is not a whole report")


def _rows(
    path: Path, header: str, lines: Lines, skip: Callable[[int, object], None]
) -> Iterator[Report]:
    """Each line is parsed alone, so that one cut inside its quotes does not swallow the next."""
    try:
        delimiter = csv.Sniffer().sniff(header[:4096], ",;\t").delimiter
        names = [name.strip().lower() for name in next(csv.reader([header], delimiter=delimiter))]
    except csv.Error:
        names = []
    if lacking := [name for name in _REQUIRED if names.count(name) != 1]:
        raise InputError(
            f"{path} is not a log: its first line needs one column named {lacking[0]!r}; name the "
            ".csv or .jsonl file of a BER Monitor, with the headings that it was written with"
        )
    types = _OF_LINK | _OF_USER
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            if len(cells) < len(names):
                raise ValueError(f"it has {len(cells)} of {len(names)} cells")
            named = zip(names, cells, strict=False)
            row = {name: types[name](cell.strip()) for name, cell in named if name in types}
        except (ValueError, KeyError, OverflowError, csv.Error) as error:
            skip(number, error)
            continue
        if is_report(row):
            yield row
        else:
            skip(number, "it has no time in seconds since 1970")


def _from_rows(path: Path, rows: Iterable[Report], skipped: Callable[[], int]) -> Iterator[Report]:
    """A report is a row for each user, from user 0."""
    group: list[Report] = []
    for row in rows:
        if group and (row["user"] == 0 or row["time"] != group[0]["time"]):
            yield _joined(group)
            group = []
        if row["user"] != len(group) and not skipped():
            raise InputError(
                f"{path} has a row of user {row['user']} where user {len(group)} is due: keep all "
                "rows, sorted by time and then by user"
            )
        group.append(row)
    if group:
        yield _joined(group)


def _joined(rows: list[Report]) -> Report:
    return rows[0] | {name: [row[name] for row in rows] for name in rows[0] if name in _OF_USER}
