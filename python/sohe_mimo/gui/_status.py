# SPDX-License-Identifier: GPL-3.0-or-later
"""Lock, totals, the settings in force, and what is wrong with the link."""

import html
import textwrap
import time
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ..monitoring.reports import Report, numbers, settings_text
from ..monitoring.text import notable_shortfall, readable_doppler, readable_goodput
from ._display import MessageDisplay
from ._qt import BAD, FADED, GOOD, INK, NEUTRAL, WARNING, QtCore, QtGui, QtWidgets, colour, label

_RESET = pmt.intern("reset")
_GUESSING_BER = 0.4
# The lamp stays degraded this long, so that a single bad report is seen.
_HOLD_SECONDS = 2.0
_MOST_ROWS = 8
# Texts are wrapped at these lengths. With Qt's own wrapping, GRC's window would scroll.
_LAMP_LETTERS, _LINE_LETTERS = 18, 110
_LAMPS = {
    "locked": GOOD,
    "receiving": GOOD,
    "degraded": WARNING,
    "searching": WARNING,
    "stalled": BAD,
    "no signal": BAD,
    "BER near 0.5": BAD,
    "faulty": BAD,
}
# The link's figures by name: each one's caption, form and row.
_FIELDS = {
    "frames": ("Frames", "{:,.0f}", 0),
    "frames_lost": ("Lost", "{:,.0f}", 0),
    "outages": ("Outages", "{:,.0f}", 0),
    "overflows": ("Overflows", "{:,.0f}", 0),
    "bad_headers": ("Bad headers", "{:,.0f}", 1),
    "frequency_offset": ("Carrier offset", "{:+.2%}", 1),
    "clock_offset": ("Clock, ppm", "{:+.1f}", 1),
    "inr_db": ("Interferer / noise", "{:+.0f} dB", 1),
}
# The users' figures by name: each one's caption and form.
_COLUMNS = {
    "snr": ("SNR, dB", "{:.1f}"),
    "total_ber": ("BER so far", "{:.1e}"),
    "total_per": ("Packets lost", "{:.2%}"),
    "goodput": ("Goodput, {unit}", "{:.2f}"),
    "shortfall_db": ("Shortfall, dB", "{:.1f}"),
}
# Settings at these usual values are shown only in the heading's tooltip.
_USUAL_SETTINGS = (
    *("agc=frame", "dither=0", "levels=mid_rise", "noise_power=auto"),
    *("refine=0", "seed=0", "track_phase=false"),
    *("interferers=0", "speed=0", "interference=auto", "motion=auto"),
)
# What a diagnoser or a radio sends to `status`. It says nothing of the lock or the counts.
_NOT_FIGURES = {"diagnosis", "voided", "settings"}
# What only grows, and so starts again from where it stood at a reset.
_COUNTS = (
    *("frames", "frames_lost", "outages", "overflows", "bad_headers"),
    *("total_user_bits", "total_bit_errors", "total_packets", "total_packets_lost"),
)


def _text(value: float, form: str) -> str:
    return "-" if np.isnan(value) else form.format(value) if value else "0"


class _UserTable(QtWidgets.QTableWidget):
    """A row for each user. It is as large as its cells, and scrolls past _MOST_ROWS rows."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setFrameShape(self.Shape.NoFrame)
        self.setShowGrid(False)
        self.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 2)
        self.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeToContents)
        self.horizontalHeader().setStyleSheet(
            f"::section {{ color: {NEUTRAL}; font-weight: normal; border: 0; padding: 0 8px }}"
        )
        self._columns: dict[str, list[str]] = {}
        self.hide()

    def fill(self, columns: dict[str, list[str]]) -> None:
        """With each column's cells, by its caption."""
        if columns == self._columns:
            return
        self._columns, users = columns, max(map(len, columns.values()), default=0)
        columns = {"User": [str(user) for user in range(users)]} | columns
        self.clearContents()
        self.setRowCount(users)
        self.setColumnCount(len(columns))
        self.setHorizontalHeaderLabels(columns)
        for column, cells in enumerate(columns.values()):
            for user, text in enumerate(cells):
                item = QtWidgets.QTableWidgetItem(text)
                item.setTextAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
                if column == 0:
                    item.setData(QtCore.Qt.ItemDataRole.DecorationRole, QtGui.QColor(colour(user)))
                self.setItem(user, column, item)
        self.resizeColumnsToContents()
        header, rows = self.horizontalHeader(), min(users, _MOST_ROWS)
        scroll_bar = self.verticalScrollBar().sizeHint().width() * (users > rows)
        height = header.sizeHint().height() + rows * self.verticalHeader().defaultSectionSize()
        self.setFixedSize(header.length() + scroll_bar, height)
        self.setVisible(users > 0)


class status_sink(MessageDisplay):
    """A lamp for the link's state, its totals and settings, a row for each user, and diagnoses.

    The totals start again when a setting changes, and at the button Reset.

    Message inputs, either or both: `status` from frame_sync or radio_receiver, which adds offsets
    and SNR, and from diagnoser; and `stats` from ber_monitor, which adds the BER and the settings.
    Message output: `reset`, at the button. Connect it to ber_monitor to reset the log's totals too.

    Args:
        title: above the display.
    """

    def __init__(self, *, title: str = "Link") -> None:
        super().__init__(title, ["stats", "status"])
        self.message_port_register_out(_RESET)
        self._diagnosis = self._degraded = ""
        self._degraded_until = 0.0
        self._at_reset: dict[str, Report] = {port: {} for port in self._feeds}
        self._lay_out()
        self._draw({})

    def _lay_out(self) -> None:
        self._lamp = label()
        self._lamp.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self._lamp.setMinimumSize(170, 3 * self._lamp.fontMetrics().height() + 6)
        self._button = QtWidgets.QPushButton("Reset")
        self._button.setToolTip("Start the totals again")
        # Not a closure, which Python could empty while Qt still calls it.
        self._button.clicked.connect(self._reset)
        self.widget.heading.addSpacing(10)
        self.widget.heading.addWidget(self._button)
        self._cells, grid = {}, QtWidgets.QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(14)
        for row in (0, 1):
            keys = [key for key, field in _FIELDS.items() if field[2] == row]
            for column, key in enumerate(keys):
                self._cells[key] = label(_FIELDS[key][0], f"color: {NEUTRAL}"), label()
                for place, cell in enumerate(self._cells[key]):
                    grid.addWidget(cell, 2 * row + place, column)
        grid.setRowStretch(grid.rowCount(), 1)
        self._cells["frequency_offset"][1].setToolTip("of the symbol rate; for OFDM, of one bin")
        self._table = _UserTable()
        beside = QtWidgets.QHBoxLayout()
        beside.setSpacing(14)
        beside.addWidget(self._lamp)
        beside.addLayout(grid)
        beside.addStretch()
        beside.addWidget(self._table, 0, QtCore.Qt.AlignmentFlag.AlignTop)
        self._findings = label("", f"color: {BAD}; font-weight: bold")
        self.widget.body.addLayout(beside)
        self.widget.body.addWidget(self._findings)
        self.widget.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Maximum)

    def _reset(self) -> None:
        """Counts from here on its own too, as the monitor may be on another host."""
        self._at_reset = {port: feed.latest for port, feed in self._feeds.items()}
        self.message_port_pub(_RESET, pmt.PMT_T)
        self._draw({})

    def _notice(self) -> str:
        stats, status = self._feeds.values()
        if stats.latest or not status.latest:
            return stats.notice()
        return status.notice()

    def _draw(self, messages: dict[str, list[Report]]) -> None:
        for port, reports in messages.items():
            self._take_reports(port, reports)
        stats = self._feeds["stats"].latest
        findings = self._diagnosis.splitlines() + str(stats.get("diagnosis", "")).splitlines()
        warnings = [*dict.fromkeys(findings), *str(stats.get("log_error", "")).splitlines()]
        self._findings.setText("\n".join(textwrap.fill(each, _LINE_LETTERS) for each in warnings))
        self._findings.setHidden(not warnings)
        self._draw_settings(stats)
        self._draw_lamp(bool(findings))
        self._draw_figures(self._since_reset("stats") | self._since_reset("status"))

    def _draw_figures(self, figures: dict[str, NDArray[Any]]) -> None:
        stats = self._feeds["stats"].latest
        figures["goodput"], unit = readable_goodput(stats)
        figures["shortfall_db"] = notable_shortfall(stats)
        figures["doppler"], doppler_unit, doppler_form = readable_doppler(stats)
        columns = _COLUMNS | {"doppler": (f"Doppler, {doppler_unit}", doppler_form)}
        known = {key: values for key, values in figures.items() if np.isfinite(values).any()}
        for key, (caption, value) in self._cells.items():
            value.setText(_text(known[key][0], _FIELDS[key][1]) if key in known else "")
            for cell in (caption, value):
                cell.setVisible(key in known)
        self._table.fill(
            {
                caption.format(unit=unit): [_text(value, form) for value in known[key]]
                for key, (caption, form) in columns.items()
                if key in known
            }
        )
        style = f"color: {FADED if self._notice() else INK}; background: white; font-weight: bold"
        for widget in (self._table, *(value for _, value in self._cells.values())):
            if widget.styleSheet() != style:
                widget.setStyleSheet(style)

    def _draw_settings(self, stats: Report) -> None:
        words = settings_text(stats).split(" ")
        shown = [word for word in words if word not in _USUAL_SETTINGS]
        if "interferers=0" in words:
            shown = [word for word in shown if not word.startswith("inr=")]
        self.widget.remark.setText("  ".join(shown))
        self.widget.remark.setToolTip(f"<p>{'<br>'.join(map(html.escape, words))}</p>")

    def _take_reports(self, port: str, reports: list[Report]) -> None:
        feed = self._feeds[port]
        for report in reports if port == "status" else ():
            self._diagnosis = str(report.get("diagnosis", self._diagnosis))
        if not (figures := [report for report in reports if set(report) - _NOT_FIGURES]):
            return
        if figures[-1].get("since") != feed.latest.get("since"):
            self._at_reset[port] = {}
            if feed.latest:  # The synchronizer's counts go along with the monitor's.
                self._at_reset["status"] = self._feeds["status"].latest
        for reason in filter(None, (report.get("degraded") for report in figures)):
            self._degraded, self._degraded_until = str(reason), time.monotonic() + _HOLD_SECONDS
        feed.take(figures[-1])

    def _since_reset(self, port: str) -> dict[str, NDArray[Any]]:
        figures = {key: numbers(value) for key, value in self._feeds[port].latest.items()}
        before = {key: numbers(self._at_reset[port].get(key)) for key in _COUNTS}
        before = {
            key: old for key, old in before.items() if len(old) == len(figures.get(key, ())) > 0
        }
        if any(np.any(figures[key] < old) for key, old in before.items()):
            self._at_reset[port], before = {}, {}  # The sender has started again.
        figures |= {key: figures[key] - old for key, old in before.items()}
        with np.errstate(divide="ignore", invalid="ignore"):
            if "total_bit_errors" in before and "total_user_bits" in before:
                figures["total_ber"] = figures["total_bit_errors"] / figures["total_user_bits"]
            if "total_packets_lost" in before and "total_packets" in before:
                figures["total_per"] = figures["total_packets_lost"] / figures["total_packets"]
        return figures

    def _draw_lamp(self, faulty: bool) -> None:
        stats, status = self._feeds.values()
        source = stats if status.silent else status
        state = "no data" if source.silent else str(source.latest.get("state", "receiving"))
        ber = numbers(stats.latest.get("ber"))
        guessing = len(ber) > 0 and not stats.silent and np.all(ber > _GUESSING_BER)
        degraded = stats.latest.get("degraded") or time.monotonic() < self._degraded_until
        if _LAMPS.get(state) == GOOD or state == "degraded":
            worse = {"no signal": stats.outage, "faulty": faulty, "BER near 0.5": guessing}
            worse["degraded"] = bool(degraded) and not stats.silent
            state = next((name for name, holds in worse.items() if holds), state)
        age = self._notice() if stats.latest or status.latest else ""
        detail = age or textwrap.fill(self._degraded, _LAMP_LETTERS) * (state == "degraded")
        text = age if age and state == "no data" else "\n".join(filter(None, [state, detail]))
        if text != self._lamp.text():
            self._lamp.setText(text)
            self._lamp.setStyleSheet(
                f"background: {_LAMPS.get(state, NEUTRAL)}; color: white; font-weight: bold; "
                "border-radius: 4px"
            )
