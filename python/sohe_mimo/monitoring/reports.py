# SPDX-License-Identifier: GPL-3.0-or-later
"""ber_monitor's reports as plain Python, from its messages or from its logs."""

from __future__ import annotations

import contextlib
import csv
import json
import logging
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .._native import InputError

#: Numbers, texts, lists of a number for each user, and the dictionary `settings`.
Report = dict[str, Any]

_TEXTS = ("state", "diagnosis", "settings")
_COUNTS = ("frames", "frames_lost", "window_frames", "bits", "total_bits", "outages", "overflows")
_OF_LINK = (*_COUNTS, *_TEXTS, "time", "since", "outage", "age", "outage_time")
_LONGEST_LINE = 1 << 20


def from_message(message: Any, depth: int = 2) -> Report:
    """The entries of a PMT dictionary. Any other message has none."""
    report = {}
    while depth and pmt.is_pair(message) and pmt.is_pair(entry := pmt.car(message)):
        report[str(pmt.car(entry))] = _plain(pmt.cdr(entry), depth)
        message = pmt.cdr(message)
    return report


def _plain(value: Any, depth: int) -> Any:
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    for kind in ("f64", "f32", "u64"):
        if getattr(pmt, f"is_{kind}vector")(value):
            return list(getattr(pmt, f"{kind}vector_elements")(value))
    if pmt.is_integer(value):
        return pmt.to_long(value)
    if pmt.is_real(value):
        return pmt.to_double(value)
    if pmt.is_bool(value):
        return pmt.to_bool(value)
    return str(value) if pmt.is_symbol(value) else from_message(value, depth - 1)


def numbers(value: Any) -> NDArray[np.float64]:
    """The real numbers in a report's entry or a tag. It has none if it is of another type."""
    value = _plain(value, 1) if isinstance(value, pmt.pmt_base) else value
    if isinstance(value, int | float | list):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            return np.array(value, float).ravel()
    return np.empty(0)


def number(report: Report, name: str, default: float = 0.0) -> float:
    """An entry that should be one finite number."""
    value = report.get(name)
    values = [value] if isinstance(value, float) else numbers(value)
    return float(values[0]) if len(values) == 1 and math.isfinite(values[0]) else default


def settings_text(report: Report) -> str:
    settings = report.get("settings")
    if not isinstance(settings, dict):
        return str(settings or "")
    return " ".join(f"{name}={_word(value)}" for name, value in sorted(settings.items()))


def _word(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s" if seconds >= 9.95 else f"{round(seconds, 1):g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def is_report(report: Any) -> bool:
    # The latest time that every calendar function takes is in the year 9999.
    return isinstance(report, dict) and 0 < number(report, "time") < 2.5e11 and "frames" in report


def from_log(path: Path) -> Iterator[Report]:
    """One report at a time. A line that a crash cut short is skipped, with a warning."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        lines = iter(lambda: file.readline(_LONGEST_LINE), "")
        first = next(lines, "")
        if first.startswith("user,time,"):
            found = _from_csv(first.strip().split(","), lines)
        elif first.startswith('{"time"') or not first:
            found = (_from_json(line) for part in ([first], lines) for line in part if line.strip())
        else:
            raise InputError(f"{path} is not a log: name the .csv or .jsonl file of a BER Monitor")
        damaged = 0
        for report in found:
            if report is not None and is_report(report):
                yield report
            else:
                damaged += 1
    if damaged:
        logging.getLogger("sohe_mimo").warning("%s: damaged lines skipped: %d", path, damaged)


def _from_json(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _from_csv(columns: list[str], lines: Iterable[str]) -> Iterator[Report | None]:
    """A report is a row for each user, from user 0."""
    rows: list[dict[str, Any]] = []
    for line in filter(str.strip, lines):
        try:
            cells = zip(columns, next(csv.reader([line])), strict=True)
            row = {name: _cell(name, text) for name, text in cells}
        except (ValueError, csv.Error):
            yield None
            continue
        if rows and (row["user"] == 0 or row["time"] != rows[0]["time"]):
            yield _joined(rows)
            rows = []
        rows.append(row)
    if rows:
        yield _joined(rows)


def _cell(name: str, text: str) -> Any:
    if name in _TEXTS:
        return text
    if name == "outage":
        return text.lower() == "true"
    return (int if name in _COUNTS else float)(text) if text else None


def _joined(rows: list[dict[str, Any]]) -> Report:
    return {
        name: value if name in _OF_LINK else [row[name] for row in rows]
        for name, value in rows[0].items()
        if name != "user"
    }
