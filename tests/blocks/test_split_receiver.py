# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-host example, as two processes on loopback."""

import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "split_receiver.py"


@contextmanager
def side(name, address):
    words = [sys.executable, EXAMPLE, name, "--address", address, "--symbol-rate", "100e3"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(detector, frames):
    """The first report with this many frames: (frames, lost, each user's BER)."""
    for _ in range(240):
        words = detector.stdout.readline().split()
        if words[0] == "frames" and int(words[1]) >= frames:
            return int(words[1]), int(words[3]), [float(word) for word in words[5:]]
    raise AssertionError(f"fewer than {frames} frames came")


def test_detection_goes_on_after_the_sender_is_killed_and_restarted():
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    with side("detect", address) as detector:
        with side("send", address):
            read_until(detector, 200)
        # What was on its way arrives first.
        before = -1
        while before != (before := read_until(detector, 0)[0]):
            pass
        with side("send", address):
            _, lost, ber = read_until(detector, before + 200)
        assert (lost, ber) == (0, [0, 0, 0, 0])
        detector.send_signal(signal.SIGINT)
        assert detector.wait(60) == 0
