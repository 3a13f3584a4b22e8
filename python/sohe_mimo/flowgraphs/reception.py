# SPDX-License-Identifier: GPL-3.0-or-later
"""An array's samples through the receiver, to statistics and files."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _native
from ..recording.file_block import FileBlock
from ..recording.result_sinks import BitMatrixSink, ByteSink, GrowingFile, PacketSink, SymbolSink
from .running import Flowgraph


class Reception(Flowgraph):
    """Decodes aligned frames or, given `sps`, finds them in a radio's samples first.

    `source` gives vectors of `antennas` samples, from a recording or a radio. `frames` ends the
    decoding early, and `seed` is the payload's. `monitor_options` go to the BER monitor, and
    `options` to the receiver. With `packet_options` there is a packet decoder, and they go to it.
    `front` is a block that corrects the samples first.

    Attributes:
        findings: gives what the diagnosis has found so far.
        item_rate: the detector's input vectors a second, or 0 if that is unknown.
        symbols: the block that gives the users' symbols.
        monitor: the ber_monitor.
        radio: the radio_receiver, or None for aligned frames.
        packets: the packet_decoder, or None.
    """

    def __init__(
        self,
        source: Any,
        antennas: int,
        format: Any,
        adc: Any,
        *,
        sps: int | None = None,
        sample_rate: float = 0.0,
        frames: int | None = None,
        seed: int = 0,
        monitor_options: Mapping[str, Any] | None = None,
        packet_options: Mapping[str, Any] | None = None,
        front: Any = None,
        findings: Callable[[], Sequence[Any]] = tuple,
        **options: Any,
    ) -> None:
        super().__init__("reception")
        self.source, self.antennas, self.format, self.limit = source, antennas, format, frames
        self._file_blocks: list[FileBlock] = []
        self.radio: Any = None
        if sps is None:
            receiver = _native.receiver(format, adc, antennas, **options)
        else:
            from .radio_receiver import radio_receiver

            self.radio = receiver = radio_receiver(
                format,
                adc,
                antennas,
                sps=sps,
                vector_input=True,
                sample_rate=sample_rate,
                keep_codes=adc.bits > 0,
                **options,
            )
        self.findings = findings
        self.item_rate = sample_rate / (sps if sps and format.waveform == "single-carrier" else 1)
        self.connect(source, *([] if front is None else [front]), receiver)
        self.symbols = receiver if frames is None else self._first_frames(receiver, frames)
        self.monitor = _native.ber_monitor(format, seed=seed, **(monitor_options or {}))
        self.packets: Any = None
        if packet_options is None:
            self.connect(self.symbols, self.monitor)
        else:
            air_time = 0 if sps is None else _native.transmitter(format, sps=sps).frame_samples()
            self.packets = _native.packet_decoder(
                format, seed=seed, frame_samples=air_time, **packet_options
            )
            self.connect(self.symbols, self.packets, self.monitor)

    def write_symbols(self, paths: list[Path]) -> list[GrowingFile]:
        """The data symbols, as one .npy [symbols, users]."""
        sink = SymbolSink(paths[0], self.format.users, self.format.data_slice, self.format.length)
        self.connect(self.symbols, self.checked(sink))
        return sink.files

    def write_bits(self, paths: list[Path]) -> list[GrowingFile]:
        """One .npy [bits, users], or else each user's bits packed into bytes."""
        is_matrix = paths[0].suffix.lower() == ".npy"
        sink = BitMatrixSink(paths[0], self.format.users) if is_matrix else ByteSink(paths)
        demapper = _native.demapper(self.format, "bits" if is_matrix else "bytes")
        self.connect(self.symbols, demapper)
        self.checked(sink)
        for user in range(self.format.users):
            self.connect((demapper, user), (sink, user))
        return sink.files

    def write_packets(self, paths: list[Path]) -> list[GrowingFile]:
        """The payloads of each user's packets, end to end."""
        self.checked(sink := PacketSink(paths))
        for user in range(len(paths)):
            self.msg_connect(self.packets, f"out{user}", sink, "in")
        return sink.files

    def checked(self, block: FileBlock) -> FileBlock:
        """Has `check_files` raise this block's error, which it would otherwise log."""
        block.logs_errors = False
        self._file_blocks.append(block)
        return block

    def check_files(self) -> None:
        for block in self._file_blocks:
            block.check()

    def frames_lost(self) -> int:
        # Under a limit, frame_sync has run ahead of the frames that count.
        if self.radio is not None and self.monitor.totals().frames != self.limit:
            return int(self.radio.status().frames_lost)
        return int(self.monitor.totals().frames_lost)

    def _first_frames(self, upstream: Any, frames: int) -> Any:
        from gnuradio import blocks

        items = min(frames * self.format.length, 2**63)
        head = blocks.head(self.format.users * gr.sizeof_gr_complex, items)
        self.connect(upstream, head)
        return head
