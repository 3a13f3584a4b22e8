# SPDX-License-Identifier: GPL-3.0-or-later
"""When each sample of a transmitted stream leaves, and how a radio that slips gets back in step.

An RFNoC radio (X310, N310, X410) reads a time only from a burst's first packet, and drops late
packets no faster than it would play them (UHD's axi_rate_change.v and radio_tx_core.v). So after
an underflow it stays silent, and after a lost packet it stays early, until a new burst begins.
"""

import math
import time
from fractions import Fraction
from typing import Any

from . import clocks
from .common import log

#: From the choice of a start to that start: time for a busy host to fill the radio's buffers.
START_DELAY = Fraction(1, 2)
# The pause before the burst that follows a fault. It doubles while the faults go on.
_SHORTEST_PAUSE, _LONGEST_PAUSE = Fraction(1, 20), Fraction(2)
# Samples that are left out between two bursts when only the clock's drift is corrected.
_DRIFT_GAP = 16
# No buffers hold so many seconds: a frame number that is further ahead belongs to another stream.
_LONGEST_JUMP = 60

#: A burst's first sample, and its time as UHD takes it.
Burst = tuple[int, tuple[int, float]]


class Timetable:
    """Plans the bursts of channel_splitter. It runs in the flowgraph's thread, and must not raise.

    Args:
        events: counts what the radio reports.
        sample_rate: the radio's true one.
        nominal_rate: the one by which all radios count, if they keep in step with each other.
        delay: samples by which a filter delays the stream on its way to the radio.
    """

    def __init__(
        self, usrp: Any, events: Any, sample_rate: float, nominal_rate: float, delay: int
    ) -> None:
        self._usrp, self._events, self._delay = usrp, events, delay
        self._true_rate, self.nominal_rate = Fraction(sample_rate), Fraction(nominal_rate)
        #: The time of the next run's first sample, if one was chosen.
        self.first_start: Fraction | None = None
        #: A frame's number and its time, from which those of all others follow.
        self.known_frame: tuple[int, Fraction] | None = None
        self.restarts = 0
        # Whether a start was chosen, so that other radios may be keeping the same timetable.
        self._shared = False
        # When sample 0 would have left, had it been part of the latest burst.
        self._origin: Fraction | None = None
        self._burst_sample, self._pause = 0, _SHORTEST_PAUSE
        # By time.monotonic(): when the last burst was planned, and when the last restart begins.
        self._planned, self._restart = 0.0, -math.inf

    @property
    def _rate(self) -> Fraction:
        return self.nominal_rate if self._shared else self._true_rate

    def departure(self, sample: int) -> float:
        """When a sample leaves, by time.monotonic()."""
        if self._origin is None:
            return time.monotonic()
        # A delay between the two clocks' readings only adds to the result.
        due = self._time_of(sample)
        return min(float(due - self._now()) + time.monotonic() for _ in range(3))

    def begin(
        self,
        sample: int,
        asked: tuple[int, float] | None,
        frame: tuple[int, int] | None,
        unlocked: bool,
    ) -> Burst:
        """The burst at the stream's start, after unlock(), or at a tag.

        Args:
            asked, frame: the values of the tags `tx_time` and `tx_frame`, if there are any.
        """
        now, self._planned = self._now(), time.monotonic()
        chosen, self.first_start = self.first_start, None
        if asked is not None:
            chosen = asked[0] + Fraction(asked[1])
        free = max(now, self._time_of(sample)) if sample else now
        if unlocked and frame and (due := self._time_of_frame(*frame, sample, free)):
            self._shared, self._origin = True, due - sample / self.nominal_rate
            return self._burst(sample, free + _SHORTEST_PAUSE)

        if chosen is None and self._shared and (unlocked or sample == 0):
            log.warning("the stream has left its timetable, so other radios are not in step")
        if sample == 0 and chosen is not None and chosen < now:
            log.warning(
                "the start time passed %.1f s ago, and what was due since is dropped; the radio's "
                "time counts the seconds since 1970",
                now - chosen,
            )
        self._shared = chosen is not None
        start = max(now + START_DELAY, free) if chosen is None else chosen
        self._origin = start - sample / self._rate
        self.known_frame = (frame[0], start) if frame and self._shared else None
        return self._burst(sample, start)

    def review(self, sample: int, unread: int) -> Burst | None:
        """The next burst, if the present one must end before this sample.

        Args:
            unread: samples that are on their way to the radio, which must first work them off.
        """
        events, clock = self._events.read(), time.monotonic()
        # Until a restart begins, the radio goes on reporting the old burst's late packets.
        if events.last_lost > self._planned or events.last_late > max(self._planned, self._restart):
            again, now = clock < self._restart + 1, self._now()
            self._pause = min(2 * self._pause, _LONGEST_PAUSE) if again else _SHORTEST_PAUSE
            start = max(self._time_of(sample), now + unread / self._rate) + self._pause
            self._planned, self._restart = clock, clock + float(start - now)
            self.restarts += 1
            if again and not self._shared:
                # A source that cannot run ahead would never reach a later part of the timetable.
                self._origin = start - sample / self._rate
            return self._burst(sample, start)
        drift = (sample - self._burst_sample) * (self._rate / self._true_rate - 1)
        return self._burst(sample, self._time_of(sample + _DRIFT_GAP)) if abs(drift) > 0.5 else None

    def _burst(self, sample: int, earliest: Fraction) -> Burst:
        """From the first sample that is due no sooner than `earliest`."""
        first = sample + max(math.ceil((earliest - self._time_of(sample)) * self._rate), 0)
        self._burst_sample = first
        return first, clocks.split(max(self._time_of(first - self._delay), Fraction(0)))

    def _time_of(self, sample: int) -> Fraction:
        assert self._origin is not None
        return self._origin + sample / self._rate

    def _time_of_frame(
        self, number: int, frame_samples: int, sample: int, free: Fraction
    ) -> Fraction | None:
        """None unless the frame follows those that were sent, less what unlock() has dropped."""
        if self.known_frame is None:
            return None
        known, start = self.known_frame
        due = start + (number - known) * frame_samples / self.nominal_rate
        earliest = self._time_of(sample) if sample else start
        return due if earliest <= due < max(earliest, free) + _LONGEST_JUMP else None

    def _now(self) -> Fraction:
        try:
            return clocks.now(self._usrp)
        except RuntimeError as error:
            log.warning("the radio does not answer: %s", error)
            return Fraction(time.time())
