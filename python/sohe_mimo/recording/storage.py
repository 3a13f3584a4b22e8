# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes at an offset, whether they lie in a file or in a tar or zip archive."""

from __future__ import annotations

import contextlib
import copy
import errno
import json
import os
import shutil
import stat
import tarfile
import tempfile
import unicodedata
import weakref
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from .._native import InputError

PathName = str | os.PathLike[str]

_BLOCK_BYTES = 1 << 20
# A temporary file must leave this much of its disk free.
_SPARE_BYTES = 64 << 20


@contextlib.contextmanager
def parsing(name: object, kind: str, caught: type[Exception] = Exception) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into one error that names the file."""
    try:
        yield
    except (FileNotFoundError, PermissionError):
        raise
    except MemoryError:
        raise InputError(f"{name} is damaged, or too large to hold in memory") from None
    except caught as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        cause = str(error).partition("\n")[0].rstrip(":. ") or type(error).__name__
        raise InputError(f"{name} is damaged or is not {kind} ({cause}); save it again") from error


class Member:
    """A run of bytes in the file `path`, known to the user as `name`.

    They are read from `storage`, which is a temporary file if they had to be unpacked or converted.
    """

    def __init__(self, name: str, path: Path, size: int) -> None:
        self.name, self.path, self.size = name, path, size
        self.storage, self._offset = path, 0
        self._temporary_file: object = None

    @staticmethod
    def of_file(path: Path) -> Member:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a regular file; name a file on disk")
        return Member(str(path), path, status.st_size)

    def read(self, offset: int, count: int, dtype: Any = np.uint8) -> np.ndarray:
        """`count` values from byte `offset` on."""
        values = np.empty(count, dtype)
        self.read_into(offset, values)
        return values

    def read_into(self, offset: int, out: np.ndarray) -> None:
        """Fills the contiguous array `out` from byte `offset` on."""
        # Opened for each read, so that 1024 channel files do not need 1024 descriptors.
        with open(self.storage, "rb") as file:
            file.seek(self._offset + offset)
            count = file.readinto(out.reshape(-1).view(np.uint8).data)
        if count != out.nbytes:
            raise InputError(f"{self.name} ends early; it was cut short or changed while in use")

    def head(self, count: int) -> bytes:
        """The first `count` bytes, or all."""
        return self.read(0, min(count, self.size)).tobytes()

    def starts_with(self, magic: bytes) -> bool:
        return self.head(len(magic)) == magic

    def blocks(self) -> Iterator[bytes]:
        for offset in range(0, self.size, _BLOCK_BYTES):
            yield self.part(offset).head(_BLOCK_BYTES)

    def part(self, offset: int, size: int | None = None, name: str = "") -> Member:
        """Up to `size` bytes, or all, from `offset` on."""
        part = copy.copy(self)
        part.name, part._offset = name or self.name, self._offset + offset
        part.size = max(min(self.size - offset, self.size if size is None else size), 0)
        return part

    def converted(self, blocks: Iterable[bytes]) -> Member:
        """`blocks` under this name, in a temporary file that goes with the last of its users."""
        result = Member(self.name, self.path, 0)
        with tempfile.NamedTemporaryFile(prefix="sohe-mimo-", delete=False) as file:
            result.storage, result._temporary_file = Path(file.name), file
            weakref.finalize(file, result.storage.unlink, missing_ok=True)
            room = shutil.disk_usage(result.storage.parent).free - _SPARE_BYTES
            for block in blocks:
                if result.size + len(block) > room:
                    mend = f"no room to unpack it in {result.storage.parent}; set TMPDIR"
                    raise OSError(errno.ENOSPC, mend, self.name)
                result.size += file.write(block)
        return result

    def unpacked(self, open_stream: Callable[[], Any]) -> Member:
        """All that a decompressor gives, under this name."""
        with parsing(self.name, "a compressed file"), open_stream() as stream:
            return self.converted(iter(partial(stream.read, _BLOCK_BYTES), b""))

    def text(self) -> IO[str]:
        """A legacy code page differs from UTF-8 only in titles and units, which are not needed."""
        return open(self.storage, encoding=json.detect_encoding(self.head(4)), errors="replace")


class Folder:
    """Files by their path relative to a directory."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def names(self) -> list[str]:
        return sorted(entry.name for entry in self.path.iterdir())

    def find(self, name: str) -> Member | None:
        # macOS stores accents decomposed, and metadata usually holds them composed.
        spellings = name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)
        return next(filter(None, map(self._member, spellings)), None) or self._in_any_case(name)

    def _in_any_case(self, name: str) -> Member | None:
        """The extension's case is free, as on the systems that many recordings come from."""
        stem, extension = os.path.splitext(name)
        for other in self.names() if self.path.exists() else ():
            if other.startswith(stem) and other[len(stem) :].lower() == extension.lower():
                return self._member(other)
        return None

    def _member(self, name: str) -> Member | None:
        return Member.of_file(self.path / name) if (self.path / name).exists() else None


class Archive(Folder):
    """Files by their path in a tar or zip archive. A compressed one is unpacked when asked for."""

    def __init__(self, file: Member) -> None:
        super().__init__(file.path)
        with parsing(file.name, "an archive"):
            members = _zip_members(file) if file.starts_with(b"PK\x03\x04") else _tar_members(file)
            self._members = {str(PurePosixPath(name)): cache(get) for name, get in members}

    def names(self) -> list[str]:
        return sorted(self._members)

    def _member(self, name: str) -> Member | None:
        return self._members[name]() if name in self._members else None


def _tar_members(file: Member) -> Iterator[tuple[str, Callable[[], Member]]]:
    def member(info: tarfile.TarInfo) -> Member:
        stored = file.part(info.offset_data, info.size, f"{file.name}/{info.name}")
        if not info.issparse():
            return stored
        with tarfile.open(file.storage) as archive:
            return stored.unpacked(lambda: archive.extractfile(info))

    with tarfile.open(file.storage) as archive:
        yield from ((info.name, partial(member, info)) for info in archive if info.isfile())


def _zip_members(file: Member) -> Iterator[tuple[str, Callable[[], Member]]]:
    archive = zipfile.ZipFile(file.storage)

    def member(info: zipfile.ZipInfo) -> Member:
        entry = file.part(info.header_offset, name=f"{file.name}/{info.filename}")
        if info.compress_type != zipfile.ZIP_STORED or not info.filename.endswith(".npy"):
            return entry.unpacked(lambda: archive.open(info))
        # As numpy.savez writes it. A name and extra fields follow the 30 bytes of the header.
        lengths = entry.read(26, 2, "<u2").tolist()
        return entry.part(30 + sum(lengths), info.file_size)

    for info in archive.infolist():
        yield info.filename.replace("\\", "/"), partial(member, info)
