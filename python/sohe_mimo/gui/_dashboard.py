# SPDX-License-Identifier: GPL-3.0-or-later
"""A BER monitor and every display, as one block."""

import math
from typing import Any

from gnuradio import blocks, gr

from .. import _native
from .._hier_block import HierBlock
from .._native import InputError
from ._antennas import antenna_sink
from ._ber import ber_sink
from ._channel import channel_sink
from ._constellation import constellation_sink
from ._qt import QtWidgets
from ._sinr import sinr_sink
from ._status import status_sink

_TWO_BITS = _native.adc()
# Panels share a row by the widths that they ask for, up to this, which leaves the SINR its figures.
_WIDEST = 440


class dashboard(HierBlock):
    """A ber_monitor with constellations, BER history, SINR, link status and, for OFDM, the channel.

    Inputs: user symbols; and with `antennas`, antenna samples, for their health. Message input:
    `status`, from frame_sync, radio_receiver or diagnoser. Message output: `stats`, the monitor's.

    Args:
        format: the link's frame_format or ofdm_format.
        adc: the converter whose cells the antennas' samples are counted in.
        antennas: how many the second input has; 0 for no such input.
        symbol_rate: holds a simulation to this many symbols a second. None or 0 for no limit,
            which is right wherever a radio or a throttle sets the pace.
        seed: the frame_source's.
        window: frames in each point of the BER history; 0 for about 20,000 symbols.
        log_file: a .csv or .jsonl file to append the monitor's reports to.
        known_payload: False if the data are not a frame_source's. There is then no BER.

    Attributes:
        widget: the QWidget to show.
        monitor: the ber_monitor.
    """

    def __init__(
        self,
        format: Any,
        adc: Any = _TWO_BITS,
        antennas: int = 0,
        *,
        symbol_rate: float | None = None,
        seed: int = 0,
        window: int = 0,
        log_file: Any = None,
        known_payload: bool = True,
    ) -> None:
        if not 0 <= (symbol_rate or 0) < math.inf:
            raise InputError(f"symbol_rate must be 0 or more, not {symbol_rate}")
        self._antennas = antenna_sink(format, adc, antennas) if antennas else None
        self._channel = None if format.waveform == "single-carrier" else channel_sink(format)
        # The constellations fill the window's height, so two users go one above the other.
        self._constellations = constellation_sink(format, columns=int(format.users <= 2))
        self._sinr = sinr_sink(format)
        self._history, self._status = ber_sink(format, title="History"), status_sink()
        self._sinr._feed = self._status._feeds["stats"]
        self.monitor = _native.ber_monitor(
            format,
            seed,
            window=window or -(-20_000 // format.length),
            log_file=log_file,
            known_payload=known_payload,
        )
        sizes = [width * gr.sizeof_gr_complex for width in (format.users, antennas) if width]
        inputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__("dashboard", inputs, gr.io_signature(0, 0, 0))
        self._wire_streams(blocks.throttle(sizes[0], symbol_rate) if symbol_rate else None)
        self._wire_messages()
        self._lay_out(known_payload)

    def set_adc(self, adc: Any) -> None:
        """A frame's `adc` tag overrides it."""
        if self._antennas:
            self._antennas.set_adc(adc)

    def _wire_streams(self, throttle: Any) -> None:
        if throttle:
            self.connect(self, throttle)
        for sink in filter(None, (self.monitor, self._constellations, self._sinr, self._channel)):
            self.connect(throttle or self, sink)
        if self._antennas:
            self.connect((self, 1), self._antennas)

    def _wire_messages(self) -> None:
        self.message_port_register_hier_in("status")
        self.message_port_register_hier_out("stats")
        for listener in (self.monitor, self._status):
            self.route_messages(self, "status", listener, "status")
        for listener in (self._history, self._status, self):
            self.route_messages(self.monitor, "stats", listener, "stats")
        self.msg_connect(self._status, "reset", self.monitor, "reset")

    def _lay_out(self, known_payload: bool) -> None:
        upper: list[Any] = [self._history]
        lower: list[Any] = [each for each in (self._antennas, self._channel) if each]
        if self._channel:
            upper.append(self._sinr)
        else:
            lower.insert(0, self._sinr)
        right = QtWidgets.QVBoxLayout()
        for displays in (upper, lower):
            row = QtWidgets.QHBoxLayout()
            for display in displays:
                row.addWidget(display.widget, min(display.widget.sizeHint().width(), _WIDEST))
            right.addLayout(row, 6 if self._channel and displays is lower else 5)
        plots = QtWidgets.QHBoxLayout()
        plots.addWidget(self._constellations.widget, self._constellations.widget.sizeHint().width())
        plots.addLayout(right, max(each.widget.sizeHint().width() for each in upper + lower))
        self.widget = QtWidgets.QWidget()
        whole = QtWidgets.QVBoxLayout(self.widget)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addLayout(plots, 1)
        whole.addWidget(self._status.widget)
        if not known_payload:
            self._history._packets_only = True
            self._history.widget.hide()
