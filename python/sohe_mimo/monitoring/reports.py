# SPDX-License-Identifier: GPL-3.0-or-later
"""ber_monitor's reports as plain Python, from its messages or from its logs."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .._native import InputError

#: Numbers, texts, lists of a number for each user, and the dictionary `settings`.
Report = dict[str, Any]
#: Each line's number and text.
Lines = Iterable[tuple[int, str]]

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


def goodput(report: Report) -> tuple[NDArray[np.float64], str]:
    """Each user's, with its unit: bit/s where the monitor knows the sample rate."""
    rates = numbers(report.get("goodput_bps"))
    if np.isfinite(rates).any():
        return rates, "bit/s"
    return numbers(report.get("goodput")), "bit/sample"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s" if seconds >= 9.95 else f"{round(seconds, 1):g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def is_report(report: Any) -> bool:
    # The latest time that every calendar function takes is in the year 9999.
    return isinstance(report, dict) and 0 < number(report, "time") < 2.5e11 and "frames" in report


def _real(text: str) -> float | None:
    """With a decimal point or a decimal comma."""
    return float(text.replace(",", ".")) if text else None


def _count(text: str) -> int | None:
    """10.0 is ten, but 10.000 could be ten thousand."""
    if re.search(r"\d\W\d{3}\b", text):
        raise InputError(f"{text!r} is no plain count: save the log without thousands separators")
    return int(float(text.replace(",", "."))) if text else None


# A CSV log's columns, each with its cells' type. Any other column is passed over.
_OF_LINK: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("frames", "frames_lost", "window_frames", "bits", "overflows"), _count),
    **dict.fromkeys(("total_bits", "outages", "interferers"), _count),
    **dict.fromkeys(("time", "since", "age", "outage_time", "inr_db"), _real),
    **dict.fromkeys(("state", "settings", "diagnosis", "degraded", "log_error"), str),
    "outage": lambda text: {"true": True, "false": False, "1": True, "0": False}[text.lower()],
}
_OF_USER: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("user", "bit_errors", "packets", "packets_lost"), _count),
    **dict.fromkeys(("total_bit_errors", "total_packets", "total_packets_lost"), _count),
    **dict.fromkeys(("frames_sent", "user_bits", "total_user_bits"), _count),
    **dict.fromkeys(("mse", "evm", "total_mse", "total_evm"), _real),
    **dict.fromkeys(("total_ber", "total_per", "total_goodput"), _real),
    **dict.fromkeys(("shortfall_db", "doppler_spread", "doppler_spread_hz"), _real),
    **dict.fromkeys(("ber", "per", "sinr", "measured_sinr", "goodput", "goodput_bps"), _real),
}
_REQUIRED = ("user", "time", "frames", "frames_lost", "window_frames", "bits", "bit_errors", "ber")


def from_log(path: Path) -> Iterator[Report]:
    """One report at a time, also from a log that a spreadsheet or pandas saved again.

    A line that a crash cut short is skipped, with a warning.
    """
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
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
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
