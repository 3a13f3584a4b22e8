# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream to the transmit channels of a USRP."""

import math
import time
from fractions import Fraction
from typing import Any

from .. import _native
from .._native import InputError
from . import clocks
from .array import Gain, Setup, UsrpArray, check_number
from .common import log

# From the choice of a start to that start: time for a busy host to fill the radio's buffers.
_LEAD = Fraction(1, 2)
# A frame's header carries so many bits of its number.
_FRAME_NUMBERS = 1 << 40


class _Timetable:
    """Says when each burst leaves. It is called in the flowgraph's thread, and must not raise."""

    def __init__(self, usrp: Any, sample_rate: float) -> None:
        self._usrp, self._rate = usrp, Fraction(sample_rate)
        self.first_start: Fraction | None = None
        # When sample 0 would have left, had it been part of the latest burst.
        self._origin: Fraction | None = None

    def time_of(self, sample: int) -> Fraction | None:
        return None if self._origin is None else self._origin + sample / self._rate

    def until(self, sample: int) -> float:
        """The seconds until a sample leaves, or 0 if it has left."""
        due = self.time_of(sample)
        return 0.0 if due is None else max(float(due - self._now()), 0.0)

    def _now(self) -> Fraction:
        try:
            return clocks.now(self._usrp)
        except RuntimeError as error:
            log.warning("the radio does not answer: %s", error)
            return Fraction(time.time())

    def __call__(self, sample: int, asked: tuple[int, float] | None) -> tuple[int, float]:
        now = self._now()
        if asked is not None:
            start = asked[0] + Fraction(asked[1] if math.isfinite(asked[1]) else 0)
        elif sample == 0:
            start = now + _LEAD if self.first_start is None else self.first_start
        else:
            start = max(now + _LEAD, self.time_of(sample) or now)
        if sample == 0:
            self.first_start = None
            if start < now:
                log.warning(
                    "the start time passed %.1f s ago, and the radio drops what was due since; "
                    "its time counts the seconds since 1970",
                    now - start,
                )
        self._origin = start - sample / self._rate
        return clocks.split(max(start, Fraction(0)))


class usrp_array_sink(UsrpArray):
    """Sends one stream of vectors from the first `channels` transmit channels of a USRP, in step.

    It is set up as usrp_array_source is, and takes the same arguments. Every burst is given a
    time, so the channels start together, and are back in step after an underflow.

    Input: one complex for each channel, of magnitude 1 at most. Tags: `tx_sob` and `tx_eob` mark
    bursts. One without `tx_time` leaves half a second after its first sample arrives. When the
    input ends, the flowgraph runs until the last sample has left.

    Args:
        address, frequency, sample_rate, lo_offset, antenna, subdev: as for usrp_array_source.
        clock_source, time_source: likewise.
        channels: how many to send from.
        gain: in dB, for all channels or for each. None is the lowest.
        start_time: when the first sample leaves, in seconds since 1970, or None for at once.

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
    ) -> None:
        if start_time is not None:
            check_number("the start time", start_time)
            if not 0 < start_time - time.time() < 1e8:
                raise InputError(
                    f"the start time {start_time:.13g} is not in the near future; it counts the "
                    f"seconds since 1970, which are now {time.time():.0f}"
                )
        setup = Setup(gain, lo_offset, antenna, subdev, clock_source, time_source)
        super().__init__(address, channels, frequency, sample_rate, setup, receiving=False)
        self._timetable = _Timetable(self.usrp, self.sample_rate)
        if start_time is not None:
            self._timetable.first_start = Fraction(start_time)
            clocks.warn_if_ambiguous(self._time_lag)
        self._splitter = _native._channel_splitter(
            channels, self._timetable, self._timetable.until, self._buffer
        )
        self.connect(self, self._splitter)
        for channel in self._channels:
            self.connect((self._splitter, channel), (self.usrp, channel))
        self._events = _native._usrp_events()
        self.msg_connect(self.usrp, "async_msgs", self._events, "events")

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
        period = frame_samples / Fraction(self.sample_rate)
        # From a whole second, so that radios that are started together begin with one frame.
        earliest = self._timetable.first_start or math.ceil(clocks.now(self.usrp) + _LEAD)
        number = math.ceil(earliest / period)
        self._timetable.first_start = number * period
        return number % _FRAME_NUMBERS

    def samples(self) -> int:
        """The samples of each channel that have been on the air by now, or were due to."""
        taken = self._splitter.samples()
        return int(max(taken - math.ceil(self._timetable.until(taken) * self.sample_rate), 0))

    def underflows(self) -> int:
        """How often the radio has run out of samples."""
        return int(self._events.underflows())

    def late_packets(self) -> int:
        """The packets that the radio has dropped because their time had passed."""
        return int(self._events.late_packets())
