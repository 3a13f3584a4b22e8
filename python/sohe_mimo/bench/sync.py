# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to bits, beside nothing but the stock matched filters."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr
from numpy.typing import NDArray

from .. import _native as ours
from ..flowgraphs.radio_receiver import radio_receiver
from .case import Case, Row, best_times

_USERS, _ANTENNAS, _SPS, _FRAMES = 2, 8, 4, 100
_TAPS = 6 * _SPS + 1  # as short as the filter in frame_sync
_ITEM, _BUFFER_ITEMS = gr.sizeof_gr_complex, 1 << 15
# For the latency: a radio's rate, and about the samples in one of its packets.
_SAMPLE_RATE, _PACKET = 1e6, 500


def _buffered(block: Any) -> Any:
    block.set_min_output_buffer(0, _BUFFER_ITEMS)
    return block


class _PacedRadio(gr.sync_block):
    """Gives [time, antenna] in packets, each when a radio would have taken its last sample."""

    def __init__(self, samples: NDArray[np.complex64]) -> None:
        super().__init__("paced_radio", None, [(np.complex64, _ANTENNAS)])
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


class _Link:
    """A stretch of the impaired link, in a file for each antenna."""

    def __init__(self, folder: Path) -> None:
        self.format = ours.frame_format(_USERS)
        graph, sink = gr.top_block(), blocks.vector_sink_c(_ANTENNAS)
        sender = ours.transmitter(self.format, sps=_SPS, vector_output=True)
        air = ours.radio_simulator(
            self.format,
            _ANTENNAS,
            sps=_SPS,
            delay=0,
            frequency_offset=0.02,
            user_offsets=[0.001, -0.001],
            user_delays=[0.05, -0.05],
            clock_offset=20,
            dc_offset=-10,
            gain_spread=6,
            vector_ports=True,
        )
        graph.connect(ours.frame_source(self.format, frames=_FRAMES), sender, air, sink)
        graph.run()
        self.samples = np.array(sink.data(), np.complex64).reshape(-1, _ANTENNAS)
        self.frame_samples = sender.frame_samples()
        self._files = [folder / str(antenna) for antenna in range(_ANTENNAS)]
        for file, samples in zip(self._files, self.samples.T, strict=True):
            samples.tofile(file)

    def _streams(self, graph: Any, repeats: int) -> list[Any]:
        """From the page cache, which is the fastest of the stock sources."""
        heads = [blocks.head(_ITEM, repeats * len(self.samples)) for _ in self._files]
        for file, head in zip(self._files, heads, strict=True):
            source = blocks.file_source(_ITEM, str(file), True)
            graph.connect(_buffered(source), _buffered(head))
        return heads

    def _to_bits(self, graph: Any, first_users_sink: Any, vector_input: bool) -> Any:
        receiver = radio_receiver(
            self.format, ours.adc(3), _ANTENNAS, sps=_SPS, vector_input=vector_input
        )
        demapper = ours.demapper(self.format)
        graph.connect(receiver, demapper, first_users_sink)
        graph.connect((demapper, 1), blocks.null_sink(1))
        return receiver

    def receive(self, repeats: int, monitor: Any = None) -> None:
        graph = gr.top_block()
        receiver = self._to_bits(graph, blocks.null_sink(1), vector_input=False)
        for antenna, stream in enumerate(self._streams(graph, repeats)):
            graph.connect(stream, (receiver, antenna))
        if monitor:
            graph.connect(receiver, monitor)
        graph.run()
        if (frames := receiver.status().frames) != repeats * _FRAMES:
            raise ValueError(f"sync: {frames} of {repeats * _FRAMES} frames came out")

    def filter(self, repeats: int, decimation: int) -> None:
        graph, taps = gr.top_block(), filter.firdes.root_raised_cosine(1, _SPS, 1, 0.35, _TAPS)
        for stream in self._streams(graph, repeats):
            stock = _buffered(filter.fir_filter_ccf(decimation, taps))
            graph.connect(stream, stock, blocks.null_sink(_ITEM))
        graph.run()

    def check(self) -> None:
        monitor = ours.ber_monitor(self.format)
        self.receive(1, monitor)
        if max(monitor.totals().ber) > 0.1:
            raise ValueError(f"sync: the users' BER is {monitor.totals().ber}")

    def latency(self) -> float:
        """Median seconds from the time of a frame's last symbol to its last bit."""
        graph, radio = gr.top_block(), _PacedRadio(self.samples)
        stopwatch = _Stopwatch(self.format.data_symbols * self.format.bits_per_symbol)
        receiver = self._to_bits(graph, stopwatch, vector_input=True)
        graph.connect(radio, receiver)
        graph.run()
        # The transmitter's pulses peak 6 symbols late, so a frame's last does 5 after its period.
        ends = np.arange(1, _FRAMES + 1) * self.frame_samples + 5 * _SPS
        return float(np.median(np.array(stopwatch.times) - radio.started - ends / _SAMPLE_RATE))


def _sync(users: int, antennas: int, seconds: float) -> list[Row]:
    """Always 2 users and 8 antennas.

    The peer keeps every sample, as a filter ahead of timing recovery must. Filters that keep one
    sample in each symbol, with no regard to its timing, are timed too.
    """
    repeats = (40, 15, 40)
    with TemporaryDirectory() as folder:
        link = _Link(Path(folder))
        link.check()
        times = best_times(
            3 * seconds,
            [
                lambda: link.receive(repeats[0]),
                lambda: link.filter(repeats[1], 1),
                lambda: link.filter(repeats[2], _SPS),
            ],
        )
    rate, peer_rate, decimating = np.array(repeats) * len(link.samples) / times
    extras = {"latency_ms": 1e3 * link.latency(), "ratio_to_decimating": rate / decimating}
    return [Row("sync", _USERS, _ANTENNAS, rate, "8 fir_filter_ccf", peer_rate, extras=extras)]


CASES: dict[str, Case] = {"sync": _sync}
