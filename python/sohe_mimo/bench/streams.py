# SPDX-License-Identifier: GPL-3.0-or-later
"""The cases that run in a flowgraph, scheduler and all."""

import resource
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr
from numpy.typing import NDArray

from .. import _native as ours
from .._native import InputError
from .case import Row
from .harness import EBN0, Link, collect, drain, rates_of, replay, run_chain, use_cores
from .numpy_receiver import NumpyReceiver

_BUFFER_ITEMS = 1 << 15


def _check(what: str, symbols: NDArray[Any], reference: NDArray[Any], tolerance: float) -> None:
    difference = np.mean(np.abs(symbols[: len(reference)] - reference) ** 2)
    if not difference <= tolerance:
        raise InputError(f"{what}: the outputs differ by a mean square of {difference:.2g}")


def _beside_numpy(
    case: str,
    link: Link,
    source: Callable[[int], Any],
    repeats: int,
    seconds: float,
    **options: Any,
) -> list[Row]:
    """`source(items)` replays the link's frames in the form that the receiver takes."""
    length, total = len(link.samples), repeats * len(link.samples)

    def peer() -> NumpyReceiver:
        return NumpyReceiver(link.format, link.adc, link.antennas, link.noise_power)

    def at_unit_power(symbols: NDArray[np.complex64]) -> NDArray[Any]:
        """The peer is spared the prediction of each user's gain, which our receiver takes out."""
        frames = symbols.reshape(-1, link.format.length, link.format.users)
        return frames / np.sqrt(np.mean(np.abs(frames) ** 2, axis=1, keepdims=True))

    outputs = collect(source(length), link.receiver(**options)), link.once(peer())
    _check(case, at_unit_power(outputs[0]), at_unit_power(outputs[1]), 3e-4)
    rate, untagged, peer_rate, ceiling = rates_of(
        3 * seconds,
        (total, lambda: drain(source(total), link.receiver(**options))),
        (total, lambda: drain(source(total), link.receiver(tags="none", **options))),
        link.contender(20, peer),
        (total, lambda: drain(source(total))),
    )
    extras = {"ratio_without_tags": untagged / peer_rate, "scheduler_ceiling": ceiling}
    size = link.format.users, link.antennas
    return [Row(case, *size, rate, "NumPy block", peer_rate, extras=extras)]


def flowgraph(users: int, antennas: int, seconds: float) -> list[Row]:
    link = Link(users, antennas)
    return _beside_numpy("flowgraph", link, partial(replay, link.samples), 150, seconds)


def flowgraph_codes(users: int, antennas: int, seconds: float) -> list[Row]:
    """From the codes of a converter, with their `adc_scale` tags. The peer starts from samples."""
    link = Link(users, antennas)
    sink = blocks.vector_sink_b(2 * antennas)
    quantizer = ours.quantizer(link.format, link.adc, antennas, output="codes")
    run_chain(replay(link.samples, len(link.samples)), quantizer, sink)
    codes = np.array(sink.data(), np.uint8).reshape(-1, 2 * antennas)
    scales = [tag for tag in sink.tags() if str(tag.key) == "adc_scale"]
    source = partial(replay, codes, tags=scales)
    return _beside_numpy("flowgraph_codes", link, source, 300, seconds, input="codes")


def multiply_matrix(users: int, antennas: int, seconds: float) -> list[Row]:
    link = Link(users, antennas)
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((users, antennas)))

    def stock(total: int, sink: Callable[[], Any]) -> list[Any]:
        """Fixed weights and nothing else, on the separate streams that the block needs."""
        graph = gr.top_block()
        source = replay(link.samples, total)
        split = blocks.vector_to_streams(8, antennas)
        multiply = blocks.multiply_matrix_cc(weights.tolist(), gr.TPP_DONT)
        sinks = [sink() for _ in range(users)]
        graph.connect(source, split)
        for antenna in range(antennas):
            graph.connect((split, antenna), (multiply, antenna))
        for user in range(users):
            graph.connect((multiply, user), sinks[user])
        graph.run()
        return sinks

    product = np.array([sink.data() for sink in stock(1000, blocks.vector_sink_c)]).T
    _check("multiply_matrix", link.samples[:1000] @ weights.T, product, 1e-6)
    total = 10 * len(link.samples)
    rate, peer_rate = rates_of(
        seconds,
        link.contender(100, link.receiver),
        (total, lambda: stock(total, lambda: blocks.null_sink(8))),
    )
    return [Row("multiply_matrix", users, antennas, rate, "multiply_matrix_cc", peer_rate)]


def two_cores(users: int, antennas: int, seconds: float) -> list[Row]:
    use_cores(2)
    link = Link(users, antennas)

    def heavy(threads: int) -> Callable[[], Any]:
        return lambda: link.receiver(detector="ep", screen=False, threads=threads)

    _check("two_cores", link.once(heavy(2)()), link.once(heavy(1)()), 0)
    rate, peer_rate = rates_of(
        seconds, link.contender(8, heavy(2)), link.contender(8, heavy(1)), clock=time.perf_counter
    )
    return [Row("two_cores", users, antennas, rate, "ep on one thread", peer_rate)]


def noise(users: int, antennas: int, seconds: float) -> list[Row]:
    def buffered(block: Any) -> Any:
        block.set_min_output_buffer(0, _BUFFER_ITEMS)
        return block

    def stock() -> Any:
        return buffered(analog.noise_source_c(analog.GR_GAUSSIAN, 1.0, 1))

    def contender(make: Callable[[], Any], count: int) -> tuple[int, Callable[[], object]]:
        power = np.mean(np.abs(collect(make(), blocks.head(8, 100_000))) ** 2)
        _check("noise", np.array([power]), np.ones(1), 0.02**2)
        return count, lambda: drain(make(), buffered(blocks.head(8, count)))

    rate, peer_rate = rates_of(
        seconds, contender(ours.gaussian_source, 100_000_000), contender(stock, 4_000_000)
    )
    return [Row("noise", users, antennas, rate, "analog.noise_source_c", peer_rate, "samples/s")]


def simulated_link(users: int, antennas: int, seconds: float) -> list[Row]:
    """The whole simulated link for a short stream and for one ten times as long."""
    format, peaks, rates = ours.frame_format(users), [], []
    for frames in (500_000 // (10 * antennas) + 1, 500_000 // antennas + 1):

        def link(frames: int = frames) -> None:
            run_chain(
                ours.frame_source(format, frames=frames),
                ours.channel_model(format, antennas, EBN0),
                ours.receiver(format, ours.adc(2), antennas),
                ours.ber_monitor(format),
            )

        rates += rates_of(0, (frames * format.length, link))
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    extras = {"peak_mb": peaks[1], "peak_mb_at_a_tenth": peaks[0]}
    peer = "a tenth of the frames"
    return [Row("simulated_link", users, antennas, rates[1], peer, rates[0], extras=extras)]
