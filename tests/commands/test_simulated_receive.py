# SPDX-License-Identifier: GPL-3.0-or-later
"""`receive --simulate`. Short runs fit into the radio's buffer, and so lose nothing on any host."""

import contextlib
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.sohe_mimo.cli import main
from scipy.stats import norm

from support import COMMAND, command, json_lines

RECEIVE = "receive", "--simulate"
# 65,536 hypotheses for each symbol, of which there are 25,000 a second.
SLOW = "--antennas 8 --detector ml --refine 1 --sample-rate 1e5"


@contextlib.contextmanager
def running(words):
    line = [*COMMAND, *RECEIVE, *words.split()]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_channel_of_equal_gains_gives_the_ber_of_theory(tmp_path):
    np.save(tmp_path / "ones.npy", np.ones((1, 4), complex))
    link = "--users 1 --antennas 4 --modulation qpsk --pilots 64 --bits 0 --ebn0 -2 --frames 200"
    last = json_lines(*RECEIVE, *link.split(), "--channel", tmp_path / "ones.npy")[-1]
    assert (last["frames"], last["frames_lost"], last["overflows"]) == (200, 0, 0)
    # Estimates of channel and phase cost some tenths of a dB.
    assert 0.9 < last["ber"] / norm.sf(np.sqrt(2 * 4 * 10**-0.2)) < 1.6


def test_the_air_has_the_snr_and_the_interferer_that_were_asked_for():
    """With one antenna and no quantizer, nothing but the channel's gain stands before the SINR."""
    words = "--users 1 --antennas 1 --modulation qpsk --pilots 64 --bits 0 --frames 50"
    quiet, noisy, jammed = (
        json_lines(*RECEIVE, *f"{words} {air}".split())[-1]["mse_db"]
        for air in ("--snr 30", "--snr 24", "--snr 30 --inr 20")
    )
    assert noisy - quiet == pytest.approx(6, abs=0.5)
    assert jammed > quiet + 6


def test_the_last_line_says_what_rate_the_host_would_hold():
    last = json_lines(*RECEIVE, "--antennas", 8, "--sample-rate", 2e5, "--duration", 2)[-1]
    assert last["max_sample_rate"] == pytest.approx(2e5 / last["load"])
    assert last["keeps_up"] == (last["load"] <= 1 and not last["overflows"])


@pytest.mark.parametrize("waveform", [[], ["--ofdm", "--channel", "tdl-a"]], ids=str)
def test_a_file_crosses_the_air_and_its_recording_too(tmp_path, waveform):
    (tmp_path / "file").write_bytes(content := np.random.default_rng(0).bytes(3000))
    words = "--users 2 --antennas 16 --send file --out-packets live --record take"
    json_lines(*RECEIVE, *words.split(), *waveform, cwd=tmp_path)
    json_lines("decode", "take", "--out-packets", "again", cwd=tmp_path)
    assert (tmp_path / "live.0").read_bytes() == (tmp_path / "again.0").read_bytes() == content


def test_a_slow_host_says_so_in_a_line_each_second_and_at_the_end():
    with running(SLOW.replace("1e5", "1e7")) as process:
        lines = (line for line in process.stdout if "TOO SLOW" in line)
        assert all(" | frames " in next(lines) for _ in range(2))
        process.terminate()
        assert "this host is too slow for 10 MS/s" in process.stdout.read()
        assert process.wait() == 0


def test_load_is_shed_on_request_and_reported():
    with running(f"{SLOW} --shed-load --json") as process:
        lines = map(json.loads, process.stdout)
        report = next(each for each in lines if each["frames_shed"] > 10)
    assert report["shed"] == ["refinement", "ml"]
    assert report["frames_shed"] <= report["frames"]


def test_a_degraded_link_is_called_so_in_json_and_in_the_log(tmp_path):
    words = "--antennas 8 --bits 1 --frames 50 --log link.jsonl"
    last = json_lines(*RECEIVE, *words.split(), cwd=tmp_path)[-1]
    logged = json.loads((tmp_path / "link.jsonl").read_text().splitlines()[-1])
    assert last["ber"] > 0.02
    assert "has a BER of" in last["degraded"] and "has a BER of" in logged["degraded"]


def test_the_window_runs_beside_the_totals():
    words, hidden = "--window --ofdm --antennas 8 --frames 20", {"QT_QPA_PLATFORM": "offscreen"}
    assert json_lines(*RECEIVE, *words.split(), env=os.environ | hidden)[-1]["frames"] == 20
    refused = command(*RECEIVE, *words.split(), env=os.environ | {"QT_QPA_PLATFORM": "absent"})
    assert (refused.returncode, "--window cannot open" in refused.stderr) == (2, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either --device"),
        ("--simulate --device type=sohe_mimo_test", "either --device"),
        ("--simulate --gain 10", "--gain is for --device"),
        ("--simulate --antennas 2", "4 users need at least as many antennas"),
        ("--device type=sohe_mimo_test --ebn0 3", "--ebn0 is for --simulate"),
        ("--device type=sohe_mimo_test", "needs --antennas"),
        ("--device type=sohe_mimo_test --antennas 4", "needs --frequency"),
    ],
)
def test_options_that_do_not_fit_are_refused_before_any_radio_is_opened(
    monkeypatch, words, message
):
    monkeypatch.setitem(sys.modules, "gnuradio.sohe_mimo._usrp", None)
    args = main._parser("receive").parse_args(["receive", *words.split()])
    with pytest.raises(ValueError, match=message):
        args.run(args)
