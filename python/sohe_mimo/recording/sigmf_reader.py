# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings, collections and archives."""

import posixpath

from .._native import InputError
from .datatypes import Datatype
from .samples import Capture, InterleavedTrack, Part, check_channel_count, log
from .sigmf_metadata import COLLECTION, DATA, META, RADIO_TIME, Fields, has_extension, stem_of
from .storage import Folder, Member
from .timestamps import Time, advance, parse_datetime


def read_folder(folder: Folder, datatype: Datatype | None) -> list[Part]:
    """The one collection, or else the one recording, in an archive or a directory."""
    # macOS adds a ._ file of attributes for each file that it archives.
    names = [name for name in folder.names() if not posixpath.basename(name).startswith("._")]
    found = [name for name in names if has_extension(name, COLLECTION)]
    found = found or [name for name in names if has_extension(name, META)]
    if not found:
        raise InputError(
            f"{folder.path} holds no {META} file; name the files of samples, unpacking them first "
            "if this is an archive. Raw ones need --format and --antennas: an iq.tar's "
            "NAME.complex.4ch.float32, for example, takes --format cf32 --antennas 4"
        )
    if len(found) > 1:
        raise InputError(
            f"{folder.path} holds {len(found)} recordings ({found[0]}, {found[1]}, ...); "
            "name the files that you mean, unpacking them first if this is an archive"
        )
    return read_named(folder, found[0], datatype)


def read_named(folder: Folder, name: str, datatype: Datatype | None) -> list[Part]:
    """The recording or collection whose metadata is `name`. A `datatype` must agree with it."""
    if has_extension(name, COLLECTION):
        return _read_collection(folder, name, datatype)
    return [_read_recording(folder, name, datatype)]


def names_dataset(meta: Member, name: str) -> bool:
    """Whether `meta` describes the data file `name` through core:dataset."""
    try:
        return Fields.load(meta).section("global").text("core:dataset") == name
    except InputError as error:
        log.warning("%s is read by itself: %s", name, error)
        return False


def _require(folder: Folder, name: str, role: str) -> Member:
    member = folder.find(name)
    if member is None:
        raise InputError(
            f"the {role} file {folder.path / name} is missing; "
            "keep the files of a SigMF recording together, under one name"
        )
    return member


def _read_collection(folder: Folder, name: str, datatype: Datatype | None) -> list[Part]:
    member = _require(folder, name, "collection")
    streams = Fields.load(member).section("collection").items("core:streams")
    check_channel_count(len(streams), member.name)
    parts = []
    for entry in streams:
        # Before SigMF 1.2 a stream was a [name, hash] pair.
        values = (
            dict(zip(("name", "hash"), entry, strict=False)) if isinstance(entry, list) else entry
        )
        stream = Fields(values, member.name, "each of core:streams")
        if not stream.text("name"):
            raise InputError(f"{member.name}: one of core:streams has no name; add it")
        part = _read_recording(folder, _locate(folder, name, stream.text("name")), datatype)
        if checksum := stream.text("hash"):
            part.checksums.insert(0, (part.metadata[0], checksum))
        part.metadata.append(member)
        parts.append(part)
    return parts


def _locate(folder: Folder, collection: str, stream: str) -> str:
    """A stream lies beside its collection or, as in archives, in a directory of its own."""
    stem = stem_of(stream.replace("\\", "/"))
    base, directory = posixpath.basename(stem), posixpath.dirname(collection)
    places = [posixpath.join(directory, place + META) for place in (stem, base, f"{base}/{base}")]
    return next(filter(folder.find, places), places[0])


def _read_recording(folder: Folder, name: str, expected: Datatype | None) -> Part:
    meta = _require(folder, name, "metadata")
    document = Fields.load(meta)
    fields = document.section("global")
    datatype = _datatype(fields, expected)
    channels = fields.count("core:num_channels", 1)
    check_channel_count(channels, meta.name)
    _warn_of_required_extensions(fields)

    data = _data_file(folder, name, fields)
    captures = document.optional(document.sections, "captures") or []
    segments = _segments(captures, fields.optional(fields.count, "core:offset") or 0)
    headers = [(start, segment.count("core:header_bytes")) for start, segment in segments]
    headers = [(start, skipped) for start, skipped in headers if skipped]
    track = InterleavedTrack(data, datatype, channels, headers, fields.count("core:trailing_bytes"))

    sample_rate = fields.optional(fields.number, "core:sample_rate")
    sample_rate = sample_rate if sample_rate is not None and sample_rate >= 1 else None
    checksum = fields.optional(fields.text, "core:sha512")
    checksums = [(data, checksum)] if checksum else []
    times = _captures(segments, sample_rate)
    return Part(track, sample_rate, times, checksums, [meta], fields.ours())


def _datatype(fields: Fields, expected: Datatype | None) -> Datatype:
    name = fields.text("core:datatype")
    if not name:
        raise InputError(f'{fields.file} has no core:datatype; add one, such as "cf32_le"')
    try:
        datatype = Datatype.parse(name)
    except ValueError as error:
        raise InputError(f"{fields.file}: {error}") from None
    if expected not in (None, datatype):
        raise InputError(f"{fields.file} gives the format as {name}; leave out --format")
    return datatype


def _warn_of_required_extensions(fields: Fields) -> None:
    for entry in fields.items("core:extensions"):
        if isinstance(entry, dict) and entry.get("optional") is False:
            log.warning("%s: the extension %r is ignored", fields.file, entry.get("name"))


def _data_file(folder: Folder, meta: str, fields: Fields) -> Member:
    usual = (
        stem_of(meta) if has_extension(meta, META) else stem_of(meta.rpartition(".")[0])
    ) + DATA
    if dataset := fields.text("core:dataset"):
        named = posixpath.join(posixpath.dirname(meta), dataset.replace("\\", "/").split("/")[-1])
        # Renaming a recording leaves core:dataset behind.
        return folder.find(named) or folder.find(usual) or _require(folder, named, "data")
    if fields.flag("core:metadata_only") and not folder.find(usual):
        raise InputError(f"{fields.file} is metadata only, and has no data file to read")
    return _require(folder, usual, "data")


def _first_sample(capture: Fields) -> int | None:
    if capture.count("core:header_bytes"):
        return capture.count("core:sample_start")
    return capture.optional(capture.count, "core:sample_start")


def _segments(captures: list[Fields], offset: int) -> list[tuple[int, Fields]]:
    """The captures in order, each with its first sample's index in the data file."""
    placed = [(_first_sample(capture), capture) for capture in captures]
    starts = [start for start, _ in placed if start is not None]
    # Indices should count from core:offset, but many writers count from the file's start.
    origin = offset if min(starts, default=0) >= offset else 0
    segments = [(start - origin, capture) for start, capture in placed if start is not None]
    return sorted(segments, key=lambda segment: segment[0])


def _radio_time(segment: Fields) -> Time | None:
    match segment.items(RADIO_TIME):
        case [int(seconds), float(fraction) | int(fraction)] if seconds >= 0 and 0 <= fraction < 1:
            return seconds, float(fraction)
    return None


def _captures(segments: list[tuple[int, Fields]], sample_rate: float | None) -> list[Capture]:
    """Where a capture has no datetime, its core:global_index gives the time since the last one."""
    counted = any(s.optional(s.number, "core:global_index") is not None for _, s in segments)
    captures: dict[int, Capture] = {}
    anchor: tuple[int, Time] | None = None
    warned = False
    for start, segment in segments:
        index = segment.optional(segment.count, "core:global_index")
        index = index or segment.count("core:sample_start")
        time = parse_datetime(text := segment.optional(segment.text, "core:datetime") or "")
        time = time or _radio_time(segment)
        if text and time is None and not warned:
            log.warning("%s: core:datetime %r is no ISO 8601 time; ignored", segment.file, text)
            warned = True
        if time is None and counted and sample_rate:
            anchor = anchor or (index, (0, 0.0))
            if index >= anchor[0]:
                time = advance(anchor[1], (index - anchor[0]) / sample_rate)
        elif time is not None:
            anchor = index, time
        captures[start] = Capture(start, time, segment.optional(segment.number, "core:frequency"))
    return list(captures.values())
