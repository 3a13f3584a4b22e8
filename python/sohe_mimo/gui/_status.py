# SPDX-License-Identifier: GPL-3.0-or-later
"""Lock and lost frames."""

import time

from ._display import Message, MessageDisplay, numbers
from ._qt import BAD, GOOD, NEUTRAL, WARNING, QtCore, QtWidgets, label

_SILENCE_SECONDS = 3
_MOST_LISTED = 4
_LAMPS = {"locked": GOOD, "receiving": GOOD, "searching": WARNING, "stalled": BAD}
# A message's key: its caption, and the form of each of its numbers.
_FIELDS = {
    "frames": ("Frames", "{:,.0f}"),
    "frames_lost": ("Lost", "{:,.0f}"),
    "overflows": ("Overflows", "{:,.0f}"),
    "bad_headers": ("Bad headers", "{:,.0f}"),
    "frequency_offset": ("Offset / symbol rate", "{:+.2%}"),
    "clock_offset": ("Clock, ppm", "{:+.1f}"),
    "snr": ("SNR, dB", "{:.1f}"),
    "total_ber": ("BER so far", "{:.1e}"),
}


class status_sink(MessageDisplay):
    """A lamp for the lock, and counts of frames received and lost.

    Message ports, either or both: `status` from frame_sync or radio_receiver, which adds offsets
    and SNR, and `stats` from ber_monitor, which adds the BER since the start.
    """

    def __init__(self, *, title: str = "Link") -> None:
        super().__init__(title, ["stats", "status"])
        self._latest: dict[str, Message] = {"stats": {}, "status": {}}
        self._heard = -float("inf")
        self._lamp = label()
        self._lamp.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self._lamp.setMinimumWidth(110)
        grid = QtWidgets.QGridLayout()
        grid.setHorizontalSpacing(18)
        grid.setVerticalSpacing(0)
        grid.addWidget(self._lamp, 0, 0, 2, 1)
        self._cells = {}
        for column, (key, (caption, _)) in enumerate(_FIELDS.items(), 1):
            self._cells[key] = label(caption, f"color: {NEUTRAL}"), label("", "font-weight: bold")
            for row, cell in enumerate(self._cells[key]):
                grid.addWidget(cell, row, column)
        self.widget.body.addLayout(grid)
        self.widget.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Fixed)
        self._draw({})

    def _draw(self, messages: dict[str, list[Message]]) -> None:
        for port, queue in messages.items():
            self._latest[port], self._heard = queue[-1], time.monotonic()
        fields = self._latest["stats"] | self._latest["status"]
        silent = time.monotonic() - self._heard > _SILENCE_SECONDS
        state = "no data" if silent else str(fields.get("state", "receiving"))
        if state != self._lamp.text():
            self._lamp.setText(state)
            self._lamp.setStyleSheet(
                f"background: {_LAMPS.get(state, NEUTRAL)}; color: white; font-weight: bold; "
                "border-radius: 4px"
            )
        for key, (caption, value) in self._cells.items():
            values, form = numbers(fields.get(key)), _FIELDS[key][1].format
            if len(values) > _MOST_LISTED:
                value.setText(f"{form(values.min())} to {form(values.max())}")
            else:
                value.setText("  ".join(form(each) if each else "0" for each in values))
            for cell in (caption, value):
                cell.setVisible(len(values) > 0)
