# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that play and make recordings."""

import bisect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _native
from .._native import InputError
from . import tags
from .codes import settings_of, with_codes
from .datatypes import Datatype
from .file_block import FileBlock
from .reader import open_recording
from .samples import Capture, Recording, log
from .storage import PathName
from .writer import RecordingWriter, is_sample_rate

# Large reads make the cost of a call into Python negligible.
_BUFFER_BYTES = 4 << 20
_MIN_BUFFER_ITEMS = 512
_TWO_BITS = _native.adc()


def _ports(channels: int, vector: bool) -> list[Any]:
    return [(np.complex64, (channels,))] if vector else [np.complex64] * channels


class recording_source(FileBlock):
    """Plays any recording that `open_recording` reads, streamed from disk.

    Output: one stream of `channels` complex64, or with `vector=False` a port for each channel,
    as a USRP source has. Each capture's first sample carries, on every port, those of `rx_time`,
    `rx_rate` and `rx_freq` that the recording knows.

    Args:
        path: what `open_recording` takes, or a recording that it has opened.
        channels: 0 takes the recording's own number. One raw file needs it.
        sample_format: of raw files, such as "cf32" or "sc16".
        vector: one vector stream, in place of a stream for each channel.
        repeat: start again at the end.
        checksum: check the recording's SHA-512, if it has one, at construction.
        codes: "signed", "offset" or "sign-magnitude" if the file holds an ADC's codes; "auto" to
            tell that from its integers; "none" for values. Empty follows its metadata. Codes are
            played as the levels of `adc(bits)`, for an input of unit RMS on each rail.
        bits: of such a code, up to 16; 0 for as few as the file's integers allow.
    """

    def __init__(
        self,
        path: PathName | Sequence[PathName] | Recording,
        channels: int = 0,
        *,
        sample_format: str = "",
        vector: bool = True,
        repeat: bool = False,
        checksum: bool = True,
        codes: str = "",
        bits: int = 0,
    ) -> None:
        if not isinstance(path, Recording):
            path = open_recording(path, channels or None, sample_format)
        if checksum:
            path.verify()
        self.recording = recording = path if path.codes else with_codes(path, codes, bits)
        ports = _ports(recording.channels, vector)
        super().__init__("recording_source", [], ports, reads=recording.files)
        item_bytes = np.dtype(ports[0]).itemsize
        self.gateway = _native._python_source(self, "recording_source", len(ports), item_bytes)
        self._vector, self._repeat = vector, repeat
        self._position = 0
        self._captures = list(recording.captures)
        if not self._captures or self._captures[0].start > 0:
            self._captures.insert(0, Capture())
        self._starts = [capture.start for capture in self._captures]
        items = max(_BUFFER_BYTES // (8 * recording.channels), _MIN_BUFFER_ITEMS)
        for port in range(len(ports)):
            self.set_min_output_buffer(port, items)

    def position(self) -> int:
        """The index in the recording of the next sample to play."""
        return self._position

    def _take_back(self, unread: int) -> None:
        """Plays again what was still in the buffer when the flowgraph was locked or stopped."""
        if unread:
            self._position = (self._position - unread) % self.recording.samples

    def transfer(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        shape = (-1, self.recording.channels) if self._vector else (-1,)
        outputs = [np.frombuffer(output, np.complex64).reshape(shape) for output in outputs]
        if self._repeat and self._position == self.recording.samples:
            self._position = 0
        count = min(len(outputs[0]), self.recording.samples - self._position)
        if count == 0:
            return self.DONE
        if self._vector:
            self.recording.read_into(self._position, outputs[0][:count])
        else:
            for output, channel in zip(
                outputs, self.recording.read(self._position, count).T, strict=True
            ):
                output[:count] = channel
        self._tag_captures(count, len(outputs))
        self._position += count
        return count

    def finish(self) -> None:
        self.recording.close()

    def _tag_captures(self, count: int, ports: int) -> None:
        first = bisect.bisect_left(self._starts, self._position)
        last = bisect.bisect_left(self._starts, self._position + count)
        for capture in self._captures[first:last]:
            offset = self.nitems_written(0) + capture.start - self._position
            for key, value in tags.capture_tags(capture, self.recording.sample_rate):
                for port in range(ports):
                    self.add_item_tag(port, offset, key, value)


class recording_sink(FileBlock):
    """Records to PATH.sigmf-meta and PATH.sigmf-data, which stay readable if it is cut short.

    Input: one stream of `channels` complex64, or with `vector=False` a port for each channel.
    On the first port, `rx_time` and `rx_freq` tags start a capture, and the first `rx_rate` tag
    gives the sample rate. A full disk is logged and ends the block; `check` then raises.

    Args:
        path: the name, without an extension.
        channels: how many antennas or users there are.
        vector: one vector stream, in place of a stream for each channel.
        description: a text to keep in the metadata.
        sample_rate: in Hz, for a stream without `rx_rate`; 0 if unknown.
        frequency: the centre frequency in Hz, for a stream without `rx_freq`; 0 if unknown.
        sample_format: "cf32", or an integer format such as "ci16", which saturates at +-1.
        settings: JSON values to keep in the metadata, each as `sohe_mimo:KEY`.
        checksum: store the samples' SHA-512, which costs processor time at high rates.
        input: "samples", or "codes" for the code stream of a quantizer. Those are stored as ci8,
            and the metadata names their `adc`. A change of ADC ends the recording.
        adc: the converter that gives the codes.
    """

    def __init__(
        self,
        path: PathName,
        channels: int,
        *,
        sample_rate: float = 0.0,
        frequency: float = 0.0,
        sample_format: str = "cf32",
        description: str = "",
        settings: Mapping[str, Any] | None = None,
        vector: bool = True,
        checksum: bool = True,
        input: str = "samples",
        adc: Any = _TWO_BITS,
    ) -> None:
        if input not in ("samples", "codes"):
            raise InputError(f"input must be 'samples' or 'codes', not {input!r}")
        ports, self._adc = _ports(channels, vector), None
        if input == "codes":
            ports, self._adc = [(np.int8, (2 * channels // len(ports),))] * len(ports), adc
            sample_format, settings = "ci8", {**(settings or {}), **settings_of(adc)}
        self._writer = writer = RecordingWriter(
            path,
            channels,
            sample_rate=sample_rate or None,
            sample_format=sample_format,
            description=description,
            settings=settings,
            checksum=checksum,
        )
        super().__init__("recording_sink", ports, [], writes=writer.files)
        self._vector = vector
        self._frequency = frequency or None
        self._rate_tagged = self._rate_changed = False
        writer.add_capture(Capture(frequency=self._frequency))

    def samples_written(self) -> int:
        """The number of samples on disk for each channel."""
        return self._writer.samples

    def transfer(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = len(inputs[0])
        samples = inputs[0] if self._vector else np.stack(inputs, axis=1)
        if self._adc is not None:
            samples = Datatype.parse("ci8").decode(samples.reshape(count, -1))
        for tag in sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset):
            before = tag.offset - self.nitems_read(0)
            if self._adc is not None and tags.names_other_adc(tag, self._adc):
                self._writer.write(samples[:before])
                raise InputError(f"the recording of {self._adc!r} ends: the codes are another's")
            self._note(tag, self._writer.samples + before)
        self._writer.write(samples)
        return count

    def finish(self) -> None:
        self._writer.close()

    def _note(self, tag: gr.tag_t, start: int) -> None:
        if pmt.eq(tag.key, tags.TIME) and (time := tags.to_time(tag.value)):
            self._writer.add_capture(Capture(start, time, self._frequency))
        elif pmt.eq(tag.key, tags.FREQUENCY) and (hertz := tags.to_number(tag.value)) is not None:
            self._frequency = hertz
            self._writer.add_capture(Capture(start, frequency=hertz))
        elif pmt.eq(tag.key, tags.RATE) and is_sample_rate(rate := tags.to_number(tag.value) or 0):
            self._note_rate(rate, start)

    def _note_rate(self, rate: float, start: int) -> None:
        if not self._rate_tagged:
            self._writer.set_sample_rate(rate)
            self._rate_tagged = True
        elif rate != self._writer.sample_rate and not self._rate_changed:
            self._rate_changed = True
            log.warning("the sample rate changed at sample %d; SigMF keeps only the first", start)
