# SPDX-License-Identifier: GPL-3.0-or-later
"""A stretch of an impaired radio link in memory, and the whole path from it to each user's bits."""

import copy
import time
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .. import _native as ours
from .._native import InputError
from ..flowgraphs.radio_receiver import radio_receiver
from .case import INPUT_BYTES
from .harness import Contender, collect, rates_of, replay, use_cores

# Each repeat is a new transmission to search for, which this many frames make a small part.
_LEAST_FRAMES = 32
# Summed over the antennas. Starting a flowgraph of many streams takes a while, so runs are long.
_SAMPLES_FOR_EACH_SECOND = 250e6
_SINGLE_CARRIER = {"frequency_offset": 0.02, "user_offsets": 0.001, "user_delays": 0.05}
_OFDM = {"frequency_offset": 2.3, "user_offsets": 0.01, "user_delays": 2, "profile": "tdl-c"}


class RadioLink:
    def __init__(self, users: int, antennas: int, format: Any = None, seconds: float = 0.6) -> None:
        """`seconds` is the case's, and sets the length of a run."""
        self.format, self.antennas = format or ours.frame_format(users), antennas
        sender = ours.transmitter(self.format, vector_output=True)
        self.frame_samples = sender.frame_samples()
        self.frames = max(_LEAST_FRAMES, INPUT_BYTES // (8 * antennas * self.frame_samples))
        signs = (-1.0) ** np.arange(users)
        impairments: dict[str, Any] = _OFDM if self.format.waveform == "ofdm" else _SINGLE_CARRIER
        spreads = {name: impairments[name] * signs for name in ("user_offsets", "user_delays")}
        air = ours.radio_simulator(
            self.format,
            antennas,
            delay=0,
            clock_offset=20,
            dc_offset=-10,
            gain_spread=6,
            vector_ports=True,
            **impairments | spreads,
        )
        self.samples = collect(ours.frame_source(self.format, frames=self.frames), sender, air)
        self._streams: NDArray[Any] = np.ascontiguousarray(self.samples.T)[..., None]
        self._input: dict[str, Any] = {}
        self.repeats = int(seconds * _SAMPLES_FOR_EACH_SECOND / self.samples.size) + 2
        self._check()

    def as_vectors(self, sample_format: str) -> "RadioLink":
        """The same link on one port, as usrp_array_source gives it, in "cf32" or "sc16"."""
        link = copy.copy(self)
        link._input = {"vector_input": True, "sample_format": sample_format}
        link._streams = self.samples[None]
        if sample_format == "sc16":
            rails = link._streams.view(np.float32)
            link._streams = np.rint(rails * (32767 / np.abs(rails).max())).astype(np.int16)
        link._check()
        return link

    def _check(self) -> None:
        monitor = ours.ber_monitor(self.format)
        self._receive(1, monitor)
        if max(monitor.totals().ber) > 0.1:
            raise InputError(f"the radio link's users have a BER of {monitor.totals().ber}")

    def source(self, repeats: int) -> Any:
        """One block with a stream for each antenna, which copies each sample once, like UHD."""
        return replay(self._streams, repeats * len(self.samples))

    def to_bits(
        self, graph: Any, first_users_sink: Any, monitor: Any = None, **options: Any
    ) -> Any:
        """Connects the receiver to a demapper and sinks. Gives the block that takes the samples."""
        receiver = radio_receiver(self.format, ours.adc(3), self.antennas, **options)
        demapper = ours.demapper(self.format)
        graph.connect(receiver, demapper, first_users_sink)
        for user in range(1, self.format.users):
            graph.connect((demapper, user), blocks.null_sink(1))
        if monitor:
            graph.connect(receiver, monitor)
        return receiver

    def _receive(self, repeats: int, monitor: Any = None, **options: Any) -> None:
        graph, source = gr.top_block(), self.source(repeats)
        receiver = self.to_bits(graph, blocks.null_sink(1), monitor, **self._input, **options)
        for port in range(len(self._streams)):
            graph.connect((source, port), (receiver, port))
        graph.run()
        if (frames := receiver.status().frames) != repeats * self.frames:
            raise InputError(
                f"{frames} of the radio link's {repeats * self.frames} frames came out"
            )

    def contender(self, cores: int = 1) -> Contender:
        def run() -> None:
            use_cores(cores)
            self._receive(self.repeats, keep_codes=cores > 1)

        return self.repeats * len(self.samples), run

    def source_alone(self) -> Contender:
        def run() -> None:
            graph, source = gr.top_block(), self.source(self.repeats)
            sink = blocks.null_sink(self._streams[0, 0].nbytes)
            for port in range(len(self._streams)):
                graph.connect((source, port), (sink, port))
            graph.run()

        return self.repeats * len(self.samples), run

    def rates_on_one_and_two_cores(self, seconds: float) -> list[float]:
        """By the wall clock, so other programs lower them."""
        return rates_of(seconds, self.contender(1), self.contender(2), clock=time.perf_counter)
