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

from .._custom_equalizer import WeightsFunction, custom_equalizer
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
from .link import Link, Matrix
from .packet_range import PacketRange

__all__ = ["Link", "LocalDetector", "Matrix", "OwnDetector", "Receiver", "Simulation"]


@dataclass(frozen=True)
class OwnDetector:
    """A user's weights function. It holds its file's text, so a remote worker needs no copy."""

    name: str
    path: str
    source: bytes

    @classmethod
    def read(cls, reference: str) -> OwnDetector:
        """From FILE.py:FUNCTION."""
        path, _, name = reference.rpartition(":")
        if not path or not name.isidentifier():
            raise InputError(f"name a detector of your own as FILE.py:FUNCTION, not {reference!r}")
        detector = cls(name, path, Path(path).read_bytes())
        detector.function()
        return detector

    def function(self) -> WeightsFunction:
        found: WeightsFunction | None = getattr(_execute(self.path, self.source), self.name, None)
        if not callable(found):
            raise InputError(f"{self.path} defines no function {self.name!r}")
        return found

    def __str__(self) -> str:
        return f"{Path(self.path).name}:{self.name}"


@dataclass(frozen=True)
class LocalDetector:
    """A user's weights function that exists in this process only, as one of a notebook does."""

    name: str
    weights: WeightsFunction

    @property
    def path(self) -> str:
        return str(getattr(getattr(self.weights, "__code__", None), "co_filename", ""))

    def function(self) -> WeightsFunction:
        return self.weights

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
    estimator: str = "sohe"
    noise_power: float | Literal["true", "auto"] = "true"
    detector: str | OwnDetector | LocalDetector = "e-lmmse"
    track_phase: bool = False
    refine: int = 0


class Simulation(gr.top_block):
    """A range of frames through a tree of blocks, which forks where the receivers first differ."""

    def __init__(self, link: Link, receivers: Sequence[Receiver], frames: range) -> None:
        super().__init__("simulation")
        self._link, self._format, self._frames = link, link.format(), frames
        self._shared: dict[tuple[object, ...], gr.basic_block] = {}
        self._own_equalizers: list[tuple[OwnDetector | LocalDetector, custom_equalizer]] = []
        self._packets = None if link.code is None else PacketRange(link, frames)
        self._antennas = self._channel()
        self._monitors = [self._monitor(receiver) for receiver in receivers]

    def finish(self) -> list[link_totals]:
        """Waits for the started flowgraph to end, and gives each receiver's sums."""
        self.wait()
        for detector, block in self._own_equalizers:
            try:
                block.check()
            except Exception as error:
                raise InputError(f"{detector} failed: {_explain(error, detector.path)}") from error
        totals = [monitor.totals() for monitor in self._monitors]
        if any(each.frames != len(self._frames) for each in totals):
            raise RuntimeError("the flowgraph stopped before its last frame")
        return totals

    def _channel(self) -> gr.basic_block:
        air = self._link.air()
        self.connect(self._packets.source() if self._packets else self._payload(), *air)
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
        key = (upstream.unique_id(), receiver.bits, receiver.levels, *options.items())
        if key not in self._shared:
            converter = adc(receiver.bits, receiver.levels)
            self._shared[key] = make(self._format, converter, self._link.antennas, **options)
            self.connect(upstream, self._shared[key])
        return self._shared[key]

    def _monitor(self, receiver: Receiver) -> ber_monitor:
        link = self._link
        quantized = self._fork(
            self._antennas,
            quantizer,
            receiver,
            agc=receiver.agc,
            input_power=link.input_power(),
            dither=receiver.dither,
            seed=link.seed,
        )
        noise_powers: dict[object, float | None] = {"true": link.noise_power(), "auto": None}
        estimated = self._fork(
            quantized,
            channel_estimator,
            receiver,
            estimator=receiver.estimator,
            noise_power=noise_powers.get(receiver.noise_power, receiver.noise_power),
        )
        monitor = ber_monitor(self._format, seed=link.seed, gaussian=link.gaussian)
        decoding = self._packets.decoding() if self._packets else []
        self.connect(self._equalizer(estimated, receiver), *decoding, monitor)
        return monitor

    def _equalizer(self, upstream: gr.basic_block, receiver: Receiver) -> gr.basic_block:
        detector = receiver.detector
        if isinstance(detector, str):
            return self._fork(
                upstream,
                equalizer,
                receiver,
                detector=detector,
                track_phase=receiver.track_phase,
                refine=receiver.refine,
            )
        if receiver.track_phase or receiver.refine:
            raise InputError(f"{detector} gives only weights: drop --track-phase and --refine")
        block = self._fork(upstream, custom_equalizer, receiver, weights=detector.function())
        release(block)
        self._own_equalizers.append((detector, block))
        return block
