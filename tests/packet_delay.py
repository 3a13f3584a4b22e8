# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where packets lie in what a transmitter sent."""

import bisect

import numpy as np
from gnuradio import sohe_mimo

import support


def frames_with_packets(format, sent):
    """The numbers of the frames in which user 1's packets end, from samples as [sample, user]."""
    receiver = sohe_mimo.radio_receiver(format, sohe_mimo.adc(0), format.users, vector_input=True)
    samples = support.source(np.pad(sent, ((1000, 1000), (0, 0))))
    stream = support.run(samples, receiver)
    frames, numbers = stream.items.reshape(-1, format.length, format.users), stream.values("frame")

    def delivered(count):
        decoder = sohe_mimo.packet_decoder(format)
        support.finish(support.source(frames[:count].reshape(-1, format.users)), decoder)
        return decoder.totals().delivered[1]

    counts = range(len(frames) + 1)
    return [
        numbers[bisect.bisect(counts, packet, key=delivered) - 1]
        for packet in range(delivered(len(frames)))
    ]
