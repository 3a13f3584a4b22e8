# SPDX-License-Identifier: GPL-3.0-or-later
"""The receive channels of a USRP as one stream."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

import pmt
from gnuradio import uhd

from .. import _native
from . import clocks
from .array import Gain, Setup, UsrpArray, check_number
from .common import log

# How far ahead of the radio's time each attempt sets the start. The radio ignores a late one.
_LEADS = (0.2, 0.5, 1.0, 2.0)
# From the start to the first samples, at most.
_WAIT_SECONDS = 1.0
_STATUS = pmt.intern("status")


class _Announcer:
    """Sends the radio's settings from a port that it adds to gr-uhd's block."""

    def __init__(self, usrp: Any) -> None:
        self._usrp = usrp
        self._usrp.message_port_register_out(_STATUS)
        self.settings: dict[str, float | str] = {}

    def send(self) -> None:
        with suppress(RuntimeError):  # A listener has been freed with its flowgraph.
            self._usrp.message_port_pub(_STATUS, pmt.to_pmt({"settings": self.settings}))


class _Starter:
    """Starts all channels at one time. It runs in the flowgraph's thread, and must not raise."""

    def __init__(self, usrp: Any, announcer: _Announcer) -> None:
        self._usrp, self._announcer = usrp, announcer
        self.restarts = 0

    def __call__(self, attempt: int) -> float:
        if attempt == 0:
            self._announcer.send()
        elif attempt == 1:
            log.warning("the radio gives no samples; starting its stream again")
        elif attempt == len(_LEADS):
            log.warning("the radio stays silent; check its power, its link and its 10 MHz")
        lead = _LEADS[min(attempt, len(_LEADS) - 1)]
        try:
            if attempt:
                self.restarts += 1
                self._usrp.issue_stream_cmd(uhd.stream_cmd(uhd.STREAM_MODE_STOP_CONTINUOUS))
            start = uhd.stream_cmd(uhd.STREAM_MODE_START_CONTINUOUS)
            start.stream_now = False
            start.time_spec = uhd.time_spec(*clocks.split(clocks.now(self._usrp) + Fraction(lead)))
            self._usrp.issue_stream_cmd(start)
        except RuntimeError as error:
            if attempt <= 1:
                log.warning("the radio does not answer: %s", error)
        return lead + _WAIT_SECONDS


class usrp_array_source(UsrpArray):
    """The first `antennas` receive channels of a USRP, in step, as one stream of vectors.

    It waits for the reference, the LOs and the PPS, and raises OSError or ValueError with what is
    missing. The channels start together, just after the flowgraph does. If the radio gives no
    samples for a second, it is started again.

    Output: one complex for each antenna. Tags: `rx_time`, `rx_rate` and `rx_freq`, once each at
    the start, after a gap and after retuning. The radio's time is set to seconds since 1970.

    Message output `status`: {"settings": ...} with the gain, frequency, LO offset and sample rate,
    at the start and at each change. A ber_monitor or dashboard that gets it reports them, and
    starts its totals again when one changes.

    Args:
        address: UHD's, such as "type=b200" or "addr0=192.168.10.2,addr1=192.168.20.2".
        antennas: how many channels to take.
        frequency, sample_rate: in Hz.
        gain: in dB, for all channels or for each. None is the middle of the range.
        lo_offset: in Hz. Beyond half the sample rate, it moves the mixer's DC out of the band.
        antenna: the connector, such as "RX2". Empty keeps UHD's choice.
        subdev: a board's front ends, such as "A:0 B:0". Empty takes them all.
        clock_source, time_source: of the 10 MHz and the PPS: "internal", "external" or "gpsdo".
            Empty keeps the radio's own choice for one board, and is "external" for several.
            These, `subdev` and `antenna` also take a list with commas, for each board or channel.
        duration: seconds after which the stream ends, gaps included; 0 for no end.

    Attributes:
        sample_rate: the rate that the radio gave, which may not be the one asked for.
        usrp: gr-uhd's block, for any other setting.
    """

    def __init__(
        self,
        address: str,
        antennas: int,
        frequency: float,
        sample_rate: float,
        *,
        gain: Gain = None,
        lo_offset: float = 0.0,
        antenna: str = "",
        subdev: str = "",
        clock_source: str = "",
        time_source: str = "",
        duration: float = 0.0,
    ) -> None:
        check_number("the duration", duration, 0)
        setup = Setup(gain, lo_offset, antenna, subdev, clock_source, time_source)
        super().__init__(address, antennas, frequency, sample_rate, setup, receiving=True)
        span = max(round(min(duration * self.sample_rate, 2**62)), 1) if duration else 0
        # When no samples have come, the scheduler would look away for 250 ms, and miss the start.
        self.usrp.set_blkd_input_timer_value(1)
        self._announcer = _Announcer(self.usrp)
        self._changed()
        self._starter = _Starter(self.usrp, self._announcer)
        self._joiner = _native._channel_joiner(
            self.usrp.to_basic_block(),
            antennas,
            self._starter,
            self.sample_rate,
            span,
            self._buffer,
        )
        for channel in self._channels:
            self.usrp.set_min_output_buffer(channel, self._buffer)
        self._connect_channels(self.usrp, self._joiner)
        self.connect(self._joiner, self)
        self.message_port_register_hier_out("status")
        self.route_messages(self.usrp, "status", self, "status")

    def _backlog(self) -> float:
        """The share of its buffer that the blocks behind it have yet to read."""
        return float(_native._output_fullness(self._joiner))

    def _changed(self) -> None:
        self._announcer.settings = self._settings()
        self._announcer.send()

    def samples(self) -> int:
        """The samples that each antenna has given since the start."""
        return int(self._joiner.samples())

    def silence(self) -> float:
        """The seconds for which the running flowgraph has waited for samples."""
        return float(self._joiner.silence())

    def restarts(self) -> int:
        """How often a silent radio was started again."""
        return self._starter.restarts

    def finish(self) -> None:
        """Ends the stream, so that the blocks behind it work off what they hold."""
        self._joiner.finish()
