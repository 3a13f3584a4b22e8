# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to bits: beside the stock matched filters alone, and on two cores."""

import time
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr
from numpy.typing import NDArray

from .case import Row
from .harness import Contender, rates_of
from .radio_link import RadioLink

_SPS = 4
_TAPS = 6 * _SPS + 1  # as short as the filter in frame_sync
_BUFFER_ITEMS = 1 << 15
# For the latency: a radio's rate, and about the samples in one of its packets.
_SAMPLE_RATE, _PACKET = 1e6, 500


class _PacedRadio(gr.sync_block):
    """Gives [time, antenna] in packets, each when a radio would have taken its last sample."""

    def __init__(self, samples: NDArray[np.complex64]) -> None:
        super().__init__("paced_radio", None, [(np.complex64, samples.shape[1])])
        self._samples = samples
        self.started = 0.0
        self.set_min_output_buffer(0, _BUFFER_ITEMS)

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        sent = self.nitems_written(0)
        packet = self._samples[sent:][: min(_PACKET, len(output_items[0]))]
        self.started = self.started or time.perf_counter()
        due = self.started + (sent + len(packet)) / _SAMPLE_RATE
        time.sleep(max(0, due - time.perf_counter()))
        output_items[0][: len(packet)] = packet
        return len(packet) or -1


class _Stopwatch(gr.sync_block):
    """Notes when the last bit of each frame arrives."""

    def __init__(self, frame_bits: int) -> None:
        super().__init__("stopwatch", [np.uint8], None)
        self._frame_bits = frame_bits
        self.times: list[float] = []

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        frames = (self.nitems_read(0) + len(input_items[0])) // self._frame_bits
        self.times += (frames - len(self.times)) * [time.perf_counter()]
        return len(input_items[0])


def _stock_filters(link: RadioLink, repeats: int, decimation: int) -> Contender:
    def run() -> None:
        graph, source = gr.top_block(), link.source(repeats)
        taps = filter.firdes.root_raised_cosine(1, _SPS, 1, 0.35, _TAPS)
        for antenna in range(link.antennas):
            stock = filter.fir_filter_ccf(decimation, taps)
            stock.set_min_output_buffer(0, _BUFFER_ITEMS)
            graph.connect((source, antenna), stock, blocks.null_sink(gr.sizeof_gr_complex))
        graph.run()

    return repeats * len(link.samples), run


def _latency(link: RadioLink) -> float:
    """Median seconds from the time of a frame's last symbol to its last bit."""
    graph, radio = gr.top_block(), _PacedRadio(link.samples)
    stopwatch = _Stopwatch(link.format.data_symbols * link.format.bits_per_symbol)
    graph.connect(radio, link.to_bits(graph, stopwatch, vector_input=True))
    graph.run()
    # The transmitter's pulses peak 6 symbols late, so a frame's last does 5 after its period.
    ends = np.arange(1, link.frames + 1) * link.frame_samples + 5 * _SPS
    return float(np.median(np.array(stopwatch.times) - radio.started - ends / _SAMPLE_RATE))


def sync(users: int, antennas: int, seconds: float) -> list[Row]:
    """The peer keeps one sample in each symbol, with no regard to its timing.

    Filters that keep every sample, as those ahead of timing recovery must, are timed too.
    """
    link = RadioLink(users, antennas, seconds=seconds)
    rate, peer_rate, every_sample, ceiling = rates_of(
        3 * seconds,
        link.contender(),
        _stock_filters(link, link.repeats, _SPS),
        _stock_filters(link, link.repeats // 4 + 1, 1),
        link.source_alone(),
    )
    extras = {
        "ratio_without_decimation": rate / every_sample,
        "scheduler_ceiling": ceiling,
        "latency_ms": 1e3 * _latency(link),
    }
    peer = "fir_filter_ccf, decimating"
    return [Row("sync", users, antennas, rate, peer, peer_rate, "samples/s", extras)]


def sync_two_cores(users: int, antennas: int, seconds: float) -> list[Row]:
    one, two = RadioLink(users, antennas, seconds=seconds).rates_on_one_and_two_cores(3 * seconds)
    return [Row("sync_two_cores", users, antennas, two, "one core", one, "samples/s")]
