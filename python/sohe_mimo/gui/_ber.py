# SPDX-License-Identifier: GPL-3.0-or-later
"""Error ratios and goodput over time."""

import html
import math
import time
from collections import deque
from collections.abc import Sequence
from itertools import islice, pairwise, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import InputError
from ..monitoring.reports import Report, goodput, number, numbers
from ._display import MessageDisplay
from ._qt import BAD, INK, NEUTRAL, QtCore, add_plot, colour, label, pg, set_ticks

# With no error in n bits, the BER is below 3 / n with 95% confidence.
_BOUND_ERRORS = 3
_MOST_IN_LEGEND = 8
_MOST_POINTS = 120
_PLOT_PIXELS = 80


class _Trace:
    """A line through the counted rates, and a triangle at the bound of each point with no error."""

    def __init__(self, plot: pg.PlotItem, index: int) -> None:
        self.points: deque[tuple[float, float, float]] = deque()  # time, errors, trials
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
        self._show(times - now, exponents, counted)
        self.bounds.setData(times[clean] - now, exponents[clean])
        return float(np.nanmin(exponents, initial=0))

    def _show(self, times: NDArray[Any], values: NDArray[Any], shown: NDArray[Any]) -> None:
        self.line.setData(times, np.where(shown, values, np.nan))
        # pyqtgraph 0.13.1 fails to paint a line that has no segment.
        self.line.setVisible(bool(np.any(shown[1:] & shown[:-1])))
        self.dots.setData(times[shown], values[shown])

    def recent(self) -> str:
        last = list(takewhile(lambda point: point[2] > 0, islice(reversed(self.points), 4)))
        if not last:
            return ""
        _, errors, bits = np.sum(last, axis=0)
        return f"{errors / bits:.1e}" if errors else f"< {min(_BOUND_ERRORS / bits, 1):.1e}"


class _RateTrace(_Trace):
    """A line through rates on a linear axis. A point's two sums are of rate x frames and frames."""

    def draw(self, now: float) -> float:
        """Gives the highest rate drawn."""
        times, weighted, frames = np.array(self.points).reshape(-1, 3).T
        rates, known = weighted / frames, frames > 0
        self._show(times - now, rates, known)
        return float(np.nanmax(rates, initial=0))


class _Chart:
    """A plot with a trace for each user, over bars for the outages and the restarts."""

    def __init__(self, plot: pg.PlotItem, kind: type[_Trace], count: int, history: float) -> None:
        self.plot = plot
        plot.setXRange(-history, 0, padding=0.02)
        plot.showGrid(y=True, alpha=0.25)
        self.traces = [kind(plot, index) for index in range(count)]
        tint = pg.mkColor(BAD)
        tint.setAlpha(60)
        self._bars = pg.BarGraphItem(x0=[], width=[], y0=0, y1=1, pen=NEUTRAL, brush=tint)
        plot.addItem(self._bars)

    def draw(self, now: float, starts: NDArray[Any], ends: NDArray[Any]) -> None:
        extremes = [trace.draw(now) for trace in self.traces]
        height = self.plot.getViewBox().height()
        if isinstance(self.traces[0], _RateTrace):
            bottom, top = 0, 1.1 * max(extremes) or 1
        else:
            bottom, top = math.floor(min(-2, min(extremes) - 0.2)), 0
            step = 1 if height > 16 * -bottom else 2
            set_ticks(self.plot, "left", range(0, bottom - 1, -step), "1e{}")
        self.plot.setYRange(bottom, top, padding=max(0.08, 10 / max(height, 50)))
        self._bars.setOpts(x0=starts, width=ends - starts, y0=2 * bottom - top, y1=2 * top - bottom)


class ber_sink(MessageDisplay):
    """Each user's BER over time, on a log axis. No error in n bits is a triangle at 3 / n.

    Behind a packet_decoder it also plots the packet error ratio and the goodput.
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

        self._canvas = self.widget.add_canvas(560, 200)
        self._charts: dict[str, _Chart] = {}
        self._add_chart("ber", "BER", _Trace)
        #: From when to when each outage lasted. A restart is a span with no length.
        self._spans: deque[tuple[float, float]] = deque(maxlen=_MOST_POINTS)
        self._unit = ""  # of the goodput, once packets have come
        #: A dashboard that counts no bit errors hides this display until packets come.
        self._packets_only = False
        self._legend = label()
        self._legend.setTextFormat(QtCore.Qt.TextFormat.RichText)
        self._legend.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self._legend.setHidden(len(self._names) > _MOST_IN_LEGEND)
        self._legend.setSizePolicy(self.widget.remark.sizePolicy())
        self.widget.body.addWidget(self._legend)
        self.widget.remark.setText("▽ no errors: 95% upper bound")
        self._draw_traces(0)

    def _add_chart(self, name: str, caption: str, kind: type[_Trace]) -> None:
        """Below the others, whose time axis it takes over."""
        for chart in self._charts.values():
            chart.plot.getAxis("bottom").setStyle(showValues=False)
            chart.plot.showLabel("bottom", False)
        plot = add_plot(self._canvas, caption, "Seconds from now", row=len(self._charts))
        self._charts[name] = _Chart(plot, kind, len(self._names), self._history)

    def _show_packets(self, unit: str) -> None:
        if not self._unit:
            self._add_chart("per", "PER", _Trace)
            self._add_chart("goodput", "Goodput", _RateTrace)
            self._canvas.setMinimumHeight(_PLOT_PIXELS * len(self._charts) + 50)
            for each in self._charts.values():
                # Room for a caption of two lines.
                each.plot.getAxis("left").setWidth(4.6 * self._canvas.fontMetrics().height())
            if self._packets_only:
                self._canvas.ci.removeItem(self._charts["ber"].plot)
                self.widget.show()
        self._unit, chart = unit, self._charts["goodput"]
        chart.plot.getAxis("left").enableAutoSIPrefix(unit == "bit/s")
        chart.plot.setLabel("left", "Goodput<br>", unit, color=INK)
        for trace in chart.traces:
            trace.points.clear()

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

    def _traces_of(self, port: str, chart: str) -> list[_Trace]:
        traces = self._charts[chart].traces
        return [traces[self._compared.index(port)]] if self._compared else traces

    def _mark(self, now: float, port: str, before: Report, report: Report) -> None:
        restarted = number(report, "since") != number(before, "since")
        if before.get("outage") is True and self._spans:
            self._spans[-1] = self._spans[-1][0], now  # It lasted until this report.
        if (outage := report.get("outage") is True) or restarted:
            start = now - number(report, "age") * outage
            if self._spans and start < self._spans[-1][1]:
                start = min(start, self._spans.pop()[0])
            self._spans.append((start, now))
            for chart in self._charts:
                for trace in self._traces_of(port, chart):
                    trace.interrupt(now)

    def _count(self, now: float, port: str, report: Report) -> None:
        bits = numbers(report.get("user_bits", report.get("bits")))
        counts = {"ber": (numbers(report.get("bit_errors")), bits)}
        (rates, unit), frames = goodput(report), numbers(report.get("window_frames"))
        if len(rates) == self._users and len(frames) == 1 and frames > 0:
            if unit != self._unit:
                self._show_packets(unit)
            counts["per"] = numbers(report.get("packets_lost")), numbers(report.get("packets"))
            # A compared receiver's goodput is the sum over its users, and not their mean.
            counts["goodput"] = rates * frames, frames / (self._users if self._compared else 1)
        for chart, (parts, wholes) in counts.items():
            if len(parts) != self._users or len(wholes) not in (1, self._users):
                continue
            pairs = np.column_stack(np.broadcast_arrays(parts, wholes))
            pairs = pairs.sum(axis=0, keepdims=True) if self._compared else pairs
            for trace, (part, whole) in zip(self._traces_of(port, chart), pairs, strict=True):
                if whole > 0:
                    trace.add(now, part, whole, self._history)

    def _draw_traces(self, now: float) -> None:
        starts, ends = np.clip(np.array(self._spans).reshape(-1, 2).T - now, -2 * self._history, 0)
        for chart in self._charts.values():
            chart.draw(now, starts, ends)
        if not self._legend.isHidden():
            self._draw_legend()

    def _draw_legend(self) -> None:
        """Each name, over its recent BER if that is current."""
        recent = [
            "" if feed.notice() else trace.recent()
            for port, feed in self._feeds.items()
            for trace in self._traces_of(port, "ber")
        ]
        caption = "" if self._packets_only else "<td><br>BER"
        cells = "".join(
            f"<td align=center><font color={colour(index)}>■</font> {html.escape(str(name))}"
            + ("" if self._packets_only else f"<br>{html.escape(ber or '-')}")
            for index, (name, ber) in enumerate(zip(self._names, recent, strict=True))
        )
        self._legend.setText(
            f"<table width=100% style='color: {INK}'><tr>{caption}{cells}</tr></table>"
        )
