# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to bits, beside nothing but the stock matched filters."""

import time
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr
from numpy.typing import NDArray

from .. import _native as ours
from ..flowgraphs.radio_receiver import radio_receiver
from .case import Case, Row, best_times

_USERS, _ANTENNAS, _SPS, _FRAMES = 2, 8, 4, 100
_TAPS = 6 * _SPS + 1  # as short as the filter in frame_sync
_BUFFER_ITEMS = 1 << 17  # large enough to hide the cost of calling a Python source
# For the latency: a radio's rate, and about the samples in one of its packets.
_SAMPLE_RATE, _PACKET = 1e6, 500


class _Radio(gr.sync_block):
    """Repeats [antenna, time] on a port for each antenna, at once or at a radio's pace."""

    def __init__(self, samples: NDArray[np.complex64], repeats: int, paced: bool = False) -> None:
        super().__init__("radio", None, len(samples) * [np.complex64])
        self._samples, self._repeats, self._paced = samples, repeats, paced
        self.started = 0.0
        for port in range(len(samples)):
            self.set_min_output_buffer(port, _BUFFER_ITEMS)

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        repeat, first = divmod(self.nitems_written(0), self._samples.shape[1])
        if repeat == self._repeats:
            return -1
        part = self._samples[:, first : first + len(output_items[0])]
        if self._paced:
            part = part[:, :_PACKET]
            self.started = self.started or time.perf_counter()
            due = self.started + (self.nitems_written(0) + part.shape[1]) / _SAMPLE_RATE
            time.sleep(max(0, due - time.perf_counter()))
        for port, row in zip(output_items, part, strict=True):
            port[: len(row)] = row
        return int(part.shape[1])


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
    def __init__(self) -> None:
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
        self.samples = np.array(sink.data(), np.complex64).reshape(-1, _ANTENNAS).T.copy()
        self.frame_samples = sender.frame_samples()

    def receive(self, radio: _Radio, first_user: Any = None, monitor: Any = None) -> int:
        """Runs from the samples to each user's bits, and gives the number of frames."""
        graph, demapper = gr.top_block(), ours.demapper(self.format)
        receiver = radio_receiver(self.format, ours.adc(3), _ANTENNAS, sps=_SPS)
        for antenna in range(_ANTENNAS):
            graph.connect((radio, antenna), (receiver, antenna))
        graph.connect(receiver, demapper, first_user or blocks.null_sink(1))
        graph.connect((demapper, 1), blocks.null_sink(1))
        if monitor:
            graph.connect(receiver, monitor)
        graph.run()
        return int(receiver.status().frames)

    def filter(self, radio: _Radio, decimation: int) -> None:
        graph, taps = gr.top_block(), filter.firdes.root_raised_cosine(1, _SPS, 1, 0.35, _TAPS)
        for antenna in range(_ANTENNAS):
            stock = filter.fir_filter_ccf(decimation, taps)
            stock.set_min_output_buffer(0, _BUFFER_ITEMS)
            graph.connect((radio, antenna), stock, blocks.null_sink(gr.sizeof_gr_complex))
        graph.run()

    def check(self) -> None:
        monitor = ours.ber_monitor(self.format)
        frames = self.receive(_Radio(self.samples, 2), monitor=monitor)
        if frames != 2 * _FRAMES or max(monitor.totals().ber) > 0.1:
            raise ValueError(f"sync: {frames} frames came out, with BER {monitor.totals().ber}")

    def latency(self) -> float:
        """Median seconds from the time of a frame's last sample to its last bit."""
        radio = _Radio(self.samples, 1, paced=True)
        stopwatch = _Stopwatch(self.format.data_symbols * self.format.bits_per_symbol)
        self.receive(radio, stopwatch)
        # A pulse peaks 6 symbols into the transmitter's output, and the last symbol begins 1 early.
        ends = np.arange(1, _FRAMES + 1) * self.frame_samples + 5 * _SPS
        return float(np.median(np.array(stopwatch.times) - radio.started - ends / _SAMPLE_RATE))


def _sync(users: int, antennas: int, seconds: float) -> list[Row]:
    """Always 2 users and 8 antennas: two X310s with two TwinRX boards each."""
    link = _Link()
    link.check()
    repeats = (60, 20, 8)
    times = best_times(
        2 * seconds,
        [
            lambda: link.receive(_Radio(link.samples, repeats[0])),
            lambda: link.filter(_Radio(link.samples, repeats[1]), _SPS),
            lambda: link.filter(_Radio(link.samples, repeats[2]), 1),
        ],
    )
    rate, decimating, plain = np.array(repeats) * link.samples.shape[1] / times
    extras = {"latency_ms": 1e3 * link.latency()}
    return [
        Row("sync", _USERS, _ANTENNAS, rate, peer, peer_rate, "vectors/s", extras)
        for peer, peer_rate in (
            ("8 fir_filter_ccf", plain),
            ("8 fir_filter_ccf, decimating", decimating),
        )
    ]


CASES: dict[str, Case] = {"sync": _sync}
