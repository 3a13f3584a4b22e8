# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands with --nr."""

import json

import numpy as np
import pytest
from gnuradio import sohe_mimo
from nr_links import random_blocks, through_echoes, transmit

from support import command, json_lines

MIXED = {
    "carrier_rbs": 6,
    "users": [{"dmrs_ports": [0, 1], "mcs_index": 20}, {"num_rbs": 2, "mcs_index": 4}],
}
FORMAT = sohe_mimo.nr_format(MIXED)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.json").write_text(json.dumps(MIXED))


def write_blocks(folder, count):
    sent = [b"".join(own) for own in random_blocks(FORMAT, count)]
    for user, content in enumerate(sent):
        (folder / f"sent.{user}").write_bytes(content)
    return sent


def written(folder):
    return [(folder / f"got.{user}.bin").read_bytes() for user in range(2)]


def test_blocks_pass_through_a_recording_that_carries_the_settings(tmp_path):
    sent = write_blocks(tmp_path, 3)
    words = (
        "transmit --nr link.json --slot 19 --fft-size 256 --send-blocks sent.0 sent.1 --out take"
    )
    [row] = json_lines(*words.split())
    assert (row["frames"], row["samples"]) == (3, 3 * 3840)
    [row] = json_lines("decode", "take", "--bits", 0, "--out-blocks", "got.bin")
    assert (row["frames"], row["user_per"], written(tmp_path)) == (3, [0, 0], sent)
    assert row["goodput"] == pytest.approx(8 * len(b"".join(sent)) / (3 * 3840))
    assert "PER" in command("decode", "take", "--bits", 0).stdout


def test_files_ride_in_packets(tmp_path):
    sent = [bytes(range(256)) * 9, b"short"]
    for user, content in enumerate(sent):
        (tmp_path / f"sent.{user}").write_bytes(content)
    json_lines("transmit", "--nr", "link.json", "--send", "sent.0", "sent.1", "--out", "take")
    json_lines("decode", "take", "--bits", 0, "--out-packets", "got.bin")
    assert written(tmp_path) == sent


def test_aligned_slots_need_their_number(tmp_path):
    format = sohe_mimo.nr_format(MIXED, first_slot=7)
    sent = random_blocks(format, 2)
    np.save("heard.npy", through_echoes(format, transmit(format, sent), 16, snr=20))
    words = ["decode", "heard.npy", "--nr", "link.json", "--bits", 3, "--out-blocks", "got.bin"]
    wrong = command(*words)
    assert wrong.returncode == 1 and "--slot" in wrong.stderr
    json_lines(*words, "--slot", 7)
    assert written(tmp_path) == [b"".join(own) for own in sent]


def test_simulate_counts_each_users_blocks():
    low, high = json_lines(
        "simulate",
        "--nr",
        "link.json",
        "--antennas",
        16,
        "--bits",
        0,
        "--snr",
        "-5,15",
        "--frames",
        6,
    )
    assert (low["users"], low["sample_rate"], low["user_per"]) == (2, 3.84e6, [1, 0])
    assert (high["per"], high["packets"], high["ber"]) == (0, 12, pytest.approx(0, abs=1e-3))
    bits = sum(8 * user.block_bytes for user in FORMAT.allocations)
    assert high["goodput"] == pytest.approx(bits / FORMAT.samples)


def test_the_carrier_and_the_mcs_are_swept():
    rows = sohe_mimo.simulate(
        nr=True, users=2, rbs=[2, 11], mcs=[0, 28], antennas=8, snr=0, frames=2
    )
    assert [(row["rbs"], row["mcs"], row["per"]) for row in rows] == [
        (2, 0, 0),
        (2, 28, 1),
        (11, 0, 0),
        (11, 28, 1),
    ]


@pytest.mark.parametrize("words", ["demo", "receive --simulate"])
def test_live_links(words):
    *_, row = json_lines(
        *words.split(),
        "--nr",
        "link.json",
        "--antennas",
        16,
        "--snr",
        15,
        "--bits",
        3,
        "--frames",
        5,
    )
    assert (row["frames"], row["user_per"]) == (5, [0, 0])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("transmit --out take --nr absent.json", "absent.json"),
        ("transmit --out take --nr sent.0", "not JSON"),
        ("transmit --out take --nr link.json --send-blocks sent.1", "no whole number"),
        ("transmit --out take --send-blocks sent.0", "add --nr"),
        ("transmit --out take --nr --sample-rate 5e6", "7680000 Hz"),
        ("simulate --nr --mcs 40", "user 0: mcs_index"),
        ("simulate --nr link.json --users 3", "drop --users"),
        ("simulate --nr --used 100", "--used"),
        ("simulate --nr --code 1/2", "--code"),
        ("simulate --turbo 2", "needs an NR format"),
    ],
)
def test_bad_input_is_refused(tmp_path, words, cause):
    write_blocks(tmp_path, 1)
    result = command(*words.split())
    assert result.returncode == 2 and cause in result.stderr
    assert not list(tmp_path.glob("take*"))
