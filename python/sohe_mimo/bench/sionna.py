# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs sionna_peer.py in a process of its own, as Sionna needs a newer NumPy than GNU Radio."""

import contextlib
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from .._native import InputError

VARIABLE = "SOHE_MIMO_SIONNA_PYTHON"


def is_named() -> bool:
    return bool(os.environ.get(VARIABLE))


@contextlib.contextmanager
def peer(*arguments: object) -> Iterator[tuple[Callable[[], None], Callable[[], float]]]:
    """A function that has it do its job once more, and both processes' clock."""
    python, script = os.environ[VARIABLE], Path(__file__).with_name("sionna_peer.py")
    words, pipe = [python, "-I", script, *map(str, arguments)], subprocess.PIPE
    with subprocess.Popen(list(map(str, words)), stdin=pipe, stdout=pipe) as process:
        assert process.stdin
        assert process.stdout
        requests, answers = process.stdin, process.stdout
        used = answers.readline()
        if not used:
            raise InputError(f"{python} cannot run Sionna 2: mend or unset {VARIABLE}")

        def job() -> None:
            nonlocal used
            os.write(requests.fileno(), b"\n")
            if not (used := answers.readline()):
                raise InputError("Sionna stopped in the middle of the benchmark")

        yield job, lambda: time.process_time() + float(used)
