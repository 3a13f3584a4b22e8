# SPDX-License-Identifier: GPL-3.0-or-later
"""One simulated link heard by many receivers, so that all see the same channels and noise."""

from __future__ import annotations

import sys
import traceback
import types
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from gnuradio import gr

from .._converters import array_converter
from .._custom_frame import Detector, OwnAlgorithm
from .._custom_stages import custom_equalizer, custom_estimator
from .._native import (
    InputError,
    adc,
    ber_monitor,
    channel_estimator,
    equalizer,
    frame_source,
    link_totals,
    quantizer,
)
from .._python_block import release
from .fixed_point import WITH_WEIGHTS, RoundedWeights
from .link import Link, Matrix
from .packet_range import PacketRange

__all__ = ["Link", "LocalFunction", "Matrix", "OwnFunction", "Receiver", "Simulation"]


@dataclass(frozen=True)
class OwnFunction:
    """A user's algorithm. It holds its file's text, so a remote worker needs no copy."""

    name: str
    path: str
    source: bytes

    @classmethod
    def read(cls, reference: str) -> OwnFunction:
        """From FILE.py:FUNCTION."""
        path, _, name = reference.rpartition(":")
        if not path or not name.isidentifier():
            raise InputError(f"name a function of your own as FILE.py:FUNCTION, not {reference!r}")
        own = cls(name, path, Path(path).read_bytes())
        own.function()
        return own

    def function(self) -> OwnAlgorithm:
        found: OwnAlgorithm | None = getattr(_execute(self.path, self.source), self.name, None)
        if not callable(found):
            raise InputError(f"{self.path} defines no function {self.name!r}")
        return found

    def __str__(self) -> str:
        return f"{Path(self.path).name}:{self.name}"


@dataclass(frozen=True)
class LocalFunction:
    """A user's algorithm that exists in this process only, as one of a notebook does."""

    name: str
    algorithm: OwnAlgorithm

    @property
    def path(self) -> str:
        return str(getattr(getattr(self.algorithm, "__code__", None), "co_filename", ""))

    def function(self) -> OwnAlgorithm:
        return self.algorithm

    def __str__(self) -> str:
        return self.name


@cache
def _execute(path: str, source: bytes) -> types.ModuleType:
    module = types.ModuleType(f"{__name__}.{Path(path).stem}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"cannot load {path}: {_explain(error, path)}") from error
    return module


def _explain(error: Exception, path: str) -> str:
    """An exception in a user's code, with its line in their file."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f" (line {frame.lineno})" for frame in frames if frame.filename == path]
    return f"{type(error).__name__}: {error}{''.join(lines[-1:])}"


@dataclass(frozen=True)
class Receiver:
    """Everything from the antennas onward."""

    bits: int = 2
    levels: str = "mid_rise"
    agc: str = "frame"
    dither: float = 0.0
    estimator: str | OwnFunction | LocalFunction = "sohe"
    noise_power: float | Literal["true", "auto"] = "true"
    detector: str | OwnFunction | LocalFunction = "e-lmmse"
    track_phase: bool = False
    refine: int = 0
    weight_bits: int = 0
    interference: str = "auto"
    motion: str = "auto"
    turbo: int = 0
    fine_antennas: int = 0
    fine_bits: int = 8
    sigma_delta: bool = False
    steering: float = 0.0
    adc_offset: float = 0.0

    def converter(self, link: Link) -> Any:
        spacing = link.air_settings().get("spacing")
        return array_converter(vars(self) | {"spacing": spacing}, link.antennas)

    def adapts_to(self, link: Link) -> bool:
        """Whether a built-in detector would take out interferers or offsets, or follow motion."""
        air = link.air_settings()
        foreign = air["interferers"] or self.adc_offset
        causes = (foreign, self.interference), (air["speed"], self.motion)
        return any(present and switch != "off" for present, switch in causes)


class Simulation(gr.top_block):
    """A range of frames through a tree of blocks, which forks where the receivers first differ."""

    def __init__(self, link: Link, receivers: Sequence[Receiver], frames: range) -> None:
        super().__init__("simulation")
        self._link, self._format, self._frames = link, link.format(), frames
        self._shared: dict[tuple[object, ...], gr.basic_block] = {}
        self._own_blocks: list[tuple[Any, Any]] = []
        self._packets = None if link.code is None else PacketRange(link, frames)
        self._source = self._packets.source() if self._packets else self._payload()
        self._antennas = self._channel()
        self._monitors = [self._monitor(receiver) for receiver in receivers]

    def finish(self) -> list[link_totals]:
        """Waits for the started flowgraph to end, and gives each receiver's sums."""
        self.wait()
        for own, block in self._own_blocks:
            try:
                block.check()
            except Exception as error:
                cause = _explain(error, getattr(own, "path", ""))
                raise InputError(f"{own} failed: {cause}") from error
        totals = [monitor.totals() for monitor in self._monitors]
        if any(each.frames != len(self._frames) for each in totals):
            raise RuntimeError("the flowgraph stopped before its last frame")
        return totals

    def _channel(self) -> gr.basic_block:
        air = self._link.air()
        self.connect(self._source, *air)
        return air[-1]

    def _payload(self) -> gr.basic_block:
        return frame_source(
            self._format,
            seed=self._link.seed,
            frames=len(self._frames),
            first_frame=self._frames.start,
            gaussian=self._link.gaussian,
        )

    def _fork(
        self, upstream: gr.basic_block, make: Any, receiver: Receiver, **options: object
    ) -> gr.basic_block:
        """The block that follows `upstream` with these options, made once for all who ask."""
        converter = receiver.converter(self._link)
        key = (upstream.unique_id(), converter, *options.items())
        if key not in self._shared:
            self._shared[key] = make(self._format, converter, self._link.antennas, **options)
            self.connect(upstream, self._shared[key])
        return self._shared[key]

    def _own(
        self,
        own: object,
        upstream: gr.basic_block,
        make: Any,
        receiver: Receiver,
        **options: object,
    ) -> gr.basic_block:
        """A block that calls Python, and whose errors `finish` lays to `own`."""
        block = self._fork(upstream, make, receiver, **options)
        release(block)
        self._own_blocks.append((own, block))
        return block

    def _quantizer(self, receiver: Receiver, output: str = "samples") -> gr.basic_block:
        return self._fork(
            self._antennas,
            quantizer,
            receiver,
            agc=receiver.agc,
            input_power=self._link.input_power(),
            dither=receiver.dither,
            adc_offset=receiver.adc_offset,
            seed=self._link.seed,
            output=output,
        )

    def _estimator(self, receiver: Receiver) -> gr.basic_block:
        upstream, name = self._quantizer(receiver), receiver.estimator
        noise_powers: dict[object, float | None] = {"true": self._link.noise_power(), "auto": None}
        noise = noise_powers.get(receiver.noise_power, receiver.noise_power)
        if isinstance(name, str):
            return self._fork(
                upstream, channel_estimator, receiver, estimator=name, noise_power=noise
            )
        return self._own(
            name, upstream, custom_estimator, receiver, estimate=name.function(), noise_power=noise
        )

    def _monitor(self, receiver: Receiver) -> ber_monitor:
        monitor = ber_monitor(self._format, seed=self._link.seed, gaussian=self._link.gaussian)
        decoding = self._packets.decoding() if self._packets else []
        self.connect(self._equalizer(self._estimator(receiver), receiver), *decoding, monitor)
        return monitor

    def _equalizer(self, upstream: gr.basic_block, receiver: Receiver) -> gr.basic_block:
        detector = receiver.detector
        if isinstance(detector, str) and not receiver.weight_bits:
            return self._fork(
                upstream,
                equalizer,
                receiver,
                detector=detector,
                track_phase=receiver.track_phase,
                refine=receiver.refine,
                # Both rest on decisions, which Gaussian symbols do not allow.
                interference="off" if self._link.gaussian else receiver.interference,
                motion="off" if self._link.gaussian else receiver.motion,
                turbo=receiver.turbo,
            )
        weights = self._weights(receiver)
        return self._own(detector, upstream, custom_equalizer, receiver, weights=weights)

    def _weights(self, receiver: Receiver) -> RoundedWeights:
        detector, bits = receiver.detector, receiver.weight_bits
        if receiver.track_phase or receiver.refine:
            cause = "--weight-bits" if isinstance(detector, str) else detector
            raise InputError(f"{cause} gives only weights: drop --track-phase and --refine")
        if not isinstance(detector, str):
            return RoundedWeights(Detector(detector.function()), bits)
        if receiver.fine_antennas:
            raise InputError("--weight-bits is for one kind of ADC: drop it, or --fine-antennas")
        # The block refuses what does not apply to the waveform.
        equalizer(self._format, adc(receiver.bits), self._link.antennas, detector=detector)
        if detector not in WITH_WEIGHTS:
            raise InputError(
                f"{detector} is more than weights: drop --weight-bits, or choose from "
                + ", ".join(WITH_WEIGHTS)
            )
        return RoundedWeights(detector, bits)
