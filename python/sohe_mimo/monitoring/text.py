# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports and histories as lines for a terminal."""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .history import BIT_ERRORS, BITS, History, shown_sinr
from .reports import Report, duration, goodput, number, numbers, settings_text

_MOST_LISTED = 4
_MOST_OUTAGES = 20
_TIMELINE_COLUMNS = 72
_NOTABLE_SHORTFALL_DB = 2


def printable(text: object) -> str:
    """Text from a file or the network must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def clock(seconds: float, date: bool = False) -> str:
    return f"{datetime.fromtimestamp(max(seconds, 0)):{'%Y-%m-%d ' * date}%H:%M:%S}"


def _listed(values: NDArray[Any], form: str) -> str:
    """Each user's value, or with many users their range."""
    show = form.format
    if len(values) > _MOST_LISTED:
        return f"{show(values.min())} to {show(values.max())}"
    return "  ".join(show(each) if each else "0" for each in values)


def readable_goodput(report: Report) -> tuple[NDArray[Any], str]:
    """Each user's, with its unit, whose prefix suits the fastest user."""
    values, unit = goodput(report)
    for prefix, scale in (("M", 1e6), ("k", 1e3)):
        if unit == "bit/s" and np.nanmax(values) >= scale:
            return values / scale, prefix + unit
    return values, unit


def _decibels(ratios: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(10 * np.log10(np.clip(ratios, 1e-3, 1e9)))


def readable_doppler(report: Report) -> tuple[NDArray[Any], str, str]:
    """Each user's Doppler spread, with its unit and its form: Hz where the rate is known."""
    if np.isfinite(hertz := numbers(report.get("doppler_spread_hz"))).any():
        return hertz, "Hz", "{:.0f}"
    return numbers(report.get("doppler_spread")), "cycles/sample", "{:.1e}"


def notable_shortfall(report: Report) -> NDArray[Any]:
    """Each user's in dB, or nothing while a few unlucky frames could account for it."""
    shortfall = numbers(report.get("shortfall_db"))
    return shortfall if (shortfall >= _NOTABLE_SHORTFALL_DB).any() else np.empty(0)


def user_notes(report: Report) -> list[str]:
    """On motion, and on an SINR below the receiver's prediction, if there is either."""
    spreads, unit, form = readable_doppler(report)
    figures = {
        f"Doppler spread {unit}": (spreads, form),
        "shortfall dB": (notable_shortfall(report), "{:.1f}"),
    }
    return [
        f"{name} {_listed(*each)}" for name, each in figures.items() if np.isfinite(each[0]).any()
    ]


def report_line(report: Report) -> str:
    parts = [clock(number(report, "time")), f"{printable(report.get('state', 'receiving')):9}"]
    if report.get("outage") is True:
        parts.append(f"OUTAGE: no frame for {duration(number(report, 'age'))}")
    if report.get("degraded"):
        parts.append(printable(report["degraded"]))
    rates, unit = readable_goodput(report)
    for caption, values, form in (
        ("BER", numbers(report.get("ber")), "{:.1e}"),
        ("PER", numbers(report.get("per")), "{:.1e}"),
        (f"goodput {unit}", rates, "{:.2f}"),
        ("SINR dB", _decibels(shown_sinr(report)), "{:.1f}"),
    ):
        if np.isfinite(values).any():
            parts.append(f"{caption} {_listed(values, form)}")
    if np.isfinite(level := number(report, "inr_db", math.nan)):
        parts.append(f"interferer {level:+.0f} dB over the noise")
    parts += user_notes(report)
    counts = {"frames": "frames", "lost": "frames_lost", "overflows": "overflows"}
    parts += [f"{caption} {number(report, name):,.0f}" for caption, name in counts.items()]
    return " | ".join(parts)


def _notes(report: Report) -> list[str]:
    texts = {"settings": settings_text(report), "diagnosis": report.get("diagnosis")}
    texts["log error"] = report.get("log_error")
    return [f"{name}: {printable(text)}" for name, text in texts.items() if text]


class News:
    """Lines for the settings, the diagnosis and a log error, each printed when it changes."""

    def __init__(self) -> None:
        self._notes: list[str] = []

    def of(self, report: Report) -> list[str]:
        before, self._notes = self._notes, _notes(report)
        return [note for note in self._notes if note not in before]


def summary(history: History) -> list[str]:
    lost = sum(each.seconds for each in history.outages)
    lines = [
        f"{clock(history.start, True)} to {clock(history.end, True)}: {history.frames:,} frames, "
        f"{history.frames_lost:,} lost, {history.overflows:,} overflows",
        *_notes(history.last),
    ]
    for name, (value, user, time) in history.worst.items():
        lines.append(f"worst {name.upper()}: {value:.2e}, of user {user} at {clock(time)}")
    if history.degraded:
        lines.append(
            f"degraded in {history.degraded:,} of {history.reports:,} reports; in the last, "
            + printable(history.degradation)
        )
    lines.append(f"outages: {len(history.outages)}" + f", {duration(lost)} in all" * (lost > 0))
    for each in history.outages[:_MOST_OUTAGES]:
        lines.append(f"  {clock(each.start, True)} for {duration(each.seconds)}")
    if len(history.outages) > _MOST_OUTAGES:
        lines.append(f"  and {len(history.outages) - _MOST_OUTAGES} more")
    return lines


def timeline(history: History) -> list[str]:
    """The whole history in one line: a digit for the BER, and a cross for an outage."""
    span = history.end - history.start or 1

    def column(time: float) -> int:
        return min(int((time - history.start) / span * _TIMELINE_COLUMNS), _TIMELINE_COLUMNS - 1)

    counts: dict[int, Any] = {}
    for point in history.points:
        place = column(point.time)
        counts[place] = counts.get(place, 0) + point.sums[[BIT_ERRORS, BITS]].sum(axis=1)
    marks = [" "] * _TIMELINE_COLUMNS
    for place, (errors, bits) in counts.items():
        counted = 0 < errors <= bits < math.inf
        marks[place] = str(min(round(-math.log10(errors / bits)), 9)) if counted else "."
    for each in history.outages:
        for place in range(column(each.start), column(each.end) + 1):
            marks[place] = "X"
    return [f"[{''.join(marks)}]", " a digit n: BER near 1e-n   .: no errors counted   X: outage"]
