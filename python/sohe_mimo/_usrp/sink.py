# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream to the transmit channels of a USRP."""

import math
import time
from fractions import Fraction

from .. import _native
from .._native import InputError
from . import clocks
from .array import DROOP_DELAY, Gain, Setup, UsrpArray, check_number
from .common import log
from .timetable import START_DELAY, Timetable

# Seconds by which packets reach the radio ahead of their time, to bridge a pause of the host.
_PACKET_LEAD = 0.02
# A B210's fractional PLL misses a rate by up to 1.3e-8 of it: half a step of 40 MHz / 2088960 at
# 715 MHz (UHD's ad9361_device.cpp). Since 1970 that has added up to seconds.
_PLL_ERROR = 2e-8
# A frame's header carries so many bits of its number.
_FRAME_NUMBERS = 1 << 40


class usrp_array_sink(UsrpArray):
    """Sends one stream of vectors from the first `channels` transmit channels of a USRP, in step.

    It is set up as usrp_array_source is, and takes the same arguments. Every burst is given a
    time, so the channels start together. After an underflow or a lost packet it ends the burst,
    skips at least 50 ms of the stream, and begins a new one in step.

    Input: one complex for each channel, of magnitude 1 at most. Tags: `tx_sob` and `tx_eob` mark
    bursts. One without `tx_time` leaves half a second after its first sample arrives. When the
    input ends, the flowgraph runs until the last sample has left.

    Args:
        address, frequency, sample_rate, lo_offset, antenna, subdev: as for usrp_array_source.
        clock_source, time_source: likewise.
        channels: how many to send from.
        gain: in dB, for all channels or for each. None is the lowest.
        start_time: when the first sample leaves, in seconds since 1970, or None for at once.
        lead: how many seconds before its time a sample is handed to the radio, at most. A longer
            pause of the host is an underflow. None is 0.02 for a stream from a packet_encoder,
            whose packets wait for so long, and else as much as the buffers hold, 0.2 or more.

    Attributes:
        sample_rate: the rate that the radio gave, which may not be the one asked for.
        usrp: gr-uhd's block, for any other setting.
    """

    def __init__(
        self,
        address: str,
        channels: int,
        frequency: float,
        sample_rate: float,
        *,
        gain: Gain = None,
        lo_offset: float = 0.0,
        antenna: str = "",
        subdev: str = "",
        clock_source: str = "",
        time_source: str = "",
        start_time: float | None = None,
        lead: float | None = None,
    ) -> None:
        if lead is not None:
            check_number("the lead", lead, 1e-4)
        if start_time is not None:
            check_number("the start time", start_time)
            if not 0 < start_time - time.time() < 1e8:
                raise InputError(
                    f"the start time {start_time:.13g} is not in the near future; it counts the "
                    f"seconds since 1970, which are now {time.time():.0f}"
                )
        setup = Setup(gain, lo_offset, antenna, subdev, clock_source, time_source)
        super().__init__(address, channels, frequency, sample_rate, setup, receiving=False)
        self._events = _native._usrp_events()
        self.msg_connect(self.usrp, "async_msgs", self._events, "events")
        rate = self.sample_rate
        nominal = (
            float(sample_rate) if math.isclose(rate, sample_rate, rel_tol=_PLL_ERROR) else rate
        )
        delay = DROOP_DELAY if self._droop_taps else 0
        self._timetable = timetable = Timetable(self.usrp, self._events, rate, nominal, delay)
        if start_time is not None:
            timetable.first_start = Fraction(start_time)
            clocks.warn_if_ambiguous(self._time_lag)
        self._splitter = _native._channel_splitter(
            channels,
            (timetable.begin, timetable.review, timetable.departure),
            self._events,
            rate,
            (lead or _PACKET_LEAD, lead or math.inf),
            self._buffer,
        )
        self.connect(self, self._splitter)
        self._connect_channels(self._splitter, self.usrp)

    def join_frames(self, frame_samples: int) -> int:
        """Starts in step with every other radio that does this, and gives the first frame's number.

        Frame n is due n frames after the start of 1970. So radios that share a PPS, a 10 MHz and
        a sample rate send the same frame at the same time, whenever each was started. Call it just
        before the flowgraph starts, and let the frame source begin with the number.

        Args:
            frame_samples: the transmitter's.
        """
        if not clocks.has_shared_time(self.usrp):
            log.warning("with an internal time source, users on other radios are not in step")
        clocks.warn_if_ambiguous(self._time_lag)
        period = frame_samples / self._timetable.nominal_rate
        # From a whole second, so that radios that are started together begin with one frame.
        earliest = self._timetable.first_start or math.ceil(clocks.now(self.usrp) + START_DELAY)
        number = math.ceil(earliest / period)
        self._timetable.first_start = number * period
        self._timetable.known_frame = (number % _FRAME_NUMBERS, number * period)
        return number % _FRAME_NUMBERS

    def samples(self) -> int:
        """The samples of each channel that have been on the air by now, or were due to."""
        taken = self._splitter.samples()
        ahead = max(self._timetable.departure(taken) - time.monotonic(), 0)
        return int(max(taken - math.ceil(ahead * self.sample_rate), 0))

    def underflows(self) -> int:
        """How often the radio has run out of samples."""
        return int(self._events.read().underflows)

    def late_packets(self) -> int:
        """The packets that the radio has dropped because their time had passed."""
        return int(self._events.read().late_packets)

    def restarts(self) -> int:
        """How often an underflow, or a late or lost packet, was answered with a new burst."""
        return self._timetable.restarts
