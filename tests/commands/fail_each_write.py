# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command over earlier outputs again and again, and fails its next write each time.

It needs failing_disk.cc preloaded, and leaves the runs' results in runs.pickle.
"""

import contextlib
import ctypes
import io
import itertools
import logging
import pickle
import shutil
import sys
from pathlib import Path

from gnuradio.sohe_mimo.cli.main import main

OUT = Path("out").resolve()
fail_call = ctypes.CDLL(None).fail_call


def run(nth, lasting):
    """The status, the messages, the files, and whether there was an nth write."""
    shutil.rmtree(OUT, ignore_errors=True)
    shutil.copytree("earlier", OUT)
    logging.root.handlers.clear()
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        fail_call(bytes(OUT), nth, lasting)
        status = main(sys.argv[1:])
        calls = fail_call(b"", 0, False)
    files = {path.name: path.read_bytes() for path in OUT.iterdir()}
    return status, messages.getvalue(), files, calls >= nth


runs = []
for nth in itertools.count(1):
    # The disk stays full in every other run, and in the rest it has room again at once.
    *result, failed = run(nth, lasting=nth % 2)
    runs.append(result)
    if not failed:
        break
Path("runs.pickle").write_bytes(pickle.dumps(runs))
