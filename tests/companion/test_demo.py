# SPDX-License-Identifier: GPL-3.0-or-later
"""`sohe-mimo demo`, in a terminal, a pipe and a window."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import termios

import numpy as np
import pytest
from companion_support import model_ber
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.cli import demo_window, main
from gnuradio.sohe_mimo.cli.demo_terminal import Link

from support import COMMAND, command, json_lines, until

HEADLESS = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
# Opens the window through the command, and reports on it once it has counted some frames.
WATCHER = """
import json, os, signal, sys
from gnuradio import gr
from gnuradio.sohe_mimo.cli.main import main
from PyQt5.QtCore import QTimer

start = gr.top_block.start
def watch(window):
    if (totals := window.monitor.totals()).frames < 200:
        return QTimer.singleShot(50, lambda: watch(window))
    print(json.dumps([window.isVisible(), totals.frames, totals.ber, window.detector]))
    os.kill(os.getpid(), signal.SIGINT)
def start_and_watch(window):
    start(window)
    QTimer.singleShot(0, lambda: watch(window))
gr.top_block.start = start_and_watch
sys.exit(main())
"""


def test_frames_end_with_each_users_figures():
    result = command("demo", "--frames", 300, "--antennas", 32, "--bits", 3)
    assert (result.returncode, result.stderr) == (0, "")
    assert "\x1b" not in result.stdout
    rows = re.findall(r"^ *(\d|all) +(\S+) +(\S+) dB$", result.stdout, re.MULTILINE)
    assert [user for user, _, _ in rows] == ["0", "1", "2", "3", "all"]
    assert float(rows[-1][1]) == pytest.approx(model_ber(32, 3), rel=0.3)
    assert re.search(r"^300 frames, [\d.]+ Msymbols/s", result.stdout.splitlines()[-1])


def test_json_counts_every_bit():
    report = json_lines("demo", "--frames", 7, "--users", 2, "--modulation", "qpsk")[-1]
    assert (report["frames"], report["bits_counted"]) == (7, 7 * 198 * 2 * 2)


def test_a_code_adds_the_packets_figures():
    report = json_lines("demo", "--frames", 50, "--bits", 3, "--code", "3/4")[-1]
    room = 50 * 196 * 16 * 3 / 4 / 1600  # in packets of 200 bytes, with no header and no CRC
    assert report["per"] == 0 and 0.8 * room < report["packets"] < room
    assert report["goodput"] == pytest.approx(report["packets"] * 1600 / (50 * 200))


@pytest.mark.parametrize("display", [{}, {"DISPLAY": "", "WAYLAND_DISPLAY": "absent"}])
def test_without_a_usable_display_it_prints_until_ctrl_c(display, tmp_path):
    environment = HEADLESS | display | {"QT_QPA_PLATFORM": "xcb", "XDG_RUNTIME_DIR": str(tmp_path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "demo"], env=environment, **pipes) as demo:
        _, update = demo.stdout.readline(), demo.stdout.readline()
        demo.send_signal(signal.SIGINT)
        rest, errors = demo.communicate()
    assert re.fullmatch(r".* Msymbols/s per user, BER( \S+){4}, EVM( \S+){4} dB\n", update)
    assert " all " in rest
    assert demo.returncode == 0
    assert ("cannot open the display" in errors) if display else (errors == "")


def test_a_terminal_gets_a_table_that_fits_and_redraws():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (10, 80))
    words = [*COMMAND, "demo", "--terminal", "--users", "16"]
    with subprocess.Popen(words, stdout=theirs, env=os.environ | {"TERM": "xterm"}) as demo:
        os.close(theirs)
        seen = b""
        while b"\x1b[J" not in seen:
            seen += os.read(ours, 4096)
        demo.send_signal(signal.SIGINT)
    os.close(ours)
    table, back = re.match(rb".*?\n(.*?)\r\x1b\[(\d+)A", seen, re.DOTALL).groups()
    assert table.count(b"\n") == int(back) < 10
    assert demo.returncode == 0


def test_a_bad_setting_is_one_line_even_with_a_display(screen):
    result = command("demo", "--users", 8, "--antennas", 4, env=screen)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.count("\n") == 1
    assert "antennas" in result.stderr


def test_the_window_takes_the_options(screen, tmp_path):
    channels = tmp_path / 'it\'s "measured".npy'
    np.save(channels, np.random.default_rng(0).normal(size=(50, 6, 2)) @ [1, 1j])
    options = "--users 2 --antennas 6 --modulation 8psk --bits 3 --levels outer --agc fixed"
    options += " --ebn0 25 --pilots 5 --frame-length 80 --estimator ls --detector zf --seed 3"
    words = ["demo", *options.split(), "--channel", str(channels)]
    result = subprocess.run(
        [sys.executable, "-c", WATCHER, *words],
        env={key: value for key, value in screen.items() if key != "GRC_BLOCKS_PATH"},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert result.returncode == 0, result.stderr
    visible, frames, ber, detector = json.loads(result.stdout.splitlines()[-1])
    assert (visible, detector) == (True, "zf")
    assert ber == pytest.approx(json_lines(*words, "--frames", frames)[-1]["user_ber"], rel=0.1)


def test_ofdm_in_the_terminal_gives_the_sweeps_errors():
    line = "--ofdm --channel tdl-a --delay-spread 1.2 --antennas 16 --frames 4 --seed 2"
    words = line.split()
    shown = json_lines("demo", *words)[-1]
    [swept] = json_lines("simulate", *words, "--noise-power", "auto", "--jobs", 1)
    assert shown["bits_counted"] == swept["bits_counted"] == 4 * 12 * 192 * 4 * 4
    assert shown["ber"] == pytest.approx(swept["ber"], rel=0.05)


def test_the_waveforms_control_keeps_the_other_controls(application, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    words = "demo --users 2 --antennas 8 --detector b-lmmse --estimator ls --frame-length 80"
    demo = demo_window._Demo(Link(main._parser("demo").parse_args(words.split())))
    seen = []
    try:
        demo.window.set_bits(3)
        for entry in ("OFDM, TDL-C", "OFDM, equal taps", "Single carrier"):
            demo._choice.setCurrentText(entry)
            window = demo.window
            monitor = getattr(window, "dashboard", window).monitor
            until(lambda monitor=monitor: monitor.totals().frames > 20)
            assert max(monitor.totals().ber) < 0.05
            seen.append((window.frame_format.length, hasattr(window, "delay_spread")))
            assert (window.bits, window.estimator, window.detector) == (3, "ls", "e-lmmse")
    finally:
        demo.window.close()
    assert seen == [(12 * 192, True), (12 * 192, False), (80, False)]


@pytest.mark.parametrize("waveform", ["", "--ofdm --channel tdl-b --delay-spread-ns 100"])
def test_the_window_simulates_the_air_that_the_terminal_does(
    application, tmp_path, monkeypatch, waveform
):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    words = f"demo {waveform} --users 2 --antennas 8 --detector zf --snr 20 --speed 600 --inr 9"
    words += " --interferer-duty 0.5 --near-far 3 --phase-noise 4 --sample-rate 5e6 --agc fixed"
    demo = demo_window._Demo(Link(main._parser("demo").parse_args(words.split())))
    monitor = getattr(demo.window, "dashboard", demo.window).monitor
    until(lambda: monitor.totals().frames > 20)
    demo.window.close()
    totals = monitor.totals()
    report = json_lines(*words.split(), "--frames", totals.frames)[-1]
    assert sum(totals.bit_errors) == pytest.approx(report["bit_errors"], rel=0.002)


def test_the_window_takes_a_grid_and_measured_responses(application, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    comb = sohe_mimo.ofdm_format(2, 64, 48, 8, 5, 1)
    np.savez("grid.npz", pilots=comb.pilot_grid, data_mask=comb.data_mask, cyclic_prefix=8)
    np.save("responses.npy", np.fft.fft(np.eye(8))[:, :, None] * np.ones(48))
    words = "demo --grid grid.npz --channel responses.npy --antennas 8 --bits 4 --ebn0 20"
    demo = demo_window._Demo(Link(main._parser("demo").parse_args(words.split())))
    monitor = demo.window.dashboard.monitor
    until(lambda: monitor.totals().frames > 20)
    demo.window.close()
    assert (demo._choice.currentText(), demo.window.frame_format.length) == ("OFDM, measured", 192)
    assert monitor.totals().bit_errors == [0, 0]
