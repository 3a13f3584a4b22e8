# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording through the receiver, to statistics and files."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _native
from ..recording import Recording
from ..recording.blocks import recording_source
from ..recording.file_block import FileBlock
from ..recording.result_sinks import BitMatrixSink, ByteSink, SymbolSink

_PROGRESS_SECONDS = 0.2


class Decoder(gr.top_block):
    """Decodes aligned frames or, given `sps`, finds them in a radio's samples first.

    `frames` stops it early, `seed` is the payload's, and `options` go to the receiver.
    """

    def __init__(
        self,
        recording: Recording,
        format: Any,
        adc: Any,
        *,
        sps: int | None = None,
        frames: int | None = None,
        seed: int = 0,
        **options: Any,
    ) -> None:
        super().__init__("decoder")
        self._format, self._limit = format, frames
        self._file_blocks: list[FileBlock] = []
        self._radio = None
        if sps is None:
            receiver = _native.receiver(format, adc, recording.channels, **options)
        else:
            from .radio_receiver import radio_receiver

            self._radio = receiver = radio_receiver(
                format,
                adc,
                recording.channels,
                sps=sps,
                vector_input=True,
                sample_rate=recording.sample_rate or 0.0,
                **options,
            )
        self._source = recording_source(recording, checksum=False)
        self.connect(self._checked(self._source), receiver)
        self._symbols = receiver if frames is None else self._first_frames(receiver, frames)
        self._monitor = _native.ber_monitor(format, seed=seed)
        self.connect(self._symbols, self._monitor)

    def write_symbols(self, path: Path) -> None:
        """The data symbols, as .npy [symbols, users]."""
        sink = SymbolSink(path, self._format.users, self._format.pilots, self._format.length)
        self.connect(self._symbols, self._checked(sink))

    def write_bit_matrix(self, path: Path) -> None:
        """The bits, as .npy [bits, users]."""
        self._demap("bits", BitMatrixSink(path, self._format.users))

    def write_bytes(self, paths: list[Path]) -> None:
        """Each user's bits, packed into bytes."""
        self._demap("bytes", ByteSink(paths))

    def decode(self, progress: Callable[[int], object] = lambda samples: None) -> Any:
        """Runs to the end, telling `progress` the samples read, and gives the `link_totals`."""
        # wait() in this thread would take Ctrl-C for the end of the recording.
        waiter = threading.Thread(target=self.wait, daemon=True)
        self.start()
        waiter.start()
        try:
            while waiter.is_alive():
                waiter.join(_PROGRESS_SECONDS)
                progress(self._source.position())
        finally:
            self.stop()
            self.wait()
        for block in self._file_blocks:
            block.check()
        totals = self._monitor.totals()
        if not self._reached_the_end(totals.frames):
            raise ValueError(f"the receiver stopped after {totals.frames} frames; see its message")
        return totals

    def frames_lost(self) -> int:
        # Under a limit, frame_sync has run ahead of the frames that count.
        if self._radio is not None and self._monitor.totals().frames != self._limit:
            return int(self._radio.status().frames_lost)
        return int(self._monitor.totals().frames_lost)

    def bad_headers(self) -> int:
        """Preambles that were found, but whose frame number did not check."""
        return 0 if self._radio is None else int(self._radio.status().bad_headers)

    def _reached_the_end(self, frames: int) -> bool:
        samples = self._source.recording.samples
        if self._radio is None:
            return frames in (self._limit, samples // self._format.length)
        return frames == self._limit or self._source.position() == samples

    def _checked(self, block: FileBlock) -> FileBlock:
        block.logs_errors = False
        self._file_blocks.append(block)
        return block

    def _first_frames(self, upstream: Any, frames: int) -> Any:
        from gnuradio import blocks

        items = min(frames * self._format.length, self._source.recording.samples)
        head = blocks.head(self._format.users * gr.sizeof_gr_complex, items)
        self.connect(upstream, head)
        return head

    def _demap(self, output: str, sink: FileBlock) -> None:
        demapper = _native.demapper(self._format, output)
        self.connect(self._symbols, demapper)
        for user in range(self._format.users):
            self.connect((demapper, user), (sink, user))
        self._checked(sink)
