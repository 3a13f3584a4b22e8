# SPDX-License-Identifier: GPL-3.0-or-later
"""The file from which an interrupted sweep resumes: a header, then one JSON line for each chunk.

A line is filed under a digest of every setting of its point, so a sweep finds only what it would
itself have computed, and sweeps can share a file.
"""

import contextlib
import hashlib
import json
import logging
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path

from .. import __version__
from .._native import InputError
from ..flowgraphs.simulation import Link, Receiver
from .tally import Tally

_FORMAT = "sohe-mimo sweep"
_VERSION = 1


def fingerprint(link: Link, receiver: Receiver) -> str:
    """Names a point by the release and all its settings, with arrays and code by content."""
    return hashlib.sha256(repr((__version__, link, receiver)).encode()).hexdigest()[:32]


class Journal:
    """Finished chunks. With no path, it stores nothing.

    If the file is only a cache, the sweep goes on without it once it cannot be written.
    """

    def __init__(self, path: Path | None = None, is_cache: bool = False) -> None:
        self.path, self._is_cache = path, is_cache
        self._chunks: dict[tuple[str, int, int], Tally] = {}
        if path is not None and path.is_file() and path.stat().st_size:
            self._read(path)
        self._append("")  # Fails now if the file cannot be written.

    def knows(self, points: Collection[str]) -> bool:
        return not {point for point, _, _ in self._chunks}.isdisjoint(points)

    def unused(self, points: Collection[str]) -> int:
        """How many chunks belong to none of these points."""
        wanted = set(points)
        return sum(point not in wanted for point, _, _ in self._chunks)

    def find(self, point: str, frames: range) -> Tally | None:
        return self._chunks.get((point, frames.start, len(frames)))

    def record(self, point: str, frames: range, tally: Tally) -> None:
        entry = {"point": point, "first_frame": frames.start, **asdict(tally)}
        self._append(json.dumps(entry) + "\n")

    def _append(self, text: str) -> None:
        if self.path is None:
            return
        try:
            with self.path.open("a", encoding="utf-8") as file:
                header = json.dumps({"format": _FORMAT, "version": _VERSION}) + "\n"
                file.write(text if file.tell() else header + text)
        except OSError as error:
            error.filename = str(self.path)
            if not self._is_cache:
                raise
            logging.getLogger("sohe_mimo").warning("progress is no longer kept: %s", error)
            with contextlib.suppress(OSError):
                self.path.unlink()
            self.path = None

    def _read(self, path: Path) -> None:
        with path.open("rb") as file:
            line = file.readline(1000)
            _check_header(path, line)
            for line in file:
                self._take(line)
        if not line.endswith(b"\n"):
            self._append("\n")

    def _take(self, line: bytes) -> None:
        try:
            entry = json.loads(line)
            point, first = entry.pop("point"), entry.pop("first_frame")
            self._chunks[point, first, entry["frames"]] = Tally(**entry)
        except (ValueError, KeyError, TypeError, AttributeError):
            pass  # Cut short by a crash or a full disk: that chunk is run again.


def _check_header(path: Path, line: bytes) -> None:
    try:
        header = json.loads(line)
    except ValueError:
        header = None
    if not isinstance(header, dict) or header.get("format") != _FORMAT:
        raise InputError(f"{path} is not a sweep's progress file: give --resume a new name")
    if header.get("version") != _VERSION:
        raise InputError(
            f"{path} has format version {header.get('version')}, and this release reads "
            f"{_VERSION}: upgrade, or give --resume a new name"
        )
