# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and test packets through `transmit` and `decode`."""

import argparse
import json

import numpy as np
import packet_reference as reference
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.cli import packets
from packet_links import frames_of

from support import command, json_lines, run

FORMAT = sohe_mimo.frame_format(2)
CONTENT = [np.random.default_rng(0).bytes(1000), b"short"]
# At rate 1/2 a packet of this size fills a frame.
SIZE = 48 - reference.OVERHEAD
ALIGNED = ["--users", 2, "--bits", 0, "--no-pilot-check"]


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / "long", tmp_path / "short"]
    for path, content in zip(paths, CONTENT, strict=True):
        path.write_bytes(content)
    return paths


def received(tmp_path):
    return [(tmp_path / f"got.{user}.bin").read_bytes() for user in range(2)]


def decode_frames(tmp_path, frames, *words):
    """Each user on a cable to an antenna."""
    np.save(tmp_path / "air.npy", frames.reshape(-1, 2))
    return command("decode", tmp_path / "air.npy", *ALIGNED, "--json", *words)


@pytest.mark.parametrize(
    ("kept", "causes", "packets"),
    [
        (np.s_[:], [], range(30)),
        (np.r_[:7, 9:31], ["got.0.bin is not whole: packets lost: 2"], [*range(7), *range(9, 30)]),
        (np.s_[:20], ["got.0.bin is not whole: its end was not heard"], range(20)),
        (np.s_[3:], ["before it begins: 3", "got.1.bin is not whole"], range(3, 30)),
        (np.r_[:31, :31], ["started again", "got.1.bin is not whole"], 2 * [*range(30)]),
    ],
    ids=["whole", "gap", "no end", "no start", "twice"],
)
def test_a_file_that_is_not_whole_is_named(tmp_path, files, kept, causes, packets):
    frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, "1/2", SIZE, files=files))
    result = decode_frames(tmp_path, frames[kept], "--out-packets", tmp_path / "got.bin")
    assert result.returncode == bool(causes), result.stderr
    assert result.stderr.count("not whole") == len(causes)
    assert all(cause in result.stderr for cause in causes)
    assert received(tmp_path)[0] == b"".join(CONTENT[0][n * SIZE :][:SIZE] for n in packets)


def test_a_file_is_not_taken_for_endless_test_packets(tmp_path, files):
    """The sizes agree, so only the payloads tell them apart."""
    files[1].write_bytes(CONTENT[0])
    frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, "1/2", SIZE, files=files))
    test_frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, "1/2", SIZE, frames=20))
    words = ["--known-payload", "--packet-bytes", SIZE, "--out-packets", tmp_path / "got.bin"]
    half = decode_frames(tmp_path, frames[:20], *words)
    assert (half.returncode, half.stderr.count("its end was not heard")) == (1, 2)
    assert decode_frames(tmp_path, test_frames, *words).returncode == 0
    assert decode_frames(tmp_path, frames, *words, "--unknown-payload").returncode == 0


def test_only_a_user_that_was_idle_empties_an_earlier_file(tmp_path, files):
    for user in range(2):
        (tmp_path / f"got.{user}.bin").write_bytes(b"earlier")
    frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, "1/2", SIZE, files=files[:1]))
    words = ["--out-packets", tmp_path / "got.bin"]
    deaf = decode_frames(tmp_path, frames, *words, "--code", "3/4")
    assert (deaf.returncode, received(tmp_path)) == (1, [b"earlier"] * 2)
    assert deaf.stderr.count("is left as it was") == 2
    assert decode_frames(tmp_path, frames, *words).returncode == 0
    assert received(tmp_path) == [CONTENT[0], b""]


def test_losses_that_cannot_be_counted_are_not_kept_quiet(tmp_path):
    frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, "1/2", SIZE, frames=40))
    frames[20:, FORMAT.data_slice, 1] = frames[20:, FORMAT.data_slice, 0]
    unknown = decode_frames(tmp_path, frames, "--code", "1/2")
    assert "user 1 was not heard in the last 20 frames" in unknown.stderr
    assert json.loads(unknown.stdout)["user_packets"] == [40, 20]

    known = decode_frames(tmp_path, frames, "--packet-bytes", SIZE, "--known-payload")
    record = json.loads(known.stdout)
    assert (record["packets"], record["per"], record["user_per"]) == (80, 0.25, [0, 0.5])
    assert record["goodput"] == 60 * 8 * SIZE / (40 * 200)
    assert record["user_ber"] == [0, pytest.approx(0.25, abs=0.02)]

    other = decode_frames(tmp_path, frames, "--code", "3/4")
    assert json.loads(other.stdout)["per"] is None
    assert "check --code" in other.stderr


def test_outputs_must_not_meet(tmp_path):
    frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, frames=2))
    name = tmp_path / "got.bin"
    result = decode_frames(tmp_path, frames, "--out-packets", name, "--out-bits", name)
    assert (result.returncode, [path.name for path in tmp_path.iterdir()]) == (2, ["air.npy"])
    assert "another name" in result.stderr


@pytest.mark.parametrize("waveform", [[], ["--ofdm"]], ids=["single-carrier", "ofdm"])
def test_files_go_through_transmit_and_decode(tmp_path, files, waveform):
    link = ["--users", 2, "--code", "3/4", *waveform]
    [sent] = json_lines("transmit", "--out", tmp_path / "air", *link, "--send", *files)
    # The recording holds the settings.
    [got] = json_lines(
        "decode", tmp_path / "air", "--bits", 0, "--out-packets", tmp_path / "got.bin"
    )
    assert received(tmp_path) == CONTENT
    assert (got["frames"], got["user_packets"], got["per"]) == (sent["frames"], [5, 1], 0)
    assert got["goodput"] == pytest.approx(8 * 1005 / (sent["frames"] * sent["frame_samples"]))
    assert "ber" not in got


def test_test_packets_go_through_transmit_and_decode(tmp_path):
    json_lines("transmit", "--out", tmp_path / "air", "--users", 2, "--packet-bytes", SIZE)
    result = command("decode", tmp_path / "air", "--bits", 0)
    assert result.returncode == 0, result.stderr
    titles, *_, both, _ = (line.split() for line in result.stdout.splitlines()[1:])
    assert (titles[-4:], both[-4:-1]) == (
        ["BER", "packets", "PER", "goodput"],
        ["0.00e+00", "200", "0.00e+00"],
    )


def test_one_user_sends_its_own_file(tmp_path, files):
    words = ["--users", 2, "--send", files[0]]
    json_lines("transmit", "--out", tmp_path / "alone", *words, "--user", 1)
    json_lines("transmit", "--out", tmp_path / "both", *words[:-1], files[1], files[0])
    alone, both = (
        np.fromfile(tmp_path / f"{n}.sigmf-data", np.complex64) for n in ("alone", "both")
    )
    np.testing.assert_allclose(alone, both[1::2], atol=1e-6)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--send", "long", "--frames", 3], "drop --frames"),
        (["--send", "absent"], "cannot be read"),
        (["--send", "long", "short", "--users", 1], "as many users"),
        (["--send", "long", "short", "--user", 1], "only that user's file"),
    ],
)
def test_what_cannot_be_sent_leaves_no_recording(tmp_path, files, words, cause):
    result = command("transmit", "--out", "air", *words, cwd=tmp_path)
    assert (result.returncode, set(tmp_path.iterdir())) == (2, set(files))
    assert cause in result.stderr


def test_a_limit_on_frames_ends_the_files_early(tmp_path, files):
    frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, "1/2", SIZE, files=files))
    result = decode_frames(tmp_path, frames, "--frames", 5, "--out-packets", tmp_path / "got.bin")
    assert (result.returncode, received(tmp_path)) == (1, [CONTENT[0][: 5 * SIZE], CONTENT[1]])


def test_a_full_disk_leaves_no_file(tmp_path, files):
    frames = frames_of(FORMAT, sohe_mimo.packet_source(FORMAT, "1/2", SIZE, files=files))
    (tmp_path / "got.0.bin").symlink_to("/dev/full")
    result = decode_frames(tmp_path, frames, "--out-packets", tmp_path / "got.bin")
    assert (result.returncode, (tmp_path / "got.1.bin").exists()) == (2, False)
    assert "No space left" in result.stderr


def test_a_file_that_a_signal_leaves_in_the_radios_buffers_is_not_sent():
    args = argparse.Namespace(send=[__file__], frames=None, duration=None)
    source = sohe_mimo.packet_source(sohe_mimo.frame_format(1), files=args.send)
    run(source)
    packets.check_sent(args, source, on_air=source.frames_sent())
    with pytest.raises(ValueError, match=r"not sent to their end, but only for 3 frames$"):
        packets.check_sent(args, source, on_air=3)
