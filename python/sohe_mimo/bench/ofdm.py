# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM receiver block in a flowgraph, from a converter's codes or a radio's samples."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _native as ours
from .._native import InputError
from . import fftw
from .case import Row
from .fftw_receiver import FftwReceiver
from .harness import Contender, Link, collect, drain, rates_of, replay
from .radio_link import RadioLink

_SAMPLES_IN_A_RUN = 4e7


class _CodedLink(Link):
    def __init__(self, format: Any, antennas: int, bits: int, **air: float) -> None:
        super().__init__(format.users, antennas, bits, format, **air)
        quantizer = ours.quantizer(format, self.adc, antennas, output="codes")
        self.codes = collect(replay(self.samples, len(self.samples)), quantizer, dtype=np.int8)

    def receiver(self, **options: Any) -> Any:
        """It estimates the noise power, as it does by default."""
        return super().receiver(noise_power=None, **options)

    def from_codes(self, slowness: int = 1, **options: Any) -> Contender:
        frame = self.format.samples
        total = frame * max(4, round(_SAMPLES_IN_A_RUN / (slowness * frame * self.antennas)))
        source = self.codes.view(np.uint8)
        return total, lambda: drain(replay(source, total), self.receiver(input="codes", **options))

    def on_fftw_and_blas(self) -> Contender:
        peer = FftwReceiver(self.format, self.adc, self.antennas, self.noise_power)
        frames = self.codes.reshape(self.frames, self.format.samples, -1)
        sent = collect(ours.frame_source(self.format, frames=self.frames))
        outputs = self.once(self.receiver()), np.array([peer.receive(frame) for frame in frames])
        errors = [np.mean(np.abs(output.reshape(sent.shape) - sent) ** 2) for output in outputs]
        if not 0.5 < errors[0] / errors[1] < 1.1:
            raise InputError(f"ofdm_codes: our MSE is {errors[0]:.3g}, the peer's {errors[1]:.3g}")
        return 10 * len(self.codes), lambda: [peer.receive(frame).size for frame in 10 * [*frames]]


def _formats(users: int) -> Iterator[tuple[str, Any]]:
    """The default format, and from 16 users on LTE's 20 MHz too."""
    pilot_symbols = max(2, -(-users // 8))
    yield "", ours.ofdm_format(users, pilot_symbols=pilot_symbols)
    if users >= 16:
        yield "1200 of 2048 bins", ours.ofdm_format(users, 2048, 1200, 144, 14, pilot_symbols)


def ofdm_codes(users: int, antennas: int, seconds: float) -> list[Row]:
    rows = []
    for variant, format in _formats(users):
        link = _CodedLink(format, antennas, 2)
        rate, untagged, *peer_rates = rates_of(
            2 * seconds,
            link.from_codes(),
            link.from_codes(tags="none"),
            fftw.contender(format, antennas, format.samples),
            link.on_fftw_and_blas(),
        )
        for peer, peer_rate in zip(("FFTW alone", "FFTW and OpenBLAS"), peer_rates, strict=True):
            figures = rate, peer, peer_rate, "samples/s", {"without_tags": untagged}
            rows.append(Row("ofdm_codes", users, antennas, *figures, variant))
    return rows


def ofdm_ep(users: int, antennas: int, seconds: float) -> list[Row]:
    rows = []
    for variant, format in _formats(users):
        for bits in (1, 2):
            link = _CodedLink(format, antennas, bits)
            linear, *rates = rates_of(
                seconds,
                link.from_codes(),
                link.from_codes(5, detector="ep"),
                link.from_codes(10, detector="ep", refine=4),
            )
            for name, rate in zip(("ep", "ep, refine 4"), rates, strict=True):
                words = ", ".join(filter(None, [name, f"{bits}-bit", variant]))
                figures = rate, "e-lmmse", linear, "samples/s"
                rows.append(Row("ofdm_ep", users, antennas, *figures, variant=words))
    return rows


def ofdm_disturbed(users: int, antennas: int, seconds: float) -> list[Row]:
    """What a frame costs in which the receiver rejects an interferer, or follows motion."""
    _, format = next(_formats(users))
    airs = {"an interferer": {"interferers": 1, "inr": 10}, "120 km/h": {"speed": 120}}
    links = [_CodedLink(format, antennas, 2, **air) for air in airs.values()]
    quiet = _CodedLink(format, antennas, 2).from_codes()
    peer_rate, *rates = rates_of(2 * seconds, quiet, *(link.from_codes(10) for link in links))
    return [
        Row("ofdm_disturbed", users, antennas, rate, "quiet air", peer_rate, "samples/s", {}, name)
        for name, rate in zip(airs, rates, strict=True)
    ]


def ofdm_radio(users: int, antennas: int, seconds: float) -> list[Row]:
    """The source's copy of each sample counts as our time. `scheduler_ceiling` is that alone."""
    _, format = next(_formats(users))
    streams = RadioLink(users, antennas, format, seconds)
    links = {name: streams.as_vectors(name) for name in ("cf32", "sc16")}
    links["cf32, a stream for each antenna"] = streams
    peer = fftw.contender(format, antennas, streams.frame_samples)
    rows = []
    for variant, link in links.items():
        rate, peer_rate, ceiling = rates_of(seconds, link.contender(), peer, link.source_alone())
        (two_cores,) = rates_of(2 * seconds, link.contender(2), clock=time.perf_counter)
        extras = {"two_cores": two_cores, "scheduler_ceiling": ceiling}
        figures = rate, "FFTW alone", peer_rate, "samples/s", extras
        rows.append(Row("ofdm_radio", users, antennas, *figures, variant))
    return rows
