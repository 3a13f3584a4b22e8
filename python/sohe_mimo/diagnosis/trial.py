# SPDX-License-Identifier: GPL-3.0-or-later
"""The real receiver, run on a few frames to test a guess."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from ..flowgraphs.array_blocks import ArraySink, ArraySource
from ..flowgraphs.formats import COMB
from . import thresholds
from .constellations import correlation, decision_errors, evenness, labels_of, scatter_error
from .findings import Corrections

UNCORRECTED = Corrections()
SWITCHES = ("interference", "motion")


@dataclass(frozen=True)
class Link:
    """What the receiver is set to. `sps` is None for aligned frames, `seed` for unknown data."""

    format: Any
    sps: int | None = None
    seed: int | None = None
    interference: str = "auto"
    motion: str = "auto"

    def __post_init__(self) -> None:
        for name in SWITCHES:
            _native.canonical_name(name, getattr(self, name))
        if self.format.waveform == "nr":
            raise _native.InputError("the diagnosis knows our own waveforms, and not NR")

    @property
    def ofdm(self) -> bool:
        return bool(self.format.waveform == "ofdm")

    @property
    def step(self) -> int:
        """The oversampling."""
        return 1 if self.ofdm or self.sps is None else self.sps

    @property
    def symbol_samples(self) -> int:
        """The samples of a symbol, without a prefix. Frequency offsets are in cycles over them."""
        return int(self.format.fft_size) if self.ofdm else self.step

    @property
    def users(self) -> tuple[int, ...]:
        return tuple(range(self.format.users))

    @cached_property
    def period(self) -> int:
        """Samples from one frame to the next."""
        if self.sps is None:
            return int(self.format.samples)
        return int(_native.transmitter(self.format, sps=self.step).frame_samples())

    @cached_property
    def points(self) -> NDArray[Any]:
        return np.array(self.format.constellation)

    def but(self, **changes: Any) -> Link:
        """With some settings of the format changed. Raises ValueError if no format has them."""
        old = self.format
        if self.ofdm and set(changes) == {"modulation"}:
            grid = old.pilot_grid, old.data_mask, old.prefixes
            return replace(self, format=_native.ofdm_format.from_grid(*grid, **changes))
        if set(changes) <= {"modulation", "length"}:
            changes["pilot_matrix"] = old.pilot_matrix
        if self.ofdm or "pilot_matrix" in changes:
            changes["spread_pilots"] = old.spread_pilots
        make = _native.ofdm_format if self.ofdm else _native.frame_format
        return replace(self, format=make(**self.settings() | changes))

    def settings(self) -> dict[str, Any]:
        """The format's keywords."""
        names = ("users", "modulation", *(COMB if self.ofdm else ("pilots", "length")))
        return {name: getattr(self.format, name) for name in names}

    def payload(self, seed: int, frame: int) -> NDArray[np.uint8]:
        """The labels that a frame_source sends, as [symbol, user]."""
        labels = np.frombuffer(_native._payload(self.format, seed, frame), np.uint8)
        return labels.reshape(-1, self.format.users)


def few(samples: NDArray[Any], link: Link, periods: int = 5) -> NDArray[Any]:
    """As little as a trial needs. Antennas are repeated if there are fewer than users."""
    antennas = max(min(samples.shape[1], max(8, 2 * link.format.users)), link.format.users)
    return np.take(samples[: periods * link.period], range(antennas), axis=1, mode="wrap")


class Trial:
    """What the receiver makes of samples, with no quantizer and with phase tracking.

    Only an `adaptive` one rejects interferers and follows motion, which would hide other faults.

    Attributes:
        frames: what reached the detector, as [frame, time, antenna].
        symbols: the data symbols, as [frame, symbol, user].
        predicted: the error power that the receiver's model predicts, as [frame, user].
        shortfall: the predicted SINR over the one that the residuals show, or 1. Likewise.
        numbers, carrier_offsets: each frame's tags.
        status: frame_sync's, or None for aligned frames.
    """

    def __init__(
        self,
        samples: NDArray[Any],
        link: Link,
        corrections: Corrections = UNCORRECTED,
        adaptive: bool = False,
    ) -> None:
        self.link, self.corrections = link, corrections
        format, antennas = link.format, samples.shape[1]
        chain = [ArraySource(samples[None])]
        if corrections:
            chain.append(corrections.block(antennas))
        if link.sps is not None:
            chain.append(_native.frame_sync(format, antennas, sps=link.step, vector_input=True))
        switches = {name: getattr(link, name) if adaptive else "off" for name in SWITCHES}
        receiver = _native.receiver(format, _native.adc(0), antennas, track_phase=True, **switches)
        receiver.set_log_level("off")

        most = int(len(samples) / corrections.rate) // link.period + 2
        keys = ("frame", "carrier_offset")
        frames = ArraySink(np.complex64, 1, antennas, most * format.samples, keys)
        keys = ("sinr", "sinr_shortfall")
        symbols = ArraySink(np.complex64, 1, format.users, most * format.length, keys)
        graph = gr.top_block("trial")
        graph.connect(*chain, receiver, symbols)
        graph.connect(chain[-1], frames)
        _run(graph)

        self.status: Any = None if link.sps is None else chain[-1].status()
        self.count = count = len(symbols.items()) // format.length
        self.frames = frames.items()[: count * format.samples].reshape(
            count, format.samples, antennas
        )
        whole = symbols.items().reshape(count, format.length, format.users)
        self.symbols = whole[:, format.data_slice]
        sinr = np.reshape([value for _, value in symbols.tags["sinr"]], (count, format.users))
        self.shortfall = np.ones_like(sinr)
        for offset, value in symbols.tags["sinr_shortfall"]:
            self.shortfall[offset // format.length] = value
        self.predicted = 1 / (1 + sinr * self.shortfall)
        self.numbers = [value for _, value in frames.tags["frame"]] or list(range(count))
        self.carrier_offsets = [value for _, value in frames.tags["carrier_offset"]] or [0] * count

    def payload(self, sender: Link) -> NDArray[Any]:
        """What a frame_source sends in these frames, laid out as `symbols`."""
        return sender.points[[sender.payload(sender.seed or 0, number) for number in self.numbers]]

    def agreement(self, sender: Link | None = None) -> NDArray[Any]:
        """Each user's correlation with the payload."""
        both = self.symbols, self.payload(sender or self.link)
        return correlation(*(each.reshape(-1, self.link.format.users) for each in both))

    @cached_property
    def is_known(self) -> NDArray[np.bool_]:
        """For each user, whether it sends the known payload."""
        if self.link.seed is None:
            return np.zeros(self.link.format.users, bool)
        return self.agreement() > thresholds.UNRELATED

    @property
    def is_decodable(self) -> NDArray[np.bool_]:
        """For each user, whether the receiver expects most decisions to be right."""
        return np.asarray(np.median(self.predicted, axis=0) < scatter_error(self.link.points))

    @cached_property
    def sent(self) -> NDArray[Any]:
        """The payload of those users, and the decisions of the others."""
        decided = self.link.points[labels_of(self.symbols, self.link.points)]
        return np.where(self.is_known, self.payload(self.link), decided)

    @cached_property
    def errors(self) -> NDArray[Any]:
        """The mean squared distance to the nearest point, as [frame, user]."""
        return np.asarray(decision_errors(self.symbols, self.link.points).mean(axis=1))

    @property
    def worst_errors(self) -> NDArray[Any]:
        """The same, but no more than 6 dB below the prediction: distances stop growing."""
        return np.asarray(np.fmax(self.errors, self.predicted / 4))

    @cached_property
    def clean(self) -> NDArray[np.bool_]:
        """For each user, whether most frames' symbols lie close around the points."""
        if not self.count:
            return np.zeros(self.link.format.users, bool)
        limit = thresholds.CLEAN * scatter_error(self.link.points)
        return np.asarray(np.median(self.worst_errors, axis=0) < limit)

    @cached_property
    def fits(self) -> bool:
        """Whether every user's symbols are clean, and visit all the points."""
        return bool(self.clean.all() and evenness(self.symbols, self.link.points) > thresholds.EVEN)

    @property
    def is_flawless(self) -> bool:
        """Whether that holds for nearly every frame."""
        limit = thresholds.SCATTERED * scatter_error(self.link.points)
        return self.fits and bool(np.mean(self.errors > limit) < 0.05)

    @cached_property
    def score(self) -> float:
        """The SINR in dB by which trials are compared: the mean of the measured and the predicted.

        Decisions show what the prediction misses, and the prediction goes on where they fail.
        """
        levels = -5 * np.log10(self.errors * self.predicted + 1e-12).mean(axis=1)
        # A correction may spoil the frames at the ends, so the worst quarter is left out.
        return float(np.sort(levels)[len(levels) // 4 :].mean()) if self.count else -np.inf

    def beats(self, other: Trial, margin: float) -> bool:
        """Whether it has clearly more frames, or as many that are better by `margin` dB."""
        if not self.count or not other.count:
            return self.count > 0
        if abs(self.count - other.count) > max(2, max(self.count, other.count) / 4):
            return self.count > other.count
        return self.score > other.score + margin


def _run(graph: gr.top_block) -> None:
    graph.handle_sigint = False  # It would take Ctrl-C for the end of the samples.
    try:
        graph.run()
    finally:
        graph.stop()
        graph.wait()


def _through(block: Any, frames: NDArray[Any], most: int) -> NDArray[Any]:
    """What a block with one width of vector makes of [frame, time, channel]."""
    source, sink = ArraySource(frames), ArraySink(np.complex64, 1, frames.shape[2], most)
    graph = gr.top_block("trial")
    graph.connect(source, block, sink)
    _run(graph)
    return sink.items()


def corrected(samples: NDArray[Any], corrections: Corrections) -> NDArray[Any]:
    if not corrections:
        return samples
    block = corrections.block(samples.shape[1])
    return _through(block, samples[None], int(len(samples) / corrections.rate) + 2)


def sent_waveforms(link: Link, frames: NDArray[Any]) -> NDArray[Any]:
    """The samples that carry frames of user symbols, as [time, user]."""
    if link.sps is not None:
        sender = _native.transmitter(link.format, sps=link.step, vector_output=True)
    elif link.ofdm:
        sender = _native.ofdm_modulator(link.format)
    else:
        return frames.reshape(-1, link.format.users)
    return _through(sender, frames, (len(frames) + 3) * link.period)[: len(frames) * link.period]
