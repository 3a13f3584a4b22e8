# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes at an offset, whether they lie in a file or in a tar or zip archive."""

from __future__ import annotations

import contextlib
import hashlib
import os
import stat
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

PathName = str | os.PathLike[str]

_HASH_BLOCK_BYTES = 1 << 20


@contextlib.contextmanager
def parsing(name: object, kind: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into one error that names the file."""
    try:
        yield
    except (FileNotFoundError, PermissionError):
        raise
    except MemoryError:
        raise ValueError(f"{name} is damaged, or too large to hold in memory") from None
    except Exception as error:
        cause = str(error).partition("\n")[0].rstrip(":. ") or type(error).__name__
        raise ValueError(f"{name} is damaged or is not {kind} ({cause}); save it again") from error


class Member:
    """A run of bytes in the file `path`, known to the user as `name`."""

    def __init__(self, name: str, path: Path, size: int, offset: int = 0) -> None:
        self.name, self.path, self.size = name, path, size
        self._offset = offset

    @staticmethod
    def of_file(path: Path) -> Member:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise ValueError(f"{path} is not a regular file; name a file on disk")
        return Member(str(path), path, status.st_size)

    def read(self, offset: int, count: int, dtype: Any = np.uint8) -> np.ndarray:
        """`count` values from byte `offset` on."""
        values = np.empty(count, dtype)
        self.read_into(offset, values)
        return values

    def read_into(self, offset: int, out: np.ndarray) -> None:
        """Fills the contiguous array `out` from byte `offset` on."""
        if self._fill(offset, out.reshape(-1).view(np.uint8)) != out.nbytes:
            raise ValueError(f"{self.name} ends early; it was cut short or changed while in use")

    def _fill(self, offset: int, buffer: Any) -> int:
        # Opened for each read, so that 1024 channel files do not need 1024 descriptors.
        with open(self.path, "rb") as file:
            file.seek(self._offset + offset)
            return file.readinto(buffer)

    def starts_with(self, magic: bytes) -> bool:
        return self.read(0, min(len(magic), self.size)).tobytes() == magic

    def sha512(self) -> str:
        digest = hashlib.sha512()
        for offset in range(0, self.size, _HASH_BLOCK_BYTES):
            digest.update(self.read(offset, min(_HASH_BLOCK_BYTES, self.size - offset)).data)
        return digest.hexdigest()

    def close(self) -> None:
        """Releases what reading holds open. A later read opens it again."""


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
            self._stream.seek(offset)
            return int(self._stream.readinto(buffer))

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
        return next(filter(None, map(self._member, spellings)), None)

    def _member(self, name: str) -> Member | None:
        return Member.of_file(self.path / name) if (self.path / name).exists() else None


class Archive(Folder):
    """Files by their path in a tar or zip archive. Nothing is unpacked to disk."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        is_zip = Member.of_file(path).starts_with(b"PK\x03\x04")
        with parsing(path, "an archive"):
            members = _zip_members(path) if is_zip else _tar_members(path)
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


def _zip_members(path: Path) -> Iterator[tuple[str, Member]]:
    import zipfile

    def extract(info: zipfile.ZipInfo, handles: contextlib.ExitStack) -> IO[bytes]:
        return handles.enter_context(zipfile.ZipFile(path)).open(info)

    with zipfile.ZipFile(path) as archive:
        for info in archive.infolist():
            name = f"{path}/{info.filename}"
            member = _CompressedMember(name, path, info.file_size, partial(extract, info))
            yield info.filename.replace("\\", "/"), member
