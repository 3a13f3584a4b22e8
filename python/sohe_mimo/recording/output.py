# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that appear whole or not at all, and never in the place of an input."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._native import InputError
from .matrix_files import split_variable
from .storage import PathName


def same_file(one: PathName, other: PathName) -> bool:
    """Whether two names lead to one file, through links too, or will once it is written."""
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_output(path: PathName, inputs: Iterable[PathName | None] = ()) -> None:
    """Raises ValueError if `path` is one of `inputs` or cannot be written."""
    target = Path(os.path.realpath(path))
    for source in filter(None, inputs):
        if same_file(target, split_variable(source)[0]):
            raise InputError(f"{path} would overwrite the input {source}; choose another name")
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise InputError(f"cannot write {path}: it is a directory; name a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: no such directory; create {target.parent} first")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied; choose another place")


@contextlib.contextmanager
def atomic_output(path: PathName, inputs: Iterable[PathName | None] = ()) -> Iterator[Path]:
    """Gives a temporary path to write, which becomes `path` if the block ends without an error.

    The temporary file has the same extension, for writers that choose their format by it.
    """
    check_output(path, inputs)
    if os.path.exists(path) and not os.path.isfile(path):
        # A device or a pipe, such as /dev/null, must not be replaced by a file.
        yield Path(path)
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".partial-{os.urandom(6).hex()}{Path(path).suffix}")
    try:
        partial.touch(exist_ok=False)
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial)):
            error.filename = os.fspath(path)
        raise
    finally:
        partial.unlink(missing_ok=True)
