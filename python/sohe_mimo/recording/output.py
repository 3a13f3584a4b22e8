# SPDX-License-Identifier: GPL-3.0-or-later
"""The one way in which files are written: whole or not at all, and never over an input."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .. import _native
from .._native import InputError
from .matrix_files import split_variable
from .storage import PathName


def same_file(one: PathName, other: PathName) -> bool:
    """Whether two names lead to one file, through links too, or will once it is written."""
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def is_stream(path: PathName) -> bool:
    """Whether it is a device or a pipe, such as /dev/null, which a file must not replace."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextlib.contextmanager
def naming(path: PathName) -> Iterator[None]:
    """Has the system's errors name this file."""
    try:
        yield
    except OSError as error:
        if error.errno:
            error.filename = os.fspath(path)
        raise


def _hidden_beside(target: Path, kind: str, suffix: str) -> Path:
    return target.with_name(f".{kind}-{os.urandom(6).hex()}{suffix}")


@contextlib.contextmanager
def scratch_folder(beside: Path) -> Iterator[str]:
    """A hidden folder. Unlike tempfile's, it is removed even if a signal comes as it is made."""
    folder = _hidden_beside(beside, "partial", "")
    try:
        with naming(beside):
            folder.mkdir()
        yield str(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


class Outputs:
    """Files that appear together when a `with` block ends without an error, or else not at all.

    Each is written under a hidden name in its own folder, and earlier files stay until all the new
    ones are on the disk.

    Args:
        inputs: the files that no output may replace.
    """

    def __init__(self, inputs: Iterable[PathName | None] = ()) -> None:
        self._inputs = list(filter(None, inputs))
        self._claimed: list[PathName] = []
        #: The hidden file for each name that was given.
        self._partial: dict[str, Path] = {}

    def claim(self, *paths: PathName | None, appended: bool = False) -> None:
        """Refuses now, with InputError, what would fail after the work is done.

        Args:
            appended: they are logs, which their writers add to in place.
        """
        for path in (each for each in paths if each is not None):
            self._check(path, appended)
            if any(same_file(path, other) for other in self._claimed):
                raise InputError(f"{path} is named twice; give one of those outputs another name")
            self._claimed.append(path)

    def partial(self, path: PathName) -> Path:
        """An empty file to write in its place. It has the same extension, which picks a format."""
        if is_stream(path):
            return Path(path)
        hidden = _hidden_beside(Path(os.path.realpath(path)), "partial", Path(path).suffix)
        self._partial[os.fspath(path)] = hidden
        with naming(path):
            hidden.touch(exist_ok=False)
        return hidden

    def write(self, path: PathName, content: str | bytes) -> None:
        data = content.encode(errors="replace") if isinstance(content, str) else content
        with naming(path):
            self.partial(path).write_bytes(data)

    def write_figure(self, path: PathName, figure: Any) -> None:
        """Through memory, as Matplotlib's PDF writer hides a full disk behind another error."""
        figure.savefig(picture := io.BytesIO(), format=Path(path).suffix[1:].lower())
        self.write(path, picture.getvalue())

    def discard(self, path: PathName) -> None:
        """Leaves the earlier file of this name as it is."""
        if hidden := self._partial.pop(os.fspath(path), None):
            with contextlib.suppress(OSError):
                hidden.unlink()

    def publish(self) -> None:
        """Gives the files their names, and brings the earlier ones back if that fails."""
        for name, hidden in self._partial.items():
            # Only now does a network's or a failing disk's error show.
            with naming(name), open(hidden, "rb") as file:
                os.fsync(file.fileno())
        moves = []
        for name, hidden in self._partial.items():
            moves.append((name, hidden, target := Path(os.path.realpath(name))))
            with contextlib.suppress(OSError):  # It is new, or its disk keeps no modes.
                shutil.copymode(target, hidden)
        # One file is replaced in one step. Of several, old and new must never stand side by side.
        several = len(moves) > 1
        aside = [
            (name, target, _hidden_beside(target, "earlier", target.suffix))
            for name, _, target in moves
            if several and target.exists()
        ]
        with contextlib.ExitStack() as undo:
            for name, source, target in aside + moves:
                if several:
                    undo.callback(_move_back, source, target)
                with naming(name):
                    os.replace(source, target)
            undo.pop_all()
        self._partial.clear()
        for _, _, earlier in aside:
            earlier.unlink()

    def keep(self) -> list[Path]:
        """Leaves the hidden files where they are, and names them."""
        kept, self._partial = list(self._partial.values()), {}
        return kept

    def __enter__(self) -> Outputs:
        _native._hold_exit(True)
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        try:
            if error is None:
                self.publish()
            elif isinstance(error, OSError):
                names = {str(hidden): name for name, hidden in self._partial.items()}
                if error.filename in names:
                    error.filename = names[error.filename]
        finally:
            for name in list(self._partial):
                self.discard(name)
            _native._hold_exit(False)

    def _check(self, path: PathName, appended: bool) -> None:
        target = Path(os.path.realpath(path))
        for source in self._inputs:
            if same_file(target, split_variable(source)[0]):
                raise InputError(f"{path} would overwrite the input {source}; choose another name")
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise InputError(f"cannot write {path}: it is a directory; name a file")
        if not target.parent.is_dir():
            raise InputError(
                f"cannot write {path}: no such directory; create {target.parent} first"
            )
        places: list[PathName] = [path] if os.path.exists(path) else []
        if not (places and (appended or is_stream(path))):
            places.append(target.parent)
        if not all(os.access(place, os.W_OK) for place in places):
            raise InputError(f"cannot write {path}: permission denied; choose another place")


def _move_back(source: Path, target: Path) -> None:
    if not source.exists():
        os.replace(target, source)
