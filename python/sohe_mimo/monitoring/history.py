# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run of reports adds up to, in memory that does not grow with their number."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .reports import Report, number, numbers, settings_text

_MOST_POINTS = 2000
# Logs of version 0.1 have no row for an outage, only a pause this many usual intervals long.
_PAUSE_INTERVALS = 5
#: The ratios that a limit can be set on.
RATIOS = ("ber", "per")
#: The rows of a point's sums. The error power is weighted by FRAMES, those received, and both
#: goodputs by AIR_FRAMES, which include the lost ones.
BIT_ERRORS, BITS, PACKETS_LOST, PACKETS, FRAMES, ERROR_POWER = range(6)
AIR_FRAMES, GOODPUT, GOODPUT_BPS, DEGRADED = range(6, 10)


@dataclass
class Outage:
    start: float
    end: float

    @property
    def seconds(self) -> float:
        return self.end - self.start


@dataclass
class Point:
    """Neighbouring reports of one unbroken stretch, added up as [sum, user]."""

    time: float
    stretch: int
    sums: NDArray[Any]


class History:
    """Attributes:
    outages: in order; the last may still go on.
    worst: for each of RATIOS that was reported, its highest value, with the user and the time.
    degraded, degradation: how many reports were in that state, and the reason of the last.
    changes: the times at which the settings changed.
    """

    def __init__(self, timeout: float) -> None:
        self.reports = self.frames = self.frames_lost = self.overflows = self.degraded = 0
        self.degradation = ""
        self.start = self.end = math.nan
        self.last: Report = {}
        self.outages: list[Outage] = []
        self.worst: dict[str, tuple[float, int, float]] = {}
        self.changes: deque[float] = deque(maxlen=_MOST_POINTS)
        self.points: list[Point] = []
        self._timeout, self._resolution, self._stretch = timeout, 0.0, 0
        self._intervals: deque[float] = deque(maxlen=15)

    def add(self, report: Report) -> None:
        time = number(report, "time")
        continues = self._continues(report)
        if report.get("outage") is True:
            self.add_outage(time - number(report, "age"), time)
        elif continues:
            self._find_ended_outage(report, time)
        if self.last and settings_text(report) != settings_text(self.last) != "":
            self.changes.append(time)
        self._stretch += not continues
        self.frames += int(number(report, "window_frames"))
        if report.get("state") == "degraded":
            self.degraded += 1
            self.degradation = str(report.get("degraded") or "no reason was logged")
        lost_before = self.frames_lost
        for name in ("frames_lost", "overflows"):
            more = number(report, name) - (number(self.last, name) if continues else 0)
            setattr(self, name, getattr(self, name) + max(int(more), 0))
        self._note_worst(report, time)
        self._add_point(report, time, self.frames_lost - lost_before)
        self._extend(time, time)
        self.reports, self.last = self.reports + 1, report

    def add_outage(self, start: float, end: float) -> None:
        # Two reports of one outage differ a little on its start, as two clocks go into it.
        if self.outages and self.outages[-1].start - 0.1 <= start <= self.outages[-1].end:
            self.outages[-1].end = max(end, self.outages[-1].end)
        else:
            self.outages.append(Outage(start, end))
        self._stretch += 1
        self._extend(start, end)

    def _extend(self, start: float, end: float) -> None:
        self.start, self.end = min(start, self.start), max(end, self.end)

    def _continues(self, report: Report) -> bool:
        """Whether its totals continue those of the last report."""
        if not self.last or report.get("since") != self.last.get("since"):
            return False
        return "since" in report or number(report, "frames") > number(report, "window_frames")

    def _find_ended_outage(self, report: Report, time: float) -> None:
        """Looks for an outage that ended between the last report and this one."""
        before = number(self.last, "time")
        if "outage_time" in report:
            if self.last.get("outage") is True:
                rest = number(report, "outage_time") - number(self.last, "outage_time")
                self.add_outage(before, before + max(rest, 0))
            return
        usual = median(self._intervals) if self._intervals else math.inf
        empty = not number(report, "window_frames")
        if empty or time - before > max(self._timeout, _PAUSE_INTERVALS * usual):
            self.add_outage(before, time)
        else:
            self._intervals.append(time - before)

    def _note_worst(self, report: Report, time: float) -> None:
        for name in RATIOS:
            values, sent = numbers(report.get(name)), numbers(report.get("frames_sent"))
            if name == "per" and len(sent) == len(values) and number(report, "window_frames"):
                # A silent user has no packets to count, and must not pass a limit for that.
                values = np.where((sent == 0) & np.isnan(values), 1, values)
            if np.isfinite(values).any() and (name != "ber" or number(report, "bits")):
                user = int(np.nanargmax(values))
                if name not in self.worst or values[user] > self.worst[name][0]:
                    self.worst[name] = float(values[user]), user, time

    def _add_point(self, report: Report, time: float, lost: int) -> None:
        sinr, frames = shown_sinr(report), number(report, "window_frames")
        if not frames or not len(sinr):
            return

        def each(name: str) -> NDArray[Any]:
            return np.resize(np.nan_to_num(numbers(report.get(name))), len(sinr))

        bits = "user_bits" if "user_bits" in report else "bits"
        counts = map(each, ("bit_errors", bits, "packets_lost", "packets", "window_frames"))
        air, ones = frames + lost, np.ones(len(sinr))
        rates = air * ones, air * each("goodput"), air * each("goodput_bps")
        degraded = ones * (report.get("state") == "degraded")
        sums = np.array([*counts, frames / (1 + np.fmax(sinr, 0)), *rates, degraded])
        self._append(Point(time, self._stretch, sums))
        while len(self.points) > _MOST_POINTS:
            self._resolution = max(
                2 * self._resolution, 2 * (time - self.start) / _MOST_POINTS, 1e-6
            )
            points, self.points = self.points, []
            for point in points:
                self._append(point)
            if self._resolution > 1e12:  # Only the number of users can have kept them apart.
                del self.points[: _MOST_POINTS // 2]

    def _append(self, point: Point) -> None:
        last = self.points[-1] if self.points else None
        near = last and abs(point.time - last.time) < self._resolution
        if last and near and last.sums.shape == point.sums.shape:
            last.sums += point.sums
        else:
            self.points.append(point)


def shown_sinr(report: Report) -> NDArray[Any]:
    """As measured on the known payload, if there is one: a prediction knows of no fault."""
    measured = numbers(report.get("measured_sinr"))
    return measured if np.isfinite(measured).any() else numbers(report.get("sinr"))
