# SPDX-License-Identifier: GPL-3.0-or-later
"""One signal ends a command whatever it is doing. Each job here would otherwise take hours."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.sohe_mimo._signals import Interrupted
from gnuradio.sohe_mimo.recording.writer import atomic_recording

from support import COMMAND, until

# Two seconds are promised. The rest is for a busy host.
PATIENCE = 30
# It tries 65,536 hypotheses for each of a frame's symbols.
SLOW = "--users 4 --modulation 16qam --detector ml --frame-length 8000"


def end_by(number, words, folder, is_ready):
    with subprocess.Popen(words, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        try:
            until(lambda: process.poll() is not None or is_ready())
            process.send_signal(number)
            messages = process.communicate(timeout=PATIENCE)[1]
        finally:
            process.kill()
    assert "Traceback" not in messages
    return process.returncode


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (signal.SIGINT, f"decode in.npy {SLOW} --no-pilot-check --out out/kept"),
        (signal.SIGTERM, "transmit --send pipe --out out/kept"),
        (signal.SIGHUP, "transmit --frames 1000000000 --users 1 --out out/kept"),
    ],
    ids=["a long frame", "a silent pipe", "a hang-up"],
)
def test_nothing_is_left_behind(tmp_path, number, words):
    np.save(tmp_path / "in.npy", np.random.default_rng(0).normal(size=(80_000, 8, 2)) @ [1, 1j])
    os.mkfifo(tmp_path / "pipe")
    (out := tmp_path / "out").mkdir()
    (out / "kept").write_text("earlier")
    with open(tmp_path / "pipe", "r+b", buffering=0):
        status = end_by(number, COMMAND + words.split(), tmp_path, lambda: os.listdir(out)[1:])
    assert (status, os.listdir(out), (out / "kept").read_text()) == (130, ["kept"], "earlier")


def test_a_signal_just_as_a_folder_is_made_leaves_none(tmp_path, monkeypatch):
    def interrupted(*arguments, make=os.mkdir):
        make(*arguments)
        raise Interrupted

    monkeypatch.setattr(os, "mkdir", interrupted)
    with pytest.raises(Interrupted), atomic_recording(tmp_path / "uplink"):
        pass
    assert os.listdir(tmp_path) == []


def test_a_signal_while_a_flowgraph_starts_still_stops_it():
    program = """
import signal, sys, time
from gnuradio import blocks
from gnuradio.sohe_mimo import _signals
from gnuradio.sohe_mimo.flowgraphs.running import Flowgraph
class Signalled(Flowgraph):
    def start(self):
        super().start()
        signal.raise_signal(signal.SIGTERM)
    def stop(self):
        print("stopped", flush=True)
        super().stop()
graph = Signalled()
graph.connect(blocks.null_source(1), blocks.null_sink(1))
sys.exit(_signals.run(lambda: graph.run_to_end(time.time)))
"""
    words = [sys.executable, "-c", program]
    result = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE)
    assert (result.returncode, result.stdout) == (130, "stopped\n")


@pytest.mark.parametrize(
    ("job", "status"),
    [
        ("[ready(), sum(range(10**15))]", 130),
        ("[graph.start(), ready(), graph.wait(), 0][-1]", 130),
        ("stalled()", 0),
    ],
    ids=["a call that keeps the interpreter", "GNU Radio's own wait", "a reader that has stalled"],
)
def test_a_stuck_command_ends(tmp_path, job, status):
    program = f"""
import os, sys
from gnuradio import blocks, gr
from gnuradio.sohe_mimo import _signals
from gnuradio.sohe_mimo.recording.output import Outputs
graph = gr.top_block()
graph.connect(blocks.null_source(1), blocks.throttle(1, 1e5), blocks.null_sink(1))
def ready():
    os.system("(sleep 0.3; touch ready) 2>&- &")
def stalled():
    os.dup2(os.pipe()[1], 1)
    with _signals.stop_requests() as stop, Outputs():
        ready()
        while not stop.is_set():
            print("a line", flush=True)
    return 0
sys.exit(_signals.run(lambda: {job}))
"""
    words = [sys.executable, "-c", program]
    assert end_by(signal.SIGINT, words, tmp_path, (tmp_path / "ready").exists) == status
