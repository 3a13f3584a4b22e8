# SPDX-License-Identifier: GPL-3.0-or-later
"""Test packets for a part of a simulation."""

from typing import Any

import numpy as np
from gnuradio import gr

from .. import _native
from .link import Link

#: What a packet takes in a frame beyond its payload: a header and a check.
PACKET_OVERHEAD = 14


def _frame_bytes(link: Link) -> int:
    return int(_native.packet_source(link.format(), link.code, link.packet_bytes).frame_bytes())


def packets_in_a_frame(link: Link) -> float:
    """Of one user."""
    return _frame_bytes(link) / ((link.packet_bytes or 0) + PACKET_OVERHEAD)


class PacketRange:
    """Counts the packets that end in `frames`, so that the counts of ranges add up to the whole's.

    One may be under way where the range begins. The frames from its start are sent and decoded too,
    but do not reach the monitor.
    """

    def __init__(self, link: Link, frames: range) -> None:
        self._link, self._format = link, link.format()
        self._lead = self._frames_under_way(frames.start)
        self._sent = range(frames.start - self._lead, frames.stop)

    def _frames_under_way(self, first: int) -> int:
        link, format = self._link, self._format
        if format.waveform == "nr":
            # A block's transmissions never reach across the start of a radio frame of 10 ms.
            repeats = any(np.size(user["rv"]) > 1 for user in format.settings["users"])
            slots = round(0.01 * format.sample_rate / format.samples)
            return int(min(first, (first + format.settings["first_slot"]) % slots)) * repeats
        frame_bytes = _frame_bytes(link)
        start, size = first * frame_bytes, (link.packet_bytes or 0) + PACKET_OVERHEAD
        return int(first - (start - start % size) // frame_bytes)

    def source(self) -> Any:
        link = self._link
        return _native.packet_source(
            self._format,
            link.code,
            link.packet_bytes,
            seed=link.seed,
            frames=len(self._sent),
            first_frame=self._sent.start,
        )

    def decoding(self) -> list[Any]:
        """The blocks in a row from a receiver's symbols to its monitor."""
        from gnuradio import blocks

        link, format = self._link, self._format
        decoder = _native.packet_decoder(
            format, link.code, test_packet_bytes=link.packet_bytes, seed=link.seed
        )
        if not self._lead:
            return [decoder]
        item_bytes = format.users * gr.sizeof_gr_complex
        return [decoder, blocks.skiphead(item_bytes, self._lead * format.length)]
