# SPDX-License-Identifier: GPL-3.0-or-later
"""What the cases that run in a flowgraph share: their input, and how they are run and timed."""

import math
import os
import time
from collections.abc import Callable
from tempfile import NamedTemporaryFile
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import DTypeLike, NDArray

from .. import _native as ours
from .case import INPUT_BYTES, best_times

EBN0 = 5.0
# A BER from this many independent errors is known to 10%.
_LEAST_ERRORS = 100
_MOST_SECONDS = 10  # for one attempt at them

replay = ours._replay_source
# How many items a run takes, and the run.
Contender = tuple[int, Callable[[], object]]


def run_chain(*chain: Any) -> None:
    graph = gr.top_block()
    graph.connect(*chain)
    graph.run()


def _item_bytes(block: Any) -> int:
    return int(block.output_signature().sizeof_stream_item(0))


def collect(*chain: Any, dtype: DTypeLike = np.complex64) -> NDArray[Any]:
    """The chain's output, as [item, value]."""
    item_bytes = _item_bytes(chain[-1])
    with NamedTemporaryFile() as file:
        run_chain(*chain, blocks.file_sink(item_bytes, file.name))
        return np.fromfile(file.name, dtype).reshape(-1, item_bytes // np.dtype(dtype).itemsize)


def drain(*chain: Any) -> None:
    run_chain(*chain, blocks.null_sink(_item_bytes(chain[-1])))


def use_cores(count: int) -> None:
    """Pins the threads that this one starts from now on to some of the command's cores."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(os.getppid()))[-count:])


def ber_of(totals: Any, name: str) -> dict[str, float]:
    """A BER and its errors. With under 100 of them, the BER that 100 would be, as `name`_below."""
    errors, bits = sum(totals.bit_errors), totals.bits * len(totals.bit_errors)
    if errors < _LEAST_ERRORS:
        return {f"{name}_below": _LEAST_ERRORS / bits}
    return {name: errors / bits, f"{name}_errors": errors}


class Link:
    """Several MB of received frames, each with a channel of its own."""

    def __init__(
        self, users: int, antennas: int, bits: int = 2, format: Any = None, **air: float
    ) -> None:
        self.format, self._air = format or ours.frame_format(users), air
        self.adc, self.antennas = ours.adc(bits), antennas
        self.noise_power = self.format.noise_power(EBN0)
        self.frames = INPUT_BYTES // (8 * antennas * self.format.samples) + 1
        self.samples = collect(*self._sources(self.frames))

    def _sources(self, frames: int) -> tuple[Any, ...]:
        source = ours.frame_source(self.format, frames=frames)
        if isinstance(self.format, ours.ofdm_format):
            channel = ours.multipath_channel(self.format, self.antennas, ebn0=EBN0, **self._air)
            return source, ours.ofdm_modulator(self.format), channel
        return source, ours.channel_model(self.format, self.antennas, EBN0, **self._air)

    def receiver(self, **options: Any) -> Any:
        options.setdefault("noise_power", self.noise_power)
        return ours.receiver(self.format, self.adc, self.antennas, **options)

    def once(self, block: Any) -> NDArray[np.complex64]:
        return collect(replay(self.samples, len(self.samples)), block)

    def contender(self, repeats: int, *makers: Callable[[], Any]) -> Contender:
        total = repeats * len(self.samples)
        return total, lambda: drain(replay(self.samples, total), *(make() for make in makers))

    def ber(
        self, make: Callable[[], Any], frames: int = 200, name: str = "ber"
    ) -> dict[str, float]:
        """A receiver's BER on these frames, or on as many more as 100 errors take."""
        while True:
            monitor, started = ours.ber_monitor(self.format), time.process_time()
            run_chain(*self._sources(frames), make(), monitor)
            errors = sum(monitor.totals().bit_errors)
            growth = min(8, 1.5 * _LEAST_ERRORS / max(errors, 1))
            frames = math.ceil(frames * growth)
            too_long = growth * (time.process_time() - started) > _MOST_SECONDS
            if errors >= _LEAST_ERRORS or too_long:
                return ber_of(monitor.totals(), name)


def rates_of(
    seconds: float, *contenders: Contender, clock: Callable[[], float] = time.process_time
) -> list[float]:
    times = best_times(seconds, [run for _, run in contenders], clock)
    return [count / best for (count, _), best in zip(contenders, times, strict=True)]
