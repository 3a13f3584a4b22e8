# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes at an offset, whether they lie in a file or in a tar or zip archive."""

from __future__ import annotations

import contextlib
import copy
import errno
import hashlib
import os
import shutil
import stat
import struct
import tempfile
import unicodedata
import weakref
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from .._native import InputError

PathName = str | os.PathLike[str]

_BLOCK_BYTES = 1 << 20
# A temporary file must leave this much of its disk free.
_SPARE_BYTES = 64 << 20


@contextlib.contextmanager
def parsing(name: object, kind: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into one error that names the file."""
    try:
        yield
    except (FileNotFoundError, PermissionError):
        raise
    except MemoryError:
        raise InputError(f"{name} is damaged, or too large to hold in memory") from None
    except Exception as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        cause = str(error).partition("\n")[0].rstrip(":. ") or type(error).__name__
        raise InputError(f"{name} is damaged or is not {kind} ({cause}); save it again") from error


class Member:
    """A run of bytes in the file `path`, known to the user as `name`.

    They are read from `storage`, which is a temporary file if they had to be unpacked or converted.
    """

    def __init__(self, name: str, path: Path, size: int, offset: int = 0) -> None:
        self.name, self.path, self.size = name, path, size
        self.storage, self._offset = path, offset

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
        if self._fill(offset, out.reshape(-1).view(np.uint8)) != out.nbytes:
            raise InputError(f"{self.name} ends early; it was cut short or changed while in use")

    def _fill(self, offset: int, buffer: Any) -> int:
        # Opened for each read, so that 1024 channel files do not need 1024 descriptors.
        with open(self.storage, "rb") as file:
            file.seek(self._offset + offset)
            return file.readinto(buffer)

    def head(self, count: int) -> bytes:
        """The first `count` bytes, or all."""
        with contextlib.closing(self):
            return self.read(0, min(count, self.size)).tobytes()

    def starts_with(self, magic: bytes) -> bool:
        return self.head(len(magic)) == magic

    def blocks(self) -> Iterator[bytes]:
        with contextlib.closing(self):
            for offset in range(0, self.size, _BLOCK_BYTES):
                yield self.read(offset, min(_BLOCK_BYTES, self.size - offset)).tobytes()

    def part(self, offset: int, size: int | None = None) -> Member:
        """Up to `size` bytes, or all, from `offset` on."""
        part = copy.copy(self)
        part._offset += offset
        part.size = max(min(self.size - offset, self.size if size is None else size), 0)
        return part

    def seekable(self) -> Member:
        """The same bytes, which can be read in any order at little cost."""
        return self

    def converted(self, blocks: Iterable[bytes]) -> Member:
        """`blocks` under this name, in a temporary file that goes with the last of its users."""
        return _TemporaryMember(self, blocks)

    def sha512(self) -> str:
        digest = hashlib.sha512()
        for block in self.blocks():
            digest.update(block)
        return digest.hexdigest()

    def close(self) -> None:
        """Releases what reading holds open. A later read opens it again."""


class _Owner:
    """Deletes a file when it is collected."""

    def __init__(self, path: Path) -> None:
        weakref.finalize(self, path.unlink, missing_ok=True)


class _TemporaryMember(Member):
    def __init__(self, source: Member, blocks: Iterable[bytes]) -> None:
        super().__init__(source.name, source.path, 0)
        with tempfile.NamedTemporaryFile(prefix="sohe-mimo-", delete=False) as file:
            self.storage = Path(file.name)
            self._owner = _Owner(self.storage)
            room = shutil.disk_usage(self.storage.parent).free - _SPARE_BYTES
            for block in blocks:
                if self.size + len(block) > room:
                    mend = f"no room to unpack it in {self.storage.parent}; set TMPDIR"
                    raise OSError(errno.ENOSPC, mend, self.name)
                self.size += file.write(block)


class _CompressedMember(Member):
    """Keeps its decompressor between reads, as only forward seeks are cheap."""

    def __init__(
        self, name: str, path: Path, size: int, extract: Callable[[contextlib.ExitStack], IO[bytes]]
    ) -> None:
        super().__init__(name, path, size)
        self._extract = extract
        self._handles = contextlib.ExitStack()
        self._stream: Any = None

    def _fill(self, offset: int, buffer: Any) -> int:
        with parsing(self.path, "an archive"):
            if self._stream is None:
                self._stream = self._handles.enter_context(self._extract(self._handles))
            self._stream.seek(self._offset + offset)
            return int(self._stream.readinto(buffer))

    def seekable(self) -> Member:
        return self.converted(self.blocks())

    def close(self) -> None:
        self._handles.close()
        self._stream = None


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
    """Files by their path in a tar or zip archive. Nothing is unpacked to disk."""

    def __init__(self, file: Member) -> None:
        super().__init__(file.path)
        is_zip = file.starts_with(b"PK\x03\x04")
        with parsing(file.name, "an archive"):
            members = _zip_members(file) if is_zip else _tar_members(file.path)
            self._members = {str(PurePosixPath(name)): member for name, member in members}

    def names(self) -> list[str]:
        return sorted(self._members)

    def _member(self, name: str) -> Member | None:
        return self._members.get(name)


def _tar_members(path: Path) -> Iterator[tuple[str, Member]]:
    import io
    import tarfile

    def extract(info: tarfile.TarInfo, handles: contextlib.ExitStack) -> Any:
        return handles.enter_context(tarfile.open(path)).extractfile(info)

    with tarfile.open(path) as archive:
        compressed = not isinstance(archive.fileobj, io.BufferedReader)
        for info in filter(tarfile.TarInfo.isfile, archive):
            name = f"{path}/{info.name}"
            if compressed or info.issparse():
                yield info.name, _CompressedMember(name, path, info.size, partial(extract, info))
            else:
                yield info.name, Member(name, path, info.size, info.offset_data)


def _zip_members(file: Member) -> Iterator[tuple[str, Member]]:
    import zipfile

    def extract(info: zipfile.ZipInfo, handles: contextlib.ExitStack) -> IO[bytes]:
        return handles.enter_context(zipfile.ZipFile(file.storage)).open(info)

    with zipfile.ZipFile(file.storage) as archive:
        for info in archive.infolist():
            name = f"{file.name}/{info.filename}"
            member: Member
            member = _CompressedMember(name, file.path, info.file_size, partial(extract, info))
            if info.compress_type == zipfile.ZIP_STORED and name.endswith(".npy"):
                # As numpy.savez writes it. A name and extras follow the 30 bytes of the header.
                lengths = struct.unpack("<26xHH", file.part(info.header_offset).head(30))
                member = file.part(info.header_offset + 30 + sum(lengths), info.file_size)
                member.name = name
            yield info.filename.replace("\\", "/"), member
