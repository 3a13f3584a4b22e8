# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved samples behind a header, as SDR programs record them."""

import itertools
import math
import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._native import InputError
from .datatypes import Datatype
from .samples import Capture, InterleavedTrack, Part, Track
from .storage import Member, parsing
from .timestamps import Time, advance, seconds_between


def _real_valued(member: Member) -> InputError:
    return InputError(
        f"the header of {member.name} says that it is real-valued, but complex (I/Q) samples are "
        "needed; convert them to complex baseband first"
    )


def _rate(hertz: float) -> float | None:
    return float(hertz) if 1 <= hertz < math.inf else None


# GNU Radio's File Meta Sink writes a serialized PMT dictionary before each segment. Only the few
# entries of fixed size are picked out, as deserializing allocates whatever a damaged one claims.
_META_BYTES = 149
_META_START = b"\x09\x07\x02\x00"
_META_ENTRIES = {
    "strt": (b"\x0b", ">Q"),
    "bytes": (b"\x0b", ">Q"),
    "cplx": (b"", "B"),
    "type": (b"\x03", ">i"),
    "size": (b"\x03", ">i"),
    "rx_rate": (b"\x04", ">d"),
    "rx_time": (b"\x0c\x00\x00\x00\x02\x0b", ">Qxd"),
    "rx_freq": (b"\x04", ">d"),
}
_META_TYPES = {0: "ci8", 1: "ci16", 2: "ci32", 3: "ci32", 5: "cf32", 6: "cf64"}
_PMT_TRUE = 0


def _segment_header(member: Member) -> dict[str, Any]:
    """`strt` is the header's own size, and `bytes` that of the samples after it."""
    head = member.head(4096)
    entries: dict[str, Any] = {"rx_freq": None}
    for key, (kind, layout) in _META_ENTRIES.items():
        header = head[: entries.get("strt") or _META_BYTES]
        _, found, rest = header.partition(_META_START + bytes([len(key)]) + key.encode() + kind)
        if found:
            values = struct.unpack_from(layout, rest)
            entries[key] = values if key == "rx_time" else values[0]
        if key not in entries or entries["strt"] < _META_BYTES:
            raise InputError(f"a header has no valid {key}")
    return entries


def _segments(member: Member, inline: bool) -> Iterator[dict[str, Any]]:
    while member.size >= _META_BYTES:
        yield (segment := _segment_header(member))
        member = member.part(segment["strt"] + inline * segment["bytes"])
        # A sink that was killed has not gone back to write the size of its last segment.
        if not segment["bytes"] and not member.starts_with(_META_START):
            return


class _SinkClock:
    """File Meta Sink begins a segment at every tag, but moves its time on only after a full one.

    From a tag other than rx_time until the next rx_time, its headers are therefore behind.
    """

    def __init__(self) -> None:
        self._last: tuple[Time, int] | None = None
        self._behind = 0.0

    def time_of(self, segment: dict[str, Any], sample: int) -> Time:
        seconds, fraction = segment["rx_time"]
        noted, rate = advance((seconds, 0), fraction), _rate(segment["rx_rate"])
        if self._last and rate:
            moved, count = seconds_between(self._last[0], noted), sample - self._last[1]
            if moved == 0:
                self._behind += count / rate
            elif round(moved * rate) != count:
                self._behind = 0.0
        self._last = noted, sample
        return advance(noted, self._behind)


def read_file_meta(member: Member, detached: Member | None = None) -> Part:
    """A File Meta Sink's file. Its headers are inline, or in the file `detached`."""
    source = detached or member
    headers, captures, sample = [], {}, 0
    clock = _SinkClock()
    with parsing(source.name, "a File Meta Sink's header"):
        first = _segment_header(source)
        datatype = Datatype.parse(_META_TYPES[first["type"]])
        channels, odd = divmod(first["size"], datatype.size)
        for segment in _segments(source, detached is None):
            headers.append((sample, 0 if detached else segment["strt"]))
            captures[sample] = Capture(sample, clock.time_of(segment, sample), segment["rx_freq"])
            sample += segment["bytes"] // first["size"]
    # GNU Radio has no complex integer type: a USRP's sc16 are vectors of two shorts.
    if odd or (first["cplx"] != _PMT_TRUE and datatype.rail.kind == "f"):
        raise _real_valued(source)
    track = InterleavedTrack(member, datatype, channels, headers)
    metadata = [detached] if detached else []
    return Part(track, _rate(first["rx_rate"]), list(captures.values()), metadata=metadata)


#: By libsndfile's name for the coding of a rail.
_WAV_TYPES = {
    "PCM_U8": "cu8",
    "PCM_16": "ci16",
    "PCM_32": "ci32",
    "FLOAT": "cf32",
    "DOUBLE": "cf64",
}


class _Track24(Track):
    """Rails of three bytes, which NumPy has no type for."""

    datatype: Datatype = Datatype.parse("ci32")

    def __init__(self, member: Member, channels: int) -> None:
        super().__init__(member, channels, member.size // (6 * channels))

    def read_into(self, start: int, out: np.ndarray) -> None:
        rails = np.zeros((2 * out.size, 4), np.uint8)
        rails[:, 1:] = self.member.read(6 * self.channels * start, 6 * out.size).reshape(-1, 3)
        out[...] = self.datatype.decode(rails.view("<i4").ravel()).reshape(out.shape)


def read_wav(member: Member) -> Part:
    """Each pair of audio channels is an antenna's I and Q."""
    import soundfile

    if member.starts_with(b"BW64"):  # It is RF64 under another name, which libsndfile lacks.
        member = member.converted(itertools.chain([b"RF64"], member.part(4).blocks()))
    with parsing(member.name, "a WAV file"), open(member.storage, "rb") as file:
        try:
            with soundfile.SoundFile(file) as wav:  # It leaves the file at the first sample.
                data = member.part(file.tell())
        except soundfile.LibsndfileError as error:
            raise InputError(error.error_string) from None
    if wav.channels % 2:
        raise _real_valued(member)
    if wav.subtype not in (*_WAV_TYPES, "PCM_24"):
        raise InputError(f"{member.name} is a compressed WAV file; save it as PCM or float")
    datatype = Datatype.parse(_WAV_TYPES.get(wav.subtype, "ci32"))
    size = wav.frames * wav.channels * (3 if wav.subtype == "PCM_24" else datatype.rail.itemsize)
    # A recorder that was killed leaves a size of 0, and one that went past 4 GiB a wrong one.
    if size and (data.size < 1 << 32 or wav.format == "RF64"):
        data = data.part(0, size)
    if wav.subtype == "PCM_24":
        return Part(_Track24(data, wav.channels // 2), _rate(wav.samplerate))
    return Part(InterleavedTrack(data, datatype, wav.channels // 2), _rate(wav.samplerate))


def read_sdriq(member: Member) -> Part:
    """SDRangel's. Its time is the host's, which is too coarse to place samples by."""
    rate, frequency, _, bits = struct.unpack("<IQQI", member.head(24))
    track = InterleavedTrack(member.part(32), Datatype.parse("ci16" if bits == 16 else "ci32"), 1)
    return Part(track, _rate(rate), [Capture(frequency=float(frequency))])


_BLUE_TYPES = {b"B": "ci8", b"I": "ci16", b"L": "ci32", b"F": "cf32", b"D": "cf64"}


def read_blue(member: Member) -> Part:
    """A MIDAS BLUE file of one channel."""
    header = member.head(512)
    with parsing(member.name, "a BLUE file"):
        order = "<" if header[4:8] == b"EEEI" else ">"
        start, size, _, domain, rail = struct.unpack_from(f"{order}ddicc", header, 32)
        (interval,) = struct.unpack_from(f"{order}d", header, 264)
        datatype = Datatype.parse(_BLUE_TYPES[rail] + ("_le" if header[8:12] == b"EEEI" else "_be"))
        samples = member.part(max(int(start), 0), max(int(size), 0))
    if domain != b"C":
        raise _real_valued(member)
    return Part(InterleavedTrack(samples, datatype, 1), _rate(1 / interval) if interval else None)


READERS: dict[str, Callable[[Member], Part]] = {
    "file meta": read_file_meta,
    "wav": read_wav,
    "sdriq": read_sdriq,
    "blue": read_blue,
}
