# SPDX-License-Identifier: GPL-3.0-or-later
"""What kind of file this is, by its content, since its name is often wrong or says nothing."""

import bz2
import gzip
import json
import lzma
import re
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

from .._native import InputError
from .storage import Archive, Member

_SIGNATURES = {
    rb"\x93NUMPY": "npy",
    rb"MATLAB 7\.3|\x89HDF\r\n|.{512}\x89HDF\r\n": "hdf5",
    rb"MATLAB 5|.{124}(\x00\x01IM|\x01\x00MI)": "mat",
    rb"(RIFF|RF64|BW64)....WAVE": "wav",
    rb"BLUE(EEEI|IEEE)": "blue",
    rb"\x09\x07\x02\x00.{0,140}rx_rate": "file meta",
    rb"PK\x03\x04|.{257}ustar": "archive",
}
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
}
# Files that are not read, and what to do about each.
_FOREIGN = {
    rb"Octave-1-[LB]": "in Octave's binary format; save it without -binary, or with -v7",
    rb"TDSm[\x00-\xff]\x00\x00\x00": "a LabVIEW TDMS file; export it as CSV or raw samples",
    rb"(\xd4\xc3\xb2\xa1|\x4d\x3c\xb2\xa1)\x02\x00|\n\r\r\n....\x4d\x3c\x2b\x1a": (
        "a capture of network packets; take the samples out of them first"
    ),
    rb"\x80[\x04\x05]\x95....\x00{4}|\x80[\x02\x03]cnumpy": (
        "a Python pickle, which is never loaded; save the array with numpy.save"
    ),
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf\x27\x1c|Rar!\x1a\x07": "compressed; unpack it first",
    rb"fLaC[\x00\x80]\x00\x00\x22": "FLAC audio; convert it to WAV",
    rb"\x89PNG\r\n|%PDF-1|\xff\xd8\xff..{2}(JFIF|Exif)": "a picture or a document",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
_HEAD_BYTES, _TEXT_BYTES = 1024, 1 << 16
# Nearly any bytes are letters of some script in UTF-16, but few are in UTF-8.
_NOT_ASCII = re.compile(r"[^ -~\t\r\n]")
_NOT_UTF_8 = re.compile(r"[^ -~\t\r\n\xa0-\ufffc]")


def identify(member: Member) -> tuple[str, Member]:
    """The kind of a file, and its content, unpacked if it was compressed."""
    head = member.head(_HEAD_BYTES)
    for magic, unpack in _UNPACKERS.items():
        if re.match(magic, head):
            member = member.unpacked(partial(unpack, member.storage))
    return _kind(member, member.head(_HEAD_BYTES)), member


def text_head(member: Member) -> str | None:
    """The start of a file, or None if it is not text."""
    head = member.head(_TEXT_BYTES)
    encoding = json.detect_encoding(head)
    text = head.decode(encoding, "replace")
    unprintable = _NOT_UTF_8 if encoding.startswith("utf-8") else _NOT_ASCII
    # A coarse ADC's samples have few distinct bytes, and all but one of them may be letters.
    share = 0.1 if len(set(text)) > 16 else 0.01
    return text if len(unprintable.findall(text)) < share * len(text) and "\0" not in text else None


def _kind(member: Member, head: bytes) -> str:
    for signature, what in _FOREIGN.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{member.name} is {what}")
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return _kind_of_zip(member) if head.startswith(b"PK") else kind
    # SDRangel's header has no signature, but ends in its own checksum.
    if len(head) >= 32 and zlib.crc32(head[:28]).to_bytes(4, "little") == head[28:32]:
        return "sdriq"
    if text := text_head(member):
        if re.match(r"\s*\{", text):
            return "json"
        return "octave" if re.search(r"[#%] name: .{1,99}[\r\n]+[#%] type: ", text) else "table"
    return "raw"


def _kind_of_zip(member: Member) -> str:
    names = Archive(member).names()
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise InputError(f"{member.name} is a spreadsheet or a document; export its table as CSV")
    return "npz" if names and all(name.endswith(".npy") for name in names) else "archive"
