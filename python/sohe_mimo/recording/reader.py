# SPDX-License-Identifier: GPL-3.0-or-later
"""From what the user names to an open recording."""

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .._native import InputError
from . import containers, matrix_files, sigmf_reader
from .alignment import side_by_side
from .arrays import MatrixTrack
from .content import identify
from .datatypes import Datatype, is_datatype
from .matrix_files import Matrix, open_samples, split_variable
from .rails import pair_names
from .samples import InterleavedTrack, Part, PlanarTrack, Recording, check_channel_count, log
from .sigmf_metadata import ARCHIVES, COLLECTION, DATA, META, has_extension, stem_of
from .storage import Archive, Folder, Member, PathName
from .variables import of_rails

# File Meta Sink adds this to the name of a file whose headers are detached.
_DETACHED = ".hdr"
_COMPRESSED = (".gz", ".xz", ".bz2")
_GQRX_NAME = re.compile(r"gqrx_.*_fc\.raw", re.IGNORECASE)


#: A raw file's channels, and a matrix's orientation, are settled once all files are known.
_Opened = Part | Member | Matrix


def open_recording(
    path: PathName | Sequence[PathName],
    channels: int | None = None,
    sample_format: str | None = None,
    *,
    planar: bool = False,
    frame_samples: int | None = None,
) -> Recording:
    """Opens a recording of any known form. Checksums wait for `Recording.verify`.

    Args:
        path: a file, a SigMF stem, or a pattern such as "rx*.dat". Several files lie side by
            side as channels, aligned by their times if they give them. FILE:NAME picks a variable.
        channels: needed for one interleaved raw file, and settles a matrix's orientation.
            Whatever the files say must agree with it.
        sample_format: of raw files, such as "cf32" or "sc16", unless their extension names it.
        planar: a raw file holds one channel after another, and does not interleave them.
        frame_samples: the length of a frame, which tells time from frames in an array of 3 axes.

    Raises:
        ValueError: with the cause and the mend.
    """
    given = [path] if isinstance(path, (str, os.PathLike)) else list(path)
    if not given or not all(map(os.fspath, given)):
        raise InputError("no recording is named; give its path")
    datatype = Datatype.parse(sample_format) if sample_format else None
    files = [file for name in given for file in _expand(Path(os.path.expanduser(name)))]
    files = _without_repeats([_described_by(file, datatype) for file in files])
    check_channel_count(len(files), given[0])
    if channels is not None:
        check_channel_count(channels, given[0])

    found = _with_rails_joined([each for file in files for each in _read(file, datatype)])
    if planar and not any(isinstance(each, Member) for each in found):
        raise InputError(f"{given[0]} is not a raw file; leave out --planar")
    recording = Recording(side_by_side(_parts(found, channels, datatype, planar, frame_samples)))
    if channels not in (None, recording.channels):
        raise InputError(
            f"the recording {given[0]} has {recording.channels} channels, not {channels}; "
            "leave out the number of antennas, or give that one"
        )
    return recording


def _expand(path: Path) -> list[Path]:
    """The files that a name stands for: itself, a SigMF recording of that stem, or a pattern."""
    file, variable = split_variable(path)
    is_pattern = bool(re.search(r"[*?[]", str(path)))
    if file.is_file() or (has_extension(path.name, META, DATA) and not is_pattern):
        return [path]
    beside = glob.glob(f"{glob.escape(str(path))}.*")
    for extension in (COLLECTION, META, *ARCHIVES, DATA):
        for name in sorted(beside, reverse=True):
            if name[len(str(path)) :].lower() == extension:
                return [Path(name)]
    if path.exists():
        return [path]
    matches = sorted(glob.glob(str(file)), key=_numbers_in_order)
    if not matches:
        raise InputError(f"no such file or SigMF recording: {path}")
    return [Path(f"{match}:{variable}" if variable else match) for match in matches]


def _numbers_in_order(name: str) -> str:
    """A sort key that puts rx2 before rx10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _described_by(path: Path, datatype: Datatype | None) -> Path:
    """The SigMF metadata that belongs to a data file, or else the file itself."""
    if has_extension(path.name, DATA):
        name = stem_of(path.name) + META
        meta = Folder(path.parent).find(name)
        return meta.path if meta else path if datatype else path.with_name(name)
    if has_extension(path.name, _DETACHED) and path.with_suffix("").is_file():
        return path.with_suffix("")
    if has_extension(path.name, META, COLLECTION) or not path.is_file():
        return path
    for described in (path.with_suffix(META), path.with_name(path.name + META)):
        if described.is_file() and sigmf_reader.names_dataset(Member.of_file(described), path.name):
            return described
    return path


def _without_repeats(files: list[Path]) -> list[Path]:
    """A pattern matches a recording's meta and data files, and those of a collection too."""
    collections = [file for file in files if has_extension(file.name, COLLECTION)]
    listed = {
        member.path
        for file in (collections if len(files) > 1 else ())
        for part in sigmf_reader.read_named(Folder(file.parent), file.name, None)
        for member in part.metadata[:-1]
    }
    return [file for file in dict.fromkeys(files) if file not in listed]


def _read(path: Path, datatype: Datatype | None) -> Sequence[_Opened]:
    if has_extension(path.name, META, COLLECTION):
        return sigmf_reader.read_named(Folder(path.parent), path.name, datatype)
    if path.is_dir():
        return sigmf_reader.read_folder(Folder(path), datatype)
    path, variable = split_variable(path)
    kind, member = identify(Member.of_file(path))
    if kind == "json":
        return sigmf_reader.read_named(Folder(path.parent), path.name, datatype)
    if kind == "archive" or (kind == "raw" and has_extension(path.name, *ARCHIVES)):
        return sigmf_reader.read_folder(Archive(member), datatype)
    if kind == "raw":
        kind = matrix_files.KINDS_BY_EXTENSION.get(path.suffix.lower(), kind)
    headers = _detached_headers(path) if kind == "raw" else None
    if kind == "raw" and headers is None:
        return [member]

    if datatype is not None and kind not in ("npy", "mat", "hdf5"):
        what = "is text" if kind in ("table", "octave") else "has a header"
        log.warning("%s %s, so --format is ignored", path, what)
    if headers is not None:
        return [containers.read_file_meta(member, headers)]
    if kind in containers.READERS:
        return [containers.READERS[kind](member)]
    return [open_samples(member, kind, variable)]


def _detached_headers(path: Path) -> Member | None:
    for extension in (_DETACHED, _DETACHED.upper()):
        if (file := Path(f"{path}{extension}")).is_file():
            kind, member = identify(Member.of_file(file))
            return member if kind == "file meta" else None
    return None


def _with_rails_joined(found: list[_Opened]) -> list[_Opened]:
    """Real matrices in files such as rx_I.npy and rx_Q.npy become one."""
    real = {
        place: each
        for place, each in enumerate(found)
        if isinstance(each, Matrix) and not each.values.is_complex
    }
    places, joined = list(real), dict(enumerate(found))
    for pair in pair_names([matrix.member.name for matrix in real.values()]):
        i, q = (places[index] for index in pair)
        if real[i].values.shape == real[q].values.shape:
            values = of_rails(real[i].values, real[q].values)
            joined[i] = replace(real[i], values=values, partner=real[q].member)
            del joined[q]
    return list(joined.values())


def _parts(
    found: list[_Opened],
    channels: int | None,
    datatype: Datatype | None,
    planar: bool,
    frame_samples: int | None,
) -> list[Part]:
    """Files that give their shape keep it, and raw files share the channels that are left."""
    share = channels and channels // len(found)
    parts: dict[int, Part] = {}
    for place, each in enumerate(found):
        if isinstance(each, Part):
            parts[place] = each
        elif isinstance(each, Matrix):
            fits = len(found) == 1 or share in each.values.shape
            track = MatrixTrack(each, share if fits else None, frame_samples)
            others = [each.partner] if each.partner else []
            parts[place] = Part(track, each.sample_rate, metadata=others)
    left = (channels or 0) - sum(part.track.channels for part in parts.values())
    raw = {place: each for place, each in enumerate(found) if isinstance(each, Member)}
    for place, member in raw.items():
        count = channels if len(found) == 1 else max(left // len(raw), 1)
        parts[place] = _read_raw(member, count, datatype, planar)
    return [parts[place] for place in sorted(parts)]


def _read_raw(
    member: Member, channels: int | None, datatype: Datatype | None, planar: bool
) -> Part:
    path = member.path
    extension = (path.with_suffix("") if has_extension(path.name, *_COMPRESSED) else path).suffix
    if datatype is None and is_datatype(extension[1:]):
        datatype = Datatype.parse(extension[1:])
    if datatype is None and _GQRX_NAME.fullmatch(path.name):
        datatype, channels = Datatype.parse("cf32"), channels or 1
    if datatype is None and not member.size:
        raise InputError(f"{member.name} is empty; record or copy it again")
    if datatype is None:
        raise InputError(
            f"{member.name} is a raw file, which does not say how its samples are stored; give "
            "its format (--format): cf32 from a GNU Radio file sink, sc16 from UHD's examples"
        )
    if channels is None:
        raise InputError(
            f"{member.name} is a raw file, which does not say how many channels it interleaves; "
            "give their number (--antennas), or name one file for each channel"
        )
    track = (PlanarTrack if planar else InterleavedTrack)(member, datatype, channels)
    return Part(track, raw_datatype=datatype)
