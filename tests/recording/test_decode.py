# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.cli.main import main
from recording_files import to_bytes, write_collection, write_sigmf
from uplinks import QAM16, dft, gaussian, one_bit, uplink

import support

SAMPLES, LABELS = uplink(dft(4, 4))
BITS = np.unpackbits(LABELS.astype(np.uint8)[:, None], axis=1)[:, 4:].reshape(-1, 4)


@pytest.fixture
def decode(tmp_path, monkeypatch, capsys, caplog):
    """Runs the command in this process. Gives its JSON object, or None, and its messages."""
    monkeypatch.chdir(tmp_path)
    write_sigmf("rec", SAMPLES)

    def run(*words, status=0):
        caplog.clear()
        assert main(["decode", *map(str, words), "--json"]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if out else None, "".join([*caplog.messages, err])

    return run


def test_symbols_and_bits_are_those_sent(decode):
    record, messages = decode("rec", "--bits", 0, "--out", "s.npy", "--out-bits", "b.npy")
    symbols = np.load("s.npy")
    assert (symbols.dtype, symbols.shape) == (np.complex64, (12 * 196, 4))
    error_db = 10 * np.log10(np.mean(np.abs(symbols - QAM16[LABELS]) ** 2))
    assert error_db < -35
    assert record["evm_db"] == pytest.approx(error_db, abs=0.01)
    assert (record["frames"], record["frames_lost"], messages) == (12, 0, "")
    np.testing.assert_array_equal(np.load("b.npy"), BITS)

    decode("rec", "--bits", 0, "--out-bits", "b.bin", "--frames", 5)
    for user in range(4):
        expected = np.packbits(BITS[: 5 * 196 * 4, user])
        np.testing.assert_array_equal(np.fromfile(f"b.{user}.bin", np.uint8), expected)


def test_every_container_gives_the_result_of_a_clean_file(decode):
    samples = np.round(SAMPLES * 2000) / 32768
    names = [f"usrp.{k:02}.dat" for k in range(16)]
    for name, channel in zip(names, samples.T, strict=True):
        with open(name, "wb") as file:
            file.write(to_bytes(channel, "ci16"))
    samples.astype(np.complex64).tofile("all.dat")
    np.save("wide.npy", samples.T)
    scipy.io.savemat("m.mat", {"rx": samples, "pilots": dft(4, 4)})
    decode(write_sigmf("clean", samples), "--out", "clean.npy")
    for words in (
        [write_sigmf("big endian.é", samples, "ci16_be")],
        [write_collection("array", samples)],
        [*names, "--format", "sc16"],
        ["all.dat", "--format", "fc32", "--antennas", 16],
        ["wide.npy"],
        ["m.mat:rx", "--pilot-matrix", "m.mat:pilots", "--modulation", "16-QAM"],
    ):
        assert decode(*words, "--out", "s.npy")[1] == ""
        np.testing.assert_allclose(np.load("s.npy"), np.load("clean.npy"), atol=1e-3)


def test_the_pilot_matrix_gives_the_users(decode):
    pilots = scipy.linalg.hadamard(8)[1:4]
    np.save("pilots.npy", pilots.T)
    samples, labels = uplink(pilots)
    decode(write_sigmf("a", samples), "--pilot-matrix", "pilots.npy", "--bits", 6, "--out", "s.npy")
    assert np.abs(np.load("s.npy") - QAM16[labels]).max() < 0.15


def test_known_payload_counts_the_errors_made(decode):
    format = sohe_mimo.frame_format(2, modulation="bpsk")
    sent = support.run(sohe_mimo.frame_source(format, seed=7, frames=10)).items
    sent[[10, 500, 1999], 1] *= -1
    write_sigmf("a", sent @ gaussian(np.random.default_rng(0), 2, 8))
    settings = ["a", "--users", 2, "--modulation", "bpsk", "--bits", 0, "--known-payload"]
    record, _ = decode(*settings, "--seed", 7)
    assert record["user_ber"] == [0, pytest.approx(3 / 1980)]
    assert record["ber"] == pytest.approx(3 / 3960)
    assert decode(*settings)[0]["ber"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("--detector zf --estimator ls", {"detector": "zf", "estimator": "ls"}),
        ("--track-phase --noise-power 0.5", {"track_phase": True, "noise_power": 0.5}),
        ("--detector ep --refine 2 --threads 2", {"detector": "ep", "refine": 2}),
        ("--agc fixed --input-power 9", {"agc": "fixed", "input_power": 9}),
        ("--agc fixed", {"agc": "fixed", "input_power": np.mean(np.abs(SAMPLES) ** 2)}),
    ],
)
def test_options_reach_the_receiver(decode, words, keywords):
    decode("rec", "--bits", 3, "--levels", "outer", "--out", "s.npy", *words.split())
    block = sohe_mimo.receiver(sohe_mimo.frame_format(), sohe_mimo.adc(3, "outer"), 16, **keywords)
    expected = support.run(support.source(SAMPLES), block).items.reshape(12, 200, 4)[:, 4:]
    np.testing.assert_allclose(np.load("s.npy"), expected.reshape(-1, 4), atol=1e-4)


def test_a_partial_frame_and_sample_are_reported(decode):
    write_sigmf("cut", SAMPLES, data=to_bytes(SAMPLES[:2331])[:-3])
    record, messages = decode("cut", "--out", "s.npy")
    assert (record["frames"], len(np.load("s.npy"))) == (11, 11 * 196)
    assert "partial sample" in messages
    assert "partial, with 130 of 200 samples" in messages


def test_damaged_frames_stay_finite_and_alone(decode):
    damaged = SAMPLES.copy()
    damaged[210], damaged[400:600], damaged[801, 3] = np.nan, 0, np.inf
    decode("rec", "--out", "clean.npy")
    record, _ = decode(write_sigmf("a", damaged), "--out", "s.npy")
    symbols, clean = (np.load(name).reshape(12, -1) for name in ("s.npy", "clean.npy"))
    assert np.isfinite(symbols).all() and np.isfinite(record["evm_db"])
    np.testing.assert_array_equal(*(np.delete(x, [1, 2, 4], axis=0) for x in (symbols, clean)))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("rec --frame-length 137", "pilots do not correlate"),
        ("rec --frame-length 100", "pilots do not correlate"),
        ("rec --pilots 8", "pilots do not correlate"),
        ("rec --users 2", "pilots do not correlate"),
        ("noise", "pilots do not correlate"),
        ("late", "pilots do not correlate"),
        ("rec --users 17", "17 users need"),
        ("rec --antennas 8", "16 channels, not 8"),
        ("rec --frame-length 5000", "less than one frame"),
        ("rec --estimator perfect", "true channel"),
        ("rec --input-power 2", "--agc fixed"),
        ("changed", "checksum"),
        ("rec --out rec.sigmf-data", "overwrite the input"),
        ("rec --pilot-matrix p.npy --out-bits ./p.npy", "overwrite the input"),
        ("rec --out-bits s.npy", "named twice"),
        ("rec --out-bits pipe", "a file for each user"),
        ("rec --out s.csv", "s.npy"),
        ("rec --out-bits nowhere/b.bin", "no such directory"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(decode, words, cause):
    write_sigmf("noise", gaussian(np.random.default_rng(0), 4000, 16))
    write_sigmf("late", SAMPLES[37:])
    write_sigmf("changed", SAMPLES, sha512="0" * 128)
    np.save("p.npy", dft(4, 4))
    os.mkfifo("pipe")
    before = sorted(os.listdir())
    record, messages = decode("--out", "s.npy", *words.split(), status=2)
    assert cause in messages
    assert (record, messages.count("\n"), sorted(os.listdir())) == (None, 1, before)


def test_the_checks_can_be_skipped(decode):
    write_sigmf("a", SAMPLES[200:][::-1], sha512="0" * 128)
    assert decode("a", "--no-checksum", "--no-pilot-check")[0]["frames"] == 11


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("--modulation qpsk", "--modulation 16qam"),
        ("--pilot-matrix p.npy", "pilots"),
        ("--users 5", "--users 4"),
    ],
)
def test_settings_that_only_the_symbols_betray_get_a_warning(decode, words, mend):
    np.save("p.npy", dft(4, 4) * np.exp([0, 1j, 2j, 0.5j]))
    assert mend in decode("rec", *words.split())[1]


def constant_payload():
    labels = np.random.default_rng(0).integers(0, 16, (12 * 196, 4))
    labels[:, :2] = 0
    return labels


VALID = {
    "one bit": lambda: one_bit(SAMPLES),
    "low SNR": lambda: uplink(dft(4, 4), ebn0=-12)[0],
    "one bit, low SNR": lambda: one_bit(uplink(dft(4, 4), 64, ebn0=-15)[0]),
    "no noise": lambda: uplink(dft(4, 4), ebn0=np.inf)[0],
    "as many antennas as users": lambda: uplink(dft(4, 4), 4, ebn0=5)[0],
    "cables": lambda: uplink(dft(4, 4), ebn0=5, channel=np.eye(4, 16))[0],
    "a constant payload": lambda: uplink(dft(4, 4), ebn0=10, labels=constant_payload())[0],
    "unequal gains": lambda: uplink(dft(4, 4), ebn0=0)[0] * np.logspace(-5, -3, 16),
    "one frame": lambda: SAMPLES[:200],
}


@pytest.mark.parametrize("case", VALID)
def test_valid_recordings_raise_no_alarm(decode, case):
    assert decode(write_sigmf("a", VALID[case]()), "--bits", 1)[1] == ""


def test_a_silent_user_and_a_dead_antenna_are_named_and_the_rest_is_decoded(decode):
    samples = uplink(dft(4, 4), channel=dft(4, 16) * [[0], [1], [1], [1]])[0] * (np.arange(16) != 5)
    record, messages = decode(write_sigmf("a", samples), "--bits", 3)
    assert "antenna 5 is dead" in messages and "user 0 is not heard" in messages
    assert record["user_sinr_db"][0] < 0 < 10 < min(record["user_sinr_db"][1:])


@pytest.fixture
def renew(data_dir):
    """Rice University RENEW's over-the-air capture, and its settings."""
    stem = data_dir / "renew_8x2_qpsk"
    return (
        stem,
        "--pilot-matrix",
        f"{stem}_pilots.npy",
        "--frame-length",
        50,
        "--modulation",
        "qpsk",
    )


@pytest.mark.parametrize(("bits", "allowed"), [(3, 0.005), (2, 0.02)])
def test_over_the_air_capture(decode, renew, bits, allowed):
    decode(*renew, "--bits", bits, "--track-phase", "--out", "s.npy")
    differs = one_bit(np.load("s.npy")) != one_bit(np.load(f"{renew[0]}_decisions.npy"))
    assert differs.mean(axis=0).max() <= allowed


@pytest.mark.parametrize("words", [f"--bits {bits} --track-phase" for bits in (1, 2, 3)])
def test_over_the_air_capture_raises_no_alarm(decode, renew, words):
    assert decode(*renew, *words.split())[1] == ""


def test_the_captures_drift_is_a_shortfall_until_it_is_tracked(decode, renew):
    assert "try --track-phase" in decode(*renew, "--bits", 2)[1]


def test_the_table(tmp_path):
    result = support.command("decode", write_sigmf(tmp_path / "a", SAMPLES), "--known-payload")
    lines = result.stdout.splitlines()
    assert lines[0] == "12 frames (0 lost) on 16 antennas: 2352 data symbols for each user"
    assert [line.split()[0] for line in lines[1:7]] == ["user", "0", "1", "2", "3", "all"]
    assert result.stderr.count("\n") == 1 and "not the payload of seed 0" in result.stderr


def test_the_receivers_warnings_stay_out_of_the_json(tmp_path):
    result = support.command(
        "decode", write_sigmf(tmp_path / "a", SAMPLES * (np.arange(16) > 0)), "--json"
    )
    assert json.loads(result.stdout)["frames"] == 12
    assert "antenna" in result.stderr


def test_a_full_disk_gets_one_line_and_leaves_nothing(tmp_path):
    meta = write_sigmf(tmp_path / "a", SAMPLES)
    # GNU Radio's buffers are files too, so the limit has to be above their size.
    limit = 24 << 20
    with open(tmp_path / "a.sigmf-data", "ab") as file:
        file.truncate(16 * limit)
    result = support.command(
        *("decode", meta, "--no-checksum", "--no-pilot-check", "--out", tmp_path / "s.npy"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert result.returncode == 2
    assert result.stderr.splitlines()[-1].endswith("s.npy: File too large")
    assert sorted(os.listdir(tmp_path)) == ["a.sigmf-data", "a.sigmf-meta"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_nothing(tmp_path, number):
    with open(tmp_path / "a.cf32", "wb") as file:
        file.truncate(1 << 40)
    words = ["decode", "a.cf32", "--antennas", "64", "--out", "s.npy"]
    with subprocess.Popen(
        [*support.COMMAND, *words],
        cwd=tmp_path,
        # A job in the background inherits a SIGINT that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(
            path.stat().st_size > 1000 for path in tmp_path.glob(".partial*")
        ):
            time.sleep(0.02)
        process.send_signal(number)
    assert (process.returncode, os.listdir(tmp_path)) == (130, ["a.cf32"])


def test_the_largest_frame_runs_and_a_larger_is_refused(decode):
    with open("a.cf32", "wb") as file:
        file.truncate(8 << 23)
    words = ["a.cf32", "--antennas", 1024, "--frame-length"]
    assert decode(*words, 8192, "--out", "s.npy")[0]["frames"] == 1
    assert np.load("s.npy").shape == (8188, 4)
    assert "8388608" in decode(*words, 8193, status=2)[1]
