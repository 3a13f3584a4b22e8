# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver as a function of a NumPy array."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _native
from .._native import InputError
from .array_blocks import ArraySink, ArraySource

_KEPT_TAGS = ("sinr", "sinr_shortfall", "csi", "noise_power", "interference", "doppler_spread")


@dataclass(frozen=True)
class ReceivedFrames:
    """What `receive` gives. A frame that could not be received has zero symbols, LLRs and SINR.

    Attributes:
        symbols: the equalized data symbols, [frames, data symbols, users].
        bits: the decided bits, [frames, bits, users], each symbol's most significant first.
        llr: log P(1) / P(0) of each of those bits.
        sinr: as predicted, or as the residuals show it if that is less. Linear, [frames, users].
        csi: the estimated channel, [frames, antennas, users], or for OFDM [frames, used bins from
            the lowest frequency, users, antennas]. NaN if there is none.
        noise_power: N0 at an antenna in the samples' units, [frames]. NaN if there is none.
        shortfall: the predicted SINR over `sinr`, [frames, users]. It is 1 where the model fits.
        interference: each interferer's power in the units of `noise_power`, the strongest first,
            [frames, interferers]. It is 0 where a frame shows fewer.
        doppler_spread: the RMS in cycles a sample, [frames, users]. It is 0 where none shows.
    """

    symbols: NDArray[np.complex64]
    bits: NDArray[np.uint8]
    llr: NDArray[np.float32]
    sinr: NDArray[np.float32]
    csi: NDArray[np.complex64]
    noise_power: NDArray[np.float64]
    shortfall: NDArray[np.float32]
    interference: NDArray[np.float32]
    doppler_spread: NDArray[np.float32]


def receive(
    samples: ArrayLike, format: Any, adc: Any, *, channel: ArrayLike | None = None, **options: Any
) -> ReceivedFrames:
    """Runs the block `receiver` on whole frames that are in memory.

    Args:
        samples: complex, as [time, antennas] or [frames, time, antennas], from a frame's start.
        format: what the users sent.
        adc: the converter that the samples go through. `adc(0)` leaves them as they are.
        channel: the true one, for the estimator "perfect". It is shaped as the result's `csi`,
            and without the first axis it serves every frame.
        options: keywords of `receiver`, such as `detector`, `refine` and `noise_power`.

    Raises:
        ValueError: if the samples are not whole frames, or a setting cannot work.
    """
    frames = _whole_frames(samples, format)
    count, _, antennas = frames.shape
    if options.get("input", "samples") != "samples":
        raise InputError("receive takes samples: for ADC codes, use the block `receiver`")
    receiver = _native.receiver(format, adc, antennas, **options)
    csi_shape: tuple[int, ...] = (count, antennas, format.users)
    if format.waveform != "single-carrier":
        csi_shape = (count, format.used, format.users, antennas)
    source = ArraySource(frames, _true_channel(channel, csi_shape, options))

    graph = gr.top_block("receive")
    symbols = ArraySink(np.complex64, 1, format.users, count * format.length, _KEPT_TAGS)
    graph.connect(source, receiver, symbols)
    bit_count = count * format.data_symbols * format.bits_per_symbol
    sinks = {}
    for output, dtype in (("bits", np.uint8), ("llr", np.float32)):
        demapper = _native.demapper(format, output)
        sinks[output] = ArraySink(dtype, format.users, 1, bit_count)
        graph.connect(receiver, demapper)
        for user in range(format.users):
            graph.connect((demapper, user), (sinks[output], user))
    graph.run()
    source.check()

    def tagged(key: str, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        values = np.full(shape, np.nan, dtype)
        for offset, value in symbols.tags[key]:
            values[offset // format.length] = np.reshape(value, shape[1:])
        return values

    interferers = symbols.tags["interference"]
    interference = np.zeros((count, max((len(p) for _, p in interferers), default=0)), np.float32)
    for offset, powers in interferers:
        interference[offset // format.length, : len(powers)] = powers
    return ReceivedFrames(
        symbols.frames(count)[:, format.data_slice],
        sinks["bits"].frames(count),
        sinks["llr"].frames(count),
        tagged("sinr", (count, format.users), np.float32),
        tagged("csi", csi_shape, np.complex64),
        tagged("noise_power", (count,), np.float64),
        np.nan_to_num(tagged("sinr_shortfall", (count, format.users), np.float32), nan=1),
        interference,
        np.nan_to_num(tagged("doppler_spread", (count, format.users), np.float32)),
    )


def _whole_frames(samples: ArrayLike, format: Any) -> NDArray[Any]:
    array, length = np.asarray(samples), format.samples
    if not np.iscomplexobj(array):
        raise InputError(f"samples must be complex, not {array.dtype}: give I + 1j * Q")
    in_a_row = array.ndim == 2 and len(array) % length == 0
    if not array.size or not (in_a_row or (array.ndim == 3 and array.shape[1] == length)):
        raise InputError(
            f"samples must be whole frames, as [frames x {length}, antennas] or "
            f"[frames, {length}, antennas], not {list(array.shape)}"
        )
    return array.reshape(-1, length, array.shape[-1])


def _true_channel(
    channel: ArrayLike | None, shape: tuple[int, ...], options: dict[str, Any]
) -> NDArray[Any] | None:
    perfect = _native.canonical_name("estimator", options.get("estimator", "sohe")) == "perfect"
    if perfect != (channel is not None):
        raise InputError("channel and estimator='perfect' go together: give both or neither")
    if channel is None:
        return None
    if np.shape(channel) not in (shape, shape[1:]):
        raise InputError(
            f"channel must be {list(shape)} or {list(shape[1:])}, not {list(np.shape(channel))}"
        )
    return np.broadcast_to(np.asarray(channel, np.complex64), shape)
