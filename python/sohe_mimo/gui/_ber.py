# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit error rates over time."""

import html
import math
import time
from collections import deque
from collections.abc import Sequence
from itertools import islice, pairwise, takewhile
from typing import Any

import numpy as np

from .._native import InputError
from ..monitoring.reports import Report, number, numbers
from ._display import MessageDisplay
from ._qt import BAD, INK, NEUTRAL, QtCore, add_plot, colour, label, pg, set_ticks

# With no error in n bits, the BER is below 3 / n with 95% confidence.
_BOUND_ERRORS = 3
_MOST_IN_LEGEND = 8
_MOST_POINTS = 120


class _Trace:
    """A line through the counted rates, and a triangle at the bound of each point with no error."""

    def __init__(self, plot: pg.PlotItem, index: int) -> None:
        self.points: deque[tuple[float, float, float]] = deque()  # time, errors, bits
        pen = pg.mkPen(colour(index), width=1.5)
        self.line = pg.PlotCurveItem(pen=pen, connect="finite", antialias=True)
        self.dots = pg.ScatterPlotItem(size=4, pen=None, brush=colour(index))
        self.bounds = pg.ScatterPlotItem(symbol="t", size=7, pen=colour(index), brush=None)
        for item in (self.line, self.dots, self.bounds):
            plot.addItem(item)

    def add(self, now: float, errors: float, bits: float, history: float) -> None:
        """Joins the last point while that is recent, so that drawing takes a bounded time."""
        if (
            self.points
            and self.points[-1][2] > 0
            and now - self.points[-1][0] < history / _MOST_POINTS
        ):
            now, earlier_errors, earlier_bits = self.points.pop()
            errors, bits = errors + earlier_errors, bits + earlier_bits
        self.points.append((now, errors, bits))
        while self.points[0][0] < now - history:
            self.points.popleft()

    def interrupt(self, now: float) -> None:
        """Breaks the line, with a point that is not drawn."""
        if self.points and self.points[-1][2] > 0:
            self.points.append((now, math.nan, math.nan))

    def draw(self, now: float) -> float:
        """Gives the lowest exponent drawn."""
        times, errors, bits = np.array(self.points).reshape(-1, 3).T
        counted, clean = errors > 0, errors == 0
        exponents = np.log10(np.minimum(np.where(counted, errors, _BOUND_ERRORS) / bits, 1))
        self.line.setData(times - now, np.where(counted, exponents, np.nan))
        # pyqtgraph 0.13.1 fails to paint a line that has no segment.
        self.line.setVisible(bool(np.any(counted[1:] & counted[:-1])))
        self.dots.setData(times[counted] - now, exponents[counted])
        self.bounds.setData(times[clean] - now, exponents[clean])
        return float(np.nanmin(exponents, initial=0))

    def recent(self) -> str:
        last = list(takewhile(lambda point: point[2] > 0, islice(reversed(self.points), 4)))
        if not last:
            return ""
        _, errors, bits = np.sum(last, axis=0)
        return f"{errors / bits:.1e}" if errors else f"< {min(_BOUND_ERRORS / bits, 1):.1e}"


class _Marks:
    """Spans of time behind the traces: outages, and restarts, which have no length."""

    def __init__(self, plot: pg.PlotItem) -> None:
        self.spans: deque[tuple[float, float]] = deque(maxlen=_MOST_POINTS)
        tint = pg.mkColor(BAD)
        tint.setAlpha(60)
        self._bars = pg.BarGraphItem(x0=[], width=[], y0=-99, y1=1, pen=NEUTRAL, brush=tint)
        plot.addItem(self._bars)

    def add(self, start: float, end: float) -> None:
        if self.spans and start < self.spans[-1][1]:
            start = min(start, self.spans.pop()[0])
        self.spans.append((start, end))

    def draw(self, now: float, history: float) -> None:
        starts, ends = np.clip(np.array(self.spans).reshape(-1, 2).T - now, -2 * history, 0)
        self._bars.setOpts(x0=starts, width=ends - starts)


class ber_sink(MessageDisplay):
    """Each user's BER over time, on a log axis. No error in n bits is a triangle at 3 / n.

    An outage is a red band, and a restart of the totals, as after a change of setting, a line.

    Message port `stats`: from ber_monitor.

    Args:
        format: the link's frame_format or ofdm_format.
        compare: the names of two or more receivers, to draw each one's BER over all its users.
            The ports are then `stats0`, `stats1` and so on.
        history: seconds shown.
        title: above the display.
    """

    def __init__(
        self,
        format: Any,
        *,
        compare: Sequence[str] = (),
        history: float = 30.0,
        title: str = "Bit error rate",
    ) -> None:
        if isinstance(compare, str) or len(compare) == 1:
            raise InputError(f"compare must list two or more names, or none, not {compare!r}")
        if not 0 < history < math.inf:
            raise InputError(f"history must be a time above 0, not {history}")
        self._users, self._history = format.users, history
        self._compared = [f"stats{index}" for index in range(len(compare))]
        self._names = list(compare) or [f"User {user}" for user in range(format.users)]
        super().__init__(title, self._compared or ["stats"])

        self._plot = add_plot(self.widget.add_canvas(560, 200), "BER", "Seconds from now")
        self._plot.setXRange(-history, 0, padding=0.02)
        self._plot.showGrid(y=True, alpha=0.25)
        self._traces = [_Trace(self._plot, index) for index in range(len(self._names))]
        self._marks = _Marks(self._plot)
        self._legend = label()
        self._legend.setTextFormat(QtCore.Qt.TextFormat.RichText)
        self._legend.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self._legend.setHidden(len(self._traces) > _MOST_IN_LEGEND)
        self._legend.setSizePolicy(self.widget.remark.sizePolicy())
        self.widget.body.addWidget(self._legend)
        self.widget.remark.setText("▽ no errors: 95% upper bound")
        self._draw_traces(0)

    def _draw(self, messages: dict[str, list[Report]]) -> None:
        now = time.monotonic()
        for port, reports in messages.items():
            for before, report in pairwise([self._feeds[port].latest, *reports]):
                self._mark(now, port, before or report, report)
                self._count(now, port, report)
            self._feeds[port].take(reports[-1])
        if self.widget.isVisible():
            self._draw_traces(now)

    def _notice(self) -> str:
        notices = [feed.notice() for feed in self._feeds.values()]
        return notices[0] if all(notices) else ""

    def _traces_of(self, port: str) -> list[_Trace]:
        return [self._traces[self._compared.index(port)]] if self._compared else self._traces

    def _mark(self, now: float, port: str, before: Report, report: Report) -> None:
        restarted = number(report, "since") != number(before, "since")
        if before.get("outage") is True and self._marks.spans:
            self._marks.add(self._marks.spans[-1][0], now)  # It lasted until this report.
        if (outage := report.get("outage") is True) or restarted:
            self._marks.add(now - number(report, "age") * outage, now)
            for trace in self._traces_of(port):
                trace.interrupt(now)

    def _count(self, now: float, port: str, report: Report) -> None:
        errors, bits = numbers(report.get("bit_errors")), numbers(report.get("bits")).sum()
        if len(errors) != self._users or not bits > 0:
            return
        if self._compared:
            [trace] = self._traces_of(port)
            trace.add(now, errors.sum(), bits * self._users, self._history)
        else:
            for trace, count in zip(self._traces, errors, strict=True):
                trace.add(now, count, bits, self._history)

    def _draw_traces(self, now: float) -> None:
        lowest = math.floor(min(-4, *(trace.draw(now) - 0.2 for trace in self._traces)))
        self._plot.setYRange(lowest, 0, padding=0.08)
        set_ticks(self._plot, "left", range(lowest, 1), "1e{}")
        self._marks.draw(now, self._history)
        if not self._legend.isHidden():
            names = "".join(
                f"<td align=center><font color={colour(index)}>■</font> {html.escape(name)}</td>"
                for index, name in enumerate(map(str, self._names))
            )
            stale = [
                trace
                for port, feed in self._feeds.items()
                if feed.notice()
                for trace in self._traces_of(port)
            ]
            recent = ["-" if trace in stale else trace.recent() or "-" for trace in self._traces]
            rates = "".join(f"<td align=center>{html.escape(text)}</td>" for text in recent)
            self._legend.setText(
                f"<table width=100% style='color: {INK}'><tr>{names}</tr><tr>{rates}</tr></table>"
            )
