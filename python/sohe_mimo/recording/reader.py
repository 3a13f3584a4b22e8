# SPDX-License-Identifier: GPL-3.0-or-later
"""From what the user names to an open recording."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from . import sigmf_reader
from .arrays import MatrixTrack
from .datatypes import Datatype, is_datatype
from .matrix_files import is_matrix_file, split_variable
from .samples import InterleavedTrack, Part, Recording, check_channel_count
from .sigmf_metadata import ARCHIVES, COLLECTION, DATA, META, stem_of
from .storage import Archive, Folder, Member, PathName


def open_recording(
    path: PathName | Sequence[PathName],
    channels: int | None = None,
    sample_format: str | None = None,
) -> Recording:
    """Opens a SigMF, raw, .npy or .mat recording. Checksums wait for `Recording.verify`.

    Args:
        path: a file, a SigMF stem, or a pattern such as "rx*.dat". Several files lie side by
            side as channels.
        channels: needed for one interleaved raw file, and settles a matrix's orientation.
            Whatever the files say must agree with it.
        sample_format: of raw files, such as "cf32" or "sc16", unless their extension names it.

    Raises:
        ValueError: with the cause and the mend.
    """
    given = [path] if isinstance(path, (str, os.PathLike)) else list(path)
    if not given or not all(map(os.fspath, given)):
        raise ValueError("no recording is named; give its path")
    datatype = Datatype.parse(sample_format) if sample_format else None
    files = [file for name in given for file in _expand(Path(os.path.expanduser(name)))]
    files = _without_repeats([_described_by(file, datatype) for file in files])
    check_channel_count(len(files), given[0])
    if channels is not None:
        check_channel_count(channels, given[0])

    each = channels if len(files) == 1 else max((channels or 0) // len(files), 1)
    recording = Recording([part for file in files for part in _read(file, each, datatype)])
    if channels not in (None, recording.channels):
        raise ValueError(
            f"the recording {given[0]} has {recording.channels} channels, not {channels}; "
            "leave out the number of antennas, or give that one"
        )
    return recording


def _expand(path: Path) -> list[Path]:
    """The files that a name stands for: itself, a SigMF recording of that stem, or a pattern."""
    if split_variable(path)[0].is_file() or path.name.endswith((META, DATA)):
        return [path]
    for extension in (COLLECTION, META, *ARCHIVES, DATA):
        if os.path.exists(f"{path}{extension}"):
            return [Path(f"{path}{extension}")]
    if path.exists():
        return [path]
    matches = sorted(glob.glob(str(path)), key=_numbers_in_order)
    if not matches:
        raise ValueError(f"no such file or SigMF recording: {path}")
    return [Path(match) for match in matches]


def _numbers_in_order(name: str) -> str:
    """A sort key that puts rx2 before rx10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _described_by(path: Path, datatype: Datatype | None) -> Path:
    """The SigMF metadata that belongs to a data file, or else the file itself."""
    if path.name.endswith(DATA):
        meta = path.with_name(stem_of(path.name) + META)
        return meta if datatype is None or meta.exists() else path
    if path.name.endswith((META, COLLECTION)) or not path.is_file():
        return path
    for meta in (path.with_suffix(META), path.with_name(path.name + META)):
        if meta.is_file() and sigmf_reader.names_dataset(Member.of_file(meta), path.name):
            return meta
    return path


def _without_repeats(files: list[Path]) -> list[Path]:
    """A pattern matches a recording's meta and data files, and those of a collection too."""
    collections = [file for file in files if file.name.endswith(COLLECTION)]
    return list(dict.fromkeys(collections or files))


def _read(path: Path, channels: int | None, datatype: Datatype | None) -> list[Part]:
    if path.name.endswith((META, COLLECTION)):
        return sigmf_reader.read_named(Folder(path.parent), path.name, datatype)
    if path.is_dir():
        return sigmf_reader.read_folder(Folder(path), datatype)
    if path.name.lower().endswith(ARCHIVES):
        return sigmf_reader.read_folder(Archive(path), datatype)
    if is_matrix_file(path):
        return [Part(MatrixTrack(path, channels))]
    return [_read_raw(Member.of_file(path), channels, datatype)]


def _read_raw(member: Member, channels: int | None, datatype: Datatype | None) -> Part:
    extension = member.path.suffix[1:]
    if datatype is None and is_datatype(extension):
        datatype = Datatype.parse(extension)
    if datatype is None:
        raise ValueError(
            f"{member.name} is a raw file, which does not say how its samples are stored; give "
            "its format (--format): cf32 from a GNU Radio file sink, sc16 from UHD's examples"
        )
    if channels is None:
        raise ValueError(
            f"{member.name} is a raw file, which does not say how many channels it interleaves; "
            "give their number (--antennas), or name one file for each channel"
        )
    return Part(InterleavedTrack(member, datatype, channels))
