# SPDX-License-Identifier: GPL-3.0-or-later
"""Every stage of some simulated frames as arrays: the vectors that test a receiver in hardware."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from .._custom_stages import custom_equalizer
from .._native import InputError
from .array_blocks import ArraySink
from .fixed_point import WITH_WEIGHTS, RoundedWeights
from .simulation import Link, Receiver, Simulation

_MOST_BYTES = 1 << 30


def check_export(link: Link, receiver: Receiver, frames: int) -> None:
    if not receiver.bits or link.gaussian:
        raise InputError("--export needs codes and LLRs: drop --gaussian, and give --bits above 0")
    if receiver.fine_antennas or receiver.sigma_delta:
        raise InputError("--export is for one plain ADC: drop --fine-antennas and --sigma-delta")
    format = link.format()
    entries = getattr(format, "used", 1) * link.users * link.antennas
    values = format.length * link.users * (16 + 4 * format.bits_per_symbol)
    most = _MOST_BYTES // (2 * link.frame_samples() + 16 * entries + values)
    if frames > most:
        raise InputError(f"--export holds 1 GiB: give --frames {most} or fewer")


class Export(Simulation):
    """A linear detector goes through its weights here, so that those give the symbols exactly."""

    _detector: RoundedWeights | None = None

    def __init__(self, link: Link, receiver: Receiver, frames: int) -> None:
        super().__init__(link, [receiver], range(frames))
        if self._format.waveform == "nr":
            raise InputError("--export is for our own waveforms, and not for NR")
        format, self._levels = self._format, _native.adc(receiver.bits, receiver.levels).outputs
        symbols = frames * format.length
        bits = frames * format.data_symbols * format.bits_per_symbol
        self._codes = ArraySink(np.int8, 1, 2 * link.antennas, frames * format.samples)
        self._sent = ArraySink(np.complex64, 1, link.users, symbols)
        self._symbols = ArraySink(np.complex64, 1, link.users, symbols, ("adc_scale", "csi"))
        self._llrs = ArraySink(np.float32, link.users, 1, bits)
        demapper = _native.demapper(format, "llr")
        self.connect(self._quantizer(receiver, "codes"), self._codes)
        self.connect(self._source, self._sent)
        self.connect(self._output, self._symbols)
        self.connect(self._output, demapper)
        for user in range(link.users):
            self.connect((demapper, user), (self._llrs, user))

    def _equalizer(self, upstream: gr.basic_block, receiver: Receiver) -> gr.basic_block:
        name = receiver.detector
        iterates = receiver.refine or receiver.track_phase or receiver.adapts_to(self._link)
        is_linear = receiver.weight_bits or (name in WITH_WEIGHTS and not iterates)
        if isinstance(name, str) and not is_linear:
            self._output = super()._equalizer(upstream, receiver)
        else:
            self._detector = weights = self._weights(receiver)
            weights.kept = []
            self._output = self._own(name, upstream, custom_equalizer, receiver, weights=weights)
        return self._output

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Runs the frames. docs/studies.md gives each array's axes."""
        self.start()
        self.finish()
        format, count, antennas = self._format, len(self._frames), self._link.antennas
        scales, csi = ([value for _, value in tags] for tags in self._symbols.tags.values())
        kept = self._detector.kept if self._detector else None
        if len(csi) != count or (kept and len(kept) != count):
            raise InputError("a frame has no channel or no weights to export: try another --seed")
        channel = np.reshape(csi, (count, antennas, -1))
        if format.waveform == "ofdm":
            channel = channel.reshape(count, format.used, -1, antennas).swapaxes(2, 3)
        llrs = self._llrs.frames(count).reshape(count, format.data_symbols, -1, format.users)
        arrays = {
            "codes": self._codes.frames(count).reshape(count, -1, antennas, 2),
            "levels": self._levels,
            "scales": np.array(scales),
            "channel": channel,
            "sent": self._sent.frames(count)[:, format.data_slice],
            "symbols": self._symbols.frames(count)[:, format.data_slice],
            "llrs": llrs.swapaxes(2, 3),
        }
        if kept:
            arrays["weights"], arrays["weight_steps"] = map(np.array, zip(*kept, strict=True))
        return arrays
