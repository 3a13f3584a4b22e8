# SPDX-License-Identifier: GPL-3.0-or-later
"""What every file format is read as: channels of equal length, and the captures within them."""

from __future__ import annotations

import bisect
import copy
import hashlib
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._native import InputError, limits
from .datatypes import Datatype
from .storage import Member
from .timestamps import advance

log = logging.getLogger("sohe_mimo")


def check_channel_count(channels: int, name: object) -> None:
    if not 1 <= channels <= limits.antennas:
        raise InputError(
            f"{name}: {channels} channels; the number of antennas must be 1 to {limits.antennas}"
        )


@dataclass(frozen=True)
class Capture:
    """A stretch of samples recorded without a break, from the sample `start` on.

    `time` is (whole seconds since 1970, fraction), as in an rx_time tag; `frequency` is in Hz.
    """

    start: int = 0
    time: tuple[int, float] | None = None
    frequency: float | None = None


class Track(ABC):
    """The channels that one file holds."""

    #: What they are stored as, if that scales them.
    datatype: Datatype | None = None

    def __init__(self, member: Member, channels: int, samples: int) -> None:
        check_channel_count(channels, member.name)
        self.member, self.channels, self.samples = member, channels, samples

    @abstractmethod
    def read_into(self, start: int, out: np.ndarray) -> None:
        """Fills the complex64 array `out`, [samples, channels], from the sample `start` on."""


class InterleavedTrack(Track):
    """Samples stored one time after another, channels side by side.

    `headers` lists, in order, (sample, bytes to skip before that sample).
    """

    def __init__(
        self,
        member: Member,
        datatype: Datatype,
        channels: int,
        headers: Sequence[tuple[int, int]] = (),
        trailing_bytes: int = 0,
    ) -> None:
        super().__init__(member, channels, 0)
        self.datatype = self._datatype = datatype
        self._stride = channels * datatype.size
        self._starts, self._offsets = [0], [0]
        end = member.size - trailing_bytes
        for start, skipped in headers:
            offset = self._offset_of(start)
            if offset + skipped > end:
                end = min(end, offset)
                break
            self._starts.append(start)
            self._offsets.append(offset + skipped)
        whole, spare_bytes = divmod(max(end - self._offsets[-1], 0), self._stride)
        self.samples = self._starts[-1] + whole
        if spare_bytes:
            log.warning(
                "%s ends in a partial sample: its last %d bytes are left out",
                member.name,
                spare_bytes,
            )

    def _offset_of(self, sample: int) -> int:
        run = bisect.bisect_right(self._starts, sample) - 1
        return self._offsets[run] + (sample - self._starts[run]) * self._stride

    def read_into(self, start: int, out: np.ndarray) -> None:
        while len(out):
            following = bisect.bisect_right(self._starts, start)
            stop = self._starts[following] if following < len(self._starts) else start + len(out)
            self._read_run(self._offset_of(start), out[: stop - start])
            start, out = stop, out[stop - start :]

    def _read_run(self, offset: int, out: np.ndarray) -> None:
        if self._datatype.rail == np.float32 and out.flags.c_contiguous:
            self.member.read_into(offset, out)
        else:
            rails = self.member.read(offset, 2 * out.size, self._datatype.rail)
            out[...] = self._datatype.decode(rails).reshape(out.shape)


class PlanarTrack(Track):
    """Channels of equal length, stored one after another."""

    def __init__(self, member: Member, datatype: Datatype, channels: int) -> None:
        samples, spare_bytes = divmod(member.size, channels * datatype.size)
        super().__init__(member, channels, samples)
        if spare_bytes:
            raise InputError(
                f"{member.name} has {member.size} bytes, which are not {channels} channels of "
                f"{datatype.name} of one length; check --antennas and --format"
            )
        self.datatype, self._stream = datatype, InterleavedTrack(member, datatype, 1)

    def read_into(self, start: int, out: np.ndarray) -> None:
        for channel in range(self.channels):
            self._stream.read_into(channel * self.samples + start, out[:, channel : channel + 1])


@dataclass
class Part:
    """One file's samples, with what its metadata says of them."""

    track: Track
    sample_rate: float | None = None
    captures: Sequence[Capture] = ()
    checksums: list[tuple[Member, str]] = field(default_factory=list)
    metadata: list[Member] = field(default_factory=list)
    settings: Mapping[str, Any] = field(default_factory=dict)
    # How a file that says nothing of itself was taken to be stored.
    raw_datatype: Datatype | None = None


def _read_from_each(track: Track, starts: np.ndarray, out: np.ndarray) -> None:
    """Fills `out` with each channel from a start of its own, which may lie outside the track."""
    for start in np.unique(starts).tolist():
        rows = np.zeros(out.shape, np.complex64)
        if (first := max(start, 0)) < (stop := min(start + len(out), track.samples)):
            track.read_into(first, rows[first - start : stop - start])
        out[:, starts == start] = rows[:, starts == start]


class Recording:
    """An open recording, read piece by piece. `open_recording` makes one.

    Attributes:
        channels: the number of channels (antennas).
        samples: the number of samples in each channel.
        sample_rate: in Hz, or None if the files do not say.
        captures: where time or frequency is known, in order.
        files: every file that the recording is made of.
        settings: the `sohe_mimo:KEY` fields of its metadata, by KEY.
        raw_format: the Datatype that they were read as, if all files are raw and have the same.
        planar: whether they were read as one channel after another.
        codes: how `with_codes` reads an ADC's codes, or None for values.
    """

    codes: Any = None

    def __init__(self, parts: Sequence[Part]) -> None:
        first = parts[0]
        self._parts, self._skipped = parts, 0
        self._delays: np.ndarray | None = None
        self.channels = sum(part.track.channels for part in parts)
        self.samples = min(part.track.samples for part in parts)
        self.sample_rate = first.sample_rate
        self.captures = tuple(c for c in first.captures if c.start < self.samples)
        members = [member for part in parts for member in (part.track.member, *part.metadata)]
        self.files: tuple[Path, ...] = tuple(dict.fromkeys(member.path for member in members))
        check_channel_count(self.channels, f"{first.track.member.name} and the other files")
        self.settings = {k: v for part in parts[::-1] for k, v in part.settings.items()}
        is_alike = all(part.raw_datatype == first.raw_datatype for part in parts)
        self.raw_format = first.raw_datatype if is_alike else None
        self.planar = isinstance(first.track, PlanarTrack)

    def from_sample(self, start: int) -> Recording:
        """The same files, as a recording that begins at the sample `start`."""
        if start and not 0 < start < self.samples:
            raise InputError(f"cannot start at sample {start}: {self.files[0]} has {self.samples}")
        rest = copy.copy(self)
        rest._skipped, rest.samples = self._skipped + start, self.samples - start
        captures = [replace(capture, start=capture.start - start) for capture in self.captures]
        begun = sum(capture.start <= 0 for capture in captures)
        rest.captures = (*map(self._at_zero, captures[:begun][-1:]), *captures[begun:])
        return rest

    def without_delays(self, delays: Sequence[int]) -> Recording:
        """The same files, with each channel read that many samples on. Beyond a file it is 0."""
        moved = copy.copy(self)
        moved._delays = np.array(delays) if any(delays) else None
        return moved

    def with_tracks(self, convert: Callable[[Track], Track]) -> Recording:
        """The same files, each read through another track."""
        converted = copy.copy(self)
        converted._parts = [replace(part, track=convert(part.track)) for part in self._parts]
        return converted

    def _at_zero(self, capture: Capture) -> Capture:
        if capture.start and capture.time and self.sample_rate:
            time = advance(capture.time, -capture.start / self.sample_rate)
            return Capture(0, time, capture.frequency)
        return Capture(frequency=capture.frequency) if capture.start else capture

    def verify(self) -> None:
        """Reads every file that has a checksum, and raises ValueError if one does not match."""
        for part in self._parts:
            for member, expected in part.checksums:
                digest = hashlib.sha512()
                for block in member.blocks():
                    digest.update(block)
                if digest.hexdigest() != expected.strip().lower():
                    raise InputError(
                        f"{member.name} does not match its SHA-512 checksum, so it was damaged or "
                        "changed; copy it again, or skip the check (--no-checksum)"
                    )

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Up to `count` samples (or all) from `start` on, as complex64 [samples, channels]."""
        left = max(self.samples - start, 0)
        out = np.empty((left if count is None else min(count, left), self.channels), np.complex64)
        self.read_into(start, out)
        return out

    def read_into(self, start: int, out: np.ndarray) -> None:
        """Fills the complex64 array `out`, [samples, channels], from the sample `start` on."""
        if not 0 <= start <= self.samples - len(out):
            raise InputError(f"cannot read {len(out)} samples from {start} on, of {self.samples}")
        column = 0
        for part in self._parts:
            columns = slice(column, column := column + part.track.channels)
            if self._delays is None:
                part.track.read_into(self._skipped + start, out[:, columns])
            else:
                _read_from_each(
                    part.track, self._skipped + start + self._delays[columns], out[:, columns]
                )

    def close(self) -> None:
        """Does nothing: files are opened for each read, and temporary ones go with this object."""

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
