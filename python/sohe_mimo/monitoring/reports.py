# SPDX-License-Identifier: GPL-3.0-or-later
"""ber_monitor's reports as plain Python."""

from __future__ import annotations

import contextlib
import math
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

#: Numbers, texts, lists of a number for each user, and the dictionary `settings`.
Report = dict[str, Any]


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
