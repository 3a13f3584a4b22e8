# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pytest
from recording_files import write_sigmf
from uplinks import gaussian

import support

SETTINGS = ["--users", 2, "--sps", 3]
FRAMES = 20


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    stem = tmp_path_factory.mktemp("sent") / "users"
    support.json_lines("transmit", "--out", stem, "--frames", FRAMES, *SETTINGS)
    return np.fromfile(f"{stem}.sigmf-data", np.complex64).reshape(-1, 2)


def received(sent):
    """On 8 antennas, after a silence, with a frequency offset and noise, at a radio's scale."""
    rng = np.random.default_rng(3)
    samples = np.concatenate([np.zeros((1234, 2)), sent]) @ gaussian(rng, 2, 8)
    samples *= np.exp(2j * np.pi * 0.003 * np.arange(len(samples)))[:, None]
    return 0.1 * (samples + 0.01 * gaussian(rng, *samples.shape))


def decode(meta, *words):
    result = support.command("decode", meta, "--sync", "--bits", 4, "--json", *SETTINGS, *words)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout), result.stderr


def test_every_frame_is_found(tmp_path, sent):
    meta = write_sigmf(tmp_path / "a", received(sent), "ci16_le")
    record, messages = decode(meta, "--known-payload", "--out", tmp_path / "s.npy")
    assert (record["frames"], record["frames_lost"], record["ber"], messages) == (FRAMES, 0, 0, "")
    assert np.load(tmp_path / "s.npy").shape == (FRAMES * 198, 2)
    assert decode(meta, "--frames", 7)[0]["frames"] == 7


def test_a_one_bit_recording_is_not_quantized_again_unless_asked(tmp_path, sent):
    samples = received(sent)
    meta = write_sigmf(tmp_path / "a", np.sign(samples.real) + 1j * np.sign(samples.imag))
    unquantized, _ = decode(meta, "--known-payload", "--bits", 0)
    record, messages = decode(meta, "--known-payload", "--bits", 1)
    assert record == unquantized
    assert "only 2 levels" in messages
    twice, _ = decode(meta, "--known-payload", "--bits", 1, "--quantize", "after")
    assert twice["ber"] > record["ber"]


def test_the_quantizer_can_stand_before_synchronization(tmp_path, sent):
    samples = np.concatenate([received(sent), np.zeros((2048, 8))])
    signs = write_sigmf(tmp_path / "signs", np.sign(samples.real) + 1j * np.sign(samples.imag))
    expected, _ = decode(signs, "--known-payload", "--bits", 0)
    words = ["--known-payload", "--bits", 1, "--quantize", "before"]
    record, _ = decode(write_sigmf(tmp_path / "a", samples), *words)
    assert record["frames"] == FRAMES
    assert record["ber"] == pytest.approx(expected["ber"], rel=0.2)


def test_a_gap_between_captures_counts_as_lost_frames(tmp_path, sent):
    samples = received(sent)
    cut, gap = 5000, len(sent) * 9 // (2 * FRAMES)
    meta = write_sigmf(
        tmp_path / "a",
        np.delete(samples, slice(cut, cut + gap), axis=0),
        sample_rate=1e6,
        captures=[{"sample_start": 0}, {"sample_start": cut, "global_index": cut + gap}],
    )
    record, _ = decode(meta, "--known-payload")
    assert record["frames_lost"] in (5, 6)
    assert (record["frames"] + record["frames_lost"], record["ber"]) == (FRAMES, 0)


def test_noise_gives_no_frames_and_says_so(tmp_path):
    meta = write_sigmf(tmp_path / "a", gaussian(np.random.default_rng(0), 20_000, 8))
    record, messages = decode(meta, "--out", tmp_path / "s.npy")
    assert (record["frames"], record["evm_db"]) == (0, None)
    assert "no frames found" in messages
    assert np.load(tmp_path / "s.npy").shape == (0, 2)


def test_a_wrong_modulation_is_pointed_out(tmp_path, sent):
    _, messages = decode(write_sigmf(tmp_path / "a", received(sent)), "--modulation", "qpsk")
    assert "--modulation" in messages


def test_a_radio_recording_without_sync_is_refused(tmp_path, sent):
    result = support.command("decode", write_sigmf(tmp_path / "a", received(sent)), "--users", 2)
    assert result.returncode == 2
    assert "need --sync" in result.stderr


def test_a_late_joiner_is_named_and_rated_while_it_sends(tmp_path, sent):
    steady, _ = decode(write_sigmf(tmp_path / "a", received(sent), "cf32_le"))
    late = sent.copy()
    late[: 7 * 336 * 3, 1] = 0
    record, messages = decode(write_sigmf(tmp_path / "b", received(late), "cf32_le"))
    assert (record["user_frames"], record["user_joined"]) == ([FRAMES, FRAMES - 7], [[], [7]])
    assert record["user_sinr_db"][1] == pytest.approx(steady["user_sinr_db"][1], abs=1)
    assert [each["kind"] for each in record["diagnosis"]] == ["user_activity"]
    assert "user 1 joined at frame 7" in messages


def test_zeros_are_named_and_cost_no_bit(tmp_path, sent):
    samples = received(sent)
    samples[7000:7100] = 0
    record, _ = decode(write_sigmf(tmp_path / "a", samples, "cf32_le"), "--known-payload")
    assert (record["frames"], record["frames_lost"], record["ber"]) == (FRAMES - 1, 1, 0)
    assert [each["kind"] for each in record["diagnosis"]] == ["zero_filled"]
